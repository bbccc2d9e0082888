//! The body editor. A key and a frame cost the same whatever the size of the text.

use std::ops::Range;

use crop::Rope;
use crossterm::event::KeyEvent;
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use super::edit::{Edit, Motion, Reaction};
use super::glyph::{self, Look};
use super::highlight::{Paint, Syntax};
use super::layout::{Layout, Row, Wrap};
use super::text_buffer::{LineBreak, TextBuffer};
use super::window::{self, Window};
use crate::request::json;
use crate::tui::theme::Theme;

/// Further into a line than this, the column counts bytes, as counting characters would slow each key.
const COUNTED_BYTES: usize = 32 * 1024;

/// How many blanks may come before the bracket that turns JSON colours on.
const JSON_STARTS_WITHIN: usize = 1024;

/// In a narrower area the line numbers give way to the text.
const NARROWEST_WITH_GUTTER: u16 = 16;

#[derive(Clone, Default)]
pub struct Editor {
    text: TextBuffer,
    window: Window,
    /// The column that moves up and down aim for, across shorter rows.
    goal: Option<usize>,
    error: Option<usize>,
    verbatim: bool,
}

impl Editor {
    /// The cursor is at the start, and the revision is 0.
    pub fn new(text: impl Into<Rope>) -> Self {
        Self { text: TextBuffer::new(text.into()), ..Self::default() }
    }

    /// A clone, which shares the text.
    pub fn rope(&self) -> Rope {
        self.text.rope().clone()
    }

    /// Names this state of the text. Undo and redo bring an earlier number back.
    pub const fn revision(&self) -> u64 {
        self.text.revision()
    }

    /// The revision to remember on saving. Undo will stop there, even in the middle of a run of typing.
    pub const fn checkpoint(&mut self) -> u64 {
        self.text.end_run();
        self.revision()
    }

    /// The kind of the first line break, which new ones copy.
    pub fn line_break(&self) -> Option<LineBreak> {
        self.text.line_break()
    }

    pub const fn cursor(&self) -> usize {
        self.text.cursor()
    }

    /// The cursor's line and column, from 1.
    pub fn line_and_column(&self) -> (usize, usize) {
        let rope = self.text.rope();
        let line = rope.line_of_byte(self.cursor());
        let lead = rope.byte_slice(rope.byte_of_line(line)..self.cursor());
        let characters = || lead.chunks().map(|chunk| chunk.chars().count()).sum();
        (line + 1, 1 + if lead.byte_len() > COUNTED_BYTES { lead.byte_len() } else { characters() })
    }

    /// Marks the place of a syntax error, in the text and in the gutter.
    pub const fn set_error(&mut self, offset: Option<usize>) {
        self.error = offset;
    }

    /// Whether `{{ placeholders }}` are highlighted, as they are at first.
    pub const fn set_placeholders(&mut self, highlighted: bool) {
        self.verbatim = !highlighted;
    }

    pub fn set_cursor(&mut self, offset: usize) {
        self.select(offset..offset);
    }

    pub fn select(&mut self, range: Range<usize>) {
        self.text.move_to(range.start, false);
        self.text.move_to(range.end, true);
        self.follow_cursor();
    }

    /// Replaces the selection with exactly `text`, as one undo step.
    pub fn insert(&mut self, text: &str) {
        self.text.insert(text);
        self.follow_cursor();
    }

    /// Inserts `text` with its line breaks, which terminals send as CR, turned into the text's own kind.
    pub fn paste(&mut self, text: &str) {
        self.insert(&self.line_break().unwrap_or_default().apply(text));
    }

    /// Replaces everything, as one undo step.
    pub fn replace_all(&mut self, text: impl Into<Rope>) {
        self.text.replace_all(text.into());
        self.follow_cursor();
    }

    pub fn key(&mut self, key: KeyEvent) -> Reaction {
        Edit::from_key(key).map_or(Reaction::Ignored, |edit| self.apply(edit))
    }

    pub fn apply(&mut self, edit: Edit) -> Reaction {
        if let Edit::Move(motion) | Edit::Select(motion) = edit
            && let Some(rows) = self.rows_in(motion)
        {
            if matches!(motion, Motion::PageUp | Motion::PageDown) {
                self.scroll(rows);
            }
            self.move_by_rows(rows, edit == Edit::Select(motion));
            return Reaction::Handled;
        }
        let reaction = self.text.apply(edit);
        self.follow_cursor();
        reaction
    }

