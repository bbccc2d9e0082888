//! A mistake as data: what it is called, and how it bends an evaluation.

use std::rc::Rc;

use super::Cause;
use crate::request::{Data, Request};
use crate::signing::expr::{Call, Item, Value};
use crate::signing::functions::Function;

/// How often people make a mistake, which decides the order in which pairs are tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Odds {
    Common,
    Occasional,
    Rare,
}

/// A kind of mistake, and what to do about it.
#[derive(Clone, Copy, Debug)]
pub struct Topic(pub Cause, pub &'static str);

pub struct Mistake<'a> {
    pub topic: Topic,
    pub odds: Odds,
    /// What the sender did, as a sentence without its full stop. It never quotes a secret.
    pub what: String,
    pub change: Change<'a>,
}

type ValueEdit<'a> = Rc<dyn Fn(&Value) -> Option<Value> + 'a>;
type RequestEdit<'a> = Rc<dyn Fn(&mut Request) + 'a>;

#[derive(Clone)]
pub enum Edit<'a> {
    /// Replaces a node's value, or gives nothing to leave it.
    Value(ValueEdit<'a>),
    /// Changes the function or the arguments of a call.
    Call(Rc<dyn Fn(&mut Call) + 'a>),
}

#[derive(Clone, Default)]
pub struct Change<'a> {
    /// By node.
    pub edits: Vec<(usize, Edit<'a>)>,
    /// Changes the request for every formula that reads it.
    pub request: Option<RequestEdit<'a>>,
}

impl<'a> Change<'a> {
    fn at(sites: &[usize], edit: &Edit<'a>) -> Self {
        Self { edits: sites.iter().map(|&site| (site, edit.clone())).collect(), request: None }
    }

    pub fn value(sites: &[usize], edit: impl Fn(&Value) -> Option<Value> + 'a) -> Self {
        Self::at(sites, &Edit::Value(Rc::new(edit)))
    }

    /// Changes text, or each name and value of a list.
    pub fn text(sites: &[usize], edit: impl Fn(&Data) -> Option<Data> + 'a) -> Self {
        Self::value(sites, move |value| Some(each_text(value, &edit)))
    }

    pub fn items(sites: &[usize], edit: impl Fn(&mut Vec<Item>) + 'a) -> Self {
        Self::value(sites, move |value| {
            let Value::List(mut items) = value.clone() else { return None };
            edit(&mut items);
            Some(Value::List(items))
        })
    }

    pub fn constant(sites: &[usize], text: Data) -> Self {
        Self::value(sites, move |_| Some(text.clone().into()))
    }

    pub fn call(sites: &[usize], edit: impl Fn(&mut Call) + 'a) -> Self {
        Self::at(sites, &Edit::Call(Rc::new(edit)))
    }

    /// Replaces calls by a change of their first argument.
    pub fn instead(sites: &[usize], edit: impl Fn(&Data) -> Option<Data> + 'a) -> Self {
        Self::call(sites, move |call| {
            let subject = call.values.first().map(|subject| each_text(subject, &edit));
            redirect(call, "raw", subject);
        })
    }

    pub fn skip(sites: &[usize]) -> Self {
        Self::instead(sites, |_| None)
    }

    pub fn request(edit: impl Fn(&mut Request) + 'a) -> Self {
        Self { edits: Vec::new(), request: Some(Rc::new(edit)) }
    }

    /// Changes the body and leaves `Content-Length`, since a matching length alone would prove nothing.
    pub fn body(edit: impl Fn(&Data) -> Option<Data> + 'a) -> Self {
        Self::request(move |request| request.body = edit(&request.body).unwrap_or_else(|| request.body.clone()))
    }

    /// Both changes as one. At most one of them may change the request.
    pub fn and(mut self, other: Self) -> Self {
        self.edits.extend(other.edits);
        Self { request: self.request.or(other.request), ..self }
    }
}

/// Makes a call one of another function.
pub fn redirect(call: &mut Call, name: &str, values: impl IntoIterator<Item = Value>) {
    if let Ok(function) = Function::named(name) {
        *call = Call { function, values: values.into_iter().collect() };
    }
}

pub fn each_text(value: &Value, edit: &dyn Fn(&Data) -> Option<Data>) -> Value {
    let item = |item: &Item| Item {
        name: edit(&item.name).unwrap_or_else(|| item.name.clone()),
        value: item.value.as_ref().map(|value| each_text(value, edit)),
    };
    match value {
        Value::List(items) => items.iter().map(item).collect(),
        text => edit(&text.text()).map_or_else(|| text.clone(), Value::Text),
    }
}
