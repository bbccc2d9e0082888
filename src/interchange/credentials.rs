//! Taking credentials out of imported requests, and leaving placeholders for them.

use std::collections::{HashMap, HashSet};
use std::sync::LazyLock;

use indexmap::IndexMap;
use regex::{Captures, Regex};

use super::builder::header_value;
use super::names::{self, Namer};
use super::template::{self, Segment, constant, placeholder};
use crate::request::{form, is_credential, json};
use crate::workspace::{Body, Content, Draft, Field, Source, Variable};

/// Whether a header, a field or a variable is named as credentials usually are.
pub fn sounds_secret(name: &str) -> bool {
    const ENDINGS: [&str; 9] =
        ["token", "secret", "password", "passwd", "passphrase", "apikey", "secretkey", "privatekey", "subscriptionkey"];
    const CURSORS: [&str; 5] = ["page", "next", "continuation", "idempotency", "sync"];
    let word = name.to_ascii_lowercase().replace(['_', '-', '.', ' '], "");
    let ends_so = ENDINGS.iter().any(|ending| word.ends_with(ending)) || word.ends_with("secretaccesskey");
    is_credential(name) || (ends_so && !CURSORS.iter().any(|cursor| word.contains(cursor)))
}

pub struct Vault {
    namer: Namer,
    /// The name of each credential, by its value.
    secrets: IndexMap<String, String>,
    /// The variables that stand where a credential does.
    pub used: HashSet<String>,
}

impl Vault {
    pub fn new(namer: Namer) -> Self {
        Self { namer, secrets: IndexMap::new(), used: HashSet::new() }
    }

    pub fn into_variables(self) -> impl Iterator<Item = Variable> {
        self.secrets
            .into_iter()
            .map(|(value, name)| Variable { secret: true, ..Variable::new(name, Source::Value(value)) })
    }

    pub fn take_from(&mut self, draft: &mut Draft) {
        draft.variables.iter_mut().filter(|variable| variable.secret).for_each(|variable| self.of_variable(variable));
        draft.url = self.of_url(&draft.url);
        draft.query.iter_mut().for_each(|row| row.text = self.of_encoded(&row.text));
        draft.headers.iter_mut().for_each(|row| row.text = self.of_header(&row.text));
    }

    /// Takes the fields of a form or of JSON. The same bytes are still sent.
    pub fn take_from_body(&mut self, draft: &mut Draft) {
        let content_type = header_value(draft, "content-type").unwrap_or_default().to_ascii_lowercase();
        if let Body::Text { text, expand } = &draft.body {
            let before = match expand {
                true => text.to_string(),
                false => template::unescaped(&template::literal(&text.to_string())),
            };
            let after = if json::starts_like(&text.clone().into()) {
                self.of_json(&before, content_type.contains("json"))
            } else if content_type.starts_with("application/x-www-form-urlencoded") {
                before.split('&').map(|field| self.of_encoded(field)).collect::<Vec<_>>().join("&")
            } else {
                return;
            };
            if after != before {
                draft.body = Body::Text { text: after.into(), expand: true };
            }
        }
        let is_form = matches!(draft.body, Body::Form(_));
        if let Body::Form(rows) | Body::Multipart(rows) = &mut draft.body {
            for row in rows {
                let is_plain = |value: &str| {
                    let text = Content::Text(value.to_owned());
                    is_form || Field::parse(&row.text).is_some_and(|field| field.content == text)
                };
                if let Some((name, value)) = secret_pair(&row.text, '=').filter(|(_, value)| is_plain(value)) {
                    row.text = format!("{name}={}", self.replace(name, value));
                }
            }
        }
    }

    /// A variable whose value is a credential becomes a template that names the secret.
    pub fn of_variable(&mut self, variable: &mut Variable) {
        let template = match &variable.source {
            Some(Source::Value(value)) => template::literal(value),
            Some(Source::Template(template)) => template.clone(),
            _ => return,
        };
        *variable = Variable {
            secret: false,
            source: Some(Source::Template(self.replace(&variable.name, &template))),
            ..variable.clone()
        };
    }

