//! The functions of the expression language. Each is declared once, with its documentation and,
//! where it has one, its inverse for reading a received request back.

mod digest;
mod encoding;
mod jwt;
mod keys;
mod lists;
mod logic;
mod structure;
#[cfg(test)]
mod tests;
mod text;
mod time;

use std::fmt;

pub use jwt::header as jwt_header;
pub use logic::OPERATORS;
pub use structure::json_pairs;

use super::expr::{Builtin, Evaluator, Item, Shape, Value};
use crate::request::{Data, Origin};
use crate::text::{did_you_mean, list};

/// Every function, under the heading that the reference gives it.
static GROUPS: [(&str, &[Function]); 8] = [
    ("Hashes", digest::FUNCTIONS),
    ("Public-key signatures and tokens", keys::FUNCTIONS),
    ("Encodings", encoding::FUNCTIONS),
    ("Text", text::FUNCTIONS),
    ("Tests and numbers", logic::FUNCTIONS),
    ("Lists", lists::FUNCTIONS),
    ("Headers, forms, JSON and XML", structure::FUNCTIONS),
    ("Time and randomness", time::FUNCTIONS),
];

/// The built-in names and the functions under their headings, each as it is written and with what it gives.
pub fn reference() -> Vec<(&'static str, Vec<(String, String)>)> {
    let names = Builtin::ALL.iter().map(|(name, _, about)| ((*name).to_owned(), (*about).to_owned())).collect();
    let entry = |function: &Function| (function.usage(), function.described());
    let groups = GROUPS.iter().map(|(title, functions)| (*title, functions.iter().map(entry).collect()));
    std::iter::once(("Built-in names", names)).chain(groups).collect()
}

/// Why a function failed. It never quotes an argument, except through `Data`'s masking `Display`.
type Outcome<T> = Result<T, String>;

#[derive(Clone, Copy, Debug)]
pub enum ParamKind {
    Text,
    List,
    Any,
    /// Text that is used as a key, and so is secret.
    Key,
    Choice(&'static [&'static str]),
    /// Text that this function accepts.
    Valid(fn(&str) -> Outcome<()>),
    /// A formula that is evaluated for each item of the first argument.
    Each,
}

