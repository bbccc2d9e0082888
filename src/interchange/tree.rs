//! JSON and YAML as one kind of tree, of bounded size.

use std::borrow::Cow;

use serde_json::Value;
use serde_saphyr::DuplicateKeyPolicy;
use serde_saphyr::budget::BudgetBreach;

use super::{Error, IMPORT_LIMIT, Result};
use crate::text::Document;

/// A value takes far more memory than its text, so the size of the input is not bound enough.
const MOST_VALUES: usize = 3_000_000;

/// JSON's is its reader's own.
const DEEPEST_JSON: usize = 128;
const DEEPEST_YAML: usize = 64;

pub fn json(document: &Document) -> Result<Value> {
    if values(&document.text) > MOST_VALUES {
        return Err(Error::unusable(&document.name, format!("it has more values than the limit of {MOST_VALUES}")));
    }
    serde_json::from_str(&document.text).map_err(|error| match error.to_string() {
        said if said.starts_with("recursion limit") => Error::unusable(&document.name, too_deep(DEEPEST_JSON)),
        said => Error::unusable(&document.name, format!("not valid JSON: {said}")),
    })
}

fn too_deep(limit: usize) -> String {
    format!("it nests deeper than the limit of {limit}")
}

fn values(json: &str) -> usize {
    let (mut count, mut quoted, mut bytes) = (0, false, json.bytes());
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => drop(bytes.next()),
            b'"' => quoted = !quoted,
            b',' | b'[' | b'{' if !quoted => count += 1,
            _ => {}
        }
    }
    count
}

/// What aliases repeat counts towards the same limits.
pub fn yaml(document: &Document) -> Result<Value> {
    let options = serde_saphyr::options! {
        budget: serde_saphyr::budget! {
            max_nodes: MOST_VALUES,
            max_events: 2 * MOST_VALUES,
            max_depth: DEEPEST_YAML,
            max_total_scalar_bytes: IMPORT_LIMIT,
            enforce_alias_anchor_ratio: false,
        },
        duplicate_keys: DuplicateKeyPolicy::LastWins,
        strict_booleans: true,
        with_snippet: false,
    };
    serde_saphyr::from_str_with_options(&document.text, options)
        .map_err(|error| Error::unusable(&document.name, yaml_fault(&error)))
}

fn yaml_fault(error: &serde_saphyr::Error) -> String {
    use serde_saphyr::Error::{AliasError, AliasReplayLimitExceeded, Budget};
    match error.without_snippet() {
        AliasError { error, .. } => yaml_fault(error),
        Budget { breach: BudgetBreach::Depth { .. }, .. } => too_deep(DEEPEST_YAML),
        Budget { .. } | AliasReplayLimitExceeded { .. } => {
            "with its aliases written out, it is past the limits on size and on the number of values".into()
        }
        error => format!("cannot read it as YAML: {error}"),
    }
}

/// Exports are loose about types, so a part that is missing or of the wrong type reads as empty.
pub trait Lenient {
    /// A string as it is, and any other value as JSON.
    fn text(&self) -> Cow<'_, str>;
    fn items(&self) -> &[Value];
    fn members(&self) -> impl Iterator<Item = (&String, &Value)>;
}

impl Lenient for Value {
    fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Null => "".into(),
            Self::String(text) => text.into(),
            other => other.to_string().into(),
        }
    }

    fn items(&self) -> &[Value] {
        self.as_array().map_or(&[], Vec::as_slice)
    }

    fn members(&self) -> impl Iterator<Item = (&String, &Value)> {
        self.as_object().into_iter().flatten()
    }
}
