//! Where things are kept.

use std::path::{Path, PathBuf};

use directories::ProjectDirs;

use super::{Error, Result};

pub struct Folders {
    pub profiles: PathBuf,
    /// Whether `profiles` is the user's own folder rather than one that may be a stranger's.
    pub own: bool,
    pub schemes: PathBuf,
    pub settings: PathBuf,
    /// What stays on this machine: secrets, trust and the lock.
    pub data: PathBuf,
    /// Whether secrets may go to the system keyring, which is outside every folder.
    pub keyring: bool,
}

impl Folders {
    pub fn find(chosen: Option<&Path>) -> Result<Self> {
        if let Some(home) = std::env::var_os("SIGNPAD_HOME").filter(|home| !home.is_empty()) {
            return Ok(Self::new(home.as_ref(), home.as_ref(), chosen));
        }
        let project = ProjectDirs::from("", "", "signpad").ok_or(Error::NoHome)?;
        Ok(Self { keyring: true, ..Self::new(project.config_dir(), project.data_local_dir(), chosen) })
    }

    pub fn new(config: &Path, data: &Path, chosen: Option<&Path>) -> Self {
        let own = resolved(&config.join("profiles"));
        let profiles = chosen.map_or_else(|| own.clone(), resolved);
        Self {
            own: profiles == own,
            profiles,
            schemes: config.join("schemes"),
            settings: config.join("settings.toml"),
            data: data.to_owned(),
            keyring: false,
        }
    }
}

/// The absolute path with links resolved, as far as it exists.
pub fn resolved(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let existing = |above: &Path| {
        let mut whole = above.canonicalize().ok()?;
        whole.extend(path.strip_prefix(above).ok()?);
        Some(whole)
    };
    path.ancestors().find_map(existing).unwrap_or(path)
}
