//! How requests travel: the settings as they are written, and turning them into a route.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Deserializer, de};

use super::files::read_file;
use super::scope::Scope;
use super::template::{Expander, Landing};
use super::{Error, Profile, Result, Setup, Workspace};
use crate::net::{BadCertificate, Bundle, Proxy, ProxyText, Route, Trust, Via};
use crate::request::{Data, MASK};
use crate::text::{exact_span, parse_time_limit};

/// Many times the size of a system's whole list of authorities.
const CERTIFICATE_LIMIT: usize = 5_000_000;

/// The settings of a profile, an environment or the command line, under curl's names. `None`
/// leaves one to the next of these, and empty text switches it off.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table such as [connection]")]
pub struct Connection {
    #[serde(deserialize_with = "time_limit")]
    pub max_time: Option<Duration>,
    #[serde(deserialize_with = "time_limit")]
    pub connect_timeout: Option<Duration>,
    /// May hold placeholders.
    pub proxy: Option<String>,
    pub noproxy: Option<String>,
    pub cacert: Option<PathBuf>,
    pub cert: Option<PathBuf>,
    pub key: Option<PathBuf>,
    pub insecure: Option<bool>,
}

fn time_limit<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Duration>, D::Error> {
    let text = match toml::Value::deserialize(deserializer)? {
        toml::Value::String(text) => text,
        other => other.to_string(),
    };
    parse_time_limit(&text).map(Some).map_err(de::Error::custom)
}

impl Connection {
    /// These settings, and for the rest those of `farther`. A proxy never inherits another's
    /// exceptions, nor a certificate another's key.
    fn over(self, farther: &Self) -> Self {
        let farther = farther.clone();
        Self {
            max_time: self.max_time.or(farther.max_time),
            connect_timeout: self.connect_timeout.or(farther.connect_timeout),
            noproxy: self.noproxy.or(farther.noproxy.filter(|_| self.proxy.is_none())),
            proxy: self.proxy.or(farther.proxy),
            cacert: self.cacert.or(farther.cacert),
            key: self.key.or(farther.key.filter(|_| self.cert.is_none())),
            cert: self.cert.or(farther.cert),
            insecure: self.insecure.or(farther.insecure),
        }
    }

    /// What decides who gets to see a request.
    fn without_times(&self) -> Self {
        Self { max_time: None, connect_timeout: None, ..self.clone() }
    }

    pub(super) fn proxy_text(&self) -> Option<ProxyText<'_>> {
        self.proxy.as_deref().filter(|text| !text.trim().is_empty()).map(ProxyText::split)
    }

    /// The variable that is the proxy's password. That alone declares it, as a secret.
    pub(super) fn password_variable(&self) -> Option<&str> {
        let name = self.proxy_text()?.password?.strip_prefix("{{")?.strip_suffix("}}")?.trim();
        name.chars().all(|c| c.is_alphanumeric() || c == '_').then_some(name)
    }

    fn spells_password(&self) -> bool {
        self.proxy_text().is_some_and(|text| text.password.is_some()) && self.password_variable().is_none()
    }

    /// The proxy, with its password masked unless that is only a variable's name.
    pub fn shown_proxy(&self) -> Option<String> {
        let masked = self.proxy_text().filter(|_| self.spells_password()).map(|text| text.with_password(Some(MASK)));
        masked.or_else(|| self.proxy.clone())
    }

    /// Each setting that is made, by its key, with the proxy's password masked.
    pub fn shown(&self) -> Vec<(&'static str, String)> {
        let path = |path: &Option<PathBuf>| path.as_ref().map(|path| path.display().to_string());
        let all = [
            ("max_time", self.max_time.map(exact_span)),
            ("connect_timeout", self.connect_timeout.map(exact_span)),
            ("proxy", self.shown_proxy()),
            ("noproxy", self.noproxy.clone()),
            ("cacert", path(&self.cacert)),
            ("cert", path(&self.cert)),
            ("key", path(&self.key)),
            ("insecure", self.insecure.map(|on| on.to_string())),
        ];
        all.into_iter().filter_map(|(key, value)| Some((key, value?))).collect()
    }

    /// Refuses to write into a profile a proxy that is malformed, or that spells out its password.
    pub(super) fn check_change(&self, old: &Self) -> Result<()> {
        match self.proxy_text().filter(|_| self.proxy != old.proxy) {
            Some(_) if self.spells_password() => Err(Error::PasswordInProfile),
            Some(text) if !text.host.contains("{{") => Ok(Proxy::parse(&text.with_password(None)).map(drop)?),
            _ => Ok(()),
        }
    }
}

