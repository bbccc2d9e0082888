//! Bytes kept as shared pieces that remember where they came from and whether they are secret.
//!
//! Joining and slicing never copy, so a large body is hashed straight from the editor's rope.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

use bytes::Bytes;
use crop::Rope;

use super::tag::{Origin, Tag};

/// What is shown in place of a secret, whatever its length.
pub const MASK: &str = "••••";

#[derive(Clone)]
enum Store {
    Bytes(Bytes),
    Rope(Rope),
}

/// A run of bytes with one tag. Never empty.
#[derive(Clone)]
pub struct Piece {
    store: Store,
    range: Range<usize>,
    pub tag: Tag,
}

impl Piece {
    pub fn len(&self) -> usize {
        self.range.len()
    }

    fn chunks(&self) -> impl Iterator<Item = &[u8]> {
        let (whole, parts) = match &self.store {
            Store::Bytes(bytes) => (Some(&bytes[self.range.clone()]), None),
            Store::Rope(rope) => (None, Some(self.chunks_of(rope))),
        };
        whole.into_iter().chain(parts.into_iter().flatten())
    }

    /// Boxed, as a rope's iterator is large and most pieces need none.
    fn chunks_of<'a>(&self, rope: &'a Rope) -> Box<dyn Iterator<Item = &'a [u8]> + 'a> {
        let Range { start, end } = self.range;
        // A rope is cut only between characters, so cut wider and trim.
        let mut at = (0..=start).rev().find(|&at| rope.is_char_boundary(at)).unwrap_or(0);
        let wide_end = (end..rope.byte_len()).find(|&at| rope.is_char_boundary(at)).unwrap_or(rope.byte_len());
        Box::new(rope.byte_slice(at..wide_end).chunks().map(move |chunk| {
            let kept = start.saturating_sub(at)..chunk.len().min(end.saturating_sub(at));
            at += chunk.len();
            chunk.as_bytes().get(kept).unwrap_or_default()
        }))
    }

    fn to_bytes(&self) -> Cow<'_, [u8]> {
        match &self.store {
            Store::Bytes(bytes) => bytes[self.range.clone()].into(),
            Store::Rope(_) => self.chunks().collect::<Vec<_>>().concat().into(),
        }
    }

    pub fn to_data(&self) -> Data {
        Data { pieces: vec![self.clone()] }
    }
}

/// A byte string. Equality looks at the bytes alone, and formatting masks the secret ones.
#[derive(Clone, Default)]
pub struct Data {
    pieces: Vec<Piece>,
}

impl Data {
    fn of(store: Store, len: usize) -> Self {
        let piece = (len > 0).then(|| Piece { store, range: 0..len, tag: Tag::default() });
        Self { pieces: piece.into_iter().collect() }
    }

    pub fn len(&self) -> usize {
        self.pieces.iter().map(Piece::len).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.pieces.is_empty()
    }

    pub fn pieces(&self) -> &[Piece] {
        &self.pieces
    }

    /// Each piece with the place that it has in the whole.
    pub fn spans(&self) -> impl Iterator<Item = (Range<usize>, &Piece)> {
        self.pieces.iter().scan(0, |at, piece| {
            *at += piece.len();
            Some((*at - piece.len()..*at, piece))
        })
    }

    pub fn chunks(&self) -> impl Iterator<Item = &[u8]> {
        self.pieces.iter().flat_map(Piece::chunks)
    }

    pub fn bytes(&self) -> impl Iterator<Item = u8> {
        self.chunks().flatten().copied()
    }

    /// The real bytes in one buffer, secrets included. A single shared buffer is not copied.
    pub fn to_bytes(&self) -> Bytes {
        if let [Piece { store: Store::Bytes(bytes), range, .. }] = self.pieces.as_slice() {
            return bytes.slice(range.clone());
        }
        let mut bytes = Vec::with_capacity(self.len());
        self.chunks().for_each(|chunk| bytes.extend_from_slice(chunk));
        bytes.into()
    }

    /// The real bytes as text, secrets included.
    pub fn to_text(&self) -> String {
        String::from_utf8_lossy(&self.to_bytes()).into_owned()
    }

    pub fn push(&mut self, more: impl Into<Self>) {
        self.pieces.append(&mut more.into().pieces);
    }

