//! Getting pairs and fields out of headers, forms, JSON and XML.

use super::{Args, Function, Inverse, Outcome, Param, ParamKind, Run, TEXT, listed};
use crate::request::json_layout::{Layout, verbatim};
use crate::request::{Data, Tag, form, json, xml};
use crate::signing::expr::{Item, Shape, Value};
use crate::signing::place::check_path;

const FORM: Param = Param::choice("form", &["decoded", "raw"]);

pub const FUNCTIONS: &[Function] = &[
    Function::new(
        "header",
        &[Param::text("name")],
        "The value of a header, with repeats joined by `, `, or nothing. Usually written `header('name')`.",
        Run::Value(Shape::Text, |args| Ok(args.evaluator.header(&args.string(0)).into())),
    ),
    Function::new(
        "form_pairs",
        &[TEXT, FORM],
        "The pairs of a query or a form. Decoding reads `+` as a space; `form_pairs('raw') | percent_decode` leaves it.",
        Run::Value(Shape::List, |args| {
            let read = |data: Data| if is_raw(args) { data } else { form::decode_plus(&data) };
            listed(form::pairs(&args.text(0)).map(|(name, value)| Item::pair(read(name), read(value))))
        }),
    ),
    Function::new(
        "json_pairs",
        &[TEXT, FORM],
        "The fields of a JSON object. Decoding takes the quotes and escapes off strings; other values stay as written.",
        Run::Value(Shape::List, |args| json_pairs(&args.text(0), is_raw(args))),
    ),
    Function::new(
        "json_flatten",
        &[TEXT, Param::text("separator").or(".")],
        "Every value of JSON at any depth, decoded, under its path: `a.0.b`. Empty objects and arrays give nothing.",
        Run::Value(Shape::List, json_flatten),
    ),
    Function::new(
        "xml_pairs",
        &[TEXT, FORM],
        "The children of the root element. Decoding undoes entities and CDATA.",
        Run::Value(Shape::List, |args| {
            let text = flat(&args.text(0));
            let children = if text.is_empty() { Vec::new() } else { xml::children(&text.to_bytes())? };
            listed(children.iter().map(|child| {
                let value = if is_raw(args) { text.slice(child.content.clone()) } else { xml::text_of(&text, child) };
                Item::pair(text.slice(child.whole.start..child.whole.start + 1).recoded(child.name.as_str()), value)
            }))
        }),
    ),
    Function::new(
        "field",
        &[TEXT, Param::new("path", ParamKind::Valid(check_path))],
        "The value at a dotted path in JSON (`data.items.0.id`) or below the root of XML, or nothing.",
        Run::Value(Shape::Text, |args| {
            let (text, path) = (args.text(0), args.string(1));
            let found = match json::starts_like(&text) {
                true => json::get(&text, &path).map(Value::from_json),
                false => xml::get(&text, &path).map(Value::Text),
            };
            Ok(found.unwrap_or_default().retag(&Tag::narrow))
        }),
    ),
    Function::new(
        "json",
        &[Param::new("value", ParamKind::Any)],
        "Compact JSON, in the order written. Text becomes a string, pairs an object, and a plain list an array.",
        Run::Value(Shape::Text, |args| Ok(Value::Json(args.value(0).json()))),
    )
    .inverse(Inverse::Packaging(|args| Some(Value::from_json(args.text(0))))),
    Function::new(
        "json_minify",
        &[TEXT, Param::choice("keys", &["unsorted", "sorted"])],
        "JSON without white space between its tokens, and optionally with its keys sorted at every depth.",
        Run::Value(Shape::Text, |args| {
            let text = args.text(0);
            let minified = text.recoded(Layout::COMPACT.apply(&text.to_text(), verbatim));
            Ok(Value::Json(if args.text(1).is("sorted") { sort_keys(&minified, 0)? } else { minified }))
        }),
    ),
];

fn is_raw(args: &Args<'_>) -> bool {
    args.text(1).is("raw")
}

/// The same text with each piece in a buffer, which is cheaper to cut many times than a rope.
fn flat(text: &Data) -> Data {
    text.pieces().iter().map(|piece| piece.to_data().recoded(piece.to_data().to_bytes())).collect()
}

pub fn json_pairs(text: &Data, raw: bool) -> Outcome<Value> {
    let text = flat(text);
    let members = if text.is_empty() { Vec::new() } else { json::members(&text.to_bytes())? };
    listed(members.into_iter().map(|member| {
        let name = text.slice(member.start..member.value.start.max(member.start + 1)).recoded(member.name);
        let value = text.slice(member.value);
        Item::pair(name, if raw { Value::Json(value) } else { Value::from_json(value) })
    }))
}

fn json_flatten(args: &Args<'_>) -> Outcome<Value> {
    /// Each level reads what is below it once more, and each path repeats its parent's, so both are paid for.
    fn descend(args: &Args<'_>, text: &Data, prefix: &Data, depth: usize, leaves: &mut Vec<Item>) -> Outcome<()> {
        check_depth(depth)?;
        let Value::List(members) = json_pairs(text, false)? else { return Ok(()) };
        for Item { name, value } in members {
            let item = Item { name: [prefix.clone(), name].into_iter().collect(), value };
            args.evaluator.spend(item.weight()).map_err(|failure| failure.to_string())?;
            match &item.value {
                Some(Value::Json(inner)) if json::starts_like(inner) => {
                    descend(args, inner, &[item.name, args.text(1)].into_iter().collect(), depth + 1, leaves)?;
                }
                _ => leaves.push(item),
            }
        }
        Ok(())
    }
    let mut leaves = Vec::new();
    descend(args, &args.text(0), &Data::default(), 0, &mut leaves)?;
    listed(leaves)
}

fn check_depth(depth: usize) -> Outcome<()> {
    const DEEPEST: usize = 128;
    if depth > DEEPEST { Err(format!("the JSON nests more than {DEEPEST} deep")) } else { Ok(()) }
}

/// Sorts the keys of minified JSON.
fn sort_keys(text: &Data, depth: usize) -> Outcome<Data> {
    check_depth(depth)?;
    if !json::starts_like(text) {
        return Ok(text.clone());
    }
    let mut members = json::members(&text.to_bytes())?;
    if text.starts_with("{") {
        members.sort_by(|a, b| a.name.cmp(&b.name));
    }
    let mut sorted = text.slice(0..1);
    for (index, member) in members.into_iter().enumerate() {
        sorted.push(if index == 0 { "" } else { "," });
        sorted.push(text.slice(member.start..member.value.start));
        sorted.push(sort_keys(&text.slice(member.value), depth + 1)?);
    }
    sorted.push(text.tail(text.len() - 1));
    Ok(sorted.recoded(sorted.to_bytes()))
}
