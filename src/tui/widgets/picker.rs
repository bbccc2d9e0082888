//! A list to choose from, narrowed by fuzzy search.

use std::cell::Cell;
use std::cmp::Reverse;

use crossterm::event::KeyEvent;
use nucleo_matcher::pattern::{AtomKind, CaseMatching, Normalization, Pattern};
use nucleo_matcher::{Config, Matcher, Utf32String};
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;

use super::Outcome;
use super::chrome::{draw_text, split, width_of};
use super::edit::key_name;
use super::field::Field;
use super::window::{self, Scroll};
use crate::tui::theme::Theme;

pub struct Item<T> {
    value: T,
    label: String,
    detail: String,
    key: String,
}

impl<T> Item<T> {
    pub fn new(value: T, label: impl Into<String>) -> Self {
        Self { value, label: label.into(), detail: String::new(), key: String::new() }
    }

    /// Dim text after the label. It is searched too, but a match in a label comes first.
    pub fn detail(self, detail: impl Into<String>) -> Self {
        Self { detail: detail.into(), ..self }
    }

    /// The key that does the same, shown at the right.
    pub fn key(self, key: impl Into<String>) -> Self {
        Self { key: key.into(), ..self }
    }
}

pub struct Picker<T> {
    items: Vec<Item<T>>,
    /// For each item, its label, and its label with its detail.
    searched: Vec<[Utf32String; 2]>,
    filter: Field,
    /// Indices of items, best first.
    matches: Vec<usize>,
    selected: usize,
    scroll: Scroll,
    list: Cell<Rect>,
}

impl<T> Picker<T> {
    pub fn new(items: impl IntoIterator<Item = Item<T>>) -> Self {
        let items: Vec<_> = items.into_iter().collect();
        let searched = |item: &Item<T>| [item.label.as_str().into(), format!("{} {}", item.label, item.detail).into()];
        Self {
            searched: items.iter().map(searched).collect(),
            matches: (0..items.len()).collect(),
            items,
            filter: Field::default().hint("Type to search"),
            selected: 0,
            scroll: Scroll::default(),
            list: Cell::default(),
        }
    }

    /// Starts on the first item that is `wanted`.
    pub fn starting_on(self, wanted: impl Fn(&T) -> bool) -> Self {
        Self { selected: self.matches.iter().position(|&index| wanted(&self.items[index].value)).unwrap_or(0), ..self }
    }

    /// There always is one after [`Outcome::Submitted`].
    pub fn selected(&self) -> Option<&T> {
        self.matches.get(self.selected).map(|&index| &self.items[index].value)
    }

    /// The rows that show the filter and every item.
    pub fn height(&self) -> u16 {
        (1 + self.items.len().max(1)).try_into().unwrap_or(u16::MAX)
    }

    pub fn key(&mut self, key: KeyEvent) -> Outcome {
        let (count, page) = (self.matches.len().max(1), isize::from(self.list.get().height.max(1).cast_signed()));
        match key_name(key).as_str() {
            "Esc" => return Outcome::Cancelled,
            "Enter" if !self.matches.is_empty() => return Outcome::Submitted,
            "Down" | "Tab" => self.selected = (self.selected + 1) % count,
            "Up" | "Shift+Tab" => self.selected = (self.selected + count - 1) % count,
            "PageDown" => self.scroll(page),
            "PageUp" => self.scroll(-page),
            _ if self.filter.key(key).changed() => self.search(),
            _ => {}
        }
        Outcome::Pending
    }

    pub fn paste(&mut self, text: &str) {
        self.filter.paste(text);
        self.search();
    }

    /// Moves the selection down, or up if negative.
    pub fn scroll(&mut self, rows: isize) {
        self.selected = self.selected.saturating_add_signed(rows).min(self.matches.len().saturating_sub(1));
    }

    /// A click on an item submits it.
    pub fn click(&mut self, at: Position) -> Outcome {
        let row = self.scroll.row_at(self.list.get(), at).filter(|&row| row < self.matches.len());
        self.selected = row.unwrap_or(self.selected);
        row.map_or(Outcome::Pending, |_| Outcome::Submitted)
    }

