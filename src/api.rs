//! The signing API for other Rust programs. It wraps the engine, so that the engine may change.

use std::time::SystemTime;

use crate::request::{self, Data, Header, Headers, Setter};
use crate::signing::{self, Moment, Variables};
use crate::text::Document;

/// Why a scheme could not be loaded or applied. The message never holds a secret.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    fn of(cause: impl ToString) -> Self {
        Self(cause.to_string())
    }
}

/// A signing scheme: one of the catalogue, or one from the text of a scheme file.
#[derive(Debug)]
pub struct Scheme(signing::Scheme);

/// What a request is signed or verified with: the scheme's variables, a time and a nonce.
#[derive(Clone, Default)]
pub struct Context {
    variables: Variables,
    time: Option<SystemTime>,
    nonce: Data,
}

/// A request with its signature, and the steps that led to it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Signed {
    /// The request to send. Its URL is normalised, and it has every header that was signed.
    pub request: http::Request<Vec<u8>>,
    /// The scheme's steps, in order.
    pub steps: Vec<Step>,
}

/// One step of a signature.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// The step's name in the scheme file.
    pub name: String,
    /// Its value, with each secret replaced by `••••`.
    pub value: Vec<u8>,
}

/// The judgement of a received request.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verdict {
    /// Whether to accept the request: its signature is right, it is fresh, and it lacks nothing.
    pub valid: bool,
    /// Whether the signature is right, whatever the time.
    pub signature_matches: bool,
    /// Whether the time that the request carries, if any, is within the scheme's window.
    pub fresh: bool,
    /// The parts that the signature does not cover, such as `path` or `header:Content-Type`.
    pub uncovered: Vec<String>,
}

impl Context {
    /// No variables, the present time, and a new nonce for each request.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets one of the variables that the scheme declares.
    #[must_use]
    pub fn var(mut self, name: &str, value: impl AsRef<[u8]>) -> Self {
        self.variables.insert(name.to_owned(), value.as_ref().to_vec().into());
        self
    }

    /// Pins the time of signing, or the present moment for verifying.
    #[must_use]
    pub fn time(self, time: SystemTime) -> Self {
        Self { time: Some(time), ..self }
    }

    /// Pins the nonce.
    #[must_use]
    pub fn nonce(self, nonce: &str) -> Self {
        Self { nonce: nonce.into(), ..self }
    }

    fn moment(&self) -> Result<Moment, Error> {
        let mut seed = [0; 32];
        getrandom::fill(&mut seed).map_err(Error::of)?;
        let time = self.time.unwrap_or_else(SystemTime::now).try_into().map_err(Error::of)?;
        Ok(Moment { time, nonce: self.nonce.clone(), seed })
    }
}

impl Scheme {
    /// The scheme of this name in the catalogue.
    pub fn builtin(name: &str) -> Result<Self, Error> {
        signing::Scheme::builtin(name).map(Self).ok_or_else(|| Error(format!("there is no built-in scheme `{name}`")))
    }

    /// Compiles the text of a scheme file, which may extend a built-in scheme. Errors call it `name`.
    pub fn from_toml(name: &str, text: &str) -> Result<Self, Error> {
        let (text, _) = crate::text::decode(text.as_bytes()).map_err(Error::of)?;
        let document = Document { name: name.to_owned(), text, quotable: true };
        signing::Scheme::compile(name, document, &|_| None).map(Self).map_err(Error::of)
    }

    /// Signs a request whose URI is absolute.
    pub fn sign(&self, request: &http::Request<impl AsRef<[u8]>>, context: &Context) -> Result<Signed, Error> {
        let (url, body) = (request.uri().to_string().into(), request.body().as_ref().to_vec().into());
        let request = request::Request::compose(request.method().as_str(), &url, request.headers().into(), body, None);
        let signing = self.0.sign(&request.map_err(Error::of)?, &context.variables, &context.moment()?);
        let signed = signing.request.map_err(Error::of)?;
        let head = http::Request::builder().method(signed.method.as_str()).uri(signed.url().to_text());
        let head =
            signed.headers.iter().fold(head, |head, header| head.header(&header.name, &header.value.to_bytes()[..]));
        let step = |step: signing::Step| Step {
            name: step.name,
            value: step.value.unwrap_or_default().masked().to_bytes().into(),
        };
        let steps = signing.trace.steps.into_iter().map(step).collect();
        Ok(Signed { request: head.body(signed.body.to_bytes().into()).map_err(Error::of)?, steps })
    }

    /// Judges a request as it was received. A URI without a host is taken as `https` at the `Host` header.
    ///
    /// An error is the caller's own, such as a missing secret. What the sender got wrong is in the verdict.
    pub fn verify(&self, request: &http::Request<impl AsRef<[u8]>>, context: &Context) -> Result<Verdict, Error> {
        let (uri, mut headers) = (request.uri(), Headers::from(request.headers()));
        let host = uri.authority().map(ToString::to_string).or_else(|| headers.text("host")).unwrap_or_default();
        headers.set(Header::new("Host", host.as_str(), Setter::Author).map_err(Error::of)?);
        let received = request::Request {
            method: request.method().to_string(),
            origin: format!("{}://{host}", uri.scheme_str().unwrap_or("https")).into(),
            target: uri.path_and_query().map_or("/", |target| target.as_str()).into(),
            headers,
            body: request.body().as_ref().to_vec().into(),
        };
        let verification = self.0.verify(&received, &context.variables, &context.moment()?).map_err(Error::of)?;
        Ok(Verdict {
            valid: verification.is_valid(),
            signature_matches: verification.signature_matches,
            fresh: verification.is_fresh(),
            uncovered: verification.trace.uncovered.iter().map(signing::Part::id).collect(),
        })
    }
}

/// Names the variables, and shows none of their values.
impl std::fmt::Debug for Context {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Context")
            .field("variables", &self.variables.keys())
            .field("time", &self.time)
            .finish_non_exhaustive()
    }
}
