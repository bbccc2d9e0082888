//! Finding known secrets in bytes that carry no tags, such as a server's reply.

use std::collections::HashSet;
use std::ops::Range;

use base64::Engine as _;
use base64::engine::general_purpose::{STANDARD_NO_PAD, URL_SAFE_NO_PAD};
use secrecy::{ExposeSecret, SecretSlice};

use super::{Data, MASK, form, json, xml};

/// Masking anything shorter would blot out ordinary text, and so give the secret away.
const SHORTEST: usize = 4;

/// Longer values are files rather than credentials, and searching for them would be slow.
const LONGEST: usize = 16 * 1024;

/// Part of the base64 of anything shorter would turn up by chance in a large picture.
const SHORTEST_WITHIN_BASE64: usize = 8;

/// How much is searched at a time.
const WINDOW: usize = 256 * 1024;

/// Secrets, each in its usual encodings.
#[derive(Clone, Debug, Default)]
pub struct Secrets(Vec<SecretSlice<u8>>);

impl Secrets {
    /// Learns every secret piece of `data`.
    pub fn learn(&mut self, data: &Data) {
        for piece in
            data.pieces().iter().filter(|piece| piece.tag.secret && (SHORTEST..=LONGEST).contains(&piece.len()))
        {
            self.add(Self(forms(&piece.to_data()).into_iter().map(Into::into).collect()));
        }
    }

    pub fn add(&mut self, more: Self) {
        for form in more.0 {
            if !self.0.iter().any(|known| known.expose_secret() == form.expose_secret()) {
                self.0.push(form);
            }
        }
    }

    pub fn forget_those_in(&mut self, data: &Data) {
        let found: HashSet<usize> = self.occurrences(data).into_iter().map(|(index, _)| index).collect();
        let kept = self.0.drain(..).enumerate().filter(|(index, _)| !found.contains(index));
        self.0 = kept.map(|(_, form)| form).collect();
    }

    /// Tags every occurrence in `data` as secret.
    pub fn mark(&self, data: &Data) -> Data {
        if self.0.is_empty() {
            return data.clone();
        }
        mark_ranges(data, self.occurrences(data).into_iter().map(|(_, range)| range).collect())
    }

    /// Which form is where, perhaps twice. It goes by windows, so that a large body is not copied.
    fn occurrences(&self, data: &Data) -> Vec<(usize, Range<usize>)> {
        let Some(overlap) = self.0.iter().map(|form| form.expose_secret().len()).max() else { return Vec::new() };
        let mut found = Vec::new();
        for start in (0..data.len()).step_by(WINDOW) {
            let window = data.slice(start..start + WINDOW + overlap).to_bytes();
            for (index, form) in self.0.iter().map(ExposeSecret::expose_secret).enumerate() {
                let starts = memchr::memmem::find_iter(&window, form).map(|at| start + at);
                found.extend(starts.map(|at| (index, at..at + form.len())));
            }
        }
        found
    }

    /// A message with every occurrence masked, also one that an ellipsis has cut short.
    pub fn scrub(&self, text: &str) -> String {
        let cut = text.match_indices('…').flat_map(|(end, _)| {
            self.0.iter().map(ExposeSecret::expose_secret).filter_map(move |secret| {
                let ends_here = |len: &usize| text.as_bytes()[..end].ends_with(&secret[..*len]);
                (SHORTEST..secret.len().min(end + 1)).rev().find(ends_here).map(|len| end - len..end)
            })
        });
        self.mark(&mark_ranges(&text.into(), cut.collect())).masked().to_text()
    }
}

/// The ways in which clients and servers write a value.
fn forms(secret: &Data) -> Vec<Vec<u8>> {
    let (bytes, in_url, in_json) = (secret.to_bytes(), form::encode(secret).to_text(), json::escape(secret).to_text());
    let escape_lower = |(index, part): (usize, &str)| match part.split_at_checked(2).filter(|_| index > 0) {
        Some((digits, rest)) => format!("%{}{rest}", digits.to_ascii_lowercase()),
        None => part.to_owned(),
    };
    let with_escapes = |escaped: fn(char) -> bool| {
        let units = |c: char| c.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")).collect();
        in_json.chars().map(|c| if escaped(c) { units(c) } else { c.to_string() }).collect::<String>()
    };
    let ascii_json = with_escapes(|c| !c.is_ascii());
    let texts = [
        in_url.replace("%20", "+"),
        in_url.replace("%2F", "/"),
        in_url.split('%').enumerate().map(escape_lower).collect(),
        in_json.replace('/', "\\/"),
        ascii_json.replace('/', "\\/"),
        with_escapes(|c| "<>&".contains(c)),
        with_escapes(|c| "<>&='".contains(c)),
        xml::escape(secret).to_text(),
        hex::encode(&bytes),
        hex::encode_upper(&bytes),
        in_url,
        ascii_json,
        in_json,
    ];
    let mut forms: Vec<Vec<u8>> = texts.into_iter().map(Vec::from).chain([bytes.to_vec()]).collect();
    for alphabet in [STANDARD_NO_PAD, URL_SAFE_NO_PAD] {
        forms.push(alphabet.encode(&bytes).into());
        // Within longer base64 a value starts at one of three offsets, and shares a character at each end.
        for offset in (0..3).filter(|_| bytes.len() >= SHORTEST_WITHIN_BASE64) {
            let encoded = alphabet.encode([&[0; 2][..offset], &bytes].concat());
            forms.push(encoded[(offset * 4).div_ceil(3)..(offset + bytes.len()) * 4 / 3].into());
        }
    }
    forms
}

/// A URL with its user and password masked. Any other text stays as it is.
pub fn without_password(url: &str) -> String {
    let Some((protocol, rest)) = url.split_once("://") else { return url.to_owned() };
    let authority = rest.split(['/', '\\', '?', '#']).next().unwrap_or_default();
    authority.rfind('@').map_or_else(|| url.to_owned(), |at| format!("{protocol}://{MASK}{}", &rest[at..]))
}

/// Tags these ranges as secret. They may overlap.
pub fn mark_ranges(data: &Data, mut ranges: Vec<Range<usize>>) -> Data {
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

    #[test]
    fn so_is_one_that_is_escaped_otherwise_cut_short_or_within_base64() {
        let mut secrets = Secrets::default();
        secrets.learn(&Data::from("é/a b&c=123").into_secret());
        for form in [
            "%C3%A9%2Fa+b%26c%3D123",
            "%c3%a9%2fa%20b%26c%3d123",
            r"\u00e9\/a b&c=123",
            r"é/a b\u0026c=123",
            "é/a b&amp;c=123",
        ] {
            assert_eq!(secrets.scrub(form), MASK, "{form}");
        }
        assert_eq!(secrets.scrub("got é/a b…"), "got ••••…");
        for before in ["", "a", "ab"] {
            let scrubbed = secrets.scrub(&STANDARD_NO_PAD.encode(format!("{before}é/a b&c=123z")));
            assert!(scrubbed.contains(MASK) && scrubbed.replace(MASK, "").len() <= 6, "{scrubbed}");
        }
    }

    #[test]
    fn a_secret_is_found_across_two_windows() {
        let mut secrets = Secrets::default();
        secrets.learn(&Data::from("hunter2").into_secret());
        for before in (WINDOW - 8..=WINDOW).map(|len| "-".repeat(len)) {
            assert!(secrets.scrub(&format!("{before}hunter2.")) == format!("{before}••••."), "{}", before.len());
        }
    }
}
