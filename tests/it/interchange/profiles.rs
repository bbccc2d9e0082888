//! What an import may do to a profile, to the secret store and with the user's files.

use crate::support::Home;

const PROFILE: &str = r#"version = 1
scheme = "bearer" # keep me
base_url = "https://api.example/v1"

[request.get-a]
url = "/mine"
"#;

fn home_with_token() -> Home {
    let home = Home::with_profile(PROFILE);
    home.run_with_input(&["profile", "set-secret", "api", "token"], "my-token").exits(0);
    home
}

#[test]
fn nothing_is_overwritten() {
    let home = home_with_token();
    let command = "curl 'https://api.example/v1/a?token=their-token'";
    home.import(command, &[]).exits(0).prints("api/get-a-2\n").says("`token` is `token_2` here");
    assert!(PROFILE.lines().all(|line| home.read("profiles/api.toml").contains(line)));
    assert_eq!(home.request(&["api/get-a"]), "GET https://api.example/v1/mine\nAuthorization: Bearer my-token");
    assert_eq!(
        home.request(&["api/get-a-2"]),
        "GET https://api.example/v1/a?token=their-token\nAuthorization: Bearer my-token"
    );
}

#[test]
fn importing_twice_adds_nothing() {
    for text in [super::postman::COLLECTION, super::postman::ENVIRONMENT, "curl https://h.example -u a:hunter2"] {
        let home = Home::new();
        home.import(text, &[]).exits(0);
        let once = home.read("profiles/api.toml");
        home.import(text, &[]).exits(0);
        assert_eq!(home.read("profiles/api.toml"), once);
    }
}

#[test]
fn a_strangers_host_gets_no_signature_and_a_borrowed_secret_is_named() {
    let home = home_with_token();
    home.import("curl https://other.example/b", &[]).exits(0).says("has not sent to https://other.example before");
    assert_eq!(home.request(&["api/get-b"]), "GET https://other.example/b");
    home.import("GET https://other.example/c?x={{token}}", &[]).exits(0).says("can send the profile's secret `token`");
}

#[test]
fn credentials_reach_the_secret_store_and_never_the_profile() {
    for options in [
        "https://h.example -u ada:hunter2",
        "https://h.example -u hunter2:",
        "https://ada:hunter2@h.example",
        "'https://h.example?api_key=hunter2'",
        "https://h.example -H 'Authorization: Token hunter2'",
        "https://h.example -H 'X-API-Key: hunter2'",
        "https://h.example -b session=hunter2",
        "https://h.example -d grant_type=x -d client_secret=hunter2",
        "https://h.example -F password=hunter2",
        r#"https://h.example --json '{"user":{"password":"hunter2"}}'"#,
        "https://sqs.eu-west-1.amazonaws.com --aws-sigv4 aws:amz -u AKID:hunter2",
    ] {
        let home = Home::new();
        let target =
            home.import(format!("curl {options}"), &[]).exits(0).says("In the secret store").hides("hunter2").text();
        assert_eq!(home.files_with("hunter2"), ["secrets.toml"], "{options}");
        home.run(&["sign", target.trim()]).exits(0);
    }
}

#[test]
fn credentials_go_to_the_chosen_environment_alone() {
    let home = Home::with_profile("version = 1\n[env.live]\n[env.test]");
    home.import("curl https://h.example/a -H 'X-Token: hunter2'", &["-e", "test"]).exits(0);
    home.run(&["sign", "api/get-a", "-e", "test"]).exits(0).prints("X-Token: hunter2");
    home.run(&["sign", "api/get-a", "-e", "live"]).exits(2).says("no value for `token`");
}

#[test]
fn a_file_that_an_import_names_is_used_only_with_consent() {
    let postman = |body: &str| format!(r#"{{"item":[{{"request":{{"url":"https://h.example","body":{body}}}}}]}}"#);
    for text in [
        "curl https://h.example -d @private.txt",
        "curl https://h.example -H @private.txt",
        "curl https://h.example -T private.txt",
        "curl https://h.example -F 'a=<private.txt'",
        "cat private.txt | curl https://h.example --data-binary @-",
        "POST https://h.example\n\n< private.txt",
        "POST https://h.example\n\nbefore\n<@ ./private.txt",
        &postman(r#"{"mode":"file","file":{"src":"private.txt"}}"#),
        &postman(r#"{"mode":"formdata","formdata":[{"key":"a","type":"file","src":"private.txt"}]}"#),
    ] {
        // Its paths start from its own folder.
        let home = Home::new();
        home.write("in/private.txt", "X-Private: diary");
        home.write("in/import", text);
        let import = |into, options: &[&str]| home.run(&[&["import", "in/import", "--into", into], options].concat());
        import("api", &[]).exits(2).says("private.txt").says("--yes");
        assert!(!home.path("profiles/api.toml").exists());
        let without = import("without", &["--skip-files"]).exits(0).says("left out the file").text();
        home.run(&["sign", without.trim()]).exits(0).hides("diary");
        home.run(&["sign", import("with", &["--yes"]).exits(0).text().trim()]).exits(0).prints("diary");
    }
}

#[test]
fn text_that_looks_like_a_file_stays_text() {
    let home = Home::new();
    home.write("private.txt", "diary");
    let fields = r#"[{"key":"a","value":"@private.txt"},{"key":"b=@private.txt;type","value":"x"}]"#;
    let collection =
        format!(r#"{{"item":[{{"request":{{"url":"h.example","body":{{"mode":"formdata","formdata":{fields}}}}}}}]}}"#);
    home.run(&["sign", &home.import_one(collection)]).exits(0).prints("@private.txt").hides("diary");
}

#[cfg(unix)]
#[test]
fn a_terminal_asks_about_files() {
    let home = Home::new();
    home.write("body.txt", "diary");
    home.write("command", "curl https://h.example/a -d @body.txt");
    for (answer, code) in [("\r", 2), ("y\r", 0)] {
        let mut terminal = home.terminal(&["import", "command", "--into", "api"], (120, 24));
        terminal.wait_for("body.txt").wait_for("[y/N]").write(answer);
        assert_eq!(terminal.wait_for_exit().exit_code(), code);
        assert_eq!(home.path("profiles/api.toml").exists(), code == 0);
    }
}
