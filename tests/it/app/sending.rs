//! From the first run to a response, and every way that sending can end.

use super::*;

#[test]
fn the_first_run_gets_200_from_the_sandbox_and_leaves_the_terminal_as_it_was() {
    let home = Home::new();
    let mut app = home.terminal(&[], SMALL);
    app.wait_for("› sandbox").press("Ctrl+R").wait_for("200 OK").wait_for("Accepted: signpad sandbox");
    assert!(app.screen().alternate_screen());
    app.press("Ctrl+C");
    assert!(app.wait_for_exit().success());
    assert!(!app.screen().alternate_screen() && !app.screen().bracketed_paste() && !app.screen().hide_cursor());
    assert!(!home.path("profiles").exists());
}

#[cfg(unix)]
#[test]
fn a_signal_leaves_the_terminal_as_it_was() {
    for signal in ["TERM", "HUP", "INT"] {
        let home = Home::new();
        let mut app = home.terminal(&[], SMALL);
        app.wait_for("^R send");
        app.end_by(signal);
        assert!(!app.screen().alternate_screen() && !app.screen().bracketed_paste(), "{signal}");
    }
}

#[cfg(unix)]
#[test]
fn the_app_ends_with_its_terminal_also_when_no_signal_says_so() {
    use std::io::{BufRead, Write};
    let home = Home::new();
    let mut command = portable_pty::CommandBuilder::new("sh");
    command.args(["-c", r#"trap '' HUP; "$0"; echo $? > ended"#, env!("CARGO_BIN_EXE_signpad")]);
    command.cwd(home.path(""));
    command.env("SIGNPAD_HOME", home.path(""));
    let pty = portable_pty::native_pty_system().openpty(Default::default()).unwrap();
    let mut shell = pty.slave.spawn_command(command).unwrap();
    // With the cursor hidden in the help, and nothing left to draw.
    let (mut screen, mut keys) =
        (std::io::BufReader::new(pty.master.try_clone_reader().unwrap()), pty.master.take_writer().unwrap());
    screen.skip_until(b'=').and_then(|_| keys.write_all(b"\x1bOP")).unwrap();
    screen.split(b' ').map(Result::unwrap).find(|word| word.escape_ascii().to_string().contains("Anywhere")).unwrap();
    drop((keys, pty));
    eventually("the app to end", || shell.try_wait().unwrap());
    assert!(["0\n", "2\n"].contains(&home.read("ended").as_str()));
}

#[test]
fn with_no_terminal_the_app_points_to_send() {
    Home::new().run(&[]).exits(2).says("signpad send");
}

#[test]
fn what_is_shown_is_what_arrives() {
    let (server, _home, app) = example_with_server();
    app.press("Ctrl+R").wait_for("200 OK").wait_for("as sent").press("Tab Tab Right Right");
    let received = server.received();
    assert_eq!(received.header("sign"), Some(SIGNATURE));
    let screen =
        app.wait_until("the wire", |screen| screen.contains("10001}") && screen.contains("POST /api/wa/mt HTTP/1.1"));
    for line in received.head.lines() {
        assert!(screen.contains(&format!("┃{line}")), "`{line}` is not in\n{screen}");
    }
}

#[test]
fn an_old_pinned_time_is_refused_by_the_sandbox_with_its_hint() {
    let home = Home::new();
    let app = home.terminal(&["open", "nxcloud/send-text"], LARGE);
    app.wait_for("step 3 of 4")
        .press("Tab p")
        .write("2020-01-02 03:04")
        .press("Enter Enter")
        .wait_for("has no time zone");
    app.press("Up").write(":05Z").press("Enter Enter").wait_for("34245000&body");
    app.press("Ctrl+R")
        .wait_for("Refused (1004)")
        .wait_for("The pinned time is")
        .wait_for("ts must be in milliseconds");
}

#[test]
fn esc_cancels_a_send_that_stalls() {
    let server = Server::stalling_after("");
    let home = example(&server.url(""));
    let app = open_example(&home, SMALL);
    app.press("Ctrl+R").wait_for("Waiting for the response");
    app.write("typing goes on").wait_for("typing goes on{").press("Esc").wait_for("Cancelled; the server may have");
}

#[test]
fn a_failure_is_said_in_plain_words() {
    let closed = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let home = example(&format!("http://{closed}"));
    open_example(&home, LARGE).press("Ctrl+R").wait_for("the connection was refused");
}

#[test]
fn a_missing_secret_is_asked_for_and_stored_and_a_confirm_environment_asks() {
    let (server, home, app) = example_with_server();
    app.press("Ctrl+E").write("live").press("Enter").wait_for("api › live !").wait_for("No value for `access_secret`");
    app.press("Ctrl+R").wait_for("Needed for api › live").paste(&format!("{SECRET}\n")).press("Enter");
    app.wait_for("Send to live?").press("Enter n").wait_for_no("Send to live?").wait_for(SIGNATURE);
    assert!(server.is_idle());
    app.press("Ctrl+R").wait_for("Send to live?").press("y").wait_for("200 OK");
    assert_eq!(server.received().header("sign"), Some(SIGNATURE));
    assert_eq!(home.read("profiles/api.toml").matches(SECRET).count(), 1);
    assert_eq!(home.sign(&["api/send", "-e", "live", "--time", TIME]).header("sign"), Some(SIGNATURE));
}

#[cfg(unix)]
#[test]
fn a_strangers_command_runs_only_once_trusted_and_then_only_once() {
    let home = Home::new();
    let profile = "scheme = 'stripe-webhook'\nvars.secret = { command = 'echo run >> ../runs; echo k' }\n\
                   env.box.sandbox = true\nrequest.a = { url = 'https://example.com/', body = 'x' }";
    home.write("theirs/hook.toml", profile);
    let app = home.terminal(&["--profiles", "theirs"], LARGE);
    app.wait_for("is not trusted yet").press("Ctrl+R").wait_for("run `echo run >> ../runs; echo k` for secret");
    assert!(!home.path("runs").exists());
    app.press("y").wait_for("200 OK").write("abc").wait_for(".abcx");
    assert_eq!(home.read("runs"), "run\n");
}
