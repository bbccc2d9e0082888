//! Evaluating the goals with mistakes in place. Only what a mistake can reach is computed again.

use std::cell::RefCell;
use std::hash::{DefaultHasher, Hash, Hasher};

use bytes::Bytes;

use super::mistake::{Change, Edit};
use super::tree::{Node, Tree};
use crate::request::{Data, Origin, Request};
use crate::signing::expr::{Call, Evaluated, Expr, Hook, Value};
use crate::signing::functions::Inverse;

/// Larger values are computed again for each pair, so that a large body is not held many times over.
const LARGEST_KEPT: usize = 64 << 10;

/// A change, with what is known of its effect when it is made alone.
pub struct Bend<'a> {
    change: Change<'a>,
    request: Option<Request>,
    reached: Vec<bool>,
    values: Vec<Option<Value>>,
}

pub struct Outcome {
    /// The text of each goal.
    pub texts: Vec<Bytes>,
    /// The same for two trials that signed the same bytes in the same way.
    pub fingerprint: u64,
    /// The nodes that were computed, in that order.
    computed: Vec<(usize, Value)>,
}

impl<'a> Bend<'a> {
    pub fn new(tree: &Tree<'_>, change: &Change<'a>) -> Self {
        let request = change.request.as_ref().map(|edit| {
            let mut request = tree.request.clone();
            edit(&mut request);
            request
        });
        let readers = request.iter().flat_map(|request| tree.readers(request));
        let reached = tree.reached_from(change.edits.iter().map(|(site, _)| *site).chain(readers).collect());
        Self { change: change.clone(), request, reached, values: Vec::new() }
    }

    pub fn is_idle(&self) -> bool {
        !self.reached.contains(&true)
    }

    /// Keeps what this change gave alone, for the pairs that it will be part of.
    pub fn remember(&mut self, outcome: Outcome) {
        self.values = vec![None; self.reached.len()];
        for (id, value) in outcome.computed.into_iter().filter(|(_, value)| value.weight() <= LARGEST_KEPT) {
            self.values[id] = Some(value);
        }
        self.request.take_if(|request| request.body.len() > LARGEST_KEPT);
    }
}

pub struct Trial<'t> {
    tree: &'t Tree<'t>,
    bends: &'t [&'t Bend<'t>],
    computed: RefCell<Vec<(usize, Value)>>,
    hasher: RefCell<DefaultHasher>,
}

impl<'t> Trial<'t> {
    /// Nothing if a formula fails with these changes.
    pub fn run(tree: &'t Tree<'t>, bends: &'t [&'t Bend<'t>]) -> Option<Outcome> {
        let trial = Self { tree, bends, computed: RefCell::default(), hasher: RefCell::default() };
        let mut evaluator = tree.reading.evaluator(trial.request());
        evaluator.hook = Some(&trial);
        let texts = tree.goals.iter().map(|goal| evaluator.text(goal.formula).ok().map(|text| text.to_bytes()));
        let texts: Vec<Bytes> = texts.collect::<Option<_>>()?;
        let mut hasher = trial.hasher.take();
        texts.hash(&mut hasher);
        Some(Outcome { texts, fingerprint: hasher.finish(), computed: trial.computed.take() })
    }

    pub fn alone(tree: &Tree<'_>, change: &Change<'_>) -> Option<Outcome> {
        Trial::run(tree, &[&Bend::new(tree, change)])
    }

    /// Whether one change gives every goal exactly as it was received.
    pub fn reproduces(tree: &Tree<'_>, change: &Change<'_>) -> bool {
        let holds =
            |outcome: Outcome| tree.goals.iter().zip(&outcome.texts).all(|(goal, text)| goal.texts.contains(text));
        Self::alone(tree, change).is_some_and(holds)
    }

    fn request(&self) -> Request {
        let mut request = None;
        for bend in self.bends {
            match (&bend.request, &bend.change.request) {
                (Some(known), _) if request.is_none() => request = Some(known.clone()),
                (_, Some(edit)) => edit(request.get_or_insert_with(|| self.tree.request.clone())),
                (_, None) => {}
            }
        }
        request.unwrap_or_else(|| self.tree.request.clone())
    }

    /// The value of a node that at most one of the changes reaches.
    fn known(&self, node: &'t Node<'t>) -> Option<&Value> {
        let mut reaching = self.bends.iter().filter(|bend| bend.reached[node.id]);
        match (reaching.next(), reaching.next()) {
            _ if node.in_item => None,
            (None, _) => node.value.as_ref(),
            (Some(bend), None) => bend.values.get(node.id)?.as_ref(),
            _ => None,
        }
    }

    fn edits(&self, id: usize) -> impl Iterator<Item = &Edit<'t>> {
        let edits = self.bends.iter().flat_map(|bend| &bend.change.edits);
        edits.filter(move |(site, _)| *site == id).map(|(_, edit)| edit)
    }
}

impl Hook for Trial<'_> {
    fn value(&self, expr: &Expr, compute: &dyn Fn() -> Evaluated) -> Evaluated {
        let Some(node) = self.tree.id(expr).map(|id| &self.tree.nodes[id]) else { return compute() };
        if let Some(known) = self.known(node) {
            return Ok(known.clone());
        }
        let value = self.edits(node.id).fold(compute()?, |value, edit| match edit {
            Edit::Value(edit) => edit(&value).unwrap_or(value),
            Edit::Call(_) => value,
        });
        if self.bends.len() == 1 && !node.in_item {
            self.computed.borrow_mut().push((node.id, value.clone()));
        }
        Ok(value)
    }

    fn call(&self, expr: &Expr, call: &mut Call) {
        for edit in self.tree.id(expr).into_iter().flat_map(|id| self.edits(id)) {
            if let Edit::Call(edit) = edit {
                edit(call);
            }
        }
        // A public-key signature is checked rather than made, so only its arguments tell trials apart.
        if matches!(call.function.inverse, Inverse::Witnessed(_)) {
            call.values.iter().for_each(|value| value.text().to_bytes().hash(&mut *self.hasher.borrow_mut()));
        }
    }
}

impl Outcome {
    /// Where a change first shows: the node, what it came to, and what it should have. That is the
    /// value as it enters a digest or ends its step, which is what a person can compare.
    pub fn first_effect(&self, tree: &Tree<'_>) -> Option<(usize, Data, Data)> {
        let changed = |id: usize| {
            let (_, value) = self.computed.iter().find(|(known, _)| *known == id)?;
            let (signed, expected) = (value.display(), tree.nodes[id].value.as_ref()?.display());
            (signed != expected && !tree.nodes[id].decides).then_some((id, signed, expected))
        };
        let mut effect = self.computed.iter().find_map(|(id, _)| changed(*id))?;
        while let Some(above) = tree.nodes[effect.0].parent.filter(|&id| !tree.nodes[id].is_digest()).and_then(changed)
        {
            effect = above;
        }
        // A digest is tagged as secret only once it has become a whole step.
        let (id, signed, expected) = effect;
        let node = &tree.nodes[id];
        let is_key = node.in_key || node.slot.is_some_and(|slot| tree.reading.scheme.slots[slot].secret);
        let guard = |text: Data| text.retag(|tag| tag.secret |= is_key && tag.origin == Origin::Computed);
        Some((id, guard(signed), guard(expected)))
    }
}
