//! Variables that come from the latest accepted response to a saved request.
//!
//! Their values are listed with the environment's secrets, under names that no variable can have.
//! So they are there for every process, follow a rename, and are erased with what they belong to.

use std::fmt;

use indexmap::IndexMap;
use secrecy::SecretString;

use super::{Error, Kind, Place, Profile, Result, Sent, Source, Variable, Workspace};
use crate::request::{Data, Response, Secrets, form, json, xml};
use crate::text::size;

const PLAIN: &str = "response: ";
const SECRET: &str = "response, secret: ";

/// The store is read for every signature, and a longer value is no token or id.
const LONGEST: usize = 16_000;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Extraction {
    pub request: String,
    pub pick: Pick,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Pick {
    /// A dotted path in JSON or XML, or the name of a form's field.
    Field(String),
    Header(String),
}

/// "the field `data.token` of the response to `login`".
impl fmt::Display for Extraction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (kind, name) = self.pick.parts();
        write!(f, "the {kind} `{name}` of the response to `{}`", self.request)
    }
}

impl Pick {
    /// Its key in a profile, and its value there.
    pub fn parts(&self) -> (&'static str, &str) {
        match self {
            Self::Field(path) => ("field", path),
            Self::Header(name) => ("header", name),
        }
    }

    fn from(&self, response: &Response) -> Option<Data> {
        let (body, path) = match self {
            Self::Header(name) => return response.headers.text(name).map(Data::from),
            Self::Field(path) => (Data::from(response.body.clone()), path),
        };
        // jq and JSONPath write `.items[0].id` for `items.0.id`.
        let dotted = path.strip_prefix("$.").unwrap_or(path).replace('[', ".").replace(']', "");
        let dotted = dotted.trim_start_matches('.');
        if json::starts_like(&body) {
            return json::get(&body, dotted)
                .filter(|value| !value.is("null"))
                .map(|value| json::unquote(&value).unwrap_or(value));
        }
        xml::get(&body, dotted).or_else(|| form::get(&body, path).pop())
    }
}

impl Extraction {
    /// The name in the store. This is part of a stored format.
    pub(super) fn key(&self, secret: bool) -> String {
        let (kind, name) = self.pick.parts();
        format!("{}{}/{kind}/{name}", if secret { SECRET } else { PLAIN }, self.request)
    }

    /// Whether a name in the store is that of a extracted value, and if so whether that is secret.
    pub(super) fn secrecy_of(key: &str) -> Option<bool> {
        [(SECRET, true), (PLAIN, false)]
            .into_iter()
            .find_map(|(start, secret)| key.starts_with(start).then_some(secret))
    }

    /// Why there is no value, and how to get one.
    pub(super) fn absence(&self, profile: Option<&Profile>, environment: Option<&str>) -> String {
        let Some(profile) = profile else { return format!("it is {self}, which needs a profile") };
        if !profile.requests.contains_key(&self.request) {
            return Error::not_found(Kind::Request, &self.request, profile.requests.keys()).to_string();
        }
        let place = environment.map(|name| format!(" in the environment `{name}`")).unwrap_or_default();
        format!("it is {self}; send `{}/{}`{place} first", profile.name, self.request)
    }
}

impl Workspace {
    /// Learns the secret values that this response holds, stores the values of an accepted one, and
    /// gives a warning for each that it could not.
    pub(super) fn extract(
        &self,
        sent: Sent<'_>,
        response: &Response,
        accepted: bool,
        secrets: &mut Secrets,
    ) -> Vec<String> {
        let Some(profile) = sent.setup.profile.as_deref() else { return Vec::new() };
        let environment = sent.prepared.environment.as_deref().unwrap_or_default();
        let is_sandbox = profile.environments.get(environment).is_some_and(|environment| environment.settings.sandbox);
        // What the sandbox says in a real environment's place must not replace that one's values.
        let stores = accepted && profile.place != Place::Starter && sent.prepared.route.sandbox.is_some() == is_sandbox;
        let mut warnings = Vec::new();
        for (extraction, (name, secret)) in self.extractions(sent, profile) {
            let value = extraction.pick.from(response).filter(|value| !value.is_empty());
            value.iter().filter(|_| secret).for_each(|value| secrets.learn(&value.clone().into_secret()));
            let stored = match value {
                _ if !stores => Ok(()),
                None => Err(format!("{extraction} is missing or empty")),
                Some(value) if value.len() > LONGEST => {
                    Err(format!("{extraction} is larger than the limit of {}", size(LONGEST)))
                }
                Some(value) => self
                    .store_extracted(profile, environment, extraction, secret, &value)
                    .map_err(|error| error.to_string()),
            };
            warnings.extend(stored.err().map(|reason| format!("`{name}` was not updated: {reason}")));
        }
        warnings
    }

    /// What the environment's variables take from this request's response, each with a variable's
    /// name and whether anything marks it as secret.
    fn extractions<'a>(&self, sent: Sent<'a>, profile: &'a Profile) -> IndexMap<&'a Extraction, (&'a str, bool)> {
        let environment = sent.prepared.environment.as_ref().and_then(|name| profile.environments.get(name));
        let variables: Vec<&Variable> = (profile.variables.iter())
            .chain(environment.into_iter().flat_map(|environment| &environment.variables))
            .chain(profile.requests.values().chain([sent.draft]).flat_map(|draft| &draft.variables))
            .collect();
        let is_secret = |name: &String| {
            let scheme = self.scheme_for(sent.setup).ok().flatten();
            sent.prepared.secret_names.contains(name)
                || variables.iter().any(|variable| variable.secret && variable.name == *name)
                || scheme
                    .iter()
                    .flat_map(|scheme| &scheme.variables)
                    .any(|declared| declared.secret && declared.name == *name)
        };
        let mut extractions = IndexMap::new();
        for variable in variables.iter().filter(|variable| variable.enabled) {
            if let Some(Source::Response(extraction)) = &variable.source
                && sent.request == Some(&extraction.request)
            {
                extractions.entry(extraction).or_insert((variable.name.as_str(), false)).1 |= is_secret(&variable.name);
            }
        }
        extractions
    }

    fn store_extracted(
        &self,
        profile: &Profile,
        environment: &str,
        extraction: &Extraction,
        secret: bool,
        value: &Data,
    ) -> Result<()> {
        let (lock, key, value) = (self.lock()?, extraction.key(secret), value.to_text());
        match secret {
            true => self.secrets.set(&lock, &profile.path, environment, &key, Some(&SecretString::from(value)))?,
            false => self.secrets.set_plain(&lock, &profile.path, environment, &key, value)?,
        }
        self.secrets.set(&lock, &profile.path, environment, &extraction.key(!secret), None)
    }
}
