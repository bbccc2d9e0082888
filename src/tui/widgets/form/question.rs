//! One field of a form, of any kind.

use std::path::is_separator;

use crossterm::event::{KeyCode, KeyEvent};
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;

use super::Part;
use crate::tui::theme::Theme;
use crate::tui::widgets::chrome::draw_text;
use crate::tui::widgets::{Edit, Field, Reaction};

/// The most rows of choices or paths under a question.
const MOST_OFFERS: usize = 6;

#[derive(Clone, Debug)]
pub struct Choice {
    value: String,
    about: String,
}

impl Choice {
    pub fn new(value: impl Into<String>, about: impl Into<String>) -> Self {
        Self { value: value.into(), about: about.into() }
    }
}

enum Kind {
    Text,
    /// `paths` are the completions of `completed`.
    Path {
        completed: Option<String>,
        paths: Vec<String>,
    },
    Choice {
        choices: Vec<Choice>,
        open: bool,
    },
}

pub struct Question {
    label: String,
    about: String,
    required: bool,
    kind: Kind,
    field: Field,
    /// The start of a choice, as far as it has been typed.
    spelt: String,
}

impl Question {
    pub fn text(label: impl Into<String>) -> Self {
        let (about, field, spelt) = Default::default();
        Self { label: label.into(), about, required: false, kind: Kind::Text, field, spelt }
    }

    pub fn secret(label: impl Into<String>) -> Self {
        Self { field: Field::default().masked(), ..Self::text(label) }
    }

    pub fn path(label: impl Into<String>) -> Self {
        Self { kind: Kind::Path { completed: None, paths: Vec::new() }, ..Self::text(label) }
    }

    /// One of `choices`, at first the first. Left, Right, Space and typing a value's start choose.
    pub fn choice(label: impl Into<String>, choices: impl IntoIterator<Item = Choice>) -> Self {
        let choices: Vec<_> = choices.into_iter().collect();
        let field = Field::new(choices.first().map_or("", |choice| &choice.value));
        Self { kind: Kind::Choice { choices, open: false }, field, ..Self::text(label) }
    }

    /// One of `choices` or any other text, at first none.
    pub fn open_choice(label: impl Into<String>, choices: impl IntoIterator<Item = Choice>) -> Self {
        let kind = Kind::Choice { choices: choices.into_iter().collect(), open: true };
        Self { kind, field: Field::default().hint("Type, or choose with ← →"), ..Self::text(label) }
    }

    pub fn about(self, about: impl Into<String>) -> Self {
        Self { about: about.into(), ..self }
    }

    pub fn required(self) -> Self {
        Self { required: true, ..self }
    }

