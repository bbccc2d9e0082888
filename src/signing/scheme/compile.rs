//! From a scheme file, and those that it extends, to a checked [`Scheme`].

use super::formulas::Formulas;
use super::layers::{Layers, Parents};
use super::replies::{answers, reply_rules};
use super::{Compiled, Example, Scheme, Uses, send};
use crate::signing::expr::{Expr, Shape};
use crate::text::Document;

const MOST_EXAMPLES: usize = 100;

impl Scheme {
    /// Compiles a scheme file. Every name, function and argument in it is checked here.
    pub fn compile(name: &str, document: Document, parents: Parents<'_>) -> Compiled<Self> {
        let layers = Layers::read(name, document, parents)?;
        let mut formulas = Formulas::compile(&layers)?;
        let placements = send::placements(&layers, &formulas)?;
        formulas.mark_keys(&placements);
        Ok(Self {
            name: name.to_owned(),
            title: layers.own().title.clone().unwrap_or_else(|| name.to_owned()),
            source: layers.nearest(|file| &file.source).map(|(_, source)| source.clone()).unwrap_or_default(),
            nonce: nonce(&layers)?,
            max_skew: formulas.duration(&layers.template(|file| &file.max_skew, "5m"))?,
            max_age: formulas.duration(&layers.template(|file| &file.max_age, ""))?,
            reply: reply_rules(&layers)?,
            answers: answers(&layers)?,
            examples: examples(&layers)?,
            variables: formulas.variables,
            slots: formulas.slots,
            uses: formulas.uses,
            steps: formulas.steps,
            signature: formulas.signature,
            placements,
        })
    }
}

fn nonce(layers: &Layers) -> Compiled<Expr> {
    let source = layers.template(|file| &file.nonce, "{{ random(32, 'hex') }}");
    let nonce = source.compile(&[], &[], Shape::Text)?;
    if Uses::of(&nonce, &[]).any(Uses::REQUEST | Uses::NONCE) {
        return Err(source.whole_error("a nonce is made of `time`, `random` and `uuid` alone"));
    }
    Ok(nonce)
}

fn examples(layers: &Layers) -> Compiled<Vec<Example>> {
    let examples = &layers.own().example;
    match examples.get(MOST_EXAMPLES) {
        Some(extra) => {
            Err(layers.document().error(extra.span(), format!("a scheme has at most {MOST_EXAMPLES} examples")))
        }
        None => Ok(examples.iter().map(|example| example.get_ref().clone()).collect()),
    }
}
