//! Other line ends and separators, and a final one gained or lost.

use super::super::Cause;
use super::super::mistake::Odds::{self, Common, Occasional, Rare};
use super::super::mistake::{Change, Topic};
use super::super::tree::Node;
use super::key::AS_GIVEN;
use super::{Catalog, join, replace, strip_suffix, wrap};
use crate::request::{Data, Origin};
use crate::signing::expr::{Builtin, Kind};
use crate::text::visible;

const BODY: Topic = Topic(
    Cause::Newline,
    "Sign the bytes that are sent. Editors, `echo`, text-mode files and `curl -d` all change line breaks.",
);
pub const SEPARATOR: Topic =
    Topic(Cause::Newline, "Join the parts with exactly the separators and line breaks that the step has.");

/// What schemes put between the fields of a string.
pub const FIELD_SEPARATORS: [&str; 8] = ["\n", "\t", "&", ".", ":", "|", ";", ","];

/// What people put in place of a separator.
fn substitutes(separator: &str) -> &'static [(Odds, &'static str)] {
    match separator {
        "\n" => &[
            (Common, "\r\n"),
            (Common, ""),
            (Occasional, "\\n"),
            (Occasional, " "),
            (Rare, "\r"),
            (Rare, "\n\n"),
            (Rare, "&"),
            (Rare, ","),
            (Rare, "|"),
            (Rare, "\t"),
            (Rare, ";"),
            (Rare, ":"),
            (Rare, "."),
            (Rare, "/n"),
            (Rare, " \n"),
            (Rare, "\n  "),
            (Rare, "\n    "),
            (Rare, "\n        "),
            (Rare, "\n\t"),
        ],
        "=" => &[(Rare, ":"), (Rare, ""), (Rare, ": "), (Rare, " = ")],
        ": " => &[(Occasional, ":"), (Rare, "=")],
        "\r\n" => &[(Common, "\n")],
        _ => &[
            (Occasional, ""),
            (Occasional, "\n"),
            (Rare, " "),
            (Rare, "&"),
            (Rare, ","),
            (Rare, "."),
            (Rare, ":"),
            (Rare, ": "),
            (Rare, "|"),
            (Rare, ";"),
            (Rare, "="),
            (Rare, "-"),
            (Rare, "_"),
            (Rare, ", "),
            (Rare, "\r\n"),
            (Rare, "&amp;"),
            (Rare, "\\t"),
        ],
    }
}

/// The parts between those separators that the scheme wrote, as opposed to any in the request's content.
pub fn fields(text: &Data, separator: &str) -> Vec<Data> {
    let mut fields = vec![Data::default()];
    for piece in text.pieces() {
        let piece = piece.to_data();
        let mut parts = match piece.tag().origin {
            Origin::Literal => piece.split(separator.as_bytes()).collect(),
            _ => vec![piece],
        }
        .into_iter();
        fields.last_mut().into_iter().zip(parts.next()).for_each(|(field, part)| field.push(part));
        fields.extend(parts);
    }
    fields
}

/// Changes the fields of a template's text.
pub fn edit_fields<'a>(node: &Node<'_>, separator: &'static str, edit: impl Fn(&mut Vec<Data>) + 'a) -> Change<'a> {
    Change::text(&[node.id], move |text| {
        let mut fields = fields(text, separator);
        edit(&mut fields);
        Some(join(fields, separator))
    })
}

fn named(separator: &str) -> String {
    match separator {
        "" => "nothing".into(),
        "\n" => "a line break".into(),
        "\r\n" => "CRLF".into(),
        " " => "a space".into(),
        "\t" => "a tab".into(),
        "\\n" => "a backslash and an n".into(),
        other => format!("`{}`", visible(other)),
    }
}

