//! The popups: a list to pick from, a form, a question, or text to read.

use std::rc::Rc;

use crossterm::event::{KeyCode, KeyEvent};
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;

use super::app::App;
use super::panes::{draw_paragraph, take_bottom, take_top};
use super::theme::Theme;
use super::widgets::{Form, Item, Mode, Outcome, Picker, Question, Viewer, draw_text, popup, wrap, wrapped_height};

const WIDTH: u16 = 84;
const MOST_LISTED: u16 = 20;

/// What follows from an answer.
pub type Action = Rc<dyn Fn(&mut App)>;

type Then<T> = Rc<dyn Fn(&mut App, T)>;

pub struct Dialog {
    title: String,
    intro: String,
    body: Body,
}

enum Body {
    /// The items are indices into what the caller offered.
    Picker(Picker<usize>, Then<usize>),
    Form(Form, Then<Vec<String>>),
    /// Text, and answers that each have a key. Only a key that was named gives one.
    Question(String, std::cell::RefCell<Viewer>, Vec<(char, &'static str, Action)>),
}

/// What a key did to a dialog.
pub enum Step {
    Pending,
    Closed,
    Chosen(Action),
}

/// One line of a list to pick from.
pub struct Offer<T> {
    pub value: T,
    pub label: String,
    pub detail: String,
    pub key: String,
}

impl<T> Offer<T> {
    pub fn new(value: T, label: impl Into<String>, detail: impl Into<String>) -> Self {
        Self { value, label: label.into(), detail: detail.into(), key: String::new() }
    }
}

impl Dialog {
    fn new(title: impl Into<String>, body: Body) -> Self {
        Self { title: title.into(), intro: String::new(), body }
    }

    /// Starts on the first offer that is `current`.
    pub fn pick<T: 'static>(
        title: impl Into<String>,
        offers: impl IntoIterator<Item = Offer<T>>,
        current: impl Fn(&T) -> bool,
        then: impl Fn(&mut App, &T) + 'static,
    ) -> Self {
        let item = |(index, offer): (usize, Offer<T>)| {
            (offer.value, Item::new(index, offer.label).detail(offer.detail).key(offer.key))
        };
        let (values, items): (Vec<T>, Vec<Item<usize>>) = offers.into_iter().enumerate().map(item).unzip();
        let picker = Picker::new(items).starting_on(|&index| current(&values[index]));
        Self::new(title, Body::Picker(picker, Rc::new(move |app, index| then(app, &values[index]))))
    }

    /// `then` gets the answers in the order of the questions.
    pub fn form(
        title: impl Into<String>,
        questions: impl IntoIterator<Item = Question>,
        then: impl Fn(&mut App, Vec<String>) + 'static,
    ) -> Self {
        Self::new(title, Body::Form(Form::new(questions), Rc::new(then)))
    }

    /// A form with a known number of questions.
    pub fn ask<const N: usize>(
        title: impl Into<String>,
        questions: [Question; N],
        then: impl Fn(&mut App, [String; N]) + 'static,
    ) -> Self {
        Self::form(title, questions, move |app, answers| {
            answers.try_into().into_iter().for_each(|answers| then(app, answers))
        })
    }

    /// Text to read. Answers can be added to it.
    pub fn text(title: impl Into<String>, text: impl Into<String>) -> Self {
        Self::new(title, Body::Question(text.into(), Viewer::default().into(), Vec::new()))
    }

    pub fn answer(mut self, key: char, label: &'static str, then: impl Fn(&mut App) + 'static) -> Self {
        if let Body::Question(.., answers) = &mut self.body {
            answers.push((key, label, Rc::new(then)));
        }
        self
    }

    /// Text above a form or a list.
    pub fn intro(self, intro: impl Into<String>) -> Self {
        Self { intro: intro.into(), ..self }
    }

    pub const fn form_mut(&mut self) -> Option<&mut Form> {
        if let Body::Form(form, _) = &mut self.body { Some(form) } else { None }
    }

    pub fn key(&mut self, key: KeyEvent) -> Step {
        let outcome = match &mut self.body {
            Body::Picker(picker, _) => picker.key(key),
            Body::Form(form, _) => form.key(key),
            Body::Question(_, viewer, answers) => {
                let pressed = key
                    .code
                    .as_char()
                    .filter(|_| (key.modifiers - crossterm::event::KeyModifiers::SHIFT).is_empty())
                    .map(|c| c.to_ascii_lowercase());
                if let Some((.., action)) = answers.iter().find(|(own, ..)| Some(*own) == pressed) {
                    return Step::Chosen(Rc::clone(action));
                }
                viewer.get_mut().key(key);
                let closes = key.code == KeyCode::Esc
                    || matches!(pressed, Some('n' | 'q'))
                    || (answers.is_empty() && key.code == KeyCode::Enter);
                if closes { Outcome::Cancelled } else { Outcome::Pending }
            }
        };
        self.step(outcome)
    }

    pub fn click(&mut self, at: Position) -> Step {
        let Body::Picker(picker, _) = &mut self.body else { return Step::Pending };
        let outcome = picker.click(at);
        self.step(outcome)
    }

    fn step(&self, outcome: Outcome) -> Step {
        match (outcome, &self.body) {
            (Outcome::Pending, _) => Step::Pending,
            (Outcome::Submitted, Body::Picker(picker, then)) => {
                let (then, index) = (Rc::clone(then), picker.selected().copied());
                Step::Chosen(Rc::new(move |app| index.into_iter().for_each(|index| then(app, index))))
            }
            (Outcome::Submitted, Body::Form(form, then)) => {
                let (then, answers) = (Rc::clone(then), form.values());
                Step::Chosen(Rc::new(move |app| then(app, answers.clone())))
            }
            _ => Step::Closed,
        }
    }

    pub fn paste(&mut self, text: &str) {
        match &mut self.body {
            Body::Picker(picker, _) => picker.paste(text),
            Body::Form(form, _) => form.paste(text),
            Body::Question(..) => {}
        }
    }

    pub fn scroll(&mut self, rows: isize) {
        match &mut self.body {
            Body::Picker(picker, _) => picker.scroll(rows),
            Body::Form(..) => {}
            Body::Question(_, viewer, _) => viewer.get_mut().scroll(rows),
        }
    }

    pub fn draw(&self, screen: Rect, buffer: &mut Buffer, theme: &Theme) -> Option<Position> {
        let width = WIDTH.min(screen.width.saturating_sub(4));
        let (height, keys) = match &self.body {
            Body::Picker(picker, _) => (picker.height().min(MOST_LISTED), "Enter choose   Esc cancel".to_owned()),
            Body::Form(form, _) => (form.height(width), "Enter next, and done on the last   Esc cancel".to_owned()),
            Body::Question(text, _, answers) => {
                let named = answers.iter().map(|(key, label, _)| format!("{key} {label}   "));
                let close = if answers.is_empty() { "Esc close" } else { "Esc cancel" };
                (wrapped_height(text, width.saturating_sub(1)), named.chain([close.to_owned()]).collect())
            }
        };
        let intro_rows = wrapped_height(&self.intro, width);
        let above = intro_rows + u16::from(intro_rows > 0);
        let mut area =
            popup(&self.title, (width, height.saturating_add(above).saturating_add(2)), screen, buffer, theme);
        draw_text(&keys, theme.accent, take_bottom(&mut area, 1), buffer);
        let spare = area.height.saturating_sub(height);
        take_bottom(&mut area, u16::from(spare > above || matches!(self.body, Body::Question(..))));
        let rows = above.min(spare.max(area.height / 4));
        draw_paragraph(&self.intro, Style::new(), take_top(&mut area, rows), buffer);
        match &self.body {
            Body::Picker(picker, _) => picker.draw(area, buffer, theme),
            Body::Form(form, _) => form.draw(area, buffer, theme),
            Body::Question(text, viewer, _) => {
                let mut viewer = viewer.borrow_mut();
                viewer.set_mode(Mode::Plain);
                viewer.set_data(wrap(text, area.width.saturating_sub(1)).join("\n").into());
                viewer.draw(area, buffer, theme);
                None
            }
        }
    }
}
