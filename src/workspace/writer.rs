//! Writing items into a profile's TOML. Only what differs is touched, so comments and layout stay.

use std::path::PathBuf;
use std::time::Duration;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use toml_edit::{Array, InlineTable, Item, Key, Table, TableLike, Value};

use super::{Body, Connection, Draft, EnvironmentSettings, Row, Settings, Source, Variable};
use crate::text::exact_span;

/// An array that is longer than this gets a line for each row.
const WIDEST: usize = 80;

/// How a table is written when it has to be made.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// `[vars]`.
    Header,
    /// The `request` of `[request.NAME]`.
    Implicit,
    /// The `vars` of `vars.NAME = …`.
    Dotted,
}

/// The table under `key`, in whichever of TOML's forms it has.
pub fn table<'a>(parent: &'a mut dyn TableLike, key: &str, style: Style) -> &'a mut dyn TableLike {
    if !parent.get(key).is_some_and(Item::is_table_like) {
        let mut table = Table::new();
        table.set_implicit(style != Style::Header);
        table.set_dotted(style == Style::Dotted);
        parent.insert(key, Item::Table(table));
    }
    parent.get_mut(key).and_then(Item::as_table_like_mut).expect("a table was just put there")
}

/// Sets or removes a key. The comments around a replaced value stay.
fn put(table: &mut dyn TableLike, key: &str, value: Option<Value>) {
    match (table.get_mut(key), value) {
        (Some(Item::Value(old)), Some(mut new)) if !old.as_inline_table().is_some_and(InlineTable::is_dotted) => {
            *new.decor_mut() = old.decor().clone();
            *old = new;
        }
        (_, new) => {
            table.remove(key);
            new.map(|new| table.insert(key, Item::Value(new)));
        }
    }
}

fn update<T: PartialEq>(table: &mut dyn TableLike, key: &str, [old, new]: [&T; 2], value: fn(&T) -> Option<Value>) {
    if old != new {
        put(table, key, value(new));
    }
}

fn update_text(table: &mut dyn TableLike, key: &str, values: [&Option<String>; 2]) {
    update(table, key, values, |text| text.as_ref().map(Value::from));
}

/// Writes out an item that has no keys left. One that its keys only implied would vanish with them.
pub fn keep(section: &mut dyn TableLike, name: &str) {
    let Some(item) = section.get_mut(name) else { return };
    let is_blank = |(_, item): (&str, &Item)| item.as_table_like().is_some_and(TableLike::is_empty);
    if let Some(table) = item.as_table_like_mut().filter(|table| table.iter().all(is_blank)) {
        table.set_dotted(false);
        item.as_table_mut().into_iter().for_each(|table| table.set_implicit(false));
    }
}

/// Renames a key in its place among the others.
pub fn rename(table: &mut dyn TableLike, from: &str, to: &str) {
    let keys: Vec<Key> = table.iter().filter_map(|(name, _)| table.key(name).cloned()).collect();
    let entries: Vec<(Key, Item)> =
        keys.into_iter().rev().filter_map(|key| table.remove(&key).map(|item| (key, item))).collect();
    for (key, item) in entries.into_iter().rev() {
        let key = if key.get() == from { Key::new(to).with_leaf_decor(key.leaf_decor().clone()) } else { key };
        table.entry_format(&key).or_insert(item);
    }
}

/// Copies an item, without the comment above it.
pub fn duplicate(table: &mut dyn TableLike, from: &str, to: &str) {
    if let Some(mut copy) = table.get(from).cloned() {
        copy.as_table_mut().into_iter().for_each(|copy| copy.decor_mut().clear());
        table.insert(to, copy);
    }
}

pub fn settings(table: &mut dyn TableLike, old: &Settings, new: &Settings) {
    update_text(table, "scheme", [&old.scheme, &new.scheme]);
    update_text(table, "base_url", [&old.base_url, &new.base_url]);
    update_text(table, "default_env", [&old.default_env, &new.default_env]);
    connection(table, &old.connection, &new.connection);
}

pub fn environment(table: &mut dyn TableLike, old: &EnvironmentSettings, new: &EnvironmentSettings) {
    update_text(table, "base_url", [&old.base_url, &new.base_url]);
    update(table, "confirm", [&old.confirm, &new.confirm], |&on| on.then(|| true.into()));
    update(table, "sandbox", [&old.sandbox, &new.sandbox], |&on| on.then(|| true.into()));
    connection(table, &old.connection, &new.connection);
}

fn connection(parent: &mut dyn TableLike, old: &Connection, new: &Connection) {
    if old == new {
        return;
    }
    let time = |time: &Option<Duration>| time.map(|time| exact_span(time).into());
    let path = |path: &Option<PathBuf>| path.as_ref().map(|path| path.to_string_lossy().as_ref().into());
    let table = table(parent, "connection", Style::Dotted);
    update(table, "max_time", [&old.max_time, &new.max_time], time);
    update(table, "connect_timeout", [&old.connect_timeout, &new.connect_timeout], time);
    update_text(table, "proxy", [&old.proxy, &new.proxy]);
    update_text(table, "noproxy", [&old.noproxy, &new.noproxy]);
    update(table, "cacert", [&old.cacert, &new.cacert], path);
    update(table, "cert", [&old.cert, &new.cert], path);
    update(table, "key", [&old.key, &new.key], path);
    update(table, "insecure", [&old.insecure, &new.insecure], |on| on.map(Value::from));
}