    /// `is_escaped` says that a placeholder there is escaped for JSON.
    fn of_json(&mut self, template: &str, is_escaped: bool) -> String {
        static MEMBER: LazyLock<Option<Regex>> =
            LazyLock::new(|| Regex::new(r#"("([A-Za-z0-9_.-]+)"\s*:\s*")((?:[^"\\]|\\.)+)""#).ok());
        let replace = |member: &Captures<'_>| {
            let (whole, [start, name, value]) = member.extract();
            match sounds_secret(name).then(|| constant(value)) {
                Some(Some(text)) if is_escaped && json::escape(&text.as_str().into()).is(&text) => {
                    format!("{start}{}\"", self.keep(name, text))
                }
                Some(Some(text)) => format!("{start}{}\"", template::unescaped(&self.keep(name, text))),
                Some(None) => {
                    self.used.extend(template::mentions(value).map(String::from));
                    whole.to_owned()
                }
                None => whole.to_owned(),
            }
        };
        MEMBER.as_ref().map_or(template.into(), |member| member.replace_all(template, replace)).into_owned()
    }

    fn of_header(&mut self, row: &str) -> String {
        let Some((name, value)) = secret_pair(row, ':') else { return row.to_owned() };
        let is_kind = |(kind, _): &(&str, &str)| kind.bytes().all(|byte| byte.is_ascii_alphabetic());
        match value.trim().split_once(' ').filter(is_kind).filter(|_| is_credential(name)) {
            Some((kind, rest)) => format!("{name}: {kind} {}", self.replace(name, rest)),
            None => format!("{name}: {}", self.replace(name, value.trim())),
        }
    }

    fn of_url(&mut self, url: &str) -> String {
        let (address, query) = url.split_once('?').map_or((url, None), |(address, query)| (address, Some(query)));
        let mut url = self.of_user_info(address).unwrap_or_else(|| address.to_owned());
        for (index, field) in query.into_iter().flat_map(|query| query.split('&')).enumerate() {
            url.push(if index == 0 { '?' } else { '&' });
            url += &self.of_encoded(field);
        }
        url
    }

    fn of_user_info(&mut self, address: &str) -> Option<String> {
        let (protocol, rest) = address.split_once("://")?;
        let (info, host) = rest.split_at(rest.split('/').next()?.rfind('@')?);
        let info = match info.split_once(':') {
            Some((user, "")) => self.replace_encoded("username", user) + ":",
            Some((user, password)) => format!("{user}:{}", self.replace_encoded("password", password)),
            None => self.replace_encoded("username", info),
        };
        Some(format!("{protocol}://{info}{host}"))
    }

    fn of_encoded(&mut self, field: &str) -> String {
        let replaced = |(name, value)| format!("{name}={}", self.replace_encoded(name, value));
        secret_pair(field, '=').map_or_else(|| field.to_owned(), replaced)
    }

    /// The secret is stored decoded, where encoding it again gives the same text.
    fn replace_encoded(&mut self, name: &str, template: &str) -> String {
        let decoded = constant(template).and_then(|text| {
            let decoded = form::decode(&text.as_str().into());
            String::from_utf8(decoded.to_bytes().into()).ok().filter(|_| form::encode(&decoded).is(&text))
        });
        match decoded {
            Some(text) => self.keep(name, text),
            None => template::unescaped(&self.replace(name, template).replace(" | raw }}", " }}")),
        }
    }

    /// Keeps all the text of a template as secrets, but for what only joins or labels its placeholders.
    fn replace(&mut self, name: &str, template: &str) -> String {
        if let Some(value) = constant(template) {
            return self.keep(name, value);
        }
        self.used.extend(template::mentions(template).map(String::from));
        let (mut replaced, mut segments) = (String::new(), template::segments(template).peekable());
        while let Some(segment) = segments.next() {
            let is_label = |text: &str| {
                let word = text.trim_start_matches([';', ',', ' ']).strip_suffix(['=', ' ']);
                word.is_some_and(|word| word.chars().all(|c| c.is_alphabetic() || "_-".contains(c)))
            };
            replaced += &match segment {
                Segment::Expression(expression) => placeholder(expression),
                Segment::Text(text) if !text.contains(char::is_alphanumeric) => text.to_owned(),
                Segment::Text(text) if is_label(text) && segments.peek().is_some() => text.to_owned(),
                Segment::Text(text) => self.keep(name, text.to_owned()),
            };
        }
        replaced
    }

    fn keep(&mut self, name: &str, value: String) -> String {
        if value.is_empty() {
            return value;
        }
        let name = names::variable(&name.to_lowercase().replace('-', "_"));
        placeholder(self.secrets.entry(value).or_insert_with(|| self.namer.fresh(name.trim_start_matches("x_"))))
    }
}

fn secret_pair(row: &str, separator: char) -> Option<(&str, &str)> {
    row.split_once(separator).filter(|(name, value)| sounds_secret(name) && !value.trim().is_empty())
}

/// Marks these variables as secret, and those that their templates are made from.
pub fn mark_secret(variables: &mut IndexMap<String, Variable>, names: HashSet<String>) {
    let made_from = |variable: &Variable| match &variable.source {
        Some(Source::Template(template)) => template::mentions(template).map(String::from).collect(),
        _ => Vec::new(),
    };
    let mut parts: HashMap<String, Vec<String>> =
        variables.iter().map(|(name, it)| (name.clone(), made_from(it))).collect();
    let marked = variables.values().filter(|variable| variable.secret).map(|variable| variable.name.clone());
    let mut waiting: Vec<String> = marked.chain(names).collect();
    while let Some(name) = waiting.pop() {
        variables.get_mut(&name).into_iter().for_each(|variable| variable.secret = true);
        waiting.extend(parts.remove(&name).unwrap_or_default());
    }
}
