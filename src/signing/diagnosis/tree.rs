//! A scheme's formulas as numbered nodes, each with the value that it had for one request.

use std::cell::RefCell;
use std::collections::HashMap;

use bytes::Bytes;

use crate::request::{Data, Request};
use crate::signing::Fault;
use crate::signing::expr::{Builtin, Call, Evaluated, Expr, Hook, Kind, Name, Value};
use crate::signing::functions::{Function, ParamKind, Run};
use crate::signing::scheme::Uses;
use crate::signing::verify::Reading;

pub struct Node<'a> {
    pub id: usize,
    pub expr: &'a Expr,
    pub parent: Option<usize>,
    pub children: Vec<usize>,
    /// The variable or step whose formula this is part of.
    pub slot: Option<usize>,
    /// Whether it is evaluated once for each item of a list.
    pub in_item: bool,
    /// Whether it goes into a key with no digest on the way.
    pub in_key: bool,
    /// Whether it only decides something, as a condition does.
    pub decides: bool,
    /// Nothing if no goal needed it.
    pub value: Option<Value>,
}

/// A formula that an explanation must bring to one of the texts that the sender gave for it.
pub struct Goal<'a> {
    pub formula: &'a Expr,
    pub texts: Vec<Bytes>,
    pub is_signature: bool,
}

pub struct Tree<'a> {
    pub reading: &'a Reading<'a>,
    pub request: &'a Request,
    pub nodes: Vec<Node<'a>>,
    /// The signatures, and each value that differs from what the request gives, such as a body's digest.
    pub goals: Vec<Goal<'a>>,
    /// The nodes that have a value, in the order in which they got it.
    order: Vec<usize>,
    ids: HashMap<*const Expr, usize>,
    /// By slot: the top of its formula, and the nodes that name it.
    roots: Vec<Option<usize>>,
    mentions: Vec<Vec<usize>>,
}

impl<'a> Node<'a> {
    pub fn function(&self) -> Option<&'static Function> {
        if let Kind::Call(function, _) = self.expr.kind { Some(function) } else { None }
    }

    pub fn is_digest(&self) -> bool {
        self.function().is_some_and(|function| matches!(function.run, Run::Digest(_)) || function.name == "jwt")
    }

    /// The argument that is used as a key.
    pub fn key(&self) -> Option<usize> {
        let index = self.function()?.params.iter().position(|param| param.kind == ParamKind::Key)?;
        self.children.get(index).copied()
    }

    pub fn text(&self) -> Data {
        self.value.as_ref().map(Value::text).unwrap_or_default()
    }

    pub fn is(&self, builtin: Builtin) -> bool {
        self.expr.kind == Kind::Name(Name::Builtin(builtin))
    }
}

impl<'a> Tree<'a> {
    /// Evaluates the goals as the scheme says, and notes every value on the way.
    pub fn observe(reading: &'a Reading<'a>, request: &'a Request) -> Self {
        let slots = &reading.scheme.slots;
        let mut tree = Self {
            reading,
            request,
            nodes: Vec::new(),
            goals: goals(reading, request),
            order: Vec::new(),
            ids: HashMap::new(),
            roots: Vec::new(),
            mentions: vec![Vec::new(); slots.len()],
        };
        for (index, slot) in slots.iter().enumerate() {
            let formula = slot.formula.as_ref().filter(|_| reading.given[index].is_none());
            let root = formula.map(|formula| tree.add(formula, None, Some(index)));
            tree.roots.push(root);
        }
        for placement in &reading.scheme.placements {
            tree.add(&placement.value, None, None);
        }
        let observer = Observer(RefCell::default());
        let mut evaluator = reading.evaluator(request.clone());
        evaluator.hook = Some(&observer);
        tree.goals.iter().for_each(|goal| drop(evaluator.eval(goal.formula)));
        for (expr, value) in observer.0.take() {
            let Some(&id) = tree.ids.get(&expr) else { continue };
            if tree.nodes[id].value.replace(value).is_none() {
                tree.order.push(id);
            }
        }
        tree.mark_keys();
        tree
    }

