//! A profile, and reading one from its file's text.

use std::path::{Path, PathBuf};

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use indexmap::IndexMap;
use serde::Deserialize;
use serde::de::IgnoredAny;
use toml::Spanned;

use super::schemes::scheme_path;
use super::variable::Table;
use super::{Body, Connection, Draft, Error, Kind, Result, Row, Variable};
use crate::text::{Diagnostic, Document};

pub const VERSION: i64 = 1;

/// Where a profile is, which decides what it may do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// In the binary. It is copied to the user's folder when it is first changed.
    Starter,
    Own,
    /// In a folder given with `--profiles`, and so perhaps a stranger's.
    Foreign,
}

/// One API: its scheme, environments and saved requests, as they were when the file was read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Profile {
    pub name: String,
    /// For a starter, where its copy will be.
    pub path: PathBuf,
    pub place: Place,
    pub settings: Settings,
    pub variables: Vec<Variable>,
    pub environments: IndexMap<String, Environment>,
    pub requests: IndexMap<String, Draft>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Settings {
    /// A scheme's name, or a path from the profile's folder.
    pub scheme: Option<String>,
    pub base_url: Option<String>,
    pub default_env: Option<String>,
    pub connection: Connection,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Environment {
    pub settings: EnvironmentSettings,
    pub variables: Vec<Variable>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct EnvironmentSettings {
    pub base_url: Option<String>,
    /// Ask before sending.
    pub confirm: bool,
    /// signpad itself answers.
    pub sandbox: bool,
    pub connection: Connection,
}

impl Profile {
    pub(super) fn parse(name: &str, path: PathBuf, place: Place, document: &Document) -> Result<Self> {
        let file: ProfileFile = document.parse(VERSION)?;
        if let Some(default) = file.default_env.as_ref().filter(|default| !file.env.contains_key(default.get_ref())) {
            let unknown = Error::not_found(Kind::Environment, default.get_ref(), file.env.keys());
            return Err(document.error(default.span(), unknown.to_string()).into());
        }
        let default_env = file.default_env.map(Spanned::into_inner);
        let environment = |(name, EnvironmentFile { base_url, confirm, sandbox, connection, vars })| {
            let settings = EnvironmentSettings { base_url, confirm, sandbox, connection };
            (name, Environment { settings, variables: vars.variables(&document.text) })
        };
        let request = |(name, request)| Ok((name, RequestFile::draft(request, document)?));
        Ok(Self {
            name: name.to_owned(),
            path,
            place,
            settings: Settings {
                scheme: file.scheme,
                base_url: file.base_url,
                default_env,
                connection: file.connection,
            },
            variables: file.vars.variables(&document.text),
            environments: file.env.into_iter().map(environment).collect(),
            requests: file.request.into_iter().map(request).collect::<Result<_>>()?,
        })
    }

    /// What the profile's paths start from.
    pub fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }

    /// The environment of this name, or else `default_env`, or else the first. A profile may have none.
    pub fn environment(&self, name: Option<&str>) -> Result<Option<(&str, &Environment)>> {
        let found = match name.or(self.settings.default_env.as_deref()) {
            Some(name) => {
                let unknown = || Error::not_found(Kind::Environment, name, self.environments.keys());
                Some(self.environments.get_key_value(name).ok_or_else(unknown)?)
            }
            None => self.environments.first(),
        };
        Ok(found.map(|(name, environment)| (name.as_str(), environment)))
    }

    pub fn request(&self, name: &str) -> Result<&Draft> {
        self.requests.get(name).ok_or_else(|| Error::not_found(Kind::Request, name, self.requests.keys()))
    }

    pub fn base_url<'a>(&'a self, environment: Option<&'a Environment>) -> Option<&'a str> {
        let own = environment.and_then(|environment| environment.settings.base_url.as_deref());
        own.or(self.settings.base_url.as_deref())
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a profile")]
struct ProfileFile {
    #[serde(rename = "version")]
    _version: IgnoredAny,
    scheme: Option<String>,
    base_url: Option<String>,
    default_env: Option<Spanned<String>>,
    connection: Connection,
    vars: Table,
    env: IndexMap<String, EnvironmentFile>,
    request: IndexMap<String, Spanned<RequestFile>>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table such as [env.NAME]")]
struct EnvironmentFile {
    base_url: Option<String>,
    confirm: bool,
    sandbox: bool,
    connection: Connection,
    vars: Table,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table such as [request.NAME]")]
pub struct RequestFile {
    method: Option<String>,
    url: String,
    scheme: Option<String>,
    headers: Vec<Row>,
    query: Vec<Row>,
    vars: Table,
    body: Option<String>,
    expand: Option<bool>,
    form: Option<Vec<Row>>,
    multipart: Option<Vec<Row>>,
    body_file: Option<PathBuf>,
    body_base64: Option<String>,
}

impl RequestFile {
    pub fn draft(request: Spanned<Self>, document: &Document) -> Result<Draft, Diagnostic> {
        let (span, file) = (request.span(), request.into_inner());
        let error = |message| document.error(span.clone(), message);
        let bytes = file.body_base64.map(|text| STANDARD.decode(text)).transpose();
        let bodies = [
            file.body.map(|text| Body::Text { text: text.into(), expand: file.expand.unwrap_or(true) }),
            file.form.map(Body::Form),
            file.multipart.map(Body::Multipart),
            file.body_file.map(Body::File),
            bytes.map_err(|_| error("`body_base64` is not base64"))?.map(|bytes| Body::Bytes(bytes.into())),
        ];
        let mut bodies = bodies.into_iter().flatten();
        let body = bodies.next().unwrap_or_default();
        if bodies.next().is_some() {
            return Err(error(
                "a request takes only one of `body`, `form`, `multipart`, `body_file` and `body_base64`",
            ));
        }
        if file.expand == Some(true) && matches!(body, Body::File(_) | Body::Bytes(_)) {
            return Err(error("only the text of `body` can be expanded; remove `expand`"));
        }
        if file.scheme.as_ref().is_some_and(|scheme| scheme_path(scheme, Path::new("")).is_some()) {
            return Err(error("a request's `scheme` is a name; put the scheme's file in your `schemes` folder"));
        }
        Ok(Draft {
            scheme: file.scheme,
            method: file.method.unwrap_or_else(|| body.implied_method().to_owned()),
            url: file.url,
            headers: file.headers,
            query: file.query,
            variables: file.vars.variables(&document.text),
            body,
        })
    }
}
