//! From a saved or typed request to a signed one: precedence, placeholders, escaping and mistakes.

use crate::support::Home;

/// A profile whose request `r` has these lines, and whose variable `v` needs escaping everywhere.
fn home(request: &str) -> Home {
    Home::with_profile(format!(
        "base_url = 'http://h/v1/'\nvars.v = 'a\"b &/<é'\nvars.n = 1.10\nvars.host = 'h:81'\n[request.r]\n{request}"
    ))
}

#[test]
fn the_nearest_value_wins_and_no_environment_borrows() {
    let home = Home::with_profile(
        r#"
        vars = { a = "profile", b = "profile", c = "profile", d = "profile", e = "profile" }
        env.one.vars = { a = "one", b = "one", c = "one", d = "one", e = { value = "off", enabled = false } }
        env.two = {}
        request.r = { url = "http://h", body = "{{a}} {{b}} {{c}} {{d}} {{e}}", vars = { a = "request", b = "request" } }
        "#,
    );
    for name in ["a", "b", "c"] {
        home.run_with_input(&["profile", "set-secret", "api", name, "-e", "one"], "stored\n").exits(0);
    }
    assert_eq!(home.sign(&["api/r", "--var", "a=typed"]).body(), "typed request stored one profile");
    assert_eq!(home.sign(&["api/r", "-e", "two"]).body(), "request request profile profile profile");
}

