//! What differs between two entries, as lines for a front end to style.

use std::ops::Range;
use std::time::{Duration, Instant};

use bytes::Bytes;
use indexmap::IndexSet;
use similar::{Algorithm, DiffTag, capture_diff_slices_deadline};

use super::Entry;
use super::pool::character_start;
use crate::request::{Data, Headers};
use crate::signing::Step;
use crate::text::{count, printable, visible};

/// How much is shown on each side of a difference within a line, and of the difference itself.
const CONTEXT: usize = 40;
const LONGEST: usize = 240;

/// How many lines one part may have.
const MOST_LINES: usize = 200;

/// After this long, the rest of a part is reported as changed rather than matched line by line.
const PATIENCE: Duration = Duration::from_millis(500);

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Change {
    /// Names the part that the next lines are about.
    Heading,
    /// As the first entry has it.
    Removed,
    /// As the second entry has it.
    Added,
    Note,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Line {
    pub change: Change,
    /// Printable, with spaces, line breaks and invisible characters as their pictures.
    pub text: String,
    /// The bytes of `text` that differ from the other entry's line.
    pub differs: Range<usize>,
}

impl Line {
    fn new(change: Change, text: &str) -> Self {
        Self { change, text: printable(text).replace('\n', "␊"), differs: 0..0 }
    }
}

/// The parts that differ, each under a heading, and last a note of those that do not.
pub fn compare(first: &Entry, second: &Entry) -> Vec<Line> {
    let mut comparison = Comparison::default();
    let both = |part: &dyn Fn(&Entry) -> Data| [part(first), part(second)];
    comparison.part("Setup", both(&setup), false);
    comparison.part("Request line", both(&request_line), false);
    comparison.part("Request headers", both(&|entry| headers(&entry.request.headers)), false);
    comparison.part("Request body", both(&|entry| entry.request.body.clone()), true);
    let names: IndexSet<&str> = steps(first).chain(steps(second)).map(|step| step.name.as_str()).collect();
    for name in names {
        let value = |entry: &Entry| steps(entry).find(|step| step.name == name).and_then(|step| step.value.clone());
        comparison.part(&format!("Step {name}"), both(&|entry| value(entry).unwrap_or_default()), true);
    }
    comparison.part("Outcome", both(&outcome), false);
    let answered =
        |part: fn(&super::Answered) -> Data| both(&|entry| entry.answered.as_ref().map(part).unwrap_or_default());
    comparison.part("Response headers", answered(|answered| headers(&answered.head.headers)), false);
    comparison.part("Response body", answered(|answered| answered.body.clone()), true);

    let Comparison { mut lines, same } = comparison;
    lines.push(Line::new(Change::Heading, "The same in both"));
    lines.push(Line::new(Change::Note, &if same.is_empty() { "nothing".to_owned() } else { same.join(", ") }));
    for entry in [first, second] {
        let note = |omission| Line::new(Change::Note, &format!("Entry {}: {omission}", entry.summary.id));
        lines.extend(entry.omissions.iter().map(note));
    }
    lines
}

fn steps(entry: &Entry) -> impl Iterator<Item = &Step> {
    entry.signed.iter().flat_map(|signed| &signed.trace.steps)
}

fn setup(entry: &Entry) -> Data {
    let summary = &entry.summary;
    let facts = [
        ("profile", summary.profile.as_deref()),
        ("environment", summary.environment.as_deref()),
        ("request", summary.request.as_deref()),
        ("scheme", entry.signed.as_ref().map(|signed| signed.scheme.as_str())),
        ("answered by", summary.sandbox.then_some("the sandbox")),
    ];
    facts.into_iter().filter_map(|(name, value)| Some(format!("{name}: {}\n", value?).into())).collect()
}

fn request_line(entry: &Entry) -> Data {
    [format!("{} ", entry.request.method).into(), entry.request.url()].into_iter().collect()
}

fn headers(headers: &Headers) -> Data {
    headers.iter().flat_map(|header| [format!("{}: ", header.name).into(), header.value.clone(), "\n".into()]).collect()
}

fn outcome(entry: &Entry) -> Data {
    let status = entry.answered.as_ref().map_or_else(|| "no response".into(), |answered| answered.head.status_line());
    format!("{status}\n{}\n", entry.summary.verdict).into()
}

#[derive(Default)]
struct Comparison {
    lines: Vec<Line>,
    same: Vec<String>,
}

impl Comparison {
    /// In an `exact` part every byte counts, and the others are laid out here, in lines.
    fn part(&mut self, title: &str, values: [Data; 2], exact: bool) {
        let shown = |value: &Data| match value.masked() {
            masked if masked.is_raw() => Bytes::from(hex::encode(masked.to_bytes())),
            masked => masked.to_bytes(),
        };
        let ([old, new], [before, after]) = (values.each_ref().map(shown), values.each_ref().map(Data::len));
        if old == new && before == after {
            return self.same.extend((before > 0).then(|| title.to_lowercase()));
        }
        let sizes =
            if exact && before != after { format!(" ({before} → {})", count(after, "byte")) } else { String::new() };
        self.lines.push(Line::new(Change::Heading, &format!("{title}{sizes}")));
        if old == new {
            return self.lines.push(Line::new(Change::Note, "A masked secret has another length."));
        }
        self.lines.extend(changed_lines(&old, &new, exact));
    }
}

fn changed_lines(old: &[u8], new: &[u8], exact: bool) -> Vec<Line> {
    let [old, new] = [old, new].map(|text| text.split_inclusive(|&byte| byte == b'\n').collect::<Vec<_>>());
    let operations = capture_diff_slices_deadline(Algorithm::Myers, &old, &new, Some(Instant::now() + PATIENCE));
    let changes =
        operations.iter().map(|operation| operation.as_tag_tuple()).filter(|(tag, ..)| *tag != DiffTag::Equal);
    let sides = changes.flat_map(|(_, removed, added)| {
        let (removed, added) = (&old[removed], &new[added]);
        (0..removed.len().max(added.len())).flat_map(move |index| {
            let (removed, added) = (removed.get(index).copied(), added.get(index).copied());
            [removed.map(|line| (Change::Removed, line, added)), added.map(|line| (Change::Added, line, removed))]
        })
    });
    let mut sides = sides.flatten();
    let shown = sides.by_ref().take(MOST_LINES);
    let mut lines: Vec<Line> = shown.map(|(change, line, other)| excerpt(change, line, other, exact)).collect();
    match sides.count() {
        0 => {}
        more => lines.push(Line::new(Change::Note, &format!("… and {}", count(more, "more line")))),
    }
    lines
}

/// A line, cut down to where it differs from its counterpart.
fn excerpt(change: Change, line: &[u8], other: Option<&[u8]>, exact: bool) -> Line {
    let [line, other] = [line, other.unwrap_or_default()]
        .map(|line| if exact { line } else { line.strip_suffix(b"\n").unwrap_or(line) });
    let start = character_start(line, line.iter().zip(other).take_while(|(a, b)| a == b).count());
    let same_end = line[start..].iter().rev().zip(other[start..].iter().rev()).take_while(|(a, b)| a == b).count();
    let end = (line.len() - same_end..line.len()).find(|&at| line[at] & 0xc0 != 0x80).unwrap_or(line.len());
    let context = if line.len() <= LONGEST { LONGEST } else { CONTEXT };
    let show = |range: Range<usize>| {
        let part = &line[character_start(line, range.start)..character_start(line, range.end)];
        if exact { visible(part) } else { printable(part).replace('\t', "␉") }
    };
    let gap = |is_cut: bool| if is_cut { "…" } else { "" };
    let before = gap(start > context).to_owned() + &show(start.saturating_sub(context)..start);
    let differing = match end - start {
        ..=LONGEST => show(start..end),
        _ => format!("{}…{}", show(start..start + LONGEST / 2), show(end - LONGEST / 2..end)),
    };
    let text = [&before, &differing, &show(end..end + context), gap(end + context < line.len())].concat();
    Line { change, text, differs: before.len()..before.len() + differing.len() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check(old: &str, new: &str, expected: &[&str]) {
        let bracketed = |Line { mut text, differs, .. }| {
            text.insert(differs.end, ']');
            text.insert(differs.start, '[');
            text
        };
        let lines = changed_lines(old.as_bytes(), new.as_bytes(), true);
        assert_eq!(lines.into_iter().map(bracketed).collect::<Vec<_>>(), expected);
    }

    #[test]
    fn the_bytes_that_differ_are_picked_out_and_visible() {
        check("a\nb c\n", "a\nb c\r\n", &["b·c[]␊", "b·c[␍]␊"]);
        check("牛", "牜", &["[牛]", "[牜]"]);
        check("a\n", "a\nb", &["[b]"]);
        let (far, near) = ("x".repeat(1_000), "x".repeat(CONTEXT));
        check(
            &format!("{far}1{far}"),
            &format!("{far}2{far}"),
            &[&format!("…{near}[1]{near}…"), &format!("…{near}[2]{near}…")],
        );
    }
}
