//! Sending a request exactly as it was signed: nothing is added, followed or retried.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use http::{HeaderName, HeaderValue};
use url::{Position, Url};

use super::incoming::Clock;
use super::progress::{Report, Upload};
use super::{Exchange, Incoming, Progress, Sandbox, SendError};
use crate::request::{Data, Request};

const CONNECT_TIME: Duration = Duration::from_secs(30);

/// How a request travels.
#[derive(Clone, Default)]
pub struct Route {
    /// If set, this answers, and no other connection is made.
    pub sandbox: Option<Sandbox>,
    /// Offer HTTP/2 to a TLS server.
    pub http2: bool,
    /// The limit for the whole exchange.
    pub max_time: Option<Duration>,
}

/// What a connection needs that is fixed when its client is built.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Transport {
    tls: bool,
    http2: bool,
    proxy: bool,
}

/// Free to create. Loading the system's certificates takes milliseconds, so it waits for the first need.
#[derive(Default)]
pub struct Client {
    built: Mutex<HashMap<Transport, reqwest::Client>>,
}

impl Client {
    /// Sends a request and reads its response. Dropping the future cancels it.
    pub async fn send(
        &self,
        request: &Request,
        route: &Route,
        report: impl Fn(Progress) + Send + Sync + 'static,
    ) -> Result<Exchange, SendError> {
        Ok(self.start(request, route, report).await?.collect().await)
    }

    /// Sends a request, and returns as soon as the head of its response is there.
    pub async fn start(
        &self,
        request: &Request,
        route: &Route,
        report: impl Fn(Progress) + Send + Sync + 'static,
    ) -> Result<Incoming, SendError> {
        let report: Report = Arc::new(report);
        let sandbox = match &route.sandbox {
            Some(sandbox) => Some(sandbox.start(request).await.map_err(|error| SendError::Sandbox(error.to_string()))?),
            None => None,
        };
        let origin = sandbox.as_ref().map_or_else(|| request.origin.clone(), |running| running.origin.as_str().into());
        let tls = origin.starts_with("https:");
        let transport = Transport { tls, http2: tls && route.http2, proxy: sandbox.is_none() };
        let mut outgoing = outgoing(request, &origin, transport.http2)?;
        *outgoing.body_mut() = Some(reqwest::Body::wrap(Upload::new(request.body.clone(), Arc::clone(&report))));
        *outgoing.timeout_mut() = route.max_time;

        let clock = Clock::start(authority(&origin).to_string());
        let client = self.built(transport).map_err(|error| clock.failure(&error))?;
        report(Progress::upload(0, request.body.len()));
        let response = client.execute(outgoing).await.map_err(|error| clock.failure(&error))?;
        Ok(Incoming::new(response, clock, request.body.len(), report, sandbox))
    }

    fn built(&self, transport: Transport) -> reqwest::Result<reqwest::Client> {
        let mut built = self.built.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(client) = built.get(&transport) {
            return Ok(client.clone());
        }
        let mut builder = reqwest::Client::builder()
            .redirect(reqwest::redirect::Policy::none())
            .retry(reqwest::retry::never())
            // A kept connection may have been closed by the server, which only a retry would cover.
            .pool_max_idle_per_host(0)
            .connect_timeout(CONNECT_TIME)
            .http1_title_case_headers();
        if !transport.tls {
            builder = builder.tls_certs_only([]);
        }
        if !transport.http2 {
            builder = builder.http1_only();
        }
        if !transport.proxy {
            builder = builder.no_proxy();
        }
        let client = builder.build()?;
        built.insert(transport, client.clone());
        Ok(client)
    }
}

fn authority(origin: &Data) -> Data {
    origin.split_once(b"://").unwrap_or_default().1
}

/// The request's head in the client's terms, aimed at `origin`.
fn outgoing(request: &Request, origin: &Data, http2: bool) -> Result<reqwest::Request, SendError> {
    let unsendable = |error: &dyn std::error::Error| SendError::Unsendable(error.to_string());
    let url = Url::parse(&(origin.to_text() + &request.target.to_text())).map_err(|error| unsendable(&error))?;
    if !request.target.is(&url[Position::BeforePath..]) {
        return Err(SendError::Unsendable(
            "the scheme put characters into the URL that must be percent-encoded".into(),
        ));
    }
    url.as_str().parse::<http::Uri>().map_err(|error| unsendable(&error))?;
    let method = request.method.parse().map_err(|error: http::method::InvalidMethod| unsendable(&error))?;
    let mut outgoing = reqwest::Request::new(method, url);
    // HTTP/2 carries the host in `:authority`, and some servers refuse to get it twice.
    let implied = authority(origin);
    for header in request.headers.iter().filter(|header| !(http2 && header.is("host") && header.value == implied)) {
        let name = HeaderName::try_from(&header.name).map_err(|error| unsendable(&error))?;
        let value = HeaderValue::from_bytes(&header.value.to_bytes()).map_err(|error| unsendable(&error))?;
        outgoing.headers_mut().try_append(name, value).map_err(|error| unsendable(&error))?;
    }
    Ok(outgoing)
}
