//! What has been judged: captures, signatures, strings and arrivals, and the report on the selected one.

use std::cell::Cell;
use std::collections::VecDeque;

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::Span;

use super::signature::Shown;
use super::{Frame, Look, draw_paragraph, take_top};
use crate::net::{Arrival, Listener};
use crate::request::{Data, Request};
use crate::signing::{Comparison, Report, SignError, Trace, Verdict};
use crate::text::{Line, Tone};
use crate::tui::jobs::Task;
use crate::tui::widgets::{Mode, Prose, Scroll, Viewer, draw_arrows, draw_text, split, tabs, width_of};

/// Past either of these, the oldest cases go.
const MOST_CASES: usize = 1_000;
const MOST_BYTES: usize = 128 << 20;

/// One thing that was judged. It is put together off the drawing thread.
#[derive(Default)]
pub struct Case {
    /// The listener's number for it.
    pub arrival: Option<u64>,
    label: String,
    verdict: (Tone, String),
    /// With secrets masked, and with them revealed.
    report: [Vec<Line>; 2],
    request: Option<Request>,
    pub steps: Option<Shown>,
    /// The step that went wrong.
    pub culprit: Option<String>,
}

impl Case {
    /// `subject` says in the Signature pane what the steps are of.
    pub fn judged(label: String, subject: &str, scheme: &str, report: &Report) -> Self {
        let tone = if report.verdict == Verdict::Valid { Tone::Good } else { Tone::Bad };
        Self {
            arrival: None,
            label,
            verdict: (tone, report.summary()),
            report: [false, true].map(|reveal| report.lines(reveal)),
            request: Some(report.request.clone()),
            steps: Some(Shown::new(scheme, report.verification.trace.clone()).of(subject)),
            culprit: report.findings.iter().find_map(|finding| finding.step.clone()),
        }
    }

    pub fn compared(label: String, scheme: &str, trace: Trace, comparison: &Comparison) -> Self {
        let verdict = if comparison.differences.is_empty() { (Tone::Good, "same") } else { (Tone::Bad, "differs") };
        Self {
            label,
            verdict: (verdict.0, verdict.1.to_owned()),
            report: [false, true].map(|reveal| comparison.lines("yours", reveal)),
            steps: Some(Shown::new(scheme, trace).of("as compared")),
            culprit: Some(comparison.step.clone()),
            ..Self::default()
        }
    }

    /// `report` is nothing until the diagnosis has come.
    pub fn arrived(arrival: &Arrival, scheme: &str, report: Option<Result<&Report, &SignError>>) -> Self {
        let Arrival { number, time, request, repeats, .. } = arrival;
        let clock = time.to_zoned_datetime(jiff::tz::TimeZone::system()).strftime("%T");
        let repeats = repeats.map(|first| format!("repeats #{first}  ")).unwrap_or_default();
        let label = format!("#{number} {clock}  {repeats}{} {}", request.method, request.target.masked().to_text());
        let plain = |label: String, verdict: (Tone, &str), text: &str| Self {
            label,
            verdict: (verdict.0, verdict.1.to_owned()),
            report: [(); 2].map(|()| vec![Line::new(Tone::Plain, text)]),
            request: Some(request.clone()),
            ..Self::default()
        };
        let case = match report {
            Some(Ok(report)) => Self::judged(label, &format!("arrival #{number}"), scheme, report),
            Some(Err(error)) => plain(label, (Tone::Bad, "not verified"), &format!("It cannot be verified: {error}.")),
            None if arrival.accepted => plain(label, (Tone::Good, "valid"), ""),
            None => plain(label, (Tone::Bad, "refused…"), "Looking for the cause…"),
        };
        Self { arrival: Some(*number), ..case }
    }
}

#[derive(Default)]
pub struct Diagnosis {
    /// The oldest first.
    cases: VecDeque<Case>,
    selected: usize,
    /// Whether the selected case's request is shown in place of its report.
    shows_request: bool,
    pub listening: Option<Listener>,
    /// Counts the listeners that were stopped, whose last events may still be on their way.
    pub stopped: u64,
    /// The search that is under way.
    pub search: Option<Task>,
    /// Where senders address their requests, as it was last typed.
    pub public_url: String,
    prose: Prose,
    viewer: Viewer,
    scroll: Scroll,
    list: Cell<Rect>,
}

impl Diagnosis {
    pub const TABS: [&str; 2] = ["Diagnosis", "Request"];

    pub fn selected(&self) -> Option<&Case> {
        self.cases.get(self.selected)
    }

    pub fn len(&self) -> usize {
        self.cases.len()
    }

    /// Takes a new case, or an arrival's diagnosis. Says whether it is the selected one.
    pub fn put(&mut self, case: Case, reveal: bool) -> bool {
        let known = self.cases.iter().rposition(|old| old.arrival.is_some() && old.arrival == case.arrival);
        let index = known.unwrap_or(self.cases.len());
        // Someone who is reading an earlier arrival stays with it.
        if case.arrival.is_none() || (known.is_none() && self.selected + 1 >= index) {
            self.selected = index;
        }
        match known {
            Some(index) => self.cases[index] = case,
            None => self.cases.push_back(case),
        }
        let is_selected = self.selected == index;
        let mut is_replaced = false;
        while self.is_over_full() {
            is_replaced |= self.selected == 0;
            self.cases.pop_front();
            self.selected = self.selected.saturating_sub(1);
        }
        if is_selected || is_replaced {
            self.refresh(reveal);
        }
        is_selected || is_replaced
    }

