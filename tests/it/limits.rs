//! Endless, huge and deep input is refused with its limit, within 2 GB of memory.

use std::io::Write;

use crate::support::{Home, Server, gzip};

/// Gives the exit status and the messages of a command line that is run under the cap.
#[track_caller]
fn capped(home: &Home, arguments: &str) -> String {
    let signpad = env!("CARGO_BIN_EXE_signpad");
    let script = format!(
        "ulimit -v 2000000 2>/dev/null; SIGNPAD_HOME=. '{signpad}' {arguments} 2>&1 >/dev/null; echo \"exit $?\""
    );
    home.shell("sh", &script)
}

#[track_caller]
fn check(home: &Home, arguments: &str, limit: &str, status: u8) {
    let said = capped(home, arguments);
    assert!(said.contains(limit) && said.ends_with(&format!("exit {status}\n")), "{arguments}\n{said}");
}

#[test]
fn every_file_that_is_read_has_a_limit() {
    let home = Home::new();
    std::fs::File::create(home.path("sparse")).unwrap().set_len(64 << 30).unwrap();
    for (arguments, limit) in [
        ("sign http://h -d @FILE", "500.0 MB"),
        ("sign http://h -F f=@FILE", "500.0 MB"),
        ("sign 'http://h/{{ a }}' --var-file a=FILE", "500.0 MB"),
        ("sign http://h --scheme ./FILE", "1.0 MB"),
        ("send https://h --cacert FILE", "5.0 MB"),
        ("verify FILE -p nxcloud", "500.0 MB"),
        ("explain nxcloud/send-text --compare FILE", "500.0 MB"),
        ("import FILE --into api", "100.0 MB"),
        ("profile set-secret nxcloud access_secret < FILE", "1.0 MB"),
    ] {
        let limit = format!("larger than the limit of {limit}");
        check(&home, &arguments.replace("FILE", "sparse"), &limit, 2);
        check(&home, &arguments.replace("./FILE", "FILE").replace("FILE", "/dev/zero"), &limit, 2);
    }
    std::fs::create_dir(home.path("profiles")).unwrap();
    std::fs::rename(home.path("sparse"), home.path("profiles/api.toml")).unwrap();
    check(&home, "sign api/a", "larger than the limit of 200.0 MB", 2);
}

#[test]
fn a_response_has_a_limit_also_once_it_is_decompressed() {
    let home = Home::new();
    let endless = Server::new(|mut stream| {
        let _ = stream.write_all(b"HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n");
        while stream.write_all(&[b'x'; 1 << 16]).is_ok() {}
    });
    check(&home, &format!("send {} --no-history", endless.url("/")), "larger than the limit of 250.0 MB", 3);
    let bomb = Server::with_body("Content-Encoding: gzip\r\n", gzip(&[0; 1_000_000]).repeat(3000));
    check(&home, &format!("send {} --no-history", bomb.url("/")), "larger than the limit of 250.0 MB", 3);
}

#[test]
fn a_response_that_goes_to_a_file_has_none() {
    let server = Server::new(|mut stream| {
        stream.write_all(b"HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n").unwrap();
        (0..2500).for_each(|_| stream.write_all(&[b'x'; 1_000_000]).unwrap());
    });
    check(&Home::new(), &format!("send {} --no-history -o /dev/null", server.url("/")), "2.5 GB", 0);
}

#[test]
fn deep_nesting_is_refused_wherever_it_is_taken_apart() {
    let home = Home::new();
    let scheme = |formula: &str| {
        format!(
            "[[step]]\nname = 'signature'\nvalue = '{{{{ {formula} }}}}'\n[send.headers]\nS = '{{{{ signature | md5 | hex }}}}'"
        )
    };
    home.write("json", "{\"a\":".repeat(100_000) + "1" + &"}".repeat(100_000));
    home.write("flat.toml", scheme("body | json_flatten | join(\"&\")"));
    home.write("deep.toml", scheme(&("(".repeat(100_000) + "body" + &")".repeat(100_000))));
    home.write("profiles/api.toml", format!("a = {}{}", "[".repeat(100_000), "]".repeat(100_000)));
    check(&home, "sign http://h -d @json --scheme flat.toml", "128", 2);
    check(&home, "sign http://h --scheme deep.toml", "64", 2);
    check(&home, "sign api/a", "api.toml", 2);
}
