//! The variables that a profile has already, which an import must not disturb.

use std::collections::{HashMap, HashSet};

use secrecy::ExposeSecret;

use crate::workspace::{Destination, Source, Variable};

pub struct Known<'a> {
    /// What wins in the chosen environment. A source that would have to be read has no text.
    pub values: HashMap<&'a str, Option<&'a str>>,
    pub of_profile: HashSet<&'a str>,
    pub of_scheme: HashSet<&'a str>,
    pub secret: HashSet<&'a str>,
}

impl<'a> Known<'a> {
    pub fn of(destination: &'a Destination<'_>) -> Self {
        let Destination { profile, stored, scheme, .. } = destination;
        let of_environment = profile.environments.get(destination.environment).into_iter().flat_map(|it| &it.variables);
        let written = || profile.variables.iter().chain(of_environment.clone());
        let declared = || scheme.iter().flat_map(|scheme| &scheme.variables);
        let values = written().filter(|it| it.source.is_some()).map(|it| (&*it.name, text_of(it)));
        let marked = written()
            .filter(|it| it.secret)
            .map(|it| &it.name)
            .chain(declared().filter(|it| it.secret).map(|it| &it.name));
        Self {
            values: values.chain(stored.iter().map(|(name, value)| (&**name, Some(value.expose_secret())))).collect(),
            of_profile: profile.variables.iter().map(|it| &*it.name).collect(),
            of_scheme: declared().map(|it| &*it.name).collect(),
            secret: marked.chain(stored.keys()).map(String::as_str).collect(),
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.values.keys().chain(&self.of_profile).chain(&self.of_scheme).copied()
    }

    /// Whether taking this variable in under its name would lose its value, or change the profile's requests.
    pub fn differs(&self, variable: &Variable) -> bool {
        match (text_of(variable), self.values.get(&*variable.name)) {
            (None, _) | (Some(""), Some(_)) => false,
            (Some(text), Some(known)) => Some(text) != *known,
            (Some(_), None) => self.of_scheme.contains(&*variable.name),
        }
    }

    /// Whether only the environment has this variable, and neither as a secret nor for the scheme.
    pub fn is_the_environments(&self, name: &str) -> bool {
        [&self.of_profile, &self.of_scheme, &self.secret].iter().all(|names| !names.contains(name))
    }

    /// Whether the profile has this very secret already.
    pub fn has_stored(&self, variable: &Variable) -> bool {
        self.secret.contains(&*variable.name) && self.values.get(&*variable.name) == Some(&text_of(variable))
    }
}

pub fn text_of(variable: &Variable) -> Option<&str> {
    match &variable.source {
        Some(Source::Value(text) | Source::Template(text)) => Some(text),
        _ => None,
    }
}
