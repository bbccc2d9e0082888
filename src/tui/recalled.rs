//! An entry of history, made ready to be shown or opened.

use super::panes::response::{Response, State};
use super::panes::signature::Shown;
use crate::request::Data;
use crate::workspace::history::Entry;
use crate::workspace::{Overrides, Setup};

/// What the panes show of an entry. It is put together off the drawing thread.
pub struct Recording {
    pub steps: Shown,
    state: State,
    wire: Data,
}

impl Recording {
    pub fn of(entry: &Entry) -> Self {
        let steps = entry.signed.as_ref().map(|signed| Shown::new(&signed.title, signed.trace.clone()));
        let (state, wire) = Response::recorded(entry);
        Self { steps: steps.unwrap_or_default().of(&format!("entry {}", entry.summary.id)), state, wire }
    }

    /// Puts the exchange into a pane, and returns the steps.
    pub fn fill(self, response: &mut Response) -> Shown {
        response.wire = self.wire;
        response.set_state(self.state, false);
        self.steps
    }
}

/// What a request that was opened from history brings along. None of it applies to any other request.
#[derive(Default)]
pub struct Recalled {
    /// As they were recorded, until it is sent again or moved to another environment.
    pub steps: Option<Shown>,
    /// The saved request that it came from.
    pub saved: Option<String>,
    /// In place of the one that is chosen for its profile.
    pub environment: Option<String>,
    pub overrides: Overrides,
}

impl Recalled {
    /// The entry's own overrides come before those of this run.
    pub fn over(&self, mut setup: Setup) -> Setup {
        let (own, overrides) = (self.overrides.clone(), &mut setup.overrides);
        setup.environment = self.environment.clone().or(setup.environment.take());
        overrides.scheme = own.scheme.or(overrides.scheme.take());
        overrides.variables.splice(..0, own.variables);
        overrides.files.extend(own.files);
        overrides.sandbox |= own.sandbox;
        overrides.http2 |= own.http2;
        setup
    }

    /// From now on it goes where its profile's other requests go.
    pub fn follow_profile(&mut self) {
        (self.steps, self.environment, self.overrides.sandbox) = (None, None, false);
    }
}
