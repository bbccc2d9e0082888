//! `verify` on a curl command and on a HAR file.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};

use crate::support::{Home, Ran};

/// The worked example on NXCloud's page, which was signed at 2022-06-20T07:41:25Z.
const BODY: &str = r#"{"name":"牛小信","id":10001}"#;
const TIME: [&str; 2] = ["--time", "1655710885431"];
const HEADERS: [(&str, &str); 5] = [
    ("accessKey", "fme2na3kdi3ki"),
    ("action", "send"),
    ("bizType", "1"),
    ("ts", TIME[1]),
    ("sign", "87c3560d3331ae23f1021e2025722354"),
];

fn verify(home: &Home, input: impl AsRef<[u8]>, more: &[&str]) -> Ran {
    let arguments = ["verify", "-", "--scheme", "nxcloud", "--var", "access_secret=abciiiko2k3"];
    home.run_with_input(&[&arguments, more].concat(), input)
}

fn curl(data: &str) -> String {
    let headers: String = HEADERS.iter().map(|(name, value)| format!(" \\\n -H '{name}: {value}'")).collect();
    format!("$ curl https://h.example/api/wa/mt{headers} {data}\n")
}

/// As Chrome records HTTP/2.
fn entry(posted: Value) -> Value {
    let headers = [(":authority", "h.example"), ("content-length", "31")].into_iter().chain(HEADERS);
    let headers: Value = headers.map(|(name, value)| json!({"name": name.to_lowercase(), "value": value})).collect();
    let request = json!({"method": "POST", "url": "https://h.example/api/wa/mt?key=hunter2", "headers": headers, "postData": posted});
    json!({"startedDateTime": "2022-06-20T15:41:26.000+08:00", "request": request})
}

fn har(signed: &[Value]) -> String {
    let others = ["https://h.example/app.js", "data:,x"].map(|url| json!({"request": {"method": "GET", "url": url}}));
    json!({"log": {"version": "1.2", "entries": ([&others, signed].concat())}}).to_string()
}

#[test]
fn a_curl_command_is_judged_by_what_curl_would_send() {
    let home = Home::new();
    verify(&home, curl(&format!("--json '{BODY}'")), &TIME).exits(0);
    verify(&home, curl(r#"--json '{"name": "牛小信", "id": 10001}'"#), &TIME).exits(1).prints("json: ");
    verify(&home, curl("-d \"$BODY\""), &TIME).exits(2).says("shell variable");
    verify(&home, curl("-F a=1"), &TIME).exits(1).prints("new boundary");
}

#[test]
fn the_url_is_as_curl_sends_it() {
    // RFC 5849, section 1.2.
    let header = "Authorization: OAuth oauth_consumer_key=\"dpf43f3p2l4k3l03\", oauth_token=\"nnch734d00sl2jdk\", \
                  oauth_signature_method=\"HMAC-SHA1\", oauth_timestamp=\"137131202\", oauth_nonce=\"chapoH\", \
                  oauth_signature=\"MdpQcU8iPSUjWoN%2FUDMsK2sui9I%3D\"";
    let secrets = ["--var", "consumer_secret=kd94hf93k423kf44", "--var", "token_secret=pfkkdhi9sl3r4s00"];
    for (url, more, code) in [
        ("photos.example.net:80/a/../photos", &[][..], 0),
        ("photos.example.net/a/../photos --path-as-is", &[], 1),
        ("localhost:8080/photos", &[], 1),
        ("localhost:8080/photos", &["--url", "http://photos.example.net"], 0),
    ] {
        let command = format!("curl -G {url} -d file=vacation.jpg -d size=original -H '{header}'");
        let arguments = [&["verify", "-", "--scheme", "oauth1", "--time", "1974-05-07T04:00:02Z"], &secrets[..], more];
        Home::new().run_with_input(&arguments.concat(), command).exits(code);
    }
}

#[test]
fn a_file_that_the_command_names_is_read_only_with_consent() {
    let home = Home::new();
    // `-d` drops a file's line breaks, and `--data-binary` keeps them.
    home.write("body.json", format!("{BODY}\n"));
    for (data, code) in [("-d @body.json", 0), ("--data-binary @body.json", 1)] {
        verify(&home, curl(data), &TIME).exits(2).says("body.json").says("--yes").hides("10001");
        verify(&home, curl(data), &[TIME[0], TIME[1], "--yes"]).exits(code);
    }
}

#[test]
fn every_export_verifies() {
    let home = Home::new();
    home.write("blob", b"\0\xff\r\n");
    for syntax in ["curl", "http"] {
        for body in [&[][..], &["-d", "@blob"]] {
            let export = home.run(&[&["export", "nxcloud/send-text", "--as", syntax], body].concat()).exits(0);
            home.run_with_input(&["verify", "-", "-p", "nxcloud"], export.stdout).exits(0);
        }
    }
}

#[test]
fn the_signed_request_in_a_har_file_is_judged_as_of_its_recording() {
    let (home, file) = (Home::new(), har(&[entry(json!({"mimeType": "application/json", "text": BODY}))]));
    verify(&home, &file, &[]).exits(0).prints("as of 2022-06-20T07:41:26Z");
    verify(&home, &file, &["--time", "2026-01-02T03:04:05Z"]).exits(1).prints("years old");
    verify(&home, format!("\u{feff}{file}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(), &[])
        .exits(0);
    verify(&home, har(&[entry(json!({"text": STANDARD.encode(BODY), "encoding": "base64"}))]), &[]).exits(0);
    verify(&home, har(&[entry(json!({"text": "{}"}))]), &[]).exits(1).prints("holds 2 bytes of a body that had 31");
}

#[test]
fn among_several_signed_requests_one_is_chosen() {
    let (home, file) = (Home::new(), har(&[entry(json!({"text": BODY})), entry(json!({"text": "{}"}))]));
    verify(&home, &file, &[]).exits(2).says("--entry").says("4  POST https://h.example/api/wa/mt").hides("hunter2");
    verify(&home, &file, &["--entry", "3"]).exits(0);
    verify(&home, &file, &["--entry", "4"]).exits(1);
    verify(&home, &file, &["--entry", "9"]).exits(2).says("none has the number 9");
    verify(&home, "curl h.example/a h.example/b", &[]).exits(2).says("none of its 2 requests has a signature");
    verify(&home, BODY, &[]).exits(2).says("not a HAR file");
}
