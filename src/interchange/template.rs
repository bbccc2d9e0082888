//! Writing text with signpad's placeholders.
//!
//! All of an import's text is in one form: a placeholder is `{{ expression }}` with single spaces,
//! and every other `{{` is escaped. So it can be taken apart again without the expression parser.

use std::collections::HashMap;

use super::names;
use crate::request::form;
use crate::workspace::{Body, Draft, Source, Variable};

/// The expression that gives literal braces.
const BRACES: &str = "'{{'";

#[derive(Clone, Copy)]
pub enum Segment<'a> {
    Text(&'a str),
    Expression(&'a str),
}

pub fn placeholder(expression: &str) -> String {
    format!("{{{{ {expression} }}}}")
}

/// The template that gives exactly this text.
pub fn literal(text: &str) -> String {
    text.replace("{{", &placeholder(BRACES))
}

/// The template that gives these bytes. A profile is text, so any that are not become an expression.
pub fn of_bytes(bytes: &[u8]) -> String {
    let encoded = || String::from_utf8_lossy(&form::encode_except(bytes, form::UNRESERVED)).into_owned();
    str::from_utf8(bytes).map_or_else(|_| placeholder(&format!("'{}' | percent_decode", encoded())), literal)
}

/// The inverse of [`literal`], for a template that has no other placeholder.
pub fn constant(template: &str) -> Option<String> {
    let text = |segment| match segment {
        Segment::Text(text) => Some(text),
        Segment::Expression(expression) => expression.starts_with(BRACES).then_some("{{"),
    };
    segments(template).map(text).collect()
}

pub fn segments(mut rest: &str) -> impl Iterator<Item = Segment<'_>> {
    std::iter::from_fn(move || {
        if let Some((expression, after)) = rest.strip_prefix("{{ ").and_then(|inner| inner.split_once(" }}")) {
            rest = after;
            return Some(Segment::Expression(expression));
        }
        let text;
        (text, rest) = rest.split_at(rest.find("{{ ").filter(|&at| at > 0).unwrap_or(rest.len()));
        (!text.is_empty()).then_some(Segment::Text(text))
    })
}

/// `change` is given each expression, and the template before it.
fn rewrite(template: &str, change: impl Fn(&str, &str) -> Option<String>) -> String {
    segments(template).fold(String::new(), |before, segment| match segment {
        Segment::Text(text) => before + text,
        Segment::Expression(expression) => {
            let changed = placeholder(change(expression, &before).as_deref().unwrap_or(expression));
            before + &changed
        }
    })
}

/// With every value put in as it is, which is what other programs do.
pub fn unescaped(template: &str) -> String {
    rewrite(template, |expression, _| Some(format!("{expression} | raw")))
}

/// The same for a URL, whose start needs no telling.
pub fn unescaped_url(template: &str) -> String {
    rewrite(template, |expression, before| (!before.is_empty()).then(|| format!("{expression} | raw")))
}

fn variable_of(expression: &str) -> Option<&str> {
    expression.split(' ').next().filter(|name| names::variable(name) == *name)
}

/// The variables that a template uses.
pub fn mentions(template: &str) -> impl Iterator<Item = &str> {
    segments(template).filter_map(|segment| match segment {
        Segment::Expression(expression) => variable_of(expression),
        Segment::Text(_) => None,
    })
}

/// Gives variables the names that `new_name` has for them.
pub fn rename<'a>(template: &mut String, new_name: impl Fn(&str) -> Option<&'a String>) {
    let renamed = |expression: &str, _: &str| {
        let old = variable_of(expression)?;
        Some(format!("{}{}", new_name(old)?, &expression[old.len()..]))
    };
    *template = rewrite(template, renamed);
}

/// A variable's source for a template.
pub fn source(template: String) -> Source {
    constant(&template).map_or(Source::Template(template), Source::Value)
}

/// A text body. One that has nothing but literal braces is kept as it will be sent.
pub fn body(template: &str) -> Body {
    match constant(template) {
        Some(text) if text != template => Body::exact(text.into_bytes()),
        _ => Body::Text { text: template.into(), expand: true },
    }
}

