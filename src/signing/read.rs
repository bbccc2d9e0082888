//! Reading a received request back through the templates that would have written it.
//!
//! This yields the sender's inputs (variables, time, nonce) and its claims: the formulas that must
//! come to the text which stands in their place.

use bytes::Bytes;
use jiff::Timestamp;

use super::expr::{Builtin, Evaluator, Expr, Kind, Name, Value};
use super::functions::{Args, Function, Inverse, ParamKind};
use super::pattern::{Pattern, fields, sole_branch};
use super::scheme::{Placement, Scheme, Uses};
use crate::request::{Data, Request};

/// How many formulas are visited at most, whatever the scheme and the request.
const FUEL: usize = 10_000;

/// The sender says that a formula comes to this text.
#[derive(Clone, Debug)]
pub struct Claim<'s> {
    pub placement: &'s Placement,
    pub formula: &'s Expr,
    /// Nothing if the sender left it out.
    pub text: Option<Data>,
}

/// A time as the sender wrote it.
#[derive(Clone, Debug)]
pub struct WrittenTime<'s> {
    pub formula: &'s Expr,
    pub text: Data,
    /// Nothing if the text is not in the scheme's format.
    pub time: Option<Timestamp>,
}

#[derive(Debug, Default)]
pub struct Facts<'s> {
    /// By slot.
    pub values: Vec<(usize, Data)>,
    pub times: Vec<WrittenTime<'s>>,
    pub nonce: Option<Data>,
    /// Public-key signatures and tokens.
    pub witnesses: Vec<Bytes>,
    pub claims: Vec<Claim<'s>>,
    /// Placements that are there, but not in the form that the scheme writes.
    pub unreadable: Vec<&'s Placement>,
}

impl<'s> Facts<'s> {
    /// `configured` evaluates the arguments that inverses need, such as a separator.
    pub fn read(scheme: &'s Scheme, request: &Request, configured: &Evaluator<'_>) -> Self {
        let mut facts = Self::default();
        for placement in &scheme.placements {
            facts.read_values(scheme, placement, placement.place.get(request), configured);
        }
        facts
    }

    /// Reads what stands in one placement.
    pub fn read_values(
        &mut self,
        scheme: &'s Scheme,
        placement: &'s Placement,
        mut values: Vec<Value>,
        configured: &Evaluator<'_>,
    ) {
        if let Some(separator) = &placement.several {
            values =
                values.iter().flat_map(|value| fields(&value.text(), separator.as_bytes())).map(Value::Text).collect();
        }
        let mut reader = Reader { scheme, placement, configured, facts: self, fuel: FUEL };
        let checked = !placement.is_default;
        if values.is_empty() && (checked || placement.uses.any(Uses::TIME)) {
            reader.claim(&placement.value, None, true);
        }
        // Among several signatures, some may be of versions that the scheme does not know.
        let readable: Vec<bool> =
            values.into_iter().map(|value| reader.read(&placement.value, value, checked)).collect();
        let enough = if placement.several.is_some() { readable.contains(&true) } else { !readable.contains(&false) };
        if checked && !readable.is_empty() && !enough {
            self.unreadable.push(placement);
        }
    }

    /// The most exact of the times. A coarser one, such as a date, was cut down from it.
    pub fn time(&self) -> Option<&WrittenTime<'s>> {
        let unreadable = self.times.iter().find(|written| written.time.is_none());
        unreadable.or_else(|| self.times.iter().max_by_key(|written| (written.time, written.text.len())))
    }
}

struct Reader<'a, 's> {
    scheme: &'s Scheme,
    placement: &'s Placement,
    configured: &'a Evaluator<'a>,
    facts: &'a mut Facts<'s>,
    fuel: usize,
}

