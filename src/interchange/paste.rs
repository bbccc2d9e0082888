//! One imported request that is edited before it is saved, as a pasted curl command is.

use indexmap::IndexSet;

use super::apply::{known_origins, make_relative, origin, shield, take_secret};
use super::builder::is_echo;
use super::known::Known;
use super::names::Namer;
use super::{Import, template};
use crate::workspace::{self, Additions, Draft, Setup, Source, UNSIGNED, Variable, Workspace};

pub struct Pasted {
    /// It holds its credentials as secret variables, until [`store_credentials`] takes them.
    pub draft: Draft,
    /// Whether it belongs to the profile that it was pasted in.
    pub in_profile: bool,
    pub notes: Vec<String>,
}

impl Import {
    /// The first request. It joins the setup's profile if that knows its host, or if it `must_join`.
    pub fn into_pasted(mut self, workspace: &Workspace, setup: &Setup, must_join: bool) -> workspace::Result<Pasted> {
        self.requests.truncate(1);
        let host = self.requests.first().and_then(|(_, draft)| origin(&draft.url)).map(String::from);
        let profile = setup.profile.as_deref();
        let is_known = profile.zip(host).is_some_and(|(profile, host)| known_origins(profile).contains(&*host));
        let profile = profile.filter(|_| is_known || must_join);
        let outer = if profile.is_some() { workspace.variables(setup, &Draft::default())? } else { Vec::new() };
        let outer: Vec<_> = outer.into_iter().map(|variable| variable.wanted).collect();

        let has_value = |name: &String| self.variables.get(name).map(|variable| variable.source.is_some());
        let clashing: Vec<String> =
            outer.iter().map(|it| it.name.clone()).filter(|it| has_value(it) == Some(true)).collect();
        let borrowed: Vec<_> = outer.iter().filter(|it| it.secret && has_value(&it.name) == Some(false)).collect();
        self.note_about("the request can send the profile's secret", borrowed.iter().map(|it| &it.name));
        let namer = Namer::new('_', self.variable_names().chain(outer.iter().map(|it| &it.name)));
        self.rename(clashing, namer, "the profile has a variable of that name");

        let (_, mut draft) = self.requests.pop().unwrap_or_default();
        shield(&mut draft, &outer.iter().map(|it| it.name.as_str()).collect());
        draft.variables.retain(|variable| !is_echo(variable));
        self.variables.retain(|name, _| draft.variables.iter().all(|own| own.name != *name));
        draft.variables.extend(self.variables.into_values());
        if let Some(profile) = profile {
            let environment = profile.environment(setup.environment.as_deref())?.map(|(_, environment)| environment);
            profile.base_url(environment).into_iter().for_each(|base| make_relative(&mut draft, base));
            if !is_known && draft.scheme.is_none() && profile.settings.scheme.is_some() {
                draft.scheme = Some(UNSIGNED.into());
                self.notes.push("the profile has not sent to this host before, so the request is not signed".into());
            }
        }
        Ok(Pasted { draft, in_profile: profile.is_some(), notes: self.notes })
    }
}

/// Moves the secrets that a draft has gained since it was `seen` into a profile's store, so that the
/// draft can be saved. One whose name the profile uses otherwise is stored under another.
pub fn store_credentials(
    workspace: &Workspace,
    profile: &str,
    environment: Option<&str>,
    draft: &mut Draft,
    seen: Option<&Draft>,
) -> workspace::Result<()> {
    let is_held = |variable: &Variable| {
        let is_saved = seen.is_some_and(|seen| seen.variables.iter().any(|it| it.source == variable.source));
        variable.secret && matches!(variable.source, Some(Source::Value(_))) && !is_saved
    };
    if !draft.variables.iter().any(is_held) {
        return Ok(());
    }
    workspace
        .add_to_profile(profile, environment, |destination| {
            let mut additions = Additions { settings: destination.profile.settings.clone(), ..Additions::default() };
            let known = Known::of(destination);
            let of_requests = destination.profile.requests.values().flat_map(|request| &request.variables);
            let taken: IndexSet<&str> = known.names().chain(of_requests.map(|it| it.name.as_str())).collect();
            let own = draft.variables.iter().map(|it| it.name.as_str());
            let mut namer = Namer::new('_', taken.iter().copied().chain(own));
            for variable in draft.variables.iter_mut().filter(|variable| is_held(variable)) {
                let is_stored = known.has_stored(variable);
                let Some(value) = take_secret(variable).filter(|_| !is_stored) else { continue };
                let mut name = variable.name.clone();
                if taken.contains(&*name) {
                    name = namer.fresh(&name);
                    variable.source = Some(Source::Template(template::placeholder(&name)));
                }
                additions.variables.push(Variable { name: name.clone(), source: None, secret: true, enabled: true });
                additions.secrets.push((destination.environment.to_owned(), name, value));
            }
            additions
        })
        .map(drop)
}
