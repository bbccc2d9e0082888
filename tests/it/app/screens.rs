//! What is on the screen, at both sizes, and what never is.

use regex::Regex;

use super::*;

/// The screen without what differs from run to run: the port, the time taken, and the border beside it.
fn steady(app: &Terminal) -> String {
    let timing = Regex::new(r"[─━]+ (\d+ \w+) · \d+ ms").unwrap();
    Regex::new(r"127\.0\.0\.1:\d+")
        .unwrap()
        .replace_all(&timing.replace(&app.text(), " … $1 · N ms"), "127.0.0.1:PORT")
        .into_owned()
}

#[test]
fn the_screen_at_both_sizes() {
    let body = r#"{"code":1003,"message":"Invalid signature \u725b","data":null}"#;
    let server = Server::answering(format!("HTTP/1.1 200 OK\r\nContent-Length: {}\r\n\r\n{body}", body.len()));
    for (name, size) in [("80x24", SMALL), ("140x42", LARGE)] {
        let home = example(&server.url(""));
        let app = open_example(&home, size);
        insta::assert_snapshot!(format!("opened-{name}"), steady(app.wait_for("JSON ·")));
        app.press("Ctrl+R").wait_for("Refused (1003): Invalid signature 牛");
        insta::assert_snapshot!(format!("refused-{name}"), steady(&app));
        app.press("Tab").wait_for("x hex");
        insta::assert_snapshot!(format!("steps-{name}"), steady(&app));
    }
}

#[test]
fn the_screen_follows_resizing_down_to_one_cell() {
    let (_server, _home, app) = example_with_server();
    for size in [(1, 1), (7, 3), (30, 9)] {
        app.resize(size).after_a_frame(|app| app.press("Tab"));
    }
    app.resize(SMALL).wait_for(&format!("= {SIGNATURE}"));
    app.quit();
}

#[test]
fn a_key_that_comes_with_a_resize_is_not_held_back() {
    let (_server, _home, app) = example_with_server();
    for typed in 1..=40 {
        app.resize((200 + typed, 24)).write("~").wait_for(&format!(" {}{{", "~".repeat(typed.into())));
    }
}

#[test]
fn a_secret_is_never_drawn_until_it_is_revealed() {
    let server = Server::answering(format!(
        "HTTP/1.1 401 No\r\nX-Echo: {SECRET}\r\nConnection: close\r\n\r\n{{\"message\":\"bad {SECRET}\"}}"
    ));
    let home = example(&server.url(""));
    let app = open_example(&home, LARGE);
    app.wait_for("••••");
    app.press("Ctrl+T")
        .write("Authorization:Bearer typed-token")
        .press("Enter Ctrl+T Ctrl+T")
        .wait_for("access_secret");
    app.press("Ctrl+R").wait_for("Refused: bad ••••");
    app.press("Tab x").wait_for("•• •• ••");
    app.press("c").wait_for("with its secrets masked");
    app.press("Tab Right").wait_for("x-echo: ••••");
    app.press("Right").wait_for("Authorization: Bearer ••••");
    app.press("Ctrl+E Down Enter Ctrl+R").wait_for("Needed for api › live");
    app.write("typed-secret").press("Enter").wait_for("Send to live?").press("Esc").wait_for_no("Send to live?");
    // Only changed cells are drawn, so a secret could arrive in pieces. Its halves are looked for too.
    let drawn = String::from_utf8_lossy(&app.raw()).into_owned();
    for part in [SECRET, "abcii", "ko2k3", "typed-", "61 62 63 69"] {
        assert!(!drawn.contains(part), "`{part}` was drawn");
    }
    app.press("Shift+Tab x v").wait_for("secrets shown");
    app.press("x").wait_until("the secret", |screen| screen.contains("typed-secret") || screen.contains("74 79 70 65"));
}

#[test]
fn a_servers_escapes_stay_text() {
    let server = Server::answering("HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n\x1b]0;owned\x07\x1b[2Jend");
    let home = example(&server.url(""));
    let app = open_example(&home, SMALL);
    app.press("Ctrl+R").wait_for("␛]0;owned␇␛[2Jend").wait_for("Profiles");
}

#[test]
fn help_and_palette_open_from_outside_a_field_and_type_within_one() {
    let (_server, _home, app) = example_with_server();
    app.write("?:").wait_for("?:{").press("Esc ?").wait_for("Sign and send the request");
    app.press("Esc :").wait_for("Type to search").write("pin").press("Enter").wait_for("Pinned values reproduce");
}
