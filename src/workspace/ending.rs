//! What both front ends do once an exchange has ended: read the response, extract variables, record.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use jiff::Timestamp;

use super::{Draft, Prepared, Setup, Workspace};
use crate::net::{Exchange, SendError};
use crate::request::{Data, Header, Request, Response, Secrets};
use crate::response::Decoded;
use crate::signing::Reply;

/// A cookie with a shorter value, such as `true` or `en-US`, is masked only where it stands.
const SHORTEST_COOKIE: usize = 8;

/// A request that went out, and what it was made from.
#[derive(Clone, Copy)]
pub struct Sent<'a> {
    pub setup: &'a Setup,
    pub draft: &'a Draft,
    /// The saved request that the draft came from.
    pub request: Option<&'a str>,
    pub prepared: &'a Prepared,
    pub at: Timestamp,
    /// The body is wanted as it came, or went to a file, so it need not decompress.
    pub verbatim: bool,
}

#[derive(Clone, Debug)]
pub struct Ended {
    pub outcome: Result<Outcome, SendError>,
    /// The request's secrets and those that the response brought. Mark with them whatever is shown.
    pub secrets: Secrets,
}

/// A response that has been read.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// With the body as it came. A body that could not be decompressed in full counts as cut short.
    pub exchange: Exchange,
    pub body: Decoded,
    reply: Reply,
}

impl Outcome {
    /// What the response means, with these secrets masked.
    pub fn reply(&self, secrets: &Secrets) -> Reply {
        let mut reply = self.reply.clone();
        let said = [&mut reply.code, &mut reply.message, &mut reply.hint];
        said.into_iter().flatten().for_each(|text| *text = secrets.scrub(text));
        reply
    }

    /// The response as a scheme or a variable reads it.
    pub(super) fn readable(&self) -> Response {
        Response { body: self.body.text.clone(), ..self.exchange.response.clone() }
    }

    fn read(mut exchange: Exchange, sent: Sent<'_>) -> Self {
        exchange.response.headers.0.iter_mut().filter(|header| header.is("set-cookie")).for_each(mark_cookie);
        let body = Decoded::of(&exchange.response);
        let incomplete = body.problem.clone().filter(|problem| !sent.verbatim && !problem.left_as_it_came());
        exchange.cut_short = exchange.cut_short.or(incomplete.map(SendError::Undecodable));
        let mut outcome = Self { exchange, body, reply: Reply::default() };
        outcome.reply = sent.prepared.reply(&Exchange { response: outcome.readable(), ..outcome.exchange.clone() });
        outcome
    }
}

impl Ended {
    /// Why there is no response or only part of one, with secrets masked.
    pub fn failure(&self) -> Option<String> {
        let error = self.outcome.as_ref().map_or_else(Some, |outcome| outcome.exchange.cut_short.as_ref());
        error.map(|error| self.secrets.scrub(&error.to_string()))
    }

    pub fn is_accepted(&self) -> bool {
        self.outcome.as_ref().is_ok_and(|outcome| outcome.reply.accepted && outcome.exchange.cut_short.is_none())
    }
}

impl Workspace {
    /// Reads the response, updates the variables that come from it, has it shown, and records the send.
    ///
    /// `show` runs before history is touched, so history can neither lose nor delay a response.
    /// Its result comes back with the warnings, which hold no secret.
    pub fn conclude<T>(
        &self,
        sent: Sent<'_>,
        exchange: Result<Exchange, SendError>,
        show: impl FnOnce(&Ended) -> T,
    ) -> (T, Vec<String>) {
        let outcome = exchange.map(|exchange| Outcome::read(exchange, sent));
        let (mut ended, mut warnings) = (Ended { outcome, secrets: sent.prepared.secrets.clone() }, Vec::new());
        sent.prepared.request.iter().for_each(|request| learn_credentials(request, &mut ended.secrets));
        let accepted = ended.is_accepted();
        if let Ok(outcome) = &ended.outcome {
            let cookies = outcome.exchange.response.headers.iter().filter(|header| header.is("set-cookie"));
            cookies.for_each(|cookie| learn_cookie(&cookie.value, &mut ended.secrets));
            let opaque = outcome.body.problem.iter().filter(|problem| !sent.verbatim && problem.left_as_it_came());
            warnings.extend(opaque.map(ToString::to_string));
            warnings.extend(self.extract(sent, &outcome.readable(), accepted, &mut ended.secrets));
        }
        let shown = show(&ended);
        if !matches!(ended.outcome, Err(SendError::Unsendable(_))) {
            warnings
                .extend(self.record(sent, &ended).err().map(|error| format!("this send is not in history: {error}")));
        }
        (shown, warnings.iter().map(|warning| ended.secrets.scrub(warning)).collect())
    }
}

/// The value of `name=value; attributes`.
fn cookie_value(cookie: &Data) -> std::ops::Range<usize> {
    let end = cookie.find(b";").unwrap_or(cookie.len());
    cookie.slice(0..end).find(b"=").map_or(0, |at| at + 1)..end
}

fn mark_cookie(header: &mut Header) {
    let range = cookie_value(&header.value);
    header.value = header.value.splice(range.clone(), header.value.slice(range).into_secret());
}

fn learn_cookie(cookie: &Data, secrets: &mut Secrets) {
    let value = cookie.slice(cookie_value(cookie)).trim(|byte| b" \"".contains(byte)).to_bytes();
    if value.len() >= SHORTEST_COOKIE {
        secrets.learn(&Data::from(value).into_secret());
    }
}

/// A server repeats credentials in their parts: one cookie, or the password within `Basic`.
fn learn_credentials(request: &Request, secrets: &mut Secrets) {
    for header in request.headers.iter().filter(|header| header.value.has_secret()) {
        if header.is("cookie") {
            header.value.split(b";").for_each(|cookie| learn_cookie(&cookie, secrets));
        }
        let basic = header.value.split_once(b" ").filter(|(kind, _)| kind.to_text().eq_ignore_ascii_case("basic"));
        let pair = basic.and_then(|(_, encoded)| STANDARD.decode(encoded.to_bytes()).ok());
        if let Some((user, password)) = pair.and_then(|pair| Data::from(pair).split_once(b":")) {
            secrets.learn(&if password.is_empty() { user } else { password }.into_secret());
        }
    }
}
