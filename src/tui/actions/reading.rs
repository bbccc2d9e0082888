//! Searching, filtering and saving the response.

use std::path::PathBuf;

use super::body::typed_path;
use crate::request::Data;
use crate::response::Search;
use crate::response::jq::Strings;
use crate::text::size;
use crate::tui::app::App;
use crate::tui::dialog::Dialog;
use crate::tui::panes::Pane;
use crate::tui::panes::prompt::Prompt;
use crate::tui::panes::response::{Finder, Response, Tab};
use crate::tui::preview::sentence;
use crate::tui::widgets::{Choice, Question};
use crate::workspace::filter::Filter;
use crate::workspace::save_file;

const RESULTS: &str = "results";

impl App {
    pub fn is_in_prompt(&self) -> bool {
        let Response { search, filter, .. } = &self.document.response;
        match self.focus {
            Pane::Response => search.prompt.typing || filter.prompt.typing,
            Pane::History => self.history.search.typing,
            _ => false,
        }
    }

    /// The search or the filter that keys go into.
    pub fn prompt(&mut self) -> Option<&mut Prompt> {
        let Response { search, filter, .. } = &mut self.document.response;
        let prompts = match self.focus {
            Pane::Response => vec![&mut search.prompt, &mut filter.prompt],
            Pane::History => vec![&mut self.history.search],
            _ => Vec::new(),
        };
        prompts.into_iter().find(|prompt| prompt.typing)
    }

    /// Closes what is being typed, or else the search, or else the filter. Says whether there was one.
    pub fn close_prompt(&mut self) -> bool {
        self.prompt().is_some_and(Prompt::close) || {
            let Response { search, filter, .. } = &mut self.document.response;
            self.focus == Pane::Response && (search.prompt.close() || filter.prompt.close())
        }
    }

    pub fn search_response(&mut self) {
        self.focus(Pane::Response);
        self.document.response.search.prompt.typing = true;
    }

    pub fn go_to_match(&mut self, by: isize) {
        self.focus(Pane::Response);
        let Response { search, viewer, .. } = &mut self.document.response;
        search.prompt.typing = !search.prompt.is_shown();
        search.step(by, viewer);
    }

    pub fn filter_response(&mut self) {
        self.focus(Pane::Response);
        let response = &mut self.document.response;
        response.filter.prompt.typing = true;
        if std::mem::take(&mut response.tab) != Tab::Response {
            response.refresh(self.reveal);
        }
    }

    /// Starts the filter and the search that the changes so far call for.
    pub fn sift_response(&mut self) {
        if let Some(text) = self.document.response.filter.prompt.take_change() {
            self.start_filter(text);
        }
        if let Some(text) = self.document.response.search.prompt.take_change() {
            self.start_search(text);
        }
    }

    fn start_filter(&mut self, text: String) {
        let (id, response) = (self.document.id, &mut self.document.response);
        let Some(answer) = response.answer().filter(|_| !text.trim().is_empty()) else {
            return response.filtered(Ok(None), self.reveal);
        };
        let (body, secrets) = (answer.text.clone(), answer.secrets.clone());
        response.filter.running = Some(self.jobs.errand(
            move |_, dropped| {
                let filter = Filter { text: &text, strings: Strings::Quoted, secrets: &secrets };
                let results = filter.apply(&body.to_bytes(), dropped).map_err(|error| sentence(&error))?;
                Ok(Some(secrets.mark(&results.into())))
            },
            move |app, outcome| {
                let reveal = app.reveal;
                app.document_by_id(id)
                    .into_iter()
                    .zip([outcome])
                    .for_each(|(document, outcome)| document.response.filtered(outcome, reveal));
            },
        ));
    }

    /// It looks at what is shown, so it finds no secret that is masked.
    fn start_search(&mut self, text: String) {
        let (id, Response { search, viewer, .. }) = (self.document.id, &mut self.document.response);
        if text.is_empty() {
            return search.found(Vec::new(), viewer);
        }
        let shown = viewer.data().clone();
        search.running = Some(self.jobs.errand(
            move |_, _| Search::new(&text).ranges(&shown.to_bytes()).take(Finder::MOST).collect(),
            move |app, hits| {
                if let Some(Response { search, viewer, .. }) = app.document_by_id(id).map(|it| &mut it.response) {
                    search.found(hits, viewer);
                }
            },
        ));
    }

    pub fn save_response(&mut self) {
        let response = &self.document.response;
        let Some(answer) = response.answer() else { return self.notify("There is no response to save.") };
        let (body, results) = (answer.bytes.clone(), response.filter.results.clone());
        let name = format!("{}.{}", self.document.name.as_deref().unwrap_or("response"), answer.extension);
        let parts = [Choice::new(RESULTS, "of the jq filter"), Choice::new("body", "all of it")];
        let questions =
            [Some(Question::path("File").hint(&name)), results.is_some().then(|| Question::choice("Save", parts))];
        let dialog = Dialog::form("Save the response", questions.into_iter().flatten(), move |app, answers| {
            let typed = answers.first().map(|typed| typed.trim()).filter(|typed| !typed.is_empty());
            let data = results.as_ref().filter(|_| answers.get(1).is_some_and(|part| part == RESULTS));
            app.save_unless_taken(typed_path(typed.unwrap_or(".")), name.clone(), data.unwrap_or(&body).clone());
        });
        let caution = "It holds a secret, which the file will have in clear.";
        let is_live = answer.bytes.has_secret() && answer.bytes != answer.bytes.masked();
        self.dialog = Some(dialog.intro(if is_live { caution } else { "" }));
    }

    /// In a folder, the file gets the `name`.
    fn save_unless_taken(&mut self, path: PathBuf, name: String, data: Data) {
        let look = move |_: &_| {
            let path = if path.is_dir() { path.join(name) } else { path };
            Ok((path.is_file(), path))
        };
        self.store(look, move |app, (is_taken, path)| match is_taken {
            false => app.write_response(path, data),
            true => {
                let dialog = Dialog::text("Replace the file?", format!("{} exists.", path.display()));
                app.dialog =
                    Some(dialog.answer('y', "replace it", move |app| app.write_response(path.clone(), data.clone())));
            }
        });
    }

    fn write_response(&mut self, path: PathBuf, data: Data) {
        let done = format!("Saved {} to {}.", size(data.len()), path.display());
        self.store(move |_| save_file(&path, &data.to_bytes()), |app, ()| app.notify(done));
    }
}
