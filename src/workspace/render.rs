//! From a draft's URL, rows and body to the parts of a request.

use super::template::{Expander, Landing};
use super::{Body, Content, Draft, Error, Field, Result, Row};
use crate::request::{
    Data, Header, Headers, Request, RequestError, Secrets, Setter, is_credential, is_token, json, multipart,
};

const FORM_TYPE: &str = "application/x-www-form-urlencoded";

/// Known secrets are looked for this far from each end of a body. Searching all of a huge one on
/// every key would take longer than signing it.
const SEARCHED: usize = 128 << 10;

/// The request that a draft describes, unsigned, with every known secret tagged.
pub fn render(draft: &Draft, expander: &mut Expander<'_>) -> Result<Request> {
    let url = url(draft, expander)?;
    let mut headers = Headers(Row::active(&draft.headers).map(|row| header(row, expander)).collect::<Result<_>>()?);
    let (body, content_type) = body(&draft.body, &mut headers, expander)?;
    let secrets = &expander.secrets;
    headers.0.iter_mut().for_each(|header| header.value = secrets.mark(&header.value));
    let (url, body) = (secrets.mark(&url), mark_ends(&body, secrets));
    let method = draft.method.trim();
    if !is_token(method) {
        return Err(RequestError::Method(secrets.scrub(method)).into());
    }
    let request = Request::compose(method, &url, headers, body, content_type.as_deref())?;
    request.headers.iter().for_each(|header| expander.secrets.learn(&header.value));
    Ok(request)
}

pub fn mark_ends(data: &Data, secrets: &Secrets) -> Data {
    match data.len().checked_sub(SEARCHED).filter(|&tail| tail > SEARCHED) {
        Some(tail) => {
            let [head, end] = [data.slice(0..SEARCHED), data.tail(tail)].map(|end| secrets.mark(&end));
            [head, data.slice(SEARCHED..tail), end].into_iter().collect()
        }
        None => secrets.mark(data),
    }
}

fn url(draft: &Draft, expander: &mut Expander<'_>) -> Result<Data> {
    let mut url = expander.line(draft.url.trim(), Landing::Url, "the URL")?;
    if url.is_empty() || url.starts_with("/") || url.starts_with("?") {
        let environment = expander.scope.environment.map(|(_, environment)| environment);
        let base = expander.scope.profile.and_then(|profile| profile.base_url(environment));
        let base = base.ok_or(if url.is_empty() { Error::NoUrl } else { Error::NoBaseUrl })?;
        url = join(&expander.line(base.trim(), Landing::Url, "`base_url`")?, &url);
    }
    url = url.slice(0..url.find(b"#").unwrap_or(usize::MAX));
    for (_, row) in Row::active(&draft.query) {
        let field = expander.line(row, Landing::Encoded, "the query")?;
        add_query(&mut url, field.split(b"#").flat_map(|part| ["%23".into(), part]).skip(1).collect());
    }
    Ok(url)
}

/// Appends a path to a base, whose own path and query stay.
fn join(base: &Data, rest: &Data) -> Data {
    let split = |url: &Data| url.split_once(b"?").unwrap_or_else(|| (url.clone(), Data::default()));
    let (mut url, query) = split(base);
    if rest.starts_with("/") && url.ends_with("/") {
        url = url.slice(0..url.len() - 1);
    }
    if query.is_empty() {
        url.push(rest);
        return url;
    }
    let (path, more) = split(rest);
    url.push(path);
    [query, more].into_iter().filter(|fields| !fields.is_empty()).for_each(|fields| add_query(&mut url, fields));
    url
}

fn add_query(url: &mut Data, fields: Data) {
    url.push(match url.find(b"?") {
        None => "?",
        Some(_) if url.ends_with("?") || url.ends_with("&") => "",
        Some(_) => "&",
    });
    url.push(fields);
}

/// A row that is not written as `form` may hold a secret anywhere, so it is named by its number.
fn bad_row(table: &str, number: usize, form: &str) -> Error {
    Error::Draft { place: format!("{table}, row {number}"), message: format!("write it as `{form}`") }
}

fn header((number, row): (usize, &str), expander: &mut Expander<'_>) -> Result<Header> {
    let malformed = || bad_row("the headers", number, "Name: value");
    let (name, value) = row.split_once(':').ok_or_else(malformed)?;
    let name = expander.line(name.trim(), Landing::Plain, "a header's name")?;
    let name = Some(name.masked().to_text()).filter(|name| is_token(name)).ok_or_else(malformed)?;
    let value = expander.line(value, Landing::Plain, &format!("the header {name}"))?;
    let mut header = Header::new(&name, value, Setter::Author)?;
    if is_credential(&name) {
        // The `Bearer` or `Basic` before the credentials gives nothing away.
        let kind =
            header.value.find(b" ").filter(|&at| header.value.bytes().take(at).all(|byte| byte.is_ascii_alphabetic()));
        let start = kind.map_or(0, |at| at + 1);
        header.value = header.value.splice(start..usize::MAX, header.value.tail(start).into_secret());
        expander.secrets.learn(&header.value);
    }
    Ok(header)
}

