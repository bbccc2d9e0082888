//! `send`: the sandbox, the response, exit codes, and each way in which an exchange fails.

use std::io::{Read, Write};
use std::net::TcpListener;
use std::sync::Arc;
use std::thread;

use crate::support::{Home, Server};

/// A home whose proxy is on loopback, so that not even a broken sandbox could reach a vendor.
fn fenced() -> Home {
    Home::new().env("HTTPS_PROXY", &Server::answering("").url(""))
}

#[test]
fn every_starter_request_is_accepted_by_its_sandbox() {
    let (home, mut sent) = (fenced(), 0);
    for profile in ["binance", "ilivedata", "ilivedata-callback", "nxcloud"] {
        let file = std::fs::read_to_string(format!("{}/profiles/{profile}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap();
        for request in file.parse::<toml::Table>().unwrap()["request"].as_table().unwrap().keys() {
            home.run(&["send", &format!("{profile}/{request}")]).exits(0).says("200 OK").prints("signpad sandbox");
            sent += 1;
        }
    }
    assert_eq!(sent, 11);
    assert!(!home.path("profiles").exists());
}

#[test]
fn the_sandbox_refuses_an_old_time_with_a_hint() {
    let send = |request| {
        fenced().run(&["send", request, "--time", "2020-01-01T00:00:00Z"]).exits(1).says("The pinned time is")
    };
    assert_eq!(send("nxcloud/send-text").says("200 OK").json()["code"], 1004);
    assert_eq!(send("ilivedata/text-check").says("401 Unauthorized").json()["errorCode"], 1108);
}

#[test]
fn a_sandbox_connects_to_neither_the_url_nor_a_proxy() {
    let server = Server::ok();
    let home =
        Home::with_profile("env.a.sandbox = true").env("http_proxy", &server.url("")).env("ALL_PROXY", &server.url(""));
    home.run(&["send", &server.url("/"), "-p", "api"]).exits(0).prints("nothing to verify");
    home.run(&["send", &server.url("/"), "--sandbox"]).exits(0).says("from the sandbox");
    assert!(server.is_idle());
}

#[test]
fn a_confirm_environment_needs_yes() {
    let server = Server::ok();
    let home = Home::with_profile(format!("base_url = '{}'\nenv.live.confirm = true", server.url("")));
    home.run_with_input(&["send", "/", "-p", "api"], "y\n").exits(2).says("`live` asks before it sends; pass --yes");
    assert!(server.is_idle());
    home.run(&["send", "/sent", "-p", "api", "--yes"]).exits(0);
    assert_eq!(server.received().target(), "/sent");
}

#[test]
fn a_response_reaches_a_pipe_or_a_file_byte_for_byte() {
    let (head, body) = (&b"HTTP/1.1 404 Not Found\r\ncontent-length: 7\r\n\r\n"[..], &b"\x1b[2J\xff\r\n"[..]);
    let (home, server) = (Home::new(), Server::answering([head, body].concat()));
    let send = |options: &[&str]| {
        home.run(&[&["send", &server.url("/")], options].concat()).exits(1).says("404 Not Found").stdout
    };
    assert_eq!(send(&[]), body);
    assert_eq!(send(&["-i"]), [head, body].concat());
    home.write("out", "something longer than the body");
    assert_eq!(send(&["-o", "out"]), b"");
    assert_eq!(std::fs::read(home.path("out")).unwrap(), body);
}

#[test]
fn a_redirect_is_shown_and_not_followed() {
    let elsewhere = Server::ok();
    let server = Server::answering(format!(
        "HTTP/1.1 307 Moved\r\nLocation: {}\r\nContent-Length: 0\r\n\r\n",
        elsewhere.url("/")
    ));
    Home::new().run(&["send", &server.url("/")]).exits(1).says(&elsewhere.url("/"));
    assert!(elsewhere.is_idle());
}

#[test]
fn a_broken_exchange_is_named_and_what_arrived_is_kept() {
    const HALF: &str = "HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nhalf";
    for (server, max_time, words, kept) in [
        (Server::answering(""), "30", "closed the connection before", ""),
        (Server::answering(HALF), "30", "closed the connection before", "half"),
        (Server::answering("SSH-2.0\r\n"), "30", "failed: invalid HTTP version", ""),
        (Server::stalling_after(""), "200ms", "timed out after", ""),
        (Server::stalling_after(HALF), "2", "timed out after", "half"),
        (
            Server::stalling_after("HTTP/1.1 200 OK\r\nContent-Length: 64000000000\r\n\r\nx"),
            "30",
            "limit of 250.0 MB",
            "",
        ),
    ] {
        assert_eq!(
            Home::new().run(&["send", &server.url("/"), "--max-time", max_time]).exits(3).says(words).text(),
            kept
        );
    }
}

#[tokio::test]
async fn a_refused_connection_leaves_the_output_file_as_it_was() {
    // Bound and not listening, so that the port is this test's and still refuses.
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let (home, url) = (Home::new(), format!("http://{}/", socket.local_addr().unwrap()));
    home.write("old", "kept");
    for file in ["old", "new"] {
        home.run(&["send", &url, "-o", file]).exits(3).says("the connection was refused");
    }
    assert_eq!((home.read("old").as_str(), home.path("new").exists()), ("kept", false));
    home.run(&["send", &url, "-o", "absent/out"]).exits(2).says("cannot write absent/out");
}

/// The URL of a server that gives its one connection to `serve`.
fn https(serve: impl FnOnce(std::net::TcpStream) + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("https://{}/", listener.local_addr().unwrap());
    thread::spawn(move || serve(listener.accept().unwrap().0));
    url
}

/// Only on Linux does `SSL_CERT_FILE` stand in for the system's authorities.
#[cfg(target_os = "linux")]
#[test]
fn tls_works_and_its_failures_say_why() {
    use base64::Engine as _;
    let certified = |name: &str| rcgen::generate_simple_self_signed([name.to_owned()]).unwrap();
    let (good, misnamed, unknown) =
        (certified("127.0.0.1"), certified("other.test"), rcgen::KeyPair::generate().unwrap());
    let mut stranger = rcgen::CertificateParams::new(["127.0.0.1".to_owned()]).unwrap();
    stranger.distinguished_name.push(rcgen::DnType::CommonName, "stranger");
    let unknown = rcgen::CertifiedKey { cert: stranger.self_signed(&unknown).unwrap(), signing_key: unknown };
    let pem = |cert: &rcgen::Certificate| {
        let text = base64::engine::general_purpose::STANDARD.encode(cert.der());
        format!("-----BEGIN CERTIFICATE-----\n{text}\n-----END CERTIFICATE-----\n")
    };
    let home = Home::new().env("SSL_CERT_FILE", "roots.pem");
    home.write("roots.pem", pem(&good.cert) + &pem(&misnamed.cert));
    for (identity, code, words) in
        [(good, 0, "204"), (misnamed, 3, "is for another name"), (unknown, 3, "not from an authority")]
    {
        let key = identity.signing_key.serialize_der().try_into().unwrap();
        let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
        let config = rustls::ServerConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_no_client_auth()
            .with_single_cert(vec![identity.cert.der().clone()], key);
        let connection = rustls::ServerConnection::new(Arc::new(config.unwrap())).unwrap();
        let url = https(|stream| {
            let mut tls = rustls::StreamOwned::new(connection, stream);
            let _ = tls.read(&mut [0; 4096]).and_then(|_| tls.write_all(b"HTTP/1.1 204 No Content\r\n\r\n"));
        });
        home.run(&["send", &url, "--http2"]).exits(code).says(words);
    }
    let plain = https(|mut stream| {
        drop(stream.read(&mut [0; 4096]).and_then(|_| stream.write_all(b"HTTP/1.1 400 Bad\r\n\r\n")))
    });
    home.run(&["send", &plain]).exits(3).says("does not speak TLS on that port");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let home = Home::new();
    home.write("body", vec![b'a'; 1 << 20]);
    let mut child = home.command(&["sign", "http://h/", "-d", "@body"]).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr.as_slice()), (Some(0), &b""[..]));
}

#[test]
fn with_no_terminal_the_app_points_to_send() {
    for arguments in [&[][..], &["open", "nxcloud/send-text"]] {
        Home::new().run(arguments).exits(2).says("signpad send");
    }
}
