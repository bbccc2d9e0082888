//! Filling in the placeholders of a draft, each escaped for where it lands.
//!
//! This runs on every key, so the text is searched chunk by chunk and never copied.

use crop::Rope;
use memchr::memmem;
use sha2::{Digest, Sha256};

use super::scope::Scope;
use super::{Error, Result};
use crate::request::{Data, Inputs, Secrets, form, json, xml};
use crate::signing::Moment;
use crate::signing::expr::{Builtin, Evaluator, Expr, Name, Shape, Slot, check, parse_placeholder};
use crate::text::did_you_mean;

/// The longest placeholder, in bytes.
const LONGEST: usize = 2048;

/// The kind of text that a placeholder is in, and how far its quoting has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Landing {
    Plain,
    Url,
    /// A query or a form whose own text is encoded already.
    Encoded,
    /// A form's name or value, whose own text is encoded too.
    FormField,
    Json {
        quoted: bool,
    },
    Xml {
        cdata: bool,
    },
}

impl Landing {
    /// Takes in the text before a placeholder.
    fn pass(&mut self, literal: &Data) {
        match self {
            Self::Json { quoted } => *quoted = ends_quoted(literal, *quoted),
            Self::Xml { cdata } => {
                let (opened, closed) = (last(literal, b"<![CDATA["), last(literal, b"]]>"));
                *cdata = if opened == closed { *cdata } else { opened > closed };
            }
            Self::Plain | Self::Url | Self::Encoded | Self::FormField => {}
        }
    }

    fn literal(self, text: Data) -> Data {
        if self == Self::FormField { form::encode(&text) } else { text }
    }

    /// `before` is the result so far, and `after` the start of the text still to come.
    fn escape(self, value: Data, before: &Data, after: &str) -> Data {
        match self {
            Self::Url if names_host(&before.to_text(), after) => value,
            Self::Url | Self::Encoded | Self::FormField => form::encode(&value),
            Self::Json { quoted: true } => json::escape(&value),
            Self::Xml { cdata: false } => xml::escape(&value),
            Self::Xml { cdata: true } => {
                value.split(b"]]>").flat_map(|part| ["]]]]><![CDATA[>".into(), part]).skip(1).collect()
            }
            Self::Plain | Self::Json { quoted: false } => value,
        }
    }
}

/// Whether the place between these parts of a URL is ahead of its path, and not in its user info.
fn names_host(before: &str, after: &str) -> bool {
    let authority = before.split_once("://").map(|(_, authority)| authority);
    let user_info = authority.is_some() && after.split(['/', '?', '#']).next().unwrap_or_default().contains('@');
    !authority.unwrap_or(before).contains(['/', '?', '#']) && !user_info
}

fn ends_quoted(json: &Data, mut quoted: bool) -> bool {
    let (mut start, mut escaped) = (0, None);
    for chunk in json.chunks() {
        for at in memchr::memchr2_iter(b'"', b'\\', chunk) {
            match chunk[at] {
                _ if escaped == Some(start + at) => {}
                b'"' => quoted = !quoted,
                _ => escaped = Some(start + at + 1),
            }
        }
        start += chunk.len();
    }
    quoted
}

/// Every place where `needle` starts, overlaps and the seams between chunks included.
fn places(text: &Data, needle: &[u8]) -> Vec<usize> {
    let (finder, reach) = (memmem::Finder::new(needle), needle.len() - 1);
    let (mut found, mut seam, mut start) = (Vec::new(), Vec::new(), 0);
    for chunk in text.chunks() {
        let carried = seam.len();
        seam.extend_from_slice(&chunk[..reach.min(chunk.len())]);
        found.extend((0..carried).filter(|&at| seam[at..].starts_with(needle)).map(|at| start - carried + at));
        let within = std::iter::successors(finder.find(chunk), |at| Some(at + 1 + finder.find(&chunk[at + 1..])?));
        found.extend(within.map(|at| start + at));
        seam.truncate(carried);
        seam.extend_from_slice(&chunk[chunk.len().saturating_sub(reach)..]);
        seam.drain(..seam.len().saturating_sub(reach));
        start += chunk.len();
    }
    found
}

fn last(text: &Data, needle: &[u8]) -> Option<usize> {
    places(text, needle).pop()
}

/// Whether text that starts with `{{` is only text: the first brace of `{{{`, or the `{{1}}` of a
/// message template.
fn is_literal(text: &[u8]) -> bool {
    let inner = text[2..].trim_ascii_start();
    let digits = inner.iter().take_while(|byte| byte.is_ascii_digit()).count();
    text.starts_with(b"{{{") || (digits > 0 && inner[digits..].trim_ascii_start().starts_with(b"}}"))
}

/// Fills in the placeholders of one request, at one moment.
pub struct Expander<'a> {
    pub scope: &'a Scope<'a>,
    moment: &'a Moment,
    /// Those known beforehand, and all that placeholders have read or made.
    pub secrets: Secrets,
    /// The variables that were used and have no value. They expand to nothing meanwhile.
    pub missing: Vec<String>,
    evaluated: u64,
}

