//! Following `$ref`, and making a value from examples or from a schema.

use serde_json::{Map, Value, json};

use crate::interchange::Result;
use crate::interchange::builder::Builder;
use crate::interchange::tree::Lenient;
use crate::request::form;

/// The most references in a row, and the deepest that a sample nests.
const DEEPEST: usize = 16;

/// Past this many schemas a sample gets no more properties, as they can refer to each other without end.
const MOST_SCHEMAS: usize = 400;

/// What a `$ref` leads to, or null. Another file or a URL is never read.
pub fn resolve<'a>(root: &'a Value, mut value: &'a Value, builder: &mut Builder<'_>) -> &'a Value {
    for _ in 0..DEEPEST {
        let Some(reference) = value["$ref"].as_str() else { return value };
        let pointer = reference.strip_prefix('#').map(|pointer| form::decode(&pointer.into()).to_text());
        let Some(found) = pointer.and_then(|pointer| root.pointer(&pointer)) else {
            builder.note(format!("left out {reference}, which is not in this file"));
            return &Value::Null;
        };
        value = found;
    }
    builder.note(format!("left out a `$ref` that leads back to itself, or through more than {DEEPEST} others"));
    &Value::Null
}

pub struct Sampler<'a, 'b, 'i> {
    root: &'a Value,
    builder: &'b mut Builder<'i>,
    /// The schemas that the one in hand is within.
    open: Vec<&'a Value>,
    visited: usize,
}

impl<'a, 'b, 'i> Sampler<'a, 'b, 'i> {
    pub const fn new(root: &'a Value, builder: &'b mut Builder<'i>) -> Self {
        Self { root, builder, open: Vec::new(), visited: 0 }
    }

    /// The example that a parameter or a media type gives, itself or in its schema.
    pub fn stated(&mut self, owner: &'a Value) -> Result<Option<Value>> {
        let named = owner["examples"].members().next().map(|(_, example)| resolve(self.root, example, self.builder));
        let of_schema = given(resolve(self.root, &owner["schema"], self.builder));
        owner.get("example").or_else(|| named?.get("value")).or(of_schema).map(|value| self.copy(value)).transpose()
    }

    pub fn sample(&mut self, schema: &'a Value) -> Result<Value> {
        Ok(self.within(schema)?.unwrap_or_default())
    }

    fn copy(&mut self, value: &Value) -> Result<Value> {
        self.builder.charge(value.to_string().len()).map(|()| value.clone())
    }

    /// `None` where a schema is within itself, is only for responses, or is past a limit.
    fn within(&mut self, written: &'a Value) -> Result<Option<Value>> {
        let schema = resolve(self.root, written, self.builder);
        let is_cycle = self.open.iter().any(|open| std::ptr::eq(*open, schema));
        self.visited += 1;
        self.builder.charge(1)?;
        if self.visited == MOST_SCHEMAS {
            self.builder.note("the body made from the schema was cut short");
        }
        if is_cycle
            || self.open.len() == DEEPEST
            || self.visited >= MOST_SCHEMAS
            || schema["readOnly"] == true
            || schema.is_null()
        {
            return Ok(None);
        }
        if let Some(value) = given(written).or_else(|| given(schema)) {
            return self.copy(value).map(Some);
        }
        self.open.push(schema);
        let value = self.made(schema);
        self.open.pop();
        value.map(Some)
    }

    fn made(&mut self, schema: &'a Value) -> Result<Value> {
        let mut object = Map::new();
        let choices =
            ["oneOf", "anyOf"].iter().filter_map(|key| schema[key].items().iter().find(|it| it["type"] != "null"));
        for part in schema["allOf"].items().iter().chain(choices).take(MOST_SCHEMAS) {
            match self.within(part)? {
                Some(Value::Object(members)) => object.extend(members),
                Some(other) => return Ok(other),
                None => {}
            }
        }
        for (name, property) in schema["properties"].members().take(MOST_SCHEMAS) {
            self.builder.charge(name.len())?;
            object.extend(self.within(property)?.map(|value| (name.clone(), value)));
        }
        let kind = schema["type"].items().iter().find(|kind| *kind != "null").unwrap_or(&schema["type"]);
        Ok(match kind.as_str() {
            Some("string") => string(schema),
            Some("integer" | "number") => {
                schema.get("minimum").filter(|least| least.is_number()).cloned().unwrap_or(json!(0))
            }
            Some("boolean") => json!(false),
            Some("null") => Value::Null,
            _ if kind == "array" || schema["items"].is_object() => self.within(&schema["items"])?.into_iter().collect(),
            _ => Value::Object(object),
        })
    }
}

fn given(schema: &Value) -> Option<&Value> {
    let first = |key: &str| schema[key].items().first();
    schema
        .get("example")
        .or_else(|| first("examples"))
        .or_else(|| schema.get("const"))
        .or_else(|| schema.get("default"))
        .or_else(|| first("enum"))
}

/// Null stands for a file.
fn string(schema: &Value) -> Value {
    json!(match schema["format"].as_str() {
        _ if schema["format"] == "binary" || schema["contentMediaType"].is_string() => return Value::Null,
        Some("date") => "2026-01-02",
        Some("date-time") => "2026-01-02T03:04:05Z",
        Some("email") => "user@example.com",
        Some("uuid") => "00000000-0000-4000-8000-000000000000",
        Some("uri" | "url") => "https://example.com",
        _ => "string",
    })
}
