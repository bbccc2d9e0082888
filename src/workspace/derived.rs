//! Variables that are made from others by a `template`.

use std::cell::RefCell;
use std::collections::HashMap;

use sha2::{Digest, Sha256};

use super::scope::Scope;
use super::template::{Expander, Landing};
use super::{BODY_LIMIT, Error, Result};
use crate::request::Data;
use crate::signing::Moment;

const DEEPEST: usize = 16;

/// Templates that each repeat the next would otherwise grow without bound.
const MOST_PIECES: usize = 4096;

/// The templates of one request. Each is filled in once, so a random value is the same wherever it is used.
#[derive(Default)]
pub struct Derived {
    known: RefCell<HashMap<String, Data>>,
    open: RefCell<Vec<String>>,
}

impl Derived {
    pub fn value(&self, scope: &Scope<'_>, name: &str, template: &str) -> Result<Data> {
        if let Some(value) = self.known.borrow().get(name) {
            return Ok(value.clone());
        }
        let refused = |reason: String| Err(Error::Source { name: name.to_owned(), reason });
        if self.open.borrow().iter().any(|open| open == name) {
            return refused("its template leads back to itself".into());
        }
        if self.open.borrow().len() == DEEPEST {
            return refused(format!("templates nest deeper than the limit of {DEEPEST}"));
        }
        self.open.borrow_mut().push(name.to_owned());
        let value = expand(scope, name, template);
        self.open.borrow_mut().pop();
        let value = value?;
        if value.pieces().len() > MOST_PIECES || value.len() > BODY_LIMIT {
            return refused(format!("its template grows past the limit of {MOST_PIECES} parts, or that of a body"));
        }
        self.known.borrow_mut().insert(name.to_owned(), value.clone());
        Ok(value)
    }
}

fn expand(scope: &Scope<'_>, name: &str, template: &str) -> Result<Data> {
    let seed = Sha256::new().chain_update(scope.moment.seed).chain_update(name).finalize().into();
    let moment = Moment { seed, ..scope.moment.clone() };
    let mut expander = Expander::new(scope, &moment, scope.plain_secrets());
    let value = expander.line(template, Landing::Plain, &format!("the template of `{name}`"))?;
    match expander.missing.as_slice() {
        [] => Ok(value),
        missing => Err(Error::Missing(missing.iter().map(|name| scope.wanted(name)).collect())),
    }
}
