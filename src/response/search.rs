//! Finding text in bytes, whatever its case.

use std::ops::Range;

use memchr::memmem::Finder;

/// How much is folded at a time, so that a large body is never copied whole.
const WINDOW: usize = 256 << 10;

/// The most bytes that a character has after its first.
const TAIL: usize = 3;

pub struct Search {
    finder: Finder<'static>,
    /// Whether the text has a letter outside ASCII that comes in two cases.
    wide: bool,
}

impl Search {
    pub fn new(text: &str) -> Self {
        let wide = text.chars().any(|c| !c.is_ascii() && (c.is_lowercase() || c.is_uppercase()));
        Self { finder: Finder::new(&fold(text.as_bytes(), wide)).into_owned(), wide }
    }

    /// The matches in order, none overlapping. An empty text has none.
    pub fn ranges<'a>(&'a self, bytes: &'a [u8]) -> impl Iterator<Item = Range<usize>> + 'a {
        let (len, mut done) = (self.finder.needle().len(), 0_usize);
        (0..if len == 0 { 0 } else { bytes.len() }).step_by(WINDOW).flat_map(move |window| {
            let start = window.max(done).min(bytes.len());
            let folded = fold(&bytes[start..bytes.len().min(window + WINDOW + len + TAIL)], self.wide);
            let found = self.finder.find_iter(&folded).map(|at| start + at..start + at + len);
            let found: Vec<_> = found.take_while(|range| range.start < window + WINDOW).collect();
            done = found.last().map_or(done, |last| last.end);
            found
        })
    }

    pub fn is_in(&self, bytes: &[u8]) -> bool {
        self.ranges(bytes).next().is_some()
    }
}

/// Lower case with every byte in its place. The few letters that would change their length stay.
fn fold(bytes: &[u8], wide: bool) -> Vec<u8> {
    if !wide {
        return bytes.to_ascii_lowercase();
    }
    let mut folded = Vec::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for c in chunk.valid().chars() {
            let lower = c.to_lowercase().next().filter(|lower| lower.len_utf8() == c.len_utf8());
            folded.extend_from_slice(lower.unwrap_or(c).encode_utf8(&mut [0; 4]).as_bytes());
        }
        folded.extend_from_slice(chunk.invalid());
    }
    folded
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check(text: &str, bytes: &[u8], starts: &[usize]) {
        let expected: Vec<_> = starts.iter().map(|&start| start..start + text.len()).collect();
        assert_eq!(Search::new(text).ranges(bytes).collect::<Vec<_>>(), expected);
    }

    #[test]
    fn matches_are_byte_ranges_in_any_case() {
        check("Ab", b"\xffab AB", &[1, 4]);
        check("éΩ", "İ牛ÉΩ éω".as_bytes(), &[5, 10]);
        check("aa", b"aaaaa", &[0, 2]);
        check("", b"a", &[]);
    }

    #[test]
    fn a_match_across_two_windows_is_found_once() {
        for before in WINDOW - 5..=WINDOW {
            check("éé", ("x".repeat(before) + "ÉÉÉx").as_bytes(), &[before]);
        }
    }
}
