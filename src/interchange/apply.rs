//! Fitting an import into a profile, in which nothing that is there already changes.

use std::collections::HashSet;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use secrecy::SecretString;

use super::builder::{is_echo, some_of};
use super::known::{Known, text_of};
use super::names::Namer;
use super::{Format, Import, auth};
use crate::text::count;
use crate::workspace::{
    Additions, Destination, Draft, Environment, Profile, Result, Source, UNSIGNED, Variable, Workspace,
};

/// What an import added to a profile.
#[derive(Clone, Debug)]
pub struct Applied {
    format: Format,
    pub profile: Arc<Profile>,
    /// By their names in the profile.
    pub requests: Vec<String>,
    pub environments: Vec<String>,
    /// The variables whose values went to the secret store.
    secrets: Vec<String>,
    /// The import's own notes, and what had to change for it to fit. Make them printable.
    pub notes: Vec<String>,
}

impl Applied {
    /// Sentences on what was added to the profile, which they call `place`.
    pub fn summary(&self, place: &str) -> Vec<String> {
        let Self { format, requests, environments, secrets, .. } = self;
        let requests = (*format != Format::Environment).then(|| count(requests.len(), "request"));
        let mut added: Vec<String> = requests.into_iter().collect();
        added.extend(environments.iter().map(|name| format!("the environment `{name}`")));
        added.extend(added.is_empty().then(|| "variables".to_owned()));
        let stored = secrets.iter().map(|name| format!("`{name}`"));
        let stored = (!secrets.is_empty()).then(|| format!("In the secret store: {}.", some_of(stored)));
        std::iter::once(format!("Imported {} from {format} into {place}.", some_of(added))).chain(stored).collect()
    }
}

impl Import {
    /// Saves it all at once. The credentials are stored for `environment`, or for the default one.
    pub fn apply(mut self, workspace: &Workspace, profile: &str, environment: Option<&str>) -> Result<Applied> {
        // An environment goes into the one of its name, so that importing it again adds only what is new.
        let own =
            self.environments.first().filter(|_| self.format == Format::Environment).map(|(name, _)| name.clone());
        let environment = environment.or(own.as_deref());
        let (mut requests, mut environments, mut secrets) = (Vec::new(), Vec::new(), Vec::new());
        let profile = workspace.add_to_profile(profile, environment, |destination| {
            let additions = self.fit(destination, environment);
            requests.extend(additions.requests.iter().map(|(name, _)| name.clone()));
            environments.extend(additions.environments.iter().map(|(name, _)| name.clone()));
            secrets.extend(additions.secrets.iter().map(|(_, name, _)| name.clone()));
            additions
        })?;
        Ok(Applied { format: self.format, profile, requests, environments, secrets, notes: self.notes })
    }

    fn fit(&mut self, destination: &Destination<'_>, chosen: Option<&str>) -> Additions {
        let mut additions = Additions { settings: destination.profile.settings.clone(), ..Additions::default() };
        let known = Known::of(destination);
        self.avoid_variables(&known);
        self.fit_urls(destination.profile, &mut additions);
        self.fit_environments(destination, chosen, &known, &mut additions);
        self.fit_variables(destination, &known, &mut additions);
        self.fit_schemes(destination, &known, &mut additions);

        let (mut namer, mut repeated) = (Namer::new('-', destination.profile.requests.keys()), 0);
        for (name, draft) in self.requests.drain(..) {
            match destination.profile.requests.get(&name) {
                Some(saved) if *saved == draft => repeated += 1,
                _ => additions.requests.push((namer.fresh(&name), draft)),
            }
        }
        self.notes.extend(
            (repeated > 0).then(|| format!("skipped {} that the profile has already", count(repeated, "request"))),
        );
        additions
    }

    /// Renames the variables that have another value, or another use, in the profile.
    fn avoid_variables(&mut self, known: &Known<'_>) {
        // As in Postman, a collection's variable is a default, which gives way to the environment's.
        let yields = |name: &str| self.format == Format::Collection && known.is_the_environments(name);
        let clashing = self.variables.values().filter(|variable| known.differs(variable) && !yields(&variable.name));
        let clashing: Vec<String> = clashing.map(|variable| variable.name.clone()).collect();
        let namer = Namer::new('_', self.variable_names().map(String::as_str).chain(known.names()));
        self.rename(clashing, namer, "the profile has another variable of that name");
    }

