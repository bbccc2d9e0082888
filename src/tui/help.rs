//! The hint line, the palette and the help, all made from the table of commands.

use std::fmt::Write as _;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::app::App;
use super::command::{COMMANDS, Command, Scope, Spec};
use super::dialog::{Dialog, Offer};
use super::document::JsonState;
use super::panes::Pane;
use super::panes::request::Tab;
use super::widgets::{Edit, draw_text, split, width_of};
use crate::text::{Line, Tone};

const INTRODUCTION: &str = "Typing in a field types. Esc leaves the field, and there the arrows move, Enter edits or opens, \
and single letters are commands. Space switches a row off or on, and Delete removes it.";

struct Hint {
    key: String,
    text: &'static str,
    /// When the line is too short, the hints with the highest go first.
    dispensable: u8,
}

impl App {
    pub fn show_palette(&mut self) {
        let offer = |spec: &Spec| Offer {
            key: self.keymap.keys(spec.command).first().cloned().unwrap_or_default(),
            ..Offer::new(spec.command, spec.title, "")
        };
        let mut specs: Vec<&Spec> = COMMANDS
            .iter()
            .filter(|spec| !matches!(spec.command, Command::Palette | Command::Back | Command::Interrupt))
            .collect();
        specs.sort_by_key(|spec| spec.scope != Scope::In(self.focus));
        self.dialog =
            Some(Dialog::pick("Commands", specs.into_iter().map(offer), |_| false, |app, command| app.run(*command)));
    }

    pub fn show_help(&mut self) {
        let mut text = INTRODUCTION.to_owned();
        let row = |keys: String, title: &str| format!("\n  {keys:<22} {title}");
        for specs in COMMANDS.chunk_by(|a, b| a.scope == b.scope) {
            let _ = write!(text, "\n\n{}", specs[0].scope.title());
            let bound = specs.iter().filter(|spec| !self.keymap.keys(spec.command).is_empty());
            text.extend(bound.map(|spec| row(self.keymap.keys(spec.command).join("  "), spec.title)));
        }
        text.push_str("\n\nIn a field (Shift with a move selects)");
        text.extend(Edit::KEYS.iter().map(|(keys, _, title)| row(keys[..keys.len().min(2)].join("  "), title)));
        text.push_str("\n\nThe palette has the commands that have no key.");
        self.dialog = Some(Dialog::text("Help", text));
    }

    /// What the Diagnosis pane says while it is empty.
    pub fn ways_to_diagnose(&self) -> Vec<Line> {
        let way = |command: Command| {
            let key = self.keymap.key_for(command, false).unwrap_or(" ");
            Line::new(Tone::Heading, format!(" {key}  ")).and(Tone::Plain, command.spec().title)
        };
        let ways = [Command::VerifyCapture, Command::ExpectSignature, Command::CompareString, Command::Listen].map(way);
        ways.into_iter().chain([Line::new(Tone::Faint, " Or paste a request, a signature or a string here.")]).collect()
    }

    pub fn draw_hints(&self, area: Rect, buffer: &mut Buffer) {
        if let Some(notice) = &self.notice {
            draw_text(&format!(" {notice}"), self.theme.warning, area, buffer);
            return;
        }
        let mut hints = self.hints();
        let width = |hints: &[Hint]| {
            hints.iter().map(|hint| usize::from(width_of(&hint.key)) + hint.text.len() + 3).sum::<usize>()
        };
        while width(&hints) > usize::from(area.width) + 1 {
            let Some(least) = (0..hints.len()).max_by_key(|&index| hints[index].dispensable) else { break };
            hints.remove(least);
        }
        hints.iter().fold(area, |rest, hint| {
            let rest = draw_text(&format!(" {}", hint.key), self.theme.accent, rest, buffer);
            split(draw_text(&format!(" {}", hint.text), self.theme.dim, rest, buffer), 1).1
        });
    }

