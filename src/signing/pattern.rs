//! Matching received text against the template that would have written it.

use super::expr::{Expr, Kind, Value};
use crate::request::Data;

/// How many tries a match may take, whatever a sender puts into a header.
const FUEL: usize = 4096;

/// Matching recurses once for each token.
const MOST_TOKENS: usize = 128;

/// The text that stands where each formula of a template would be. `None` is a field left out.
pub type Captures<'s> = Vec<(&'s Expr, Option<Data>)>;

/// Gives the formula of a step that is to be matched as part of the template that names it.
pub type Inline<'a, 's> = &'a dyn Fn(&'s Expr) -> Option<&'s Expr>;

#[derive(Clone, Debug)]
enum Token<'s> {
    Literal(Vec<u8>),
    Hole(&'s Expr),
    /// A hole that touches another, and is told from it by its width.
    Fixed(&'s Expr, usize),
    /// What an `if` without an `else` writes.
    Optional(Vec<Token<'s>>),
}

impl<'s> Token<'s> {
    const fn formula(&self) -> Option<&'s Expr> {
        if let Self::Hole(expr) | Self::Fixed(expr, _) = self { Some(expr) } else { None }
    }

    const fn is_open(&self) -> bool {
        matches!(self, Self::Hole(_))
    }
}

fn count(tokens: &[Token<'_>]) -> usize {
    tokens.iter().map(|token| if let Token::Optional(inner) = token { 1 + count(inner) } else { 1 }).sum()
}

pub struct Pattern<'s>(Vec<Token<'s>>);

impl<'s> Pattern<'s> {
    pub fn new(template: &'s Expr, inline: Inline<'_, 's>) -> Self {
        let mut tokens = Vec::new();
        flatten(template, inline, &mut tokens);
        Self(tokens)
    }

    /// Tells values apart that meet with no text between them, as far as their widths are known.
    pub fn with_widths(mut self, width: impl Fn(&'s Expr) -> Option<usize>) -> Self {
        for run in self.0.split_mut(|token| token.formula().is_none()).filter(|run| run.len() > 1) {
            for token in run.iter_mut() {
                if let Some((expr, width)) = token.formula().and_then(|expr| Some((expr, width(expr)?))) {
                    *token = Token::Fixed(expr, width);
                }
            }
            // The last of a run of known widths can as well take what is left.
            if let (false, Some(last)) = (run.iter().any(Token::is_open), run.last_mut()) {
                *last = last.formula().map_or_else(|| last.clone(), Token::Hole);
            }
        }
        self
    }

    /// The values that meet with no text between them and cannot be told apart.
    fn blurred(&self) -> impl Iterator<Item = &'s Expr> {
        let runs = self.0.split(|token| token.formula().is_none());
        runs.filter(|run| run.iter().filter(|token| token.is_open()).count() > 1).flatten().filter_map(Token::formula)
    }

    /// Whether a match leaves some values out, so that it proves nothing about the whole.
    pub fn is_partial(&self) -> bool {
        self.blurred().next().is_some() || count(&self.0) > MOST_TOKENS
    }

    pub fn capture(&self, text: &Data) -> Option<Captures<'s>> {
        let mut captures = match Compound::of(&self.0) {
            _ if count(&self.0) > MOST_TOKENS => None,
            Some(compound) => compound.capture(text),
            None => in_sequence(&self.0.iter().collect::<Vec<_>>(), text, &mut { FUEL }),
        }?;
        captures.retain(|(expr, _)| !self.blurred().any(|blurred| std::ptr::eq(blurred, *expr)));
        Some(captures)
    }
}

/// The one branch of an `if` whose other branch writes nothing.
pub fn sole_branch(expr: &Expr) -> Option<&Expr> {
    let is_blank = |expr: &Expr| matches!(&expr.kind, Kind::Constant(Value::Text(text)) if text.is_empty());
    let Kind::If(parts) = &expr.kind else { return None };
    [(1, 2), (2, 1)].into_iter().find(|(_, other)| is_blank(&parts[*other])).map(|(branch, _)| &parts[branch])
}

