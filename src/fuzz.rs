//! What the fuzzer in `tests/fuzz` feeds its input to. None of it reads a file or opens a socket.

use crate::interchange::{Consent, Import, Input};
use crate::request::Capture;
use crate::signing::Scheme;
use crate::text::Document;

/// Compiles a formula, signs with it, and reads the result back.
pub fn expression(input: &[u8]) {
    let formula = toml::Value::from(String::from_utf8_lossy(input).as_ref());
    let text = format!(
        "vars = {{ id = {{}}, key.secret = true }}\n[[step]]\nname = 'text'\nvalue = {formula}\n\
         [[step]]\nname = 'signature'\nvalue = '{{{{ text | hmac(key) | hex }}}}'\n\
         [send.headers]\nS = '{{{{ signature }}}}'\n[send.query]\nq = {formula}\n\
         [[example]]\nurl = 'https://h/a?b=%20&a'\nbody = '{{\"a\":[1.0,\"牛\"]}}'\nvars = {{ id = 1, key = 'a2V5' }}\ntime = 1\nexpect.S = ''"
    );
    let scheme = Scheme::compile("fuzz", Document { name: "fuzz".into(), text, quotable: true }, &|_| None);
    let Ok(scheme) = scheme.map_err(|error| error.to_string()) else { return };
    for (request, variables, moment) in scheme.examples.iter().filter_map(|example| example.inputs().ok()) {
        if let Ok(signed) = scheme.sign(&request, &variables, &moment).request {
            drop(scheme.verify(&signed, &variables, &moment));
        }
    }
}

/// Reads HTTP text, and judges it by schemes that each take another part of it apart.
pub fn capture(input: &[u8]) {
    thread_local! {
        static SCHEMES: Vec<Scheme> = ["aws-sigv4", "oauth1", "rfc9421", "binance-mini-program", "wechatpay-v2"]
            .into_iter()
            .filter_map(Scheme::builtin)
            .collect();
    }
    let Ok(capture) = Capture::parse(input, None) else { return };
    SCHEMES.with(|schemes| {
        for scheme in schemes {
            let (_, variables, moment) = scheme.examples[0].inputs().expect("a built-in example is sound");
            drop(scheme.diagnose(&capture, &variables, &moment, &|| true).map(|report| report.lines(false)));
        }
    });
}

/// Imports what follows the word `curl`.
pub fn curl(input: &[u8]) {
    import([b"curl ", input].concat());
}

/// Imports a `.http` file.
pub fn http_file(input: &[u8]) {
    import([b"###\n", input].concat());
}

fn import(bytes: Vec<u8>) {
    let input = Input { bytes: bytes.into(), consent: Consent::Refused, ..Input::default() };
    drop(Import::read(&input).map_err(|error| error.to_string()));
}
