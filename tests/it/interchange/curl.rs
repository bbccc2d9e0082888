//! An imported curl command sends what real curl sends.

use crate::support::{Home, Received, Server};

fn home_with_files() -> Home {
    let home = Home::new();
    home.write("lines.txt", "a b\r\nc&d\n");
    home.write("blob.bin", b"\0\xff\r\n{{ x }}");
    home.write("headers.txt", "X-One: 1\r\nX-Two: 2\n");
    home
}

/// What arrived, without what depends on the client: its name, a boundary, and the order and case of headers.
fn essence(received: &Received) -> (Vec<String>, String) {
    let boundary = received.header("content-type").and_then(|kind| kind.split_once("boundary="));
    let plain = |text: String| boundary.map_or(text.clone(), |(_, boundary)| text.replace(boundary, "BOUNDARY"));
    let is_own = |line: &String| {
        let own = ["user-agent: curl/", "user-agent: signpad/", "content-length: ", "expect: "];
        own.iter().any(|start| line.starts_with(start))
    };
    let lower = |line: &str| {
        line.split_once(':').map_or(line.into(), |(name, rest)| format!("{}: {}", name.to_lowercase(), rest.trim()))
    };
    let mut head: Vec<String> = received.head.lines().map(lower).filter(|line| !is_own(line)).map(plain).collect();
    head.sort();
    (head, plain(received.body.escape_ascii().to_string()))
}

/// `copied` is imported, and `typed` is the same command for real curl. `URL` stands for the server's.
#[track_caller]
fn check_as(copied: &str, typed: &str) {
    let (home, server) = (home_with_files(), Server::ok());
    let [copied, typed] = [copied, typed].map(|command| command.replace("URL", &server.url("")));
    home.shell("bash", &typed);
    let expected = essence(&server.received());
    home.run(&["send", &home.import_one(&copied)]).exits(0);
    assert_eq!(essence(&server.received()), expected, "{copied}");
}

#[track_caller]
fn check(command: &str) {
    check_as(command, command);
}

#[test]
fn bodies() {
    for options in [
        r#"-H 'Content-Type: application/json' -d '{"a": "{{ x }} $b `c`", "n":1.10}'"#,
        r#"-d '{"no":"type"}'"#,
        "-d a=1 -d 'b=2 3' --data-ascii c",
        "-d ''",
        "-d @lines.txt",
        "--data-binary @lines.txt",
        "--data-binary @blob.bin -d x",
        "--data-raw @lines.txt",
        "--data-urlencode 'q=a b&牛' --data-urlencode =x=y --data-urlencode n@lines.txt",
        r#"--json '{"a":' --json '1}'"#,
        "--json @lines.txt",
        r"--data-raw $'it\'s\r\n\xff\u0021\t'",
        r#"-d "a \"b\" \$c \\ \d""#,
        "-T blob.bin -H 'Content-Type: image/png'",
        "-F a=1 -F 'f=@blob.bin;type=image/png;filename=b.png' -F 't=<lines.txt' --form-string 's=@x;y'",
        "-F f=@lines.txt -F 'j={\"a\":1};type=application/json'",
        "--data-binary @- <<'EOF'\n{\n  \"a\": \"$b\"\n}\nEOF",
        "-d @- < lines.txt",
    ] {
        check(&format!("curl URL/up/ {options}"));
    }
    check("echo '{\"a\":1}' | curl URL --data-binary @-");
}

#[test]
fn credentials_in_a_body_are_sent_as_they_were() {
    for options in [
        "-d 'a={{b}}&client_secret=x%2Fy&password=p+q&api_key=a/b'",
        r#"-d '{"password" : "p&q \"r\" \u00e9", "t":"{{ x }}"}'"#,
        r#"--json '{"a":[{"token":"x/y z"},{"token":"q\\"}],"t":"{{"}'"#,
        "-F 'password=a b'",
    ] {
        check(&format!("curl URL {options}"));
    }
}

