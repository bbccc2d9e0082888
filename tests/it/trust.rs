//! A profile from `--profiles` may be a stranger's.

use crate::support::{Home, Ran};

const SCHEME: &str = "version = 1\ntitle = 'S'\n[[step]]\nname = 'signature'\nvalue = '{{ body | md5 | hex }}'\n\
                      [send.headers]\nS = '{{ signature }}'\n";

fn theirs(text: &str) -> Home {
    let home = Home::new().env("PRIVATE", "private");
    home.write("private.txt", "private");
    home.write("outside.toml", SCHEME);
    home.write("theirs/s/inside.toml", SCHEME);
    home.write("theirs/inside.txt", "public");
    home.write("theirs/api.toml", text);
    home
}

fn run(home: &Home, arguments: &[&str]) -> Ran {
    home.run(&[&["--profiles", "theirs"], arguments].concat())
}

const REQUEST: &str = "request.r.url = 'http://h/'\n";
const USES: &str = "request.r.url = 'http://h/'\nrequest.r.body = '{{ a }}'\n";

#[test]
fn what_reaches_outside_the_folder_waits_for_trust() {
    for (text, listed) in [
        (format!("{USES}vars.a.command = 'echo > ran'"), "run `echo > ran` for a"),
        (format!("{USES}vars.a.env = 'PRIVATE'"), "read the environment variable PRIVATE"),
        (format!("{USES}vars.a.file = '../private.txt'"), "private.txt for a"),
        (format!("{REQUEST}request.r.body_file = 's/../../private.txt'"), "send the file"),
        (format!("{REQUEST}request.r.multipart = ['a=<../private.txt']"), "send the file"),
        (format!("{REQUEST}scheme = '../outside.toml'"), "sign with the scheme ../outside.toml"),
    ] {
        let home = theirs(&text);
        run(&home, &["sign", "api/r"]).exits(2).says("not trusted yet").says(listed).says("signpad profile trust api");
        run(&home, &["profile", "show", "api"]).exits(0).prints("(not trusted)");
        assert!(!home.path("theirs/ran").exists());
        run(&home, &["profile", "trust", "api"]).exits(0).prints(listed).prints("send to http://h\n");
        run(&home, &["sign", "api/r"]).exits(0);
    }
}

#[test]
fn a_stored_secret_waits_for_trust() {
    let home = theirs(USES);
    home.run_with_input(&["profile", "set-secret", "api", "a", "--profiles", "theirs"], "stored").exits(0);
    run(&home, &["sign", "api/r"]).exits(2).says("not trusted");
    run(&home, &["profile", "trust", "api"]).exits(0);
    run(&home, &["sign", "api/r"]).exits(0).prints("stored");
    home.write("profiles/api.toml", USES);
    home.run(&["sign", "api/r"]).exits(2).says("unknown variable `a`");
}

#[test]
fn its_own_folder_and_what_the_user_names_need_no_trust() {
    let home =
        theirs(&format!("{USES}scheme = 's/inside.toml'\nvars.a.file = 'inside.txt'\nvars.unused.env = 'PRIVATE'"));
    run(&home, &["sign", "api/r"]).exits(0).prints("public");
    for options in
        [["--var-env", "a=PRIVATE"], ["--var-file", "a=private.txt"], ["-d", "@private.txt"], ["-F", "a=@private.txt"]]
    {
        run(&home, &[&["sign", "api/r", "--scheme", "outside.toml"], &options[..]].concat()).exits(0).prints("private");
    }
}

#[cfg(unix)]
#[test]
fn a_link_counts_as_where_it_leads() {
    let home = theirs(&format!("{USES}vars.a.file = 'link'"));
    std::os::unix::fs::symlink("../private.txt", home.path("theirs/link")).unwrap();
    run(&home, &["sign", "api/r"]).exits(2).says("private.txt");
}

#[test]
fn a_change_to_sources_hosts_flags_or_the_scheme_asks_again() {
    const TEXT: &str = "scheme = 's/inside.toml'\nbase_url = 'http://one/v1'\nenv.e.confirm = true\n\
                        vars = { a.env = 'PRIVATE', zone = 'eu', page = 1 }\n\
                        request.r = { url = '/path', body = '{{ a }}' }\nrequest.s.url = 'http://{{ zone }}.two/'\n";
    for (file, from, to, code) in [
        ("api.toml", "/path", "/other", 0),
        ("api.toml", "page = 1", "page = 2", 0),
        ("api.toml", "PRIVATE", "PATH", 2),
        ("api.toml", "one/", "one.evil/", 2),
        ("api.toml", "/path", "http://three/", 2),
        ("api.toml", "'eu'", "'evil/'", 2),
        ("api.toml", "confirm = true", "confirm = false", 2),
        ("s/inside.toml", "md5", "sha256", 2),
    ] {
        let (home, file) = (theirs(TEXT), format!("theirs/{file}"));
        run(&home, &["profile", "trust", "api"]).exits(0);
        home.write(&file, home.read(&file).replace(from, to));
        run(&home, &["sign", "api/r"]).exits(code).says(if code == 0 { "" } else { "not trusted since it changed" });
    }
}
