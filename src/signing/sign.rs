//! Signing: evaluating a scheme's formulas, and putting their results into the request.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::expr::{Evaluator, Failure, Moment, Value};
use super::place::Place;
use super::read::Facts;
use super::scheme::{Placement, Scheme, Uses, Variable};
use super::trace::Trace;
use crate::request::{Data, Request};
use crate::text::list;

/// Values by name. Those that the scheme does not declare are ignored.
pub type Variables = BTreeMap<String, Data>;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SignError {
    #[error("{} no value", match .0.as_slice() {
        [name] => format!("the variable {name} has"),
        names => format!("the variables {} have", list(names)),
    })]
    Missing(Vec<String>),
    #[error("{0}")]
    Failed(String),
}

/// A signed request with its steps. Where signing failed, the steps go as far as they could.
#[derive(Clone, Debug)]
pub struct Signing {
    pub trace: Trace,
    pub request: Result<Request, SignError>,
}

/// The values that were put into a request, or found in one.
pub(super) type Placed<'s> = Vec<(&'s Placement, Value)>;

impl Scheme {
    /// Signs a request. If the moment has no nonce, one is made from its seed.
    pub fn sign(&self, request: &Request, variables: &Variables, moment: &Moment) -> Signing {
        match self.settled(variables, moment) {
            Ok(scheme) => scheme.sign_settled(request, self.given(variables), moment),
            Err(error) => Signing { trace: Trace::default(), request: Err(error) },
        }
    }

