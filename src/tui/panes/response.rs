//! What became of sending: progress, the response, and the request as it went out.

mod answer;
mod sifting;

use std::convert::Infallible;
use std::time::Duration;

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::Span;
use tokio::sync::oneshot;

pub use self::answer::{Answer, elapsed};
pub use self::sifting::Finder;
use self::sifting::Sieve;
use super::{Frame, Look, draw_paragraph, take_bottom, take_top, turn};
use crate::net::{Progress, wire};
use crate::request::Data;
use crate::tui::jobs::Task;
use crate::tui::preview::sentence;
use crate::tui::theme::Theme;
use crate::tui::widgets::{Mode, Prose, Viewer, draw_text, tabs, wrapped_height};
use crate::workspace::history::Entry;
use crate::workspace::{Ended, Prepared};

const WIDEST_GAUGE: u16 = 60;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tab {
    #[default]
    Response,
    Headers,
    Wire,
}

impl Tab {
    pub const ALL: [Self; 3] = [Self::Response, Self::Headers, Self::Wire];
    pub const NAMES: [&str; 3] = ["Response", "Headers", "Wire"];
}

/// How the body is shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum View {
    #[default]
    Readable,
    Raw,
    Hex,
}

pub struct Sending {
    /// Tells this send's messages from those of a cancelled one.
    pub serial: u64,
    pub stage: Stage,
}

pub enum Stage {
    Signing {
        _task: Task,
    },
    /// Dropping `stop` ends the exchange, with whatever has arrived.
    Out {
        progress: Progress,
        elapsed: Duration,
        stop: Option<oneshot::Sender<Infallible>>,
    },
}

#[derive(Default)]
pub enum State {
    #[default]
    Idle,
    Sending(Sending),
    Failed(String),
    Answered(Box<Answer>),
}

impl State {
    pub fn ended(ended: &Ended, prepared: &Prepared) -> Self {
        match &ended.outcome {
            Ok(outcome) => Self::Answered(Box::new(Answer::live(outcome, ended, prepared))),
            Err(error) => Self::Failed(ended.secrets.scrub(&sentence(error))),
        }
    }
}

#[derive(Default)]
pub struct Response {
    pub state: State,
    pub tab: Tab,
    /// The request as it went out.
    pub wire: Data,
    view: View,
    pub viewer: Viewer,
    /// The search and the filter stay from one send to the next.
    pub search: Finder,
    pub filter: Sieve,
}

impl Response {
    /// The state and the wire of an entry of history. This takes time.
    pub fn recorded(entry: &Entry) -> (State, Data) {
        let state = match &entry.answered {
            Some(answered) => State::Answered(Box::new(Answer::recorded(entry, answered))),
            None => State::Failed(sentence(&entry.summary.verdict)),
        };
        (state, wire(&entry.request).masked())
    }

    pub const fn is_sending(&self) -> bool {
        matches!(self.state, State::Sending(_))
    }

    pub fn answer(&self) -> Option<&Answer> {
        if let State::Answered(answer) = &self.state { Some(answer) } else { None }
    }

    pub fn set_state(&mut self, state: State, reveal: bool) {
        self.state = state;
        self.filter.restart();
        self.refresh(reveal);
    }

    /// Adds what went wrong beside the exchange itself.
    pub fn warn(&mut self, warnings: impl Iterator<Item = String>) {
        match &mut self.state {
            State::Answered(answer) => answer.warnings.extend(warnings),
            State::Failed(reason) => reason.extend(warnings.map(|warning| format!("\n{warning}"))),
            State::Idle | State::Sending(_) => {}
        }
    }

    /// Takes the filter's results, or none if there is no filter, or else why it failed.
    pub fn filtered(&mut self, outcome: Result<Option<Data>, String>, reveal: bool) {
        (self.filter.running, self.filter.problem) = (None, outcome.as_ref().err().cloned());
        if let Ok(results) = outcome {
            self.filter.results = results;
            self.refresh(reveal);
        }
    }

    pub fn next_view(&mut self, reveal: bool) {
        self.view = turn(&[View::Readable, View::Raw, View::Hex], self.view, 1);
        self.refresh(reveal);
    }

    pub fn refresh(&mut self, reveal: bool) {
        let (data, mode) = match (self.tab, self.answer(), self.view) {
            (Tab::Wire, ..) => (self.wire.clone(), Mode::Plain),
            (_, None, _) => Default::default(),
            (Tab::Headers, Some(answer), _) => (answer.head.clone(), Mode::Plain),
            _ if let Some(results) = &self.filter.results => (results.clone(), Mode::Json),
            (_, Some(answer), View::Readable) => answer.readable.clone(),
            (_, Some(answer), View::Raw) => (answer.text.clone(), Mode::Exact),
            (_, Some(answer), View::Hex) => (answer.bytes.clone(), Mode::Hex),
        };
        let mode = match self.view {
            View::Readable => mode,
            View::Raw => Mode::Exact,
            View::Hex => Mode::Hex,
        };
        self.viewer = Viewer::new(data.shown(reveal), mode);
        self.search.restart();
    }

