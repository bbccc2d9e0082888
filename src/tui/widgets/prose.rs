//! A scrolling view of a report: lines of prose in several tones.

use std::cell::Cell;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::chrome::{draw_text, split, width_of};
use super::glyph::{Glyph, Look, glyphs};
use super::window::draw_arrows;
use crate::text::{Line, Tone};
use crate::tui::theme::Theme;

/// The scroll position. The lines are the caller's.
#[derive(Default)]
pub struct Prose {
    top: Cell<usize>,
}

struct Row<'a> {
    indent: u16,
    glyphs: Vec<(Tone, Glyph<'a>)>,
}

impl Prose {
    /// The rows that show everything in an area of this width.
    pub fn height(lines: &[Line], width: u16) -> u16 {
        rows(lines, width.saturating_sub(1)).len().try_into().unwrap_or(u16::MAX)
    }

    pub fn scroll(&mut self, rows: isize) {
        self.top.set(self.top.get().saturating_add_signed(rows));
    }

    /// The last column is kept for the arrows that show more above or below.
    pub fn draw(&self, lines: &[Line], area: Rect, buffer: &mut Buffer, theme: &Theme) {
        let inner = split(area, area.width.saturating_sub(1)).0;
        let (rows, height) = (rows(lines, inner.width), usize::from(area.height));
        let top = self.top.get().min(rows.len().saturating_sub(height));
        self.top.set(top);
        for (row, area) in rows[top..].iter().zip(inner.rows()) {
            let start = split(area, row.indent).1;
            row.glyphs
                .iter()
                .fold(start, |rest, (tone, glyph)| draw_text(&glyph.text, theme.tone(*tone), rest, buffer));
        }
        draw_arrows(top > 0, top + height < rows.len(), area, buffer, theme.dim);
    }
}

/// Lines are broken at spaces where there are any. One that starts with an indented label goes on under its text.
fn rows(lines: &[Line], width: u16) -> Vec<Row<'_>> {
    let mut rows = Vec::new();
    for Line(stretches) in lines {
        let label = stretches.first().filter(|(_, text)| stretches.len() > 1 && text.starts_with(' '));
        let indent = label.map_or(0, |(_, text)| width_of(text)).min(width / 2);
        let (mut row, mut used) = (Row { indent: 0, glyphs: Vec::new() }, 0);
        for (tone, text) in stretches {
            for glyph in glyphs(text.as_bytes(), 0, Look::Line) {
                if used + glyph.width > width.into() && glyph.text != " " && !row.glyphs.is_empty() {
                    let space = row.glyphs.iter().rposition(|(_, glyph)| glyph.text == " ");
                    let space = space.filter(|&at| usize::from(row.indent) + at >= indent.into());
                    let word = row.glyphs.split_off(space.map_or(row.glyphs.len(), |at| at + 1));
                    used = usize::from(indent) + word.iter().map(|(_, glyph)| glyph.width).sum::<usize>();
                    rows.push(std::mem::replace(&mut row, Row { indent, glyphs: word }));
                }
                used += glyph.width;
                row.glyphs.push((*tone, glyph));
            }
        }
        rows.push(row);
    }
    rows
}

#[cfg(test)]
mod tests {
    use super::super::testing::{HOSTILE, at_every_size, screen};
    use super::*;

    #[test]
    fn a_labelled_line_goes_on_under_its_text() {
        let lines = [
            Line::new(Tone::Bad, "one two three four"),
            Line::new(Tone::Faint, "  fix ").and(Tone::Plain, "0123456789 ab"),
        ];
        let shown = screen(15, 4, |area, buffer, theme| {
            Prose::default().draw(&lines, area, buffer, theme);
            None
        });
        assert_eq!(shown, "one two three\nfour\n  fix 01234567\n      89 ab");
    }

    #[test]
    fn any_size_is_safe() {
        let lines = [Line::new(Tone::Faint, "  label ").and(Tone::Plain, HOSTILE)];
        at_every_size(|area, buffer, theme| {
            Prose { top: Cell::new(3) }.draw(&lines, area, buffer, theme);
            None
        });
    }
}
