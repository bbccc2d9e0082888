//! Where a secret is kept, and where it must not show.

use crate::support::{Home, Server};

const SECRET: &str = "hunter2hunter2";

#[test]
fn a_stored_secret_is_private_and_belongs_to_one_environment() {
    let home = Home::new();
    let set = ["profile", "set-secret", "ilivedata", "secret_key", "-e", "production"];
    home.run_with_input(&set, format!("\u{feff}{SECRET}\r\n")).exits(0).hides(SECRET);
    assert!(!home.read("profiles/ilivedata.toml").contains(SECRET));
    #[cfg(unix)]
    assert_eq!(std::os::unix::fs::MetadataExt::mode(&home.path("secrets.toml").metadata().unwrap()) & 0o777, 0o600);

    let signature = |options: &[&str]| {
        let signed =
            home.sign(&[&["ilivedata/translate", "--time", "1767323045", "--var", "app_id=1"], options].concat());
        signed.header("authorization").unwrap().to_owned()
    };
    assert_eq!(signature(&["-e", "production"]), signature(&["--var", &format!("secret_key={SECRET}")]));
    assert_ne!(signature(&["-e", "production"]), signature(&[]));
    home.run(&["profile", "show", "ilivedata", "-e", "production"]).prints("stored secret  ••••").hides(SECRET);

    home.run(&set).exits(2).says("the secret is empty");
    home.run(&[&set[..], &["--erase"]].concat()).exits(0);
    assert!(!home.read("secrets.toml").contains(SECRET));
}

#[test]
fn a_secrets_file_of_version_1_is_read_and_a_newer_or_broken_one_is_left_alone() {
    let home = Home::with_profile("request.r = { url = 'http://h', body = '{{ key }}' }");
    let profile = home.path("profiles/api.toml").canonicalize().unwrap();
    let stored = format!(
        "version = 1\n[[secret]]\nprofile = '{}'\nenvironment = ''\nname = 'key'\nvalue = '{SECRET}'\n",
        profile.display()
    );
    home.write("secrets.toml", &stored);
    assert_eq!(home.sign(&["api/r"]).body(), SECRET);
    for (text, words) in
        [(stored.replace("= 1", "= 3"), "upgrade signpad"), (stored.replace("2'\n", "2\n"), "secrets.toml:6:")]
    {
        home.write("secrets.toml", &text);
        home.run_with_input(&["profile", "set-secret", "api", "other"], "new").exits(2).says(words).hides(SECRET);
        assert_eq!(home.read("secrets.toml"), text);
    }
}

#[test]
fn no_step_or_error_shows_a_secret() {
    let home = Home::with_profile(format!(
        r#"
        scheme = "nxcloud"
        base_url = "http://me:{SECRET}@h"
        env.a.sandbox = true
        [vars]
        access_key = "key"
        access_secret = "{SECRET}"
        biz_type = 1
        action = "a"
        copy = "again {SECRET}"
        token = {{ env = "TOKEN", secret = true }}
        failing = {{ command = "echo {SECRET}; echo {SECRET} >&2; exit 1", secret = true }}
        "#
    ))
    .env("TOKEN", &format!("{SECRET}\nx"));
    for (options, code) in [
        (&["/SECRET?a={{ token }}", "-d", "SECRET"][..], 0),
        (&["/", "-F", "a={{ access_secret }} {{ copy }}", "-H", "Content-Type: a/b"], 0),
        (&["/", "--format", "json", "-d", "SECRET"], 0),
        (&["/", "-H", "A: {{ token }}"], 2),
        (&["/", "-H", "{{ access_secret }}: a"], 2),
        (&["/", "-H", "Authorization Bearer SECRET"], 2),
        (&["/", "-H", "SECRET"], 2),
        (&["/", "-X", "SECRET "], 0),
        (&["/", "-X", "a SECRET"], 2),
        (&["/{{ failing }}"], 2),
        (&["/{{ SECRET }}"], 2),
        (&["/{{ access_secret | number }}"], 2),
        (&["{{ access_secret }}"], 2),
        (&["http://SECRET:port"], 2),
        (&["/", "--var", "SECRET"], 2),
        (&["/", "--var", "algorithm=SECRET"], 2),
    ] {
        let options: Vec<String> = options.iter().map(|option| option.replace("SECRET", SECRET)).collect();
        let arguments: Vec<&str> =
            ["explain", "-p", "api"].into_iter().chain(options.iter().map(String::as_str)).collect();
        home.run(&arguments).exits(code).hides(SECRET);
    }
    home.run(&["profile", "show", "api"]).exits(0).prints("again ••••").hides(SECRET);
    for broken in [format!("vars.a = '{SECRET}"), format!("vars = '{SECRET}'"), format!("vars.a = {SECRET}")] {
        Home::with_profile(broken).run(&["profile", "list"]).prints("api.toml:1:").hides(SECRET);
    }
}

#[test]
fn typed_credentials_are_masked_wherever_they_appear() {
    let (header, cookie) = (format!("Authorization: Bearer {SECRET}"), format!("Cookie: {SECRET}"));
    for header in [header, cookie] {
        Home::new()
            .run(&["explain", "nxcloud/send-text", "-H", &header, "-d", SECRET])
            .exits(0)
            .prints("&body=••••")
            .hides(SECRET);
    }
}

#[test]
fn a_secret_that_the_server_repeats_is_masked_in_the_verdict() {
    let server = Server::answering(format!("HTTP/1.1 200 OK\r\n\r\n{{\"code\":1003,\"message\":\"not {SECRET}\"}}"));
    let send = format!(
        "send {} --scheme nxcloud --var access_key=k --var biz_type=1 --var action=a --var access_secret={SECRET}",
        server.url("/")
    );
    let send: Vec<&str> = send.split(' ').collect();
    Home::new().run(&send).exits(1).says("Refused (1003): not ••••");
    Home::new().run(&[&send[..], &["--reveal"]].concat()).exits(1).says(SECRET);
}
