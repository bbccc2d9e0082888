//! An export, run by real curl or imported again, is the same request.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;

use crate::support::{Home, Received, Server};

const SIGNED: [&str; 6] = ["--scheme", "github-webhook", "--var", "secret=s3cret", "--time", "1700000000"];

/// Headers in one order and case, as neither has a meaning.
fn essence(received: Received) -> (Vec<String>, Vec<u8>) {
    let lower = |line: &str| {
        line.split_once(':').map_or(line.into(), |(name, rest)| format!("{}:{}", name.to_lowercase(), rest.trim()))
    };
    let mut head: Vec<String> = received.head.lines().map(lower).collect();
    head.sort();
    (head, received.body)
}

/// Both shells must make curl send what `send` does.
#[track_caller]
fn check(target: &str, options: &[&str], body: &[u8]) {
    let (home, server) = (Home::new(), Server::ok());
    home.write("body", body);
    let url = server.url(target);
    let arguments =
        [&[url.as_str()][..], options, &SIGNED, if body.is_empty() { &[] } else { &["-d", "@body"] }].concat();
    home.run(&[&["send"], &arguments[..]].concat()).exits(0);
    let sent = essence(server.received());
    assert!(sent.1 == body);
    let command = home.run(&[&["export", "--as", "curl"], &arguments[..]].concat()).exits(0).text();
    for shell in ["sh", "bash"] {
        home.shell(shell, &command);
        assert!(essence(server.received()) == sent, "{shell}: {command:.2000}");
    }
}

#[test]
fn curl_sends_the_same_body() {
    let every_byte: Vec<u8> = (0..=255).collect();
    for body in [
        &br#"{"a":"it's \"q\" \\ $HOME $(id) `id` !! %s 100%"}"#[..],
        b"@body",
        b"@-",
        b"-n\r\nb\r\n",
        b"a\n\n",
        "\u{feff}牛\t小信".as_bytes(),
        &every_byte,
        &every_byte.repeat(1000),
        &b"x".repeat(2_000_000),
    ] {
        check("/", &[], body);
    }
}

#[test]
fn curl_sends_the_same_method_url_and_headers() {
    check("/a b/牛?x[0]={1}&y='$z`", &[], b"");
    check("/.well-known/a", &["-X", "POST"], b"");
    check("/", &["-X", "HEAD"], b"");
    check("/", &["-X", "GET"], b"a");
    check(
        "/",
        &["-H", "X-Empty:", "-H", "X-Q: 'a' \"b\" $c `d`\te", "-H", "Host: api.example", "-H", "X-A: @body"],
        b"",
    );
}

#[test]
fn it_says_when_it_expires_and_warns_in_the_sandbox() {
    let home = Home::new();
    let export = |options: &[&str]| home.run(&[&["export", "nxcloud/send-text"], options].concat()).exits(0);
    export(&[]).says("It expires at").says("aimed at the real host, https://api2.nxcloud.com");
    // The vendor allows a minute.
    export(&["--time", "2020-01-02T03:04:05Z"]).says("It expired at 2020-01-02T03:05:05Z");
    home.run(&[&["export", "https://h.example"], &SIGNED[..]].concat()).says("does not expire").hides("sandbox");
}

#[test]
fn curl_gets_the_connection_settings_but_no_password_and_none_of_a_strangers() {
    let profile = "version = 1\n[connection]\nproxy = 'me:{{ pw }}@proxy.example:81'\ninsecure = true\nmax_time = 1.5\n\
                   [vars]\npw = 'hunter2'\n[request.a]\nurl = 'https://h.example'";
    let home = Home::with_profile(profile);
    let options = "--insecure \\\n  --max-time 1.5 \\\n  --proxy 'http://proxy.example:81' \\\n  --proxy-user me \\\n";
    home.run(&["export", "api/a"]).exits(0).prints(options).hides("hunter2");
    home.write("theirs/api.toml", profile);
    home.run(&["--profiles", "theirs", "export", "api/a"]).exits(0).says("not trusted").hides("proxy.example");
}

/// With its headers in one order.
fn signed(home: &Home, arguments: &[&str]) -> Value {
    let mut request = home.sign(arguments).0;
    request["headers"].as_array_mut().unwrap().sort_by_key(Value::to_string);
    request
}

fn bodies() -> impl Strategy<Value = Vec<u8>> {
    let text = r#"(\{\{|\}\}|\r\n|\n###|\{"token":"|&password=|[-@<'"$`\\%^ {}\n\ta1牛]){0,16}"#;
    prop_oneof![3 => text.prop_map(String::into_bytes), 1 => prop::collection::vec(any::<u8>(), 0..24)]
}

proptest! {
    #![proptest_config(Config { cases: 64, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Config::default() })]

    #[test]
    fn an_export_imports_as_the_same_request(
        method in "GET|POST|PUT|DELETE|PURGE",
        target in r"(/[a-z'$\[%牛]{0,4}){1,3}(\?(a|api_key)=[a-z'$&=%+\]]{0,6})?",
        header in r#"(X-A|Authorization|Cookie|X-Api-Key): (\{\{ '\{\{' \}\}|[a-z'"$`\\%^ ;:é]){0,10}"#,
        body in bodies(),
        syntax in "curl|http",
    ) {
        let (home, url) = (Home::new(), format!("https://h.example{target}"));
        home.write("body", &body);
        let arguments = [&[&url, "-X", &method, "-H", &header][..], if body.is_empty() { &[] } else { &["-d", "@body"] }].concat();
        let export = home.run(&[&["export", "--as", &syntax], &arguments[..]].concat()).exits(0);
        prop_assert_eq!(signed(&home, &[&home.import_one(&export.stdout)]), signed(&home, &arguments), "{}", export.text());
    }
}