    /// A profile with no base URL takes the import's. A URL under the profile's becomes a path.
    fn fit_urls(&mut self, profile: &Profile, additions: &mut Additions) {
        if let Some(base) = self.base_url.take() {
            if base_urls(profile).next().is_none() {
                additions.settings.base_url = Some(base);
                return;
            }
            let relative = self.requests.iter_mut().filter(|(_, draft)| draft.url.starts_with('/'));
            relative.for_each(|(_, draft)| draft.url.insert_str(0, &base));
            if !std::mem::take(&mut self.environments).is_empty() {
                self.notes.push("the profile has a base URL, so the servers did not become environments".into());
            }
        }
        let default = profile.environment(None).ok().flatten().map(|(_, environment)| environment);
        if let Some(base) = profile.base_url(default) {
            self.requests.iter_mut().for_each(|(_, draft)| make_relative(draft, base));
        }
    }

    fn fit_environments(
        &mut self,
        destination: &Destination<'_>,
        chosen: Option<&str>,
        known: &Known<'_>,
        additions: &mut Additions,
    ) {
        let profile = destination.profile;
        let mut namer = Namer::new('-', profile.environments.keys());
        for (name, Environment { settings, variables }) in std::mem::take(&mut self.environments) {
            let name =
                chosen.filter(|_| self.format == Format::Environment).map_or_else(|| namer.fresh(&name), String::from);
            let existing = profile.environments.get(&name);
            let is_set = |variable: &Variable| {
                let written = |existing: &Environment| existing.variables.iter().any(|it| it.name == variable.name);
                existing.is_some_and(|existing| written(existing) || destination.stored.contains_key(&variable.name))
            };
            let (kept, mut variables): (Vec<_>, Vec<_>) = variables.into_iter().partition(is_set);
            self.note_about("the environment keeps its own value of", kept.iter().map(|it| &it.name));
            self.note_about(
                "the profile's scheme will sign with the environment's",
                variables.iter().map(|it| &it.name).filter(|name| known.of_scheme.contains(name.as_str())),
            );
            for variable in &mut variables {
                variable.secret |= known.secret.contains(&*variable.name);
                // A stored secret cannot be switched off, so one that is off is only declared.
                let value = take_secret(variable).filter(|_| variable.enabled);
                additions.secrets.extend(value.map(|value| (name.clone(), variable.name.clone(), value)));
            }
            additions.environments.push((name, Environment { settings, variables }));
        }
    }

    fn fit_variables(&mut self, destination: &Destination<'_>, known: &Known<'_>, additions: &mut Additions) {
        let first = additions.environments.first().filter(|_| destination.environment.is_empty());
        let environment = first.map_or(destination.environment, |(name, _)| name).to_owned();
        let (mut borrowed, mut unset) = (Vec::new(), Vec::new());
        for mut variable in self.variables.values().cloned() {
            let name = variable.name.clone();
            match (&variable.source, known.values.contains_key(&*name)) {
                (None, true) if known.secret.contains(&*name) => borrowed.push(variable.clone()),
                (None, false) => unset.push(variable.clone()),
                (Some(_), true) => continue,
                _ => variable.secret |= known.secret.contains(&*name),
            }
            additions
                .secrets
                .extend(take_secret(&mut variable).map(|value| (environment.clone(), name.clone(), value)));
            if !known.of_profile.contains(&*name) || variable.source.is_some() {
                additions.variables.push(variable);
            }
        }
        self.note_about("the imported requests can send the profile's secret", borrowed.iter().map(|it| &it.name));
        self.note_about("there is no value yet for", unset.iter().map(|it| &it.name));
    }