    /// The part of `range` that exists.
    pub fn slice(&self, range: Range<usize>) -> Self {
        let overlapping = self.spans().take_while(|(span, _)| span.start < range.end);
        let pieces = overlapping.filter_map(|(span, piece)| {
            let kept = range.start.clamp(span.start, span.end) - span.start..range.end.min(span.end) - span.start;
            let range = piece.range.start + kept.start..piece.range.start + kept.end;
            (!range.is_empty()).then(|| Piece { range, ..piece.clone() })
        });
        Self { pieces: pieces.collect() }
    }

    /// Everything from `start` on.
    pub fn tail(&self, start: usize) -> Self {
        self.slice(start..usize::MAX)
    }

    /// A copy with `range` replaced.
    pub fn splice(&self, range: Range<usize>, with: impl Into<Self>) -> Self {
        [self.slice(0..range.start), with.into(), self.tail(range.end)].into_iter().collect()
    }

    pub fn find(&self, needle: &[u8]) -> Option<usize> {
        memchr::memmem::find(&self.to_bytes(), needle)
    }

    pub fn split_once(&self, separator: &[u8]) -> Option<(Self, Self)> {
        self.find(separator).map(|at| (self.slice(0..at), self.tail(at + separator.len())))
    }

    /// The parts between the occurrences of `separator`, which must not be empty.
    pub fn split(&self, separator: &[u8]) -> impl Iterator<Item = Self> {
        let bytes = self.to_bytes();
        let mut start = Some(0);
        std::iter::from_fn(move || {
            let from = start?;
            let end = memchr::memmem::find(&bytes[from..], separator).map(|at| from + at);
            start = end.map(|end| end + separator.len().max(1)).filter(|&next| next <= bytes.len());
            Some(self.slice(from..end.unwrap_or(bytes.len())))
        })
    }

    /// Without the bytes at either end that `unwanted` picks.
    pub fn trim(&self, unwanted: impl Fn(&u8) -> bool) -> Self {
        let bytes = self.to_bytes();
        let start = bytes.iter().take_while(|byte| unwanted(byte)).count();
        self.slice(start..bytes.len() - bytes.iter().rev().take_while(|byte| unwanted(byte)).count())
    }

    pub fn is(&self, bytes: impl AsRef<[u8]>) -> bool {
        self.len() == bytes.as_ref().len() && self.starts_with(bytes)
    }

    pub fn starts_with(&self, prefix: impl AsRef<[u8]>) -> bool {
        self.slice(0..prefix.as_ref().len()).to_bytes() == prefix.as_ref()
    }

    pub fn ends_with(&self, suffix: impl AsRef<[u8]>) -> bool {
        self.tail(self.len().saturating_sub(suffix.as_ref().len())).to_bytes() == suffix.as_ref()
    }

    /// Whether this is binary through and through, as a digest is, rather than text with binary in it.
    pub fn is_raw(&self) -> bool {
        const SAMPLE: usize = 4096;
        let is_broken = |error: std::str::Utf8Error| error.error_len().is_some() || self.len() <= SAMPLE;
        self.pieces.len() == 1 && str::from_utf8(&self.slice(0..SAMPLE).to_bytes()).is_err_and(is_broken)
    }

    /// How many bytes at the start are the same in both.
    pub fn common_prefix(&self, other: &Self) -> usize {
        let (mut ours, mut theirs) = (self.chunks(), other.chunks());
        let (mut a, mut b, mut same): (&[u8], &[u8], usize) = (&[], &[], 0);
        loop {
            for (rest, chunks) in [(&mut a, &mut ours), (&mut b, &mut theirs)] {
                while rest.is_empty() {
                    let Some(chunk) = chunks.next() else { return same };
                    *rest = chunk;
                }
            }
            let len = a.len().min(b.len());
            // Two versions of a rope share nearly all of their chunks.
            if a.as_ptr() != b.as_ptr() && a[..len] != b[..len] {
                return same + a.iter().zip(b).take_while(|(a, b)| a == b).count();
            }
            (a, b, same) = (&a[len..], &b[len..], same + len);
        }
    }

    /// The tag of a value made from all of these bytes.
    pub fn tag(&self) -> Tag {
        self.pieces.iter().map(|piece| piece.tag).reduce(Tag::merge).unwrap_or_default()
    }

    pub fn retag(mut self, change: impl Fn(&mut Tag)) -> Self {
        self.pieces.iter_mut().for_each(|piece| change(&mut piece.tag));
        self
    }

    pub fn with_origin(self, origin: Origin) -> Self {
        self.retag(|tag| tag.origin = origin)
    }

