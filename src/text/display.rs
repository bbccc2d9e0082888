//! Showing foreign bytes without letting them act on the terminal, and small phrases.

use std::fmt::Write as _;

/// The visible stand-in for a character that a terminal would obey or hide.
pub fn picture(c: char) -> Option<String> {
    match c {
        '\0'..='\x1f' => char::from_u32(0x2400 + u32::from(c)).map(String::from),
        '\x7f' => Some("␡".into()),
        '\u{80}'..='\u{a0}'
        | '\u{ad}'
        | '\u{61c}'
        | '\u{200b}'
        | '\u{200e}'..='\u{200f}'
        | '\u{2028}'..='\u{202e}'
        | '\u{2060}'..='\u{2069}'
        | '\u{feff}' => Some(format!("<{:04X}>", u32::from(c))),
        _ => None,
    }
}

fn render(bytes: &[u8], special: impl Fn(char) -> Option<&'static str>) -> String {
    let mut out = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for c in chunk.valid().chars() {
            match (special(c), picture(c)) {
                (Some(text), _) => out.push_str(text),
                (None, Some(text)) => out.push_str(&text),
                (None, None) => out.push(c),
            }
        }
        for byte in chunk.invalid() {
            let _ = write!(out, "<{byte:02x}>");
        }
    }
    out
}

/// Text that is safe to print: lines and tabs stay, and other controls become pictures.
pub fn printable(bytes: impl AsRef<[u8]>) -> String {
    let kept = |c| match c {
        '\n' => Some("\n"),
        '\t' => Some("\t"),
        _ => None,
    };
    render(bytes.as_ref(), kept).replace("␍\n", "\n")
}

/// One line in which every byte can be seen, spaces and line breaks included.
pub fn visible(bytes: impl AsRef<[u8]>) -> String {
    render(bytes.as_ref(), |c| (c == ' ').then_some("·"))
}

/// "1 byte", "2 bytes".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// A size in decimal units.
pub fn size(bytes: usize) -> String {
    match bytes {
        0..1_000 => format!("{bytes} B"),
        1_000..1_000_000 => format!("{:.1} kB", bytes as f64 / 1e3),
        1_000_000..1_000_000_000 => format!("{:.1} MB", bytes as f64 / 1e6),
        _ => format!("{:.1} GB", bytes as f64 / 1e9),
    }
}

/// "a", "a and b", "a, b and c".
pub fn list(items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut items: Vec<String> = items.into_iter().map(|item| item.as_ref().to_owned()).collect();
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} and {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_cannot_reach_the_terminal() {
        assert_eq!(printable(b"a\x1b[2J\r\n\tb\xc2\x9b\xff\r"), "a␛[2J\n\tb<009B><ff>␍");
        assert_eq!(visible("\u{feff}a b\r\n"), "<FEFF>a·b␍␊");
    }
}
