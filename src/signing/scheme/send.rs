//! Compiling the `[send]` tables into placements.

use std::ops::Range;

use toml::Spanned;

use super::file::{Field, Fields, Scalar, Send};
use super::formulas::Formulas;
use super::layers::Layers;
use super::source::Source;
use super::{Compiled, Placement, Uses};
use crate::signing::expr::{Expr, Shape};
use crate::signing::place::{Area, Place};
use crate::text::{Document, did_you_mean};

const MOST_PLACEMENTS: usize = 100;
const OPTIONS: [&str; 4] = ["value", "default", "several", "keep_empty"];

/// One value to send, as the file has it.
struct Entry<'a> {
    area: Area,
    /// With the names of the tables around it, and dots between them.
    name: String,
    name_span: Range<usize>,
    options: Options<'a>,
}

struct Options<'a> {
    template: &'a Spanned<Field>,
    is_default: bool,
    several: Option<String>,
    keep_empty: bool,
}

/// The values in the order written. A file that extends another puts its own before those that it
/// inherits, so that these can cover them. One that sends the signature itself inherits none.
pub fn placements(layers: &Layers, formulas: &Formulas<'_>) -> Compiled<Vec<Placement>> {
    let mut placements: Vec<Placement> = Vec::new();
    for (document, send) in layers.nearest_first(|file| &file.send) {
        let nearer = placements.len();
        for entry in entries(document, send)? {
            let name_span = entry.name_span.clone();
            let placement = entry.compile(document, formulas)?;
            if !placements[..nearer].iter().any(|other| other.place.is(&placement.place)) {
                placements.push(placement);
            }
            if placements.len() > MOST_PLACEMENTS {
                return Err(document.error(name_span, format!("a scheme sends at most {MOST_PLACEMENTS} values")));
            }
        }
        if placements.iter().any(|placement| placement.uses.any(Uses::SIGNATURE)) {
            return Ok(placements);
        }
    }
    let advice = "add a table such as [send.headers] with `X-Signature = \"{{ signature }}\"`";
    Err(layers.document().error(0..0, format!("the signature is never sent; {advice}")))
}

/// The values of one file, in the order written.
fn entries<'a>(document: &Document, send: &'a Send) -> Compiled<Vec<Entry<'a>>> {
    let mut entries = Vec::new();
    for (area, fields) in [
        (Area::Header, &send.headers),
        (Area::Query, &send.query),
        (Area::Form, &send.form),
        (Area::Json, &send.json),
        (Area::Xml, &send.xml),
    ] {
        gather(document, area, "", fields, &mut entries)?;
    }
    entries.sort_by_key(|entry| entry.name_span.start);
    Ok(entries)
}

/// A table within a table is either the options of one value, or more of the path.
fn gather<'a>(
    document: &Document,
    area: Area,
    path: &str,
    fields: &'a Fields,
    entries: &mut Vec<Entry<'a>>,
) -> Compiled<()> {
    for (key, field) in fields {
        let name = format!("{path}{}", key.get_ref());
        let options = match field.get_ref() {
            Field::Text(_) => Options { template: field, is_default: false, several: None, keep_empty: false },
            Field::Table(table) if area == Area::Header || has_options(table) => Options::read(document, key, table)?,
            Field::Table(table) => {
                gather(document, area, &format!("{name}."), table, entries)?;
                continue;
            }
        };
        entries.push(Entry { area, name, name_span: key.span(), options });
    }
    Ok(())
}

impl<'a> Options<'a> {
    fn read(document: &Document, key: &Spanned<String>, table: &'a Fields) -> Compiled<Self> {
        if let Some(unknown) = table.keys().find(|key| !OPTIONS.contains(&key.get_ref().as_str())) {
            let hint = did_you_mean(unknown.get_ref(), OPTIONS);
            return Err(document.error(unknown.span(), format!("unknown key `{}`{hint}", unknown.get_ref())));
        }
        let (template, is_default) = match (table.get("value"), table.get("default")) {
            (Some(value), None) => (value, false),
            (None, Some(default)) => (default, true),
            _ => return Err(document.error(key.span(), "give either `value` or `default`")),
        };
        let several = table.get("several").map(|field| scalar(document, field)).transpose()?;
        let switch = |field: &Spanned<Field>| {
            scalar(document, field)?.text.parse().map_err(|_| document.error(field.span(), "expected true or false"))
        };
        Ok(Self {
            template,
            is_default,
            several: several.map(|several| several.text.clone()).filter(|several| !several.is_empty()),
            keep_empty: table.get("keep_empty").map_or(Ok(false), switch)?,
        })
    }
}

fn scalar<'a>(document: &Document, field: &'a Spanned<Field>) -> Compiled<&'a Scalar> {
    field.get_ref().text().ok_or_else(|| document.error(field.span(), "expected text in quotes"))
}

/// Whether a key is an option, or looks like one that is misspelt.
fn has_options(table: &Fields) -> bool {
    table.keys().any(|key| OPTIONS.iter().any(|option| strsim::damerau_levenshtein(key.get_ref(), option) <= 1))
}

impl Entry<'_> {
    fn compile(self, document: &Document, formulas: &Formulas<'_>) -> Compiled<Placement> {
        let (place, name) = self.place(document, formulas)?;
        let Options { template, is_default, several, keep_empty } = self.options;
        // A bare number or boolean stays one in JSON.
        let Scalar { text, quoted } = scalar(document, template)?;
        let text = if *quoted { text.clone() } else { format!("{{{{ {text} }}}}") };
        let source = Source { document, text: &text, span: template.span() };
        let value = formulas.formula(&source, if self.area == Area::Json { Shape::Either } else { Shape::Text })?;
        let uses = Uses::of(&value, &formulas.uses);
        if is_default && uses.any(Uses::SIGNATURE) {
            return Err(source.whole_error("a signature cannot be a `default`; write `value`"));
        }
        Ok(Placement { place, name, value, uses, is_default, several, keep_empty })
    }

    fn place(&self, document: &Document, formulas: &Formulas<'_>) -> Compiled<(Place, Option<Expr>)> {
        let source = Source { document, text: &self.name, span: self.name_span.clone() };
        if !self.name.contains("{{") {
            return Place::new(self.area, &self.name)
                .map(|place| (place, None))
                .map_err(|message| source.whole_error(message));
        }
        let name = formulas.formula(&source, Shape::Text)?;
        if Uses::of(&name, &formulas.uses) != Uses::default() {
            return Err(source.whole_error("a name is made of variables alone"));
        }
        Ok((Place { area: self.area, name: self.name.clone() }, Some(name)))
    }
}
