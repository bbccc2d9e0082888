//! Terminal widgets that know nothing of profiles or signing.
//!
//! Each takes keys through `key` and draws through `draw(&self, area, buffer, theme, ..)`, at any size. One with a
//! cursor returns its place on the screen. Whatever the text holds, nothing is drawn that a terminal would obey.

mod edit;
mod editor;
mod glyph;
mod hex;
mod highlight;
mod layout;
#[cfg(test)]
mod testing;
mod text_buffer;
mod viewer;
mod window;

pub use edit::{Edit, Reaction, key_name};
pub use editor::Editor;
pub use text_buffer::LineBreak;
pub use viewer::{Mode, Viewer};
