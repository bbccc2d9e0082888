//! A marker stands for every secret of every scheme, and turns up only where a secret may.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;

use base64::Engine as _;
use base64::engine::general_purpose::{STANDARD, URL_SAFE};

use crate::support::{Home, Server};

/// It is valid base64, as some schemes need, of text that can be looked for too.
const MARKER: &str = "enF4LXBsYW50ZWQtbWFya2VyLXpxeC0x";
const DECODED: &str = "zqx-planted-marker-zqx-1";

/// One scheme's example signs it.
const DATE: &str = "Date: Fri, 02 Jan 2026 03:04:05 GMT";

/// A stretch from within each form that a secret can take, whatever comes before it.
fn forms(secret: &str) -> Vec<String> {
    let in_base64 = (0..3).flat_map(|skip| [STANDARD, URL_SAFE].map(|engine| engine.encode(&secret[skip..skip + 15])));
    let in_hex = [hex::encode(&secret[..12]), hex::encode_upper(&secret[..12])];
    [secret[..12].to_owned(), secret[10..22].to_owned()].into_iter().chain(in_base64).chain(in_hex).collect()
}

struct Planted {
    home: Home,
    /// The name of a secret variable.
    secret: String,
    body: String,
    forms: Vec<String>,
}

impl Planted {
    /// A profile `api` with the variables of the scheme's first example, and the marker for each secret.
    fn new(scheme: &str, server: &Server) -> Self {
        let home = Home::new();
        let file = |name: &str| home.run(&["scheme", "show", name]).exits(0).text().parse::<toml::Table>().unwrap();
        let own = file(scheme);
        let parent = own.get("extends").map(|name| file(name.as_str().unwrap()));
        let example = &own["example"][0];
        let declared = parent.iter().chain([&own]).filter_map(|file| file.get("vars")?.as_table()).flatten();
        let secrets: Vec<&String> =
            declared.filter(|(_, it)| it.get("secret").is_some()).map(|(name, _)| name).collect();
        let mut values = example["vars"].as_table().unwrap().clone();
        let mut forms: Vec<String> = [MARKER, DECODED].into_iter().flat_map(forms).collect();
        // A private key has to be a real one, and is its own marker.
        let keys: toml::Table = include_str!("../keys.toml").parse().unwrap();
        let key = &keys["key"][0]["private"][0];
        forms.extend(self::forms(key.as_str().unwrap().lines().nth(20).unwrap()));
        for name in &secrets {
            match name.as_str() {
                "private_key" => values.get_mut(*name).into_iter().for_each(|value| value.clone_from(key)),
                _ => drop(values.insert((*name).clone(), MARKER.into())),
            }
        }
        let text = |value: &toml::Value| value.as_str().map_or_else(|| value.to_string(), String::from);
        let options: Vec<String> = values.iter().map(|(name, value)| format!("--var={name}={}", text(value))).collect();
        let (secret, url) = (secrets.iter().find(|name| values.contains_key(**name)).unwrap(), server.url(""));
        let body = example.get("body").map_or("a=1".into(), text);
        let planted = Self { home, secret: (*secret).clone(), body, forms };
        let new = ["profile", "new", "api", "--scheme", scheme, "--base-url", &url];
        planted.run(&[&new[..], &Vec::from_iter(options.iter().map(String::as_str))].concat(), 0);
        planted
    }

    #[track_caller]
    fn check(&self, what: &str, text: &str) {
        let found = self.forms.iter().find(|form| text.contains(*form));
        assert!(found.is_none(), "{what} shows {found:?}:\n{text}");
    }

    /// Runs a command whose output may hold no secret.
    #[track_caller]
    fn run(&self, arguments: &[&str], status: i32) -> String {
        let ran = self.home.run(arguments).exits(status);
        self.check(&arguments.join(" "), &(ran.text() + &ran.stderr));
        ran.text()
    }

