//! Trying mistakes, the fewest and likeliest first, until the goals are reproduced.

use std::collections::HashSet;

use super::mistake::{Change, Mistake, Odds};
use super::received::{self, Form};
use super::tree::Tree;
use super::trial::{Bend, Outcome, Trial};
use super::{Cause, Finding, Tried, catalog};
use crate::signing::functions::Inverse;

/// How many pairs are tried at most. A public-key check takes many times as long as an HMAC.
const MOST_PAIRS: usize = 25_000;
const MOST_PUBLIC_KEY_PAIRS: usize = 2_500;

#[derive(Clone, Copy)]
pub enum Stage {
    /// The signature is right, and only written wrongly.
    Spelling,
    Singles,
    /// The mistakes that are too many to pair.
    Sweep,
    Pairs,
}

impl Stage {
    pub const ALL: [Self; 4] = [Self::Spelling, Self::Singles, Self::Sweep, Self::Pairs];
}

pub struct Search<'a> {
    tree: &'a Tree<'a>,
    stop: &'a dyn Fn() -> bool,
    /// By goal: the texts that count as reproducing it.
    forms: Vec<Vec<Form>>,
    seen: HashSet<u64>,
    /// The mistakes that each had an effect of their own.
    distinct: Vec<(Mistake<'a>, Bend<'a>)>,
}

impl<'a> Search<'a> {
    pub fn new(tree: &'a Tree<'a>, stop: &'a dyn Fn() -> bool) -> Self {
        let forms = (0..tree.goals.len()).map(|goal| received::forms(tree, goal)).collect();
        Self { tree, stop, forms, seen: HashSet::new(), distinct: Vec::new() }
    }

    pub fn run(&mut self, stage: Stage, tried: &mut Tried) -> Option<Vec<Finding>> {
        match stage {
            Stage::Spelling => {
                let everywhere: Vec<usize> = self.tree.live().map(|node| node.id).collect();
                let unchanged = Trial::alone(self.tree, &Change::value(&everywhere, |_| None))?;
                self.seen.insert(unchanged.fingerprint);
                self.findings(&unchanged, &[]).filter(|findings| !findings.is_empty())
            }
            _ if self.is_stopped(tried) => None,
            Stage::Singles => self.singles(catalog::mistakes(self.tree), true, tried),
            Stage::Sweep => self.singles(catalog::sweep(self.tree), false, tried),
            Stage::Pairs => self.pairs(tried),
        }
    }

    fn is_stopped(&self, tried: &mut Tried) -> bool {
        tried.cut_short = tried.cut_short || (self.stop)();
        tried.cut_short
    }

    fn singles(&mut self, mistakes: Vec<Mistake<'a>>, to_pair: bool, tried: &mut Tried) -> Option<Vec<Finding>> {
        for mistake in mistakes {
            if self.is_stopped(tried) {
                break;
            }
            let mut bend = Bend::new(self.tree, &mistake.change);
            let outcome = if bend.is_idle() { None } else { Trial::run(self.tree, &[&bend]) };
            let Some(outcome) = outcome.filter(|outcome| self.seen.insert(outcome.fingerprint)) else { continue };
            tried.singles += 1;
            tried.causes.insert(mistake.topic.0);
            if let Some(findings) = self.findings(&outcome, &[&mistake]) {
                return Some(findings);
            }
            if to_pair {
                bend.remember(outcome);
                self.distinct.push((mistake, bend));
            }
        }
        None
    }

    fn pairs(&self, tried: &mut Tried) -> Option<Vec<Finding>> {
        use Odds::{Common, Occasional, Rare};
        let tier = |odds: Odds| self.distinct.iter().enumerate().filter(move |(_, (mistake, _))| mistake.odds == odds);
        let tiers =
            [(Common, Common), (Common, Occasional), (Occasional, Occasional), (Common, Rare), (Occasional, Rare)];
        let pairs = tiers.into_iter().flat_map(|(likelier, other)| {
            let partners =
                move |(i, a)| tier(other).filter(move |(j, _)| likelier != other || i < *j).map(move |(_, b)| [a, b]);
            tier(likelier).flat_map(partners)
        });
        // Each of these replaces what another of its kind did.
        let excludes = |a: Cause, b: Cause| a == b && matches!(a, Cause::Json | Cause::Charset);
        let pairs = pairs.filter(|[(a, _), (b, _)]: &[&(Mistake<'_>, Bend<'_>); 2]| !excludes(a.topic.0, b.topic.0));
        for mut pair in pairs.take(if self.checks_public_key() { MOST_PUBLIC_KEY_PAIRS } else { MOST_PAIRS }) {
            if self.is_stopped(tried) {
                break;
            }
            tried.pairs += 1;
            pair.sort_by_key(|(mistake, _)| mistake.topic.0);
            let outcome = Trial::run(self.tree, &pair.map(|(_, bend)| bend));
            if let Some(findings) =
                outcome.and_then(|outcome| self.findings(&outcome, &pair.map(|(mistake, _)| mistake)))
            {
                return Some(findings);
            }
        }
        None
    }

    fn checks_public_key(&self) -> bool {
        self.tree.live().any(|node| match node.function() {
            Some(function) if function.name == "jwt" => {
                self.tree.nodes[node.children[2]].text().find(b"\"HS").is_none()
            }
            function => function.is_some_and(|function| matches!(function.inverse, Inverse::Witnessed(_))),
        })
    }

    /// The findings, if this outcome reproduces every goal.
    fn findings(&self, outcome: &Outcome, mistakes: &[&Mistake<'_>]) -> Option<Vec<Finding>> {
        let matched =
            self.forms.iter().zip(&outcome.texts).map(|(forms, text)| forms.iter().find(|form| form.text == text));
        let matched: Vec<&Form> = matched.collect::<Option<_>>()?;
        let slips = matched.into_iter().flat_map(|form| form.slips.iter().cloned());
        Some(mistakes.iter().map(|mistake| self.finding(mistake)).chain(slips).collect())
    }

    fn finding(&self, mistake: &Mistake<'_>) -> Finding {
        let effect = Trial::alone(self.tree, &mistake.change).and_then(|outcome| outcome.first_effect(self.tree));
        let slot = effect.as_ref().and_then(|(id, ..)| self.tree.nodes[*id].slot);
        Finding {
            step: slot.map(|slot| self.tree.reading.scheme.slots[slot].name.clone()),
            values: effect.map(|(_, signed, expected)| (signed, expected)),
            ..Finding::new(mistake.topic.0, format!("{}.", mistake.what), mistake.topic.1)
        }
    }
}
