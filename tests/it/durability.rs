//! A kill, a full disk, a read-only folder and other instances lose nothing that was stored.

use std::collections::BTreeMap;
use std::fs;
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use crate::support::{Home, eventually};

const PROFILE: &str = "scheme = 'bearer'\nrequest.r = { url = 'http://h/', body = 'saved' }\n";

/// A command that rewrites each of the stored files, and that file.
const CHANGES: [(&[&str], &str); 3] = [
    (&["profile", "set-secret", "api", "token"], "secrets.toml"),
    (&["--profiles", "theirs", "profile", "trust", "second"], "state.toml"),
    (&["profile", "new", "fresh"], "fresh.toml"),
];

/// A home with a profile, a secret, trust and settings.
fn stored() -> Home {
    let home = Home::with_profile(PROFILE);
    home.write("settings.toml", "mouse = false");
    ["first", "second"].iter().for_each(|name| home.write(&format!("theirs/{name}.toml"), ""));
    home.run_with_input(CHANGES[0].0, "hunter2").exits(0);
    home.run(&["--profiles", "theirs", "profile", "trust", "first"]).exits(0);
    home
}

/// Every file in and below a folder.
fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths
        .flat_map(|path| if path.is_dir() { files(&path) } else { [(path.clone(), fs::read(path).unwrap())].into() })
        .collect()
}

/// Runs signpad through a shell line, in which it is `"$@"`.
fn through_shell(home: &Home, line: &str, arguments: &[&str]) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", line, "sh", env!("CARGO_BIN_EXE_signpad")]).args(arguments);
    command.current_dir(home.path("")).env("SIGNPAD_HOME", home.path(""));
    command
}

#[track_caller]
fn assert_refused(output: &Output, words: &str) {
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(2) && said.contains("cannot write") && said.contains(words), "{output:?}");
}

#[test]
fn a_write_that_finds_no_room_changes_nothing() {
    let home = stored();
    let before = files(&home.path(""));
    for (arguments, file) in CHANGES {
        let full = through_shell(&home, "trap '' XFSZ; ulimit -f 0; echo new | \"$@\"", arguments).output().unwrap();
        assert_refused(&full, &format!("{file}: File too large"));
        assert_eq!(files(&home.path("")), before);
    }
}

/// Past `ulimit -f`, the system kills the writer in the very middle of its write.
#[test]
fn a_kill_during_a_write_keeps_the_old_file_and_the_next_write_clears_up() {
    let home = stored();
    let before = files(&home.path(""));
    let line = format!("ulimit -c 0; ulimit -f 1; echo {} | \"$@\"", "unfinished".repeat(500));
    assert!(through_shell(&home, &line, CHANGES[0].0).output().unwrap().status.code() > Some(128));
    let holds = |text: &str| files(&home.path("")).values().any(|bytes| String::from_utf8_lossy(bytes).contains(text));
    assert!(holds("unfinished") && before.iter().all(|(path, bytes)| fs::read(path).unwrap() == *bytes));
    assert_eq!(home.sign(&["api/r"]).header("authorization"), Some("Bearer hunter2"));
    home.run(&[CHANGES[0].0, &["--erase"]].concat()).exits(0);
    assert!(!holds("unfinished") && !holds("hunter2"));
}

#[test]
fn a_kill_during_a_save_in_the_app_leaves_the_profile_whole() {
    let (home, padding) = (stored(), format!("# {}\n", "-".repeat(4_000_000)));
    home.write("profiles/api.toml", format!("{PROFILE}{padding}"));
    let mut app = home.terminal(&["open", "api/r"], (80, 24));
    app.wait_for("saved").write("edited ");
    let count = |folder| fs::read_dir(home.path(folder)).into_iter().flatten().flatten();
    eventually("a recovery file", || count("recovery").find(|it| it.path().extension().is_some_and(|it| it == "edit")));
    let old = home.path("profiles/api.toml").metadata().unwrap().ino();
    app.press("Ctrl+S");
    let has_begun = || count("profiles").count() > 1 || home.path("profiles/api.toml").metadata().unwrap().ino() != old;
    eventually("the save to begin", || has_begun().then_some(()));
    app.end_by("KILL");
    assert!(home.read("profiles/api.toml").ends_with(&padding));
    home.terminal(&["open", "api/r"], (80, 24)).wait_for("edited saved").press("Ctrl+S").wait_for("Saved api/r.");
    assert_eq!((home.sign(&["api/r"]).body().as_str(), count("profiles").count()), ("edited saved", 1));
}