    /// `idle` is said while there is nothing to show. Returns the cursor's place.
    pub fn draw(&self, area: Rect, buffer: &mut Buffer, look: Look<'_>, idle: &str) -> Option<Position> {
        let (status, notes) = self.describe(look.theme, idle);
        let view = ["", "raw", "hex"].get(self.view as usize).copied().filter(|view| !view.is_empty());
        let facts = self.answer().into_iter().flat_map(|answer| &answer.facts).map(String::as_str);
        let footer = Span::styled(view.into_iter().chain(facts).collect::<Vec<_>>().join(" · "), look.theme.dim);
        let title = tabs(&Tab::NAMES, self.tab as usize, area.width.saturating_sub(2), look.theme);
        let mut area = Frame { title, status, footer }.draw(area, buffer, look);
        let cursor = self.draw_prompts(&mut area, buffer, look);
        let is_alone = self.viewer.data().is_empty();
        if self.tab == Tab::Response || is_alone {
            let rows = notes.iter().map(|(text, _)| wrapped_height(text, area.width)).fold(0, u16::saturating_add);
            let advice = self.answer().map_or(&[][..], |answer| &answer.advice[usize::from(look.reveal)]);
            let rows = rows.saturating_add(Prose::height(advice, area.width));
            let rows = if is_alone { area.height } else { rows.min(area.height.saturating_sub(1).max(1)) };
            let mut below = take_bottom(&mut area, rows);
            for (text, style) in notes {
                let rows = wrapped_height(&text, below.width);
                draw_paragraph(&text, style, take_top(&mut below, rows), buffer);
            }
            Prose::default().draw(advice, below, buffer, look.theme);
        }
        let is_plain = (self.tab, self.view) == Default::default() && self.filter.results.is_none();
        match self.answer().and_then(|answer| answer.brief.as_ref()) {
            Some(brief) if area.height < 4 && !look.focused && is_plain => {
                draw_paragraph(brief, Style::new(), area, buffer)
            }
            _ => self.viewer.draw(area, buffer, look.theme),
        }
        cursor
    }

    /// The words on the frame, and those below the body.
    fn describe(&self, theme: &Theme, idle: &str) -> (Span<'_>, Vec<(String, Style)>) {
        match &self.state {
            State::Idle => (Span::default(), vec![(idle.to_owned(), theme.dim)]),
            State::Sending(Sending { stage, .. }) => {
                let doing = match stage {
                    Stage::Signing { .. } => "Signing…".to_owned(),
                    Stage::Out { progress, elapsed, .. } => progress.describe(*elapsed),
                };
                (Span::styled("Esc cancels", theme.accent), vec![(doing, Style::new())])
            }
            State::Failed(reason) => (
                Span::styled(if self.wire.is_empty() { "not sent" } else { "no response" }, theme.bad),
                vec![(reason.clone(), theme.bad)],
            ),
            State::Answered(answer) => {
                let style = if answer.reply.accepted && answer.cut_short.is_none() { theme.good } else { theme.bad };
                let verdict = match &answer.cut_short {
                    Some(reason) => format!("The body is incomplete: {reason}."),
                    None => answer.reply.to_string(),
                };
                let warnings = answer.warnings.iter().map(|warning| (warning.clone(), theme.warning));
                let notes = [(verdict, style)].into_iter().chain(warnings);
                (Span::styled(answer.summary.as_str(), style), notes.collect())
            }
        }
    }

    /// The search, the filter and the gauge, which take the bottom of `area`.
    fn draw_prompts(&self, area: &mut Rect, buffer: &mut Buffer, look: Look<'_>) -> Option<Position> {
        let (theme, mut cursor) = (look.theme, None);
        if let State::Sending(Sending { stage: Stage::Out { progress, .. }, .. }) = &self.state {
            let share = progress.share().filter(|_| area.height > 1);
            share.into_iter().for_each(|share| draw_gauge(share, take_bottom(area, 1), buffer, theme));
        }
        if self.viewer.data().is_empty() && self.answer().is_none() && !look.typing {
            return None;
        }
        if self.search.prompt.is_shown() && look.focused {
            cursor = self.search.prompt.draw(&self.search.status(theme), take_bottom(area, 1), buffer, look);
        }
        if self.filter.prompt.is_shown() && self.tab == Tab::Response {
            cursor = cursor.or(self.filter.prompt.draw(&self.filter.status(theme), take_bottom(area, 1), buffer, look));
            let problem = self.filter.problem.as_deref().unwrap_or_default();
            let rows = wrapped_height(problem, area.width).min(area.height / 2);
            draw_paragraph(problem, theme.warning, take_bottom(area, rows), buffer);
        }
        cursor
    }
}

/// "██████░░░░ 60%".
fn draw_gauge(share: f64, row: Rect, buffer: &mut Buffer, theme: &Theme) {
    let width = usize::from(row.width.saturating_sub(5).min(WIDEST_GAUGE));
    let done = (share * width as f64) as usize;
    let rest = draw_text(&"█".repeat(done), theme.accent, row, buffer);
    let rest = draw_text(&"░".repeat(width - done), theme.dim, rest, buffer);
    draw_text(&format!(" {:.0}%", (share * 100.0).floor()), Style::new(), rest, buffer);
}
