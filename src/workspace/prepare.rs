//! Resolving a draft once, into the one value that is signed, shown and sent.

use std::path::PathBuf;
use std::sync::Arc;

use indexmap::IndexSet;
use jiff::Timestamp;

use super::render::{mark_ends, render};
use super::scope::Scope;
use super::template::Expander;
use super::{Connection, Draft, Error, Profile, Result, UNSIGNED, Variable, Wanted, Workspace};
use crate::net::{Exchange, Route, Sandbox, Verifier};
use crate::request::{Data, Request, Secrets};
use crate::signing::{Comparison, ExpectError, Moment, Pinned, Reply, Report, Scheme, SignError, Trace, Variables};

/// Everything around a draft that decides what is sent.
#[derive(Clone, Debug, Default)]
pub struct Setup {
    pub profile: Option<Arc<Profile>>,
    /// `None` is the profile's default.
    pub environment: Option<String>,
    pub overrides: Overrides,
    pub pins: Pins,
}

/// What the user said for this run alone. It wins over the profile, and needs no trust.
#[derive(Clone, Debug, Default)]
pub struct Overrides {
    /// A scheme's name, or a path from the working folder.
    pub scheme: Option<String>,
    /// The first of a name wins.
    pub variables: Vec<Variable>,
    /// Files that the user named, by the absolute paths that the draft has for them.
    pub files: Vec<PathBuf>,
    pub sandbox: bool,
    pub http2: bool,
    /// Nothing goes into history.
    pub unrecorded: bool,
    /// Its paths are absolute, and are among `files`.
    pub connection: Connection,
    /// Nothing will be sent, so what the connection needs is neither read nor asked for.
    pub sign_only: bool,
}

/// What is otherwise fresh for each signature.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Pins {
    pub time: Option<Timestamp>,
    pub nonce: Option<String>,
}

/// What the app opens on.
#[derive(Clone, Debug, Default)]
pub struct Start {
    pub setup: Setup,
    /// The saved request that `draft` came from.
    pub request: Option<String>,
    /// With the command line's changes in it. `None` leaves the choice to the app.
    pub draft: Option<Draft>,
}

/// A draft, resolved and signed as far as it can be.
#[derive(Clone)]
pub struct Prepared {
    pub request: Result<Request>,
    /// The steps, also when some have no value. `None` with no scheme, or no request to sign.
    pub trace: Option<Trace>,
    pub scheme: Option<Arc<Scheme>>,
    /// The values that the scheme was given.
    pub variables: Variables,
    /// For marking a response, and any part from the middle of a large body, before showing it.
    pub secrets: Secrets,
    /// The variables that are secret.
    pub secret_names: Vec<String>,
    /// The environment that was used.
    pub environment: Option<String>,
    /// Whether to ask before sending.
    pub confirm: bool,
    pub route: Route,
    /// What was given to the scheme, once the draft itself is complete.
    unsigned: Option<(Request, Moment)>,
}

impl Pins {
    /// The nonce is settled here, so that `{{ nonce }}` in the draft is the one that is signed.
    pub(super) fn moment(&self, scheme: Option<&Scheme>) -> Result<Moment> {
        let mut seed = [0; 32];
        getrandom::fill(&mut seed).map_err(Error::Random)?;
        let nonce = self.nonce.clone().or_else(|| scheme.is_none().then(|| hex::encode(&seed[..16])));
        let moment =
            Moment { time: self.time.unwrap_or_else(Timestamp::now), nonce: nonce.unwrap_or_default().into(), seed };
        Ok(scheme.map_or_else(|| moment.clone(), |scheme| scheme.with_nonce(&moment)))
    }
}

impl Workspace {
    /// Takes a new time and nonce unless they are pinned, reads the sources that are used, and signs.
    pub fn prepare(&self, setup: &Setup, draft: &Draft) -> Prepared {
        let mut prepared = Prepared {
            request: Err(Error::NoUrl),
            trace: None,
            scheme: None,
            variables: Variables::new(),
            secrets: Secrets::default(),
            secret_names: Vec::new(),
            environment: None,
            confirm: false,
            unsigned: None,
            route: Route { http2: setup.overrides.http2, ..Route::default() },
        };
        prepared.request = self.resolve(setup, draft, &mut prepared);
        prepared
    }

    /// The scheme that signs in this setup, if any does.
    pub fn scheme_for(&self, setup: &Setup) -> Result<Option<Arc<Scheme>>> {
        match (&setup.overrides.scheme, &setup.profile) {
            (Some(reference), _) => self.scheme(reference).map(Some),
            (None, Some(profile)) => self.scheme_of(profile),
            (None, None) => Ok(None),
        }
    }

    /// The scheme that signs this draft, which may name its own.
    pub fn scheme_for_draft(&self, setup: &Setup, draft: &Draft) -> Result<Option<Arc<Scheme>>> {
        match draft.scheme.as_deref().filter(|_| setup.overrides.scheme.is_none()) {
            Some(UNSIGNED) => Ok(None),
            Some(name) => self.scheme(name).map(Some),
            None => self.scheme_for(setup),
        }
    }

