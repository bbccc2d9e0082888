//! What an entry keeps so that it can be opened and sent again, freshly signed.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use toml_edit::DocumentMut;

use super::pool::{Packed, Pool};
use super::{Entry, HistoryError};
use crate::request::{Data, Request, Secrets, is_credential};
use crate::text::Document;
use crate::workspace::folders::resolved;
use crate::workspace::redact::{Redactor, STAND_IN, Text};
use crate::workspace::schemes::scheme_path;
use crate::workspace::writer::{self, Style};
use crate::workspace::{
    Body, Draft, Overrides, Place, Profile, Result, Row, Section, Sent, Setup, Source, Start, Variable, Workspace,
    profile,
};

/// The draft's name in a recipe's text.
const DRAFT: &str = "sent";

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Recipe {
    /// In the format of a profile: the command line's variables as its own, and the draft as its one request.
    text: String,
    /// A body of text or bytes, and whether it has placeholders.
    body: Option<(Packed, bool)>,
    /// Where the profile was.
    folder: Option<String>,
    scheme: Option<String>,
    files: Vec<String>,
    http2: bool,
    /// Whether a secret was taken from a place where no placeholder can bring it back.
    lossy: bool,
}

impl Recipe {
    pub fn of(sent: Sent<'_>, request: &Request, secrets: &Secrets, pool: &mut Pool<'_>) -> Self {
        let (overrides, mut redactor) = (&sent.setup.overrides, Redactor::new(secrets, &sent.prepared.variables));
        let mut draft = redacted(sent, &mut redactor);
        let body = pack_body(&sent.draft.body, &mut redactor, pool);
        let became_template = body.as_ref().is_some_and(|(_, expand)| *expand)
            && matches!(sent.draft.body, Body::Text { expand: false, .. });
        // A template would get another type by default.
        if became_template && header_row(&draft, "content-type").is_none() {
            let stated = request.headers.text("content-type").map(|kind| format!("Content-Type: {kind}"));
            draft.headers.extend(stated.map(|row| redactor.header(&Row::new(row))));
        }
        let variables = redacted_variables(&overrides.variables, sent, &mut redactor);
        let stand_ins: Vec<Variable> =
            redactor.stand_ins().filter(|new| draft.variables.iter().all(|old| old.name != new.name)).collect();
        draft.variables.extend(stand_ins);

        let mut root = DocumentMut::new();
        root["version"] = toml_edit::value(profile::VERSION);
        writer::variables(root.as_table_mut(), Style::Header, &[], &variables);
        Section::Request.write(&mut root, DRAFT, |table| writer::request(table, None, &draft));
        let mut path = |path: &Path| redactor.plain(&path.to_string_lossy());
        let mut scheme =
            |name: &String| scheme_path(name, "".as_ref()).map_or(name.clone(), |file| path(&resolved(&file)));
        Self {
            text: root.to_string(),
            body,
            scheme: overrides.scheme.as_ref().map(&mut scheme),
            files: overrides.files.iter().map(|file| path(file)).collect(),
            folder: sent.setup.profile.as_ref().map(|profile| profile.folder().to_string_lossy().into_owned()),
            http2: overrides.http2,
            lossy: redactor.lossy,
        }
    }
}

/// The draft without its secrets, and without a body that goes into the pool.
fn redacted(sent: Sent<'_>, redactor: &mut Redactor<'_>) -> Draft {
    let draft = sent.draft;
    Draft {
        method: redactor.plain(&draft.method),
        url: redactor.url(&draft.url),
        headers: draft.headers.iter().map(|row| redactor.header(row)).collect(),
        query: redactor.rows(&draft.query, Text::Template),
        variables: redacted_variables(&draft.variables, sent, redactor),
        body: match &draft.body {
            Body::Text { .. } | Body::Bytes(_) => Body::default(),
            Body::Form(rows) => Body::Form(redactor.rows(rows, Text::FormField)),
            Body::Multipart(rows) => Body::Multipart(redactor.rows(rows, Text::Template)),
            Body::File(path) => Body::File(redactor.plain(&path.to_string_lossy()).into()),
        },
        ..draft.clone()
    }
}

/// Of each name, the one that applied.
fn redacted_variables(variables: &[Variable], sent: Sent<'_>, redactor: &mut Redactor<'_>) -> Vec<Variable> {
    let mut named: Vec<&Variable> = variables.iter().filter(|variable| !variable.name.is_empty()).collect();
    named.sort_by_key(|variable| (!variable.enabled, variable.source.is_none()));
    let mut kept = IndexMap::new();
    for variable in named {
        let secret = variable.secret || sent.prepared.secret_names.contains(&variable.name);
        kept.entry(&variable.name).or_insert_with(|| redactor.variable(variable, secret));
    }
    let place = |kept: &Variable| variables.iter().position(|variable| variable.name == kept.name);
    let mut kept: Vec<Variable> = kept.into_values().collect();
    kept.sort_by_key(place);
    kept
}

