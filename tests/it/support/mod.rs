//! What the tests share.

mod files;
mod home;
mod server;
pub mod terminal;
pub mod tls;

pub use files::{eventually, gzip, saved_forms};
pub use home::{Home, Ran};
pub use server::{Received, Server};
