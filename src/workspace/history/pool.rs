//! The bytes of one entry, kept once however many values hold them. No secret gets in.

use std::ops::Range;

use bytes::Bytes;
use memchr::memmem;
use serde::{Deserialize, Serialize};

use crate::request::{Data, Origin, Piece, Secrets};
use crate::text::count;

/// A run shorter than this is always kept, and not worth looking for.
const SHORT: usize = 256;

/// How many places that start as a run does are compared with it.
const TRIES: usize = 4;

/// How much of its end a value keeps when it is too large. A secret or a nonce is often appended.
const END: usize = SHORT - 1;

/// Secrets are looked for this far past a cut, so that it leaves no part of one behind.
const MARGIN: usize = 128 << 10;

/// Past this many runs a value is kept as its masked text, which takes less room.
const MOST_RUNS: usize = 2000;

/// The most that stands in for one secret.
const LONGEST_SECRET: usize = 1 << 20;

/// A value, as the places of its parts.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Packed(Vec<Run>);

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(untagged)]
enum Run {
    /// The origin, and a start and an end in the pool.
    Kept(Origin, usize, usize),
    /// The origin and the length.
    Secret(Origin, usize),
    /// How many bytes there was no room for.
    Cut(usize),
}

impl Packed {
    pub fn missing(&self) -> usize {
        self.0.iter().map(|run| if let Run::Cut(len) = run { *len } else { 0 }).fold(0, usize::saturating_add)
    }

    /// A secret comes back tagged, as asterisks of its length, and a cut as a note. `None` if `pool`
    /// is not the one that this was packed into.
    pub fn unpack(&self, pool: &Bytes) -> Option<Data> {
        let run = |run: &Run| match *run {
            Run::Kept(origin, start, end) => {
                pool.get(start..end).map(|_| Data::from(pool.slice(start..end)).with_origin(origin))
            }
            Run::Secret(origin, len) => {
                Some(Data::from("*".repeat(len.min(LONGEST_SECRET))).with_origin(origin).into_secret())
            }
            Run::Cut(len) => Some(format!("[{} not kept]", count(len, "byte")).into()),
        };
        self.0.iter().map(run).collect()
    }

    fn cut(&mut self, len: usize) {
        match self.0.last_mut() {
            _ if len == 0 => {}
            Some(Run::Cut(before)) => *before += len,
            _ => self.0.push(Run::Cut(len)),
        }
    }
}

pub struct Pool<'a> {
    pub bytes: Vec<u8>,
    /// The size past which long runs are cut.
    pub limit: usize,
    secrets: &'a Secrets,
}

impl<'a> Pool<'a> {
    pub const fn new(secrets: &'a Secrets, limit: usize) -> Self {
        Self { bytes: Vec::new(), limit, secrets }
    }

    /// Keeps as much as there is room for, without what is tagged secret or known to be.
    pub fn pack(&mut self, data: &Data) -> Packed {
        let (mut packed, len) = (Packed::default(), data.len());
        if len <= self.limit + END {
            self.add(&self.secrets.mark(data), &mut packed);
            return packed;
        }
        let marked = |range: Range<usize>| {
            let start = range.start.saturating_sub(MARGIN);
            self.secrets.mark(&data.slice(start..range.end + MARGIN)).slice(range.start - start..range.end - start)
        };
        let (start, end) = (marked(0..self.limit), marked(len - END..len));
        self.add(&start, &mut packed);
        packed.cut(len - self.limit - END);
        self.add(&end, &mut packed);
        packed
    }

    /// For a draft's text, whose secrets have been replaced already.
    pub fn pack_redacted(&mut self, data: &Data) -> Packed {
        let mut packed = Packed::default();
        self.add(data, &mut packed);
        packed
    }

    fn add(&mut self, marked: &Data, packed: &mut Packed) {
        let mut runs = marked.pieces().chunk_by(|a, b| (a.tag.origin, a.tag.secret) == (b.tag.origin, b.tag.secret));
        for run in runs.by_ref().take(MOST_RUNS) {
            let (tag, data) = (run[0].tag, run.iter().map(Piece::to_data).collect::<Data>());
            match tag.secret {
                true => packed.0.push(Run::Secret(tag.origin, data.len())),
                false => self.keep(tag.origin, &data.to_bytes(), packed),
            }
        }
        let rest = runs.flatten().map(Piece::to_data).collect::<Data>().masked();
        self.keep(rest.tag().origin, &rest.to_bytes(), packed);
    }

