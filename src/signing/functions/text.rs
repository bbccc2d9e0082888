//! Cutting and changing text.

use regex::bytes::{Regex, RegexBuilder};

use super::{Args, EACH_TEXT, Function, Inverse, Outcome, Param, ParamKind, Run, byte_set, joined};
use crate::request::{Data, Tag};

const PATTERN: Param = Param::new("pattern", ParamKind::Valid(|pattern| regex(pattern).map(drop)));

/// Case is lost on the way, so what is inside is only a guess, good for hex.
const ANY_CASE: Inverse = Inverse::Exact(|args| Some(args.text(0).into()));

pub const FUNCTIONS: &[Function] = &[
    Function::new("upper", &[EACH_TEXT], "In upper case.", Run::Text(|text, _| Ok(recase(text, str::to_uppercase))))
        .inverse(ANY_CASE),
    Function::new("lower", &[EACH_TEXT], "In lower case.", Run::Text(|text, _| Ok(recase(text, str::to_lowercase))))
        .inverse(ANY_CASE),
    Function::new(
        "trim",
        &[EACH_TEXT, Param::text("characters").optional()],
        "Without white space, or these characters, at either end.",
        Run::Text(|text, args| {
            let unwanted = byte_set(&args.text(1));
            Ok(text.trim(|byte| if unwanted.is_empty() { byte.is_ascii_whitespace() } else { unwanted.contains(byte) }))
        }),
    )
    .inverse(ANY_CASE),
    Function::new(
        "collapse_spaces",
        &[EACH_TEXT],
        "Trimmed, and with each run of white space as one space.",
        Run::Text(|text, _| {
            let bytes = text.to_bytes();
            let words: Vec<&[u8]> = bytes.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).collect();
            Ok(text.recoded(words.join(&b' ')))
        }),
    ),
    Function::new(
        "strip_prefix",
        &[EACH_TEXT, Param::text("prefix")],
        "Without the prefix, if it is there.",
        Run::Text(|text, args| {
            Ok(text.tail(if text.starts_with(args.text(1).to_bytes()) { args.text(1).len() } else { 0 }))
        }),
    ),
    Function::new(
        "strip_suffix",
        &[EACH_TEXT, Param::text("suffix")],
        "Without the suffix, if it is there.",
        Run::Text(|text, args| Ok(strip_suffix(text, &args.text(1)))),
    ),
    Function::new(
        "ensure_suffix",
        &[EACH_TEXT, Param::text("suffix")],
        "With the suffix, unless it is there already.",
        Run::Text(|text, args| joined([strip_suffix(text, &args.text(1)), args.text(1)])),
    ),
    Function::new(
        "before",
        &[EACH_TEXT, Param::text("separator")],
        "What comes before the first separator, or all of it.",
        Run::Text(|text, args| {
            Ok(text
                .split_once(&args.text(1).to_bytes())
                .map_or_else(|| text.clone(), |(before, _)| before.retag(Tag::narrow)))
        }),
    ),
    Function::new(
        "after",
        &[EACH_TEXT, Param::text("separator")],
        "What comes after the first separator, or nothing.",
        Run::Text(|text, args| Ok(text.split_once(&args.text(1).to_bytes()).unwrap_or_default().1.retag(Tag::narrow))),
    ),
    Function::new(
        "slice",
        &[
            EACH_TEXT,
            Param::text("start"),
            Param::text("end").optional(),
            Param::choice("unit", &["bytes", "characters"]),
        ],
        "From `start` up to `end`, counted from 0. A negative place counts from the end.",
        Run::Text(slice),
    ),
    Function::new(
        "pad",
        &[EACH_TEXT, Param::text("length"), Param::text("filler").or("0"), Param::choice("side", &["start", "end"])],
        "Filled up to this many bytes.",
        Run::Text(|text, args| {
            let length = usize::try_from(args.number(1)?)
                .ok()
                .filter(|length| *length <= 4096)
                .ok_or("the length must be from 0 to 4096")?;
            let filler = args.text(2);
            let filler = filler.recoded(
                filler.to_bytes().iter().copied().cycle().take(length.saturating_sub(text.len())).collect::<Vec<u8>>(),
            );
            joined(if args.text(3).is("start") { [filler, text.clone()] } else { [text.clone(), filler] })
        }),
    ),
    Function::new(
        "replace",
        &[EACH_TEXT, Param::text("old"), Param::text("new")],
        "With every `old` replaced by `new`.",
        Run::Text(|text, args| replace(text, &args.text(1), &args.text(2))),
    )
    .inverse(Inverse::Exact(|args| replace(&args.text(0), &args.text(2), &args.text(1)).ok().map(Into::into))),
    Function::new(
        "replace_pattern",
        &[EACH_TEXT, PATTERN, Param::text("new")],
        "With every match of a regular expression replaced by `new`.",
        Run::Text(replace_pattern),
    )
    .slow(),
    Function::new(
        "capture",
        &[EACH_TEXT, PATTERN],
        "The first group of a regular expression's first match, or the match if it has no group, or nothing.",
        Run::Text(|text, args| {
            let bytes = text.to_bytes();
            pay_for_search(bytes.len(), args)?;
            let found = regex(&args.string(1))?.captures(&bytes).and_then(|groups| groups.get(groups.len().min(2) - 1));
            Ok(text.slice(found.map(|found| found.range()).unwrap_or_default()).retag(Tag::narrow))
        }),
    )
    .slow(),
    Function::new(
        "normalize_path",
        &[EACH_TEXT],
        "A path without `.` and `..` segments and doubled slashes. A final slash stays.",
        Run::Text(|path, _| normalize_path(path)),
    ),
];