/// The JSON body of a GraphQL request. `variables` is JSON, perhaps with placeholders in it.
pub fn graphql(query: &str, variables: &str) -> String {
    let query = serde_json::Value::from(query);
    match variables.trim() {
        "" => format!(r#"{{"query":{query}}}"#),
        variables => format!(r#"{{"query":{query},"variables":{variables}}}"#),
    }
}

pub fn of_variable(variable: &mut Variable) -> Option<&mut String> {
    match &mut variable.source {
        Some(Source::Template(template)) => Some(template),
        _ => None,
    }
}

/// Visits the templates in a draft's URL, rows and body.
pub fn visit(draft: &mut Draft, mut visitor: impl FnMut(&mut String)) {
    visitor(&mut draft.url);
    draft.headers.iter_mut().chain(&mut draft.query).for_each(|row| visitor(&mut row.text));
    match &mut draft.body {
        Body::Form(rows) | Body::Multipart(rows) => rows.iter_mut().for_each(|row| visitor(&mut row.text)),
        Body::Text { text, expand: true } => {
            let mut template = text.to_string();
            visitor(&mut template);
            if *text != template {
                *text = template.into();
            }
        }
        Body::Text { .. } | Body::File(_) | Body::Bytes(_) => {}
    }
}

/// Renames what a draft takes from outside itself.
pub fn rename_in(draft: &mut Draft, renamed: &HashMap<String, String>, local: impl Fn(&str) -> bool) {
    visit(draft, |template| rename(template, |name| renamed.get(name).filter(|_| !local(name))));
    draft.variables.iter_mut().filter_map(of_variable).for_each(|template| rename(template, |name| renamed.get(name)));
}

/// Translates the `{{name}}` and `{{$dynamic}}` of Postman and of `.http` files. What those leave as
/// it is stays literal. A value that signpad cannot make becomes a variable, and `note` is told.
pub fn translate(text: &str, mut note: impl FnMut(String)) -> String {
    const LONGEST: usize = 200;
    let (mut template, mut done) = (String::new(), 0);
    for (at, _) in text.match_indices('{').filter(|(at, _)| text[*at..].starts_with("{{")) {
        let window = &text[at + 2..text.floor_char_boundary(at + LONGEST)];
        let inner = window.split_once("}}").map(|(inner, _)| inner).filter(|inner| !inner.contains(['{', '\n']));
        if let Some((inner, expression)) = inner.and_then(|inner| Some((inner, expression(inner.trim(), &mut note)?))) {
            template += &literal(&text[done..at]);
            template += &placeholder(&expression);
            done = at + inner.len() + 4;
        }
    }
    template + &literal(&text[done..])
}

fn expression(inner: &str, note: &mut impl FnMut(String)) -> Option<String> {
    let mut stand_in = |name: &str, what: &str| {
        let name = names::variable(name);
        note(format!("`{{{{{inner}}}}}` {what}, so it became the variable `{name}`"));
        name
    };
    if let Some(call) = inner.strip_prefix('$') {
        let words: Vec<&str> = call.split_whitespace().collect();
        return Some(match words.as_slice() {
            ["guid" | "uuid" | "randomUUID" | "random.uuid"] => "uuid()".into(),
            ["timestamp"] => "time | unix".into(),
            ["isoTimestamp"] | ["datetime", "iso8601"] => "time | iso8601('3')".into(),
            ["datetime", "rfc1123"] => "time | http_date".into(),
            ["randomInt"] => "random(3, 'digits')".into(),
            ["randomAlphaNumeric"] => "random(1, 'lower')".into(),
            ["processEnv" | "dotenv", name] => stand_in(name.trim_start_matches('%'), "would read your environment"),
            [name, ..] => stand_in(name, "has no counterpart"),
            [] => return None,
        });
    }
    if inner.contains(".response.") || inner.contains(".request.") {
        let (first, last) = (inner.split('.').next()?, inner.rsplit('.').next()?);
        return Some(stand_in(&format!("{first}_{last}"), "comes from another request"));
    }
    let is_name =
        inner.contains(char::is_alphabetic) && inner.chars().all(|c| c.is_alphanumeric() || "_-.: ".contains(c));
    (is_name && !inner.starts_with('.')).then(|| names::variable(inner))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn only_what_other_programs_fill_in_becomes_a_placeholder() {
        let check = |text: &str, expected: &str| assert_eq!(translate(text, drop), expected);
        check("{{{a}}:{{ api key }}}", "{{{ a }}:{{ api_key }}}");
        check("{{1}} {{#if x}} {{", "{{ '{{' }}1}} {{ '{{' }}#if x}} {{ '{{' }}");
        check("{{time}} {{$timestamp}} {{2fa}}", "{{ _time }} {{ time | unix }} {{ _2fa }}");
        check("{{login.response.body.$.token}}", "{{ login_token }}");
    }

    proptest! {
        #[test]
        fn literal_text_reads_back_and_names_nothing(text in "[{} a']{0,16}") {
            prop_assert_eq!(mentions(&literal(&text)).count(), 0);
            prop_assert_eq!(constant(&unescaped(&literal(&text))), Some(text));
        }
    }
}