type Rewrite = (Odds, &'static str, fn(&Data) -> Option<Data>);

const LINE_ENDS: &[Rewrite] = &[
    (Common, "with a final line break that was not sent", |body| Some(wrap("", body, "\n"))),
    (Common, "without its final line break", |body| strip_suffix(body, "\r\n").or_else(|| strip_suffix(body, "\n"))),
    (Common, "with LF line ends, and sent with CRLF", |body| Some(replace(body, "\r\n", "\n"))),
    (Common, "with CRLF line ends, and sent with LF", |body| Some(replace(&replace(body, "\r\n", "\n"), "\n", "\r\n"))),
    (Occasional, "with a final CRLF that was not sent", |body| Some(wrap("", body, "\r\n"))),
    (Occasional, "without the white space around it", |body| Some(body.trim(u8::is_ascii_whitespace))),
    (Occasional, "without any of its line breaks", |body| Some(replace(&replace(body, "\r", ""), "\n", ""))),
    (Rare, "with CR line ends", |body| Some(replace(&replace(body, "\r\n", "\n"), "\n", "\r"))),
    (Rare, "with a final space that was not sent", |body| Some(wrap("", body, " "))),
    (Rare, "with two final line breaks that were not sent", |body| Some(wrap("", body, "\n\n"))),
    (Rare, "with a line break before it", |body| Some(wrap("\n", body, ""))),
];

impl<'a> Catalog<'a> {
    /// The nodes that put a string together.
    pub(super) fn templates(&self) -> impl Iterator<Item = &'a Node<'a>> + use<'a> {
        self.tree.live().filter(|node| matches!(node.expr.kind, Kind::Concat(_)) || node.expr.calls("join"))
    }

    pub(super) fn body_line_ends(&mut self) {
        if self.reads(&[Builtin::Body]) && !self.tree.request.body.is_empty() {
            for &(odds, how, rewrite) in LINE_ENDS {
                self.add(BODY, odds, format!("The body was signed {how}"), Change::body(rewrite));
            }
        }
    }

    pub(super) fn final_separators(&mut self) {
        let tree = self.tree;
        let hashed: Vec<&Node<'_>> = tree
            .live()
            .filter(|node| node.is_digest() && !node.in_key)
            .map(|node| &tree.nodes[node.children[0]])
            .collect();
        for (sites, place) in self.together_and_alone(hashed.into_iter()) {
            for (odds, end) in [(Common, "\n"), (Occasional, "\r\n"), (Rare, " ")] {
                let change = Change::text(&sites, move |text| Some(wrap("", text, end)));
                self.add(
                    SEPARATOR,
                    odds,
                    format!("{place}, the text was hashed with {} added at its end", named(end)),
                    change,
                );
            }
            let leading = Change::text(&sites, |text| Some(wrap("\n", text, "")));
            self.add(SEPARATOR, Rare, format!("{place}, the text was hashed with a line break before it"), leading);
        }
        for node in self.templates().filter(|node| !node.in_item) {
            let (topic, place, text) =
                (if node.in_key { AS_GIVEN } else { SEPARATOR }, tree.step_name(node.id), node.text());
            for separator in FIELD_SEPARATORS.into_iter().filter(|separator| fields(&text, separator).len() > 1) {
                let (name, odds) =
                    (named(separator), if separator == "\n" || node.in_key { Common } else { Occasional });
                let lost = Change::text(&[node.id], move |text| strip_suffix(text, separator));
                self.add(topic, odds, format!("In {place}, the text lacked {name} at its end"), lost);
                let gained = Change::text(&[node.id], move |text| Some(wrap("", text, separator)));
                self.add(
                    topic,
                    odds.max(Occasional),
                    format!("In {place}, the text had {name} too many at its end"),
                    gained,
                );
                let leading = Change::text(&[node.id], move |text| Some(wrap(separator, text, "")));
                self.add(topic, Rare, format!("In {place}, the text had {name} too many at its start"), leading);
            }
            let trimmed = Change::text(&[node.id], |text| Some(text.trim(u8::is_ascii_whitespace)));
            self.add(topic, Rare, format!("In {place}, the text was trimmed"), trimmed);
        }
    }

    pub(super) fn separators(&mut self) {
        let tree = self.tree;
        for separator in ["\r\n", ": ", "="].into_iter().chain(FIELD_SEPARATORS) {
            let having = self.templates().filter(|node| !node.in_key && fields(&node.text(), separator).len() > 1);
            for (sites, place) in self.together_and_alone(having) {
                for &(odds, other) in substitutes(separator).iter().filter(|(_, other)| *other != separator) {
                    // The new separator is not the scheme's, so a template further out leaves it alone.
                    let new = Data::from(other).with_origin(Origin::Computed);
                    let change = Change::text(&sites, move |text| Some(join(fields(text, separator), &new)));
                    self.add(
                        SEPARATOR,
                        odds,
                        format!("{place}, {} stood where {} belongs", named(other), named(separator)),
                        change,
                    );
                }
            }
        }
        for node in self.templates().filter(|node| !node.in_key) {
            let is_value = |id: &usize| !matches!(tree.nodes[*id].expr.kind, Kind::Constant(_));
            let adjacent = node.children.windows(2).filter(|pair| pair.iter().all(is_value)).map(|pair| pair[0]);
            let (adjacent, place) = (adjacent.collect::<Vec<usize>>(), tree.step_name(node.id));
            let is_bare_join = node.expr.calls("join") && tree.nodes[node.children[1]].text().is_empty();
            for separator in ["\n", " ", "&", ".", ":", "|", ",", "+"] {
                let what = format!("In {place}, {} stood between parts that are joined directly", named(separator));
                let change = match is_bare_join {
                    true => Change::constant(&node.children[1..2], separator.into()),
                    false => Change::text(&adjacent, move |part| Some(wrap("", part, separator))),
                };
                self.add(SEPARATOR, if separator == "\n" { Occasional } else { Rare }, what, change);
            }
            if is_bare_join {
                let as_form = Change::constant(&node.children[1..2], "&".into())
                    .and(Change::constant(&node.children[2..3], "=".into()));
                self.add(SEPARATOR, Rare, format!("In {place}, the pairs were joined with = and &"), as_form);
            }
        }
    }
}
