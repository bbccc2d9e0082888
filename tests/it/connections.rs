//! Time-outs, proxies and TLS, from a profile and from the command line.

use rcgen::CertificateParams;

use crate::support::tls::{Authority, TlsServer};
use crate::support::{Home, Ran, Server, saved_forms};

/// `me:p@ss w/rd` in base64.
const LOGIN: &str = "bWU6cEBzcyB3L3Jk";

/// A server that `profiles/ca.pem` vouches for. The home's profile `api` is aimed at it.
fn private(settings: &str, wants_certificate: bool) -> (Home, TlsServer, Authority) {
    let authority = Authority::new("private");
    let server = TlsServer::new(authority.issue("127.0.0.1"), wants_certificate.then_some(&authority));
    let home = Home::with_profile(format!("base_url = '{}'\n{settings}", server.url("")));
    home.write("profiles/ca.pem", authority.pem());
    // On Linux this stands in for the system's authorities, of which a machine may have none.
    home.write("system.pem", Authority::new("system").pem());
    (home.env("SSL_CERT_FILE", "system.pem"), server, authority)
}

fn send(home: &Home, options: &[&str]) -> Ran {
    home.run(&[&["send", "/path", "-p", "api"], options].concat())
}

#[test]
fn the_nearest_time_out_wins() {
    let server = Server::stalling_after("");
    let settings = "connection.max_time = '1h'\nenv.quick.connection.max_time = 0.1\nenv.slow = {}";
    let home = Home::with_profile(format!("base_url = '{}'\n{settings}", server.url("")));
    send(&home, &["-e", "quick"]).exits(3).says("timed out after");
    send(&home, &["-e", "slow", "-m", "100ms"]).exits(3).says("timed out after");
    home.run(&["profile", "show", "api", "-e", "slow"]).prints("max_time  1h");
    send(&home, &["--max-time", "0"]).exits(2).says("more than zero");
}

#[test]
fn the_connect_time_out_covers_the_handshake() {
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("https://{}/", silent.local_addr().unwrap());
    Home::new().run(&["send", &url, "-k", "--connect-timeout", "0.1"]).exits(3).says("timed out after");
}

#[test]
fn a_private_authority_is_trusted_only_where_it_is_named() {
    let (home, _server, _) = private("env.with.connection.cacert = 'ca.pem'\nenv.without = {}", false);
    send(&home, &["-e", "with"]).exits(0).prints("HTTP/1.1 /path").hides("warning");
    send(&home, &["-e", "without"]).exits(3).says("TLS connection");
    send(&home, &["-e", "without", "--cacert", "profiles/ca.pem"]).exits(0);
    send(&home, &["-e", "with", "--cacert", "system.pem"]).exits(3).says("not from an authority that is trusted");
    send(&home, &["-e", "with", "--cacert", ""]).exits(3).says("TLS connection");
    send(&home, &["--cacert", "absent.pem"]).exits(2).says("cannot read").says("absent.pem");
    send(&home, &["--cacert", "profiles/api.toml"]).exits(2).says("api.toml holds no certificate");
}

#[test]
fn a_private_authority_does_not_excuse_a_wrong_name_or_date() {
    let (home, _server, authority) = private("connection.cacert = 'ca.pem'", false);
    let mut old = CertificateParams::new(["127.0.0.1".to_owned()]).unwrap();
    old.not_after = rcgen::date_time_ymd(2001, 1, 1);
    for (identity, words) in
        [(authority.issue("other.test"), "for another name"), (authority.sign(&old), "has expired")]
    {
        let url = TlsServer::new(identity, None).url("/");
        home.run(&["send", &url, "-p", "api"]).exits(3).says(words);
        home.run(&["send", &url, "-p", "api", "--insecure"]).exits(0);
    }
}

#[test]
fn skipping_verification_always_warns_and_can_be_overruled() {
    let (home, _server, _) = private("env.lax.connection.insecure = true\nenv.strict = {}", false);
    send(&home, &["-e", "lax"]).exits(0).says("certificate is not verified");
    send(&home, &["-e", "strict", "-k"]).exits(0).says("certificate is not verified");
    send(&home, &["-e", "strict"]).exits(3).hides("not verified");
    send(&home, &["-e", "lax", "--no-insecure"]).exits(3).hides("not verified");
}

