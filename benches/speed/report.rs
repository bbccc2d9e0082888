//! Taking medians, and printing them as the rows of a Markdown table.

use std::fmt;
use std::time::{Duration, Instant};

#[derive(Clone, Copy)]
pub struct Figure {
    pub amount: f64,
    pub unit: &'static str,
}

impl Figure {
    pub const fn megabytes(bytes: usize) -> Self {
        Self { amount: bytes as f64 / 1e6, unit: "MB" }
    }
}

impl From<Duration> for Figure {
    fn from(time: Duration) -> Self {
        Self { amount: time.as_secs_f64() * 1e3, unit: "ms" }
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.*} {}", usize::from(self.amount < 100.0), self.amount, self.unit)
    }
}

pub fn median(mut times: Vec<Duration>) -> Duration {
    times.sort();
    times[times.len() / 2]
}

/// What `work` gives is dropped only after the clock is stopped.
pub fn time<T>(work: impl FnOnce() -> T) -> Duration {
    let started = Instant::now();
    let _kept = work();
    started.elapsed()
}

/// The median of `runs`, after one that warms the caches.
pub fn median_of<T>(runs: usize, mut work: impl FnMut() -> T) -> Duration {
    median((0..=runs).map(|_| time(&mut work)).skip(1).collect())
}

pub fn heading() {
    println!("| Work | signpad | Against | Ratio | Target | |\n|---|---|---|---|---|---|");
}

/// A figure against a reference, and the largest ratio that meets the target.
pub fn compare(work: &str, ours: impl Into<Figure>, (name, theirs): (&str, impl Into<Figure>), target: f64) {
    let (ours, theirs) = (ours.into(), theirs.into());
    let ratio = ours.amount / theirs.amount;
    println!(
        "| {work} | {ours} | {name}, {theirs} | {ratio:.2} | {target:.2} | {} |",
        if ratio <= target { "met" } else { "**missed**" }
    );
}

/// A figure with nothing to set it against.
pub fn state(work: &str, ours: impl fmt::Display, note: &str) {
    println!("| {work} | {ours} | {note} | | | |");
}
