//! Finding known secrets in bytes that carry no tags, such as a server's reply.

use std::ops::Range;

use base64::Engine as _;
use base64::engine::general_purpose::{STANDARD_NO_PAD, URL_SAFE_NO_PAD};
use secrecy::{ExposeSecret, SecretSlice};

use super::{Data, MASK, form, json};

/// Masking anything shorter would blot out ordinary text, and so give the secret away.
const SHORTEST: usize = 4;

/// Longer values are files rather than credentials, and searching for them would be slow.
const LONGEST: usize = 16 * 1024;

/// Secrets, each in its usual encodings.
#[derive(Clone, Debug, Default)]
pub struct Secrets(Vec<SecretSlice<u8>>);

impl Secrets {
    /// Learns every secret piece of `data`.
    pub fn learn(&mut self, data: &Data) {
        for piece in
            data.pieces().iter().filter(|piece| piece.tag.secret && (SHORTEST..=LONGEST).contains(&piece.len()))
        {
            let secret = piece.to_data();
            let bytes = secret.to_bytes();
            let forms: [Vec<u8>; 7] = [
                bytes.to_vec(),
                form::encode(&secret).to_bytes().into(),
                json::escape(&secret).to_bytes().into(),
                hex::encode(&bytes).into(),
                hex::encode_upper(&bytes).into(),
                STANDARD_NO_PAD.encode(&bytes).into(),
                URL_SAFE_NO_PAD.encode(&bytes).into(),
            ];
            for form in forms {
                if !self.0.iter().any(|known| known.expose_secret() == form) {
                    self.0.push(form.into());
                }
            }
        }
    }

    /// Tags every occurrence in `data` as secret.
    pub fn mark(&self, data: &Data) -> Data {
        if self.0.is_empty() {
            return data.clone();
        }
        let bytes = data.to_bytes();
        let occurrences = self
            .0
            .iter()
            .map(ExposeSecret::expose_secret)
            .flat_map(|secret| memchr::memmem::find_iter(&bytes, secret).map(|at| at..at + secret.len()));
        mark_ranges(data, occurrences.collect())
    }

    /// A message with every occurrence masked.
    pub fn scrub(&self, text: &str) -> String {
        self.mark(&text.into()).masked().to_text()
    }
}

/// A URL with its user and password masked. Any other text stays as it is.
pub fn without_password(url: &str) -> String {
    let Some((protocol, rest)) = url.split_once("://") else { return url.to_owned() };
    let authority = rest.split(['/', '\\', '?', '#']).next().unwrap_or_default();
    authority.rfind('@').map_or_else(|| url.to_owned(), |at| format!("{protocol}://{MASK}{}", &rest[at..]))
}

/// Tags these ranges as secret. They may overlap.
pub(super) fn mark_ranges(data: &Data, mut ranges: Vec<Range<usize>>) -> Data {
    ranges.sort_by_key(|range| range.start);
    let (mut marked, mut done) = (Data::default(), 0);
    for range in ranges {
        marked.push(data.slice(done..range.start));
        marked.push(data.slice(done.max(range.start)..range.end).into_secret());
        done = done.max(range.end);
    }
    marked.push(data.tail(done));
    marked
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_echoed_secret_is_masked_in_its_usual_encodings() {
        let mut secrets = Secrets::default();
        secrets.learn(&["id:".into(), Data::from("a b/c").into_secret()].into_iter().collect());
        assert_eq!(secrets.scrub("id: a b/c, a%20b%2Fc, 6120622f63, YSBiL2M=."), "id: ••••, ••••, ••••, ••••=.");
    }
}
