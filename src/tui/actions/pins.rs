//! Pinning the time and the nonce.

use crate::text::parse_time;
use crate::tui::app::App;
use crate::tui::dialog::Dialog;
use crate::tui::widgets::Question;
use crate::workspace::Pins;

impl App {
    pub fn pin(&mut self) {
        let dialog = Dialog::ask("Pin the time and the nonce", self.pins_questions(), |app, answers| {
            match parse_pins(answers) {
                Ok(pins) => (app.pins, app.document.recalled.steps) = (pins, None),
                Err(reason) => app.refuse(&reason),
            }
            app.edited();
        });
        self.dialog = Some(dialog.intro("Pinned values reproduce a vendor's example. Leave one empty to free it."));
    }

    pub(super) fn pins_questions(&self) -> [Question; 2] {
        let trace = &self.signature.shown().trace;
        let (time, nonce) = (self.pins.time.map(|time| time.to_string()), self.pins.nonce.clone());
        let shown_time = trace.time.map(|time| format!(" The preview's is {time:.3}.")).unwrap_or_default();
        [
            Question::text("Time")
                .answer(&time.unwrap_or_default())
                .hint("fresh each time")
                .about(format!("Such as 2026-01-02T03:04:05Z, Unix seconds or milliseconds, or `now`.{shown_time}")),
            Question::text("Nonce")
                .answer(&nonce.unwrap_or_default())
                .hint("fresh each time")
                .about(if trace.nonce.is_some() { "" } else { "This scheme uses none." }),
        ]
    }
}

/// Reads the answers to [`App::pins_questions`].
pub(super) fn parse_pins([time, nonce]: [String; 2]) -> Result<Pins, String> {
    let time = match time.trim() {
        "" => None,
        "now" => Some(jiff::Timestamp::now()),
        time => Some(parse_time(time)?),
    };
    Ok(Pins { time, nonce: Some(nonce).filter(|nonce| !nonce.is_empty()) })
}