/// `old` is `None` for a request that is new.
pub fn request(table: &mut dyn TableLike, old: Option<&Draft>, new: &Draft) {
    let blank = Draft { method: String::new(), ..Draft::default() };
    let old = old.unwrap_or(&blank);
    // A method that was only implied by the body must not change with it.
    if old.method != new.method || (!table.contains_key("method") && new.method != new.body.implied_method()) {
        put(table, "method", Some(new.method.as_str().into()));
    }
    update(table, "url", [&old.url, &new.url], |url| Some(url.into()));
    update_text(table, "scheme", [&old.scheme, &new.scheme]);
    for (key, old, new) in [("headers", &old.headers, &new.headers), ("query", &old.query, &new.query)] {
        if old != new {
            let value = (!new.is_empty()).then(|| rows(new, table.get(key)));
            put(table, key, value);
        }
    }
    variables(table, Style::Dotted, &old.variables, &new.variables);
    if old.body != new.body {
        body(table, &new.body);
    }
}

fn body(table: &mut dyn TableLike, body: &Body) {
    let (key, mut value) = match body {
        _ if *body == Body::default() => ("body", None),
        Body::Text { text, .. } => ("body", Some(text.to_string().into())),
        Body::Form(new) => ("form", Some(rows(new, table.get("form")))),
        Body::Multipart(new) => ("multipart", Some(rows(new, table.get("multipart")))),
        Body::File(path) => ("body_file", Some(path.to_string_lossy().as_ref().into())),
        Body::Bytes(bytes) => ("body_base64", Some(STANDARD.encode(bytes).into())),
    };
    put(table, "expand", matches!(body, Body::Text { expand: false, .. }).then(|| false.into()));
    for other in ["body", "form", "multipart", "body_file", "body_base64"] {
        put(table, other, value.take_if(|_| other == key));
    }
}

/// An array of rows. In one that has a line for each, a row that stays keeps the comment above it.
fn rows(rows: &[Row], old: Option<&Item>) -> Value {
    let mut array: Array = rows.iter().map(Row::stored).collect();
    let old = old.and_then(Item::as_array).filter(|old| old.iter().any(on_own_line));
    if old.is_some() || array.to_string().len() > WIDEST {
        for row in array.iter_mut() {
            let same =
                old.and_then(|old| old.iter().find(|other| other.as_str() == row.as_str() && on_own_line(other)));
            let prefix = same.and_then(|same| same.decor().prefix().cloned());
            row.decor_mut().set_prefix(prefix.unwrap_or_else(|| "\n    ".into()));
        }
        let trailing = old.and_then(|old| old.trailing().as_str()).filter(|trailing| trailing.contains('\n'));
        array.set_trailing(trailing.unwrap_or("\n"));
        array.set_trailing_comma(true);
    }
    array.into()
}

fn on_own_line(value: &Value) -> bool {
    value.decor().prefix().and_then(|prefix| prefix.as_str()).is_some_and(|prefix| prefix.contains('\n'))
}

/// Brings the `vars` of `parent` from `old` to `new`.
pub fn variables(parent: &mut dyn TableLike, style: Style, old: &[Variable], new: &[Variable]) {
    if old == new {
        return;
    }
    let table = table(parent, "vars", style);
    for gone in old.iter().filter(|old| new.iter().all(|new| new.name != old.name)) {
        table.remove(&gone.name);
    }
    for changed in new.iter().filter(|new| !old.contains(new)) {
        put(table, &changed.name, Some(variable(changed)));
    }
}

fn variable(variable: &Variable) -> Value {
    let source = match &variable.source {
        Some(Source::Value(value)) if variable.enabled && !variable.secret => return value.into(),
        Some(Source::Value(value)) => Some(("value", value.into())),
        Some(Source::Template(text)) => Some(("template", text.into())),
        Some(Source::Env(name)) => Some(("env", name.into())),
        Some(Source::File(path)) => Some(("file", path.to_string_lossy().as_ref().into())),
        Some(Source::Command(line)) => Some(("command", line.into())),
        Some(Source::Dotenv { path, .. }) => Some(("dotenv", path.to_string_lossy().as_ref().into())),
        Some(Source::Response(extraction)) => Some(("request", extraction.request.as_str().into())),
        None => None,
    };
    let key = match &variable.source {
        Some(Source::Dotenv { key, .. }) if *key != variable.name => Some(("key", key.into())),
        Some(Source::Response(extraction)) => Some(extraction.pick.parts()).map(|(key, name)| (key, name.into())),
        _ => None,
    };
    let flags = [variable.secret.then_some(("secret", true)), (!variable.enabled).then_some(("enabled", false))];
    let flags = flags.into_iter().flatten().map(|(key, flag)| (key, Value::from(flag)));
    source.into_iter().chain(key).chain(flags).collect::<InlineTable>().into()
}
