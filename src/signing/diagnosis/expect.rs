//! Diagnosing a bare signature, by putting it into the request that it was made for.

use std::borrow::Cow;

use super::Report;
use crate::request::{Data, Input, Request, form};
use crate::signing::expr::{Evaluator, Value};
use crate::signing::read::Facts;
use crate::signing::scheme::{Placement, Uses};
use crate::signing::{Area, Moment, Scheme, SignError, Variables};
use crate::text::parse_time;

/// Which parts of a moment the user gave, rather than the clock and chance.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pinned {
    pub time: bool,
    pub nonce: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ExpectError {
    /// The signature depends on a time, a nonce or both, and nothing says which were used.
    #[error("the signature depends on the {} that your code used", match (.time, .nonce) {
        (true, true) => "time and the nonce",
        (true, false) => "time",
        (false, _) => "nonce",
    })]
    Unpinned { time: bool, nonce: bool },
    #[error("the signature is empty")]
    Empty,
    #[error(transparent)]
    Sign(#[from] SignError),
}

impl Scheme {
    /// Diagnoses the signature that other code made for `request`, which is not signed.
    ///
    /// `signature` may also be the whole value or header line that holds it. A time or a nonce in it or in
    /// the request wins over `moment`. How old the time is does not matter here.
    pub fn diagnose_signature(
        &self,
        request: &Request,
        signature: &str,
        variables: &Variables,
        (moment, pinned): (&Moment, Pinned),
        stop: &dyn Fn() -> bool,
    ) -> Result<Report, ExpectError> {
        if let Cow::Owned(settled) = self.settled(variables, moment)? {
            return settled.diagnose_signature(request, signature, variables, (moment, pinned), stop);
        }
        let mut given = self.given(variables);
        let configured = Evaluator::new(&self.slots, &given, moment, None);
        let (signature, holder) = self.holder_of(signature.trim(), &configured);
        if signature.is_empty() {
            return Err(ExpectError::Empty);
        }
        let mut facts = Facts::read(self, &self.without_signature(request, 0), &configured);
        if let Some(holder) = holder {
            facts.read_values(self, holder, vec![signature.clone().into()], &configured);
        }
        let written = facts.time().and_then(|written| parse_time(&written.text.to_text()).ok().or(written.time));
        let nonce = facts.nonce.clone().unwrap_or_else(|| moment.nonce.clone());
        let moment = Moment { time: written.unwrap_or(moment.time), nonce, seed: moment.seed };
        for (slot, value) in &facts.values {
            if self.variables.get(*slot).is_some_and(|variable| !variable.key) {
                given[*slot].get_or_insert_with(|| value.clone());
            }
        }

        let (needs_time, needs_nonce) = self.needs(request, &given, &moment);
        let time = needs_time && !pinned.time && facts.time().is_none();
        let nonce = needs_nonce && !pinned.nonce && facts.nonce.is_none();
        if time || nonce {
            return Err(ExpectError::Unpinned { time, nonce });
        }
        let received = self.as_received(request, given, &moment, &signature, holder)?;
        Ok(self.diagnose(&received.into(), variables, &moment, stop)?)
    }

    /// The text without any header name before it, and the placement that it is a whole value of.
    fn holder_of(&self, text: &str, configured: &Evaluator<'_>) -> (Data, Option<&Placement>) {
        let holders = || self.placements.iter().filter(|placement| placement.uses.any(Uses::SIGNATURE));
        let is_holder = |name: &str| holders().any(|holder| holder.place.name.eq_ignore_ascii_case(name));
        let text = text.split_once(": ").filter(|(name, _)| is_holder(name)).map_or(text, |(_, value)| value.trim());
        let holder = holders().find(|holder| {
            let mut facts = Facts::default();
            facts.read_values(self, holder, vec![text.into()], configured);
            let mut claims = facts.claims.iter().filter(|claim| claim.text.is_some());
            facts.unreadable.is_empty() && claims.any(|claim| self.uses(claim.formula).any(Uses::SIGNATURE))
        });
        // Copied from a URL or from a header that encodes it, a signature still has its escapes.
        let is_encoded = holder.is_none_or(|holder| matches!(holder.place.area, Area::Query | Area::Form));
        (if is_encoded { form::decode(&text.into()) } else { text.into() }, holder)
    }

    /// Whether the time and the nonce flow into the signature of this request.
    fn needs(&self, request: &Request, given: &[Option<Data>], moment: &Moment) -> (bool, bool) {
        let trace = self.sign_settled(request, given.to_vec(), moment).trace;
        match trace.signature.map(|signature| signature.tag().inputs) {
            Some(inputs) => (inputs.contains(Input::Time), inputs.contains(Input::Nonce)),
            None => (trace.time.is_some(), trace.nonce.is_some()),
        }
    }

    /// The request as the other code would have sent it.
    fn as_received(
        &self,
        request: &Request,
        mut given: Vec<Option<Data>>,
        moment: &Moment,
        signature: &Data,
        holder: Option<&Placement>,
    ) -> Result<Request, SignError> {
        given[self.signature] = Some(signature.clone());
        let mut received = self.sign_settled(request, given, moment).request?;
        let early = self.placements.iter().filter(|placement| !placement.uses.any(Uses::SIGNATURE));
        // What the user typed is what the code sent, in its own spelling and in its own place.
        let typed: Vec<&Placement> = early.clone().filter(|placement| placement.place.is_taken(request)).collect();
        let mut values: Vec<(&Placement, Value)> = Vec::new();
        if early.clone().all(|placement| placement.place.area == Area::Header || placement.place.is_taken(request)) {
            let late = self.placements.iter().filter(|placement| placement.uses.any(Uses::SIGNATURE));
            values.extend(late.filter_map(|placement| Some((placement, placement.place.get(&received).pop()?))));
            received.target = request.target.clone();
            received.set_body(request.body.clone());
        }
        let differing =
            typed.into_iter().filter(|placement| placement.place.get(request) != placement.place.get(&received));
        values.extend(differing.filter_map(|placement| Some((placement, placement.place.get(request).pop()?))));
        values.extend(holder.map(|holder| (holder, signature.clone().into())));
        for (placement, value) in values {
            placement.place.put(&mut received, &value).map_err(SignError::Failed)?;
        }
        Ok(received)
    }
}
