//! What can be told from a scheme's formulas without evaluating them.

use std::ops::BitOr;

use crate::signing::expr::{Builtin, Expr, Kind, Name, Slot};
use crate::signing::functions::{ParamKind, Run};

/// What a formula depends on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Uses(u8);

impl Uses {
    pub const HEADERS: Self = Self(1);
    pub const QUERY: Self = Self(2);
    pub const BODY: Self = Self(4);
    pub const TIME: Self = Self(8);
    pub const NONCE: Self = Self(16);
    pub const SIGNATURE: Self = Self(32);
    /// The method, the host or the path, which signing never changes.
    const LOCATION: Self = Self(64);
    pub const REQUEST: Self = Self(Self::HEADERS.0 | Self::QUERY.0 | Self::BODY.0 | Self::LOCATION.0);

    /// `slots` says what each variable and step uses.
    pub fn of(expr: &Expr, slots: &[Self]) -> Self {
        let own = |expr: &Expr| match expr.kind {
            Kind::Name(Name::Slot(slot)) => slots[slot],
            Kind::Name(Name::Builtin(Builtin::Headers | Builtin::MediaType)) => Self::HEADERS,
            Kind::Name(Name::Builtin(Builtin::Url | Builtin::Query | Builtin::Target)) => Self::QUERY,
            Kind::Name(Name::Builtin(Builtin::Body)) => Self::BODY,
            Kind::Name(Name::Builtin(Builtin::Time)) => Self::TIME,
            Kind::Name(Name::Builtin(Builtin::Nonce)) => Self::NONCE,
            Kind::Name(Name::Builtin(_)) => Self::LOCATION,
            _ if expr.calls("header") => Self::HEADERS,
            _ => Self::default(),
        };
        expr.walk().map(own).fold(Self::default(), BitOr::bitor)
    }

    pub const fn any(self, of: Self) -> bool {
        self.0 & of.0 != 0
    }
}

impl BitOr for Uses {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// How large a formula would be with every variable and step that it names written out in full.
///
/// Reading a request back follows names in this way, so these limits bound its work and its stack.
#[derive(Clone, Copy, Debug, Default)]
pub struct Extent {
    depth: usize,
    size: usize,
}

impl Extent {
    const LARGEST: Self = Self { depth: 128, size: 100_000 };

    pub fn of(expr: &Expr, slots: &[Self]) -> Self {
        let both = |a: Self, b: Self| Self { depth: a.depth.max(b.depth), size: a.size.saturating_add(b.size) };
        let within = match &expr.kind {
            Kind::Name(Name::Slot(slot)) => slots[*slot],
            Kind::Constant(value) => Self { depth: 0, size: value.text().len() },
            _ => expr.children().into_iter().map(|child| Self::of(child, slots)).fold(Self::default(), both),
        };
        Self { depth: within.depth + 1, size: within.size.saturating_add(1) }
    }

    pub fn within_limits(self) -> Result<Self, String> {
        let Self { depth, size } = Self::LARGEST;
        if self.depth > depth {
            Err(format!("with the steps that it uses, this nests more than {depth} deep"))
        } else if self.size > size {
            Err(format!("with the steps that it uses written out, this has more than {size} parts and characters"))
        } else {
            Ok(self)
        }
    }
}

/// Every slot in its own order, but after those that it names. The error is a circle of slots.
pub fn dependency_order(slots: &[Slot]) -> Result<Vec<usize>, Vec<usize>> {
    fn visit(slots: &[Slot], slot: usize, path: &mut Vec<usize>, order: &mut Vec<usize>) -> Result<(), Vec<usize>> {
        if let Some(start) = path.iter().position(|&open| open == slot) {
            return Err(path.split_off(start));
        }
        if !order.contains(&slot) {
            path.push(slot);
            let mut named: Vec<usize> = slots[slot].formula.iter().flat_map(Expr::slots).collect();
            named.sort_unstable();
            named.into_iter().try_for_each(|next| visit(slots, next, path, order))?;
            order.extend(path.pop());
        }
        Ok(())
    }
    let mut order = Vec::new();
    // Steps lead, so that one which only a default names is not pulled ahead of its place.
    let (variables, steps): (Vec<usize>, Vec<usize>) = (0..slots.len()).partition(|&slot| slots[slot].is_variable);
    steps.into_iter().chain(variables).try_for_each(|slot| visit(slots, slot, &mut Vec::new(), &mut order))?;
    Ok(order)
}

/// For each key that these formulas use, the slots whose content can be read from it.
pub fn keys<'a>(formulas: impl Iterator<Item = &'a Expr>, slots: &'a [Slot]) -> Vec<Vec<usize>> {
    let key_of = |expr: &'a Expr| match &expr.kind {
        Kind::Call(function, arguments) => {
            arguments.get(function.params.iter().position(|p| p.kind == ParamKind::Key)?)
        }
        _ => None,
    };
    formulas.flat_map(Expr::walk).filter_map(key_of).map(|key| readable_from(key, slots)).collect()
}

/// The slots whose content reaches the result of a formula without passing through a digest.
pub fn readable_from<'a>(expr: &'a Expr, slots: &'a [Slot]) -> Vec<usize> {
    let (mut found, mut pending) = (Vec::new(), vec![expr]);
    while let Some(expr) = pending.pop() {
        match &expr.kind {
            Kind::Name(Name::Slot(slot)) if !found.contains(slot) => {
                found.push(*slot);
                pending.extend(&slots[*slot].formula);
            }
            Kind::Call(function, _) if matches!(function.run, Run::Digest(_)) => {}
            Kind::Call(function, arguments) => {
                let is_content = |index: usize| function.param(index).is_none_or(|param| param.kind != ParamKind::Key);
                pending.extend((0..arguments.len()).filter(|&index| is_content(index)).map(|index| &arguments[index]));
            }
            Kind::If(parts) => pending.extend(&parts[1..]),
            _ => pending.extend(expr.children()),
        }
    }
    found
}
