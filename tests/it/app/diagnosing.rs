//! The four ways to find why a signature is wrong. The wrong signatures were made with `md5sum`.

use std::io::{Read, Write};
use std::net::TcpStream;

use super::*;

const BODY: &str = r#"{"name":"牛小信","id":10001}"#;
/// Of the body as Python's `json.dumps` writes it.
const PYTHON: &str = "e10fc400018065ae12385518d2519c3e";

fn capture(signature: &str) -> String {
    format!(
        "POST /api/wa/mt HTTP/1.1\r\nHost: example.com\r\nContent-Type: application/json\r\naccessKey: fme2na3kdi3ki\r\n\
         action: send\r\nbizType: 1\r\nts: {TIME}\r\nsign: {signature}\r\nConnection: close\r\nContent-Length: {}\r\n\r\n{BODY}",
        BODY.len()
    )
}

#[test]
fn a_captured_file_is_explained_and_a_bad_one_returns_to_the_form() {
    let home = example("https://example.com");
    home.write("capture.txt", capture(PYTHON));
    let app = open_example(&home, LARGE);
    let path = home.path("capture.tx").display().to_string();
    app.press("Ctrl+D").wait_for("Or paste a request").press("r").write(path).press("Enter Enter");
    app.wait_for("│ ! ").wait_for("Verify a captured request").write("t").press("Enter Enter");
    app.wait_for("explained (json)").wait_for("Python").wait_for("captured · step").wait_for(&format!("= {SIGNATURE}"));
    app.press("Right").wait_for(&format!("sign: {PYTHON}"));
    app.press("Esc").wait_for_no("captured · step").wait_for("[Response]");
    assert!(!String::from_utf8_lossy(&app.raw()).contains(SECRET));
}

#[test]
fn a_pasted_capture_is_judged_once_the_missing_secret_is_given() {
    let home = example("https://example.com");
    let app = home.terminal(&["open", "api/send", "-e", "live", "--time", TIME], SMALL);
    app.wait_for("› live").press("Ctrl+D").paste(&capture(SIGNATURE).replace("\r\n", "\r"));
    app.wait_for("What did you paste?").press("r Enter").wait_for("Needed for api › live");
    app.write(SECRET).press("Enter").wait_for("valid: the signature is right");
}

#[test]
fn a_signature_is_diagnosed_with_the_time_that_the_code_used() {
    let home = example("https://example.com");
    let app = home.terminal(&["open", "api/send"], SMALL);
    app.wait_for("│= ").press("Ctrl+D s").write(PYTHON).press("Enter Enter Enter").wait_for("│ ! ");
    app.write(TIME).press("Enter Enter").wait_for("explained (json)");
}

#[test]
fn a_string_is_compared_with_its_nearest_step_and_its_secret_stays_masked() {
    let home = example("https://example.com");
    let app = open_example(&home, LARGE);
    let string = format!("accessKey=fme2na3kdi3ki&action=send&bizType=1&ts={TIME}&body={BODY} &accessSecret={SECRET}");
    app.press("Ctrl+D").paste(&string).press("t Enter Enter");
    app.wait_for("Nearest is the step string_to_sign").wait_for("10001}·&accessSecret=");
    assert!(!String::from_utf8_lossy(&app.raw()).contains(SECRET));
}

#[test]
fn arrivals_are_listed_with_their_verdicts_and_open_in_the_signature_pane() {
    let home = example("https://example.com");
    let app = open_example(&home, LARGE);
    app.press("Ctrl+D l Ctrl+U Enter Enter Enter");
    let screen = app.wait_until("an address", |screen| screen.contains("listening on http://"));
    let address = screen.split("listening on http://").nth(1).unwrap().split(' ').next().unwrap().to_owned();
    for (signature, reply) in [(SIGNATURE, "\"code\":0"), (PYTHON, "1003"), (SIGNATURE, "\"code\":0")] {
        let (mut stream, mut answer) = (TcpStream::connect(&address).unwrap(), String::new());
        stream.write_all(capture(signature).as_bytes()).unwrap();
        stream.read_to_string(&mut answer).unwrap();
        assert!(answer.contains(reply) && !answer.contains(SIGNATURE), "{answer}");
    }
    app.wait_for("repeats #1").wait_for("explained (json)").wait_for("arrival #3");
    app.press("Up").wait_for("Python").press("Enter").wait_for("arrival #2 · step").wait_for("x hex");
    app.press("Tab Esc").wait_for("[listening :").press("Ctrl+D l").wait_for("Stopped listening");
    app.wait_for_no("listening on");
}
