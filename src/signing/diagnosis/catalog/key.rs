//! The wrong key, where it was made from the right one or from another known value.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use md5::Md5;
use sha2::{Digest, Sha256};

use super::super::Cause;
use super::super::mistake::Odds::{self, Common, Occasional, Rare};
use super::super::mistake::{Change, Topic, redirect};
use super::super::spelling::{latin1_text, lax_base64};
use super::{Catalog, MOST_FIELDS, replace, wrap};
use crate::request::{Data, Origin, form};
use crate::signing::expr::{Call, Evaluator, Item, Kind, Moment, Name, Value};
use crate::signing::functions::{Args, Function};
use crate::text::list;

const STRAY: Topic =
    Topic(Cause::Key, "Remove it where the value is stored or read: files, `echo` and .env quoting often add it.");
const STRAY_HERE: Topic = Topic(Cause::Key, "Remove it from the value that is configured here.");
pub const AS_GIVEN: Topic =
    Topic(Cause::Key, "Make the key exactly as the scheme's step says, with nothing more decoded or left out.");
const OTHER: Topic =
    Topic(Cause::Key, "Check which value the code reads for it, and that the value is set where the code runs.");
const CONFIGURED: Topic =
    Topic(Cause::Key, "Use the same value on both sides: this may be another account's or environment's request.");
const SWAPPED: Topic =
    Topic(Cause::Key, "Check the order of the HMAC function's arguments, which differs between languages.");
const DECLARED: Topic = Topic(Cause::Algorithm, "Name and use the algorithm that the scheme has.");

/// What may stand before and after a value.
const SURROUNDINGS: &[(Odds, &str, &str, &str)] = &[
    (Common, "", "\n", "a line break at its end"),
    (Common, "", " ", "a space at its end"),
    (Occasional, "", "\r\n", "a CRLF at its end"),
    (Occasional, "", "\r", "a carriage return at its end"),
    (Occasional, " ", "", "a space at its start"),
    (Occasional, "\"", "\"", "double quotes around it"),
    (Rare, "'", "'", "single quotes around it"),
    (Rare, " ", " ", "a space at each end"),
    (Rare, "", "  ", "two spaces at its end"),
    (Rare, "", " \n", "a space and a line break at its end"),
    (Rare, "", "\n\n", "two line breaks at its end"),
    (Rare, "", "\t", "a tab at its end"),
    (Rare, "\t", "", "a tab at its start"),
    (Rare, "\n", "", "a line break at its start"),
    (Rare, "", "\\n", "a backslash and an n at its end"),
    (Rare, "", "\0", "a zero byte at its end"),
    (Rare, "", "\u{a0}", "a no-break space at its end"),
    (Rare, "", "\u{200b}", "a zero-width space at its end"),
    (Rare, "\u{feff}", "", "a byte-order mark at its start"),
    (Rare, "\u{feff}", "\r\n", "a byte-order mark at its start and a CRLF at its end"),
    (Rare, "b'", "'", "Python's b'…' around it"),
    (Rare, "<", ">", "angle brackets around it"),
    (Rare, "{", "}", "braces around it"),
];

