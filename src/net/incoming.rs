//! Reading a response's body, and keeping whatever arrived of it.

use std::io::Write;
use std::time::{Duration, Instant};

use jiff::Timestamp;

use super::progress::Report;
use super::sandbox::Running;
use super::{Phase, Progress, SendError};
use crate::request::Response;

/// The most of a body that is held in memory.
const RESPONSE_LIMIT: usize = 250_000_000;

/// How much of a streamed body is kept too, for the scheme to read its verdict from.
const KEPT_OF_STREAM: usize = 1 << 20;

/// A response and how it came.
#[derive(Clone, Debug)]
pub struct Exchange {
    pub response: Response,
    /// Such as `HTTP/1.1`.
    pub version: String,
    pub sent_at: Timestamp,
    /// From the start to the response's head.
    pub waited: Duration,
    /// From the start to the last byte.
    pub elapsed: Duration,
    /// The size of the body that arrived, of which a streamed response holds only the start.
    pub received: usize,
    /// Why the body is incomplete, if it is.
    pub cut_short: Option<SendError>,
}

/// When an exchange began and with whom, which its failures mention.
pub struct Clock {
    host: String,
    started: Instant,
    sent_at: Timestamp,
}

impl Clock {
    pub fn start(host: String) -> Self {
        Self { host, started: Instant::now(), sent_at: Timestamp::now() }
    }

    pub fn failure(&self, error: &reqwest::Error) -> SendError {
        SendError::of(error, &self.host, self.started.elapsed())
    }
}

/// A response whose head has arrived.
pub struct Incoming {
    /// With no body yet.
    pub head: Exchange,
    response: reqwest::Response,
    clock: Clock,
    progress: Progress,
    report: Report,
    _sandbox: Option<Running>,
}

impl Incoming {
    pub(super) fn new(
        response: reqwest::Response,
        clock: Clock,
        sent: usize,
        report: Report,
        sandbox: Option<Running>,
    ) -> Self {
        let waited = clock.started.elapsed();
        let (status, headers) = (response.status().as_u16(), response.headers().into());
        let head = Exchange {
            response: Response { status, headers, ..Response::default() },
            version: format!("{:?}", response.version()),
            sent_at: clock.sent_at,
            waited,
            elapsed: waited,
            received: 0,
            cut_short: None,
        };
        let to_receive = response.content_length().map(|len| usize::try_from(len).unwrap_or(usize::MAX));
        let progress = Progress { phase: Phase::Receiving, to_receive, ..Progress::upload(sent, sent) };
        Self { head, response, clock, progress, report, _sandbox: sandbox }
    }

    /// Reads the body into memory, up to a limit, or until `stop` is ready.
    pub async fn collect(mut self, stop: impl Future) -> Exchange {
        let (mut body, stated) = (Vec::new(), self.progress.to_receive.unwrap_or(0));
        let keep = |chunk: &[u8]| {
            if stated.max(body.len() + chunk.len()) > RESPONSE_LIMIT {
                return Err(SendError::TooLarge(RESPONSE_LIMIT));
            }
            body.extend_from_slice(chunk);
            Ok(())
        };
        let outcome = tokio::select! {
            outcome = self.read(keep) => outcome,
            _ = stop => Err(SendError::Stopped),
        };
        self.finish(body, outcome)
    }

    /// Writes the body out as it arrives, with no limit.
    pub async fn stream_to(mut self, sink: &mut (impl Write + Send)) -> Exchange {
        let mut start = Vec::new();
        let write = |chunk: &[u8]| {
            start.extend_from_slice(&chunk[..chunk.len().min(KEPT_OF_STREAM - start.len())]);
            sink.write_all(chunk).map_err(|error| SendError::Write(error.to_string()))
        };
        let outcome = self.read(write).await;
        self.finish(start, outcome)
    }

    async fn read(&mut self, mut take: impl FnMut(&[u8]) -> Result<(), SendError>) -> Result<(), SendError> {
        (self.report)(self.progress);
        while let Some(chunk) = self.response.chunk().await.map_err(|error| self.clock.failure(&error))? {
            take(&chunk)?;
            self.progress.received += chunk.len();
            (self.report)(self.progress);
        }
        Ok(())
    }

    fn finish(self, body: Vec<u8>, outcome: Result<(), SendError>) -> Exchange {
        Exchange {
            response: Response { body: body.into(), ..self.head.response },
            elapsed: self.clock.started.elapsed(),
            received: self.progress.received,
            cut_short: outcome.err(),
            ..self.head
        }
    }
}
