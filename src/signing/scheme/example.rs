//! A scheme's worked examples, and running them.

use indexmap::IndexMap;
use jiff::Timestamp;
use serde::Deserialize;

use super::file::Scalar;
use super::{Scheme, Variable};
use crate::request::{Data, Header, Headers, Input, Request, Secrets, Setter, json};
use crate::signing::expr::Evaluator;
use crate::signing::read::Facts;
use crate::signing::{Moment, Trace, Variables};
use crate::text::{did_you_mean, parse_time};

/// A request with the values that signing it must give.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Example {
    pub name: String,
    /// Where the expected values come from.
    pub source: String,
    method: Option<String>,
    url: Option<String>,
    headers: Vec<String>,
    body: String,
    vars: IndexMap<String, Scalar>,
    time: Option<Scalar>,
    nonce: Scalar,
    /// Expected values by the name of a step, or of a header, parameter or field that is sent,
    /// or of the signed request's `url` or `body`.
    expect: IndexMap<String, Scalar>,
}

/// Why an example does not hold.
#[derive(Debug, thiserror::Error)]
pub enum ExampleError {
    #[error("{0}")]
    Unusable(String),
    #[error("`{name}` is the first to differ: it is `{found}`, and the example expects `{expected}`")]
    Differs { name: String, expected: Data, found: Data, trace: Box<Trace> },
    #[error("the signed request does not verify: {0}")]
    Unverifiable(String),
}

impl Scheme {
    /// A key from the first example, for a sandbox, where made-up text would not do: a PEM key, or one
    /// of several optional keys.
    pub fn sample_key(&self, variable: &Variable) -> Option<&str> {
        let key = self.examples.first()?.vars.get(&variable.name)?.text.as_str();
        (variable.key && (!variable.required || key.contains("-----BEGIN"))).then_some(key)
    }
}

impl Example {
    /// Signs the example, compares step by step, and verifies the result.
    pub fn run(&self, scheme: &Scheme) -> Result<Trace, ExampleError> {
        let (signed, trace, variables, moment) = self.sign(scheme).map_err(ExampleError::Unusable)?;
        if trace.time.is_some_and(|time| time == Timestamp::UNIX_EPOCH) && self.time.is_none() {
            return Err(ExampleError::Unusable("the scheme uses the time, so the example needs a `time`".into()));
        }
        self.compare(&signed, &trace)?;
        let verification = scheme
            .verify(&signed, &variables, &moment)
            .map_err(|error| ExampleError::Unverifiable(error.to_string()))?;
        match verification.faults.first() {
            Some(fault) => Err(ExampleError::Unverifiable(fault.to_string())),
            None if verification.signature_matches => Ok(trace),
            None => Err(ExampleError::Unverifiable("a step uses something that a receiver cannot read from it".into())),
        }
    }

