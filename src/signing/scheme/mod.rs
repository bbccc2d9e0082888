//! A scheme: one TOML file, compiled into formulas and the places that their results go.

mod analysis;
mod compile;
mod example;
mod file;
mod formulas;
mod layers;
mod replies;
mod send;
mod source;

use indexmap::IndexMap;

pub use self::analysis::Uses;
pub use self::example::{Example, ExampleError};
use super::expr::{Expr, Slot};
use super::place::Place;
use crate::request::Data;
use crate::text::{Diagnostic, Document};

type Compiled<T> = Result<T, Diagnostic>;

macro_rules! embedded {
    ($($name:literal,)*) => {
        &[$(($name, include_str!(concat!("../../../assets/schemes/", $name, ".toml")))),*]
    };
}

/// The schemes that ship in the binary, by name. Each is parsed only when it is asked for.
#[rustfmt::skip]
pub const BUILTIN: &[(&str, &str)] = embedded![
    "akamai-edgegrid",
    "alibaba-acs3",
    "api-key",
    "aws-sigv4",
    "aws-sigv4-presign",
    "azure-shared-key",
    "basic",
    "bearer",
    "binance-mini-program",
    "binance-spot",
    "bybit-v5",
    "coinbase-exchange",
    "github-webhook",
    "hawk",
    "huawei-sdk-hmac",
    "ilivedata",
    "ilivedata-callback",
    "kraken",
    "nxcloud",
    "oauth1",
    "okx",
    "rfc9421",
    "shopify-webhook",
    "slack-webhook",
    "standard-webhooks",
    "stripe-webhook",
    "tencent-tc3",
    "twilio-webhook",
    "wechatpay-v2",
    "wechatpay-v3",
];

#[derive(Clone, Debug)]
pub struct Scheme {
    pub name: String,
    pub title: String,
    /// The document that the scheme follows.
    pub source: String,
    pub variables: Vec<Variable>,
    /// The variables, in their order, and then the steps.
    pub(super) slots: Vec<Slot>,
    pub(super) uses: Vec<Uses>,
    /// In the order of the file, but each after those that it builds on.
    pub(super) steps: Vec<StepInfo>,
    /// The slot of the step named `signature`.
    pub(super) signature: usize,
    pub(super) placements: Vec<Placement>,
    pub(super) nonce: Expr,
    pub(super) max_skew: Expr,
    pub(super) max_age: Expr,
    pub(super) reply: ReplyRules,
    pub(super) answers: Answers,
    pub examples: Vec<Example>,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub about: String,
    pub secret: bool,
    /// Whether it has no default and may not be empty.
    pub required: bool,
    /// The default's formula, as written.
    pub default: Option<String>,
    /// Known values, each with what it means.
    pub choices: Vec<(String, String)>,
    /// Whether the choices are the only values allowed.
    pub closed: bool,
    /// Whether it is, or is part of, the key of an HMAC or a signature.
    pub(super) key: bool,
}

#[derive(Clone, Debug)]
pub(super) struct StepInfo {
    pub slot: usize,
    pub title: String,
    pub about: String,
    pub formula: String,
    /// Whether a verifier takes the value from the request, as with a list of signed headers.
    pub received: bool,
}

/// A value that signing puts into the request.
#[derive(Clone, Debug)]
pub(super) struct Placement {
    pub place: Place,
    /// A formula for the place's name, until [`Scheme::settled`] has worked it out.
    pub name: Option<Expr>,
    pub value: Expr,
    pub uses: Uses,
    /// Whether the user's own value wins. A verifier does not check it.
    pub is_default: bool,
    /// What separates several values in one received field, as during key rotation.
    pub several: Option<String>,
    /// Whether it is sent even when it comes out empty.
    pub keep_empty: bool,
}

/// How the vendor's replies are read. The formulas see the slots `status`, `code` and `message`.
#[derive(Clone, Debug)]
pub(super) struct ReplyRules {
    pub slots: [Slot; 3],
    pub success: Option<Expr>,
    /// The string that the server says it signed.
    pub quoted: Option<Expr>,
    pub hints: IndexMap<String, String>,
}

/// How the sandbox and the listener answer. A body sees the slots of [`ReplyRules`].
#[derive(Clone, Debug)]
pub(super) struct Answers {
    pub content_type: String,
    pub accepted: Answer,
    pub missing: Answer,
    pub credential: Answer,
    pub signature: Answer,
    pub time: Answer,
}

#[derive(Clone, Debug)]
pub(super) struct Answer {
    pub status: u16,
    pub code: String,
    pub body: Expr,
}

impl Scheme {
    pub fn builtin(name: &str) -> Option<Self> {
        // A test compiles every one of them.
        Self::compile(name, builtin_document(name)?, &|_| None).ok()
    }

    /// The secret variables that can be read from what the scheme sends, each with where it goes.
    pub fn exposures(&self) -> Vec<(&Variable, &Place)> {
        let exposed =
            self.placements.iter().flat_map(|placement| self.secrets_in(placement).map(move |slot| (slot, placement)));
        exposed.map(|(slot, placement)| (&self.variables[slot], &placement.place)).collect()
    }

    /// The slots of the secret variables that a placement may hold in clear, or reversibly encoded.
    pub(super) fn secrets_in(&self, placement: &Placement) -> impl Iterator<Item = usize> {
        let readable = analysis::readable_from(&placement.value, &self.slots);
        readable.into_iter().filter(|&slot| self.variables.get(slot).is_some_and(|variable| variable.secret))
    }

    pub(super) fn step(&self, slot: usize) -> Option<&StepInfo> {
        self.steps.iter().find(|step| step.slot == slot)
    }

    /// What a formula depends on, through every variable and step that it names.
    pub(super) fn uses(&self, expr: &Expr) -> Uses {
        Uses::of(expr, &self.uses)
    }
}

impl Variable {
    pub fn allows(&self, value: &Data) -> bool {
        !self.closed || value.is_empty() || self.choices.iter().any(|(choice, _)| value.is(choice))
    }

    /// Whether it is either `true` or `false`.
    pub(super) fn is_switch(&self) -> bool {
        self.closed && self.choices.iter().all(|(choice, _)| choice.parse::<bool>().is_ok())
    }
}

fn builtin_document(name: &str) -> Option<Document> {
    let (_, text) = BUILTIN.iter().find(|(known, _)| *known == name)?;
    // A checkout on Windows may have turned the file's line ends into CRLF.
    Some(Document { name: format!("{name}.toml"), text: text.replace("\r\n", "\n"), quotable: true })
}
