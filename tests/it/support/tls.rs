//! A certificate authority, and a TLS server on loopback that speaks HTTP/1.1 and HTTP/2.

use std::convert::Infallible;
use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;
use std::thread;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use hyper::server::conn::{http1, http2};
use hyper_util::rt::{TokioExecutor, TokioIo};
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use rustls::pki_types::CertificateDer;
use rustls::server::WebPkiClientVerifier;
use rustls::{RootCertStore, ServerConfig};
use tokio_rustls::TlsAcceptor;

pub struct Authority(CertifiedIssuer<'static, KeyPair>);

/// A certificate and its private key.
pub struct Identity {
    pub certificate: CertificateDer<'static>,
    pub key: Vec<u8>,
}

impl Authority {
    pub fn new(name: &str) -> Self {
        let mut params = CertificateParams::default();
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        params.distinguished_name.push(DnType::CommonName, name);
        Self(CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap())
    }

    pub fn pem(&self) -> String {
        pem("CERTIFICATE", self.0.der())
    }

    pub fn issue(&self, name: &str) -> Identity {
        self.sign(&CertificateParams::new([name.to_owned()]).unwrap())
    }

    pub fn sign(&self, params: &CertificateParams) -> Identity {
        let key = KeyPair::generate().unwrap();
        Identity { certificate: params.signed_by(&key, &self.0).unwrap().der().clone(), key: key.serialize_der() }
    }
}

impl Identity {
    /// The certificate, and the key.
    pub fn pem(&self) -> [String; 2] {
        [pem("CERTIFICATE", &self.certificate), pem("PRIVATE KEY", &self.key)]
    }
}

fn pem(label: &str, der: &[u8]) -> String {
    let lines: String = der.chunks(48).map(|line| STANDARD.encode(line) + "\n").collect();
    format!("-----BEGIN {label}-----\n{lines}-----END {label}-----\n")
}

/// Answers each request with its protocol, its target and the names of its headers, on one line.
pub struct TlsServer {
    pub address: SocketAddr,
}

impl TlsServer {
    /// With `clients`, only a client with a certificate from that authority is served.
    pub fn new(identity: Identity, clients: Option<&Authority>) -> Self {
        let acceptor = TlsAcceptor::from(Arc::new(config(identity, clients)));
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap();
        listener.set_nonblocking(true).unwrap();
        let accept = async move {
            let listener = tokio::net::TcpListener::from_std(listener).unwrap();
            while let Ok((stream, _)) = listener.accept().await {
                tokio::spawn(serve(acceptor.clone(), stream));
            }
        };
        thread::spawn(|| tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(accept));
        Self { address }
    }

    pub fn url(&self, target: &str) -> String {
        format!("https://{}{target}", self.address)
    }
}

fn config(identity: Identity, clients: Option<&Authority>) -> ServerConfig {
    let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
    let verifier = clients.map_or_else(WebPkiClientVerifier::no_client_auth, |authority| {
        let mut roots = RootCertStore::empty();
        roots.add(authority.0.der().clone()).unwrap();
        WebPkiClientVerifier::builder_with_provider(roots.into(), Arc::clone(&provider)).build().unwrap()
    });
    let builder = ServerConfig::builder_with_provider(provider).with_safe_default_protocol_versions().unwrap();
    let (chain, key) = (vec![identity.certificate], identity.key.try_into().unwrap());
    let mut config = builder.with_client_cert_verifier(verifier).with_single_cert(chain, key).unwrap();
    config.alpn_protocols = vec![b"h2".into(), b"http/1.1".into()];
    config
}

async fn serve(acceptor: TlsAcceptor, stream: tokio::net::TcpStream) {
    let stream = match acceptor.accept(stream).into_fallible().await {
        Ok(stream) => stream,
        // Closing with the request unread would reset the connection, and the alert could be lost.
        Err((_, mut stream)) => return drop(tokio::io::copy(&mut stream, &mut tokio::io::sink()).await),
    };
    let service = hyper::service::service_fn(async |request: hyper::Request<_>| {
        let names: Vec<&str> = request.headers().keys().map(http::HeaderName::as_str).collect();
        let line = format!("{:?} {} {}", request.version(), request.uri(), names.join(","));
        Ok::<_, Infallible>(hyper::Response::new(line))
    });
    let _ = match stream.get_ref().1.alpn_protocol() {
        Some(b"h2") => http2::Builder::new(TokioExecutor::new()).serve_connection(TokioIo::new(stream), service).await,
        _ => http1::Builder::new().serve_connection(TokioIo::new(stream), service).await,
    };
}
