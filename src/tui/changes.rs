//! Finding what an edit changed in a step's value.

use std::ops::Range;

use crate::request::{Data, Origin};

/// Beyond this many bytes, a difference is marked to the end rather than searched for its end.
const SEARCHED: usize = 64 << 10;

/// The parts of `new` that differ from `old`. The time and the nonce change with every edit, and do not count.
pub fn changed(old: &Data, new: &Data) -> Vec<Range<usize>> {
    let (old, new) = (runs(old), runs(new));
    if old.iter().map(|run| run.origin).ne(new.iter().map(|run| run.origin)) {
        let whole = |runs: &[Run]| runs.iter().map(Run::steady).collect::<Data>();
        return Vec::from_iter(difference(&whole(&old), &whole(&new)));
    }
    let in_run = |(old, new): (&Run, &Run)| {
        difference(&old.steady(), &new.steady()).map(|range| new.start + range.start..new.start + range.end)
    };
    old.iter().zip(&new).filter_map(in_run).collect()
}

/// Neighbouring bytes of one origin.
struct Run {
    origin: Origin,
    start: usize,
    data: Data,
}

impl Run {
    fn steady(&self) -> Data {
        if matches!(self.origin, Origin::Time | Origin::Nonce) {
            vec![0; self.data.len()].into()
        } else {
            self.data.clone()
        }
    }
}

fn runs(data: &Data) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    for (span, piece) in data.spans() {
        match runs.last_mut() {
            Some(run) if run.origin == piece.tag.origin => run.data.push(piece.to_data()),
            _ => runs.push(Run { origin: piece.tag.origin, start: span.start, data: piece.to_data() }),
        }
    }
    runs
}

/// What lies between the common start and the common end. A deletion marks the byte at the gap.
fn difference(old: &Data, new: &Data) -> Option<Range<usize>> {
    let (start, shorter) = (old.common_prefix(new), old.len().min(new.len()));
    if start == old.len().max(new.len()) {
        return None;
    }
    let [old_end, new_end] = [old, new].map(|data| data.tail(data.len() - (shorter - start)));
    let common_end = match old_end == new_end {
        true => shorter - start,
        false if shorter - start > SEARCHED => 0,
        false => {
            old_end.to_bytes().iter().rev().zip(new_end.to_bytes().iter().rev()).take_while(|(a, b)| a == b).count()
        }
    };
    let start = start.min(new.len().saturating_sub(1));
    Some(start..(new.len() - common_end).max(start + 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn signed(time: &str, body: &str) -> Data {
        [
            "t=".into(),
            Data::from(time).with_origin(Origin::Time),
            "&".into(),
            Data::from(body).with_origin(Origin::Body),
        ]
        .into_iter()
        .collect()
    }

    #[test]
    fn only_the_edit_is_marked() {
        for (before, after, marked) in
            [("abc", "abXYc", "XY"), ("abc", "aXc", "X"), ("abc", "ac", "c"), ("abc", "abc", ""), ("", "a", "a")]
        {
            let new = signed("22", after);
            let marks: Data = changed(&signed("11", before), &new).into_iter().map(|range| new.slice(range)).collect();
            assert_eq!(marks.to_text(), marked, "{before} → {after}");
        }
    }
}
