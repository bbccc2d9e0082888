//! The mistakes that people make, derived from a scheme's formulas and the values that they had.
//!
//! Nothing here has to be sure that a mistake applies: the search drops one that changes nothing.

mod algorithm;
mod charset;
mod encoding;
mod fields;
mod json;
mod json_style;
mod key;
mod layout;
mod omitted;
mod order;
mod percent;
mod time;
mod url;

use indexmap::IndexSet;

pub use self::time::{written_at, zone_name, zone_offsets};
use super::mistake::{Change, Mistake, Odds, Topic};
use super::tree::{Node, Tree};
use crate::request::{Data, Request};
use crate::signing::expr::Builtin;
use crate::text::list;

/// Of the lines, parameters or headers of one value, only so many are each left out or moved in turn.
const MOST_FIELDS: usize = 32;

/// Where two mistakes sign the same bytes the earlier is reported, so the specific come first.
pub fn mistakes<'a>(tree: &'a Tree<'a>) -> Vec<Mistake<'a>> {
    let mut catalog = Catalog { tree, mistakes: Vec::new() };
    catalog.credentials();
    catalog.keys();
    catalog.made_keys();
    catalog.body_line_ends();
    catalog.times();
    catalog.encodings();
    catalog.usual_json();
    catalog.algorithms();
    catalog.percent_encodings();
    catalog.urls();
    catalog.sorting();
    catalog.final_separators();
    catalog.parts_of_the_request();
    catalog.empty_items();
    catalog.charsets();
    catalog.parsed_values();
    catalog.separators();
    catalog.parts_of_formulas();
    catalog.arrangements();
    catalog.steps();
    catalog.letter_case();
    catalog.other_json();
    catalog.other_containers();
    catalog.surplus();
    catalog.mistakes
}

/// The mistakes that come in hundreds, such as every nearby reading of the clock.
pub fn sweep<'a>(tree: &'a Tree<'a>) -> Vec<Mistake<'a>> {
    let mut catalog = Catalog { tree, mistakes: Vec::new() };
    catalog.local_addresses();
    catalog.shuffles();
    catalog.nearby_times();
    catalog.mistakes
}

struct Catalog<'a> {
    tree: &'a Tree<'a>,
    mistakes: Vec<Mistake<'a>>,
}

impl<'a> Catalog<'a> {
    fn add(&mut self, topic: Topic, odds: Odds, what: impl Into<String>, change: Change<'a>) {
        self.mistakes.push(Mistake { topic, odds, what: what.into(), change });
    }

    fn reads(&self, builtins: &[Builtin]) -> bool {
        self.tree.live().any(|node| builtins.iter().any(|builtin| node.is(*builtin)))
    }

    fn has_form_body(&self) -> bool {
        self.reads(&[Builtin::Body]) && self.tree.request.headers.media_type() == "application/x-www-form-urlencoded"
    }

    /// One helper function in the sender's code shows at every place where it is used. So a mistake is
    /// made at each of these nodes alone, then at those outside keys, those inside, and all. Each set
    /// comes with the words for where it is.
    fn together_and_alone(&self, nodes: impl Iterator<Item = &'a Node<'a>>) -> Vec<(Vec<usize>, String)> {
        let all: Vec<usize> = nodes.map(|node| node.id).collect();
        let is_secret =
            |id: usize| self.tree.nodes[id].slot.is_some_and(|slot| self.tree.reading.scheme.slots[slot].secret);
        let (inside, outside) = all.iter().partition(|&&id| self.tree.nodes[id].in_key || is_secret(id));
        let mut sets: Vec<Vec<usize>> = Vec::new();
        for set in all.iter().map(|&id| vec![id]).chain([outside, inside, all.clone()]) {
            if !set.is_empty() && !sets.contains(&set) {
                sets.push(set);
            }
        }
        let place = |set: &[usize]| {
            let steps: IndexSet<&str> = set.iter().map(|&id| self.tree.step_name(id)).collect();
            format!("In {}", list(steps))
        };
        sets.into_iter().map(|set| (set.clone(), place(&set))).collect()
    }

    /// The query and, if it is a form, the body: each with its name, its text and the way to change it.
    fn forms(&self) -> Vec<(&'static str, Data, Form)> {
        let query = ("query", self.tree.request.query(), Form::Query);
        let body = self.has_form_body().then(|| ("form", self.tree.request.body.clone(), Form::Body));
        [query].into_iter().chain(body).filter(|(_, text, _)| !text.is_empty()).collect()
    }
}

#[derive(Clone, Copy)]
enum Form {
    Query,
    Body,
}

impl Form {
    /// Changes the `name=value` fields, which are still encoded.
    fn change<'a>(self, edit: impl Fn(&mut Vec<Data>) + 'a) -> Change<'a> {
        let edited = move |text: &Data| {
            let mut fields = text.split(b"&").collect();
            edit(&mut fields);
            join(fields, "&")
        };
        match self {
            Self::Query => Change::request(move |request| request.set_query(edited(&request.query()))),
            Self::Body => Change::body(move |body| Some(edited(body))),
        }
    }
}

fn join(parts: impl IntoIterator<Item = Data>, separator: impl Into<Data>) -> Data {
    let separator = separator.into();
    parts.into_iter().flat_map(|part| [separator.clone(), part]).skip(1).collect()
}

fn wrap(before: &str, text: &Data, after: &str) -> Data {
    [before.into(), text.clone(), after.into()].into_iter().collect()
}

fn strip_suffix(text: &Data, suffix: &str) -> Option<Data> {
    text.ends_with(suffix).then(|| text.slice(0..text.len() - suffix.len()))
}

fn replace(text: &Data, old: &str, new: &str) -> Data {
    text.map_pieces(|bytes| {
        let (mut replaced, mut done) = (Vec::with_capacity(bytes.len()), 0);
        for at in memchr::memmem::find_iter(bytes, old) {
            replaced.extend_from_slice(&bytes[done..at]);
            replaced.extend_from_slice(new.as_bytes());
            done = at + old.len();
        }
        replaced.extend_from_slice(&bytes[done..]);
        replaced
    })
}

fn edit_header(request: &mut Request, name: &str, edit: impl Fn(&Data) -> Data) {
    request.headers.0.iter_mut().filter(|header| header.is(name)).for_each(|header| header.value = edit(&header.value));
}
