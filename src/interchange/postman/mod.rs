//! Postman's collections, of versions 2.0 and 2.1, and its environments.

mod auth;

use indexmap::IndexMap;
use serde_json::Value;

use super::builder::{Builder, default_header, local};
use super::tree::Lenient;
use super::{Format, Result, names, template};
use crate::workspace::{Body, Content, Draft, Environment, Field, Row, Variable};

pub fn environment(root: &Value, builder: &mut Builder<'_>) -> Format {
    let variables = variables(&root["values"], builder);
    if root["_postman_variable_scope"] == "globals" {
        variables.into_iter().for_each(|variable| builder.define(variable));
    } else {
        let name = Some(names::slug(&root["name"].text())).filter(|name| !name.is_empty());
        let environment = Environment { variables, ..Environment::default() };
        builder.import.environments.push((name.unwrap_or_else(|| "imported".into()), environment));
    }
    Format::Environment
}

pub fn collection(root: &Value, builder: &mut Builder<'_>) -> Result<()> {
    folder(root, "", &Value::Null, builder)
}

fn is_enabled(row: &Value) -> bool {
    row["disabled"] != true && row["enabled"] != false
}

/// Each name once: the last that is switched on, or else the first.
fn variables(rows: &Value, builder: &mut Builder<'_>) -> Vec<Variable> {
    let mut found = IndexMap::new();
    for row in rows.items() {
        let name = row.get("key").unwrap_or(&row["id"]).text();
        let variable = builder.variable(&name, &row["value"].text(), row["type"] == "secret");
        if !name.trim().is_empty() && (is_enabled(row) || !found.contains_key(&variable.name)) {
            found.insert(variable.name.clone(), Variable { enabled: is_enabled(row), ..variable });
        }
    }
    found.into_values().collect()
}

fn scripts(item: &Value, builder: &mut Builder<'_>) {
    for event in item["event"].items() {
        let code = &event["script"]["exec"];
        if code.items().iter().chain([code]).filter_map(Value::as_str).any(|line| !line.trim().is_empty()) {
            builder.note(if event["listen"] == "test" {
                "left out a test script"
            } else {
                "left out a pre-request script"
            });
        }
    }
}

fn own_auth<'a>(owner: &'a Value, inherited: &'a Value) -> &'a Value {
    Some(&owner["auth"]).filter(|auth| auth["type"].as_str().is_some_and(|kind| kind != "inherit")).unwrap_or(inherited)
}

/// `prefix` starts the names of its requests. The JSON reader bounds how deep folders nest.
fn folder(folder: &Value, prefix: &str, auth: &Value, builder: &mut Builder<'_>) -> Result<()> {
    let auth = own_auth(folder, auth);
    for variable in variables(&folder["variable"], builder).into_iter().filter(|variable| variable.enabled) {
        builder.define(variable);
    }
    scripts(folder, builder);
    builder.place_notes(if prefix.is_empty() { "the collection" } else { prefix });
    for item in folder["item"].items() {
        let name = names::slug(&item["name"].text());
        if item["item"].is_array() {
            self::folder(item, &format!("{prefix}{}/", if name.is_empty() { "folder" } else { &name }), auth, builder)?;
        } else if !item["request"].is_null() {
            scripts(item, builder);
            if !item["response"].items().is_empty() {
                builder.note("left out the example responses");
            }
            let draft = request(&item["request"], auth, builder);
            let name = if name.is_empty() { names::of_request(&draft.method, &draft.url) } else { name };
            builder.add(&format!("{prefix}{name}"), draft)?;
        }
    }
    Ok(())
}

fn request(request: &Value, auth: &Value, builder: &mut Builder<'_>) -> Draft {
    let method = request["method"].as_str().filter(|method| !method.is_empty()).unwrap_or("GET");
    let mut draft = Draft { method: method.to_uppercase(), ..Draft::default() };
    draft.headers = match &request["header"] {
        Value::String(lines) => lines.lines().map(|line| Row::new(builder.translate(line))).collect(),
        headers => rows(headers, ": ", builder),
    };
    draft.body = body(&request["body"], &mut draft, builder);
    let url = if request.is_string() { request } else { &request["url"] };
    address(url, &mut draft, builder);
    auth::apply(own_auth(request, auth), &mut draft, builder);
    path_variables(&url["variable"], &mut draft, builder);
    for part in ["proxy", "certificate"].into_iter().filter(|part| request[part].is_object()) {
        builder.note(format!("left out the {part} settings"));
    }
    draft
}

fn rows(rows: &Value, separator: &str, builder: &mut Builder<'_>) -> Vec<Row> {
    let row = |row: &Value| {
        let text = format!("{}{separator}{}", row["key"].text(), row["value"].text());
        Row { text: builder.translate(&text), enabled: is_enabled(row) }
    };
    rows.items().iter().filter(|row| !row["key"].text().is_empty()).map(row).collect()
}

