//! Reversible encodings.

use base64::Engine as _;
use base64::engine::general_purpose::{STANDARD, STANDARD_NO_PAD_INDIFFERENT, URL_SAFE_NO_PAD};

use super::{Args, EACH_TEXT, Function, Inverse, Outcome, Param, ParamKind, Run, byte_set, each_text};
use crate::request::{Data, form, json, xml};
use crate::signing::expr::Value;

const CASE: Param = Param::choice("case", &["upper", "lower"]);

pub const FUNCTIONS: &[Function] = &[
    Function::new(
        "hex",
        &[EACH_TEXT],
        "Lower-case hex. Add `| upper` for upper case.",
        Run::Text(|text, _| Ok(text.map_pieces(|bytes| hex::encode(bytes).into()))),
    )
    .inverse(Inverse::Exact(|args| undo(args, &hex_decode))),
    Function::new("hex_decode", &[EACH_TEXT], "The bytes of hex in either case.", Run::Text(|text, _| hex_decode(text))),
    Function::new(
        "base64",
        &[EACH_TEXT],
        "Standard base64, with padding.",
        Run::Text(|text, _| Ok(text.recoded(STANDARD.encode(text.to_bytes())))),
    )
    .inverse(Inverse::Exact(|args| undo(args, &base64_decode))),
    Function::new(
        "base64url",
        &[EACH_TEXT, Param::choice("padding", &["unpadded", "padded"])],
        "Base64 with `-` and `_`.",
        Run::Text(|text, args| {
            let encoded = URL_SAFE_NO_PAD.encode(text.to_bytes());
            let padding = if args.text(1).is("padded") { encoded.len().next_multiple_of(4) - encoded.len() } else { 0 };
            Ok(text.recoded(encoded + &"=".repeat(padding)))
        }),
    )
    .inverse(Inverse::Exact(|args| undo(args, &base64_decode))),
    Function::new(
        "base64_decode",
        &[EACH_TEXT],
        "The bytes of base64 in either alphabet, padded or not.",
        Run::Text(|text, _| base64_decode(text)),
    ),
    Function::new(
        "percent_encode",
        &[EACH_TEXT, Param::text("keep").or(""), CASE],
        "Percent-encoding by RFC 3986: all but letters, digits, `-._~` and the characters of `keep`.",
        Run::Text(|text, args| Ok(percent_encode(text, &[form::UNRESERVED, &byte_set(&args.text(1))].concat(), args))),
    )
    .inverse(Inverse::Packaging(|args| undo(args, &|text| Ok(form::decode(text))))),
    Function::new("percent_decode", &[EACH_TEXT], "Undoes `%XX`, and leaves `+`.", Run::Text(|text, _| Ok(form::decode(text)))),
    Function::new(
        "form_encode",
        &[EACH_TEXT, Param::text("keep").or("*-._"), CASE],
        "Percent-encoding with a space as `+`. The default `keep` is that of browsers and Java; PHP keeps `-._`, and Python and Go `-._~`.",
        Run::Text(|text, args| {
            let encoded = percent_encode(text, &[b" ", &byte_set(&args.text(1))[..]].concat(), args);
            Ok(encoded.map_pieces(|bytes| bytes.iter().map(|&byte| if byte == b' ' { b'+' } else { byte }).collect()))
        }),
    )
    .inverse(Inverse::Packaging(|args| undo(args, &|text| Ok(form::decode_plus(text))))),
    Function::new("form_decode", &[EACH_TEXT], "Undoes `%XX`, and `+` as a space.", Run::Text(|text, _| Ok(form::decode_plus(text)))),
    Function::new(
        "json_escape",
        &[EACH_TEXT],
        "The text as it stands between JSON's quotes.",
        Run::Text(|text, _| Ok(json::escape(text))),
    )
        .inverse(Inverse::Packaging(|args| {
            json::unquote(&["\"".into(), args.text(0), "\"".into()].into_iter().collect()).map(Value::Text)
        })),
    Function::new(
        "unicode_escape",
        &[EACH_TEXT],
        "With all that is not ASCII as `\\uXXXX`, as Python and PHP write JSON.",
        Run::Text(|text, _| Ok(text.recoded(unicode_escape(&text.to_text())))),
    ),
    Function::new("xml_escape", &[EACH_TEXT], "The text with XML's five entities.", Run::Text(|text, _| Ok(xml::escape(text)))),
    Function::new(
        "charset",
        &[EACH_TEXT, Param::new("name", ParamKind::Valid(|name| charset(name).map(drop)))],
        "UTF-8 text in another character set, such as `gbk`, `shift_jis` or `utf-16le`.",
        Run::Text(|text, args| Ok(text.recoded(transcode(&text.to_text(), &args.string(1))?))),
    ),
    Function::new(
        "raw",
        &[EACH_TEXT],
        "The text unchanged. As the last function in a request's placeholder, it turns escaping off.",
        Run::Text(|text, _| Ok(text.clone())),
    ),
];

fn undo(args: &Args<'_>, decode: &dyn Fn(&Data) -> Outcome<Data>) -> Option<Value> {
    each_text(args.value(0), decode).ok()
}

fn hex_decode(text: &Data) -> Outcome<Data> {
    hex::decode(text.to_bytes().trim_ascii())
        .map(|bytes| text.recoded(bytes))
        .map_err(|_| "the value is not hex".into())
}

pub(super) fn base64_decode(text: &Data) -> Outcome<Data> {
    let standard = text.bytes().filter(|byte| !byte.is_ascii_whitespace()).map(|byte| match byte {
        b'-' => b'+',
        b'_' => b'/',
        byte => byte,
    });
    let decoded = STANDARD_NO_PAD_INDIFFERENT.decode(standard.collect::<Vec<u8>>());
    decoded.map(|bytes| text.recoded(bytes)).map_err(|_| "the value is not base64".into())
}

fn percent_encode(text: &Data, keep: &[u8], args: &Args<'_>) -> Data {
    let lower = args.text(2).is("lower");
    text.map_pieces(|bytes| {
        let encoded = |byte: &[u8]| match form::encode_except(byte, keep) {
            escape if lower && escape.len() > 1 => escape.to_ascii_lowercase(),
            encoded => encoded,
        };
        if lower { bytes.chunks(1).flat_map(encoded).collect() } else { form::encode_except(bytes, keep) }
    })
}

fn unicode_escape(text: &str) -> String {
    let written = |unit: u16| match u8::try_from(unit) {
        Ok(byte) if byte.is_ascii() => char::from(byte).to_string(),
        _ => format!("\\u{unit:04x}"),
    };
    text.encode_utf16().map(written).collect()
}

fn charset(name: &str) -> Outcome<&'static encoding_rs::Encoding> {
    encoding_rs::Encoding::for_label(name.as_bytes()).ok_or_else(|| format!("`{name}` is not a known character set"))
}

fn transcode(text: &str, name: &str) -> Outcome<Vec<u8>> {
    match charset(name)? {
        charset if charset == encoding_rs::UTF_16LE => Ok(text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        charset if charset == encoding_rs::UTF_16BE => Ok(text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        charset => match charset.encode(text) {
            (_, _, true) => Err(format!("the text has a character that {name} lacks")),
            (bytes, ..) => Ok(bytes.into_owned()),
        },
    }
}