    /// What can be done right now: the keys that work everywhere, and then the focused pane's own.
    fn hints(&self) -> Vec<Hint> {
        let typing = self.is_typing();
        let of_command = |spec: &Spec| {
            let dispensable = match spec.command {
                Command::Send | Command::Palette | Command::Help => 0,
                _ if spec.scope == Scope::Anywhere && typing => 0,
                _ if spec.scope == Scope::Anywhere => 3,
                _ => 2,
            };
            let key = self.keymap.key_for(spec.command, typing)?.replace("Ctrl+", "^");
            Some(Hint { key, text: spec.hint, dispensable })
                .filter(|_| !spec.hint.is_empty() && self.applies(spec.command))
        };
        let in_scope = |scope: Scope| COMMANDS.iter().filter(move |spec| spec.scope == scope).filter_map(of_command);
        let moves = self.moves().iter().map(|&(key, text)| Hint { key: key.to_owned(), text, dispensable: 1 });
        in_scope(Scope::Anywhere).chain(moves).chain(in_scope(Scope::In(self.focus))).collect()
    }

    /// What the keys that are no commands do in the focused pane.
    fn moves(&self) -> &'static [(&'static str, &'static str)] {
        match (self.focus, self.is_typing()) {
            (Pane::History, false) if self.history.comparison.is_some() => &[("↑↓", "scroll"), ("Esc", "back")],
            (Pane::History, _) if self.history.list.len() == 0 && !self.is_in_prompt() => &[("Esc", "close")],
            _ if self.is_in_prompt() => &[("Enter", "keep"), ("Esc", "clear")],
            (Pane::History, _) => &[("Enter", "open"), ("Esc", "close")],
            _ if self.document.response.is_sending() => &[("Esc", "cancel")],
            (Pane::Url, _) => &[("↑↓", "method")],
            (Pane::Request, true) if self.document.shows_text() => {
                &[("^T", "next tab"), ("F2 F3", "steps"), ("Esc", "leave")]
            }
            (Pane::Request, true) => &[("Enter", "done")],
            (Pane::Request, false) if self.document.table().is_some() || self.document.tab == Tab::Vars => {
                &[("←→", "tabs"), ("Enter", "edit"), ("Space", "on/off"), ("Del", "remove")]
            }
            (Pane::Request, false) => &[("←→", "tabs"), ("Enter", "edit")],
            (Pane::Profiles, _) => &[("Enter", "open")],
            (Pane::Signature, _) if self.signature.shown().fixable => &[("Enter", "fill in"), ("←→", "steps")],
            (Pane::Signature, _) => &[("←→", "steps"), ("Enter", "full size")],
            (Pane::Diagnosis, _) if self.diagnosis.len() == 0 => &[("Esc", "close")],
            (Pane::Diagnosis, _) if self.diagnosis.len() == 1 => {
                &[("↑↓", "scroll"), ("Enter", "steps"), ("Esc", "close")]
            }
            (Pane::Diagnosis, _) => &[("↑↓", "select"), ("PgDn", "scroll"), ("Enter", "steps"), ("Esc", "close")],
            (Pane::Response, _) => &[("←→", "tabs"), ("Enter", "full size")],
        }
    }

    /// Whether a command has anything to act on.
    fn applies(&self, command: Command) -> bool {
        match command {
            Command::Send | Command::Mark | Command::CompareEntries if self.focus == Pane::History => {
                self.history.list.len() > 0 && self.history.comparison.is_none()
            }
            Command::NextPane | Command::Save | Command::Diagnose | Command::History if self.focus == Pane::History => {
                false
            }
            Command::Send => !self.document.response.is_sending(),
            Command::Format | Command::Minify => self.document.shows_text() && self.document.json == JsonState::Valid,
            Command::BodyKind | Command::Attach => self.document.tab == Tab::Body,
            Command::Hex | Command::CopyStep => self.signature.step().is_some(),
            Command::NextMatch => self.document.response.search.has_hits(),
            Command::Filter | Command::SaveResponse => self.document.response.answer().is_some(),
            Command::Search | Command::Raw | Command::CopyResponse => !self.document.response.viewer.data().is_empty(),
            Command::CopyDiagnosis => self.diagnosis.len() > 0,
            Command::History => self.focus == Pane::Response && !self.is_typing(),
            Command::Diagnose => !self.is_typing() && self.lower != Pane::Diagnosis,
            _ => true,
        }
    }
}
