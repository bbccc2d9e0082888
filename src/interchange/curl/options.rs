//! curl's options, and which of them take a value.

use crate::request::Data;
use crate::text::did_you_mean;

/// The options of curl 8 that take a value.
const WITH_VALUE: &str = "abstract-unix-socket alt-svc aws-sigv4 cacert capath cert cert-type ciphers config \
    connect-timeout connect-to continue-at cookie cookie-jar create-file-mode crlfile curves data data-ascii \
    data-binary data-raw data-urlencode delegation dns-interface dns-ipv4-addr dns-ipv6-addr dns-servers doh-url \
    dump-header ech egd-file engine etag-compare etag-save expect100-timeout form form-string ftp-account \
    ftp-alternative-to-user ftp-method ftp-port ftp-ssl-ccc-mode happy-eyeballs-timeout-ms haproxy-clientip header \
    hostpubmd5 hostpubsha256 hsts interface ip-tos ipfs-gateway json keepalive-cnt keepalive-time key key-type \
    knownhosts krb libcurl limit-rate local-port login-options mail-auth mail-from mail-rcpt max-filesize max-redirs \
    max-time netrc-file noproxy oauth2-bearer output output-dir parallel-max parallel-max-host pass pinnedpubkey \
    preproxy proto proto-default proto-redir proxy proxy-cacert proxy-capath proxy-cert proxy-cert-type \
    proxy-ciphers proxy-crlfile proxy-header proxy-key proxy-key-type proxy-pass proxy-pinnedpubkey \
    proxy-service-name proxy-tls13-ciphers proxy-tlsauthtype proxy-tlspassword proxy-tlsuser proxy-user proxy1.0 \
    pubkey quote random-file range rate referer request request-target resolve retry retry-delay retry-max-time \
    sasl-authzid service-name sigalgs socks4 socks4a socks5 socks5-gssapi-service socks5-hostname speed-limit \
    speed-time ssl-sessions stderr telnet-option tftp-blksize time-cond tls-max tls13-ciphers tlsauthtype \
    tlspassword tlsuser trace trace-ascii trace-config unix-socket upload-file upload-flags url url-query user \
    user-agent variable vlan-priority write-out";

/// Those that take none. Most can also be written with `no-` before them.
const FLAGS: &str = "alpn anyauth append basic buffer ca-native cert-status clobber compressed compressed-ssh \
    create-dirs crlf digest disable disable-eprt disable-epsv disallow-username-in-url doh-cert-status doh-insecure \
    dump-ca-embed fail fail-early fail-with-body false-start follow form-escape ftp-create-dirs ftp-pasv ftp-pret \
    ftp-skip-pasv-ip ftp-ssl-ccc ftp-ssl-control get globoff haproxy-protocol head help http0.9 http1.0 http1.1 http2 \
    http2-prior-knowledge http3 http3-only ignore-content-length include insecure ipv4 ipv6 junk-session-cookies \
    keepalive list-only location location-trusted mail-rcpt-allowfails manual metalink mptcp negotiate netrc \
    netrc-optional next npn ntlm ntlm-wb out-null parallel parallel-immediate path-as-is post301 post302 post303 \
    progress-bar progress-meter proxy-anyauth proxy-basic proxy-ca-native proxy-digest proxy-http2 proxy-insecure \
    proxy-negotiate proxy-ntlm proxy-ssl-allow-beast proxy-ssl-auto-client-cert proxy-tlsv1 proxytunnel raw \
    remote-header-name remote-name remote-name-all remote-time remove-on-error retry-all-errors retry-connrefused \
    sasl-ir sessionid show-error show-headers silent skip-existing socks5-basic socks5-gssapi socks5-gssapi-nec ssl \
    ssl-allow-beast ssl-auto-client-cert ssl-no-revoke ssl-reqd ssl-revoke-best-effort sslv2 sslv3 styled-output \
    suppress-connect-headers tcp-fastopen tcp-nodelay tftp-no-options tls-earlydata tlsv1 tlsv1.0 tlsv1.1 tlsv1.2 \
    tlsv1.3 tr-encoding trace-ids trace-time use-ascii verbose version xattr";

