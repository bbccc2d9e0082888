//! Every function, against values from Python's standard library, PyJWT and cryptography, or plain to see.

use serde::Deserialize;

use super::{Function, reference};
use crate::request::Data;
use crate::signing::expr::Witness;
use crate::signing::expr::testing::{evaluate, evaluate_with};

const DIGESTS: &[(&str, &str)] = &[
    ("'abc' | md5 | hex", "900150983cd24fb0d6963f7d28e17f72"),
    ("'abc' | sha1 | hex", "a9993e364706816aba3e25717850c26c9cd0d89d"),
    ("'abc' | sha256 | hex", "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"),
    (
        "'abc' | sha384 | hex",
        "cb00753f45a35e8bb5a03d699ac65007272c32ab0eded1631a8b605a43ff5bed8086072ba1e7cc2358baeca134c825a7",
    ),
    (
        "'abc' | sha512 | hex",
        "ddaf35a193617abacc417349ae20413112e6fa4e89a97ea20a9eeee64b55d39a2192992a274fc1a836ba3c23a3feebbd454d4423643ce80e2a9ac94fa54ca49f",
    ),
    ("'abc' | hash('sha224') | hex", "23097d223405d8228642a477bda255b32aadbce4bda0b3f7e36c9da7"),
    (r"'\xff\0\x80' | md5 | hex", "60cdccd4000580a3c394b8ad6ea9b899"),
    ("'abc' | hmac(secret, 'md5') | base64", "9BNVFl8jQvIzIrqGwhia8w=="),
    ("'abc' | hmac(secret, 'sha1') | base64", "bEUdodvlIHC229Vp93b1SrqyNN8="),
    ("'abc' | hmac(secret, 'sha256') | base64", "jbhqxXE/g7SqnKPPV7VCbg271bxyc+ScQnMVap5L1ZU="),
    ("'abc' | hmac(secret, 'sha384') | base64", "C2KZQ4WGYaaOf2wyeW/98eb3k1P6mX358hJ9vOEkx1Ym9ypPp8Zzn+abgdaQl0bq"),
    (
        "'abc' | hmac(secret, 'sha512') | base64",
        "a5Xpz3h2Z3tJnXAsw1NPQC5U8xsQIYPS+7StPrlLUjzHugi0zssndKcrKt+zXKOKIOoczYqRZgzLCz+Ae0vCpQ==",
    ),
    ("'' | hmac('k' | pad(200, 'k')) | hex", "d6b741e89f8f89acfa4cfc9ed966e0770138ea3e3c1c2ce233bc818a7c29dd8a"),
    ("['a', 'b'] | hmac_chain(secret) | hex", "682362e7845659295ade581a50ec1cee3d25a9cd10f0b85c491c2bf76374ee73"),
    (
        "{sub: 'é', n: 1} | jwt(secret, {alg: 'HS384', typ: 'JWT'})",
        "eyJhbGciOiJIUzM4NCIsInR5cCI6IkpXVCJ9.eyJzdWIiOiLDqSIsIm4iOjF9.9Cj9mVAY1PHrKGT45MawVPNu5_-qlTqQA4IeZITV1y4Z2Qb8oAEyBJXibRhK_9YI",
    ),
];

