//! Managing profiles, environments and requests without leaving the app, and never losing an edit.

use super::*;

#[test]
fn the_first_save_copies_a_starter_to_the_users_folder() {
    let home = Home::new();
    let app = home.terminal(&["open", "nxcloud/call-records"], SMALL);
    app.wait_for("call-records")
        .write(" ")
        .wait_for("*call-records")
        .press("Ctrl+S")
        .wait_for("Saved nxcloud/call-records");
    let saved = home.read("profiles/nxcloud.toml");
    assert!(saved.starts_with("# NXCloud") && saved.contains(r#" {"date""#), "{saved}");
    app.wait_for_no("*call-records");
    app.quit();
}

#[test]
fn a_new_profile_is_a_scheme_and_a_short_form() {
    let (server, home) = (Server::ok(), Home::new());
    let app = home.terminal(&[], LARGE);
    app.wait_for("^R send").command("new profile").write("nxcloud").press("Enter").wait_for("identifies the account");
    app.write(format!("mine\r{}\rfme2na3kdi3ki\r{SECRET}\rsend\r\r", server.url(""))).wait_for("Number check");
    app.press("Right Enter")
        .wait_for("mine › live")
        .write("/x")
        .press("Down Enter")
        .write(r#"{"name":"牛小信","id":10001}"#);
    app.press("Ctrl+S Enter").write("first").press("Enter").wait_for("Saved mine/first");
    assert!(!home.read("profiles/mine.toml").contains(SECRET));
    assert_eq!(home.sign(&["mine/first", "--time", TIME]).header("sign"), Some(SIGNATURE));
    app.press("Ctrl+E").write("sandbox").press("Enter Ctrl+R").wait_for("Accepted: signpad sandbox");
    assert!(server.is_idle());
}

#[test]
fn requests_environments_and_profiles_are_made_renamed_duplicated_and_deleted() {
    let (_server, home, app) = example_with_server();
    let has = |text: &str| home.read("profiles/api.toml").contains(text);
    app.write(" ").press("Shift+Tab Shift+Tab r Ctrl+U").write("other\r").wait_for("exists already");
    app.press("Ctrl+U").write("first\r").wait_for("*first");
    assert!(has("[request.first] # the vendor's example"));
    app.press("c Enter")
        .wait_for("› POST first-copy")
        .press("d")
        .wait_for("Delete the request first-copy?")
        .press("Enter Esc");
    app.wait_for_no("Delete the request");
    assert!(has("first-copy"));
    app.press("d y").wait_for("Deleted the request").wait_for("*first");
    assert!(!has("first-copy"));

    app.press("e")
        .write("stage\r\ry\r\r")
        .wait_for("api › stage !")
        .press("r Ctrl+U")
        .write("qa\r")
        .wait_for("api › qa !");
    app.press("d y").wait_for("api › test");
    app.press("Left r Ctrl+U").write("moved\r").wait_for("moved › test").wait_for("*first");
    app.press("c Enter").wait_for("moved-copy").press("d y").wait_for("Deleted the profile moved-copy");
    assert!(
        home.path("profiles/moved.toml").exists()
            && !home.path("profiles/api.toml").exists()
            && !home.path("profiles/moved-copy.toml").exists()
    );
    app.press("Ctrl+O").write("moved/other\r").press("Ctrl+N").write("third\r\r/3\r").wait_for("› POST third");
    assert!(home.sign(&["moved/third"]).url().ends_with("/3"));
}

#[test]
fn unsaved_edits_survive_moving_and_are_asked_about_on_quit() {
    let (_server, home, mut app) = example_with_server();
    app.write("one").press("Ctrl+O").write("api/other\r").write("two").wait_for("*other").wait_for("send*");
    app.press("Ctrl+O")
        .write("api/send\r")
        .wait_for("one{")
        .press("Ctrl+Q")
        .wait_for("unsaved edits in api/send and api/other");
    app.press("Esc").wait_for_no("unsaved edits").press("Ctrl+C").wait_for("unsaved edits").press("s");
    assert!(app.wait_for_exit().success());
    assert!(home.sign(&["api/send"]).body().starts_with("one{") && home.sign(&["api/other"]).body() == "two");
}

#[test]
fn undoing_an_edit_takes_the_unsaved_mark_away() {
    let (_server, _home, app) = example_with_server();
    app.write("x").wait_for("*send").press("Ctrl+Z").wait_for_no("*send");
    app.quit();
}

#[test]
fn a_change_on_disk_is_followed_but_neither_overwrites_an_edit_nor_is_overwritten() {
    let (_server, home, app) = example_with_server();
    let change =
        |from: &str, to: &str| home.write("profiles/api.toml", home.read("profiles/api.toml").replace(from, to));
    change("10001", "202");
    app.wait_for("\"id\":202}").write("mine").wait_for("*send");
    change("202}'", "3}'\n[request.marker]\nurl = '/'");
    app.wait_for("marker").wait_for("mine{").press("Ctrl+S").wait_for("was changed on disk");
    assert!(!home.read("profiles/api.toml").contains("mine"));
    app.press("o").wait_for("Saved api/send");
    assert!(
        home.read("profiles/api.toml").contains("mine{") && home.read("profiles/api.toml").contains("[request.marker]")
    );
}

#[test]
fn a_broken_profile_is_reported_with_its_line_and_is_never_sent_unsigned() {
    let (server, home, app) = example_with_server();
    let whole = home.read("profiles/api.toml");
    home.write("profiles/api.toml", whole.replace("confirm", "confrim"));
    app.wait_for("api broken")
        .press("Ctrl+R")
        .wait_for("Not done")
        .wait_for("did you mean `confirm`?")
        .wait_for("api.toml:14:1");
    assert!(server.is_idle());
    app.press("Esc Ctrl+O").write("nxcloud/send\r").press("Ctrl+R").wait_for("200 OK");
}

#[test]
fn a_scheme_file_is_read_again_when_it_is_saved() {
    let home = Home::new();
    let scheme = |hash: &str| {
        format!(
            "[[step]]\nname = 'signature'\nvalue = '{{{{ body | {hash} | hex }}}}'\n[send.headers]\nS = '{{{{ signature }}}}'"
        )
    };
    home.write("elsewhere/my.toml", scheme("md5"));
    let app = home.terminal(&["open", "http://127.0.0.1:1/", "-d", "abc", "--scheme", "elsewhere/my.toml"], LARGE);
    // The digests of "abc" are those of RFC 1321 and FIPS 180.
    app.wait_for("= 900150983cd24fb0d6963f7d28e17f72");
    home.write("elsewhere/my.toml", scheme("sha265"));
    app.wait_for("my.toml:3:20: unknown function");
    home.write("elsewhere/my.toml", scheme("sha1"));
    app.wait_for("= a9993e364706816aba3e25717850c26c9cd0d89d");
}
