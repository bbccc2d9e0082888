//! Unsaved edits after a crash or a closed terminal.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;

use super::*;
use crate::support::eventually;

const NOWHERE: &str = "http://127.0.0.1:1";

fn files(home: &Home) -> Vec<PathBuf> {
    fs::read_dir(home.path("recovery")).into_iter().flatten().map(|entry| entry.unwrap().path()).collect()
}

/// Waits for the recovery file that holds a text.
#[track_caller]
fn kept(home: &Home, text: &str) -> PathBuf {
    let holds = |path: &PathBuf| {
        path.extension().is_some_and(|kind| kind == "edit")
            && fs::read_to_string(path).is_ok_and(|it| it.contains(text))
    };
    eventually("a recovery file", || files(home).into_iter().find(holds))
}

/// Types at the start of the example's body, and is killed once that is on disk.
fn crash_after_typing(home: &Home, text: &str) {
    let mut app = open_example(home, LARGE);
    app.write(text);
    kept(home, text);
    app.end_by("KILL");
}

#[test]
fn edits_come_back_after_a_crash_and_go_once_saved() {
    let home = example(NOWHERE);
    crash_after_typing(&home, "unsaved");
    assert!(files(&home).iter().all(|path| path.metadata().unwrap().permissions().mode() & 0o777 == 0o600));
    let mut again = home.terminal(&[], LARGE);
    again.wait_for("Recovered the unsaved edits of api/send.").wait_for("unsaved{");
    again.end_by("KILL");
    let app = home.terminal(&["open", "api/send"], LARGE);
    app.wait_for("Recovered").wait_for("unsaved{").press("Ctrl+S").wait_for("Saved api/send.");
    assert_eq!(home.sign(&["api/send"]).body(), r#"unsaved{"name":"牛小信","id":10001}"#);
    eventually("the files to go", || files(&home).is_empty().then_some(()));
}

#[test]
fn a_closed_terminal_loses_not_even_the_last_key_of_any_request() {
    let home = example(NOWHERE);
    let mut app = open_example(&home, LARGE);
    app.write("first").press("Ctrl+O").write("api/other\r").wait_for("GET  other").write("second").wait_for("second");
    app.end_by("HUP");
    let app = home.terminal(&["open", "api/other"], LARGE);
    app.wait_for("Recovered").wait_for("second").press("Ctrl+O").write("api/send\r").wait_for("first{");
}

#[test]
fn edits_that_are_undone_discarded_or_quit_on_do_not_come_back() {
    let home = example(NOWHERE);
    let mut app = open_example(&home, LARGE);
    let ways: [fn(&Terminal) -> &Terminal; 3] =
        [|app| app.press("Ctrl+Z"), |app| app.command("discard").press("y"), |app| app.press("Ctrl+Q y")];
    for lose in ways {
        app.write("unwanted");
        kept(&home, "unwanted");
        lose(&app);
        eventually("the files to go", || files(&home).is_empty().then_some(()));
    }
    assert!(app.wait_for_exit().success());
}

#[test]
fn what_the_command_line_gave_is_not_kept_until_it_is_edited() {
    let home = example(NOWHERE);
    let mut app = home.terminal(&["open", "api/send", "-d", "given"], LARGE);
    app.wait_for("given");
    app.end_by("HUP");
    assert!(files(&home).is_empty());
}

#[test]
fn a_running_apps_edits_are_its_own_and_two_sets_both_come_back() {
    let home = example(NOWHERE);
    let mut first = open_example(&home, LARGE);
    first.write("older");
    kept(&home, "older");
    // The vendor's signature shows that this one has the body as it was saved.
    crash_after_typing(&home, "newer");
    first.end_by("KILL");
    let app = home.terminal(&[], LARGE);
    app.wait_for("edits of api/send and a new request").wait_for("newer{");
    app.press("Ctrl+O").write("not saved\r").wait_for("older{");
}

#[test]
fn a_request_that_changed_meanwhile_is_not_overwritten_unasked() {
    let home = example(NOWHERE);
    crash_after_typing(&home, "mine");
    let theirs = home.read("profiles/api.toml").replace("10001", "20002");
    home.write("profiles/api.toml", &theirs);
    let app = home.terminal(&[], LARGE);
    app.wait_for("mine{").press("Ctrl+S").wait_for("Changed on disk");
    assert_eq!(home.read("profiles/api.toml"), theirs);
    app.press("o").wait_for("Saved api/send.");
    assert!(home.read("profiles/api.toml").contains("mine{"));
}

#[test]
fn edits_outlive_their_request_and_their_profile() {
    let losses: [fn(&Home); 2] =
        [|home| home.write("profiles/api.toml", ""), |home| fs::remove_file(home.path("profiles/api.toml")).unwrap()];
    for lose in losses {
        let home = example(NOWHERE);
        crash_after_typing(&home, "orphan");
        lose(&home);
        let app = home.terminal(&[], LARGE);
        app.wait_for("orphan{")
            .press("Ctrl+S")
            .wait_for("Save the request")
            .write("\rfound\r")
            .wait_for("Saved api/found.");
        assert!(home.read("profiles/api.toml").contains("orphan{"));
    }
}

#[test]
fn edits_wait_for_their_own_folder_of_profiles() {
    let home = example(NOWHERE);
    crash_after_typing(&home, "waiting");
    home.write("theirs/api.toml", home.read("profiles/api.toml"));
    let app = home.terminal(&["--profiles", "theirs", "open", "api/send", "--time", TIME], LARGE);
    app.wait_for(SIGNATURE);
    app.quit();
    home.terminal(&[], LARGE).wait_for("waiting{");
}

#[test]
fn a_typed_secret_comes_back_as_a_placeholder_and_is_asked_for() {
    let server = Server::ok();
    let home =
        Home::with_profile("vars.a = { env = 'A', secret = true }\nenv.here = {}\nenv.there = {}").env("A", "hunter1");
    home.run_with_input(&["profile", "set-secret", "api", "b", "-e", "there"], "hunter2").exits(0);
    let url = format!("http://me:hunter3@{}/", server.address);
    let mut app = home.terminal(&["open", &url, "-p", "api", "-H", "Cookie: hunter4", "-d", "{{a}}"], LARGE);
    app.wait_for("api › here").paste("hunter1 hunter2 hunter4 end").wait_for(" end");
    app.end_by("HUP");
    let text = fs::read_to_string(kept(&home, " end")).unwrap();
    assert!(!text.contains("hunter"), "{text}");

    let app = home.terminal(&[], LARGE);
    app.wait_for("Secrets became placeholders.").press("Ctrl+R").wait_for("Needed for").write("three\rfour\rtwo\r");
    let arrived = server.received();
    assert_eq!((arrived.header("cookie"), arrived.body.as_slice()), (Some("four"), &b"hunter1 two four end{{a}}"[..]));
}

#[test]
fn a_credential_that_the_profile_spells_out_stays_in_place() {
    const REQUEST: &str = "[request.r]\nmethod = 'POST'\nurl = 'http://me:saved@h/'\nheaders = ['Cookie: id=saved']\n";
    let home = Home::with_profile(REQUEST);
    let mut app = home.terminal(&["open", "api/r"], LARGE);
    app.wait_for("^R send").write("edit").wait_for("1 edit");
    app.end_by("HUP");
    home.terminal(&[], LARGE).wait_for("Recovered").press("Ctrl+S").wait_for("Saved api/r.");
    assert_eq!(home.read("profiles/api.toml"), format!("{REQUEST}body = \"edit\"\n"));
}

#[test]
fn a_failure_to_keep_edits_is_told_and_the_app_goes_on() {
    let home = example(NOWHERE);
    home.write("recovery", "a file in the folder's place");
    let app = open_example(&home, LARGE);
    app.write("a").wait_for("Edits would not outlive a crash: cannot write").press("Ctrl+S").wait_for("Saved");
}
