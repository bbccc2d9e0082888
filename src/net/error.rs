//! Why an exchange failed, in plain words.

use std::error::Error;
use std::io::{self, ErrorKind};
use std::time::Duration;

use rustls::CertificateError;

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
    #[error("timed out after {} waiting for {host}", span((*after).try_into().unwrap_or_default()))]
    Timeout { host: String, after: Duration },
    #[error("{host} closed the connection before its response was complete")]
    Closed { host: String },
    #[error("the exchange with {host} failed: {reason}")]
    Protocol { host: String, reason: String },
    #[error("the response is larger than the limit of {}; save it to a file with `signpad send -o`", size(*.0))]
    TooLarge(usize),
    #[error("cannot write the response: {0}")]
    Write(String),
}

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
            None if error.is_connect() && hung_up => {
                Self::Tls { host, reason: "the server hung up during the handshake".into() }
            }
            None if kind == Some(ErrorKind::ConnectionRefused) => {
                Self::Connect { host, reason: "the connection was refused; is the server running on that port?".into() }
            }
            None if error.is_connect() || error.is_builder() => Self::Connect { host, reason },
            None if hung_up => Self::Closed { host },
            None => Self::Protocol { host, reason },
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
            "its certificate is not from an authority that this system trusts".into()
        }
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
