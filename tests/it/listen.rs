//! `signpad listen`, over real sockets.

use std::io::{BufRead, BufReader, Lines, Read, Write};
use std::net::TcpStream;
use std::process::{Child, ChildStdout};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::Home;

/// The example in GitHub's "Validating webhook deliveries".
const SECRET: &str = "It's a Secret to Everybody";
const SIGNATURE: &str = "757107ea0eb2509fc211221cce984b8a37570b6d7586c22c46f4379c8b043e17";
const BODY: &str = "Hello, World!";

struct Listening {
    child: Child,
    address: String,
    lines: Lines<BufReader<ChildStdout>>,
    home: Home,
}

impl Listening {
    fn start(options: &[&str]) -> Self {
        let home = Home::new();
        let mut child = home.command(&[&["listen", "--port", "0"], options].concat()).spawn().unwrap();
        let first = BufReader::new(child.stderr.take().unwrap()).lines().next().unwrap().unwrap();
        let address = first.split(' ').find_map(|word| word.strip_prefix("http://")).expect(&first).to_owned();
        assert!(address.starts_with("127.0.0.1:"));
        Self { lines: BufReader::new(child.stdout.take().unwrap()).lines(), child, address, home }
    }

    fn github(format: &str) -> Self {
        Self::start(&["--scheme", "github-webhook", "--var", &format!("secret={SECRET}"), "--format", format])
    }

    fn exchange(&self, request: &str) -> String {
        let (mut stream, mut answer) = (TcpStream::connect(&self.address).unwrap(), String::new());
        stream.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
        stream.write_all(request.as_bytes()).unwrap();
        stream.read_to_string(&mut answer).unwrap();
        answer
    }

    fn deliver(&self, body: &str) -> String {
        let head = format!("POST /hook HTTP/1.1\r\nHost: h\r\nX-Hub-Signature-256: sha256={SIGNATURE}");
        self.exchange(&format!("{head}\r\nContent-Length: {}\r\n\r\n{body}", body.len()))
    }

    fn line(&mut self) -> String {
        self.lines.next().unwrap().unwrap()
    }

    fn arrival(&mut self) -> Value {
        serde_json::from_str(&self.line()).unwrap()
    }
}

impl Drop for Listening {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

#[test]
fn each_arrival_gets_its_verdict_and_the_sender_only_a_refusal() {
    let mut listening = Listening::github("json");
    assert!(listening.deliver(BODY).starts_with("HTTP/1.1 200"));
    let refusal = listening.deliver(&format!("{BODY}\n"));
    assert!(
        refusal.starts_with("HTTP/1.1 401")
            && refusal.ends_with(r#"{"message":"signpad: the signature is not valid"}"#)
    );
    listening.deliver(BODY);
    let told = [(); 3]
        .map(|()| listening.arrival())
        .map(|it| json!([it["verdict"], it["findings"][0]["kind"], it["repeats"]]));
    assert_eq!(json!(told), json!([["valid", null, null], ["explained", "newline", null], ["valid", null, 1]]));
}

#[test]
fn malformed_and_stalled_senders_do_not_stop_it() {
    let mut listening = Listening::github("text");
    assert!(listening.exchange("\0\r\n\r\n").starts_with("HTTP/1.1 400"));
    assert!(listening.exchange("POST / HTTP/1.1\r\nContent-Length: 16000001\r\n\r\n").starts_with("HTTP/1.1 413"));
    let mut stalled: Vec<TcpStream> = (0..70).map(|_| TcpStream::connect(&listening.address).unwrap()).collect();
    stalled.iter_mut().for_each(|stream| stream.write_all(b"POST / HTTP/1.1\r\nContent-Length: 9\r\n\r\n").unwrap());
    assert!(listening.deliver(BODY).starts_with("HTTP/1.1 200"));
    assert!(listening.line().starts_with("#1 POST /hook"));
    assert_eq!(listening.line(), "valid: the signature is right.");
    // The oldest made room, rather than waiting for its time-out and being answered.
    assert_eq!(stalled[0].read(&mut [0]).unwrap_or(0), 0);
}

#[test]
fn behind_a_tunnel_the_public_url_is_what_is_verified() {
    let scheme = ["--scheme", "ilivedata-callback", "--var", "secret_key=hunter2"];
    let mut listening =
        Listening::start(&[&scheme[..], &["--url", "https://hooks.example.com", "--format", "json"]].concat());
    let local = format!("http://{}/marks", listening.address);
    let send = [&["send", &local, "-d", "{}", "--var", "app_id=1"], &scheme[..]].concat();
    listening.home.run(&[&send[..], &["--var", "callback_url=https://hooks.example.com/marks"]].concat()).exits(0);
    assert_eq!(listening.arrival()["url"], "https://hooks.example.com/marks");
    listening
        .home
        .run(&[&send[..], &["--var", "callback_url=http://hooks.example.com/marks"]].concat())
        .exits(1)
        .says("1107");
    assert_eq!(listening.arrival()["findings"][0]["kind"], "url");
}

#[test]
fn it_does_not_start_without_a_secret_or_on_a_port_that_is_taken() {
    let listening = Listening::github("text");
    let port = listening.address.rsplit(':').next().unwrap();
    let listen = ["listen", "--scheme", "github-webhook", "--port", port];
    listening.home.run(&listen).exits(2).says("no value for `secret`");
    listening.home.run(&[&listen[..], &["--var", "secret=s"]].concat()).exits(2).says("cannot listen on 127.0.0.1");
}
