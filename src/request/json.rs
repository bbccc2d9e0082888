//! Reading and changing fields of JSON text while every other byte stays as it is.

use std::fmt;
use std::ops::Range;

use serde::de::{Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::Data;

pub const BOM: &[u8] = b"\xef\xbb\xbf";

/// A field of an object, or an element of an array under its index.
pub struct Member {
    pub name: String,
    /// Where the member starts: at its name if it has one.
    pub start: usize,
    pub value: Range<usize>,
}

/// Collects the members of one object or array, placed within the whole text.
struct Members<'a>(&'a [u8]);

impl Members<'_> {
    fn place(&self, raw: &RawValue) -> Range<usize> {
        let start = raw.get().as_ptr().addr() - self.0.as_ptr().addr();
        start..start + raw.get().len()
    }
}

impl<'de> Visitor<'de> for Members<'de> {
    type Value = Vec<Member>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let mut members = Vec::new();
        while let Some((key, value)) = map.next_entry::<&RawValue, &RawValue>()? {
            let name = serde_json::from_str(key.get()).map_err(serde::de::Error::custom)?;
            members.push(Member { name, start: self.place(key).start, value: self.place(value) });
        }
        Ok(members)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<Self::Value, A::Error> {
        let mut members = Vec::new();
        while let Some(value) = seq.next_element::<&RawValue>()? {
            let value = self.place(value);
            members.push(Member { name: members.len().to_string(), start: value.start, value });
        }
        Ok(members)
    }
}

/// The members of the object or array that fills `within`. The error never quotes the text.
fn members_within(text: &[u8], within: Range<usize>) -> Result<Vec<Member>, String> {
    let part = &text[within];
    let mut reader = serde_json::Deserializer::from_slice(part.strip_prefix(BOM).unwrap_or(part));
    let members = reader.deserialize_any(Members(text)).and_then(|members| reader.end().map(|()| members));
    members.map_err(|error| {
        if error.is_data() { "it is not a JSON object".into() } else { format!("it is not valid JSON: {error}") }
    })
}

pub fn members(text: &[u8]) -> Result<Vec<Member>, String> {
    members_within(text, 0..text.len())
}

/// Whether the first byte that counts opens an object or an array.
pub fn starts_like(data: &Data) -> bool {
    let start = if data.starts_with(BOM) { BOM.len() } else { 0 };
    matches!(data.bytes().skip(start).find(|byte| !byte.is_ascii_whitespace()), Some(b'{' | b'['))
}

/// The bytes as they are written inside a JSON string.
pub fn escape(data: &Data) -> Data {
    let plain = |byte: &u8| *byte >= 0x20 && !b"\"\\".contains(byte);
    if data.chunks().all(|chunk| chunk.iter().all(plain)) {
        return data.clone();
    }
    data.map_pieces(|bytes| {
        let mut out = Vec::with_capacity(bytes.len());
        for byte in bytes {
            if plain(byte) {
                out.push(*byte);
            } else {
                let quoted = serde_json::Value::from(char::from(*byte).to_string()).to_string();
                out.extend_from_slice(&quoted.as_bytes()[1..quoted.len() - 1]);
            }
        }
        out
    })
}

pub fn quote(data: &Data) -> Data {
    ["\"".into(), escape(data), "\"".into()].into_iter().collect()
}

/// The content of a JSON string, or `None` for any other value.
pub fn unquote(value: &Data) -> Option<Data> {
    serde_json::from_slice::<String>(&value.to_bytes()).ok().map(|text| value.recoded(text))
}

/// One object on the way to a field: where it is, its members, and which of them leads on.
struct Level {
    within: Range<usize>,
    members: Vec<Member>,
    found: Option<usize>,
}

