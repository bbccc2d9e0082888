//! The expression language: its syntax tree, parser, checker and evaluator.

mod builtin;
mod check;
mod eval;
mod parse;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod value;

use std::ops::Range;

pub use builtin::Builtin;
pub use check::check;
pub use eval::{Call, Evaluated, Evaluator, Failure, Hook, Moment, Slot, Witness};
pub use parse::{parse_placeholder, parse_template};
pub use value::{Item, Shape, Value};

use super::functions::Function;

/// A mistake in an expression, at these bytes of its text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    pub span: Range<usize>,
    pub message: String,
}

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Name {
    /// A variable or a step.
    Slot(usize),
    Builtin(Builtin),
    /// `name` within `map`, `filter` or `sort`.
    ItemKey,
    /// `value` within `map`, `filter` or `sort`.
    ItemValue,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Constant(Value),
    Name(Name),
    /// A template: its parts, joined as text.
    Concat(Vec<Expr>),
    /// A pipe is a call whose first argument came from the left.
    Call(&'static Function, Vec<Expr>),
    /// The condition and the two branches.
    If(Box<[Expr; 3]>),
    /// The first of the two that is not empty or false.
    Or(Box<[Expr; 2]>),
    List(Vec<(Expr, Option<Expr>)>),
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: Kind,
    pub span: Range<usize>,
}

/// Two expressions are equal when they compute the same thing, wherever they were written.
impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind
    }
}

impl Expr {
    pub fn children(&self) -> Vec<&Self> {
        match &self.kind {
            Kind::Constant(_) | Kind::Name(_) => Vec::new(),
            Kind::Concat(parts) | Kind::Call(_, parts) => parts.iter().collect(),
            Kind::If(parts) => parts.iter().collect(),
            Kind::Or(parts) => parts.iter().collect(),
            Kind::List(items) => items.iter().flat_map(|(name, value)| std::iter::once(name).chain(value)).collect(),
        }
    }

    /// This expression and all within it, outermost first.
    pub fn walk(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.children().into_iter().rev());
            Some(next)
        })
    }

    /// The variables and steps that are named here.
    pub fn slots(&self) -> impl Iterator<Item = usize> {
        self.walk().filter_map(|expr| match expr.kind {
            Kind::Name(Name::Slot(slot)) => Some(slot),
            _ => None,
        })
    }

    /// Whether it comes out differently each time, so that only the sender can know it.
    pub fn is_random(&self) -> bool {
        self.walk().any(|expr| expr.calls("random") || expr.calls("uuid"))
    }

    /// Whether the last thing done is to call this function.
    pub fn calls(&self, name: &str) -> bool {
        matches!(&self.kind, Kind::Call(function, _) if function.name == name)
    }
}
