//! The engine as a whole: what it reads back, refuses, reports and keeps secret.

mod catalogue;
mod hostile;

use jiff::SignedDuration;

use super::sign::Signing;
use super::*;
use crate::request::{Header, Request, Response, Setter};
use crate::text::{Diagnostic, Document};

/// A scheme with one of its examples, signed.
struct Case {
    scheme: Scheme,
    request: Request,
    variables: Variables,
    moment: Moment,
    trace: Trace,
}

impl Case {
    fn new(name: &str) -> Self {
        Self::of(Scheme::builtin(name).unwrap(), 0)
    }

    /// Every example of every built-in scheme, and of the schemes that try the language out.
    fn all() -> impl Iterator<Item = Self> {
        let schemes = BUILTIN.iter().map(|(name, _)| Scheme::builtin(name).unwrap());
        let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/schemes")).unwrap().map(|entry| {
            let path = entry.unwrap().path();
            let text = std::fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
            Scheme {
                name: path.display().to_string(),
                ..compile(&text).unwrap_or_else(|error| panic!("{path:?}: {error}"))
            }
        });
        schemes
            .chain(files)
            .flat_map(|scheme| (0..scheme.examples.len()).map(move |example| Self::of(scheme.clone(), example)))
    }

    fn of(scheme: Scheme, example: usize) -> Self {
        let (request, variables, moment) = scheme.examples[example].inputs().unwrap();
        let Signing { trace, request } = scheme.sign(&request, &variables, &moment);
        Self { scheme, request: request.unwrap(), variables, moment, trace }
    }

    /// The first example signed again, with more variables and a change to its request.
    fn signed_with(mut self, variables: &[(&str, &str)], change: impl FnOnce(&mut Request)) -> Self {
        let (mut request, ..) = self.scheme.examples[0].inputs().unwrap();
        change(&mut request);
        self.variables.extend(variables.iter().map(|(name, value)| ((*name).to_owned(), (*value).into())));
        Self { request: self.scheme.sign(&request, &self.variables, &self.moment).request.unwrap(), ..self }
    }

    fn edit_header(mut self, name: &str, edit: impl Fn(String) -> String) -> Self {
        let value = edit(self.request.headers.text(name).unwrap_or_default());
        self.request.headers.set(Header::new(name, value, Setter::Author).unwrap());
        self
    }

    fn only_secrets(mut self) -> Self {
        self.variables.retain(|name, _| self.scheme.variables.iter().any(|known| known.name == *name && known.secret));
        self
    }

    fn verify(&self) -> Verification {
        self.scheme.verify(&self.request, &self.variables, &self.moment).unwrap()
    }

    fn faults(&self) -> Vec<String> {
        self.verify().faults.iter().map(Fault::to_string).collect()
    }
}

fn compile(text: &str) -> Result<Scheme, Diagnostic> {
    Scheme::compile("my", Document { name: "my.toml".into(), text: text.into(), quotable: true }, &|_| None)
}

fn load_error(text: &str) -> String {
    compile(text).unwrap_err().to_string()
}

#[test]
fn the_window_is_checked_on_both_sides() {
    for (seconds, valid) in [(60, true), (61, false), (-60, true), (-61, false)] {
        let mut case = Case::new("nxcloud");
        case.moment.time += SignedDuration::from_secs(seconds);
        assert!(case.verify().signature_matches);
        assert_eq!(case.verify().is_valid(), valid, "{seconds}");
    }
}

#[test]
fn a_configured_value_wins_over_the_senders() {
    let case = Case::new("ilivedata").edit_header("X-AppId", |_| "7".into());
    assert_eq!(case.faults(), ["the header X-AppId has `7`, and app_id is `81000001` here"]);
    assert_eq!(case.scheme.answer(&case.verify()).status, 401);
}

