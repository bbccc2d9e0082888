//! The SQLite file: one row for each entry, within a size, for several processes at once.
//!
//! Each operation has a connection of its own, so none is left on a file that was replaced.

use std::fs::{self, File};
use std::io;
use std::path::PathBuf;
use std::time::Duration;

use jiff::Timestamp;
use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode, OptionalExtension, TransactionBehavior, params};

use super::{HistoryError, Summary};
use crate::response::Search;

pub const VERSION: i64 = 1;

/// The large columns are last, so that a listing reads no more than the first page of a row.
const SCHEMA: &str = "
    CREATE TABLE entry (
        id          INTEGER PRIMARY KEY AUTOINCREMENT,
        sent_at     INTEGER NOT NULL, -- Unix time in milliseconds
        profile     TEXT,
        environment TEXT,
        request     TEXT,
        method      TEXT NOT NULL,
        url         TEXT NOT NULL,
        sandbox     INTEGER NOT NULL,
        status      INTEGER,
        accepted    INTEGER NOT NULL,
        verdict     TEXT NOT NULL,
        elapsed     INTEGER NOT NULL, -- microseconds
        received    INTEGER NOT NULL,
        bodies      INTEGER NOT NULL, -- how much of the start of `pool` is bodies
        pool        BLOB NOT NULL,
        detail      TEXT NOT NULL     -- JSON, which points into `pool`
    ) STRICT;
    CREATE INDEX entry_profile ON entry (profile);";

const SUMMARY: &str =
    "id, sent_at, profile, environment, request, method, url, sandbox, status, accepted, verdict, elapsed, received";

/// How long to wait for another process that is writing.
const PATIENCE: Duration = Duration::from_secs(5);

/// A send appends to the log and waits for no disk. Once the log is this long, one send empties it.
const LOG_LIMIT: u64 = 256 << 10;

/// Eviction goes this far below the cap, or a tenth of it if that is less, so that few sends evict.
const SLACK: usize = 1_000_000;

#[derive(Clone, Debug)]
pub struct Query {
    /// Words that must all be in the summary or in a body, in any case.
    pub text: String,
    pub profile: Option<String>,
    /// Only entries older than this one, which gives the next page.
    pub before: Option<i64>,
    pub limit: usize,
}

impl Query {
    pub const fn newest(limit: usize) -> Self {
        Self { text: String::new(), profile: None, before: None, limit }
    }
}

/// An entry as it is stored.
pub struct Row {
    pub summary: Summary,
    pub bodies: usize,
    pub pool: Vec<u8>,
    pub detail: String,
}

pub struct Database {
    pub path: PathBuf,
}

#[derive(Debug, thiserror::Error)]
enum Fault {
    #[error(transparent)]
    Sqlite(#[from] rusqlite::Error),
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("another program is reading it, so its files still hold the entries; close that and clear it again")]
    InUse,
    #[error("it has format version {0}")]
    Newer(i64),
}

impl Database {
    /// Adds an entry, and evicts the oldest while the file is larger than `cap`.
    pub fn insert(&self, row: &Row, cap: usize) -> Result<(), HistoryError> {
        let insert = || {
            self.create()?;
            let mut connection = self.connect()?;
            let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
            add(&transaction, row)?;
            let evicts = used(&transaction)? > cap;
            if evicts {
                evict(&transaction, cap - SLACK.min(cap / 10))?;
            }
            transaction.commit()?;
            let log = fs::metadata(self.beside("-wal")).map_or(0, |log| log.len());
            if evicts || log > LOG_LIMIT.min(cap as u64 / 10) {
                // The entry is safe, and if the log is in use a later send empties it.
                let _ = connection.busy_timeout(Duration::from_millis(20)).and_then(|()| empty_log(&connection));
            }
            Ok(())
        };
        insert().map_err(|fault| self.explain(fault))
    }

