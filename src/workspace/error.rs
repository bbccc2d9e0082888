//! What can go wrong with stored data, said so that a front end can offer the way out.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

use super::Grant;
use super::history::HistoryError;
use super::keyring::Trouble;
use crate::net::{BadCertificate, BadProxy};
use crate::request::RequestError;
use crate::signing::{self, SignError};
use crate::text::{Diagnostic, did_you_mean, list, size};

/// The things that have names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Profile,
    Environment,
    Request,
    Variable,
    Scheme,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Profile => "profile",
            Self::Environment => "environment",
            Self::Request => "request",
            Self::Variable => "variable",
            Self::Scheme => "scheme",
        })
    }
}

/// A variable that needs a value, with what a prompt for it shows.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Wanted {
    pub name: String,
    pub about: String,
    pub secret: bool,
    /// Values and what they mean.
    pub choices: Vec<(String, String)>,
}

impl From<&signing::Variable> for Wanted {
    fn from(declared: &signing::Variable) -> Self {
        let signing::Variable { name, about, secret, choices, .. } = declared;
        Self { name: name.clone(), about: about.clone(), secret: *secret, choices: choices.clone() }
    }
}

/// No message holds a secret.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Error {
    #[error("there is no home folder to keep profiles in; set SIGNPAD_HOME")]
    NoHome,
    #[error("cannot read {name}: {reason}")]
    Read { name: String, reason: String },
    #[error("cannot write {}: {reason}", path.display())]
    Write { path: PathBuf, reason: String },
    #[error("{name} is larger than the limit of {}", size(*limit))]
    TooLarge { name: String, limit: usize },
    #[error(transparent)]
    Invalid(#[from] Diagnostic),
    #[error("there is no {kind} `{name}`{hint}")]
    NotFound { kind: Kind, name: String, hint: String },
    #[error("the {0} `{1}` exists already; choose another name")]
    Exists(Kind, String),
    #[error("`{name}` cannot be the {kind}'s name: {rule}")]
    Name { kind: Kind, name: String, rule: &'static str },
    #[error("the {0} `{1}` has changed on disk since it was read, so nothing was saved")]
    Conflict(Kind, String),
    #[error("`{0}` is a secret, so its value is not written into a profile; store it, or give it a source")]
    SecretInProfile(String),
    #[error("no value for {}", list(.0.iter().map(|wanted| format!("`{}`", wanted.name))))]
    Missing(Vec<Wanted>),
    #[error("the profile `{}` is not trusted{}", .0.profile, if .0.renewal { " since it changed" } else { " yet" })]
    Untrusted(Box<Grant>),
    #[error("no value for `{name}`: {reason}")]
    Source { name: String, reason: String },
    #[error("the secret `{name}` was stored in the system keyring, which {why}; {}", why.advice())]
    Keyring { name: String, why: Trouble },
    #[error("{} {fault}", path.display())]
    Certificate { path: PathBuf, fault: BadCertificate },
    #[error("a client key needs its certificate; name that as `cert` or with --cert")]
    KeyAlone,
    #[error("the proxy is not valid: {0}")]
    Proxy(#[from] BadProxy),
    #[error(
        "a password is not written into a profile; put {{{{ proxy_password }}}} in its place, and signpad asks for it"
    )]
    PasswordInProfile,
    /// A mistake in the text of a draft. `place` is such as "the body, line 3".
    #[error("in {place}: {message}")]
    Draft { place: String, message: String },
    #[error("there is no scheme to verify with; name one, or a profile that has one")]
    NoScheme,
    #[error("the request has no URL")]
    NoUrl,
    #[error("a URL that starts with / needs a profile with a `base_url`; set one, or give the whole URL")]
    NoBaseUrl,
    #[error("the system gave no random bytes: {0}")]
    Random(getrandom::Error),
    #[error(transparent)]
    History(#[from] HistoryError),
    #[error(transparent)]
    Request(#[from] RequestError),
    #[error(transparent)]
    Sign(#[from] SignError),
}

impl Error {
    pub(super) fn read(name: impl fmt::Display, error: &io::Error) -> Self {
        Self::Read { name: name.to_string(), reason: reason(error) }
    }

    pub(super) fn write(path: &Path, error: &io::Error) -> Self {
        Self::Write { path: path.to_owned(), reason: reason(error) }
    }

    pub(super) fn not_found(kind: Kind, name: &str, known: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        const MOST_LISTED: usize = 8;
        let known: Vec<_> = known.into_iter().collect();
        let hint = match did_you_mean(name, known.iter().map(AsRef::as_ref)) {
            hint if hint.is_empty() && (1..=MOST_LISTED).contains(&known.len()) => {
                format!("; choose from {}", list(known))
            }
            hint => hint,
        };
        Self::NotFound { kind, name: name.to_owned(), hint }
    }
}

/// The system's words without its error number.
fn reason(error: &io::Error) -> String {
    let said = error.to_string();
    said.split(" (os error").next().unwrap_or_default().to_owned()
}
