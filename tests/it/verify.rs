//! Finding why a signature is wrong: `verify`, `explain --expect` and `explain --compare`.

use serde_json::json;

use crate::support::{Home, Ran, Server};

/// The worked example on NXCloud's page.
const SIGNATURE: &str = "87c3560d3331ae23f1021e2025722354";
const BODY: &str = r#"{"name":"牛小信","id":10001}"#;
const SECRET: &str = "abciiiko2k3";
const TIME: &str = "1655710885431";

fn capture(signature: &str, body: &str) -> String {
    format!(
        "POST /api/wa/mt HTTP/1.1\nHost: h\naccessKey: fme2na3kdi3ki\naction: send\nbizType: 1\nts: {TIME}\nsign: {signature}\n\n{body}\n"
    )
}

fn verify(capture: impl AsRef<[u8]>, more: &[&str]) -> Ran {
    let secret = format!("access_secret={SECRET}");
    Home::new()
        .run_with_input(&[&["verify", "-", "--scheme", "nxcloud", "--var", &secret], more].concat(), capture)
        .hides(SECRET)
}

fn explain(home: &Home, more: &[&str]) -> Ran {
    let secret = format!("access_secret={SECRET}");
    let variables =
        ["access_key=fme2na3kdi3ki", "action=send", "biz_type=1", &secret].map(|pair| ["--var", pair]).concat();
    home.run(&[&["explain", "https://h/", "--scheme", "nxcloud", "-d", BODY], &variables[..], more].concat())
        .hides(SECRET)
}

#[test]
fn a_pasted_request_is_judged_with_the_secret_alone() {
    let verdict = verify(capture(SIGNATURE, BODY), &["--time", TIME, "--format", "json"]).exits(0).json();
    let fields = ["verdict", "findings", "signature_matches", "fresh", "uncovered"].map(|field| verdict[field].clone());
    assert_eq!(json!(fields), json!(["valid", [], true, true, ["method", "host", "path"]]));
    verify(capture(SIGNATURE, BODY), &[]).exits(1).prints("time: The signature is right, but").prints("years old");
}

#[test]
fn a_cause_is_proven_and_the_request_is_still_refused() {
    // The vendor's signature for the same fields as Python writes them.
    let request = capture("d0c24a9886c629330d7f3f2056c65bc2", r#"{"id":10001,"name":"牛小信"}"#);
    verify(&request, &["--time", TIME])
        .exits(1)
        .prints("json: The body was signed as Python's json.dumps with ensure_ascii");
    let finding = &verify(&request, &["--time", TIME, "--format", "json"]).exits(1).json()["findings"][0];
    assert_eq!((&finding["kind"], &finding["step"]), (&json!("json"), &json!("with_body")));
    assert!(finding["signed"].as_str().unwrap().ends_with(r#"{"id": 10001, "name": "牛小信"}"#));
}

#[test]
fn a_search_that_runs_out_of_time_says_so() {
    verify(capture(&"0".repeat(32), BODY), &["--time", TIME, "--search-time", "1ns"]).exits(1).prints("was cut short");
}

#[test]
fn bad_input_is_not_a_verdict() {
    verify("POST / HTTP/1.1\nsign: 1\n{}", &[]).exits(2).says("in standard input: line 3 is not a header");
    verify(capture(SIGNATURE, BODY), &["--url", "example.com"]).exits(2).says("expected a URL");
    let home = Home::new();
    home.run(&["verify", "-", "--scheme", "nxcloud"]).exits(2).says("no value for `access_secret`\n");
    home.run(&["verify", "-"]).exits(2).says("Pass --scheme NAME or -p PROFILE");
}

#[test]
fn what_sign_prints_verifies_by_the_same_profile() {
    let home = Home::new();
    home.write("request.txt", home.run(&["sign", "nxcloud/send-text"]).exits(0).stdout);
    home.run(&["verify", "request.txt", "-p", "nxcloud"]).exits(0).prints("valid");
}

#[test]
fn an_expected_signature_needs_the_time_from_somewhere() {
    let home = Home::new();
    explain(&home, &["--expect", SIGNATURE]).exits(2).says("the time that your code used; pass --time");
    explain(&home, &["--expect", SIGNATURE, "--time", TIME]).exits(0).prints("valid");
    explain(&home, &["--expect", &format!("sign: {SIGNATURE}"), "-H", &format!("ts: {TIME}")]).exits(0);
    explain(&home, &["--expect", &SIGNATURE.to_uppercase(), "--time", TIME]).exits(1).prints("in upper-case hex");

    // From stripe 17.2.0 for Python.
    let header = "t=1767323045,v1=61f132a2648b03011bcb3c069cdec097f57845653b7e01368eee6157c9e88687";
    let stripe = [
        "explain",
        "https://h/",
        "--scheme",
        "stripe-webhook",
        "--var",
        "secret=whsec_dummy",
        "--expect",
        header,
        "-d",
    ];
    home.run(&[&stripe[..], &[r#"{"name":"café 测试","n":1}"#]].concat()).exits(0);
    home.run(&[&stripe[..], &[r#"{"name": "café 测试", "n": 1}"#]].concat()).exits(1).prints("json: ");
    let hawk = ["explain", "https://h/", "--scheme", "hawk", "--var", "id=a", "--var", "key=b", "--expect", "AAAA"];
    home.run(&hawk).exits(2).says("pass --time and --nonce");
}

#[test]
fn a_string_is_compared_with_its_nearest_step() {
    let home = Home::new();
    let right = format!("accessKey=fme2na3kdi3ki&action=send&bizType=1&ts={TIME}&body={BODY}&accessSecret={SECRET}");
    let compare = |text: &str, more: &[&str]| {
        home.write("mine.txt", text);
        explain(&home, &[&["--time", TIME, "--compare", "mine.txt"], more].concat())
    };
    compare(&format!("\u{feff}{right}"), &[]).exits(0).prints("the same as the step string_to_sign");
    compare(&format!("{right}\n"), &[]).exits(1).prints("••••␊").prints("Only a final line break differs");
    let result = compare(&right.replace("bizType", "biztype"), &["--format", "json"]).exits(1).json();
    assert_eq!(result["first_difference"], 39);
    assert_eq!(result["differences"], json!([{ "offset": 36, "yours": "biztype", "expected": "bizType" }]));
}

#[test]
fn a_string_that_a_server_quotes_is_compared_unasked() {
    let quoted = "1767323045000k15000a=x y";
    let body = json!({ "retCode": 10004, "retMsg": format!("error sign! origin_string[{quoted}]") }).to_string();
    let server = Server::answering(format!("HTTP/1.1 200 OK\r\nContent-Length: {}\r\n\r\n{body}", body.len()));
    let options = ["--scheme", "bybit-v5", "--var", "api_key=k1", "--var", "secret=hunter2", "--time", "1767323045"];
    let ran = Home::new().run(&[&["send", &server.url("/?a=x%20y")], &options[..]].concat());
    ran.exits(1).says("the server's  …67323045000k15000a=x·y").says("signpad's     …67323045000k15000a=x%20y");
}