impl<'a> Expander<'a> {
    pub const fn new(scope: &'a Scope<'a>, moment: &'a Moment, secrets: Secrets) -> Self {
        Self { scope, moment, secrets, missing: Vec::new(), evaluated: 0 }
    }

    /// `place` is what an error calls the text.
    pub fn line(&mut self, text: &str, landing: Landing, place: &str) -> Result<Data> {
        self.expand(&text.into(), landing, &|_| place.to_owned())
    }

    pub fn body(&mut self, text: &Rope, landing: Landing) -> Result<Data> {
        self.expand(&text.clone().into(), landing, &|at| format!("the body, line {}", text.line_of_byte(at) + 1))
    }

    fn expand(&mut self, text: &Data, mut landing: Landing, place: &dyn Fn(usize) -> String) -> Result<Data> {
        let (mut out, mut done) = (Data::default(), 0);
        for at in places(text, b"{{") {
            if at < done || is_literal(&text.slice(at..at + 32).to_bytes()) {
                continue;
            }
            let mistake = |message: String| Error::Draft { place: place(at), message };
            let window = text.slice(at..at + LONGEST).to_text();
            let (expr, names, len) = self.parse(&window).map_err(|message| mistake(self.secrets.scrub(&message)))?;
            let given = names.iter().map(|name| self.variable(name)).collect::<Result<Vec<_>>>()?;
            let value = self.evaluate(&expr, names, &given).map_err(mistake)?;

            let literal = text.slice(done..at);
            landing.pass(&literal);
            out.push(landing.literal(literal));
            out.push(if expr.calls("raw") { value } else { landing.escape(value, &out, &window[len..]) });
            done = at + len;
        }
        out.push(landing.literal(text.tail(done)));
        Ok(out)
    }

    /// The expression, the variables in its slots, and the placeholder's length.
    fn parse(&self, text: &str) -> Result<(Expr, Vec<String>, usize), String> {
        let (known, mut used) = (self.scope.names(), Vec::new());
        let mut resolve = |name: &str| match Builtin::named(name) {
            _ if known.contains(name) => {
                used.push(name.to_owned());
                Ok(Name::Slot(used.len() - 1))
            }
            Some(builtin) if !builtin.is_of_request() => Ok(Name::Builtin(builtin)),
            _ => Err(format!("unknown variable `{name}`{}", did_you_mean(name, known.iter().copied()))),
        };
        let (expr, len) = parse_placeholder(text, &mut resolve).map_err(|error| match error.message {
            message if message.ends_with('?') => message,
            message => format!("{message} (for literal braces, write {{{{ '{{{{' }}}})"),
        })?;
        check(&expr, &|_| Shape::Text, Shape::Text).map_err(|error| error.message)?;
        Ok((expr, used, len))
    }

    fn variable(&mut self, name: &str) -> Result<Option<Data>> {
        let optional = self.scope.declared(name).filter(|declared| !declared.required);
        // A default that is a formula may read the request, which does not exist yet.
        let default = optional.map(|declared| declared.default.as_deref().unwrap_or_default());
        let value = self.scope.value(name)?.or_else(|| default.filter(|text| !text.contains("{{")).map(Data::from));
        match &value {
            Some(value) => self.secrets.learn(value),
            None => self.missing.push(name.to_owned()),
        }
        Ok(value)
    }

    fn evaluate(&mut self, expr: &Expr, names: Vec<String>, given: &[Option<Data>]) -> Result<Data, String> {
        if given.contains(&None) {
            return Ok(Data::default());
        }
        // Each placeholder has its own stream of randomness, apart from the others' and the scheme's.
        self.evaluated += 1;
        let seed = Sha256::new().chain_update(self.evaluated.to_le_bytes()).chain_update(self.moment.seed);
        let moment = Moment { seed: seed.finalize().into(), ..self.moment.clone() };
        let slot = |name| Slot { name, formula: None, secret: false, is_variable: false };
        let slots: Vec<Slot> = names.into_iter().map(slot).collect();
        let value = Evaluator::new(&slots, given, &moment, None).text(expr).map_err(|failure| failure.to_string())?;
        self.secrets.learn(&value);
        // To a scheme this is part of the request, whatever it was made from.
        Ok(value.retag(|tag| tag.inputs = Inputs::default()))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn chunks_are_searched_as_one_text(chunks in prop::collection::vec(r#"[\]>"\\a]{0,4}"#, 0..12)) {
            let (data, whole): (Data, String) = (chunks.iter().map(|chunk| chunk.as_str().into()).collect(), chunks.concat());
            for needle in ["]]", "]]>"] {
                let expected: Vec<usize> = (0..whole.len()).filter(|&at| whole[at..].starts_with(needle)).collect();
                prop_assert_eq!(places(&data, needle.as_bytes()), expected);
            }
            let quotes = whole.replace("\\\\", "a").replace("\\\"", "a").matches('"').count();
            prop_assert_eq!(ends_quoted(&data, false), quotes % 2 == 1);
        }
    }
}
