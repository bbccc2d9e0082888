//! A one-line input that scrolls sideways.

use std::cell::Cell;

use crossterm::event::{KeyCode, KeyEvent};
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use super::chrome::{draw_text, split};
use super::edit::{Edit, Motion, Reaction};
use super::glyph::{self, Look, glyphs};
use super::highlight::{Paint, Syntax};
use super::text_buffer::{LineBreak, TextBuffer};
use super::window;
use crate::tui::theme::Theme;

#[derive(Clone, Default)]
pub struct Field {
    text: TextBuffer,
    hint: String,
    masked: bool,
    suggestion: String,
    /// The first byte in view, and where it was last drawn.
    left: Cell<usize>,
    area: Cell<Rect>,
}

impl Field {
    /// The cursor is at the end.
    pub fn new(text: &str) -> Self {
        let mut field = Self { text: TextBuffer::new(text.into()), ..Self::default() };
        field.text.move_to(text.len(), false);
        field
    }

    /// What is shown while the field is empty.
    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: hint.into(), ..self }
    }

    /// For a secret: its characters are neither drawn nor copied.
    pub fn masked(self) -> Self {
        Self { masked: true, ..self }
    }

    pub fn text(&self) -> String {
        self.text.rope().to_string()
    }

    pub fn is_empty(&self) -> bool {
        self.text.rope().is_empty()
    }

    /// Replaces the text as one undo step, and puts the cursor at its end.
    pub fn set_text(&mut self, text: &str) {
        self.text.replace_all(text.into());
        self.text.move_to(text.len(), false);
    }

    /// Offers a whole text. While what is typed is its start, the rest shows after the cursor for Right or Tab to take.
    pub fn suggest(&mut self, whole: impl Into<String>) {
        self.suggestion = whole.into();
    }

    /// Up, Down, Enter, Esc, and Tab with nothing to complete are ignored.
    pub fn key(&mut self, key: KeyEvent) -> Reaction {
        if let (KeyCode::Right | KeyCode::Tab, true, Some(rest)) = (key.code, key.modifiers.is_empty(), self.ghost()) {
            self.text.insert(&rest);
            return Reaction::Changed;
        }
        let edit = match Edit::from_key(key) {
            None | Some(Edit::LineBreak) => return Reaction::Ignored,
            Some(Edit::Copy | Edit::Cut) if self.masked => return Reaction::Handled,
            Some(edit) => edit,
        };
        // Pasted lines are shown as one, so the ends of the line are those of the text.
        let widen = |motion| match motion {
            Motion::LineStart => Motion::Start,
            Motion::LineEnd => Motion::End,
            other => other,
        };
        self.text.apply(match edit {
            Edit::Move(motion) => Edit::Move(widen(motion)),
            Edit::Select(motion) => Edit::Select(widen(motion)),
            Edit::Delete(motion) => Edit::Delete(widen(motion)),
            other => other,
        })
    }

    /// One line loses the line break that was copied with it. Several, such as a PEM key, are kept whole.
    pub fn paste(&mut self, text: &str) {
        let text = LineBreak::Lf.apply(text);
        let line = text.trim_end_matches('\n');
        self.text.insert(if line.contains('\n') { &text } else { line });
    }

    /// Puts the cursor at a column of the screen, or extends the selection to it.
    pub fn click(&mut self, at: Position, select: bool) {
        let column = at.x.saturating_sub(self.area.get().x).into();
        self.text.move_to(self.left.get() + self.fitting_after(self.left.get(), column, self.look(false)), select);
    }

    /// Draws in the first row of `area`. Only a focused field has a cursor.
    pub fn draw(&self, area: Rect, buffer: &mut Buffer, theme: &Theme, focused: bool) -> Option<Position> {
        self.draw_as(self.look(false), area, buffer, theme, focused)
    }

    pub(super) const fn look(&self, masked: bool) -> Look {
        if masked || self.masked { Look::Masked } else { Look::Line }
    }

    pub(super) fn draw_as(
        &self,
        look: Look,
        area: Rect,
        buffer: &mut Buffer,
        theme: &Theme,
        focused: bool,
    ) -> Option<Position> {
        let area = area.intersection(buffer.area).rows().next().filter(|row| !row.is_empty())?;
        // The last column is for the cursor or an ellipsis.
        let (inner, edge) = split(area, area.width - 1);
        let left = if focused { self.scrolled(inner.width.into(), look) } else { 0 };
        self.left.set(left);
        self.area.set(area);
        let shown = left..left + self.fitting_after(left, inner.width.into(), look);
        let (text, mut paint) = (self.text.data(), Paint::new(shown.clone()));
        paint.highlight(&text, Syntax { json: false, placeholders: look != Look::Masked }, theme);
        if focused {
            paint.patch(self.text.selection(), theme.selection);
        }
        let bytes = text.slice(shown.clone()).to_bytes();
        window::draw_glyphs(glyphs(&bytes, left, look), &paint, inner, buffer);
        let lead = glyphs(&bytes, left, look).take_while(|glyph| glyph.range.end <= self.text.cursor());
        let (before, after) = split(area, lead.map(|glyph| glyph.width as u16).sum());
        for (cut_off, cell) in [(left > 0 && !before.is_empty(), area), (shown.end < text.len(), edge)] {
            if cut_off {
                window::put(buffer, cell.as_position(), "…", theme.dim);
            }
        }
        match self.ghost().filter(|_| focused) {
            Some(rest) => draw_text(&rest, theme.dim, after, buffer),
            None => draw_text(if self.is_empty() { &self.hint } else { "" }, theme.dim, area, buffer),
        };
        focused.then(|| after.as_position())
    }

    fn ghost(&self) -> Option<String> {
        let at_end = self.text.selection().start == self.text.len();
        let rest =
            (at_end && self.text.len() < self.suggestion.len()).then(|| self.suggestion.strip_prefix(&self.text()));
        rest.flatten().map(String::from)
    }

    /// The first byte to show, after the least scrolling that keeps the cursor in view and the field full.
    fn scrolled(&self, room: usize, look: Look) -> usize {
        let (text, cursor) = (self.text.data(), self.text.cursor());
        let earliest_before = |end: usize| {
            let start = glyph::boundary(&text, end.saturating_sub(room * glyph::LONGEST));
            let bytes = text.slice(start..end).to_bytes();
            let before: Vec<_> = glyphs(&bytes, start, look).collect();
            end - fitting(before.into_iter().rev(), room)
        };
        let left = glyph::around(&text, self.left.get()).start.min(earliest_before(text.len()));
        left.max(earliest_before(glyph::around(&text, cursor).end)).min(cursor)
    }

    /// How many bytes from `start` on fit in `room` columns.
    fn fitting_after(&self, start: usize, room: usize, look: Look) -> usize {
        let bytes = self.text.data().slice(start..start + (room + 1) * glyph::LONGEST).to_bytes();
        fitting(glyphs(&bytes, start, look), room)
    }
}

