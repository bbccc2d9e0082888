//! A part or a step left out, or an empty part kept.

use super::super::Cause;
use super::super::mistake::Odds::{Common, Occasional, Rare};
use super::super::mistake::{Change, Topic};
use super::super::tree::Node;
use super::layout::{FIELD_SEPARATORS, SEPARATOR, edit_fields, fields};
use super::{
    Catalog, MOST_FIELDS, algorithm, charset, edit_header, encoding, json, key, order, percent, strip_suffix, url, wrap,
};
use crate::request::{Data, Origin};
use crate::signing::expr::{Builtin, Expr, Item, Kind, Name, Value};
use crate::signing::functions::{Inverse, ParamKind, Run};

pub const LEFT_OUT: Topic =
    Topic(Cause::Omitted, "Sign every part that the step has, also an empty one, and nothing that it leaves out.");
const HEADER: Topic =
    Topic(Cause::Omitted, "Set the header yourself before signing, so that the HTTP client does not add or change it.");

impl Catalog<'_> {
    pub(super) fn parts_of_the_request(&mut self) {
        self.add(
            LEFT_OUT,
            Common,
            "The request was signed as if it had no body",
            Change::body(|_| Some(Data::default())),
        );
        let no_query = Change::request(|request| request.set_query(Data::default()));
        self.add(LEFT_OUT, Common, "The request was signed as if it had no query", no_query);
        for (name, text, form) in self.forms() {
            let filled = form.change(|fields| {
                fields.retain(|field| field.split_once(b"=").is_some_and(|(_, value)| !value.is_empty()))
            });
            self.add(LEFT_OUT, Common, format!("The empty parameters of the {name} were left out"), filled);
            for (index, field) in text.split(b"&").enumerate().take(MOST_FIELDS) {
                let label = field.split(b"=").next().unwrap_or_default();
                let what = format!("The parameter `{label}` of the {name} was left out");
                self.add(LEFT_OUT, Occasional, what, form.change(move |fields| remove(fields, index)));
                let alone = form.change(move |fields| *fields = fields.get(index).cloned().into_iter().collect());
                self.add(LEFT_OUT, Rare, format!("Of the {name}, only `{label}` was signed"), alone);
            }
        }
        if self.reads(&[Builtin::Headers, Builtin::MediaType]) || self.tree.calls(&["header"]).next().is_some() {
            self.headers();
        }
    }

    fn headers(&mut self) {
        let request = self.tree.request;
        for header in request.headers.iter().take(MOST_FIELDS) {
            let what = format!("The header {} was sent, and signed as if it were not there", header.name);
            self.add(HEADER, Occasional, what, Change::request(|request| request.headers.remove(&header.name)));
        }
        let bare = Change::request(|request| {
            edit_header(request, "content-type", |value| value.split(b";").next().unwrap_or_default())
        });
        self.add(HEADER, Common, "Content-Type was signed without the parameters that it was sent with", bare);
        for charset in ["; charset=utf-8", "; charset=UTF-8", ";charset=utf-8", ";charset=UTF-8"] {
            let longer = move |value: &Data| wrap("", &value.split(b";").next().unwrap_or_default(), charset);
            let change = Change::request(move |request| edit_header(request, "content-type", longer));
            self.add(HEADER, Rare, format!("Content-Type was signed with `{charset}`, and sent otherwise"), change);
        }
        let sites: Vec<usize> =
            self.tree.live().filter(|node| node.is(Builtin::MediaType)).map(|node| node.id).collect();
        let whole = Change::constant(&sites, request.headers.text("content-type").unwrap_or_default().into());
        self.add(LEFT_OUT, Occasional, "Content-Type was signed with its parameters, which the step leaves out", whole);
    }

    pub(super) fn parts_of_formulas(&mut self) {
        let tree = self.tree;
        for node in self.templates() {
            let (topic, place) = (if node.in_key { key::AS_GIVEN } else { LEFT_OUT }, tree.step_name(node.id));
            if node.expr.calls("join") {
                self.items_of_list(&tree.nodes[node.children[0]]);
            }
            for separator in FIELD_SEPARATORS.into_iter().filter(|_| !node.in_item) {
                let parts = fields(&node.text(), separator);
                for (index, field) in parts.iter().enumerate().take(MOST_FIELDS).filter(|_| parts.len() > 1) {
                    let noun = if separator == "\n" { "line" } else { "part" };
                    let label = field.pieces().first().filter(|piece| piece.tag.origin == Origin::Literal);
                    let label = label.map(|piece| format!(" (`{}…`)", piece.to_data())).unwrap_or_default();
                    let (odds, what) = match field.is_empty() {
                        true => (Common, format!("In {place}, the empty {noun} {} was left out", index + 1)),
                        false => (Occasional, format!("In {place}, {noun} {}{label} was left out", index + 1)),
                    };
                    self.add(topic, odds, what, edit_fields(node, separator, move |fields| remove(fields, index)));
                }
                if parts.len() > 1 {
                    let filled = edit_fields(node, separator, |fields| fields.retain(|field| !field.is_empty()));
                    self.add(topic, Occasional, format!("In {place}, the empty parts were left out"), filled);
                }
            }
            if matches!(node.expr.kind, Kind::Concat(_)) {
                self.parts_of_template(node, topic);
            }
        }
    }

    fn parts_of_template(&mut self, template: &Node<'_>, topic: Topic) {
        let place = self.tree.step_name(template.id);
        for part in template.children.iter().map(|&id| &self.tree.nodes[id]) {
            let what = format!("In {place}, {} was left out", self.describe(part));
            self.add(topic, Occasional, what, Change::constant(&[part.id], Data::default()));
            if let Kind::Constant(text) = &part.expr.kind {
                let separators =
                    text.text().recoded(text.text().bytes().filter(u8::is_ascii_control).collect::<Vec<u8>>());
                let what = format!("In {place}, the label {} was left out", self.describe(part));
                self.add(topic, Rare, what, Change::constant(&[part.id], separators));
            }
        }
        let labels =
            template.children.iter().copied().filter(|&id| matches!(self.tree.nodes[id].expr.kind, Kind::Constant(_)));
        let unlabelled = |text: &Data| {
            let is_separator = |byte: &u8| FIELD_SEPARATORS.iter().any(|separator| separator.as_bytes() == [*byte]);
            Some(text.slice(0..text.bytes().take_while(is_separator).count()))
        };
        self.add(
            topic,
            Rare,
            format!("In {place}, the labels were left out"),
            Change::text(&labels.collect::<Vec<_>>(), unlabelled),
        );
    }

    fn describe(&self, node: &Node<'_>) -> String {
        match &node.expr.kind {
            Kind::Constant(value) => format!("`{}`", value.text()),
            Kind::Name(Name::Slot(slot)) => self.tree.reading.scheme.slots[*slot].name.clone(),
            _ => match Builtin::ALL
                .iter()
                .find(|(_, builtin, _)| node.expr.walk().any(|expr| expr.kind == Kind::Name(Name::Builtin(*builtin))))
            {
                Some((name, ..)) => format!("the {name}"),
                None => "a part".into(),
            },
        }
    }

    pub(super) fn empty_items(&mut self) {
        for join in self.tree.calls(&["join"]) {
            let (sites, place) = (&join.children[..1], self.tree.step_name(join.children[0]));
            let is_empty_pair = |item: &Item| item.value.is_some() && item.text().is_empty();
            let filled = Change::items(sites, move |items| items.retain(|item| !is_empty_pair(item)));
            self.add(LEFT_OUT, Common, format!("In {place}, the items with empty values were left out"), filled);
            let bare = Change::items(sites, move |items| {
                items.iter_mut().filter(|item| is_empty_pair(item)).for_each(|item| item.value = None)
            });
            self.add(
                LEFT_OUT,
                Occasional,
                format!("In {place}, a name with an empty value was signed without its ="),
                bare,
            );
        }
    }

    fn items_of_list(&mut self, list: &Node<'_>) {
        let Some(Value::List(items)) = &list.value else { return };
        let (sites, place) = (&[list.id], self.tree.step_name(list.id));
        let truthy = Change::items(sites, |items| {
            items.retain(|item| !["0", "false"].iter().any(|falsy| item.text().is(falsy)))
        });
        self.add(LEFT_OUT, Rare, format!("In {place}, a value of 0 or false was taken for empty and left out"), truthy);
        let first = Change::items(sites, |items| items.dedup_by(|later, earlier| later.name == earlier.name));
        self.add(
            LEFT_OUT,
            Occasional,
            format!("In {place}, only the first value of a repeated name was signed"),
            first,
        );
        let last = Change::items(sites, |items| {
            items.reverse();
            items.dedup_by(|earlier, later| later.name == earlier.name);
            items.reverse();
        });
        self.add(LEFT_OUT, Occasional, format!("In {place}, only the last value of a repeated name was signed"), last);
        for (index, item) in items.iter().enumerate().take(MOST_FIELDS) {
            let what =
                format!("In {place}, `{}` was left out", strip_suffix(&item.name, "\n").unwrap_or(item.name.clone()));
            self.add(LEFT_OUT, Occasional, what, Change::items(sites, move |items| remove(items, index)));
        }
    }

    /// Any call skipped or given another option, and any condition taken the other way.
    pub(super) fn steps(&mut self) {
        let tree = self.tree;
        for node in tree.live() {
            let (topic, place) = (self.topic_of(node), tree.step_name(node.id));
            if let Kind::If(parts) = &node.expr.kind {
                let what = match (node.text().is_empty(), is_blank(&parts[1]) || is_blank(&parts[2])) {
                    (true, _) => format!("In {place}, a part was signed that is left out for this request"),
                    (false, true) => format!("In {place}, a part was left out that is signed for this request"),
                    (false, false) => format!("In {place}, the rule for the other case was followed"),
                };
                self.add(
                    topic,
                    Common,
                    what,
                    Change::value(&node.children[..1], |holds| Some(Value::Bool(!holds.is_true()))),
                );
                // A word that the condition looks for may stand for the value, as UNSIGNED-PAYLOAD does for a hash.
                for word in parts[0].walk().flat_map(words).filter(|_| parts[2].walk().any(is_hash)) {
                    let what = format!("In {place}, `{word}` was signed in place of the hash");
                    self.add(LEFT_OUT, Rare, what, Change::constant(&[node.id], word));
                }
            }
            let Some(function) = node.function().filter(|function| !matches!(function.inverse, Inverse::Clock(_)))
            else {
                continue;
            };
            let keeps_shape = matches!(function.run, Run::Text(_))
                || [
                    "filter",
                    "non_empty",
                    "without",
                    "only",
                    "group",
                    "unique",
                    "merge",
                    "number",
                    "json_minify",
                    "reverse",
                ]
                .contains(&function.name);
            if keeps_shape {
                self.add(
                    topic,
                    Common,
                    format!("In {place}, `{}` was not applied", function.name),
                    Change::skip(&[node.id]),
                );
            } else if node.is_digest() && node.key().is_none() {
                let encoder =
                    node.parent.filter(|&id| ["hex", "base64"].iter().any(|name| tree.nodes[id].expr.calls(name)));
                let sites: Vec<usize> = encoder.into_iter().chain([node.id]).collect();
                self.add(
                    LEFT_OUT,
                    Occasional,
                    format!("In {place}, the text itself was used in place of its hash"),
                    Change::skip(&sites),
                );
            }
            for (param, &argument) in function.params.iter().zip(&node.children) {
                let ParamKind::Choice(choices) = param.kind else { continue };
                let topic = if param.name == "format" { encoding::SPELLING } else { topic };
                for &choice in choices {
                    let what =
                        format!("In {place}, `{}` was applied with the {} `{choice}`", function.name, param.name);
                    self.add(topic, Occasional, what, Change::constant(&[argument], choice.into()));
                }
            }
        }
    }

    /// The kind of mistake that it is to get this node wrong.
    fn topic_of(&self, node: &Node<'_>) -> Topic {
        let is_branch = matches!(node.expr.kind, Kind::If(_));
        let is_of_url = node.children.first().is_some_and(|&id| self.tree.nodes[id].text().tag().origin == Origin::Url);
        let subject = match node.parent.map(|id| &self.tree.nodes[id]) {
            // A condition that picks a function's option is about that function.
            Some(call)
                if is_branch
                    && call.function().is_some()
                    && call.children[0] != node.id
                    && call.key() != Some(node.id) =>
            {
                call
            }
            _ if is_branch => self.tree.source(node.id),
            _ => node,
        };
        let branches: Vec<&Expr> = node.expr.children().into_iter().skip(1).filter(|_| is_branch).collect();
        match subject.function().map_or("", |function| function.name) {
            _ if node.in_key => key::AS_GIVEN,
            _ if branches.iter().any(|branch| is_blank(branch)) => LEFT_OUT,
            _ if subject.is_digest() => algorithm::ALGORITHM,
            _ if branches.iter().any(|branch| branch.calls("normalize_path")) => url::URL,
            "percent_encode" | "percent_decode" | "form_encode" | "form_decode" | "form_pairs" => percent::ENCODER,
            "sort" | "reverse" => order::SORT,
            "json" | "json_minify" | "json_escape" | "json_pairs" | "number" => json::JSON,
            "charset" | "length" => charset::CHARSET,
            "hex" | "base64" | "base64url" | "hex_decode" | "base64_decode" | "xml_pairs" | "xml_escape" => {
                encoding::SPELLING
            }
            "filter" | "non_empty" | "without" | "only" | "group" | "merge" => LEFT_OUT,
            _ if is_of_url && !is_branch => url::URL,
            "upper" | "lower" => encoding::CASE,
            "trim" | "collapse_spaces" => SEPARATOR,
            _ => LEFT_OUT,
        }
    }
}

fn words(expr: &Expr) -> Vec<Data> {
    match &expr.kind {
        Kind::Constant(Value::List(items)) => items.iter().map(|item| item.name.clone()).collect(),
        Kind::Constant(value) => vec![value.text()],
        _ => Vec::new(),
    }
}

fn is_hash(expr: &Expr) -> bool {
    matches!(expr.kind, Kind::Call(function, _) if matches!(function.run, Run::Digest(_)))
}

fn is_blank(expr: &Expr) -> bool {
    matches!(&expr.kind, Kind::Constant(value) if !value.is_true())
}

/// In a pair of mistakes, the other may already have taken the item.
fn remove<T>(items: &mut Vec<T>, index: usize) {
    if index < items.len() {
        items.remove(index);
    }
}