#[test]
fn a_client_certificate_is_presented_and_its_faults_are_named() {
    let settings =
        "connection.cacert = 'ca.pem'\nenv.bare = {}\nenv.own.connection = { cert = '../cert', key = '../key' }";
    let (home, _server, authority) = private(settings, true);
    let ([cert, key], stranger) = (authority.issue("me").pem(), Authority::new("other").issue("me").pem());
    home.write("cert", &cert);
    home.write("key", &key);
    home.write("both", [key.as_str(), &authority.pem(), &cert].concat());
    home.write("stranger", stranger.concat());
    home.write("encrypted", key.replace("PRIVATE", "ENCRYPTED PRIVATE"));
    home.write("cut", &cert[..200]);
    for (options, code, words) in [
        (&["-e", "own"][..], 0, "200 OK"),
        (&["--cert", "cert", "--key", "key"], 0, "200 OK"),
        (&["-E", "both"], 0, "200 OK"),
        (&[], 3, "asked for a client certificate"),
        (&["-e", "own", "--cert", ""], 3, "asked for a client certificate"),
        (&["-e", "own", "-E", "stranger"], 3, "hung up on getting the client certificate"),
        (&["-E", "cert"], 2, "cert holds no private key"),
        (&["--key", "key"], 2, "a client key needs its certificate"),
        (&["-E", "cert", "--key", "stranger"], 2, "does not belong to the client certificate"),
        (&["-E", "cert", "--key", "encrypted"], 2, "holds an encrypted key"),
        (&["-E", "cut"], 2, "damaged PEM block at line 1"),
    ] {
        send(&home, options).exits(code).says(words);
    }
}

#[test]
fn certificates_and_keys_read_the_same_however_they_were_saved() {
    let (home, _server, authority) = private("connection = { cacert = 'ca.pem', cert = 'cert', key = 'key' }", true);
    let identity = authority.issue("me");
    let ([cert, key], ca) = (identity.pem().map(|text| saved_forms(&text)), saved_forms(&authority.pem()));
    let der = (identity.certificate.to_vec(), identity.key);
    for ((cert, key), ca) in cert.into_iter().zip(key).chain([der]).zip(ca.iter().cycle()) {
        home.write("profiles/ca.pem", ca);
        home.write("profiles/cert", cert);
        home.write("profiles/key", key);
        send(&home, &[]).exits(0);
    }
}

#[test]
fn http2_is_spoken_only_when_asked_for() {
    let (home, server, _) = private("connection.cacert = 'ca.pem'", false);
    send(&home, &["-i"]).exits(0).prints("HTTP/1.1 200 OK").prints("HTTP/1.1 /path host,");
    let asked = send(&home, &["-i", "--http2", "-H", "X-Sign: 1"]).exits(0).prints("HTTP/2.0 200 OK");
    asked.prints(&format!("HTTP/2.0 {} ", server.url("/path"))).prints("x-sign").hides("host");
}

#[test]
fn plain_http_reaches_the_server_through_the_proxy_unchanged() {
    let (server, proxy) = (Server::ok(), Server::proxy(Some(LOGIN)));
    let (url, via) = (server.url("/a%20b?c=1"), format!("me:p@ss w/rd@{}", proxy.address));
    Home::new().run(&["send", &url, "-d", "body", "-x", &via]).exits(0).prints("{}");
    assert_eq!(proxy.received().target(), url);
    let arrived = server.received();
    assert_eq!((arrived.target(), arrived.body.as_slice()), ("/a%20b?c=1", &b"body"[..]));
}

#[test]
fn https_is_tunnelled_with_the_password_from_the_secret_store() {
    let proxy = Server::proxy(Some(LOGIN));
    let settings = format!("[connection]\ncacert = 'ca.pem'\nproxy = 'me:{{{{ password }}}}@{}'", proxy.address);
    let (home, server, _) = private(&settings, false);
    send(&home, &[]).exits(2).says("no value for `password`");
    home.run(&["sign", "/path", "-p", "api"]).exits(0);
    home.run_with_input(&["profile", "set-secret", "api", "password"], "p@ss w/rd").exits(0);
    send(&home, &[]).exits(0).prints("HTTP/1.1 /path").hides("proxy-authorization");
    assert!(proxy.received().head.starts_with(&format!("CONNECT {} ", server.address)));
    send(&home, &["--http2"]).exits(0).prints("HTTP/2.0");
}

