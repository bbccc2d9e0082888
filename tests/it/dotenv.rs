//! `.env` files as a source of variables.

use crate::support::{Home, saved_forms};

const PROFILE: &str =
    "vars.a = { dotenv = '.env', key = 'KEY' }\nrequest.r = { url = 'http://h/', body = '={{ a }}=' }";

fn with_dotenv(bytes: impl AsRef<[u8]>) -> Home {
    let home = Home::with_profile(PROFILE);
    home.write("profiles/.env", bytes);
    home
}

#[test]
fn a_value_is_read_as_a_shell_would_and_never_expanded() {
    for (text, value) in [
        ("KEY=a=b#c", "a=b#c"),
        ("# note\nexport KEY = a b # note\nOTHER=1", "a b"),
        ("KEY=old\nKEY=new", "new"),
        ("KEY=", ""),
        (r#"KEY="a\n\"b\" \$c\d" # note"#, "a\n\"b\" $c\\d"),
        ("OTHER=1\nKEY='${OTHER} \\n\nline'", "${OTHER} \\n\nline"),
        ("KEY=pa$$word$(id)", "pa$$word$(id)"),
    ] {
        assert_eq!(with_dotenv(text).sign(&["api/r"]).body(), format!("={value}="), "{text}");
    }
}

#[test]
fn a_fault_names_its_line_and_never_quotes_it() {
    for (text, words) in [
        ("A=1\nhunter2\nKEY=1", ".env:2:1: expected KEY=value"),
        ("KEY='hunter2", ".env:1:5: the quote that opens this value is never closed"),
        ("KEY='a' hunter2", "text follows this value's closing quote"),
        ("A=hunter2\nKEY=${A}", ".env:2:5: this value refers to another key"),
        ("KEYS=hunter2", "has no key `KEY`; did you mean `KEYS`?"),
    ] {
        with_dotenv(text).run(&["sign", "api/r"]).exits(2).says("no value for `a`").says(words).hides("hunter2");
    }
    Home::with_profile(PROFILE).run(&["sign", "api/r"]).exits(2).says("cannot read").says(".env");
}

#[test]
fn the_key_is_the_variables_name_unless_given_and_a_secret_is_masked() {
    let home = Home::with_profile("scheme = 'bearer'\nvars.token.dotenv = '../.env'");
    home.write(".env", "token=hunter2");
    assert_eq!(home.sign(&["http://h/", "-p", "api"]).header("authorization"), Some("Bearer hunter2"));
    home.run(&["explain", "http://h/", "-p", "api"]).exits(0).hides("hunter2");
    home.run(&["profile", "show", "api"]).exits(0).prints("token in the file ../.env").hides("hunter2");
}

#[test]
fn a_strangers_profile_reads_one_outside_its_folder_only_once_trusted() {
    let home = with_dotenv("KEY=private");
    home.write("theirs/api.toml", PROFILE.replace(".env", "../profiles/.env"));
    home.run(&["--profiles", "theirs", "sign", "api/r"]).exits(2).says("read KEY in the file").hides("private");
    home.run(&["--profiles", "theirs", "profile", "trust", "api"]).exits(0);
    assert_eq!(home.sign(&["--profiles", "theirs", "api/r"]).body(), "=private=");
}

#[test]
fn it_and_its_profile_read_the_same_however_they_were_saved() {
    let home = Home::new();
    for (profile, dotenv) in saved_forms(PROFILE).into_iter().zip(saved_forms("A='1'\nKEY=牛é\nB=2\n")) {
        home.write("profiles/api.toml", profile);
        home.write("profiles/.env", dotenv);
        assert_eq!(home.sign(&["api/r"]).body(), "=牛é=");
    }
}
