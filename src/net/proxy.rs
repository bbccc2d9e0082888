//! Which proxy a request goes through.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use http::HeaderValue;
use hyper_util::client::proxy::matcher::Matcher;
use percent_encoding::percent_decode_str;
use url::{Position, Url};

use super::SendError;

/// No message repeats the text, which may hold a password.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadProxy {
    #[error("write it as http://HOST:PORT, or http://USER:PASSWORD@HOST:PORT")]
    Malformed,
    #[error("signpad speaks to http:// and https:// proxies only")]
    Protocol,
}

/// A proxy's URL in its parts, which may still hold placeholders.
#[derive(Clone, Copy)]
pub struct ProxyText<'a> {
    pub protocol: &'a str,
    pub user: Option<&'a str>,
    pub password: Option<&'a str>,
    pub host: &'a str,
}

impl<'a> ProxyText<'a> {
    /// The host follows the last `@`, so a password needs no escapes but for `%`.
    pub fn split(text: &'a str) -> Self {
        let named = text.trim().split_once("://").filter(|(protocol, _)| protocol.chars().all(char::is_alphanumeric));
        let (protocol, rest) = named.unwrap_or(("http", text.trim()));
        let Some((login, host)) = rest.rsplit_once('@') else {
            return Self { protocol, user: None, password: None, host: rest };
        };
        let (user, password) = login.split_once(':').map_or((login, None), |(user, password)| (user, Some(password)));
        Self { protocol, user: Some(user), password, host }
    }

    /// The URL with another password.
    pub fn with_password(self, password: Option<&str>) -> String {
        let password = password.map(|password| format!(":{password}")).unwrap_or_default();
        let login = self.user.map(|user| format!("{user}{password}@")).unwrap_or_default();
        format!("{}://{login}{}", self.protocol, self.host)
    }
}

#[derive(Clone)]
pub struct Proxy {
    /// With no user or password.
    url: Url,
    /// The user, a colon and the password.
    login: Option<Vec<u8>>,
}

impl Proxy {
    pub fn parse(text: &str) -> Result<Self, BadProxy> {
        let ProxyText { protocol, user, password, host } = ProxyText::split(text);
        if !["http", "https"].contains(&protocol.to_ascii_lowercase().as_str()) {
            return Err(BadProxy::Protocol);
        }
        let url = Url::parse(&format!("{protocol}://{host}")).ok();
        let url = url.filter(|url| url[Position::BeforePath..] == *"/" && url.as_str().parse::<http::Uri>().is_ok());
        let login = user.map(|user| percent_decode_str(&format!("{user}:{}", password.unwrap_or_default())).collect());
        Ok(Self { url: url.ok_or(BadProxy::Malformed)?, login })
    }

    /// What must be masked: the password, alone and as it is sent.
    pub fn secrets(&self) -> impl Iterator<Item = &[u8]> {
        let password = self.login.as_ref().and_then(|login| login.splitn(2, |&byte| byte == b':').nth(1));
        password.into_iter().chain(self.login.as_deref())
    }

    pub(super) fn address(&self) -> &str {
        &self.url[Position::BeforeHost..Position::AfterPort]
    }

    pub(super) fn is_tls(&self) -> bool {
        self.url.scheme() == "https"
    }

    /// What a 407 means.
    pub(super) const fn refusal(&self) -> &'static str {
        match self.login {
            Some(_) => "refused the user name or password (407)",
            None => "wants a user name and password (407); give them as in http://USER:PASSWORD@HOST:PORT",
        }
    }

    pub(super) fn for_client(&self) -> reqwest::Result<reqwest::Proxy> {
        let basic = |login| HeaderValue::try_from(format!("Basic {}", STANDARD.encode(login))).ok();
        let proxy = reqwest::Proxy::all(self.url.clone())?;
        Ok(self.login.as_ref().and_then(basic).into_iter().fold(proxy, reqwest::Proxy::custom_http_auth))
    }
}

#[derive(Clone, Default)]
pub enum Via {
    /// Whatever `https_proxy` and its like say.
    #[default]
    Environment,
    Direct,
    Proxy(Proxy),
}

impl Via {
    /// The proxy for an origin. `noproxy` lists the hosts that need none, in place of `no_proxy`.
    pub(super) fn choose(&self, origin: &Url, noproxy: Option<&str>) -> Result<Option<Proxy>, SendError> {
        let noproxy = noproxy.map(String::from).or_else(|| variable("no_proxy").map(|(_, hosts)| hosts));
        match self {
            _ if noproxy.is_some_and(|hosts| is_listed(origin, &hosts)) => Ok(None),
            Self::Direct => Ok(None),
            Self::Proxy(proxy) => Ok(Some(proxy.clone())),
            Self::Environment => variable(&format!("{}_proxy", origin.scheme()))
                .or_else(|| variable("all_proxy"))
                .map(|(name, text)| Proxy::parse(&text).map_err(|fault| SendError::ProxyVariable { name, fault }))
                .transpose(),
        }
    }
}

/// An environment variable in lower or upper case, with the name that it has.
fn variable(name: &str) -> Option<(String, String)> {
    // Under CGI, a visitor's `Proxy` header becomes HTTP_PROXY.
    let is_own = |name: &String| name != "HTTP_PROXY" || std::env::var_os("REQUEST_METHOD").is_none();
    let read = |name: String| std::env::var(&name).ok().filter(|text| !text.is_empty()).map(|text| (name, text));
    [name.to_owned(), name.to_uppercase()].into_iter().filter(is_own).find_map(read)
}

fn is_listed(origin: &Url, hosts: &str) -> bool {
    let matcher = Matcher::builder().all("http://proxy").no(hosts).build();
    // The matcher's `*` leaves out IP addresses.
    hosts.split(',').any(|host| host.trim() == "*")
        || origin.origin().ascii_serialization().parse().is_ok_and(|uri| matcher.intercept(&uri).is_none())
}
