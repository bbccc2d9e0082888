//! Compiling the `[send]` tables into placements.

use std::ops::Range;

use super::file::{Field, Fields, Scalar};
use super::formulas::Formulas;
use super::layers::Layers;
use super::source::Source;
use super::{Compiled, Placement, Uses};
use crate::signing::expr::{Expr, Shape};
use crate::signing::place::{Area, Place};
use crate::text::{Document, did_you_mean};

const MOST_PLACEMENTS: usize = 100;
const OPTIONS: [&str; 3] = ["value", "default", "several"];

/// One value to send, as the file has it.
struct Entry<'a> {
    area: Area,
    /// With the names of the tables around it, and dots between them.
    name: String,
    name_span: Range<usize>,
    template: &'a Scalar,
    template_span: Range<usize>,
    is_default: bool,
    several: Option<String>,
}

/// The values in the order written. The nearest `[send]` replaces any other as a whole.
pub fn placements(layers: &Layers, formulas: &Formulas<'_>) -> Compiled<Vec<Placement>> {
    let unsent = || {
        let message =
            "the signature is never sent; add a table such as [send.headers] with `X-Signature = \"{{ signature }}\"`";
        layers.document().error(0..0, message)
    };
    let (document, send) = layers.nearest(|file| &file.send).ok_or_else(unsent)?;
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
    if let Some(entry) = entries.get(MOST_PLACEMENTS) {
        return Err(document.error(entry.name_span.clone(), format!("a scheme sends at most {MOST_PLACEMENTS} values")));
    }
    let placements =
        entries.into_iter().map(|entry| entry.compile(document, formulas)).collect::<Compiled<Vec<_>>>()?;
    if placements.iter().any(|placement| placement.uses.any(Uses::SIGNATURE)) { Ok(placements) } else { Err(unsent()) }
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
        let (template, is_default, several) = match field.get_ref() {
            Field::Text(_) => (field, false, None),
            Field::Table(table) if area != Area::Header && !has_options(table) => {
                gather(document, area, &format!("{name}."), table, entries)?;
                continue;
            }
            Field::Table(table) => {
                if let Some(unknown) = table.keys().find(|key| !OPTIONS.contains(&key.get_ref().as_str())) {
                    let hint = did_you_mean(unknown.get_ref(), OPTIONS);
                    return Err(document.error(unknown.span(), format!("unknown key `{}`{hint}", unknown.get_ref())));
                }
                let several = table.get("several").and_then(|several| several.get_ref().text());
                match (table.get("value"), table.get("default")) {
                    (Some(value), None) => (value, false, several),
                    (None, Some(default)) => (default, true, several),
                    _ => return Err(document.error(key.span(), "give either `value` or `default`")),
                }
            }
        };
        entries.push(Entry {
            area,
            name,
            name_span: key.span(),
            template: template
                .get_ref()
                .text()
                .ok_or_else(|| document.error(template.span(), "expected text in quotes"))?,
            template_span: template.span(),
            is_default,
            several: several.map(|several| several.text.clone()).filter(|several| !several.is_empty()),
        });
    }
    Ok(())
}

/// Whether a key is an option, or looks like one that is misspelt.
fn has_options(table: &Fields) -> bool {
    table.keys().any(|key| OPTIONS.iter().any(|option| strsim::damerau_levenshtein(key.get_ref(), option) <= 1))
}

impl Entry<'_> {
    fn compile(self, document: &Document, formulas: &Formulas<'_>) -> Compiled<Placement> {
        let (place, name) = self.place(document, formulas)?;
        // A bare number or boolean stays one in JSON.
        let Scalar { text, quoted } = self.template;
        let text = if *quoted { text.clone() } else { format!("{{{{ {text} }}}}") };
        let source = Source { document, text: &text, span: self.template_span };
        let value = formulas.formula(&source, if self.area == Area::Json { Shape::Either } else { Shape::Text })?;
        let uses = Uses::of(&value, &formulas.uses);
        if self.is_default && uses.any(Uses::SIGNATURE) {
            return Err(source.whole_error("a signature cannot be a `default`; write `value`"));
        }
        Ok(Placement { place, name, value, uses, is_default: self.is_default, several: self.several })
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
