//! The steps of the signature, one of them opened, above the signature itself.

use std::cell::Cell;
use std::ops::Range;

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::Span;

use super::{Frame, Look, draw_paragraph, take_bottom, take_top, title};
use crate::request::{Data, Origin};
use crate::signing::{Step, Trace};
use crate::text::{count, list, size, visible};
use crate::tui::changes::changed;
use crate::tui::widgets::{Mode, Viewer, draw_text, split, width_of, wrapped_height};

/// The name of the entry after the steps. No step can have it.
const ADDED: &str = "+";
const INDENT: u16 = 4;

/// What the pane shows. It is put together off the drawing thread.
#[derive(Clone, Default)]
pub struct Shown {
    /// What the steps are of, if not of the request as it is being edited: "as sent".
    subject: String,
    /// The scheme's title.
    pub scheme: String,
    pub trace: Trace,
    /// Why there is no signature.
    pub problem: Option<String>,
    /// Whether Enter can help with the problem.
    pub fixable: bool,
    entries: Vec<Entry>,
}

#[derive(Clone)]
struct Entry {
    step: Step,
    /// What the last edit changed, with secrets masked and with them revealed.
    changed: [Vec<Range<usize>>; 2],
}

impl Shown {
    pub fn new(scheme: &str, trace: Trace) -> Self {
        let line = |(place, value): &(_, Data)| ["\n".into(), format!("{place}: ").into(), value.clone()];
        let added = (!trace.added.is_empty()).then(|| Step {
            name: ADDED.into(),
            title: "Added to the request".into(),
            about: String::new(),
            formula: String::new(),
            value: Some(trace.added.iter().flat_map(line).skip(1).collect()),
        });
        let entries =
            trace.steps.iter().cloned().chain(added).map(|step| Entry { step, changed: Default::default() }).collect();
        Self { scheme: scheme.to_owned(), trace, entries, ..Self::default() }
    }

    pub fn of(self, subject: &str) -> Self {
        Self { subject: subject.to_owned(), ..self }
    }

    /// Marks what differs from the steps that were shown before an edit.
    pub fn compared_with(mut self, before: &Trace) -> Self {
        for Entry { step, changed: marks } in &mut self.entries {
            let old = before.steps.iter().find(|old| old.name == step.name).and_then(|old| old.value.as_ref());
            if let Some((old, new)) = old.zip(step.value.as_ref()) {
                let masked = changed(&old.masked(), &new.masked());
                *marks =
                    [masked.clone(), if old.has_secret() || new.has_secret() { changed(old, new) } else { masked }];
            }
        }
        self
    }
}

#[derive(Default)]
pub struct Signature {
    shown: Shown,
    /// Whether a newer signature is being computed.
    pub stale: bool,
    selected: usize,
    /// Whether the user chose hex or text. Otherwise the bytes decide.
    hex: Option<bool>,
    viewer: Viewer,
    /// The first listed entry, the list's area, and the height of the opened part within it.
    drawn: Cell<(usize, Rect, u16)>,
}

impl Signature {
    pub const fn shown(&self) -> &Shown {
        &self.shown
    }

    /// The same step stays open. With another scheme, the longest is opened, as it says the most.
    pub fn show(&mut self, shown: Shown, reveal: bool) {
        let name = self.step().map(|step| step.name.clone()).filter(|_| shown.scheme == self.shown.scheme);
        let same = shown.entries.iter().position(|entry| Some(&entry.step.name) == name.as_ref());
        let richness = |step: &Step| step.value.as_ref().map_or(0, |value| value.pieces().len());
        let richest = (0..shown.trace.steps.len()).max_by_key(|&index| richness(&shown.trace.steps[index]));
        (self.selected, self.shown, self.stale) = (same.or(richest).unwrap_or(0), shown, false);
        if same.is_none() {
            (self.viewer, self.hex) = (Viewer::default(), None);
        }
        self.refresh(reveal);
    }

    pub fn step(&self) -> Option<&Step> {
        self.shown.entries.get(self.selected).map(|entry| &entry.step)
    }

    pub fn step_by(&mut self, by: isize, reveal: bool) {
        let selected = self.selected.saturating_add_signed(by).min(self.shown.entries.len().saturating_sub(1));
        if selected != self.selected {
            (self.selected, self.viewer, self.hex) = (selected, Viewer::default(), None);
            self.refresh(reveal);
        }
    }

    /// Opens the step of this name.
    pub fn open(&mut self, name: &str, reveal: bool) {
        let index = self.shown.entries.iter().position(|entry| entry.step.name == name).unwrap_or(self.selected);
        self.step_by(index.cast_signed() - self.selected.cast_signed(), reveal);
    }

