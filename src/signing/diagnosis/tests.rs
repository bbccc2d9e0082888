//! Diagnosis as a whole: mistakes that other code made, and properties of every built-in scheme.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};

use jiff::Timestamp;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use super::*;
use crate::request::{Data, Input, Secrets, Setter, form};
use crate::signing::{BUILTIN, Part, Variable};
use crate::text::Document;

/// One line of the table, which `mistakes.py` beside it computes.
#[derive(serde::Deserialize)]
struct Mistaken {
    kinds: String,
    name: String,
    scheme: String,
    vars: BTreeMap<String, String>,
    request: String,
}

fn table() -> impl Iterator<Item = Mistaken> {
    include_str!("../../../tests/data/mistakes.jsonl").lines().map(|line| serde_json::from_str(line).unwrap())
}

fn now() -> Moment {
    Moment { time: Timestamp::constant(1_767_323_045, 0), nonce: Data::default(), seed: [7; 32] }
}

/// Stops a search after so many attempts.
fn after(attempts: usize) -> impl Fn() -> bool {
    let made = Cell::new(0);
    move || made.replace(made.get() + 1) >= attempts
}

fn kinds(report: &Report) -> String {
    let kinds: BTreeSet<&str> = report.findings.iter().map(|finding| finding.cause.name()).collect();
    if kinds.is_empty() { report.verdict.name().into() } else { Vec::from_iter(kinds).join(" ") }
}

fn text(report: &Report) -> String {
    report.lines(false).iter().map(|line| format!("{line}\n")).collect()
}

impl Mistaken {
    fn named(name: &str) -> Self {
        table().find(|case| case.name == name).unwrap()
    }

    fn scheme(&self) -> Scheme {
        if self.scheme != "own" {
            return Scheme::builtin(&self.scheme).unwrap();
        }
        let text = include_str!("../../../tests/data/own.toml").into();
        Scheme::compile("own", Document { name: "own.toml".into(), text, quotable: true }, &|_| None).unwrap()
    }

    fn diagnose(&self, stop: &dyn Fn() -> bool) -> Report {
        let variables = self.vars.iter().map(|(name, value)| (name.clone(), value.as_str().into())).collect();
        let capture = Capture::parse(self.request.as_bytes(), None).unwrap();
        self.scheme().diagnose(&capture, &variables, &now(), stop).unwrap()
    }
}

#[test]
fn each_mistake_is_found_with_its_kind_and_without_showing_a_secret() {
    let mut secrets = Secrets::default();
    for secret in
        ["c2VjcmV0LWZvci10ZXN0cy1vbmx5LTAx", "secret-for-tests-only-01", "s+cret", "open-sesame", "t0ken-secret"]
    {
        secrets.learn(&Data::from(secret).into_secret());
    }
    for case in table() {
        let report = case.diagnose(&after(if case.kinds == "unexplained" { 3000 } else { usize::MAX }));
        let values = report.findings.iter().flat_map(|finding| &finding.values);
        let values = values.map(|(signed, expected)| signed.masked().to_text() + &expected.masked().to_text());
        let shown = text(&report) + &values.collect::<String>();
        assert_eq!(kinds(&report), case.kinds, "{}:\n{shown}", case.name);
        assert_eq!(secrets.scrub(&shown), shown, "{}", case.name);
    }
}

#[test]
fn a_finding_gives_the_step_both_values_and_the_fix() {
    assert_eq!(
        text(&Mistaken::named("a line break, within the hashed text").diagnose(&|| false)),
        "explained: the signature is wrong, and this reproduces it.

key: access_secret was used with a line break at its end.
  step       string_to_sign
  signed     …}}&accessSecret=••••␊
  should be  …}}&accessSecret=••••
                                  ^
  fix        Remove it where the value is stored or read: files, `echo` and .env quoting often add it.

Not signed: method, host and path.
"
    );
}

#[test]
fn what_is_known_of_an_unexplained_request_is_said() {
    for (name, words) in [
        ("another secret", "What is left: the sender has another secret, or the request changed"),
        ("another method", "The signature is right for the method PUT, and the request has GET."),
        ("a genuine token for another path", "The token was signed with this key"),
        ("content that its digest header does not match", "The header Content-Digest has `sha-256=:"),
    ] {
        let said = text(&Mistaken::named(name).diagnose(&after(10)));
        assert!(said.contains(words) && said.contains("The search was cut short"), "{said}");
    }
    let complete = Mistaken::named("another secret").diagnose(&|| false);
    assert!(complete.verdict == Verdict::Unexplained && !complete.tried.cut_short && complete.tried.pairs > 1000);
}

