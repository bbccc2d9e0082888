//! From keys, pastes and clicks to commands and edits.

use crossterm::event::{Event, KeyCode, KeyEvent, KeyEventKind, MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::Position;

use super::app::{App, Effect};
use super::command::Command;
use super::dialog::{Dialog, Step};
use super::document::BodyKind;
use super::jobs::Lane;
use super::panes::diagnosis::Diagnosis;
use super::panes::request::{self, Tab};
use super::panes::{Pane, response, turn};
use super::screen::Areas;
use super::widgets::{Reaction, Table, complete_path, key_name, width_of};
use crate::interchange::looks_like_curl;

pub const METHODS: [&str; 7] = ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS"];

const WHEEL_ROWS: isize = 3;
const PAGE_ROWS: isize = 10;

impl App {
    /// Handles the input that has arrived, unless a change is still being stored.
    pub fn handle_input(&mut self, areas: &Areas) {
        while self.storing == 0 && self.effects.iter().all(|effect| matches!(effect, Effect::Copy(_))) {
            match self.held.pop_front() {
                Some(Event::Key(key)) if key.kind != KeyEventKind::Release => self.key(key),
                Some(Event::Paste(text)) => self.paste(&text),
                Some(Event::Mouse(mouse)) => self.mouse(mouse, areas),
                Some(_) => {}
                None => break,
            }
        }
    }

    /// Whether keys go into a field.
    pub fn is_typing(&self) -> bool {
        match self.focus {
            Pane::Url => self.editing,
            Pane::Request if self.document.shows_text() => self.editing,
            Pane::Request => self.document.table().is_some_and(Table::is_editing),
            _ => self.is_in_prompt(),
        }
    }

    /// Arriving at the URL or the body's text puts the cursor in it.
    pub fn focus(&mut self, pane: Pane) {
        self.document.table_mut().into_iter().for_each(Table::finish);
        self.prompt().into_iter().for_each(|prompt| prompt.typing = false);
        (self.focus, self.editing) = (pane, true);
        self.lower = if pane.is_lower() { pane } else { self.lower };
        match pane {
            Pane::Diagnosis if !self.shows_case => self.show_case(),
            Pane::Diagnosis | Pane::Signature | Pane::History => {}
            _ => self.leave_case(),
        }
    }

    /// The panes on the screen, in the order of the Tab key.
    pub const fn panes(&self) -> [Pane; 5] {
        [Pane::Profiles, Pane::Url, Pane::Request, Pane::Signature, self.lower]
    }

    /// Puts the response back below the others, and the request's steps in the Signature pane.
    pub fn show_response(&mut self) {
        self.lower = Pane::Response;
        self.focus = if self.focus.is_lower() { self.lower } else { self.focus };
        self.leave_case();
    }

    fn key(&mut self, key: KeyEvent) {
        (self.notice, self.submitted) = (None, None);
        let name = key_name(key);
        let command = self.keymap.command(&name, self.focus, self.dialog.is_some() || self.is_typing());
        if let Some(dialog) = &mut self.dialog {
            let step = match command {
                Some(Command::Interrupt) => Step::Closed,
                Some(command @ (Command::Quit | Command::Help | Command::Palette)) => return self.run(command),
                _ => dialog.key(key),
            };
            return self.follow(step);
        }
        // A table takes Tab and Esc while a cell is edited, and letters on its last row, before any command.
        let is_for_table =
            self.focus == Pane::Request && !matches!(command, Some(Command::NextTab | Command::PreviousTab));
        if let Some(reaction) = self.document.table_mut().filter(|_| is_for_table).map(|table| table.key(key))
            && reaction != Reaction::Ignored
        {
            return self.react(reaction);
        }
        match command {
            Some(command) => self.run(command),
            None if self.is_typing() => self.type_key(key),
            None => self.navigate(key),
        }
    }

    fn follow(&mut self, step: Step) {
        match step {
            Step::Pending => self.complete_path(),
            Step::Closed => self.dialog = None,
            Step::Chosen(action) => {
                self.submitted = self.dialog.take();
                action(self);
                self.submitted.take_if(|_| self.storing == 0);
            }
        }
    }

    fn complete_path(&mut self) {
        let Some(typed) = self.dialog.as_mut().and_then(Dialog::form_mut).and_then(|form| form.path_to_complete())
        else {
            return;
        };
        let work = move |_: &_| (complete_path(&typed, std::path::Path::new(".")), typed);
        self.jobs.run(Lane::Inspect, work, |app, (paths, typed)| {
            app.dialog
                .as_mut()
                .and_then(Dialog::form_mut)
                .into_iter()
                .for_each(|form| form.set_completions(&typed, paths.clone()));
        });
    }

    fn type_key(&mut self, key: KeyEvent) {
        let reaction = match (self.focus, key.code) {
            (Pane::Url, KeyCode::Enter) if looks_like_curl(&self.document.url.text()) => {
                return self.paste_curl(&self.document.url.text());
            }
            (Pane::Url, KeyCode::Enter) => return self.focus(Pane::Request),
            (Pane::Url, KeyCode::Up | KeyCode::Down) => return self.navigate(key),
            (Pane::Url, _) => self.document.url.key(key),
            (_, KeyCode::Up | KeyCode::Down | KeyCode::PageUp | KeyCode::PageDown) if self.is_in_prompt() => {
                return self.navigate(key);
            }
            _ if let Some(prompt) = self.prompt() => prompt.key(key),
            _ if self.document.shows_text() => self.document.editor.key(key),
            _ => Reaction::Ignored,
        };
        self.react(reaction);
    }

    fn react(&mut self, reaction: Reaction) {
        if reaction.changed() && !self.is_in_prompt() {
            self.field_edited();
        }
        match reaction {
            Reaction::Copied(text) | Reaction::Cut(text) => self.copy(text),
            Reaction::WantsPaste => self.paste(&self.clipboard.clone()),
            _ => {}
        }
    }

    fn field_edited(&mut self) {
        if self.focus == Pane::Url {
            self.document.url_edited();
        } else {
            self.document.table_edited();
        }
        self.edited();
    }

    fn paste(&mut self, text: &str) {
        if let Some(dialog) = &mut self.dialog {
            dialog.paste(text);
            return self.complete_path();
        }
        if let Some(prompt) = self.prompt() {
            return prompt.paste(text);
        }
        match self.focus {
            Pane::Url if looks_like_curl(text) => return self.paste_curl(text),
            Pane::Url => self.document.url.paste(text),
            Pane::Request if self.document.shows_text() => self.document.editor.paste(text),
            Pane::Request => self.document.table_mut().into_iter().for_each(|table| table.paste(text)),
            Pane::Diagnosis => return self.ask_about_paste(text),
            _ => return self.notify("Paste into the URL or the request."),
        }
        self.editing = true;
        self.field_edited();
    }

    /// The keys that move about outside a field. Those of vi stand for the arrows.
    fn navigate(&mut self, mut key: KeyEvent) {
        let arrows = [
            ("h", KeyCode::Left),
            ("j", KeyCode::Down),
            ("k", KeyCode::Up),
            ("l", KeyCode::Right),
            ("i", KeyCode::Enter),
        ];
        key.code = arrows.iter().find(|(letter, _)| *letter == key_name(key)).map_or(key.code, |(_, code)| *code);
        let is_reading = self.focus == Pane::Response || (self.focus == Pane::Signature && self.zoomed);
        match (self.focus, key.code) {
            (Pane::History, code) => self.move_in_history(code),
            (Pane::Profiles, KeyCode::Enter | KeyCode::Char(' ')) => self.activate_node(),
            (Pane::Profiles, KeyCode::Left | KeyCode::Right) => self.tree.unfold(Some(key.code == KeyCode::Right)),
            (Pane::Url, KeyCode::Enter) => self.editing = true,
            (Pane::Url, KeyCode::Up | KeyCode::Down) => {
                let known = METHODS.into_iter().find(|method| *method == self.document.method).unwrap_or("OPTIONS");
                self.document.method = turn(&METHODS, known, if key.code == KeyCode::Up { -1 } else { 1 }).to_owned();
                self.edited();
            }
            (Pane::Request, KeyCode::Enter) => self.activate_request(),
            (Pane::Request, KeyCode::Char(' ')) if self.document.tab == Tab::Vars => self.switch_variable(),
            (Pane::Request, KeyCode::Delete | KeyCode::Backspace) if self.document.tab == Tab::Vars => {
                self.remove_variable()
            }
            (Pane::Signature, KeyCode::Enter) if self.signature.shown().fixable => self.fix_problem(),
            (Pane::Signature | Pane::Response, KeyCode::Enter) => self.run(Command::Zoom),
            (Pane::Signature, KeyCode::Left) => self.run(Command::PreviousStep),
            (Pane::Signature, KeyCode::Right) => self.run(Command::NextStep),
            (Pane::Signature, KeyCode::Up) if !is_reading => self.run(Command::PreviousStep),
            (Pane::Signature, KeyCode::Down) if !is_reading => self.run(Command::NextStep),
            (Pane::Diagnosis, KeyCode::Enter) => self.focus(Pane::Signature),
            (Pane::Diagnosis, KeyCode::Up) if self.diagnosis.len() > 1 => self.select_case(-1),
            (Pane::Diagnosis, KeyCode::Down) if self.diagnosis.len() > 1 => self.select_case(1),
            (Pane::Diagnosis, KeyCode::Home) => self.select_case(isize::MIN),
            (Pane::Diagnosis, KeyCode::End) => self.select_case(isize::MAX),
            (_, KeyCode::Left) => self.turn_tab(-1),
            (_, KeyCode::Right) => self.turn_tab(1),
            (Pane::Signature, _) => _ = self.signature.viewer().key(key),
            (Pane::Response, _) => _ = self.document.response.viewer.key(key),
            (pane, KeyCode::Up) => self.scroll(pane, -1),
            (pane, KeyCode::Down) => self.scroll(pane, 1),
            (pane, KeyCode::PageUp) => self.scroll(pane, -PAGE_ROWS),
            (pane, KeyCode::PageDown) => self.scroll(pane, PAGE_ROWS),
            (Pane::Profiles, KeyCode::Home) => self.tree.scroll(isize::MIN),
            (Pane::Profiles, KeyCode::End) => self.tree.scroll(isize::MAX),
            _ => {}
        }
    }

    fn activate_request(&mut self) {
        match (self.document.tab, &self.document.kind) {
            (Tab::Vars, _) => self.edit_variable(),
            (Tab::Body, BodyKind::File(_)) => self.pick_body_file(),
            _ => self.editing = true,
        }
    }

    /// Shows another tab of the focused pane, or else of the request.
    pub fn turn_tab(&mut self, by: isize) {
        if self.focus == Pane::Diagnosis {
            return self.diagnosis.show_request(None);
        }
        if self.focus == Pane::Response {
            let response = &mut self.document.response;
            response.tab = turn(&response::Tab::ALL, response.tab, by);
            return response.refresh(self.reveal);
        }
        let was_typing = self.is_typing();
        self.focus(Pane::Request);
        // Someone who is leafing through the tabs must not be caught by the editor.
        (self.document.tab, self.editing) = (turn(&Tab::ALL, self.document.tab, by), was_typing);
    }

    fn scroll(&mut self, pane: Pane, rows: isize) {
        match (pane, self.document.tab) {
            (Pane::Profiles, _) => self.tree.scroll(rows),
            (Pane::Url, _) => {}
            (Pane::Request, Tab::Vars) => self.variables.scroll(rows),
            (Pane::Request, _) => match self.document.table_mut() {
                Some(table) => table.scroll(rows),
                None => self.document.editor.scroll(rows),
            },
            (Pane::Signature, _) => self.signature.viewer().scroll(rows),
            (Pane::Response, _) => self.document.response.viewer.scroll(rows),
            (Pane::Diagnosis, _) => self.diagnosis.scroll(rows),
            (Pane::History, _) => self.history.scroll(rows),
        }
    }

    fn mouse(&mut self, mouse: MouseEvent, areas: &Areas) {
        let at = Position::new(mouse.column, mouse.row);
        let rows = if mouse.kind == MouseEventKind::ScrollUp { -WHEEL_ROWS } else { WHEEL_ROWS };
        let is_typing = self.is_typing();
        match (mouse.kind, &mut self.dialog, areas.pane_at(at)) {
            (MouseEventKind::ScrollUp | MouseEventKind::ScrollDown, Some(dialog), _) => dialog.scroll(rows),
            (MouseEventKind::ScrollUp | MouseEventKind::ScrollDown, None, Some(Pane::History)) => {
                self.history.wheel(at, rows)
            }
            (MouseEventKind::ScrollUp | MouseEventKind::ScrollDown, None, Some(pane)) => self.scroll(pane, rows),
            (MouseEventKind::Down(MouseButton::Left), Some(dialog), _) => {
                let step = dialog.click(at);
                self.follow(step);
            }
            (MouseEventKind::Down(MouseButton::Left), None, Some(pane)) => self.click(pane, at, areas),
            (MouseEventKind::Drag(MouseButton::Left), None, _) if is_typing => match self.focus {
                Pane::Url => self.document.url.click(at, true),
                Pane::Request => self.document.editor.click(at, true),
                _ => {}
            },
            _ => {}
        }
    }

    fn click(&mut self, pane: Pane, at: Position, areas: &Areas) {
        self.notice = None;
        self.focus(pane);
        let corner = areas.of(pane).as_position();
        // A tab's name has a column on either side of it.
        let tab_among = |names: &[String]| {
            let mut ends = names.iter().scan(corner.x + 1, |end, name| {
                *end = end.saturating_add(width_of(name) + 2);
                Some(*end)
            });
            ends.position(|end| at.x < end)
        };
        match pane {
            Pane::Profiles if self.tree.click(at) => self.activate_node(),
            Pane::Url => self.document.url.click(at, false),
            Pane::Request if at.y == corner.y => {
                self.document.tab =
                    tab_among(&request::tab_names(&self.document)).map_or(self.document.tab, |index| Tab::ALL[index])
            }
            Pane::Request if self.document.tab == Tab::Vars => self.variables.click(at),
            Pane::Request => match self.document.table_mut().map(|table| table.click(at)) {
                Some(reaction) => self.react(reaction),
                None => self.document.editor.click(at, false),
            },
            Pane::Signature => self.signature.click(at, self.reveal),
            Pane::Response if at.y == corner.y => {
                let response = &mut self.document.response;
                response.tab = tab_among(&response::Tab::NAMES.map(String::from))
                    .map_or(response.tab, |index| response::Tab::ALL[index]);
                response.refresh(self.reveal);
            }
            Pane::Diagnosis if at.y == corner.y => {
                let tab = tab_among(&Diagnosis::TABS.map(String::from));
                tab.into_iter().for_each(|index| self.diagnosis.show_request(Some(index == 1)));
            }
            Pane::Diagnosis if self.diagnosis.click(at, self.reveal) => self.show_case(),
            Pane::History => self.history.click(at),
            Pane::Profiles | Pane::Response | Pane::Diagnosis => {}
        }
    }
}
