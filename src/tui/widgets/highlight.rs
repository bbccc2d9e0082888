//! Styles for the bytes on screen, found by looking only a little way around them.

use std::ops::Range;

use ratatui::style::Style;

use crate::request::Data;
use crate::tui::theme::Theme;

/// How far before and after the visible bytes highlighting looks.
const CONTEXT: usize = 2048;

/// The most bytes between the braces of a placeholder that is highlighted.
const LONGEST_PLACEHOLDER: usize = 256;

/// A style for each byte of a range.
pub struct Paint {
    range: Range<usize>,
    styles: Vec<Style>,
}

/// What is to be highlighted.
#[derive(Clone, Copy, Debug)]
pub struct Syntax {
    pub json: bool,
    pub placeholders: bool,
}

impl Paint {
    pub fn new(range: Range<usize>) -> Self {
        Self { styles: vec![Style::new(); range.len()], range }
    }

    pub fn at(&self, offset: usize) -> Style {
        offset.checked_sub(self.range.start).and_then(|index| self.styles.get(index)).copied().unwrap_or_default()
    }

    /// Lays `style` over the part of `range` that is on screen.
    pub fn patch(&mut self, range: Range<usize>, style: Style) {
        for offset in range.start.max(self.range.start)..range.end.min(self.range.end) {
            let old = &mut self.styles[offset - self.range.start];
            *old = old.patch(style);
        }
    }

    pub fn highlight(&mut self, text: &Data, syntax: Syntax, theme: &Theme) {
        let from = self.range.start.saturating_sub(CONTEXT);
        let mut bytes = Vec::from(text.slice(from..self.range.end + CONTEXT).to_bytes());
        let placeholders = if syntax.placeholders { placeholders(&bytes) } else { Vec::new() };
        // Digits are at home inside a string and outside one, and a placeholder's own quotes must not count.
        placeholders.iter().for_each(|range| bytes[range.clone()].fill(b'0'));
        let tokens = if syntax.json { json_tokens(&bytes, from == 0) } else { Vec::new() };
        let tokens = tokens.into_iter().filter_map(|(range, token)| Some((range, token.style(theme)?)));
        for (range, style) in tokens.chain(placeholders.into_iter().map(|range| (range, theme.placeholder))) {
            self.patch(from + range.start..from + range.end, style);
        }
    }
}

/// Each `{{ name }}`. One with a number, such as `{{1}}`, is ordinary text.
fn placeholders(bytes: &[u8]) -> Vec<Range<usize>> {
    let placeholder = |start: usize| {
        let rest = &bytes[start + 2..bytes.len().min(start + LONGEST_PLACEHOLDER)];
        let inside = &rest[..memchr::memmem::find(rest, b"}}")?];
        let named = !inside.trim_ascii().first()?.is_ascii_digit() && !inside.contains(&b'\n');
        named.then(|| start..start + inside.len() + 4)
    };
    memchr::memmem::find_iter(bytes, b"{{").filter_map(placeholder).collect()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Token {
    Key,
    String,
    Number,
    Literal,
    /// Something that JSON does not allow there.
    Stray,
}

impl Token {
    const fn style(self, theme: &Theme) -> Option<Style> {
        match self {
            Self::Key => Some(theme.json_key),
            Self::String => Some(theme.json_string),
            Self::Number => Some(theme.json_number),
            Self::Literal => Some(theme.json_literal),
            Self::Stray => None,
        }
    }
}

/// Bytes from the middle of a huge line may begin inside a string. Counting quotes from the start of the line would
/// cost its length, so they are read both ways, and the reading that looks more like JSON wins.
fn json_tokens(bytes: &[u8], at_start: bool) -> Vec<(Range<usize>, Token)> {
    let outside = lex(bytes, false);
    if at_start {
        return outside;
    }
    let inside = lex(bytes, true);
    let strays = |tokens: &[(Range<usize>, Token)]| -> usize {
        tokens.iter().filter(|(_, token)| *token == Token::Stray).map(|(range, _)| range.len()).sum()
    };
    // A cut through `false` leaves a few stray bytes at either end of a correct reading.
    if strays(&inside) + 2 * "false".len() < strays(&outside) { inside } else { outside }
}

fn lex(bytes: &[u8], in_string: bool) -> Vec<(Range<usize>, Token)> {
    let separates = |byte: &u8| byte.is_ascii_whitespace() || b"{}[],:".contains(byte);
    let mut tokens = Vec::new();
    let mut at = 0;
    while let Some(byte) = bytes.get(at) {
        let (start, continued) = (at, in_string && at == 0);
        if continued || *byte == b'"' {
            at = string_end(bytes, at + usize::from(!continued));
            let is_key = bytes[at..].trim_ascii_start().starts_with(b":");
            tokens.push((start..at, if is_key { Token::Key } else { Token::String }));
        } else if separates(byte) {
            at += 1;
        } else {
            at += bytes[at..].iter().take_while(|byte| !separates(byte) && **byte != b'"').count();
            let token = match &bytes[start..at] {
                _ if bytes.get(at) == Some(&b'"') => Token::Stray,
                b"true" | b"false" | b"null" => Token::Literal,
                word if word.iter().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(byte)) => Token::Number,
                _ => Token::Stray,
            };
            tokens.push((start..at, token));
        }
    }
    tokens
}

/// The offset after the closing quote. A string that is not closed ends with its line.
fn string_end(bytes: &[u8], mut at: usize) -> usize {
    while let Some(found) = bytes.get(at..).and_then(|rest| memchr::memchr3(b'"', b'\\', b'\n', rest)) {
        at += found + 1;
        if bytes[at - 1] != b'\\' {
            return at;
        }
        at += 1;
    }
    bytes.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `expected` has a letter for the style of each byte from `start` on.
    #[track_caller]
    fn check(text: &str, start: usize, expected: &str) {
        let (theme, range) = (Theme::default(), start..start + expected.len());
        let mut paint = Paint::new(range.clone());
        paint.highlight(&text.into(), Syntax { json: true, placeholders: true }, &theme);
        let styles = [theme.json_key, theme.json_string, theme.json_number, theme.json_literal, theme.placeholder];
        let letter = |at| styles.iter().zip("ksnlp".chars()).find(|(style, _)| **style == paint.at(at));
        assert_eq!(range.map(|at| letter(at).map_or(' ', |(_, letter)| letter)).collect::<String>(), expected);
    }

    #[test]
    fn json_and_placeholders_are_told_apart() {
        check(r#"{"a" :"b\"","c":[-1.5,null]}"#, 0, " kkk  sssss kkk  nnnn llll  ");
        check(r#"["{{ f("x") }}{{1}}",{{n}}]"#, 0, " sppppppppppppssssss ppppp ");
        check("[\"open\n1]", 0, " ssssssn ");
    }

    #[test]
    fn colours_are_right_deep_inside_a_huge_line() {
        for (filler, expected) in [("QUJD", "ssss"), (r#"a\"b"#, "ssss")] {
            let text = format!(r#"{{"image":"{}","n":1}}"#, filler.repeat(10_000));
            check(&text, 20_010, expected);
            check(&text, text.len() - 10, "sss kkk n ");
        }
        for (item, expected) in [(r#""1","#, "sss "), (r#"{"k":"v"},"#, " kkk sss  "), ("false,", "lllll ")] {
            let text = format!("[{}", item.repeat(10_000));
            for skipped in 0..item.len() {
                check(&text, 1 + item.len() * 5_000 + skipped, &expected[skipped..]);
            }
        }
    }
}