#[test]
fn methods_urls_and_headers() {
    for command in [
        "curl -sSXPUT -HX-A:1 -dx=1 URL",
        "curl --request DELETE --url URL/a#b",
        "curl -G URL/s?a=1 -d b=2 --data-urlencode 'c=x&y'",
        "curl -I URL",
        "curl -g 'URL/?a[b]=1&access_token=a%2Bb'",
        "curl URL -u 'ada:open:sesame' -A agent -e http://from.example/ -b 'a=1; b=2' -r 0-9",
        "curl URL -u sk_test_1:",
        "curl URL --oauth2-bearer t0ken -H 'X-Empty;' -H 'X-A: 1' -H 'X-A: 2' -H 'Accept: text/csv'",
        "curl URL -H @headers.txt -H 'Host: api.example' -H 'X-Braces: {{ a }}'",
    ] {
        check(command);
    }
}

#[test]
fn as_documentation_prints_it() {
    let typed = "curl -X POST URL/v1 -H 'X-A: 1' -d 'a=b c'";
    for copied in [
        "$ curl -X POST URL/v1 \\\n    -H 'X-A: 1' \\\n    -d 'a=b c'\n",
        "```bash\n# Make one\ncurl -X POST \"URL/v1\" \\ \r\n -H \"X-A: 1\" \\\r\n -d \"a=b c\" | jq .\n```",
        "me@box:~$ curl -X POST URL/v1 \\\n> -H 'X-A: 1' \\\n> -d 'a=b c'",
    ] {
        check_as(copied, typed);
    }
}

#[test]
fn as_browsers_copy_it() {
    let typed = r#"curl 'URL/a?x=%C3%A9&y=1' -H 'sec-ch-ua: "A";v="1"' -b s=1 --data-raw $'{"t":"it\'s 5%!\\n"}\n'"#;
    let chrome = "curl 'URL/a?x=%C3%A9&y=1' \\\n  -H 'sec-ch-ua: \"A\";v=\"1\"' \\\n  -b 's=1' \\\n  \
                  --data-raw $'{\"t\":\"it\\'s 5%\\u0021\\\\n\"}\\n'";
    let chrome_on_windows = r#"curl ^"URL/a?x=^%^C3^%^A9^&y=1^" ^
  -H ^"sec-ch-ua: ^\^"A^\^";v=^\^"1^\^"^" ^
  -b ^"s=1^" ^
  --data-raw ^"^{^\^"t^\^":^\^"it's 5^%^!^\n^\^"^}^

^""#;
    let firefox = r#"curl 'URL/a?x=%C3%A9&y=1' -X POST -H 'sec-ch-ua: "A";v="1"' -H 'Cookie: s=1' --data-raw $'{"t":"it\'s 5%\041\\n"}\n'"#;
    for copied in [chrome, chrome_on_windows, &chrome_on_windows.replace('\n', "\r\n"), firefox] {
        check_as(copied, typed);
    }
}

#[test]
fn nothing_in_a_command_is_run_or_expanded() {
    let home = Home::new().env("TOKEN", "from-the-environment");
    let command =
        r#"curl https://h.example/a -H "X-A: $(touch ran)`touch ran`" -H "Authorization: Bearer $TOKEN"; touch ran"#;
    home.import(command, &[]).exits(0).says("was not run").says("left out the commands other than curl");
    assert!(!home.path("ran").exists());
    home.run(&["sign", "api/get-a"]).exits(2).says("`TOKEN`").hides("from-the-environment");
}

#[test]
fn a_command_that_cannot_be_read_is_refused_with_its_cause() {
    for (command, cause) in [
        ("curl https://h.example \\\n -d 'hunter2", "standard input:2:5: this quote is never closed"),
        ("curl https://h.example -H “A: hunter2”", "curly quote"),
        ("curl https://h.example --haeder hunter2", "did you mean `header`?"),
        ("curl -d hunter2", "has no URL"),
        ("curl ftp://h.example/hunter2", "only to http:// and https://"),
        ("curl https://h.example -d @-", "standard input, which is not in the text"),
    ] {
        let home = Home::new();
        home.import(command, &[]).exits(2).says(cause).hides("hunter2");
        assert!(!home.path("profiles/api.toml").exists());
    }
}