/// The bytes, and the content type for when the draft states none.
fn body(body: &Body, headers: &mut Headers, expander: &mut Expander<'_>) -> Result<(Data, Option<String>)> {
    let (data, otherwise) = match body {
        Body::Text { text, expand: true } => {
            let landing = landing(&text.clone().into(), &headers.media_type());
            let data = expander.body(text, landing)?;
            let kind =
                if matches!(landing, Landing::Xml { .. }) { "application/xml" } else { "text/plain; charset=utf-8" };
            (data, Some(kind).filter(|_| !text.is_empty()))
        }
        Body::Text { text, expand: false } => (text.clone().into(), Some(FORM_TYPE)),
        Body::Bytes(bytes) => (bytes.clone().into(), Some(FORM_TYPE)),
        Body::File(path) => (expander.scope.file(path)?, Some(guess_type(path))),
        Body::Form(rows) => return Ok((form(rows, expander)?, Some(FORM_TYPE.into()))),
        Body::Multipart(rows) => {
            let parts = Row::active(rows).map(|row| part(row, expander)).collect::<Result<Vec<_>>>()?;
            let (content_type, data) = multipart::assemble(&parts);
            state_boundary(headers, &content_type);
            return Ok((data, Some(content_type)));
        }
    };
    let content_type = if json::starts_like(&data) { Some("application/json") } else { otherwise };
    Ok((data, content_type.map(String::from)))
}

/// Completes a typed `Content-Type: multipart/…`, which cannot know the boundary.
fn state_boundary(headers: &mut Headers, assembled: &str) {
    let parameter = assembled.find(';').map_or("", |at| &assembled[at..]);
    let incomplete = |header: &&mut Header| header.is("content-type") && header.value.find(b"boundary=").is_none();
    headers.0.iter_mut().filter(incomplete).for_each(|header| header.value.push(parameter));
}

fn guess_type(path: &std::path::Path) -> &'static str {
    mime_guess::from_path(path).first_raw().unwrap_or("application/octet-stream")
}

/// What kind of text a body is: what its `Content-Type` says, or else what it starts like.
fn landing(text: &Data, media_type: &str) -> Landing {
    let start = text.tail(if text.starts_with(json::BOM) { json::BOM.len() } else { 0 });
    let start: Vec<u8> = start.bytes().skip_while(u8::is_ascii_whitespace).take(3).collect();
    match (media_type, start.as_slice()) {
        (FORM_TYPE, _) => Landing::Encoded,
        _ if media_type.ends_with("json") => Landing::Json { quoted: false },
        _ if media_type.ends_with("xml") => Landing::Xml { cdata: false },
        ("text/plain", _) => Landing::Plain,
        (_, [b'{', b'{', next]) if *next != b'{' => Landing::Plain,
        (_, [b'{' | b'[', ..]) => Landing::Json { quoted: false },
        (_, [b'<', ..]) => Landing::Xml { cdata: false },
        _ => Landing::Plain,
    }
}

fn form(rows: &[Row], expander: &mut Expander<'_>) -> Result<Data> {
    let mut body = Data::default();
    for (number, row) in Row::active(rows) {
        let (name, value) = row.split_once('=').ok_or_else(|| bad_row("the form", number, "name=value"))?;
        body.push(if body.is_empty() { "" } else { "&" });
        body.push(expander.line(name, Landing::FormField, "the form")?);
        body.push("=");
        body.push(expander.line(value, Landing::FormField, &format!("the form field {name}"))?);
    }
    Ok(body)
}

/// The row is taken apart before it is expanded, so no variable's value can name a file.
fn part((number, row): (usize, &str), expander: &mut Expander<'_>) -> Result<multipart::Part> {
    let field = Field::parse(row).ok_or_else(|| bad_row("the multipart body", number, "name=value` or `name=@file"))?;
    let (scope, place) = (expander.scope, format!("the multipart field {}", field.name));
    let mut line = |text: &str| expander.line(text, Landing::Plain, &place);
    let mut part = multipart::Part {
        name: line(&field.name)?.to_text(),
        file_name: field.file_name.as_deref().map(&mut line).transpose()?.map(|name| name.to_text()),
        content_type: field.content_type.as_deref().map(&mut line).transpose()?.map(|kind| kind.to_text()),
        content: match &field.content {
            Content::Text(text) => line(text)?,
            Content::Upload(path) | Content::TextFrom(path) => scope.file(path)?,
        },
    };
    if let Content::Upload(path) = &field.content {
        part.file_name.get_or_insert_with(|| path.file_name().unwrap_or_default().to_string_lossy().into_owned());
        part.content_type.get_or_insert_with(|| guess_type(path).to_owned());
    }
    Ok(part)
}
