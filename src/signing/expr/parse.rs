//! From a template's text to its syntax tree, with names and functions resolved on the way.
//!
//! ```text
//! template := (text | "{{" expr "}}" | "{{ if" expr "}}" template ["{{ else }}" template] "{{ end }}")*
//! expr     := "if" expr "then" expr ["else" expr] | and ("or" and)*
//! and      := not ("and" not)*
//! not      := "not" not | pipe [comparison pipe]
//! pipe     := primary ("|" function [arguments])*
//! primary  := string | number | name | function arguments | "(" expr ")" | "[" exprs "]" | "{" pairs "}"
//! ```
//!
//! The descent is written out because nearly every line of it chooses an error message.

use super::{Expr, Kind, Name, SyntaxError, Value};
use crate::request::Data;
use crate::signing::functions::{self, Function, ParamKind};

/// The deepest tree that is accepted. Everything that walks a tree relies on this bound.
const DEEPEST: usize = 64;

/// Resolves a name, or says what is wrong with it.
pub type Names<'a> = &'a mut dyn FnMut(&str) -> Result<Name, String>;

type Parsed<T = Expr> = Result<T, SyntaxError>;

pub fn parse_template(text: &str, names: Names<'_>) -> Parsed {
    let mut parser = Parser { text, at: 0, depth: 0, in_item: false, names };
    let template = parser.template(None)?;
    if parser.at < text.len() {
        return Err(parser.error("this has no `{{ if … }}` before it"));
    }
    shallow(template)
}

/// Parses the `{{ … }}` that `text` starts with, and says how long it is.
pub fn parse_placeholder(text: &str, names: Names<'_>) -> Parsed<(Expr, usize)> {
    let mut parser = Parser { text, at: 0, depth: 0, in_item: false, names };
    parser.expect("{{")?;
    let expr = parser.expression()?;
    parser.expect("}}")?;
    Ok((shallow(expr)?, parser.at))
}

/// A pipe grows the tree at its root, so pipes within brackets add up unseen by the descent.
fn shallow(expr: Expr) -> Parsed {
    let mut level = vec![&expr];
    for _ in 0..DEEPEST {
        level = level.into_iter().flat_map(Expr::children).collect();
    }
    match level.first() {
        Some(deep) => Err(SyntaxError { span: deep.span.clone(), message: too_deep() }),
        None => Ok(expr),
    }
}

fn too_deep() -> String {
    format!("this nests more than {DEEPEST} deep; split it into steps")
}

struct Parser<'t, 'n> {
    text: &'t str,
    at: usize,
    depth: usize,
    /// Whether `name` and `value` stand for the item of a list.
    in_item: bool,
    names: Names<'n>,
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || "_-.".contains(c)
}

