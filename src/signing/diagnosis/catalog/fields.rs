//! Parameters and fields: one too many, or changed by the code that parsed them.

use super::super::Cause;
use super::super::mistake::Odds::{self, Occasional, Rare};
use super::super::mistake::{Change, Topic};
use super::json::{JSON, as_json};
use super::omitted::LEFT_OUT;
use super::{Catalog, MOST_FIELDS, replace, wrap};
use crate::request::{Data, form, json};
use crate::signing::Area;
use crate::signing::expr::{Builtin, Item, Value};
use crate::signing::scheme::Uses;

const UNTOUCHED: Topic =
    Topic(Cause::Newline, "Sign each value as it is sent, before any framework trims it or changes its line breaks.");
const AS_WRITTEN: Topic =
    Topic(Cause::Json, "Sign each value as the JSON writes it, and not as the language prints it once parsed.");

type Rewrite = (Odds, &'static str, fn(&Data) -> Option<Data>);

/// Each name completes "The values were signed …".
const TIDYINGS: &[Rewrite] = &[
    (Occasional, "without the white space around them", |text| Some(text.trim(u8::is_ascii_whitespace))),
    (Rare, "with CRLF line ends", |text| Some(replace(&replace(text, "\r\n", "\n"), "\n", "\r\n"))),
    (Rare, "with LF line ends", |text| Some(replace(text, "\r\n", "\n"))),
];

/// What a language prints for `true`, `false` and `null`, and after a float that is whole.
const WORDS: [(&str, [&str; 3], &str); 5] = [
    ("JavaScript", ["true", "false", "null"], ""),
    ("Python", ["True", "False", "None"], ".0"),
    ("PHP", ["1", "", ""], ""),
    ("PHP's http_build_query", ["1", "0", ""], ""),
    ("C#", ["True", "False", ""], ""),
];

fn as_float(text: &str, after_whole: &str) -> Option<String> {
    let number: f64 = text.parse().ok().filter(|_| text.contains('.'))?;
    Some(format!("{number}{}", if number.fract() == 0.0 { after_whole } else { "" }))
}

/// The fields of a query or a form, decoded.
pub fn form_items(text: &Data) -> Vec<Item> {
    form::pairs(text).map(|(name, value)| Item::pair(form::decode_plus(&name), form::decode_plus(&value))).collect()
}

fn json_items(body: &Data) -> Vec<Item> {
    let members = body.starts_with("{").then(|| json::members(&body.to_bytes()).ok()).flatten().unwrap_or_default();
    members.into_iter().map(|member| Item::pair(member.name, Value::from_json(body.slice(member.value)))).collect()
}

impl Catalog<'_> {
    pub(super) fn parsed_values(&mut self) {
        let nodes = |names: &[&str]| self.tree.calls(names).map(|node| node.id).collect::<Vec<_>>();
        let (readers, of_json) = (nodes(&["form_pairs", "json_pairs", "xml_pairs"]), nodes(&["json_pairs"]));
        for &(odds, how, tidy) in TIDYINGS {
            self.add(UNTOUCHED, odds, format!("The values were signed {how}"), Change::text(&readers, tidy));
        }
        for (language, words, whole) in WORDS {
            for (what, numbers) in [("true, false and null", None), ("numbers, true, false and null", Some(whole))] {
                let print = move |item: &mut Item| {
                    let text = item.text().to_text();
                    let word = ["true", "false", "null"].iter().position(|word| text == *word);
                    let printed = word.map(|index| words[index].to_owned()).or_else(|| as_float(&text, numbers?));
                    if let Some(printed) = printed.filter(|_| !matches!(item.value, Some(Value::Text(_)))) {
                        item.value = Some(Data::from(printed).into());
                    }
                };
                let change = Change::items(&of_json, move |items| items.iter_mut().for_each(print));
                let what = format!("Among the values, {what} were signed as {language} prints them");
                self.add(AS_WRITTEN, Occasional, what, change);
            }
        }
    }

    /// The parameters were signed in another form than the one that they were sent in.
    pub(super) fn other_containers(&mut self) {
        let request = self.tree.request;
        let queries: Vec<usize> = self.tree.live().filter(|node| node.is(Builtin::Query)).map(|node| node.id).collect();
        for text in as_json(&request.query()).filter(|_| !request.query().is_empty()) {
            self.add(JSON, Rare, "The query was signed as JSON", Change::constant(&queries, text.clone()));
            if request.body.is_empty() {
                let as_body = Change::request(move |request| {
                    request.set_query(Data::default());
                    request.body = text.clone();
                });
                self.add(JSON, Rare, "The query was signed as if it were a JSON body", as_body);
            }
        }
        if self.has_form_body() {
            for text in as_json(&request.body) {
                let change = Change::body(move |_| Some(text.clone()));
                self.add(JSON, Rare, "The body was sent as a form and signed as JSON", change);
            }
        }
        if let [field] = &request.body.split(b"&").take(2).collect::<Vec<_>>()[..]
            && let Some(item) = form_items(field).pop().filter(|item| json::starts_like(&item.text()))
        {
            let what = format!("Only the JSON in the field `{}` was signed, and not the whole form", item.name);
            self.add(JSON, Occasional, what, Change::body(move |_| Some(item.text())));
        }
    }

    /// Something that is at hand, signed among parameters that it is not one of.
    pub(super) fn surplus(&mut self) {
        let (tree, request) = (self.tree, self.tree.request);
        let holders = tree.reading.scheme.placements.iter().filter(|placement| placement.uses.any(Uses::SIGNATURE));
        let names: Vec<&str> =
            holders.filter(|it| it.place.area != Area::Header).map(|it| it.place.name.as_str()).collect();
        let mut extras = vec![
            ("the parameters of the query were".to_owned(), form_items(&request.query())),
            ("the fields of the JSON body were".to_owned(), json_items(&request.body)),
        ];
        extras.extend(names.iter().map(|name| (format!("an empty `{name}` was"), vec![Item::pair(*name, "")])));
        let variables = self.known_values().into_iter().take(MOST_FIELDS);
        extras.extend(variables.map(|(name, value)| (format!("{name} was"), vec![Item::pair(name, value)])));
        for sort in tree.calls(&["sort"]) {
            let subject = &tree.nodes[sort.children[0]];
            let site = if subject.expr.calls("percent_encode") { subject.children[0] } else { subject.id };
            for (label, extra) in extras.iter().filter(|(_, extra)| !extra.is_empty()) {
                let extra = extra.clone();
                let what = format!("In {}, {label} signed as well", tree.step_name(sort.id));
                self.add(LEFT_OUT, Rare, what, Change::items(&[site], move |items| items.extend_from_slice(&extra)));
            }
        }
        for (kind, _, form) in self.forms() {
            for &name in &names {
                let change = form.change(move |fields| fields.push(wrap(name, &Data::default(), "=")));
                self.add(LEFT_OUT, Rare, format!("The {kind} was signed with an empty `{name}`"), change);
            }
        }
    }
}
