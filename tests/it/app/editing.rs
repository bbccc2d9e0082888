//! Editing a request, and what that does to its signature and to the bytes that are sent.

use super::*;

#[track_caller]
fn sent_body(app: &Terminal, server: &Server) -> String {
    app.press("Ctrl+R");
    let body = server.received().body;
    app.wait_for("200 OK");
    String::from_utf8(body).unwrap()
}

#[test]
fn the_signature_follows_each_key_and_marks_what_changed() {
    let (_server, _home, app) = example_with_server();
    // The vendor publishes the signatures of all three bodies.
    app.press("Ctrl+A").write(r#"{"id":10001,"name":"牛小信"}"#).wait_for("= 7750759da06333f20d0640be09355e34");
    app.press("Home Right Right Right Right Right Right Space End Left Left Left Left Left Left Space Home");
    app.press(&"Right ".repeat(13))
        .press("Space")
        .wait_for("= d0c24a9886c629330d7f3f2056c65bc2")
        .wait_for("Append the body *");
    assert!(!app.text().contains("Headers, sorted *"));
    let screen = app.screen();
    let cells = (0..LARGE.1).flat_map(|row| (0..LARGE.0).map(move |column| (row, column)));
    let marked: String = cells
        .filter_map(|(row, column)| screen.cell(row, column))
        .filter(|cell| cell.underline())
        .map(|cell| cell.contents())
        .collect();
    assert!(!marked.is_empty() && marked.starts_with('·') && marked.ends_with('·'), "`{marked}` is marked");
}

#[test]
fn formatting_happens_on_request_and_keeps_what_was_typed() {
    let (server, _home, app) = example_with_server();
    let typed = "{\"z\": 1.10,\"a\":12345678901234567890}\n";
    app.press("Ctrl+A").paste(typed);
    assert_eq!(sent_body(&app, &server), typed);
    app.press("Alt+J")
        .wait_for("2   \"z\": 1.10,")
        .command("line breaks")
        .wait_for("CRLF")
        .press("Ctrl+End")
        .paste("\n");
    assert_eq!(sent_body(&app, &server), "{\r\n  \"z\": 1.10,\r\n  \"a\": 12345678901234567890\r\n}\r\n\r\n");
    app.press("Backspace Alt+M");
    assert_eq!(sent_body(&app, &server), "{\"z\":1.10,\"a\":12345678901234567890}\r\n");
}

#[test]
fn a_json_error_has_its_place_and_is_still_signed() {
    let (_server, _home, app) = example_with_server();
    app.press("End Left").write(",").wait_for("JSON error at 1:26").wait_for("10001,}&accessSecret");
    app.press("Home Alt+E").write("\"a\":1").wait_for("JSON ·").press("Alt+J").wait_for("\"a\": 1");
}

#[test]
fn rows_can_be_added_and_switched_off_and_the_query_follows_the_url() {
    let (server, home, app) = example_with_server();
    app.press("Ctrl+L End").write("?a=1&b").press("Down Enter Ctrl+T").write("X-One:1").press("Enter Down");
    app.write("X-Two: {{ action }}").press("Enter Up Space Ctrl+T").wait_for("[Query 2]");
    app.press("Space End").write("c=x&y z").press("Enter").wait_for("/api/wa/mt?b&c=x%26y z").press("Ctrl+R");
    let received = server.received();
    assert!(received.head.starts_with("PUT /api/wa/mt?b&c=x%26y%20z "), "{}", received.head);
    assert_eq!((received.header("x-one"), received.header("x-two")), (None, Some("send")));
    app.wait_for("200 OK").press("Ctrl+S").wait_for("Saved api/send");
    assert_eq!(home.sign(&["api/send"]).url(), server.url("/api/wa/mt?b&c=x%26y%20z"));
    assert!(home.read("profiles/api.toml").contains("# X-One: 1"));
}

#[test]
fn a_picture_goes_into_json_as_base64_and_its_path_completes() {
    let (server, home, app) = example_with_server();
    home.write("pictures/cat.png", b"\x89PNG\xff");
    app.press("Ctrl+A").write(r#"{"image":""}"#).press("Left Left Alt+A").write("pic").wait_for("pictures/");
    app.press("Tab").wait_for("cat.png").press("Tab Enter Enter").wait_for("{{ file | base64 }}");
    assert_eq!(sent_body(&app, &server), r#"{"image":"iVBOR/8="}"#);
}

#[test]
fn the_body_can_be_a_form_multipart_or_a_file() {
    let (server, home, app) = example_with_server();
    home.write("a.txt", "from\r\nfile");
    app.press("Alt+K").write("form").press("Enter").write("a=1 2").press("Enter");
    assert_eq!(sent_body(&app, &server), "a=1%202");
    app.press("Alt+K")
        .write("multi")
        .press("Enter Alt+A")
        .write("a.txt")
        .press("Enter Enter")
        .wait_for("Not signed: method, host, path, body");
    assert!(
        sent_body(&app, &server).contains("filename=\"a.txt\"\r\nContent-Type: text/plain\r\n\r\nfrom\r\nfile\r\n")
    );
    app.press("Alt+K").write("file").press("Enter").write("b.txt").press("Enter").wait_for("Cannot read");
    app.press("Ctrl+U").write("a.txt").press("Enter").wait_for("sent byte for byte");
    assert_eq!(sent_body(&app, &server), "from\r\nfile");
    app.press("Alt+K").write("text").press("Enter").wait_for(&format!("= {SIGNATURE}"));
}

#[test]
fn a_variable_is_changed_or_switched_off_where_it_is_kept() {
    let (_server, home, app) = example_with_server();
    app.press("Esc Left")
        .wait_for("access_key")
        .press("Down Down Enter Ctrl+U")
        .write("mt")
        .press("Enter Enter")
        .wait_for("&action=mt&");
    assert!(home.read("profiles/api.toml").contains("action = \"mt\""));
    app.press("Space").wait_for("No value for `action`");
    app.press("Enter").write("send").press("Enter Right Enter").wait_for(&format!("= {SIGNATURE}")).wait_for("*send");
}

#[test]
fn typing_goes_on_in_the_largest_body_that_a_vendor_takes() {
    let server = Server::ok();
    let home = example(&server.url(""));
    let body = format!("{{\"image\":\"{}\"}}", "QUJD".repeat(3_350_000));
    home.write("big.json", &body);
    let app = home.terminal(&["open", "api/send", "-d", "@big.json"], LARGE);
    app.wait_for("13.4 MB").press("Ctrl+End Left Left").write("end").wait_for("end\"}");
    assert!(sent_body(&app, &server) == body.replace("\"}", "end\"}"));
}
