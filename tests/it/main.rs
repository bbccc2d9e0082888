//! Tests through the real binary, real files and real sockets on loopback.

mod app;
mod connections;
mod dotenv;
mod drafts;
#[cfg(unix)]
mod durability;
mod exchange;
mod explain;
mod interchange;
#[cfg(target_os = "linux")]
mod keyring;
mod listen;
mod profiles;
#[cfg(unix)]
mod prompts;
mod schemes;
mod secrets;
mod shell_help;
mod socket;
mod support;
mod trust;
mod verify;