    pub fn toggle_hex(&mut self, reveal: bool) {
        self.hex = Some(self.viewer.mode() != Mode::Hex);
        self.refresh(reveal);
    }

    pub const fn viewer(&mut self) -> &mut Viewer {
        &mut self.viewer
    }

    pub fn click(&mut self, at: Position, reveal: bool) {
        let (first, area, opened) = self.drawn.get();
        let Some(row) = area.contains(at).then(|| first + usize::from(at.y - area.y)) else { return };
        let index = if row > self.selected { row.saturating_sub(opened.into()).max(self.selected) } else { row };
        self.step_by(index.cast_signed() - self.selected.cast_signed(), reveal);
    }

    pub fn refresh(&mut self, reveal: bool) {
        let Some(Entry { step, changed }) = self.shown.entries.get(self.selected) else { return };
        let (value, marks) = (step.value.clone().unwrap_or_default().shown(reveal), &changed[usize::from(reveal)]);
        let mode = if step.name == ADDED { Mode::Plain } else { Mode::Exact };
        self.viewer.set_mode(if self.hex.unwrap_or_else(|| value.is_raw()) { Mode::Hex } else { mode });
        self.viewer.set_data(value);
        self.viewer.mark_changed(marks.iter().cloned());
        marks.first().into_iter().for_each(|first| self.viewer.show(first.start));
    }

    pub fn draw(&self, area: Rect, buffer: &mut Buffer, look: Look<'_>, pinned: bool) {
        let (theme, Shown { subject, trace, entries, .. }) = (look.theme, &self.shown);
        let place =
            (self.selected < trace.steps.len()).then(|| format!("step {} of {}", self.selected + 1, trace.steps.len()));
        let notes = [(look.reveal, "secrets shown"), (pinned, "pinned"), (!subject.is_empty(), subject.as_str())];
        let status: Vec<&str> =
            notes.iter().filter(|(holds, _)| *holds).map(|(_, note)| *note).chain(place.as_deref()).collect();
        let status = Span::styled(status.join(" · "), if look.reveal || pinned { theme.warning } else { Style::new() });
        let mut area = Frame { title: title("Signature", look), status, ..Frame::default() }.draw(area, buffer, look);
        self.draw_legend(Rect { y: area.bottom(), height: area.height.min(1), ..area }, buffer, look);
        if entries.is_empty() {
            let (text, style) =
                self.problem(look).unwrap_or(("No scheme is set, so the request goes unsigned.".into(), theme.dim));
            return draw_paragraph(&text, style, area, buffer);
        }
        self.draw_outcome(&mut area, buffer, look);
        self.draw_steps(area, buffer, look);
    }

    fn problem(&self, look: Look<'_>) -> Option<(String, Style)> {
        let way = match (self.shown.fixable, look.focused) {
            (false, _) => "",
            (true, true) => " Enter asks for it.",
            (true, false) => " Sending asks for it.",
        };
        self.shown.problem.as_ref().map(|problem| (format!("{problem}{way}"), look.theme.bad))
    }

    /// The signature, or what stands in its way, and the warnings. They take the bottom of `area`.
    fn draw_outcome(&self, area: &mut Rect, buffer: &mut Buffer, look: Look<'_>) {
        let (theme, trace, height) = (look.theme, &self.shown.trace, area.height);
        let mut put = |text: &str, style: Style, most: u16| {
            let rows = wrapped_height(text, area.width).min(most);
            draw_paragraph(text, style, take_bottom(area, rows), buffer);
        };
        if !trace.uncovered.is_empty() {
            let parts: Vec<String> = trace.uncovered.iter().map(ToString::to_string).collect();
            put(&format!("Not signed: {}", parts.join(", ")), theme.dim, height / 5);
        }
        if !trace.exposed.is_empty() {
            put(&format!("Leaves readable: {}", list(&trace.exposed)), theme.warning, height / 5);
        }
        match (self.problem(look), &trace.signature) {
            (Some((text, style)), _) => put(&text, style, height.div_ceil(2)),
            (None, Some(signature)) => {
                let (mark, style) = if self.stale { ("…", theme.dim) } else { ("=", theme.good) };
                let viewer = Viewer::new(signature.shown(look.reveal), Mode::Plain);
                let rows = viewer.height(area.width.saturating_sub(2), height.div_ceil(2));
                let area = take_bottom(area, rows);
                viewer.draw(split(area, 2).1, buffer, theme);
                draw_text(mark, style, area, buffer);
                buffer.set_style(area, style);
            }
            (None, None) => {}
        }
    }

