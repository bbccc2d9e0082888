//! The engine as a whole: what it reads back, refuses, reports and keeps secret.

use jiff::SignedDuration;

use super::*;
use crate::request::{Data, Header, Request, Response, Setter};
use crate::text::Document;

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

    /// Every example of every built-in scheme.
    fn all() -> impl Iterator<Item = Self> {
        let schemes = BUILTIN.iter().map(|(name, _)| Scheme::builtin(name).unwrap());
        schemes.flat_map(|scheme| (0..scheme.examples.len()).map(move |example| Self::of(scheme.clone(), example)))
    }

    fn of(scheme: Scheme, example: usize) -> Self {
        let (request, variables, moment) = scheme.examples[example].inputs().unwrap();
        let Signing { trace, request } = scheme.sign(&request, &variables, &moment);
        Self { scheme, request: request.unwrap(), variables, moment, trace }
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

fn load_error(text: &str) -> String {
    let document = Document { name: "my.toml".into(), text: text.into(), quotable: true };
    Scheme::compile("my", document, &|_| None).unwrap_err().to_string()
}

#[test]
fn the_secret_alone_is_enough_to_verify() {
    // Some examples depend on a setting that no request carries.
    let is_told =
        |case: &Case| ["callback_url", "location", "sign_type"].iter().any(|name| case.variables.contains_key(*name));
    for mut case in Case::all().filter(|case| !is_told(case)).map(Case::only_secrets) {
        let name = case.scheme.name.clone();
        // What a verifier has of its own: a later time, no nonce, and headers that all count as the sender's.
        case.moment =
            Moment { time: case.moment.time + SignedDuration::from_secs(1), nonce: Data::default(), seed: [7; 32] };
        case.request.headers.0.iter_mut().for_each(|header| header.setter = Setter::Author);
        assert!(case.verify().is_valid(), "{name}: {:?}", case.verify());

        let another = |secret: &Data| {
            secret.splice(secret.len() - 34.min(secret.len())..secret.len() - 33.min(secret.len() - 1), "A")
        };
        case.variables.values_mut().for_each(|secret| *secret = another(secret));
        let verification = case.scheme.verify(&case.request, &case.variables, &case.moment);
        assert!(!verification.is_ok_and(|verification| verification.signature_matches), "{name}");

        case.variables.clear();
        let verification = case.scheme.verify(&case.request, &case.variables, &case.moment);
        assert!(matches!(verification, Err(SignError::Missing(_))), "{name}: {verification:?}");
    }
}

#[test]
fn each_scheme_understands_its_own_sandbox() {
    for case in Case::all() {
        let (name, mut verification) = (&case.scheme.name, case.verify());
        let reply = |verification: &Verification| {
            case.scheme.read_reply(&case.scheme.answer(verification), case.moment.time, &case.trace)
        };
        assert!(reply(&verification).accepted, "{name}");
        verification.signature_matches = false;
        let refusal = reply(&verification);
        assert!(!refusal.accepted, "{name}");
        assert_eq!(refusal.hint.is_some(), !case.scheme.reply.hints.is_empty(), "{name}: {refusal}");
    }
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
        (step("{{ headers }}"), "my.toml:5:13: this is a list"),
        (step("{{ signature }}"), "my.toml:5:13: `signature` cannot use itself"),
        (step("x") + "Host = 'evil'", "my.toml:8:1: a scheme cannot set Host"),
        (
            step("{{ a }}") + "[[step]]\nname = 'a'\nvalue = '{{ signature }}'",
            "my.toml:5:9: these use each other in a circle: signature → a → signature",
        ),
        ("extends = 'nxclod'".into(), "my.toml:1:11: there is no scheme `nxclod` to extend; did you mean `nxcloud`?"),
        (step("x").replace("{{ signature }}", "x"), "my.toml:1:1: the signature is never sent"),
    ] {
        assert!(load_error(&text).starts_with(expected), "{}", load_error(&text));
    }
}
