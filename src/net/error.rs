//! Why an exchange failed, in plain words.

use std::error::Error;
use std::io::{self, ErrorKind};
use std::time::Duration;

use rustls::CertificateError;
use rustls::client::ResolvesClientCert;

use super::tls::{Offer, is_own_authority};
use super::{BadProxy, Proxy};
use crate::response::Undecodable;
use crate::text::{printable, size, span};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SendError {
    #[error("the request cannot be sent as it was signed: {0}")]
    Unsendable(String),
    #[error("cannot start the sandbox on loopback: {0}")]
    Sandbox(String),
    #[error("DNS has no address for {host}; check the name and your network")]
    Dns { host: String },
    #[error("cannot connect to {host}: {reason}")]
    Connect { host: String, reason: String },
    #[error("the TLS connection to {host} failed: {reason}")]
    Tls { host: String, reason: String },
    #[error("the proxy {proxy} {fault}")]
    Proxy { proxy: String, fault: String },
    #[error("the proxy in the environment variable {name} cannot be used: {fault}")]
    ProxyVariable { name: String, fault: BadProxy },
    #[error("{host} asked for a client certificate, and hung up when it got none; name one as `cert` or with --cert")]
    CertificateWanted { host: String },
    #[error("{host} hung up on getting the client certificate; check its dates, and that the server trusts its issuer")]
    CertificateRefused { host: String },
    #[error("timed out after {} waiting for {host}", span((*after).try_into().unwrap_or_default()))]
    Timeout { host: String, after: Duration },
    #[error("{host} closed the connection before its response was complete")]
    Closed { host: String },
    #[error("the exchange with {host} failed: {reason}")]
    Protocol { host: String, reason: String },
    #[error("the response is larger than the limit of {}; save it to a file with `signpad send -o`", size(*.0))]
    TooLarge(usize),
    #[error(transparent)]
    Undecodable(Undecodable),
    #[error("cancelled; the server may have received the request")]
    Cancelled,
    #[error("receiving was cancelled")]
    Stopped,
    #[error("cannot write the response: {0}")]
    Write(String),
}

const HUNG_UP: &str = "the server hung up during the handshake";
const ALERT: &str = "the server refused it";

impl SendError {
    /// Only the innermost cause is quoted: the outer ones repeat the URL, which may hold a secret.
    pub(super) fn of(error: &reqwest::Error, host: &str, after: Duration) -> Self {
        let host = host.to_owned();
        let innermost = causes(error).skip(1).last().map(|cause| cause.to_string()).unwrap_or_default();
        let reason = printable(innermost.split(" (os error").next().unwrap_or_default());
        let kind = causes(error).filter_map(|cause| cause.downcast_ref::<io::Error>()).last().map(io::Error::kind);
        let hung_up =
            matches!(kind, Some(ErrorKind::UnexpectedEof | ErrorKind::ConnectionReset | ErrorKind::BrokenPipe))
                || causes(error).filter_map(|cause| cause.downcast_ref()).any(hyper::Error::is_incomplete_message);
        match causes(error).find_map(|cause| cause.downcast_ref::<rustls::Error>()) {
            Some(tls) => Self::Tls { host, reason: tls_reason(tls) },
            None if error.is_dns() => Self::Dns { host },
            None if error.is_timeout() => Self::Timeout { host, after },
            None if error.is_connect() && hung_up => Self::Tls { host, reason: HUNG_UP.into() },
            None if kind == Some(ErrorKind::ConnectionRefused) => {
                Self::Connect { host, reason: "the connection was refused; is the server running on that port?".into() }
            }
            None if error.is_connect() || error.is_builder() => Self::Connect { host, reason },
            None if hung_up => Self::Closed { host },
            None => Self::Protocol { host, reason },
        }
    }

    pub(super) fn proxy(proxy: &Proxy, fault: impl Into<String>) -> Self {
        Self::Proxy { proxy: proxy.address().to_owned(), fault: fault.into() }
    }