    pub fn list(&self, query: &Query, stop: &dyn Fn() -> bool) -> Result<Vec<Summary>, HistoryError> {
        let words: Vec<Search> = query.text.split_whitespace().map(Search::new).collect();
        let bodies = if words.is_empty() { "NULL" } else { "substr(pool, 1, bodies)" };
        let of_profile = if query.profile.is_some() { "profile = ?2" } else { "?2 IS NULL" };
        let sql =
            format!("SELECT {SUMMARY}, {bodies} AS bodies FROM entry WHERE id < ?1 AND {of_profile} ORDER BY id DESC");
        self.if_present(|connection| {
            let (mut statement, mut found) = (connection.prepare(&sql)?, Vec::new());
            let mut rows = statement.query(params![query.before.unwrap_or(i64::MAX), query.profile])?;
            let column = SUMMARY.split(',').count();
            while found.len() < query.limit
                && !stop()
                && let Some(row) = rows.next()?
            {
                let (summary, bodies) = (summary(row)?, row.get_ref(column)?.as_blob().unwrap_or_default());
                let line = summary.words();
                if words.iter().all(|word| word.is_in(line.as_bytes()) || word.is_in(bodies)) {
                    found.push(summary);
                }
            }
            Ok(found)
        })
    }

    pub fn read(&self, id: i64) -> Result<Option<Row>, HistoryError> {
        let whole = |row: &rusqlite::Row<'_>| {
            let (bodies, pool, detail) = (unsigned(row.get("bodies")?), row.get("pool")?, row.get("detail")?);
            Ok(Row { summary: summary(row)?, bodies, pool, detail })
        };
        let sql = format!("SELECT {SUMMARY}, bodies, pool, detail FROM entry WHERE id = ?1");
        self.if_present(|connection| Ok(connection.query_row(&sql, [id], whole).optional()?))
    }

    /// The file is written afresh, and numbers go on from the last, so none ever names two entries.
    pub fn clear(&self) -> Result<usize, HistoryError> {
        let cleared = self.if_present(|connection| {
            let erased = connection.execute("DELETE FROM entry", [])?;
            connection.execute_batch("VACUUM")?;
            if empty_log(connection)? { Ok(erased) } else { Err(Fault::InUse) }
        });
        let Err(HistoryError::Damaged(_)) = cleared else { return cleared };
        let mut files = ["-wal", "-shm", ""].map(|ending| self.beside(ending)).into_iter().filter(|file| file.exists());
        files.try_for_each(fs::remove_file).map(|()| 0).map_err(|error| self.explain(error.into()))
    }

    /// Reading creates nothing.
    fn if_present<T: Default>(&self, work: impl FnOnce(&Connection) -> Result<T, Fault>) -> Result<T, HistoryError> {
        if !self.path.exists() {
            return Ok(T::default());
        }
        self.connect().and_then(|connection| work(&connection)).map_err(|fault| self.explain(fault))
    }

    /// SQLite gives the files beside the database the permissions that this one has.
    fn create(&self) -> io::Result<()> {
        self.path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let mut options = File::options();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        // Closing a file that exists would drop the locks that other threads hold on it.
        let _alone = self.setting_up()?;
        match options.write(true).create_new(true).open(&self.path) {
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error),
            _ => self.keep_private(),
        }
    }

    /// A copy from a backup may have come with wider permissions.
    fn keep_private(&self) -> io::Result<()> {
        #[cfg(unix)]
        for file in ["", "-wal", "-shm"].map(|ending| self.beside(ending)) {
            use std::os::unix::fs::PermissionsExt;
            let mode =
                fs::metadata(&file).ok().filter(fs::Metadata::is_file).map_or(0, |file| file.permissions().mode());
            if mode & 0o077 != 0 {
                fs::set_permissions(&file, fs::Permissions::from_mode(mode & 0o600))?;
            }
        }
        Ok(())
    }

    /// SQLite does not wait its turn to change the journal's mode, so those who set it up queue here.
    fn setting_up(&self) -> io::Result<File> {
        let lock =
            File::options().create(true).append(true).read(true).open(self.path.with_file_name(".history.lock"))?;
        lock.lock().map(|()| lock)
    }

    fn connect(&self) -> Result<Connection, Fault> {
        let connection = Connection::open(&self.path)?;
        connection.busy_timeout(PATIENCE)?;
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
        let version = || connection.query_row("PRAGMA user_version", [], |row| row.get::<_, i64>(0));
        if version()? == 0 {
            let _alone = self.setting_up()?;
            if version()? == 0 {
                connection.execute_batch("PRAGMA auto_vacuum = FULL; PRAGMA journal_mode = WAL")?;
                connection
                    .execute_batch(&format!("BEGIN IMMEDIATE; {SCHEMA} PRAGMA user_version = {VERSION}; COMMIT"))?;
            }
        }
        let found = version()?;
        if found != VERSION {
            return Err(Fault::Newer(found));
        }
        connection.execute_batch(
            "PRAGMA synchronous = NORMAL; PRAGMA wal_autocheckpoint = 0;
             PRAGMA secure_delete = FAST; PRAGMA temp_store = MEMORY",
        )?;
        Ok(connection)
    }

    fn beside(&self, ending: &str) -> PathBuf {
        let mut name = self.path.clone().into_os_string();
        name.push(ending);
        name.into()
    }

    fn explain(&self, fault: Fault) -> HistoryError {
        let path = self.path.clone();
        let is_damage = |code| matches!(code, ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase);
        match fault {
            Fault::Newer(found) => HistoryError::Newer { path, found },
            Fault::Sqlite(error) if error.sqlite_error_code().is_some_and(is_damage) => HistoryError::Damaged(path),
            fault => HistoryError::Unusable { path, reason: fault.to_string() },
        }
    }
}

