//! The HTTP client, and the server behind the sandbox.

mod client;
mod error;
mod incoming;
mod progress;
mod sandbox;
mod server;
mod wire;

pub use client::{Client, Route};
pub use error::SendError;
pub use incoming::{Exchange, Incoming};
pub use progress::{Phase, Progress};
pub use sandbox::Sandbox;
pub use server::{Limits, Server};
pub use wire::wire;