    /// Which of the time and the nonce the scheme uses, and a verifier cannot find in the signed request.
    pub fn unreadable(&self, scheme: &Scheme) -> Vec<&'static str> {
        let Ok((signed, trace, variables, moment)) = self.sign(scheme) else { return Vec::new() };
        let Ok(scheme) = scheme.settled(&variables, &moment) else { return Vec::new() };
        let given = scheme.given(&variables);
        let facts = Facts::read(&scheme, &signed, &Evaluator::new(&scheme.slots, &given, &moment, None));
        let is_used = |input: Input| trace.added.iter().any(|(_, value)| value.tag().inputs.contains(input));
        let time =
            trace.time.is_some() && is_used(Input::Time) && facts.time().is_none_or(|written| written.time.is_none());
        let nonce = is_used(Input::Nonce) && facts.nonce.is_none();
        [("time", time), ("nonce", nonce)].into_iter().filter_map(|(name, lost)| lost.then_some(name)).collect()
    }

    fn sign(&self, scheme: &Scheme) -> Result<(Request, Trace, Variables, Moment), String> {
        let declared = || scheme.variables.iter().map(|variable| variable.name.as_str());
        if let Some(name) = self.vars.keys().find(|name| declared().all(|known| known != *name)) {
            return Err(format!("the scheme has no variable `{name}`{}", did_you_mean(name, declared())));
        }
        let (request, variables, moment) = self.inputs()?;
        let signing = scheme.sign(&request, &variables, &moment);
        Ok((signing.request.map_err(|error| error.to_string())?, signing.trace, variables, moment))
    }

    /// Goes through the results in the order of their making, so that the first to differ is the cause.
    fn compare(&self, signed: &Request, trace: &Trace) -> Result<(), ExampleError> {
        let steps = trace.steps.iter().map(|step| (step.name.as_str(), step.value.clone().unwrap_or_default()));
        let sent = trace.added.iter().map(|(place, value)| (place.name.as_str(), value.clone()));
        let mut results: IndexMap<&str, Data> = IndexMap::new();
        for (name, value) in steps.chain(sent).chain([("url", signed.url()), ("body", signed.body.clone())]) {
            results.entry(name).or_insert(value);
        }
        if let Some(name) = self.expect.keys().find(|name| !results.contains_key(name.as_str())) {
            let hint = did_you_mean(name, results.keys().copied());
            return Err(ExampleError::Unusable(format!(
                "`{name}` is no step that ran, and nothing that was sent{hint}"
            )));
        }
        for (name, found) in results {
            let Some(expected) = self.expect.get(name).map(|expected| expected.text.as_str()) else { continue };
            // A raw digest can only be written as hex.
            let raw = hex::decode(expected).ok().filter(|raw| raw.len() == found.len() && !found.is(expected));
            let found = if raw.is_some() { found.recoded(hex::encode(found.to_bytes())) } else { found };
            if !(found.is(expected) || raw.is_some() && found.is(expected.to_lowercase())) {
                return Err(ExampleError::Differs {
                    trace: Box::new(trace.clone()),
                    name: name.to_owned(),
                    expected: masked_like(expected, &found),
                    found,
                });
            }
        }
        Ok(())
    }

    /// The unsigned request, and what it is signed with.
    pub fn inputs(&self) -> Result<(Request, Variables, Moment), String> {
        if self.expect.is_empty() {
            return Err("the example expects nothing; add `expect.signature`".into());
        }
        let header = |line: &String| {
            let (name, value) = line.split_once(':').unwrap_or((line, ""));
            Header::new(name, value, Setter::Author)
        };
        let method = self.method.as_deref().unwrap_or(if self.body.is_empty() { "GET" } else { "POST" });
        let url = self.url.as_deref().unwrap_or("https://example.com/").into();
        let body = Data::from(self.body.as_str());
        // The same as for a body given with `-d`.
        let content_type =
            if json::starts_like(&body) { "application/json" } else { "application/x-www-form-urlencoded" };
        let content_type = Some(content_type).filter(|_| !body.is_empty());
        let request = self
            .headers
            .iter()
            .map(header)
            .collect::<Result<_, _>>()
            .and_then(|headers| Request::compose(method, &url, Headers(headers), body, content_type));
        let variables = self.vars.iter().map(|(name, value)| (name.clone(), value.text.as_str().into())).collect();
        let time = self.time.as_ref().map_or(Ok(Timestamp::UNIX_EPOCH), |time| parse_time(&time.text))?;
        let moment = Moment { time, nonce: self.nonce.text.as_str().into(), seed: [0; 32] };
        Ok((request.map_err(|error| error.to_string())?, variables, moment))
    }
}

/// The expected text with the secrets of the found one masked, or all masked if they are not in it.
fn masked_like(expected: &str, found: &Data) -> Data {
    let mut secrets = Secrets::default();
    secrets.learn(found);
    let marked = secrets.mark(&expected.into());
    if found.has_secret() && !marked.has_secret() { marked.into_secret() } else { marked }
}
