//! The values that expressions compute.

use crate::request::{Data, Origin, Tag, json};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Text(Data),
    /// Text that goes into JSON without quotes, such as a number.
    Json(Data),
    Bool(bool),
    List(Vec<Item>),
}

/// A name-value pair. In a plain list such as `['a', 'b']`, items have names only.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Item {
    pub name: Data,
    pub value: Option<Value>,
}

/// What can be known about a value when a scheme is loaded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Text,
    List,
    Either,
}

impl Item {
    pub fn pair(name: impl Into<Data>, value: impl Into<Value>) -> Self {
        Self { name: name.into(), value: Some(value.into()) }
    }

    pub const fn plain(name: Data) -> Self {
        Self { name, value: None }
    }

    /// The value as text, or nothing.
    pub fn text(&self) -> Data {
        self.value.as_ref().map(Value::text).unwrap_or_default()
    }

    pub fn weight(&self) -> usize {
        64 + weigh(&self.name) + self.value.as_ref().map_or(0, Value::weight)
    }
}

fn weigh(data: &Data) -> usize {
    data.len() + 128 * data.pieces().len()
}

impl Default for Value {
    fn default() -> Self {
        Self::Text(Data::default())
    }
}

impl Value {
    /// The value as bytes. A list gives its JSON.
    pub fn text(&self) -> Data {
        match self {
            Self::Text(data) | Self::Json(data) => data.clone(),
            Self::Bool(flag) => flag.to_string().into(),
            Self::List(_) => self.json(),
        }
    }

    /// Compact JSON in the order written. Pairs make an object, and a plain list an array.
    pub fn json(&self) -> Data {
        let items = match self {
            Self::Text(data) => return json::quote(data),
            Self::Json(_) | Self::Bool(_) => return self.text(),
            Self::List(items) => items,
        };
        let array = items.first().is_some_and(|item| item.value.is_none());
        let mut out = Data::from(if array { "[" } else { "{" });
        for (index, item) in items.iter().enumerate() {
            out.push(if index == 0 { "" } else { "," });
            out.push(json::quote(&item.name));
            if !array {
                out.push(":");
                out.push(item.value.as_ref().map_or_else(|| "null".into(), Self::json));
            }
        }
        out.push(if array { "]" } else { "}" });
        out
    }

    /// The value that a piece of JSON text stands for.
    pub fn from_json(text: Data) -> Self {
        json::unquote(&text).map_or(Self::Json(text), Self::Text)
    }

    /// The value as the step view shows it: a list has one item to a line.
    pub fn display(&self) -> Data {
        let Self::List(items) = self else { return self.text() };
        let line = |(index, item): (usize, &Item)| {
            let (before, between) = (if index == 0 { "" } else { "\n" }, if item.value.is_some() { "=" } else { "" });
            [before.into(), item.name.clone(), between.into(), item.text()]
        };
        items.iter().enumerate().flat_map(line).collect()
    }

    /// Empty text and an empty list are false, as are JSON's `null` and a `false` that is not just text.
    pub fn is_true(&self) -> bool {
        match self {
            Self::Text(data) if data.is("false") => data.tag().origin != Origin::Variable,
            Self::Text(data) => !data.is_empty(),
            Self::Json(data) => !["", "false", "null"].iter().any(|nothing| data.is(nothing)),
            Self::Bool(flag) => *flag,
            Self::List(items) => !items.is_empty(),
        }
    }

    /// About how many bytes it takes to hold the value or to go through it.
    pub fn weight(&self) -> usize {
        match self {
            Self::Text(data) | Self::Json(data) => weigh(data),
            Self::Bool(_) => 0,
            Self::List(items) => items.iter().map(Item::weight).sum(),
        }
    }

    pub fn retag(self, change: &impl Fn(&mut Tag)) -> Self {
        let item =
            |item: Item| Item { name: item.name.retag(change), value: item.value.map(|value| value.retag(change)) };
        match self {
            Self::Text(data) => Self::Text(data.retag(change)),
            Self::Json(data) => Self::Json(data.retag(change)),
            Self::Bool(_) => self,
            Self::List(items) => Self::List(items.into_iter().map(item).collect()),
        }
    }
}

impl From<Data> for Value {
    fn from(data: Data) -> Self {
        Self::Text(data)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl FromIterator<Item> for Value {
    fn from_iter<T: IntoIterator<Item = Item>>(items: T) -> Self {
        Self::List(items.into_iter().collect())
    }
}
