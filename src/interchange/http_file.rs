//! `.http` files, as VS Code's REST Client and JetBrains' HTTP Client write them.

use std::iter::Peekable;

use super::builder::{Builder, default_header, header_value, is_header};
use super::{Result, auth, curl, names, template};
use crate::request::is_token;
use crate::text::{Document, decode};
use crate::workspace::{Body, Content, Draft, Field, Row, Source};

const METHODS: [&str; 16] = [
    "GET",
    "POST",
    "PUT",
    "PATCH",
    "DELETE",
    "HEAD",
    "OPTIONS",
    "TRACE",
    "CONNECT",
    "QUERY",
    "PROPFIND",
    "PROPPATCH",
    "MKCOL",
    "GRAPHQL",
    "WEBSOCKET",
    "GRPC",
];

pub fn looks_like(text: &str) -> bool {
    let first =
        text.lines().map(str::trim).find(|line| !line.is_empty() && comment(line).is_none()).unwrap_or_default();
    let starts_so = ["@", "http://", "https://", "{{", "< {%"].iter().any(|start| first.starts_with(start));
    starts_so || request_line(first).is_some_and(|(method, _)| first.starts_with(method))
}

/// One HTTP message as signpad exports it or a server receives it, whose bytes all stay as they are.
/// A file that was written by hand differs: it states no length, or uses variables.
pub fn exact_message(bytes: &[u8]) -> Option<Draft> {
    let end = memchr::memmem::find(bytes, b"\r\n\r\n")?;
    let (head, body) = (&bytes[..end], &bytes[end + 4..]);
    let mut lines = head.split(|&byte| byte == b'\n').map(|line| line.strip_suffix(b"\r").unwrap_or(line));
    let (method, target) = str::from_utf8(lines.next()?).ok()?.strip_suffix(" HTTP/1.1")?.split_once(' ')?;
    let header = |line: &[u8]| {
        let (name, value) = line.split_at(memchr::memchr(b':', line)?);
        let name = str::from_utf8(name).ok().filter(|name| is_token(name))?;
        Some(Row::new(format!("{name}: {}", template::of_bytes(value[1..].trim_ascii())).trim_end()))
    };
    let mut draft =
        Draft { method: method.into(), headers: lines.map(header).collect::<Option<_>>()?, ..Draft::default() };
    let host = header_value(&draft, "host").filter(|host| !host.contains("{{"))?;
    let length = header_value(&draft, "content-length").map_or(Ok(0), str::parse).ok()?;
    let (body, rest) = body.split_at_checked(length)?;
    let is_export = target.split('/').nth(2).is_some_and(|host| !host.contains("{{")) && target.starts_with("http");
    if !is_token(method) || !rest.trim_ascii().is_empty() || !(is_export || memchr::memmem::find(head, b"{{").is_none())
    {
        return None;
    }
    draft.url = template::unescaped(&template::literal(&whole_url(target, Some(host))));
    draft.body = if body.is_empty() { Body::default() } else { Body::exact(body.to_vec()) };
    drop_plain_host(&mut draft);
    Some(draft)
}

/// A path goes to the `Host` header's host, by https unless that is local or has a port other than 443.
fn whole_url(target: &str, host: Option<&str>) -> String {
    match host.filter(|_| target.starts_with('/')) {
        Some(host) if host == "localhost" || (host.contains(':') && !host.ends_with("443")) => {
            format!("http://{host}{target}")
        }
        Some(host) => format!("https://{host}{target}"),
        None if target.contains("://") || target.starts_with(['/', '{']) => target.to_owned(),
        None => format!("http://{target}"),
    }
}

fn drop_plain_host(draft: &mut Draft) {
    if header_value(draft, "host").is_some_and(|host| draft.url.split('/').nth(2) == Some(host)) {
        draft.headers.retain(|row| !is_header(row, "host"));
    }
}

fn comment(line: &str) -> Option<&str> {
    let line = line.trim();
    line.strip_prefix('#').or_else(|| line.strip_prefix("//")).map(str::trim)
}

/// The method and the target. Without a method it is a GET.
fn request_line(line: &str) -> Option<(&str, &str)> {
    let (line, has_version) = line.rsplit_once(" HTTP/").map_or((line, false), |(line, _)| (line.trim_end(), true));
    match line.split_once([' ', '\t']).map(|(method, target)| (method, target.trim())) {
        Some((method, target)) if METHODS.iter().any(|known| known.eq_ignore_ascii_case(method)) => {
            Some((method, target))
        }
        Some((method, target))
            if is_token(method) && (has_version || target.starts_with("http")) && method == method.to_uppercase() =>
        {
            Some((method, target))
        }
        _ => ["http", "{{", "/", "localhost"].iter().any(|start| line.starts_with(start)).then_some(("GET", line)),
    }
}

