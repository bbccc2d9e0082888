//! Another percent-encoder, none, or one too many.

use super::super::Cause;
use super::super::mistake::Odds::{self, Common, Occasional, Rare};
use super::super::mistake::{Change, Topic, each_text, redirect};
use super::layout::fields;
use super::{Catalog, join, replace};
use crate::request::{Data, Request, form};
use crate::signing::expr::Item;

pub const ENCODER: Topic = Topic(
    Cause::PercentEncoding,
    "Percent-encode exactly as the step says, and only once: the usual encoders disagree on spaces and on !*'()~/.",
);
const AS_SENT: Topic = Topic(Cause::PercentEncoding, "Encode first, and then sign and send that same text.");

/// An encoder is what it keeps beside letters and digits. With a space among those, a space becomes `+`.
#[derive(Clone, Copy)]
struct Encoder {
    keep: &'static str,
    lower_hex: bool,
}

const fn keeping(keep: &'static str) -> Encoder {
    Encoder { keep, lower_hex: false }
}

/// Each name completes "encoded …".
const ENCODERS: &[(Odds, &str, Encoder)] = &[
    (Common, "with + for a space, as Python's quote_plus and Go's QueryEscape do", keeping("-._~ ")),
    (Common, "by RFC 3986, with %20 for a space", keeping("-._~")),
    (Common, "by JavaScript's encodeURIComponent, which leaves !*'()", keeping("-._~!*'()")),
    (Common, "by Java's URLEncoder or by URLSearchParams, with + for a space, a bare * and %7E", keeping("-._* ")),
    (Occasional, "by PHP's urlencode, with + for a space and %7E", keeping("-._ ")),
    (Occasional, "by Python's quote, which leaves /", keeping("-._~/")),
    (Occasional, "by JavaScript's encodeURI, which leaves reserved characters", keeping("-._~!*'();/?:@&=+$,#")),
    (Occasional, "with lower-case hex digits", Encoder { keep: "-._~", lower_hex: true }),
    (
        Occasional,
        "by .NET's HttpUtility.UrlEncode, with lower-case hex digits",
        Encoder { keep: "-._!*() ", lower_hex: true },
    ),
    (Rare, "with + for a space and lower-case hex digits", Encoder { keep: "-._~ ", lower_hex: true }),
    (Rare, "by .NET's WebUtility.UrlEncode", keeping("-._!*() ")),
    (Rare, "by Java's URLEncoder with + replaced, which leaves * and gives %7E", keeping("-._*")),
    (Rare, "with %7E for ~", keeping("-._")),
    (Rare, "with a bare *", keeping("-._~*")),
    (Rare, "by Go's PathEscape", keeping("-._~$&+=:@")),
    (Rare, "by JavaScript's escape", keeping("-._@*+/")),
    (Rare, "by encodeURIComponent with + for a space", keeping("-._~!*'() ")),
    (Rare, "as axios does, which leaves :$,[]", keeping("-._~!*'():$,[] ")),
    (Rare, "with bare commas", keeping("-._~,")),
    (Rare, "with bare colons", keeping("-._~:")),
    (Rare, "with bare brackets", keeping("-._~[]")),
    (Rare, "with even -._~ escaped", keeping("")),
];

impl Encoder {
    fn encode(self, text: &Data, also_keep: &[u8]) -> Data {
        let keep = [self.keep.as_bytes(), also_keep].concat();
        text.map_pieces(|bytes| {
            let mut encoded = form::encode_except(bytes, &keep);
            let mut digits_left = 0;
            for byte in &mut encoded {
                (*byte, digits_left) = match *byte {
                    b' ' => (b'+', 0),
                    b'%' => (b'%', 2),
                    digit if digits_left > 0 && self.lower_hex => (digit.to_ascii_lowercase(), digits_left - 1),
                    other => (other, 0),
                };
            }
            encoded
        })
    }
}

