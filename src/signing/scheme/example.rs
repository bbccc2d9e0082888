//! A scheme's worked examples, and running them.

use indexmap::IndexMap;
use jiff::Timestamp;
use serde::Deserialize;

use super::Scheme;
use super::file::Scalar;
use crate::request::{Data, Header, Headers, Request, Setter};
use crate::signing::{Moment, Trace, Variables};
use crate::text::{did_you_mean, parse_time};

/// A request with the values that signing it must give.
#[derive(Debug, Default, Deserialize)]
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
    /// Expected values by the name of a step, or of a header, parameter or field that is sent.
    expect: IndexMap<String, Scalar>,
}

/// Why an example does not hold.
#[derive(Debug, thiserror::Error)]
pub enum ExampleError {
    #[error("{0}")]
    Unusable(String),
    #[error("`{name}` is {found}, and the example expects {expected}")]
    Differs { name: String, expected: Data, found: Data },
    #[error("the signed request does not verify, so the scheme sends something that cannot be read back")]
    Unverifiable,
}

impl Example {
    /// Signs the example, compares step by step, and verifies the result.
    pub fn run(&self, scheme: &Scheme) -> Result<Trace, ExampleError> {
        let (request, variables, moment) = self.inputs().map_err(ExampleError::Unusable)?;
        let signing = scheme.sign(&request, &variables, &moment);
        let signed = signing.request.map_err(|error| ExampleError::Unusable(error.to_string()))?;
        let trace = signing.trace;
        let steps = trace.steps.iter().map(|step| (step.name.as_str(), step.value.clone().unwrap_or_default()));
        let sent = trace.added.iter().map(|(place, value)| (place.name.as_str(), value.clone()));
        let results: Vec<(&str, Data)> = steps.chain(sent).collect();
        if let Some(name) = self.expect.keys().find(|name| results.iter().all(|(known, _)| known != name)) {
            let hint = did_you_mean(name, results.iter().map(|(known, _)| *known));
            return Err(ExampleError::Unusable(format!(
                "`{name}` is no step that ran, and nothing that was sent{hint}"
            )));
        }
        for (name, found) in results {
            let Some(expected) = self.expect.get(name).map(|expected| expected.text.as_str()) else { continue };
            // A raw digest can only be written as hex.
            if !found.is(expected) && !hex::decode(expected).is_ok_and(|raw| found.is(raw)) {
                let expected = if found.has_secret() { Data::from(expected).into_secret() } else { expected.into() };
                return Err(ExampleError::Differs { name: name.to_owned(), expected, found });
            }
        }
        match scheme.verify(&signed, &variables, &moment) {
            Ok(verification) if verification.signature_matches && verification.faults.is_empty() => Ok(trace),
            _ => Err(ExampleError::Unverifiable),
        }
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
        let request = self
            .headers
            .iter()
            .map(header)
            .collect::<Result<_, _>>()
            .and_then(|headers| Request::compose(method, &url, Headers(headers), self.body.as_str().into(), None));
        let variables = self.vars.iter().map(|(name, value)| (name.clone(), value.text.as_str().into())).collect();
        let time = self.time.as_ref().map_or(Ok(Timestamp::UNIX_EPOCH), |time| parse_time(&time.text))?;
        let moment = Moment { time, nonce: self.nonce.text.as_str().into(), seed: [0; 32] };
        Ok((request.map_err(|error| error.to_string())?, variables, moment))
    }
}

#[cfg(test)]
mod tests {
    use super::super::{BUILTIN, builtin_document};
    use super::*;

    #[test]
    fn every_builtin_scheme_compiles_and_its_examples_hold() {
        for (name, _) in BUILTIN {
            let scheme = Scheme::compile(name, builtin_document(name).unwrap(), &|_| None)
                .unwrap_or_else(|error| panic!("{error}"));
            assert!(!scheme.examples.is_empty() && !scheme.source.is_empty(), "{name} needs a source and an example");
            for example in &scheme.examples {
                assert!(!example.source.is_empty(), "{name}, {}: the source is missing", example.name);
                example.run(&scheme).unwrap_or_else(|error| panic!("{name}, {}: {error}", example.name));
            }
        }
    }
}
