//! Reading a response on the command line: filters, compression, charsets and progress.

use crate::support::{Home, Server, gzip};

#[test]
fn jq_prints_its_results_with_bare_strings_and_exact_numbers() {
    let (home, server) = (Home::new(), Server::with_body("", r#"{"a":[{"n":"x y"},{"n":12345678901234567890}]}"#));
    let filtered = home.run(&["send", &server.url("/"), "--jq", ".a[].n"]).exits(0);
    assert_eq!(filtered.text(), "x y\n12345678901234567890\n");
}

#[test]
fn a_faulty_filter_sends_nothing_and_a_failing_one_loses_nothing() {
    let (home, server) = (Home::new(), Server::with_body("", r#"{"kept":1}"#));
    let jq = |filter| home.run(&["send", &server.url("/"), "--jq", filter]);
    jq(".a[").exits(2).says("the filter ends too soon");
    jq("env").exits(2).says("there is no filter `env`");
    assert!(server.is_idle());
    assert!(jq(".kept[0]").exits(3).says(r#"{"kept":1}"#).stdout.is_empty());
    jq("def f: 1 + f; f").exits(3).says("the filter was stopped");
}

#[test]
fn a_compressed_body_is_unpacked_unless_it_is_wanted_as_it_came() {
    let packed = gzip(b"plain text");
    let (home, server) = (Home::new(), Server::with_body("Content-Encoding: gzip\r\n", &packed));
    let send = |options: &[&str]| home.run(&[&["send", &server.url("/")], options].concat()).exits(0);
    assert_eq!(send(&[]).text(), "plain text");
    assert_eq!(server.received().header("accept-encoding"), None);
    assert_eq!(send(&["--compressed", "--raw"]).stdout, packed);
    assert_eq!(server.received().header("accept-encoding"), Some("gzip, deflate, br, zstd"));
    send(&["-o", "out"]).says("The file is compressed");
    send(&["-o", "out", "--compressed"]);
    assert_eq!(home.read("out"), "plain text");
}

#[test]
fn a_body_that_is_not_what_it_claims_is_kept() {
    let (home, server) = (Home::new(), Server::with_body("Content-Encoding: gzip\r\n", "not packed"));
    home.run(&["send", &server.url("/")]).exits(0).prints("not packed").says("is left as it came");
}

#[test]
fn a_declared_charset_is_converted_for_reading_and_kept_for_a_pipe() {
    let body = b"{\"name\":\"\xc5\xa3\"}";
    let (home, server) = (Home::new(), Server::with_body("Content-Type: application/json; charset=GBK\r\n", body));
    let url = server.url("/");
    assert_eq!(home.run(&["send", &url]).exits(0).stdout, body);
    assert_eq!(home.run(&["send", &url, "--jq", ".name"]).exits(0).text(), "牛\n");
    home.terminal(&["send", &url], (80, 24)).wait_for(r#"{"name":"牛"}"#);
}

#[test]
fn a_slow_download_shows_its_progress_at_a_terminal() {
    let (home, server) = (Home::new(), Server::stalling_after("HTTP/1.1 200 OK\r\nContent-Length: 9000\r\n\r\nabc"));
    home.terminal(&["send", &server.url("/"), "-o", "out"], (80, 24)).wait_for("Receiving 3 B of 9.0 kB");
}
