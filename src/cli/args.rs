//! The options that describe a request, shared by every command that takes one.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};

use clap::Args;
use jiff::Timestamp;

use super::{Failure, Outcome};
use crate::text::parse_time;
use crate::workspace::{
    BODY_LIMIT, Body, Draft, Error, Field, Kind, Overrides, Pins, Row, Setup, Source, Start, Variable, Workspace,
    read_body, read_file, read_stream,
};

/// Variables are split here rather than by clap, whose errors would repeat a secret.
#[derive(Args)]
pub struct VariableArgs {
    /// Set a variable
    #[arg(long, value_name = "NAME=VALUE")]
    var: Vec<String>,
    /// Read a variable from the environment
    #[arg(long, value_name = "NAME=ENV")]
    var_env: Vec<String>,
    /// Read a variable from a file
    #[arg(long, value_name = "NAME=PATH")]
    var_file: Vec<String>,
}

impl VariableArgs {
    /// Each name once. Within one option the last value wins.
    pub fn variables(&self) -> Outcome<Vec<Variable>> {
        let options = [("--var", &self.var), ("--var-env", &self.var_env), ("--var-file", &self.var_file)];
        let mut found: Vec<(&str, Variable)> = Vec::new();
        for (option, pair) in options.iter().flat_map(|(option, pairs)| pairs.iter().map(|pair| (*option, pair))) {
            let malformed = || Failure::usage(format!("write {option} as a name, `=` and a value"));
            let (name, value) = pair.split_once('=').filter(|(name, _)| !name.is_empty()).ok_or_else(malformed)?;
            let source = match option {
                "--var" => Source::Value(value.to_owned()),
                "--var-env" => Source::Env(value.to_owned()),
                _ => Source::File(absolute(value.as_ref())?),
            };
            if let Some((other, _)) = found.iter().find(|(other, known)| known.name == name && *other != option) {
                return Err(Failure::usage(format!("both {other} and {option} set `{name}`; remove one")));
            }
            found.retain(|(_, known)| known.name != name);
            found.push((option, Variable::new(name, source)));
        }
        Ok(found.into_iter().map(|(_, variable)| variable).collect())
    }
}

/// What to sign with.
#[derive(Args)]
#[command(next_help_heading = "Signing")]
pub struct SetupArgs {
    /// The profile, for a TARGET that names none
    #[arg(short, long, value_name = "NAME")]
    profile: Option<String>,
    /// The profile's environment, in place of its default
    #[arg(short, long = "env", value_name = "NAME")]
    environment: Option<String>,
    /// Sign with this scheme, with no profile or in place of the profile's
    #[arg(long, value_name = "NAME|FILE")]
    scheme: Option<String>,
    #[command(flatten)]
    variables: VariableArgs,
    /// Pin the time: RFC 3339, or Unix time in seconds or (13 digits) milliseconds
    #[arg(long, value_parser = parse_time)]
    time: Option<Timestamp>,
    /// Pin the nonce
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    nonce: Option<String>,
}

impl SetupArgs {
    /// `profile` is the one that something other than `-p` named.
    pub fn setup(&self, workspace: &Workspace, profile: Option<&str>) -> Outcome<Setup> {
        let profile = profile.or(self.profile.as_deref()).map(|name| workspace.profile(name)).transpose()?;
        match &profile {
            Some(profile) => drop(profile.environment(self.environment.as_deref())?),
            None if self.environment.is_some() => return Err(Failure::usage("-e needs a profile; name one with -p")),
            None => {}
        }
        let variables = self.variables.variables()?;
        Ok(Setup {
            profile,
            environment: self.environment.clone(),
            overrides: Overrides { scheme: self.scheme.clone(), variables, ..Overrides::default() },
            pins: Pins { time: self.time, nonce: self.nonce.clone() },
        })
    }
}

#[derive(Args)]
#[command(next_help_heading = "Request")]
pub struct RequestArgs {
    /// A URL, a /path with -p, or PROFILE/REQUEST
    #[arg(help_heading = "Arguments")]
    target: String,
    /// The method
    #[arg(short = 'X', long = "request", value_name = "METHOD")]
    method: Option<String>,
    /// Add a header, in place of any saved one of that name
    #[arg(short = 'H', long = "header", value_name = "NAME: VALUE")]
    headers: Vec<String>,
    /// The body, byte for byte; implies POST
    #[arg(short, long, alias = "data-binary", value_name = "TEXT|@FILE|@-", allow_hyphen_values = true)]
    data: Vec<OsString>,
    /// A multipart field, as in curl; implies POST
    #[arg(short = 'F', long, value_name = "NAME=TEXT|NAME=@FILE", conflicts_with = "data")]
    form: Vec<String>,
    #[command(flatten)]
    setup: SetupArgs,
}