    /// A command line on a request of the profile.
    fn line<'a>(&'a self, command: &'a str, target: &'a str, more: &[&'a str]) -> Vec<&'a str> {
        [&[command, target, "-p", "api", "-d", &self.body, "--time", "1767323045", "--nonce", "n1", "-H", DATE], more]
            .concat()
    }

    /// What `sign` and `export` print is real, so it has whatever the scheme says that it sends readably.
    fn signing(&self) -> String {
        self.run(&self.line("explain", "/a", &[]), 0);
        let steps = self.run(&self.line("explain", "/a", &["--format", "json", "--full"]), 0);
        let exposes = !steps.contains("\"exposed\": []");
        for (command, more) in
            [("sign", &["--format", "json"]), ("export", &["--as", "curl"]), ("export", &["--as", "http"])]
        {
            let ran = self.home.run(&self.line(command, "/a", more)).exits(0);
            self.check(command, &if exposes { ran.stderr } else { ran.text() + &ran.stderr });
        }
        self.home.run(&self.line("sign", "/a", &[])).exits(0).text()
    }

    fn judging(&self, signed: &str) {
        let judge = |arguments: &[&str], input: &str| {
            for format in ["text", "json"] {
                let options = ["--search-time", "20ms", "--format", format];
                let ran = self.home.run_with_input(&[arguments, &options].concat(), input);
                self.check(&arguments.join(" "), &(ran.text() + &ran.stderr));
            }
        };
        let (verify, spaced) = (["verify", "-", "-p", "api"], format!("--var={}={MARKER} ", self.secret));
        judge(&verify, signed);
        judge(&[&verify[..], &[&spaced]].concat(), signed);
        judge(&verify, &format!("GET /{MARKER} HTTP/1.1\r\n{MARKER}\r\n\r\n"));
        judge(&self.line("explain", "/a", &["--expect", "wrong"]), "");
        if self.secret != "private_key" {
            judge(&self.line("explain", "/a", &["--compare", "-"]), &format!("POST\n/a\n{MARKER}"));
        }
    }

    fn listening(&self, signed: &str) {
        let mut child =
            self.home.command(&["listen", "-p", "api", "--search-time", "20ms", "--format", "json"]).spawn().unwrap();
        let first = BufReader::new(child.stderr.take().unwrap()).lines().next().unwrap().unwrap();
        let address = first.split(' ').find_map(|word| word.strip_prefix("http://")).expect(&first);
        let (mut stream, mut heard) = (TcpStream::connect(address).unwrap(), String::new());
        stream.write_all(signed.as_bytes()).and_then(|()| stream.read_to_string(&mut heard)).unwrap();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut heard).unwrap();
        child.kill().and_then(|()| child.wait()).unwrap();
        self.check("listen", &heard);
    }

    /// The server repeats the marker, and a pipe gets its response as it is.
    fn sending(&self) {
        for more in [&[][..], &["--sandbox"], &["--jq", ".message | error"], &["-o", "/dev/null"]] {
            let ran = self.home.run(&self.line("send", "/a", more));
            self.check("send", &ran.stderr);
        }
        self.check("resend", &self.home.run(&["history", "resend", "1"]).stderr);
        for format in ["text", "json"] {
            for command in [&["list"][..], &["show", "1", "--full"], &["diff", "1", "2"]] {
                self.run(&[&["history", "--format", format], command].concat(), 0);
            }
        }
    }

    fn failing(&self) {
        let with = |formula: &str| format!("{{{{ {}{formula} }}}}", self.secret);
        self.run(&self.line("sign", &format!("ftp://h/{}", with("")), &[]), 2);
        self.run(&self.line("sign", &format!("http://h:{}/", with(" | raw")), &[]), 2);
        self.run(&self.line("sign", &format!("/{}", with(" | hex_decode")), &[]), 2);
        self.run(&self.line("sign", "/a", &["-H", &format!("X: {}\n1", with(""))]), 2);
        self.run(&self.line("sign", "/a", &["-H", &format!("{} : 1", with(" | replace('x', ' ')"))]), 2);
        self.run(&self.line("send", &format!("/{}", with("")), &["--proxy", "ftp://h"]), 2);
    }
}

#[test]
fn no_command_shows_or_stores_a_secret_of_any_scheme() {
    let server =
        Server::answering(format!("HTTP/1.1 401 No\r\nX-Was: {MARKER}\r\n\r\n{{\"message\":\"not {MARKER}\"}}"));
    let quiet = Server::answering("HTTP/1.1 401 No\r\n\r\n{\"message\":\"no\"}");
    for line in Home::new().run(&["scheme", "list"]).exits(0).text().lines() {
        let scheme = line.split(' ').next().unwrap();
        println!("{scheme}");
        let planted = Planted::new(scheme, if scheme == "wechatpay-v3" { &quiet } else { &server });
        planted.run(&["profile", "list"], 0);
        planted.run(&["profile", "show", "api"], 0);
        let signed = planted.signing();
        planted.judging(&signed);
        planted.listening(&signed);
        planted.sending();
        planted.failing();
        let holders: Vec<String> = planted.forms.iter().flat_map(|form| planted.home.files_with(form)).collect();
        assert!(!holders.is_empty() && holders.iter().all(|file| file == "secrets.toml"), "{holders:?}");
    }
}
