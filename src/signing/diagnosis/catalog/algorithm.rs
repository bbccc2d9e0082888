//! Another hash, or another way of keying it.

use super::super::Cause;
use super::super::mistake::Odds::{Common, Occasional, Rare};
use super::super::mistake::{Change, Topic, redirect};
use super::super::tree::Node;
use super::{Catalog, replace};
use crate::request::Data;
use crate::signing::expr::{Call, Value};
use crate::signing::functions::{Function, ParamKind};

pub const ALGORITHM: Topic = Topic(Cause::Algorithm, "Use the algorithm that the step names.");

/// The functions whose third argument names a hash.
const KEYED: &[&str] = &["hmac", "hmac_chain", "rsa_sign"];

/// The hashes that the language has.
fn hashes() -> &'static [&'static str] {
    match Function::named("hash").ok().and_then(|hash| hash.param(1)).map(|param| param.kind) {
        Some(ParamKind::Choice(hashes)) => hashes,
        _ => &[],
    }
}

fn is_plain_hash(node: &Node<'_>) -> bool {
    node.expr.calls("hash") || hashes().iter().any(|hash| node.expr.calls(hash))
}

/// The name of the hash that a call uses.
fn hash_of(call: &Call) -> Value {
    let named = call.function.params.iter().position(|param| param.name == "hash");
    named.and_then(|index| call.values.get(index).cloned()).unwrap_or_else(|| call.function.name.into())
}

/// "SHA-256" for `sha256`.
fn title(hash: &str) -> String {
    hash.to_uppercase().replacen("SHA", "SHA-", 1)
}

impl Catalog<'_> {
    pub(super) fn algorithms(&mut self) {
        let tree = self.tree;
        let plain = || tree.live().filter(|node| is_plain_hash(node));
        let both = self.together_and_alone(
            tree.live().filter(|node| is_plain_hash(node) || KEYED.iter().any(|name| node.expr.calls(name))),
        );
        let kinds = [self.together_and_alone(tree.calls(KEYED)), self.together_and_alone(plain())];
        for (sites, place) in kinds.into_iter().flatten().chain(both.into_iter().last()) {
            for &hash in hashes() {
                let change = Change::call(&sites, move |call| match &call.values[..] {
                    [_, _, _, ..] => call.values[2] = hash.into(),
                    [text, ..] => redirect(call, "hash", [text.clone(), hash.into()]),
                    [] => {}
                });
                let is_usual = ["md5", "sha1", "sha256", "sha512"].contains(&hash);
                let odds = if is_usual { Common } else { Rare };
                self.add(ALGORITHM, odds, format!("{place}, the hash was {}", title(hash)), change);
            }
        }
        self.keying();
        self.token_algorithms();
        for node in plain() {
            let place = tree.step_name(node.id);
            let secrets = tree.reading.scheme.variables.iter().zip(&tree.reading.given);
            for key in secrets.filter(|(variable, _)| variable.secret).filter_map(|(_, value)| value.clone()) {
                for hash in [None, Some("sha256")] {
                    let key = Value::from(key.clone());
                    let change = Change::call(&[node.id], move |call| {
                        redirect(
                            call,
                            "hmac",
                            [call.values[0].clone(), key.clone(), hash.map_or_else(|| hash_of(call), Value::from)],
                        );
                    });
                    self.add(
                        ALGORITHM,
                        Occasional,
                        format!("In {place}, an HMAC was used in place of the plain hash"),
                        change,
                    );
                }
            }
        }
    }

    fn keying(&mut self) {
        type Mix = fn(Data, Data) -> [Data; 2];
        let mixes: [(&str, Mix); 3] = [
            ("the text alone", |text, _| [text, Data::default()]),
            ("the key and then the text", |text, key| [key, text]),
            ("the text and then the key", |text, key| [text, key]),
        ];
        for node in self.tree.calls(&["hmac"]).filter(|node| !node.in_key) {
            for (of, mix) in mixes {
                let change = Change::call(&[node.id], move |call| {
                    let [text, key, hash] = &call.values[..] else { return };
                    redirect(
                        call,
                        "hash",
                        [mix(text.text(), key.text()).into_iter().collect::<Data>().into(), hash.clone()],
                    );
                });
                let what =
                    format!("In {}, a plain hash of {of} was used in place of the HMAC", self.tree.step_name(node.id));
                self.add(ALGORITHM, Occasional, what, change);
            }
        }
        for node in self.tree.live().filter(|node| node.is_digest() && !node.in_key && !node.expr.calls("jwt")) {
            for as_hex in [false, true] {
                let change = Change::text(&node.children[..1], move |text| {
                    let digest = <sha2::Sha256 as sha2::Digest>::digest(text.to_bytes()).to_vec();
                    Some(text.recoded(if as_hex { hex::encode(digest).into_bytes() } else { digest }))
                });
                let what =
                    format!("In {}, the text had already been hashed with SHA-256", self.tree.step_name(node.id));
                self.add(ALGORITHM, Rare, what, change);
            }
        }
    }

    /// A token that names another `alg` is never valid, but making it so shows that this is all that is wrong.
    fn token_algorithms(&mut self) {
        for token in self.tree.calls(&["jwt"]) {
            let header = self.tree.nodes[token.children[2]].text();
            let Some(ours) = crate::request::json::get(&header, "alg").map(|alg| alg.to_text()) else { continue };
            let families: &[&str] = if ours.starts_with("\"HS") { &["HS"] } else { &["RS", "PS"] };
            for alg in families.iter().flat_map(|family| [256, 384, 512].map(|bits| format!("{family}{bits}"))) {
                let change = Change::constant(
                    &token.children[2..],
                    replace(&header.recoded(header.to_bytes()), &ours, &format!("\"{alg}\"")),
                );
                self.add(ALGORITHM, Common, format!("The token was signed with {alg}"), change);
            }
        }
    }
}
