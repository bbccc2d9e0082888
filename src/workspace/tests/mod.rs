//! What only the app can reach: saving, renaming, long-lived caches and the Wire view.

mod lifecycle;
mod round_trip;
mod saving;
mod sending;

use std::fs;

use tempfile::TempDir;

use super::folders::Folders;
use super::*;

/// A workspace in a temporary folder.
struct Fixture {
    workspace: Workspace,
    home: TempDir,
}

impl Fixture {
    /// The user's own folder, holding the profile `api`.
    fn new(text: impl AsRef<[u8]>) -> Self {
        Self::in_folder("profiles", text)
    }

    fn in_folder(folder: &str, text: impl AsRef<[u8]>) -> Self {
        let home = TempDir::new().unwrap();
        let folder = home.path().join(folder);
        fs::create_dir(&folder).unwrap();
        let fixture =
            Self { workspace: Workspace::within(Folders::new(home.path(), home.path(), Some(&folder))), home };
        fixture.write(text);
        fixture
    }

    fn write(&self, text: impl AsRef<[u8]>) {
        fs::write(self.workspace.path_of("api"), text).unwrap();
    }

    fn text(&self) -> String {
        fs::read_to_string(self.workspace.path_of("api")).unwrap()
    }

    fn api(&self) -> Arc<Profile> {
        self.workspace.profile("api").unwrap()
    }

    fn setup(&self) -> Setup {
        Setup { profile: Some(self.api()), ..Setup::default() }
    }

    /// Saves a change to a request of `api`.
    fn change(&self, name: &str, change: impl FnOnce(&mut Draft)) -> Result<Arc<Profile>> {
        let seen = self.api().requests[name].clone();
        let mut draft = seen.clone();
        change(&mut draft);
        self.workspace.save_request("api", name, Some(&seen), &draft)
    }
}

fn plain(name: &str, value: &str) -> Variable {
    Variable::new(name, Source::Value(value.into()))
}

fn text_body(text: &str) -> Body {
    Body::Text { text: text.into(), expand: true }
}
