//! Comparing someone else's string with the steps, without showing a secret of either.

use std::collections::HashSet;
use std::ops::Range;

use similar::{Algorithm, DiffTag};
use unicode_width::UnicodeWidthStr;

use super::Trace;
use crate::request::{Data, MASK, Secrets, mark_ranges};
use crate::text::{Line, Tone, count, visible};

/// Beyond this many words on either side, what lies between the common ends counts as one difference.
const MOST_WORDS: usize = 4000;
const MOST_SHOWN: usize = 8;
/// The bytes shown on either side of a difference, and at most within it.
const CONTEXT: usize = 20;
const LONGEST_CHANGE: usize = 72;
/// Text that shares this many bytes in a row with a secret is taken for a mistyped copy of it.
const FRAGMENT: usize = 6;

/// Their string beside ours. Whatever may be a secret in either is tagged so.
#[derive(Clone, Debug)]
pub struct Comparison {
    /// The name and the title of the step that ours is.
    pub step: String,
    pub title: String,
    pub ours: Data,
    pub theirs: Data,
    pub differences: Vec<Difference>,
}

/// The bytes of ours, and those that stand for them in theirs. One of the two may be empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Difference {
    pub ours: Range<usize>,
    pub theirs: Range<usize>,
}

impl Trace {
    /// Compares a string with the step that it is nearest to. Nothing if no step has a value.
    pub fn compare(&self, theirs: &Data) -> Option<Comparison> {
        let values = || self.steps.iter().filter_map(|step| Some((step, step.value.as_ref()?)));
        let known: Data =
            values().map(|(_, value)| value).chain(self.added.iter().map(|(_, value)| value)).cloned().collect();
        let comparisons = values().map(|(step, ours)| Comparison {
            step: step.name.clone(),
            title: step.title.clone(),
            ..Comparison::guarding(ours, theirs, &known)
        });
        comparisons.reduce(|best, next| if next.likeness() > best.likeness() { next } else { best })
    }
}

impl Comparison {
    /// Compares two strings whose secrets are already tagged.
    pub(super) fn of(ours: &Data, theirs: &Data) -> Self {
        let differences = differences(ours, theirs);
        Self { step: String::new(), title: String::new(), ours: ours.clone(), theirs: theirs.clone(), differences }
    }

    /// Compares with a foreign string, which may hold the secrets of `known` or wrong ones in their place.
    fn guarding(ours: &Data, theirs: &Data, known: &Data) -> Self {
        let mut secrets = Secrets::default();
        secrets.learn(known);
        let mut comparison = Self::of(&secrets.mark(ours), &secrets.mark(theirs));
        let suspect = comparison.suspect_ranges(known);
        comparison.theirs = mark_ranges(&comparison.theirs, suspect);
        comparison
    }

    /// The differing parts of theirs that stand where a secret belongs, or that resemble one.
    fn suspect_ranges(&self, known: &Data) -> Vec<Range<usize>> {
        let secrets: Vec<_> = secret_runs(known).into_iter().map(|run| known.slice(run).to_bytes()).collect();
        let fragments: HashSet<&[u8]> = secrets.iter().flat_map(|secret| secret.windows(FRAGMENT)).collect();
        // A secret that is not in its place may be anywhere, and wrong.
        let moved =
            self.differences.iter().any(|at| at.theirs.is_empty() && self.ours.slice(at.ours.clone()).has_secret());
        let theirs = self.theirs.to_bytes();
        let suspect = |at: &&Difference| {
            let text = &theirs[at.theirs.clone()];
            self.ours.slice(at.ours.start.saturating_sub(1)..at.ours.end + 1).has_secret()
                || (moved && text.len() >= FRAGMENT)
                || text.windows(FRAGMENT).any(|window| fragments.contains(window))
        };
        let without_space = |at: &Difference| {
            let text = &theirs[at.theirs.clone()];
            let start = at.theirs.end - text.trim_ascii_start().len();
            start..start + text.trim_ascii().len()
        };
        self.differences.iter().filter(suspect).map(without_space).chain(after_labels(&theirs, known)).collect()
    }

    /// The share of bytes that the two have in common.
    fn likeness(&self) -> f64 {
        let changed: usize = self.differences.iter().map(|at| at.ours.len() + at.theirs.len()).sum();
        1.0 - changed as f64 / (self.ours.len() + self.theirs.len()).max(1) as f64
    }

