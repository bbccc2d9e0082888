//! Undoing a `Content-Encoding`.

use std::io::{self, BufRead, BufReader, Read};

use bytes::Bytes;
use flate2::bufread::{DeflateDecoder, MultiGzDecoder, ZlibDecoder};
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use crate::request::Headers;
use crate::text::{printable, size};

/// The `Accept-Encoding` that asks for all that can be undone.
pub const ACCEPTED_CODINGS: &str = "gzip, deflate, br, zstd";

/// The most that a body in memory may grow to.
const LIMIT: usize = 250_000_000;

/// Each layer has a window of its own, and no server has a reason to use more.
const MOST_LAYERS: usize = 3;

const BUFFER: usize = 32 << 10;

/// Why a body could not be decompressed in full.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Undecodable {
    #[error("signpad cannot undo the Content-Encoding `{0}`, so the body is left as it came")]
    Unknown(String),
    #[error("the body is not the {0} that its Content-Encoding says, so it is left as it came")]
    Mislabelled(String),
    #[error("the {0} body is damaged or ends early, so only its start could be decompressed")]
    Damaged(String),
    #[error(
        "decompressed, the response is larger than the limit of {}; save it with `signpad send --compressed -o`",
        size(LIMIT)
    )]
    TooLarge,
}

impl Undecodable {
    /// Whether the body is whole and untouched, rather than decompressed in part.
    pub const fn left_as_it_came(&self) -> bool {
        matches!(self, Self::Unknown(_) | Self::Mislabelled(_))
    }
}

#[derive(Clone, Copy, Debug)]
enum Coding {
    Gzip,
    Deflate,
    Brotli,
    Zstd,
}

/// The compressions of one body, in the order in which they were applied.
#[derive(Clone, Debug)]
pub struct Codings {
    layers: Vec<Coding>,
    stated: String,
}

impl Codings {
    pub fn of(headers: &Headers) -> Result<Self, Undecodable> {
        let values = headers.iter().filter(|header| header.is("content-encoding"));
        let stated = values.map(|header| printable(header.value.to_bytes())).collect::<Vec<_>>().join(", ");
        let coding = |name: &str| match name.trim().to_ascii_lowercase().as_str() {
            "" | "identity" => None,
            "gzip" | "x-gzip" => Some(Ok(Coding::Gzip)),
            "deflate" => Some(Ok(Coding::Deflate)),
            "br" => Some(Ok(Coding::Brotli)),
            "zstd" => Some(Ok(Coding::Zstd)),
            _ => Some(Err(())),
        };
        match stated.split(',').filter_map(coding).collect::<Result<Vec<_>, ()>>() {
            Ok(layers) if layers.len() <= MOST_LAYERS => Ok(Self { layers, stated }),
            _ => Err(Undecodable::Unknown(stated)),
        }
    }

    pub const fn is_empty(&self) -> bool {
        self.layers.is_empty()
    }

    /// Decompresses a stream, with no limit.
    pub fn reader<'a>(&self, body: impl Read + 'a) -> io::Result<Box<dyn Read + 'a>> {
        self.layers.iter().rev().try_fold(Box::new(body) as Box<dyn Read>, |inner, coding| coding.reader(inner))
    }

    /// What a failure of [`Self::reader`] means.
    pub fn damaged(&self) -> Undecodable {
        Undecodable::Damaged(self.stated.clone())
    }

    /// As much as can be decompressed, and why that is not all.
    pub(super) fn undo(&self, body: &Bytes) -> (Bytes, Option<Undecodable>) {
        if self.is_empty() {
            return (body.clone(), None);
        }
        let mut bytes = Vec::new();
        let read = self.reader(&body[..]).and_then(|reader| reader.take(LIMIT as u64 + 1).read_to_end(&mut bytes));
        let problem = match read {
            Ok(len) => (len > LIMIT).then_some(Undecodable::TooLarge),
            Err(_) if bytes.is_empty() => return (body.clone(), Some(Undecodable::Mislabelled(self.stated.clone()))),
            Err(_) => Some(self.damaged()),
        };
        bytes.truncate(LIMIT);
        (bytes.into(), problem)
    }
}

impl Coding {
    fn reader<'a>(self, inner: Box<dyn Read + 'a>) -> io::Result<Box<dyn Read + 'a>> {
        let mut inner = BufReader::with_capacity(BUFFER, inner);
        // `deflate` means zlib, but some servers leave its header out.
        let is_zlib = |start: &[u8]| start.first().is_some_and(|method| method & 0x8f == 8);
        Ok(match self {
            _ if inner.fill_buf()?.is_empty() => Box::new(inner),
            Self::Gzip => Box::new(MultiGzDecoder::new(inner)),
            Self::Deflate if is_zlib(inner.buffer()) => Box::new(ZlibDecoder::new(inner)),
            Self::Deflate => Box::new(DeflateDecoder::new(inner)),
            Self::Brotli => Box::new(brotli_decompressor::Decompressor::new(inner, BUFFER)),
            Self::Zstd => Box::new(Zstd { inner, frame: FrameDecoder::new(), failure: None }),
        })
    }
}

/// Reads any number of frames. The decoder holds a window of output back until its frame ends, so a
/// frame that breaks off is ended here, and the failure is reported after what it held.
struct Zstd<R> {
    inner: R,
    frame: FrameDecoder,
    failure: Option<io::ErrorKind>,
}

impl<R: BufRead> Zstd<R> {
    /// An empty last block, and room for a checksum.
    const END: [u8; 7] = [1, 0, 0, 0, 0, 0, 0];

    fn next_frame(&mut self) -> io::Result<()> {
        match self.frame.reset(&mut self.inner) {
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame { length, .. })) => {
                io::copy(&mut self.inner.by_ref().take(length.into()), &mut io::sink()).map(drop)
            }
            started => started.map_err(io::Error::other),
        }
    }

    fn next_block(&mut self) {
        if self.frame.decode_blocks(&mut self.inner, BlockDecodingStrategy::UptoBlocks(1)).is_err() {
            self.failure = Some(io::ErrorKind::InvalidData);
            let _ = self.frame.decode_blocks(&Self::END[..], BlockDecodingStrategy::All);
        }
    }
}

impl<R: BufRead> Read for Zstd<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.frame.can_collect() == 0 {
            match self.failure {
                Some(kind) => return Err(kind.into()),
                None if !self.frame.is_finished() => self.next_block(),
                None if self.inner.fill_buf()?.is_empty() => return Ok(0),
                None => self.next_frame()?,
            }
        }
        self.frame.read(buffer)
    }
}
