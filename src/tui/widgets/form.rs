//! A dialog of labelled fields.

mod question;

use crossterm::event::KeyEvent;
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;

pub use self::question::{Choice, Question};
use super::Outcome;
use super::chrome::{draw_text, split, width_of, wrap};
use super::edit::key_name;
use super::window::{self, Scroll};
use crate::tui::theme::Theme;

pub struct Form {
    questions: Vec<Question>,
    focus: usize,
    error: Option<String>,
    scroll: Scroll,
}

/// A row of the screen that belongs to a question.
enum Part {
    Input,
    Note(String),
    Offer { text: String, chosen: bool },
}

impl Form {
    pub fn new(questions: impl IntoIterator<Item = Question>) -> Self {
        Self { questions: questions.into_iter().collect(), focus: 0, error: None, scroll: Scroll::default() }
    }

    /// The answers, secrets included, in the order of the questions.
    pub fn values(&self) -> Vec<String> {
        self.questions.iter().map(Question::value).collect()
    }

    pub fn go_to(&mut self, question: usize) {
        self.focus = question.min(self.questions.len().saturating_sub(1));
    }

    /// Shows an error until the next edit.
    pub fn refuse(&mut self, error: impl Into<String>) {
        self.error = Some(error.into());
    }

    /// The text of the focused path, unless it already has its completions.
    pub fn path_to_complete(&self) -> Option<String> {
        self.questions.get(self.focus)?.path_to_complete()
    }

    /// Takes the completions of `typed`. They are dropped if the user has typed on meanwhile.
    pub fn set_completions(&mut self, typed: &str, paths: Vec<String>) {
        if let Some(question) = self.questions.get_mut(self.focus) {
            question.set_completions(typed, paths);
        }
    }

    /// A form is submitted only with every required question answered.
    pub fn key(&mut self, key: KeyEvent) -> Outcome {
        if self.questions.get_mut(self.focus).is_some_and(|question| question.key(key)) {
            self.error = None;
            return Outcome::Pending;
        }
        let count = self.questions.len().max(1);
        match key_name(key).as_str() {
            "Esc" => return Outcome::Cancelled,
            "Enter" if self.focus + 1 == count => return self.submit(),
            "Enter" | "Tab" | "Down" => self.focus = (self.focus + 1) % count,
            "Shift+Tab" | "Up" => self.focus = (self.focus + count - 1) % count,
            _ => {}
        }
        Outcome::Pending
    }

    pub fn paste(&mut self, text: &str) {
        if let Some(question) = self.questions.get_mut(self.focus) {
            question.paste(text);
            self.error = None;
        }
    }

    /// The rows that show everything at this width. It leaves room for any list, so a popup keeps its size.
    pub fn height(&self, width: u16) -> u16 {
        let fixed = self.parts(width).iter().filter(|(_, part)| !matches!(part, Part::Offer { .. })).count();
        let offers = self.questions.iter().map(Question::most_offers).max().unwrap_or(0);
        (fixed + offers + self.error_rows(width).len()).try_into().unwrap_or(u16::MAX)
    }

    pub fn draw(&self, area: Rect, buffer: &mut Buffer, theme: &Theme) -> Option<Position> {
        let area = area.intersection(buffer.area);
        let error = self.error_rows(area.width);
        let error_height = error.len().min(area.height.saturating_sub(1).into()) as u16;
        let list = Rect { height: area.height - error_height, ..area };
        for (text, row) in error.iter().zip(area.rows().skip(list.height.into())) {
            draw_text(text, theme.bad, row, buffer);
        }
        let parts = self.parts(area.width);
        let wanted = parts.partition_point(|(index, _)| *index < self.focus)
            ..parts.partition_point(|(index, _)| *index <= self.focus);
        let shown = self.scroll.show(wanted, parts.len(), list.height);
        let (label_width, mut cursor) = (self.label_width(area.width), None);
        for ((index, part), row) in parts[shown.clone()].iter().zip(split(list, list.width.saturating_sub(1)).0.rows())
        {
            let (label, value) = split(row, label_width);
            match part {
                Part::Input => {
                    cursor = self.questions[*index].draw(*index == self.focus, label, value, buffer, theme).or(cursor)
                }
                Part::Note(text) => _ = draw_text(text, theme.dim, value, buffer),
                Part::Offer { text, chosen } => {
                    _ = draw_text(text, if *chosen { theme.accent } else { Style::new() }, value, buffer)
                }
            }
        }
        window::draw_arrows(shown.start > 0, shown.end < parts.len(), list, buffer, theme.dim);
        cursor
    }

