//! Reading a received request back through the templates that would have written it.
//!
//! This yields the sender's inputs (variables, time, nonce) and its claims: the formulas that must
//! come to the text which stands in their place.

use bytes::Bytes;
use jiff::Timestamp;

use super::expr::{Builtin, Evaluator, Expr, Item, Kind, Name, Shape, Value};
use super::functions::{Args, Function, Inverse, ParamKind, Run, json_pairs, jwt_header};
use super::pattern::{Pattern, fields, sole_branch};
use super::scheme::{Placement, Scheme, Uses, Variable};
use crate::request::{Data, Request};

/// How many bytes reading one place may go through, beyond a multiple of what stands there.
const BASE_FUEL: usize = 4 << 20;
const FUEL_FOR_EACH_BYTE: usize = 64;

/// How many of several values in one field are looked at.
const MOST_ENTRIES: usize = 32;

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
        facts.claims.retain(|claim| !stands_elsewhere(claim, scheme, request));
        facts
    }

    /// Reads what stands in one placement.
    pub fn read_values(
        &mut self,
        scheme: &'s Scheme,
        placement: &'s Placement,
        values: Vec<Value>,
        configured: &Evaluator<'_>,
    ) {
        let fuel = BASE_FUEL + FUEL_FOR_EACH_BYTE * values.iter().map(Value::weight).sum::<usize>();
        let mut reader = Reader { scheme, placement, configured, facts: self, fuel, guessing: false };
        let checked = !placement.is_default;
        let readable = match &placement.several {
            _ if values.is_empty() => {
                reader.claim(&placement.value, None, checked || placement.uses.any(Uses::TIME | Uses::NONCE));
                true
            }
            Some(separator) => reader.read_several(&values, separator, checked),
            None => reader.read_all(values.into_iter().map(|value| (&placement.value, Some(value))), checked),
        };
        if checked && !readable {
            self.unreadable.push(placement);
        }
    }

    /// The time of signing. An expiry counts only where there is nothing else, and a coarse time,
    /// such as a date, was cut down from the most exact one.
    pub fn time(&self) -> Option<&WrittenTime<'s>> {
        let is_direct = |written: &WrittenTime<'_>| !written.formula.walk().any(|expr| expr.calls("shift"));
        self.times
            .iter()
            .max_by_key(|written| (is_direct(written), written.time.is_none(), written.time, written.text.len()))
    }
}

/// Whether a claim only misses a value that the scheme sends in one place or another, and that the
/// sender put in the other.
fn stands_elsewhere(claim: &Claim<'_>, scheme: &Scheme, request: &Request) -> bool {
    let Placement { place, value, .. } = claim.placement;
    let is_alternative =
        |other: &Placement| other.place.name == place.name && sole_branch(&other.value) == sole_branch(value);
    claim.text.is_none()
        && std::ptr::eq(claim.formula, value)
        && sole_branch(value).is_some()
        && scheme.placements.iter().any(|other| is_alternative(other) && !other.place.get(request).is_empty())
}

struct Reader<'a, 's> {
    scheme: &'s Scheme,
    placement: &'s Placement,
    configured: &'a Evaluator<'a>,
    facts: &'a mut Facts<'s>,
    fuel: usize,
    /// Whether this is a branch that the sender may not have taken.
    guessing: bool,
}

