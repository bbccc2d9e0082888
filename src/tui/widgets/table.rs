//! Rows of names and values that are edited in place: headers, query parameters and form fields.

use std::cell::Cell;

use crossterm::event::KeyEvent;
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;

use super::chrome::{draw_text, split, width_of};
use super::edit::{Edit, Reaction, key_name};
use super::field::Field;
use super::window::{self, Scroll};
use crate::request::MASK;
use crate::tui::theme::Theme;

/// These end a name, as they do in a header and in a query.
const SEPARATORS: [char; 2] = [':', '='];

/// The columns before a name: the pointer and the check mark.
const MARGIN: u16 = 4;

/// It has no `Debug`, as a value may be a secret.
#[derive(Clone, PartialEq, Eq)]
pub struct Entry {
    pub enabled: bool,
    pub name: String,
    pub value: String,
}

impl Entry {
    pub fn new(name: impl Into<String>, value: impl Into<String>) -> Self {
        Self { enabled: true, name: name.into(), value: value.into() }
    }

    const fn is_blank(&self) -> bool {
        self.name.is_empty() && self.value.is_empty()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Column {
    Name,
    Value,
}

#[derive(Clone)]
pub struct Table {
    entries: Vec<Entry>,
    /// One past the entries is the row that adds one.
    selected: usize,
    editing: Option<(Column, Field)>,
    /// Removed entries and their places, for Ctrl+Z.
    removed: Vec<(usize, Entry)>,
    invitation: String,
    scroll: Scroll,
    area: Cell<Rect>,
}

impl Table {
    /// `invitation` is the text of the last row, such as "Add a header".
    pub fn new(entries: impl IntoIterator<Item = Entry>, invitation: impl Into<String>) -> Self {
        Self {
            entries: entries.into_iter().collect(),
            selected: 0,
            editing: None,
            removed: Vec::new(),
            invitation: invitation.into(),
            scroll: Scroll::default(),
            area: Cell::default(),
        }
    }

    /// The entries as they stand, even in the middle of an edit. Blank ones are left out.
    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(|entry| !entry.is_blank())
    }

    /// Replaces the entries, and keeps the place.
    pub fn set_entries(&mut self, entries: impl IntoIterator<Item = Entry>) {
        (self.entries, self.editing) = (entries.into_iter().collect(), None);
        self.scroll(0);
    }

    pub fn selected(&self) -> Option<&Entry> {
        self.entries.get(self.selected)
    }

    /// While a cell is edited, the table wants Tab and Esc too.
    pub const fn is_editing(&self) -> bool {
        self.editing.is_some()
    }

    /// Ends any edit, and keeps what was typed.
    pub fn finish(&mut self) {
        if self.editing.take().is_some() && self.selected().is_some_and(Entry::is_blank) {
            self.entries.remove(self.selected);
        }
    }

    pub fn key(&mut self, key: KeyEvent) -> Reaction {
        if self.is_editing() { self.key_in_cell(key) } else { self.key_on_row(key) }
    }

    /// Text goes into the cell being edited. Otherwise each line of it, as `name: value` or `name=value`, is added.
    pub fn paste(&mut self, text: &str) {
        let blank = self.selected().is_some_and(Entry::is_blank);
        if let Some((_, field)) = self.editing.as_mut().filter(|_| !(blank && text.contains(SEPARATORS))) {
            field.paste(text);
            return self.store();
        }
        self.finish();
        for line in text.split(['\r', '\n']).filter(|line| !line.trim().is_empty()) {
            let (name, value) = line.split_once(SEPARATORS).unwrap_or((line, ""));
            self.selected = self.entries.len();
            self.entries.push(Entry::new(name.trim(), value.trim_start()));
        }
    }

    /// Moves the selection down, or up if negative.
    pub fn scroll(&mut self, rows: isize) {
        self.finish();
        self.selected = self.selected.saturating_add_signed(rows).min(self.entries.len());
    }

    /// Selects a row. A click on its check mark switches it.
    pub fn click(&mut self, at: Position) -> Reaction {
        let Some(row) = self.scroll.row_at(self.area.get(), at) else { return Reaction::Ignored };
        self.finish();
        self.selected = row.min(self.entries.len());
        if at.x - self.area.get().x < MARGIN { self.switch() } else { Reaction::Handled }
    }

    /// The value of an entry that `is_secret` is masked, also while it is edited.
    pub fn draw(
        &self,
        area: Rect,
        buffer: &mut Buffer,
        theme: &Theme,
        focused: bool,
        is_secret: impl Fn(&Entry) -> bool,
    ) -> Option<Position> {
        let area = area.intersection(buffer.area);
        self.area.set(area);
        let (count, mut cursor) = (self.entries.len() + 1, None);
        let shown = self.scroll.show(self.selected..self.selected + 1, count, area.height);
        let widest = self.entries.iter().map(|entry| width_of(&entry.name)).max().unwrap_or(0);
        let name_width = widest.saturating_add(2).max(8).min(area.width.saturating_sub(MARGIN) / 2);
        for (index, row) in shown.clone().zip(split(area, area.width.saturating_sub(1)).0.rows()) {
            let selected = focused && index == self.selected;
            let rest = draw_text(if selected { "▸ " } else { "  " }, Style::new(), row, buffer);
            let editing = self.editing.as_ref().filter(|_| selected);
            match self.entries.get(index) {
                Some(entry) => {
                    cursor = draw_entry(entry, is_secret(entry), editing, name_width, rest, buffer, theme).or(cursor)
                }
                None => _ = draw_text(&format!("+ {}", self.invitation), theme.dim, rest, buffer),
            }
            if selected && editing.is_none() {
                buffer.set_style(row, theme.selected_row);
            }
        }
        window::draw_arrows(shown.start > 0, shown.end < count, area, buffer, theme.dim);
        cursor
    }

    fn key_on_row(&mut self, key: KeyEvent) -> Reaction {
        let page = isize::from(self.area.get().height.max(1).cast_signed());
        match (key_name(key).as_str(), Edit::from_key(key)) {
            ("Up", _) => self.scroll(-1),
            ("Down", _) => self.scroll(1),
            ("PageUp", _) => self.scroll(-page),
            ("PageDown", _) => self.scroll(page),
            ("Home", _) => self.scroll(isize::MIN),
            ("End", _) => self.scroll(isize::MAX),
            ("Enter", _) => self.edit(Column::Name),
            ("Space", _) => return self.switch(),
            ("Delete" | "Backspace", _) if self.selected().is_some() => {
                self.removed.push((self.selected, self.entries.remove(self.selected)));
                return Reaction::Changed;
            }
            (_, Some(Edit::Undo)) => return self.restore(),
            (_, Some(Edit::Paste)) => return Reaction::WantsPaste,
            // No name starts with one of these, so they stay free for the app's own keys.
            (_, Some(Edit::Type(c))) if self.selected().is_none() && !":=?/".contains(c) => {
                self.edit(Column::Name);
                return self.key_in_cell(key);
            }
            _ => return Reaction::Ignored,
        }
        Reaction::Handled
    }

    fn key_in_cell(&mut self, key: KeyEvent) -> Reaction {
        let Some((column, field)) = &mut self.editing else { return Reaction::Ignored };
        match (key_name(key).as_str(), *column) {
            ("Enter" | "Tab" | ":" | "=", Column::Name) => self.edit(Column::Value),
            ("Shift+Tab", Column::Value) => self.edit(Column::Name),
            ("Enter" | "Tab" | "Shift+Tab" | "Esc", _) => self.finish(),
            ("Up", _) => self.scroll(-1),
            ("Down", _) => self.scroll(1),
            // The space of `Name: value` is no part of the value.
            ("Space", Column::Value) if field.is_empty() => {}
            _ => {
                let reaction = field.key(key);
                self.store();
                return reaction;
            }
        }
        Reaction::Handled
    }

    fn edit(&mut self, column: Column) {
        if self.selected().is_none() {
            self.entries.push(Entry::new("", ""));
        }
        let entry = &self.entries[self.selected];
        let field = match column {
            Column::Name => Field::new(&entry.name).hint("name"),
            Column::Value => Field::new(&entry.value).hint("value"),
        };
        self.editing = Some((column, field));
    }

    /// Copies the cell being edited into its entry.
    fn store(&mut self) {
        match (&self.editing, self.entries.get_mut(self.selected)) {
            (Some((Column::Name, field)), Some(entry)) => entry.name = field.text(),
            (Some((Column::Value, field)), Some(entry)) => entry.value = field.text(),
            _ => {}
        }
    }

    fn switch(&mut self) -> Reaction {
        let Some(entry) = self.entries.get_mut(self.selected) else { return Reaction::Handled };
        entry.enabled = !entry.enabled;
        Reaction::Changed
    }

    fn restore(&mut self) -> Reaction {
        let Some((place, entry)) = self.removed.pop() else { return Reaction::Handled };
        self.selected = place.min(self.entries.len());
        self.entries.insert(self.selected, entry);
        Reaction::Changed
    }
}

fn draw_entry(
    entry: &Entry,
    secret: bool,
    editing: Option<&(Column, Field)>,
    name_width: u16,
    area: Rect,
    buffer: &mut Buffer,
    theme: &Theme,
) -> Option<Position> {
    let (mark, style) = if entry.enabled { ("✓ ", Style::new()) } else { ("· ", theme.dim) };
    let (name, value) = split(draw_text(mark, style, area, buffer), name_width);
    let name = Rect { width: name.width.saturating_sub(1), ..name };
    let shown = if secret && !entry.value.is_empty() { MASK } else { &entry.value };
    let cells = [(Column::Name, name, entry.name.as_str(), false), (Column::Value, value, shown, secret)];
    let mut cursor = None;
    for (column, area, text, masked) in cells {
        match editing.filter(|(edited, _)| *edited == column) {
            Some((_, field)) => cursor = field.draw_as(field.look(masked), area, buffer, theme, true),
            None => _ = draw_text(text, style, area, buffer),
        }
    }
    cursor
}

#[cfg(test)]
mod tests;