/// The bytes of as many of `glyphs` as fit in `room` columns.
fn fitting<'a>(glyphs: impl Iterator<Item = glyph::Glyph<'a>>, room: usize) -> usize {
    let lengths = glyphs.scan(room, |room, glyph| {
        *room = room.checked_sub(glyph.width)?;
        Some(glyph.range.len())
    });
    lengths.sum()
}

#[cfg(test)]
mod tests {
    use super::super::testing::{HOSTILE, at_every_size, key, keys, screen};
    use super::*;

    #[track_caller]
    fn check(field: &mut Field, typed: &str, expected: &str) {
        let show = |field: &Field| screen(8, 1, |area, buffer, theme| field.draw(area, buffer, theme, true));
        for key in keys(typed) {
            field.key(key);
            show(field);
        }
        assert_eq!(show(field), expected);
    }

    #[test]
    fn it_scrolls_to_the_cursor() {
        let mut field = Field::default().hint("a URL");
        check(&mut field, "", "|a URL");
        check(&mut field, "0123456789", "…456789|");
        check(&mut field, "<Left><Left>", "…4567|89");
        check(&mut field, "<Home>牛", "牛|01234…");
        field.click(Position::new(4, 0), false);
        check(&mut field, "<Ctrl+K>", "牛01|");
    }

    #[test]
    fn a_suggestion_is_taken_only_while_it_matches() {
        let mut field = Field::default();
        field.suggest("photo");
        check(&mut field, "ph", "ph|oto");
        check(&mut field, "x<Tab>", "phx|");
        check(&mut field, "<Backspace><Tab>", "photo|");
        assert_eq!(field.key(key("Tab")), Reaction::Ignored);
    }

    #[test]
    fn a_secret_is_kept_whole_and_never_shown_or_copied() {
        let mut field = Field::default().masked();
        field.paste("key\r");
        check(&mut field, "", "•••|");
        field.key(key("Ctrl+A"));
        assert_eq!(field.key(key("Ctrl+X")), Reaction::Handled);
        field.paste("-----BEGIN\rQUJD\r-----END\r");
        check(&mut field, "<Home>", "|•••••••…");
        assert_eq!(field.text(), "-----BEGIN\nQUJD\n-----END\n");
    }

    #[test]
    fn any_size_is_safe() {
        let mut field = Field::new(HOSTILE);
        at_every_size(|area, buffer, theme| {
            if field.text.cursor() == 0 {
                field.key(key("End"))
            } else {
                field.key(key("Left"))
            };
            field.draw(area, buffer, theme, true)
        });
    }
}
