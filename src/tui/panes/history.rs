//! The history browser, which fills the screen: the entries above the selected one, or two compared.

mod list;

use std::cell::Cell;

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::text::Span;

use self::list::List;
pub use self::list::Row;
use super::prompt::Prompt;
use super::response::Response;
use super::signature::Signature;
use super::{Frame, Look, Pane, draw_paragraph, take_bottom, take_top, title};
use crate::text::{Line, Tone};
use crate::tui::jobs::Errand;
use crate::tui::widgets::{Prose, split};
use crate::workspace::history::{self, Change, Entry};

/// From this width on, the steps and the response stand side by side.
const WIDE: u16 = 110;

pub struct History {
    /// Where the focus goes back to.
    pub came_from: Pane,
    pub search: Prompt,
    pub list: List,
    /// Whether there may be older entries than those in the list.
    pub has_more: bool,
    pub listing: Option<Errand>,
    /// Whether sends are being recorded.
    pub is_on: bool,
    /// Why history cannot be read.
    pub problem: Option<String>,
    /// The entry that the two panes below the list have, or are about to have.
    pub previewed: Option<i64>,
    pub previewing: Option<Errand>,
    pub signature: Signature,
    pub response: Response,
    pub comparing: Option<Errand>,
    pub comparison: Option<Comparison>,
    /// Where the steps and the response were drawn.
    below: Cell<[Rect; 2]>,
}

impl Default for History {
    fn default() -> Self {
        Self::new(Pane::Request)
    }
}

impl History {
    /// Its list is yet to be read.
    pub fn new(came_from: Pane) -> Self {
        let mut search = Prompt::new("Find", "words in a name, URL, status, verdict or body");
        search.outdated = true;
        Self {
            came_from,
            search,
            list: List::default(),
            has_more: false,
            listing: None,
            is_on: true,
            problem: None,
            previewed: None,
            previewing: None,
            signature: Signature::default(),
            response: Response::default(),
            comparing: None,
            comparison: None,
            below: Cell::default(),
        }
    }
}

pub struct Comparison {
    ids: [i64; 2],
    lines: Vec<Line>,
    prose: Prose,
}

impl Comparison {
    /// This takes time.
    pub fn of(older: &Entry, newer: &Entry) -> Self {
        let legend = [(Tone::Bad, '-', older), (Tone::Good, '+', newer)].map(|(tone, sign, Entry { summary, .. })| {
            let about = [summary.local_time().strftime("%F %T").to_string(), summary.source(), summary.verdict.clone()];
            let about: Vec<String> = about.into_iter().filter(|part| !part.is_empty()).collect();
            Line::new(tone, format!(" {sign} entry {}  ", summary.id)).and(Tone::Plain, about.join(" · "))
        });
        let lines = legend.into_iter().chain(history::compare(older, newer).iter().flat_map(toned)).collect();
        Self { ids: [older.summary.id, newer.summary.id], lines, prose: Prose::default() }
    }
}

fn toned(history::Line { change, text, differs }: &history::Line) -> Vec<Line> {
    let sign = match change {
        Change::Heading => return vec![Line::default(), Line::new(Tone::Heading, format!(" {text}"))],
        Change::Note => return vec![Line::new(Tone::Faint, "   ").and(Tone::Faint, text)],
        Change::Removed => Line::new(Tone::Bad, " - "),
        Change::Added => Line::new(Tone::Good, " + "),
    };
    let (before, within, after) = (&text[..differs.start], &text[differs.clone()], &text[differs.end..]);
    vec![sign.and(Tone::Plain, before).and(Tone::Changed, within).and(Tone::Plain, after)]
}

impl History {
    /// Moves in the comparison, or else in the list.
    pub fn scroll(&mut self, rows: isize) {
        match &mut self.comparison {
            Some(comparison) => comparison.prose.scroll(rows),
            None => self.list.step(rows),
        }
    }

    /// Scrolls what is under the mouse.
    pub fn wheel(&mut self, at: Position, rows: isize) {
        match self.below.get() {
            [steps, _] if steps.contains(at) => self.signature.viewer().scroll(rows),
            [_, response] if response.contains(at) => self.response.viewer.scroll(rows),
            _ => self.scroll(rows),
        }
    }

    pub fn click(&mut self, at: Position) {
        if self.comparison.is_none() {
            self.list.click(at);
            self.signature.click(at, false);
        }
    }

    /// Returns the cursor's place.
    pub fn draw(&self, mut area: Rect, buffer: &mut Buffer, look: Look<'_>) -> Option<Position> {
        self.below.take();
        if let Some(Comparison { ids: [older, newer], lines, prose }) = &self.comparison {
            let title = title(&format!("Entries {older} and {newer}"), look);
            prose.draw(lines, Frame { title, ..Frame::default() }.draw(area, buffer, look), buffer, look.theme);
            return None;
        }
        if self.list.len() > 0 && self.previewed.is_some() {
            let listed = if self.search.is_shown() { usize::MAX } else { self.list.len() + 2 };
            let rows =
                area.height - u16::try_from(listed).unwrap_or(u16::MAX).min(area.height / 5 * 2 + 1).min(area.height);
            self.draw_entry(
                take_bottom(&mut area, rows),
                buffer,
                Look { focused: false, typing: false, reveal: false, ..look },
            );
        }
        let frame = Frame { title: title("History", look), status: self.status(look), footer: self.footer(look) };
        let mut area = frame.draw(area, buffer, look);
        let row = take_top(&mut area, self.search.is_shown().into());
        let cursor = self.search.is_shown().then(|| self.search.draw(&Span::default(), row, buffer, look)).flatten();
        match &self.problem {
            Some(problem) => draw_paragraph(problem, look.theme.bad, area, buffer),
            None if self.list.len() > 0 || self.listing.is_some() => self.list.draw(area, buffer, look.theme),
            None if self.search.text().is_empty() => {
                draw_paragraph("What you send will be listed here.", look.theme.dim, area, buffer)
            }
            None => draw_paragraph("No entry has all of these words.", look.theme.dim, area, buffer),
        }
        cursor
    }

    fn draw_entry(&self, mut area: Rect, buffer: &mut Buffer, look: Look<'_>) {
        let is_signed = self.signature.step().is_some();
        let (steps, response) = if area.width >= WIDE {
            split(area, if is_signed { area.width / 2 } else { 0 })
        } else {
            let rows = if is_signed { area.height / 2 } else { 0 };
            (take_top(&mut area, rows), area)
        };
        self.below.set([steps, response]);
        self.signature.draw(steps, buffer, look, false);
        self.response.draw(response, buffer, look, "");
    }

    fn status(&self, look: Look<'_>) -> Span<'static> {
        let text = match self.list.len() {
            _ if self.listing.is_some() => "looking…".to_owned(),
            1 => "1 entry".to_owned(),
            len => format!("{len}{} entries", if self.has_more { "+" } else { "" }),
        };
        Span::styled(text, look.theme.dim)
    }

    fn footer(&self, look: Look<'_>) -> Span<'static> {
        let text = match self.list.marked.as_slice() {
            [] if self.is_on => String::new(),
            [] => "Recording is switched off in settings.toml".to_owned(),
            marked => format!("marked: {}", crate::text::list(marked.iter().map(i64::to_string))),
        };
        Span::styled(text, look.theme.warning)
    }
}