    /// The scheme with the names of its places worked out. An empty name drops its placement.
    pub(super) fn settled(&self, variables: &Variables, moment: &Moment) -> Result<Cow<'_, Self>, SignError> {
        if self.placements.iter().all(|placement| placement.name.is_none()) {
            return Ok(Cow::Borrowed(self));
        }
        let given = self.given(variables);
        self.check_choices(&given)?;
        let evaluator = Evaluator::new(&self.slots, &given, moment, None);
        let mut placements = self.placements.clone();
        for placement in &mut placements {
            let Some(formula) = placement.name.take() else { continue };
            let name = evaluator.text(&formula).map_err(|failure| self.error(failure, &given))?;
            placement.place = match name.to_text() {
                _ if name.has_secret() => Err("a secret cannot be the name of what is sent".to_owned()),
                name if name.is_empty() => Ok(Place { name, ..placement.place }),
                name => Place::new(placement.place.area, &name),
            }
            .map_err(SignError::Failed)?;
        }
        placements.retain(|placement| !placement.place.name.is_empty());
        Ok(Cow::Owned(Self { placements, ..self.clone() }))
    }

    /// Signs with values by slot, which may also replace steps.
    pub(super) fn sign_settled(&self, request: &Request, given: Vec<Option<Data>>, moment: &Moment) -> Signing {
        let moment = self.with_nonce(&self.as_typed(request, &given, moment));
        let mut evaluator = Evaluator::new(&self.slots, &given, &moment, Some(self.without_signature(request, 0)));
        let placed = self.check_choices(&given).and_then(|()| self.evaluate(&mut evaluator, request, &given));
        let trace = Trace::of(self, &evaluator, &moment, placed.as_deref().ok());
        let request = placed.and_then(|placed| {
            let mut signed = request.clone();
            placed
                .iter()
                .try_for_each(|(placement, value)| placement.place.put(&mut signed, value))
                .map_err(SignError::Failed)?;
            Ok(signed)
        });
        Signing { trace, request }
    }

    /// The moment, with any time or nonce that the user typed where the scheme has a `default`.
    fn as_typed(&self, request: &Request, given: &[Option<Data>], moment: &Moment) -> Moment {
        let (mut facts, configured) = (Facts::default(), Evaluator::new(&self.slots, given, moment, None));
        for placement in &self.placements {
            if placement.is_default && placement.uses.any(Uses::TIME | Uses::NONCE) && placement.place.is_taken(request)
            {
                facts.read_values(self, placement, placement.place.get(request), &configured);
            }
        }
        let time = facts.time().and_then(|written| written.time).unwrap_or(moment.time);
        Moment { time, nonce: facts.nonce.unwrap_or_else(|| moment.nonce.clone()), seed: moment.seed }
    }

    /// Computes what is to be sent. The values that do not depend on the signature come first, and
    /// each joins the request at once, so that the signature can cover it.
    fn evaluate(
        &self,
        evaluator: &mut Evaluator<'_>,
        request: &Request,
        given: &[Option<Data>],
    ) -> Result<Placed<'_>, SignError> {
        let mut order: Vec<(usize, &Placement)> = self.placements.iter().enumerate().collect();
        order.sort_by_key(|(_, placement)| placement.uses.any(Uses::SIGNATURE));
        let (mut growing, mut placed) = (request.clone(), BTreeMap::new());
        for (index, placement) in order {
            if placement.is_default && placement.place.is_taken(request) {
                continue;
            }
            let value = evaluator.eval(&placement.value).map_err(|failure| self.error(failure, given))?;
            if value.text().is_empty() && !placement.keep_empty {
                continue;
            }
            if !placement.uses.any(Uses::SIGNATURE) {
                placement.place.put(&mut growing, &value).map_err(SignError::Failed)?;
                evaluator.request = Some(self.without_signature(&growing, 0));
                let stale = (0..self.slots.len()).filter(|&slot| self.uses[slot].any(placement.place.changes()));
                stale.for_each(|slot| evaluator.forget(slot));
            }
            placed.insert(index, (placement, value));
        }
        Ok(placed.into_values().collect())
    }

    /// The values that replace formulas, by slot. Empty text is no value for a required variable.
    pub(super) fn given(&self, variables: &Variables) -> Vec<Option<Data>> {
        let value = |variable: &Variable| {
            variables.get(&variable.name).filter(|value| !(variable.required && value.is_empty())).cloned()
        };
        let mut given: Vec<Option<Data>> = self.variables.iter().map(value).collect();
        given.resize(self.slots.len(), None);
        given
    }

    pub(super) fn check_choices(&self, given: &[Option<Data>]) -> Result<(), SignError> {
        let mut values =
            self.variables.iter().zip(given).filter_map(|(variable, value)| Some((variable, value.as_ref()?)));
        values.find(|(variable, value)| !variable.allows(value)).map_or(Ok(()), |(variable, value)| {
            let value = value.clone().retag(|tag| tag.secret |= variable.secret);
            let choices = list(variable.choices.iter().map(|(choice, _)| choice));
            Err(SignError::Failed(format!("the variable {} is `{value}`; its choices are {choices}", variable.name)))
        })
    }

    /// The moment with a nonce in the scheme's shape, unless it has one.
    pub fn with_nonce(&self, moment: &Moment) -> Moment {
        // With the seed as it is, a `uuid()` in a step would repeat the nonce.
        let own = Moment { seed: moment.seed.map(|byte| !byte), ..moment.clone() };
        let fresh = || Evaluator::new(&[], &[], &own, None).text(&self.nonce).unwrap_or_default();
        Moment { nonce: if moment.nonce.is_empty() { fresh() } else { moment.nonce.clone() }, ..moment.clone() }
    }

    /// The request as the signature's formula sees it: without the places that hold the signature.
    pub(super) fn without_signature(&self, request: &Request, parents: usize) -> Request {
        let mut request = request.clone();
        for placement in self.placements.iter().filter(|placement| placement.uses.any(Uses::SIGNATURE)) {
            placement.place.remove(&mut request, parents.min(placement.place.depth()));
        }
        request
    }

    /// Evaluation stops at the first missing variable, and the user wants to hear of them all.
    pub(super) fn error(&self, failure: Failure, given: &[Option<Data>]) -> SignError {
        let Failure::Missing(first) = failure else { return SignError::Failed(failure.to_string()) };
        let is_absent = |(variable, value): &(&Variable, &Option<Data>)| {
            variable.name == first || (variable.required && value.is_none())
        };
        SignError::Missing(
            self.variables.iter().zip(given).filter(is_absent).map(|(variable, _)| variable.name.clone()).collect(),
        )
    }
}
