//! What a stranger's profile may do only once the user has agreed to it.

use std::path::{Component, Path, PathBuf};

use indexmap::IndexSet;
use sha2::{Digest, Sha256};

use super::connection::named;
use super::files::{Lock, read_file};
use super::folders::resolved;
use super::schemes::{SCHEME_LIMIT, scheme_path};
use super::{Body, Connection, Draft, Error, Field, Place, Profile, Result, Source, UNSIGNED, Variable, Workspace};
use crate::net::ProxyText;
use crate::request::without_password;

/// What trusting a profile allows. Agreeing to it covers the profile only as it was described.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Grant {
    pub profile: String,
    /// Each continues "It may …". The text is the stranger's, so make it printable.
    pub allows: Vec<String>,
    /// Whether an earlier state of the profile was trusted.
    pub renewal: bool,
    path: PathBuf,
    fingerprint: String,
}

impl Workspace {
    /// What the user would have to agree to, or `None` if the profile is trusted as it is.
    pub fn trust_needed(&self, profile: &Profile) -> Result<Option<Grant>> {
        if profile.place != Place::Foreign {
            return Ok(None);
        }
        let (grant, agreed) = (Grant::of(profile), self.state()?.trusted.remove(&profile.path));
        Ok((agreed.as_ref() != Some(&grant.fingerprint)).then(|| Grant { renewal: agreed.is_some(), ..grant }))
    }

    pub fn trust(&self, grant: &Grant) -> Result<()> {
        self.record_trust(&self.lock()?, grant)
    }

    /// Trusts a profile that the user made, or changed while it was trusted.
    pub(super) fn keep_trusted(&self, lock: &Lock, profile: &Profile) -> Result<()> {
        if profile.place == Place::Foreign { self.record_trust(lock, &Grant::of(profile)) } else { Ok(()) }
    }

    fn record_trust(&self, lock: &Lock, grant: &Grant) -> Result<()> {
        self.update_state(lock, |state| state.trusted.extend([(grant.path.clone(), grant.fingerprint.clone())]))
    }

    pub(super) fn require_trust(&self, profile: &Profile) -> Result<()> {
        self.trust_needed(profile)?.map_or(Ok(()), |grant| Err(Error::Untrusted(Box::new(grant))))
    }

    pub(super) fn allow_file(&self, profile: &Profile, path: &Path) -> Result<()> {
        let free = profile.place != Place::Foreign || outside(profile, path).is_none();
        if free { Ok(()) } else { self.require_trust(profile) }
    }
}

/// Where a path leads, unless that is within the profile's folder.
fn outside(profile: &Profile, path: &Path) -> Option<PathBuf> {
    let path = resolved(&profile.folder().join(path));
    let inside = path.starts_with(profile.folder()) && path.components().all(|part| part != Component::ParentDir);
    (!inside).then_some(path)
}

impl Grant {
    fn of(profile: &Profile) -> Self {
        let mut allows = IndexSet::new();
        let mut hosts = hosts(profile, &mut allows);
        let mut proxies = Vec::new();
        for (place, connection) in connections(profile) {
            allows.extend(travels(profile, connection).map(|action| action + &place));
            hosts.extend(connection.proxy_text().map(|ProxyText { host, .. }| host));
            proxies.extend(&connection.proxy);
        }
        let hosts = with_templates(profile, hosts);
        for (place, variable) in variables(profile) {
            let names_host = hosts.iter().any(|host| host.contains(&variable.name));
            allows.extend(reads(profile, variable, names_host).map(|action| action + &place));
        }
        let files = profile.requests.values().flat_map(body_files).filter_map(|path| outside(profile, &path));
        allows.extend(files.map(|path| format!("send the file {}", path.display())));
        let own_schemes = profile.requests.values().filter_map(|draft| draft.scheme.as_ref());
        let schemes = profile.settings.scheme.iter().chain(own_schemes.filter(|scheme| *scheme != UNSIGNED));
        allows.extend(schemes.map(|scheme| format!("sign with the scheme {scheme}")));
        allows.insert("use the secrets that you store for it".into());

        let scheme = profile.settings.scheme.as_ref().and_then(|scheme| scheme_path(scheme, profile.folder()));
        let scheme = scheme.filter(|path| path.is_file()).and_then(|path| read_file(&path, SCHEME_LIMIT).ok());
        // A proxy counts whole, since its password is masked in the list.
        let mut digests: Vec<_> = allows.iter().chain(proxies).map(|line| Sha256::digest(line).to_vec()).collect();
        digests.sort();
        digests.extend(scheme);
        Self {
            profile: profile.name.clone(),
            allows: allows.into_iter().collect(),
            renewal: false,
            path: profile.path.clone(),
            fingerprint: hex::encode(Sha256::digest(digests.concat())),
        }
    }
}