#[test]
fn absent_and_unreadable_values_are_named() {
    let mut case = Case::new("nxcloud").only_secrets();
    case.request.headers.remove("action");
    assert_eq!(case.faults(), ["the header action is missing"]);
    let case = Case::new("stripe-webhook").edit_header("Stripe-Signature", |value| value.replace("v1=", "v0="));
    assert_eq!(case.faults(), ["the header Stripe-Signature lacks its signature"]);
    assert!(!case.verify().signature_matches);
}

#[test]
fn one_right_signature_among_several_is_enough() {
    assert!(
        Case::new("stripe-webhook")
            .edit_header("Stripe-Signature", |value| format!("v1=00,{value},v1=ff"))
            .verify()
            .is_valid()
    );
}

#[test]
fn the_signed_headers_come_from_the_request_and_the_rest_are_listed() {
    let verification = Case::new("aws-sigv4").edit_header("X-Later", |_| "1".into()).verify();
    assert!(verification.is_valid());
    assert_eq!(verification.trace.uncovered, [Part::Header("X-Later".into())]);
}

#[test]
fn what_a_signature_leaves_out_is_listed() {
    let ids = |name: &str| Case::new(name).trace.uncovered.iter().map(Part::id).collect::<Vec<_>>();
    assert_eq!(ids("nxcloud"), ["method", "host", "path", "header:Content-Type"]);
    assert_eq!(ids("ilivedata"), ["header:Accept", "header:Content-Type"]);
    assert_eq!(ids("binance-mini-program"), ["host"]);
}

#[test]
fn secrets_and_derived_keys_are_masked_in_the_steps() {
    let shown = |name: &str, step: &str| {
        let steps = Case::new(name).trace.steps;
        steps.into_iter().find(|known| known.name == step).unwrap().value.unwrap().masked().to_text()
    };
    assert!(shown("nxcloud", "string_to_sign").ends_with("&accessSecret=••••"));
    assert_eq!(shown("aws-sigv4", "signing_key"), "••••");
    assert_eq!(shown("aws-sigv4", "scope"), "20260102/us-east-1/s3/aws4_request");
}

#[test]
fn an_incomplete_request_names_every_missing_variable_and_keeps_the_steps_that_it_can() {
    let Case { scheme, request, moment, .. } = Case::new("ilivedata");
    let signing = scheme.sign(&request, &Variables::new(), &moment);
    assert_eq!(signing.request.unwrap_err().to_string(), "the variables app_id and secret_key have no value");
    assert_eq!(
        signing.trace.steps.iter().map(|step| step.value.is_some()).collect::<Vec<_>>(),
        [true, false, false, false]
    );
}

