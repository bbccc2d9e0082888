//! Signing afresh and sending.

use super::asking::Resume;
use super::exchange::Outgoing;
use crate::request::Data;
use crate::tui::app::App;
use crate::tui::dialog::Dialog;
use crate::tui::panes::response::{Sending, Stage, State};
use crate::tui::preview::{sentence, steps};
use crate::workspace::Prepared;

/// Names one send of one document.
#[derive(Clone, Copy)]
pub(super) struct Ticket {
    pub document: u64,
    pub serial: u64,
}

impl App {
    /// `confirmed` says that the user has agreed to send in an environment that asks.
    pub fn send(&mut self, confirmed: bool) {
        if self.document.response.is_sending() {
            return self.notify("The request is on its way. Esc cancels it.");
        }
        self.jobs.workspace.retry_keyring();
        self.document.recalled.steps = None;
        self.show_response();
        self.settle();
        self.serial += 1;
        let ticket = Ticket { document: self.document.id, serial: self.serial };
        let Ok(setup) = self.setup().map_err(|error| self.refuse(&error)) else { return };
        let saved = self.document.name.clone().or_else(|| self.document.recalled.saved.clone());
        let outgoing = Outgoing { setup, draft: self.document.draft(), saved };
        // On a thread of its own, since a secret command may take long.
        let task = self.jobs.apart(
            move |workspace| (workspace.prepare(&outgoing.setup, &outgoing.draft), outgoing),
            move |app, (prepared, outgoing)| app.prepared(ticket, prepared, outgoing, confirmed),
        );
        let sending = Sending { serial: ticket.serial, stage: Stage::Signing { _task: task } };
        self.document.response.wire = Data::default();
        self.document.response.set_state(State::Sending(sending), self.reveal);
    }

    /// The send's state, unless it has been cancelled.
    pub(super) fn sending(&mut self, ticket: Ticket) -> Option<&mut Sending> {
        match &mut self.document_by_id(ticket.document)?.response.state {
            State::Sending(sending) if sending.serial == ticket.serial => Some(sending),
            _ => None,
        }
    }

    pub(super) fn finish(&mut self, ticket: Ticket, state: State) {
        let reveal = self.reveal;
        if self.sending(ticket).is_some()
            && let Some(document) = self.document_by_id(ticket.document)
        {
            document.response.set_state(state, reveal);
        }
    }

    fn prepared(&mut self, ticket: Ticket, prepared: Prepared, outgoing: Outgoing, confirmed: bool) {
        if self.sending(ticket).is_none() {
            return;
        }
        let goes = prepared.request.is_ok() && (confirmed || !prepared.confirm);
        if self.serial == ticket.serial {
            self.signature.show(steps(&prepared).of(if goes { "as sent" } else { "" }), self.reveal);
        }
        match prepared.request.clone() {
            Ok(request) if goes => self.start(ticket, request, prepared, outgoing),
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
}
