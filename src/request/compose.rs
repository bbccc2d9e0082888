//! Settling everything that the HTTP client would otherwise change or add after signing.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use url::{Position, Url};

use super::secrets::mark_ranges;
use super::{Data, Header, Headers, Request, RequestError, Setter, form, is_token};

const USER_AGENT: &str = concat!("signpad/", env!("CARGO_PKG_VERSION"));

impl Request {
    /// Builds a request to send. `content_type` applies when `headers` has none.
    ///
    /// The URL is normalised here, once: the client leaves a normalised URL as it is.
    pub fn compose(
        method: &str,
        url: &Data,
        mut headers: Headers,
        body: Data,
        content_type: Option<&str>,
    ) -> Result<Self, RequestError> {
        if !is_token(method) {
            return Err(RequestError::Method(method.to_owned()));
        }
        if headers.find("transfer-encoding").is_some() {
            return Err(RequestError::TransferEncoding);
        }
        if headers.iter().any(|header| header.is("content-length") && !header.value.is(body.len().to_string())) {
            return Err(RequestError::Length(body.len()));
        }
        let parsed = parse(url)?;
        let normal = keep_secrets(url, &parsed);
        let part = |from: Position, to: Position| normal.slice(parsed[..from].len()..parsed[..to].len());
        let host = part(Position::BeforeHost, Position::AfterPort);
        if headers.find("host").is_none() {
            headers.0.insert(0, Header::new("Host", &host, Setter::Inferred)?);
        }
        for (name, value, setter) in [
            ("User-Agent", Some(USER_AGENT.into()), Setter::Client),
            ("Accept", Some("*/*".into()), Setter::Client),
            ("Authorization", basic_authorization(&parsed), Setter::Inferred),
            ("Content-Type", content_type.map(Data::from), Setter::Inferred),
        ] {
            if let Some(value) = value.filter(|_| headers.find(name).is_none()) {
                headers.set(Header::new(name, value, setter)?);
            }
        }
        let mut request = Self {
            method: method.to_owned(),
            origin: [format!("{}://", parsed.scheme()).into(), host].into_iter().collect(),
            target: part(Position::BeforePath, Position::AfterQuery),
            headers,
            body: Data::default(),
        };
        request.set_body(body);
        Ok(request)
    }
}

fn parse(url: &Data) -> Result<Url, RequestError> {
    // A URL that does not parse may hold a password anywhere before an `@`.
    let shown = || match url.split_once(b"@") {
        Some((_, rest)) => format!("…@{rest}"),
        None => url.to_string(),
    };
    let text = url.to_text();
    match text.trim().split_once("://") {
        Some((protocol, _)) if ["http", "https"].contains(&protocol.to_ascii_lowercase().as_str()) => {
            Url::parse(&text).map_err(|error| RequestError::Url(shown(), error))
        }
        _ => Err(RequestError::Protocol(shown())),
    }
}

/// Carries the typed URL's secret tags over to its normal form. When normalising changed a secret
/// itself, there is no telling where it is, and the whole URL is secret.
fn keep_secrets(typed: &Data, parsed: &Url) -> Data {
    let normal = Data::from(parsed.as_str());
    let mut ranges = Vec::new();
    for piece in typed.pieces().iter().filter(|piece| piece.tag.secret) {
        let (known, secret) = (ranges.len(), piece.to_data().to_bytes());
        ranges.extend(memchr::memmem::find_iter(parsed.as_str().as_bytes(), &secret).map(|at| at..at + secret.len()));
        if ranges.len() == known {
            return normal.into_secret();
        }
    }
    mark_ranges(&normal, ranges)
}

fn basic_authorization(url: &Url) -> Option<Data> {
    let pair = format!("{}:{}", url.username(), url.password().unwrap_or_default());
    let encoded = Data::from(STANDARD.encode(form::decode(&pair.as_str().into()).to_bytes()));
    (pair != ":").then(|| ["Basic ".into(), encoded.into_secret()].into_iter().collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn post(url: impl Into<Data>, headers: &[(&str, &str)]) -> Result<Request, RequestError> {
        let headers = headers.iter().map(|(name, value)| Header::new(name, *value, Setter::Author));
        Request::compose("POST", &url.into(), Headers(headers.collect::<Result<_, _>>()?), Data::default(), None)
    }

    #[test]
    fn the_url_and_the_client_headers_are_settled_before_signing() {
        let request = post("HTTPS://me:p%40ss@Example.com:443/a/../b c?q=牛#top", &[("accept", " text/xml ")]).unwrap();
        assert_eq!(request.url().to_text(), "https://example.com/b%20c?q=%E7%89%9B");
        assert_eq!(
            request.to_text().to_text(),
            format!(
                "POST /b%20c?q=%E7%89%9B HTTP/1.1\r\nHost: example.com\r\naccept: text/xml\r\n\
                 User-Agent: {USER_AGENT}\r\nAuthorization: Basic bWU6cEBzcw==\r\nContent-Length: 0\r\n\r\n"
            )
        );
    }

    #[test]
    fn a_secret_in_the_url_stays_masked() {
        let with = |secret: &str| {
            let url: Data = ["http://h/?key=".into(), Data::from(secret).into_secret()].into_iter().collect();
            post(url, &[]).unwrap().url().to_string()
        };
        assert_eq!(with("hunter2"), "http://h/?key=••••");
        assert_eq!(with("hunter 2"), "http://••••");
    }

    #[test]
    fn framing_cannot_be_forged() {
        assert_eq!(post("http://h", &[("Content-Length", "3")]), Err(RequestError::Length(0)));
        assert_eq!(post("http://h", &[("A", "b\r\nC: d")]), Err(RequestError::HeaderValue("A".into())));
        assert_eq!(post("http://h", &[("Transfer-Encoding", "chunked")]), Err(RequestError::TransferEncoding));
        assert!(matches!(post("file:///etc/passwd", &[]), Err(RequestError::Protocol(_))));
    }
}