impl Profile {
    /// The settings in an environment, or with `None` those of the profile alone.
    pub fn connection(&self, environment: Option<&str>) -> Connection {
        let own = environment.and_then(|name| self.environments.get(name));
        own.map(|own| own.settings.connection.clone()).unwrap_or_default().over(&self.settings.connection)
    }
}

impl Setup {
    /// The settings in effect, which are none in the sandbox. Paths start from the profile's folder.
    pub fn connection(&self) -> Connection {
        let profile = self.profile.as_deref();
        let environment = profile.and_then(|profile| profile.environment(self.environment.as_deref()).ok()?);
        if self.overrides.sandbox || environment.is_some_and(|(_, environment)| environment.settings.sandbox) {
            return Connection::default();
        }
        let written = profile.map(|profile| profile.connection(environment.map(|(name, _)| name)));
        self.overrides.connection.clone().over(&written.unwrap_or_default())
    }
}

impl Workspace {
    /// Reads what the settings name, and puts them into `route`.
    pub(super) fn connect(&self, setup: &Setup, expander: &mut Expander<'_>, route: &mut Route) -> Result<()> {
        let scope = expander.scope;
        // A stranger's settings could hand a request that the user aimed elsewhere to someone on the way.
        let own = [setup.overrides.connection.without_times(), Connection::default()];
        if !own.contains(&scope.connection.without_times()) {
            scope.require_trust()?;
        }
        let Connection { max_time, connect_timeout, proxy, noproxy, cacert, cert, key, insecure } = &scope.connection;
        (route.max_time, route.connect_timeout, route.noproxy) = (*max_time, *connect_timeout, noproxy.clone());
        route.trust = match named(cacert) {
            _ if *insecure == Some(true) => Trust::Anyone,
            Some(path) => Trust::Only(self.bundle(scope, path, |bundle| bundle.certificates().map(Vec::from))?),
            None => Trust::System,
        };
        route.identity = match (named(cert), named(key)) {
            (Some(cert), key) => {
                let chain = self.bundle(scope, cert, |bundle| bundle.certificates().map(Vec::from))?;
                Some(self.bundle(scope, key.unwrap_or(cert), |bundle| bundle.identity(&chain))?)
            }
            (None, Some(_)) if cert.is_none() => return Err(Error::KeyAlone),
            (None, _) => None,
        };
        if let Some(text) = proxy {
            route.via = via(text.trim(), expander)?;
        }
        Ok(())
    }

    fn bundle<T>(
        &self,
        scope: &Scope<'_>,
        path: &Path,
        take: impl FnOnce(&Bundle) -> Result<T, BadCertificate>,
    ) -> Result<T> {
        scope.allow_file(path)?;
        let path = scope.folder().join(path);
        let bad = |fault| Error::Certificate { path: path.clone(), fault };
        let load = |_: &mut _| Bundle::parse(&read_file(&path, CERTIFICATE_LIMIT)?).map(Arc::new).map_err(bad);
        take(&*self.bundles.get(&path, load)?).map_err(bad)
    }
}

pub(super) fn named(path: &Option<PathBuf>) -> Option<&Path> {
    path.as_deref().filter(|path| !path.as_os_str().is_empty())
}

fn via(text: &str, expander: &mut Expander<'_>) -> Result<Via> {
    // With its protocol in front, a placeholder in the user info is escaped for it.
    let parts = ProxyText::split(text);
    let whole = if parts.user.is_some() { parts.with_password(parts.password) } else { text.to_owned() };
    let filled = expander.line(&whole, Landing::Url, "`proxy`")?.to_text();
    if filled.is_empty() {
        return Ok(Via::Direct);
    }
    let proxy = Proxy::parse(&filled)?;
    proxy.secrets().for_each(|secret| expander.secrets.learn(&Data::from(secret.to_vec()).into_secret()));
    Ok(Via::Proxy(proxy))
}
