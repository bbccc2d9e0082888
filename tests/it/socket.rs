//! The bytes at a socket are the bytes that were signed.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use hmac::{Hmac, KeyInit, Mac};
use sha2::{Digest, Sha256};

use crate::support::{Home, Received, Server};

const PROFILE: &str = r#"
scheme = "ilivedata-callback"
vars = { app_id = 1000, secret_key = "hunter2" }

[request.random]
url = "{{ server }}"
headers = ["X-Trace: {{ uuid() }}"]
body = '{"a":"{{ uuid() }}","b":"{{ uuid() }}"}'
"#;

/// Computes the callback's signature, which covers the whole URL and body, from the capture alone.
#[track_caller]
fn assert_signed(received: &Received) {
    let header = |name| received.header(name).unwrap();
    let (method, hash) = (received.head.split(' ').next().unwrap(), hex::encode(Sha256::digest(&received.body)));
    let url = format!("http://{}{}", header("host"), received.target());
    let text = format!("{method}\n{url}\n{hash}\nX-AppId:1000\nX-TimeStamp:{}", header("x-timestamp"));
    let mac = Hmac::<Sha256>::new_from_slice(b"hunter2").unwrap().chain_update(text).finalize();
    assert_eq!(header("authorization"), STANDARD.encode(mac.into_bytes()));
}

/// Sends a request, and holds the capture against its signature and against what `sign` prints.
#[track_caller]
fn check(home: &Home, target: &str, options: &[&str], input: &[u8]) -> Received {
    let server = Server::ok();
    let url = server.url(target);
    let run = |command: &str| {
        home.run_with_input(&[&[command, &url, "-p", "api", "--time", "1767323045"], options].concat(), input).exits(0)
    };
    run("send");
    let (received, printed) = (server.received(), run("sign").stdout);
    assert_signed(&received);
    let (head, body) = printed.split_at(received.head.len());
    // The client writes header names in its own case.
    assert_eq!(String::from_utf8_lossy(head).to_lowercase(), received.head.to_lowercase());
    assert_eq!(body, received.body);
    received
}

#[test]
fn a_body_arrives_byte_for_byte() {
    let (home, binary) = (Home::with_profile(PROFILE), Vec::from_iter(0..=255));
    for body in [
        &br#"{"id":12345678901234567890}"#[..],
        br#"{"rate": 1.10}"#,
        b"{\r\n\t\"a\": 1\r\n}",
        b"{}\n",
        b"\xef\xbb\xbf{}",
        b"{{ uuid() }}",
        &binary,
    ] {
        home.write("body", body);
        assert_eq!(check(&home, "/", &["-d", "@body"], b"").body, body);
        assert_eq!(check(&home, "/", &["-d", "@-"], body).body, body);
    }
}

#[test]
fn a_large_file_arrives_whole_wherever_it_stops_being_text() {
    let (home, text) = (Home::with_profile(PROFILE), "牛\r\n".repeat(40_000).into_bytes());
    for end in [&b""[..], b"\xff and more", b"\xe7\x89"] {
        let body = [&text, end].concat();
        home.write("body", &body);
        assert!(check(&home, "/", &["-d", "@body"], b"").body == body);
    }
}

#[test]
fn an_empty_post_states_its_length() {
    assert_eq!(check(&Home::with_profile(PROFILE), "/", &["-X", "POST"], b"").header("content-length"), Some("0"));
}

#[test]
fn a_url_is_signed_as_it_is_encoded() {
    let received = check(&Home::with_profile(PROFILE), "/a b/../牛 c?q=小 信#top", &[], b"");
    assert_eq!(received.target(), "/%E7%89%9B%20c?q=%E5%B0%8F%20%E4%BF%A1");
}

#[test]
fn a_multipart_body_is_signed_as_it_is_assembled() {
    let home = Home::with_profile(PROFILE);
    home.write("dot.png", b"\x89PNG\r\n\0");
    let options = ["-F", "id={{ app_id }}", "-F", "file=@dot.png", "-H", "Content-Type: multipart/form-data"];
    let received = check(&home, "/", &options, b"");
    let boundary = received.header("content-type").unwrap().strip_prefix("multipart/form-data; boundary=").unwrap();
    let expected = format!(
        "--{boundary}\r\nContent-Disposition: form-data; name=\"id\"\r\n\r\n1000\r\n\
         --{boundary}\r\nContent-Disposition: form-data; name=\"file\"; filename=\"dot.png\"\r\n\
         Content-Type: image/png\r\n\r\n\u{fffd}PNG\r\n\0\r\n--{boundary}--\r\n"
    );
    assert_eq!(String::from_utf8_lossy(&received.body), expected);
}

#[test]
fn random_values_are_drawn_once_and_differ_from_each_other() {
    let server = Server::ok();
    Home::with_profile(PROFILE).run(&["send", "api/random", "--var", &format!("server={}", server.url("/"))]).exits(0);
    let received = server.received();
    assert_signed(&received);
    let body: serde_json::Value = serde_json::from_slice(&received.body).unwrap();
    let [a, b, trace] = [body["a"].as_str(), body["b"].as_str(), received.header("x-trace")].map(Option::unwrap);
    assert!([a, b, trace].iter().all(|uuid| uuid.len() == 36) && a != b && a != trace && b != trace);
}
