//! A line on standard error that follows a long exchange, when a terminal is there to show it.

use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::net::Progress;

/// An exchange that is over by then shows nothing.
const DELAY: Duration = Duration::from_millis(500);
const INTERVAL: Duration = Duration::from_millis(100);

#[derive(Default)]
pub struct Meter(Arc<Mutex<Option<Progress>>>);

impl Meter {
    /// What the client tells of its progress.
    pub fn report(&self) -> impl Fn(Progress) + Send + Sync + 'static {
        let latest = Arc::clone(&self.0);
        move |progress| *latest.lock().unwrap_or_else(PoisonError::into_inner) = Some(progress)
    }

    /// Keeps the line up to date until the exchange ends, and then erases it.
    pub async fn follow<T>(&self, exchange: impl Future<Output = T>) -> T {
        if !io::stderr().is_terminal() {
            return exchange.await;
        }
        let (started, mut line, mut exchange) = (Instant::now(), Line::default(), std::pin::pin!(exchange));
        let mut wait = DELAY;
        loop {
            if let Ok(ended) = tokio::time::timeout(wait, &mut exchange).await {
                line.show("");
                return ended;
            }
            let latest = *self.0.lock().unwrap_or_else(PoisonError::into_inner);
            latest.iter().for_each(|progress| line.show(&progress.describe(started.elapsed())));
            wait = INTERVAL;
        }
    }
}

/// Written over with spaces, which every terminal understands.
#[derive(Default)]
struct Line {
    width: usize,
}

impl Line {
    fn show(&mut self, text: &str) {
        // A line that wraps cannot be written over.
        let columns = crossterm::terminal::size().ok().and_then(|(columns, _)| columns.checked_sub(1));
        let text: String = text.chars().take(columns.map_or(usize::MAX, usize::from)).collect();
        self.width = self.width.max(text.chars().count());
        if self.width > 0 {
            let _ = io::stderr().write_all(format!("\r{text:0$}\r", self.width).as_bytes());
        }
    }
}
