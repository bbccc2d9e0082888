//! Text as people save, type and read it: file encodings, located errors and safe display.

mod decode;
mod diagnostic;
mod display;
mod line;
mod time;

pub use decode::{Encoding, decode, decode_owned, unmarked};
pub use diagnostic::{Diagnostic, Document, did_you_mean};
pub use display::{count, list, picture, printable, size, visible};
pub use line::{Line, Tone};
pub use time::{exact_span, parse_duration, parse_time, parse_time_limit, span};