const ENCODINGS: &[(&str, &str)] = &[
    (r"'\xfb\xff' | hex", "fbff"),
    ("' 4A6b' | hex_decode", "Jk"),
    (r"'\xfb\xff' | base64", "+/8="),
    (r"'\xfb\xff' | base64url", "-_8"),
    (r"'\xfb\xff' | base64url('padded')", "-_8="),
    ("'-_8' | base64_decode | hex", "fbff"),
    (r"'+/\n8=' | base64_decode | hex", "fbff"),
    ("'a b+~*!/é' | percent_encode", "a%20b%2B~%2A%21%2F%C3%A9"),
    ("'a b+~*!/é' | percent_encode('/!*')", "a%20b%2B~*!/%C3%A9"),
    ("'A/é' | percent_encode('', 'lower')", "A%2f%c3%a9"),
    ("'a+%2b%zz%C3%A9' | percent_decode", "a++%zzé"),
    ("'a b+~*!/é' | form_encode", "a+b%2B%7E*%21%2F%C3%A9"),
    ("'a b+~*!/é' | form_encode('-._~')", "a+b%2B~%2A%21%2F%C3%A9"),
    ("'a+%2b' | form_decode", "a +"),
    (r#"'"é\n/' | json_escape"#, r#"\"é\n/"#),
    ("'aé😀' | unicode_escape", r"a\u00e9\ud83d\ude00"),
    (r#"'<a b="&">' | xml_escape"#, "&lt;a b=&quot;&amp;&quot;&gt;"),
    ("'牛a' | charset('gbk') | hex", "c5a361"),
    ("'牛a' | charset('utf-16le') | hex", "5b726100"),
    ("'<a>' | raw", "<a>"),
    ("{'a b': 'c/d'} | percent_encode | join('&')", "a%20b=c%2Fd"),
];

const TEXT: &[(&str, &str)] = &[
    ("'aé' | upper", "AÉ"),
    (r"'AÉ\xff' | lower | hex", "61c3a9ff"),
    (r"' \ta b\n' | trim", "a b"),
    ("'/=a/b=/' | trim('/=')", "a/b"),
    (r"' a \t b ' | collapse_spaces", "a b"),
    ("'aab' | strip_prefix('a')", "ab"),
    ("'b' | strip_prefix('a')", "b"),
    ("'a==' | strip_suffix('=')", "a="),
    ("['a', 'b/'] | ensure_suffix('/') | join(' ')", "a/ b/"),
    ("'a:b:c' | before(':')", "a"),
    ("'a' | before(':')", "a"),
    ("'a:b:c' | after(':')", "b:c"),
    ("'a' | after(':')", ""),
    ("'abcdef' | slice(1, 3)", "bc"),
    ("'abcdef' | slice(-2)", "ef"),
    ("'abcdef' | slice(4, 2)", ""),
    ("'abc' | slice(-9, 9)", "abc"),
    ("'牛小信' | slice(1, -1, 'characters')", "小"),
    ("7 | pad(3)", "007"),
    ("'abcd' | pad(3)", "abcd"),
    ("'a' | pad(4, 'xy', 'end')", "axyx"),
    ("'a+b+' | replace('+', '%20')", "a%20b%20"),
    ("'ab' | replace('', 'x')", "ab"),
    (r"'a1é22' | replace_pattern('\d+', '#')", "a#é#"),
    (r"'v=12;w=3' | capture('w=(\d)')", "3"),
    ("'abc' | capture('b.')", "bc"),
    ("'abc' | capture('x')", ""),
    ("'/a/./b/../c//d/' | normalize_path", "/a/c/d/"),
    ("'/../..' | normalize_path", "/"),
];

const LOGIC: &[(&str, &str)] = &[
    ("'ab' | starts_with('a')", "true"),
    ("'ab' | ends_with('a')", "false"),
    ("'abc' | contains('b')", "true"),
    ("'牛a' | length", "4"),
    ("'牛a' | length('characters')", "2"),
    ("['a', 'b'] | length", "2"),
    ("{a: '1.10' | number, b: '1'} | json", r#"{"a":1.10,"b":"1"}"#),
    ("2 | add(-5)", "-3"),
    ("'7' | subtract(2)", "5"),
    ("7 | multiply(3)", "21"),
    ("-7 | divide(2)", "-4"),
    (
        "[9 < 10, 9 <= 9, 9 > 10, 9 >= 10, 'a' == 'a', 1 != '1', 'b' in ['a', 'b']] | join(' ')",
        "true true false false true false true",
    ),
];

const LISTS: &[(&str, &str)] = &[
    ("'a,,b' | split(',') | join('|')", "a||b"),
    ("'' | split(',') | length", "0"),
    ("'牛a' | split('') | join('|')", "牛|a"),
    (r#"{a: 1, b: ''} | join(', ', ':', '"')"#, r#"a:"1", b:"""#),
    ("{b: 2, B: 3, a: 10, a: 1} | sort | join('&')", "B=3&a=1&a=10&b=2"),
    ("{b: 2, B: 3, a: 10, a: 1} | sort(name | lower) | join('&')", "a=10&a=1&b=2&B=3"),
    ("{b: 2, B: 3, a: 10, a: 1} | sort(value | pad(9)) | values | join(' ')", "1 2 3 10"),
    ("['a', 'b'] | reverse | join('')", "ba"),
    ("'牛a' | reverse", "a牛"),
    ("{b: 2, B: 3, a: 10, a: 1} | filter(value > 2) | names | join('')", "Ba"),
    ("{a: 1} | map(value, name | upper) | join('')", "1=A"),
    ("{a: 1} | map('{{ value }}{{ name }}') | json", r#"["1a"]"#),
    (r#"'{"a":"","b":null,"c":0,"d":false}' | json_pairs | non_empty | join('&')"#, "c=0&d=false"),
    ("{b: 2, B: 3, a: 10, a: 1} | only('a', ['b', 'x']) | join('&')", "a=10&a=1&b=2"),
    ("{b: 2, B: 3, a: 10, a: 1} | without('a', 'B') | join('&')", "b=2"),
    ("{a: 1} | merge({a: 2}, if false then {b: 3}) | join('&')", "a=1&a=2"),
    ("{b: 2, B: 3, a: 10, a: 1} | group(';') | join('&')", "b=2&B=3&a=10;1"),
    ("{a: 1, a: 2, a: 1} | unique | join('&')", "a=1&a=2"),
    ("{b: 2, B: 3, a: 10, a: 1} | get('a')", "10"),
    ("{b: 2, B: 3, a: 10, a: 1} | get('x')", ""),
    ("{b: 2, B: 3, a: 10, a: 1} | item(1)", "3"),
    ("path | split('/') | item(-1)", "b%20c"),
    ("['a'] | item(-2)", ""),
];

const REQUEST: &[(&str, &str)] = &[
    (
        "[method, url, protocol, host, hostname, port] | join(' ')",
        "POST https://example.com:8443/a/b%20c?y=1+2&x https example.com:8443 example.com 8443",
    ),
    (
        "[path, query, target, media_type, body, nonce] | join(' ')",
        "/a/b%20c y=1+2&x /a/b%20c?y=1+2&x text/plain hi n1",
    ),
    ("headers | names | join(' ')", "host content-type x-a x-a"),
    ("header('X-A')", "1, 2"),
    ("header('content-length')", "2"),
    ("query | form_pairs | json", r#"{"y":"1 2","x":""}"#),
    ("query | form_pairs('raw') | join('&')", "y=1+2&x="),
    (r#"'{"a": "\u00e9", "n": 1.10, "o": { "k": 1 } }' | json_pairs | join('&')"#, r#"a=é&n=1.10&o={ "k": 1 }"#),
    (r#"'{"a": "\u00e9"}' | json_pairs('raw') | join('&')"#, r#"a="\u00e9""#),
    ("'<r><a>&lt;</a><b><![CDATA[&]]></b><c/></r>' | xml_pairs | join(' ')", "a=< b=& c="),
    ("'<r><a>&lt;</a></r>' | xml_pairs('raw') | join(' ')", "a=&lt;"),
    (r#"'{"a": [{"b": 1e3}]}' | field('a.0.b')"#, "1e3"),
    ("'<r><a><b>1</b></a></r>' | field('a.b')", "1"),
    (
        r#"'{"a":{"b":["[x",{"c":null}],"e":{} },"d":1.0}' | json_flatten(':') | join(';')"#,
        "a:b:0=[x;a:b:1:c=null;d=1.0",
    ),
    ("{a: '{{ 1 }}', b: 1} | json", r#"{"a":"1","b":1}"#),
    ("'not json' | field('a')", ""),
    ("{a: ['x'], b: {c: true}, d: 1 | add(1)} | json", r#"{"a":["x"],"b":{"c":true},"d":2}"#),
    (r#"'{ "b": [1, {"z": 1, "y": " "}], "a": 1.0 }' | json_minify"#, r#"{"b":[1,{"z":1,"y":" "}],"a":1.0}"#),
    (r#"'{ "b": [1, {"z": 1, "y": " "}], "a": 1.0 }' | json_minify('sorted')"#, r#"{"a":1.0,"b":[1,{"y":" ","z":1}]}"#),
];

const TIME: &[(&str, &str)] = &[
    ("time | unix", "1767323045"),
    ("time | unix_ms", "1767323045987"),
    ("time | unix_us", "1767323045987654"),
    ("time | unix_ns", "1767323045987654321"),
    ("time | iso8601", "2026-01-02T03:04:05Z"),
    ("time | iso8601(3)", "2026-01-02T03:04:05.987Z"),
    ("time | http_date", "Fri, 02 Jan 2026 03:04:05 GMT"),
    ("time | format_time('%Y%m%d %H:%M:%S.%3f%:z', '-05:00')", "20260101 22:04:05.987-05:00"),
    ("time | shift('-1h 5s') | iso8601", "2026-01-02T02:04:00Z"),
    ("'Fri, 02 Jan 2026 03:04:05 GMT' | unix", "1767323045"),
    ("uuid() | capture('^[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$') | length", "36"),
    ("uuid() == uuid()", "false"),
    ("random(99) | capture('[a-zA-Z0-9]*') | length", "99"),
    ("random(99, 'hex') | capture('[0-9a-f]*') | length", "99"),
    ("random(99, 'digits') | capture('^[1-9][0-9]*') | length", "99"),
    ("random(99, 'upper') | capture('[0-9A-Z]*') | length", "99"),
    ("random(16, 'bytes') | length", "16"),
];

const VALUES: [&[(&str, &str)]; 7] = [DIGESTS, ENCODINGS, TEXT, LOGIC, LISTS, REQUEST, TIME];

/// Each with the start of its message.
const FAILURES: &[(&str, &str)] = &[
    ("secret | hex_decode", "`hex_decode` failed: the value is not hex"),
    ("'a' | base64_decode", "`base64_decode` failed: the value is not base64"),
    ("secret | add(1)", "`add` failed: `••••` is not a whole number"),
    ("1 | divide(0)", "`divide` failed: the result is out of range"),
    ("'0x1' | number", "`number` failed: `0x1` is not a number"),
    ("'😀' | charset('gbk')", "`charset` failed: the text has a character that gbk lacks"),
    ("body | json_pairs | json", "`json_pairs` failed: it is not valid JSON"),
    ("body | xml_pairs | json", "`xml_pairs` failed: it has no XML element"),
    ("secret | unix", "`unix` failed: `••••` is not a time"),
    ("random(4097)", "`random` failed: the length must be from 0 to 4096"),
    ("[] | hmac_chain(secret)", "`hmac_chain` failed: the list is empty"),
    ("body | hmac(secret | slice(0, 0))", "the variable `secret` has no value"),
    ("body | rsa_sign(secret)", "`rsa_sign` failed: the key is not an RSA key of 2048 bits or more"),
    ("body | rsa_sign(secret, 'sha1')", "signpad's crypto provider cannot sign with RSA over SHA-1"),
    ("secret | key_type", "`key_type` failed: the key is not an RSA, EC or Ed25519 key"),
    ("{} | jwt(secret, {alg: 'none'})", "`jwt` failed: the `alg` must be one of"),
    ("fail('no {{ secret }}')", "no ••••"),
];

/// A key in the forms that vendors hand out, with signatures of the body by formula.
#[derive(Deserialize)]
struct Key {
    kind: String,
    private: Vec<String>,
    public: Vec<String>,
    signatures: indexmap::IndexMap<String, String>,
}

const KEYS: &str = include_str!("../../../tests/keys.toml");

fn keys() -> Vec<Key> {
    toml::from_str::<toml::Table>(KEYS).unwrap()["key"].clone().try_into().unwrap()
}

fn value_of(formula: &str) -> Result<Data, String> {
    evaluate(&format!("{{{{ {formula} }}}}"))
}

#[test]
fn each_formula_gives_its_value() {
    for (formula, expected) in VALUES.concat() {
        assert_eq!(value_of(formula).map(|value| value.to_text()).as_deref(), Ok(expected), "{formula}");
    }
}

#[test]
fn each_failure_says_why_and_keeps_the_secret() {
    for (formula, expected) in FAILURES {
        let message = value_of(formula).unwrap_err();
        assert!(message.starts_with(expected), "{formula}: {message}");
    }
}

#[test]
fn no_function_is_left_untried() {
    let tried: String = VALUES.concat().iter().chain(FAILURES).map(|(formula, _)| format!(" {formula} ")).collect();
    let tried = tried + KEYS;
    for Function { name, .. } in Function::all() {
        assert!(tried.contains(&format!(" {name} ")) || tried.contains(&format!(" {name}(")), "{name}");
    }
}

#[test]
fn a_secret_stays_masked_until_it_is_hashed() {
    let encodings = [
        "hex",
        "base64",
        "base64url",
        "percent_encode",
        "upper",
        "reverse",
        "slice(1)",
        "charset('gbk')",
        "unicode_escape",
    ];
    for function in encodings.into_iter().chain(["split('') | join('')", "collapse_spaces", "capture('h.')"]) {
        assert_eq!(value_of(&format!("secret | {function}")).unwrap().to_string(), "••••", "{function}");
    }
    assert!(value_of("{key: secret} | jwt('k')").unwrap().has_secret());
    for formula in ["secret | sha256", "body | hmac(secret)", "{} | jwt(secret)"] {
        assert!(!value_of(formula).unwrap().has_secret(), "{formula}");
    }
}

/// Whether a verifier with this key takes the signature for that of the formula.
fn accepts(formula: &str, key: &str, signature: &[u8]) -> bool {
    let witness = Witness { time: None, signatures: vec![signature.to_vec().into()] };
    evaluate_with(&format!("{{{{ {formula} }}}}"), key, Some(&witness)).unwrap().is(signature)
}

#[test]
fn every_form_of_a_key_verifies_what_another_library_signed() {
    for Key { kind, private, public, signatures } in keys() {
        for key in private.iter().chain(&public) {
            assert_eq!(evaluate_with("{{ secret | key_type }}", key, None).unwrap().to_text(), kind, "{key}");
            for (formula, signature) in &signatures {
                let signature = hex::decode(signature).unwrap_or_else(|_| signature.clone().into());
                assert!(accepts(formula, key, &signature), "{formula} with {key}");
                assert!(!accepts(&formula.replacen("body", "path", 1), key, &signature), "{formula} with {key}");
            }
        }
    }
}

#[test]
fn every_form_of_a_private_key_signs_and_a_public_key_does_not() {
    for Key { private, public, signatures, .. } in keys() {
        for (formula, theirs) in &signatures {
            let sign = |key: &str| evaluate_with(&format!("{{{{ {formula} }}}}"), key, None);
            let is_random = ["pss", "ecdsa", "ES", "PS"].iter().any(|word| formula.contains(word));
            for ours in private.iter().map(|key| sign(key).unwrap()) {
                assert!(accepts(formula, &public[0], &ours.to_bytes()), "{formula}");
                assert!(is_random || ours.is(theirs) || hex::encode(ours.to_bytes()) == *theirs, "{formula}");
            }
            assert!(sign(&public[0]).unwrap_err().ends_with("this is a public key, and signing needs the private one"));
        }
    }
}

#[test]
fn a_key_reads_the_same_however_it_was_pasted() {
    let pem = &keys()[0].private[0];
    let bare: String = pem.lines().filter(|line| !line.starts_with('-')).collect();
    let sign = |key: &str| evaluate_with("{{ body | rsa_sign(secret) }}", key, None).unwrap();
    for key in [
        pem.replace('\n', "\r\n"),
        pem.replace('\n', " "),
        pem.replace('\n', "\\n"),
        format!("\u{feff}Bag Attributes\n{pem}"),
        bare,
    ] {
        assert_eq!(sign(&key), sign(pem), "{key}");
    }
}

#[test]
fn the_manual_lists_the_functions_as_they_are() {
    let cell = |text: &str| text.replace('|', "\\|");
    let section = |(title, entries): (&str, Vec<(String, String)>)| {
        let rows: String =
            entries.iter().map(|(written, about)| format!("| `{}` | {} |\n", cell(written), cell(about))).collect();
        format!("\n## {title}\n\n| Written | Gives |\n|---|---|\n{rows}")
    };
    let tables: String = reference().into_iter().map(section).collect();
    let page = include_str!("../../../docs/functions.md").replace("\r\n", "\n");
    assert!(
        page.find("\n## ").is_some_and(|start| page[start..] == tables),
        "docs/functions.md should end with:\n{tables}"
    );
}
