//! What a piece of data remembers about itself.

use std::ops::BitOr;

use serde::{Deserialize, Serialize};

/// Where bytes came from. The step view colours by it, and history stores its name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
pub enum Origin {
    /// Written in the scheme itself.
    #[default]
    Literal,
    /// The method or the URL.
    Url,
    Header,
    Body,
    Variable,
    Time,
    Nonce,
    /// A digest, or a mixture of the others.
    Computed,
}

impl Origin {
    pub const fn name(self) -> &'static str {
        match self {
            Self::Literal => "scheme",
            Self::Url => "url",
            Self::Header => "header",
            Self::Body => "body",
            Self::Variable => "variable",
            Self::Time => "time",
            Self::Nonce => "nonce",
            Self::Computed => "computed",
        }
    }
}

/// An input that can flow into a signature.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Input {
    Method,
    Host,
    Path,
    Body,
    /// Some of the body, such as one field.
    BodyPart,
    Time,
    Nonce,
    Variable(usize),
    Parameter(usize),
    Header(usize),
}

/// A set of inputs. It survives hashing, so a signature knows what it covers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Inputs([u64; 4]);

impl Inputs {
    /// Inputs of one kind past the 64th share the last bit.
    fn place(input: Input) -> (usize, u64) {
        let (word, bit) = match input {
            Input::Method => (0, 0),
            Input::Host => (0, 1),
            Input::Path => (0, 2),
            Input::Body => (0, 3),
            Input::BodyPart => (0, 4),
            Input::Time => (0, 5),
            Input::Nonce => (0, 6),
            Input::Variable(index) => (1, index),
            Input::Parameter(index) => (2, index),
            Input::Header(index) => (3, index),
        };
        (word, 1 << bit.min(63))
    }

    pub fn contains(self, input: Input) -> bool {
        let (word, bit) = Self::place(input);
        self.0[word] & bit != 0
    }

    pub fn set(&mut self, input: Input, present: bool) {
        let (word, bit) = Self::place(input);
        self.0[word] = if present { self.0[word] | bit } else { self.0[word] & !bit };
    }
}

impl BitOr for Inputs {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tag {
    pub origin: Origin,
    pub secret: bool,
    pub inputs: Inputs,
}

impl Tag {
    /// The tag of bytes made from both.
    pub fn merge(self, other: Self) -> Self {
        let origin = match (self.origin, other.origin) {
            (Origin::Literal, origin) | (origin, Origin::Literal) => origin,
            (a, b) if a == b => a,
            _ => Origin::Computed,
        };
        Self { origin, secret: self.secret || other.secret, inputs: self.inputs | other.inputs }
    }

    /// Notes that the bytes were picked out of a larger value.
    pub fn narrow(&mut self) {
        if self.inputs.contains(Input::Body) {
            self.inputs.set(Input::Body, false);
            self.inputs.set(Input::BodyPart, true);
        }
    }
}