pub fn import(document: &Document, builder: &mut Builder<'_>) -> Result<()> {
    let (text, mut start, mut title) = (document.text.as_str(), 0, "");
    for (at, _) in text.match_indices("###").filter(|(at, _)| *at == 0 || text[..*at].ends_with('\n')) {
        Block::new(document, &text[start..at], builder).read(title)?;
        let line = text[at..].split_inclusive('\n').next().unwrap_or_default();
        (start, title) = (at + line.len(), line);
    }
    Block::new(document, &text[start..], builder).read(title)
}

/// What lies between two `###`.
struct Block<'a, 'b, 'i> {
    document: &'a Document,
    lines: Peekable<std::str::Lines<'a>>,
    builder: &'b mut Builder<'i>,
}

impl<'a, 'b, 'i> Block<'a, 'b, 'i> {
    fn new(document: &'a Document, text: &'a str, builder: &'b mut Builder<'i>) -> Self {
        Self { document, lines: text.lines().peekable(), builder }
    }

    fn error(&self, line: &str, message: &str) -> super::Error {
        let at = line.as_ptr().addr() - self.document.text.as_ptr().addr();
        self.document.error(at..at, message).into()
    }

    fn read(mut self, title: &'a str) -> Result<()> {
        let name = names::slug(self.preamble().unwrap_or(title));
        let Some(line) = self.lines.next().map(str::trim) else { return Ok(()) };
        if curl::looks_like_curl(line) {
            let text = std::iter::once(line).chain(self.lines).collect::<Vec<_>>().join("\n");
            let name = format!("the curl command in {}", self.document.name);
            self.builder.note("in a curl command, `{{…}}` is kept as text");
            return curl::import(&Document { name, text, quotable: false }, self.builder);
        }
        let (method, target) =
            request_line(line).ok_or_else(|| self.error(line, "expected a request, as in `GET https://…`"))?;
        let mut draft = Draft { method: method.to_uppercase(), ..Draft::default() };
        if ["WEBSOCKET", "GRPC"].contains(&draft.method.as_str()) {
            self.builder.note(format!("left out a {} request", draft.method));
            self.builder.place_notes(&name);
            return Ok(());
        }
        let target = self.target(target);
        self.headers(&mut draft)?;
        draft.url = whole_url(&target, header_value(&draft, "host"));
        drop_plain_host(&mut draft);
        draft.url = template::unescaped_url(&draft.url);
        self.authorization(&mut draft);
        draft.body = self.body(&mut draft)?;
        self.builder.add(&name, draft)
    }

