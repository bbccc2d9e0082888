//! Evaluating expressions, within a budget, each variable and step at most once.

use std::cell::{Cell, RefCell};

use bytes::Bytes;
use jiff::Timestamp;
use sha2::{Digest, Sha256};

use super::builtin::{entering, header_item};
use super::{Builtin, Expr, Item, Kind, Name, Value};
use crate::request::{Data, Input, Origin, Request};
use crate::signing::functions::{Args, Function, ParamKind, Run};

/// How much an evaluation may process beyond a multiple of its input, in bytes.
const BASE_BUDGET: usize = 64 << 20;
const BUDGET_FOR_EACH_BYTE: usize = 64;
const DEEPEST: usize = 192;

/// A value in more pieces than this is joined into one, so that slicing it stays cheap.
const MOST_PIECES: usize = 2048;

/// The moment of signing and the randomness that goes with it. Given these, evaluation is pure.
#[derive(Clone, Debug)]
pub struct Moment {
    pub time: Timestamp,
    pub nonce: Data,
    pub seed: [u8; 32],
}

/// A variable or a step.
#[derive(Clone, Debug)]
pub struct Slot {
    pub name: String,
    /// A step's formula or a variable's default. With none, a value must be given.
    pub formula: Option<Expr>,
    pub secret: bool,
    /// Whether the value is an input of its own rather than a result.
    pub is_variable: bool,
}

/// What a received request showed, which takes the place of what cannot be computed again.
#[derive(Debug, Default)]
pub struct Witness<'a> {
    /// The formula that wrote the time, and the text exactly as the sender wrote it.
    pub time: Option<(&'a Expr, Data)>,
    /// Public-key signatures and tokens, which are checked rather than made.
    pub signatures: Vec<Bytes>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Failure {
    #[error("the variable `{0}` has no value")]
    Missing(String),
    #[error("{}{message}", slot.as_ref().map(|name| format!("in `{name}`, ")).unwrap_or_default())]
    Failed {
        slot: Option<String>,
        message: String,
        /// Whether the request's content is to blame rather than the configuration.
        of_request: bool,
    },
}

impl Failure {
    pub fn new(message: impl Into<String>) -> Self {
        Self::Failed { slot: None, message: message.into(), of_request: false }
    }

    fn within(mut self, name: &str) -> Self {
        if let Self::Failed { slot, .. } = &mut self {
            slot.get_or_insert_with(|| name.to_owned());
        }
        self
    }
}

pub type Evaluated = Result<Value, Failure>;

/// A function with its evaluated arguments.
pub struct Call {
    pub function: &'static Function,
    pub values: Vec<Value>,
}

/// Watches an evaluation, and may bend it. Diagnosis makes its mistakes through this.
pub trait Hook {
    /// Gives a node's value, which without the hook would be what `compute` gives.
    fn value(&self, expr: &Expr, compute: &dyn Fn() -> Evaluated) -> Evaluated;

    /// Sees a call just before it is made.
    fn call(&self, expr: &Expr, call: &mut Call);
}

pub struct Evaluator<'a> {
    slots: &'a [Slot],
    given: &'a [Option<Data>],
    moment: &'a Moment,
    pub request: Option<Request>,
    pub witness: Option<&'a Witness<'a>>,
    pub hook: Option<&'a dyn Hook>,
    memo: RefCell<Vec<Option<Evaluated>>>,
    draws: Cell<u64>,
    budget: Cell<usize>,
    depth: Cell<usize>,
}

impl<'a> Evaluator<'a> {
    /// `given` holds the values that replace formulas, by slot.
    pub fn new(slots: &'a [Slot], given: &'a [Option<Data>], moment: &'a Moment, request: Option<Request>) -> Self {
        let input: usize =
            given.iter().flatten().chain(request.as_ref().map(|request| &request.body)).map(Data::len).sum();
        Self {
            slots,
            given,
            moment,
            request,
            witness: None,
            hook: None,
            memo: RefCell::new(vec![None; slots.len()]),
            draws: Cell::new(0),
            budget: Cell::new(BASE_BUDGET.saturating_add(input.saturating_mul(BUDGET_FOR_EACH_BYTE))),
            depth: Cell::new(0),
        }
    }

