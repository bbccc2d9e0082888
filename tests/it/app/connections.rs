//! Connection settings in the app.

use super::*;
use crate::support::tls::{Authority, TlsServer};

/// Opens the settings of the environment `test`, with the cursor on the first connection setting.
fn open_settings(app: &Terminal) -> &Terminal {
    app.press("Shift+Tab Shift+Tab Up Up")
        .command("settings")
        .wait_for("Settings of api › test")
        .press("Down Down Down")
}

#[test]
fn skipping_verification_is_set_in_the_form_and_marked_only_where_it_holds() {
    let server = TlsServer::new(Authority::new("private").issue("127.0.0.1"), None);
    let home = example(&server.url(""));
    let app = open_example(&home, LARGE);
    app.press("Ctrl+R").wait_for("no response");
    open_settings(&app)
        .write("5s")
        .press(&"Down ".repeat(7))
        .press("Right Enter")
        .wait_for("api › test [TLS not verified]");
    assert!(home.read("profiles/api.toml").contains("connection.max_time = \"5s\"\nconnection.insecure = true\n"));
    app.press("Ctrl+R").wait_for("200 OK").press("Ctrl+E").write("live\r").wait_for("api › live");
    assert!(!app.text().contains("TLS not verified"));
    home.terminal(&["open", "api/send", "-e", "live", "-k"], SMALL).wait_for("[TLS not verified]");
}

#[test]
fn a_proxys_password_is_kept_out_of_the_profile() {
    let (proxy, (server, home, app)) = (Server::proxy(Some("bWU6aHVudGVyMg==")), example_with_server());
    open_settings(&app).press("Down Down").write(format!("me:hunter2@{}", proxy.address)).write("\r".repeat(6));
    app.wait_for("A password is not written into a profile").press("Esc").wait_for_no("Settings of");
    app.command("settings").wait_for("Settings of").press(&"Down ".repeat(5));
    app.write(format!("me:{{{{ proxy_password }}}}@{}", proxy.address)).write("\r".repeat(6)).wait_for("Saved api.");
    app.press("Ctrl+R").wait_for("Needed for api › test").write("hunter2\r").wait_for("200 OK");
    assert_eq!(proxy.received().target(), server.url("/api/wa/mt"));
    assert_eq!(server.received().header("sign"), Some(SIGNATURE));
    assert!(!home.read("profiles/api.toml").contains("hunter2"));
}
