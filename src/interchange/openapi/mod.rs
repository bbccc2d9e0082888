//! OpenAPI 3.0 and 3.1: a request for each operation.

mod sample;

use indexmap::IndexMap;
use serde_json::Value;

use self::sample::{Sampler, resolve};
use super::builder::{Builder, default_header, local};
use super::names::{self, Namer};
use super::template::{self, literal, placeholder};
use super::tree::Lenient;
use super::{Result, auth};
use crate::request::form;
use crate::workspace::{Body, Content, Draft, Environment, Field, Row, Source, UNSIGNED, Variable};

const METHODS: [&str; 9] = ["get", "put", "post", "delete", "options", "head", "patch", "trace", "query"];

/// The most parameters of one operation.
const MOST_PARAMETERS: usize = 1000;

pub fn looks_like_yaml(text: &str) -> bool {
    let is_key = |line: &str| {
        ["openapi", "swagger"].iter().any(|key| line.trim_start_matches([' ', '"', '\'']).starts_with(key))
    };
    text.lines().any(|line| is_key(line) && line.contains(':'))
}

struct Reader<'a, 'i> {
    root: &'a Value,
    builder: &'a mut Builder<'i>,
}

pub fn import(root: &Value, builder: &mut Builder<'_>) -> Result<()> {
    if !root["openapi"].text().starts_with('3') {
        return Err(builder.refuse("signpad reads OpenAPI 3, and this has another version"));
    }
    let mut reader = Reader { root, builder };
    reader.servers();
    for (path, item) in root["paths"].members().filter(|(path, _)| path.starts_with('/')) {
        let item = reader.resolve(item);
        for (method, operation) in item.members().filter(|(method, _)| METHODS.contains(&method.as_str())) {
            let title = operation["operationId"].as_str().map_or_else(|| format!("{method} {path}"), String::from);
            let draft = reader.operation(method, path, item, operation)?;
            reader.builder.add(&names::slug(&title), draft)?;
        }
    }
    Ok(())
}

/// Text with each `{name}` replaced.
fn fill(text: &str, mut value: impl FnMut(&str) -> String) -> String {
    let (mut filled, mut rest) = (String::new(), text);
    while let Some((before, (name, after))) =
        rest.split_once('{').and_then(|(before, rest)| Some((before, rest.split_once('}')?)))
    {
        filled = filled + before + &value(name);
        rest = after;
    }
    filled + &template::unescaped(&literal(rest))
}

fn encoded(text: &str) -> String {
    form::encode(&text.into()).to_text()
}

