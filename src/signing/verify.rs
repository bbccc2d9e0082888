//! Judging a received request: its signature, in constant time, and its time window.

use std::fmt;

use jiff::{SignedDuration, Timestamp};
use subtle::ConstantTimeEq;

use super::expr::{Evaluator, Failure, Kind, Moment, Name, Witness};
use super::functions::jwt_header;
use super::place::Place;
use super::read::{Claim, Facts};
use super::scheme::{Scheme, Uses, Variable};
use super::sign::{Placed, SignError, Variables};
use super::trace::Trace;
use crate::request::{Data, Input, Request, Secrets, is_credential};

/// How many carried values are searched for in the rest of a request, however many a sender repeats.
const MOST_CARRIED: usize = 32;

#[derive(Clone, Debug)]
pub struct Verification {
    pub signature_matches: bool,
    /// The signatures that the request holds, one after the other.
    pub received: Data,
    /// What else is wrong, apart from the time.
    pub faults: Vec<Fault>,
    /// The time that the request carries, if any.
    pub timing: Option<Timing>,
    /// The steps to the right signature.
    pub trace: Trace,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The place is not there, or lacks the named part.
    Absent { place: Place, part: Option<String> },
    /// It is not in the form that the scheme writes.
    Unreadable(Place),
    /// It holds something other than the configured `variable`, or than what the request gives.
    Differs { place: Place, variable: Option<String>, expected: Data, received: Data },
    /// The formulas cannot be applied to this request's content.
    Unusable(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Timing {
    pub written: Data,
    /// Nothing if the text is not in the scheme's format.
    pub time: Option<Timestamp>,
    /// Negative for a time in the future.
    pub age: SignedDuration,
    /// The limit that the age is beyond.
    pub exceeded: Option<SignedDuration>,
}

impl Verification {
    pub fn is_fresh(&self) -> bool {
        self.timing.as_ref().is_none_or(|timing| timing.time.is_some() && timing.exceeded.is_none())
    }

    pub fn is_valid(&self) -> bool {
        self.signature_matches && self.faults.is_empty() && self.is_fresh()
    }
}

/// A received request with all that is needed to compute its signature again.
#[derive(Debug)]
pub(super) struct Reading<'s> {
    pub scheme: &'s Scheme,
    pub facts: Facts<'s>,
    /// The configured values, and then those that the request carries.
    pub given: Vec<Option<Data>>,
    configured: Vec<bool>,
    /// The sender's time and nonce.
    pub moment: Moment,
    pub witness: Witness<'s>,
    pub now: Timestamp,
}

impl Scheme {
    /// Judges a request as of `now`, whose seed a sender must not be able to guess.
    ///
    /// An error is the verifier's own, such as a missing secret. The sender's are in the result.
    pub fn verify(&self, request: &Request, variables: &Variables, now: &Moment) -> Result<Verification, SignError> {
        let scheme = self.settled(variables, now)?;
        let reading = Reading::of(&scheme, request, variables, now)?;
        let mut verification = reading.judge(scheme.without_signature(request, 0))?;
        for pruned in scheme.without_parents(request) {
            if !verification.signature_matches {
                verification = Some(reading.judge(pruned)?).filter(|it| it.signature_matches).unwrap_or(verification);
            }
        }
        Ok(verification)
    }

    /// The objects above a nested signature may have been there before it, or come with it. These are
    /// the requests without the signature and one or more of them.
    pub(super) fn without_parents(&self, request: &Request) -> impl Iterator<Item = Request> {
        let late = self.placements.iter().filter(|placement| placement.uses.any(Uses::SIGNATURE));
        let deepest = late.map(|placement| placement.place.depth()).max().unwrap_or(0);
        (1..=deepest).map(|parents| self.without_signature(request, parents))
    }

    /// The secret variables to ask for, if there is nothing to verify with.
    pub fn lacking_to_verify(&self, variables: &Variables) -> Vec<&Variable> {
        let is_set = |variable: &Variable| variables.get(&variable.name).is_some_and(|value| !value.is_empty());
        let keys = || self.variables.iter().filter(|variable| variable.secret || variable.key);
        let required: Vec<&Variable> = keys().filter(|variable| variable.required && !is_set(variable)).collect();
        match keys().any(|variable| is_set(variable) || variable.default.is_some()) {
            true => required.into_iter().filter(|variable| variable.key && variable.secret).collect(),
            false if required.is_empty() => keys().take(1).collect(),
            false => required,
        }
    }

