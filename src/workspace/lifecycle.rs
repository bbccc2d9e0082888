//! Creating, copying, renaming and deleting whole profiles, with their secrets and trust.

use std::fs;
use std::sync::Arc;

use secrecy::{ExposeSecret, SecretString};
use toml_edit::DocumentMut;

use super::catalog::Original;
use super::edit::check_name;
use super::files::{Access, Lock};
use super::schemes::scheme_path;
use super::secret_store::Owner;
use super::writer::{self, Style};
use super::{
    EnvironmentSettings, Error, Kind, Place, Profile, Result, Section, Settings, Source, Variable, Workspace, profile,
};
use crate::signing;
use crate::text::Document;

/// A sandbox's secret. It also reads as hex and as base64, for schemes that decode their key.
const DUMMY_SECRET: &str = "0123456789abcdef0123456789abcdef";

/// What a new profile is made from. It gets a `sandbox` environment beside the real one.
#[derive(Clone, Debug, Default)]
pub struct NewProfile {
    pub name: String,
    /// A scheme's name, or a path from the profiles' folder.
    pub scheme: Option<String>,
    /// With none, the sandbox is the default environment.
    pub base_url: Option<String>,
    /// The name of the real environment. `None` is `live`.
    pub environment: Option<String>,
    /// For the real environment. The plain values of secret ones go to the secret store.
    pub variables: Vec<Variable>,
}

impl Workspace {
    pub fn create_profile(&self, new: &NewProfile) -> Result<Arc<Profile>> {
        let real = new.environment.as_deref().unwrap_or("live");
        check_name(Kind::Environment, real)?;
        new.variables.iter().try_for_each(|variable| check_name(Kind::Variable, &variable.name))?;
        if real == "sandbox" {
            return Err(Error::Exists(Kind::Environment, real.to_owned()));
        }
        let scheme = new.scheme.as_ref().map(|scheme| self.scheme_from(scheme, self.folder())).transpose()?;
        let declared = scheme.as_ref().map_or(&[][..], |scheme| &scheme.variables);
        let (mut written, mut stored) = (Vec::new(), Vec::new());
        for variable in &new.variables {
            let secret = variable.secret || declared.iter().any(|it| it.name == variable.name && it.secret);
            match &variable.source {
                Some(Source::Value(value)) if secret => {
                    stored.push((&variable.name, SecretString::from(value.as_str())))
                }
                _ => written.push(variable.clone()),
            }
        }

        let lock = self.lock()?;
        let text = first_text(new, real, &written, &stand_ins(scheme.as_deref(), &written));
        let document = Document { name: new.name.clone(), text, quotable: false };
        let path = self.path_of(&new.name);
        self.require_free(&new.name)?;
        self.secrets.erase(&lock, Owner { profile: &path, environment: None })?;
        self.add(&lock, &new.name, &Original { document, encoding: Default::default(), place: Place::Own }, true)?;
        for (name, value) in stored.iter().filter(|(_, value)| !value.expose_secret().is_empty()) {
            self.secrets.set(&lock, &path, real, name, Some(value))?;
        }
        self.profile(&new.name)
    }

    /// The copy starts with no stored secrets.
    pub fn duplicate_profile(&self, from: &str, to: &str) -> Result<Arc<Profile>> {
        let lock = self.lock()?;
        let (original, trusted) = self.to_copy(from, to)?;
        self.secrets.erase(&lock, Owner { profile: &self.path_of(to), environment: None })?;
        self.add(&lock, to, &original, trusted)?;
        self.profile(to)
    }

    /// Its stored secrets and its trust follow it.
    pub fn rename_profile(&self, from: &str, to: &str) -> Result<Arc<Profile>> {
        let lock = self.lock()?;
        let (original, trusted) = self.to_copy(from, to)?;
        let (old, new) = (self.path_of(from), self.path_of(to));
        let owner = |profile| Owner { profile, environment: None };
        self.secrets.follow(&lock, owner(&old), owner(&new), || match original.place {
            Place::Starter => self.add(&lock, to, &original, trusted),
            Place::Own | Place::Foreign => fs::rename(&old, &new).map_err(|error| Error::write(&new, &error)),
        })?;
        self.forget(&lock, from)?;
        let renamed = self.profile(to)?;
        if trusted {
            self.keep_trusted(&lock, &renamed)?;
        }
        Ok(renamed)
    }