fn flatten<'s>(expr: &'s Expr, inline: Inline<'_, 's>, tokens: &mut Vec<Token<'s>>) {
    match (&expr.kind, sole_branch(expr), inline(expr)) {
        (Kind::Constant(value), ..) => value.text().bytes().for_each(|byte| push_byte(tokens, byte)),
        (Kind::Concat(parts), ..) => parts.iter().for_each(|part| flatten(part, inline, tokens)),
        (_, Some(branch), _) => {
            let mut inner = Vec::new();
            flatten(branch, inline, &mut inner);
            tokens.push(Token::Optional(inner));
        }
        (_, _, Some(formula)) => flatten(formula, inline, tokens),
        _ => tokens.push(Token::Hole(expr)),
    }
}

fn push_byte(tokens: &mut Vec<Token<'_>>, byte: u8) {
    match tokens.last_mut() {
        Some(Token::Literal(bytes)) => bytes.push(byte),
        _ => tokens.push(Token::Literal(vec![byte])),
    }
}

/// Matches from left to right. A hole takes as little as it can.
fn in_sequence<'s>(tokens: &[&Token<'s>], text: &Data, fuel: &mut usize) -> Option<Captures<'s>> {
    *fuel = fuel.checked_sub(1)?;
    let Some((first, rest)) = tokens.split_first() else { return text.is_empty().then(Vec::new) };
    match (first, rest) {
        (Token::Literal(bytes), _) => {
            text.starts_with(bytes).then(|| in_sequence(rest, &text.tail(bytes.len()), fuel))?
        }
        (Token::Optional(_), _) | (Token::Hole(_), [Token::Optional(_), ..]) => {
            let at = usize::from(matches!(first, Token::Hole(_)));
            let Token::Optional(inner) = tokens[at] else { return None };
            [inner.as_slice(), &[]].into_iter().find_map(|inner| {
                let tokens: Vec<&Token<'s>> =
                    tokens[..at].iter().copied().chain(inner).chain(tokens[at + 1..].iter().copied()).collect();
                in_sequence(&tokens, text, fuel)
            })
        }
        (Token::Hole(expr) | Token::Fixed(expr, _), _) => {
            let ends = match (first, rest.first()) {
                (Token::Fixed(_, width), _) => Vec::from_iter(Some(*width).filter(|width| *width <= text.len())),
                (_, Some(Token::Hole(_))) => vec![0],
                (_, Some(Token::Fixed(..))) => (0..text.len()).rev().take(*fuel).collect(),
                (_, Some(Token::Literal(next))) => {
                    memchr::memmem::find_iter(&text.to_bytes(), next).take(*fuel).collect()
                }
                _ => vec![text.len()],
            };
            ends.into_iter().find_map(|end| {
                let mut captures = in_sequence(rest, &text.tail(end), fuel)?;
                captures.insert(0, (*expr, Some(text.slice(0..end))));
                Some(captures)
            })
        }
    }
}

/// A template of the form `Word a=…, b=…`, whose fields a sender may order and space as it likes.
/// The first field may have no name, and then stays first.
struct Compound<'s> {
    prefix: Vec<u8>,
    separator: u8,
    fields: Vec<Field<'s>>,
}

#[derive(Default)]
struct Field<'s> {
    /// Starts with the field's name and `=`.
    tokens: Vec<Token<'s>>,
    optional: bool,
}

impl Field<'_> {
    fn name(&self) -> Option<&[u8]> {
        let Token::Literal(bytes) = self.tokens.first()? else { return None };
        Some(&bytes[..=memchr::memchr(b'=', bytes)?])
    }
}

