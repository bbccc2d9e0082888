//! A template together with its place in a file, so that a mistake in it gets a line and a caret.

use std::ops::Range;

use super::Compiled;
use super::file::Template;
use crate::signing::expr::{Builtin, Expr, Name, Shape, SyntaxError, check, parse_template};
use crate::text::{Diagnostic, Document, did_you_mean};

#[derive(Clone)]
pub struct Source<'a> {
    pub document: &'a Document,
    pub text: &'a str,
    pub span: Range<usize>,
}

impl<'a> Source<'a> {
    pub fn of(document: &'a Document, template: &'a Template) -> Self {
        Self { document, text: &template.get_ref().text, span: template.span() }
    }

    /// A template that stands for one that the file leaves out.
    pub const fn implied(document: &'a Document, text: &'a str) -> Self {
        Self { document, text, span: 0..0 }
    }

    /// TOML's escapes shift offsets, so the fault is found again by its text and its turn.
    fn error(&self, SyntaxError { span, message }: SyntaxError) -> Diagnostic {
        let snippet = self.text.get(span.clone()).unwrap_or_default();
        let turn = self.text.get(..span.start).unwrap_or_default().matches(snippet).count();
        let written = self.document.text.get(self.span.clone()).unwrap_or_default();
        let found = written.match_indices(snippet).nth(turn).filter(|_| !snippet.is_empty());
        let at = found.map(|(at, _)| self.span.start + at..self.span.start + at + snippet.len());
        self.document.error(at.unwrap_or(self.span.clone()), message)
    }

    pub fn whole_error(&self, message: impl Into<String>) -> Diagnostic {
        self.document.error(self.span.clone(), message)
    }

    /// A later name shadows an earlier one and the built-ins, except within its `own` formula.
    pub fn parse(&self, names: &[&str], own: Option<usize>) -> Compiled<Expr> {
        let mut resolve = |word: &str| {
            let slot = (0..names.len()).rfind(|&slot| names[slot] == word && Some(slot) != own);
            slot.map(Name::Slot).or_else(|| Builtin::named(word).map(Name::Builtin)).ok_or_else(|| {
                let known =
                    names.iter().copied().filter(|name| *name != word).chain(Builtin::ALL.map(|(name, ..)| name));
                match did_you_mean(word, known) {
                    _ if names.contains(&word) => format!("`{word}` cannot use itself"),
                    _ if word.contains('.') => format!("unknown name `{word}`; take a part with `field` or `get`"),
                    _ if ["now", "timestamp"].contains(&word) => format!("unknown name `{word}`; write `time | unix`"),
                    hint if hint.is_empty() => {
                        format!("unknown name `{word}`; declare it under [vars] or as a [[step]]")
                    }
                    hint => format!("unknown name `{word}`{hint}"),
                }
            })
        };
        parse_template(self.text, &mut resolve).map_err(|error| self.error(error))
    }

    pub fn check(&self, expr: &Expr, shapes: &[Shape], wanted: Shape) -> Compiled<Shape> {
        check(expr, &|slot| shapes[slot], wanted).map_err(|error| self.error(error))
    }

    pub fn compile(&self, names: &[&str], shapes: &[Shape], wanted: Shape) -> Compiled<Expr> {
        let expr = self.parse(names, None)?;
        self.check(&expr, shapes, wanted).map(|_| expr)
    }
}
