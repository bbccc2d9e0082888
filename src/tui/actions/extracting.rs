//! The questions that set up a variable which comes from a response.

use crate::tui::widgets::{Choice, Question};
use crate::workspace::{Extraction, Pick, Setup, Source};

/// Which of the profile's requests gives the value. Nothing if it has none.
pub fn request_question(setup: &Setup, before: Option<Source>) -> Option<Question> {
    let requests = setup.profile.as_ref().map(|profile| &profile.requests).filter(|requests| !requests.is_empty())?;
    let choices = requests.iter().map(|(name, draft)| Choice::new(name, &draft.url));
    let question = Question::choice("Request", choices).about("Each accepted response to it sets the value anew");
    Some(match before {
        Some(Source::Response(Extraction { request, .. })) => question.answer(&request),
        _ => question,
    })
}

/// Where in the response the value is.
pub fn pick_questions(before: Option<&Source>) -> [Question; 2] {
    let (part, name) = match before {
        Some(Source::Response(extraction)) => extraction.pick.parts(),
        _ => ("field", ""),
    };
    let parts = [Choice::new("field", "of a JSON, XML or form body"), Choice::new("header", "")];
    [
        Question::choice("Take a", parts).answer(part),
        Question::text("Named").required().answer(name).about("Such as data.token, items[0].id or X-Auth-Token"),
    ]
}

/// `pick` has the answers to [`pick_questions`].
pub fn source(request: String, pick: &[String]) -> Source {
    let name = pick.last().cloned().unwrap_or_default();
    let is_header = pick.first().is_some_and(|part| part == "header");
    Source::Response(Extraction { request, pick: if is_header { Pick::Header(name) } else { Pick::Field(name) } })
}
