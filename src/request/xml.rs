//! Reading and changing elements of XML text while every other byte stays as it is.

use std::ops::Range;

use quick_xml::Reader;
use quick_xml::events::Event;

use super::Data;
use super::json::BOM;

#[derive(Clone)]
pub struct Element {
    pub name: String,
    pub whole: Range<usize>,
    /// Between the tags. For `<a/>` it is empty and lies at the end of `whole`.
    pub content: Range<usize>,
}

/// The outermost elements within a range of the text.
fn elements(text: &[u8], mut within: Range<usize>) -> Result<Vec<Element>, String> {
    within.start += if text[within.clone()].starts_with(BOM) { BOM.len() } else { 0 };
    let mut reader = Reader::from_reader(&text[within.clone()]);
    let place = |position: u64| within.start + position as usize;
    let mut found = Vec::new();
    loop {
        let start = place(reader.buffer_position());
        let broken = |_| format!("it is not valid XML after byte {start}");
        let (tag, content) = match reader.read_event().map_err(broken)? {
            Event::Start(tag) => {
                let content = reader.read_to_end(tag.name()).map_err(broken)?;
                (tag, content)
            }
            Event::Empty(tag) => (tag, reader.buffer_position()..reader.buffer_position()),
            Event::Eof => return Ok(found),
            _ => continue,
        };
        found.push(Element {
            name: tag.name().as_ref().to_owned(),
            whole: start..place(reader.buffer_position()),
            content: place(content.start)..place(content.end),
        });
    }
}

fn root(text: &[u8]) -> Result<Element, String> {
    elements(text, 0..text.len())?.into_iter().next().ok_or_else(|| "it has no XML element".to_owned())
}

/// The children of the root element.
pub fn children(text: &[u8]) -> Result<Vec<Element>, String> {
    elements(text, root(text)?.content)
}

/// The text of an element, with entities and CDATA undone. One that holds elements gives its XML.
pub fn text_of(document: &Data, element: &Element) -> Data {
    let content = document.slice(element.content.clone());
    let decoded = content.to_text().split("<![CDATA[").enumerate().try_fold(String::new(), |text, (index, part)| {
        let (literal, escaped) = if index == 0 { ("", part) } else { part.split_once("]]>")? };
        let unescaped = quick_xml::escape::unescape(escaped).ok().filter(|_| !escaped.contains('<'))?;
        Some(text + literal + &unescaped)
    });
    decoded.map_or_else(|| content.clone(), |text| content.recoded(text))
}

/// The bytes as they are written in XML text or an attribute.
pub fn escape(data: &Data) -> Data {
    data.map_pieces(|bytes| match str::from_utf8(bytes) {
        Ok(text) => quick_xml::escape::escape(text).into_owned().into_bytes(),
        Err(_) => bytes.to_vec(),
    })
}

/// The elements from the root down a dotted path, as far as it exists.
fn descend(text: &[u8], path: &str) -> Result<Vec<Element>, String> {
    let mut trail = vec![root(text)?];
    for name in path.split('.') {
        let within = trail[trail.len() - 1].content.clone();
        match elements(text, within)?.into_iter().find(|element| element.name == name) {
            Some(element) => trail.push(element),
            None => break,
        }
    }
    Ok(trail)
}

fn find(text: &Data, path: &str) -> Option<Vec<Element>> {
    descend(&text.to_bytes(), path).ok().filter(|trail| trail.len() > path.split('.').count())
}

/// The text of the element at a dotted path below the root.
pub fn get(text: &Data, path: &str) -> Option<Data> {
    Some(text_of(text, find(text, path)?.last()?))
}

/// Replaces the text at a dotted path, or adds its element last, creating the elements above it.
pub fn set(text: &Data, path: &str, value: &Data) -> Result<Data, String> {
    let trail = descend(&text.to_bytes(), path)?;
    let Element { name, whole, content } = &trail[trail.len() - 1];
    let missing: Vec<&str> = path.split('.').skip(trail.len() - 1).collect();
    let added: Data = missing.iter().rfold(escape(value), |inner, name| {
        [format!("<{name}>").into(), inner, format!("</{name}>").into()].into_iter().collect()
    });
    Ok(if content.end == whole.end {
        let opened: Data = [">".into(), added, format!("</{name}>").into()].into_iter().collect();
        text.splice(whole.end - "/>".len()..whole.end, opened)
    } else if missing.is_empty() {
        text.splice(content.clone(), added)
    } else {
        text.splice(content.end..content.end, added)
    })
}

/// Undoes [`set`]. Up to `parents` elements that this one alone filled go with it.
pub fn remove(text: &Data, path: &str, parents: usize) -> Data {
    let Some(trail) = find(text, path) else { return text.clone() };
    let mut range = trail[trail.len() - 1].whole.clone();
    for parent in trail[1..].iter().rev().skip(1).take(parents) {
        if parent.content == range {
            range = parent.whole.clone();
        }
    }
    text.splice(range, "")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_element_is_added_last_and_removed_without_a_trace() {
        let before = Data::from("<?xml version=\"1.0\"?>\n<xml>\n <a><![CDATA[<1>]]>&amp;</a><e/>\n</xml>");
        let after = set(&before, "b.sign", &"x<y".into()).unwrap();
        assert!(after.ends_with("<e/>\n<b><sign>x&lt;y</sign></b></xml>"));
        assert_eq!(get(&after, "b.sign").unwrap().to_text(), "x<y");
        assert_eq!(get(&after, "a").unwrap().to_text(), "<1>&");
        assert_eq!(remove(&after, "b.sign", 1), before);
        assert!(set(&before, "e", &"1".into()).unwrap().ends_with("<e>1</e>\n</xml>"));
    }
}
