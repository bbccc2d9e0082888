//! Text turned into bytes by another character set than UTF-8.

use encoding_rs::{BIG5, EUC_JP, EUC_KR, EncoderResult, Encoding, GB18030, GBK, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};
use icu_normalizer::{ComposingNormalizerBorrowed, DecomposingNormalizerBorrowed};

use super::super::Cause;
use super::super::mistake::Odds::{self, Common, Occasional, Rare};
use super::super::mistake::{Change, Topic};
use super::super::spelling::latin1_text;
use super::{Catalog, edit_header, wrap};
use crate::request::{Data, json};
use crate::signing::expr::Builtin;

pub const CHARSET: Topic =
    Topic(Cause::Charset, "Name UTF-8 wherever text becomes bytes, and sign the same bytes that are sent.");

/// The name completes "was signed …".
type Writer = (Odds, &'static str, fn(&str) -> Vec<u8>);

const WRITERS: &[Writer] = &[
    (Common, "as Latin-1", |text| narrow(text, 0xff)),
    (Common, "as GBK", |text| legacy(text, GBK)),
    (Occasional, "as ASCII, with ? for every other character", |text| narrow(text, 0x7f)),
    (Occasional, "as Windows-1252", |text| legacy(text, WINDOWS_1252)),
    (Occasional, "as Shift_JIS", |text| legacy(text, SHIFT_JIS)),
    (Occasional, "as UTF-16LE, which .NET calls Unicode", |text| {
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    }),
    (Occasional, "after its UTF-8 was read as Latin-1 and encoded again", |text| latin1_text(text.as_bytes()).into()),
    (Occasional, "with only the low byte of each character, as Node's 'binary' does", |text| {
        text.encode_utf16().map(|unit| unit.to_le_bytes()[0]).collect()
    }),
    (Rare, "as UTF-16BE", |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
    (Rare, "as GB18030", |text| legacy(text, GB18030)),
    (Rare, "as Big5", |text| legacy(text, BIG5)),
    (Rare, "as EUC-KR", |text| legacy(text, EUC_KR)),
    (Rare, "as EUC-JP", |text| legacy(text, EUC_JP)),
    (Rare, "as Windows-1251", |text| legacy(text, WINDOWS_1251)),
    (Rare, "after its UTF-8 was read as Windows-1252 and encoded again", |text| read_as(text.as_bytes(), WINDOWS_1252)),
    (Rare, "after its UTF-8 was read as GBK and encoded again", |text| read_as(text.as_bytes(), GBK)),
    (Rare, "with its accents composed (NFC)", |text| {
        ComposingNormalizerBorrowed::new_nfc().normalize(text).as_bytes().into()
    }),
    (Rare, "with its accents decomposed (NFD), as macOS names files", |text| {
        DecomposingNormalizerBorrowed::new_nfd().normalize(text).as_bytes().into()
    }),
    (Rare, "after its UTF-8 was read as ASCII, with U+FFFD for every other byte", |text| {
        text.bytes().map(|byte| if byte.is_ascii() { byte.into() } else { '\u{fffd}' }).collect::<String>().into()
    }),
    (Rare, "without its characters beyond ASCII", |text| text.bytes().filter(u8::is_ascii).collect()),
    (Rare, "with ? for each byte beyond ASCII", |text| narrow(&latin1_text(text.as_bytes()), 0x7f)),
    (Rare, "with ? for each UTF-16 unit beyond ASCII", |text| {
        text.encode_utf16().map(|unit| u8::try_from(unit).ok().filter(u8::is_ascii).unwrap_or(b'?')).collect()
    }),
];

fn narrow(text: &str, highest: u8) -> Vec<u8> {
    text.chars().map(|c| u8::try_from(c).ok().filter(|byte| *byte <= highest).unwrap_or(b'?')).collect()
}

/// With `?` for what the character set lacks, as Java and .NET write it.
fn legacy(mut text: &str, charset: &'static Encoding) -> Vec<u8> {
    let (mut encoder, mut bytes) = (charset.new_encoder(), Vec::with_capacity(2 * text.len() + 16));
    loop {
        let (result, read) = encoder.encode_from_utf8_to_vec_without_replacement(text, &mut bytes, true);
        text = &text[read..];
        match result {
            EncoderResult::InputEmpty => return bytes,
            EncoderResult::Unmappable(_) => bytes.push(b'?'),
            EncoderResult::OutputFull => bytes.reserve(2 * text.len() + 16),
        }
    }
}

fn read_as(bytes: &[u8], charset: &'static Encoding) -> Vec<u8> {
    charset.decode_without_bom_handling(bytes).0.into_owned().into()
}

/// Raw digests among the pieces are not text, and stay.
fn rewritten(text: &Data, write: fn(&str) -> Vec<u8>) -> Data {
    text.map_pieces(|bytes| str::from_utf8(bytes).map_or_else(|_| bytes.to_vec(), write))
}

impl Catalog<'_> {
    pub(super) fn charsets(&mut self) {
        let tree = self.tree;
        let digests = || tree.live().filter(|node| node.is_digest() && !node.expr.calls("jwt"));
        let texts: Vec<usize> = digests().map(|node| node.children[0]).collect();
        let keys: Vec<usize> = digests().filter_map(|node| node.key()).collect();
        let last: Vec<usize> = texts.last().copied().into_iter().collect();
        let escaped: Vec<usize> = tree.calls(&["percent_encode", "form_encode"]).map(|node| node.children[0]).collect();
        let both = [texts.as_slice(), &keys].concat();
        let places = [
            ("The text", texts),
            ("The last text", last),
            ("The text that is percent-encoded", escaped),
            ("The key", keys),
            ("The text, like the key,", both),
        ];
        for &(odds, how, write) in WRITERS {
            if self.reads(&[Builtin::Body]) && !tree.request.body.chunks().all(<[u8]>::is_ascii) {
                self.add(
                    CHARSET,
                    odds,
                    format!("The body was signed {how}"),
                    Change::body(move |body| Some(rewritten(body, write))),
                );
            }
            for (subject, sites) in &places {
                self.add(
                    CHARSET,
                    odds,
                    format!("{subject} was signed {how}"),
                    Change::text(sites, move |text| Some(rewritten(text, write))),
                );
            }
        }
        for (mark, index, name) in [(b"\xff\xfe", 0, "Python"), (b"\xfe\xff", 1, "Java")] {
            let marked = move |text: &Data| {
                let unit = |unit: u16| [unit.to_le_bytes(), unit.to_be_bytes()][index];
                Some(text.recoded(
                    mark.iter().copied().chain(text.to_text().encode_utf16().flat_map(unit)).collect::<Vec<u8>>(),
                ))
            };
            self.add(
                CHARSET,
                Rare,
                format!("The body was signed as {name}'s UTF-16, with a byte-order mark"),
                Change::body(marked),
            );
            self.add(
                CHARSET,
                Rare,
                format!("The text was signed as {name}'s UTF-16, with a byte-order mark"),
                Change::text(&places[1].1, marked),
            );
        }
        self.body_charsets();
    }

    /// The body is what is not plain UTF-8, or its length was counted in characters.
    fn body_charsets(&mut self) {
        let body = &self.tree.request.body;
        if str::from_utf8(&body.to_bytes()).is_err() {
            for charset in [WINDOWS_1252, GBK, SHIFT_JIS, BIG5, EUC_KR, WINDOWS_1251, encoding_rs::UTF_16LE] {
                let what = format!("The body was sent as {} and signed as UTF-8", charset.name());
                self.add(
                    CHARSET,
                    Occasional,
                    what,
                    Change::body(move |body| Some(body.recoded(read_as(&body.to_bytes(), charset)))),
                );
            }
            let what = "The body is not UTF-8, and was read as if it were before it was signed";
            self.add(CHARSET, Occasional, what, Change::body(|body| Some(body.recoded(body.to_text()))));
        }
        let unmarked = Change::body(|body| body.starts_with(json::BOM).then(|| body.tail(json::BOM.len())));
        self.add(
            CHARSET,
            Occasional,
            "The body was signed without the byte-order mark that it was sent with",
            unmarked,
        );
        let marked = Change::body(|body| Some(wrap("\u{feff}", body, "")));
        self.add(CHARSET, Rare, "The body was signed with a byte-order mark that was not sent", marked);
        let characters = Data::from(body.to_text().chars().count().to_string());
        let lengths = self.tree.calls(&["length"]).filter(|node| node.text().is(body.len().to_string()));
        let counted = Change::constant(&lengths.map(|node| node.id).collect::<Vec<_>>(), characters.clone());
        let stated = Change::request(move |request| edit_header(request, "content-length", |_| characters.clone()));
        self.add(
            CHARSET,
            Occasional,
            "The body's length was counted in characters rather than bytes",
            counted.and(stated),
        );
    }
}