    pub fn draw(&self, area: Rect, buffer: &mut Buffer, theme: &Theme) -> Option<Position> {
        let area = area.intersection(buffer.area);
        let list = Rect { y: area.y + 1, height: area.height.checked_sub(1)?, ..area };
        self.list.set(list);
        let shown = self.scroll.show(self.selected..self.selected + 1, self.matches.len(), list.height);
        for (row, area) in shown.clone().zip(split(list, list.width.saturating_sub(1)).0.rows()) {
            self.items[self.matches[row]].draw(row == self.selected, area, buffer, theme);
        }
        if self.matches.is_empty() {
            draw_text("  Nothing matches", theme.dim, list, buffer);
        }
        window::draw_arrows(shown.start > 0, shown.end < self.matches.len(), list, buffer, theme.dim);
        self.filter.draw(draw_text("> ", theme.accent, area, buffer), buffer, theme, true)
    }

    fn search(&mut self) {
        let pattern = Pattern::new(&self.filter.text(), CaseMatching::Ignore, Normalization::Smart, AtomKind::Fuzzy);
        let mut matcher = Matcher::new(Config::DEFAULT);
        let mut rank = |texts: &[Utf32String; 2]| {
            texts
                .iter()
                .enumerate()
                .find_map(|(tier, text)| Some((tier, Reverse(pattern.score(text.slice(..), &mut matcher)?))))
        };
        let mut ranked: Vec<_> =
            self.searched.iter().zip(0..).filter_map(|(texts, index)| Some((rank(texts)?, index))).collect();
        ranked.sort_unstable();
        self.matches = ranked.into_iter().map(|(_, index)| index).collect();
        self.selected = 0;
    }
}

impl<T> Item<T> {
    fn draw(&self, selected: bool, area: Rect, buffer: &mut Buffer, theme: &Theme) {
        let (mark, dim) = if selected { ("▸ ", Style::new()) } else { ("  ", theme.dim) };
        let key = if self.key.is_empty() { String::new() } else { format!(" {} ", self.key) };
        let (left, right) = split(area, area.width.saturating_sub(width_of(&key)).max(area.width / 2));
        let rest = draw_text(mark, Style::new(), left, buffer);
        let rest = draw_text(&self.label, Style::new(), rest, buffer);
        draw_text(&self.detail, dim, split(rest, 2).1, buffer);
        draw_text(&key, dim, right, buffer);
        if selected {
            buffer.set_style(area, theme.selected_row);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{HOSTILE, at_every_size, keys, screen};
    use super::*;

    fn picker() -> Picker<u8> {
        Picker::new([
            Item::new(1, "Quit").detail("asks to save"),
            Item::new(2, "Send").key("^R"),
            Item::new(3, "Save request").detail("to its profile").key("^S"),
        ])
    }

    #[track_caller]
    fn check(typed: &str, outcome: Outcome, selected: Option<u8>) {
        let mut picker = picker();
        let last = keys(typed).map(|key| picker.key(key)).last();
        assert_eq!((last, picker.selected().copied()), (Some(outcome), selected));
    }

    #[test]
    fn labels_rank_above_details() {
        check("save<Enter>", Outcome::Submitted, Some(3));
        check("save<Down><Enter>", Outcome::Submitted, Some(1));
        check("REQ sv", Outcome::Pending, Some(3));
        check("zz<Down><Enter>", Outcome::Pending, None);
        check("zz<Ctrl+U><Up><Esc>", Outcome::Cancelled, Some(3));
    }

    #[test]
    fn the_selection_is_marked_and_in_view() {
        let mut picker = picker().starting_on(|&value| value == 3);
        let shown = screen(28, 3, |area, buffer, theme| picker.draw(area, buffer, theme));
        assert_eq!(shown, "> |Type to search\n  Send                  ^R ↑\n▸ Save request  to its… ^S");
        assert_eq!((picker.click(Position::new(3, 1)), picker.selected()), (Outcome::Submitted, Some(&2)));
    }

    #[test]
    fn any_size_is_safe() {
        let picker = Picker::new([1, 2, 3].map(|value| Item::new(value, HOSTILE).detail(HOSTILE).key(HOSTILE)));
        at_every_size(|area, buffer, theme| picker.draw(area, buffer, theme));
    }
}
