//! Proving why a signature is wrong: signing again with plausible mistakes until one reproduces it.
//!
//! The `catalog` derives mistakes from the `tree` of a scheme's formulas and the values that they had.
//! The `search` makes each a `trial`, alone and then in pairs.

mod catalog;
mod expect;
mod faults;
mod mistake;
mod received;
mod report;
mod search;
mod spelling;
#[cfg(test)]
mod tests;
mod tree;
mod trial;

use std::iter::once;

pub use self::expect::{ExpectError, Pinned};
pub use self::report::{Cause, Finding, Report, Tried, Verdict};
use self::search::{Search, Stage};
use self::tree::Tree;
use super::verify::Reading;
use super::{Fault, Moment, Scheme, SignError, Variables, Verification};
use crate::request::{Capture, Request};

/// One reading of a capture, verified.
struct Case<'s> {
    reading: Reading<'s>,
    request: Request,
    /// The request without the places that hold its signature.
    unsigned: Request,
    verification: Verification,
}

impl Scheme {
    /// Judges a request as [`Scheme::verify`] does, and looks for the cause if it is not valid.
    ///
    /// `stop` is asked before each attempt, and ends the search by answering yes.
    pub fn diagnose(
        &self,
        capture: &Capture,
        variables: &Variables,
        now: &Moment,
        stop: &dyn Fn() -> bool,
    ) -> Result<Report, SignError> {
        let scheme = self.settled(variables, now)?;
        let mut cases = Vec::new();
        for request in capture.readings() {
            let request = scheme.with_secrets_marked(&request, variables, now);
            for unsigned in once(scheme.without_signature(&request, 0)).chain(scheme.without_parents(&request)) {
                let mut reading = Reading::of(&scheme, &request, variables, now)?;
                let verification = reading.judge(unsigned.clone())?;
                received::widen_witness(&mut reading);
                cases.push(Case { reading, request: request.clone(), unsigned, verification });
            }
        }
        if !cases.iter().all(Case::is_incomplete) {
            cases.retain(|case| !case.is_incomplete());
        }
        let mut tried = Tried::default();
        let explanation = match cases.iter().position(Case::is_reproduced) {
            Some(index) => Some((index, Vec::new())),
            None if cases[0].is_incomplete() => Some((0, Vec::new())),
            None => explain(&cases, &mut tried, stop),
        };
        let (index, mistakes) = explanation.unzip();
        let mut report = cases.swap_remove(index.unwrap_or(0)).report(mistakes, tried);
        let body = &report.request.body;
        if !body.is_empty() && body.len() < capture.request.body.len() && report.verdict != Verdict::Unexplained {
            report.notes.push("No length is given, and the body was taken without its final line break.".into());
        }
        Ok(report)
    }
}

/// The smallest explanation of any of the cases, and which case it is.
fn explain(cases: &[Case<'_>], tried: &mut Tried, stop: &dyn Fn() -> bool) -> Option<(usize, Vec<Finding>)> {
    let trees: Vec<Tree<'_>> = cases.iter().map(|case| Tree::observe(&case.reading, &case.unsigned)).collect();
    let mut searches: Vec<Search<'_>> = trees.iter().map(|tree| Search::new(tree, stop)).collect();
    Stage::ALL.into_iter().find_map(|stage| {
        searches.iter_mut().enumerate().find_map(|(index, search)| Some((index, search.run(stage, tried)?)))
    })
}

impl Case<'_> {
    fn is_reproduced(&self) -> bool {
        self.verification.signature_matches && self.verification.faults.is_empty()
    }

    /// Whether something that the signature is made from did not arrive, so that there is nothing to search.
    fn is_incomplete(&self) -> bool {
        let Verification { faults, timing, .. } = &self.verification;
        faults.iter().any(|fault| !matches!(fault, Fault::Differs { .. }))
            || timing.as_ref().is_some_and(faults::is_no_time)
    }

    /// `mistakes` is nothing if the search found none.
    fn report(self, mistakes: Option<Vec<Finding>>, tried: Tried) -> Report {
        let (verdict, findings, notes) = match mistakes {
            _ if self.verification.is_valid() => (Verdict::Valid, Vec::new(), Vec::new()),
            Some(mut findings) => {
                findings.extend(faults::missing(&self));
                let is_sole = findings.is_empty();
                if self.verification.signature_matches || !self.is_incomplete() {
                    findings.extend(faults::untimely(&self, is_sole));
                }
                (Verdict::Explained, findings, Vec::new())
            }
            None => (Verdict::Unexplained, Vec::new(), faults::what_is_left(&self)),
        };
        Report { verdict, findings, notes, tried, verification: self.verification, request: self.request }
    }
}
