//! Scheme files, and signing and verifying by them. Pure: the time and all randomness are arguments.

mod compare;
mod coverage;
mod diagnosis;
pub mod expr;
pub mod functions;
mod pattern;
mod place;
mod read;
mod reply;
mod scheme;
mod sign;
#[cfg(test)]
mod tests;
mod trace;
mod verify;

pub use compare::Comparison;
pub use coverage::Part;
pub use diagnosis::{ExpectError, Finding, Pinned, Report, Verdict};
pub use expr::Moment;
pub use place::{Area, Place};
pub use reply::Reply;
pub use scheme::{BUILTIN, ExampleError, Scheme, Variable};
pub use sign::{SignError, Variables};
pub use trace::{Step, Trace, Window};
pub use verify::{Fault, Timing, Verification};