impl<'s> Compound<'s> {
    fn of(tokens: &[Token<'s>]) -> Option<Self> {
        let mut compound = Self { prefix: Vec::new(), separator: 0, fields: vec![Field::default()] };
        compound.extend(tokens, false);
        compound.fields.retain(|field| !field.tokens.is_empty());
        let are_named = compound.fields.iter().skip(1).all(|field| field.name().is_some());
        (compound.fields.len() > 1 && are_named).then_some(compound)
    }

    fn extend(&mut self, tokens: &[Token<'s>], optional: bool) {
        for token in tokens {
            match (token, self.fields.last_mut()) {
                (Token::Literal(bytes), _) => bytes.iter().for_each(|&byte| self.push(byte, optional)),
                (Token::Optional(inner), _) => self.extend(inner, true),
                (hole, field) => field.into_iter().for_each(|field| field.tokens.push(hole.clone())),
            }
        }
    }

    fn push(&mut self, byte: u8, optional: bool) {
        let is_first = self.fields.len() == 1;
        let Some(field) = self.fields.last_mut() else { return };
        match (field.tokens.as_slice(), byte) {
            (_, b',' | b';' | b'&') if self.separator == 0 || self.separator == byte => {
                self.separator = byte;
                self.fields.push(Field::default());
            }
            ([], b' ') => {}
            ([Token::Literal(word)], b' ') if is_first && field.name().is_none() => {
                self.prefix.extend(word.iter().chain(b" "));
                field.tokens.clear();
            }
            _ => {
                field.optional |= optional && field.name().is_none();
                push_byte(&mut field.tokens, byte);
            }
        }
    }

    fn capture(&self, text: &Data) -> Option<Captures<'s>> {
        text.slice(0..self.prefix.len()).to_bytes().eq_ignore_ascii_case(&self.prefix).then_some(())?;
        let received = fields(&text.tail(self.prefix.len()), &[self.separator]);
        let (mut captures, mut fuel) = (Vec::new(), FUEL);
        for field in &self.fields {
            let tokens: Vec<&Token<'s>> = field.tokens.iter().collect();
            let found: Vec<&Data> = match field.name() {
                Some(name) => received.iter().filter(|text| text.starts_with(name)).collect(),
                None => Vec::from_iter(received.first()),
            };
            if found.is_empty() && !field.optional {
                captures.extend(tokens.iter().filter_map(|token| Some((token.formula()?, None))));
            }
            for text in found {
                captures.extend(in_sequence(&tokens, text, &mut fuel)?);
            }
        }
        Some(captures)
    }
}

/// The trimmed parts between those separators that stand outside double quotes, and outside
/// the brackets that a part may open with.
pub fn fields(text: &Data, separator: &[u8]) -> Vec<Data> {
    let bytes = text.to_bytes();
    let (mut fields, mut start, mut quoted, mut bracketed) = (Vec::new(), 0, false, false);
    for at in 0..=bytes.len() {
        quoted ^= bytes.get(at) == Some(&b'"');
        bracketed = if at == start { bytes.get(at) == Some(&b'(') } else { bracketed && bytes.get(at) != Some(&b')') };
        if at == bytes.len() || (at >= start && !quoted && !bracketed && bytes[at..].starts_with(separator)) {
            fields.push(text.slice(start..at).trim(u8::is_ascii_whitespace));
            start = at + separator.len();
        }
    }
    fields.retain(|field| !field.is_empty());
    fields
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signing::expr::{Name, parse_template};

    /// `expected` lists the captures in the template's order, with `-` for a field left out.
    #[track_caller]
    fn check(template: &str, received: &str, expected: Option<&str>) {
        let template = parse_template(template, &mut |_| Ok(Name::Slot(0))).unwrap();
        let captures = Pattern::new(&template, &|_| None).capture(&received.into());
        let texts = |captures: Captures<'_>| {
            captures
                .iter()
                .map(|(_, text)| text.as_ref().map_or("-".into(), Data::to_text))
                .collect::<Vec<_>>()
                .join("|")
        };
        assert_eq!(captures.map(texts).as_deref(), expected);
    }

    #[test]
    fn plain_templates_match_in_sequence() {
        check("Key {{ a }}:{{ b }}", "Key x:y:z", Some("x|y:z"));
        check("{{ a }}/{{ b }}/end", "x/y/z/end", Some("x|y/z"));
        check("{{ a }}{{ if b }}.{{ b }}{{ end }}", "x.y", Some("x|y"));
        check("{{ a }}{{ if b }}.{{ b }}{{ end }}", "x", Some("x"));
        check("{{ a }}{{ b }}:{{ c }}", "xy:z", Some("z"));
        check("sha256={{ a }}", "sha1=x", None);
    }

    #[test]
    fn fields_come_in_any_order_and_spacing() {
        let template = r#"Mac id="{{ a }}", {{ if b }}ext="{{ b }}", {{ end }}mac="{{ c }}""#;
        check(template, r#"mac mac="3",other=1,  ext="a, b",id="1""#, Some("1|a, b|3"));
        check(template, r#"Mac mac="3""#, Some("-|3"));
        check(template, r#"Other id="1", mac="3""#, None);
        check("t={{ a }},v1={{ b }}", "v1=x,t=1,v0=y,v1=z", Some("1|x|z"));
        check("({{ a }});t={{ b }};id={{ c }}", r#"("x";n="y");id=1;t=2"#, Some(r#""x";n="y"|2|1"#));
    }
}
