//! The variables that a request can see, which of them wins, and reading one when it is used.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;

use indexmap::IndexSet;
use secrecy::ExposeSecret;

use super::derived::Derived;
use super::secret_store::Stored;
use super::{
    Connection, Draft, Environment, Error, Extraction, Place, Profile, Result, Setup, Source, Variable, Wanted,
    Workspace,
};
use crate::request::{Data, MASK, Origin, Secrets, without_password};
use crate::signing::{self, Moment, Scheme};

/// Where a value is set. The first wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Layer {
    CommandLine,
    Request,
    Stored,
    Environment,
    Profile,
    /// The scheme's default.
    Scheme,
}

impl fmt::Display for Layer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::CommandLine => "command line",
            Self::Request => "request",
            Self::Stored => "stored secret",
            Self::Environment => "environment",
            Self::Profile => "profile",
            Self::Scheme => "default",
        })
    }
}

/// A variable as it applies to a draft.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Effective {
    /// Its name, description and choices, and whether it is secret.
    pub wanted: Wanted,
    /// `None` when it has no value.
    pub layer: Option<Layer>,
    /// Whether the scheme cannot sign without it.
    pub required: bool,
    /// Where the value is read from, when that is the environment, a file or a command.
    pub source: Option<Source>,
    /// The value, a mask in place of a secret one, or the source in words.
    pub shown: String,
}

pub struct Scope<'a> {
    workspace: &'a Workspace,
    setup: &'a Setup,
    pub profile: Option<&'a Profile>,
    pub environment: Option<(&'a str, &'a Environment)>,
    pub scheme: Option<&'a Scheme>,
    pub connection: Connection,
    /// Those that are switched on, nearest first.
    variables: Vec<(Layer, &'a Variable)>,
    stored: BTreeMap<String, Stored>,
    /// What responses gave, by [`Extraction::key`].
    extracted: BTreeMap<String, Stored>,
    pub moment: Moment,
    derived: Derived,
}