    pub fn eval(&self, expr: &Expr) -> Evaluated {
        self.eval_in(expr, None)
    }

    pub fn text(&self, expr: &Expr) -> Result<Data, Failure> {
        self.eval(expr).map(|value| value.text())
    }

    /// What a slot came to, if anything has asked for it.
    pub fn known(&self, slot: usize) -> Option<Evaluated> {
        self.memo.borrow()[slot].clone()
    }

    /// Has a slot evaluated afresh, because something that it reads has changed.
    pub fn forget(&self, slot: usize) {
        self.memo.borrow_mut()[slot] = None;
    }

    pub fn slot(&self, index: usize) -> Evaluated {
        if let Some(known) = self.known(index) {
            return known;
        }
        let slot = &self.slots[index];
        let value = match (self.given.get(index), &slot.formula) {
            (Some(Some(given)), _) => Ok(Value::Text(given.clone())),
            (_, Some(formula)) => self.eval(formula).map_err(|failure| failure.within(&slot.name)),
            _ => Err(Failure::Missing(slot.name.clone())),
        };
        let value = value.map(|value| match slot.is_variable {
            true => entering(value.text(), Origin::Variable, Input::Variable(index))
                .retag(|tag| tag.secret |= slot.secret)
                .into(),
            false => value.retag(&|tag| tag.secret |= slot.secret && tag.origin != Origin::Literal),
        });
        self.memo.borrow_mut()[index] = Some(value.clone());
        value
    }

    /// The values of a header, joined as HTTP joins repeats.
    pub fn header(&self, name: &str) -> Data {
        let headers = self.request.iter().flat_map(|request| request.headers.iter().enumerate());
        let values =
            headers.filter(|(_, header)| header.is(name)).map(|(index, header)| header_item(index, header).text());
        values.flat_map(|value| [", ".into(), value]).skip(1).collect()
    }

    /// The next bytes of the stream that the seed determines.
    pub fn random(&self) -> [u8; 32] {
        let draw = self.draws.replace(self.draws.get() + 1);
        Sha256::new().chain_update(self.moment.seed).chain_update(draw.to_le_bytes()).finalize().into()
    }

    /// Takes from the budget.
    pub fn spend(&self, amount: usize) -> Result<(), Failure> {
        let left = self.budget.get().checked_sub(amount);
        self.budget.set(left.unwrap_or(0));
        left.map(drop)
            .ok_or_else(|| Failure::new("the formulas take more work than is allowed for a request of this size"))
    }

    fn eval_in(&self, expr: &Expr, item: Option<&Item>) -> Evaluated {
        let depth = self.depth.replace(self.depth.get() + 1);
        let value = match self.hook {
            _ if depth >= DEEPEST => Err(Failure::new(format!("the formulas nest more than {DEEPEST} deep"))),
            Some(hook) => hook.value(expr, &|| self.compute(expr, item)),
            None => self.compute(expr, item),
        };
        self.depth.set(depth);
        let value = value?;
        self.spend(64 + value.weight())?;
        Ok(match value {
            Value::Text(text) if text.pieces().len() > MOST_PIECES => text.recoded(text.to_bytes()).into(),
            value => value,
        })
    }

