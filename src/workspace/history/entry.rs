//! One send, and the form in which it is stored.

use std::time::Duration;

use bytes::Bytes;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp, ZonedDateTime};
use serde::{Deserialize, Serialize};

use super::database::Row;
use super::pool::{Packed, Pool};
use super::recipe::Recipe;
use crate::request::{Data, Header, Headers, Request, Response, Secrets, Setter};
use crate::response::Undecodable;
use crate::signing::{Area, Part, Place, Reply, Step, Trace, Window};
use crate::text::size;
use crate::workspace::{Ended, Outcome, Result, Sent};

/// How much of a URL a summary holds.
const LONGEST_URL: usize = 2000;

/// A line of a listing. Its text is foreign, so make it printable.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Summary {
    pub id: i64,
    pub sent_at: Timestamp,
    pub profile: Option<String>,
    pub environment: Option<String>,
    /// The saved request that the draft came from.
    pub request: Option<String>,
    pub method: String,
    pub url: String,
    pub sandbox: bool,
    /// `None` when no response came.
    pub status: Option<u16>,
    pub accepted: bool,
    /// "Accepted", "Refused (1004): Timestamp expired", or why the exchange failed.
    pub verdict: String,
    pub elapsed: Duration,
    /// The size of the response's body as it came.
    pub received: usize,
}

impl Summary {
    /// "nxcloud/send-text (staging)", or as much of that as there is.
    pub fn source(&self) -> String {
        let names: Vec<&str> = [&self.profile, &self.request].into_iter().flatten().map(String::as_str).collect();
        names.join("/") + &self.environment.as_ref().map(|name| format!(" ({name})")).unwrap_or_default()
    }

    pub fn local_time(&self) -> ZonedDateTime {
        self.sent_at.to_zoned_datetime(TimeZone::system())
    }

    /// What a search looks through, beside the bodies.
    pub(super) fn words(&self) -> String {
        let status = self.status.map(|status| status.to_string()).unwrap_or_default();
        [self.source().as_str(), &self.method, &self.url, &status, &self.verdict].join(" ")
    }
}

/// A send as it was recorded. Where a secret was there are asterisks that are tagged secret, so
/// every value is shown through [`Data::masked`], as a live one is.
#[derive(Clone, Debug)]
pub struct Entry {
    pub summary: Summary,
    pub request: Request,
    pub signed: Option<Signed>,
    pub answered: Option<Answered>,
    /// Why there is no response, or only part of one.
    pub failure: Option<String>,
    /// A sentence for each thing that was not kept.
    pub omissions: Vec<String>,
    pub(super) recipe: Recipe,
    pub(super) pool: Bytes,
}

#[derive(Clone, Debug)]
pub struct Signed {
    /// The scheme's name and title.
    pub scheme: String,
    pub title: String,
    pub trace: Trace,
}

#[derive(Clone, Debug)]
pub struct Answered {
    /// Such as `HTTP/1.1`.
    pub version: String,
    /// The status and the headers. Its body is empty.
    pub head: Response,
    /// Decompressed and in UTF-8, whatever the headers say.
    pub body: Data,
    pub reply: Reply,
    /// From the start to the response's head.
    pub waited: Duration,
}

#[derive(Deserialize, Serialize)]
struct Detail {
    origin: Packed,
    target: Packed,
    headers: Vec<(String, Packed)>,
    body: Packed,
    signed: Option<SignedDetail>,
    answered: Option<AnsweredDetail>,
    failure: Option<String>,
    omissions: Vec<String>,
    recipe: Recipe,
}

#[derive(Deserialize, Serialize)]
struct SignedDetail {
    scheme: String,
    title: String,
    steps: Vec<StepDetail>,
    signature: Option<Packed>,
    added: Vec<(Area, String, Packed)>,
    uncovered: Vec<Part>,
    exposed: Vec<String>,
    time: Option<String>,
    nonce: Option<Packed>,
    /// Milliseconds into the past and the future.
    window: Option<[i64; 2]>,
}

#[derive(Deserialize, Serialize)]
struct StepDetail {
    name: String,
    title: String,
    about: String,
    formula: String,
    value: Option<Packed>,
}

#[derive(Deserialize, Serialize)]
struct AnsweredDetail {
    version: String,
    headers: Vec<(String, Packed)>,
    body: Packed,
    accepted: bool,
    code: Option<String>,
    message: Option<String>,
    hint: Option<String>,
    quoted: Option<Packed>,
    waited: Duration,
}

