//! The variables that apply to the open request, wherever each is set.

use std::cell::Cell;

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;

use super::{Look, draw_paragraph, take_bottom};
use crate::tui::widgets::{Scroll, draw_arrows, draw_text, split, width_of, wrapped_height};
use crate::workspace::Effective;

#[derive(Clone)]
pub struct Row {
    pub variable: Effective,
    pub enabled: bool,
    /// A secret's value, if it has been read.
    pub revealed: Option<String>,
}

#[derive(Default)]
pub struct Variables {
    rows: Vec<Row>,
    /// One past the rows is the one that adds a variable.
    selected: usize,
    scroll: Scroll,
    area: Cell<Rect>,
}

impl Variables {
    /// The selection stays with its variable.
    pub fn set_rows(&mut self, rows: Vec<Row>) {
        let name = self.selected().map(|row| row.variable.wanted.name.clone());
        let same = |row: &Row| Some(&row.variable.wanted.name) == name.as_ref();
        if !rows.get(self.selected).is_some_and(same) {
            self.selected = rows.iter().position(same).unwrap_or(self.selected.min(rows.len()));
        }
        self.rows = rows;
    }

    pub fn selected(&self) -> Option<&Row> {
        self.rows.get(self.selected)
    }

    pub fn scroll(&mut self, rows: isize) {
        self.selected = self.selected.saturating_add_signed(rows).min(self.rows.len());
    }

    pub fn click(&mut self, at: Position) {
        self.selected = self.scroll.row_at(self.area.get(), at).unwrap_or(self.selected).min(self.rows.len());
    }

    pub fn draw(&self, mut area: Rect, buffer: &mut Buffer, look: Look<'_>) {
        let about = self.selected().filter(|_| look.focused).map_or("", |row| &row.variable.wanted.about);
        let rows = wrapped_height(about, area.width).min(area.height / 4);
        draw_paragraph(about, look.theme.dim, take_bottom(&mut area, rows), buffer);
        self.area.set(area);
        let count = self.rows.len() + 1;
        let shown = self.scroll.show(self.selected..self.selected + 1, count, area.height);
        let widest = self.rows.iter().map(|row| width_of(&row.variable.wanted.name)).max().unwrap_or(0);
        for (index, line) in shown.clone().zip(split(area, area.width.saturating_sub(1)).0.rows()) {
            let selected = look.focused && index == self.selected;
            let rest = draw_text(if selected { "▸ " } else { "  " }, Style::new(), line, buffer);
            match self.rows.get(index) {
                Some(row) => row.draw(widest.saturating_add(2).min(rest.width / 2), rest, buffer, look),
                None => _ = draw_text("+ Add a variable", look.theme.dim, rest, buffer),
            }
            if selected {
                buffer.set_style(line, look.theme.selected_row);
            }
        }
        draw_arrows(shown.start > 0, shown.end < count, area, buffer, look.theme.dim);
    }
}

impl Row {
    fn draw(&self, name_width: u16, area: Rect, buffer: &mut Buffer, Look { theme, reveal, .. }: Look<'_>) {
        let Effective { wanted, layer, required, shown, .. } = &self.variable;
        let (mark, style, value) = match layer {
            _ if !self.enabled => ("· ", theme.dim, shown.as_str()),
            None if *required => ("! ", theme.bad, "missing"),
            None => ("  ", theme.dim, "not set"),
            Some(_) => ("✓ ", Style::new(), self.revealed.as_deref().filter(|_| reveal).unwrap_or(shown)),
        };
        let (name, rest) = split(draw_text(mark, style, area, buffer), name_width);
        draw_text(&wanted.name, style, Rect { width: name.width.saturating_sub(1), ..name }, buffer);
        let layer = layer.map(|layer| format!(" {layer}")).unwrap_or_default();
        let (value_area, layer_area) = split(rest, rest.width.saturating_sub(width_of(&layer)).max(rest.width / 2));
        draw_text(value, style, value_area, buffer);
        draw_text(&layer, theme.dim, layer_area, buffer);
    }
}
