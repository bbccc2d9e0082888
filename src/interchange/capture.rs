//! The requests to verify, from HTTP text, a curl command or a HAR file.

use jiff::Timestamp;

use super::{Error, Input, Result, curl, har, tree};
use crate::net::Verifier;
use crate::request::{Capture, Data, Headers, PublicUrl, Request};
use crate::signing::{Moment, Report, SignError};
use crate::text::{count, unmarked};

/// One request of an input.
pub struct Captured {
    /// Its place in the input, from 1.
    pub number: usize,
    capture: Capture,
    /// When it was sent, if the input says.
    sent_at: Option<Timestamp>,
    /// Where it may differ from what was sent.
    notes: Vec<String>,
}

/// A request as another program wrote it down.
pub(super) struct Recorded {
    pub method: String,
    pub url: PublicUrl,
    pub headers: Headers,
    pub body: Data,
    pub sent_at: Option<Timestamp>,
    pub notes: Vec<String>,
}

/// Tells the format by the content alone. Of several requests it gives the one that is `chosen`, or
/// else those that carry a signature for the verifier. The result is never empty.
pub fn captures(
    input: &Input,
    url: Option<&PublicUrl>,
    verifier: &Verifier,
    chosen: Option<usize>,
) -> Result<Vec<Captured>> {
    let mut found = read(input, url)?;
    let total = found.len();
    match chosen {
        Some(number) => found.retain(|captured| captured.number == number),
        None => found.retain(|captured| total == 1 || captured.is_signed(verifier)),
    }
    let reason = match chosen {
        _ if !found.is_empty() => return Ok(found),
        _ if total == 0 => "it has no HTTP request in it".to_owned(),
        Some(number) => format!("it has {}, and none has the number {number}", count(total, "request")),
        None => format!(
            "none of its {total} requests has a signature of the scheme {}; a browser may leave Authorization out of a \
             HAR file, unless it is saved with sensitive data",
            verifier.scheme.name
        ),
    };
    Err(Error::unusable(&input.name, reason))
}

fn read(input: &Input, url: Option<&PublicUrl>) -> Result<Vec<Captured>> {
    let bytes = unmarked(&input.bytes);
    let recorded = if bytes.trim_ascii_start().starts_with(b"{") {
        har::requests(&tree::json(&input.document()?)?, &input.name)?
    } else if curl::looks_like_curl(&String::from_utf8_lossy(&bytes)) {
        (1..).zip(curl::requests(input)?).collect()
    } else {
        let capture = Capture::parse(&input.bytes, url).map_err(|error| Error::Capture(input.name.clone(), error))?;
        return Ok(vec![Captured { number: 1, capture, sent_at: None, notes: Vec::new() }]);
    };
    Ok(recorded.into_iter().map(|(number, recorded)| recorded.captured(number, url)).collect())
}

impl Recorded {
    fn captured(self, number: usize, public: Option<&PublicUrl>) -> Captured {
        let Self { method, url, headers, body, sent_at, notes } = self;
        let host = headers.find("host").cloned();
        let mut request = Request { method, origin: Data::default(), target: "/".into(), headers, body };
        url.apply(&mut request);
        host.into_iter().for_each(|host| request.headers.set(host));
        public.into_iter().for_each(|public| public.apply(&mut request));
        Captured { number, capture: request.into(), sent_at, notes }
    }
}

impl Captured {
    /// Its method and its URL without the query, which may hold credentials.
    pub fn label(&self) -> String {
        let request = &self.capture.request;
        format!("{} {}{}", request.method, request.origin, request.path())
    }

    /// Judges it as of when it was sent, if that is known and no time is pinned.
    pub fn diagnose(&self, verifier: &Verifier, stop: &dyn Fn() -> bool) -> Result<Report, SignError> {
        let (present, sent_at) = (verifier.present(), self.sent_at.filter(|_| !verifier.is_pinned));
        let now = Moment { time: sent_at.unwrap_or(present.time), ..present };
        let mut report = verifier.scheme.diagnose(&self.capture, &verifier.variables, &now, stop)?;
        report.notes.extend(self.notes.iter().cloned());
        report.notes.extend(sent_at.map(|time| format!("It is judged as of {time:.0}, when it was recorded.")));
        Ok(report)
    }

    /// What the verifier itself cannot judge counts, so that its error is heard.
    fn is_signed(&self, verifier: &Verifier) -> bool {
        let verification = verifier.scheme.verify(&self.capture.request, &verifier.variables, &verifier.now);
        verification.map_or(true, |verification| verification.signature_matches || !verification.received.is_empty())
    }
}