/// Notes where requests can go and how, and returns the hosts as they are written.
fn hosts<'a>(profile: &'a Profile, allows: &mut IndexSet<String>) -> IndexSet<&'a str> {
    // Where a placeholder ends cannot be told without parsing it, so such a URL counts whole.
    let host = |url: &'a str| Some(origin_of(url.trim())).filter(|origin| !origin.contains("{{")).unwrap_or(url);
    let mut hosts = IndexSet::new();
    for (name, environment) in &profile.environments {
        let base = profile.base_url(Some(environment)).map(host);
        let to = match environment.settings.sandbox {
            true => "the sandbox",
            false => base.unwrap_or("the hosts of its requests"),
        };
        let manner = if environment.settings.confirm { ", after asking" } else { "" };
        allows.insert(format!("send to {to} in the environment {name}{manner}"));
        hosts.extend(base);
    }
    let base = profile.settings.base_url.iter().filter(|_| profile.environments.is_empty());
    for host in base.chain(profile.requests.values().map(|draft| &draft.url)).map(|url| host(url)) {
        if !host.is_empty() {
            allows.insert(format!("send to {host}"));
            hosts.insert(host);
        }
    }
    hosts
}

/// The connection settings as they are written, each after the words that say where they apply.
fn connections(profile: &Profile) -> impl Iterator<Item = (String, &Connection)> {
    let environments = profile.environments.iter();
    let own = environments.map(|(name, it)| (format!(" in the environment {name}"), &it.settings.connection));
    std::iter::once((String::new(), &profile.settings.connection)).chain(own)
}

fn travels(profile: &Profile, connection: &Connection) -> impl Iterator<Item = String> {
    let file = |path| named(path).map(|path| resolved(&profile.folder().join(path))).unwrap_or_default();
    connection.shown().into_iter().map(move |(key, value)| match key {
        _ if value.is_empty() => format!("connect with no `{key}`"),
        "proxy" => format!("send through the proxy {value}"),
        "cacert" => format!("trust the authorities in {}", file(&connection.cacert).display()),
        "cert" => format!("present the client certificate {}", file(&connection.cert).display()),
        "key" => format!("use the private key {}", file(&connection.key).display()),
        "insecure" if connection.insecure == Some(true) => "skip verifying the server's certificate".to_owned(),
        _ => format!("connect with `{key}` set to {value}"),
    })
}

/// The hosts that have placeholders, and the templates that those lead to.
fn with_templates<'a>(profile: &'a Profile, mut texts: IndexSet<&'a str>) -> IndexSet<&'a str> {
    texts.retain(|host| host.contains("{{"));
    let mut next = 0;
    while let Some(&text) = texts.get_index(next) {
        texts.extend(variables(profile).filter_map(|(_, variable)| match &variable.source {
            Some(Source::Template(template)) if text.contains(&variable.name) => Some(template.as_str()),
            _ => None,
        }));
        next += 1;
    }
    texts
}

/// A URL up to its path, which is nothing for a bare `/path`.
fn origin_of(url: &str) -> &str {
    // A URL parser skips any further slashes and line breaks before the host.
    let skipped = |c: char| c.is_control() || "/\\".contains(c);
    let rest = match url.split_once(':') {
        Some((protocol, rest)) if !protocol.contains(['/', '?']) => rest.trim_start_matches(skipped),
        _ => url,
    };
    &url[..url.len() - rest.len() + rest.find(['/', '?', '#']).unwrap_or(rest.len())]
}

/// Every variable, after the words that say where it applies.
fn variables(profile: &Profile) -> impl Iterator<Item = (String, &Variable)> {
    let environments = profile.environments.iter().flat_map(|(name, environment)| {
        environment.variables.iter().map(move |variable| (format!(" in the environment {name}"), variable))
    });
    let others = profile.variables.iter().chain(profile.requests.values().flat_map(|draft| &draft.variables));
    others.map(|variable| (String::new(), variable)).chain(environments)
}

/// What a variable does that needs agreement. One that is part of a host needs it for any value.
fn reads(profile: &Profile, variable: &Variable, names_host: bool) -> Option<String> {
    let name = &variable.name;
    let key = match &variable.source {
        Some(Source::Dotenv { key, .. }) => format!("{key} in "),
        _ => String::new(),
    };
    let action = match variable.source.as_ref()? {
        Source::Command(line) => format!("run `{line}` for {name}"),
        Source::Response(extraction) => format!("take {extraction} for {name}"),
        Source::Env(source) => format!("read the environment variable {source} for {name}"),
        Source::File(path) | Source::Dotenv { path, .. } if names_host => {
            let path = resolved(&profile.folder().join(path));
            let content = path.is_file().then(|| read_file(&path, SCHEME_LIMIT).ok()).flatten().unwrap_or_default();
            let digest = hex::encode(&Sha256::digest(content)[..16]);
            format!("read {key}the file {} (content {digest}) for {name} in a URL", path.display())
        }
        Source::File(path) | Source::Dotenv { path, .. } => {
            format!("read {key}the file {} for {name}", outside(profile, path)?.display())
        }
        Source::Value(value) | Source::Template(value) => {
            names_host.then(|| format!("put {} for {name} in a URL", without_password(value)))?
        }
    };
    Some(if variable.enabled { action } else { format!("{action} (switched off)") })
}

fn body_files(draft: &Draft) -> Vec<PathBuf> {
    match &draft.body {
        Body::File(path) => vec![path.clone()],
        Body::Multipart(rows) => rows.iter().filter_map(|row| Field::parse(&row.text)?.path_mut().cloned()).collect(),
        Body::Text { .. } | Body::Form(_) | Body::Bytes(_) => Vec::new(),
    }
}
