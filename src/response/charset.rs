//! The charset that a body declares, and its text in UTF-8.

use encoding_rs::{Encoding, UTF_8};

use crate::request::Headers;

/// An XML declaration is within this many bytes of the start.
const DECLARATION: usize = 200;

/// The text and the name of its charset, unless the body is fine as it is.
///
/// A byte-order mark wins over `Content-Type`, and that over an XML declaration.
pub fn convert(headers: &Headers, body: &[u8]) -> Option<(String, &'static str)> {
    let (charset, mark) = match Encoding::for_bom(body).filter(|_| !is_media(headers)) {
        Some(marked) => marked,
        None => (stated(headers).filter(|_| !is_media(headers)).or_else(|| declared(body))?, 0),
    };
    // Servers often label UTF-8 as Latin-1, whose own text is next to never valid UTF-8.
    let mislabelled = || charset == encoding_rs::WINDOWS_1252 && str::from_utf8(body).is_ok();
    if charset == UTF_8 || mislabelled() || (charset.is_ascii_compatible() && body.is_ascii()) {
        return None;
    }
    Some((charset.decode_without_bom_handling(&body[mark..]).0.into_owned(), charset.name()))
}

/// Some frameworks add a charset to every type.
fn is_media(headers: &Headers) -> bool {
    let kind = headers.media_type();
    let binary =
        ["image/", "audio/", "video/", "font/", "application/octet-stream", "application/pdf", "application/zip"];
    binary.iter().any(|start| kind.starts_with(start)) && !kind.ends_with("+xml")
}

fn stated(headers: &Headers) -> Option<&'static Encoding> {
    labelled(&headers.text("content-type")?, "charset")
}

fn declared(body: &[u8]) -> Option<&'static Encoding> {
    let start = String::from_utf8_lossy(&body[..body.len().min(DECLARATION)]);
    let declaration = start.trim_start().strip_prefix("<?xml")?.split_once("?>")?.0;
    // What could be read as ASCII is not UTF-16, whatever it says.
    labelled(declaration, "encoding").map(Encoding::output_encoding)
}

/// The charset after `key=`, quoted or not.
fn labelled(text: &str, key: &str) -> Option<&'static Encoding> {
    let text = text.to_ascii_lowercase();
    let value = text.split_once(key)?.1.trim_start().strip_prefix('=')?.trim_start_matches([' ', '"', '\'']);
    Encoding::for_label_no_replacement(value.split([';', ' ', '"', '\'']).next()?.as_bytes())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::request::{Header, Setter};

    #[test]
    fn a_declared_charset_is_converted_and_nothing_else() {
        let check = |content_type: &str, body: &[u8], expected: Option<&str>| {
            let headers = Headers(vec![Header::new("Content-Type", content_type, Setter::Author).unwrap()]);
            assert_eq!(convert(&headers, body).map(|(text, _)| text).as_deref(), expected, "{content_type}");
        };
        check("text/plain; Charset=\"GBK\"", b"\xc5\xa3", Some("牛"));
        check("text/xml", b"<?xml encoding = 'gb2312'?>\xc5\xa3", Some("<?xml encoding = 'gb2312'?>牛"));
        check("text/plain; charset=gbk", b"\xff\xfea\0", Some("a"));
        check("text/plain; charset=iso-8859-1", b"caf\xe9", Some("café"));
        check("text/plain; charset=iso-8859-1", "牛".as_bytes(), None);
        check("text/xml; charset=utf-8", "<?xml encoding='gbk'?>牛".as_bytes(), None);
        check("image/png; charset=gbk", b"\x89PNG", None);
        check("text/plain; charset=nonesuch", b"\xff", None);
    }
}
