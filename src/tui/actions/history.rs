//! Browsing history, comparing two entries, and opening one or sending it again.

use crossterm::event::KeyCode;

use crate::text::count;
use crate::tui::app::App;
use crate::tui::command::Command;
use crate::tui::dialog::Dialog;
use crate::tui::document::Document;
use crate::tui::panes::history::{Comparison, History, Row};
use crate::tui::panes::response::{State, Tab};
use crate::tui::panes::signature::Shown;
use crate::tui::panes::{Pane, turn};
use crate::tui::preview::sentence;
use crate::tui::recalled::{Recalled, Recording};
use crate::workspace::history::Query;
use crate::workspace::{Error, Start, Workspace};

/// How many entries are read at a time, and how near to the last one the next are.
const PAGE: usize = 200;
const AHEAD: usize = 50;

const PAGE_ROWS: isize = 10;

impl App {
    pub fn show_history(&mut self) {
        if self.focus != Pane::History {
            self.history = History::new(self.focus);
            self.focus(Pane::History);
        }
    }

    fn leave_history(&mut self) {
        let History { came_from, .. } = std::mem::take(&mut self.history);
        self.focus(came_from);
    }

    /// Gives a command its meaning in the browser, and says whether it has one. Any that acts on the open request
    /// brings that back into view first.
    pub fn run_in_history(&mut self, command: Command) -> bool {
        match command {
            _ if self.focus != Pane::History => return false,
            Command::Send => self.open_entry(true),
            Command::Back if self.history.comparison.take().is_some() || self.history.search.close() => {}
            Command::Back | Command::History => self.leave_history(),
            Command::PreviousStep => self.history.signature.step_by(-1, false),
            Command::NextStep => self.history.signature.step_by(1, false),
            Command::PreviousTab => self.turn_entry_tab(-1),
            Command::NextTab => self.turn_entry_tab(1),
            Command::NextPane | Command::PreviousPane | Command::Zoom => self.history.search.typing = false,
            Command::Reveal => self.notify("History holds no secrets to reveal."),
            Command::Palette | Command::Help | Command::Quit | Command::Interrupt => return false,
            Command::SearchHistory | Command::Mark | Command::CompareEntries | Command::ClearHistory => return false,
            _ => {
                self.leave_history();
                return false;
            }
        }
        true
    }

    pub fn move_in_history(&mut self, key: KeyCode) {
        match key {
            KeyCode::Enter if self.history.comparison.is_none() => self.open_entry(false),
            KeyCode::Left => self.turn_entry_tab(-1),
            KeyCode::Right => self.turn_entry_tab(1),
            KeyCode::Up => self.history.scroll(-1),
            KeyCode::Down => self.history.scroll(1),
            KeyCode::PageUp => self.history.scroll(-PAGE_ROWS),
            KeyCode::PageDown => self.history.scroll(PAGE_ROWS),
            KeyCode::Home => self.history.scroll(isize::MIN),
            KeyCode::End => self.history.scroll(isize::MAX),
            _ => {}
        }
    }

    fn turn_entry_tab(&mut self, by: isize) {
        let response = &mut self.history.response;
        response.tab = turn(&Tab::ALL, response.tab, by);
        response.refresh(false);
    }

    pub fn search_history(&mut self) {
        self.show_history();
        (self.history.comparison, self.history.search.typing) = (None, true);
    }

    /// Starts to read what the search and the selection call for.
    pub fn settle_history(&mut self) {
        if self.focus != Pane::History {
            return;
        }
        let history = &mut self.history;
        if let Some(text) = history.search.take_change() {
            self.list_entries(Query { text, ..Query::newest(PAGE) });
        } else if history.has_more && history.listing.is_none() && history.list.id_below(AHEAD).is_none() {
            let query = Query { text: history.search.text(), before: history.list.oldest(), ..Query::newest(PAGE) };
            self.list_entries(query);
        }
        // One at a time, so that a key that is held down reads few of the entries that it passes.
        let History { list, previewed, previewing, .. } = &self.history;
        if let Some(id) = list.selected().filter(|&id| Some(id) != *previewed && previewing.is_none()) {
            self.preview_entry(id);
        }
    }