/// Follows a dotted path as far as it exists.
fn descend(text: &[u8], path: &str) -> Result<Vec<Level>, String> {
    let mut levels = Vec::new();
    let mut next = Some(0..text.len());
    for name in path.split('.') {
        let Some(within) = next else { break };
        let members = members_within(text, within.clone())?;
        let found = members.iter().rposition(|member| member.name == name);
        next = found.map(|index| members[index].value.clone());
        levels.push(Level { within, members, found });
    }
    Ok(levels)
}

/// The JSON text of the value at a dotted path.
pub fn get(text: &Data, path: &str) -> Option<Data> {
    let last = descend(&text.to_bytes(), path).ok()?.pop()?;
    Some(text.slice(last.members[last.found?].value.clone()))
}

/// Replaces the value at a dotted path, or adds it last and compactly, creating the objects above it.
pub fn set(text: &Data, path: &str, value: &Data) -> Result<Data, String> {
    let text = if text.is_empty() { &Data::from("{}") } else { text };
    let bytes = text.to_bytes();
    let levels = descend(&bytes, path)?;
    let Some(last) = levels.last() else { return Ok(text.clone()) };
    if let Some(index) = last.found {
        return Ok(text.splice(last.members[index].value.clone(), value));
    }
    let opening = last.within.clone().find(|&at| b"{[".contains(&bytes[at])).filter(|&at| bytes[at] == b'{');
    let opening = opening.ok_or("it is an array where an object is needed")?;
    let missing: Vec<&str> = path.split('.').skip(levels.len() - 1).collect();
    let mut field = Data::from(if last.members.is_empty() { "" } else { "," });
    for (depth, name) in missing.iter().enumerate() {
        field.push(if depth == 0 { "" } else { "{" });
        field.push(quote(&Data::from(*name)));
        field.push(":");
    }
    field.push(value);
    field.push("}".repeat(missing.len() - 1));
    let at = last.members.last().map_or(opening + 1, |member| member.value.end);
    Ok(text.splice(at..at, field))
}

/// Undoes [`set`]. Up to `parents` objects that the field alone filled go with it.
pub fn remove(text: &Data, path: &str, parents: usize) -> Data {
    let mut levels = descend(&text.to_bytes(), path).unwrap_or_default();
    if levels.last().is_none_or(|level| level.found.is_none()) {
        return text.clone();
    }
    for _ in 0..parents {
        levels.pop_if(|level| level.members.len() == 1);
    }
    let Some(Level { members, found: Some(index), .. }) = levels.pop() else { return Data::default() };
    let member = &members[index];
    let range = match index.checked_sub(1) {
        Some(previous) => members[previous].value.end..member.value.end,
        None => member.start..members.get(1).map_or(member.value.end, |next| next.start),
    };
    text.splice(range, "")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check(before: &str, path: &str, parents: usize, after: &str) {
        let changed = set(&before.into(), path, &"1.10".into()).unwrap();
        assert_eq!(changed.to_text(), after);
        assert_eq!(get(&changed, path).unwrap().to_text(), "1.10");
        assert_eq!(remove(&changed, path, parents).to_text(), before);
    }

    #[test]
    fn a_field_is_added_last_and_removed_without_a_trace() {
        check("{ }", "s", 0, r#"{"s":1.10 }"#);
        check("\u{feff}{\n \"a\" : 1e3\n}\n", "s", 0, "\u{feff}{\n \"a\" : 1e3,\"s\":1.10\n}\n");
        check(r#"{"a":{"b":[]}}"#, "a.c.s", 1, r#"{"a":{"b":[],"c":{"s":1.10}}}"#);
        check("", "a.s", 2, r#"{"a":{"s":1.10}}"#);
    }

    #[test]
    fn only_an_object_takes_a_field() {
        for text in ["[1]", "\"hunter2\"", "{", r#"{"a":1}"#] {
            assert!(!set(&text.into(), "a.s", &"1".into()).unwrap_err().contains("hunter2"));
        }
    }

    #[test]
    fn escaping_keeps_text_readable() {
        assert_eq!(quote(&"牛\"\\\n\u{1}/".into()).to_text(), r#""牛\"\\\n\u0001/""#);
    }
}
