//! The record of how a signature came about.

use jiff::{SignedDuration, Timestamp};

use super::coverage::{Part, uncovered};
use super::expr::{Evaluator, Expr, Moment, Value};
use super::place::Place;
use super::scheme::{Placement, Scheme, StepInfo, Uses};
use crate::request::Data;
use crate::text::parse_duration;

#[derive(Clone, Debug, Default)]
pub struct Trace {
    pub steps: Vec<Step>,
    pub signature: Option<Data>,
    /// What the scheme puts into the request.
    pub added: Vec<(Place, Data)>,
    /// The parts of the request that could be changed without changing the signature.
    pub uncovered: Vec<Part>,
    /// The secret variables that can be read from what the scheme sends.
    pub exposed: Vec<String>,
    /// The time and the nonce, if the scheme uses them.
    pub time: Option<Timestamp>,
    pub nonce: Option<Data>,
    /// How far from a verifier's clock the time may be, if the request carries one.
    pub window: Option<Window>,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub name: String,
    pub title: String,
    pub about: String,
    pub formula: String,
    /// Nothing while something that the step needs is missing.
    pub value: Option<Data>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    /// How old a request may be.
    pub past: SignedDuration,
    /// How far ahead its time may be.
    pub future: SignedDuration,
}

impl Window {
    /// The limit that a request of this age is beyond, if any. A negative age is in the future.
    pub fn exceeded(self, age: SignedDuration) -> Option<SignedDuration> {
        let limit = if age.is_negative() { self.future } else { self.past };
        (age.abs() > limit).then_some(limit)
    }
}

impl Trace {
    /// Records an evaluation. With nothing `placed` it failed, and every step is tried on its own.
    pub(super) fn of(
        scheme: &Scheme,
        evaluator: &Evaluator<'_>,
        moment: &Moment,
        placed: Option<&[(&Placement, Value)]>,
    ) -> Self {
        let step = |info: &StepInfo| {
            let value = if placed.is_some() { evaluator.known(info.slot)? } else { evaluator.slot(info.slot) };
            Some(Step {
                name: scheme.slots[info.slot].name.clone(),
                title: info.title.clone(),
                about: info.about.clone(),
                formula: info.formula.clone(),
                value: value.ok().map(|value| value.display()),
            })
        };
        // A step that fed an early value was forgotten when the request changed under it.
        placed.into_iter().flatten().for_each(|(placement, _)| drop(evaluator.eval(&placement.value)));
        let steps = scheme.steps.iter().filter_map(step).collect();
        let signature = placed.and_then(|_| evaluator.slot(scheme.signature).ok()).map(|value| value.text());
        let placed = placed.unwrap_or_default();
        let uses = |what: Uses| scheme.placements.iter().any(|placement| placement.uses.any(what));
        let exposed = exposed(scheme, evaluator, placed);
        let window = window(scheme, evaluator).filter(|_| uses(Uses::TIME));
        let request = evaluator.request.as_ref();
        Self {
            steps,
            added: placed.iter().map(|(placement, value)| (placement.place.clone(), value.text())).collect(),
            uncovered: signature
                .as_ref()
                .zip(request)
                .map(|(signature, request)| uncovered(request, signature, placed))
                .unwrap_or_default(),
            exposed,
            time: uses(Uses::TIME).then_some(moment.time),
            nonce: uses(Uses::NONCE).then(|| moment.nonce.clone()),
            signature,
            window,
        }
    }
}

/// Goes by the formulas rather than by the tags of their results, which a look-up by a secret would shed.
fn exposed(scheme: &Scheme, evaluator: &Evaluator<'_>, placed: &[(&Placement, Value)]) -> Vec<String> {
    let leaves = |slot: usize| {
        let was_used = matches!(evaluator.known(slot), Some(Ok(value)) if !value.text().is_empty());
        was_used && placed.iter().any(|(placement, _)| scheme.secrets_in(placement).any(|held| held == slot))
    };
    let exposed = scheme.variables.iter().enumerate().filter(|(slot, variable)| variable.secret && leaves(*slot));
    exposed.map(|(_, variable)| variable.name.clone()).collect()
}

fn window(scheme: &Scheme, evaluator: &Evaluator<'_>) -> Option<Window> {
    // A limit that the request sets and that cannot be read allows nothing, rather than anything.
    let limit = |formula: &Expr| match evaluator.text(formula) {
        Ok(text) if text.is_empty() => None,
        text => Some(text.ok().and_then(|text| parse_duration(&text.to_text()).ok()).unwrap_or_default()),
    };
    let (skew, age) = (limit(&scheme.max_skew), limit(&scheme.max_age));
    Some(Window { past: age.or(skew)?, future: skew.or(age)? })
}
