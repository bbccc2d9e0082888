//! Soft wrap that looks only near the rows that are asked for.
//!
//! Where a row starts depends on everything since the start of its line, which may be megabytes back. So a huge line
//! is also broken at fixed multiples of a block, and wrapping starts afresh there. A block is a whole number of rows of
//! ASCII, which hides the seams.

use std::cell::RefCell;
use std::ops::Range;

use bytes::Bytes;

use super::glyph::{self, Glyph, Look};
use crate::request::Data;

const ROWS_IN_BLOCK: usize = 64;

/// How bytes are shared out among rows.
#[derive(Clone, Copy, Debug)]
pub enum Wrap {
    Glyphs { columns: usize, look: Look },
    Bytes(usize),
}

/// The bytes on one row of the screen, with their line break.
#[derive(Clone, Debug)]
pub struct Row {
    pub start: usize,
    pub bytes: Bytes,
    /// Whether the text ends here. After a final line break comes an empty last row.
    pub last: bool,
}

impl Row {
    pub fn end(&self) -> usize {
        self.start + self.bytes.len()
    }

    /// Whether a cursor at `offset` is on this row.
    pub fn holds(&self, offset: usize) -> bool {
        offset >= self.start && (offset < self.end() || self.last)
    }

    pub fn glyphs(&self, look: Look) -> impl Iterator<Item = Glyph<'_>> {
        glyph::glyphs(&self.bytes, self.start, look)
    }

    pub fn column_of(&self, offset: usize) -> usize {
        self.glyphs(Look::Text).take_while(|glyph| glyph.range.end <= offset).map(|glyph| glyph.width).sum()
    }

    /// The place for a cursor on this row that is nearest to `column`.
    pub fn offset_at(&self, column: usize) -> usize {
        let (mut right, mut offset) = (0, self.start);
        for glyph in self.glyphs(Look::Text) {
            (right, offset) = (right + glyph.width, glyph.range.start);
            if right > column {
                return offset;
            }
        }
        if self.last { self.end() } else { offset }
    }
}

/// A text at one width.
pub struct Layout {
    text: Data,
    len: usize,
    wrap: Wrap,
    /// The last read, which neighbouring lines share.
    read: RefCell<(Range<usize>, Bytes)>,
}

impl Layout {
    pub fn new(text: Data, wrap: Wrap) -> Self {
        Self { len: text.len(), text, wrap, read: RefCell::default() }
    }

    pub const fn len(&self) -> usize {
        self.len
    }

    /// The row that holds `offset`, and those below.
    pub fn down_from(&self, offset: usize) -> impl Iterator<Item = Row> {
        let below = |rows: &Vec<Row>| rows.last().filter(|row| !row.last).map(|row| self.rows_near(row.end()));
        successors(self.rows_near(offset), below).flatten().skip_while(move |row| !row.holds(offset))
    }

    /// The row that holds `offset`, and those above.
    pub fn up_from(&self, offset: usize) -> impl Iterator<Item = Row> {
        let above = |rows: &Vec<Row>| Some(self.rows_near(rows.first()?.start.checked_sub(1)?));
        let rows = successors(self.rows_near(offset), above).flat_map(|rows| rows.into_iter().rev());
        rows.skip_while(move |row| row.start > offset)
    }

    /// The row `rows` below that of `offset` (above, if negative), or the furthest that there is.
    pub fn step(&self, offset: usize, rows: isize) -> Option<Row> {
        let count = rows.unsigned_abs().saturating_add(1);
        if rows < 0 { self.up_from(offset).take(count).last() } else { self.down_from(offset).take(count).last() }
    }

    /// The rows of the line that holds `offset`, or of that block of a huge line. Never empty.
    fn rows_near(&self, offset: usize) -> Vec<Row> {
        match self.wrap {
            Wrap::Bytes(count) => {
                let start = offset.min(self.len.saturating_sub(1)) / count * count;
                let bytes = self.text.slice(start..start + count).to_bytes();
                vec![Row { start, bytes, last: start + count >= self.len }]
            }
            Wrap::Glyphs { columns, look } => {
                wrap(&self.segment(offset.min(self.len), columns.max(4) * ROWS_IN_BLOCK), columns, look)
            }
        }
    }

