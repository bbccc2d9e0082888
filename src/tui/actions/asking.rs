//! Asking in place for a missing value or for trust, and then going on with what needed it.

use std::sync::Arc;

use crate::tui::app::App;
use crate::tui::dialog::Dialog;
use crate::workspace::{Error, Grant};

type Step = dyn Fn(&mut App) + Send + Sync;

/// What had to stop for a question, if anything.
#[derive(Clone, Default)]
pub struct Resume(Option<Arc<Step>>);

impl Resume {
    pub fn with(step: impl Fn(&mut App) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(step)))
    }

    /// It runs in the loop's next turn, when the app has taken in what was stored.
    pub fn go_on(self, app: &App) {
        if let Some(step) = self.0 {
            app.jobs.outbox.apply(move |app| step(app));
        }
    }
}

impl App {
    /// Asks for what keeps the request from being signed.
    pub fn fix_problem(&mut self) {
        let (setup, draft) = (self.setup(), self.document.draft());
        self.store(
            move |workspace| Ok(workspace.prepare(&setup?, &draft).request.err()),
            |app, error| error.iter().for_each(|error| _ = app.ask_for(error, Resume::default())),
        );
    }

    /// Asks for what an error says is lacking, and says whether an answer can mend it.
    pub fn ask_for(&mut self, error: &Error, resume: Resume) -> bool {
        match error {
            Error::Missing(wanted) => self.ask_for_values(wanted.clone(), resume),
            Error::Untrusted(grant) => self.ask_for_trust(grant.as_ref().clone(), resume),
            _ => return false,
        }
        true
    }

    /// Asks for what an error says is lacking, or else reports it as [`App::refuse_later`] does.
    pub fn mend(&mut self, error: &Error, resume: Resume) {
        if !self.ask_for(error, resume) {
            self.refuse_later(0, error);
        }
    }

    /// Keeps the form that was just answered, while work that may refuse its answers goes on.
    pub fn set_form_aside(&mut self) {
        self.set_aside = self.submitted.take().or(self.set_aside.take());
    }

    /// Says why that work failed, at this question of the form that was set aside.
    pub fn refuse_later(&mut self, question: usize, reason: &dyn std::fmt::Display) {
        self.submitted = self.set_aside.take();
        self.submitted.as_mut().and_then(Dialog::form_mut).into_iter().for_each(|form| form.go_to(question));
        self.refuse(reason);
    }

    pub fn trust_profile(&mut self) {
        let profile = self.profile();
        self.store(
            move |workspace| profile?.map_or(Ok(None), |profile| workspace.trust_needed(&profile)),
            |app, grant| match grant {
                Some(grant) => app.ask_for_trust(grant, Resume::default()),
                None => app.notify("This profile is trusted already."),
            },
        );
    }

    fn ask_for_trust(&mut self, grant: Grant, resume: Resume) {
        let state = if grant.renewal {
            "has changed since you trusted it"
        } else {
            "comes from a folder that may be someone else's"
        };
        let allows: String = grant.allows.iter().map(|action| format!("\n• {}", action.replace('\n', "␊"))).collect();
        let text = format!("This profile {state}. Once trusted, it may:\n{allows}");
        self.dialog =
            Some(Dialog::text(format!("Trust {}?", grant.profile), text).answer('y', "trust it", move |app| {
                let (grant, resume) = (grant.clone(), resume.clone());
                app.store(move |workspace| workspace.trust(&grant), move |app, ()| resume.go_on(app));
            }));
    }
}