fn add(connection: &Connection, row: &Row) -> rusqlite::Result<usize> {
    let Summary { profile, environment, request, method, url, sandbox, status, accepted, verdict, .. } = &row.summary;
    let Summary { sent_at, elapsed, received, .. } = row.summary;
    connection.execute(
        "INSERT INTO entry VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        params![
            sent_at.as_millisecond(),
            profile,
            environment,
            request,
            method,
            url,
            sandbox,
            status,
            accepted,
            verdict,
            signed(elapsed.as_micros()),
            signed(received),
            signed(row.bodies),
            row.pool,
            row.detail,
        ],
    )
}

/// Reads the columns of [`SUMMARY`].
fn summary(row: &rusqlite::Row<'_>) -> rusqlite::Result<Summary> {
    Ok(Summary {
        id: row.get(0)?,
        sent_at: Timestamp::from_millisecond(row.get(1)?).unwrap_or_default(),
        profile: row.get(2)?,
        environment: row.get(3)?,
        request: row.get(4)?,
        method: row.get(5)?,
        url: row.get(6)?,
        sandbox: row.get(7)?,
        status: row.get(8)?,
        accepted: row.get(9)?,
        verdict: row.get(10)?,
        elapsed: Duration::from_micros(unsigned(row.get(11)?)),
        received: unsigned(row.get(12)?),
    })
}

fn signed(number: impl TryInto<i64>) -> i64 {
    number.try_into().unwrap_or(i64::MAX)
}

fn unsigned<T: TryFrom<i64> + Default>(number: i64) -> T {
    number.try_into().unwrap_or_default()
}

/// The size that the file will have once its free pages are given back, which each commit does.
fn used(connection: &Connection) -> rusqlite::Result<usize> {
    let read = |name: &str| connection.pragma_query_value(None, name, |row| row.get::<_, i64>(0));
    Ok(unsigned((read("page_count")? - read("freelist_count")?) * read("page_size")?))
}

/// The newest entry always stays.
fn evict(connection: &Connection, size: usize) -> rusqlite::Result<()> {
    let oldest = "DELETE FROM entry WHERE id = (SELECT min(id) FROM entry) AND id < (SELECT max(id) FROM entry)";
    let mut oldest = connection.prepare(oldest)?;
    while used(connection)? > size && oldest.execute([])? > 0 {}
    Ok(())
}

/// Moves the log into the database. False if another connection still needs it.
fn empty_log(connection: &Connection) -> rusqlite::Result<bool> {
    connection.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |row| row.get::<_, bool>(0).map(|busy| !busy))
}
