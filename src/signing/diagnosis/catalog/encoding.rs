//! A digest written in another way, and text in another case.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;

use super::super::Cause;
use super::super::mistake::Odds::{Occasional, Rare};
use super::super::mistake::{Change, Topic};
use super::super::received::under_encodings;
use super::super::spelling::SPELLINGS;
use super::super::tree::Node;
use super::key::AS_GIVEN;
use super::{Catalog, MOST_FIELDS, edit_header, wrap};
use crate::request::{Data, Origin};
use crate::signing::expr::{Builtin, Kind};

pub const SPELLING: Topic = Topic(
    Cause::OutputEncoding,
    "Write the digest exactly as the step says: hex, base64 and raw bytes all sign differently.",
);
pub const CASE: Topic = Topic(Cause::OutputEncoding, "Keep to the upper and lower case that the step has.");
const GATEWAY: Topic =
    Topic(Cause::OutputEncoding, "Decode the body first: some gateways hand it to a function in base64.");
const WRAPPED: Topic =
    Topic(Cause::Newline, "Use the form of base64 that adds no line breaks, such as strict_encode64 or NO_WRAP.");

impl<'a> Catalog<'a> {
    pub(super) fn encodings(&mut self) {
        let tree = self.tree;
        let is_encoder = |node: &Node<'_>| {
            let subject = under_encodings(tree, node.id);
            let only_recases = (node.expr.calls("upper") || node.expr.calls("lower")) && !subject.is_digest();
            node.function().is_some() && subject.id != node.id && !only_recases
        };
        let encoded: Vec<usize> =
            tree.live().filter(|node| is_encoder(node)).map(|node| tree.source(node.children[0]).id).collect();
        // The last of each run of encoders, and each digest that is used raw.
        let spells = |node: &&Node<'_>| {
            !encoded.contains(&node.id)
                && (is_encoder(node) || (node.is_digest() && !node.in_key && !node.expr.calls("jwt")))
        };
        let (last, inner): (Vec<_>, Vec<_>) = tree.live().filter(spells).partition(|node| self.is_signature(node));
        let (keys, inner): (Vec<_>, Vec<_>) = inner.into_iter().partition(|node| node.in_key);
        let everywhere =
            self.together_and_alone(inner.iter().chain(&last).copied()).pop().filter(|_| !inner.is_empty());
        for (sites, place) in self.together_and_alone(inner.into_iter()).into_iter().chain(everywhere) {
            self.spell(SPELLING, &sites, &format!("{place}, the digest"), false);
            let wrapped = Change::text(&sites, |text| Some(wrap("", text, "\n")));
            self.add(WRAPPED, Rare, format!("{place}, the encoded digest ended in a line break"), wrapped);
            let listed = Change::text(&sites, |text| Some(wrap("", text, "  -")));
            self.add(SPELLING, Rare, format!("{place}, the digest kept the ` -` that sha256sum prints"), listed);
        }
        for node in keys {
            self.spell(AS_GIVEN, &[node.id], &format!("In {}, the key", tree.step_name(node.id)), false);
        }
        let encoded = Change::body(|body| Some(body.recoded(STANDARD.encode(body.to_bytes()))));
        self.add(GATEWAY, Rare, "The body was signed in base64", encoded);
        // Most spellings of the signature itself are undone instead. These lose something on the way.
        for node in last {
            self.spell(SPELLING, &[node.id], "The signature", true);
        }
    }

    fn is_signature(&self, node: &Node<'_>) -> bool {
        let mut signatures =
            self.tree.goals.iter().filter(|goal| goal.is_signature).filter_map(|goal| self.tree.id(goal.formula));
        signatures.any(|id| self.tree.source(id).id == node.id)
    }

    /// Replaces the encodings from each site down to its digest.
    fn spell(&mut self, topic: Topic, sites: &[usize], subject: &str, is_rare: bool) {
        let tree = self.tree;
        let mut encoders = Vec::new();
        for &site in sites {
            let mut node = &tree.nodes[site];
            while node.id != under_encodings(tree, site).id {
                encoders.push(node.id);
                node = tree.source(node.children[0]);
            }
        }
        self.add(
            topic,
            if is_rare { Rare } else { Occasional },
            format!("{subject} was left as raw bytes"),
            Change::skip(&encoders),
        );
        for &(odds, name, write) in SPELLINGS {
            let written = Change::text(sites, move |bytes| Some(bytes.recoded(write(&bytes.to_bytes()))));
            let odds = if is_rare { Rare } else { odds };
            self.add(topic, odds, format!("{subject} was written {name}"), Change::skip(&encoders).and(written));
        }
    }

    pub(super) fn letter_case(&mut self) {
        let tree = self.tree;
        let recased = |text: &Data, origin: Origin| -> Data {
            let lower = |piece: Data| {
                if piece.tag().origin == origin { piece.recoded(piece.to_bytes().to_ascii_lowercase()) } else { piece }
            };
            text.pieces().iter().map(|piece| lower(piece.to_data())).collect()
        };
        for node in tree.live().filter(|node| matches!(node.expr.kind, Kind::Concat(_)) && !node.in_key) {
            let what = format!("In {}, the fixed words were in lower case", tree.step_name(node.id));
            self.add(CASE, Rare, what, Change::text(&[node.id], move |text| Some(recased(text, Origin::Literal))));
        }
        for node in self.templates().filter(|node| !node.in_key && !node.in_item) {
            for (case, recase) in
                [("lower", <[u8]>::to_ascii_lowercase as fn(&[u8]) -> _), ("upper", <[u8]>::to_ascii_uppercase)]
            {
                let what = format!("In {}, the whole text was put in {case} case", tree.step_name(node.id));
                self.add(CASE, Rare, what, Change::text(&[node.id], move |text| Some(text.map_pieces(recase))));
            }
        }
        let reads_headers = self.reads(&[Builtin::Headers]) || tree.calls(&["header"]).next().is_some();
        for header in tree.request.headers.iter().filter(|_| reads_headers).take(MOST_FIELDS) {
            let lower = |value: &Data| value.map_pieces(<[u8]>::to_ascii_lowercase);
            let change = Change::request(move |request| edit_header(request, &header.name, lower));
            self.add(CASE, Rare, format!("The value of {} was signed in lower case", header.name), change);
        }
        for node in tree.calls(&["join"]).filter(|_| reads_headers) {
            let as_sent = move |text: &Data| {
                let names = tree.request.headers.iter().map(|header| &header.name);
                let as_sent = |piece: Data| {
                    names
                        .clone()
                        .find(|name| piece.is(name.to_ascii_lowercase()))
                        .map_or(piece.clone(), |name| piece.recoded(name.as_str()))
                };
                Some(text.pieces().iter().map(|piece| as_sent(piece.to_data())).collect())
            };
            let what = format!("In {}, the header names were not put in lower case", tree.step_name(node.id));
            self.add(CASE, Occasional, what, Change::text(&[node.id], as_sent));
        }
    }
}