    pub fn into_secret(self) -> Self {
        self.retag(|tag| tag.secret = true)
    }

    pub fn has_secret(&self) -> bool {
        self.pieces.iter().any(|piece| piece.tag.secret)
    }

    /// Other bytes that stand for these, and so are as secret as any of them.
    pub fn recoded(&self, bytes: impl Into<Self>) -> Self {
        let merged = self.tag();
        bytes.into().retag(|tag| *tag = merged)
    }

    /// Recodes each piece alone, which keeps the tags apart. For encodings that work byte by byte.
    pub fn map_pieces(&self, encode: impl Fn(&[u8]) -> Vec<u8>) -> Self {
        let recode = |piece: &Piece| {
            let whole = piece.to_bytes();
            match encode(&whole) {
                bytes if bytes.is_empty() => None,
                bytes if bytes == *whole => Some(piece.clone()),
                bytes => Some(Piece { range: 0..bytes.len(), store: Store::Bytes(bytes.into()), tag: piece.tag }),
            }
        };
        Self { pieces: self.pieces.iter().filter_map(recode).collect() }
    }

    /// With every run of secret bytes replaced by [`MASK`].
    pub fn masked(&self) -> Self {
        let runs = self.pieces.chunk_by(|a, b| a.tag.secret == b.tag.secret);
        let runs = runs.map(|run| Self { pieces: run.to_vec() });
        runs.map(|run| if run.has_secret() { run.recoded(MASK) } else { run }).collect()
    }

    /// The bytes to show: masked, unless the user asked to see secrets.
    pub fn shown(&self, reveal: bool) -> Self {
        if reveal { self.clone() } else { self.masked() }
    }
}

impl PartialEq for Data {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.common_prefix(other) == self.len()
    }
}

impl Eq for Data {}

/// One masked line for a message, cut short if it is long.
impl fmt::Display for Data {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const LONGEST: usize = 120;
        let masked = self.masked();
        let head = masked.slice(0..LONGEST + 4).to_bytes();
        let inside_character = |at: &usize| head.get(*at).is_some_and(|byte| byte & 0xc0 == 0x80);
        let end = (LONGEST..).find(|at| !inside_character(at)).unwrap_or(LONGEST).min(head.len());
        let more = if end < masked.len() { "…" } else { "" };
        write!(f, "{}{more}", crate::text::visible(&head[..end]))
    }
}

impl fmt::Debug for Data {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{self}`")
    }
}

impl FromIterator<Self> for Data {
    fn from_iter<T: IntoIterator<Item = Self>>(parts: T) -> Self {
        Self { pieces: parts.into_iter().flat_map(|part| part.pieces).collect() }
    }
}

impl From<Bytes> for Data {
    fn from(bytes: Bytes) -> Self {
        let len = bytes.len();
        Self::of(Store::Bytes(bytes), len)
    }
}

impl From<Rope> for Data {
    fn from(rope: Rope) -> Self {
        let len = rope.byte_len();
        Self::of(Store::Rope(rope), len)
    }
}

impl From<Vec<u8>> for Data {
    fn from(bytes: Vec<u8>) -> Self {
        Bytes::from(bytes).into()
    }
}

impl From<String> for Data {
    fn from(text: String) -> Self {
        text.into_bytes().into()
    }
}

impl From<&str> for Data {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<&Self> for Data {
    fn from(data: &Self) -> Self {
        data.clone()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_run_of_secret_pieces_is_one_mask() {
        let secret = Data::from("hunter2").into_secret();
        let data: Data = ["key=".into(), secret.clone(), secret, "&".into()].into_iter().collect();
        assert_eq!(format!("{data} {data:?}"), "key=••••& `key=••••&`");
        assert_eq!(data.slice(5..7).to_string(), "••••");
        assert!(data.slice(5..7).tail(usize::MAX).is_empty());
    }

    proptest! {
        #[test]
        fn slices_match_those_of_plain_bytes(text in "[a牛é]{0,1500}", start in 0..4000usize, len in 0..4000usize) {
            let data: Data = [Data::from(Rope::from(text.as_str())), text.as_str().into()].into_iter().collect();
            let plain = text.repeat(2).into_bytes();
            let expected = &plain[start.min(plain.len())..(start + len).min(plain.len())];
            let slice = data.slice(start..start + len);
            prop_assert_eq!(slice.to_bytes(), expected);
            prop_assert_eq!(slice, Data::from(expected.to_vec()));
        }
    }
}
