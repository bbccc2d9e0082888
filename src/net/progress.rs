//! How far an exchange has got, and the request body that reports it.

use std::convert::Infallible;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use bytes::Bytes;
use hyper::body::{Body, Frame, SizeHint};

use crate::request::Data;
use crate::text::size;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// A request with no body gives no sign of having connected, and starts at `Waiting`.
    Connecting,
    Sending,
    Waiting,
    Receiving,
}

/// Sizes are of the bodies alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Progress {
    pub phase: Phase,
    pub sent: usize,
    pub to_send: usize,
    pub received: usize,
    /// The response's `Content-Length`, if it has one.
    pub to_receive: Option<usize>,
}

impl Progress {
    pub const fn upload(sent: usize, to_send: usize) -> Self {
        let phase = match sent {
            _ if sent == to_send => Phase::Waiting,
            0 => Phase::Connecting,
            _ => Phase::Sending,
        };
        Self { phase, sent, to_send, received: 0, to_receive: None }
    }

    /// How much of the body that is under way has been moved, from 0 to 1, if its size is known.
    pub fn share(&self) -> Option<f64> {
        let (done, total) = match self.phase {
            Phase::Sending => (self.sent, self.to_send),
            Phase::Receiving => (self.received, self.to_receive?),
            Phase::Connecting | Phase::Waiting => return None,
        };
        (total > 0).then(|| done.min(total) as f64 / total as f64)
    }

    /// "Receiving 1.2 MB of 13.4 MB… 0.8 s".
    pub fn describe(&self, elapsed: Duration) -> String {
        let of = |done: usize, total: Option<usize>| {
            total.map_or_else(|| size(done), |total| format!("{} of {}", size(done), size(total)))
        };
        let doing = match self.phase {
            Phase::Connecting => "Connecting".to_owned(),
            Phase::Sending => format!("Sending {}", of(self.sent, Some(self.to_send))),
            Phase::Waiting => "Waiting for the response".to_owned(),
            Phase::Receiving => format!("Receiving {}", of(self.received, self.to_receive)),
        };
        format!("{doing}… {:.1} s", elapsed.as_secs_f64())
    }
}

pub type Report = Arc<dyn Fn(Progress) + Send + Sync>;

/// Hands the body over a frame at a time, so that a large one is never copied whole.
pub struct Upload {
    rest: Data,
    len: usize,
    report: Report,
}

impl Upload {
    pub fn new(body: Data, report: Report) -> Self {
        Self { len: body.len(), rest: body, report }
    }
}

impl Body for Upload {
    type Data = Bytes;
    type Error = Infallible;

    fn poll_frame(mut self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Option<Result<Frame<Bytes>, Infallible>>> {
        const FRAME: usize = 256 << 10;
        if self.rest.is_empty() {
            return Poll::Ready(None);
        }
        let frame = self.rest.slice(0..FRAME).to_bytes();
        self.rest = self.rest.tail(FRAME);
        (self.report)(Progress::upload(self.len - self.rest.len(), self.len));
        Poll::Ready(Some(Ok(Frame::data(frame))))
    }

    fn is_end_stream(&self) -> bool {
        self.rest.is_empty()
    }

    fn size_hint(&self) -> SizeHint {
        SizeHint::with_exact(self.rest.len() as u64)
    }
}
