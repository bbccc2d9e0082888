//! The benchmark: `cargo bench`, or `cargo bench -- WORD` for the groups whose names hold a word.
//!
//! It runs the release binary in a real pseudo-terminal and against servers on loopback. Each result
//! is a median, set against a reference that is measured in the same run. Memory needs Linux.

mod app;
mod diagnosis;
mod peers;
mod place;
mod report;
mod scale;
mod send;
#[expect(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/it/support/terminal.rs"]
mod terminal;

const GROUPS: [(&str, fn()); 7] = [
    ("start", peers::start),
    ("typing", app::typing),
    ("idle", app::idle),
    ("send", send::against_curl),
    ("listen", send::listener),
    ("diagnosis", diagnosis::search),
    ("scale", scale::all),
];

fn main() {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    report::heading();
    for (name, run) in GROUPS {
        if words.is_empty() || words.iter().any(|word| name.contains(word)) {
            run();
        }
    }
}
