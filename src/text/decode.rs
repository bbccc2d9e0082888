//! Reading a text file however an editor saved it, and writing it back the same way.

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};

/// How a file was saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    charset: &'static encoding_rs::Encoding,
    bom: bool,
    crlf: bool,
}

impl Default for Encoding {
    fn default() -> Self {
        Self { charset: UTF_8, bom: false, crlf: false }
    }
}

impl Encoding {
    /// The inverse of [`decode`].
    pub fn encode(self, text: &str) -> Vec<u8> {
        let mut text = if self.crlf { text.replace('\n', "\r\n") } else { text.to_owned() };
        if self.bom {
            text.insert(0, '\u{feff}');
        }
        if self.charset == UTF_16LE {
            text.encode_utf16().flat_map(u16::to_le_bytes).collect()
        } else if self.charset == UTF_16BE {
            text.encode_utf16().flat_map(u16::to_be_bytes).collect()
        } else {
            text.into_bytes()
        }
    }
}

/// The file is in a legacy code page, which cannot be guessed.
#[derive(Debug, thiserror::Error)]
#[error("line {line} is not {charset} text; save the file as UTF-8")]
pub struct NotText {
    line: usize,
    charset: &'static str,
}

/// The character set, and the length of the byte-order mark.
fn sniff(bytes: &[u8]) -> (&'static encoding_rs::Encoding, usize) {
    encoding_rs::Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    })
}

/// For files whose line ends matter: without a byte-order mark, UTF-16 as UTF-8, and all else as it is.
pub fn unmarked(bytes: &[u8]) -> Vec<u8> {
    match sniff(bytes) {
        (charset, bom) if charset == UTF_8 => bytes[bom..].to_vec(),
        (charset, bom) => charset.decode_without_bom_handling(&bytes[bom..]).0.into_owned().into_bytes(),
    }
}

/// The same as [`decode`], without a copy of what needs no change.
pub fn decode_owned(bytes: Vec<u8>) -> Result<(String, Encoding), NotText> {
    if sniff(&bytes) != (UTF_8, 0) || memchr::memchr(b'\r', &bytes).is_some() {
        return decode(&bytes);
    }
    String::from_utf8(bytes).map(|text| (text, Encoding::default())).or_else(|error| decode(error.as_bytes()))
}

/// Decodes UTF-8 or UTF-16 into text with LF line ends and no byte-order mark.
pub fn decode(bytes: &[u8]) -> Result<(String, Encoding), NotText> {
    let (charset, bom) = sniff(bytes);
    let (text, malformed) = charset.decode_without_bom_handling(&bytes[bom..]);
    if malformed {
        let good = text.split('\u{fffd}').next().unwrap_or_default();
        return Err(NotText { line: good.matches('\n').count() + 1, charset: charset.name() });
    }
    let crlf = text.contains("\r\n");
    let text = match (crlf, text.contains('\n')) {
        (true, _) => text.replace("\r\n", "\n"),
        (false, false) => text.replace('\r', "\n"),
        (false, true) => text.into_owned(),
    };
    Ok((text, Encoding { charset, bom: bom > 0, crlf }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_saved_form_reads_alike_and_is_written_back() {
        for saved in [
            &b"a\n\xc3\xa9"[..],
            b"a\r\n\xc3\xa9",
            b"\xef\xbb\xbfa\n\xc3\xa9",
            b"\xff\xfea\0\r\0\n\0\xe9\0",
            b"\xfe\xff\0a\0\n\0\xe9",
            b"a\0\n\0\xe9\0",
        ] {
            let (text, encoding) = decode(saved).unwrap();
            assert_eq!(text, "a\né");
            assert_eq!(encoding.encode(&text), saved);
        }
    }

    #[test]
    fn a_legacy_code_page_is_named_with_its_line() {
        let error = decode(b"a\nb\ncaf\xe9\n").unwrap_err();
        assert_eq!(error.to_string(), "line 3 is not UTF-8 text; save the file as UTF-8");
    }
}