    fn compute(&self, expr: &Expr, item: Option<&Item>) -> Evaluated {
        let eval = |expr: &Expr| self.eval_in(expr, item);
        let text = |expr: &Expr| eval(expr).map(|value| value.text());
        match &expr.kind {
            Kind::Constant(value) => Ok(value.clone()),
            Kind::Name(Name::Slot(slot)) => self.slot(*slot),
            Kind::Name(Name::Builtin(builtin)) => self.builtin(*builtin),
            Kind::Name(Name::ItemKey) => Ok(item.map(|item| item.name.clone()).unwrap_or_default().into()),
            Kind::Name(Name::ItemValue) => Ok(item.and_then(|item| item.value.clone()).unwrap_or_default()),
            Kind::Concat(parts) => parts.iter().map(text).collect::<Result<Data, _>>().map(Value::Text),
            Kind::If(parts) => eval(if eval(&parts[0])?.is_true() { &parts[1] } else { &parts[2] }),
            Kind::Or(parts) => {
                eval(&parts[0]).and_then(|first| if first.is_true() { Ok(first) } else { eval(&parts[1]) })
            }
            Kind::List(items) => {
                let item = |(name, value): &(Expr, Option<Expr>)| {
                    Ok(Item { name: text(name)?, value: value.as_ref().map(eval).transpose()? })
                };
                items.iter().map(item).collect()
            }
            Kind::Call(function, arguments) => match self.witness.and_then(|witness| witness.time.as_ref()) {
                Some((formula, written)) if *formula == expr => {
                    Ok(entering(written.clone(), Origin::Time, Input::Time).into())
                }
                _ => self.call(expr, function, arguments, item),
            },
        }
    }

    fn builtin(&self, builtin: Builtin) -> Evaluated {
        match (builtin, &self.request) {
            (Builtin::Time, _) => Ok(entering(self.moment.time.to_string().into(), Origin::Time, Input::Time).into()),
            (Builtin::Nonce, _) => {
                Ok(entering(self.moment.nonce.clone().with_origin(Origin::Nonce), Origin::Nonce, Input::Nonce).into())
            }
            (_, Some(request)) => Ok(builtin.read(request)),
            (_, None) => Err(Failure::new("the request cannot be read before it is complete")),
        }
    }

    /// The first variable that a formula names, itself or through steps.
    fn variable_in(&self, expr: &Expr) -> Option<&str> {
        expr.slots().map(|slot| &self.slots[slot]).find_map(|slot| match &slot.formula {
            Some(formula) if !slot.is_variable => self.variable_in(formula),
            _ => Some(slot.name.as_str()),
        })
    }

    fn call(&self, expr: &Expr, function: &'static Function, arguments: &[Expr], item: Option<&Item>) -> Evaluated {
        let mut values: Vec<Value> = Vec::with_capacity(arguments.len());
        for (index, argument) in arguments.iter().enumerate() {
            values.push(match (function.param(index).map(|param| param.kind), values.first()) {
                (Some(ParamKind::Each), Some(Value::List(items))) => {
                    let result = |item: &Item| Ok(Item::pair(Data::default(), self.eval_in(argument, Some(item))?));
                    items.iter().map(result).collect::<Evaluated>()?
                }
                (Some(ParamKind::Each), _) => Value::List(Vec::new()),
                _ => self.eval_in(argument, item)?,
            });
        }
        let mut call = Call { function, values };
        if let Some(hook) = self.hook {
            hook.call(expr, &mut call);
        }
        let Call { function, values } = call;
        // An empty key is refused, unless it is a mistake that is made on purpose.
        let key = function.params.iter().position(|param| param.kind == ParamKind::Key).filter(|_| self.hook.is_none());
        if let Some(name) =
            key.filter(|&key| values[key].text().is_empty()).and_then(|key| self.variable_in(&arguments[key]))
        {
            return Err(Failure::Missing(name.to_owned()));
        }
        self.spend(function.cost(&values))?;
        let args = Args { values, evaluator: self };
        function.apply(&args).map_err(|message| {
            if function.name == "fail" {
                return Failure::Failed { slot: None, message, of_request: true };
            }
            let inputs = args.text(0).tag().inputs;
            let from_request =
                [Input::Body, Input::BodyPart, Input::Path].into_iter().any(|input| inputs.contains(input));
            let of_request = from_request && !matches!(function.run, Run::Digest(_));
            Failure::Failed { slot: None, message: format!("`{}` failed: {message}", function.name), of_request }
        })
    }
}
