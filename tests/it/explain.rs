//! `explain`, on the worked example of NXCloud's page.

use crate::support::{Home, Ran};

const SIGNATURE: &str = "87c3560d3331ae23f1021e2025722354";
const BODY: &str = r#"{"name":"牛小信","id":10001}"#;

fn explain(options: &[&str]) -> Ran {
    let example = "explain https://api2.nxcloud.com/api/wa/mt --scheme nxcloud --time 1655710885431 \
                   --var access_key=fme2na3kdi3ki --var biz_type=1 --var action=send";
    Home::new().run(&[&example.split_whitespace().collect::<Vec<_>>(), options].concat())
}

fn with_secret(options: &[&str]) -> Ran {
    explain(&[&["--var", "access_secret=abciiiko2k3"], options].concat()).exits(0)
}

#[test]
fn each_step_has_its_formula_value_and_length() {
    let text = format!("accessKey=fme2na3kdi3ki&action=send&bizType=1&ts=1655710885431&body={BODY}&accessSecret=");
    let length = text.len() + "abciiiko2k3".len();
    with_secret(&["-d", BODY])
        .prints(&format!("&accessSecret={{{{ access_secret }}}}\n   value    {text}••••\n   length   {length} bytes\n"))
        .prints("Not covered by the signature\n   method, host, path")
        .prints(&format!("\nSignature\n   {SIGNATURE}\n"))
        .hides("abciiiko2k3");
    with_secret(&["-d", BODY, "--reveal"]).prints(&format!("{text}abciiiko2k3"));
}

#[test]
fn invisible_bytes_are_shown_and_long_values_are_cut() {
    with_secret(&["-d", "a b\t\x1b[2J\r\nc"]).prints("&body=a·b␉␛[2J␍␊\n            c\n").hides("\x1b");
    let long = "牛".repeat(2000);
    with_secret(&["-d", &long]).prints("bytes more; --full shows them … 牛").hides(&long).hides("<e7>");
    with_secret(&["-d", &long, "--full"]).prints(&long);
}

#[test]
fn json_holds_the_same_steps() {
    let json = with_secret(&["-d", BODY, "--format", "json"]).hides("abciiiko2k3").json();
    assert_eq!((&json["signature"], &json["steps"][3]["value"]), (&SIGNATURE.into(), &SIGNATURE.into()));
    assert_eq!((&json["steps"][2]["masked"], &json["uncovered"][0]), (&true.into(), &"method".into()));
}

#[test]
fn the_steps_go_as_far_as_they_can() {
    explain(&[])
        .exits(2)
        .prints("ts=1655710885431")
        .prints("(cannot be computed)")
        .says("no value for `access_secret`");
    Home::new().run(&["explain", "http://h"]).exits(2).says("name a scheme with --scheme");
}
