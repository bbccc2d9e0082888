//! `signpad profile`: listing, showing, making and trusting profiles, and storing their secrets.

use std::io;

use clap::{Args, Subcommand};
use secrecy::SecretString;

use super::args::VariableArgs;
use super::failure::allows;
use super::{Answer, Failure, Outcome, ask, output};
use crate::request::without_password;
use crate::text::{count, decode};
use crate::workspace::{Draft, Effective, Error, Listed, NewProfile, Place, Profile, Setup, Workspace, read_stream};

/// Room for any key.
const SECRET_LIMIT: usize = 1_000_000;

const EXAMPLES: &str = "\
Examples:
  signpad profile show nxcloud -e production
  signpad profile new acme --scheme ilivedata --base-url https://tsafe.ilivedata.com --var app_id=1000
  signpad profile set-secret acme secret_key
  pass show acme | signpad profile set-secret acme secret_key -e live
  signpad --profiles ./api profile trust acme";

/// Work with profiles
#[derive(Subcommand)]
#[command(after_help = EXAMPLES)]
pub enum Command {
    /// List the profiles
    List,
    /// Show a profile's environments, requests and variables, with secrets masked
    Show(Chosen),
    /// Make a profile, with a real environment and a sandbox
    New(New),
    /// Store a secret outside the profile, from a prompt or from standard input
    SetSecret(SetSecret),
    /// Let a profile from --profiles run its commands and read its sources and stored secrets
    Trust {
        /// The profile
        name: String,
    },
}

#[derive(Args)]
pub struct Chosen {
    /// The profile
    profile: String,
    /// Its environment, in place of the default
    #[arg(short, long = "env", value_name = "NAME")]
    environment: Option<String>,
}

#[derive(Args)]
pub struct New {
    /// The profile's name, which is also its file's
    name: String,
    /// How requests are signed
    #[arg(long, value_name = "NAME|FILE")]
    scheme: Option<String>,
    /// What a /path is appended to. Without it, the sandbox is the default environment
    #[arg(long, value_name = "URL")]
    base_url: Option<String>,
    /// The name of the real environment [default: live]
    #[arg(short, long = "env", value_name = "NAME")]
    environment: Option<String>,
    #[command(flatten)]
    variables: VariableArgs,
}

#[derive(Args)]
pub struct SetSecret {
    #[command(flatten)]
    chosen: Chosen,
    /// The variable
    name: String,
    /// Erase the stored secret instead
    #[arg(long)]
    erase: bool,
}

impl Command {
    pub fn run(self, workspace: &Workspace) -> Outcome {
        match self {
            Self::List => output::text(&output::table("", workspace.profiles()?.into_iter().map(summary))),
            Self::Show(chosen) => show(workspace, chosen),
            Self::New(new) => new.run(workspace),
            Self::SetSecret(set) => set.run(workspace),
            Self::Trust { name } => trust(workspace, &name),
        }?;
        workspace.take_keeping().iter().for_each(|keeping| output::note(&keeping.to_string()));
        Ok(Answer::Yes)
    }
}

fn summary(Listed { name, profile }: Listed) -> [String; 4] {
    match profile {
        Ok(profile) => {
            let environments = profile.environments.keys().map(String::as_str).collect::<Vec<_>>().join(", ");
            let starter = if profile.place == Place::Starter { " (starter)" } else { "" };
            [name, scheme_name(&profile), count(profile.requests.len(), "request"), environments + starter]
        }
        Err(error) => [name, "broken".into(), String::new(), error.to_string()],
    }
}

fn scheme_name(profile: &Profile) -> String {
    profile.settings.scheme.clone().unwrap_or_else(|| "unsigned".into())
}