    /// The offset of the first byte that differs. Within a secret it is that of the secret's start.
    pub fn first_difference(&self) -> Option<usize> {
        self.differences.first()?;
        let at = self.ours.common_prefix(&self.theirs);
        Some(secret_runs(&self.ours).into_iter().find(|run| run.contains(&at)).map_or(at, |run| run.start))
    }

    /// The whole result in words. `whose` names the other string, as in "yours" or "the server's".
    pub fn lines(&self, whose: &str, reveal: bool) -> Vec<Line> {
        let step = format!("the step {} ({})", self.step, self.title);
        let Some(at) = self.first_difference() else {
            return vec![Line::new(Tone::Good, format!("The string is the same as {step}, byte for byte."))];
        };
        let before = self.ours.slice(0..at).to_bytes();
        let line = memchr::memchr_iter(b'\n', &before).count() + 1;
        let differences = count(self.differences.len(), "difference");
        let summary = format!("Nearest is {step}: {differences}, the first at byte {} (line {line}).", at + 1);
        let mut lines = vec![Line::new(Tone::Bad, summary)];
        lines.extend(self.excerpts([whose, "signpad's"], reveal));
        if at == self.ours.len() && ["\n", "\r\n"].iter().any(|end| self.theirs.tail(at).is(end)) {
            lines.push(Line::new(
                Tone::Plain,
                "Only a final line break differs, which an editor or `echo` may have added.",
            ));
        }
        lines
    }

    /// The result in words, where theirs is what a server quoted in its refusal.
    pub fn server_lines(&self, reveal: bool) -> Vec<Line> {
        let mut lines = vec![Line::new(Tone::Plain, "The server quotes the string that it computed.")];
        lines.extend(self.lines("the server's", reveal));
        let same = "So the request arrived unchanged, and the fault is in a later step: most likely the secret.";
        lines.extend(self.differences.is_empty().then(|| Line::new(Tone::Plain, same)));
        lines
    }

    /// Each difference as two lines, theirs above ours, with carets below them.
    pub(super) fn excerpts(&self, labels: [&str; 2], reveal: bool) -> Vec<Line> {
        let width = labels.iter().map(|label| label.width()).max().unwrap_or(0);
        let (mut lines, shown) = (Vec::new(), self.nearby_joined());
        for at in shown.iter().take(MOST_SHOWN) {
            let sides = [excerpt(&self.theirs, &at.theirs, reveal), excerpt(&self.ours, &at.ours, reveal)];
            let indent = sides.iter().map(|[before, ..]| before.width()).max().unwrap_or(0);
            let carets = "^".repeat(sides.iter().map(|[_, change, _]| change.width()).max().unwrap_or(0).max(1));
            for (label, [before, change, after]) in labels.iter().zip(sides) {
                let label =
                    Line::new(Tone::Faint, format!("  {label:width$}  {}", " ".repeat(indent - before.width())));
                lines.push(label.and(Tone::Plain, before).and(Tone::Changed, change).and(Tone::Plain, after));
            }
            lines.push(Line::new(Tone::Faint, " ".repeat(width + 4 + indent) + &carets));
        }
        if let Some(more) = shown.len().checked_sub(MOST_SHOWN).filter(|more| *more > 0) {
            lines.push(Line::new(Tone::Faint, format!("  and {} further on", count(more, "place"))));
        }
        lines
    }

    /// Differences that would appear in each other's context are shown as one.
    fn nearby_joined(&self) -> Vec<Difference> {
        let mut joined: Vec<Difference> = Vec::new();
        for next in &self.differences {
            let fits = |last: &&mut Difference| {
                let span = (next.ours.end - last.ours.start).max(next.theirs.end - last.theirs.start);
                next.ours.start - last.ours.end < CONTEXT && span <= LONGEST_CHANGE
            };
            match joined.last_mut().filter(fits) {
                Some(last) => (last.ours.end, last.theirs.end) = (next.ours.end, next.theirs.end),
                None => joined.push(next.clone()),
            }
        }
        joined
    }
}