impl<'s> Reader<'_, 's> {
    fn claim(&mut self, formula: &'s Expr, text: Option<Data>, checked: bool) {
        self.facts.claims.extend(checked.then_some(Claim { placement: self.placement, formula, text }));
    }

    /// Takes `value` as the result of `expr`, and says whether it has the right form. Below a formula
    /// that is `checked` as a whole, reading goes on only to find the sender's inputs.
    fn read(&mut self, expr: &'s Expr, value: Value, checked: bool) -> bool {
        let Some(fuel) = self.fuel.checked_sub(1) else { return false };
        self.fuel = fuel;
        if let Some(branch) = sole_branch(expr) {
            return self.read(branch, value, checked);
        }
        match &expr.kind {
            Kind::Name(Name::Slot(slot)) => return self.read_slot(expr, *slot, value, checked),
            Kind::Concat(_) => return self.read_template(expr, &value.text(), checked),
            Kind::Call(function, arguments) => return self.read_call(expr, function, arguments, value, checked),
            Kind::List(items) => return self.read_pairs(items, &value, checked),
            Kind::Name(Name::Builtin(Builtin::Nonce)) => {
                self.facts.nonce = self.facts.nonce.take().or(Some(value.text()))
            }
            Kind::Name(Name::Builtin(Builtin::Time)) => {
                let (text, time) = (value.text(), value.text().to_text().parse().ok());
                self.facts.times.push(WrittenTime { formula: expr, text, time });
            }
            Kind::If(parts) => self.read_either(&parts[1..], &value),
            Kind::Or(parts) => self.read_either(&parts[..], &value),
            Kind::Constant(_) | Kind::Name(_) => {}
        }
        self.claim(expr, Some(value.text()), checked);
        true
    }

    /// Which branch the sender took is not known yet, so each may yield inputs.
    fn read_either(&mut self, branches: &'s [Expr], value: &Value) {
        for branch in branches {
            self.read(branch, value.clone(), false);
        }
    }

    fn read_slot(&mut self, expr: &'s Expr, slot: usize, value: Value, checked: bool) -> bool {
        let step = self.scheme.step(slot);
        let is_input = step.is_none_or(|step| step.received);
        let is_whole = is_input || slot == self.scheme.signature;
        if is_input {
            self.facts.values.push((slot, value.text()));
        }
        self.claim(expr, Some(value.text()), checked && is_whole);
        match &self.scheme.slots[slot].formula {
            Some(formula) if step.is_some() => self.read(formula, value, checked && !is_whole) || is_whole,
            _ => true,
        }
    }

    fn read_template(&mut self, expr: &'s Expr, text: &Data, checked: bool) -> bool {
        let scheme = self.scheme;
        let inline = |expr: &'s Expr| {
            let Kind::Name(Name::Slot(slot)) = expr.kind else { return None };
            let is_plain = slot != scheme.signature && scheme.step(slot).is_some_and(|step| !step.received);
            scheme.slots[slot].formula.as_ref().filter(|formula| is_plain && matches!(formula.kind, Kind::Concat(_)))
        };
        let pattern = Pattern::new(expr, &inline);
        if pattern.is_ambiguous() {
            self.claim(expr, Some(text.clone()), checked);
            return true;
        }
        pattern.capture(text).is_some_and(|captures| {
            self.read_all(captures.into_iter().map(|(expr, text)| (expr, text.map(Value::Text))), checked)
        })
    }

    fn read_pairs(&mut self, items: &'s [(Expr, Option<Expr>)], value: &Value, checked: bool) -> bool {
        let Value::List(received) = value else { return false };
        let mut found = Vec::new();
        for (index, (name, formula)) in items.iter().enumerate() {
            let Some(formula) = formula else {
                found.push((name, received.get(index).map(|item| item.name.clone().into())));
                continue;
            };
            let name = self.configured.text(name).unwrap_or_default();
            let values: Vec<_> =
                received.iter().filter(|item| item.name == name).map(|item| (formula, item.value.clone())).collect();
            found.extend(if values.is_empty() { vec![(formula, None)] } else { values });
        }
        self.read_all(found.into_iter(), checked)
    }

    fn read_all(&mut self, mut found: impl Iterator<Item = (&'s Expr, Option<Value>)>, checked: bool) -> bool {
        found.all(|(expr, value)| match value {
            Some(value) => self.read(expr, value, checked),
            None => {
                self.claim(expr, None, checked);
                true
            }
        })
    }

    fn read_call(
        &mut self,
        expr: &'s Expr,
        function: &Function,
        arguments: &'s [Expr],
        value: Value,
        checked: bool,
    ) -> bool {
        let (text, is_packaging) = (value.text(), matches!(function.inverse, Inverse::Packaging(_)));
        self.claim(expr, Some(text.clone()), checked && !is_packaging);
        let (Inverse::Packaging(invert) | Inverse::Exact(invert) | Inverse::Clock(invert) | Inverse::Witnessed(invert)) =
            function.inverse
        else {
            return true;
        };
        let is_list = |index: usize| function.param(index).is_some_and(|param| param.kind == ParamKind::List);
        let argument = |(index, argument): (usize, &Expr)| match index {
            0 => value.clone(),
            _ if is_list(index) => Value::default(),
            _ => self.configured.eval(argument).unwrap_or_default(),
        };
        let inner =
            invert(&Args { values: arguments.iter().enumerate().map(argument).collect(), evaluator: self.configured });
        let known_times = self.facts.times.len();
        let subjects = arguments.iter().enumerate().filter(|(index, _)| *index == 0 || is_list(*index));
        let readable = inner.is_some_and(|inner| {
            self.read_all(subjects.map(|(_, subject)| (subject, Some(inner.clone()))), checked && is_packaging)
        });
        match function.inverse {
            Inverse::Witnessed(_) => self.facts.witnesses.push(text.to_bytes()),
            Inverse::Clock(_) if self.scheme.uses(expr).any(Uses::TIME) => {
                let time = self.facts.times.drain(known_times..).next().and_then(|written| written.time);
                self.facts.times.push(WrittenTime { formula: expr, text, time });
            }
            _ => {}
        }
        readable || !is_packaging
    }
}
