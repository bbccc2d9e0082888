//! Typing in the app, and leaving it alone.

use std::thread::sleep;
use std::time::Duration;

use sha2::{Digest, Sha256};

use crate::place::{BODY_START, LARGE, Place, SIGNPAD, body, memory};
use crate::report::{Figure, compare, median, median_of, state, time};

/// Long enough for one key's work to end before the next, as it does for a person.
const BETWEEN_KEYS: Duration = Duration::from_millis(60);

pub struct Typing {
    pub start: Duration,
    pub echo: Duration,
    /// From the echo to the fresh signature.
    pub signature: Duration,
    pub peak: Option<usize>,
}

/// The signature that a screen shows, unless it is marked as out of date.
fn signature(screen: &str) -> Option<String> {
    screen.split_once("│= ").map(|(_, rest)| rest.chars().take(44).collect())
}

/// Opens a body of this size, and types into its string.
pub fn type_into(size: usize, keys: usize) -> Typing {
    let place = Place::new("https://example.com");
    place.write("body.json", body(size));
    let open = || {
        let app = place.terminal(SIGNPAD, &["open", "api/check", "-d", "@body.json"]);
        app.wait_for(BODY_START);
        app
    };
    let (start, app) = (median_of(5, open), open());
    let mut shown = signature(
        &app.press("Ctrl+Right Ctrl+Right Right Right").wait_until("a signature", |screen| signature(screen).is_some()),
    );
    let (mut echoes, mut signatures) = (Vec::new(), Vec::new());
    for typed in 1..=keys {
        sleep(BETWEEN_KEYS);
        let expected = "~".repeat(typed);
        echoes.push(time(|| app.write("~").wait_for(&expected)));
        signatures.push(time(|| {
            shown = signature(
                &app.wait_until("a new signature", |screen| signature(screen).is_some_and(|new| Some(new) != shown)),
            )
        }));
    }
    Typing { start, echo: median(echoes), signature: median(signatures), peak: memory(app.process_id(), "VmHWM") }
}

pub fn typing() {
    let (small, large) = (type_into(100, 25), type_into(LARGE, 25));
    let allowed = (2 * small.echo).max(Duration::from_millis(2));
    compare(
        "Key to echo, large body",
        large.echo,
        ("a 100-byte body", small.echo),
        allowed.div_duration_f64(small.echo),
    );
    let text = body(LARGE);
    compare(
        "Echo to fresh signature, large body",
        large.signature,
        ("SHA-256 of it", median_of(25, || Sha256::digest(&text))),
        1.5,
    );
    if let Some((large, small)) = large.peak.zip(small.peak) {
        compare(
            "Peak memory added by the large body",
            Figure::megabytes(large - small),
            ("its size", Figure::megabytes(LARGE)),
            2.0,
        );
    }
}

pub fn idle() {
    let place = Place::new("https://example.com");
    let app = place.terminal(SIGNPAD, &["open", "api/check"]);
    app.wait_until("the first results", |screen| signature(screen).is_some() && screen.contains("JSON ·"));
    let before = app.raw().len();
    sleep(Duration::from_secs(5));
    state("Drawn in 5 idle seconds", format!("{} bytes", app.raw().len() - before), "none is the target");
}