/// What comes before a range, the range, and what follows, with every byte visible.
fn excerpt(text: &Data, range: &Range<usize>, reveal: bool) -> [String; 3] {
    let inside_character = |at: &usize| text.slice(*at..at + 1).bytes().any(|byte| byte & 0xc0 == 0x80);
    let boundary = |at: usize| (at..at + 3).find(|at| !inside_character(at)).unwrap_or(at);
    let show = |range: Range<usize>| visible(text.slice(range).shown(reveal).to_bytes());
    let dots = |cut: bool| if cut { "…" } else { "" };
    // A secret takes no more of the context than its mask does.
    let hidden = secret_runs(text).into_iter().find(|run| !reveal && run.contains(&range.start.wrapping_sub(1)));
    let edge = hidden.map_or(range.start, |run| run.start + MASK.chars().count());
    let (start, end) = (boundary(edge.saturating_sub(CONTEXT)), boundary(range.end + CONTEXT));
    let change = match range.len() {
        ..=LONGEST_CHANGE => show(range.clone()),
        _ => {
            let (head, tail) = (boundary(range.start + LONGEST_CHANGE / 2), boundary(range.end - LONGEST_CHANGE / 2));
            format!("{}…{}", show(range.start..head), show(tail..range.end))
        }
    };
    [dots(start > 0).to_owned() + &show(start..range.start), change, show(range.end..end) + dots(end < text.len())]
}

/// What follows, in `text`, a label such as `secret=` that a secret follows in `known`.
fn after_labels(text: &[u8], known: &Data) -> Vec<Range<usize>> {
    let label = |run: Range<usize>| {
        let before = known.slice(run.start.saturating_sub(CONTEXT)..run.start).to_bytes();
        let (end, name) = before.split_last().filter(|(end, _)| b"=:".contains(end))?;
        let name = name.rsplit(|byte| !byte.is_ascii_alphanumeric()).next().filter(|name| !name.is_empty())?;
        Some([name, &[*end]].concat())
    };
    let value = |start: usize| {
        start..start + text[start..].iter().take_while(|byte| **byte != b'&' && !byte.is_ascii_whitespace()).count()
    };
    let labels: Vec<Vec<u8>> = secret_runs(known).into_iter().filter_map(label).collect();
    let starts = labels.iter().flat_map(|label| memchr::memmem::find_iter(text, label).map(|at| at + label.len()));
    starts.take(MOST_WORDS).map(value).collect()
}

fn secret_runs(text: &Data) -> Vec<Range<usize>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    for (span, _) in text.spans().filter(|(_, piece)| piece.tag.secret) {
        match runs.last_mut().filter(|run| run.end == span.start) {
            Some(run) => run.end = span.end,
            None => runs.push(span),
        }
    }
    runs
}

/// Where each word starts, and where the last one ends. A secret is one word, so that no part of it
/// is matched or shown alone. So is a run of letters and digits, and each other character.
fn word_starts(text: &Data, bytes: &[u8], within: Range<usize>) -> Option<Vec<usize>> {
    let runs = secret_runs(text);
    let starts = within.clone().filter(|&at| at == within.start || is_boundary(bytes, &runs, at));
    Some(starts.take(MOST_WORDS + 1).chain([within.end]).collect()).filter(|starts: &Vec<_>| starts.len() <= MOST_WORDS)
}

fn is_boundary(bytes: &[u8], secrets: &[Range<usize>], at: usize) -> bool {
    let (Some(before), Some(byte)) = (bytes.get(at.wrapping_sub(1)), bytes.get(at)) else { return true };
    match secrets.get(secrets.partition_point(|run| run.end < at)).filter(|run| run.start <= at) {
        Some(run) => at == run.start || at == run.end,
        None => byte & 0xc0 != 0x80 && !(before.is_ascii_alphanumeric() && byte.is_ascii_alphanumeric()),
    }
}