    /// Erases its stored secrets too. A file that is broken can be deleted.
    pub fn delete_profile(&self, name: &str) -> Result<()> {
        let (lock, names, path) = (self.lock()?, self.profile_names()?, self.path_of(name));
        if !names.iter().any(|known| known == name) {
            return Err(Error::not_found(Kind::Profile, name, names));
        }
        if path.is_file() {
            fs::remove_file(&path).map_err(|error| Error::write(&path, &error))?;
        }
        self.secrets.erase(&lock, Owner { profile: &path, environment: None })?;
        self.forget(&lock, name)
    }

    /// How a profile names the scheme that the user named from the working folder.
    pub fn scheme_reference(&self, typed: &str) -> String {
        let Some(path) = scheme_path(typed, "".as_ref()) else { return typed.to_owned() };
        let path = super::folders::resolved(&path);
        path.strip_prefix(self.folder())
            .map_or_else(|_| path.display().to_string(), |rest| format!("./{}", rest.display()))
    }

    /// A starter's name counts as free, since a file of that name only hides the starter.
    fn require_free(&self, name: &str) -> Result<()> {
        check_name(Kind::Profile, name)?;
        let taken = self.path_of(name).symlink_metadata().is_ok();
        if taken { Err(Error::Exists(Kind::Profile, name.to_owned())) } else { Ok(()) }
    }

    /// The text of `from`, and whether it is trusted, once it is sure that `to` can take it.
    fn to_copy(&self, from: &str, to: &str) -> Result<(Original, bool)> {
        self.require_free(to)?;
        let original = self.original(from)?;
        let profile = Profile::parse(from, self.path_of(from), original.place, &original.document)?;
        Ok((original, self.trust_needed(&profile)?.is_none()))
    }

    fn add(&self, lock: &Lock, name: &str, original: &Original, trusted: bool) -> Result<()> {
        let profile = Profile::parse(name, self.path_of(name), self.place(), &original.document)?;
        lock.write(&profile.path, &original.encoding.encode(&original.document.text), Access::Usual)?;
        self.profiles.forget(&profile.path);
        if trusted { self.keep_trusted(lock, &profile) } else { Ok(()) }
    }

    /// Drops what is remembered under a name, and keeps a starter of that name from coming back.
    fn forget(&self, lock: &Lock, name: &str) -> Result<()> {
        let (path, is_starter) = (self.path_of(name), self.starters()?.any(|(starter, _)| starter == name));
        self.profiles.forget(&path);
        self.update_state(lock, |state| {
            state.trusted.remove(&path);
            state.deleted_starters.extend(is_starter.then(|| name.to_owned()));
        })
    }
}

/// The sandbox's variables: the plain values that were given, and made-up ones for the rest.
fn stand_ins(scheme: Option<&signing::Scheme>, given: &[Variable]) -> Vec<Variable> {
    let plain = |variable: &&Variable| matches!(variable.source, Some(Source::Value(_)));
    let mut variables: Vec<Variable> = given.iter().filter(plain).cloned().collect();
    let Some(scheme) = scheme else { return variables };
    // A verifier needs some secret, even where a sender may do without.
    let has_one_secret = scheme.variables.iter().filter(|declared| declared.secret).count() == 1;
    for declared in &scheme.variables {
        let is_needed = declared.required || (declared.secret && has_one_secret);
        let value = match (scheme.sample_key(declared), declared.choices.first()) {
            (Some(key), _) => key.to_owned(),
            _ if !is_needed => continue,
            (_, Some((choice, _))) => choice.clone(),
            _ if declared.secret => DUMMY_SECRET.to_owned(),
            _ => format!("sandbox-{}", declared.name.replace('_', "-")),
        };
        if variables.iter().all(|variable| variable.name != declared.name) {
            variables.push(Variable::new(&declared.name, Source::Value(value)));
        }
    }
    variables
}

fn first_text(new: &NewProfile, real: &str, written: &[Variable], stand_ins: &[Variable]) -> String {
    let mut root = DocumentMut::new();
    root["version"] = toml_edit::value(profile::VERSION);
    let default_env = Some(if new.base_url.is_some() { real } else { "sandbox" }.to_owned());
    let settings =
        Settings { scheme: new.scheme.clone(), base_url: new.base_url.clone(), default_env, ..Settings::default() };
    writer::settings(root.as_table_mut(), &Settings::default(), &settings);
    Section::Environment.write(&mut root, real, |table| writer::variables(table, Style::Dotted, &[], written));
    Section::Environment.write(&mut root, "sandbox", |table| {
        let base_url = new.base_url.is_none().then(|| "https://api.example.com".to_owned());
        let settings = EnvironmentSettings { base_url, sandbox: true, ..EnvironmentSettings::default() };
        writer::environment(table, &EnvironmentSettings::default(), &settings);
        writer::variables(table, Style::Dotted, &[], stand_ins);
    });
    root.to_string()
}