    /// What is shown while there is no answer, such as a default.
    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { field: self.field.hint(hint), ..self }
    }

    /// The answer to start with.
    pub fn answer(mut self, answer: &str) -> Self {
        self.field.set_text(answer);
        self
    }

    pub(super) fn label(&self) -> &str {
        &self.label
    }

    pub(super) fn description(&self) -> &str {
        &self.about
    }

    pub(super) fn value(&self) -> String {
        self.field.text()
    }

    pub(super) fn is_missing(&self) -> bool {
        self.required && self.value().trim().is_empty()
    }

    pub(super) fn heading(&self, focused: bool) -> String {
        format!("{} {}{}", if focused { '▸' } else { ' ' }, self.label, if self.required { " *" } else { "" })
    }

    pub(super) fn path_to_complete(&self) -> Option<String> {
        let Kind::Path { completed, .. } = &self.kind else { return None };
        Some(self.value()).filter(|typed| Some(typed) != completed.as_ref())
    }

    pub(super) fn set_completions(&mut self, typed: &str, paths: Vec<String>) {
        if self.path_to_complete().as_deref() == Some(typed) {
            // With nothing typed, Tab must leave the field rather than pick a file.
            let shared = paths.iter().map(String::as_str).reduce(common_start).filter(|_| !typed.is_empty());
            self.field.suggest(shared.unwrap_or_default());
            self.kind = Kind::Path { completed: Some(typed.into()), paths };
        }
    }

    /// Returns whether the key was used.
    pub(super) fn key(&mut self, key: KeyEvent) -> bool {
        let letter = key.code.as_char().filter(|_| self.is_closed() && key.modifiers.is_empty());
        let longer = letter.filter(|_| !self.spelt.is_empty()).map(|letter| format!("{}{letter}", self.spelt));
        let spelt =
            longer.as_ref().and_then(|start| self.choices().iter().find(|choice| choice.value.starts_with(start)));
        let (goes_on, picked) =
            (spelt.is_some(), spelt.or_else(|| self.picked_by(key)).map(|choice| choice.value.clone()));
        self.spelt = longer.filter(|_| goes_on).or(letter.map(String::from)).unwrap_or_default();
        if let Some(value) = picked {
            self.field.set_text(&value);
            return true;
        }
        !self.is_closed() && self.field.key(key) != Reaction::Ignored
    }

    pub(super) fn paste(&mut self, text: &str) {
        if !self.is_closed() {
            self.field.paste(text);
        }
    }

    pub(super) fn most_offers(&self) -> usize {
        if matches!(self.kind, Kind::Path { .. }) { MOST_OFFERS } else { self.choices().len().min(MOST_OFFERS) }
    }

    /// The rows under the question while it has the focus.
    pub(super) fn offers(&self) -> Vec<Part> {
        if let Kind::Path { paths, .. } = &self.kind {
            return path_offers(&self.value(), paths);
        }
        let (choices, chosen) = (self.choices(), self.chosen());
        let first = chosen.unwrap_or(0).saturating_sub(MOST_OFFERS / 2).min(choices.len().saturating_sub(MOST_OFFERS));
        let offer = |(index, Choice { value, about }): (usize, &Choice)| {
            let chosen = chosen == Some(index);
            Part::Offer { text: format!("{} {value}  {about}", if chosen { '●' } else { '○' }), chosen }
        };
        choices.iter().enumerate().skip(first).take(MOST_OFFERS).map(offer).collect()
    }

    pub(super) fn draw(
        &self,
        focused: bool,
        label: Rect,
        value: Rect,
        buffer: &mut Buffer,
        theme: &Theme,
    ) -> Option<Position> {
        let label = Rect { width: label.width.saturating_sub(1), ..label };
        draw_text(&self.heading(focused), if focused { theme.accent } else { Style::new() }, label, buffer);
        if !self.is_closed() {
            return self.field.draw(value, buffer, theme, focused);
        }
        let rest = draw_text(&format!("‹ {} › ", self.value()), Style::new(), value, buffer);
        draw_text(self.chosen().map_or("", |index| &self.choices()[index].about), theme.dim, rest, buffer);
        None
    }

    const fn is_closed(&self) -> bool {
        matches!(self.kind, Kind::Choice { open: false, .. })
    }

    fn choices(&self) -> &[Choice] {
        if let Kind::Choice { choices, .. } = &self.kind { choices } else { &[] }
    }

    fn chosen(&self) -> Option<usize> {
        self.choices().iter().position(|choice| choice.value == self.value())
    }

    /// In other text than a choice's, the arrows move the cursor.
    fn picked_by(&self, key: KeyEvent) -> Option<&Choice> {
        let (choices, chosen) = (self.choices(), self.chosen());
        let cycles = key.modifiers.is_empty() && (self.is_closed() || chosen.is_some() || self.field.is_empty());
        let mut following = choices.iter().cycle().skip(chosen.map_or(0, |index| index + 1)).take(choices.len());
        match (key.code, Edit::from_key(key).filter(|_| self.is_closed())) {
            (KeyCode::Left, _) if cycles => choices[..chosen.unwrap_or(0)].last().or(choices.last()),
            (KeyCode::Right, _) if cycles => following.next(),
            (_, Some(Edit::Type(' '))) => following.next(),
            (_, Some(Edit::Type(c))) => {
                following.find(|choice| choice.value.starts_with(|first: char| first.eq_ignore_ascii_case(&c)))
            }
            _ => None,
        }
    }
}

/// The last parts of those `paths` that still match, and an ellipsis if there are too many.
fn path_offers(typed: &str, paths: &[String]) -> Vec<Part> {
    let folder = typed.rfind(is_separator).map_or(0, |separator| separator + 1);
    let mut names: Vec<&str> =
        paths.iter().filter(|path| path.starts_with(typed)).map(|path| &path[folder..]).collect();
    if names.len() > MOST_OFFERS {
        names.splice(MOST_OFFERS - 1.., ["…"]);
    }
    names.into_iter().map(|name| Part::Offer { text: name.into(), chosen: false }).collect()
}

fn common_start<'a>(a: &'a str, b: &'a str) -> &'a str {
    &a[..a.floor_char_boundary(a.bytes().zip(b.bytes()).take_while(|(a, b)| a == b).count())]
}