    /// Reads the comments, variables and scripts before the request, and gives its `@name`.
    fn preamble(&mut self) -> Option<&'a str> {
        let mut name = None;
        let is_preamble =
            |line: &&str| line.trim().is_empty() || comment(line).is_some() || line.trim().starts_with(['@', '<']);
        while let Some(line) = self.lines.next_if(is_preamble).map(str::trim) {
            if let Some((variable, value)) = line.strip_prefix('@').and_then(|line| line.split_once('=')) {
                self.define(variable.trim(), value.trim());
            } else if line.starts_with('<') {
                self.skip_script(line);
                self.builder.note("left out a script that runs before the request");
            } else if let Some(directive) = comment(line).and_then(|comment| comment.strip_prefix('@')) {
                match directive.split_once([' ', '=']).unwrap_or((directive, "")) {
                    ("name", value) => name = Some(value),
                    // signpad asks for any variable that has no value, follows no redirect and keeps no cookie.
                    ("prompt" | "no-redirect" | "no-cookie-jar", _) => {}
                    (other, _) => self.builder.note(format!("left out `@{other}`")),
                }
            }
        }
        name
    }

    fn define(&mut self, name: &str, value: &str) {
        let mut variable = self.builder.variable(name, value, false);
        // `@host = {{host}}` takes the value from outside the file.
        variable.source.take_if(|source| *source == Source::Template(template::placeholder(&variable.name)));
        if self.builder.import.variables.get(&variable.name).is_some_and(|known| *known != variable) {
            self.builder.note(format!("`@{name}` is set more than once, and every request gets its last value"));
        }
        self.builder.define(variable);
    }

    fn skip_script(&mut self, first: &str) {
        if first.contains("{%") && !first.contains("%}") {
            self.lines.find(|line| line.contains("%}"));
        }
    }

    /// A URL goes on over lines that start with `?` or `&`, or are indented.
    fn target(&mut self, first: &str) -> String {
        let goes_on = |line: &&str| match line.trim_start() {
            rest if rest.starts_with(['?', '&']) => true,
            rest => rest.len() < line.len() && !rest.is_empty() && comment(rest).is_none() && !rest.contains(": "),
        };
        let mut target = first.to_owned();
        while let Some(line) = self.lines.next_if(goes_on) {
            target += line.split(" HTTP/").next().unwrap_or_default().trim();
        }
        self.builder.translate(&target)
    }

    fn headers(&mut self, draft: &mut Draft) -> Result<()> {
        while let Some(line) = self.lines.next_if(|line| !line.trim().is_empty() && !line.starts_with(['>', '<'])) {
            let is_name = |name: &str| is_token(&name.trim().replace(['{', '}'], ""));
            match line.split_once(':') {
                _ if comment(line).is_some() => {}
                Some((name, value)) if is_name(name) => {
                    draft.headers.push(Row::new(
                        self.builder.translate(format!("{}: {}", name.trim(), value.trim()).trim_end()),
                    ));
                }
                _ => {
                    return Err(
                        self.error(line, "expected a header as `Name: value`, or an empty line before the body")
                    );
                }
            }
        }
        Ok(())
    }

    /// Both programs take a name and a password in the header, and encode or sign with them.
    fn authorization(&mut self, draft: &mut Draft) {
        let Some((kind, rest)) = header_value(draft, "authorization").and_then(|value| value.split_once(' ')) else {
            return;
        };
        // Only the spaces between placeholders part the words.
        let rest = template::segments(rest.trim()).map(|segment| match segment {
            template::Segment::Text(text) => text.replace(' ', "\n"),
            template::Segment::Expression(expression) => template::placeholder(expression),
        });
        let (kind, rest) = (kind.to_ascii_lowercase(), rest.collect::<String>());
        let words: Vec<&str> = rest.split('\n').filter(|word| !word.is_empty()).collect();
        let pair = match words.as_slice() {
            [word] => word.split_once(':'),
            [name, secret, ..] => Some((*name, *secret)),
            [] => None,
        };
        match (kind.as_str(), pair.map(|(name, secret)| (name.to_owned(), secret.to_owned()))) {
            ("basic", Some((name, secret))) => {
                auth::sign_with(draft, auth::BASIC, [("username", name), ("password", secret)])
            }
            ("aws", Some((name, secret))) if words.len() > 1 => {
                let (service, region) = auth::aws_scope(&draft.url).unwrap_or_default();
                let option = |key: &str, otherwise: &str| {
                    words.iter().find_map(|word| word.strip_prefix(key)).unwrap_or(otherwise).to_owned()
                };
                let options = [
                    ("session_token", option("token:", "")),
                    ("region", option("region:", region)),
                    ("service", option("service:", service)),
                ];
                auth::sign_with(
                    draft,
                    auth::AWS,
                    [("access_key", name), ("secret_key", secret)].into_iter().chain(options),
                );
            }
            ("digest" | "cognito", Some(_)) if !rest.contains("=\"") => {
                self.builder.note(format!("left out {kind} auth, which signpad lacks"))
            }
            _ => return,
        }
        draft.headers.retain(|row| !is_header(row, "authorization"));
    }

    /// The lines of the body, without what handles the response.
    fn body_lines(&mut self) -> Vec<&'a str> {
        let mut lines = Vec::new();
        while let Some(line) = self.lines.next() {
            if line.starts_with("> {%") || (line.starts_with("> ") && line.trim_end().ends_with(".js")) {
                self.skip_script(line);
                self.builder.note("left out a script that handles the response");
            } else if line.starts_with(">> ") || line.starts_with(">>! ") {
                self.builder.note("left out saving the response to a file");
            } else if !line.starts_with("<> ") && (!lines.is_empty() || !line.trim().is_empty()) {
                lines.push(line);
            }
        }
        while lines
            .pop_if(|line| line.trim().is_empty() || ["# ", "// "].iter().any(|mark| line.starts_with(mark)))
            .is_some()
        {}
        lines
    }

    fn body(&mut self, draft: &mut Draft) -> Result<Body> {
        let lines = self.body_lines();
        let content_type = header_value(draft, "content-type").unwrap_or_default().to_owned();
        let boundary = content_type.split_once("boundary=").map(|(_, boundary)| boundary.trim_matches('"'));
        if draft.method == "GRAPHQL"
            || header_value(draft, "x-request-type").is_some_and(|kind| kind.eq_ignore_ascii_case("graphql"))
        {
            draft.method = "POST".into();
            draft.headers.retain(|row| !is_header(row, "x-request-type"));
            default_header(draft, "Content-Type", "application/json");
            let text = lines.join("\n");
            let split = text
                .rsplit_once("\n\n")
                .filter(|(_, last)| last.trim_start_matches(['{', ' ', '\n', '\t']).starts_with('"'));
            let (query, variables) = split.unwrap_or((&text, ""));
            return Ok(template::body(&self.builder.translate(&template::graphql(query, variables))));
        }
        if let Some(boundary) = boundary.filter(|_| content_type.starts_with("multipart/form-data")) {
            draft.headers.retain(|row| !is_header(row, "content-type"));
            let delimiter = format!("--{boundary}");
            let parts = lines.split(|line| line.starts_with(&delimiter)).filter(|part| !part.is_empty());
            return Ok(Body::Multipart(
                parts.map(|part| self.part(part)).filter_map(Result::transpose).collect::<Result<_>>()?,
            ));
        }
        if let [line] = lines.as_slice()
            && let Some(path) = line.strip_prefix("< ")
        {
            return Ok(self.builder.files.allow(path.trim()).map(Body::File).unwrap_or_default());
        }
        if content_type.starts_with("application/x-www-form-urlencoded") {
            let fields: String = lines.iter().map(|line| line.trim().replace(" = ", "=").replace(" &", "&")).collect();
            return Ok(template::body(&template::unescaped(&self.builder.translate(&fields))));
        }
        Ok(template::body(&self.text(&lines)?))
    }

    /// Lines as a template, with the files that `< path` and `<@ path` name taken in.
    fn text(&mut self, lines: &[&str]) -> Result<String> {
        let mut parts = Vec::new();
        for run in lines.chunk_by(|a, b| included(a).is_none() && included(b).is_none()) {
            let Some((path, expands)) = included(run[0]) else {
                parts.push(self.builder.translate(&run.join("\n")));
                continue;
            };
            let bytes = self.builder.files.read(path)?.unwrap_or_default();
            let not_text = || self.error(run[0], "only a UTF-8 file can be part of a text body");
            parts.push(match expands {
                true => {
                    let (text, _) = decode(&bytes).map_err(|_| not_text())?;
                    self.builder.translate(&text)
                }
                false => template::literal(str::from_utf8(&bytes).map_err(|_| not_text())?),
            });
        }
        Ok(parts.join("\n"))
    }

    fn part(&mut self, lines: &[&str]) -> Result<Option<Row>> {
        let (head, content) =
            lines.split_at(lines.iter().position(|line| line.trim().is_empty()).unwrap_or(lines.len()));
        let header = |name: &str| {
            head.iter()
                .filter_map(|line| line.split_once(':'))
                .find(|(found, _)| found.eq_ignore_ascii_case(name))
                .map(|(_, value)| value.trim())
        };
        let parameter = |key: &str| {
            Some(
                header("content-disposition")?.split(';').find_map(|it| it.trim().strip_prefix(key))?.trim_matches('"'),
            )
        };
        let Some(name) = parameter("name=") else {
            return Err(self.error(lines[0], "this part has no `Content-Disposition` with a name"));
        };
        let [file_name, content_type] =
            [parameter("filename="), header("content-type")].map(|text| text.map(|text| self.builder.translate(text)));
        let mut content = content.get(1..).unwrap_or_default();
        while let [rest @ .., ""] = content {
            content = rest;
        }
        let content = match content.first().and_then(|line| line.strip_prefix("< ")).filter(|_| content.len() == 1) {
            Some(path) => self.builder.files.allow(path.trim()).map(if file_name.is_some() {
                Content::Upload
            } else {
                Content::TextFrom
            }),
            None => Some(Content::Text(self.text(content)?)),
        };
        let name = self.builder.translate(name).replace('=', "%3D");
        Ok(content.map(|content| Row::new(Field { name, content, content_type, file_name }.to_string())))
    }
}

/// The path in `< path`, or in `<@ path`, whose placeholders are filled in.
fn included(line: &str) -> Option<(&str, bool)> {
    let (mark, path) = line.split_once(' ')?;
    (mark == "<" || mark.starts_with("<@")).then(|| (path.trim(), mark != "<"))
}
