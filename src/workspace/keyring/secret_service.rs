//! The Secret Service on the session's D-Bus. It is never asked to unlock, as its prompt may
//! open on a screen that nobody is looking at.

use std::collections::HashMap;
use std::time::Duration;

use secret_service::blocking::{Item, SecretService};
use secret_service::{EncryptionType, Error};

use super::{Outcome, SERVICE, Trouble};

/// Long enough for the bus to start the service.
pub const PATIENCE: Duration = Duration::from_secs(5);

impl From<Error> for Trouble {
    fn from(error: Error) -> Self {
        match error {
            Error::Locked | Error::Prompt => Self::Locked,
            // With no default collection there is nowhere to keep anything.
            Error::Unavailable | Error::NoResult => Self::Unreachable,
            other => Self::Failed(other.to_string()),
        }
    }
}

fn connect() -> Outcome<SecretService<'static>> {
    SecretService::connect(EncryptionType::Dh).map_err(|_| Trouble::Unreachable)
}

fn attributes(id: &str) -> HashMap<&str, &str> {
    HashMap::from([("service", SERVICE), ("username", id)])
}

fn with_item<T>(id: &str, act: impl FnOnce(&Item<'_>) -> Result<T, Error>) -> Outcome<T> {
    let service = connect()?;
    let found = service.search_items(attributes(id))?;
    match found.unlocked.first() {
        Some(item) => Ok(act(item)?),
        // Some services find nothing in a collection that is locked.
        None if !found.locked.is_empty() || service.get_default_collection()?.is_locked()? => Err(Trouble::Locked),
        None => Err(Trouble::Gone),
    }
}

pub fn get(id: &str) -> Outcome<Vec<u8>> {
    with_item(id, |item| item.get_secret())
}

pub fn put(id: &str, label: &str, value: &[u8]) -> Outcome<()> {
    let service = connect()?;
    let collection = service.get_default_collection()?;
    collection.ensure_unlocked()?;
    collection.create_item(label, attributes(id), value, true, "text/plain")?;
    Ok(())
}

pub fn delete(id: &str) -> Outcome<()> {
    with_item(id, |item| item.delete())
}