#[test]
fn a_proxys_failures_are_its_own_and_never_show_its_password() {
    let (home, secure, _) = private("connection.cacert = 'ca.pem'", false);
    let (proxy, mute, plain) = (Server::proxy(Some(LOGIN)), Server::answering(""), Server::ok());
    let refusing = Server::answering("HTTP/1.1 403 Forbidden\r\nContent-Length: 0\r\n\r\n");
    let check = |url: String, via: String, code, words| {
        home.run(&["send", &url, "-p", "api", "--proxy", &via]).exits(code).says(words).hides("hunter2");
    };
    for url in [plain.url("/"), secure.url("/")] {
        check(url.clone(), proxy.url(""), 3, "wants a user name and password (407)");
        check(url.clone(), format!("me:hunter2@{}", proxy.address), 3, "refused the user name or password (407)");
        check(url.clone(), format!("socks5://me:hunter2@{}", proxy.address), 2, "http:// and https:// proxies only");
        check(url, "http://me:hunter2@".into(), 2, "the proxy is not valid");
    }
    check(secure.url("/"), refusing.url(""), 3, "refused to connect to the server");
    check(secure.url("/"), mute.url(""), 3, "hung up; is it an HTTP proxy?");
    assert!(plain.is_idle());
}

#[test]
fn the_nearest_word_on_a_proxy_wins() {
    let (server, system, own) = (Server::ok(), Server::proxy(None), Server::proxy(None));
    let profile = format!(
        "base_url = '{}'\nenv.usual = {{}}\nenv.direct.connection.proxy = ''\nenv.own.connection.proxy = '{own}'\n\
         env.exempt.connection = {{ proxy = '{own}', noproxy = 'a.test, 127.0.0.0/8' }}\n\
         env.box = {{ sandbox = true, connection = {{ proxy = '{own}', cacert = 'absent' }} }}",
        server.url(""),
        own = own.address
    );
    let home = Home::with_profile(profile).env("http_proxy", &system.url(""));
    for (options, used) in [
        (&["-e", "usual"][..], [true, false]),
        (&["-e", "usual", "--noproxy", "*"], [false, false]),
        (&["-e", "direct"], [false, false]),
        (&["-e", "own"], [false, true]),
        (&["-e", "own", "-x", ""], [false, false]),
        (&["-e", "own", "-x", &system.url("")], [true, false]),
        (&["-e", "exempt"], [false, false]),
        (&["-e", "exempt", "-x", &own.url("")], [false, true]),
        (&["-e", "box"], [false, false]),
        (&["-e", "box", "-x", &own.url("")], [false, false]),
        (&["-e", "own", "--sandbox"], [false, false]),
    ] {
        send(&home, options).exits(0);
        assert_eq!([!system.is_idle(), !own.is_idle()], used, "{options:?}");
    }
    send(&home.env("NO_PROXY", "127.0.0.1"), &["-e", "usual"]).exits(0);
    assert!(system.is_idle());
}

#[test]
fn a_strangers_connection_settings_wait_for_trust_and_a_change_asks_again() {
    let (server, proxy, home) = (Server::ok(), Server::proxy(None), Home::new());
    let run = |arguments: &[&str]| home.run(&[&["--profiles", "theirs"], arguments].concat());
    let send = || run(&["send", &server.url("/"), "-p", "api"]);
    home.write("theirs/ca.pem", Authority::new("theirs").pem());
    home.write("theirs/me.pem", Authority::new("theirs").issue("me").pem().concat());
    for (index, (setting, listed)) in [
        (format!("proxy = 'me:hunter2@{}'", proxy.address), "send through the proxy http://me:••••@"),
        (format!("proxy = 'me:hunter3@{}'", proxy.address), "send through the proxy"),
        ("insecure = true".into(), "skip verifying the server's certificate"),
        ("cacert = 'ca.pem'".into(), "trust the authorities in"),
        ("cert = 'me.pem'".into(), "present the client certificate"),
        ("proxy = ''".into(), "connect with no `proxy`"),
        ("noproxy = '*'".into(), "connect with `noproxy` set to *"),
    ]
    .into_iter()
    .enumerate()
    {
        home.write("theirs/api.toml", format!("env.e.connection.{setting}"));
        let state = if index == 0 { "not trusted yet" } else { "not trusted since it changed" };
        send().exits(2).says(state).says(listed).hides("hunter");
        assert!(server.is_idle());
        run(&["profile", "trust", "api"]).exits(0);
        send().exits(0);
        server.received();
    }
}
