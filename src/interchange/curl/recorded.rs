//! From what curl would have sent to a request to verify.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use url::Url;

use super::transfer::{Payload, Transfer};
use crate::interchange::capture::Recorded;
use crate::interchange::files::Files;
use crate::interchange::shell::has_variable;
use crate::interchange::{Error, Result};
use crate::request::{Data, Header, Headers, PublicUrl, Setter, form};

/// `refuse` makes the error for a reason.
pub fn request(
    transfer: &Transfer,
    url: &Data,
    files: &mut Files<'_>,
    refuse: impl Fn(&str) -> Error,
) -> Result<Recorded> {
    if transfer.aws.is_some() {
        return Err(refuse("with --aws-sigv4 curl signs the request itself, so the command has no signature in it"));
    }
    let mut notes = Vec::new();
    let body = match &transfer.payload {
        Payload::None => Data::default(),
        Payload::Bytes(bytes) => bytes.clone(),
        Payload::File(path) => files.content(path)?.into(),
        Payload::Multipart(_) => {
            notes.push(
                "curl makes a new boundary for -F each time, so the body is unknown and was taken as empty.".into(),
            );
            Data::default()
        }
    };
    let values = transfer.headers.iter().map(|(_, value)| value);
    if values.chain([url, &body]).chain(&transfer.user).any(has_variable) {
        return Err(refuse("the command has a shell variable or another command in it; write its value out"));
    }
    let typed = url.to_text();
    let parsed = Url::parse(&typed).map_err(|error| refuse(&format!("the URL is not valid: {error}")))?;
    let login = Some(format!("{}:{}", parsed.username(), parsed.password().unwrap_or_default())).filter(|it| it != ":");
    let login = transfer.user.clone().or_else(|| login.map(|login| form::decode(&login.into())));
    let added = [
        ("Authorization", login.map(|login| format!("Basic {}", STANDARD.encode(login.to_bytes())))),
        ("Accept", Some("*/*".into())),
        ("Content-Type", matches!(transfer.payload, Payload::Multipart(_)).then(|| "multipart/form-data".into())),
        ("Content-Length", (!body.is_empty()).then(|| body.len().to_string())),
    ];
    let added = added
        .into_iter()
        .filter(|(name, _)| !transfer.sets(name))
        .filter_map(|(name, value)| Some((name, value?.into())));
    let headers = transfer.headers.iter().map(|(name, value)| (name.as_str(), value.clone())).chain(added);
    let headers = headers.map(|(name, value)| Header::new(name, value, Setter::Author)).collect::<Result<_, _>>();
    let headers = Headers(headers.map_err(|error| refuse(&error.to_string()))?);
    let url = as_sent(&typed, &parsed, transfer.path_as_is).map_err(refuse)?;
    Ok(Recorded { method: transfer.method.clone(), url, headers, body, sent_at: None, notes })
}

/// curl drops a default port and resolves dot segments, and leaves the rest as it was typed.
fn as_sent(typed: &str, parsed: &Url, path_as_is: bool) -> Result<PublicUrl, &'static str> {
    let rest = typed.split_once("://").unwrap_or_default().1;
    let target = &rest[rest.find(['/', '?']).unwrap_or(rest.len())..];
    let (path, query) = target.split_at(target.find('?').unwrap_or(target.len()));
    let has_dots = path.split('/').any(|segment| segment == "." || segment == "..");
    let path = if has_dots && !path_as_is { parsed.path() } else { path };
    format!("{}{path}{query}", parsed.origin().ascii_serialization()).parse()
}