    /// This failure as the proxy's, if it is. `tunnel` says that TLS with the server was to follow.
    pub(super) fn of_proxy(&self, error: &reqwest::Error, proxy: &Proxy, tunnel: bool) -> Option<Self> {
        // hyper-util does not export the type of these errors.
        let said = causes(error).find_map(|cause| cause.to_string().strip_prefix("tunnel error: ").map(String::from));
        let fault = match (said.as_deref(), self) {
            (Some("proxy authorization required"), _) => proxy.refusal().to_owned(),
            (Some("unsuccessful"), _) => "refused to connect to the server, or could not reach it".to_owned(),
            (_, Self::Timeout { host, after }) if error.is_connect() => {
                return Some(Self::Timeout {
                    host: format!("{host} through the proxy {}", proxy.address()),
                    after: *after,
                });
            }
            (None, _) if tunnel || !error.is_connect() => return None,
            (_, Self::Dns { .. }) => "has no address in DNS; check its name".to_owned(),
            (Some("unexpected end of file" | "io error establishing tunnel"), _) => {
                "hung up; is it an HTTP proxy?".to_owned()
            }
            (_, Self::Connect { reason, .. } | Self::Tls { reason, .. }) => format!("cannot be reached: {reason}"),
            _ => return None,
        };
        Some(Self::proxy(proxy, fault))
    }

    /// This failure as one over the client certificate, if the server broke off after asking for it.
    pub(super) fn after(self, offer: &Offer) -> Self {
        let host = match &self {
            Self::Closed { host } => host,
            Self::Tls { host, reason } if reason.starts_with(ALERT) || reason == HUNG_UP => host,
            _ => return self,
        };
        match (offer.was_asked(), offer.has_certs()) {
            (false, _) => self,
            (true, false) => Self::CertificateWanted { host: host.clone() },
            (true, true) if matches!(self, Self::Closed { .. }) => self,
            (true, true) => Self::CertificateRefused { host: host.clone() },
        }
    }
}

/// The error and all beneath it. An `io::Error` skips what it wraps, so that is taken out by hand.
fn causes(error: &reqwest::Error) -> impl Iterator<Item = &(dyn Error + 'static)> {
    std::iter::successors(Some(error as &(dyn Error + 'static)), |&cause| {
        match cause.downcast_ref::<io::Error>().and_then(io::Error::get_ref) {
            Some(wrapped) => Some(wrapped as &(dyn Error + 'static)),
            None => cause.source(),
        }
    })
}

fn tls_reason(error: &rustls::Error) -> String {
    use CertificateError::{Expired, ExpiredContext, NotValidForName, NotValidForNameContext, UnknownIssuer};
    match error {
        rustls::Error::InvalidCertificate(UnknownIssuer) => {
            "its certificate is not from an authority that is trusted; name yours as `cacert` or with --cacert".into()
        }
        _ if is_own_authority(error) => {
            "its certificate is its own authority; to trust it, name it as `cacert` or with --cacert".into()
        }
        rustls::Error::AlertReceived(alert) => format!("{ALERT} ({alert:?})"),
        rustls::Error::InvalidCertificate(Expired | ExpiredContext { .. }) => "its certificate has expired".into(),
        rustls::Error::InvalidCertificate(NotValidForName | NotValidForNameContext { .. }) => {
            "its certificate is for another name".into()
        }
        rustls::Error::InvalidMessage(_) => "the server does not speak TLS on that port; try http://".into(),
        other => printable(other.to_string()),
    }
}

#[cfg(test)]
mod tests {
    use reqwest::dns::{Name, Resolve, Resolving};

    use super::*;

    struct NoAddresses;

    impl Resolve for NoAddresses {
        fn resolve(&self, _: Name) -> Resolving {
            Box::pin(async { Err("no such name".into()) })
        }
    }

    #[tokio::test]
    async fn a_name_with_no_address_is_a_dns_failure() {
        let client =
            reqwest::Client::builder().no_proxy().tls_certs_only([]).dns_resolver(NoAddresses).build().unwrap();
        let error = client.get("http://api.invalid/?key=hunter2").send().await.unwrap_err();
        assert_eq!(
            SendError::of(&error, "api.invalid", Duration::ZERO).to_string(),
            "DNS has no address for api.invalid; check the name and your network"
        );
    }
}
