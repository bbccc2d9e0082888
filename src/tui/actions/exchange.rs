//! A request on its way: its progress, its end, and its place in history.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use jiff::Timestamp;
use tokio::sync::oneshot;

use super::sending::Ticket;
use crate::net::{Progress, wire};
use crate::request::Request;
use crate::tui::app::App;
use crate::tui::jobs::Outbox;
use crate::tui::panes::response::{Sending, Stage, State};
use crate::tui::preview::sentence;
use crate::workspace::{Draft, Ended, Prepared, Sent, Setup};

const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

/// The open request as it was when it was signed.
pub struct Outgoing {
    pub setup: Setup,
    pub draft: Draft,
    /// The saved request that the draft came from.
    pub saved: Option<String>,
}

impl App {
    /// However the exchange ends, it is recorded, also when the app quits meanwhile.
    pub(super) fn start(&mut self, ticket: Ticket, request: Request, prepared: Prepared, outgoing: Outgoing) {
        let (progress, (stop, stopped), reveal) =
            (Progress::upload(0, request.body.len()), oneshot::channel(), self.reveal);
        if let Some(document) = self.document_by_id(ticket.document) {
            let stage = Stage::Out { progress, elapsed: Duration::ZERO, stop: Some(stop) };
            document.response.wire = wire(&request);
            document.response.set_state(State::Sending(Sending { serial: ticket.serial, stage }), reveal);
        }
        let (client, workspace) = (Arc::clone(&self.client), Arc::clone(&self.jobs.workspace));
        let outbox = self.jobs.outbox.clone();
        self.jobs.see_through(async move {
            let (at, latest) = (Timestamp::now(), Arc::new(Mutex::new(progress)));
            let reported = Arc::clone(&latest);
            let report = move |progress| *reported.lock().unwrap_or_else(PoisonError::into_inner) = progress;
            let exchange = tokio::select! {
                exchange = client.send(&request, &prepared.route, report, stopped) => exchange,
                () = show_progress(ticket, &latest, &outbox) => return,
            };
            let conclude = move || {
                let Outgoing { setup, draft, saved } = &outgoing;
                let sent = Sent { setup, draft, request: saved.as_deref(), prepared: &prepared, at, verbatim: false };
                let show = |ended: &Ended| {
                    let state = State::ended(ended, &prepared);
                    outbox.apply(move |app| app.finish(ticket, state));
                };
                let ((), warnings) = workspace.conclude(sent, exchange, show);
                outbox.apply(move |app| app.concluded(ticket, &warnings));
            };
            // A panic there has been reported by its hook.
            let _ = tokio::task::spawn_blocking(conclude).await;
        });
    }

    fn concluded(&mut self, ticket: Ticket, warnings: &[String]) {
        let mut warnings = warnings.iter().map(|warning| sentence(warning));
        if ticket.document != self.document.id {
            // The request that is open now may use a variable that this response has set.
            self.edited();
        }
        match self.document_by_id(ticket.document).filter(|document| !document.response.is_sending()) {
            Some(document) => document.response.warn(warnings),
            None => self.notice = warnings.next().or(self.notice.take()),
        }
    }

    /// What has arrived is kept. A send that does not end at once is given up at the second try.
    pub fn cancel_sending(&mut self) {
        let State::Sending(Sending { stage, .. }) = &mut self.document.response.state else { return };
        let text = match stage {
            Stage::Signing { .. } => "Cancelled before anything was sent.",
            Stage::Out { stop: stop @ Some(_), .. } => return *stop = None,
            Stage::Out { .. } => "Cancelled; the server may have received the request.",
        };
        self.document.response.set_state(State::Failed(text.into()), self.reveal);
        self.edited();
    }

    /// Cancels every send, and waits until they and all other changes are stored.
    pub fn wind_up(&mut self) {
        self.documents_mut().for_each(|document| document.response.state = State::Idle);
        self.jobs.finish();
    }
}

/// It never ends.
async fn show_progress(ticket: Ticket, latest: &Mutex<Progress>, outbox: &Outbox) {
    let started = Instant::now();
    loop {
        tokio::time::sleep(PROGRESS_INTERVAL).await;
        let now = (*latest.lock().unwrap_or_else(PoisonError::into_inner), started.elapsed());
        outbox.apply(move |app| {
            if let Some(Sending { stage: Stage::Out { progress, elapsed, .. }, .. }) = app.sending(ticket) {
                (*progress, *elapsed) = now;
            }
        });
    }
}
