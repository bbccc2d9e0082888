//! The Keychain of macOS, and the Credential Manager of Windows.

use std::time::Duration;

#[cfg(target_os = "macos")]
use apple_native_keyring_store::keychain::Store;
use keyring_core::api::CredentialStoreApi;
use keyring_core::{Entry, Error};
#[cfg(windows)]
use windows_native_keyring_store::Store;

use super::{Outcome, SERVICE, Trouble};

/// Long enough to answer the Keychain's own question about access.
pub const PATIENCE: Duration = Duration::from_secs(30);

impl From<Error> for Trouble {
    fn from(error: Error) -> Self {
        match error {
            Error::NoEntry => Self::Gone,
            Error::NoStorageAccess(_) => Self::Unreachable,
            other => Self::Failed(other.to_string()),
        }
    }
}

fn entry(id: &str) -> Outcome<Entry> {
    Ok(Store::new()?.build(SERVICE, id, None)?)
}

pub fn get(id: &str) -> Outcome<Vec<u8>> {
    Ok(entry(id)?.get_secret()?)
}

/// These stores name an item by its service and id alone.
pub fn put(id: &str, _label: &str, value: &[u8]) -> Outcome<()> {
    Ok(entry(id)?.set_secret(value)?)
}

pub fn delete(id: &str) -> Outcome<()> {
    Ok(entry(id)?.delete_credential()?)
}
