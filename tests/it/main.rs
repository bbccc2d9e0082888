//! Tests through the real binary, real files and real sockets on loopback.

mod app;
mod connections;
mod dotenv;
mod drafts;
#[cfg(unix)]
mod durability;
mod exchange;
mod explain;
mod history;
mod interchange;
#[cfg(target_os = "linux")]
mod keyring;
#[cfg(unix)]
mod limits;
mod listen;
mod marker;
mod profiles;
#[cfg(unix)]
mod prompts;
mod responses;
mod schemes;
mod secrets;
mod shell_help;
mod socket;
#[cfg(unix)]
mod stored;
mod support;
mod tokens;
mod trust;
mod verify;