#[test]
fn with_no_room_the_app_says_so_and_keeps_the_edit() {
    let home = stored();
    let mut command = portable_pty::CommandBuilder::new("sh");
    command.args(["-c", "ulimit -f 0; exec \"$0\" open api/r", env!("CARGO_BIN_EXE_signpad")]);
    command.env("SIGNPAD_HOME", home.path(""));
    let app = crate::support::terminal::Terminal::spawn(command, (200, 30));
    app.wait_for("saved").write("edited ").wait_for("Edits would not outlive a crash").press("Ctrl+S");
    app.wait_for("Not done").press("Esc").wait_for_no("Not done").wait_for("edited saved").wait_for("api*");
    assert_eq!(home.read("profiles/api.toml"), PROFILE);
}

#[test]
fn a_read_only_home_is_read_and_a_change_is_refused() {
    const NOBODY: u32 = 65534;
    let (home, programs) = (stored(), Home::new());
    let (before, program) = (files(&home.path("")), programs.path("signpad"));
    let set_mode = |path: &Path, mode| fs::set_permissions(path, fs::Permissions::from_mode(mode)).unwrap();
    let folders = ["", "profiles", "theirs"].map(|folder| home.path(folder));
    // Permissions do not bind root, who so runs it as another user, from where that one can reach it.
    let is_root = home.path("").metadata().unwrap().uid() == 0;
    assert!(Command::new("cp").arg(env!("CARGO_BIN_EXE_signpad")).arg(&program).status().unwrap().success());
    before.keys().for_each(|path| set_mode(path, 0o666));
    folders.iter().chain([&programs.path("")]).for_each(|folder| set_mode(folder, 0o555));
    let run = |arguments: &[&str]| {
        let mut command =
            through_shell(&home, "shift; echo new | \"$@\"", &[&[program.to_str().unwrap()], arguments].concat());
        if is_root { command.uid(NOBODY) } else { &mut command }.output().unwrap()
    };
    let (sent, refused) = (run(&["send", "api/r", "--sandbox"]), CHANGES.map(|(arguments, _)| run(arguments)));
    folders.iter().chain([&programs.path("")]).for_each(|folder| set_mode(folder, 0o700));
    assert!(sent.status.success(), "{sent:?}");
    refused.iter().for_each(|output| assert_refused(output, "Permission denied"));
    assert_eq!(files(&home.path("")), before);
}

#[test]
fn many_instances_at_once_all_keep_their_change() {
    let (home, names) = (stored(), ["a", "b", "c", "d", "e", "f"]);
    names.iter().for_each(|name| home.write(&format!("theirs/{name}.toml"), ""));
    let start = |arguments: &[&str]| {
        let mut child = home.command(arguments).spawn().unwrap();
        let _ = child.stdin.take().unwrap().write_all(arguments[3].repeat(2).as_bytes());
        child
    };
    let both = |name| {
        [start(&["profile", "set-secret", "api", name]), start(&["--profiles", "theirs", "profile", "trust", name])]
    };
    for child in names.map(both).into_iter().flatten() {
        assert!(child.wait_with_output().unwrap().status.success());
    }
    for name in names {
        assert_eq!(
            home.sign(&["-p", "api", &format!("http://h/{{{{ {name} }}}}")]).url(),
            format!("http://h/{name}{name}")
        );
        home.run(&["--profiles", "theirs", "profile", "trust", name]).prints("trusted already");
    }
}

#[test]
fn two_apps_save_into_one_profile_and_the_second_is_asked_about_the_same_request() {
    let home = Home::with_profile(format!("{PROFILE}request.s = {{ url = 'http://h/', body = 'saved' }}"));
    let apps = [("r", "one "), ("s", "two "), ("r", "three ")].map(|(name, text)| {
        let app = home.terminal(&["open", &format!("api/{name}")], (80, 24));
        app.wait_for("saved").write(text).wait_for(text);
        app
    });
    apps[..2].iter().for_each(|app| _ = app.press("Ctrl+S"));
    apps[..2].iter().for_each(|app| _ = app.wait_for("Saved api/"));
    apps[2].press("Ctrl+S").wait_for("Changed on disk");
    assert_eq!(
        ["api/r", "api/s"].map(|name| home.sign(&[name, "--var", "token=t"]).body()),
        ["one saved", "two saved"]
    );
}