    fn add(&mut self, expr: &'a Expr, parent: Option<usize>, slot: Option<usize>) -> usize {
        let (id, above) = (self.nodes.len(), parent.map(|parent| &self.nodes[parent]));
        let is_each = |above: &Node<'_>| {
            let param = above.function().and_then(|function| function.param(above.children.len()));
            param.is_some_and(|param| param.kind == ParamKind::Each)
        };
        let is_condition = |above: &Node<'_>| match above.expr.kind {
            Kind::If(_) => above.children.is_empty(),
            _ => is_each(above) && !above.expr.calls("map"),
        };
        let in_item = above.is_some_and(|above| above.in_item || is_each(above));
        let decides = above.is_some_and(|above| above.decides || is_condition(above));
        self.nodes.push(Node {
            id,
            expr,
            parent,
            children: Vec::new(),
            slot,
            in_item,
            in_key: false,
            decides,
            value: None,
        });
        self.ids.insert(expr, id);
        if let Kind::Name(Name::Slot(named)) = expr.kind {
            self.mentions[named].push(id);
        }
        for child in expr.children() {
            let child = self.add(child, Some(id), slot);
            self.nodes[id].children.push(child);
        }
        id
    }

    fn mark_keys(&mut self) {
        let mut pending: Vec<usize> = self.live().filter_map(Node::key).collect();
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut self.nodes[id].in_key, true) && !self.nodes[id].is_digest() {
                pending.extend(self.nodes[id].children.iter().copied().chain(self.definition(id)));
            }
        }
    }

    pub fn id(&self, expr: &Expr) -> Option<usize> {
        self.ids.get(&std::ptr::from_ref(expr)).copied()
    }

    /// The nodes whose values flowed into a goal, innermost first.
    pub fn live(&self) -> impl Iterator<Item = &Node<'a>> {
        self.order.iter().map(|&id| &self.nodes[id]).filter(|node| !node.decides)
    }

    pub fn calls<'t>(&'t self, names: &'t [&str]) -> impl Iterator<Item = &'t Node<'a>> {
        self.live().filter(|node| names.iter().any(|name| node.expr.calls(name)))
    }

    /// Every node that names this variable or step, if any of them was evaluated.
    pub fn mentions(&self, slot: usize) -> Option<(&[usize], Data)> {
        let value = self.mentions[slot].iter().find_map(|&id| self.nodes[id].value.as_ref())?;
        Some((&self.mentions[slot], value.text()))
    }

    /// The formula behind a node that names a step.
    fn definition(&self, id: usize) -> Option<usize> {
        if let Kind::Name(Name::Slot(slot)) = self.nodes[id].expr.kind { self.roots[slot] } else { None }
    }

    /// The node that made this one's value, past names of steps and the branches that were taken.
    pub fn source(&self, mut id: usize) -> &Node<'a> {
        loop {
            let node = &self.nodes[id];
            let branches =
                node.children.iter().copied().filter(|_| matches!(node.expr.kind, Kind::If(_) | Kind::Or(_)));
            match self.definition(id).or(branches.rev().find(|&branch| self.nodes[branch].value.is_some())) {
                Some(next) => id = next,
                None => return node,
            }
        }
    }

    /// For each node, whether a change at one of `sites` can reach it.
    pub fn reached_from(&self, mut sites: Vec<usize>) -> Vec<bool> {
        let mut reached = vec![false; self.nodes.len()];
        while let Some(id) = sites.pop() {
            match (std::mem::replace(&mut reached[id], true), self.nodes[id].parent, self.nodes[id].slot) {
                (false, Some(parent), _) => sites.push(parent),
                (false, None, Some(slot)) => sites.extend(&self.mentions[slot]),
                _ => {}
            }
        }
        reached
    }

    /// The nodes that would read something else from this request.
    pub fn readers(&self, other: &Request) -> impl Iterator<Item = usize> {
        let ours = self.request;
        let (method, target, body) =
            (ours.method != other.method, ours.target != other.target, ours.body != other.body);
        let head = ours.origin != other.origin || ours.headers != other.headers;
        let differs = move |node: &&Node<'_>| match node.expr.kind {
            Kind::Name(Name::Builtin(Builtin::Method)) => method,
            Kind::Name(Name::Builtin(Builtin::Body)) => body,
            Kind::Name(Name::Builtin(Builtin::Path | Builtin::Query | Builtin::Target)) => target,
            Kind::Name(Name::Builtin(Builtin::Url)) => head || target,
            Kind::Name(Name::Builtin(builtin)) => head && builtin.is_of_request(),
            _ => head && node.expr.calls("header"),
        };
        self.nodes.iter().filter(differs).map(|node| node.id)
    }

    /// The name of the step that a node is in, for messages.
    pub fn step_name(&self, id: usize) -> &'a str {
        self.nodes[id].slot.map_or("the request", |slot| &self.reading.scheme.slots[slot].name)
    }
}

fn goals<'a>(reading: &'a Reading<'a>, request: &Request) -> Vec<Goal<'a>> {
    let (evaluator, mut goals) = (reading.evaluator(request.clone()), Vec::<Goal<'a>>::new());
    for claim in &reading.facts.claims {
        let is_signature = reading.scheme.uses(claim.formula).any(Uses::SIGNATURE);
        let differs = || matches!(reading.fault(claim, &evaluator), Some(Fault::Differs { .. }));
        let Some(text) = claim.text.as_ref().filter(|_| is_signature || differs()).map(Data::to_bytes) else {
            continue;
        };
        match goals.iter_mut().find(|goal| is_signature && std::ptr::eq(goal.formula, claim.formula)) {
            Some(goal) => goal.texts.push(text),
            None => goals.push(Goal { formula: claim.formula, texts: vec![text], is_signature }),
        }
    }
    goals
}

struct Observer(RefCell<Vec<(*const Expr, Value)>>);

impl Hook for Observer {
    fn value(&self, expr: &Expr, compute: &dyn Fn() -> Evaluated) -> Evaluated {
        compute().inspect(|value| self.0.borrow_mut().push((expr, value.clone())))
    }

    fn call(&self, _: &Expr, _: &mut Call) {}
}
