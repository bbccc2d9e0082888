//! Reading a file or standard input, and asking about the other files that it names.

use std::io;
use std::path::Path;

use super::failure::named_files;
use super::{Failure, Outcome, ask, output};
use crate::interchange::{self, Consent, Input};

/// `-` is standard input.
pub fn read(path: &Path, limit: usize) -> Outcome<Input> {
    Ok(match path == "-" {
        true => Input::of_stream(io::stdin().lock(), "standard input", limit),
        false => Input::of_file(path, limit),
    }?)
}

/// Reads an input, and again once the user has agreed to the files that it names.
pub fn with_consent<T>(input: Input, read: impl Fn(&Input) -> Result<T, interchange::Error>) -> Outcome<T> {
    match read(&input) {
        Err(interchange::Error::NeedsConsent { name, files }) if ask::can_ask() => {
            output::note(&format!("{name} would read or send:{}", named_files(&files)));
            if !ask::yes("Use these files?")? {
                return Err(Failure::usage("no file was read, and nothing was changed"));
            }
            Ok(read(&Input { consent: Consent::Given, ..input })?)
        }
        outcome => Ok(outcome?),
    }
}
