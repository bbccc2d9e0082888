//! Adding many items to a profile in one save, as an import does.

use std::collections::BTreeMap;
use std::sync::Arc;

use secrecy::SecretString;

use super::catalog::Original;
use super::edit::{Editing, check_name};
use super::secret_store::Owner;
use super::writer::{self, Style};
use super::{Draft, Environment, Error, Kind, Place, Profile, Result, Section, Settings, Variable, Workspace, profile};
use crate::signing::Scheme;
use crate::text::Document;

/// A profile as it is while it is locked for additions.
pub struct Destination<'a> {
    pub profile: &'a Profile,
    pub is_new: bool,
    pub scheme: Option<Arc<Scheme>>,
    /// The environment that was asked for, or the default. Its name is empty if the profile has none.
    pub environment: &'a str,
    /// The secrets of that environment.
    pub stored: BTreeMap<String, SecretString>,
}

/// What is to be added. Nothing else in the file changes.
#[derive(Default)]
pub struct Additions {
    pub settings: Settings,
    pub variables: Vec<Variable>,
    /// One that exists gains the variables.
    pub environments: Vec<(String, Environment)>,
    pub requests: Vec<(String, Draft)>,
    /// Each with its environment and its name.
    pub secrets: Vec<(String, String, SecretString)>,
}

impl Workspace {
    /// Adds what `plan` gives to a profile. The profile and `environment` are made if need be.
    pub fn add_to_profile(
        &self,
        name: &str,
        environment: Option<&str>,
        plan: impl FnOnce(&Destination<'_>) -> Additions,
    ) -> Result<Arc<Profile>> {
        environment.map_or(Ok(()), |environment| check_name(Kind::Environment, environment))?;
        let (mut editing, is_new) = self.edit_or_start(name)?;
        let now = &editing.now;
        let chosen = environment.unwrap_or(now.environment(None)?.map_or("", |(name, _)| name));
        // A profile with no environments keeps its secrets under the empty name, until it gets its first.
        let holder = if now.environments.is_empty() { "" } else { chosen };
        let on_disk =
            !is_new && now.place != Place::Starter && (holder.is_empty() || now.environments.contains_key(holder));
        let stored = if on_disk { self.secrets.list(&now.path, holder)? } else { BTreeMap::new() };
        let read = |(name, stored): (String, _)| self.secrets.read(&name, &stored).map(|value| (name, value));
        let stored = stored.into_iter().map(read).collect::<Result<_>>()?;
        let scheme = self.scheme_of(now).ok().flatten();
        let destination = Destination { profile: now, is_new, scheme, environment: chosen, stored };
        let mut additions = plan(&destination);
        if let Some(name) = environment.filter(|name| additions.environments.iter().all(|(other, _)| other != name)) {
            additions.environments.insert(0, (name.to_owned(), Environment::default()));
        }
        let heir = additions.environments.first().filter(|_| holder.is_empty());
        let inherited = heir.map(|(name, environment)| inheritance(destination.stored, name, environment));

        write(&mut editing, &additions)?;
        let (lock, path) = (&editing.lock, &editing.now.path);
        let erase = |environment| self.secrets.erase(lock, Owner { profile: path, environment });
        // Any that are there were for something that has since been removed by hand.
        let mut fresh = additions.environments.iter().filter(|(name, _)| !editing.now.environments.contains_key(name));
        if is_new {
            erase(None)?
        } else {
            fresh.try_for_each(|(name, _)| erase(Some(name)))?
        }
        editing.save()?;
        for (environment, name, value) in inherited.iter().flatten().chain(&additions.secrets) {
            self.secrets.set(lock, path, environment, name, Some(value))?;
        }
        if inherited.is_some() {
            erase(Some(""))?;
        }
        self.profile(name)
    }

    fn edit_or_start(&self, name: &str) -> Result<(Editing<'_>, bool)> {
        check_name(Kind::Profile, name)?;
        let lock = self.lock()?;
        let is_starter = self.starters()?.any(|(starter, _)| starter == name);
        if is_starter || self.path_of(name).symlink_metadata().is_ok() {
            return Ok((self.edit_original(lock, name, self.original(name)?)?, false));
        }
        let document =
            Document { name: name.to_owned(), text: format!("version = {}\n", profile::VERSION), quotable: false };
        // The user makes it, so it starts out trusted wherever it is.
        let original = Original { document, encoding: Default::default(), place: Place::Own };
        Ok((self.edit_original(lock, name, original)?, true))
    }
}

/// The secrets that a profile's first environment takes over: those that it does not set itself.
fn inheritance(
    stored: BTreeMap<String, SecretString>,
    heir: &str,
    environment: &Environment,
) -> Vec<(String, String, SecretString)> {
    let sets = |name: &str| environment.variables.iter().any(|it| it.name == name && it.enabled && it.source.is_some());
    stored.into_iter().filter(|(name, _)| !sets(name)).map(|(name, value)| (heir.to_owned(), name, value)).collect()
}

fn write(editing: &mut Editing<'_>, additions: &Additions) -> Result<()> {
    let Editing { now, root, .. } = editing;
    writer::settings(root.as_table_mut(), &now.settings, &additions.settings);
    writer::variables(root.as_table_mut(), Style::Header, &[], &additions.variables);
    for (name, environment) in &additions.environments {
        Section::Environment.write(root, name, |table| {
            writer::environment(table, &Default::default(), &environment.settings);
            writer::variables(table, Style::Dotted, &[], &environment.variables);
        });
    }
    for (name, draft) in &additions.requests {
        check_name(Kind::Request, name)?;
        if now.requests.contains_key(name) {
            return Err(Error::Exists(Kind::Request, name.clone()));
        }
        Section::Request.write(root, name, |table| writer::request(table, None, draft));
    }
    Ok(())
}
