//! Lists and name-value pairs.

use std::collections::HashSet;

use bytes::Bytes;
use indexmap::IndexMap;

use super::{Args, Function, Inverse, LIST, Outcome, Param, ParamKind, Run, TEXT, joined, listed};
use crate::request::{Data, Tag};
use crate::signing::expr::{Item, Shape, Value};

const NAMES: Param = Param::new("names", ParamKind::Any).repeated();

/// A received list is matched by name, so its order and its gaps do not matter.
const BY_NAME: Inverse = Inverse::Packaging(|args| Some(args.value(0).clone()));

const fn list(
    name: &'static str,
    params: &'static [Param],
    about: &'static str,
    run: fn(&Args<'_>) -> Outcome<Value>,
) -> Function {
    Function::new(name, params, about, Run::Value(Shape::List, run))
}

pub const FUNCTIONS: &[Function] = &[
    list(
        "split",
        &[TEXT, Param::text("separator")],
        "The parts between the separators. Empty text has none.",
        |args| {
            let (text, separator) = (args.text(0), args.text(1).to_bytes());
            if separator.is_empty() {
                return listed(text.to_text().chars().map(|c| Item::plain(text.recoded(c.to_string()))));
            }
            listed(text.split(&separator).filter(|_| !text.is_empty()).map(Item::plain))
        },
    )
    .inverse(Inverse::Packaging(|args| {
        join(args.list(0), &args.text(1), &"=".into(), &Data::default()).ok().map(Value::Text)
    })),
    Function::new(
        "join",
        &[LIST, Param::text("separator"), Param::text("between").or("="), Param::text("quote").or("")],
        "The items with the separator between them. A pair is its name, `between`, and its value within `quote`.",
        Run::Value(Shape::Text, |args| {
            join(args.list(0), &args.text(1), &args.text(2), &args.text(3)).map(Value::Text)
        }),
    )
    .inverse(Inverse::Packaging(unjoin)),
    list(
        "sort",
        &[LIST, Param::new("key", ParamKind::Each).optional()],
        "In byte order: by name and then value, or by the key alone, with ties left as they were.",
        |args| {
            let key = |index: usize, item: &Item| match args.list(1).get(index) {
                Some(key) => (key.text().to_bytes(), Bytes::new()),
                None => (item.name.to_bytes(), item.text().to_bytes()),
            };
            let mut items: Vec<(usize, &Item)> = args.list(0).iter().enumerate().collect();
            items.sort_by_cached_key(|(index, item)| key(*index, item));
            Ok(items.into_iter().map(|(_, item)| item.clone()).collect())
        },
    )
    .inverse(BY_NAME),
    Function::new(
        "reverse",
        &[Param::new("value", ParamKind::Any)],
        "A list's items, or a text's characters, last first.",
        Run::Value(Shape::Either, |args| {
            Ok(match args.value(0) {
                Value::List(items) => items.iter().rev().cloned().collect(),
                text => text.text().recoded(text.text().to_text().chars().rev().collect::<String>()).into(),
            })
        }),
    ),
    list(
        "filter",
        &[LIST, Param::new("condition", ParamKind::Each)],
        "The items for which the condition holds.",
        |args| {
            let holds = |(_, result): &(&Item, &Item)| result.value.as_ref().is_some_and(Value::is_true);
            Ok(args.list(0).iter().zip(args.list(1)).filter(holds).map(|(item, _)| item.clone()).collect())
        },
    )
    .inverse(BY_NAME),
    list(
        "map",
        &[LIST, Param::new("name", ParamKind::Each), Param::new("value", ParamKind::Each).optional()],
        "A new item for each: a pair from two formulas, or a plain item from one.",
        |args| {
            let item = |(index, name): (usize, &Item)| Item {
                name: name.text(),
                value: args.list(2).get(index).and_then(|result| result.value.clone()),
            };
            Ok(args.list(1).iter().enumerate().map(item).collect())
        },
    ),
    list(
        "non_empty",
        &[LIST],
        "Without the pairs whose value is empty or JSON's `null`, and without empty plain items.",
        |args| {
            let filled = |item: &&Item| match &item.value {
                Some(Value::Json(json)) => !json.is("null"),
                Some(value) => !value.text().is_empty(),
                None => !item.name.is_empty(),
            };
            Ok(args.list(0).iter().filter(filled).cloned().collect())
        },
    )
    .inverse(BY_NAME),
    list(
        "only",
        &[LIST, NAMES],
        "The items with these names, in the order of the names. Each argument is a name or a list of them.",
        |args| {
            let groups = by_name(args.list(0));
            let items = names(args).filter_map(|name| groups.get(&name)).flatten();
            listed(items.map(|&item| Item {
                value: item.value.clone().map(|value| value.retag(&Tag::narrow)),
                name: item.name.clone().retag(Tag::narrow),
            }))
        },
    ),
    list("without", &[LIST, NAMES], "Without the items that have these names.", |args| {
        let unwanted: HashSet<Bytes> = names(args).collect();
        Ok(args.list(0).iter().filter(|item| !unwanted.contains(&item.name.to_bytes())).cloned().collect())
    })
    .inverse(BY_NAME),
    list(
        "merge",
        &[LIST, Param::new("more", ParamKind::List).repeated()],
        "The items of all the lists. Repeated names stay.",
        |args| listed((0..args.values.len()).flat_map(|index| args.list(index)).cloned()),
    )
    .inverse(BY_NAME),
    list(
        "group",
        &[LIST, Param::text("separator").or(",")],
        "One item for each name, with the values of its repeats joined.",
        |args| {
            let merged = |items: Vec<&Item>| {
                let value = joined(items.iter().flat_map(|item| [args.text(1), item.text()]).skip(1))?;
                Ok(Item { name: items[0].name.clone(), value: items[0].value.as_ref().map(|_| value.into()) })
            };
            by_name(args.list(0)).into_values().map(merged).collect()
        },
    ),
    list("unique", &[LIST], "Without the items that repeat an earlier one in both name and value.", |args| {
        let mut seen = HashSet::new();
        Ok(args
            .list(0)
            .iter()
            .filter(|item| seen.insert((item.name.to_bytes(), item.text().to_bytes())))
            .cloned()
            .collect())
    })
    .inverse(BY_NAME),
    list("names", &[LIST], "The names, as a plain list.", |args| {
        Ok(args.list(0).iter().map(|item| Item::plain(item.name.clone())).collect())
    }),
    Function::new(
        "item",
        &[LIST, Param::text("place")],
        "The item at a place counted from 0, or from the end if negative: a pair's value, or a plain item.",
        Run::Value(Shape::Text, |args| {
            let (items, place) = (args.list(0), args.number(1)?);
            let place = if place < 0 { place + items.len() as i128 } else { place };
            let item = usize::try_from(place).ok().and_then(|place| items.get(place));
            let value = item.map(|item| item.value.clone().unwrap_or_else(|| item.name.clone().into()));
            Ok(value.unwrap_or_default().retag(&Tag::narrow))
        }),
    ),
    list("values", &[LIST], "The values, as a plain list.", |args| {
        Ok(args.list(0).iter().map(|item| Item::plain(item.text())).collect())
    }),
    Function::new(
        "get",
        &[LIST, Param::text("name")],
        "The value of the first pair with this name, or nothing.",
        Run::Value(Shape::Text, |args| {
            let found = args.list(0).iter().find(|item| item.name == args.text(1));
            Ok(found.and_then(|item| item.value.clone()).unwrap_or_default().retag(&Tag::narrow))
        }),
    ),
];

fn by_name(items: &[Item]) -> IndexMap<Bytes, Vec<&Item>> {
    let mut groups: IndexMap<Bytes, Vec<&Item>> = IndexMap::new();
    for item in items {
        groups.entry(item.name.to_bytes()).or_default().push(item);
    }
    groups
}

/// The names in all arguments but the first.
fn names<'a>(args: &'a Args<'_>) -> impl Iterator<Item = Bytes> + 'a {
    args.values.iter().skip(1).flat_map(|value| match value {
        Value::List(items) => items.iter().map(|item| item.name.to_bytes()).collect(),
        name => vec![name.text().to_bytes()],
    })
}

fn join(items: &[Item], separator: &Data, between: &Data, quote: &Data) -> Outcome<Data> {
    let written = |item: &Item| {
        let value = item.value.iter().flat_map(|value| [between.clone(), quote.clone(), value.text(), quote.clone()]);
        [separator.clone(), item.name.clone()].into_iter().chain(value).collect::<Vec<Data>>()
    };
    joined(items.iter().flat_map(written).skip(1))
}

/// Reads joined items back, whatever white space the sender put around the separators.
fn unjoin(args: &Args<'_>) -> Option<Value> {
    let (separator, between, quote) = (args.text(1).to_bytes(), args.text(2).to_bytes(), args.text(3).to_bytes());
    let separator = Some(separator.trim_ascii()).filter(|trimmed| !trimmed.is_empty()).unwrap_or(&separator);
    let item = |field: Data| match field.split_once(&between).filter(|_| !between.is_empty()) {
        Some((name, value)) => Item::pair(name, value.trim(|byte| quote.contains(byte))),
        None => Item::plain(field.trim(|byte| quote.contains(byte))),
    };
    let fields = crate::signing::pattern::fields(&args.text(0), (!separator.is_empty()).then_some(separator)?);
    Some(fields.into_iter().map(item).collect())
}