type Recoding = (Odds, &'static str, fn(&Data) -> Option<Vec<u8>>);

const RECODINGS: &[Recoding] = &[
    (Common, "decoded from base64", |key| lax_base64(&key.to_bytes())),
    (Common, "decoded from hex", |key| hex::decode(key.to_bytes()).ok()),
    (Occasional, "encoded in base64", |key| Some(STANDARD.encode(key.to_bytes()).into())),
    (Occasional, "encoded in hex", |key| Some(hex::encode(key.to_bytes()).into())),
    (Rare, "encoded in upper-case hex", |key| Some(hex::encode_upper(key.to_bytes()).into())),
    (Rare, "read as UTF-8 text", |key| Some(key.to_text().into())),
    (Rare, "read as Latin-1 text and written as UTF-8", |key| Some(latin1_text(&key.to_bytes()).into())),
];

const OF_SECRETS: &[Recoding] = &[
    (Common, "stripped of its prefix", |key| Some(unprefixed(key)?.to_bytes().into())),
    (Occasional, "stripped of its prefix and decoded from base64", |key| lax_base64(&unprefixed(key)?.to_bytes())),
    (Rare, "stripped of its prefix and decoded from hex", |key| hex::decode(unprefixed(key)?.to_bytes()).ok()),
    (Rare, "given its prefix a second time", |key| {
        Some([key.slice(0..key.len() - unprefixed(key)?.len()).to_bytes(), key.to_bytes()].concat())
    }),
    (Rare, "hashed with SHA-256", |key| Some(Sha256::digest(key.to_bytes()).to_vec())),
    (Rare, "hashed with SHA-256, in hex,", |key| Some(hex::encode(Sha256::digest(key.to_bytes())).into())),
    (Rare, "hashed with MD5, in hex,", |key| Some(hex::encode(Md5::digest(key.to_bytes())).into())),
    (Rare, "put in upper case", |key| Some(key.to_bytes().to_ascii_uppercase())),
    (Rare, "put in lower case", |key| Some(key.to_bytes().to_ascii_lowercase())),
    (Rare, "stripped of its final =", |key| Some(key.trim(|byte| *byte == b'=').to_bytes().into())),
    (Rare, "changed to have a space for each +", |key| Some(replace(key, "+", " ").to_bytes().into())),
    (Rare, "percent-encoded", |key| Some(form::encode(key).to_bytes().into())),
    (Rare, "percent-decoded", |key| Some(form::decode(key).to_bytes().into())),
    (Rare, "cut at its $, as a shell does", |key| Some(key.split_once(b"$")?.0.to_bytes().into())),
    (Rare, "cut at its #, as a .env file does", |key| Some(key.split_once(b"#")?.0.to_bytes().into())),
];

/// Without a prefix such as `whsec_`.
fn unprefixed(key: &Data) -> Option<Data> {
    key.split_once(b"_").map(|(_, rest)| rest)
}

impl Catalog<'_> {
    /// The request is for another account, region or algorithm than the configured one.
    pub(super) fn credentials(&mut self) {
        let (tree, reading) = (self.tree, self.tree.reading);
        let mut others = Vec::new();
        for (slot, variable) in reading.scheme.variables.iter().enumerate().filter(|(_, known)| !known.secret) {
            let Some((sites, ours)) = tree.mentions(slot) else { continue };
            let carried = reading.facts.values.iter().find(|(known, theirs)| *known == slot && *theirs != ours);
            let Some(theirs) = carried.map(|(_, theirs)| ours.recoded(theirs)) else { continue };
            let topic = if names_algorithm(&theirs) && !variable.choices.is_empty() { DECLARED } else { CONFIGURED };
            let what = format!("The request was made with {} `{theirs}`, and here it is `{ours}`", variable.name);
            others.push((&variable.name, Change::constant(sites, theirs.clone())));
            self.add(topic, Common, what, Change::constant(sites, theirs));
        }
        if others.len() > 2 {
            let what = format!("The request was made with another {}", list(others.iter().map(|(name, _)| name)));
            self.add(
                CONFIGURED,
                Common,
                what,
                others.into_iter().map(|(_, change)| change).fold(Change::default(), Change::and),
            );
        }
        for goal in tree.goals.iter().filter(|goal| matches!(goal.formula.kind, Kind::Constant(_))) {
            let theirs = Data::from(goal.texts[0].clone());
            let sites: Vec<usize> = tree.live().filter(|node| node.expr == goal.formula).map(|node| node.id).collect();
            if names_algorithm(&theirs) {
                self.add(
                    DECLARED,
                    Common,
                    format!("The request names the algorithm `{theirs}`"),
                    Change::constant(&sites, theirs),
                );
            }
        }
    }

    pub(super) fn keys(&mut self) {
        let tree = self.tree;
        self.undecoded_keys();
        for (slot, variable) in tree.reading.scheme.variables.iter().enumerate() {
            let Some((sites, _)) = tree.mentions(slot).filter(|(_, value)| !value.is_empty()) else { continue };
            if variable.secret {
                self.secret(&variable.name, sites);
            } else if variable.required {
                for &(odds, before, after, stray) in &SURROUNDINGS[..5] {
                    let change = Change::text(sites, move |value| Some(wrap(before, value, after)));
                    self.add(STRAY, odds.max(Rare), format!("{} was signed with {stray}", variable.name), change);
                }
            }
        }
    }

    fn undecoded_keys(&mut self) {
        let tree = self.tree;
        let nodes =
            |names: &[&str]| tree.calls(names).filter(|node| node.in_key).map(|node| node.id).collect::<Vec<_>>();
        let (decoders, strips) = (nodes(&["base64_decode", "hex_decode"]), nodes(&["strip_prefix"]));
        self.add(AS_GIVEN, Common, "The secret was used as text, without being decoded", Change::skip(&decoders));
        let whole = Change::skip(&strips).and(Change::skip(&decoders));
        self.add(AS_GIVEN, Common, "The secret was used whole, as text and with its prefix", whole);
        let lax = Change::instead(&nodes(&["base64_decode"]), |key| Some(key.recoded(lax_base64(&key.to_bytes())?)));
        self.add(
            AS_GIVEN,
            Common,
            "The secret was decoded with its prefix still on it",
            Change::skip(&strips).and(lax),
        );
    }

    fn secret(&mut self, name: &str, sites: &[usize]) {
        for &(odds, before, after, stray) in SURROUNDINGS {
            let change = Change::text(sites, move |key| Some(wrap(before, key, after)));
            self.add(STRAY, odds, format!("{name} was used with {stray}"), change);
        }
        for (stray, unwanted) in
            [("white space", &b" \t\r\n"[..]), ("quotes", b"\"'"), ("a byte-order mark", b"\xef\xbb\xbf")]
        {
            let change = Change::text(sites, move |key| Some(key.trim(|byte| unwanted.contains(byte))));
            self.add(STRAY_HERE, Common, format!("{name} has {stray} here, and the sender's has none"), change);
        }
        for &(odds, how, recode) in RECODINGS.iter().chain(OF_SECRETS) {
            let change = Change::text(sites, move |key| Some(key.recoded(recode(key)?)));
            self.add(AS_GIVEN, odds, format!("{name} was {how} before it was used"), change);
        }
        for (other, value) in self.known_values() {
            let change = Change::constant(sites, value.into_secret());
            self.add(OTHER, Common, format!("{other} was used in place of {name}"), change);
        }
        self.add(OTHER, Occasional, format!("{name} was empty"), Change::constant(sites, Data::default()));
        for word in ["undefined", "null", "None"] {
            let what = format!("{name} was not set, and became the word {word}");
            self.add(OTHER, Rare, what, Change::constant(sites, word.into()));
        }
    }

    pub(super) fn known_values(&self) -> Vec<(String, Data)> {
        let reading = self.tree.reading;
        let values =
            reading.scheme.variables.iter().zip(&reading.given).filter(|(variable, _)| variable.choices.is_empty());
        values.filter_map(|(variable, value)| Some((variable.name.clone(), value.clone()?))).collect()
    }

    /// Keys that a formula makes from a secret: by decoding it, or by a chain of digests.
    pub(super) fn made_keys(&mut self) {
        let tree = self.tree;
        let keys = || tree.live().filter_map(|node| Some(&tree.nodes[node.key()?]));
        let is_made = |id: usize| !matches!(tree.source(id).expr.kind, Kind::Name(Name::Slot(_)));
        for (name, value) in self.known_values() {
            for key in keys().filter(|key| is_made(key.id)) {
                let what = format!("In {}, {name} was used as the key just as it is written", tree.step_name(key.id));
                let odds = if key.text().tag().origin == Origin::Variable { Common } else { Rare };
                self.add(AS_GIVEN, odds, what, Change::constant(&[key.id], value.clone().into_secret()));
            }
        }
        let derived = self.together_and_alone(keys().filter(|key| tree.source(key.id).is_digest()));
        let others = self.together_and_alone(keys().filter(|key| is_made(key.id) && !tree.source(key.id).is_digest()));
        for (sites, place) in derived.into_iter().chain(others) {
            for &(odds, how, recode) in RECODINGS {
                let change = Change::text(&sites, move |key| Some(key.recoded(recode(key)?)));
                self.add(
                    AS_GIVEN,
                    odds.max(Occasional),
                    format!("{place}, the key was {how} before it was used"),
                    change,
                );
            }
        }
        for (sites, place) in self.together_and_alone(tree.calls(&["hmac"])) {
            self.add(SWAPPED, Occasional, format!("{place}, the key and the message changed places"), swapped(&sites));
        }
        self.chains();
    }

    /// The links of `hmac_chain` are no nodes, so a wrong chain is computed here. The sender's HMAC
    /// function may also make the signature itself.
    fn chains(&mut self) {
        let tree = self.tree;
        let last: Vec<usize> = tree.calls(&["hmac"]).map(|node| node.id).collect();
        for chain in tree.calls(&["hmac_chain"]) {
            let chained = |link: Link| Change::call(&[chain.id], move |call| relink(call, link, &tree.reading.moment));
            let place = tree.step_name(chain.id);
            for &(odds, how, recode) in RECODINGS.iter().skip(2) {
                let what = format!("In {place}, each key of the chain was {how} before it was used");
                let final_key = Change::text(&[chain.id], move |key| Some(key.recoded(recode(key)?)));
                self.add(AS_GIVEN, odds, &what, chained(Link::Recoded(recode)).and(final_key));
                self.add(AS_GIVEN, Rare, what, chained(Link::Recoded(recode)));
            }
            let what = format!("In {place}, the key and the message changed places");
            self.add(SWAPPED, Occasional, &what, chained(Link::Swapped).and(swapped(&last)));
            self.add(SWAPPED, Rare, what, chained(Link::Swapped));
            let Some(Value::List(links)) = &tree.nodes[chain.children[0]].value else { continue };
            for at in 1..links.len().min(MOST_FIELDS) {
                let turned = Change::items(&chain.children[..1], move |links| {
                    links.get_mut(at - 1..=at).into_iter().for_each(<[_]>::reverse);
                });
                let what = format!("In {place}, links {at} and {} of the chain changed places", at + 1);
                self.add(AS_GIVEN, Rare, what, turned);
            }
            let shorter = Change::items(&chain.children[..1], |items| drop(items.pop()));
            self.add(AS_GIVEN, Rare, format!("In {place}, the last link of the chain was left out"), shorter);
        }
    }
}

