//! `signpad history`: what is recorded, finding it, comparing it and sending it again.

use serde_json::{Value, json};

use crate::support::{Home, Server};

/// NXCloud's worked example.
const TIME: &str = "1655710885431";
const SECRET: &str = "abciiiko2k3";
const SIGNATURE: &str = "87c3560d3331ae23f1021e2025722354";

fn example(server: &Server) -> Home {
    let home = Home::with_profile(format!(
        "scheme = 'nxcloud'\nbase_url = '{}'\nvars = {{ access_key = 'fme2na3kdi3ki', biz_type = 1, action = 'send' }}\n\
         env.test = {{}}\nenv.live.confirm = true\n[request.send]\nurl = '/mt'\nbody = '{{\"name\":\"牛小信\",\"id\":10001}}'",
        server.url("")
    ));
    home.run_with_input(&["profile", "set-secret", "api", "access_secret", "-e", "test"], SECRET).exits(0);
    home
}

impl Home {
    /// The numbers of the entries that `history list` gives.
    #[track_caller]
    fn entries(&self, arguments: &[&str]) -> Vec<i64> {
        let listed = self.run(&[&["history", "list", "--format", "json"], arguments].concat()).exits(0).json();
        listed.as_array().unwrap().iter().map(|entry| entry["id"].as_i64().unwrap()).collect()
    }

    #[track_caller]
    fn entry(&self, entry: &str) -> Value {
        self.run(&["history", "show", entry, "--format", "json"]).exits(0).json()
    }
}