fn pack_body(body: &Body, redactor: &mut Redactor<'_>, pool: &mut Pool<'_>) -> Option<(Packed, bool)> {
    Some(match body {
        Body::Text { text, expand } if text.byte_len() > pool.limit => (pool.pack(&text.clone().into()), *expand),
        Body::Text { text, expand } => {
            let text = text.to_string();
            match redactor.text(&text, if *expand { Text::Template } else { Text::Literal }) {
                Some(template) => (pool.pack_redacted(&template.into()), true),
                None => (pool.pack_redacted(&text.into()), *expand),
            }
        }
        Body::Bytes(bytes) => (pool.pack(&bytes.clone().into()), false),
        Body::Form(_) | Body::Multipart(_) | Body::File(_) => return None,
    })
}

fn header_name(row: &Row) -> &str {
    row.text.split(':').next().unwrap_or_default().trim()
}

fn header_row<'a>(draft: &'a Draft, name: &str) -> Option<&'a Row> {
    draft.headers.iter().find(|row| row.enabled && header_name(row).eq_ignore_ascii_case(name))
}

impl Workspace {
    /// What sends an entry again, with a new time and nonce and with its profile as that is now.
    ///
    /// A secret that was typed into the request comes back as a variable with no value, so
    /// [`Self::prepare`] reports it as missing. Trust and `confirm` apply as they always do.
    pub fn reopen(&self, entry: &Entry) -> Result<Start> {
        let (summary, recipe) = (&entry.summary, &entry.recipe);
        if let Some(folder) = recipe.folder.as_ref().filter(|folder| **folder != self.folder().to_string_lossy()) {
            return Err(HistoryError::Elsewhere(summary.id, folder.clone()).into());
        }
        let (variables, mut draft) = entry.draft()?;
        let profile = summary.profile.as_ref().map(|name| self.profile(name)).transpose()?;
        let (mut request, mut in_sandbox) = (None, false);
        if let Some(profile) = &profile {
            let environment = profile.environment(summary.environment.as_deref())?;
            in_sandbox = environment.is_some_and(|(_, environment)| environment.settings.sandbox);
            request = summary.request.clone().filter(|name| profile.requests.contains_key(name));
            let saved = request.as_ref().and_then(|name| profile.requests.get(name));
            restore(&mut draft, saved.unwrap_or(&Draft::default()), profile.place);
        }
        let overrides = Overrides {
            scheme: recipe.scheme.clone(),
            variables,
            files: recipe.files.iter().map(PathBuf::from).collect(),
            // What went to the sandbox never goes anywhere else unasked.
            sandbox: summary.sandbox && !in_sandbox,
            http2: recipe.http2,
            ..Overrides::default()
        };
        let setup = Setup { profile, environment: summary.environment.clone(), overrides, ..Setup::default() };
        Ok(Start { setup, request, draft: Some(draft) })
    }
}

impl Entry {
    /// The command line's variables, and the draft.
    fn draft(&self) -> Result<(Vec<Variable>, Draft)> {
        let (id, recipe) = (self.summary.id, &self.recipe);
        let incomplete = |reason: &str| HistoryError::Incomplete(id, reason.to_owned());
        let document = Document { name: format!("entry {id}"), text: recipe.text.clone(), quotable: false };
        let stored = Profile::parse(DRAFT, PathBuf::new(), Place::Own, &document)?;
        let mut draft = stored.request(DRAFT)?.clone();
        let body = recipe.body.as_ref().and_then(|(body, _)| body.unpack(&self.pool));
        if recipe.lossy || body.as_ref().is_some_and(Data::has_secret) {
            return Err(incomplete("a secret was masked where no variable can take its place").into());
        }
        if let Some((packed, expand)) = &recipe.body {
            let whole = body.filter(|_| packed.missing() == 0);
            let whole = whole.ok_or_else(|| incomplete("its body was larger than `max_entry` in the settings"))?;
            draft.body = match Body::exact(whole.to_bytes().into()) {
                Body::Text { text, .. } => Body::Text { text, expand: *expand },
                bytes => bytes,
            };
        }
        Ok((stored.variables, draft))
    }
}

/// Takes the secrets that the saved request holds. Trust covers a stranger's profile only as it is
/// now, so what a variable reads is taken from there too.
fn restore(draft: &mut Draft, saved: &Draft, place: Place) {
    for variable in &mut draft.variables {
        let stands = match variable.source {
            None => false,
            Some(Source::Value(_) | Source::Template(_)) => true,
            Some(_) => place != Place::Foreign,
        };
        if !stands {
            let now = saved.variables.iter().find(|now| now.name == variable.name && now.enabled);
            variable.source = now.and_then(|now| now.source.clone());
        }
    }
    let is_masked = |row: &&mut Row| row.enabled && is_credential(header_name(row)) && row.text.contains(STAND_IN);
    for row in draft.headers.iter_mut().filter(is_masked) {
        header_row(saved, header_name(row)).into_iter().for_each(|now| row.clone_from(now));
    }
}
