//! Asking at the terminal for what is missing. With no terminal, nothing is asked.

use std::io::{self, IsTerminal, Write};

use super::failure::allows;
use super::{Failure, Outcome, output};
use crate::net::Verifier;
use crate::text::printable;
use crate::workspace::{Draft, Error, Grant, Prepared, Setup, Source, Variable, Wanted, Workspace};

pub fn can_ask() -> bool {
    io::stdin().is_terminal()
}

fn unreadable(error: io::Error) -> Failure {
    Failure::Io("read from the terminal".into(), error)
}

fn line(prompt: &str) -> Outcome<String> {
    let mut line = String::new();
    write!(io::stderr(), "{}", printable(prompt))
        .and_then(|()| io::stdin().read_line(&mut line))
        .map_err(unreadable)?;
    Ok(line.trim_end_matches(['\r', '\n']).to_owned())
}

/// Reads a line without showing it.
pub fn hidden(prompt: &str) -> Outcome<String> {
    rpassword::prompt_password(printable(prompt)).map_err(unreadable)
}

/// Anything but yes is no.
pub fn yes(question: &str) -> Outcome<bool> {
    Ok(["y", "yes"].contains(&line(&format!("{question} [y/N] "))?.trim().to_lowercase().as_str()))
}

/// Prepares a draft, asking for trust and for missing variables on the way. The values that are
/// typed join `setup`, and last for this run only.
pub fn prepare(workspace: &Workspace, setup: &mut Setup, draft: &Draft) -> Outcome<Prepared> {
    loop {
        let prepared = workspace.prepare(setup, draft);
        if !mend(workspace, setup, prepared.request.as_ref().err())? {
            return Ok(prepared);
        }
    }
}

/// The same for what received requests are judged with.
pub fn verifier(workspace: &Workspace, setup: &mut Setup) -> Outcome<Verifier> {
    loop {
        let verifier = workspace.verifier(setup);
        if !mend(workspace, setup, verifier.as_ref().err())? {
            return Ok(verifier?);
        }
    }
}

/// Asks for what an error says is lacking, and says whether to try again.
fn mend(workspace: &Workspace, setup: &mut Setup, error: Option<&Error>) -> Outcome<bool> {
    match error {
        Some(Error::Untrusted(grant)) if can_ask() => trust(workspace, grant)?,
        Some(Error::Missing(wanted)) if can_ask() && !wanted.is_empty() => {
            for wanted in wanted {
                setup.overrides.variables.insert(0, variable(wanted)?);
            }
        }
        _ => return Ok(false),
    }
    Ok(true)
}

fn trust(workspace: &Workspace, grant: &Grant) -> Outcome<()> {
    output::note(&format!("The profile `{}` needs your trust. {}", grant.profile, allows(grant)));
    if yes("Trust it?")? { Ok(workspace.trust(grant)?) } else { Err(Failure::usage("the profile was not trusted")) }
}

fn variable(wanted: &Wanted) -> Outcome<Variable> {
    let choices = wanted.choices.iter().map(|(value, meaning)| [value.clone(), meaning.clone()]);
    let about = format!("{}\n{}", wanted.about, output::table("  ", choices));
    if !about.trim().is_empty() {
        output::note(about.trim_end());
    }
    let prompt = format!("{}: ", wanted.name);
    match if wanted.secret { hidden(&prompt)? } else { line(&prompt)? } {
        value if value.is_empty() => Err(Error::Missing(vec![wanted.clone()]).into()),
        value => Ok(Variable::new(&wanted.name, Source::Value(value))),
    }
}