/// Changes the case of text. Bytes that are not UTF-8 stay as they are.
fn recase(text: &Data, change: fn(&str) -> String) -> Data {
    text.map_pieces(|bytes| {
        bytes.utf8_chunks().flat_map(|chunk| [change(chunk.valid()).as_bytes(), chunk.invalid()].concat()).collect()
    })
}

fn strip_suffix(text: &Data, suffix: &Data) -> Data {
    text.slice(0..text.len() - if text.ends_with(suffix.to_bytes()) { suffix.len() } else { 0 })
}

fn slice(text: &Data, args: &Args<'_>) -> Outcome<Data> {
    let by_character = args.text(3).is("characters");
    let starts = || text.bytes().enumerate().filter(|(_, byte)| byte & 0xc0 != 0x80).map(|(at, _)| at);
    let len = if by_character { starts().count() } else { text.len() };
    let place = |index: usize| -> Outcome<usize> {
        let number = args.number(index)?;
        let distance = usize::try_from(number.unsigned_abs()).unwrap_or(usize::MAX);
        let place = if number < 0 { len.saturating_sub(distance) } else { distance };
        Ok(if by_character { starts().nth(place).unwrap_or(text.len()) } else { place })
    };
    let part = text.slice(place(1)?..if args.text(2).is_empty() { usize::MAX } else { place(2)? });
    Ok(if part.len() < text.len() { part.retag(Tag::narrow) } else { part })
}

fn replace(text: &Data, old: &Data, new: &Data) -> Outcome<Data> {
    if old.is_empty() {
        return Ok(text.clone());
    }
    joined(text.split(&old.to_bytes()).flat_map(|part| [new.clone(), part]).skip(1))
}

fn replace_pattern(text: &Data, args: &Args<'_>) -> Outcome<Data> {
    let (regex, bytes) = (regex(&args.string(1))?, text.to_bytes());
    let (mut parts, mut done) = (Vec::new(), 0);
    pay_for_search(bytes.len(), args)?;
    for found in regex.find_iter(&bytes) {
        pay_for_search(bytes.len() - found.end(), args)?;
        parts.extend([text.slice(done..found.start()), args.text(2)]);
        done = found.end();
    }
    joined(parts.into_iter().chain([text.tail(done)]))
}

/// A search may look at all of the text that is left, however soon its match comes.
fn pay_for_search(len: usize, args: &Args<'_>) -> Outcome<()> {
    args.evaluator.spend(len).map_err(|_| "the text is too long for so many searches".into())
}

/// One search takes time in proportion to the text, whatever the pattern.
fn regex(pattern: &str) -> Outcome<Regex> {
    RegexBuilder::new(pattern).unicode(false).size_limit(1 << 14).build().map_err(|error| {
        let reason = error.to_string();
        format!("the pattern is not valid: {}", reason.lines().last().unwrap_or_default().trim_start_matches("error: "))
    })
}

fn normalize_path(path: &Data) -> Outcome<Data> {
    let mut segments = Vec::new();
    for segment in path.split(b"/") {
        if segment.is("..") {
            segments.pop();
        } else if !segment.is_empty() && !segment.is(".") {
            segments.push(segment);
        }
    }
    if segments.is_empty() || path.ends_with("/") {
        segments.push(Data::default());
    }
    let slash = path.slice(0..1).recoded("/");
    joined(segments.into_iter().flat_map(|segment| [slash.clone(), segment]))
}