    fn draw_steps(&self, mut area: Rect, buffer: &mut Buffer, look: Look<'_>) {
        let Some(step) = self.step() else { return };
        let (width, total) = (area.width.saturating_sub(INDENT), self.shown.entries.len());
        let formula = step.formula.replace('\n', "␊");
        let value = if step.value.is_some() { self.viewer.height(width, area.height).max(1) } else { 0 };
        let wanted = [
            total.try_into().unwrap_or(u16::MAX),
            wrapped_height(&step.about, width),
            wrapped_height(&formula, width),
            value,
        ];
        let [listed, about_rows, formula_rows, value_rows] = share(wanted, area.height, look.focused);
        let first = self.selected.saturating_sub(usize::from(listed) / 2).min(total - usize::from(listed));
        self.drawn.set((first, area, about_rows + formula_rows + value_rows));
        for index in first..first + usize::from(listed) {
            self.draw_heading(index, take_top(&mut area, 1), buffer, look);
            if index == self.selected {
                let mut indented = |rows: u16| split(take_top(&mut area, rows), INDENT).1;
                draw_paragraph(&step.about, look.theme.dim, indented(about_rows), buffer);
                draw_paragraph(&formula, look.theme.dim.italic(), indented(formula_rows), buffer);
                match indented(value_rows) {
                    area if self.viewer.data().is_empty() => _ = draw_text("(empty)", look.theme.dim, area, buffer),
                    area => self.viewer.draw(area, buffer, look.theme),
                }
            }
        }
    }

    /// "▸ 3 Append the secret *   123 bytes". A closed step has the start of its value in place of the length.
    fn draw_heading(&self, index: usize, row: Rect, buffer: &mut Buffer, look: Look<'_>) {
        let (Entry { step, changed }, opened) = (&self.shown.entries[index], index == self.selected);
        let number = if step.name == ADDED { ADDED.to_owned() } else { (index + 1).to_string() };
        let edited = if changed[1].is_empty() { "" } else { " *" };
        let heading = format!("{}{number:>2} {}{edited}", if opened { "▸" } else { " " }, step.title);
        let rest = split(draw_text(&heading, if opened { look.theme.accent } else { Style::new() }, row, buffer), 2).1;
        let (text, area) = match step.value.as_ref().filter(|_| step.name != ADDED) {
            None => return,
            Some(value) if opened => {
                let length = if value.len() < 100_000 { count(value.len(), "byte") } else { size(value.len()) };
                let start = rest.width.saturating_sub(width_of(&length) + 1);
                (length, split(rest, start).1)
            }
            Some(value) => {
                let start = value.shown(look.reveal).slice(0..4 * usize::from(rest.width)).to_bytes();
                (if value.shown(look.reveal).is_raw() { hex::encode(start) } else { visible(start) }, rest)
            }
        };
        draw_text(&text, look.theme.dim, area, buffer);
    }

    /// Names the colours that the opened step has, on the pane's lower border.
    fn draw_legend(&self, row: Rect, buffer: &mut Buffer, look: Look<'_>) {
        let pieces =
            self.viewer.data().pieces().iter().filter(|piece| !piece.tag.secret && piece.tag.origin != Origin::Literal);
        let mut origins: Vec<Origin> = pieces.map(|piece| piece.tag.origin).collect();
        origins.sort_unstable();
        origins.dedup();
        let mut rest = row;
        for origin in origins.into_iter().filter(|_| self.step().is_some() && self.viewer.mode() != Mode::Plain) {
            rest = draw_text(
                &format!(" {} ", origin.name()),
                Style::reset().patch(look.theme.origin(origin)),
                rest,
                buffer,
            );
        }
    }
}

/// Shares rows among the list, the description, the formula and the value, the most needed first.
///
/// Someone who is reading the steps needs the words. Someone who is typing watches the value.
fn share(wanted: [u16; 4], mut rows: u16, reading: bool) -> [u16; 4] {
    let (list, about, formula, value) = (0, 1, 2, 3);
    let first = [(list, 1), (value, if reading { 2 } else { 6 }), (list, 3), (about, 1), (formula, 1), (value, 6)];
    let then = [(list, 8), (about, 3), (formula, 3), (value, 12), (list, u16::MAX), (about, u16::MAX), (formula, 8)];
    let mut given = [0; 4];
    for (part, up_to) in first.into_iter().chain(then).chain([(value, u16::MAX), (formula, u16::MAX)]) {
        let more = up_to.min(wanted[part]).saturating_sub(given[part]).min(rows);
        given[part] += more;
        rows -= more;
    }
    given
}
