//! The built-in schemes, and those in `tests/schemes`, as verifiers and as readers of replies.

use jiff::SignedDuration;

use super::Case;
use crate::request::{Data, Header, Response, Setter};
use crate::signing::{BUILTIN, Moment, Part, Scheme, SignError, Verification};

#[test]
fn every_example_holds_and_can_be_read_back() {
    for Case { scheme, .. } in Case::all() {
        for example in &scheme.examples {
            let name = format!("{}, {}", scheme.name, example.name);
            example.run(&scheme).unwrap_or_else(|error| panic!("{name}: {error}"));
            assert_eq!(example.unreadable(&scheme), [""; 0], "{name}");
            assert!(!example.source.is_empty(), "{name}: the source is missing");
        }
    }
}

#[test]
fn the_manual_and_the_folder_list_the_built_in_schemes() {
    let page = include_str!("../../../docs/catalogue.md");
    let rows = page.lines().take_while(|line| !line.starts_with("## Notes")).filter(|line| line.starts_with("| `"));
    let mut listed = Vec::new();
    for row in rows {
        let cells: Vec<&str> = row.split('|').collect();
        let quoted = |cell: usize| cells[cell].split('`').skip(1).step_by(2).collect::<Vec<_>>();
        let scheme = Scheme::builtin(quoted(1)[0]).unwrap();
        assert_eq!(quoted(2), scheme.variables.iter().map(|variable| &variable.name).collect::<Vec<_>>());
        assert!(
            !scheme.examples.is_empty() && !scheme.source.is_empty(),
            "{} needs a source and an example",
            scheme.name
        );
        listed.push(scheme.name);
    }
    listed.sort();
    assert_eq!(listed, BUILTIN.iter().map(|(name, _)| *name).collect::<Vec<_>>());
    assert_eq!(
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/assets/schemes")).unwrap().count(),
        BUILTIN.len()
    );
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
fn a_changed_body_is_refused_or_listed_as_not_covered() {
    for mut case in Case::all().filter(|case| !case.request.body.is_empty()) {
        case.request.set_body(case.request.body.splice(5.min(case.request.body.len())..6, "~"));
        let Verification { trace, .. } = case.verify();
        let is_free = trace.uncovered.iter().any(|part| matches!(part, Part::Body | Part::RestOfBody));
        assert!(!case.verify().is_valid() || is_free, "{}", case.scheme.name);
    }
}

#[test]
fn a_request_expires_when_it_says_that_it_does() {
    for (case, seconds) in [
        (Case::new("aws-sigv4-presign"), 600),
        (Case::new("binance-spot").signed_with(&[], |request| request.set_query("recvWindow=9000".into())), 9),
        (Case::new("bybit-v5").signed_with(&[("recv_window", "20000")], |_| ()), 20),
        (Case::new("rfc9421").signed_with(&[("expires_in", "10s")], |_| ()), 10),
    ] {
        let mut case = case.only_secrets();
        case.moment.time += SignedDuration::from_secs(seconds);
        assert!(case.verify().is_valid(), "{}", case.scheme.name);
        case.moment.time += SignedDuration::from_secs(1);
        assert!(case.verify().signature_matches && !case.verify().is_fresh(), "{}", case.scheme.name);
    }
}

#[test]
fn s3_may_leave_the_payload_unsigned() {
    let unsigned = Header::new("X-Amz-Content-SHA256", "UNSIGNED-PAYLOAD", Setter::Author).unwrap();
    let mut case = Case::new("aws-sigv4").signed_with(&[], |request| request.headers.set(unsigned));
    case.request.set_body("other".into());
    assert!(case.verify().is_valid());
    assert_eq!(case.verify().trace.uncovered, [Part::Body]);
}

#[test]
fn a_hawk_sender_chooses_whether_to_hash_unless_the_verifier_insists() {
    let unhashed = Case::new("hawk").signed_with(&[("hash_payload", "false")], |request| request.set_body("a".into()));
    let mut case = unhashed.only_secrets();
    assert!(case.verify().is_valid() && case.verify().trace.uncovered.contains(&Part::Body));
    case.variables.insert("hash_payload".into(), "true".into());
    assert!(!case.verify().is_valid());
    assert!(Case::new("hawk").signed_with(&[("hash_payload", "true")], |_| ()).only_secrets().verify().is_valid());
}

#[test]
fn several_signatures_may_share_a_header() {
    assert!(
        Case::new("standard-webhooks")
            .edit_header("webhook-signature", |ours| format!("v1,AAAA v1a,BBBB {ours}"))
            .verify()
            .is_valid()
    );
    let case = Case::new("rfc9421")
        .edit_header("Signature-Input", |ours| format!(r#"proxy=("@method");created=1;keyid="p", {ours}"#))
        .edit_header("Signature", |ours| format!("{ours}, proxy=:AAAA:"));
    assert!(case.verify().is_valid(), "{:?}", case.faults());
    assert!(!case.only_secrets().verify().signature_matches, "with no label given, the first is judged");
}

#[test]
fn a_message_signature_needs_its_time_and_its_components() {
    let timeless = Case::new("rfc9421").edit_header("Signature-Input", |ours| ours.replace(";created=1618884473", ""));
    assert_eq!(timeless.faults(), ["the header Signature-Input lacks its time"]);
    let mut case = Case::new("rfc9421");
    case.request.headers.remove("date");
    assert_eq!(case.faults(), [r#"in `component_lines`, the request has no component "date""#]);
}

#[test]
fn binance_takes_its_signature_in_the_query_beside_a_body() {
    let mut case = Case::of(Scheme::builtin("binance-spot").unwrap(), 1);
    let (body, signature) = case.request.body.split_once(b"&signature=").unwrap();
    case.request.set_body(body);
    assert!(!case.verify().is_valid());
    case.request.target.push(format!("&signature={}", signature.to_text()));
    assert!(case.verify().is_valid(), "{:?}", case.faults());
}

#[test]
fn an_api_key_cannot_be_sent_as_the_host() {
    let Case { scheme, request, mut variables, moment, .. } = Case::new("api-key");
    variables.insert("name".into(), "host".into());
    assert!(
        scheme
            .sign(&request, &variables, &moment)
            .request
            .unwrap_err()
            .to_string()
            .starts_with("a scheme cannot set host")
    );
}

#[test]
fn only_these_schemes_send_a_secret_as_it_is() {
    let exposed = |(name, _): &(&str, &str)| {
        let scheme = Scheme::builtin(name).unwrap();
        let mut names: Vec<String> =
            scheme.exposures().iter().map(|(variable, _)| format!("{name} {}", variable.name)).collect();
        names.dedup();
        names
    };
    assert_eq!(
        BUILTIN.iter().flat_map(exposed).collect::<Vec<_>>().join(", "),
        "alibaba-acs3 security_token, api-key key, aws-sigv4 session_token, aws-sigv4-presign session_token, \
         basic password, bearer token, coinbase-exchange passphrase, huawei-sdk-hmac security_token, okx passphrase, \
         tencent-tc3 token"
    );
}

#[test]
fn refusals_are_read_in_each_vendors_format() {
    for (name, body, code, quoted) in [
        (
            "aws-sigv4",
            "<Error><Code>SignatureDoesNotMatch</Code><CanonicalRequest>GET\n/\na=1&amp;b=2</CanonicalRequest></Error>",
            "SignatureDoesNotMatch",
            Some("GET\n/\na=1&b=2"),
        ),
        ("aws-sigv4", "<ErrorResponse><Error><Code>ExpiredToken</Code></Error></ErrorResponse>", "ExpiredToken", None),
        (
            "aws-sigv4",
            r#"{"__type":"a.b#InvalidSignatureException","message":"The Canonical String for this request should have been\n'GET\n/'\n\nThe String-to-Sign should have been\n'AWS4'"}"#,
            "InvalidSignatureException",
            Some("GET\n/"),
        ),
        (
            "azure-shared-key",
            "\u{feff}<?xml version=\"1.0\"?><Error><Code>AuthenticationFailed</Code><AuthenticationErrorDetail>Server used following string to sign: 'GET\n\n/a'.</AuthenticationErrorDetail></Error>",
            "AuthenticationFailed",
            Some("GET\n\n/a"),
        ),
        (
            "alibaba-acs3",
            r#"{"Code":"SignatureDoesNotMatch","Message":"server StringToSign is [A], server CanonicalRequest is [GET\n[a]]"}"#,
            "SignatureDoesNotMatch",
            Some("GET\n[a]"),
        ),
        (
            "bybit-v5",
            r#"{"retCode":10004,"retMsg":"error sign! origin_string[1k5000{\"a\":[1]}]"}"#,
            "10004",
            Some(r#"1k5000{"a":[1]}"#),
        ),
        (
            "wechatpay-v3",
            r#"{"code":"SIGN_ERROR","detail":{"sign_information":{"truncated_sign_message":"GET\n","sign_message_length":4}}}"#,
            "SIGN_ERROR",
            Some("GET\n"),
        ),
        (
            "wechatpay-v3",
            r#"{"code":"SIGN_ERROR","detail":{"sign_information":{"truncated_sign_message":"GET\n","sign_message_length":9}}}"#,
            "SIGN_ERROR",
            None,
        ),
        ("kraken", r#"{"error":["EAPI:Invalid nonce"]}"#, "EAPI:Invalid nonce", None),
        ("binance-spot", r#"{"code":-1021,"msg":"Outside of the recvWindow."}"#, "-1021", None),
    ] {
        let Case { scheme, moment, trace, .. } = Case::new(name);
        let reply =
            scheme.read_reply(&Response { status: 403, body: body.into(), ..Response::default() }, moment.time, &trace);
        assert_eq!(
            (reply.code.as_deref(), reply.quoted.map(|quoted| quoted.to_text()).as_deref()),
            (Some(code), quoted),
            "{name}"
        );
        assert!(reply.hint.is_some(), "{name}");
    }
}
