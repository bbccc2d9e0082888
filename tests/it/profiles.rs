//! Finding, reading and making profiles and schemes.

use crate::support::{Home, Server};

#[test]
fn a_profile_reads_the_same_however_it_was_saved() {
    let text = "version = 1\n\n[request.r]\nurl = 'http://h/牛'\nbody = '''\na\nb'''\n";
    let utf16: Vec<u8> =
        format!("\u{feff}{}", text.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    for saved in [text.into(), text.replace('\n', "\r\n").into(), format!("\u{feff}{text}").into(), utf16] {
        let signed = Home::with_profile(saved).sign(&["api/r"]);
        assert_eq!((signed.url(), signed.body().as_str()), ("http://h/%E7%89%9B", "a\nb"));
    }
}

#[test]
fn a_broken_profile_is_reported_with_its_line_and_leaves_the_others_usable() {
    for (text, words) in [
        (&b"[env.a]\nconfrim = true"[..], "api.toml:2:1: unknown key `confrim`; did you mean `confirm`?"),
        (b"\nvars.a = { fille = 'x' }", "api.toml:2:10: unknown key `fille`; did you mean `file`?"),
        (b"vars.a = { env = 'A', value = 1 }", "api.toml:1:10: a variable takes only one of"),
        (b"vars.a = [1]", "api.toml:1:10: expected text, a number, or a table"),
        (b"default_env = 'stagin'\n[env.staging]", "api.toml:1:15: there is no environment `stagin`; did you mean"),
        (b"\n[request.r]\nbody = ''\nbody_file = 'a'", "api.toml:2:1: a request takes only one of"),
        (b"version = 2\nnovel = 1", "upgrade signpad"),
        (b"\n# caf\xe9", "line 2 is not UTF-8 text"),
    ] {
        let home = Home::with_profile(text);
        home.run(&["sign", "api/r"]).exits(2).says(words);
        home.run(&["profile", "list"]).exits(0).prints(words).prints("nxcloud");
        home.run(&["sign", "nxcloud/send-text"]).exits(0);
    }
}

#[test]
fn starters_give_way_to_the_users_files_and_folders() {
    let home = Home::new();
    home.write("profiles/nxcloud.toml", "request.mine.url = 'http://h/mine'");
    assert_eq!(home.sign(&["nxcloud/mine"]).url(), "http://h/mine");
    home.write("team/api.toml", "");
    home.run(&["--profiles", "team", "profile", "list"]).exits(0).prints("api").hides("binance");
    home.run(&["--profiles", "absent", "profile", "list"]).exits(2).says("absent");
    home.run(&["sign", "http://h", "-p", "../team/api"]).exits(2).says("there is no profile");
}

#[test]
fn a_new_profile_works_at_once_and_keeps_its_secret_out_of_the_file() {
    let (home, server) = (Home::new(), Server::ok());
    let new = format!(
        "profile new acme --scheme ilivedata --base-url {} --var app_id=7 --var secret_key=hunter2",
        server.url("/v1")
    );
    let new: Vec<&str> = new.split(' ').collect();
    home.run(&new).exits(0).prints("acme.toml");
    assert!(!home.read("profiles/acme.toml").contains("hunter2"));
    home.run(&["send", "/a", "-p", "acme", "-e", "sandbox"]).exits(0).prints("the signature is valid");
    home.run(&["send", "/a", "-p", "acme"]).exits(0);
    assert_eq!(server.received().header("x-appid"), Some("7"));
    home.run(&new).exits(2).says("exists already");
    home.run(&["profile", "new", "../out"]).exits(2).says("it names a file");
}

#[test]
fn a_users_scheme_hides_the_built_in_one_and_can_extend_it() {
    let home = Home::new();
    home.write(
        "schemes/nxcloud.toml",
        "version = 1\ntitle = 'Mine'\nextends = 'nxcloud'\nvars.algorithm.default = 'sha256'",
    );
    home.write("schemes/faulty.toml", "version = 1\ntitel = 'a'");
    home.run(&["scheme", "list"]).exits(0).prints("Mine").prints("faulty.toml:2:1").prints("ilivedata");
    assert_eq!(home.sign(&["nxcloud/send-text"]).header("algorithm"), Some("sha256"));
}
