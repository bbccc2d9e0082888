//! Cutting bytes into what a person sees as characters, each with a safe look and a width.

use std::borrow::Cow;
use std::ops::Range;

use ratatui::buffer::CellWidth;
use unicode_segmentation::UnicodeSegmentation;

use crate::request::Data;
use crate::text;

/// A character with more bytes of marks than this is cut in several, so that no step has to look far.
pub const LONGEST: usize = 64;

const TAB_STOP: usize = 4;

/// How blanks and line breaks are shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Look {
    /// Tabs are blank, and line breaks take no room.
    Text,
    /// Tabs and line breaks are pictures.
    Line,
    /// Spaces are too.
    Exact,
    /// Everything is a bullet.
    Masked,
}

/// A grapheme, or a byte that is not UTF-8.
#[derive(Clone, Debug)]
pub struct Glyph<'a> {
    pub range: Range<usize>,
    pub text: Cow<'a, str>,
    pub width: usize,
}

impl<'a> Glyph<'a> {
    /// The first glyph of `bytes`, which lie at `offset` in their text and at `column` on the screen.
    pub fn first(bytes: &'a [u8], offset: usize, column: usize, look: Look) -> Option<Self> {
        let unit = bytes.get(..unit_len(bytes)?)?;
        let range = offset..offset + unit.len();
        let text = match (look, unit) {
            (Look::Masked, _) => "•".into(),
            (Look::Text, b"\n" | b"\r\n") => "".into(),
            (Look::Text, b"\t") => " ".repeat(TAB_STOP - column % TAB_STOP).into(),
            (Look::Exact, b" ") => "·".into(),
            (_, [b' '..=b'~']) => return Some(Self { range, text: str::from_utf8(unit).ok()?.into(), width: 1 }),
            (_, [_, _, _]) if starts_with_ideograph(unit) => {
                return Some(Self { range, text: str::from_utf8(unit).ok()?.into(), width: 2 });
            }
            _ => safe(unit),
        };
        Some(Self { range, width: text.cell_width().into(), text })
    }
}

fn safe(unit: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(unit) {
        Ok(shown) if shown.chars().all(|c| text::picture(c).is_none()) => match shown.cell_width() {
            0 => shown.chars().map(|c| format!("<{:04X}>", u32::from(c))).collect(),
            _ => shown.into(),
        },
        _ => text::visible(unit).into(),
    }
}

fn unit_len(bytes: &[u8]) -> Option<usize> {
    match bytes {
        [b'\r', b'\n', ..] => Some(2),
        [..0x80] | [..0x80, ..0x80, ..] => Some(1),
        [_, _, _, rest @ ..]
            if starts_with_ideograph(bytes)
                && (rest.first().is_none_or(u8::is_ascii) || starts_with_ideograph(rest)) =>
        {
            Some(3)
        }
        _ => {
            let valid = bytes[..bytes.len().min(LONGEST)].utf8_chunks().next()?.valid();
            Some(valid.graphemes(true).next().map_or(1, str::len))
        }
    }
}

/// U+4E00 to U+9FFF. Like ASCII, these are common enough to be worth sparing the Unicode tables.
const fn starts_with_ideograph(bytes: &[u8]) -> bool {
    matches!(bytes, [0xe4, 0xb8..=0xbf, 0x80..=0xbf, ..] | [0xe5..=0xe9, 0x80..=0xbf, 0x80..=0xbf, ..])
}

/// How many of the first bytes, up to `most`, are surely glyphs of one column each.
pub fn plain_len(bytes: &[u8], most: usize) -> usize {
    let printable = bytes.iter().take(most + 1).take_while(|byte| matches!(byte, b' '..=b'~')).count();
    // The last of them may carry a combining mark.
    printable.saturating_sub(1)
}

/// The glyphs of one row of the screen, whose bytes lie at `offset` in their text.
pub fn glyphs(bytes: &[u8], offset: usize, look: Look) -> impl Iterator<Item = Glyph<'_>> {
    let (mut at, mut column) = (0, 0);
    std::iter::from_fn(move || {
        let glyph = Glyph::first(&bytes[at..], offset + at, column, look)?;
        at += glyph.range.len();
        column += glyph.width;
        Some(glyph)
    })
}

/// The bytes of the glyph that holds the byte `at`. Past the last one, the empty range at the end.
pub fn around(text: &Data, at: usize) -> Range<usize> {
    let mut start = at.saturating_sub(2 * LONGEST);
    let bytes = text.slice(start..at.saturating_add(LONGEST)).to_bytes();
    let mut rest = &bytes[..];
    while let Some(len) = unit_len(rest) {
        if start + len > at {
            return start..start + len;
        }
        (start, rest) = (start + len, &rest[len..]);
    }
    text.len()..text.len()
}

/// The first boundary between glyphs at or after `at`.
pub fn boundary(text: &Data, at: usize) -> usize {
    let glyph = around(text, at);
    if glyph.start == at { at } else { glyph.end }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::testing::seeded;
    use super::*;

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn the_shortcuts_agree_with_the_unicode_tables(text in "([ -~\u{4dfe}-\u{4e01}\u{9ffe}-\u{a001}牛]\u{301}?){0,40}") {
            let found = glyphs(text.as_bytes(), 0, Look::Text).map(|glyph| (&text[glyph.range], glyph.width as u16));
            prop_assert!(found.eq(text.graphemes(true).map(|unit| (unit, unit.cell_width()))));
        }
    }
}
