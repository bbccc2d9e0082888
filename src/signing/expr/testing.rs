//! Evaluating a template in tests, over one fixed request.

use super::{Builtin, Evaluator, Expr, Moment, Name, Shape, Slot, SyntaxError, Witness, check, parse_template};
use crate::request::{Data, Header, Headers, Request, Setter};

/// The variables: one secret, and one that is switched off.
const NAMES: [&str; 2] = ["secret", "off"];

pub fn compile(template: &str) -> Result<Expr, SyntaxError> {
    let mut names = |word: &str| {
        let slot = NAMES.iter().position(|name| *name == word).map(Name::Slot);
        slot.or_else(|| Builtin::named(word).map(Name::Builtin)).ok_or_else(|| "unknown name".to_owned())
    };
    let expr = parse_template(template, &mut names)?;
    check(&expr, &|_| Shape::Text, Shape::Text).map(|_| expr)
}

pub fn evaluate(template: &str) -> Result<Data, String> {
    evaluate_with(template, "hunter2", None)
}

pub fn evaluate_with(template: &str, secret: &str, witness: Option<&Witness<'_>>) -> Result<Data, String> {
    let slots =
        NAMES.map(|name| Slot { name: name.into(), formula: None, secret: name == "secret", is_variable: true });
    let given = [Some(secret.into()), Some("false".into())];
    let moment = Moment { time: "2026-01-02T03:04:05.987654321Z".parse().unwrap(), nonce: "n1".into(), seed: [0; 32] };
    let headers = [("Content-Type", "Text/Plain; charset=utf-8"), ("X-A", "1"), ("x-a", "2")];
    let headers = Headers(headers.map(|(name, value)| Header::new(name, value, Setter::Author).unwrap()).into());
    let request =
        Request::compose("POST", &"https://example.com:8443/a/b c?y=1+2&x".into(), headers, "hi".into(), None);
    let mut evaluator = Evaluator::new(&slots, &given, &moment, Some(request.unwrap()));
    evaluator.witness = witness;
    evaluator.text(&compile(template).map_err(|error| error.message)?).map_err(|failure| failure.to_string())
}
