//! Compose, sign and send HTTP requests, and see every step of the signature.
//!
//! signpad is first a terminal app. This library offers its engine to other programs: it signs and
//! verifies [`http::Request`]s by any scheme of the catalogue, or by a scheme file of your own.
//!
//! ```
//! use std::time::{Duration, SystemTime};
//! use signpad::{Context, Scheme, http};
//!
//! // The worked example on NXCloud's page.
//! let scheme = Scheme::builtin("nxcloud")?;
//! let context = Context::new()
//!     .var("access_key", "fme2na3kdi3ki")
//!     .var("access_secret", "abciiiko2k3")
//!     .var("biz_type", "1")
//!     .var("action", "send")
//!     .time(SystemTime::UNIX_EPOCH + Duration::from_millis(1_655_710_885_431));
//! let request = http::Request::post("https://api2.nxcloud.com/api/wa/mt").body(r#"{"name":"牛小信","id":10001}"#)?;
//!
//! let mut signed = scheme.sign(&request, &context)?.request;
//! assert_eq!(signed.headers()["sign"], "87c3560d3331ae23f1021e2025722354");
//! assert!(scheme.verify(&signed, &context)?.valid);
//!
//! signed.body_mut().push(b'\n');
//! assert!(!scheme.verify(&signed, &context)?.valid);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod api;
mod cli;
#[cfg(fuzzing)]
pub mod fuzz;
mod interchange;
mod net;
mod request;
mod response;
mod signing;
mod text;
mod tui;
mod workspace;

pub use api::{Context, Error, Scheme, Signed, Step, Verdict};
pub use cli::run;
pub use http;
