//! Finding wrong arguments when an expression is loaded rather than when it is used.

use super::{Expr, Kind, Name, Shape, SyntaxError, Value};
use crate::signing::functions::{Function, ParamKind};

/// Checks an expression against the shapes of the slots, and gives its own shape.
pub fn check(expr: &Expr, slots: &dyn Fn(usize) -> Shape, wanted: Shape) -> Result<Shape, SyntaxError> {
    let either = |a: &Expr, b: &Expr| {
        let (a, b) = (check(a, slots, Shape::Either)?, check(b, slots, Shape::Either)?);
        Ok(if a == b { a } else { Shape::Either })
    };
    let shape = match &expr.kind {
        // An `if` with no `else` gives nothing, which serves as an empty list too.
        Kind::Constant(Value::Text(text)) if text.is_empty() => Shape::Either,
        Kind::Constant(_) | Kind::Name(Name::ItemKey | Name::ItemValue) => Shape::Text,
        Kind::Name(Name::Slot(slot)) => slots(*slot),
        Kind::Name(Name::Builtin(builtin)) => builtin.shape(),
        Kind::Concat(parts) => {
            parts.iter().try_fold(Shape::Text, |_, part| check(part, slots, Shape::Text).and(Ok(Shape::Text)))?
        }
        Kind::If(parts) => check(&parts[0], slots, Shape::Either).and_then(|_| either(&parts[1], &parts[2]))?,
        Kind::Or(parts) => either(&parts[0], &parts[1])?,
        Kind::List(_) => {
            expr.children().into_iter().try_for_each(|child| check(child, slots, Shape::Either).map(drop))?;
            Shape::List
        }
        Kind::Call(function, arguments) => check_call(function, arguments, slots)?,
    };
    let message = match (shape, wanted) {
        (Shape::List, Shape::Text) => "this is a list, and text is needed; pipe it through `join` or `json`",
        (Shape::Text, Shape::List) => {
            "this is text, and a list is needed; pipe it through `form_pairs`, `json_pairs` or `split`"
        }
        _ => return Ok(shape),
    };
    Err(SyntaxError { span: expr.span.clone(), message: message.into() })
}

fn check_call(function: &Function, arguments: &[Expr], slots: &dyn Fn(usize) -> Shape) -> Result<Shape, SyntaxError> {
    let mut subject = Shape::Text;
    for (index, argument) in arguments.iter().enumerate() {
        let Some(param) = function.param(index) else { break };
        let wanted = match param.kind {
            ParamKind::List => Shape::List,
            ParamKind::Any | ParamKind::Each => Shape::Either,
            ParamKind::Text | ParamKind::Key | ParamKind::Choice(_) | ParamKind::Valid(_) => Shape::Text,
        };
        let shape = check(argument, slots, wanted)?;
        if index == 0 {
            subject = shape;
        }
        if let Kind::Constant(value) = &argument.kind {
            param.accepts(value).map_err(|message| SyntaxError { span: argument.span.clone(), message })?;
        }
    }
    Ok(function.gives(subject))
}
