//! Importing a file into a profile, and a curl command that is pasted into the URL.

use std::path::PathBuf;
use std::sync::Arc;

use super::body::typed_path;
use crate::interchange::{self, Applied, Consent, IMPORT_LIMIT, Import, Input, Pasted, looks_like_curl};
use crate::text::count;
use crate::tui::app::App;
use crate::tui::dialog::Dialog;
use crate::tui::document::Document;
use crate::tui::panes::Pane;
use crate::tui::panes::profiles::Node;
use crate::tui::preview::sentence;
use crate::tui::widgets::{Choice, Question};
use crate::workspace::{Draft, Section};

/// The most that a notice shows on a narrow screen.
const LONGEST_NOTICE: usize = 78;

type Then = Arc<dyn Fn(&mut App, Import) + Send + Sync>;

impl App {
    /// Asks about the files that the input of this name would use. `then` reads it again with the answer.
    pub fn ask_for_consent(
        &mut self,
        name: &str,
        files: &[PathBuf],
        then: impl Fn(&mut Self, Consent) + Clone + 'static,
    ) {
        let title = format!("Use {}?", count(files.len(), "file"));
        let files = bullets(files.iter().map(|path| path.display().to_string()));
        let with = |consent| {
            let then = then.clone();
            move |app: &mut Self| then(app, consent)
        };
        let dialog = Dialog::text(title, format!("To be read or sent, as {name} says:{files}"));
        self.dialog =
            Some(dialog.answer('y', "use", with(Consent::Given)).answer('w', "go on without", with(Consent::Refused)));
    }

    fn read_import(&mut self, input: Input, then: Then) {
        self.store(
            move |_| Ok((Import::read(&input), input)),
            move |app, (outcome, input)| match outcome {
                Ok(import) => then(app, import),
                Err(interchange::Error::NeedsConsent { name, files }) => {
                    let again = move |app: &mut Self, consent| {
                        app.read_import(Input { consent, ..input.clone() }, then.clone())
                    };
                    app.ask_for_consent(&name, &files, again);
                }
                Err(error) => app.refuse(&error),
            },
        );
    }

    pub fn import_file(&mut self) {
        let file = Question::path("File")
            .required()
            .about("A curl command, a .http file, a Postman collection or environment, or OpenAPI 3");
        self.dialog = Some(Dialog::ask("Import", [file, self.which_profile()], |app, [typed, profile]| {
            let path = typed_path(typed.trim());
            let then: Then = Arc::new(move |app, import| app.add_import(import, &profile));
            app.store(move |_| Input::of_file(&path, IMPORT_LIMIT), |app, input| app.read_import(input, then));
        }));
    }

    /// It starts with the profile that is selected in the tree, and otherwise with none, as most imports are new APIs.
    fn which_profile(&self) -> Question {
        let selected = self.profile_in_question().filter(|_| self.focus == Pane::Profiles);
        Question::open_choice("Into", self.tree.profiles().map(|profile| Choice::new(&profile.name, "")))
            .required()
            .answer(selected.as_ref().map_or("", |profile| &profile.name))
            .about("A new name makes a new profile. No request is overwritten.")
    }

    fn add_import(&mut self, import: Import, profile: &str) {
        let profile = profile.trim().to_owned();
        // An imported environment keeps its own name.
        let environment = self.setup_of(Some(&profile)).environment.clone().filter(|_| !import.requests.is_empty());
        self.store(move |workspace| import.apply(workspace, &profile, environment.as_deref()), Self::show_import);
    }

    fn show_import(&mut self, applied: Applied) {
        let profile = &applied.profile.name;
        if let Some(request) = applied.requests.first() {
            self.open(profile, request);
        } else {
            let environment = applied.environments.first().map(|name| (Section::Environment, name.as_str()));
            self.tree.select(Node::of(profile, environment));
        }
        let text = applied.summary(profile).join("\n") + &noted(&applied.notes);
        self.dialog = Some(Dialog::text("Imported", text));
    }

    /// One request is opened unsaved. Several go into a profile.
    pub fn paste_curl(&mut self, text: &str) {
        let input = Input { name: "the command".into(), bytes: text.to_owned().into(), ..Input::default() };
        let then = |app: &mut Self, import: Import| {
            app.clear_typed_command();
            if import.requests.len() == 1 {
                return app.open_pasted(import);
            }
            let title = format!("Import {}", count(import.requests.len(), "request"));
            let add = move |app: &mut Self, [profile]: [String; 1]| app.add_import(import.clone(), &profile);
            app.dialog = Some(Dialog::ask(title, [app.which_profile()], add));
        };
        self.read_import(input, Arc::new(then));
    }

    /// Some terminals paste by typing, which leaves the command in the field.
    fn clear_typed_command(&mut self) {
        if looks_like_curl(&self.document.url.text()) {
            self.document.url.set_text(self.document.saved.as_ref().map_or("", |saved| &saved.url));
            self.document.url_edited();
        }
    }

    /// It fills in a blank request, and never replaces another.
    fn open_pasted(&mut self, import: Import) {
        let is_blank = Draft { method: "GET".into(), ..self.document.draft() } == Draft::default();
        let setup = self.setup();
        let work = move |workspace: &_| import.into_pasted(workspace, &setup?, is_blank);
        self.store(work, move |app, Pasted { draft, in_profile, notes }| {
            let profile = app.document.profile.clone().filter(|_| in_profile);
            let blank = is_blank.then(|| std::mem::replace(&mut app.document, Document::blank(None)));
            let mut document = Document::new(profile, blank.and_then(|blank| blank.name.zip(blank.saved)), draft);
            document.mark_unsaved();
            app.show(document);
            app.focus(Pane::Request);
            let done = "Imported, and not saved yet.";
            match notes.iter().fold(done.to_owned(), |told, note| format!("{told} {}", sentence(note))) {
                notice if notice.len() <= LONGEST_NOTICE => app.notify(notice),
                _ => app.dialog = Some(Dialog::text("Imported", done.to_owned() + &noted(&notes))),
            }
        });
    }
}

/// After an empty line. No line of a stranger's can pass for two.
fn bullets(lines: impl Iterator<Item = String>) -> String {
    lines.fold("\n".to_owned(), |text, line| text + "\n• " + &line.replace('\n', "␊"))
}

fn noted(notes: &[String]) -> String {
    if notes.is_empty() { String::new() } else { bullets(notes.iter().map(|note| sentence(note))) }
}