#[derive(Clone, Copy)]
enum Link {
    Swapped,
    /// Each result is recoded before it is the next key.
    Recoded(fn(&Data) -> Option<Vec<u8>>),
}

fn relink(call: &mut Call, link: Link, moment: &Moment) {
    let ([Value::List(items), key, hash], Ok(hmac)) = (&call.values[..], Function::named("hmac")) else { return };
    let evaluator = Evaluator::new(&[], &[], moment, None);
    let next = |key: Data, (index, item): (usize, &Item)| {
        let (text, key) = match link {
            Link::Swapped => (key, item.name.clone()),
            Link::Recoded(recode) if index > 0 => (item.name.clone(), key.recoded(recode(&key)?)),
            Link::Recoded(_) => (item.name.clone(), key),
        };
        let args = Args { values: vec![text.into(), key.into(), hash.clone()], evaluator: &evaluator };
        hmac.apply(&args).ok().map(|value| value.text())
    };
    if let Some(key) = items.iter().enumerate().try_fold(key.text(), next) {
        redirect(call, "raw", [key.into()]);
    }
}

fn swapped<'a>(hmacs: &[usize]) -> Change<'a> {
    Change::call(hmacs, |call| call.values.get_mut(..2).into_iter().for_each(<[_]>::reverse))
}

fn names_algorithm(text: &Data) -> bool {
    let text = text.to_text().to_ascii_lowercase();
    ["sha", "md5", "hmac", "rsa"].iter().any(|name| text.contains(name))
}
