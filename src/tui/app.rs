//! The app's state, and keeping it in step with the request and with what is stored.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use crossterm::event::Event;

use super::command::Keymap;
use super::dialog::Dialog;
use super::document::Document;
use super::jobs::{Jobs, Lane};
use super::panes::Pane;
use super::panes::diagnosis::Diagnosis;
use super::panes::history::History;
use super::panes::profiles::{Node, Tree};
use super::panes::signature::Signature;
use super::panes::variables::Variables;
use super::preferences::Habits;
use super::preview::sentence;
use super::theme::Theme;
use crate::net::Client;
use crate::workspace::{Error, LastPlace, Listed, Pins, Profile, Section, Setup, Start, Workspace};

pub struct App {
    pub jobs: Jobs,
    pub client: Arc<Client>,
    pub theme: Theme,
    pub keymap: Keymap,
    pub tree: Tree,
    /// The request that is shown.
    pub document: Document,
    /// The others that have been opened.
    pub parked: Vec<Document>,
    /// The chosen environment and the command line's overrides, by profile.
    setups: HashMap<Option<String>, Setup>,
    pub pins: Pins,
    pub signature: Signature,
    pub variables: Variables,
    pub diagnosis: Diagnosis,
    /// Whether the Signature pane has the steps of the selected diagnosis, in place of the request's.
    pub shows_case: bool,
    pub history: History,
    pub focus: Pane,
    /// The pane below the others: the response, or one that takes its place.
    pub lower: Pane,
    /// Whether the cursor is in the URL or the body's text. Tables keep their own account.
    pub editing: bool,
    pub zoomed: bool,
    pub reveal: bool,
    pub dialog: Option<Dialog>,
    /// The form whose answers are being acted on. It comes back if they are refused.
    pub submitted: Option<Dialog>,
    /// The same, for work that does not hold up the keyboard.
    pub set_aside: Option<Dialog>,
    /// Shown in place of the hints until the next key.
    pub notice: Option<String>,
    pub clipboard: String,
    /// What the loop is to do with the terminal.
    pub effects: Vec<Effect>,
    /// How many changes are being stored. Input is `held` meanwhile, so it meets the state that follows.
    pub storing: usize,
    pub held: VecDeque<Event>,
    /// What has changed since the last preview was begun.
    pub outdated: Option<Change>,
    /// Counts previews and sends, so that only the latest is shown.
    pub serial: u64,
}

pub enum Effect {
    Copy(String),
    /// Hands the terminal to the user's editor, for the body.
    EditOutside,
    Quit,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Change {
    /// The same request was edited, and what that changed is worth marking.
    Edit,
    Subject,
}

impl App {
    pub fn new(
        jobs: Jobs,
        Habits { keymap, theme, .. }: Habits,
        profiles: Vec<Listed>,
        start: Start,
        last: LastPlace,
    ) -> Self {
        let Start { setup, request, draft } = start;
        let profile = setup.profile.as_ref().map(|profile| profile.name.clone());
        let saved = request.and_then(|name| Some((setup.profile.as_ref()?.requests.get(&name)?.clone(), name)));
        let mut app = Self {
            client: Arc::default(),
            theme,
            keymap,
            tree: Tree::default(),
            document: Document::blank(profile.clone()),
            parked: Vec::new(),
            pins: setup.pins.clone(),
            setups: HashMap::new(),
            signature: Signature::default(),
            variables: Variables::default(),
            diagnosis: Diagnosis::default(),
            shows_case: false,
            history: History::default(),
            focus: Pane::Request,
            lower: Pane::Response,
            editing: true,
            zoomed: false,
            reveal: false,
            dialog: None,
            submitted: None,
            set_aside: None,
            notice: None,
            clipboard: String::new(),
            effects: Vec::new(),
            storing: 0,
            held: VecDeque::new(),
            outdated: Some(Change::Subject),
            serial: 0,
            jobs,
        };
        app.tree.set_profiles(profiles);
        match (draft, profile) {
            (Some(draft), profile) => app.show(Document::new(profile, saved.map(|(draft, name)| (name, draft)), draft)),
            (None, Some(profile)) => app.open_first(Some(&profile)),
            (None, None) => {
                app.return_to(last);
                return app;
            }
        }
        app.setups.insert(app.document.profile.clone(), setup);
        app
    }

