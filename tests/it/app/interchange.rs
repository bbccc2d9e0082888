//! Importing, pasting a curl command, and exporting.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;

use super::*;

#[test]
fn a_file_is_imported_with_its_notes_and_with_consent() {
    let (_server, home, app) = example_with_server();
    home.write("diary.txt", "dear diary");
    home.write("shop.http", "### Upload\nPOST https://shop.example/up\n\n< diary.txt\n\n> {% script %}");
    app.command("import a file")
        .write("absent.http\rshop\r")
        .wait_for("Cannot read")
        .press("Esc")
        .wait_for_no("Cannot");
    for (profile, answer, body) in [("without", "w", ""), ("with", "y", "dear diary")] {
        app.command("import a file")
            .write(format!("shop.http\r{profile}\r"))
            .wait_for("Use 1 file?")
            .wait_for("diary.txt");
        assert!(!home.path(&format!("profiles/{profile}.toml")).exists());
        app.press(answer).wait_for("Imported 1 request from a .http file").wait_for("• Left out a script");
        app.press("Enter").wait_for("https://shop.example/up");
        assert_eq!(home.sign(&[&format!("{profile}/upload")]).body(), body);
    }
}

#[test]
fn a_pasted_command_is_sent_as_curl_would_and_its_credentials_are_stored_on_saving() {
    let ((_server, home, app), other) = (example_with_server(), Server::ok());
    let command = format!("$ curl {} \\\n  -H 'X-Token: hunter2' \\\n  -d 'a=1\n{{{{b}}}}'", other.url("/pasted"));
    app.press("Ctrl+L").paste(&command).wait_for("Imported, and not saved yet").press("Ctrl+R").wait_for("200 OK");
    let received = other.received();
    assert_eq!((received.header("x-token"), received.header("sign")), (Some("hunter2"), None));
    assert_eq!(received.body, b"a=1\n{{b}}");
    assert_eq!(home.files_with("hunter2"), [""; 0]);

    home.run_with_input(&["profile", "set-secret", "api", "token"], "mine").exits(0);
    app.press("Ctrl+S").write("api\rpasted\r").wait_for("Saved api/pasted");
    assert_eq!(home.files_with("hunter2"), ["secrets.toml"]);
    let signed = home.sign(&["api/pasted", "-H", "X-Mine: {{ access_key }}"]);
    assert_eq!(signed.header("x-token"), Some("hunter2"));
    assert_eq!(home.sign(&["api/other", "-H", "X-Mine: {{ token }}"]).header("x-mine"), Some("mine"));
    assert!(!String::from_utf8_lossy(&app.raw()).contains("hunter2"));
    app.quit();
}

#[test]
fn a_command_for_the_profiles_host_is_signed_and_leaves_the_open_request_alone() {
    let (server, _home, app) = example_with_server();
    let command = format!(r#"curl {} --json '{{"id":10001,"name":"牛小信"}}'"#, server.url("/api/wa/mt"));
    app.press("Ctrl+L").paste(&command).wait_for("= 7750759da06333f20d0640be09355e34");
    app.press("Ctrl+O").write("api/send\r").wait_for(&format!("= {SIGNATURE}"));
}

#[test]
fn a_typed_command_fills_in_a_blank_request() {
    let (server, home, app) = example_with_server();
    app.press("Ctrl+N").write("blank\r\r\r").wait_for("› POST blank").press("Ctrl+L");
    app.write("curl -X PUT 'open\r").wait_for("this quote is never closed").press("Esc").wait_for_no("never closed");
    app.press("Backspace Backspace Backspace Backspace Backspace").write(server.url("/typed\r")).wait_for("Imported");
    app.press("Ctrl+S").wait_for("Saved api/blank");
    assert!(home.read("profiles/api.toml").contains("[request.blank]\nmethod = \"PUT\"\nurl = \"/typed\""));
}

#[test]
fn several_pasted_commands_go_into_a_profile() {
    let (_server, home, app) = example_with_server();
    app.press("Ctrl+L").paste("curl https://h.example/a ;\ncurl https://h.example/b").wait_for("Import 2 requests");
    app.write("two\r").wait_for("Imported 2 requests");
    assert_eq!(home.sign(&["two/get-b"]).url(), "https://h.example/b");
}

#[test]
fn an_export_is_shown_masked_and_is_copied_and_saved_whole() {
    let home = Home::with_profile("version = 1\nscheme = 'bearer'\n[request.a]\nurl = 'https://h.example'");
    let app = home.terminal(&["open", "api/a"], SMALL);
    app.wait_for("h.example").command("export as curl").wait_for("Needed for api").write("hunter2\r");
    app.wait_for("Bearer ••••")
        .wait_for("does not expire")
        .press("v")
        .wait_for("Bearer hunter2")
        .press("c")
        .wait_for("Copied");
    let command = home.run(&["export", "api/a"]).exits(0).stdout;
    assert!(String::from_utf8_lossy(&app.raw()).contains(&format!("\x1b]52;c;{}", STANDARD.encode(command))));

    home.write("a.http", "mine");
    app.command("export as http").wait_for("GET https://h.example/").press("s Enter").wait_for("Overwrite the file?");
    assert_eq!(home.read("a.http"), "mine");
    app.press("y").wait_for("Saved");
    assert_eq!(home.read("a.http"), home.run(&["export", "api/a", "--as", "http"]).text());
    #[cfg(unix)]
    assert_eq!(std::os::unix::fs::MetadataExt::mode(&home.path("a.http").metadata().unwrap()) & 0o777, 0o600);
}

#[test]
fn an_export_from_the_sandbox_warns_and_says_when_it_expires() {
    let home = Home::new();
    let app = home.terminal(&["open", "nxcloud/send-text"], SMALL);
    app.wait_for("sandbox").command("export as curl").wait_for("aimed at the real host").wait_for("It expires at");
}