    pub(super) fn note_about<'a>(&mut self, words: &str, names: impl Iterator<Item = &'a String>) {
        let names: Vec<String> = names.map(|name| format!("`{name}`")).collect();
        self.notes.extend((!names.is_empty()).then(|| format!("{words} {}", some_of(names))));
    }

    /// A new profile takes the commonest auth as its own, and each other request names its scheme.
    fn fit_schemes(&mut self, destination: &Destination<'_>, known: &Known<'_>, additions: &mut Additions) {
        let mut shared = Vec::new();
        if let Some((scheme, variables)) = self.commonest_auth().filter(|_| destination.is_new) {
            shared.extend(variables.into_iter().filter(|variable| !self.variables.contains_key(&variable.name)));
            additions.settings.scheme = Some(scheme);
            additions.variables.extend(shared.iter().cloned());
        }
        let outer: HashSet<&str> =
            additions.variables.iter().map(|it| &*it.name).chain(known.values.keys().copied()).collect();
        let profile = destination.profile;
        let hosts = known_origins(profile);
        let mut strangers = IndexSet::new();
        for (_, draft) in &mut self.requests {
            shield(draft, &outer);
            draft.variables.retain(|variable| {
                !is_echo(variable) && !shared.contains(variable) && !profile.variables.contains(variable)
            });
            let stranger = origin(&draft.url).filter(|origin| !hosts.contains(origin));
            draft.scheme = match (draft.scheme.take(), &additions.settings.scheme) {
                (own, Some(scheme)) if own.as_ref() == Some(scheme) => None,
                (None, Some(_)) if destination.is_new || stranger.is_some() => {
                    strangers.extend(stranger.filter(|_| !destination.is_new).map(String::from));
                    Some(UNSIGNED.into())
                }
                (own, None) => own.filter(|own| own != UNSIGNED),
                (own, Some(_)) => own,
            };
        }
        if !strangers.is_empty() {
            let hosts = some_of(strangers);
            self.notes.push(format!("the profile has not sent to {hosts} before, so those requests have `scheme = \"none\"`; remove that to sign them"));
        }
    }

    /// The scheme and its variables that the most requests have.
    fn commonest_auth(&self) -> Option<(String, Vec<Variable>)> {
        let mut counts: IndexMap<Vec<&str>, (usize, &Draft)> = IndexMap::new();
        for (_, draft) in self.requests.iter().filter(|(_, draft)| !auth::declared(draft).is_empty()) {
            let texts =
                of_scheme(draft).flat_map(|variable| [variable.name.as_str(), text_of(variable).unwrap_or_default()]);
            counts.entry(draft.scheme.as_deref().into_iter().chain(texts).collect()).or_insert((0, draft)).0 += 1;
        }
        let (_, draft) = counts.into_values().rev().max_by_key(|(count, _)| *count)?;
        Some((draft.scheme.clone()?, of_scheme(draft).cloned().collect()))
    }
}

fn of_scheme(draft: &Draft) -> impl Iterator<Item = &Variable> {
    draft.variables.iter().filter(|variable| auth::declares(draft, &variable.name))
}

/// Sets the options that a request's scheme would otherwise take from unrelated `outer` variables.
pub fn shield(draft: &mut Draft, outer: &HashSet<&str>) {
    for declared in auth::declared(draft).iter().filter(|it| !it.required && outer.contains(&*it.name)) {
        let default = declared.default.clone().unwrap_or_default();
        if !default.contains("{{") && draft.variables.iter().all(|variable| variable.name != declared.name) {
            draft.variables.push(Variable::new(&declared.name, Source::Value(default)));
        }
    }
}

/// Leaves a secret variable only declared.
pub fn take_secret(variable: &mut Variable) -> Option<SecretString> {
    match variable.source.take_if(|source| variable.secret && matches!(source, Source::Value(_))) {
        Some(Source::Value(value)) if !value.is_empty() => Some(value.into()),
        _ => None,
    }
}

fn base_urls(profile: &Profile) -> impl Iterator<Item = &str> {
    let of_environments =
        profile.environments.values().filter_map(|environment| environment.settings.base_url.as_deref());
    profile.settings.base_url.as_deref().into_iter().chain(of_environments)
}

/// The protocol and the host, unless the URL is a path or starts with a placeholder.
pub fn origin(url: &str) -> Option<&str> {
    let (protocol, rest) = url.split_once("://").filter(|(protocol, _)| !protocol.contains(['/', '{']))?;
    Some(&url[..protocol.len() + "://".len() + rest.find(['/', '?', '#']).unwrap_or(rest.len())])
}

/// Where a profile has sent before.
pub fn known_origins(profile: &Profile) -> HashSet<&str> {
    base_urls(profile).chain(profile.requests.values().map(|draft| &*draft.url)).filter_map(origin).collect()
}

/// Makes a path of a URL that is under `base`.
pub fn make_relative(draft: &mut Draft, base: &str) {
    if let Some(path) = draft.url.strip_prefix(base.trim_end_matches('/')).filter(|path| path.starts_with('/')) {
        draft.url = path.to_owned();
    }
}
