//! The HTTP client, and the server behind the sandbox and the listener.

mod certificates;
mod client;
mod error;
mod incoming;
mod listener;
mod progress;
mod proxy;
mod sandbox;
mod server;
mod tls;
mod verifier;
mod wire;

pub use certificates::{BadCertificate, Bundle};
pub use client::{Client, Route};
pub use error::SendError;
pub use incoming::{Exchange, Incoming};
pub use listener::{Arrival, Event, Listener};
pub use progress::{Phase, Progress};
pub use proxy::{BadProxy, Proxy, ProxyText, Via};
pub use sandbox::Sandbox;
pub use server::{Limits, Server};
pub use tls::Trust;
pub use verifier::{SEARCH_TIME, Verifier, deadline};
pub use wire::wire;
