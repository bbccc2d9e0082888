//! Why a command stopped, and the way out in the command line's own terms.

use std::io;
use std::path::PathBuf;

use crate::interchange;
use crate::net::SendError;
use crate::signing::{Scheme, SignError};
use crate::workspace::filter::FilterError;
use crate::workspace::{self, Grant, Wanted};

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("{0}")]
    Usage(String),
    #[error(transparent)]
    Workspace(#[from] workspace::Error),
    #[error(transparent)]
    Input(interchange::Error),
    /// What could not be done, and why.
    #[error("cannot {0}: {1}")]
    Io(String, io::Error),
    #[error(transparent)]
    Exchange(SendError),
    /// The request was sent, so this is no bad input.
    #[error("--jq: {0}")]
    Filter(FilterError),
}

impl From<SendError> for Failure {
    fn from(error: SendError) -> Self {
        match error {
            SendError::Unsendable(_) | SendError::ProxyVariable { .. } => Self::Usage(error.to_string()),
            error => Self::Exchange(error),
        }
    }
}

impl From<interchange::Error> for Failure {
    fn from(error: interchange::Error) -> Self {
        match error {
            interchange::Error::Workspace(error) => Self::Workspace(error),
            error => Self::Input(error),
        }
    }
}

impl Failure {
    pub fn usage(message: impl Into<String>) -> Self {
        Self::Usage(message.into())
    }

    /// A scheme's failure, with the same help for a missing variable as when signing.
    pub fn of_scheme(scheme: &Scheme, error: SignError) -> Self {
        let SignError::Missing(names) = &error else { return workspace::Error::Sign(error).into() };
        let wanted = scheme.variables.iter().filter(|variable| names.contains(&variable.name));
        workspace::Error::Missing(wanted.map(Wanted::from).collect()).into()
    }

    /// The lines that follow the message, each after a line break.
    pub fn advice(&self) -> String {
        match self {
            Self::Workspace(workspace::Error::Missing(wanted)) => missing(wanted),
            Self::Workspace(workspace::Error::Untrusted(grant)) => {
                format!(
                    "\n{}\nTo agree, run `signpad profile trust {}` with the same --profiles.",
                    allows(grant),
                    grant.profile
                )
            }
            Self::Input(interchange::Error::NeedsConsent { files, .. }) => {
                format!(":{}\nTo agree, pass --yes.", named_files(files))
            }
            Self::Workspace(workspace::Error::NoScheme) => "\nPass --scheme NAME or -p PROFILE.".into(),
            _ => String::new(),
        }
    }
}

fn missing(wanted: &[Wanted]) -> String {
    let described = wanted.iter().filter(|wanted| !wanted.about.is_empty());
    let mut advice: String = described.map(|wanted| format!("\n  {}: {}", wanted.name, wanted.about)).collect();
    advice.push_str("\nPass a variable with --var NAME=VALUE, --var-env NAME=ENV or --var-file NAME=PATH.");
    if wanted.iter().any(|wanted| wanted.secret) {
        advice.push_str("\nStore a profile's secret with `signpad profile set-secret PROFILE NAME -e ENV`.");
    }
    advice
}

/// What trust allows, a line for each. No line of the stranger's can pass for two.
pub fn allows(grant: &Grant) -> String {
    let lines = grant.allows.iter().map(|line| format!("\n  - {}", line.replace('\n', "␊")));
    std::iter::once("With trust it may:".to_owned()).chain(lines).collect()
}

/// Each path after a line break. None can pass for two.
pub fn named_files(files: &[PathBuf]) -> String {
    files.iter().map(|path| format!("\n  - {}", path.display().to_string().replace('\n', "␊"))).collect()
}
