//! Words as the shells themselves split them.

use proptest::prelude::*;

use super::*;

fn script(text: &str) -> Result<Script> {
    read(&Document { name: "in".into(), text: text.into(), quotable: false })
}

#[track_caller]
fn check(text: &str, expected: &[&str]) {
    let words: Vec<String> = script(text).unwrap().commands[0].words[1..].iter().filter_map(to_template).collect();
    assert_eq!(words, expected, "{text}");
}

#[test]
fn posix_quoting() {
    check(r#"curl a\ b 'c'\''d' "e\"\$\\\n" '' x#y # z"#, &["a b", "c'd", "e\"$\\\\n", "", "x#y"]);
    check(r"curl $'\a\e\t\101\x41\u725b\U0001F600\ud83d\ude00\cA\'\q'", &["\x07\x1b\tAA牛😀😀\x01'\\q"]);
    check(r#"curl $A"${B:-x}/$(date +%s)" '$C {{'"#, &["{{ A }}{{ B }}/{{ date_output }}", "$C {{ '{{' }}"]);
}

#[test]
fn what_copying_adds_is_skipped() {
    for text in [
        "$ curl -s \\\n  u",
        "me@box:~/a$ curl -s \\ \n\n> u | jq .",
        "```sh\n# Get it\ncurl -s\u{a0}u\n```",
        "# curl -s \\   u > out.json 2>&1",
        "PS C:\\Users\\me> curl.exe -s `\n  u",
        "C:\\>curl -s ^\n  u > out.json",
    ] {
        check(text, &["-s", "u"]);
    }
    check("curl h/?a=1&b=2\n  -s && echo", &["h/?a=1&b=2", "-s"]);
}

#[test]
fn windows_quoting() {
    let chrome = "curl ^\"h/?a=^%^C3^%^A9^&b^\" ^\n  -d ^\"^{^\\^\"a^\\^\":^\\^\"it's^\n\n^<^\\^\"^}^\"";
    check(chrome, &["h/?a=%C3%A9&b", "-d", "{\"a\":\"it's\n<\"}"]);
    check(
        "curl \"h/%C3%A9?a&b\" ^\n -d \"{\"\"a\"\":1}\" \"%TOKEN%\" c:\\d",
        &["h/%C3%A9?a&b", "-d", "{\"a\":1}", "{{ TOKEN }}", "c:\\d"],
    );
    check("curl.exe `\n -d \"a`\"b`n$env:KEY\" 'it''s' c:\\d", &["-d", "a\"b\n{{ KEY }}", "it's", "c:\\d"]);
}

proptest! {
    #[test]
    fn any_text_is_read_or_refused(text in r#"curl( |\n|<<|\$\(|printf |[-'"`^%$\\{}()<>|&;#acux0é]){0,24}"#) {
        prop_assert!(script(&text).map_or_else(|error| error.to_string().starts_with("in:"), |read| read.commands.len() <= text.len()));
    }
}
