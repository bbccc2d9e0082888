//! Every send, kept in SQLite with its secrets masked.

mod compare;
mod database;
mod entry;
mod pool;
mod recipe;
mod settings;

use std::path::PathBuf;

pub use compare::{Change, Line, compare};
pub use database::Query;
pub use entry::{Answered, Entry, Summary};
pub use settings::HistorySettings;

use self::database::Database;
use super::ending::{Ended, Sent};
use super::{Error, Result, Workspace};

/// Why history could not do what was asked.
#[derive(Clone, Debug, thiserror::Error)]
pub enum HistoryError {
    #[error("cannot use the history in {}: {reason}", path.display())]
    Unusable { path: PathBuf, reason: String },
    #[error("the history in {} is damaged; `signpad history clear` starts a new one", .0.display())]
    Damaged(PathBuf),
    #[error(
        "the history in {} has format version {found}, and this signpad reads up to {}; upgrade signpad",
        path.display(),
        database::VERSION
    )]
    Newer { path: PathBuf, found: i64 },
    #[error("history has no entry {0}; `signpad history` lists those that it has")]
    NoEntry(i64),
    #[error("entry {0} cannot be sent again: {1}")]
    Incomplete(i64, String),
    #[error("entry {0} was sent with a profile in {1}; name that folder with --profiles")]
    Elsewhere(i64, String),
}

impl Workspace {
    /// The entries that match, newest first. The search ends early once `stop` says so.
    pub fn history(&self, query: &Query, stop: &dyn Fn() -> bool) -> Result<Vec<Summary>> {
        Ok(self.database().list(query, stop)?)
    }

    pub fn is_recording(&self) -> bool {
        self.preferences().is_ok_and(|(preferences, _)| preferences.history.enabled)
    }

    pub fn history_entry(&self, id: i64) -> Result<Entry> {
        let row = self.database().read(id)?.ok_or(HistoryError::NoEntry(id))?;
        Entry::unpack(row).ok_or_else(|| HistoryError::Damaged(self.database().path).into())
    }

    /// Erases every entry, so that nothing of them stays in the files, and says how many there were.
    pub fn clear_history(&self) -> Result<usize> {
        Ok(self.database().clear()?)
    }

    /// Settings that cannot be read may be switching history off, so then nothing is recorded.
    pub(super) fn record(&self, sent: Sent<'_>, ended: &Ended) -> Result<()> {
        if sent.setup.overrides.unrecorded {
            return Ok(());
        }
        let settings = self.preferences()?.0.history;
        if !settings.enabled {
            return Ok(());
        }
        let row = entry::pack(sent, ended, settings.entry_limit())?;
        self.database().insert(&row, settings.max_size.0).map_err(Error::from)
    }

    fn database(&self) -> Database {
        Database { path: self.folders.data.join("history.db") }
    }
}