#[test]
fn a_refusal_inside_a_200_gets_its_hint_and_the_clocks_are_compared() {
    let Case { scheme, moment, trace, .. } = Case::new("nxcloud");
    let mut response =
        Response { status: 200, body: r#"{"code":1004,"msg":"Expired\u001b[2J"}"#.into(), ..Response::default() };
    response.headers.set(Header::new("Date", "Mon, 20 Jun 2022 07:43:00 GMT", Setter::Author).unwrap());
    let reply = scheme.read_reply(&response, moment.time, &trace);
    assert_eq!(reply.to_string(), "Refused (1004): Expired␛[2J");
    assert!(reply.hint.unwrap().starts_with("This clock is 94 s behind the server's; 60 s is allowed. ts must be"));
}

/// The header lines that a scheme adds to a request, if it extends `slack-webhook` with this.
fn sent_by_child(send: &str) -> Vec<String> {
    let scheme = compile(&format!("extends = 'slack-webhook'\n[send.headers]\n{send}")).unwrap();
    let case = Case { scheme, ..Case::new("slack-webhook") };
    let request = Request::compose("GET", &"http://example.com".into(), Default::default(), "".into(), None).unwrap();
    let case = Case { request: case.scheme.sign(&request, &case.variables, &case.moment).request.unwrap(), ..case };
    assert!(case.verify().is_valid(), "{send}");
    let added = case.request.headers.iter().filter(|header| header.setter == Setter::Scheme);
    added.map(|header| header.name.to_string()).collect()
}

#[test]
fn a_scheme_adds_to_what_its_parent_sends_unless_it_sends_the_signature() {
    let (time, signature) = ("X-Slack-Request-Timestamp", "X-Slack-Signature");
    assert_eq!(sent_by_child("Team = 't'"), ["Team", time, signature]);
    assert_eq!(sent_by_child("x-slack-request-timestamp = ''"), [signature]);
    assert_eq!(sent_by_child("Sign = '{{ signature }}'"), ["Sign"]);
}

#[test]
fn an_empty_value_is_sent_only_if_it_is_kept() {
    assert_eq!(sent_by_child("A = ''\nB = { value = '', keep_empty = true }\nS = '{{ signature }}'"), ["B", "S"]);
}

#[test]
fn a_digest_that_was_not_encoded_is_pointed_out() {
    let Case { request, variables, moment, .. } = Case::new("github-webhook");
    for table in ["headers", "json"] {
        let text = format!(
            "[[step]]\nname = 'signature'\nvalue = '{{{{ path | md5 }}}}'\n[send.{table}]\nS = '{{{{ signature }}}}'"
        );
        let error = compile(&text).unwrap().sign(&request, &variables, &moment).request.unwrap_err().to_string();
        assert!(
            error.ends_with("S would hold raw bytes; put `| hex` or `| base64` after the hash or signature"),
            "{error}"
        );
    }
}

#[test]
fn a_faulty_scheme_is_refused_at_its_line() {
    let step = |value: &str| {
        format!(
            "[vars]\nsecret = {{}}\n[[step]]\nname = 'signature'\nvalue = \"{value}\"\n[send.headers]\nS = '{{{{ signature }}}}'\n"
        )
    };
    for (text, expected) in [
        (step("{{ body | hmac(secrte) }}"), "my.toml:5:25: unknown name `secrte`; did you mean `secret`?"),
        (step("a\\n{{ body | sha265 }}"), "my.toml:5:23: unknown function `sha265`; did you mean `sha256`?"),
        (step("{{ body | hmac(secret, 'sha3') }}"), "my.toml:5:34: `sha3` is no hash"),
        (step("{{ timestamp }}"), "my.toml:5:13: unknown name `timestamp`; write `time | unix`"),
        (step("{{ body.id }}"), "my.toml:5:13: unknown name `body.id`; take a part with `field`"),
        (step("x") + "T = { value = '', keep_empty = 1 }", "my.toml:8:32: expected true or false"),
        (step("{{ headers }}"), "my.toml:5:13: this is a list"),
        (step("{{ signature }}"), "my.toml:5:13: `signature` cannot use itself"),
        (step("x") + "Host = 'evil'", "my.toml:8:1: a scheme cannot set Host"),
        (
            step("{{ a }}") + "[[step]]\nname = 'a'\nvalue = '{{ signature }}'",
            "my.toml:5:9: these use each other in a circle: signature → a → signature",
        ),
        (step("x") + "T = { defualt = 'a' }", "my.toml:8:7: unknown key `defualt`; did you mean `default`?"),
        (step("x") + "[send.json]\na.b = '{{ bdoy }}'", "my.toml:9:11: unknown name `bdoy`; did you mean `body`?"),
        (step("x") + "'{{ path }}' = 'a'", "my.toml:8:1: a name is made of variables alone"),
        (step("x").replace("secret", "end"), "my.toml:2:1: `end` is a word of the language"),
        ("extends = 'nxclod'".into(), "my.toml:1:11: there is no scheme `nxclod` to extend; did you mean `nxcloud`?"),
        (step("x").replace("{{ signature }}", "x"), "my.toml:1:1: the signature is never sent"),
    ] {
        assert!(load_error(&text).starts_with(expected), "{}", load_error(&text));
    }
}