/// The definition that wins.
enum Found<'a> {
    Stored(&'a Stored),
    Written(Layer, &'a Source),
}

impl Workspace {
    /// The variables in effect for a draft, the scheme's first. No source is read.
    pub fn variables(&self, setup: &Setup, draft: &Draft) -> Result<Vec<Effective>> {
        let scheme = self.scheme_for_draft(setup, draft)?;
        let scope = Scope::new(self, setup, draft, scheme.as_deref())?;
        let secrets = scope.plain_secrets();
        Ok(scope.names().into_iter().map(|name| scope.effective(name, &secrets)).collect())
    }
}

impl<'a> Scope<'a> {
    pub fn new(
        workspace: &'a Workspace,
        setup: &'a Setup,
        draft: &'a Draft,
        scheme: Option<&'a Scheme>,
    ) -> Result<Self> {
        let profile = setup.profile.as_deref();
        let environment =
            profile.map(|profile| profile.environment(setup.environment.as_deref())).transpose()?.flatten();
        let layers = [
            (Layer::CommandLine, setup.overrides.variables.as_slice()),
            (Layer::Request, &draft.variables),
            (Layer::Environment, environment.map_or(&[], |(_, environment)| &environment.variables)),
            (Layer::Profile, profile.map_or(&[], |profile| &profile.variables)),
        ];
        let variables = layers.into_iter().flat_map(|(layer, all)| all.iter().map(move |variable| (layer, variable)));
        let variables = variables.filter(|(_, variable)| variable.enabled && !variable.name.is_empty()).collect();
        let stored = match profile.filter(|profile| profile.place != Place::Starter) {
            Some(profile) => workspace.secrets.list(&profile.path, environment.map_or("", |(name, _)| name))?,
            None => BTreeMap::new(),
        };
        let (extracted, stored) = stored.into_iter().partition(|(name, _)| Extraction::secrecy_of(name).is_some());
        let (connection, moment, derived) = (setup.connection(), setup.pins.moment(scheme)?, Derived::default());
        Ok(Self {
            workspace,
            setup,
            profile,
            environment,
            scheme,
            connection,
            variables,
            stored,
            extracted,
            moment,
            derived,
        })
    }

    pub fn names(&self) -> IndexSet<&str> {
        let declared = self.scheme.iter().flat_map(|scheme| &scheme.variables).map(|variable| &variable.name);
        let written = self.variables.iter().map(|(_, variable)| &variable.name);
        declared
            .chain(written)
            .chain(self.stored.keys())
            .map(String::as_str)
            .chain(self.connection.password_variable())
            .collect()
    }

    pub fn declared(&self, name: &str) -> Option<&'a signing::Variable> {
        self.scheme?.variables.iter().find(|variable| variable.name == name)
    }

    fn written(&self, name: &str) -> impl Iterator<Item = (Layer, &'a Variable)> {
        self.variables.iter().copied().filter(move |(_, variable)| variable.name == name)
    }

    /// A name that anything marks as secret stays so, whichever value wins.
    pub fn is_secret(&self, name: &str) -> bool {
        self.stored.contains_key(name)
            || self.connection.password_variable() == Some(name)
            || self.declared(name).is_some_and(|declared| declared.secret)
            || self.written(name).any(|(_, variable)| variable.secret)
    }

    pub fn wanted(&self, name: &str) -> Wanted {
        let declared = self.declared(name).map(Wanted::from).unwrap_or_default();
        Wanted { name: name.to_owned(), secret: self.is_secret(name), ..declared }
    }

    fn find(&self, name: &str) -> Option<Found<'_>> {
        let written = self.written(name).find_map(|(layer, variable)| Some((layer, variable.source.as_ref()?)));
        match (written, self.stored.get(name)) {
            (Some((layer, source)), stored) if stored.is_none() || layer < Layer::Stored => {
                Some(Found::Written(layer, source))
            }
            (_, stored) => stored.map(Found::Stored),
        }
    }

    /// Reads the value, if anything but the scheme gives one.
    pub fn value(&self, name: &str) -> Result<Option<Data>> {
        let secret = self.is_secret(name);
        let value = match self.find(name) {
            None => return Ok(None),
            Some(Found::Stored(stored)) => {
                self.require_trust()?;
                Data::from(self.workspace.secrets.read(name, stored)?.expose_secret())
            }
            Some(Found::Written(_, Source::Template(text))) => self.derived.value(self, name, text)?,
            Some(Found::Written(_, Source::Response(extraction))) => return self.extracted(name, extraction).map(Some),
            Some(Found::Written(layer, source)) => {
                match (layer, source) {
                    (Layer::CommandLine, _) | (_, Source::Value(_) | Source::Template(_)) => {}
                    (_, Source::File(path) | Source::Dotenv { path, .. }) => self.allow_file(path)?,
                    (_, Source::Env(_) | Source::Command(_) | Source::Response(_)) => self.require_trust()?,
                }
                let read = self.workspace.sources.read(source, self.folder(), secret);
                read.map_err(|reason| Error::Source { name: name.to_owned(), reason })?.into()
            }
        };
        Ok(Some(value.with_origin(Origin::Variable).retag(|tag| tag.secret |= secret)))
    }

    /// A value that was extracted as a secret stays one.
    fn extracted(&self, name: &str, extraction: &Extraction) -> Result<Data> {
        let found =
            [true, false].into_iter().find_map(|secret| Some((secret, self.extracted.get(&extraction.key(secret))?)));
        let absence = || extraction.absence(self.profile, self.environment.map(|(name, _)| name));
        let (was_secret, stored) = found.ok_or_else(|| Error::Source { name: name.to_owned(), reason: absence() })?;
        let secret = was_secret || self.is_secret(name);
        if secret {
            self.require_trust()?;
        }
        let value = Data::from(self.workspace.secrets.read(name, stored)?.expose_secret());
        Ok(value.with_origin(Origin::Variable).retag(|tag| tag.secret = secret))
    }

    /// Reads a file that the draft names.
    pub fn file(&self, path: &Path) -> Result<Data> {
        self.allow_file(path)?;
        self.workspace.sources.file(&self.folder().join(path)).map(Data::from)
    }

    /// The secrets that can be known without reading a source or the keyring, whether or not they win.
    pub fn plain_secrets(&self) -> Secrets {
        let written = self.variables.iter().filter_map(|(_, variable)| match &variable.source {
            Some(Source::Value(value)) if self.is_secret(&variable.name) => Some(value.as_str()),
            _ => None,
        });
        let mut secrets = Secrets::default();
        let extracted = self.extracted.iter().filter(|(key, _)| Extraction::secrecy_of(key) == Some(true));
        let stored = self.stored.iter().chain(extracted).map(|(_, stored)| stored);
        let stored: Vec<_> = stored.filter_map(|stored| self.workspace.secrets.known(stored)).collect();
        for value in stored.iter().map(ExposeSecret::expose_secret).chain(written) {
            secrets.learn(&Data::from(value).into_secret());
        }
        secrets
    }

    /// The secrets in effect that can be read without waiting for a command or a pipe.
    pub fn secrets_at_hand(&self) -> signing::Variables {
        let is_at_hand = |name: &&str| match self.find(name) {
            Some(Found::Written(_, source)) => self.workspace.sources.is_at_hand(source, self.folder()),
            found => found.is_some(),
        };
        let names = self.names().into_iter().filter(|name| self.is_secret(name));
        names.filter(is_at_hand).filter_map(|name| Some((name.to_owned(), self.value(name).ok()??))).collect()
    }

    pub fn folder(&self) -> &Path {
        self.profile.map_or(Path::new(""), Profile::folder)
    }

    pub fn require_trust(&self) -> Result<()> {
        self.profile.map_or(Ok(()), |profile| self.workspace.require_trust(profile))
    }

    pub fn allow_file(&self, path: &Path) -> Result<()> {
        let named = self.setup.overrides.files.iter().any(|file| file == path);
        self.profile.filter(|_| !named).map_or(Ok(()), |profile| self.workspace.allow_file(profile, path))
    }

    fn effective(&self, name: &str, secrets: &Secrets) -> Effective {
        let (wanted, declared) = (self.wanted(name), self.declared(name));
        let plain = |value: &str| if wanted.secret { MASK.to_owned() } else { without_password(&secrets.scrub(value)) };
        let (layer, source, shown) = match (self.find(name), declared.and_then(|declared| declared.default.as_ref())) {
            (Some(Found::Stored(_)), _) => (Some(Layer::Stored), None, MASK.to_owned()),
            (Some(Found::Written(layer, Source::Value(value))), _) => (Some(layer), None, plain(value)),
            (Some(Found::Written(layer, source)), _) => {
                // The command may be no more than an `echo` of the secret.
                let hidden = wanted.secret && matches!(source, Source::Command(_));
                let shown = if hidden { "a command".to_owned() } else { secrets.scrub(&source.to_string()) };
                (Some(layer), Some(source.clone()), shown)
            }
            (None, Some(default)) => (Some(Layer::Scheme), None, plain(default)),
            (None, None) => (None, None, String::new()),
        };
        Effective { required: declared.is_some_and(|declared| declared.required), wanted, layer, source, shown }
    }
}
