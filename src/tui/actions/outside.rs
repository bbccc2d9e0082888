//! Editing the body in the user's own editor.

use std::io::Write;
use std::path::Path;
use std::process::Command;

use crop::Rope;

use crate::tui::app::App;
use crate::tui::document::JsonState;
use crate::workspace::{BODY_LIMIT, read_file};

impl App {
    /// The editor has the terminal, so this waits for it.
    pub fn edit_outside(&mut self) {
        let before = self.document.editor.rope();
        match edited(&before, if self.document.json == JsonState::Other { ".txt" } else { ".json" }) {
            Ok(after) if before == after => {}
            Ok(after) => {
                if after.ends_with('\n') && before.bytes().next_back().is_some_and(|last| last != b'\n') {
                    self.notify("The body now ends in a line break, which is signed and sent like the rest.");
                }
                self.document.editor.replace_all(after);
                self.edited();
            }
            Err(reason) => self.refuse(&format!("the body is as it was: {reason}")),
        }
    }
}

fn edited(text: &Rope, extension: &str) -> Result<String, Box<dyn std::error::Error>> {
    // An editor may replace the file by one that others can read, or leave a backup beside it.
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    let folder = builder.prefix("signpad-").tempdir()?;
    let path = folder.path().join(format!("body{extension}"));
    let mut file = std::fs::File::create(&path)?;
    text.chunks().try_for_each(|chunk| file.write_all(chunk.as_bytes()))?;
    drop(file);
    run_editor(&path)?;
    String::from_utf8(read_file(&path, BODY_LIMIT)?)
        .map_err(|_| format!("the editor did not save UTF-8; its text is kept in {}", folder.keep().display()).into())
}

fn run_editor(path: &Path) -> Result<(), String> {
    let chosen = ["VISUAL", "EDITOR"]
        .into_iter()
        .filter_map(|name| std::env::var(name).ok())
        .find(|line| !line.trim().is_empty());
    let line = chosen.unwrap_or_else(|| if cfg!(windows) { "notepad" } else { "vi" }.to_owned());
    // The variable is a shell line, as it is for git. The path is an argument, never part of that line.
    let status = match cfg!(windows) {
        true => Command::new("cmd").arg("/C").args(line.split_whitespace()).arg(path).status(),
        false => Command::new("sh").arg("-c").arg(format!("{line} \"$1\"")).arg("sh").arg(path).status(),
    };
    match status {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(format!("`{line}` ended with {status}; check $VISUAL and $EDITOR")),
        Err(error) => Err(format!("cannot run `{line}`: {error}")),
    }
}