    /// The request with every secret in it tagged: those configured, those that it carries in their
    /// place, and what HTTP itself takes for credentials.
    pub fn with_secrets_marked(&self, request: &Request, variables: &Variables, now: &Moment) -> Request {
        let Ok(scheme) = self.settled(variables, now) else { return request.clone() };
        let given = scheme.given(variables);
        let carried = Facts::read(&scheme, request, &Evaluator::new(&scheme.slots, &given, now, None)).values;
        let configured = given.into_iter().enumerate().filter_map(|(slot, value)| Some((slot, value?)));
        let mut secrets = Secrets::default();
        for (slot, value) in configured.chain(carried.into_iter().take(MOST_CARRIED)) {
            secrets.learn(&if scheme.slots[slot].secret { value.into_secret() } else { value });
        }
        let mut marked = Request { target: secrets.mark(&request.target), ..request.clone() };
        for header in &mut marked.headers.0 {
            let placement = scheme.placements.iter().find(|placement| header.is(&placement.place.name));
            let holds_secret = |placement| scheme.secrets_in(placement).next().is_some();
            let is_secret = placement.map_or_else(|| is_credential(&header.name), holds_secret);
            header.value = if is_secret { header.value.clone().into_secret() } else { secrets.mark(&header.value) };
        }
        Request { body: secrets.mark(&request.body), ..marked }
    }
}

impl<'s> Reading<'s> {
    pub fn of(scheme: &'s Scheme, request: &Request, variables: &Variables, now: &Moment) -> Result<Self, SignError> {
        let given = scheme.given(variables);
        scheme.check_choices(&given)?;
        let facts = Facts::read(scheme, request, &Evaluator::new(&scheme.slots, &given, now, None));
        Ok(Self::from_facts(scheme, facts, given, now))
    }

    fn from_facts(scheme: &'s Scheme, facts: Facts<'s>, mut given: Vec<Option<Data>>, now: &Moment) -> Self {
        let configured = given.iter().map(Option::is_some).collect();
        for (slot, value) in &facts.values {
            // The sender picks neither the key nor a value outside the choices.
            if scheme
                .variables
                .get(*slot)
                .is_none_or(|variable| !(variable.key && variable.secret) && variable.allows(value))
            {
                given[*slot].get_or_insert_with(|| value.clone());
            }
        }
        let written = facts.time();
        let time = written.and_then(|written| written.time).unwrap_or(now.time);
        let nonce = facts.nonce.clone().unwrap_or_else(|| now.nonce.clone());
        let moment = scheme.with_nonce(&Moment { time, nonce, seed: now.seed });
        let witness = Witness {
            time: written.map(|written| (written.formula, written.text.clone())),
            signatures: facts.witnesses.clone(),
        };
        Self { scheme, facts, given, configured, moment, witness, now: now.time }
    }

    /// `unsigned` is the request without the places that hold its signature.
    pub fn evaluator(&self, unsigned: Request) -> Evaluator<'_> {
        let mut evaluator = Evaluator::new(&self.scheme.slots, &self.given, &self.moment, Some(unsigned));
        evaluator.witness = Some(&self.witness);
        evaluator
    }