/// Each letter, and then its long name.
const SHORT: &str = "#progress-bar 0http1.0 1tlsv1 2sslv2 3sslv3 4ipv4 6ipv6 :next Auser-agent Buse-ascii \
    Ccontinue-at Ddump-header Ecert Fform Gget Hheader Ihead Jremote-header-name Kconfig Llocation Mmanual \
    Nno-buffer Oremote-name Pftp-port Qquote Rremote-time Sshow-error Tupload-file Uproxy-user Vversion Xrequest \
    Yspeed-limit Zparallel aappend bcookie ccookie-jar ddata ereferer ffail ggloboff hhelp iinclude \
    jjunk-session-cookies kinsecure llist-only mmax-time nnetrc ooutput pproxytunnel qdisable rrange ssilent \
    ttelnet-option uuser vverbose wwrite-out xproxy yspeed-time ztime-cond";

/// The most options of one request.
const MOST: usize = 10_000;

/// Options by their long names, in order. A URL is the option `url`, and a flag's value is empty.
#[derive(Default)]
pub struct Options(pub Vec<(String, Data)>);

impl Options {
    pub fn all<'a>(&'a self, name: &'a str) -> impl DoubleEndedIterator<Item = &'a Data> {
        self.0.iter().filter(move |(found, _)| found == name).map(|(_, value)| value)
    }

    /// The last one wins, as in curl.
    pub fn get<'a>(&'a self, name: &'a str) -> Option<&'a Data> {
        self.all(name).next_back()
    }

    pub fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }
}

fn known() -> impl Iterator<Item = &'static str> {
    WITH_VALUE.split(' ').chain(FLAGS.split(' '))
}

fn takes_value(name: &str) -> bool {
    WITH_VALUE.split(' ').any(|known| known == name.trim_start_matches("expand-"))
}

/// The options of each request. `--next` starts another.
pub fn parse(words: &[Data]) -> Result<Vec<Options>, String> {
    let (mut requests, mut options, mut words) = (Vec::new(), Options::default(), words.iter());
    while let Some(word) = words.next() {
        let text = word.to_text();
        let found = match text.strip_prefix('-') {
            Some("-") => words.by_ref().map(|url| ("url".to_owned(), Some(url.clone()))).collect(),
            Some(long) if long.starts_with('-') => vec![long_option(&word.tail(2))?],
            Some(letters) if !letters.is_empty() => short_options(letters, word)?,
            _ => vec![("url".to_owned(), Some(word.clone()))],
        };
        for (name, value) in found {
            let value =
                value.or_else(|| if takes_value(&name) { words.next().cloned() } else { Some(Data::default()) });
            match value.ok_or_else(|| format!("--{name} needs a value"))? {
                _ if name == "next" => requests.push(std::mem::take(&mut options)),
                _ if options.0.len() == MOST => return Err(format!("there are more options than the limit of {MOST}")),
                value => options.0.push((name, value)),
            }
        }
    }
    requests.push(options);
    Ok(requests)
}

/// An option that is not known is refused, as there is no telling whether the next word is its value.
fn long_option(word: &Data) -> Result<(String, Option<Data>), String> {
    let (name, value) = word.split_once(b"=").map_or_else(|| (word.clone(), None), |(name, value)| (name, Some(value)));
    let name = name.to_text();
    if known().any(|known| known == name.trim_start_matches("no-").trim_start_matches("expand-")) {
        return Ok((name, value));
    }
    // Older versions take any start of a name that is the start of no other.
    match known().filter(|known| known.starts_with(&name)).collect::<Vec<_>>().as_slice() {
        [whole] => Ok(((*whole).to_owned(), value)),
        _ => {
            let name = name.split_whitespace().next().unwrap_or_default();
            Err(format!("curl has no option `--{name}`{}", did_you_mean(name, known())))
        }
    }
}

fn short_options(letters: &str, word: &Data) -> Result<Vec<(String, Option<Data>)>, String> {
    let mut found = Vec::new();
    for (at, letter) in letters.char_indices().take(MOST + 1) {
        let name = SHORT.split(' ').find_map(|entry| entry.strip_prefix(letter));
        let name = name.ok_or_else(|| format!("curl has no option `-{letter}`"))?;
        found.push((name.to_owned(), Some(word.tail(at + 2)).filter(|rest| takes_value(name) && !rest.is_empty())));
        if takes_value(name) {
            break;
        }
    }
    Ok(found)
}
