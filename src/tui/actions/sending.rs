//! Signing afresh and sending.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::asking::Resume;
use crate::net::{Exchange, Progress, SendError, wire};
use crate::request::{Data, Request};
use crate::tui::app::App;
use crate::tui::dialog::Dialog;
use crate::tui::jobs::Task;
use crate::tui::panes::response::{Answer, Sending, State};
use crate::tui::preview::{sentence, steps};
use crate::workspace::Prepared;

const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

/// Names one send of one document.
#[derive(Clone, Copy)]
struct Ticket {
    document: u64,
    serial: u64,
}

impl App {
    /// `confirmed` says that the user has agreed to send in an environment that asks.
    pub fn send(&mut self, confirmed: bool) {
        if self.document.response.is_sending() {
            return self.notify("The request is on its way. Esc cancels it.");
        }
        self.jobs.workspace.retry_keyring();
        self.show_response();
        self.settle();
        self.serial += 1;
        let ticket = Ticket { document: self.document.id, serial: self.serial };
        let task = self.prepare(move |app, prepared| app.prepared(ticket, prepared, confirmed));
        if let Some(task) = task {
            self.document.response.wire = Data::default();
            self.document
                .response
                .set_state(State::Sending(Sending { serial: ticket.serial, progress: None, _task: task }), self.reveal);
        }
    }

    pub fn cancel_sending(&mut self) {
        let has_left = matches!(&self.document.response.state, State::Sending(sending) if sending.progress.is_some());
        let text = if has_left {
            "Cancelled. The server may have received the request."
        } else {
            "Cancelled before anything was sent."
        };
        self.document.response.set_state(State::Failed(text.into()), self.reveal);
        self.edited();
    }

    /// Signs the open request on a thread of its own, since a secret command may take long.
    pub fn prepare(&mut self, then: impl FnOnce(&mut Self, Prepared) + Send + 'static) -> Option<Task> {
        let setup = self.setup().map_err(|error| self.refuse(&error)).ok()?;
        let draft = self.document.draft();
        Some(self.jobs.apart(move |workspace| workspace.prepare(&setup, &draft), then))
    }

    /// The send's state, unless it has been cancelled.
    fn sending(&mut self, ticket: Ticket) -> Option<&mut Sending> {
        match &mut self.document_by_id(ticket.document)?.response.state {
            State::Sending(sending) if sending.serial == ticket.serial => Some(sending),
            _ => None,
        }
    }

    fn finish(&mut self, ticket: Ticket, state: State) {
        let reveal = self.reveal;
        if self.sending(ticket).is_some()
            && let Some(document) = self.document_by_id(ticket.document)
        {
            document.response.set_state(state, reveal);
        }
    }

    fn prepared(&mut self, ticket: Ticket, prepared: Prepared, confirmed: bool) {
        if self.sending(ticket).is_none() {
            return;
        }
        let goes = prepared.request.is_ok() && (confirmed || !prepared.confirm);
        if self.serial == ticket.serial {
            self.signature.show(steps(&prepared).of(if goes { "as sent" } else { "" }), self.reveal);
        }
        match prepared.request.clone() {
            Ok(request) if goes => self.start(ticket, request, prepared),
            // A question about a request that is no longer shown would be answered for the wrong one.
            _ if self.document.id != ticket.document => {
                self.finish(ticket, State::Failed("Another request was opened before this one could go.".into()))
            }
            Ok(request) => {
                self.finish(ticket, State::Idle);
                let title = format!("Send to {}?", prepared.environment.unwrap_or_default());
                let text = format!("This environment asks before it sends.\n\n{} {}", request.method, request.url());
                self.dialog = Some(Dialog::text(title, text).answer('y', "send", |app| app.send(true)));
            }
            Err(error) => {
                self.finish(ticket, State::Failed(sentence(&error)));
                self.ask_for(&error, Resume::with(|app| app.send(false)));
            }
        }
    }

    fn start(&mut self, ticket: Ticket, request: Request, prepared: Prepared) {
        let (client, outbox, wire) = (Arc::clone(&self.client), self.jobs.outbox.clone(), wire(&request));
        let first = Progress::upload(0, request.body.len());
        let task = self.jobs.spawn(async move {
            let (latest, started) = (Arc::new(Mutex::new(first)), Instant::now());
            let reported = Arc::clone(&latest);
            let exchange = client.send(&request, &prepared.route, move |progress| {
                *reported.lock().unwrap_or_else(PoisonError::into_inner) = progress
            });
            let ticks = async {
                loop {
                    tokio::time::sleep(PROGRESS_INTERVAL).await;
                    let progress = (*latest.lock().unwrap_or_else(PoisonError::into_inner), started.elapsed());
                    outbox.apply(move |app| {
                        app.sending(ticket).into_iter().for_each(|sending| sending.progress = Some(progress))
                    });
                }
            };
            let exchange = tokio::select! {
                exchange = exchange => exchange,
                () = ticks => return,
            };
            if let Ok(state) = tokio::task::spawn_blocking(move || outcome(&exchange, &prepared)).await {
                outbox.apply(move |app| app.finish(ticket, state));
            }
        });
        let (sending, reveal) =
            (Sending { serial: ticket.serial, progress: Some((first, Duration::ZERO)), _task: task }, self.reveal);
        if let Some(document) = self.document_by_id(ticket.document) {
            document.response.wire = wire;
            document.response.set_state(State::Sending(sending), reveal);
        }
    }
}

fn outcome(exchange: &Result<Exchange, SendError>, prepared: &Prepared) -> State {
    match exchange {
        Ok(exchange) => State::Answered(Box::new(Answer::new(exchange, prepared))),
        Err(error) => State::Failed(prepared.secrets.scrub(&sentence(error))),
    }
}