    fn submit(&mut self) -> Outcome {
        let Some(index) = self.questions.iter().position(Question::is_missing) else { return Outcome::Submitted };
        self.go_to(index);
        self.refuse(format!("{} is required", self.questions[index].label()));
        Outcome::Pending
    }

    fn label_width(&self, width: u16) -> u16 {
        let widest = self.questions.iter().map(|question| width_of(&question.heading(false))).max();
        widest.unwrap_or(0).saturating_add(2).min(width / 2)
    }

    /// Every row, with the index of its question.
    fn parts(&self, width: u16) -> Vec<(usize, Part)> {
        let room = width.saturating_sub(self.label_width(width) + 1);
        let mut parts = Vec::new();
        for (index, question) in self.questions.iter().enumerate() {
            let notes = wrap(question.description(), room).into_iter().map(Part::Note);
            let offers = if index == self.focus { question.offers() } else { Vec::new() };
            parts.extend([Part::Input].into_iter().chain(notes).chain(offers).map(|part| (index, part)));
        }
        parts
    }

    fn error_rows(&self, width: u16) -> Vec<String> {
        self.error.iter().flat_map(|error| wrap(&format!("! {error}"), width)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{HOSTILE, at_every_size, key, keys, screen};
    use super::*;

    fn choices() -> [Choice; 2] {
        [Choice::new("1", "Number check"), Choice::new("2", "WhatsApp")]
    }

    fn form() -> Form {
        Form::new([
            Question::text("Name").required(),
            Question::choice("Type", choices()).about("The business"),
            Question::secret("Key"),
        ])
    }

    fn press(form: &mut Form, typed: &str) -> Option<Outcome> {
        keys(typed).map(|key| form.key(key)).last()
    }

    fn show(form: &Form, height: u16) -> String {
        screen(32, height, |area, buffer, theme| form.draw(area, buffer, theme))
    }

    #[test]
    fn enter_goes_on_and_submits_on_the_last() {
        let mut form = form();
        assert_eq!(press(&mut form, "nx<Enter>x<Right><Enter>pw<Enter>"), Some(Outcome::Submitted));
        assert_eq!(form.values(), ["nx", "2", "pw"]);
        assert_eq!(show(&form, 9), "  Name *  nx\n  Type    ‹ 2 › WhatsApp\n          The business\n▸ Key     ••|");
        assert_eq!(form.key(key("Esc")), Outcome::Cancelled);
    }

    #[test]
    fn a_missing_answer_is_named_and_focused() {
        let mut form = form();
        assert_eq!(press(&mut form, " <Up><Enter>"), Some(Outcome::Pending));
        assert_eq!(show(&form, 2), "▸ Name *   |                    ↓\n! Name is required");
    }

    #[test]
    fn a_focused_choice_lists_its_values_within_the_wanted_height() {
        let mut form = form();
        let height = form.height(32);
        press(&mut form, "<Tab>2");
        let list = "          The business\n          ○ 1  Number check\n          ● 2  WhatsApp";
        assert_eq!(show(&form, height), format!("  Name *\n▸ Type    ‹ 2 › WhatsApp\n{list}\n  Key"));
    }

    #[test]
    fn an_open_choice_takes_other_text() {
        for (typed, value) in [("<Right><Right>", "2"), ("<Left>", "2"), ("79<Left>8", "789")] {
            let mut form = Form::new([Question::open_choice("Type", choices())]);
            press(&mut form, typed);
            assert_eq!(form.values(), [value]);
        }
    }

    #[test]
    fn a_path_completes_as_far_as_its_matches_agree() {
        let mut form = Form::new([Question::path("File")]);
        press(&mut form, "a/p");
        form.set_completions("a/", vec!["a/stale".into()]);
        assert_eq!(form.path_to_complete().as_deref(), Some("a/p"));
        form.set_completions("a/p", vec!["a/pic牛.png".into(), "a/pic牙/".into()]);
        assert_eq!(form.path_to_complete(), None);
        assert_eq!(show(&form, 9), "▸ File  a/p|ic\n        pic牛.png\n        pic牙/");
        press(&mut form, "<Tab>");
        assert_eq!(form.values(), ["a/pic"]);
    }

    #[test]
    fn any_size_is_safe() {
        let choice = Question::choice(HOSTILE, [Choice::new(HOSTILE, HOSTILE)]);
        let mut form =
            Form::new([Question::text(HOSTILE).about(HOSTILE).answer(HOSTILE), choice, Question::choice("", [])]);
        form.refuse(HOSTILE);
        at_every_size(|area, buffer, theme| {
            press(&mut form, "<Down>");
            form.draw(area, buffer, theme)
        });
    }
}
