//! The server that stands in for a vendor: it verifies what arrives, and invents no results.

use std::convert::Infallible;
use std::io;
use std::sync::Arc;

use jiff::Timestamp;
use tokio::task::JoinSet;

use super::{Limits, Server};
use crate::request::{Data, Header, Headers, Request, Response, Setter};
use crate::signing::{Moment, Scheme, Variables};

/// What the sandbox verifies with. With no scheme it accepts everything.
#[derive(Clone)]
pub struct Sandbox {
    pub scheme: Option<Arc<Scheme>>,
    pub variables: Variables,
}

/// A sandbox that serves until this is dropped.
pub struct Running {
    pub origin: String,
    _serving: JoinSet<Infallible>,
}

impl Sandbox {
    /// Starts a server for one request, which it takes to have arrived at that request's origin.
    pub(super) async fn start(&self, request: &Request) -> io::Result<Running> {
        let usual = Limits::default();
        let (body, headers) = (request.body.len(), request.headers.0.len().max(usual.headers));
        let server = Server::bind(Server::LOOPBACK, Limits { body, headers, head: 256 << 10, ..usual }).await?;
        let (address, mut serving) = (server.address()?, JoinSet::new());
        let (sandbox, origin) = (self.clone(), request.origin.clone());
        serving.spawn(server.serve(move |received, _| sandbox.answer(&Request { origin: origin.clone(), ..received })));
        Ok(Running { origin: format!("http://{address}"), _serving: serving })
    }

    fn answer(&self, received: &Request) -> Response {
        let Some(scheme) = &self.scheme else {
            return note(200, "signpad's sandbox received the request. With no scheme, there was nothing to verify.");
        };
        let now = Moment { time: Timestamp::now(), nonce: Data::default(), seed: [0; 32] };
        match scheme.verify(received, &self.variables, &now) {
            Ok(verification) => scheme.answer(&verification),
            Err(error) => note(500, &format!("signpad's sandbox cannot verify the request: {error}")),
        }
    }
}

fn note(status: u16, message: &str) -> Response {
    let content_type = Header { name: "Content-Type".into(), value: "application/json".into(), setter: Setter::Author };
    let body = serde_json::json!({ "message": message }).to_string().into();
    Response { status, headers: Headers(vec![content_type]), body }
}
