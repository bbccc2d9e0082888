//! Keeping the signature and the check of the body's JSON in step with the edits.

use crate::tui::app::{App, Change};
use crate::tui::document::{BodyKind, Document, JsonState};
use crate::tui::jobs::Lane;
use crate::tui::preview::Preview;

/// A larger text is checked after it is signed, as both at once would take the cores from the terminal.
const LARGEST_CHECKED_AT_ONCE: usize = 1 << 20;

impl App {
    pub const fn mark_outdated(&mut self) {
        self.signature.stale |= self.outdated.is_some() && !self.shows_case;
    }

    /// Starts the work that the changes so far call for. A burst of keys is signed once.
    pub fn settle(&mut self) {
        self.mark_outdated();
        let Some(change) = self.outdated.take_if(|_| !self.shows_case) else { return };
        self.serial += 1;
        let (serial, setup, draft) = (self.serial, self.setup(), self.document.draft());
        let before = (change == Change::Edit).then(|| self.signature.shown().trace.clone());
        let recorded = self.document.recorded_steps().cloned();
        let is_large = self.document.editor.rope().byte_len() > LARGEST_CHECKED_AT_ONCE;
        self.jobs.run(
            Lane::Sign,
            move |workspace| Preview::of(workspace, setup, &draft, before.as_ref()),
            move |app, preview| {
                // While keys keep coming, an older signature is still better than none.
                if serial == app.serial || app.signature.stale {
                    app.signature.show(recorded.unwrap_or(preview.signature), app.reveal);
                    app.signature.stale = serial != app.serial;
                }
                app.variables.set_rows(preview.variables);
                if is_large {
                    app.check_json();
                }
            },
        );
        if !is_large {
            self.check_json();
        }
    }

    fn check_json(&self) {
        let Document { id, expand, kind: BodyKind::Text, ref editor, .. } = self.document else { return };
        let (text, revision) = (editor.rope(), editor.revision());
        self.jobs.run(
            Lane::Check,
            move |_| JsonState::of(&text, expand),
            move |app, state| {
                if let Some(document) = app.document_by_id(id).filter(|it| it.editor.revision() == revision) {
                    document.set_json(state);
                }
            },
        );
    }
}
