//! Terminal widgets that know nothing of profiles or signing.
//!
//! Each takes keys through `key` and draws through `draw(&self, area, buffer, theme, ..)`, at any size. One with a
//! cursor returns its place on the screen. Whatever the text holds, nothing is drawn that a terminal would obey.

mod chrome;
mod edit;
mod editor;
mod field;
mod form;
mod glyph;
mod hex;
mod highlight;
mod layout;
mod paths;
mod picker;
mod prose;
mod table;
#[cfg(test)]
mod testing;
mod text_buffer;
mod viewer;
mod window;

pub use chrome::{cut, draw_text, popup, split, tabs, width_of, wrap, wrapped_height};
pub use edit::{Edit, Reaction, key_name};
pub use editor::Editor;
pub use field::Field;
pub use form::{Choice, Form, Question};
pub use paths::complete_path;
pub use picker::{Item, Picker};
pub use prose::Prose;
pub use table::{Entry, Table};
pub use text_buffer::LineBreak;
pub use viewer::{Mode, Viewer};
pub use window::{Scroll, draw_arrows};

/// Where a dialog stands after a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Pending,
    Submitted,
    Cancelled,
}
