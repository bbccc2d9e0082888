//! What each released format stored still opens, and a newer format is refused untouched.
//!
//! `tests/fixtures/vN` is a whole home as version N wrote it. Never change one: add the next.

use std::fs;
use std::path::Path;

use crate::support::Home;

/// Where the fixtures were when they were written.
const WRITTEN_IN: &str = "/srv/signpad";

/// From Python's `hmac`, under the stored key.
const PAY: &str = "k1:1767323045:93ca56c3eef15ed4c351e22dd4ca6acd878f252157019b48567e0332e66d4564";
const HOOK: &str = "ce5f50854619549862c3c04dcdc975c3b33e476ab38e396816b583038a36ee33";

fn home_of(version: &str) -> Home {
    let home = Home::new().env("WHO", "ada");
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(version);
    let (here, mut waiting) = (home.path("").canonicalize().unwrap(), vec![root.clone()]);
    while let Some(path) = waiting.pop() {
        if path.is_dir() {
            waiting.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
            continue;
        }
        let moved = fs::read_to_string(&path).map(|text| text.replace(WRITTEN_IN, here.to_str().unwrap()).into());
        home.write(path.strip_prefix(&root).unwrap().to_str().unwrap(), moved.or_else(|_| fs::read(&path)).unwrap());
    }
    home
}

#[test]
fn a_profile_its_scheme_its_secrets_and_trust() {
    let home = home_of("v1");
    let signed = home.sign(&["acme/pay", "--time", "1767323045"]);
    assert_eq!((signed.url(), signed.header("x-auth")), ("https://api.example.com/v1/pay?a=1", Some(PAY)));
    assert_eq!((signed.header("x-label"), signed.header("x-off")), (Some("rate-1.10"), None));
    let extracted = home.sign(&["acme/pay", "-e", "sandbox", "-H", "X: {{ message }}"]);
    assert_eq!(extracted.header("x"), Some("signpad sandbox: the signature is valid"));
    assert_eq!(home.sign(&["team/a", "--profiles", "theirs"]).url(), "https://api.example.com/ada");
}

#[test]
fn history() {
    let home = home_of("v1");
    home.run(&["history"]).exits(0).prints("acme/pay (sandbox)").prints("POST https://api.example.com/hook");
    home.run(&["history", "show", "2"]).exits(0).prints(HOOK).prints("outside the allowed window");
    home.run(&["history", "resend", "2", "--var", "key=stored-key"]).exits(0).says("from the sandbox");
}

#[test]
fn settings_the_last_place_and_unsaved_edits() {
    let home = home_of("v1");
    let app = home.terminal(&[], (80, 24));
    app.wait_for("acme › sandbox").wait_for("unsaved{\"rate\":{{ rate }}}").wait_for("F9 signs the request");
    app.press("Ctrl+S").wait_for("Saved acme/pay.");
}

#[test]
fn a_newer_format_is_refused_and_left_untouched() {
    for (file, arguments) in [
        ("profiles/acme.toml", &["sign", "acme/pay"][..]),
        ("schemes/acme.toml", &["sign", "acme/pay"]),
        ("secrets.toml", &["profile", "set-secret", "acme", "key"]),
        ("state.toml", &["--profiles", "theirs", "profile", "trust", "team"]),
    ] {
        let home = home_of("v1");
        let newer = home.read(file).replace("version = 1", "version = 99\nnovelty = true");
        home.write(file, &newer);
        home.run_with_input(arguments, "x").exits(2).says(file).says("upgrade signpad");
        assert_eq!(home.read(file), newer);
    }
}

#[test]
fn a_newer_history_is_refused_and_left_untouched() {
    let home = home_of("v1");
    let database = rusqlite::Connection::open(home.path("history.db")).unwrap();
    database.pragma_update(None, "user_version", 99).unwrap();
    drop(database);
    let newer = fs::read(home.path("history.db")).unwrap();
    home.run(&["send", "acme/pay", "-e", "sandbox"]).exits(0).says("upgrade signpad");
    home.run(&["history", "clear", "--yes"]).exits(2).says("upgrade signpad");
    assert!(fs::read(home.path("history.db")).unwrap() == newer);
}

#[test]
fn the_app_leaves_its_newer_files_untouched() {
    let home = home_of("v1");
    let files = ["places.toml", "recovery/33c1900a5db53b46.edit", "settings.toml"];
    let newer = files.map(|file| home.read(file).replace("version = 1", "version = 99"));
    (0..2).for_each(|index| home.write(files[index], &newer[index]));
    let mut app = home.terminal(&[], (200, 24));
    app.wait_for("format version 99").press("Ctrl+Q");
    assert!(app.wait_for_exit().success());
    home.write(files[2], &newer[2]);
    home.terminal(&[], (200, 24)).wait_for("upgrade signpad");
    assert_eq!(files.map(|file| home.read(file)), newer);
}