    /// The claims that depend on the signature.
    pub fn signatures(&self) -> impl Iterator<Item = &Claim<'s>> {
        self.facts
            .claims
            .iter()
            .filter(|claim| claim.text.is_some() && self.scheme.uses(claim.formula).any(Uses::SIGNATURE))
    }

    /// Whether each place that holds a signature holds a right one among its candidates.
    fn matches(&self, evaluator: &Evaluator<'_>) -> bool {
        let holds = |claim: &Claim<'_>| {
            evaluator
                .text(claim.formula)
                .is_ok_and(|ours| claim.text.as_ref().is_some_and(|theirs| same(&ours, theirs)))
        };
        let right: Vec<&Claim<'_>> = self.signatures().filter(|claim| holds(claim)).collect();
        !right.is_empty()
            && self.signatures().all(|claim| right.iter().any(|other| std::ptr::eq(other.formula, claim.formula)))
    }

    pub fn judge(&self, unsigned: Request) -> Result<Verification, SignError> {
        let evaluator = self.evaluator(unsigned);
        let mut faults: Vec<Fault> =
            self.facts.unreadable.iter().map(|placement| Fault::Unreadable(placement.place.clone())).collect();
        for fault in self.facts.claims.iter().filter_map(|claim| self.fault(claim, &evaluator)) {
            faults.extend((!faults.contains(&fault)).then_some(fault));
        }
        let signature = evaluator.slot(self.scheme.signature);
        match &signature {
            Ok(signature) => self.check_secret_was_used(&signature.text())?,
            Err(failure @ Failure::Failed { of_request: true, .. }) => {
                faults.push(Fault::Unusable(failure.to_string()))
            }
            Err(Failure::Missing(name)) if !faults.is_empty() && self.may_be_carried(name) => {}
            Err(failure) => return Err(self.scheme.error(failure.clone(), &self.given)),
        }
        let present = self.scheme.placements.iter().filter(|placement| {
            self.facts.claims.iter().any(|claim| std::ptr::eq(claim.placement, *placement) && claim.text.is_some())
        });
        let placed: Placed<'_> =
            present.filter_map(|placement| Some((placement, evaluator.eval(&placement.value).ok()?))).collect();
        let trace = Trace::of(self.scheme, &evaluator, &self.moment, signature.is_ok().then_some(&placed));
        let timing = self.facts.time().map(|written| {
            let age = self.now.duration_since(self.moment.time);
            Timing {
                written: written.text.clone(),
                time: written.time,
                age,
                exceeded: trace.window.and_then(|window| window.exceeded(age)),
            }
        });
        let received = self.signatures().filter_map(|claim| claim.text.clone()).collect();
        Ok(Verification { signature_matches: self.matches(&evaluator), received, faults, timing, trace })
    }

    pub fn fault(&self, claim: &Claim<'_>, evaluator: &Evaluator<'_>) -> Option<Fault> {
        let place = claim.placement.place.clone();
        let slot = if let Kind::Name(Name::Slot(slot)) = claim.formula.kind { Some(slot) } else { None };
        let name = |slot: usize| self.scheme.slots[slot].name.clone();
        match (&claim.text, evaluator.text(claim.formula)) {
            (None, Ok(expected)) if expected.is_empty() => None,
            (None, _) => {
                let unnamed = if self.scheme.uses(claim.formula).any(Uses::TIME) { "time" } else { "value" };
                let part = slot.map_or_else(|| unnamed.to_owned(), name);
                Some(Fault::Absent { place, part: (*claim.formula != claim.placement.value).then_some(part) })
            }
            (Some(received), _) if self.scheme.uses(claim.formula).any(Uses::SIGNATURE) => {
                let is_token = self.scheme.slots[slot?].formula.as_ref()?.calls("jwt");
                (is_token && jwt_header(received).is_none()).then_some(Fault::Unreadable(place))
            }
            (Some(received), Ok(expected)) if !same(&expected, received) => {
                let received = received.clone().retag(|tag| tag.secret |= expected.has_secret());
                let variable = slot.filter(|&slot| slot < self.scheme.variables.len()).map(name);
                Some(Fault::Differs { place, variable, expected, received })
            }
            (Some(_), Ok(_)) => None,
            (Some(_), Err(_)) => Some(Fault::Unreadable(place)),
        }
    }

    /// Whether a variable that has no value is the sender's to give.
    fn may_be_carried(&self, name: &str) -> bool {
        let lacking =
            |(variable, value): (&Variable, &Option<Data>)| variable.required && variable.secret && value.is_none();
        !self.scheme.variables.iter().zip(&self.given).any(lacking)
            && self.scheme.variables.iter().any(|variable| variable.name == name)
    }

    /// A signature made only of what the request itself carries would prove nothing.
    fn check_secret_was_used(&self, signature: &Data) -> Result<(), SignError> {
        let secrets =
            || self.scheme.variables.iter().enumerate().filter(|(_, variable)| variable.secret || variable.key);
        let was_used = |slot: usize| {
            let has_default = self.given[slot].is_none();
            (self.configured[slot] || has_default) && signature.tag().inputs.contains(Input::Variable(slot))
        };
        let unset: Vec<String> =
            secrets().filter(|(slot, _)| !self.configured[*slot]).map(|(_, variable)| variable.name.clone()).collect();
        if unset.is_empty() || secrets().any(|(slot, _)| was_used(slot)) {
            Ok(())
        } else {
            Err(SignError::Missing(unset))
        }
    }
}

fn same(ours: &Data, theirs: &Data) -> bool {
    ours.to_bytes().ct_eq(&theirs.to_bytes()).into()
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Absent { place, part: None } => write!(f, "the {place} is missing"),
            Self::Absent { place, part: Some(part) } => write!(f, "the {place} lacks its {part}"),
            Self::Unreadable(place) => write!(f, "the {place} is not in the form that the scheme gives it"),
            Self::Differs { place, variable: Some(name), expected, received } => {
                write!(f, "the {place} has `{received}`, and {name} is `{expected}` here")
            }
            Self::Differs { place, expected, received, .. } => {
                write!(f, "the {place} has `{received}` where the request gives `{expected}`")
            }
            Self::Unusable(reason) => f.write_str(reason),
        }
    }
}