impl<'a> Reader<'a, '_> {
    fn resolve(&mut self, value: &'a Value) -> &'a Value {
        resolve(self.root, value, self.builder)
    }

    /// The first server is the base URL. Where there are several, each is an environment.
    fn servers(&mut self) {
        let servers = self.root["servers"].items();
        self.builder.import.base_url = Some(self.server(servers.first().unwrap_or(&Value::Null)));
        let mut namer = Namer::new('-', [""]);
        for server in servers.iter().filter(|_| servers.len() > 1) {
            let mut environment = Environment::default();
            environment.settings.base_url = Some(self.server(server));
            for (name, variable) in server["variables"].members() {
                let variable = Variable::new(names::variable(name), Source::Value(variable["default"].text().into()));
                if self.builder.import.variables.get(&variable.name).is_some_and(|shared| *shared != variable) {
                    environment.variables.push(variable);
                }
            }
            let words: Vec<&str> =
                server["description"].as_str().unwrap_or_default().split_whitespace().take(3).collect();
            let name = Some(names::slug(&words.join(" "))).filter(|name| !name.is_empty());
            self.builder.import.environments.push((namer.fresh(name.as_deref().unwrap_or("server")), environment));
        }
        self.builder.place_notes("");
    }

    fn server(&mut self, server: &Value) -> String {
        let url = fill(server["url"].text().trim_end_matches('/'), |name| {
            let source = server["variables"][name].get("default").map(|default| Source::Value(default.text().into()));
            let name = names::variable(name);
            let variable = Variable { name: name.clone(), source, secret: false, enabled: true };
            self.builder.import.variables.entry(name.clone()).or_insert(variable);
            placeholder(&name)
        });
        match template::unescaped_url(&url) {
            url if url.starts_with("//") => format!("https:{url}"),
            url if url.is_empty() || url.starts_with('/') => placeholder("server") + &url,
            url => url,
        }
    }

    fn operation(&mut self, method: &str, path: &str, item: &'a Value, operation: &'a Value) -> Result<Draft> {
        let mut draft = Draft { method: method.to_uppercase(), ..Draft::default() };
        self.security(operation.get("security").unwrap_or(&self.root["security"]), &mut draft);
        let mut parameters = IndexMap::new();
        for parameter in item["parameters"].items().iter().chain(operation["parameters"].items()).take(MOST_PARAMETERS)
        {
            let parameter = self.resolve(parameter);
            parameters.insert((parameter["in"].as_str(), parameter["name"].as_str().unwrap_or_default()), parameter);
        }
        let server = [operation, item].iter().find_map(|owner| owner["servers"].items().first());
        draft.url = server.map(|server| self.server(server)).unwrap_or_default();
        let mut in_path = IndexMap::new();
        for (&(place, name), parameter) in &parameters {
            let example = Sampler::new(self.root, self.builder).stated(parameter)?;
            match place {
                Some("path") => drop(in_path.insert(name, example.map(|value| listed(&value)))),
                Some(place) => self.parameter(place, name, parameter, example, &mut draft),
                None => {}
            }
        }
        let mut room = MOST_PARAMETERS;
        let path = fill(path, |name| {
            room = room.saturating_sub(1);
            if room == 0 { encoded(name) } else { local(&mut draft, name, in_path.swap_remove(name).flatten()) }
        });
        draft.url += &path;
        let content = &self.resolve(&operation["requestBody"])["content"];
        draft.body = self.body(content, &mut draft)?;
        Ok(draft)
    }

    /// One that is optional is switched off. One that is required and has no example is asked for.
    fn parameter(&mut self, place: &str, name: &str, parameter: &Value, example: Option<Value>, draft: &mut Draft) {
        let enabled = parameter["required"] == true;
        let is_set_elsewhere =
            ["accept", "content-type", "authorization"].contains(&name.to_ascii_lowercase().as_str());
        if place == "header" && is_set_elsewhere {
            return;
        }
        let unknown = if enabled && example.is_none() { local(draft, name, None) } else { String::new() };
        let row = |text: String| Row { text, enabled };
        let text = || example.as_ref().map_or_else(|| unknown.clone(), |value| literal(&listed(value)));
        match (place, &example) {
            ("query", Some(value)) => draft.query.extend(query(name, value, parameter).into_iter().map(row)),
            ("query", None) => draft.query.push(row(format!("{}={unknown}", encoded(name)))),
            ("header", _) => draft.headers.push(row(format!("{}: {}", literal(name), text()))),
            ("cookie", _) => draft.headers.push(row(format!("Cookie: {}={}", literal(name), text()))),
            _ => self.builder.note("left out a parameter of an unknown kind"),
        }
    }

    /// The first of the alternatives is taken. A second thing that it asks for goes into a row.
    fn security(&mut self, alternatives: &'a Value, draft: &mut Draft) {
        if alternatives.as_array().is_some_and(Vec::is_empty) {
            draft.scheme = Some(UNSIGNED.into());
        }
        let all = &self.root["components"]["securitySchemes"];
        let wanted = alternatives.items().iter().find(|wanted| wanted.members().next().is_some());
        for (name, _) in wanted.into_iter().flat_map(Lenient::members).take(MOST_PARAMETERS) {
            let scheme = self.resolve(&all[name]);
            // With only one, the scheme's own names for its credentials do.
            let secret = |own: &str| placeholder(&names::variable(if all.members().count() > 1 { name } else { own }));
            let (key, place) = (literal(&scheme["name"].text()), scheme["in"].text());
            let kind = if scheme["type"] == "http" {
                scheme["scheme"].text().to_lowercase()
            } else {
                scheme["type"].text().into()
            };
            match (kind.as_str(), &*place, draft.scheme.is_none()) {
                ("apiKey", "cookie", _) => draft.headers.push(Row::new(format!("Cookie: {key}={}", secret("key")))),
                ("apiKey", _, true) => auth::sign_with(
                    draft,
                    auth::API_KEY,
                    [("key", secret("key")), ("name", key), ("location", literal(&place))],
                ),
                ("apiKey", "query", false) => {
                    draft.query.push(Row::new(format!("{key}={}", self.secret(secret("key")))))
                }
                ("apiKey", _, false) => draft.headers.push(Row::new(format!("{key}: {}", self.secret(secret("key"))))),
                ("basic", _, true) => {
                    auth::sign_with(draft, auth::BASIC, ["username", "password"].map(|name| (name, placeholder(name))))
                }
                ("bearer" | "oauth2" | "openIdConnect", _, true) => {
                    auth::sign_with(draft, auth::BEARER, [("token", secret("token"))])
                }
                ("bearer" | "oauth2" | "openIdConnect", _, false) => {
                    default_header(draft, "Authorization", &format!("Bearer {}", secret("token")))
                }
                _ => self.builder.note(format!("left out the security scheme {name}")),
            }
            if ["oauth2", "openIdConnect"].contains(&kind.as_str()) {
                self.builder.note("left out fetching an OAuth 2 token, which is sent as a bearer token");
            }
        }
    }

    /// Declares the variable of this placeholder as a secret.
    fn secret(&mut self, placeholder: String) -> String {
        for name in template::mentions(&placeholder) {
            self.builder.define(Variable { name: name.into(), source: None, secret: true, enabled: true });
        }
        placeholder
    }

    /// JSON is taken where there is a choice.
    fn body(&mut self, content: &'a Value, draft: &mut Draft) -> Result<Body> {
        let is_json = |kind: &str| kind.contains("json") || kind == "*/*";
        let Some((kind, media)) =
            content.members().find(|(kind, _)| is_json(kind)).or_else(|| content.members().next())
        else {
            return Ok(Body::default());
        };
        let mut sampler = Sampler::new(self.root, self.builder);
        let stated = sampler.stated(media)?;
        let is_stated = stated.is_some();
        let value = stated.map_or_else(|| sampler.sample(&media["schema"]), Ok)?;
        let fields = || value.members().map(|(name, value)| (literal(name).replace('=', "%3D"), value));
        let text = match &value {
            _ if kind.starts_with("application/x-www-form-urlencoded") && value.is_object() => {
                return Ok(Body::Form(
                    fields().map(|(name, value)| Row::new(format!("{name}={}", literal(&listed(value))))).collect(),
                ));
            }
            _ if kind.starts_with("multipart/form-data") && value.is_object() => {
                return Ok(Body::Multipart(fields().map(|(name, value)| self.part(name, value)).collect()));
            }
            Value::String(text) if !is_json(kind) || (is_stated && text.trim_start().starts_with(['{', '['])) => {
                text.clone()
            }
            value if is_json(kind) && !value.is_null() => format!("{value:#}"),
            _ => {
                self.builder.note(format!("there is no example of the {kind} body, so it is empty"));
                String::new()
            }
        };
        default_header(draft, "Content-Type", &literal(if kind == "*/*" { "application/json" } else { kind }));
        Ok(template::body(&literal(&text)))
    }

    /// A file's sample is null.
    fn part(&mut self, name: String, value: &Value) -> Row {
        let is_file = value.is_null() || value.items().first().is_some_and(Value::is_null);
        if is_file {
            self.builder
                .note(format!("the field {name} is switched off until you give it a file, as in `{name}=@photo.jpg`"));
        }
        let content = Content::Text(if is_file { String::new() } else { literal(&value.text()) });
        Row { text: Field { name, content, content_type: None, file_name: None }.to_string(), enabled: !is_file }
    }
}

