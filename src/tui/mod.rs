//! The terminal app.

mod theme;
mod widgets;
