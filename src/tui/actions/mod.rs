//! What the commands do.

mod asking;
mod body;
mod connection;
mod exchange;
mod exporting;
mod extracting;
mod history;
mod importing;
mod listening;
mod outside;
mod pins;
mod previewing;
mod profiles;
mod reading;
pub mod recovery;
mod saving;
mod sending;
mod settings;
mod variables;
mod verifying;
mod watching;

use super::app::{App, Effect};
use super::command::Command;
use super::document::BodyKind;
use super::panes::{Pane, turn};
use crate::interchange::Syntax;
use crate::request::Data;
use crate::request::json_layout::Layout;
use crate::text::size;

/// Terminals drop or choke on more than this in one clipboard sequence.
const CLIPBOARD_LIMIT: usize = 1_000_000;

impl App {
    pub fn run(&mut self, command: Command) {
        match command {
            _ if self.run_in_history(command) => {}
            Command::Send => self.send(false),
            Command::NextPane => self.focus(turn(&self.panes(), self.focus, 1)),
            Command::PreviousPane => self.focus(turn(&self.panes(), self.focus, -1)),
            Command::Save => self.save(),
            Command::Palette => self.show_palette(),
            Command::Help => self.show_help(),
            Command::Interrupt | Command::Back if self.document.response.is_sending() => self.cancel_sending(),
            Command::Quit | Command::Interrupt => self.quit(),
            Command::Back if self.close_prompt() => {}
            Command::Back if self.is_typing() => self.editing = false,
            Command::Back if self.focus == Pane::Diagnosis && !self.zoomed => self.focus(Pane::Response),
            Command::Back => self.zoomed = false,
            Command::NextTab => self.turn_tab(1),
            Command::PreviousTab => self.turn_tab(-1),
            Command::Zoom => self.zoomed = !self.zoomed,
            Command::PreviousStep => self.signature.step_by(-1, self.reveal),
            Command::NextStep => self.signature.step_by(1, self.reveal),
            Command::EditUrl => self.focus(Pane::Url),
            Command::OpenRequest => self.find_request(),
            Command::NewRequest => self.new_request(),
            Command::SwitchEnvironment => self.pick_environment(),
            Command::EditOutside if self.document.kind == BodyKind::Text => self.effects.push(Effect::EditOutside),
            Command::EditOutside => self.notify("The body is not text."),
            Command::History => self.show_history(),
            Command::SetMethod => self.set_method(),
            Command::SaveAs => self.save_as(),
            Command::Revert => self.revert(),
            Command::Import => self.import_file(),
            Command::ExportCurl => self.export(Syntax::Curl),
            Command::ExportHttp => self.export(Syntax::Http),
            Command::PickScheme => self.pick_scheme(),
            Command::Reveal => self.toggle_reveal(),
            Command::Diagnose if self.focus == Pane::Diagnosis => self.focus(Pane::Response),
            Command::Diagnose => self.focus(Pane::Diagnosis),
            Command::VerifyCapture => self.ask_for_capture(None),
            Command::ExpectSignature => self.ask_for_signature(""),
            Command::CompareString => self.ask_for_string(None),
            Command::Listen => self.toggle_listening(),
            Command::CopyDiagnosis => self.copy_data("text", self.diagnosis.text(self.reveal)),
            Command::ClearDiagnoses => {
                self.diagnosis.clear();
                self.leave_case();
            }
            Command::Trust => self.trust_profile(),
            Command::RunSourcesAgain => {
                self.jobs.workspace.forget_commands();
                self.edited();
            }
            Command::NewProfile => self.new_profile(),
            Command::NewEnvironment => self.new_environment(),
            Command::Rename => self.rename_node(),
            Command::Duplicate => self.duplicate_node(),
            Command::Delete => self.delete_node(),
            Command::Settings => self.edit_settings(),
            Command::BodyKind => self.pick_body_kind(),
            Command::Format => self.lay_out_json(Layout::INDENTED),
            Command::Minify => self.lay_out_json(Layout::COMPACT),
            Command::Attach => self.attach(),
            Command::GoToError => self.go_to_error(),
            Command::LineBreaks => self.switch_line_breaks(),
            Command::Placeholders => self.switch_placeholders(),
            Command::NewVariable => self.new_variable(),
            Command::VariableSource => self.pick_variable_source(),
            Command::Hex => self.signature.toggle_hex(self.reveal),
            Command::Pin => self.pin(),
            Command::CopyStep => self.copy_data("step", self.signature.step().and_then(|step| step.value.clone())),
            Command::CopySignature => self.copy_data("signature", self.signature.shown().trace.signature.clone()),
            Command::Search => self.search_response(),
            Command::NextMatch => self.go_to_match(1),
            Command::PreviousMatch => self.go_to_match(-1),
            Command::Filter => self.filter_response(),
            Command::SaveResponse => self.save_response(),
            Command::Raw => self.document.response.next_view(self.reveal),
            Command::CopyResponse => self.copy_data("text", Some(self.document.response.viewer.data().clone())),
            Command::SearchHistory => self.search_history(),
            Command::Mark => self.mark_entry(),
            Command::CompareEntries => self.compare_entries(),
            Command::ClearHistory => self.clear_history(),
        }
    }

    fn toggle_reveal(&mut self) {
        self.reveal = !self.reveal;
        self.signature.refresh(self.reveal);
        self.diagnosis.refresh(self.reveal);
        self.document.response.refresh(self.reveal);
    }

    /// Copies what the screen shows: a secret only once it is revealed, and raw bytes as hex.
    pub fn copy_data(&mut self, what: &str, data: Option<Data>) {
        let Some(data) = data.filter(|data| !data.is_empty()) else {
            return self.notify(format!("There is no {what} to copy."));
        };
        let note = if data.has_secret() && !self.reveal { ", with its secrets masked" } else { "" };
        let bytes = data.shown(self.reveal).to_bytes();
        let (text, form) =
            std::str::from_utf8(&bytes).map_or_else(|_| (hex::encode(&bytes), " as hex"), |text| (text.to_owned(), ""));
        self.notify(format!("Copied the {what}{form}{note}."));
        self.copy(text);
    }

    pub fn copy(&mut self, text: String) {
        match text.len() > CLIPBOARD_LIMIT {
            true => self
                .notify(format!("Over {} stays within signpad, as terminals do not take it.", size(CLIPBOARD_LIMIT))),
            false => self.effects.push(Effect::Copy(text.clone())),
        }
        self.clipboard = text;
    }
}