    fn list_entries(&mut self, query: Query) {
        let is_first = query.before.is_none();
        let work = move |workspace: &Workspace, dropped: &dyn Fn() -> bool| {
            let found = workspace.history(&query, dropped).map(|found| found.into_iter().map(Row::new).collect());
            (found, workspace.is_recording())
        };
        self.history.listing = Some(self.jobs.errand(work, move |Self { history, .. }, (found, is_on)| {
            (history.listing, history.is_on) = (None, is_on);
            history.problem = found.as_ref().err().map(|error| sentence(error));
            let rows: Vec<Row> = found.unwrap_or_default();
            history.has_more = rows.len() == PAGE;
            if is_first {
                history.list.clear();
            }
            history.list.extend(rows);
        }));
    }

    fn preview_entry(&mut self, id: i64) {
        self.history.previewing = Some(self.jobs.errand(
            move |workspace, _| workspace.history_entry(id).map(|entry| Recording::of(&entry)),
            move |Self { history, .. }, recording| {
                (history.previewing, history.previewed) = (None, Some(id));
                let steps = recording.map(|recording| recording.fill(&mut history.response)).unwrap_or_else(|error| {
                    history.response.wire = Default::default();
                    history.response.set_state(State::Failed(sentence(&error)), false);
                    Shown::default()
                });
                history.signature.show(steps, false);
            },
        ));
    }

    pub fn mark_entry(&mut self) {
        self.show_history();
        self.history.list.toggle_mark();
    }

    pub fn compare_entries(&mut self) {
        self.show_history();
        let Some([older, newer]) = self.history.list.pair() else {
            return self.notify("Mark the entries to compare.");
        };
        let work = move |workspace: &Workspace, _: &dyn Fn() -> bool| {
            Ok::<_, Error>(Comparison::of(&workspace.history_entry(older)?, &workspace.history_entry(newer)?))
        };
        self.history.comparing = Some(self.jobs.errand(work, |app, comparison| match comparison {
            Ok(comparison) => app.history.comparison = Some(comparison),
            Err(error) => app.refuse(&error),
        }));
    }

    /// One that cannot be sent again still opens, with no request, so that it can be read.
    fn open_entry(&mut self, then_send: bool) {
        let History { list, comparison, .. } = &self.history;
        let Some(id) = list.selected().filter(|_| comparison.is_none()) else { return };
        let work = move |workspace: &Workspace| {
            let entry = workspace.history_entry(id)?;
            Ok((Recording::of(&entry), workspace.reopen(&entry)))
        };
        self.store(work, move |app, (recording, start)| match start {
            Err(error) if then_send => app.refuse(&error),
            start => {
                start.as_ref().err().into_iter().for_each(|error| app.refuse(error));
                app.show_entry(recording, start.unwrap_or_default());
                if then_send {
                    app.jobs.outbox.apply(|app| app.send(false));
                }
            }
        });
    }

    fn show_entry(&mut self, recording: Recording, Start { setup, request, draft }: Start) {
        let profile = setup.profile.map(|profile| profile.name.clone());
        let mut document = Document::new(profile, None, draft.unwrap_or_default());
        let steps = recording.fill(&mut document.response);
        self.signature.show(steps.clone(), self.reveal);
        let (environment, overrides) = (setup.environment, setup.overrides);
        document.recalled = Recalled { steps: Some(steps), saved: request, environment, overrides };
        self.show(document);
        // Those that were only looked at can be opened again.
        self.parked.retain(|document| document.recorded_steps().is_none());
        (self.history, self.zoomed) = (History::default(), false);
        self.focus(Pane::Response);
    }

    pub fn clear_history(&mut self) {
        let question = Dialog::text("Erase all of history?", "Every entry is erased, of every profile, for good.");
        self.dialog = Some(question.answer('y', "erase it", |app| {
            app.store(Workspace::clear_history, |app, erased| {
                app.history = History::new(app.history.came_from);
                app.notify(format!("Erased {}.", count(erased, "send")));
            });
        }));
    }
}
