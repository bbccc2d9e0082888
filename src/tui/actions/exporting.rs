//! Showing, copying and saving the signed request as a curl command or as HTTP text.

use std::path::PathBuf;
use std::sync::Arc;

use bytes::Bytes;

use super::asking::Resume;
use super::body::typed_path;
use crate::interchange::{Export, Syntax};
use crate::text::printable;
use crate::tui::app::App;
use crate::tui::dialog::Dialog;
use crate::tui::widgets::Question;
use crate::workspace::{Workspace, save_private_file};

/// How much of a body is shown. All of it is copied and saved.
const SHOWN_BODY: usize = 4000;

/// An export, and its bytes, which are written off the drawing thread.
#[derive(Clone)]
struct Written {
    syntax: Syntax,
    export: Arc<Export>,
    bytes: Bytes,
}

impl App {
    /// Signs afresh. What is shown is then what is copied or saved.
    pub fn export(&mut self, syntax: Syntax) {
        let (setup, draft) = (self.setup(), self.document.draft());
        let work = move |workspace: &Workspace| {
            let mut setup = setup?;
            setup.overrides.sign_only = true;
            let export = Export::new(workspace, &setup, workspace.prepare(&setup, &draft), syntax);
            Ok(export.map(|export| Written { syntax, bytes: export.bytes(), export: Arc::new(export) }))
        };
        self.store(work, move |app, written| match written {
            Ok(written) => app.show_export(&written, app.reveal),
            Err(error) if app.ask_for(&error, Resume::with(move |app| app.export(syntax))) => {}
            Err(error) => app.refuse(&error),
        });
    }

    fn show_export(&mut self, written: &Written, reveal: bool) {
        let Written { syntax, export, .. } = written.clone();
        let (masked, revealed) = (export.shown(false, SHOWN_BODY), export.shown(true, SHOWN_BODY));
        let has_secrets = masked != revealed;
        let in_clear = has_secrets.then(|| "It is copied and saved with its credentials in clear.".to_owned());
        let notes: Vec<String> = export.warnings.iter().cloned().chain(export.expiry()).chain(in_clear).collect();
        let text = format!("{}\n\n{}", notes.join("\n"), printable(if reveal { revealed } else { masked }));
        let with = |action: fn(&mut Self, &Written, bool)| {
            let written = written.clone();
            move |app: &mut Self| action(app, &written, reveal)
        };
        let dialog = Dialog::text(if syntax == Syntax::Curl { "As curl" } else { "As HTTP text" }, text.trim())
            .answer('c', "copy", with(|app, written, _| app.copy_export(written)))
            .answer('s', "save", with(|app, written, _| app.ask_where_to_export(written.clone())))
            .answer('r', "sign again", move |app| app.export(syntax));
        let switch = with(|app, written, reveal| app.show_export(written, !reveal));
        self.dialog =
            Some(if has_secrets { dialog.answer('v', if reveal { "mask" } else { "reveal" }, switch) } else { dialog });
    }

    fn copy_export(&mut self, written: &Written) {
        let Ok(text) = str::from_utf8(&written.bytes) else {
            return self.notify("A binary body cannot be copied. Save it, or export it as curl.");
        };
        self.notify(format!("Copied. {}", written.export.expiry().unwrap_or_default()));
        self.copy(text.to_owned());
    }

    fn ask_where_to_export(&mut self, written: Written) {
        let name = self.document.name.as_deref().and_then(|name| name.rsplit('/').next()).unwrap_or("request");
        let usual = format!("{name}.{}", if written.syntax == Syntax::Curl { "sh" } else { "http" });
        let question = Question::path("File").hint(&usual).about("Only you will be able to read it");
        self.dialog = Some(Dialog::ask("Save the export", [question], move |app, [typed]| {
            let path = typed_path(Some(typed.trim()).filter(|typed| !typed.is_empty()).unwrap_or(&usual));
            app.save_export(path, written.bytes.clone(), false);
        }));
    }

    fn save_export(&mut self, path: PathBuf, bytes: Bytes, overwrite: bool) {
        let work = move |_: &Workspace| {
            let saves = overwrite || !path.is_file();
            if saves {
                save_private_file(&path, &bytes)?;
            }
            Ok((saves, path, bytes))
        };
        self.store(work, |app, (saved, path, bytes)| {
            if saved {
                return app.notify(format!("Saved {}.", path.display()));
            }
            let dialog = Dialog::text("Overwrite the file?", format!("{} exists already.", path.display()));
            app.dialog =
                Some(dialog.answer('y', "overwrite it", move |app| app.save_export(path.clone(), bytes.clone(), true)));
        });
    }
}
