//! Reading a vendor's reply, and answering as the vendor would.

use std::fmt;

use jiff::{SignedDuration, Timestamp};

use super::expr::{Evaluator, Expr, Moment};
use super::scheme::Scheme;
use super::trace::Trace;
use super::verify::{Fault, Verification};
use crate::request::{Data, Header, Headers, Request, Response, Setter};
use crate::text::{parse_time, printable, span};

/// A `Date` header is cut down to the second, and takes a while to arrive.
const CLOCK_TOLERANCE: SignedDuration = SignedDuration::from_secs(2);

/// What a response means. Its text is safe to print, but may repeat a secret that the server echoed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Reply {
    pub accepted: bool,
    pub code: Option<String>,
    pub message: Option<String>,
    /// What to do about a refusal.
    pub hint: Option<String>,
    /// The string that the server says it signed.
    pub quoted: Option<Data>,
}

impl Reply {
    /// The meaning of a response by its status alone.
    pub fn of_status(response: &Response) -> Self {
        let location = response.headers.find("location").filter(|_| (300..400).contains(&response.status));
        let hint = location.map(|to| {
            format!(
                "The server points to {}. signpad follows no redirect, as that would hand the signature on.",
                to.value
            )
        });
        Self { accepted: matches!(response.status, 200..300 | 304), hint, ..Self::default() }
    }
}

/// "Refused (1004): Timestamp expired". The hint is left to the caller.
impl fmt::Display for Reply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.accepted { "Accepted" } else { "Refused" })?;
        self.code.iter().filter(|_| !self.accepted).try_for_each(|code| write!(f, " ({code})"))?;
        self.message.iter().try_for_each(|message| write!(f, ": {message}"))
    }
}

impl Scheme {
    /// Reads the response to a request that was signed as in `trace` and sent at `sent_at`.
    pub fn read_reply(&self, response: &Response, sent_at: Timestamp, trace: &Trace) -> Reply {
        let (given, moment) = ([Some(response.status.to_string().into())], moment(sent_at));
        let (headers, body) = (response.headers.clone(), response.body.clone().into());
        let message =
            Request { method: String::new(), origin: Data::default(), target: Data::default(), headers, body };
        let evaluator = Evaluator::new(&self.reply.slots, &given, &moment, Some(message));
        let said = |slot: usize| {
            evaluator
                .slot(slot)
                .ok()
                .map(|value| value.text())
                .filter(|text| !text.is_empty())
                .map(|text| one_line(&text))
        };
        let (code, plain) = (said(1), Reply::of_status(response));
        // A reply without the vendor's code, such as a download, has only its status to go by.
        let success = self.reply.success.as_ref().filter(|_| code.is_some() || self.reply.slots[1].formula.is_none());
        let accepted =
            plain.accepted && success.is_none_or(|success| evaluator.eval(success).is_ok_and(|value| value.is_true()));
        if accepted {
            return Reply { accepted, code, message: said(2), ..plain };
        }
        let known = code
            .iter()
            .chain(&[response.status.to_string()])
            .find_map(|code| self.reply.hints.get(code))
            .map(printable);
        let hints: Vec<String> =
            [clock_hint(response, sent_at, trace), known, plain.hint].into_iter().flatten().collect();
        let quoted = |formula: &Expr| evaluator.text(formula).ok().filter(|text| !text.is_empty());
        let hint = (!hints.is_empty()).then(|| hints.join(" "));
        Reply { accepted, code, message: said(2), hint, quoted: self.reply.quoted.as_ref().and_then(quoted) }
    }

    /// The sandbox's answer.
    pub fn answer(&self, verification: &Verification) -> Response {
        self.answer_as("signpad sandbox", verification)
    }

    /// Accepts or refuses in the vendor's format. Nothing in the answer helps to forge a request.
    pub fn answer_as(&self, speaker: &str, verification: &Verification) -> Response {
        let has = |is: fn(&Fault) -> bool| verification.faults.iter().any(is);
        let (answer, message) = if verification.is_valid() {
            (&self.answers.accepted, "the signature is valid")
        } else if has(|fault| matches!(fault, Fault::Absent { .. } | Fault::Unreadable(_))) {
            (&self.answers.missing, "a required value is missing")
        } else if has(|fault| matches!(fault, Fault::Differs { variable: Some(_), .. })) {
            (&self.answers.credential, "the credentials are not known")
        } else if !verification.is_fresh() {
            (&self.answers.time, "the time is outside the allowed window")
        } else {
            (&self.answers.signature, "the signature is not valid")
        };
        let given = [answer.status.to_string(), answer.code.clone(), format!("{speaker}: {message}")]
            .map(|text| Some(text.into()));
        let body = Evaluator::new(&self.reply.slots, &given, &moment(Timestamp::UNIX_EPOCH), None).text(&answer.body);
        let content_type = Header::new("Content-Type", self.answers.content_type.as_str(), Setter::Author);
        Response {
            status: answer.status,
            headers: Headers(Vec::from_iter(content_type.ok())),
            body: body.unwrap_or_default().to_bytes(),
        }
    }
}

fn moment(time: Timestamp) -> Moment {
    Moment { time, nonce: Data::default(), seed: [0; 32] }
}

fn one_line(text: &Data) -> String {
    const LONGEST: usize = 300;
    let text = printable(text.slice(0..4 * LONGEST).to_bytes());
    let line = text.split_whitespace().collect::<Vec<_>>().join(" ");
    if line.chars().count() > LONGEST { line.chars().take(LONGEST).chain(['…']).collect() } else { line }
}

/// Says so when the signed time is outside the window by the server's own clock.
fn clock_hint(response: &Response, sent_at: Timestamp, trace: &Trace) -> Option<String> {
    let (server, signed) = (parse_time(&response.headers.text("date")?).ok()?, trace.time?);
    let age = server.duration_since(signed);
    let limit = trace.window?.exceeded(age).filter(|_| age.abs() > CLOCK_TOLERANCE)?;
    let (gap, side) = (span(age), if age.is_negative() { "ahead of" } else { "behind" });
    let what = if sent_at.duration_since(signed).abs() > CLOCK_TOLERANCE { "The pinned time" } else { "This clock" };
    Some(format!("{what} is {gap} {side} the server's; {} is allowed.", span(limit)))
}
