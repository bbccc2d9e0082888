//! Commands that change the body as a whole, or bring a file into it.

use std::path::{Path, PathBuf};

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use crop::Rope;

use crate::request::json_layout::{Layout, verbatim};
use crate::tui::app::App;
use crate::tui::dialog::{Dialog, Offer};
use crate::tui::document::{BodyKind, JsonState};
use crate::tui::panes::Pane;
use crate::tui::panes::request::Tab;
use crate::tui::widgets::{Choice, LineBreak, Question};
use crate::workspace::{BODY_LIMIT, Content, Field, Row, Source, Variable, read_file};

/// A path as it was typed, from the working folder or from `~`.
pub fn typed_path(typed: &str) -> PathBuf {
    let home = typed.strip_prefix("~/").zip(std::env::home_dir()).map(|(rest, home)| home.join(rest));
    let path = home.unwrap_or_else(|| typed.into());
    std::path::absolute(&path).unwrap_or(path)
}

impl App {
    /// A file's path as the profile is to hold it: from its folder if it is in there, so that both can move.
    pub fn profile_path(&self, path: PathBuf) -> PathBuf {
        let within = path.strip_prefix(self.jobs.workspace.folder()).ok().filter(|_| self.document.profile.is_some());
        within.map(Path::to_owned).unwrap_or(path)
    }

    /// Checks that a file can be read, and lets the request send it: the user has just named it.
    fn with_file(&mut self, typed: &str, then: impl FnOnce(&mut Self, PathBuf, Vec<u8>) + Send + 'static) {
        let path = typed_path(typed);
        self.store(
            move |_| read_file(&path, BODY_LIMIT).map(|bytes| (path, bytes)),
            |app, (path, bytes)| {
                let (profile, path) = (app.document.profile.clone(), app.profile_path(path));
                app.setup_of(profile.as_deref()).overrides.files.push(path.clone());
                then(app, path, bytes);
                app.show_body();
            },
        );
    }

    fn show_body(&mut self) {
        self.focus(Pane::Request);
        self.document.tab = Tab::Body;
        self.edited();
    }

    pub fn pick_body_kind(&mut self) {
        let offers = [
            Offer::new(Some(BodyKind::Text), "text", "JSON, XML or any other text"),
            Offer::new(Some(BodyKind::Form), "form", "Names and values, URL-encoded"),
            Offer::new(Some(BodyKind::Multipart), "multipart", "Fields and files"),
            Offer::new(None, "file", "A file, sent byte for byte"),
        ];
        let current = self.document.kind.clone();
        self.dialog = Some(Dialog::pick(
            "Kind of body",
            offers,
            |kind| kind.as_ref() == Some(&current),
            |app, kind| {
                let Some(kind) = kind else { return app.pick_body_file() };
                app.document.kind = kind.clone();
                app.show_body();
            },
        ));
    }

    pub fn pick_body_file(&mut self) {
        self.dialog =
            Some(Dialog::ask("Send a file as the body", [Question::path("File").required()], |app, [typed]| {
                app.with_file(&typed, |app, path, _| app.document.kind = BodyKind::File(path));
            }));
    }

    pub fn attach(&mut self) {
        match self.document.kind {
            BodyKind::Text => self.attach_as_base64(),
            BodyKind::Multipart => self.attach_as_part(),
            BodyKind::File(_) | BodyKind::Bytes(_) => self.pick_body_file(),
            BodyKind::Form => self.notify("A form holds no files. Change the kind of body to multipart."),
        }
    }

    fn attach_as_part(&mut self) {
        let questions = [Question::path("File").required(), Question::text("Field name").required().answer("file")];
        self.dialog = Some(Dialog::ask("Upload a file", questions, |app, [typed, name]| {
            app.with_file(&typed, move |app, path, _| {
                let field = Field { name, content: Content::Upload(path), content_type: None, file_name: None };
                let rows = app.document.multipart.get().into_iter().chain([Row::new(field.to_string())]).collect();
                app.document.multipart.set(rows);
            });
        }));
    }

    fn attach_as_base64(&mut self) {
        let ways =
            [Choice::new("placeholder", "read from the file at each send"), Choice::new("text", "the base64 itself")];
        let ways = ways.into_iter().skip(usize::from(!self.document.expand));
        let dialog = Dialog::ask(
            "Insert a file as base64",
            [Question::path("File").required(), Question::choice("Insert as", ways)],
            |app, [typed, way]| {
                app.with_file(&typed, move |app, path, bytes| {
                    if way == "text" {
                        return app.document.editor.insert(&STANDARD.encode(bytes));
                    }
                    let variables = &mut app.document.variables;
                    let names =
                        (1..).map(|number| if number == 1 { "file".to_owned() } else { format!("file{number}") });
                    let name = names
                        .take(variables.len() + 1)
                        .find(|name| variables.iter().all(|taken| taken.name != *name))
                        .unwrap_or_default();
                    variables.push(Variable::new(&name, Source::File(path)));
                    app.document.editor.insert(&format!("{{{{ {name} | base64 }}}}"));
                });
            },
        );
        self.dialog =
            Some(dialog.intro(
                "It goes in at the cursor, in place of any selection. In JSON, put the cursor between the quotes.",
            ));
    }

    /// Replaces the text by what `change` makes of it, off the drawing thread and as one step to undo.
    fn rewrite(&mut self, change: impl FnOnce(&Rope) -> Result<String, String> + Send + 'static) {
        if self.document.kind != BodyKind::Text {
            return self.notify("The body is not text.");
        }
        let text = self.document.editor.rope();
        self.store(
            move |_| Ok(change(&text).map(Rope::from)),
            |app, changed| match changed {
                Ok(text) => app.document.editor.replace_all(text),
                Err(reason) => app.notify(reason),
            },
        );
    }

    pub fn lay_out_json(&mut self, layout: Layout<'static>) {
        let (expand, line_break) =
            (self.document.expand, self.document.editor.line_break().unwrap_or_default().as_str());
        self.rewrite(move |text| match JsonState::of(text, expand) {
            JsonState::Other => Err("The body is not JSON.".into()),
            JsonState::Invalid { line, column, message, .. } => {
                Err(format!("Mend the JSON first, at {line}:{column}: {message}."))
            }
            JsonState::Valid => {
                // A byte-order mark and a final line break are no part of the layout.
                let text = text.to_string();
                let (start, end) =
                    (text.len() - text.trim_start_matches('\u{feff}').len(), text.trim_end_matches(['\r', '\n']).len());
                Ok([&text[..start], &Layout { line_break, ..layout }.apply(&text[start..end], verbatim), &text[end..]]
                    .concat())
            }
        });
    }

    pub fn switch_line_breaks(&mut self) {
        let other =
            if self.document.editor.line_break() == Some(LineBreak::Lf) { LineBreak::CrLf } else { LineBreak::Lf };
        self.rewrite(move |text| Ok(other.apply(&text.to_string())));
    }

    pub fn switch_placeholders(&mut self) {
        let document = &mut self.document;
        document.expand = !document.expand;
        document.editor.set_placeholders(document.expand);
        self.notify(if self.document.expand {
            "Placeholders in the body are filled in."
        } else {
            "The body is sent verbatim."
        });
        self.edited();
    }

    pub fn go_to_error(&mut self) {
        let JsonState::Invalid { offset, .. } = self.document.json else {
            return self.notify("The body has no JSON error.");
        };
        self.document.editor.set_cursor(offset);
        self.focus(Pane::Request);
        self.document.tab = Tab::Body;
    }
}
