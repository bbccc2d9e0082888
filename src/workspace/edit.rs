//! Changing one item of a profile.
//!
//! Each change is applied to the file as it is on disk now, and is refused only if that same item
//! differs from what the caller had `seen`. Each returns the profile as it then is.

use std::io;
use std::sync::Arc;

use secrecy::SecretString;
use toml_edit::{DocumentMut, TableLike};

use super::catalog::{Original, PROFILE_LIMIT};
use super::files::{Access, Lock};
use super::secret_store::Owner;
use super::writer::{self, Style};
use super::{Draft, EnvironmentSettings, Error, Kind, Place, Profile, Result, Settings, Source, Variable, Workspace};
use crate::text::{Document, Encoding};

/// The parts of a profile that hold named items.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Section {
    Environment,
    Request,
}

/// Where in a profile a variable is set.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Level {
    Profile,
    Environment(String),
}

impl Section {
    const fn kind(self) -> Kind {
        match self {
            Self::Environment => Kind::Environment,
            Self::Request => Kind::Request,
        }
    }

    fn table(self, root: &mut DocumentMut) -> &mut dyn TableLike {
        writer::table(root.as_table_mut(), if self == Self::Request { "request" } else { "env" }, Style::Implicit)
    }

    /// Changes the table of one item, which is made if need be.
    pub(super) fn write(self, root: &mut DocumentMut, name: &str, change: impl FnOnce(&mut dyn TableLike)) {
        let section = self.table(root);
        change(writer::table(section, name, Style::Header));
        writer::keep(section, name);
    }

    fn require(self, profile: &Profile, name: &str) -> Result<()> {
        match self {
            Self::Environment => profile.environment(Some(name)).map(drop),
            Self::Request => profile.request(name).map(drop),
        }
    }

    fn require_free(self, profile: &Profile, name: &str) -> Result<()> {
        check_name(self.kind(), name)?;
        self.require(profile, name).map_or(Ok(()), |()| Err(Error::Exists(self.kind(), name.to_owned())))
    }
}

impl Level {
    fn variables<'a>(&self, profile: &'a Profile) -> Result<&'a [Variable]> {
        Ok(match self {
            Self::Profile => &profile.variables,
            Self::Environment(name) => profile.environment(Some(name))?.map_or(&[], |(_, found)| &found.variables),
        })
    }
}

pub fn check_name(kind: Kind, name: &str) -> Result<()> {
    let rule = match kind {
        _ if name.is_empty() || name.trim() != name => "it must not be empty, or start or end with a space",
        _ if name.contains(char::is_control) => "it must be one line of text",
        Kind::Profile | Kind::Scheme
            if name.starts_with(['.', '-']) || name.contains(|c| "/\\:*?\"<>|".contains(c)) =>
        {
            "it names a file, so it must not start with . or -, or hold any of / \\ : * ? \" < > |"
        }
        Kind::Variable if !name.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c)) => {
            "use letters, digits, _, - and ."
        }
        _ => return Ok(()),
    };
    Err(Error::Name { kind, name: name.to_owned(), rule })
}

fn unchanged<T: PartialEq>(kind: Kind, name: &str, seen: T, now: T) -> Result<()> {
    if seen == now { Ok(()) } else { Err(Error::Conflict(kind, name.to_owned())) }
}

/// A profile's file, locked and open for one change.
pub struct Editing<'a> {
    workspace: &'a Workspace,
    pub lock: Lock,
    pub now: Profile,
    pub root: DocumentMut,
    encoding: Encoding,
}