#[test]
fn a_wrong_time_is_given_with_its_size_and_its_likely_cause() {
    for (name, words) in [
        ("old", "is 15 min old, and 5 min is allowed. The capture may simply be old"),
        ("local time as UTC", "That is the offset of UTC+05:30"),
        ("seconds throughout", "is in seconds, which is the wrong unit"),
    ] {
        let message = &Mistaken::named(name).diagnose(&|| false).findings[0].message;
        assert!(message.starts_with("The signature is right") && message.contains(words), "{message}");
    }
}

#[test]
fn with_no_length_a_final_line_break_is_tried_both_ways() {
    for (name, end, expected) in [
        ("github", "\n", "valid"),
        ("a final one gained", "\n", "valid"),
        ("quotes", "\r\n", "key"),
        ("github", "\n\n", "newline"),
    ] {
        let mut case = Mistaken::named(name);
        case.request = case.request.replace("Content-Length", "X-Length") + end;
        assert_eq!(kinds(&case.diagnose(&|| false)), expected, "{name}");
    }
}

#[test]
fn a_scheme_of_the_users_own_is_diagnosed_from_its_formulas() {
    let text = r#"
        [vars]
        token = {}
        [[step]]
        name = "signature"
        value = "{{ '{{ body | json_pairs | sort | join(';') }}#{{ token }}' | sha1 | hmac(token) | base64url }}"
        [send.json]
        "meta.sig" = "{{ signature }}"
    "#;
    let document = Document { name: "own.toml".into(), text: text.into(), quotable: true };
    let scheme = Scheme::compile("own", document, &|_| None).unwrap();
    // Python: urlsafe_b64encode(hmac.digest(b"t0ken", sha1(b"b=1;a=2#t0ken").digest(), "sha256")), unpadded.
    let request = r#"{"b":1,"a":2,"meta":{"sig":"C3h22BqpPrIFnsZwCYGoQ3yON9KO97P_BdL2LxL8bu4"}}"#;
    let capture = Capture::parse(format!("POST /\n\n{request}").as_bytes(), None).unwrap();
    let report = scheme.diagnose(&capture, &[("token".into(), "t0ken".into())].into(), &now(), &|| false);
    assert_eq!(kinds(&report.unwrap()), "order");
}

/// A built-in scheme's first example, signed.
struct Signed {
    scheme: Scheme,
    unsigned: Request,
    request: Request,
    variables: Variables,
    moment: Moment,
    signature: Data,
    uncovered: Vec<Part>,
}

impl Signed {
    /// `extra` joins the example's path, and the seed makes another nonce.
    fn new(name: &str, seed: [u8; 32], extra: &str) -> Self {
        let scheme = Scheme::builtin(name).unwrap();
        let (mut unsigned, variables, moment) = scheme.examples[0].inputs().unwrap();
        let end = unsigned.path().len();
        unsigned.target = unsigned.target.splice(end..end, extra);
        let moment = scheme.with_nonce(&Moment { nonce: Data::default(), seed, ..moment });
        let signing = scheme.sign(&unsigned, &variables, &moment);
        let (signature, uncovered) = (signing.trace.signature.unwrap(), signing.trace.uncovered);
        Self { request: signing.request.unwrap(), scheme, unsigned, variables, moment, signature, uncovered }
    }

    /// Judges the request after it has been written out and read again.
    fn diagnose(&self, request: &Request, attempts: usize) -> Report {
        let url = request.origin.to_text().parse().unwrap();
        let capture = Capture::parse(&request.to_text().to_bytes(), Some(&url)).unwrap();
        self.scheme.diagnose(&capture, &self.variables, &self.moment, &after(attempts)).unwrap()
    }

    fn expect(&self, signature: &str) -> Report {
        let pins = (&self.moment, Pinned { time: true, nonce: true });
        self.scheme.diagnose_signature(&self.unsigned, signature, &self.variables, pins, &|| false).unwrap()
    }
}

/// Runs a property for every built-in scheme, with the same values each time.
fn for_every_scheme<S: Strategy>(cases: u32, values: &S, property: impl Fn(&str, S::Value)) {
    for (name, _) in BUILTIN {
        let config = Config { cases, failure_persistence: None, max_shrink_iters: 0, ..Config::default() };
        let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
        let holds = |value| {
            property(name, value);
            Ok(())
        };
        runner.run(values, holds).unwrap_or_else(|error| panic!("{name}: {error}"));
    }
}

#[test]
fn what_is_signed_verifies() {
    for_every_scheme(8, &(any::<[u8; 32]>(), "([a-z/.~]|%20|%C3%A9){0,12}"), |name, (seed, extra)| {
        let signed = Signed::new(name, seed, &extra);
        for report in [signed.diagnose(&signed.request, 0), signed.expect(&signed.signature.to_text())] {
            assert_eq!(report.verdict, Verdict::Valid, "{}", text(&report));
        }
    });
}

