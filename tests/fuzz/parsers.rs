//! Fuzzes the parser that `PARSER` names. `run` beside this file starts it.

#![no_main]

use std::sync::LazyLock;

use signpad::fuzz;

static PARSER: LazyLock<fn(&[u8])> = LazyLock::new(|| match std::env::var("PARSER").as_deref() {
    Ok("expression") => fuzz::expression,
    Ok("capture") => fuzz::capture,
    Ok("curl") => fuzz::curl,
    Ok("http-file") => fuzz::http_file,
    _ => panic!("set PARSER to expression, capture, curl or http-file"),
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| PARSER(input));