    fn is_over_full(&self) -> bool {
        let bodies = self.cases.iter().filter_map(|case| case.request.as_ref()).map(|request| request.body.len());
        self.len() > MOST_CASES || (self.len() > 1 && bodies.sum::<usize>() > MOST_BYTES)
    }

    /// Stops listening. The next listener counts from 1 again.
    pub fn stop_listening(&mut self) -> bool {
        self.cases.iter_mut().for_each(|case| case.arrival = None);
        self.stopped += 1;
        self.listening.take().is_some()
    }

    pub fn clear(&mut self) {
        (self.cases, self.selected) = (VecDeque::new(), 0);
    }

    pub fn select_by(&mut self, by: isize, reveal: bool) {
        self.selected = self.selected.saturating_add_signed(by).min(self.cases.len().saturating_sub(1));
        self.refresh(reveal);
    }

    /// Selects the case at a place on the screen, and says whether there is one.
    pub fn click(&mut self, at: Position, reveal: bool) -> bool {
        let row = self.scroll.row_at(self.list.get(), at);
        row.inspect(|row| self.select_by(row.cast_signed() - self.selected.cast_signed(), reveal)).is_some()
    }

    pub fn show_request(&mut self, shown: Option<bool>) {
        self.shows_request = shown.unwrap_or(!self.shows_request);
    }

    pub fn scroll(&mut self, rows: isize) {
        if self.shows_request { self.viewer.scroll(rows) } else { self.prose.scroll(rows) }
    }

    pub fn refresh(&mut self, reveal: bool) {
        let request = self.selected().and_then(|case| case.request.as_ref()).map(Request::to_text);
        (self.viewer, self.prose) =
            (Viewer::new(request.unwrap_or_default().shown(reveal), Mode::Plain), Prose::default());
    }

    /// What is shown, for copying.
    pub fn text(&self, reveal: bool) -> Option<Data> {
        let case = self.selected()?;
        match self.shows_request {
            true => case.request.as_ref().map(Request::to_text),
            false => {
                Some(case.report[usize::from(reveal)].iter().map(|line| Data::from(format!("{line}\n"))).collect())
            }
        }
    }

    /// `ways` names the keys that start a diagnosis, and is shown until there is one.
    pub fn draw(&self, area: Rect, buffer: &mut Buffer, look: Look<'_>, ways: &[Line]) {
        let theme = look.theme;
        let status = match (&self.search, &self.listening) {
            (Some(_), _) => Span::styled("searching…", theme.accent),
            (None, Some(listener)) => Span::styled(format!("listening on http://{}", listener.address), theme.good),
            (None, None) => Span::default(),
        };
        let title = tabs(&Self::TABS, self.shows_request.into(), area.width.saturating_sub(2), theme);
        let place = if self.len() > 1 { format!("{} of {}", self.selected + 1, self.len()) } else { String::new() };
        let mut area = Frame { title, status, footer: Span::styled(place, theme.dim) }.draw(area, buffer, look);
        let Some(case) = self.selected() else {
            self.list.take();
            return match &self.listening {
                Some(_) => draw_paragraph("Waiting for the first request.", theme.dim, area, buffer),
                None => self.prose.draw(ways, area, buffer, theme),
            };
        };
        let report = &case.report[usize::from(look.reveal)];
        let spare =
            if self.shows_request { 0 } else { area.height.saturating_sub(Prose::height(report, area.width) + 1) };
        let rows = spare.max(area.height / 4).clamp(1, self.len().try_into().unwrap_or(u16::MAX));
        self.draw_list(take_top(&mut area, rows), buffer, look);
        if area.height > 3 {
            draw_text(&"─".repeat(area.width.into()), theme.border, take_top(&mut area, 1), buffer);
        }
        match self.shows_request {
            true if case.request.is_none() => draw_paragraph("This is only a string.", theme.dim, area, buffer),
            true => self.viewer.draw(area, buffer, theme),
            false => self.prose.draw(report, area, buffer, theme),
        }
    }

    fn draw_list(&self, area: Rect, buffer: &mut Buffer, Look { theme, .. }: Look<'_>) {
        self.list.set(area);
        let shown = self.scroll.show(self.selected..self.selected + 1, self.len(), area.height);
        for (index, row) in shown.clone().zip(split(area, area.width.saturating_sub(1)).0.rows()) {
            let Case { label, verdict: (tone, verdict), .. } = &self.cases[index];
            let (mark, style) = if index == self.selected { ("▸", theme.accent) } else { (" ", Style::new()) };
            let (left, right) = split(row, row.width.saturating_sub(width_of(verdict) + 2).max(row.width / 2));
            draw_text(&format!("{mark} {label}"), style, left, buffer);
            draw_text(&format!(" {verdict}"), theme.tone(*tone), right, buffer);
        }
        draw_arrows(shown.start > 0, shown.end < self.len(), area, buffer, theme.dim);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_latest_arrivals_are_kept_and_a_reader_stays_with_theirs() {
        let mut pane = Diagnosis::default();
        let arrive = |pane: &mut Diagnosis, number| pane.put(Case { arrival: Some(number), ..Case::default() }, false);
        assert!((1..=50).all(|number| arrive(&mut pane, number)));
        pane.select_by(-1, false);
        assert!(!(51..=1010).chain([50]).any(|number| arrive(&mut pane, number)));
        assert_eq!((pane.len(), pane.cases[0].arrival, pane.selected().unwrap().arrival), (1000, Some(11), Some(49)));
    }
}
