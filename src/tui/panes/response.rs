//! What became of sending: progress, the response, and the request as it went out.

use std::time::Duration;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Span;

use super::{Frame, Look, draw_paragraph, take_bottom, turn};
use crate::net::{Exchange, Phase, Progress};
use crate::request::json_layout::{Layout, readable, verbatim};
use crate::request::{Data, json};
use crate::signing::Reply;
use crate::text::size;
use crate::tui::jobs::Task;
use crate::tui::widgets::{Mode, Viewer, tabs, wrapped_height};
use crate::workspace::Prepared;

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

/// A response, made ready to show off the drawing thread. Its secrets are tagged, not yet masked.
pub struct Answer {
    /// "200 OK · 41 ms · 36 B".
    summary: String,
    reply: Reply,
    /// Why the body is incomplete.
    cut_short: Option<String>,
    readable: (Data, Mode),
    /// A short JSON body on one line, masked, for a pane that is too low to show more than a brace.
    brief: Option<String>,
    raw: Data,
    head: Data,
}

impl Answer {
    pub fn new(exchange: &Exchange, prepared: &Prepared) -> Self {
        let (response, mark) = (&exchange.response, |data: Data| prepared.secrets.mark(&data));
        let raw = mark(response.body.clone().into());
        let readable = match std::str::from_utf8(&response.body).map(|text| text.trim_start_matches('\u{feff}')) {
            Ok(text) if json::starts_like(&raw) && serde_json::from_str::<serde::de::IgnoredAny>(text).is_ok() => {
                (mark(Layout::INDENTED.apply(text, readable).into()), Mode::Json)
            }
            Ok(_) => (raw.clone(), Mode::Plain),
            Err(_) => (raw.clone(), Mode::Hex),
        };
        let is_short = readable.1 == Mode::Json && raw.len() < 2_000;
        let one_line = Layout { comma: ", ", colon: ": ", ..Layout::COMPACT };
        let brief = is_short.then(|| one_line.apply(&readable.0.masked().to_text(), verbatim));
        let lines =
            response.headers.iter().flat_map(|header| [format!("\n{}: ", header.name).into(), header.value.clone()]);
        let head =
            std::iter::once(format!("{} {}", exchange.version, response.status_line()).into()).chain(lines).collect();
        Self {
            summary: format!(
                "{} · {} · {}",
                response.status_line(),
                elapsed(exchange.elapsed),
                size(exchange.received)
            ),
            reply: prepared.reply(exchange, false),
            cut_short: exchange.cut_short.as_ref().map(|error| prepared.secrets.scrub(&error.to_string())),
            head: mark(head),
            readable,
            brief,
            raw,
        }
    }
}

pub struct Sending {
    /// Tells this send's messages from those of a cancelled one.
    pub serial: u64,
    /// Nothing while the request is being signed.
    pub progress: Option<(Progress, Duration)>,
    pub _task: Task,
}

#[derive(Default)]
pub enum State {
    #[default]
    Idle,
    Sending(Sending),
    Failed(String),
    Answered(Box<Answer>),
}

#[derive(Default)]
pub struct Response {
    pub state: State,
    pub tab: Tab,
    /// The request as it went out.
    pub wire: Data,
    view: View,
    pub viewer: Viewer,
}

impl Response {
    pub const fn is_sending(&self) -> bool {
        matches!(self.state, State::Sending(_))
    }

    pub fn set_state(&mut self, state: State, reveal: bool) {
        self.state = state;
        self.refresh(reveal);
    }

    pub fn next_view(&mut self, reveal: bool) {
        self.view = turn(&[View::Readable, View::Raw, View::Hex], self.view, 1);
        self.refresh(reveal);
    }

