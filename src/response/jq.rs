//! Running a jq filter with jaq.
//!
//! jaq cannot be interrupted, and a filter can overflow the stack or fill the memory. So only the
//! process that [`crate::workspace::filter`] starts calls this.

use std::io::{self, Write};

use jaq_core::data::JustLut;
use jaq_core::load::{self, Arena, File, Loader};
use jaq_core::{Compiler, Ctx, Exn, Vars};
use jaq_json::Val;
use jaq_json::write::Pp;

use crate::request::json::BOM;
use crate::text::size;

const OUTPUT_LIMIT: usize = 250_000_000;

/// An error may quote a value, which may be the whole body.
const LONGEST_MESSAGE: usize = 64 << 10;

type Program = jaq_core::Filter<JustLut<Val>>;

/// How a result that is a string is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strings {
    /// As JSON, like every other result.
    Quoted,
    /// As `jq -r` writes it.
    Bare,
}

/// Writes each result on a line of its own. The input is any number of JSON values.
pub fn run(filter: &str, input: &[u8], strings: Strings, out: impl Write) -> Result<(), String> {
    let program = compile(filter)?;
    let mut out = Bounded { out, room: OUTPUT_LIMIT };
    for value in jaq_json::read::parse_many(input.strip_prefix(BOM).unwrap_or(input)) {
        let value = value.map_err(|error| format!("the body is not JSON: {error}"))?;
        for result in program.id.run((Ctx::<JustLut<Val>>::new(&program.lut, Vars::new([])), value)) {
            match result {
                Ok(result) => write(&mut out, &result, strings).map_err(|error| error.to_string())?,
                Err(exception) => return stopped(exception),
            }
        }
    }
    Ok(())
}

/// The loader is given no way to read a module, and `env` is left out.
fn compile(filter: &str) -> Result<Program, String> {
    let definitions = jaq_core::defs().chain(jaq_std::defs()).chain(jaq_json::defs());
    let functions = jaq_core::funs().chain(jaq_std::funs()).chain(jaq_json::funs()).filter(|(name, ..)| *name != "env");
    let (arena, code) = (Arena::default(), if filter.trim().is_empty() { "." } else { filter });
    let modules = Loader::new(definitions).load(&arena, File { code, path: () });
    let modules = modules.map_err(|errors| errors.first().and_then(|(_, error)| syntax(error)).unwrap_or_default())?;
    Compiler::default().with_funs(functions).compile(modules).map_err(|errors| {
        let unknown = errors.iter().flat_map(|(_, unknown)| unknown).next();
        unknown.map(|(name, kind)| format!("there is no {} `{name}`", kind.as_str())).unwrap_or_default()
    })
}

fn syntax(error: &load::Error<&str>) -> Option<String> {
    let (expected, found) = match error {
        load::Error::Io(_) => return Some("a filter cannot read files".into()),
        load::Error::Lex(errors) => errors.first().map(|(expected, found)| (expected.as_str(), *found))?,
        load::Error::Parse(errors) => errors.first().map(|(expected, found)| (expected.as_str(), *found))?,
    };
    Some(match found.trim() {
        "" => format!("the filter ends too soon: expected {expected}"),
        found => format!("the filter has a mistake at `{found}`: expected {expected}"),
    })
}

fn stopped(exception: Exn<'_, Val>) -> Result<(), String> {
    let mut message = match exception.get_err().map(jaq_core::Error::into_val).map_err(Exn::get_halt) {
        Ok(Val::TStr(text)) => String::from_utf8_lossy(&text).into_owned(),
        Ok(value) => value.to_string(),
        Err(Ok(0)) => return Ok(()),
        Err(_) => "the filter halted with an error".into(),
    };
    message.truncate(message.floor_char_boundary(LONGEST_MESSAGE));
    Err(message)
}

fn write(out: &mut impl Write, value: &Val, strings: Strings) -> io::Result<()> {
    match (value, strings) {
        (Val::TStr(text) | Val::BStr(text), Strings::Bare) => out.write_all(text)?,
        _ => {
            jaq_json::write::write(out, &Pp { indent: Some("  ".into()), sep_space: true, ..Pp::default() }, 0, value)?
        }
    }
    out.write_all(b"\n")
}

struct Bounded<W> {
    out: W,
    room: usize,
}

impl<W: Write> Write for Bounded<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let full =
            || io::Error::other(format!("the filter's output is larger than the limit of {}", size(OUTPUT_LIMIT)));
        self.room = self.room.checked_sub(bytes.len()).ok_or_else(full)?;
        self.out.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
