//! Verifying live traffic. A sender hears only acceptance or refusal, and before any diagnosis.

use std::convert::Infallible;
use std::io;
use std::net::SocketAddr;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::time::Duration;

use indexmap::IndexMap;
use jiff::Timestamp;
use sha2::{Digest, Sha256};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::task::JoinSet;

use super::{Limits, Server, Verifier, deadline};
use crate::request::{Data, PublicUrl, Request, Response};
use crate::signing::{Moment, Report, SignError, Verification};

const LARGEST_BODY: usize = 16_000_000;
/// The bytes that may wait to be diagnosed. Each arrival counts for at least [`OVERHEAD`], which
/// bounds their number too.
const MOST_HELD: usize = 128 << 20;
const OVERHEAD: usize = 128 << 10;
/// With more arrivals than this waiting, one gets its verdict and no search.
const MOST_QUEUED: u64 = 16;
const MOST_REMEMBERED: usize = 10_000;

#[derive(Debug)]
pub struct Arrival {
    /// Counts from 1. In a flood, requests are answered and not reported, so numbers may be skipped.
    pub number: u64,
    pub time: Timestamp,
    pub peer: SocketAddr,
    /// At its public URL, with its secrets tagged.
    pub request: Request,
    pub accepted: bool,
    /// The number of the first delivery of the same message.
    pub repeats: Option<u64>,
}

/// Each arrival gives both, in this order. The diagnoses come in the order of arrival.
#[derive(Debug)]
pub enum Event {
    Arrived(Arc<Arrival>),
    Diagnosed(Arc<Arrival>, Result<Arc<Report>, SignError>),
}

/// Serves until it is dropped.
pub struct Listener {
    pub address: SocketAddr,
    shared: Arc<Shared>,
    _serving: JoinSet<Infallible>,
}

struct Shared {
    verifier: Verifier,
    url: Option<PublicUrl>,
    tell: Box<dyn Fn(Event) + Send + Sync>,
    room: Arc<Semaphore>,
    seen: Mutex<IndexMap<[u8; 32], u64>>,
    count: AtomicU64,
    stopped: AtomicBool,
}

struct Waiting {
    arrival: Arc<Arrival>,
    now: Moment,
    _room: OwnedSemaphorePermit,
}

impl Listener {
    /// Starts on the current runtime. `tell` is called from other threads. While it blocks on an
    /// [`Event::Arrived`] the sender waits, and while it blocks on a diagnosis only further ones do.
    pub async fn start(
        address: SocketAddr,
        verifier: Verifier,
        url: Option<PublicUrl>,
        search_time: Duration,
        tell: impl Fn(Event) + Send + Sync + 'static,
    ) -> io::Result<Self> {
        let server = Server::bind(address, Limits { body: LARGEST_BODY, ..Limits::default() }).await?;
        let shared = Arc::new(Shared {
            verifier,
            url,
            tell: Box::new(tell),
            room: Arc::new(Semaphore::new(MOST_HELD)),
            seen: Mutex::default(),
            count: AtomicU64::new(0),
            stopped: AtomicBool::new(false),
        });
        let (queue, waiting) = mpsc::channel();
        let (diagnoser, answerer) = (Arc::clone(&shared), Arc::clone(&shared));
        std::thread::Builder::new().name("diagnosis".into()).spawn(move || diagnoser.diagnose(waiting, search_time))?;
        let (address, mut serving) = (server.address()?, JoinSet::new());
        serving.spawn(server.serve(move |request, peer| answerer.answer(request, peer, &queue)));
        Ok(Self { address, shared, _serving: serving })
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        self.shared.stopped.store(true, Ordering::Relaxed);
    }
}

impl Shared {
    fn answer(&self, mut request: Request, peer: SocketAddr, queue: &mpsc::Sender<Waiting>) -> Response {
        let (Verifier { scheme, variables, .. }, now) = (&self.verifier, self.verifier.present());
        self.url.iter().for_each(|url| url.apply(&mut request));
        let verification = scheme.verify(&request, variables, &now).ok();
        let weight = u32::try_from(weight(&request)).unwrap_or(u32::MAX);
        let room = Arc::clone(&self.room).try_acquire_many_owned(weight);
        let marks = verification.iter().flat_map(|verification| marks(&request, verification)).collect::<Vec<_>>();
        let accepted = verification.as_ref().is_some_and(Verification::is_valid);
        let request = scheme.with_secrets_marked(&request, variables, &now);

        // The lock keeps the numbers, the events and the queue in one order.
        let mut seen = self.seen.lock().unwrap_or_else(PoisonError::into_inner);
        let number = self.count.fetch_add(1, Ordering::Relaxed) + 1;
        let repeats =
            marks.into_iter().map(|mark| *seen.entry(mark).or_insert(number)).min().filter(|first| *first < number);
        if seen.len() > 2 * MOST_REMEMBERED {
            seen.drain(..MOST_REMEMBERED);
        }
        if let Ok(room) = room {
            let arrival = Arc::new(Arrival { number, time: Timestamp::now(), peer, request, accepted, repeats });
            (self.tell)(Event::Arrived(Arc::clone(&arrival)));
            // The other end is gone only once the listener has stopped.
            let _ = queue.send(Waiting { arrival, now, _room: room });
        }
        drop(seen);
        match verification {
            Some(verification) => scheme.answer_as("signpad", &verification),
            None => Response { status: 500, ..Response::default() },
        }
    }

    fn diagnose(&self, waiting: mpsc::Receiver<Waiting>, search_time: Duration) {
        let Verifier { scheme, variables, .. } = &self.verifier;
        for Waiting { arrival, now, _room } in waiting {
            let is_late = deadline(search_time);
            let is_behind = || self.count.load(Ordering::Relaxed) - arrival.number > MOST_QUEUED;
            let stop = || self.stopped.load(Ordering::Relaxed) || is_behind() || is_late();
            let report = scheme.diagnose(&arrival.request.clone().into(), variables, &now, &stop);
            if self.stopped.load(Ordering::Relaxed) {
                return;
            }
            (self.tell)(Event::Diagnosed(arrival, report.map(Arc::new)));
        }
    }
}

fn weight(request: &Request) -> usize {
    OVERHEAD + request.body.len()
}

/// What a repeated delivery shares with the first: the very request and signature, or, since a retry
/// is often signed afresh, the nonce or message id under a right signature.
fn marks(request: &Request, verification: &Verification) -> impl Iterator<Item = [u8; 32]> {
    let digest = |parts: &[&Data]| {
        let framed = |hash: Sha256, part: &&Data| {
            part.chunks().fold(hash.chain_update(part.len().to_le_bytes()), Sha256::chain_update)
        };
        parts.iter().fold(Sha256::new(), framed).finalize().into()
    };
    let whole = [&request.method.as_str().into(), &request.target, &request.body, &verification.received];
    let nonce = verification.trace.nonce.as_ref().filter(|_| verification.signature_matches);
    [Some(digest(&whole)), nonce.map(|nonce| digest(&[nonce]))].into_iter().flatten()
}