enum Target<'a> {
    Url(&'a str),
    /// The profile unless `-p` names it, and the request.
    Saved(Option<&'a str>, &'a str),
    Profile(&'a str),
}

impl RequestArgs {
    /// The setup and the draft. A TARGET that is only a profile is refused.
    pub fn request(&self, workspace: &Workspace) -> Outcome<(Setup, Draft)> {
        let Start { setup, draft, .. } = self.start(workspace)?;
        let name = &self.target;
        let incomplete = || format!("name a request, as in {name}/REQUEST; `signpad profile show {name}` lists them");
        Ok((setup, draft.ok_or_else(|| Failure::usage(incomplete()))?))
    }

    pub fn start(&self, workspace: &Workspace) -> Outcome<Start> {
        let (profile, request, url) = match self.target() {
            Target::Url(url) => (None, None, Some(url)),
            Target::Saved(profile, request) => (profile, Some(request), None),
            Target::Profile(profile) => (Some(profile), None, None),
        };
        let mut setup = self.setup.setup(workspace, profile).map_err(|failure| match failure {
            Failure::Workspace(Error::NotFound { kind: Kind::Profile, name, .. })
                if profile.is_some() && name.contains(['.', ':']) =>
            {
                Failure::usage("TARGET names no profile; if it is a URL, start it with http:// or https://")
            }
            failure => failure,
        })?;
        let mut draft = match (setup.profile.as_ref().zip(request), url) {
            (Some((profile, request)), _) => Some(profile.request(request)?.clone()),
            (None, url) => url.map(|url| Draft { url: url.to_owned(), ..Draft::default() }),
        };
        if let Some(draft) = &mut draft {
            self.change(draft, &mut setup.overrides.files)?;
        }
        Ok(Start { setup, request: request.map(String::from), draft })
    }

    /// The name of the saved request that TARGET is, if it is one.
    pub fn saved(&self) -> Option<&str> {
        if let Target::Saved(_, request) = self.target() { Some(request) } else { None }
    }

    fn target(&self) -> Target<'_> {
        let target = self.target.as_str();
        match (target.split_once('/'), &self.setup.profile) {
            _ if target.contains("://") || target.starts_with(['/', '{']) => Target::Url(target),
            (Some((profile, request)), chosen) if chosen.as_ref().is_none_or(|chosen| chosen == profile) => {
                Target::Saved(Some(profile), request)
            }
            (_, Some(_)) => Target::Saved(None, target),
            (_, None) => Target::Profile(target),
        }
    }

    /// Applies the options to a draft, and notes the files that they name.
    fn change(&self, draft: &mut Draft, files: &mut Vec<PathBuf>) -> Outcome<()> {
        let body = match (self.data.as_slice(), self.form.as_slice()) {
            ([], []) => None,
            ([], fields) => Some(Body::Multipart(fields.iter().map(|row| field(row, files)).collect::<Outcome<_>>()?)),
            ([only], _) if let Some(path) = named_file(only).filter(|path| *path != "-") => {
                Some(read_body(path.as_ref())?)
            }
            ([first, more @ ..], _) => Some(Body::exact(data(first, more)?)),
        };
        if let Some(body) = body {
            draft.body = body;
            if draft.method == "GET" {
                draft.method = "POST".into();
            }
        }
        if let Some(method) = &self.method {
            draft.method.clone_from(method);
        }
        let name = |row: &Row| row.text.split(':').next().unwrap_or_default().trim().to_ascii_lowercase();
        let added: Vec<Row> = self.headers.iter().map(|row| header(row)).collect();
        draft.headers.retain(|saved| added.iter().all(|row| name(row) != name(saved)));
        draft.headers.extend(added);
        Ok(())
    }
}

/// curl writes an empty header as `Name;`.
fn header(row: &str) -> Row {
    row.strip_suffix(';')
        .filter(|name| !name.contains(':'))
        .map_or_else(|| Row::new(row), |name| Row::new(format!("{name}:")))
}

fn named_file(data: &OsString) -> Option<&str> {
    data.to_str()?.strip_prefix('@')
}

/// Several `-d` are joined with `&`, as curl joins them.
fn data(first: &OsString, more: &[OsString]) -> Outcome<Vec<u8>> {
    let read = |argument: &OsString| match named_file(argument) {
        Some("-") => read_stream(io::stdin().lock(), "standard input", BODY_LIMIT),
        Some(path) => read_file(path.as_ref(), BODY_LIMIT),
        None => Ok(argument.as_encoded_bytes().to_vec()),
    };
    let mut bytes = read(first)?;
    for argument in more {
        bytes.push(b'&');
        bytes.extend(read(argument)?);
    }
    Ok(bytes)
}

/// A draft's paths start from its profile's folder, and those that the user types from the working one.
fn field(row: &str, files: &mut Vec<PathBuf>) -> Outcome<Row> {
    let mut field = Field::parse(row).ok_or_else(|| Failure::usage("write -F as NAME=TEXT or NAME=@FILE"))?;
    if let Some(path) = field.path_mut() {
        *path = absolute(path)?;
        files.push(path.clone());
    }
    Ok(Row::new(field.to_string()))
}

pub fn absolute(path: &Path) -> Outcome<PathBuf> {
    std::path::absolute(path).map_err(|error| Failure::Io(format!("find the file `{}`", path.display()), error))
}
