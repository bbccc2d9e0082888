//! Sending a request exactly as it was signed: nothing is added, followed or retried.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use http::{HeaderName, HeaderValue};
use rustls::client::danger::ServerCertVerifier;
use rustls::sign::CertifiedKey;
use url::{Position, Url};

use super::incoming::Clock;
use super::progress::{Report, Upload};
use super::tls::{self, Offer, Verifier};
use super::{Exchange, Incoming, Progress, Proxy, Sandbox, SendError, Trust, Via};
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
    pub connect_timeout: Option<Duration>,
    pub via: Via,
    /// The hosts that need no proxy, in place of `no_proxy`.
    pub noproxy: Option<String>,
    pub trust: Trust,
    /// The client certificate.
    pub identity: Option<Arc<CertifiedKey>>,
}

/// Free to create. Loading the system's certificates takes milliseconds, so it waits for the first need.
#[derive(Default)]
pub struct Client {
    system: OnceLock<Arc<dyn ServerCertVerifier>>,
}

impl Client {
    /// Sends a request and reads its response. Once `stop` is ready it ends, with whatever has arrived.
    pub async fn send(
        &self,
        request: &Request,
        route: &Route,
        report: impl Fn(Progress) + Send + Sync + 'static,
        mut stop: impl Future + Unpin,
    ) -> Result<Exchange, SendError> {
        let incoming = tokio::select! {
            incoming = self.start(request, route, report) => incoming?,
            _ = &mut stop => return Err(SendError::Cancelled),
        };
        Ok(incoming.collect(stop).await)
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
        let mut outgoing = outgoing(request, &origin, tls && route.http2)?;
        *outgoing.body_mut() = Some(reqwest::Body::wrap(Upload::new(request.body.clone(), Arc::clone(&report))));
        *outgoing.timeout_mut() = route.max_time;
        let via = if sandbox.is_some() { &Via::Direct } else { &route.via };
        let proxy = via.choose(outgoing.url(), route.noproxy.as_deref())?;

        let (host, offer) = (authority(&origin).to_string(), Arc::new(Offer::new(route.identity.clone())));
        let clock = Clock::start(host.clone());
        let client = self.build(route, tls, proxy.as_ref(), &offer);
        let client = client.map_err(|error| SendError::Connect { host, reason: error.to_string() })?;
        report(Progress::upload(0, request.body.len()));
        let response = client.execute(outgoing).await.map_err(|error| {
            let failure = clock.failure(&error);
            proxy.as_ref().and_then(|proxy| failure.of_proxy(&error, proxy, tls)).unwrap_or(failure.after(&offer))
        })?;
        match proxy.filter(|_| !tls && response.status() == http::StatusCode::PROXY_AUTHENTICATION_REQUIRED) {
            Some(proxy) => Err(SendError::proxy(&proxy, proxy.refusal())),
            None => Ok(Incoming::new(response, clock, request.body.len(), report, sandbox)),
        }
    }

    /// A client for one exchange. A kept connection may have been closed by the server, which only
    /// a retry would cover.
    fn build(
        &self,
        route: &Route,
        tls: bool,
        proxy: Option<&Proxy>,
        offer: &Arc<Offer>,
    ) -> Result<reqwest::Client, Box<dyn std::error::Error>> {
        let verifier = match &route.trust {
            Trust::System if tls || proxy.is_some_and(Proxy::is_tls) => self.system()?,
            Trust::System => Arc::new(Verifier::new(Some(Vec::new()))),
            Trust::Only(certificates) => Arc::new(Verifier::new(Some(certificates.clone()))),
            Trust::Anyone => Arc::new(Verifier::new(None)),
        };
        let builder = reqwest::Client::builder()
            .tls_backend_preconfigured(tls::config(verifier, Arc::clone(offer), tls && route.http2)?)
            .redirect(reqwest::redirect::Policy::none())
            .retry(reqwest::retry::never())
            .pool_max_idle_per_host(0)
            .connect_timeout(route.connect_timeout.unwrap_or(CONNECT_TIME))
            .http1_title_case_headers();
        Ok(match proxy {
            Some(proxy) => builder.proxy(proxy.for_client()?),
            None => builder.no_proxy(),
        }
        .build()?)
    }

    fn system(&self) -> Result<Arc<dyn ServerCertVerifier>, rustls::Error> {
        if let Some(verifier) = self.system.get() {
            return Ok(Arc::clone(verifier));
        }
        let verifier = rustls_platform_verifier::Verifier::new(tls::provider())?;
        Ok(Arc::clone(self.system.get_or_init(|| Arc::new(verifier))))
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
