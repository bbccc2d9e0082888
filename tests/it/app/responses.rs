//! Reading a response in the app, also one from a server that misbehaves.

use std::io::Write;

use super::*;
use crate::support::gzip;

/// The app with the focus on this server's response.
fn answered_by(server: &Server) -> (Home, Terminal) {
    let home = example(&server.url(""));
    let app = open_example(&home, LARGE);
    app.press("Ctrl+R Tab Tab");
    (home, app)
}

fn items() -> String {
    format!("[{}]", Vec::from_iter((0..200).map(|n| format!(r#"{{"id":{n},"name":"Item-{n}"}}"#))).join(","))
}

#[test]
fn a_search_goes_from_match_to_match() {
    let server = Server::with_body("", items());
    let (_home, app) = answered_by(&server);
    app.wait_for("Item-0").press("/").write("item-17").wait_for("1 of 11").wait_for("\"Item-17\"");
    app.press("Enter N").wait_for("11 of 11").wait_for("Item-179").press("/").write("x").wait_for("no match");
}

#[test]
fn a_filter_follows_each_key_and_its_results_or_the_body_can_be_saved() {
    let server = Server::with_body("Content-Type: application/json\r\n", items());
    let (home, app) = answered_by(&server);
    app.wait_for("Item-0").press("f").write(".[150").wait_for("ends too soon").write("].name").wait_for("\"Item-150\"");
    app.wait_for_no("\"id\": 150").press("Enter s").write("one.json").press("Enter Enter").wait_for("Saved 11 B");
    assert_eq!(home.read("one.json"), "\"Item-150\"\n");
    app.press("Esc").wait_for("Item-0").press("s Enter").wait_for("send.json.");
    assert_eq!(home.read("send.json"), items());
    app.press("s Enter").wait_for("Replace the file?");
}

#[test]
fn compression_and_charset_are_undone_and_the_bytes_can_be_seen() {
    let headers = "Content-Encoding: gzip\r\nContent-Type: text/plain; charset=gbk\r\n";
    let server = Server::with_body(headers, gzip(b"<\xc4\xe3\xba\xc3>"));
    let (_home, app) = answered_by(&server);
    app.wait_for("<你好>").wait_for("6 B from gzip · GBK").press("r r").wait_for("3c c4 e3 ba c3 3e");
}

#[test]
fn binary_data_is_shown_as_hex() {
    let server = Server::with_body("", b"\x89PNG\r\n\x1a\n");
    answered_by(&server).1.wait_for("89 50 4e 47 0d 0a 1a 0a");
}

#[test]
fn a_stalled_body_shows_progress_and_cancelling_keeps_what_arrived() {
    let server = Server::stalling_after("HTTP/1.1 200 OK\r\nContent-Length: 20\r\n\r\nfirst half");
    let (home, app) = answered_by(&server);
    app.wait_for("Receiving 10 B of 20 B").wait_for("50%").press("Esc").wait_for("first half").wait_for("incomplete");
    app.quit();
    home.run(&["history", "show", "1"]).exits(0).prints("first half");
}

#[test]
fn a_server_that_drips_leaves_the_app_responsive() {
    let (drip, drips) = std::sync::mpsc::channel::<&str>();
    let server =
        Server::new(move |mut stream| drips.iter().for_each(|text| stream.write_all(text.as_bytes()).unwrap()));
    let (_home, app) = answered_by(&server);
    drip.send("HTTP/1.1 200 OK\r\nConnection: close\r\n\r\none ").unwrap();
    app.wait_for("Receiving 4 B").press("F1").wait_for("Typing in a field types").press("Esc");
    drip.send("two").unwrap();
    drop(drip);
    app.wait_for("one two");
}

#[test]
fn what_arrived_is_kept_when_a_server_hangs_up_or_lies_about_the_length() {
    for (answer, said) in [
        ("Content-Length: 99\r\n\r\nsome of it", "The body is incomplete"),
        ("Transfer-Encoding: chunked\r\n\r\na\r\nsome of it\r\n5\r\n", "The body is incomplete"),
        ("Content-Length: 10\r\n\r\nsome of it\x1b[2J and more", "200 OK"),
    ] {
        let server = Server::answering(format!("HTTP/1.1 200 OK\r\n{answer}"));
        answered_by(&server).1.wait_for("some of it").wait_for(said).wait_for("Profiles");
    }
}

#[test]
fn the_string_that_a_server_quotes_is_compared_unasked() {
    let quoted =
        "<Error><Code>SignatureDoesNotMatch</Code><CanonicalRequest>GET\n/a\n\nhost:proxy\n</CanonicalRequest></Error>";
    let server = Server::answering(format!("HTTP/1.1 403 Forbidden\r\nConnection: close\r\n\r\n{quoted}"));
    let (home, url) = (Home::new(), server.url("/a"));
    let variables = ["--var=access_key=k", "--var=secret_key=s3cret", "--var=region=r", "--var=service=s3"];
    let app = home.terminal(&[&["open", &url, "--scheme", "aws-sigv4"], &variables[..]].concat(), LARGE);
    app.wait_for("^R send")
        .press("Ctrl+R Tab Tab")
        .wait_for("Nearest is the step")
        .wait_for("host:proxy")
        .wait_for("the server's  ");
}

#[test]
fn a_variable_can_be_set_to_come_from_a_response() {
    let server = Server::with_body("", r#"{"code":0,"data":{"token":"t0ken-123"}}"#);
    let (home, app) = answered_by(&server);
    app.wait_for("200 OK").command("new variable").write("token").press("Enter");
    app.write("response").press("Enter").wait_for("Request").press("Enter Enter").write("data.token");
    app.press("Enter Enter Enter").wait_for_no("Keep in").press("Ctrl+R").wait_for(r#""token": "••••""#);
    app.press("Ctrl+S").wait_for("Saved");
    assert_eq!(home.sign(&["api/send", "-H", "X-Token: {{ token }}"]).header("x-token"), Some("t0ken-123"));
}
