//! Saving requests, and never losing an edit unasked.

use crate::interchange::store_credentials;
use crate::text::list;
use crate::tui::app::{App, Effect};
use crate::tui::dialog::Dialog;
use crate::tui::document::Document;
use crate::tui::panes::profiles::Node;
use crate::tui::widgets::{Choice, Question};
use crate::workspace::{Draft, Error, Kind, NewProfile, Section, Workspace};

/// What happens once a request is saved.
type Next = fn(&mut App);

impl App {
    pub fn save(&mut self) {
        self.save_then(|_| {});
    }

    pub fn save_as(&mut self) {
        self.ask_where(|_| {});
    }

    fn save_then(&mut self, next: Next) {
        match self
            .document
            .profile
            .clone()
            .zip(self.document.name.clone())
            .filter(|(profile, _)| !matches!(self.tree.profile(profile), Err(Error::NotFound { .. })))
        {
            Some((profile, name)) => self.write(profile, name, self.document.saved.clone(), next),
            None => self.ask_where(next),
        }
    }

    fn ask_where(&mut self, next: Next) {
        let profiles = self.tree.profiles().map(|profile| Choice::new(&profile.name, ""));
        let questions = [
            Question::open_choice("Profile", profiles)
                .required()
                .answer(self.document.profile.as_deref().unwrap_or_default())
                .about("A new name makes a new profile"),
            Question::text("Name").required(),
        ];
        self.dialog = Some(Dialog::ask("Save the request", questions, move |app, [profile, name]| {
            app.write(profile.trim().to_owned(), name.trim().to_owned(), None, next)
        }));
    }

    /// `seen` is the saved request that the edits began from, or nothing to create one.
    fn write(&mut self, profile: String, name: String, seen: Option<Draft>, next: Next) {
        let is_new = matches!(self.tree.profile(&profile), Err(Error::NotFound { .. }));
        let scheme =
            self.setup().ok().and_then(|setup| setup.overrides.scheme.or(setup.profile?.settings.scheme.clone()));
        let (mut draft, place) = (self.document.draft(), (profile.clone(), name.clone()));
        let environment = self.setup_of(Some(&profile)).environment.clone();
        let work = move |workspace: &Workspace| {
            if is_new {
                let scheme = scheme.map(|scheme| workspace.scheme_reference(&scheme));
                workspace.create_profile(&NewProfile { name: profile.clone(), scheme, ..NewProfile::default() })?;
            }
            store_credentials(workspace, &profile, environment.as_deref(), &mut draft, seen.as_ref())?;
            match workspace.save_request(&profile, &name, seen.as_ref(), &draft) {
                Err(Error::Conflict(Kind::Request, _)) => Ok(None),
                saved => saved?.request(&name).cloned().map(Some),
            }
        };
        self.store(work, move |app, saved| match saved {
            Some(saved) => app.saved(place, saved, next),
            None => app.ask_about_conflict(place, next),
        });
    }

    fn saved(&mut self, (profile, name): (String, String), saved: Draft, next: Next) {
        if self.document.profile.is_none() {
            // What the command line gave for this request still holds under its new name.
            let overrides = self.setup_of(None).overrides.clone();
            self.setup_of(Some(&profile)).overrides = overrides;
        }
        self.notify(format!("Saved {profile}/{name}."));
        self.tree.select(Node::of(&profile, Some((Section::Request, &name))));
        self.document.mark_saved(profile, name, saved);
        next(self);
    }

    fn ask_about_conflict(&mut self, (profile, name): (String, String), next: Next) {
        let text = format!("{profile}/{name} was changed on disk after you opened it, so nothing was saved.");
        let dialog = Dialog::text("Changed on disk", text).answer('o', "overwrite it", move |app| {
            app.write(profile.clone(), name.clone(), app.on_disk(), next);
        });
        self.dialog = Some(dialog.answer('s', "save mine under another name", move |app| app.ask_where(next)).answer(
            'd',
            "discard mine",
            Self::discard,
        ));
    }

    fn on_disk(&self) -> Option<Draft> {
        self.profile().ok()??.requests.get(self.document.name.as_ref()?).cloned()
    }

    pub fn revert(&mut self) {
        if !self.document.is_unsaved() {
            return self.notify("There are no unsaved edits.");
        }
        let text = format!("The unsaved edits of {} will be lost.", label(&self.document));
        self.dialog = Some(Dialog::text("Discard the edits?", text).answer('y', "discard them", Self::discard));
    }

    fn discard(&mut self) {
        match self.on_disk() {
            Some(saved) => self.document.reload(saved),
            None => self.close_document(),
        }
        self.edited();
    }

    pub fn quit(&mut self) {
        let unsaved: Vec<String> = self.documents().filter(|document| document.is_unsaved()).map(label).collect();
        if unsaved.is_empty() {
            return self.effects.push(Effect::Quit);
        }
        let dialog = Dialog::text("Quit with unsaved edits?", format!("There are unsaved edits in {}.", list(unsaved)));
        self.dialog = Some(dialog.answer('s', "save and quit", Self::save_all_and_quit).answer(
            'y',
            "quit without saving",
            |app| app.effects.push(Effect::Quit),
        ));
    }

    /// Shows each unsaved request in turn, so that a question about it has it in view.
    fn save_all_and_quit(&mut self) {
        match self.document.is_unsaved() || self.unpark(Document::is_unsaved) {
            true => self.save_then(Self::save_all_and_quit),
            false => self.effects.push(Effect::Quit),
        }
    }
}

pub fn label(document: &Document) -> String {
    match (&document.profile, &document.name) {
        (Some(profile), Some(name)) => format!("{profile}/{name}"),
        _ => "a new request".to_owned(),
    }
}