impl PartialEq for ParamKind {
    fn eq(&self, other: &Self) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(other)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Presence {
    Required,
    Optional,
    Default(&'static str),
    Repeated,
}

#[derive(Clone, Copy, Debug)]
pub struct Param {
    pub name: &'static str,
    pub kind: ParamKind,
    presence: Presence,
}

const TEXT: Param = Param::new("text", ParamKind::Text);
/// The subject of a function that also applies to each name and value of a list.
const EACH_TEXT: Param = Param::new("text", ParamKind::Any);
const LIST: Param = Param::new("list", ParamKind::List);
const KEY: Param = Param::new("key", ParamKind::Key);

impl Param {
    const fn new(name: &'static str, kind: ParamKind) -> Self {
        Self { name, kind, presence: Presence::Required }
    }

    const fn text(name: &'static str) -> Self {
        Self::new(name, ParamKind::Text)
    }

    /// One of these words. The first is the default.
    const fn choice(name: &'static str, choices: &'static [&'static str]) -> Self {
        Self::new(name, ParamKind::Choice(choices)).or(choices[0])
    }

    const fn or(self, default: &'static str) -> Self {
        Self { presence: Presence::Default(default), ..self }
    }

    const fn optional(self) -> Self {
        Self { presence: Presence::Optional, ..self }
    }

    const fn repeated(self) -> Self {
        Self { presence: Presence::Repeated, ..self }
    }

    pub const fn default(&self) -> Option<&'static str> {
        if let Presence::Default(default) = self.presence { Some(default) } else { None }
    }

    pub fn accepts(&self, value: &Value) -> Outcome<()> {
        match (self.kind, value) {
            (ParamKind::Choice(choices), _) if !choices.iter().any(|choice| value.text().is(choice)) => {
                Err(format!("`{}` is no {}; the choices are {}", value.text(), self.name, list(choices)))
            }
            (ParamKind::Valid(valid), _) => valid(&value.text().masked().to_text()),
            (ParamKind::List, Value::Text(text)) if !text.is_empty() => {
                Err(format!("its {} is text, not a list", self.name))
            }
            (ParamKind::Text | ParamKind::Key, Value::List(_)) => Err(format!("its {} is a list, not text", self.name)),
            _ => Ok(()),
        }
    }
}

/// How a function computes, which also decides what becomes of secrecy.
#[derive(Clone, Copy)]
pub enum Run {
    /// Text to text, applied to each name and value of a list. Secret in, secret out.
    Text(fn(&Data, &Args<'_>) -> Outcome<Data>),
    /// One-way: the result covers the arguments but reveals none of them.
    Digest(fn(&Data, &Args<'_>) -> Outcome<Vec<u8>>),
    /// Anything else. The function itself keeps the tags.
    Value(Shape, fn(&Args<'_>) -> Outcome<Value>),
}

/// Recovers the first argument. It finds the result in that argument's place.
pub type Invert = fn(&Args<'_>) -> Option<Value>;

/// How to read a received value back through a function.
#[derive(Clone, Copy)]
pub enum Inverse {
    None,
    /// Packaging that senders may vary, such as spacing: only what is inside is compared.
    Packaging(Invert),
    /// What is inside can be read, and the result must still be exact.
    Exact(Invert),
    /// Writes a time. The sender's spelling of it is what gets signed.
    Clock(Invert),
    /// Cannot be made again, so the received value is checked instead. A token also has contents.
    Witnessed(Invert),
}

pub struct Function {
    pub name: &'static str,
    pub params: &'static [Param],
    about: &'static str,
    pub run: Run,
    pub inverse: Inverse,
    /// What one application takes from the evaluation's budget, beside the size of its values.
    cost: usize,
}

impl Function {
    const fn new(name: &'static str, params: &'static [Param], about: &'static str, run: Run) -> Self {
        Self { name, params, about, run, inverse: Inverse::None, cost: 64 }
    }

    const fn inverse(self, inverse: Inverse) -> Self {
        Self { inverse, ..self }
    }

    const fn slow(self) -> Self {
        Self { cost: 1 << 17, ..self }
    }

    /// What a call with these arguments takes from the budget. A list multiplies a text function's work.
    pub fn cost(&self, values: &[Value]) -> usize {
        fn texts(value: &Value) -> usize {
            let Value::List(items) = value else { return 1 };
            items.iter().map(|item| 1 + item.value.as_ref().map_or(0, texts)).sum()
        }
        match (self.run, values) {
            (Run::Text(_), [subject, rest @ ..]) => {
                texts(subject).saturating_mul(self.cost + rest.iter().map(|value| value.text().len()).sum::<usize>())
            }
            _ => self.cost,
        }
    }

    pub fn all() -> impl Iterator<Item = &'static Self> {
        GROUPS.iter().flat_map(|(_, functions)| *functions)
    }

    pub fn named(name: &str) -> Outcome<&'static Self> {
        Self::all().find(|function| function.name == name).ok_or_else(|| match name {
            "" => "expected a function's name here".to_owned(),
            _ => format!("unknown function `{name}`{}", advice(name)),
        })
    }

    pub fn param(&self, index: usize) -> Option<&'static Param> {
        self.params.get(index).or(self.params.last().filter(|last| last.presence == Presence::Repeated))
    }

    pub fn takes(&self, count: usize) -> bool {
        let enough =
            self.params.get(count).is_none_or(|next| !matches!(next.presence, Presence::Required | Presence::Repeated));
        enough && count.checked_sub(1).is_none_or(|last| self.param(last).is_some())
    }

    pub const fn gives(&self, subject: Shape) -> Shape {
        match self.run {
            Run::Text(_) => subject,
            Run::Digest(_) => Shape::Text,
            Run::Value(shape, _) => shape,
        }
    }

    /// "text | hmac(key, hash = 'sha256')".
    pub fn usage(&self) -> String {
        let Some((subject, rest)) = self.params.split_first() else { return format!("{}()", self.name) };
        let written = |param: &Param| match param.presence {
            Presence::Required => param.name.to_owned(),
            Presence::Optional => format!("[{}]", param.name),
            Presence::Default(default) => format!("{} = '{default}'", param.name),
            Presence::Repeated => format!("{}…", param.name),
        };
        match rest.iter().map(written).collect::<Vec<_>>().join(", ") {
            rest if rest.is_empty() => format!("{} | {}", subject.name, self.name),
            rest => format!("{} | {}({rest})", subject.name, self.name),
        }
    }

    /// What it gives, and the words that its arguments can be.
    fn described(&self) -> String {
        let choices = self.params.iter().filter_map(|param| match param.kind {
            ParamKind::Choice(choices) => Some(format!(" `{}`: {}.", param.name, choices.join(", "))),
            _ => None,
        });
        self.about.to_owned() + &choices.collect::<String>()
    }

    pub fn apply(&self, args: &Args<'_>) -> Outcome<Value> {
        for (index, value) in args.values.iter().enumerate() {
            self.param(index).map_or(Ok(()), |param| param.accepts(value))?;
        }
        match self.run {
            Run::Text(run) => each_text(args.value(0), &|text| run(text, args)),
            Run::Value(_, run) => run(args),
            Run::Digest(run) => {
                let content = self
                    .params
                    .iter()
                    .zip(&args.values)
                    .filter(|(param, _)| !matches!(param.kind, ParamKind::Choice(_) | ParamKind::Valid(_)));
                let content: Data = content.map(|(_, value)| value.text()).collect();
                let digest = content.recoded(run(&args.text(0), args)?);
                Ok(digest.with_origin(Origin::Computed).retag(|tag| tag.secret = false).into())
            }
        }
    }
}

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

/// What to write in place of an unknown function, which is often its name in another language.
fn advice(name: &str) -> String {
    const ELSEWHERE: [(&[&str], &str); 10] = [
        (&["hmac"], "hmac(key, 'sha256')"),
        (&["sha224"], "hash('sha224')"),
        (&["urlenc", "encodeuri", "uriencode", "urlquote", "quote"], "percent_encode` or `form_encode"),
        (&["urldec", "decodeuri", "unquote"], "percent_decode` or `form_decode"),
        (&["b64enc", "base64enc", "btoa"], "base64"),
        (&["hexdigest", "hexenc", "tohex"], "hex"),
        (&["substr", "truncate"], "slice"),
        (&["strftime", "date"], "format_time"),
        (&["now", "timestamp"], "time | unix"),
        (&["default"], "a or b"),
    ];
    let plain = name.to_lowercase().replace(['_', '-'], "");
    match ELSEWHERE.iter().find(|(starts, _)| starts.iter().any(|start| plain.starts_with(start))) {
        Some((_, ours)) => format!("; write `{ours}`"),
        None => did_you_mean(name, Function::all().map(|function| function.name)),
    }
}

/// Applies a text function to text, or to each name and value of a list.
fn each_text(value: &Value, run: &dyn Fn(&Data) -> Outcome<Data>) -> Outcome<Value> {
    let Value::List(items) = value else { return run(&value.text()).map(Value::Text) };
    let mut total = 0;
    let item = |item: &Item| {
        let item =
            Item { name: run(&item.name)?, value: item.value.as_ref().map(|value| each_text(value, run)).transpose()? };
        total += item.weight();
        within_limit(total).map(|()| item)
    };
    items.iter().map(item).collect()
}

/// The arguments of one call. One that was left out reads as empty.
pub struct Args<'a> {
    pub values: Vec<Value>,
    pub evaluator: &'a Evaluator<'a>,
}

impl Args<'_> {
    fn value(&self, index: usize) -> &Value {
        static NOTHING: Value = Value::List(Vec::new());
        self.values.get(index).unwrap_or(&NOTHING)
    }

    pub fn text(&self, index: usize) -> Data {
        self.values.get(index).map(Value::text).unwrap_or_default()
    }

    fn string(&self, index: usize) -> String {
        self.text(index).to_text()
    }

    fn list(&self, index: usize) -> &[Item] {
        if let Value::List(items) = self.value(index) { items } else { &[] }
    }

    fn number(&self, index: usize) -> Outcome<i128> {
        self.string(index).trim().parse().map_err(|_| format!("`{}` is not a whole number", self.text(index)))
    }
}

/// The distinct bytes of a text, so that looking through them is quick however long it is.
fn byte_set(text: &Data) -> Vec<u8> {
    let mut seen = [false; 256];
    text.bytes().filter(|&byte| !std::mem::replace(&mut seen[usize::from(byte)], true)).collect()
}

fn within_limit(weight: usize) -> Outcome<()> {
    const LARGEST: usize = 256 << 20;
    if weight > LARGEST { Err("the result takes more than 256 MiB".into()) } else { Ok(()) }
}

/// Joins parts, and stops as soon as they are too much. For functions that can multiply their input.
fn joined(parts: impl IntoIterator<Item = Data>) -> Outcome<Data> {
    let (mut whole, mut weight) = (Data::default(), 0);
    for part in parts {
        weight += part.len() + 256 * part.pieces().len();
        within_limit(weight)?;
        whole.push(part);
    }
    Ok(whole)
}

/// Collects items, and stops as soon as they are too many.
fn listed(items: impl IntoIterator<Item = Item>) -> Outcome<Value> {
    const MOST: usize = 100_000;
    let mut weight = 0;
    let weighed = |item: Item| {
        weight += item.weight();
        within_limit(weight).map(|()| item)
    };
    let items = items.into_iter().take(MOST + 1).map(weighed).collect::<Outcome<Vec<Item>>>()?;
    if items.len() > MOST { Err(format!("the list has more than {MOST} items")) } else { Ok(Value::List(items)) }
}
