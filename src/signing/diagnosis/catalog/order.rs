//! Things left unsorted, sorted another way, or put in another order.

use bytes::Bytes;

use super::super::Cause;
use super::super::mistake::Odds::{self, Common, Occasional, Rare};
use super::super::mistake::{Change, Topic};
use super::key::AS_GIVEN;
use super::layout::{FIELD_SEPARATORS, edit_fields, fields};
use super::{Catalog, MOST_FIELDS};
use crate::request::{Data, form};
use crate::signing::expr::{Item, Kind, Value};

pub const SORT: Topic =
    Topic(Cause::Order, "Sort exactly as the step says. A locale's or a dictionary's order is not byte order.");
const AS_SENT: Topic = Topic(Cause::Order, "Build the text once, and sign and send it in that same order.");
const ARRANGE: Topic = Topic(Cause::Order, "Put the parts in the order that the step has.");

/// The name completes "sorted …". The function gives what a name and a value are sorted by.
type Order = (Odds, &'static str, fn(Bytes, Bytes) -> [Vec<u8>; 2]);

const ORDERS: &[Order] = &[
    (Common, "by name and then value, in byte order", |name, value| [name.into(), value.into()]),
    (Common, "by name alone, leaving repeats as they came", |name, _| [name.into(), Vec::new()]),
    (Common, "without regard to case", |name, value| [name.to_ascii_lowercase(), value.to_ascii_lowercase()]),
    (Occasional, "as joined name=value texts", |name, value| [[&name[..], b"=", &value].concat(), Vec::new()]),
    (Occasional, "before they were encoded", |name, value| {
        [name, value].map(|text| form::decode(&text.into()).to_bytes().into())
    }),
    (Occasional, "after they were encoded", |name, value| {
        [name, value].map(|text| form::encode_except(&text, form::UNRESERVED))
    }),
    (Rare, "by name alone, without regard to case", |name, _| [name.to_ascii_lowercase(), Vec::new()]),
    (Rare, "as upper-case texts", |name, value| [name.to_ascii_uppercase(), value.to_ascii_uppercase()]),
    (Rare, "as joined name:value texts", |name, value| [[&name[..], b":", &value].concat(), Vec::new()]),
    (Rare, "with each name and value run together", |name, value| [[name, value].concat(), Vec::new()]),
    (Rare, "by value", |name, value| [value.into(), name.into()]),
    (Rare, "with numbers in numeric order", |name, value| [natural(&name), natural(&value)]),
    (Rare, "by a locale's rules, as localeCompare does", |name, value| [collated(&name), collated(&value)]),
    (Rare, "without regard to punctuation", |name, value| {
        [name.iter().filter(|byte| byte.is_ascii_alphanumeric()).map(u8::to_ascii_lowercase).collect(), value.into()]
    }),
];

/// Puts each run of digits after its length, so that 2 comes before 10.
fn natural(text: &[u8]) -> Vec<u8> {
    let runs = text.chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
    let counted = |run: &[u8]| [b'0', u8::try_from(run.len()).unwrap_or(u8::MAX)];
    runs.flat_map(|run| if run[0].is_ascii_digit() { [&counted(run), run].concat() } else { run.to_vec() }).collect()
}

/// Punctuation, then digits, then letters, with lower case first only among equals.
fn collated(text: &[u8]) -> Vec<u8> {
    let weight = |byte: &u8| {
        (1..)
            .zip(b" _-,;:!?.[]@*/&%+=~$")
            .find(|(_, known)| *known == byte)
            .map_or(byte.to_ascii_lowercase(), |(rank, _)| rank)
    };
    text.iter().map(weight).chain([0]).chain(text.iter().map(|byte| u8::from(byte.is_ascii_uppercase()))).collect()
}

/// The bucket of a name in a Java `HashMap` of so many entries, which iterates bucket by bucket.
pub fn java_bucket(name: &str, entries: usize) -> usize {
    let hash = name.encode_utf16().fold(0_u32, |hash, unit| hash.wrapping_mul(31).wrapping_add(unit.into()));
    (hash ^ (hash >> 16)) as usize % (entries * 4).div_ceil(3).next_power_of_two().max(16)
}

/// Every other order of so many things.
fn permutations(count: usize) -> Vec<Vec<usize>> {
    let mut orders = vec![Vec::new()];
    for next in 0..count {
        let inserted = |order: &Vec<usize>, at: usize| [&order[..at], &[next], &order[at..]].concat();
        orders = orders.iter().flat_map(|order| (0..=next).rev().map(move |at| inserted(order, at))).collect();
    }
    orders.split_off(1)
}

/// The likely other orders: all for a few things, and otherwise two swapped or one moved to an end.
fn rearrangements(count: usize) -> Vec<Vec<usize>> {
    match count {
        ..=4 => return permutations(count),
        5..=MOST_FIELDS => {}
        _ => return Vec::new(),
    }
    let edited = |edit: &dyn Fn(&mut [usize])| {
        let mut order: Vec<usize> = (0..count).collect();
        edit(&mut order);
        order
    };
    let pairs = (0..count).flat_map(|b| (0..b).map(move |a| (a, b))).filter(|(a, b)| count <= 8 || a + 1 == *b);
    let moves = (2..count).flat_map(|at| {
        [edited(&|order| order[..=at].rotate_right(1)), edited(&|order| order[count - 1 - at..].rotate_left(1))]
    });
    pairs.map(|(a, b)| edited(&|order| order.swap(a, b))).chain(moves).collect()
}

impl Catalog<'_> {
    pub(super) fn sorting(&mut self) {
        let tree = self.tree;
        let sorted_by = |key: fn(Bytes, Bytes) -> [Vec<u8>; 2]| {
            move |items: &mut Vec<Item>| {
                items.sort_by_cached_key(|item| key(item.name.to_bytes(), item.text().to_bytes()))
            }
        };
        let merges: Vec<usize> = tree.calls(&["merge"]).map(|node| node.id).collect();
        for (sites, place) in self.together_and_alone(tree.calls(&["sort"])) {
            self.add(SORT, Common, format!("{place}, the items were left unsorted"), Change::skip(&sites));
            for &(odds, how, key) in ORDERS {
                let change = Change::skip(&sites).and(Change::items(&sites, sorted_by(key)));
                self.add(SORT, odds, format!("{place}, the items were sorted {how}"), change);
            }
            self.add(
                SORT,
                Occasional,
                format!("{place}, the items were sorted in reverse"),
                Change::items(&sites, |items| items.reverse()),
            );
            let hashed = Change::items(&sites, |items| {
                let count = items.len();
                items.sort_by_cached_key(|item| java_bucket(&item.name.to_text(), count));
            });
            let what = format!("{place}, the items were left in the order of Java's HashMap");
            self.add(SORT, Rare, what, Change::skip(&sites).and(hashed));
            for turn in [1, 2] {
                let rotated = Change::call(&merges, move |call| {
                    let turn = turn % call.values.len().max(1);
                    call.values.rotate_right(turn);
                });
                self.add(
                    SORT,
                    Rare,
                    format!("{place}, the items were left unsorted"),
                    Change::skip(&sites).and(rotated),
                );
            }
        }
        for list in tree.calls(&["split", "only"]).filter(|node| !node.in_key) {
            let place = tree.step_name(list.id);
            self.add(
                ARRANGE,
                Rare,
                format!("In {place}, the items were sorted"),
                Change::items(&[list.id], sorted_by(ORDERS[0].2)),
            );
            let position =
                move |item: &Item| tree.request.headers.iter().position(|header| header.is(&item.name.to_text()));
            let as_sent = Change::items(&[list.id], move |items| items.sort_by_key(position));
            self.add(
                ARRANGE,
                Rare,
                format!("In {place}, the headers were in the order in which they are sent"),
                as_sent,
            );
        }
        for (name, _, form) in self.forms() {
            for &(odds, how, key) in &ORDERS[..4] {
                let key = move |field: &Data| {
                    form::pairs(field).next().map(|(name, value)| key(name.to_bytes(), value.to_bytes()))
                };
                let what = format!("The {name} was signed sorted {how}, and sent in another order");
                self.add(AS_SENT, odds, what, form.change(move |fields| fields.sort_by_cached_key(key)));
            }
            let but_last = form.change(|fields| {
                fields.split_last_mut().into_iter().for_each(|(_, rest)| rest.sort_by_cached_key(Data::to_bytes));
            });
            let what = format!("The {name} was signed sorted but for its last parameter, and sent in another order");
            self.add(AS_SENT, Occasional, what, but_last);
            self.add(
                AS_SENT,
                Rare,
                format!("The {name} was signed in reverse order"),
                form.change(|fields| fields.reverse()),
            );
        }
    }

    /// A dictionary may give parameters in any order, which shows unless the scheme sorts them.
    pub(super) fn shuffles(&mut self) {
        if self.tree.calls(&["sort"]).next().is_none() {
            self.reorder_forms(|count| if (5..=6).contains(&count) { permutations(count) } else { Vec::new() });
        }
    }

    fn reorder_forms(&mut self, orders: fn(usize) -> Vec<Vec<usize>>) {
        for (name, text, form) in self.forms() {
            for order in orders(text.split(b"&").count()) {
                let change = form.change(move |fields| reorder(fields, &order));
                self.add(AS_SENT, Rare, format!("The {name} was signed in another order than it was sent in"), change);
            }
        }
    }

    pub(super) fn arrangements(&mut self) {
        let tree = self.tree;
        self.reorder_forms(rearrangements);
        for node in self.templates() {
            let (topic, what) = (
                if node.in_key { AS_GIVEN } else { ARRANGE },
                format!("In {}, the parts were in another order", tree.step_name(node.id)),
            );
            for separator in FIELD_SEPARATORS.iter().filter(|_| !node.in_item) {
                for order in rearrangements(fields(&node.text(), separator).len()) {
                    let change = edit_fields(node, separator, move |fields| reorder(fields, &order));
                    self.add(topic, Rare, &what, change);
                }
            }
            let is_value = |id: &usize| !matches!(tree.nodes[*id].expr.kind, Kind::Constant(_));
            let parts: Vec<usize> = node.children.iter().copied().filter(is_value).collect();
            let is_template = matches!(node.expr.kind, Kind::Concat(_)) && !node.in_item;
            for order in rearrangements(parts.len()).into_iter().filter(|_| is_template) {
                let moved = parts.iter().zip(&order).map(|(&to, &from)| {
                    let value = tree.nodes[parts[from]].value.clone();
                    Change::value(&[to], move |_: &Value| value.clone())
                });
                self.add(
                    topic,
                    if parts.len() == 2 { Occasional } else { Rare },
                    &what,
                    moved.fold(Change::default(), Change::and),
                );
            }
        }
    }
}

fn reorder(fields: &mut Vec<Data>, order: &[usize]) {
    if fields.len() == order.len() {
        *fields = order.iter().map(|&from| fields[from].clone()).collect();
    }
}
