//! Whether time and memory grow no faster than the work: ten times as much, against once.

use std::time::Duration;

use crate::app::type_into;
use crate::place::{BODY_START, LARGE, Place, SIGNPAD, body, memory};
use crate::report::{Figure, compare, median_of, time};
use crate::send::serve;

/// Ten times the work, with a fifth more for the caches that it no longer fits.
const LINEAR: f64 = 12.0;

pub fn all() {
    bodies();
    responses();
    saved_requests();
    history();
}

fn memory_row(work: &str, huge: Option<usize>, large: Option<usize>) {
    if let Some((huge, large)) = huge.zip(large) {
        compare(work, Figure::megabytes(huge), ("13.4 MB", Figure::megabytes(large)), LINEAR);
    }
}

fn bodies() {
    let (large, huge) = (type_into(LARGE, 9), type_into(10 * LARGE, 9));
    compare("134 MB body: start to on screen", huge.start, ("13.4 MB", large.start), LINEAR);
    compare("134 MB body: key to echo", huge.echo, ("13.4 MB", large.echo), LINEAR);
    compare("134 MB body: echo to signature", huge.signature, ("13.4 MB", large.signature), LINEAR);
    memory_row("134 MB body: peak memory", huge.peak, large.peak);
}

fn responses() {
    let receive = |size: usize| -> (Duration, Option<usize>) {
        let place = Place::new(&serve(body(size)));
        let app = place.terminal(SIGNPAD, &["open", "api/check"]);
        app.wait_for("│= ");
        (time(|| app.press("Ctrl+R").wait_for(BODY_START)), memory(app.process_id(), "VmHWM"))
    };
    let (large, huge) = (receive(LARGE), receive(10 * LARGE));
    compare("134 MB response: send to on screen", huge.0, ("13.4 MB", large.0), LINEAR);
    memory_row("134 MB response: peak memory", huge.1, large.1);
}

fn saved_requests() {
    let start = |count: usize| {
        let place = Place::new("https://example.com");
        let requests: String = (0..count)
            .map(|n| format!("[request.r{n}]\nurl = '/things/{n}'\nheaders = ['X-N: {n}']\nbody = '{{\"n\":{n}}}'\n"))
            .collect();
        place.write("profiles/many.toml", format!("base_url = 'https://example.com'\n{requests}"));
        median_of(9, || {
            let app = place.terminal(SIGNPAD, &["open", "many/r0"]);
            app.wait_for("/things/0");
            app
        })
    };
    compare("5,000 saved requests: start", start(5_000), ("500", start(500)), LINEAR);
}

/// One real entry is copied, as sending them all would take minutes.
fn history() {
    let measure = |count: u32| {
        let place = Place::new(&serve("{\"errorCode\":0}".into()));
        place.run(SIGNPAD, &["send", "api/check"]);
        let copy = "WITH RECURSIVE n(i) AS (VALUES (2) UNION ALL SELECT i + 1 FROM n WHERE i < ?1)
            INSERT INTO entry SELECT i, sent_at, profile, environment, request, method, url, sandbox, status, accepted,
            verdict, elapsed, received, bodies, pool, detail FROM n, entry WHERE id = 1";
        let database = rusqlite::Connection::open(place.path("history.db"));
        database.and_then(|database| database.execute(copy, [count])).expect("room for the entries");
        let app = place.terminal(SIGNPAD, &["open", "api/check"]);
        app.wait_for("│= ");
        [
            median_of(21, || place.run(SIGNPAD, &["send", "api/check"])),
            median_of(9, || {
                app.press("F5").wait_for("[Response]").wait_for("entry ").press("Esc").wait_for("Profiles")
            }),
            median_of(5, || place.run(SIGNPAD, &["history", "list", "absent"])),
        ]
    };
    let rows = ["`send`", "opening it in the app", "searching them all"].into_iter().zip(measure(100_000));
    for ((work, many), few) in rows.zip(measure(10_000)) {
        compare(&format!("100,000 history entries: {work}"), many, ("10,000", few), LINEAR);
    }
}