    /// What received requests are judged with in this setup. They may bring every variable but the key.
    pub fn verifier(&self, setup: &Setup) -> Result<Verifier> {
        let (scheme, draft) = (self.scheme_for(setup)?.ok_or(Error::NoScheme)?, Draft::default());
        let scope = Scope::new(self, setup, &draft, Some(&scheme))?;
        let mut variables = Variables::new();
        for declared in &scheme.variables {
            variables.extend(scope.value(&declared.name)?.map(|value| (declared.name.clone(), value)));
        }
        let wanted: Vec<Wanted> = scheme.lacking_to_verify(&variables).into_iter().map(Wanted::from).collect();
        if !wanted.is_empty() {
            return Err(Error::Missing(wanted));
        }
        Ok(Verifier { now: setup.pins.moment(Some(&scheme))?, is_pinned: setup.pins.time.is_some(), scheme, variables })
    }

    /// Fills in `prepared` on the way, so that a failure leaves what was known by then.
    fn resolve(&self, setup: &Setup, draft: &Draft, prepared: &mut Prepared) -> Result<Request> {
        let scheme = self.scheme_for_draft(setup, draft)?;
        prepared.scheme.clone_from(&scheme);
        let scope = Scope::new(self, setup, draft, scheme.as_deref())?;
        prepared.secrets = scope.plain_secrets();
        prepared.secret_names =
            scope.names().into_iter().filter(|name| scope.is_secret(name)).map(String::from).collect();
        let unread = prepared.read_variables(&scope);
        prepared.choose_route(&scope, setup);

        let moment = scope.moment.clone();
        let mut expander = Expander::new(&scope, &moment, prepared.secrets.clone());
        let connected =
            if setup.overrides.sign_only { Ok(()) } else { self.connect(setup, &mut expander, &mut prepared.route) };
        let rendered = render(draft, &mut expander);
        let Expander { secrets, mut missing, .. } = expander;
        prepared.secrets = secrets;
        let complete = rendered.as_ref().ok().filter(|_| missing.is_empty() && unread.is_ok());
        prepared.unsigned = complete.map(|request| (request.clone(), moment.clone()));
        let request = rendered.and_then(|request| prepared.sign(request, &moment));
        unread.and(connected)?;
        if let Err(Error::Sign(SignError::Missing(names))) = &request {
            missing.extend_from_slice(names);
        }
        if missing.is_empty() || matches!(request, Err(Error::Untrusted(_))) {
            return request;
        }
        Err(Error::Missing(IndexSet::<String>::from_iter(missing).iter().map(|name| scope.wanted(name)).collect()))
    }
}

impl Prepared {
    /// What the response to this request means. Secrets that it repeats are not masked.
    pub(super) fn reply(&self, exchange: &Exchange) -> Reply {
        match self.scheme.as_ref().zip(self.trace.as_ref()) {
            Some((scheme, trace)) => scheme.read_reply(&exchange.response, exchange.sent_at, trace),
            None => Reply::of_status(&exchange.response),
        }
    }

    /// Diagnoses the signature that other code made for this request. Nothing if there is no scheme or
    /// the draft is incomplete. The signature may bring variables for which `request` failed.
    pub fn diagnose(
        &self,
        signature: &str,
        pins: &Pins,
        stop: &dyn Fn() -> bool,
    ) -> Option<Result<Report, ExpectError>> {
        let (scheme, (request, moment)) = self.scheme.as_ref().zip(self.unsigned.as_ref())?;
        let pinned = Pinned { time: pins.time.is_some(), nonce: pins.nonce.is_some() };
        Some(scheme.diagnose_signature(request, signature, &self.variables, (moment, pinned), stop))
    }

    /// Compares a string with the step that it is nearest to: the user's own, or a reply's `quoted`.
    pub fn compare(&self, theirs: &Data) -> Option<Comparison> {
        self.trace.as_ref()?.compare(&self.secrets.mark(theirs))
    }

    /// Reads all of the scheme's variables that can be read, and gives the first failure.
    fn read_variables(&mut self, scope: &Scope<'_>) -> Result<()> {
        let mut outcome = Ok(());
        for declared in scope.scheme.iter().flat_map(|scheme| &scheme.variables) {
            match scope.value(&declared.name) {
                Ok(value) => self.variables.extend(value.map(|value| (declared.name.clone(), value))),
                Err(error) => outcome = outcome.and(Err(error)),
            }
        }
        self.variables.values().for_each(|value| self.secrets.learn(value));
        self.variables.values_mut().for_each(|value| *value = mark_ends(value, &self.secrets));
        outcome
    }

    fn choose_route(&mut self, scope: &Scope<'_>, setup: &Setup) {
        let settings = scope.environment.map(|(_, environment)| environment.settings.clone()).unwrap_or_default();
        let sandbox = || Sandbox { scheme: self.scheme.clone(), variables: self.variables.clone() };
        self.route.sandbox = (settings.sandbox || setup.overrides.sandbox).then(sandbox);
        self.confirm = settings.confirm && !setup.overrides.sandbox;
        self.environment = scope.environment.map(|(name, _)| name.to_owned());
    }

    fn sign(&mut self, request: Request, moment: &Moment) -> Result<Request> {
        let Some(scheme) = &self.scheme else { return Ok(request) };
        let signing = scheme.sign(&request, &self.variables, moment);
        self.trace = Some(signing.trace);
        let request = signing.request?;
        request.headers.iter().for_each(|header| self.secrets.learn(&header.value));
        Ok(request)
    }
}
