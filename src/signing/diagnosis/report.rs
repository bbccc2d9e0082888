//! The result of a diagnosis, and its wording.

use std::collections::BTreeSet;

use crate::request::{Data, Request};
use crate::signing::{Comparison, Verification};
use crate::text::{Line, Tone, count, list};

#[derive(Clone, Debug)]
pub struct Report {
    pub verdict: Verdict,
    /// The proven causes. Only an explained request has any.
    pub findings: Vec<Finding>,
    /// What else is known, and for an unexplained request what is left to check.
    pub notes: Vec<String>,
    pub tried: Tried,
    pub verification: Verification,
    /// The request as it was judged, with its secrets tagged.
    pub request: Request,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Valid,
    /// Not valid, for a reason that is proven.
    Explained,
    Unexplained,
}

/// The kinds of mistake, in the order in which two of them act on one value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    Json,
    Omitted,
    Order,
    Url,
    PercentEncoding,
    Time,
    Key,
    Algorithm,
    OutputEncoding,
    Newline,
    Charset,
    Missing,
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub cause: Cause,
    /// What happened, in sentences. It holds no secret.
    pub message: String,
    /// What to change.
    pub advice: String,
    /// The name of the first step that the mistake changes.
    pub step: Option<String>,
    /// What was signed, and what should have been.
    pub values: Option<(Data, Data)>,
}

/// How far the search went. Mistakes that would change nothing, or the same as another, do not count.
#[derive(Clone, Debug, Default)]
pub struct Tried {
    pub singles: usize,
    pub pairs: usize,
    pub causes: BTreeSet<Cause>,
    /// Whether the search was stopped before its end.
    pub cut_short: bool,
}

impl Verdict {
    pub const fn name(self) -> &'static str {
        match self {
            Self::Valid => "valid",
            Self::Explained => "explained",
            Self::Unexplained => "unexplained",
        }
    }
}

impl Cause {
    /// The `kind` in JSON output.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Json => "json",
            Self::Omitted => "omitted",
            Self::Order => "order",
            Self::Url => "url",
            Self::PercentEncoding => "percent-encoding",
            Self::Time => "time",
            Self::Key => "key",
            Self::Algorithm => "algorithm",
            Self::OutputEncoding => "output-encoding",
            Self::Newline => "newline",
            Self::Charset => "charset",
            Self::Missing => "missing",
        }
    }
}

impl Finding {
    pub(super) fn new(cause: Cause, message: impl Into<String>, advice: impl Into<String>) -> Self {
        Self { cause, message: message.into(), advice: advice.into(), step: None, values: None }
    }

    fn lines(&self, reveal: bool) -> Vec<Line> {
        let mut lines =
            vec![Line::new(Tone::Heading, format!("{}: ", self.cause.name())).and(Tone::Plain, &self.message)];
        let labelled =
            |label: &str, text: &str| Line::new(Tone::Faint, format!("  {label:9}  ")).and(Tone::Plain, text);
        lines.extend(self.step.iter().map(|step| labelled("step", step)));
        if let Some((signed, expected)) = &self.values {
            lines.extend(Comparison::of(expected, signed).excerpts(["signed", "should be"], reveal));
        }
        lines.push(labelled("fix", &self.advice));
        lines
    }
}

impl Report {
    /// The verdict and the kinds of its findings: "explained (json, key)".
    pub fn summary(&self) -> String {
        let mut kinds: Vec<&str> = self.findings.iter().map(|finding| finding.cause.name()).collect();
        kinds.dedup();
        match kinds.join(", ") {
            kinds if kinds.is_empty() => self.verdict.name().to_owned(),
            kinds => format!("{} ({kinds})", self.verdict.name()),
        }
    }

    /// The whole report in words.
    pub fn lines(&self, reveal: bool) -> Vec<Line> {
        let (tone, meaning) = match (self.verdict, self.verification.signature_matches) {
            (Verdict::Valid, _) => (Tone::Good, "the signature is right."),
            (Verdict::Explained, true) => (Tone::Bad, "the signature is right, but the request is not valid."),
            (Verdict::Explained, false) if self.findings.iter().any(|finding| finding.cause == Cause::Missing) => {
                (Tone::Bad, "the request is not complete.")
            }
            (Verdict::Explained, false) => (Tone::Bad, "the signature is wrong, and this reproduces it."),
            (Verdict::Unexplained, true) => (Tone::Bad, "the signature is right, but the request disagrees with it."),
            (Verdict::Unexplained, false) => (Tone::Bad, "the signature is wrong, and no known mistake reproduces it."),
        };
        let mut lines = vec![Line::new(tone, format!("{}: ", self.verdict.name())).and(Tone::Plain, meaning)];
        for finding in &self.findings {
            lines.push(Line::default());
            lines.extend(finding.lines(reveal));
        }
        let tried = (self.verdict == Verdict::Unexplained).then(|| self.tried.sentence());
        let remarks = tried.iter().chain(&self.notes).map(|note| Line::new(Tone::Plain, note));
        let uncovered = list(self.verification.trace.uncovered.iter().map(ToString::to_string));
        let uncovered = (!uncovered.is_empty()).then(|| Line::new(Tone::Faint, format!("Not signed: {uncovered}.")));
        let closing: Vec<Line> = remarks.chain(uncovered).collect();
        lines.extend((!closing.is_empty() && self.verdict != Verdict::Valid).then(Line::default));
        lines.extend(closing);
        lines
    }
}

impl Tried {
    pub fn sentence(&self) -> String {
        let kinds: Vec<&str> = self.causes.iter().map(|cause| cause.name()).collect();
        let kinds = if kinds.is_empty() { String::new() } else { format!(": {}", list(kinds)) };
        let end = if self.cut_short { " The search was cut short, so a known mistake may remain." } else { "" };
        format!("Tried {} and {} of them{kinds}.{end}", count(self.singles, "mistake"), count(self.pairs, "pair"))
    }
}