    /// Puts the cursor at a place on the screen, or extends the selection to it. A drag past an edge scrolls.
    pub fn click(&mut self, at: Position, select: bool) {
        let (area, layout) = (self.window.area.get(), self.layout());
        let top = window::span(&self.window.rows(&layout)).start;
        if let Some(row) = layout.step(top, at.y as isize - area.y as isize) {
            self.text.move_to(row.offset_at(at.x.saturating_sub(area.x).into()), select);
            self.follow_cursor();
        }
    }

    /// Scrolls down (up, if negative) and leaves the cursor where it is.
    pub fn scroll(&mut self, rows: isize) {
        self.window.scroll(&self.layout(), rows);
    }

    /// Returns the cursor's place, unless it is scrolled out of view.
    pub fn draw(&self, area: Rect, buffer: &mut Buffer, theme: &Theme) -> Option<Position> {
        let area = area.intersection(buffer.area);
        let digits = (self.text.rope().line_of_byte(self.text.len()) + 1).ilog10() as u16 + 1;
        let gutter = if area.width < NARROWEST_WITH_GUTTER { 0 } else { (digits + 1).min(area.width / 2) };
        // The last column is for the arrows, and for a cursor at the end of a full row.
        let inner = Rect { x: area.x + gutter, width: area.width.checked_sub(gutter + 1)?, ..area };
        self.window.area.set(inner);
        let rows = self.window.rows(&self.layout());
        let shown = window::span(&rows);
        let paint = self.paint(shown.clone(), theme);
        let mut cursor = None;
        for (row, y) in rows.iter().zip(area.y..area.bottom()) {
            let place = |offset| Position::new(inner.x + row.column_of(offset).min(inner.width.into()) as u16, y);
            self.draw_gutter(row, Rect::new(area.x, y, gutter, 1), buffer, theme);
            window::draw_glyphs(row.glyphs(Look::Text), &paint, Rect { y, height: 1, ..inner }, buffer);
            if row.last && self.error.is_some_and(|error| error >= row.end()) {
                window::put(buffer, place(row.end()), " ", theme.error_mark);
            }
            cursor = cursor.or_else(|| row.holds(self.cursor()).then(|| place(self.cursor())));
        }
        window::draw_arrows(shown.start > 0, shown.end < self.text.len(), area, buffer, theme.dim);
        cursor
    }

    fn paint(&self, shown: Range<usize>, theme: &Theme) -> Paint {
        let (text, mut paint) = (self.text.data(), Paint::new(shown));
        paint.highlight(
            &text,
            Syntax { json: json::starts_like(&text.slice(0..JSON_STARTS_WITHIN)), placeholders: !self.verbatim },
            theme,
        );
        if let Some(error) = self.error {
            paint.patch(glyph::around(&text, error), theme.error_mark);
        }
        paint.patch(self.text.selection(), theme.selection);
        paint
    }

    fn draw_gutter(&self, row: &Row, area: Rect, buffer: &mut Buffer, theme: &Theme) {
        let Some(digits) = usize::from(area.width).checked_sub(1) else { return };
        let rope = self.text.rope();
        let starts_line = row.start.checked_sub(1).is_none_or(|before| rope.byte(before) == b'\n');
        let number = if starts_line { (rope.line_of_byte(row.start) + 1).to_string() } else { String::new() };
        let faulty = self.error.is_some_and(|error| row.holds(error));
        let (mark, style) = if faulty { ('!', theme.bad) } else { (' ', theme.dim) };
        buffer.set_stringn(area.x, area.y, format!("{number:>digits$}{mark}"), digits + 1, style);
    }

    fn layout(&self) -> Layout {
        Layout::new(self.text.data(), Wrap::Glyphs { columns: self.window.area.get().width.into(), look: Look::Text })
    }

    const fn follow_cursor(&mut self) {
        self.goal = None;
        self.window.follow(self.text.cursor());
    }

    fn rows_in(&self, motion: Motion) -> Option<isize> {
        match motion {
            Motion::Up => Some(-1),
            Motion::Down => Some(1),
            Motion::PageUp => Some(-self.window.page()),
            Motion::PageDown => Some(self.window.page()),
            _ => None,
        }
    }

    /// From the first row the cursor goes up to the start, and from the last row down to the end.
    fn move_by_rows(&mut self, rows: isize, select: bool) {
        let (layout, cursor) = (self.layout(), self.cursor());
        let (Some(from), Some(to)) = (layout.step(cursor, 0), layout.step(cursor, rows)) else { return };
        let goal = self.goal.unwrap_or_else(|| from.column_of(cursor));
        let edge = if rows < 0 { 0 } else { layout.len() };
        self.text.move_to(if to.start == from.start { edge } else { to.offset_at(goal) }, select);
        self.follow_cursor();
        self.goal = Some(goal);
    }
}

#[cfg(test)]
mod tests;
