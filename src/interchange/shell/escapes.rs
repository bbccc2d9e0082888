//! Backslash escapes, read as `$'…'` and `printf` read them, and quoting for any POSIX shell.

use std::fmt::Write as _;

use crate::text::picture;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    /// `$'…'`.
    Quote,
    Printf,
}

/// Adds what the escape at the start of `text` stands for, and returns the rest. `text` follows a backslash.
pub fn unescape<'a>(text: &'a [u8], dialect: Dialect, out: &mut Vec<u8>) -> &'a [u8] {
    let number = |digits: &'a [u8], radix: u32, most: usize| {
        let read = digits.iter().take(most).map_while(|&digit| char::from(digit).to_digit(radix));
        let (value, len) = read.fold((0, 0), |(value, len), digit| (value * radix + digit, len + 1));
        (value, &digits[len..])
    };
    let (byte, rest) = match text {
        [b'0'..=b'7', ..] => number(text, 8, 3),
        [b'x', digit, ..] if digit.is_ascii_hexdigit() => number(&text[1..], 16, 2),
        [kind @ (b'u' | b'U'), digit, ..] if digit.is_ascii_hexdigit() => {
            let (mut code, mut rest) = number(&text[1..], 16, if *kind == b'u' { 4 } else { 8 });
            // Browsers write a character past U+FFFF as two halves.
            if let (0xd800..0xdc00, Some((low @ 0xdc00..0xe000, after))) =
                (code, rest.strip_prefix(b"\\u").map(|low| number(low, 16, 4)))
            {
                (code, rest) = (0x10000 + ((code - 0xd800) << 10) + (low - 0xdc00), after);
            }
            out.extend_from_slice(char::from_u32(code).unwrap_or('\u{fffd}').encode_utf8(&mut [0; 4]).as_bytes());
            return rest;
        }
        [b'c', b'?', rest @ ..] if dialect == Dialect::Quote => (0x7f, rest),
        [b'c', letter @ b'@'..=b'z', rest @ ..] if dialect == Dialect::Quote => (u32::from(letter & 0x1f), rest),
        [letter, rest @ ..] => match b"abeEfnrtv\\'\"?".iter().position(|known| known == letter) {
            Some(index) => (b"\x07\x08\x1b\x1b\x0c\n\r\t\x0b\\'\"?"[index].into(), rest),
            None => (b'\\'.into(), text),
        },
        [] => (b'\\'.into(), text),
    };
    out.push(byte.to_le_bytes()[0]);
    rest
}

/// What `printf` prints for a format that takes no argument.
pub fn printf(mut format: &[u8]) -> Option<Vec<u8>> {
    let mut out = Vec::new();
    loop {
        format = match format {
            [] => return Some(out),
            [b'\\', rest @ ..] => unescape(rest, Dialect::Printf, &mut out),
            [byte @ b'%', b'%', rest @ ..] | [byte @ (..b'%' | b'&'..), rest @ ..] => {
                out.push(*byte);
                rest
            }
            [b'%', ..] => return None,
        };
    }
}

/// The quoted format with which `printf` prints these bytes. It is one line with nothing hidden in it.
pub fn printf_format(bytes: &[u8]) -> String {
    let mut format = String::from("'");
    let octal = |format: &mut String, bytes: &[u8]| bytes.iter().for_each(|byte| _ = write!(format, "\\{byte:03o}"));
    for chunk in bytes.utf8_chunks() {
        for c in chunk.valid().chars() {
            match c {
                '%' => format.push_str("%%"),
                '\\' => format.push_str("\\\\"),
                '\n' => format.push_str("\\n"),
                '\r' => format.push_str("\\r"),
                // A leading dash would be an option.
                _ if c == '\'' || picture(c).is_some() || (c == '-' && format.len() == 1) => {
                    octal(&mut format, c.encode_utf8(&mut [0; 4]).as_bytes());
                }
                _ => format.push(c),
            }
        }
        octal(&mut format, chunk.invalid());
    }
    format + "'"
}

/// One shell word, if the bytes are text that survives being shown, copied and pasted.
pub fn quote(bytes: &[u8]) -> Option<String> {
    let text = str::from_utf8(bytes).ok().filter(|text| text.chars().all(|c| c == '\n' || picture(c).is_none()))?;
    let is_bare = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_./@".contains(&byte));
    Some(if is_bare { text.to_owned() } else { format!("'{}'", text.replace('\'', r"'\''")) })
}
