//! A line within a pane that takes a search or a filter, and acts as it is typed.

use crossterm::event::{KeyCode, KeyEvent};
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::text::Span;

use super::Look;
use crate::tui::widgets::{Field, Reaction, draw_text, split, width_of};

pub struct Prompt {
    label: &'static str,
    field: Field,
    pub typing: bool,
    /// Whether its work has to be done again.
    pub outdated: bool,
}

impl Prompt {
    pub fn new(label: &'static str, hint: &str) -> Self {
        Self { label, field: Field::default().hint(hint), typing: false, outdated: false }
    }

    pub fn text(&self) -> String {
        self.field.text()
    }

    pub fn is_shown(&self) -> bool {
        self.typing || !self.field.is_empty()
    }

    /// The text, once after each change.
    pub fn take_change(&mut self) -> Option<String> {
        std::mem::take(&mut self.outdated).then(|| self.text())
    }

    pub fn key(&mut self, key: KeyEvent) -> Reaction {
        self.typing = key.code != KeyCode::Enter;
        let reaction = self.field.key(key);
        self.outdated |= reaction.changed();
        reaction
    }

    pub fn paste(&mut self, text: &str) {
        self.field.paste(text);
        self.outdated = true;
    }

    /// Empties it, and says whether it was shown.
    pub fn close(&mut self) -> bool {
        let was_shown = self.is_shown();
        self.field.set_text("");
        (self.typing, self.outdated) = (false, self.outdated || was_shown);
        was_shown
    }

    /// `status` goes at the right. Returns the cursor's place.
    pub fn draw(&self, status: &Span<'_>, row: Rect, buffer: &mut Buffer, look: Look<'_>) -> Option<Position> {
        let rest = draw_text(&format!("{} ", self.label), look.theme.accent, row, buffer);
        let (field, right) = split(rest, rest.width.saturating_sub(width_of(&status.content) + 2).max(rest.width / 2));
        draw_text(&status.content, status.style, split(right, 1).1, buffer);
        self.field.draw(field, buffer, look.theme, self.typing && look.focused)
    }
}
