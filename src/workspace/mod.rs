//! Everything that is stored, and turning a draft into a signed request.
//!
//! Nothing here prints or prompts. An [`Error`] says what is missing, and a front end asks for it.

mod additions;
mod catalog;
mod connection;
mod derived;
mod dotenv;
mod draft;
mod edit;
mod ending;
mod error;
mod extraction;
mod files;
pub mod filter;
mod folders;
pub mod history;
mod keyring;
mod last_place;
mod lifecycle;
mod preferences;
mod prepare;
mod profile;
mod recovery;
mod redact;
mod render;
mod schemes;
mod scope;
mod secret_store;
mod sources;
mod state;
mod template;
#[cfg(test)]
mod tests;
mod trust;
mod variable;
mod withheld;
mod writer;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

pub use additions::{Additions, Destination};
pub use catalog::Listed;
pub use connection::Connection;
pub use draft::{Body, Content, Draft, Field, Row, UNSIGNED};
pub use edit::{Level, Section};
pub use ending::{Ended, Outcome, Sent};
pub use error::{Error, Kind, Wanted};
pub use extraction::{Extraction, Pick};
pub use files::{BODY_LIMIT, read_body, read_file, read_stream, save_file, save_private_file};
pub use last_place::LastPlace;
pub use lifecycle::NewProfile;
pub use preferences::Preferences;
pub use prepare::{Overrides, Pins, Prepared, Setup, Start};
pub use profile::{Environment, EnvironmentSettings, Place, Profile, Settings};
pub use recovery::{Recovered, Slot, Unsaved};
pub use scope::{Effective, Layer};
pub use secret_store::Keeping;
pub use trust::Grant;
pub use variable::{Source, Variable};

use files::{Cache, Stamp};
use folders::Folders;
use secret_store::SecretStore;
use sources::Sources;

use crate::net::Bundle;
use crate::signing::Scheme;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The user's profiles, schemes and secrets. Any method may wait for a file or a command, and all
/// may be called from several threads at once.
pub struct Workspace {
    folders: Folders,
    profiles: Cache<Arc<Profile>>,
    schemes: Cache<Arc<Scheme>>,
    /// The scheme files that were named by a path, as they were when last read.
    scheme_files: Mutex<HashMap<PathBuf, Stamp>>,
    bundles: Cache<Arc<Bundle>>,
    sources: Sources,
    secrets: SecretStore,
}

impl Workspace {
    /// Uses the profiles in `folder`, or the user's own. Nothing is read or created yet.
    pub fn open(folder: Option<&Path>) -> Result<Self> {
        Folders::find(folder).map(Self::within)
    }

    fn within(folders: Folders) -> Self {
        Self {
            secrets: SecretStore::new(&folders.data, folders.keyring),
            folders,
            profiles: Cache::default(),
            schemes: Cache::default(),
            scheme_files: Mutex::default(),
            bundles: Cache::default(),
            sources: Sources::default(),
        }
    }

    /// Where the profiles are.
    pub fn folder(&self) -> &Path {
        &self.folders.profiles
    }

    /// Has each `command` source run again when it is next used, as after unlocking a vault.
    pub fn forget_commands(&self) {
        self.sources.forget_commands();
        self.retry_keyring();
    }

    /// Has a keyring that was locked or out of reach asked again.
    pub fn retry_keyring(&self) {
        self.secrets.keyring.forget_failures();
    }

    /// Where the last secret was stored, or that erasing one is unfinished. It is told once.
    pub fn take_keeping(&self) -> Option<Keeping> {
        self.secrets.take_news()
    }
}
