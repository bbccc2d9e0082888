//! The requests in a HAR file, as browsers and proxies record them.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use serde_json::Value;

use super::capture::Recorded;
use super::tree::Lenient;
use super::{Error, Result};
use crate::request::{Data, Header, Headers, Setter, form, is_token};
use crate::text::count;

/// Each with its number among the entries. Those that are not HTTP, such as `data:` URLs, are skipped.
pub fn requests(root: &Value, name: &str) -> Result<Vec<(usize, Recorded)>> {
    let not_har = || Error::unusable(name, "it is JSON but not a HAR file; give the whole request, with its headers");
    let entries = root["log"]["entries"].as_array().ok_or_else(not_har)?;
    Ok((1..).zip(entries).filter_map(|(number, entry)| Some((number, request(entry)?))).collect())
}

fn request(entry: &Value) -> Option<Recorded> {
    let (request, mut notes) = (&entry["request"], Vec::new());
    let (method, url) = (request["method"].as_str().filter(|it| is_token(it))?, request["url"].as_str()?.parse().ok()?);
    let (mut headers, posted) = (headers(&request["headers"]), &request["postData"]);
    let body = body(posted, &mut notes);
    if headers.find("content-type").is_none() && !body.is_empty() {
        let kind = posted["mimeType"].as_str().filter(|kind| !kind.is_empty());
        headers.0.extend(kind.and_then(|kind| Header::new("Content-Type", kind, Setter::Author).ok()));
    }
    let stated = headers.text("content-length").and_then(|length| length.parse::<usize>().ok());
    notes.extend(stated.filter(|&stated| stated != body.len()).map(|stated| {
        let held = count(body.len(), "byte");
        format!(
            "The file holds {held} of a body that had {stated}. Browsers do not record files and binary data exactly."
        )
    }));
    let sent_at = entry["startedDateTime"].as_str().and_then(|time| time.parse().ok());
    Some(Recorded { method: method.to_owned(), url, headers, body, sent_at, notes })
}

/// HTTP/2's `:authority` and the like repeat the URL, and are not names. A repeated header may be one with several lines.
fn headers(rows: &Value) -> Headers {
    let mut headers = Headers::default();
    for row in rows.items() {
        let (name, value) = (row["name"].text(), row["value"].text());
        headers.0.extend(value.split('\n').filter_map(|line| Header::new(&name, line.trim_end(), Setter::Author).ok()));
    }
    headers
}

fn body(posted: &Value, notes: &mut Vec<String>) -> Data {
    let (text, fields) = (posted["text"].text(), posted["params"].items());
    if text.is_empty() && !fields.is_empty() {
        notes.push("The file has the body's fields and not its text, so they were encoded again as a form.".into());
        let part = |field: &Value, key: &str| Data::from(field[key].text().into_owned());
        return fields
            .iter()
            .fold(Data::default(), |body, field| form::append(&body, &part(field, "name"), &part(field, "value")));
    }
    // The standard has no way to hold bytes, and programs have added one under either name.
    let is_encoded = ["encoding", "_encoding"].iter().any(|key| posted[key] == "base64");
    let decoded = is_encoded.then(|| STANDARD.decode(&*text).ok()).flatten();
    decoded.unwrap_or_else(|| text.into_owned().into_bytes()).into()
}
