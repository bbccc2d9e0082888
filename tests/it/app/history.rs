//! Browsing, comparing and sending again what was sent.

use super::*;

#[test]
fn sends_from_both_front_ends_are_listed_found_and_compared() {
    let (_server, home, app) = example_with_server();
    home.run(&["send", "api/other"]).exits(0);
    app.press("Ctrl+R").wait_for("200 OK");
    eventually("the entry", || home.run(&["history"]).text().contains("api/send").then_some(()));
    app.press("F5").wait_for("2 entries").wait_for("api/other (test)").wait_for(&format!("= {SIGNATURE}"));
    app.press("c").wait_for("Entries 1 and 2").wait_for("Request line").press("Esc");
    app.press("/").write("牛小信").wait_for("1 entry").wait_for_no("api/other");
    app.press("Esc").wait_for("2 entries").press("Esc").wait_for("Profiles");
    assert!(!String::from_utf8_lossy(&app.raw()).contains(SECRET));
}

#[test]
fn an_entry_opens_with_its_steps_and_is_sent_again_freshly_signed() {
    let server = Server::ok();
    let home = example(&server.url(""));
    home.run(&["send", "api/send", "--time", TIME]).exits(0);
    let (first, app) = (server.received(), home.terminal(&["open", "api/other"], SMALL));
    app.wait_for("^R send")
        .press("F5")
        .wait_for("1 entry")
        .press("Enter")
        .wait_for("Profiles")
        .wait_for("entry 1")
        .wait_for(SIGNATURE);
    app.press("Ctrl+R").wait_for("as sent");
    let again = server.received();
    assert!(again.body == first.body && again.header("ts") != first.header("ts"));
}

#[test]
fn an_entry_goes_to_its_own_environment_which_asks_for_its_secret_and_before_it_sends() {
    let server = Server::ok();
    let home = example(&server.url(""));
    home.run(&["send", "api/send", "-e", "live", "--yes", "--var", "access_secret=only-once"]).exits(0);
    server.received();
    let app = open_example(&home, LARGE);
    app.press("F5").wait_for("api/send (live)").press("Ctrl+R").wait_for("Needed for api › live");
    app.write(SECRET).press("Enter").wait_for("Send to live?").press("y").wait_for("as sent");
    assert_eq!(server.received().header("sign"), Some(SIGNATURE));
}

#[test]
fn it_is_erased_after_a_question() {
    let (_server, home, app) = example_with_server();
    home.run(&["send", "api/other"]).exits(0);
    app.press("F5").wait_for("1 entry").command("erase all").wait_for("Erase all of history?");
    app.press("y").wait_for("Erased 1 send.").wait_for("What you send will be listed here.");
}
