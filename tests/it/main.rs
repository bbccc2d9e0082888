//! Tests through the real binary, real files and real sockets on loopback.

mod app;
mod drafts;
mod exchange;
mod explain;
mod listen;
mod profiles;
#[cfg(unix)]
mod prompts;
mod schemes;
mod secrets;
mod socket;
mod support;
mod trust;
mod verify;