    pub fn refresh(&mut self, reveal: bool) {
        let (data, mode) = match (self.tab, &self.state) {
            (Tab::Wire, _) => (self.wire.clone(), Mode::Plain),
            (Tab::Headers, State::Answered(answer)) => (answer.head.clone(), Mode::Plain),
            (_, State::Answered(answer)) if self.view == View::Readable => answer.readable.clone(),
            (_, State::Answered(answer)) => (answer.raw.clone(), Mode::Plain),
            _ => Default::default(),
        };
        let mode = match self.view {
            View::Readable => mode,
            View::Raw => Mode::Exact,
            View::Hex => Mode::Hex,
        };
        self.viewer = Viewer::new(data.shown(reveal), mode);
    }

    /// `send_key` is named while nothing has been sent.
    pub fn draw(&self, area: Rect, buffer: &mut Buffer, look: Look<'_>, send_key: &str) {
        let theme = look.theme;
        let (status, notes) = match &self.state {
            State::Idle => (Span::default(), vec![(format!("{send_key} signs the request and sends it."), theme.dim)]),
            State::Sending(sending) => {
                (Span::styled("Esc cancels", theme.accent), vec![(progress(sending), Style::new())])
            }
            State::Failed(reason) => (
                Span::styled(if self.wire.is_empty() { "not sent" } else { "no response" }, theme.bad),
                vec![(reason.clone(), theme.bad)],
            ),
            State::Answered(answer) => {
                let style = if answer.reply.accepted && answer.cut_short.is_none() { theme.good } else { theme.bad };
                let cut_short =
                    answer.cut_short.iter().map(|reason| (format!("The body is incomplete: {reason}"), theme.bad));
                let hint = answer.reply.hint.iter().map(|hint| (hint.clone(), Style::new()));
                (
                    Span::styled(answer.summary.as_str(), style),
                    cut_short.chain([(answer.reply.to_string(), style)]).chain(hint).collect(),
                )
            }
        };
        let footer = Span::styled(["", "raw", "hex"][self.view as usize], theme.dim);
        let title = tabs(&Tab::NAMES, self.tab as usize, area.width.saturating_sub(2), theme);
        let mut area = Frame { title, status, footer }.draw(area, buffer, look);
        let is_alone = self.viewer.data().is_empty();
        if self.tab == Tab::Response || is_alone {
            let rows = notes.iter().map(|(text, _)| wrapped_height(text, area.width)).fold(0, u16::saturating_add);
            let rows = if is_alone { area.height } else { rows.min(area.height.saturating_sub(1).max(1)) };
            let mut below = take_bottom(&mut area, rows);
            for (text, style) in notes {
                let rows = wrapped_height(&text, below.width);
                draw_paragraph(&text, style, super::take_top(&mut below, rows), buffer);
            }
        }
        match &self.state {
            State::Answered(answer)
                if area.height < 4
                    && !look.focused
                    && (self.tab, self.view) == Default::default()
                    && let Some(brief) = &answer.brief =>
            {
                draw_paragraph(brief, Style::new(), area, buffer);
            }
            _ => self.viewer.draw(area, buffer, theme),
        }
    }
}

fn elapsed(duration: Duration) -> String {
    if duration.as_secs() < 10 {
        format!("{} ms", duration.as_millis())
    } else {
        format!("{:.1} s", duration.as_secs_f64())
    }
}

fn progress(sending: &Sending) -> String {
    let Some((progress, elapsed)) = &sending.progress else { return "Signing…".into() };
    let of = |done: usize, total: Option<usize>| {
        total.map_or_else(|| size(done), |total| format!("{} of {}", size(done), size(total)))
    };
    let doing = match progress.phase {
        Phase::Connecting => "Connecting".to_owned(),
        Phase::Sending => format!("Sending {}", of(progress.sent, Some(progress.to_send))),
        Phase::Waiting => "Waiting for the response".to_owned(),
        Phase::Receiving => format!("Receiving {}", of(progress.received, progress.to_receive)),
    };
    format!("{doing}… {:.1} s", elapsed.as_secs_f64())
}
