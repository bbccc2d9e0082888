//! The entries of history as rows, one of them selected and up to two marked.

use std::cell::Cell;

use jiff::ZonedDateTime;
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;

use crate::tui::panes::response::elapsed;
use crate::tui::theme::Theme;
use crate::tui::widgets::{Scroll, draw_arrows, draw_text, split, width_of};
use crate::workspace::history::Summary;

/// From this width on, a row also has the time that it took and why it was refused.
const WIDE: u16 = 100;

pub struct Row {
    summary: Summary,
    time: String,
    source: String,
}

impl Row {
    /// Finding the time zone may read a file, so this is for another thread than the drawing one.
    pub fn new(summary: Summary) -> Self {
        let time = summary.local_time();
        let form = if time.date() == ZonedDateTime::now().date() { "%T" } else { "%F %R" };
        Self { time: time.strftime(form).to_string(), source: summary.source(), summary }
    }
}

#[derive(Default)]
pub struct List {
    rows: Vec<Row>,
    selected: usize,
    /// They outlast a search, so that each can be found by its own.
    pub marked: Vec<i64>,
    /// Of the number, the time and the source.
    widths: [u16; 3],
    scroll: Scroll,
    area: Cell<Rect>,
}

impl List {
    pub const fn len(&self) -> usize {
        self.rows.len()
    }

    /// The number of the entry this many rows below the selected one.
    pub fn id_below(&self, rows: usize) -> Option<i64> {
        self.rows.get(self.selected + rows).map(|row| row.summary.id)
    }

    pub fn selected(&self) -> Option<i64> {
        self.id_below(0)
    }

    pub fn oldest(&self) -> Option<i64> {
        self.rows.last().map(|row| row.summary.id)
    }

    pub fn clear(&mut self) {
        (self.rows, self.selected, self.widths) = Default::default();
    }

    pub fn extend(&mut self, rows: Vec<Row>) {
        for row in &rows {
            let widths = [&row.summary.id.to_string(), &row.time, &row.source].map(|text| width_of(text));
            self.widths = std::array::from_fn(|column| self.widths[column].max(widths[column]));
        }
        self.rows.extend(rows);
    }

    pub fn step(&mut self, rows: isize) {
        self.selected = self.selected.saturating_add_signed(rows).min(self.rows.len().saturating_sub(1));
    }

    pub fn click(&mut self, at: Position) {
        let clicked = self.scroll.row_at(self.area.get(), at).filter(|&index| index < self.rows.len());
        self.selected = clicked.unwrap_or(self.selected);
    }

    /// A third mark replaces the first.
    pub fn toggle_mark(&mut self) {
        let Some(id) = self.selected() else { return };
        if self.marked.contains(&id) {
            return self.marked.retain(|&marked| marked != id);
        }
        self.marked = self.marked.last().copied().into_iter().chain([id]).collect();
    }

    /// The older and the newer of the marked ones. The selected one, and then the one below it, make up for a lack.
    pub fn pair(&self) -> Option<[i64; 2]> {
        let mut ids = self.marked.iter().copied().chain(self.selected()).chain(self.id_below(1));
        let first = ids.next()?;
        ids.find(|&second| second != first).map(|second| [first.min(second), first.max(second)])
    }

    pub fn draw(&self, area: Rect, buffer: &mut Buffer, theme: &Theme) {
        self.area.set(area);
        let shown = self.scroll.show(self.selected..self.selected + 1, self.rows.len(), area.height);
        for (index, line) in shown.clone().zip(split(area, area.width.saturating_sub(1)).0.rows()) {
            let rest = draw_text(if index == self.selected { "▸" } else { " " }, Style::new(), line, buffer);
            self.draw_row(&self.rows[index], rest, buffer, theme);
            if index == self.selected {
                buffer.set_style(line, Style::reset().patch(theme.selected_row));
            }
        }
        draw_arrows(shown.start > 0, shown.end < self.rows.len(), area, buffer, theme.dim);
    }

    /// "● 41  10:30:32  ✓ 200  41 ms  nxcloud/send-text (staging)  POST example.com/api/wa/mt".
    fn draw_row(&self, Row { summary, time, source }: &Row, mut rest: Rect, buffer: &mut Buffer, theme: &Theme) {
        let ([id_width, time_width, source_width], width) = (self.widths, rest.width);
        let mut cell = |text: &str, style: Style, width: u16| {
            let (own, after) = split(rest, width);
            draw_text(text, style, own, buffer);
            rest = split(after, if width > 1 { 2 } else { width }).1;
            rest.width
        };
        let (sign, style) = if summary.accepted { ('✓', theme.good) } else { ('✗', theme.bad) };
        let status = summary.status.map_or_else(|| "---".into(), |status| status.to_string());
        cell(if self.marked.contains(&summary.id) { "●" } else { "" }, theme.warning, 1);
        cell(&format!("{:>1$}", summary.id, id_width.into()), theme.dim, id_width.max(2));
        cell(time, theme.dim, time_width);
        cell(&format!("{sign} {status}"), style, 5);
        cell(&format!("{:>7}", elapsed(summary.elapsed)), theme.dim, if width < WIDE { 0 } else { 7 });
        let room = cell(source, Style::new(), source_width.min(width * 3 / 8));
        let target = format!("{} {}", summary.method, summary.url.split_once("://").unwrap_or(("", &summary.url)).1);
        let verdict = if summary.accepted || width < WIDE { "" } else { &summary.verdict };
        let for_target = if verdict.is_empty() { room } else { width_of(&target).min(room * 3 / 5) };
        let room = cell(&target, Style::new(), for_target);
        cell(verdict, theme.bad.not_bold(), room);
    }
}