/// Each mark and its escape, both ways round, and the ways to confuse a plus with a space.
fn respellings() -> impl Iterator<Item = (String, String)> {
    let marks = (b' '..=b'~').filter(|byte| !byte.is_ascii_alphanumeric() && !b"%#?".contains(byte));
    let escapes = marks.map(|byte| (format!("%{byte:02X}"), char::from(byte).to_string()));
    let spaces = [("%2B", "%20"), ("%20", "+")].map(|(a, b)| (a.to_owned(), b.to_owned()));
    escapes.chain(spaces).flat_map(|(a, b)| [(a.clone(), b.clone()), (b, a)])
}

fn edit_path(request: &mut Request, edit: impl Fn(&Data) -> Data) {
    let path = request.path();
    request.target = request.target.splice(0..path.len(), edit(&path));
}

/// Changes the name and the value of each field.
fn recode(edit: impl Fn(&Data) -> Data) -> impl Fn(&mut Vec<Data>) {
    move |fields| {
        for field in fields {
            *field = field
                .split_once(b"=")
                .map_or_else(|| edit(field), |(name, value)| join([edit(&name), edit(&value)], "="));
        }
    }
}

impl Catalog<'_> {
    pub(super) fn percent_encodings(&mut self) {
        self.in_formulas();
        self.in_the_request();
        self.single_characters();
    }

    /// Encoders that are written by hand, or that URL parsers apply, differ from the rest in one character.
    fn single_characters(&mut self) {
        let encoders = self.together_and_alone(self.tree.calls(&["percent_encode", "form_encode"]));
        let (path, forms) = (self.tree.request.path(), self.forms());
        for (old, new) in respellings() {
            let (has, how) = (|text: &Data| text.find(old.as_bytes()).is_some(), format!("`{old}` as `{new}`"));
            let texts = (old.clone(), new.clone());
            let swap = move |text: &Data| replace(text, &texts.0, &texts.1);
            for (sites, place) in encoders
                .iter()
                .filter(|(sites, _)| sites.iter().any(|&id| has(&self.tree.nodes[id].text())))
                .collect::<Vec<_>>()
            {
                let swap = swap.clone();
                self.add(
                    ENCODER,
                    Rare,
                    format!("{place}, the encoder wrote {how}"),
                    Change::text(sites, move |text| Some(swap(text))),
                );
            }
            for (name, _, form) in forms.iter().filter(|(_, text, _)| has(text)) {
                self.add(
                    AS_SENT,
                    Rare,
                    format!("The {name} was signed with each {how}"),
                    form.change(recode(swap.clone())),
                );
            }
            if has(&path) {
                let change = Change::request(move |request| edit_path(request, &swap));
                self.add(AS_SENT, Rare, format!("The path was signed with each {how}"), change);
            }
        }
        let as_path = Change::request(|request| request.target = replace(&request.target, "?", "%3F"));
        self.add(AS_SENT, Rare, "The URL was signed with its ? as %3F, as if the query were part of the path", as_path);
        for node in self.templates().filter(|node| !node.in_item && !node.in_key && !encoders.is_empty()) {
            let change = Change::text(&[node.id], |text| Some(join(fields(text, "&"), "%26")));
            let what = format!("In {}, the & between the parts was percent-encoded too", self.tree.step_name(node.id));
            self.add(ENCODER, Rare, what, change);
        }
    }

    fn in_formulas(&mut self) {
        let tree = self.tree;
        let readers: Vec<usize> = tree.calls(&["form_pairs"]).map(|node| node.id).collect();
        let undecoded =
            || Change::call(&readers, |call| call.values.iter_mut().skip(1).for_each(|how| *how = "raw".into()));
        for (sites, place) in self.together_and_alone(tree.calls(&["percent_encode", "form_encode"])) {
            self.add(ENCODER, Common, format!("{place}, the text was not percent-encoded"), Change::skip(&sites));
            let twice = Change::text(&sites, |text| Some(replace(text, "%", "%25")));
            self.add(ENCODER, Common, format!("{place}, the text was percent-encoded twice"), twice);
            let early = Change::items(&sites, |items| {
                let twice = |item: &Item| item.value.as_ref().map(|value| replace(&value.text(), "%", "%25").into());
                items.iter_mut().for_each(|item| item.value = twice(item));
            });
            self.add(
                ENCODER,
                Occasional,
                format!("{place}, the values were percent-encoded twice, and the names once"),
                early,
            );
            for &(odds, how, encoder) in ENCODERS {
                // Whoever encodes a path with the wrong function still leaves its slashes.
                let change = Change::call(&sites, move |call| {
                    let slash: &[u8] = if call.values.get(1).is_some_and(|keep| keep.text().find(b"/").is_some()) {
                        b"/"
                    } else {
                        b""
                    };
                    redirect(call, "raw", [each_text(&call.values[0], &|text| Some(encoder.encode(text, slash)))]);
                });
                self.add(ENCODER, odds, format!("{place}, the text was encoded {how}"), change);
            }
            let slashes = Change::text(&sites, |text| Some(replace(text, "/", "%2F")));
            self.add(ENCODER, Rare, format!("{place}, the slashes were percent-encoded too"), slashes);
            let what = format!("{place}, the parameters were signed as they are sent, without being encoded afresh");
            self.add(ENCODER, Occasional, what, Change::skip(&sites).and(undecoded()));
        }
        self.add(ENCODER, Common, "The parameters were not decoded before they were signed", undecoded());
        for &(odds, how, encoder) in ENCODERS.iter().filter(|_| !readers.is_empty()).take(4) {
            let change = Change::text(&readers, move |text| Some(encoder.encode(text, b"")));
            self.add(ENCODER, odds.max(Occasional), format!("The parameters were signed encoded {how}"), change);
        }
        let values: Vec<usize> = tree.calls(&["json_pairs", "xml_pairs"]).map(|node| node.id).collect();
        for &(odds, how, encoder) in ENCODERS.iter().filter(|_| !values.is_empty()).take(5) {
            let change = Change::text(&values, move |text| Some(encoder.encode(text, b"")));
            self.add(ENCODER, odds, format!("The fields were signed encoded {how}"), change);
        }
    }

    /// An HTTP client encodes what it is given, so a scheme that signs the wire text gets other text.
    fn in_the_request(&mut self) {
        for (name, _, form) in self.forms() {
            self.add(AS_SENT, Common, format!("The {name} was signed decoded"), form.change(recode(form::decode_plus)));
            self.add(
                AS_SENT,
                Rare,
                format!("The {name} was signed decoded, but for its +"),
                form.change(recode(form::decode)),
            );
            let plus = form.change(recode(|text| replace(text, "+", "%2B")));
            self.add(
                AS_SENT,
                Occasional,
                format!("A + in the {name} was signed as a plus, and stands for a space"),
                plus,
            );
            for &(odds, how, encoder) in ENCODERS {
                let change = form.change(recode(move |text| encoder.encode(&form::decode_plus(text), b"")));
                self.add(
                    AS_SENT,
                    odds,
                    format!("The {name} was signed encoded {how}, and sent in another form"),
                    change,
                );
            }
            self.add(
                AS_SENT,
                Occasional,
                format!("The {name} was signed encoded twice"),
                form.change(recode(form::encode)),
            );
            let whole = form.change(|fields| *fields = vec![form::encode(&join(fields.drain(..), "&"))]);
            self.add(AS_SENT, Rare, format!("The {name} was encoded as a whole, with its = and &"), whole);
        }
        self.add(
            AS_SENT,
            Common,
            "The path was signed decoded",
            Change::request(|request| edit_path(request, form::decode)),
        );
        let twice = Change::request(|request| edit_path(request, |path| keeping("-._~").encode(path, b"/")));
        self.add(AS_SENT, Occasional, "The path was signed encoded once more than it was sent", twice);
        for &(odds, how, encoder) in ENCODERS {
            let change =
                Change::request(move |request| edit_path(request, |path| encoder.encode(&form::decode(path), b"/")));
            self.add(
                AS_SENT,
                odds.max(Occasional),
                format!("The path was signed encoded {how}, and sent in another form"),
                change,
            );
        }
        let decoded = Change::request(|request| request.target = form::decode(&request.target));
        self.add(AS_SENT, Occasional, "The URL was signed decoded", decoded);
    }
}