fn address(url: &Value, draft: &mut Draft, builder: &mut Builder<'_>) {
    let joined = |parts: &Value, separator: &str| match parts {
        Value::Array(parts) => {
            parts.iter().map(|part| part.get("value").unwrap_or(part).text()).collect::<Vec<_>>().join(separator)
        }
        other => other.text().into_owned(),
    };
    let raw = url.as_str().or_else(|| url["raw"].as_str()).map(String::from).unwrap_or_else(|| {
        let protocol = url["protocol"].as_str().map(|protocol| format!("{protocol}://")).unwrap_or_default();
        let port = url.get("port").map(|port| format!(":{}", port.text())).unwrap_or_default();
        format!("{protocol}{}{port}/{}", joined(&url["host"], "."), joined(&url["path"], "/").trim_start_matches('/'))
    });
    let fields = url["query"].items();
    let raw = if fields.is_empty() { raw.trim() } else { raw.trim().split('?').next().unwrap_or_default() };
    let protocol = if raw.contains("://") || raw.starts_with(['{', '/']) || raw.is_empty() { "" } else { "http://" };
    draft.url = template::unescaped_url(&builder.translate(&format!("{protocol}{raw}")));
    for field in fields.iter().filter(|field| !field["key"].is_null()) {
        let value = if field["value"].is_null() { String::new() } else { format!("={}", field["value"].text()) };
        let text = builder.translate(&format!("{}{value}", field["key"].text()).replace('&', "%26"));
        draft.query.push(Row { text: template::unescaped(&text), enabled: is_enabled(field) });
    }
}

/// Each `:name` in the path becomes a variable of the request.
fn path_variables(variables: &Value, draft: &mut Draft, builder: &mut Builder<'_>) {
    const MOST: usize = 100;
    for variable in variables.items().iter().take(MOST) {
        let (name, url) = (variable["key"].text(), draft.url.clone());
        let (path, query) = url.split_at(url.find('?').unwrap_or(url.len()));
        let is_it =
            |segment: &str| segment.split('.').next().and_then(|segment| segment.strip_prefix(':')) == Some(&name);
        let Some(at) = path.split('/').position(is_it) else { continue };
        let value = builder.translate(&variable["value"].text());
        let placeholder = match template::constant(&value) {
            Some(value) => local(draft, &name, Some(value).filter(|value| !value.is_empty())),
            None => value,
        };
        let mut segments: Vec<String> = path.split('/').map(String::from).collect();
        segments[at].replace_range(..=name.len(), &template::unescaped(&placeholder));
        draft.url = segments.join("/") + query;
    }
}

fn body(body: &Value, draft: &mut Draft, builder: &mut Builder<'_>) -> Body {
    let mode = body["mode"].as_str().filter(|_| is_enabled(body)).unwrap_or_default();
    let content = &body[mode];
    let (text, content_type) = match mode {
        "raw" => (content.text().into_owned(), raw_type(body["options"]["raw"]["language"].as_str())),
        "graphql" => (template::graphql(&content["query"].text(), &content["variables"].text()), "application/json"),
        "urlencoded" if !content.items().is_empty() => return Body::Form(rows(content, "=", builder)),
        "formdata" if !content.items().is_empty() => {
            return Body::Multipart(content.items().iter().flat_map(|part| fields(part, builder)).collect());
        }
        "file" => match content["src"].as_str().filter(|path| !path.is_empty()) {
            Some(path) => return builder.files.allow(path).map(Body::File).unwrap_or_default(),
            None if content["content"].is_string() => {
                return Body::exact(content["content"].text().as_bytes().to_vec());
            }
            None => {
                builder.note("the body is a file, and the collection does not say which");
                return Body::default();
            }
        },
        _ => return Body::default(),
    };
    if !text.is_empty() {
        default_header(draft, "Content-Type", content_type);
    }
    template::body(&builder.translate(&text))
}

fn raw_type(language: Option<&str>) -> &'static str {
    match language {
        Some("json") => "application/json",
        Some("xml") => "application/xml",
        Some("html") => "text/html",
        Some("javascript") => "application/javascript",
        _ => "text/plain",
    }
}

/// The rows for one part of a form, which may name several files.
fn fields(part: &Value, builder: &mut Builder<'_>) -> Vec<Row> {
    let name = builder.translate(&part["key"].text());
    let contents: Vec<Content> = if part["type"] == "file" {
        let paths = part["src"].items().iter().chain([&part["src"]]).filter_map(Value::as_str);
        let paths: Vec<&str> = paths.filter(|path| !path.is_empty()).collect();
        if paths.is_empty() {
            builder.note(format!("left out the field {name}, as the collection does not say which file it sends"));
        }
        paths.into_iter().filter_map(|path| builder.files.allow(path)).map(Content::Upload).collect()
    } else {
        vec![Content::Text(builder.translate(&part["value"].text()))]
    };
    let content_type = part["contentType"].as_str().filter(|kind| !kind.is_empty()).map(|kind| builder.translate(kind));
    let row = |content| {
        // A name with `=` in it would move the start of the value, which decides whether a row names a file.
        let field =
            Field { name: name.replace('=', "%3D"), content, content_type: content_type.clone(), file_name: None };
        Row { text: field.to_string(), enabled: is_enabled(part) }
    };
    contents.into_iter().map(row).collect()
}
