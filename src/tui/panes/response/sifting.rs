//! The state of the search and of the jq filter in the Response pane.

use std::ops::Range;

use ratatui::text::Span;

use crate::request::Data;
use crate::tui::jobs::Errand;
use crate::tui::panes::prompt::Prompt;
use crate::tui::theme::Theme;
use crate::tui::widgets::Viewer;

pub struct Finder {
    pub prompt: Prompt,
    pub running: Option<Errand>,
    hits: Vec<Range<usize>>,
    current: usize,
}

impl Default for Finder {
    fn default() -> Self {
        Self { prompt: Prompt::new("Find", "text, in any case"), running: None, hits: Vec::new(), current: 0 }
    }
}

impl Finder {
    /// A search stops at this many hits.
    pub const MOST: usize = 100_000;

    /// Drops the hits, which were places in another text.
    pub(super) fn restart(&mut self) {
        (self.running, self.hits, self.prompt.outdated) = (None, Vec::new(), true);
    }

    /// Stays at the place of the last hit, or goes to the first one after it.
    pub fn found(&mut self, hits: Vec<Range<usize>>, viewer: &mut Viewer) {
        let place = self.hits.get(self.current).map_or(0, |hit| hit.start);
        (self.current, self.running) = (hits.partition_point(|hit| hit.start < place), None);
        viewer.mark_found(hits.iter().cloned());
        self.hits = hits;
        self.step(0, viewer);
    }

    /// Goes to another hit, round the ends.
    pub fn step(&mut self, by: isize, viewer: &mut Viewer) {
        self.current =
            (self.current.cast_signed() + by).rem_euclid(self.hits.len().max(1).cast_signed()).cast_unsigned();
        let hit = self.hits.get(self.current);
        viewer.mark_changed(hit.cloned());
        hit.into_iter().for_each(|hit| viewer.show(hit.start));
    }

    pub const fn has_hits(&self) -> bool {
        !self.hits.is_empty()
    }

    pub(super) fn status(&self, theme: &Theme) -> Span<'static> {
        match self.hits.len() {
            _ if self.running.is_some() => Span::styled("…", theme.dim),
            0 if self.prompt.text().is_empty() => Span::default(),
            0 => Span::styled("no match", theme.bad),
            Self::MOST => Span::raw(format!("{} of the first {}", self.current + 1, Self::MOST)),
            all => Span::raw(format!("{} of {all}", self.current + 1)),
        }
    }
}

pub struct Sieve {
    pub prompt: Prompt,
    pub running: Option<Errand>,
    /// Of the last filter that worked, so that they stay while the next is half typed.
    pub results: Option<Data>,
    pub(super) problem: Option<String>,
}

impl Default for Sieve {
    fn default() -> Self {
        Self { prompt: Prompt::new("jq", ".items[] | .id"), running: None, results: None, problem: None }
    }
}

impl Sieve {
    /// Drops the results, which came from another body.
    pub(super) fn restart(&mut self) {
        (self.running, self.results, self.problem) = (None, None, None);
        self.prompt.outdated = self.prompt.is_shown();
    }

    pub(super) fn status(&self, theme: &Theme) -> Span<'static> {
        match &self.results {
            _ if self.running.is_some() => Span::styled("running…", theme.dim),
            Some(results) if results.is_empty() && self.problem.is_none() => Span::styled("no results", theme.warning),
            _ => Span::default(),
        }
    }
}