fn differences(ours: &Data, theirs: &Data) -> Vec<Difference> {
    let (a, b) = (ours.to_bytes(), theirs.to_bytes());
    if a == b {
        return Vec::new();
    }
    let (our_secrets, their_secrets) = (secret_runs(ours), secret_runs(theirs));
    let can_cut = |x: usize, y: usize| is_boundary(&a, &our_secrets, x) && is_boundary(&b, &their_secrets, y);
    let start = (0..=ours.common_prefix(theirs)).rfind(|&at| can_cut(at, at)).unwrap_or(0);
    let same_end = a[start..].iter().rev().zip(b[start..].iter().rev()).take_while(|(x, y)| x == y).count();
    let end = (0..=same_end).rfind(|&back| can_cut(a.len() - back, b.len() - back)).unwrap_or(0);
    let whole = Difference { ours: start..a.len() - end, theirs: start..b.len() - end };
    let starts = word_starts(ours, &a, whole.ours.clone()).zip(word_starts(theirs, &b, whole.theirs.clone()));
    let Some((x, y)) = starts else { return vec![whole] };
    let our_words: Vec<&[u8]> = x.windows(2).map(|word| &a[word[0]..word[1]]).collect();
    let their_words: Vec<&[u8]> = y.windows(2).map(|word| &b[word[0]..word[1]]).collect();

    let (mut found, mut at) = (Vec::<Difference>::new(), (0, 0));
    for operation in similar::capture_diff_slices(Algorithm::Myers, &our_words, &their_words) {
        let next = (at.0 + operation.old_range().len(), at.1 + operation.new_range().len());
        let change = Difference { ours: x[at.0]..x[next.0], theirs: y[at.1]..y[next.1] };
        at = next;
        // A wrong secret may by chance share a few characters with what follows the right one.
        let continues = |last: &&mut Difference| {
            let gap = change.ours.start - last.ours.end;
            gap == 0 || (gap < FRAGMENT && ours.slice(last.ours.start..change.ours.end).has_secret())
        };
        match found.last_mut().filter(continues) {
            _ if operation.tag() == DiffTag::Equal => {}
            Some(last) => (last.ours.end, last.theirs.end) = (change.ours.end, change.theirs.end),
            None => found.push(change),
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::signing::Scheme;

    const RIGHT: &str = r#"accessKey=fme2na3kdi3ki&action=send&bizType=1&ts=1655710885431&body={"name":"牛小信","id":10001}&accessSecret=abciiiko2k3"#;

    fn compare(theirs: &str) -> Comparison {
        let scheme = Scheme::builtin("nxcloud").unwrap();
        let (request, variables, moment) = scheme.examples[0].inputs().unwrap();
        scheme.sign(&request, &variables, &moment).trace.compare(&theirs.into()).unwrap()
    }

    fn shown(theirs: &str) -> String {
        compare(theirs).lines("yours", false).iter().map(|line| format!("{line}\n")).collect()
    }

    #[test]
    fn the_nearest_step_is_found() {
        assert_eq!(
            shown(RIGHT),
            "The string is the same as the step string_to_sign (Append the secret), byte for byte.\n"
        );
        assert_eq!(compare("accessKey=fme2na3kdi3ki&bizType=1&action=send&ts=1655710885431").step, "header_text");
    }

    #[test]
    fn each_difference_is_shown_with_its_invisible_bytes() {
        assert_eq!(
            shown(&(RIGHT.replace("send", "send\u{200b}") + "\r\n")),
            "Nearest is the step string_to_sign (Append the secret): 2 differences, the first at byte 36 (line 1).
  yours      …a3kdi3ki&action=send<200B>&bizType=1&ts=165571…
  signpad's  …a3kdi3ki&action=send&bizType=1&ts=165571…
                                  ^^^^^^
  yours      …1}&accessSecret=••••␍␊
  signpad's  …1}&accessSecret=••••
                                  ^^
"
        );
    }

    #[test]
    fn neither_the_right_secret_nor_a_wrong_one_is_shown() {
        let with = |secret: &str| RIGHT.replace("abciiiko2k3", secret);
        let moved = format!("accessSecret=Zq-wrong&{}", RIGHT.replace("&accessSecret=abciiiko2k3", ""));
        for theirs in [with("abciiiko2kZq"), with("abciiiko2k3Zq"), with("Zq&Zq=Zq"), "Zqabciiiko2".into(), moved] {
            let text = shown(&theirs);
            assert!(!text.contains("Zq") && !text.contains("iiiko"), "{text}");
        }
        assert_eq!(compare(&with("abciiiko2kZq")).first_difference(), RIGHT.find("abciiiko2k3"));
    }

    proptest! {
        #[test]
        fn the_differences_turn_ours_into_theirs(ours in "[ab牛 \n]{0,40}", theirs in "[ab牛 \n]{0,40}") {
            let comparison = Comparison::of(&ours.as_str().into(), &theirs.as_str().into());
            let mut patched = ours.clone();
            for at in comparison.differences.iter().rev() {
                patched.replace_range(at.ours.clone(), &theirs[at.theirs.clone()]);
            }
            prop_assert_eq!(patched, theirs);
        }
    }
}
