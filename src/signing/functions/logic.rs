//! Comparisons, tests and numbers.

use super::{Args, Function, Inverse, Outcome, Param, ParamKind, Run, TEXT};
use crate::request::Data;
use crate::signing::expr::{Shape, Value};
use crate::text::printable;

const LONGEST_MESSAGE: usize = 300;
const SIDES: &[Param] = &[Param::text("left"), Param::text("right")];
const OPERANDS: &[Param] = &[Param::text("number"), Param::text("other")];
const ANY: Param = Param::new("value", ParamKind::Any);

const fn test(
    name: &'static str,
    params: &'static [Param],
    about: &'static str,
    run: fn(&Args<'_>) -> Outcome<Value>,
) -> Function {
    Function::new(name, params, about, Run::Value(Shape::Text, run))
}

/// Written between their arguments. A longer one comes before any that it starts with.
pub static OPERATORS: [Function; 7] = [
    test("==", SIDES, "", |args| Ok(Value::Bool(args.text(0) == args.text(1)))),
    test("!=", SIDES, "", |args| Ok(Value::Bool(args.text(0) != args.text(1)))),
    test("<=", SIDES, "", |args| Ok(Value::Bool(args.number(0)? <= args.number(1)?))),
    test(">=", SIDES, "", |args| Ok(Value::Bool(args.number(0)? >= args.number(1)?))),
    test("<", SIDES, "", |args| Ok(Value::Bool(args.number(0)? < args.number(1)?))),
    test(">", SIDES, "", |args| Ok(Value::Bool(args.number(0)? > args.number(1)?))),
    test("in", &[TEXT, super::LIST], "", |args| {
        Ok(Value::Bool(args.list(1).iter().any(|item| item.name == args.text(0))))
    }),
];

pub const FUNCTIONS: &[Function] = &[
    test("starts_with", &[TEXT, Param::text("prefix")], "Whether the text starts so.", |args| {
        Ok(Value::Bool(args.text(0).starts_with(args.text(1).to_bytes())))
    }),
    test("ends_with", &[TEXT, Param::text("suffix")], "Whether the text ends so.", |args| {
        Ok(Value::Bool(args.text(0).ends_with(args.text(1).to_bytes())))
    }),
    test("contains", &[TEXT, Param::text("part")], "Whether the part is in the text.", |args| {
        Ok(Value::Bool(args.text(0).find(&args.text(1).to_bytes()).is_some()))
    }),
    test(
        "length",
        &[ANY, Param::choice("unit", &["bytes", "characters"])],
        "The length of text, or the number of a list's items.",
        |args| {
            let length = match args.value(0) {
                Value::List(items) => items.len(),
                text if args.text(1).is("bytes") => text.text().len(),
                text => text.text().to_text().chars().count(),
            };
            Ok(Value::Json(length.to_string().into()))
        },
    ),
    test("number", &[TEXT], "The text as a number, which goes into JSON without quotes.", |args| {
        match args.string(0).parse::<serde_json::Number>() {
            Ok(_) => Ok(Value::Json(args.text(0))),
            Err(_) => Err(format!("`{}` is not a number", args.text(0))),
        }
    })
    .inverse(Inverse::Packaging(|args| Some(args.text(0).into()))),
    test("add", OPERANDS, "The sum of two whole numbers.", |args| compute(args, i128::checked_add))
        .inverse(Inverse::Exact(|args| compute(args, i128::checked_sub).ok())),
    test("subtract", OPERANDS, "The difference of two whole numbers.", |args| compute(args, i128::checked_sub))
        .inverse(Inverse::Exact(|args| compute(args, i128::checked_add).ok())),
    test("multiply", OPERANDS, "The product of two whole numbers.", |args| compute(args, i128::checked_mul))
        .inverse(Inverse::Exact(|args| compute(args, i128::checked_div_euclid).ok())),
    test("divide", OPERANDS, "The quotient of two whole numbers, rounded down.", |args| {
        compute(args, i128::checked_div_euclid)
    })
    .inverse(Inverse::Exact(|args| compute(args, i128::checked_mul).ok())),
    test(
        "fail",
        &[Param::text("message")],
        "Stops signing with this message. A verifier reports it as a fault of the request.",
        |args| Err(printable(args.text(0).masked().slice(0..LONGEST_MESSAGE).to_bytes())),
    ),
];

/// The result is a JSON number if the first operand is one.
fn compute(args: &Args<'_>, operation: fn(i128, i128) -> Option<i128>) -> Outcome<Value> {
    let result = operation(args.number(0)?, args.number(1)?).ok_or("the result is out of range")?;
    let both: Data = [args.text(0), args.text(1)].into_iter().collect();
    let result = both.recoded(result.to_string());
    Ok(if matches!(args.value(0), Value::Json(_)) { Value::Json(result) } else { Value::Text(result) })
}