    /// Opens what is left of the place where the app was last time.
    fn return_to(&mut self, LastPlace { profile, request, environments }: LastPlace) {
        for (profile, name) in environments {
            if self.tree.profile(&profile).is_ok_and(|found| found.environments.contains_key(&name)) {
                self.setup_of(Some(&profile)).environment = Some(name);
            }
        }
        let profile = profile.filter(|name| self.tree.profile(name).is_ok());
        profile.as_ref().zip(request).into_iter().for_each(|(profile, request)| self.open(profile, &request));
        if self.document.name.is_none() {
            self.open_first(profile.as_deref());
        }
    }

    pub fn place(&self) -> LastPlace {
        let environments =
            self.setups.iter().filter_map(|(profile, setup)| profile.clone().zip(setup.environment.clone()));
        LastPlace {
            profile: self.document.profile.clone(),
            request: self.document.name.clone(),
            environments: environments.collect(),
        }
    }

    /// The open request's profile. An error is never taken for "no profile", which would send unsigned.
    pub fn profile(&self) -> Result<Option<Arc<Profile>>, Error> {
        self.document.profile.as_deref().map(|name| self.tree.profile(name)).transpose()
    }

    pub fn setup(&self) -> Result<Setup, Error> {
        Ok(Setup { profile: self.profile()?, pins: self.pins.clone(), ..self.setup_for(&self.document) })
    }

    /// For any document. Its profile is left out if that cannot be read, so this is not for sending.
    pub fn setup_for(&self, document: &Document) -> Setup {
        let profile = document.profile.as_deref().and_then(|name| self.tree.profile(name).ok());
        document.recalled.over(Setup { profile, ..self.setups.get(&document.profile).cloned().unwrap_or_default() })
    }

    pub fn setup_of(&mut self, profile: Option<&str>) -> &mut Setup {
        self.setups.entry(profile.map(String::from)).or_default()
    }

