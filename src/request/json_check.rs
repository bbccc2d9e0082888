//! Finding the place of a syntax error in JSON text of any size.

use serde::de::IgnoredAny;

use super::Data;
use super::json::BOM;

/// The offset of the first error, and what it is. With `placeholders`, each `{{ … }}` passes for a value.
pub fn syntax_error(text: &Data, placeholders: bool) -> Option<(usize, String)> {
    let start = if text.starts_with(BOM) { BOM.len() } else { 0 };
    let (mut kept, skipped) = condense(&text.tail(start));
    if placeholders {
        blank_placeholders(&mut kept);
    }
    let error = serde_json::from_slice::<IgnoredAny>(&kept).err()?;
    let line_start =
        error.line().checked_sub(2).and_then(|turn| memchr::memchr_iter(b'\n', &kept).nth(turn)).map_or(0, |at| at + 1);
    let at = if error.is_eof() { kept.len() } else { (line_start + error.column()).saturating_sub(1) };
    let before: usize = skipped.iter().filter(|(place, _)| *place <= at).map(|(_, len)| len).sum();
    let said = error.to_string();
    Some((start + at + before, said.split(" at line ").next().unwrap_or_default().replace("EOF", "the text ends")))
}

/// Leaves out the middle of each long run of base64, which can hold no error that its start does not.
/// Also gives where in the result something was left out, and how much.
fn condense(text: &Data) -> (Vec<u8>, Vec<(usize, usize)>) {
    const SHORTEST: usize = 64;
    let (mut kept, mut skipped, mut in_run) = (Vec::new(), Vec::new(), false);
    for chunk in text.chunks() {
        let is_base64 = chunk
            .iter()
            .fold(true, |all, byte| all & (byte.is_ascii_alphanumeric() | (*byte == b'+') | (*byte == b'/')));
        if is_base64 && in_run {
            skipped.push((kept.len(), chunk.len()));
        } else {
            kept.extend_from_slice(chunk);
        }
        in_run = is_base64 && chunk.len() >= SHORTEST;
    }
    (kept, skipped)
}

/// A zero and spaces are valid both within a string and in place of a value.
fn blank_placeholders(text: &mut [u8]) {
    let mut at = 0;
    while let Some(start) = memchr::memmem::find(&text[at..], b"{{").map(|found| at + found) {
        at = start + 1;
        if text[start + 2..].trim_ascii_start().first().is_some_and(|first| !first.is_ascii_digit() && *first != b'{') {
            let Some(len) = memchr::memmem::find(&text[start..], b"}}") else { return };
            text[start..start + len + 2].fill(b' ');
            text[start] = b'0';
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `|` stands before the error, if there is one.
    #[track_caller]
    fn check(marked: &str, placeholders: bool) {
        let text = crop::Rope::from(marked.replace('|', "")).into();
        assert_eq!(syntax_error(&text, placeholders).map(|(at, _)| at), marked.find('|'));
    }

    #[test]
    fn the_error_is_found_at_its_byte() {
        check("\u{feff}{\"牛\": 1,\r\n \"b\" |2}", false);
        check("[1, 2|", false);
        check(&format!("{{\"a\": \"{}\" |1}}", "QUJD".repeat(20_000)), false);
    }

    #[test]
    fn a_placeholder_is_a_value_only_when_it_is_filled_in() {
        check(r#"{"a": {{ n }}, "b": "{{ f("x") }} {{1}}"}"#, true);
        check(r#"{"a": {|{ n }}}"#, false);
    }
}