#[test]
fn an_entry_has_the_request_its_steps_and_the_response_without_the_secret() {
    let server = Server::with_body("", format!(r#"{{"code":1003,"message":"not {SECRET}"}}"#));
    let home = example(&server);
    home.run(&["send", "api/send", "--time", TIME]).exits(1);
    let entry = home.entry("last");
    let facts = ["profile", "environment", "request", "status", "accepted", "verdict"].map(|field| &entry[field]);
    assert_eq!(json!(facts), json!(["api", "test", "send", 200, false, "Refused (1003): not ••••"]));
    assert_eq!(entry["sent"]["body"], r#"{"name":"牛小信","id":10001}"#);
    assert_eq!(entry["signing"]["signature"], SIGNATURE);
    assert_eq!(entry["response"]["body"], r#"{"code":1003,"message":"not ••••"}"#);
    home.run(&["history", "show", "1"]).exits(0).prints("&accessSecret=••••").hides(SECRET);
    assert_eq!(home.files_with(SECRET), ["secrets.toml"]);
}

#[cfg(unix)]
#[test]
fn only_its_owner_can_read_it() {
    use std::os::unix::fs::PermissionsExt;
    let home = Home::new();
    home.run(&["send", "nxcloud/send-text"]).exits(0);
    for file in ["history.db", "history.db-wal", "history.db-shm"] {
        assert_eq!(home.path(file).metadata().unwrap().permissions().mode() & 0o777, 0o600, "{file}");
    }
}

#[test]
fn a_failed_exchange_is_recorded_and_bad_input_is_not() {
    let (home, server) = (Home::new(), Server::answering(""));
    home.run(&["send", &server.url("/{{ nothing }}")]).exits(2);
    home.run(&["send", &server.url("/")]).exits(3);
    assert_eq!(home.entries(&[]), [1]);
    assert!(home.entry("1")["status"].is_null() && home.entry("1")["failure"].is_string());
}

#[test]
fn every_word_must_be_in_the_summary_or_a_body() {
    let server = Server::with_body("", r#"{"code":0,"order":"Zebra-7"}"#);
    let home = example(&server);
    home.run(&["send", "api/send"]).exits(0);
    home.run(&["send", &server.url("/plain"), "-d", "100%_' OR 1=1 --"]).exits(0);
    home.run(&["send", "nxcloud/send-text"]).exits(0);
    assert_eq!(home.entries(&["-n", "2"]), [3, 2]);
    assert_eq!(home.entries(&["zebra"]), [2, 1]);
    assert_eq!(home.entries(&["zebra", "牛小信"]), [1]);
    assert_eq!(home.entries(&["%_'"]), [2]);
    assert_eq!(home.entries(&["-p", "nxcloud"]), [3]);
    assert!(home.entries(&[SECRET]).is_empty());
}

#[test]
fn two_entries_are_compared_part_by_part() {
    let server = Server::ok();
    let home = example(&server);
    home.run(&["send", "api/send", "--time", TIME]).exits(0);
    home.run(&["send", "api/send", "--time", TIME, "-d", "{\"name\":\"牛小信\", \"id\":10001}"]).exits(0);
    let diff = home.run(&["history", "diff", "last~1", "last"]).exits(0).hides(SECRET);
    let diff = diff.prints("Request body (31 → 32 bytes)").prints("+ {\"name\":\"牛小信\",·\"id\":10001}");
    diff.prints(&format!("- {SIGNATURE}")).prints("The same in both\n  setup, request line, step header_text");
    home.run(&["history", "diff", "1", "9"]).exits(2).says("history has no entry 9");
}

#[test]
fn an_entry_is_signed_afresh_with_the_profiles_secret_and_under_its_rules() {
    let server = Server::ok();
    let home = example(&server);
    home.run(&["send", "api/send", "--time", TIME, "--var", "action=other", "-H", "X-A: 1"]).exits(0);
    let first = server.received();
    home.run(&["history", "resend", "1"]).exits(0);
    let again = server.received();
    assert_eq!((&again.body, again.header("action"), again.header("x-a")), (&first.body, Some("other"), Some("1")));
    assert_ne!(again.header("ts"), first.header("ts"));
    home.run_with_input(
        &["verify", "-", "-p", "api", "--var", "action=other"],
        [again.head.into_bytes(), again.body].concat(),
    )
    .exits(0);
    home.run(&["history", "resend", "1", "-e", "live"]).exits(2).says("access_secret");
    home.run(&["history", "resend", "1", "-e", "live", "--var", "access_secret=x"]).exits(2).says("--yes");
    assert!(server.is_idle());
}

#[test]
fn a_secret_from_the_command_line_is_not_kept_and_is_asked_for_again() {
    let (home, server) = (Home::new(), Server::ok());
    let url = server.url("/");
    home.run(&["send", &url, "--scheme", "github-webhook", "--var", "secret=s3cret-one", "-d", "x"]).exits(0);
    home.run(&["send", &url, "-H", "Authorization: Bearer s3cret-two", "-H", "Cookie: id=s3cret-three"]).exits(0);
    assert!(home.files_with("s3cret").is_empty());
    home.run(&["history", "resend", "2"]).exits(2).says("no value for");
    home.run(&["history", "resend", "1"]).exits(2).says("no value for `secret`");
    home.run(&["history", "resend", "1", "--var", "secret=s3cret-one"]).exits(0);
    let [first, _, again] = [(); 3].map(|()| server.received());
    assert_eq!(again.head, first.head);
}

#[test]
fn what_went_to_the_sandbox_goes_nowhere_else_unasked() {
    let (home, server) = (Home::new(), Server::ok());
    home.run(&["send", &server.url("/"), "--sandbox"]).exits(0);
    home.run(&["history", "resend", "last"]).exits(0).says("from the sandbox");
    assert!(server.is_idle());
}

#[test]
fn the_oldest_entries_go_at_the_size_cap() {
    let (home, server) = (Home::new(), Server::with_body("", "x".repeat(40_000)));
    home.write("settings.toml", "[history]\nmax_size = '200 kB'");
    (0..12).for_each(|_| drop(home.run(&["send", &server.url("/")]).exits(0)));
    let kept = home.entries(&[]);
    assert!(kept[0] == 12 && (2..6).contains(&kept.len()), "{kept:?}");
    assert!(home.path("history.db").metadata().unwrap().len() <= 200_000);
}

#[test]
fn it_can_be_switched_off_skipped_and_erased() {
    let (home, server) = (Home::new(), Server::ok());
    let url = server.url("/needle");
    home.run(&["send", &url, "--no-history"]).exits(0);
    home.write("settings.toml", "history.enabled = false");
    home.run(&["send", &url]).exits(0);
    assert!(!home.path("history.db").exists());
    home.write("settings.toml", "");
    home.run(&["send", &url]).exits(0);
    assert!(!home.files_with("needle").is_empty());
    home.run(&["history", "clear", "--yes"]).exits(0).says("Erased 1 send.");
    assert!(home.files_with("needle").is_empty() && home.entries(&[]).is_empty());
}

#[test]
fn many_processes_record_at_once() {
    let (home, server) = (Home::new(), Server::ok());
    let children: Vec<_> = (0..12).map(|_| home.command(&["send", &server.url("/")]).spawn().unwrap()).collect();
    for output in children.into_iter().map(|child| child.wait_with_output().unwrap()) {
        assert!(output.status.success() && !String::from_utf8_lossy(&output.stderr).contains("warning"), "{output:?}");
    }
    assert_eq!(home.entries(&[]).len(), 12);
}

#[test]
fn a_failure_to_record_warns_and_the_response_is_still_given() {
    let (home, server) = (Home::new(), Server::with_body("", "the response"));
    home.write("history.db", "not a database ".repeat(100));
    home.run(&["send", &server.url("/")]).exits(0).prints("the response").says("warning: this send is not in history");
    home.run(&["history"]).exits(2).says("is damaged; `signpad history clear` starts a new one");
    home.run(&["history", "clear", "--yes"]).exits(0);
    home.run(&["send", &server.url("/")]).exits(0).hides("warning");
}