impl<'t> Parser<'t, '_> {
    fn rest(&self) -> &'t str {
        &self.text[self.at..]
    }

    fn skip_space(&mut self) -> usize {
        self.at = self.text.len() - self.rest().trim_start().len();
        self.at
    }

    fn peek_word(&mut self) -> &'t str {
        self.skip_space();
        self.rest().split(|c| !is_word(c)).next().unwrap_or_default()
    }

    fn eat(&mut self, token: &str) -> bool {
        let before = self.at;
        let word = self.peek_word();
        let found = if token.starts_with(is_word) { word == token } else { self.rest().starts_with(token) };
        self.at = if found { self.at + token.len() } else { before };
        found
    }

    fn expect(&mut self, token: &str) -> Parsed<()> {
        if self.eat(token) {
            return Ok(());
        }
        self.skip_space();
        // What people bring along from other languages.
        let advice = match self.rest().chars().next() {
            Some('+' | '~') => "; join text within quotes, as in '{{ a }}{{ b }}', and add numbers with `add`",
            Some('*' | '/' | '-') => "; compute with `add`, `subtract`, `multiply` and `divide`",
            Some('=') => "; compare with `==`",
            Some('[') => "; take a part with `get`, `field` or `slice`",
            Some('?') => "; write `if a then b else c`",
            Some('&' | '!') => "; write `and`, `or` and `not`",
            _ => "",
        };
        Err(self.error(format!("expected `{token}` here{advice}")))
    }

    /// An error about the next word or character.
    fn error(&mut self, message: impl Into<String>) -> SyntaxError {
        let len = self.peek_word().len().max(self.rest().chars().next().map_or(0, char::len_utf8));
        SyntaxError { span: self.at..self.at + len, message: message.into() }
    }

    const fn node(&self, start: usize, kind: Kind) -> Expr {
        Expr { kind, span: start..self.at }
    }

    fn constant(&self, value: Value) -> Expr {
        self.node(self.at, Kind::Constant(value))
    }

    /// Goes one level down. `expression` and `template` come back up for all within them.
    fn deepen(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > DEEPEST {
            return Err(self.error(too_deep()));
        }
        Ok(())
    }

    /// Text and placeholders up to the closing quote, an `else`, an `end` or the end of the text.
    fn template(&mut self, quote: Option<char>) -> Parsed {
        let (start, mut parts) = (self.at, Vec::new());
        loop {
            parts.extend(self.literal(quote)?);
            let opening = self.at;
            if !self.rest().starts_with("{{") {
                break;
            }
            self.at += "{{".len();
            if ["else", "end"].contains(&self.peek_word()) {
                self.at = opening;
                break;
            }
            parts.push(self.placeholder(quote)?);
        }
        Ok(match <[Expr; 1]>::try_from(parts) {
            Ok([only]) => only,
            Err(parts) if parts.is_empty() => self.constant(Value::default()),
            Err(parts) => self.node(start, Kind::Concat(parts)),
        })
    }

    /// Plain text. Only within quotes does a backslash escape.
    fn literal(&mut self, quote: Option<char>) -> Parsed<Option<Expr>> {
        let (start, mut bytes) = (self.at, Vec::new());
        while let Some(c) = self.rest().chars().next().filter(|&c| Some(c) != quote) {
            // In `{{{ x }}` the first brace is text, as it would be in JSON. `'{{'` is the two braces.
            let after = self.rest().strip_prefix("{{").map(|after| after.chars().next());
            if after.is_some_and(|next| next != Some('{') && (quote.is_none() || next != quote)) {
                break;
            }
            if c == '\\' && quote.is_some() {
                self.escape(&mut bytes)?;
            } else {
                bytes.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes());
                self.at += c.len_utf8();
            }
        }
        Ok((!bytes.is_empty()).then(|| self.node(start, Kind::Constant(Data::from(bytes).into()))))
    }

    fn escape(&mut self, bytes: &mut Vec<u8>) -> Parsed<()> {
        let (byte, len) = match self.rest().as_bytes().get(1) {
            Some(b'n') => (b'\n', 2),
            Some(b'r') => (b'\r', 2),
            Some(b't') => (b'\t', 2),
            Some(b'0') => (0, 2),
            Some(&byte @ (b'\\' | b'\'' | b'"' | b'{')) => (byte, 2),
            Some(b'x') => match self.rest().get(2..4).map(hex::decode) {
                Some(Ok(decoded)) => (decoded[0], 4),
                _ => return Err(self.error("`\\x` takes two hex digits, as in `\\x1f`")),
            },
            // Any other backslash stays, so that a pattern such as `\d+` reads as usual.
            _ => (b'\\', 1),
        };
        bytes.push(byte);
        self.at += len;
        Ok(())
    }

    /// What follows `{{`: an expression, or an `if` block with its `end`.
    fn placeholder(&mut self, quote: Option<char>) -> Parsed {
        let (start, depth) = (self.skip_space(), self.depth);
        let expr = if self.eat("if") {
            let condition = self.expression()?;
            self.deepen()?;
            if self.eat("}}") { self.block(start, condition, quote)? } else { self.branches(start, condition)? }
        } else {
            self.expression()?
        };
        self.depth = depth;
        self.expect("}}")?;
        Ok(expr)
    }

    /// The rest of an `if` block, up to the braces that close its `end`.
    fn block(&mut self, start: usize, condition: Expr, quote: Option<char>) -> Parsed {
        let unclosed = || SyntaxError { span: start..start + 2, message: "this `if` needs an `{{ end }}`".into() };
        let then = self.template(quote)?;
        self.expect("{{").map_err(|_| unclosed())?;
        let otherwise = if !self.eat("else") {
            self.expect("end")?;
            self.constant(Value::default())
        } else if self.eat("if") {
            let condition = self.expression()?;
            self.expect("}}")?;
            self.deepen()?;
            self.block(start, condition, quote)?
        } else {
            self.expect("}}")?;
            let otherwise = self.template(quote)?;
            self.expect("{{").map_err(|_| unclosed())?;
            self.expect("end")?;
            otherwise
        };
        Ok(self.node(start, Kind::If(Box::new([condition, then, otherwise]))))
    }

    fn branches(&mut self, start: usize, condition: Expr) -> Parsed {
        self.expect("then")?;
        let then = self.expression()?;
        let otherwise = if self.eat("else") { self.expression()? } else { self.constant(Value::default()) };
        Ok(self.node(start, Kind::If(Box::new([condition, then, otherwise]))))
    }

    fn expression(&mut self) -> Parsed {
        let (start, depth) = (self.skip_space(), self.depth);
        self.deepen()?;
        let mut expr = if self.eat("if") {
            let condition = self.expression()?;
            self.branches(start, condition)?
        } else {
            self.conjunction()?
        };
        while self.eat("or") {
            self.deepen()?;
            let right = self.conjunction()?;
            expr = self.node(start, Kind::Or(Box::new([expr, right])));
        }
        self.depth = depth;
        Ok(expr)
    }

    fn conjunction(&mut self) -> Parsed {
        let start = self.skip_space();
        let mut expr = self.comparison()?;
        while self.eat("and") {
            self.deepen()?;
            let right = self.comparison()?;
            expr = self.node(start, Kind::If(Box::new([expr, right, self.constant(Value::Bool(false))])));
        }
        Ok(expr)
    }

    fn comparison(&mut self) -> Parsed {
        let start = self.skip_space();
        if self.eat("not") {
            self.deepen()?;
            let parts = [self.comparison()?, self.constant(Value::Bool(false)), self.constant(Value::Bool(true))];
            return Ok(self.node(start, Kind::If(Box::new(parts))));
        }
        let left = self.pipe()?;
        let Some(operator) = functions::OPERATORS.iter().find(|operator| self.eat(operator.name)) else {
            return Ok(left);
        };
        let right = self.pipe()?;
        Ok(self.node(start, Kind::Call(operator, vec![left, right])))
    }

    fn pipe(&mut self) -> Parsed {
        let mut expr = self.primary()?;
        while self.eat("|") {
            self.deepen()?;
            expr = self.call(Some(expr))?;
        }
        Ok(expr)
    }

    fn primary(&mut self) -> Parsed {
        let (word, start) = (self.peek_word(), self.at);
        if let Some(quote) = self.rest().chars().next().filter(|c| "'\"".contains(*c)) {
            self.at += 1;
            let string = self.template(Some(quote))?;
            if !self.rest().starts_with(quote) {
                return Err(SyntaxError { span: start..start + 1, message: "this quote is never closed".into() });
            }
            self.at += 1;
            // Quotes make text, also of a lone formula that gives a number.
            let is_lone = self.text[start + 1..].starts_with("{{") && !matches!(string.kind, Kind::Concat(_));
            return Ok(if is_lone { self.node(start, Kind::Concat(vec![string])) } else { string });
        }
        let kind = if self.eat("(") {
            let inner = self.expression()?;
            return self.expect(")").map(|()| inner);
        } else if self.eat("[") {
            Kind::List(self.separated("]", |parser, _| Ok((parser.expression()?, None)))?)
        } else if self.eat("{") {
            Kind::List(self.separated("}", |parser, _| parser.pair())?)
        } else if word.is_empty() {
            return Err(self.error("expected a name, a 'string' or a number here"));
        } else if self.rest()[word.len()..].starts_with('(') {
            return self.call(None);
        } else {
            let kind = self.word(word).map_err(|message| self.error(message))?;
            self.at += word.len();
            kind
        };
        Ok(self.node(start, kind))
    }

    fn word(&mut self, word: &str) -> Result<Kind, String> {
        Ok(match word {
            "true" | "false" => Kind::Constant(Value::Bool(word == "true")),
            "name" if self.in_item => Kind::Name(Name::ItemKey),
            "value" if self.in_item => Kind::Name(Name::ItemValue),
            _ if word.parse::<serde_json::Number>().is_ok() => Kind::Constant(Value::Json(word.into())),
            _ => Kind::Name((self.names)(word)?),
        })
    }

    fn pair(&mut self) -> Parsed<(Expr, Option<Expr>)> {
        let word = self.peek_word();
        self.at += word.len();
        let name = if word.is_empty() { self.primary()? } else { self.constant(word.into()) };
        self.expect(":")?;
        Ok((name, Some(self.expression()?)))
    }

    /// Comma-separated items up to `close`. A final comma is allowed.
    fn separated<T>(&mut self, close: &str, item: impl Fn(&mut Self, usize) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self, items.len())?);
            if !self.eat(",") {
                self.expect(close)?;
                break;
            }
        }
        Ok(items)
    }

    fn argument(&mut self) -> Parsed {
        let word = self.peek_word();
        let after = self.rest()[word.len()..].trim_start();
        if !word.is_empty() && after.starts_with('=') && !after.starts_with("==") {
            return Err(
                self.error(format!("arguments go by position, so leave out `{word} =`; to compare, write `==`"))
            );
        }
        self.expression()
    }

    fn call(&mut self, piped: Option<Expr>) -> Parsed {
        let (name, start) = (self.peek_word(), self.at);
        let function = Function::named(name).map_err(|message| self.error(message))?;
        self.at += name.len();
        let span = start..self.at;
        let mut arguments = Vec::from_iter(piped);
        if self.eat("(") {
            let (first, outer) = (arguments.len(), self.in_item);
            arguments.extend(self.separated(")", |parser, index| {
                parser.in_item = outer || function.param(first + index).is_some_and(|p| p.kind == ParamKind::Each);
                parser.argument()
            })?);
            self.in_item = outer;
        }
        if !function.takes(arguments.len()) {
            return Err(SyntaxError {
                span,
                message: format!("wrong number of arguments; write `{}`", function.usage()),
            });
        }
        let defaults = function.params.iter().skip(arguments.len()).map_while(|param| param.default());
        arguments.extend(defaults.map(|default| self.constant(default.into())));
        Ok(Expr { kind: Kind::Call(function, arguments), span })
    }
}