    /// The stretch between two sure breaks that holds `at`, as one long row.
    fn segment(&self, at: usize, block: usize) -> Row {
        let index = at / block;
        let from = index.saturating_sub(2) * block;
        let near = self.read(from..(index + 2) * block + glyph::LONGEST);
        let (before, after) = near.split_at(at - from);
        let mut start = memchr::memrchr(b'\n', before).map_or(from, |found| from + found + 1);
        let mut end = memchr::memchr(b'\n', after).map_or(from + near.len(), |found| at + found + 1);
        // Only a line that fills the whole block before a multiple is broken there, so ordinary lines never are.
        let line = start..end;
        let multiples = (index.saturating_sub(1).max(1)..=index + 2).map(|index| index * block);
        let multiples = multiples.filter(|&multiple| multiple - block >= line.start && multiple < line.end);
        for forced in multiples.map(|multiple| glyph::boundary(&self.text, multiple)).filter(|&at| at < line.end) {
            if forced <= at { start = forced } else { end = end.min(forced) }
        }
        let bytes = near.slice(start - from..end - from);
        Row { start, last: end == self.len && !bytes.ends_with(b"\n"), bytes }
    }

    fn read(&self, range: Range<usize>) -> Bytes {
        let mut read = self.read.borrow_mut();
        if read.0 != range {
            *read = (range.clone(), self.text.slice(range).to_bytes());
        }
        read.1.clone()
    }
}

/// Unlike [`std::iter::successors`], this lays out no rows before they are asked for.
fn successors(first: Vec<Row>, next: impl Fn(&Vec<Row>) -> Option<Vec<Row>>) -> impl Iterator<Item = Vec<Row>> {
    let mut current = first.clone();
    std::iter::once(first).chain(std::iter::from_fn(move || {
        current = next(&current)?;
        Some(current.clone())
    }))
}

fn wrap(segment: &Row, columns: usize, look: Look) -> Vec<Row> {
    let row =
        |range: Range<usize>, last| Row { start: segment.start + range.start, bytes: segment.bytes.slice(range), last };
    let (mut rows, mut start, mut at, mut column) = (Vec::new(), 0, 0, 0);
    while let Some(glyph) = Glyph::first(&segment.bytes[at..], at, column, look) {
        if column > 0 && glyph.width > 0 && column + glyph.width > columns {
            rows.push(row(start..at, false));
            (start, column) = (at, 0);
        } else {
            (at, column) = (glyph.range.end, column + glyph.width);
            let plain = glyph::plain_len(&segment.bytes[at..], columns.saturating_sub(column));
            (at, column) = (at + plain, column + plain);
        }
    }
    rows.push(row(start..at, segment.last));
    rows
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::testing::seeded;
    use super::*;

    fn layout(text: impl Into<Data>, columns: usize) -> Layout {
        Layout::new(text.into(), Wrap::Glyphs { columns, look: Look::Text })
    }

    #[test]
    fn a_huge_line_of_ascii_shows_no_seams() {
        assert!(layout("x".repeat(7000), 7).down_from(0).all(|row| row.bytes.len() == 7));
    }

    #[test]
    fn ordinary_lines_are_never_forced_apart() {
        assert_eq!(layout("abcdef\n".repeat(1000), 9).down_from(0).count(), 1001);
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn rows_tile_the_text_alike_from_anywhere(
            runs in prop::collection::vec(("(a|牛|\t|\r|\n|\r\n|e\u{301}|\u{301}|🇫🇷)", 1..200usize), 0..8),
            columns in 1..9usize,
            offset in 0..3000usize,
        ) {
            let text: String = runs.iter().map(|(unit, count)| unit.repeat(*count)).collect();
            let layout = layout(text.as_str(), columns);
            let rows: Vec<Row> = layout.down_from(0).collect();
            prop_assert_eq!(rows.iter().flat_map(|row| row.bytes.to_vec()).collect::<Vec<_>>(), text.as_bytes());
            let mut starts: Vec<usize> = layout.up_from(offset).map(|row| row.start).collect();
            starts.reverse();
            starts.extend(layout.down_from(offset).skip(1).map(|row| row.start));
            prop_assert!(starts.iter().all(|&start| text.is_char_boundary(start)));
            prop_assert_eq!(starts, rows.iter().map(|row| row.start).collect::<Vec<_>>());
        }
    }
}