    /// The name of the environment that a profile's requests use now.
    pub fn environment<'a>(&self, profile: &'a Profile) -> Option<&'a str> {
        let chosen = self.setups.get(&Some(profile.name.clone())).and_then(|setup| setup.environment.as_deref());
        let is_open = self.document.profile.as_ref() == Some(&profile.name);
        let recalled = self.document.recalled.environment.as_deref().filter(|_| is_open);
        profile.environment(recalled.or(chosen)).ok().flatten().map(|(name, _)| name)
    }

    pub fn documents(&self) -> impl Iterator<Item = &Document> {
        std::iter::once(&self.document).chain(&self.parked)
    }

    pub fn documents_mut(&mut self) -> impl Iterator<Item = &mut Document> {
        std::iter::once(&mut self.document).chain(&mut self.parked)
    }

    pub fn document_by_id(&mut self, id: u64) -> Option<&mut Document> {
        self.documents_mut().find(|document| document.id == id)
    }

    /// Shows a document. The one that it replaces is kept, unless it is blank.
    pub fn show(&mut self, document: Document) {
        let mut left = std::mem::replace(&mut self.document, document);
        left.table_mut().into_iter().for_each(|table| table.finish());
        if left.name.is_some() || left.is_unsaved() || !left.url.is_empty() {
            self.parked.push(left);
        }
        if let Some(profile) = &self.document.profile {
            self.tree.select(Node::of(profile, self.document.name.as_deref().map(|name| (Section::Request, name))));
        }
        self.document.response.refresh(self.reveal);
        (self.outdated, self.shows_case) = (Some(Change::Subject), false);
    }

    /// Shows the first parked document that is `wanted`, and says whether there is one.
    pub fn unpark(&mut self, wanted: impl Fn(&Document) -> bool) -> bool {
        let Some(index) = self.parked.iter().position(wanted) else { return false };
        let document = self.parked.remove(index);
        self.show(document);
        true
    }

    /// Shows a saved request, with any edits that it had when it was left.
    pub fn open(&mut self, profile: &str, name: &str) {
        let is_it = |document: &Document| document.is(Some(profile), Some(name));
        if is_it(&self.document) || self.unpark(is_it) {
            return;
        }
        if let Some(draft) = self.tree.profile(profile).ok().and_then(|found| found.requests.get(name).cloned()) {
            self.show(Document::new(Some(profile.to_owned()), Some((name.to_owned(), draft.clone())), draft));
        }
    }

    /// Shows a profile's first request, or a blank one. With no profile named, any profile's.
    pub fn open_first(&mut self, profile: Option<&str>) {
        let profiles = || self.tree.profiles().filter(|found| profile.is_none_or(|name| found.name == name));
        // A request with a body shows the most of what the app does.
        let with_body = profiles()
            .find(|found| found.requests.first().is_some_and(|(_, draft)| draft.body.implied_method() == "POST"));
        let found = with_body
            .or_else(|| profiles().find(|found| !found.requests.is_empty()))
            .or_else(|| profiles().next())
            .cloned();
        match found.as_ref().and_then(|found| Some((&found.name, found.requests.first()?.0))) {
            Some((profile, name)) => self.open(profile, name),
            None => self.show(Document::blank(found.map(|found| found.name.clone()))),
        }
    }

    /// Takes the profiles as they are now. A request without edits follows its file; one with edits keeps them.
    pub fn set_profiles(&mut self, profiles: Vec<Listed>) {
        self.tree.set_profiles(profiles);
        let tree = &self.tree;
        let survives = |document: &mut Document| {
            let Some(name) = document.profile.as_deref().filter(|_| !document.is_unsaved()) else { return true };
            let profile = match tree.profile(name) {
                Ok(profile) => profile,
                Err(error) => return !matches!(error, Error::NotFound { .. }),
            };
            let Some(name) = &document.name else { return true };
            let saved = profile.requests.get(name);
            saved
                .filter(|saved| document.saved.as_ref() != Some(saved))
                .into_iter()
                .for_each(|saved| document.reload(saved.clone()));
            saved.is_some()
        };
        self.parked.retain_mut(survives);
        if !survives(&mut self.document) {
            self.close_document();
        }
        self.edited();
    }

    /// Drops the shown document, edits and all, for another of its profile.
    pub fn close_document(&mut self) {
        let closed = std::mem::replace(&mut self.document, Document::blank(None));
        self.open_first(closed.profile.as_deref().filter(|name| self.tree.profile(name).is_ok()));
    }

    /// Changes what is stored. `then` runs before the profiles are taken anew, so it can rename documents.
    pub fn store<T: Send + 'static>(
        &mut self,
        work: impl FnOnce(&Workspace) -> Result<T, Error> + Send + 'static,
        then: impl FnOnce(&mut Self, T) + Send + 'static,
    ) {
        self.storing += 1;
        let work = move |workspace: &Workspace| (work(workspace), workspace.take_keeping(), workspace.profiles());
        self.jobs.run(Lane::Store, work, |app, (result, keeping, profiles)| {
            app.storing -= 1;
            profiles.iter().for_each(|profiles| app.tree.set_profiles(profiles.clone()));
            match result {
                Ok(value) => then(app, value),
                Err(error) => app.refuse(&error),
            }
            if let Some(keeping) = keeping {
                app.notice =
                    Some(app.notice.iter().fold(keeping.to_string(), |told, notice| format!("{told} {notice}")));
            }
            profiles.into_iter().for_each(|profiles| app.set_profiles(profiles));
        });
    }

    /// Says why something was not done: in the form that asked for it, if one did.
    pub fn refuse(&mut self, reason: &dyn std::fmt::Display) {
        let mut form = self.submitted.take();
        match form.as_mut().and_then(Dialog::form_mut) {
            Some(fields) => {
                fields.refuse(sentence(reason));
                self.dialog = form;
            }
            None => self.dialog = Some(Dialog::text("Not done", sentence(reason))),
        }
    }

    pub fn notify(&mut self, notice: impl Into<String>) {
        self.notice = Some(notice.into());
    }

    /// Notes that something which the signature depends on has changed.
    pub fn edited(&mut self) {
        self.outdated = self.outdated.max(Some(Change::Edit));
    }

    /// Gives the Signature pane back to the request.
    pub fn leave_case(&mut self) {
        if std::mem::take(&mut self.shows_case) {
            self.outdated = Some(Change::Subject);
        }
    }
}