impl<'s> Reader<'_, 's> {
    fn claim(&mut self, formula: &'s Expr, text: Option<Data>, checked: bool) {
        let is_free = text.is_some() && formula.is_random() && !self.scheme.uses(formula).any(Uses::SIGNATURE);
        if checked && !is_free {
            self.facts.claims.push(Claim { placement: self.placement, formula, text });
        }
    }

    /// Reads the entries of a field that holds several. Some may be of versions that the scheme does
    /// not know, or under another signer's label: those count that best fit what is known so far.
    fn read_several(&mut self, values: &[Value], separator: &str, checked: bool) -> bool {
        let entries = values.iter().flat_map(|value| fields(&value.text(), separator.as_bytes())).take(MOST_ENTRIES);
        let inputs_of = |entry: Data| {
            let mut facts = Facts::default();
            let mut reader = Reader { facts: &mut facts, fuel: self.fuel / MOST_ENTRIES, ..*self };
            reader.read(&self.placement.value, entry.clone().into(), checked).then_some((entry, facts.values))
        };
        let readable: Vec<(Data, Vec<(usize, Data)>)> = entries.filter_map(inputs_of).collect();
        let fit = |inputs: &[(usize, Data)]| {
            inputs.iter().filter(|(slot, text)| self.known(*slot).as_ref() == Some(text)).count()
        };
        let Some((_, best)) = readable.iter().rev().max_by_key(|(_, inputs)| fit(inputs)) else { return false };
        let fitting = readable.iter().filter(|(_, inputs)| inputs == best);
        let formula = &self.placement.value;
        self.read_all(fitting.map(|(entry, _)| (formula, Some(entry.clone().into()))), checked)
    }

    /// What a slot was found to be earlier in the request, or else is configured to be.
    fn known(&self, slot: usize) -> Option<Data> {
        let found = self.facts.values.iter().find(|(known, _)| *known == slot).map(|(_, text)| text.clone());
        found.or_else(|| self.configured.slot(slot).ok().map(|value| value.text()))
    }

    /// A part that is written only if a switch is on tells the sender's setting by being there.
    fn note_switch(&mut self, expr: &Expr, present: bool) {
        if let Kind::If(parts) = &expr.kind
            && let Kind::Name(Name::Slot(slot)) = parts[0].kind
            && self.scheme.variables.get(slot).is_some_and(Variable::is_switch)
            && sole_branch(expr).is_some_and(|branch| std::ptr::eq(branch, &parts[1]))
        {
            self.facts.values.push((slot, present.to_string().into()));
        }
    }

    /// Takes `value` as the result of `expr`, and says whether it has the right form. Below a formula
    /// that is `checked` as a whole, reading goes on only to find the sender's inputs.
    fn read(&mut self, expr: &'s Expr, value: Value, checked: bool) -> bool {
        let Some(fuel) = self.fuel.checked_sub(256 + value.weight()) else { return false };
        self.fuel = fuel;
        if let Some(branch) = sole_branch(expr) {
            self.note_switch(expr, true);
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
        let guessing = std::mem::replace(&mut self.guessing, true);
        for branch in branches {
            self.read(branch, value.clone(), false);
        }
        self.guessing = guessing;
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
        let pattern = Pattern::new(expr, &inline).with_widths(|expr| self.width(expr));
        let is_whole = pattern.is_partial();
        self.claim(expr, Some(text.clone()), checked && is_whole);
        let Some(captures) = pattern.capture(text) else { return is_whole };
        for part in expr.children() {
            let is_within = |captured: &Expr| part.walk().any(|inner| std::ptr::eq(inner, captured));
            self.note_switch(part, captures.iter().any(|(captured, text)| text.is_some() && is_within(captured)));
        }
        self.read_all(captures.into_iter().map(|(expr, text)| (expr, text.map(Value::Text))), checked && !is_whole)
            || is_whole
    }

    /// How wide a value is when this side writes it, if that does not depend on the request.
    fn width(&self, expr: &Expr) -> Option<usize> {
        let ours = self.configured.text(expr).ok()?;
        let is_nonce = expr.kind == Kind::Name(Name::Builtin(Builtin::Nonce));
        let ours = if is_nonce && ours.is_empty() { self.configured.text(&self.scheme.nonce).ok()? } else { ours };
        Some(ours.len()).filter(|&width| width > 0)
    }

    fn read_pairs(&mut self, items: &'s [(Expr, Option<Expr>)], value: &Value, checked: bool) -> bool {
        let pairs = if let Value::Json(json) = value { json_pairs(json, false).ok() } else { None };
        let Value::List(received) = pairs.as_ref().unwrap_or(value) else { return false };
        let mut found = Vec::new();
        for (index, (name, formula)) in items.iter().enumerate() {
            let Some(formula) = formula else {
                let element = |item: &Item| {
                    item.value.clone().filter(|_| pairs.is_some()).unwrap_or_else(|| item.name.clone().into())
                };
                found.push((name, received.get(index).map(element)));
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
                self.note_switch(expr, false);
                // Without its time, a request could not be told from an old one.
                let is_time = !self.guessing && self.scheme.uses(expr).any(Uses::TIME);
                self.claim(expr, None, checked || is_time);
                true
            }
        })
    }

    /// Whether a formula packs a list whose items are not written out, and so cannot be matched by name.
    fn holds_computed_list(&self, expr: &Expr) -> bool {
        match &expr.kind {
            Kind::Name(Name::Builtin(builtin)) => builtin.shape() == Shape::List,
            Kind::Name(Name::Slot(slot)) => {
                let is_computed =
                    *slot != self.scheme.signature && self.scheme.step(*slot).is_some_and(|step| !step.received);
                is_computed && self.scheme.slots[*slot].formula.iter().any(|formula| self.holds_computed_list(formula))
            }
            Kind::Call(function, arguments) => match (function.inverse, function.run) {
                (Inverse::Packaging(_), _) | (_, Run::Text(_)) => {
                    subjects(function, arguments).any(|subject| self.holds_computed_list(subject))
                }
                _ => function.gives(Shape::Text) == Shape::List,
            },
            Kind::If(_) | Kind::Or(_) => {
                expr.children().iter().rev().take(2).any(|branch| self.holds_computed_list(branch))
            }
            Kind::Constant(_) | Kind::Name(_) | Kind::Concat(_) | Kind::List(_) => false,
        }
    }

    fn read_call(
        &mut self,
        expr: &'s Expr,
        function: &Function,
        arguments: &'s [Expr],
        value: Value,
        checked: bool,
    ) -> bool {
        let text = value.text();
        let is_packaging = matches!(function.inverse, Inverse::Packaging(_)) && !self.holds_computed_list(expr);
        self.claim(expr, Some(text.clone()), checked && !is_packaging);
        let (Inverse::Packaging(invert) | Inverse::Exact(invert) | Inverse::Clock(invert) | Inverse::Witnessed(invert)) =
            function.inverse
        else {
            return true;
        };
        let argument = |(index, argument): (usize, &Expr)| match index {
            0 => value.clone(),
            _ if is_subject(function, index) => Value::default(),
            _ => self.configured.eval(argument).unwrap_or_default(),
        };
        let values: Vec<Value> = arguments.iter().enumerate().map(argument).collect();
        let inner = self
            .configured
            .spend(function.cost(&values))
            .ok()
            .and_then(|()| invert(&Args { values, evaluator: self.configured }));
        let known_times = self.facts.times.len();
        let readable = inner.is_some_and(|inner| {
            self.read_all(
                subjects(function, arguments).map(|subject| (subject, Some(inner.clone()))),
                checked && is_packaging,
            )
        });
        match function.inverse {
            Inverse::Witnessed(_) => {
                if let (true, Some(formula), Some(header)) = (expr.calls("jwt"), arguments.get(2), jwt_header(&text)) {
                    self.read(formula, header, false);
                }
                self.facts.witnesses.push(text.to_bytes());
            }
            Inverse::Clock(_) if self.scheme.uses(expr).any(Uses::TIME) => {
                let time = self.facts.times.drain(known_times..).next().and_then(|written| written.time);
                self.facts.times.push(WrittenTime { formula: expr, text, time });
            }
            _ => {}
        }
        readable || !is_packaging
    }
}

/// Whether an argument ends up within the function's result: the first, and any further list.
fn is_subject(function: &Function, index: usize) -> bool {
    index == 0 || function.param(index).is_some_and(|param| param.kind == ParamKind::List)
}

fn subjects<'s>(function: &Function, arguments: &'s [Expr]) -> impl Iterator<Item = &'s Expr> {
    arguments.iter().enumerate().filter(|(index, _)| is_subject(function, *index)).map(|(_, argument)| argument)
}
