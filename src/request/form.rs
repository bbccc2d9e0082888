//! Percent-encoding, and the `a=1&b=2` text of queries and forms.

use std::borrow::Cow;

use super::Data;

/// What RFC 3986 leaves unencoded beside letters and digits.
pub const UNRESERVED: &[u8] = b"-._~";

/// Encodes every byte but letters, digits and `keep`.
pub fn encode_except(bytes: &[u8], keep: &[u8]) -> Vec<u8> {
    let mut out = Vec::with_capacity(bytes.len());
    for &byte in bytes {
        if byte.is_ascii_alphanumeric() || keep.contains(&byte) {
            out.push(byte);
        } else {
            out.extend_from_slice(percent_encoding::percent_encode_byte(byte).as_bytes());
        }
    }
    out
}

/// Encodes as RFC 3986 says, which is safe in a path, a query and a form.
pub fn encode(data: &Data) -> Data {
    data.map_pieces(|bytes| encode_except(bytes, UNRESERVED))
}

/// Decodes `%XX`, and leaves a stray `%` as it is.
pub fn decode(data: &Data) -> Data {
    let bytes = data.to_bytes();
    match percent_encoding::percent_decode(&bytes).into() {
        Cow::Borrowed(_) => data.recoded(bytes),
        Cow::Owned(decoded) => data.recoded(decoded),
    }
}

/// Decodes `%XX`, and `+` as a space.
pub fn decode_plus(data: &Data) -> Data {
    decode(&data.map_pieces(|bytes| bytes.iter().map(|&byte| if byte == b'+' { b' ' } else { byte }).collect()))
}

fn pair(field: Data) -> (Data, Data) {
    field.split_once(b"=").unwrap_or((field, Data::default()))
}

/// The names and values, still encoded.
pub fn pairs(text: &Data) -> impl Iterator<Item = (Data, Data)> {
    text.split(b"&").filter(|field| !field.is_empty()).map(pair)
}

/// The decoded values of the fields with this name.
pub fn get(text: &Data, name: &str) -> Vec<Data> {
    pairs(text).filter(|(found, _)| decode_plus(found).is(name)).map(|(_, value)| decode_plus(&value)).collect()
}

/// Without the fields of this name. Every other byte stays.
pub fn remove(text: &Data, name: &str) -> Data {
    let mut kept = Data::default();
    for (index, field) in text.split(b"&").filter(|field| !decode_plus(&pair(field.clone()).0).is(name)).enumerate() {
        kept.push(if index == 0 { "" } else { "&" });
        kept.push(field);
    }
    kept
}

/// With one more field at the end.
pub fn append(text: &Data, name: &Data, value: &Data) -> Data {
    let separator = if text.is_empty() { "" } else { "&" };
    [text.clone(), separator.into(), encode(name), "=".into(), encode(value)].into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn removing_an_appended_field_restores_the_text() {
        for text in ["", "a", "a=1&&b=%zz+", "a=1&"] {
            let appended = append(&text.into(), &"the sign".into(), &"a+b/=".into());
            assert!(appended.ends_with("the%20sign=a%2Bb%2F%3D"));
            assert_eq!(get(&appended, "the sign"), [Data::from("a+b/=")]);
            assert_eq!(remove(&appended, "the sign").to_text(), text);
        }
    }
}
