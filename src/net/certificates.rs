//! Reading certificates and private keys, however they were saved.

use std::sync::Arc;

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use memchr::memmem;
use rustls::RootCertStore;
use rustls::crypto::aws_lc_rs::sign::any_supported_type;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::{CertifiedKey, SigningKey};

use crate::text::decode;

/// Each continues the file's name. In a command, FILE stands for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadCertificate {
    #[error("holds no certificate, in PEM or in DER")]
    NoCertificate,
    #[error("holds no private key, in PEM or in DER; if the key has a file of its own, name that as `key` or --key")]
    NoKey,
    #[error("has a damaged PEM block at line {0}; copy it again, from -----BEGIN to the end of its -----END line")]
    Damaged(usize),
    #[error("holds an encrypted key; decrypt it with `openssl pkey -in FILE -out key.pem`")]
    Encrypted,
    #[error(
        "is a PKCS#12 file; convert it with `openssl pkcs12 -in FILE -out client.pem -nodes` \
         (and -legacy, if that is refused)"
    )]
    Pkcs12,
    #[error(
        "is a PKCS#7 file; convert it with `openssl pkcs7 -print_certs -in FILE -out certificates.pem` \
         (and -inform DER, if it is binary)"
    )]
    Pkcs7,
    #[error("holds a key that TLS cannot use here; use RSA of 2048 bits or more, P-256, P-384, P-521 or Ed25519")]
    Unusable,
    #[error("holds a key that does not belong to the client certificate")]
    Mismatch,
}

/// What one file holds.
pub struct Bundle {
    certificates: Vec<CertificateDer<'static>>,
    key: Result<Arc<dyn SigningKey>, BadCertificate>,
}

/// Object identifiers, in DER without their last numbers.
const PKCS5: &[u8] = b"\x2a\x86\x48\x86\xf7\x0d\x01\x05";
const PKCS7: &[u8] = b"\x2a\x86\x48\x86\xf7\x0d\x01\x07";
const PKCS12: &[u8] = b"\x2a\x86\x48\x86\xf7\x0d\x01\x0c";

impl Bundle {
    pub fn parse(bytes: &[u8]) -> Result<Self, BadCertificate> {
        // Only the text around the blocks can be in a legacy code page, and nothing reads that.
        let text = decode(bytes).map_or_else(|_| String::from_utf8_lossy(bytes).into_owned(), |(text, _)| text);
        let mut bundle = Self { certificates: Vec::new(), key: Err(BadCertificate::NoKey) };
        if !text.contains("-----BEGIN") {
            bundle.add(base64(&text).unwrap_or_else(|| bytes.to_vec()))?;
        }
        for (at, mark) in text.match_indices("-----BEGIN") {
            let damaged = || BadCertificate::Damaged(text[..at].matches('\n').count() + 1);
            let (label, rest) = text[at + mark.len()..].split_once("-----").ok_or_else(damaged)?;
            let (body, _) = rest.split_once("-----END").ok_or_else(damaged)?;
            if label.contains("ENCRYPTED") || body.contains("Proc-Type:") {
                bundle.key = Err(BadCertificate::Encrypted);
            } else if !bundle.add(base64(body).ok_or_else(damaged)?)? && label.trim() == "CERTIFICATE" {
                return Err(damaged());
            }
        }
        Ok(bundle)
    }

    /// Goes by the content, as a label is often wrong or absent. Says whether it was understood.
    fn add(&mut self, der: Vec<u8>) -> Result<bool, BadCertificate> {
        let starts_with = |identifier| memmem::find(&der[..der.len().min(26)], identifier).is_some();
        if RootCertStore::empty().add(der.as_slice().into()).is_ok() {
            self.certificates.push(der.into());
        } else if starts_with(PKCS7) {
            // A PKCS#12 file is PKCS#7 after the version number 3.
            return Err(if starts_with(b"\x02\x01\x03\x30") { BadCertificate::Pkcs12 } else { BadCertificate::Pkcs7 });
        } else if starts_with(PKCS5) || starts_with(PKCS12) {
            self.key = Err(BadCertificate::Encrypted);
        } else if let Ok(key) = PrivateKeyDer::try_from(der) {
            self.key = any_supported_type(&key).map_err(|_| BadCertificate::Unusable);
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    pub fn certificates(&self) -> Result<&[CertificateDer<'static>], BadCertificate> {
        if self.certificates.is_empty() { Err(BadCertificate::NoCertificate) } else { Ok(&self.certificates) }
    }

    /// This file's key with its chain, in which the key's own certificate may have any place.
    pub fn identity(&self, chain: &[CertificateDer<'static>]) -> Result<Arc<CertifiedKey>, BadCertificate> {
        let key = self.key.clone()?;
        let public = key.public_key().ok_or(BadCertificate::Unusable)?;
        // rustls's own check refuses the version 1 certificates that `openssl x509 -req` makes.
        let own = chain.iter().position(|certificate| memmem::find(certificate, &public).is_some());
        let mut chain = chain.to_vec();
        chain[..=own.ok_or(BadCertificate::Mismatch)?].rotate_right(1);
        Ok(Arc::new(CertifiedKey::new(chain, key)))
    }
}

/// Line breaks may be of any kind, or be written as `\n`, as in JSON.
fn base64(text: &str) -> Option<Vec<u8>> {
    STANDARD.decode(text.replace("\\n", "").replace("\\r", "").split_whitespace().collect::<String>()).ok()
}