/// A value, with commas between the items of a list.
fn listed(value: &Value) -> String {
    value
        .as_array()
        .map_or_else(|| value.text().into(), |items| items.iter().map(Lenient::text).collect::<Vec<_>>().join(","))
}

fn query(name: &str, value: &Value, parameter: &Value) -> Vec<String> {
    let field = |name: &str, value: &Value| format!("{}={}", encoded(name), encoded(&value.text()));
    let items = || value.items().iter().map(|item| encoded(&item.text())).collect::<Vec<_>>();
    match (value, parameter["style"].as_str(), parameter["explode"].as_bool()) {
        (Value::Object(_), Some("deepObject"), _) => {
            value.members().map(|(key, value)| field(&format!("{name}[{key}]"), value)).collect()
        }
        (Value::Object(_), ..) if parameter["content"].is_null() => {
            value.members().map(|(key, value)| field(key, value)).collect()
        }
        (Value::Array(all), None | Some("form"), None) | (Value::Array(all), _, Some(true)) => {
            all.iter().map(|item| field(name, item)).collect()
        }
        (Value::Array(_), Some("spaceDelimited"), _) => vec![format!("{}={}", encoded(name), items().join("%20"))],
        (Value::Array(_), Some("pipeDelimited"), _) => vec![format!("{}={}", encoded(name), items().join("%7C"))],
        (Value::Array(_), ..) => vec![format!("{}={}", encoded(name), items().join(","))],
        _ => vec![field(name, value)],
    }
}