    fn keep(&mut self, origin: Origin, bytes: &[u8], packed: &mut Packed) {
        let known = self.find(bytes);
        let rest = &bytes[known.len()..];
        let room = if rest.len() < SHORT { rest.len() } else { self.limit.saturating_sub(self.bytes.len()) };
        let kept = &rest[..character_start(rest, room)];
        let added = self.bytes.len()..self.bytes.len() + kept.len();
        self.bytes.extend_from_slice(kept);
        let ranges = [known, added].into_iter().filter(|range| !range.is_empty());
        packed.0.extend(ranges.map(|range| Run::Kept(origin, range.start, range.end)));
        packed.cut(rest.len() - kept.len());
    }

    /// Where the pool holds these bytes already, or else a long start of them.
    fn find(&self, bytes: &[u8]) -> Range<usize> {
        let (Some(first), Some(last)) = (bytes.first_chunk::<SHORT>(), bytes.last_chunk::<SHORT>()) else {
            return 0..0;
        };
        let by_start = memmem::find_iter(&self.bytes, first).take(TRIES);
        let by_end =
            memmem::rfind_iter(&self.bytes, last).take(TRIES).filter_map(|at| (at + SHORT).checked_sub(bytes.len()));
        let (wanted, mut best) = (bytes.chunks(SHORT), 0..0);
        for start in by_start.chain(by_end) {
            let same =
                wanted.clone().zip(self.bytes[start..].chunks(SHORT)).take_while(|(ours, held)| held.starts_with(ours));
            let len: usize = same.map(|(ours, _)| ours.len()).sum();
            if len == bytes.len() {
                return start..start + len;
            }
            best = std::cmp::max_by_key(best, start..start + character_start(bytes, len), Range::len);
        }
        best
    }
}

/// `at`, or just before it, so that a cut there leaves text as text.
pub fn character_start(bytes: &[u8], at: usize) -> usize {
    let at = at.min(bytes.len());
    (at.saturating_sub(3)..=at).rev().find(|&at| bytes.get(at).is_none_or(|byte| byte & 0xc0 != 0x80)).unwrap_or(at)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const SECRET: &str = "hunter2";

    fn secrets() -> Secrets {
        let mut secrets = Secrets::default();
        secrets.learn(&Data::from(SECRET).into_secret());
        secrets
    }

    #[test]
    fn a_body_in_several_values_is_kept_once_with_its_origin() {
        let (secrets, body) = (secrets(), Data::from(format!("{{{}}}", "a".repeat(10_000))).with_origin(Origin::Body));
        let step: Data = ["body=".into(), body.clone(), "&key=hunter2".into()].into_iter().collect();
        let mut pool = Pool::new(&secrets, 15_000);
        let packed = [&body, &step, &body.tail(5_000)].map(|data| pool.pack(data));
        assert_eq!(pool.bytes.len(), body.len() + "body=&key=".len());
        let unpacked = packed[1].unpack(&pool.bytes.into()).unwrap();
        assert_eq!((unpacked.masked(), unpacked.len()), (secrets.mark(&step).masked(), step.len()));
        assert_eq!(unpacked.slice(5..10_000).tag().origin, Origin::Body);
    }

    #[test]
    fn a_cut_leaves_no_part_of_a_secret() {
        let secrets = secrets();
        for before in (990..1_010).chain(1_735..1_760) {
            let mut pool = Pool::new(&secrets, 1_000);
            let packed = pool.pack(&("x".repeat(before) + SECRET + &"x".repeat(2_000 - before)).into());
            assert!(packed.missing() > 0 && pool.bytes.iter().all(|&byte| byte == b'x'), "{before}");
        }
    }

    proptest! {
        #[test]
        fn what_fits_comes_back(values in prop::collection::vec("(a{100,400}|牛{50,200}|b|hunter2){0,6}", 1..5)) {
            let secrets = secrets();
            let mut pool = Pool::new(&secrets, 100_000);
            let packed: Vec<Packed> = values.iter().map(|value| pool.pack(&value.as_str().into())).collect();
            let pool = Bytes::from(pool.bytes);
            for (value, packed) in values.iter().zip(packed) {
                prop_assert_eq!(packed.unpack(&pool).unwrap().masked().to_text(), secrets.scrub(value));
            }
        }
    }
}