fn show(workspace: &Workspace, chosen: Chosen) -> Outcome<()> {
    let profile = workspace.profile(&chosen.profile)?;
    let current = profile.environment(chosen.environment.as_deref())?.map(|(name, _)| name);
    let file = match (profile.place, workspace.trust_needed(&profile)?) {
        (Place::Starter, _) => "a starter, copied to your folder when it is first changed".to_owned(),
        (_, Some(_)) => format!("{} (not trusted)", profile.path.display()),
        (_, None) => profile.path.display().to_string(),
    };
    let environments = profile.environments.iter().map(|(name, environment)| {
        let (settings, base_url) = (&environment.settings, profile.base_url(Some(environment)).unwrap_or_default());
        let flags = [(settings.sandbox, "sandbox"), (settings.confirm, "asks before sending")];
        let flags: Vec<&str> = flags.into_iter().filter(|(on, _)| *on).map(|(_, flag)| flag).collect();
        let mark = if current == Some(name) { "*" } else { " " };
        [format!("{mark} {name}"), without_password(base_url), flags.join(", ")]
    });
    let requests =
        profile.requests.iter().map(|(name, draft)| [name.clone(), draft.method.clone(), without_password(&draft.url)]);
    let setup = Setup { profile: Some(profile.clone()), environment: chosen.environment, ..Setup::default() };
    let variables = match workspace.variables(&setup, &Draft::default()) {
        Ok(variables) => output::table("  ", variables.into_iter().map(|variable| described(variable, &profile))),
        Err(error) => format!("  {error}\n"),
    };
    let facts = output::table("  ", [["file".into(), file], ["scheme".into(), scheme_name(&profile)]]);
    let connection = setup.connection().shown().into_iter().map(|(key, value)| [key.to_owned(), value]);
    let within = |title: &str| current.map_or_else(|| title.to_owned(), |name| format!("{title} in {name}"));
    let blocks = [
        (profile.name.clone(), facts),
        ("Environments".into(), output::table("", environments)),
        ("Requests".into(), output::table("  ", requests)),
        (within("Connection"), output::table("  ", connection)),
        (within("Variables"), variables),
    ];
    let filled = blocks.into_iter().filter(|(_, lines)| !lines.is_empty());
    output::text(&filled.map(|(title, lines)| format!("{title}\n{lines}")).collect::<Vec<_>>().join("\n"))
}

fn described(variable: Effective, profile: &Profile) -> [String; 3] {
    let name = variable.wanted.name;
    let of_requests = profile.requests.values().flat_map(|draft| &draft.variables).any(|other| other.name == name);
    let layer = match variable.layer {
        Some(layer) => layer.to_string(),
        None if of_requests => "set by requests".into(),
        None if variable.required => "missing".into(),
        None => "not set".into(),
    };
    [name, layer, variable.shown]
}

impl New {
    fn run(self, workspace: &Workspace) -> Outcome<()> {
        let profile = workspace.create_profile(&NewProfile {
            name: self.name,
            scheme: self.scheme.map(|scheme| workspace.scheme_reference(&scheme)),
            base_url: self.base_url,
            environment: self.environment,
            variables: self.variables.variables()?,
        })?;
        workspace.take_keeping().iter().for_each(|keeping| output::note(&keeping.to_string()));
        output::text(&format!("{}\n", profile.path.display()))
    }
}

impl SetSecret {
    fn run(self, workspace: &Workspace) -> Outcome<()> {
        let (name, profile) = (&self.name, workspace.profile(&self.chosen.profile)?);
        let environment = profile.environment(self.chosen.environment.as_deref())?.map(|(name, _)| name);
        let place =
            environment.map_or_else(|| profile.name.clone(), |it| format!("{}, environment {it}", profile.name));
        let value = (!self.erase).then(|| read_secret(&format!("{name} for {place}: "))).transpose()?;
        workspace.set_secret(&profile.name, environment, name, value.as_ref())?;
        output::note(&format!("{} {name} for {place}.", if self.erase { "Erased" } else { "Stored" }));
        workspace.take_keeping().iter().for_each(|keeping| output::note(&keeping.to_string()));
        Ok(())
    }
}

fn read_secret(prompt: &str) -> Outcome<SecretString> {
    let text = if ask::can_ask() {
        ask::hidden(prompt)?
    } else {
        let name = "standard input";
        let decoded = decode(&read_stream(io::stdin().lock(), name, SECRET_LIMIT)?);
        decoded.map_err(|error| Error::Read { name: name.into(), reason: error.to_string() })?.0
    };
    match text.strip_suffix('\n').unwrap_or(&text) {
        "" => Err(Failure::usage("the secret is empty, so nothing was stored; --erase removes one")),
        secret => Ok(secret.into()),
    }
}

fn trust(workspace: &Workspace, name: &str) -> Outcome<()> {
    match workspace.trust_needed(&*workspace.profile(name)?)? {
        Some(grant) => {
            workspace.trust(&grant)?;
            output::text(&format!("Trusted {name}. {}\n", allows(&grant)))
        }
        None => output::text(&format!("{name} is trusted already.\n")),
    }
}
