//! A stranger's scheme, or a stranger's request, ends in an error and not in a crash or a hang.

use super::compile;
use crate::request::{Data, Header, Headers, Request, Setter};
use crate::signing::{Moment, SignError, Variables};

/// What a worker thread has.
const STACK: usize = 2 << 20;

/// A scheme whose steps `s1` to `sN` each apply `next` to `PREVIOUS`, and which sends the last as it is.
fn chain(first: &str, next: &str, length: usize) -> String {
    let step = |name: &str, value: &str| format!("[[step]]\nname = '{name}'\nvalue = \"{value}\"\n");
    let steps: String =
        (1..=length).map(|at| step(&format!("s{at}"), &next.replace("PREVIOUS", &format!("s{}", at - 1)))).collect();
    let send = format!("[send.headers]\nS = '{{{{ signature }}}}'\nT = '{{{{ s{length} }}}}'\n");
    [step("s0", first), steps, step("signature", "{{ body | md5 | hex }}"), send].concat()
}

fn formula(text: &str) -> String {
    chain(&format!("{{{{ {text} }}}}"), "", 0)
}

/// Loads the scheme, verifies a request that has `received` in its header, and signs that request.
fn outcome(scheme: String, received: String) -> Result<(), String> {
    let run = move || {
        let scheme = compile(&scheme).map_err(|error| error.to_string().lines().take(1).collect::<String>())?;
        let headers =
            Headers(["S", "T"].map(|name| Header::new(name, received.as_str(), Setter::Author).unwrap()).into());
        let request = Request::compose("POST", &"http://example.com".into(), headers, "hi".into(), None).unwrap();
        let moment = Moment { time: jiff::Timestamp::UNIX_EPOCH, nonce: Data::default(), seed: [0; 32] };
        assert!(!scheme.verify(&request, &Variables::new(), &moment).is_ok_and(|verification| verification.is_valid()));
        scheme
            .sign(&request, &Variables::new(), &moment)
            .request
            .map(drop)
            .map_err(|error: SignError| error.to_string())
    };
    std::thread::Builder::new().stack_size(STACK).spawn(run).unwrap().join().unwrap()
}

#[track_caller]
fn is_stopped(scheme: String, reason: &str) {
    let error = outcome(scheme, "a".into()).unwrap_err();
    assert!(error.contains(reason), "{error}");
}

#[test]
fn deep_formulas_are_refused_on_loading() {
    let nested = |open: &str, close: &str| formula(&format!("{}body{}", open.repeat(5000), close.repeat(5000)));
    for (open, close) in [
        ("(", ")"),
        ("[", "]"),
        ("{a: ", "}"),
        ("'{{ ", " }}'"),
        ("not ", ""),
        ("hex(", ")"),
        ("", " | hex"),
        ("", " or body"),
        ("", " and body"),
        ("if body then ", ""),
    ] {
        is_stopped(nested(open, close), "nests more than 64 deep");
    }
    is_stopped(chain(&"{{ if body }}".repeat(5000), "", 0), "nests more than 64 deep");
    is_stopped(
        formula(&format!("{}body{}", "(".repeat(30), format!("{})", " | raw".repeat(30)).repeat(30))),
        "nests more than 64 deep",
    );
    is_stopped(chain("a", &format!("{{{{ PREVIOUS{} }}}}", " | raw".repeat(60)), 90), "nests more than 128 deep");
    is_stopped(chain("a", "{{ PREVIOUS }}", 500), "at most 100 variables and 100 steps");
    is_stopped(format!("a = {}", "[".repeat(100_000)), "my.toml:1:");
    is_stopped(formula("body") + &format!("[send.json]\n'{}a' = 1", "a.".repeat(5000)), "a path has at most 16 parts");
}

#[test]
fn the_deepest_formulas_that_load_fit_on_the_stack() {
    for (next, length) in [
        ("{{ PREVIOUS | upper | lower | trim | upper | lower | trim }}", 18),
        ("{{ {a: PREVIOUS} | join(',') }}", 42),
        ("{{ ['a'] | map(PREVIOUS) | join('') }}", 42),
        ("{{ if body then PREVIOUS }}", 62),
        ("a{{ PREVIOUS }}", 63),
    ] {
        assert_eq!(outcome(chain("{{ nonce }}", next, length), "a=".repeat(100)), Ok(()), "{next}");
    }
}

#[test]
fn values_cannot_grow_without_end() {
    const BIG: &str = "('a' | pad(4096, 'a'))";
    let (list, mebibyte) = (format!("({BIG} | split(''))"), format!("('a' | pad(256, 'a') | replace('a', {BIG}))"));
    is_stopped(chain("a", "{{ PREVIOUS }}{{ PREVIOUS }}", 90), "more than 100000 parts");
    is_stopped(formula("random(99999999999)"), "the length must be from 0 to 4096");
    is_stopped(formula("'a' | pad(99999999999)"), "the length must be from 0 to 4096");
    is_stopped(formula("body | capture('(a{999}){999}')"), "the pattern is not valid");
    is_stopped(
        chain(&format!("{{{{ {BIG} }}}}"), &format!("{{{{ PREVIOUS | replace('a', {BIG}) }}}}"), 9),
        "more than 256 MiB",
    );
    is_stopped(formula(&format!("{list} | join({mebibyte})")), "more than 256 MiB");
    is_stopped(formula(&format!("{{a: {mebibyte}}} | only({list}) | json")), "more than 256 MiB");
    is_stopped(formula(&format!("{mebibyte} | split('a') | length")), "more than 100000 items");
    is_stopped(formula(&format!("{mebibyte} | replace_pattern('a', '')")), "too long for so many searches");
    is_stopped(formula("'{{ '' | pad(200, '[') }}{{ '' | pad(200, ']') }}' | json_flatten | length"), "128 deep");
    for work in [
        format!("{{a: {list}}} | json | json_flatten({mebibyte}) | length"),
        format!("{list} | map({list} | map({list} | length) | length) | length"),
        format!("{list} | map({mebibyte} | length) | length"),
        format!("{list} | capture('a') | length"),
        format!("{list} | trim({mebibyte}) | length"),
        format!("{list} | map(name | ed25519_sign('k' | sha256)) | length"),
    ] {
        is_stopped(formula(&work), "more work than is allowed");
    }
}

#[test]
fn reading_back_is_bounded_whatever_was_received() {
    let holes = |count: usize, between: &str| chain(&format!("{{{{ nonce }}}}{between}").repeat(count), "", 0);
    let long = "a".repeat(4096);
    for (scheme, received) in [
        (holes(60, ":"), ":".repeat(60_000) + "x"),
        (holes(5000, ":"), ":".repeat(5000)),
        (chain(&"{{ if body }}a{{ nonce }}{{ end }}".repeat(40), "", 0), "a".repeat(60_000)),
        (chain("{{ nonce }}", "{{ PREVIOUS or PREVIOUS }}", 11), "a".repeat(60_000)),
        (chain("{{ nonce }}", &format!("{{{{ PREVIOUS | replace('{long}', 'a') }}}}"), 20), "a".repeat(100)),
        (
            formula("nonce").replace("S = '{{ signature }}'", "S = { value = '{{ signature }}', several = ',' }"),
            "a,".repeat(30_000),
        ),
    ] {
        assert_eq!(outcome(scheme, received), Ok(()));
    }
}
