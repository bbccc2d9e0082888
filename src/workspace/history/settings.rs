//! The `[history]` table of the settings.

use serde::Deserialize;

/// Below this the database's own pages would leave no room for an entry.
const SMALLEST: usize = 100_000;

/// SQLite holds no value of more than a gigabyte.
const LARGEST_ENTRY: usize = 500_000_000;

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table such as [history]")]
pub struct HistorySettings {
    pub enabled: bool,
    pub(super) max_size: Size,
    max_entry: Size,
}

impl Default for HistorySettings {
    fn default() -> Self {
        Self { enabled: true, max_size: Size(500_000_000), max_entry: Size(20_000_000) }
    }
}

impl HistorySettings {
    /// No one entry may push out all the others.
    pub(super) fn entry_limit(&self) -> usize {
        self.max_entry.0.min(self.max_size.0 / 2).min(LARGEST_ENTRY)
    }
}

/// A number of bytes, written with its unit.
#[derive(Deserialize)]
#[serde(try_from = "toml::Value")]
pub(super) struct Size(pub usize);

impl TryFrom<toml::Value> for Size {
    type Error = &'static str;

    fn try_from(value: toml::Value) -> Result<Self, Self::Error> {
        let text = value.as_str().unwrap_or_default().trim().to_ascii_lowercase();
        let units =
            [("kb", 1e3), ("mb", 1e6), ("gb", 1e9), ("kib", 1024.0), ("mib", 1_048_576.0), ("gib", 1_073_741_824.0)];
        let bytes = |(unit, factor): (&str, f64)| Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? * factor);
        let bytes = units.into_iter().find_map(bytes).map(|bytes| bytes as usize).filter(|&bytes| bytes >= SMALLEST);
        bytes.map(Self).ok_or("expected a size of at least 100 kB, such as \"500 MB\"")
    }
}