#[test]
fn changing_a_signed_byte_is_never_valid() {
    // A letter or a digit becomes another: punctuation and case may be spelt in equivalent ways.
    let changed = |text: &Data, at: usize| {
        let places: Vec<usize> =
            text.bytes().enumerate().filter(|(_, byte)| byte.is_ascii_alphanumeric()).map(|(at, _)| at).collect();
        let at = *places.get(at % places.len().max(1))?;
        Some(text.splice(at..at + 1, if text.tail(at).starts_with("7") { "8" } else { "7" }))
    };
    for_every_scheme(8, &any::<usize>(), |name, at| {
        let signed = Signed::new(name, [0; 32], "x");
        let Signed { request, uncovered, signature, .. } = &signed;
        let covers = |part: Part| !uncovered.contains(&part);
        let mut forgeries = Vec::new();
        if covers(Part::Method) {
            forgeries.push(Request { method: "PATCH".into(), ..request.clone() });
        }
        if covers(Part::Path) {
            let path = changed(&request.path(), at).unwrap();
            forgeries.push(Request { target: request.target.splice(0..path.len(), path), ..request.clone() });
        }
        if let Some(query) = changed(&request.query(), at).filter(|_| covers(Part::Query)) {
            let mut forged = request.clone();
            forged.set_query(query);
            forgeries.push(forged);
        }
        // The name of an XML document's root is no content, so its first value is changed.
        let content = match request.body.find(b"</").filter(|_| request.body.starts_with("<")) {
            Some(end) => end - 1..end,
            None if signature.tag().inputs.contains(Input::Body) => 0..request.body.len(),
            None => 0..0,
        };
        let body = changed(&request.body.slice(content.clone()), at).map(|forged| request.body.splice(content, forged));
        forgeries.extend(body.map(|body| Request { body, ..request.clone() }));
        for (index, header) in request.headers.iter().enumerate() {
            let is_framing = header.is("host") || header.is("content-length");
            let span = |text: Data| header.value.find(&text.to_bytes()).map(|start| start..start + text.len());
            let own = span(signature.clone()).or_else(|| span(form::encode(signature)));
            let value = match own {
                Some(range) => {
                    changed(&header.value.slice(range.clone()), at).map(|forged| header.value.splice(range, forged))
                }
                None if is_framing || header.setter == Setter::Client || !covers(Part::Header(header.name.clone())) => {
                    None
                }
                None if header.setter == Setter::Scheme => changed(&header.value, at),
                None => None,
            };
            let mut forged = request.clone();
            forged.headers.0[index].value = value.unwrap_or_else(|| header.value.clone());
            forgeries.extend((forged != *request).then_some(forged));
        }
        assert!(!forgeries.is_empty());
        for forged in forgeries {
            assert_ne!(signed.diagnose(&forged, 20).verdict, Verdict::Valid, "{}", forged.to_text().to_text());
        }
    });
}

#[test]
fn a_random_wrong_secret_is_unexplained() {
    let other_key = hex::encode(rcgen::KeyPair::generate_for(&rcgen::PKCS_RSA_SHA256).unwrap().serialize_der());
    for_every_scheme(1, &"[A-Za-z0-9]{32}", |name, secret| {
        let mut signed = Signed::new(name, [0; 32], "");
        let inputs = signed.signature.tag().inputs;
        let is_used =
            |(slot, variable): &(usize, &Variable)| variable.secret && inputs.contains(Input::Variable(*slot));
        let variables = signed.scheme.variables.iter().enumerate().filter(is_used);
        let variable = variables.min_by_key(|(_, variable)| !variable.key).unwrap().1;
        let wrong = if variable.name == "private_key" { &other_key } else { &secret };
        signed.variables.insert(variable.name.clone(), wrong.as_str().into());
        let report = signed.diagnose(&signed.request, 3000);
        assert!(report.verdict == Verdict::Unexplained && report.tried.singles > 0, "{}", text(&report));
    });
}

#[test]
fn a_public_key_signature_is_diagnosed_without_being_made_again() {
    let signed = Signed::new("wechatpay-v3", [0; 32], "");
    let mut longer = signed.request.clone();
    longer.target.push("/");
    assert_eq!(kinds(&signed.diagnose(&longer, usize::MAX)), "url");
    let raw = spelling::lax_base64(&signed.signature.to_bytes()).unwrap();
    assert_eq!(kinds(&signed.expect(&hex::encode(raw))), "output-encoding");
}
