//! The part of a text that is on screen, for the editor and the viewer alike.

use std::cell::Cell;
use std::ops::Range;

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;

use super::glyph::Glyph;
use super::highlight::Paint;
use super::layout::{Layout, Row};

/// A scroll position, as a byte offset, so that it survives a change of width.
#[derive(Clone, Debug, Default)]
pub struct Window {
    top: Cell<usize>,
    /// An offset that stays in view until the user scrolls.
    followed: Option<usize>,
    /// Where the text was last drawn.
    pub area: Cell<Rect>,
}

impl Window {
    pub const fn follow(&mut self, offset: usize) {
        self.followed = Some(offset);
    }

    pub fn scroll(&mut self, layout: &Layout, rows: isize) {
        let top = self.rows(layout).first().map_or(0, |row| row.start);
        self.jump(layout.step(top, rows).map_or(0, |row| row.start));
    }

    pub fn jump(&mut self, offset: usize) {
        self.followed = None;
        self.top.set(offset);
    }

    /// How many rows a page key moves. One row stays, as a link to the last page.
    pub fn page(&self) -> isize {
        self.area.get().height.saturating_sub(1).max(1).cast_signed().into()
    }

    /// The visible rows. There is blank space below them only if the whole text fits.
    pub fn rows(&self, layout: &Layout) -> Vec<Row> {
        let height = self.area.get().height.into();
        let top = self.top.get().min(self.followed.unwrap_or(usize::MAX));
        let mut rows: Vec<Row> = layout.down_from(top).take(height).collect();
        let bottom = match (rows.last(), self.followed) {
            (Some(row), Some(followed)) if followed >= row.start && !row.holds(followed) => Some(followed),
            (Some(row), _) if rows.len() < height && top > 0 => Some(row.start),
            _ => None,
        };
        if let Some(bottom) = bottom {
            rows = layout.up_from(bottom).take(height).collect();
            rows.reverse();
        }
        rows.first().inspect(|row| self.top.set(row.start));
        rows
    }
}

/// The scroll position of a list whose rows can be counted.
#[derive(Clone, Debug, Default)]
pub struct Scroll(Cell<usize>);

impl Scroll {
    /// The visible ones of `len` rows, after the least scrolling that shows `wanted`, or else its start.
    pub fn show(&self, wanted: Range<usize>, len: usize, height: u16) -> Range<usize> {
        let height = usize::from(height);
        let top = self.0.get().max(wanted.end.saturating_sub(height)).min(wanted.start).min(len.saturating_sub(height));
        self.0.set(top);
        top..len.min(top + height)
    }

    /// The row that was drawn at `at` in `area`.
    pub fn row_at(&self, area: Rect, at: Position) -> Option<usize> {
        area.contains(at).then(|| self.0.get() + usize::from(at.y - area.y))
    }
}

/// The bytes that `rows` cover.
pub fn span(rows: &[Row]) -> Range<usize> {
    rows.first().map_or(0, |row| row.start)..rows.last().map_or(0, Row::end)
}

/// Draws as many glyphs as fit in the one-row `area`. Returns the offset of the first that did not.
pub fn draw_glyphs<'a>(
    glyphs: impl Iterator<Item = Glyph<'a>>,
    paint: &Paint,
    area: Rect,
    buffer: &mut Buffer,
) -> Option<usize> {
    let mut x = area.x;
    for glyph in glyphs {
        let (room, style) = (usize::from(area.right() - x), paint.at(glyph.range.start));
        match glyph.text.as_ref() {
            // A line break has no width, but a selection or a mark on it must show.
            "" => put(buffer, Position::new(x, area.y), " ", style),
            _ if glyph.width > room => return Some(glyph.range.start),
            text if text.len() == 1 => {
                put(buffer, Position::new(x, area.y), text, style);
                x += 1;
            }
            text => x = buffer.set_stringn(x, area.y, text, room, style).0,
        }
    }
    None
}

/// Sets one cell, if it exists.
pub fn put(buffer: &mut Buffer, at: Position, symbol: &str, style: Style) {
    if let Some(cell) = buffer.cell_mut(at) {
        cell.set_symbol(symbol).set_style(style);
    }
}

/// Shows in the last column of `area` that there is more above or below.
pub fn draw_arrows(above: bool, below: bool, area: Rect, buffer: &mut Buffer, style: Style) {
    if area.is_empty() {
        return;
    }
    let both = above && below && area.height == 1;
    for (shown, y, arrow) in [(above, area.y, "↑"), (below, area.bottom() - 1, "↓"), (both, area.y, "↕")] {
        if shown {
            put(buffer, Position::new(area.right() - 1, y), arrow, style);
        }
    }
}