/// The row for a send, with at most about `limit` bytes of bodies and long values.
pub fn pack(sent: Sent<'_>, ended: &Ended, limit: usize) -> Result<Row> {
    let (request, secrets) = (sent.prepared.request.as_ref().map_err(Clone::clone)?, &ended.secrets);
    let (outcome, mut omissions) = (ended.outcome.as_ref().ok(), Vec::new());
    let answer = outcome.map(|outcome| response_body(outcome, &mut omissions)).unwrap_or_default();

    // Bodies come first, for search. A request leaves the response up to half of the room.
    let mut pool = Pool::new(secrets, limit - answer.len().min(limit / 2));
    let recipe = Recipe::of(sent, request, secrets, &mut pool);
    let body = pool.pack(&request.body);
    pool.limit = limit;
    let answer = pool.pack(&answer);
    let bodies = pool.bytes.len();

    let mut detail = Detail {
        origin: pool.pack(&request.origin),
        target: pool.pack(&request.target),
        headers: pack_headers(&request.headers, secrets, &mut pool),
        body,
        answered: outcome.map(|outcome| AnsweredDetail::pack(outcome, answer, secrets, &mut pool)),
        signed: SignedDetail::pack(sent, secrets, &mut pool),
        failure: ended.failure(),
        omissions,
        recipe,
    };
    detail.note_cuts(limit);
    let detail = serde_json::json!(detail).to_string();
    Ok(Row { summary: summarise(sent, request, ended), bodies, pool: pool.bytes, detail })
}

/// Secrets cannot be found in what is still compressed, so that is left out.
fn response_body(outcome: &Outcome, omissions: &mut Vec<String>) -> Data {
    let (Outcome { exchange, body, .. }, held) = (outcome, outcome.exchange.response.body.len());
    if body.problem.as_ref().is_some_and(Undecodable::left_as_it_came) && str::from_utf8(&body.text).is_err() {
        omissions.push("The response's body is not kept, as it could not be decompressed.".into());
        return Data::default();
    }
    if held < exchange.received {
        omissions.push(format!("The response went to a file, and only its first {} is kept.", size(held)));
    } else if let Some(problem) = body.problem.as_ref().filter(|_| exchange.cut_short.is_none()) {
        omissions.push(format!("The response was not decompressed in full: {problem}."));
    }
    body.text.clone().into()
}

fn summarise(sent: Sent<'_>, request: &Request, ended: &Ended) -> Summary {
    let (secrets, outcome) = (&ended.secrets, ended.outcome.as_ref().ok());
    let mut url = secrets.mark(&request.url()).masked().to_text();
    url.truncate(url.floor_char_boundary(LONGEST_URL));
    let said = || outcome.map(|outcome| outcome.reply(secrets).to_string());
    let elapsed = || Duration::try_from(Timestamp::now().duration_since(sent.at)).unwrap_or_default();
    Summary {
        id: 0,
        sent_at: sent.at,
        profile: sent.setup.profile.as_ref().map(|profile| profile.name.clone()),
        environment: sent.prepared.environment.clone(),
        request: sent.request.map(String::from),
        method: secrets.scrub(&request.method),
        url,
        sandbox: sent.prepared.route.sandbox.is_some(),
        status: outcome.map(|outcome| outcome.exchange.response.status),
        accepted: ended.is_accepted(),
        verdict: ended.failure().or_else(said).unwrap_or_default(),
        elapsed: outcome.map_or_else(elapsed, |outcome| outcome.exchange.elapsed),
        received: outcome.map_or(0, |outcome| outcome.exchange.received),
    }
}

fn pack_headers(headers: &Headers, secrets: &Secrets, pool: &mut Pool<'_>) -> Vec<(String, Packed)> {
    headers.iter().map(|header| (secrets.scrub(&header.name), pool.pack(&header.value))).collect()
}

fn unpack_headers(headers: Vec<(String, Packed)>, pool: &Bytes) -> Option<Headers> {
    let header =
        |(name, value): (String, Packed)| Some(Header { name, value: value.unpack(pool)?, setter: Setter::Author });
    headers.into_iter().map(header).collect::<Option<_>>().map(Headers)
}

impl Detail {
    fn note_cuts(&mut self, limit: usize) {
        let steps = self.signed.iter().flat_map(|signed| &signed.steps);
        let steps = steps.filter_map(|step| Some((format!("the step `{}`", step.name), step.value.as_ref()?)));
        let answer = self.answered.iter().map(|answered| ("the response's body".to_owned(), &answered.body));
        let values = [("the request's body".to_owned(), &self.body)].into_iter().chain(steps).chain(answer);
        let sentence = |(what, value): (String, &Packed)| {
            format!("{} of {what} is not kept: an entry holds up to {}.", size(value.missing()), size(limit))
        };
        self.omissions.extend(values.filter(|(_, value)| value.missing() > 0).map(sentence));
    }
}

