//! `signpad scheme`, and the catalogue through the sandbox.

use crate::support::Home;

/// The scheme that the tutorial builds, which is all of its TOML blocks.
fn tutorial() -> (String, String) {
    let page = include_str!("../../docs/writing-a-scheme.md").replace("\r\n", "\n");
    let blocks = page.split("```toml\n").skip(1).filter_map(|block| block.split("```").next());
    (blocks.collect(), page)
}

#[test]
fn the_tutorial_goes_as_it_says() {
    let (home, (scheme, page)) = (Home::new(), tutorial());
    home.write("schemes/acme.toml", &scheme);
    let passed = home.run(&["scheme", "check", "acme"]).exits(0).text();
    assert!(page.contains(&format!("$ signpad scheme check acme\n{passed}```")), "{passed}");

    home.write("acme.toml", scheme.replace(" | non_empty", ""));
    let failed =
        home.run(&["scheme", "check", "acme.toml"]).exits(1).prints("2. String to sign").prints("0 of 1").text();
    let difference: Vec<&str> = failed.lines().skip(1).take(3).collect();
    assert!(page.contains(&difference.join("\n")), "{failed}");
}

#[test]
fn a_new_scheme_works_and_replaces_nothing() {
    let home = Home::new();
    home.run(&["scheme", "new", "mine"]).exits(0).prints("mine.toml");
    home.run(&["scheme", "check", "mine"]).exits(0).prints("1 of 1 example held");
    home.run(&["scheme", "new", "mine", "--from", "hawk"]).exits(2).says("exists already");
    home.run(&["scheme", "new", "hawk"]).exits(2).says("exists already");
    home.run(&["scheme", "new", "../out"]).exits(2).says("it names a file");
    home.run(&["scheme", "new", "other", "--from", "hwak"]).exits(2).says("did you mean `hawk`?");
    assert!(!home.path("schemes/other.toml").exists());

    home.run(&["scheme", "new", "copy", "--from", "hawk"]).exits(0);
    assert_eq!(home.read("schemes/copy.toml"), home.run(&["scheme", "show", "hawk"]).exits(0).text());
}

#[test]
fn a_broken_scheme_is_shown_but_does_not_check() {
    let home = Home::new();
    home.write("schemes/bad.toml", "[[step]]\nname = 'signature'\nvalue = '{{ body | sha265 }}'\n");
    home.run(&["scheme", "show", "bad"]).exits(0).prints("sha265");
    home.run(&["scheme", "check", "bad"])
        .exits(2)
        .says("bad.toml:3:20: unknown function `sha265`; did you mean `sha256`?")
        .says("^^^^^^");
}

#[test]
fn a_secret_that_would_leave_is_named_without_any_example() {
    let home = Home::new();
    for (sent, leaves) in [
        ("{{ key | base64 | reverse }}", true),
        ("{{ {k: key} | jwt('x') }}", true),
        ("{{ {a: 'a', b: 'b'} | get(key | slice(0, 1)) }}", true),
        ("{{ {k: 1} | jwt(key) }}", false),
        ("{{ body | hmac(key) | hex }}", false),
    ] {
        home.write("s.toml", format!("vars.key.secret = true\n[[step]]\nname = 'signature'\nvalue = \"{sent}\"\n[send.query]\ns = '{{{{ signature }}}}'"));
        let checked = home.run(&["scheme", "check", "s.toml"]).exits(0).prints("nothing was compared").text();
        assert_eq!(checked.contains("warning: the secret `key` can be sent in clear"), leaves, "{sent}");
        let explained =
            home.run(&["explain", "http://example.com", "--scheme", "s.toml", "--var", "key=abcdef"]).exits(0);
        assert_eq!(explained.text().contains("Secrets that are sent in clear"), leaves, "{sent}");
    }
}

#[test]
fn a_failing_example_keeps_its_secret_until_asked() {
    let home = Home::new();
    home.write(
        "s.toml",
        "extends = 'nxcloud'\n[[example]]\ntime = 1767323045\nexpect.string_to_sign = 'accessKey=k&action=a&bizType=1&ts=1767323045000&secret=hunter2'\n\
         vars = { access_key = 'k', access_secret = 'hunter2', action = 'a', biz_type = 1 }",
    );
    home.run(&["scheme", "check", "s.toml"]).exits(1).prints("&secret=••••").hides("hunter2");
    home.run(&["scheme", "check", "s.toml", "--reveal"]).exits(1).prints("&accessSecret=hunter2");
}

#[test]
fn a_time_that_is_signed_but_not_sent_is_pointed_out() {
    let home = Home::new();
    home.write(
        "s.toml",
        "[[step]]\nname = 'signature'\nvalue = '{{ time | unix | md5 | hex }}'\n[send.headers]\nS = '{{ signature }}'\n\
         [[example]]\ntime = 1\nexpect.S = 'c4ca4238a0b923820dcc509a6f75849b'",
    );
    home.run(&["scheme", "check", "s.toml"]).exits(0).prints("a verifier cannot read the time");
}

#[test]
fn every_built_in_scheme_is_accepted_by_its_sandbox() {
    let home = Home::new();
    let listed = home.run(&["scheme", "list"]).exits(0).text();
    let names: Vec<&str> = listed.lines().filter_map(|line| line.split(' ').next()).collect();
    assert!(names.len() >= 30, "{listed}");
    for name in names {
        home.run(&["profile", "new", name, "--scheme", name]).exits(0);
        let send = ["send", "https://api.example.com/a b/牛?z=1&a=x+y", "-p", name, "-e", "sandbox"];
        let bodies: &[&str] = match name {
            "wechatpay-v2" => &["<xml><a>1</a></xml>"],
            _ => &["", "b=2&a=%C3%A9", r#"{"a":"é"}"#],
        };
        for body in bodies {
            let with_body = [&send[..], &["-d", body]].concat();
            home.run(if body.is_empty() { &send } else { &with_body }).exits(0);
        }
    }
}
