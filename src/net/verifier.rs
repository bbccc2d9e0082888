//! Judging received requests by the clock, which the signing engine never reads itself.

use std::sync::Arc;
use std::time::{Duration, Instant};

use jiff::Timestamp;

use crate::signing::{Moment, Scheme, Variables};

/// How long the search for a mistake may take unless the user says otherwise. Only a large body needs it.
pub const SEARCH_TIME: Duration = Duration::from_secs(5);

/// Says whether this much time has passed since now, which is how a search is told to stop.
pub fn deadline(allowed: Duration) -> impl Fn() -> bool + Send {
    let start = Instant::now();
    move || start.elapsed() >= allowed
}

/// What received requests are judged with.
#[derive(Clone)]
pub struct Verifier {
    pub scheme: Arc<Scheme>,
    pub variables: Variables,
    /// Its seed is random, and its time counts only if it is pinned.
    pub now: Moment,
    pub is_pinned: bool,
}

impl Verifier {
    pub fn present(&self) -> Moment {
        Moment { time: if self.is_pinned { self.now.time } else { Timestamp::now() }, ..self.now.clone() }
    }
}