impl SignedDetail {
    fn pack(sent: Sent<'_>, secrets: &Secrets, pool: &mut Pool<'_>) -> Option<Self> {
        let (scheme, trace) = sent.prepared.scheme.as_ref().zip(sent.prepared.trace.as_ref())?;
        let step = |step: &Step| StepDetail {
            name: step.name.clone(),
            title: secrets.scrub(&step.title),
            about: secrets.scrub(&step.about),
            formula: secrets.scrub(&step.formula),
            value: step.value.as_ref().map(|value| pool.pack(value)),
        };
        let steps = trace.steps.iter().map(step).collect();
        let part = |part: &Part| match part {
            Part::Parameter(name) => Part::Parameter(secrets.scrub(name)),
            Part::Header(name) => Part::Header(secrets.scrub(name)),
            part => part.clone(),
        };
        let added = |(place, value): &(Place, Data)| (place.area, secrets.scrub(&place.name), pool.pack(value));
        let milliseconds = |limit: SignedDuration| limit.as_millis().try_into().unwrap_or(i64::MAX);
        Some(Self {
            scheme: scheme.name.clone(),
            title: scheme.title.clone(),
            steps,
            added: trace.added.iter().map(added).collect(),
            signature: trace.signature.as_ref().map(|signature| pool.pack(signature)),
            uncovered: trace.uncovered.iter().map(part).collect(),
            exposed: trace.exposed.clone(),
            time: trace.time.map(|time| time.to_string()),
            nonce: trace.nonce.as_ref().map(|nonce| pool.pack(nonce)),
            window: trace.window.map(|window| [window.past, window.future].map(milliseconds)),
        })
    }

    fn unpack(self, pool: &Bytes) -> Option<Signed> {
        let optional = |packed: Option<Packed>| packed.and_then(|packed| packed.unpack(pool));
        let step = |StepDetail { name, title, about, formula, value }| Step {
            name,
            title,
            about,
            formula,
            value: optional(value),
        };
        let added = |(area, name, value): (Area, String, Packed)| Some((Place { area, name }, value.unpack(pool)?));
        let window = self.window.map(|limits| limits.map(SignedDuration::from_millis));
        let trace = Trace {
            steps: self.steps.into_iter().map(step).collect(),
            signature: optional(self.signature),
            added: self.added.into_iter().map(added).collect::<Option<_>>()?,
            uncovered: self.uncovered,
            exposed: self.exposed,
            time: self.time.and_then(|time| time.parse().ok()),
            nonce: optional(self.nonce),
            window: window.map(|[past, future]| Window { past, future }),
        };
        Some(Signed { scheme: self.scheme, title: self.title, trace })
    }
}

impl AnsweredDetail {
    fn pack(outcome: &Outcome, body: Packed, secrets: &Secrets, pool: &mut Pool<'_>) -> Self {
        let (exchange, Reply { accepted, code, message, hint, quoted }) = (&outcome.exchange, outcome.reply(secrets));
        Self {
            version: exchange.version.clone(),
            headers: pack_headers(&exchange.response.headers, secrets, pool),
            body,
            accepted,
            code,
            message,
            hint,
            quoted: quoted.map(|quoted| pool.pack(&quoted)),
            waited: exchange.waited,
        }
    }

    fn unpack(self, status: u16, pool: &Bytes) -> Option<Answered> {
        let Self { version, headers, body, accepted, code, message, hint, quoted, waited } = self;
        let reply = Reply { accepted, code, message, hint, quoted: quoted.and_then(|quoted| quoted.unpack(pool)) };
        let head = Response { status, headers: unpack_headers(headers, pool)?, ..Response::default() };
        Some(Answered { version, head, body: body.unpack(pool)?, reply, waited })
    }
}

impl Entry {
    /// `None` if the row is not one that signpad wrote.
    pub(super) fn unpack(row: Row) -> Option<Self> {
        let (detail, pool) = (serde_json::from_str::<Detail>(&row.detail).ok()?, Bytes::from(row.pool));
        let request = Request {
            method: row.summary.method.clone(),
            origin: detail.origin.unpack(&pool)?,
            target: detail.target.unpack(&pool)?,
            headers: unpack_headers(detail.headers, &pool)?,
            body: detail.body.unpack(&pool)?,
        };
        let signed = detail.signed.and_then(|signed| signed.unpack(&pool));
        let answered = detail.answered.and_then(|answered| answered.unpack(row.summary.status?, &pool));
        let Detail { failure, omissions, recipe, .. } = detail;
        Some(Self { summary: row.summary, request, signed, answered, failure, omissions, recipe, pool })
    }
}
