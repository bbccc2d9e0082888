//! Laying JSON out again without parsing its values, so that key order and numbers stay as typed.

/// Where white space goes.
#[derive(Clone, Copy, Debug)]
pub struct Layout<'a> {
    /// One level of indentation. With none, everything is on one line.
    pub indent: Option<&'a str>,
    pub line_break: &'a str,
    pub comma: &'a str,
    pub colon: &'a str,
}

impl Layout<'_> {
    pub const COMPACT: Self = Self { indent: None, line_break: "\n", comma: ",", colon: ":" };
    pub const INDENTED: Self = Self { indent: Some("  "), colon: ": ", ..Self::COMPACT };

    /// Deeper nesting is indented no further, which keeps the output in proportion to the input.
    const DEEPEST: usize = 32;

    /// Lays out valid JSON, passing each string, quotes included, through `string`.
    /// A `{{ placeholder }}` counts as one value.
    pub fn apply(&self, json: &str, string: impl Fn(&str, &mut String)) -> String {
        let mut out = String::with_capacity(json.len());
        let mut depth = 0usize;
        let mut previous = "";
        for token in tokens(json) {
            let (opened, closing) = (matches!(previous, "{" | "["), matches!(token, "}" | "]"));
            depth = depth.saturating_sub(closing.into());
            if let Some(indent) = self.indent.filter(|_| opened != closing || previous == ",") {
                out.push_str(self.line_break);
                out.extend(std::iter::repeat_n(indent, depth.min(Self::DEEPEST)));
            }
            match token {
                "," => out.push_str(self.comma),
                ":" => out.push_str(self.colon),
                _ if token.starts_with('"') => string(token, &mut out),
                _ => out.push_str(token),
            }
            depth += usize::from(matches!(token, "{" | "["));
            previous = token;
        }
        out
    }
}

/// Leaves a string as it was typed.
pub fn verbatim(string: &str, out: &mut String) {
    out.push_str(string);
}

/// Writes a string with its `\u` escapes as characters.
pub fn readable(string: &str, out: &mut String) {
    match string.contains("\\u").then(|| serde_json::from_str::<serde_json::Value>(string)) {
        Some(Ok(value)) => out.push_str(&value.to_string()),
        _ => out.push_str(string),
    }
}

fn tokens(mut rest: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        rest = rest.trim_ascii_start();
        let len = match rest.as_bytes() {
            [] => return None,
            [b'"', ..] => string_len(rest.as_bytes()),
            [b'{', b'{', ..] => rest.find("}}").map_or(rest.len(), |end| end + 2),
            [b'{' | b'}' | b'[' | b']' | b',' | b':', ..] => 1,
            _ => rest.find(|c: char| c.is_ascii_whitespace() || "{}[],:\"".contains(c)).unwrap_or(rest.len()),
        };
        let token;
        (token, rest) = rest.split_at(len);
        Some(token)
    })
}

fn string_len(bytes: &[u8]) -> usize {
    let mut at = 1;
    while let Some(found) = bytes.get(at..).and_then(|rest| memchr::memchr2(b'"', b'\\', rest)) {
        if bytes[at + found] == b'"' {
            return at + found + 1;
        }
        at += found + 2;
    }
    bytes.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn order_numbers_and_placeholders_survive_both_ways() {
        let compact = r#"{"z":1.10,"a":[12345678901234567890,{},[]],"s":"a, \"b\": \u725b","n":{{ n | raw }}}"#;
        let indented = "{\n  \"z\": 1.10,\n  \"a\": [\n    12345678901234567890,\n    {},\n    []\n  ],\n  \
                        \"s\": \"a, \\\"b\\\": \\u725b\",\n  \"n\": {{ n | raw }}\n}";
        assert_eq!(Layout::INDENTED.apply(compact, verbatim), indented);
        assert_eq!(Layout::COMPACT.apply(indented, verbatim), compact);
    }

    #[test]
    fn escapes_can_be_made_readable() {
        assert_eq!(Layout::COMPACT.apply(r#"["\u725b\n\u001b"]"#, readable), r#"["牛\n\u001b"]"#);
    }
}