impl Editing<'_> {
    /// Writes the file, once its new text has been read back as a profile.
    pub fn save(&self) -> Result<()> {
        let (workspace, Profile { name, path, place, .. }) = (self.workspace, &self.now);
        let document = Document { name: path.display().to_string(), text: self.root.to_string(), quotable: false };
        let bytes = self.encoding.encode(&document.text);
        if bytes.len() > PROFILE_LIMIT {
            return Err(Error::TooLarge { name: document.name, limit: PROFILE_LIMIT });
        }
        let saved = Profile::parse(name, path.clone(), workspace.place(), &document)?;
        let trusted = workspace.trust_needed(&self.now)?.is_none();
        if *place == Place::Starter {
            // Any that are there were for a file that has since been removed by hand.
            workspace.secrets.erase(&self.lock, Owner { profile: path, environment: None })?;
        }
        self.lock.write(path, &bytes, Access::Usual)?;
        workspace.profiles.forget(path);
        if trusted { workspace.keep_trusted(&self.lock, &saved) } else { Ok(()) }
    }

    fn finish(self) -> Result<Arc<Profile>> {
        self.save()?;
        self.workspace.profile(&self.now.name)
    }

    fn owner<'a>(&'a self, environment: &'a str) -> Owner<'a> {
        Owner { profile: &self.now.path, environment: Some(environment) }
    }

    fn replace_default(&mut self, from: &str, to: Option<&str>) {
        let old = &self.now.settings;
        if old.default_env.as_deref() == Some(from) {
            let new = Settings { default_env: to.map(String::from), ..old.clone() };
            writer::settings(self.root.as_table_mut(), old, &new);
        }
    }

    /// Refuses bad names, and a secret's value that the file does not hold already.
    fn check_variables(&self, old: &[Variable], new: &[Variable]) -> Result<()> {
        let scheme = self.workspace.scheme_of(&self.now).ok().flatten();
        let declared = scheme.iter().flat_map(|scheme| &scheme.variables).filter(|declared| declared.secret);
        let environments = self.now.environments.values().flat_map(|environment| &environment.variables);
        let marked = environments.chain(&self.now.variables).chain(new).filter(|variable| variable.secret);
        let secret: Vec<&String> = declared.map(|it| &it.name).chain(marked.map(|it| &it.name)).collect();
        for (index, Variable { name, source, .. }) in new.iter().enumerate() {
            if new[..index].iter().any(|other| other.name == *name) {
                return Err(Error::Exists(Kind::Variable, name.clone()));
            }
            if !old.iter().any(|old| old.name == *name && old.source == *source) {
                check_name(Kind::Variable, name)?;
                if matches!(source, Some(Source::Value(_))) && secret.contains(&name) {
                    return Err(Error::SecretInProfile(name.clone()));
                }
            }
        }
        Ok(())
    }
}