#[test]
fn a_value_is_escaped_for_the_body_that_it_lands_in() {
    for (request, body, content_type) in [
        (
            r#"body = '{"a\"":"{{ v }}","n":{{n}},"r":"{{ v | raw }}"}'"#,
            r#"{"a\"":"a\"b &/<é","n":1.10,"r":"a"b &/<é"}"#,
            "application/json",
        ),
        (
            "body = '<a>{{ v }}<![CDATA[{{ v }}]]>{{ v }}</a>'",
            "<a>a&quot;b &amp;/&lt;é<![CDATA[a\"b &/<é]]>a&quot;b &amp;/&lt;é</a>",
            "application/xml",
        ),
        (r#"body = '{{ n }} "{{ v }}"'"#, "1.10 \"a\"b &/<é\"", "text/plain; charset=utf-8"),
        ("form = ['k y={{ v }}&', '# off=1']", "k%20y=a%22b%20%26%2F%3C%C3%A9%26", "application/x-www-form-urlencoded"),
        (
            "body = 'a=+&b={{ v }}'\nheaders = ['Content-Type: application/x-www-form-urlencoded']",
            "a=+&b=a%22b%20%26%2F%3C%C3%A9",
            "application/x-www-form-urlencoded",
        ),
        (
            r#"body = """["{{1}}", "{{ 2 }}", "{{ '{{' }}v}}", {{{ n }}}]""""#,
            r#"["{{1}}", "{{ 2 }}", "{{v}}", {1.10}]"#,
            "application/json",
        ),
        ("body = 'a={{ v }}'\nexpand = false", "a={{ v }}", "application/x-www-form-urlencoded"),
        ("body = '{{ time | unix }} {{ nonce }}'", "1767323045 abc", "text/plain; charset=utf-8"),
    ] {
        let signed = home(request).sign(&["api/r", "--time", "1767323045", "--nonce", "abc"]);
        assert_eq!((signed.body().as_str(), signed.header("content-type")), (body, Some(content_type)));
    }
}

#[test]
fn a_url_is_joined_and_encoded() {
    const V: &str = "a%22b%20%26%2F%3C%C3%A9";
    for (request, url) in [
        ("url = '/{{ v }}?q={{ v }}'", format!("http://h/v1/{V}?q={V}")),
        ("url = '/a?b=1#top'\nquery = ['c={{ v }}', '# d=1', 'e=%20#']", format!("http://h/v1/a?b=1&c={V}&e=%20%23")),
        ("url = 'http://me:{{ v }}@{{ host }}/{{ host }}'", "http://h:81/h%3A81".into()),
        ("url = '{{ base }}/{{ \"a/b\" | raw }}'\nvars.base = 'https://other/x'", "https://other/x/a/b".into()),
        ("url = '{{ path }}'\nvars.path = '/a/b'", "http://h/v1/a/b".into()),
    ] {
        assert_eq!(home(request).sign(&["api/r"]).url(), url);
    }
    let keyed = Home::with_profile("base_url = 'http://h/v1?key=1'");
    assert_eq!(keyed.sign(&["/a?b=2", "-p", "api"]).url(), "http://h/v1/a?key=1&b=2");
}

#[test]
fn numbers_and_dates_are_read_as_they_were_typed() {
    let variables = "vars = { a = 12345678901234567890123, b = { value = 1.50 }, c = 2026-01-02, d = true, e = 1e3 }";
    let signed =
        home(&format!("{variables}\nbody = '{{{{a}}}} {{{{b}}}} {{{{c}}}} {{{{d}}}} {{{{e}}}}'")).sign(&["api/r"]);
    assert_eq!(signed.body(), "12345678901234567890123 1.50 2026-01-02 true 1e3");
}

#[test]
fn a_file_is_exact_unless_it_holds_a_secret() {
    let home = home("vars.p.file = 'f'\nvars.s = { file = 'f', secret = true }\nbody = '{{ p | hex }} {{ s }}'");
    for (saved, body) in
        [(&b"k\r\n"[..], "6b0d0a k"), (b"\xef\xbb\xbfk\n", "efbbbf6b0a k"), (b"\xff\xfek\0\n\0", "fffe6b000a00 k")]
    {
        home.write("profiles/f", saved);
        assert_eq!(home.sign(&["api/r"]).body(), body);
    }
}

#[test]
fn a_source_is_read_only_when_it_is_used() {
    let home =
        home("vars.used.env = 'USED'\nvars.idle.command = 'echo > ran'\nvars.gone.file = 'gone'\nbody = '{{ used }}'");
    let home = home.env("USED", "yes");
    assert_eq!(home.sign(&["api/r"]).body(), "yes");
    assert!(!home.path("profiles/ran").exists());
}

#[test]
fn options_change_a_saved_request() {
    let home = home("method = 'PUT'\nheaders = ['A: saved', 'B: kept']\nbody_file = 'saved.json'");
    home.write("profiles/saved.json", "[{{ v }}]");
    assert_eq!(home.sign(&["r", "-p", "api"]).body(), "[{{ v }}]");
    let signed = home.sign(&["api/r", "-H", "a: {{ n }}", "-H", "C;", "-d", "-1", "-d", "x"]);
    assert_eq!([signed.header("A"), signed.header("B"), signed.header("C")], [Some("1.10"), Some("kept"), Some("")]);
    assert_eq!((signed.0["method"].as_str(), signed.body().as_str()), (Some("PUT"), "-1&x"));
}

#[test]
fn a_mistake_is_named_with_its_way_out() {
    let home =
        home("vars.phone = 1\nvars.lines = \"a\\nB: c\"\nvars.unset.env = 'UNSET_HERE'\nbody = \"{\\n{{ phon }}}\"");
    for (arguments, words) in [
        (&["api/r"][..], "in the body, line 2: unknown variable `phon`; did you mean `phone`?"),
        (&["api/r", "-d", "", "-H", "A: {{ lines }}"], "header A holds a line break"),
        (&["api/r", "-d", "", "-H", "A: {{ unset }}"], "the environment variable UNSET_HERE is not set"),
        (&["api/r", "-d", "", "-H", "A: {{ phone"], "for literal braces, write {{ '{{' }}"),
        (&["api/rr"], "there is no request `rr`; choose from r"),
        (&["apj/r"], "there is no profile `apj`; did you mean `api`?"),
        (&["api"], "name a request, as in api/REQUEST"),
        (&["nxcloud/send-text", "-e", "prod"], "did you mean `production`?"),
        (&["example.com/a"], "start it with http:// or https://"),
        (&["/a"], "needs a profile with a `base_url`"),
        (&["http://h", "-e", "a"], "-e needs a profile"),
        (&["http://h", "--scheme", "nxclod"], "did you mean `nxcloud`?"),
        (&["http://h", "--scheme", "ilivedata", "--var", "app_id=1"], "no value for `secret_key`"),
        (&["http://h", "-d", "@absent"], "cannot read absent"),
        (&["http://h", "--time", "2026-01-02T03:04:05"], "has no time zone"),
        (&["http://h", "--var", "a=1", "--var-env", "a=A"], "both --var and --var-env set `a`"),
    ] {
        assert!(home.run(&[&["sign"], arguments].concat()).exits(2).says(words).stdout.is_empty());
    }
}

#[cfg(unix)]
#[test]
fn an_endless_or_huge_file_is_refused_with_the_limit() {
    let home = Home::new();
    std::fs::File::create(home.path("sparse")).unwrap().set_len(64 << 30).unwrap();
    home.run(&["sign", "http://h", "-d", "@sparse"]).exits(2).says("sparse is larger than the limit of 500.0 MB");
    home.run(&["sign", "http://h", "--scheme", "/dev/zero"]).exits(2).says("larger than the limit of 1.0 MB");
    home.run(&["sign", "http://h", "--scheme", "rfc9421", "--var-file", "private_key=/dev/zero"])
        .exits(2)
        .says("larger than the limit of 1.0 MB");
}
