//! What the tests share.

mod home;
mod server;
pub mod terminal;

pub use home::{Home, Ran};
pub use server::{Received, Server};