impl Workspace {
    pub(super) fn edit(&self, name: &str) -> Result<Editing<'_>> {
        let lock = self.lock()?;
        self.edit_original(lock, name, self.original(name)?)
    }

    pub(super) fn edit_original(&self, lock: Lock, name: &str, original: Original) -> Result<Editing<'_>> {
        let now = Profile::parse(name, self.path_of(name), original.place, &original.document)?;
        let unreadable = |error: toml_edit::TomlError| Error::write(&now.path, &io::Error::other(error.message()));
        let root = original.document.text.parse().map_err(unreadable)?;
        Ok(Editing { workspace: self, lock, now, root, encoding: original.encoding })
    }

    pub fn save_settings(&self, seen: &Profile, settings: &Settings) -> Result<Arc<Profile>> {
        let mut editing = self.edit(&seen.name)?;
        unchanged(Kind::Profile, &seen.name, &seen.settings, &editing.now.settings)?;
        if let Some(scheme) = settings.scheme.as_ref().filter(|_| settings.scheme != seen.settings.scheme) {
            self.scheme_from(scheme, seen.folder())?;
        }
        settings.connection.check_change(&seen.settings.connection)?;
        writer::settings(editing.root.as_table_mut(), &seen.settings, settings);
        editing.finish()
    }

    pub fn create_environment(
        &self,
        profile: &str,
        name: &str,
        settings: &EnvironmentSettings,
    ) -> Result<Arc<Profile>> {
        let mut editing = self.edit(profile)?;
        Section::Environment.require_free(&editing.now, name)?;
        let none = EnvironmentSettings::default();
        settings.connection.check_change(&none.connection)?;
        Section::Environment.write(&mut editing.root, name, |table| writer::environment(table, &none, settings));
        self.secrets.erase(&editing.lock, editing.owner(name))?;
        editing.finish()
    }

    pub fn save_environment(&self, seen: &Profile, name: &str, settings: &EnvironmentSettings) -> Result<Arc<Profile>> {
        let mut editing = self.edit(&seen.name)?;
        let of = |profile: &Profile| profile.environments.get(name).map(|found| found.settings.clone());
        Section::Environment.require(seen, name)?;
        unchanged(Kind::Environment, name, of(seen), of(&editing.now))?;
        let old = of(seen).unwrap_or_default();
        settings.connection.check_change(&old.connection)?;
        Section::Environment.write(&mut editing.root, name, |table| writer::environment(table, &old, settings));
        editing.finish()
    }

    /// Saves a draft. `seen` is the saved request that the edits began from, or `None` to create one.
    pub fn save_request(&self, profile: &str, name: &str, seen: Option<&Draft>, draft: &Draft) -> Result<Arc<Profile>> {
        let mut editing = self.edit(profile)?;
        let now = editing.now.requests.get(name);
        match seen {
            None => Section::Request.require_free(&editing.now, name)?,
            Some(_) if now == Some(draft) => {}
            Some(_) => unchanged(Kind::Request, name, seen, now)?,
        }
        editing.check_variables(now.map_or(&[], |now| &now.variables), &draft.variables)?;
        Section::Request.write(&mut editing.root, name, |table| writer::request(table, now, draft));
        editing.finish()
    }

    pub fn set_variable(&self, seen: &Profile, level: &Level, variable: &Variable) -> Result<Arc<Profile>> {
        self.change_variable(seen, level, &variable.name, Some(variable))
    }

    pub fn remove_variable(&self, seen: &Profile, level: &Level, name: &str) -> Result<Arc<Profile>> {
        self.change_variable(seen, level, name, None)
    }

    fn change_variable(
        &self,
        seen: &Profile,
        level: &Level,
        name: &str,
        new: Option<&Variable>,
    ) -> Result<Arc<Profile>> {
        let mut editing = self.edit(&seen.name)?;
        let of = |profile| level.variables(profile).map(|all| all.iter().find(|it| it.name == name).cloned());
        let old = of(&editing.now)?;
        unchanged(Kind::Variable, name, &of(seen)?, &old)?;
        let (old, new) = (old.as_slice(), new.map_or(&[][..], std::slice::from_ref));
        // A sandbox's credentials are made up, and belong in the profile.
        let environments = &editing.now.environments;
        match level {
            Level::Environment(environment) if environments[environment].settings.sandbox => {
                check_name(Kind::Variable, name)?
            }
            _ => editing.check_variables(old, new)?,
        }
        let within = |table: &mut dyn TableLike| writer::variables(table, Style::Dotted, old, new);
        match level {
            Level::Profile => writer::variables(editing.root.as_table_mut(), Style::Header, old, new),
            Level::Environment(name) => Section::Environment.write(&mut editing.root, name, within),
        }
        editing.finish()
    }

    /// An environment's stored secrets follow it.
    pub fn rename(&self, profile: &str, section: Section, from: &str, to: &str) -> Result<Arc<Profile>> {
        let mut editing = self.edit(profile)?;
        section.require(&editing.now, from)?;
        section.require_free(&editing.now, to)?;
        writer::rename(section.table(&mut editing.root), from, to);
        if section == Section::Request {
            return editing.finish();
        }
        editing.replace_default(from, Some(to));
        self.secrets.follow(&editing.lock, editing.owner(from), editing.owner(to), || editing.save())?;
        self.profile(profile)
    }

    /// The copy of an environment starts with no stored secrets.
    pub fn duplicate(&self, profile: &str, section: Section, from: &str, to: &str) -> Result<Arc<Profile>> {
        let mut editing = self.edit(profile)?;
        section.require(&editing.now, from)?;
        section.require_free(&editing.now, to)?;
        writer::duplicate(section.table(&mut editing.root), from, to);
        if section == Section::Environment {
            self.secrets.erase(&editing.lock, editing.owner(to))?;
        }
        editing.finish()
    }

    /// An environment's stored secrets are erased with it.
    pub fn delete(&self, seen: &Profile, section: Section, name: &str) -> Result<Arc<Profile>> {
        let mut editing = self.edit(&seen.name)?;
        section.require(&editing.now, name)?;
        section.table(&mut editing.root).remove(name);
        if section == Section::Request {
            unchanged(Kind::Request, name, seen.requests.get(name), editing.now.requests.get(name))?;
            return editing.finish();
        }
        unchanged(Kind::Environment, name, seen.environments.get(name), editing.now.environments.get(name))?;
        editing.replace_default(name, None);
        editing.save()?;
        self.secrets.erase(&editing.lock, editing.owner(name))?;
        self.profile(&seen.name)
    }

    /// Stores a secret outside the profile, or with `None` erases it. `environment` may be left to the default.
    pub fn set_secret(
        &self,
        profile: &str,
        environment: Option<&str>,
        name: &str,
        value: Option<&SecretString>,
    ) -> Result<Arc<Profile>> {
        check_name(Kind::Variable, name)?;
        let editing = self.edit(profile)?;
        let environment = editing.now.environment(environment)?.map_or("", |(name, _)| name);
        if editing.now.place == Place::Starter && value.is_some() {
            editing.save()?;
        }
        self.secrets.set(&editing.lock, &editing.now.path, environment, name, value)?;
        self.profile(profile)
    }
}
