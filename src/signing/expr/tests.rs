//! The syntax: what templates mean, and where their mistakes are shown.

use proptest::prelude::*;

use super::testing::{compile, evaluate};

const TEMPLATES: &[(&str, &str)] = &[
    ("", ""),
    (r"plain } }} text\n", r"plain } }} text\n"),
    ("a{{method}}b{{\n  method\n}}", "aPOSTbPOST"),
    (r#"{"a":{{{ 1 }}}}"#, r#"{"a":{1}}"#),
    ("{{ '{{' }}x", "{{x"),
    (r"{{ '\n\r\t\0\\\'\x41\{\d' | hex }}", "0a0d09005c27417b5c64"),
    (r#"{{ "it's {{ 'a {{ "牛" }}' }}" }}"#, "it's a 牛"),
    ("{{ -1.50 }} {{ true }}", "-1.50 true"),
    ("{{ upper('a') }}{{ slice('abc', 1, 2) }}{{ 'a'|upper() }}", "AbA"),
    ("{{ '' or 'b' or 'c' }}", "b"),
    ("{{ 'a' and 'b' }} {{ '' and 'b' }}", "b false"),
    ("{{ 'a' or '' and '' }}", "a"),
    ("{{ not 'a' == 'b' }} {{ not not 'a' }}", "true true"),
    ("{{ 'a' | upper == 'A' }}", "true"),
    ("{{ '' or 'a' | upper }} {{ ('a' or 'b') | upper }}", "A A"),
    ("{{ if body then 'a' else 'b' | upper }}", "a"),
    ("{{ if '' then 'a' }}|{{ if '' then 1 else if '' then 2 else 3 }}", "|3"),
    ("{{ if body }}a{{ if '' }}b{{ end }}c{{ else }}d{{ end }}", "ac"),
    ("{{ if '' }}a{{ else if body }}b{{ else }}c{{ end }}", "b"),
    ("{{ if true then 1 else fail('unused') }}", "1"),
    ("{{ not off }} {{ not 'false' }} {{ not 0 }} {{ not [] }}", "true false false true"),
    (r#"{{ not '{"a":false}' | field('a') }} {{ '{"a":null}' | field('a') or 'none' }}"#, "true none"),
    ("{{ {a-b.c: 1, 'd e': 2, (method): [3,],} | json }}", r#"{"a-b.c":1,"d e":2,"POST":["3"]}"#),
    ("{{ {a: 1} | map(['x'] | map('{{ name }}!') | join(''), value) | join('') }}", "x!=1"),
];

/// Each with the text under the caret, and the start of the message.
const MISTAKES: &[(&str, &str, &str)] = &[
    ("{{ body", "", "expected `}}` here"),
    ("{{ }}", "}", "expected a name, a 'string' or a number here"),
    ("{{ 'a }}", "'", "this quote is never closed"),
    ("{{ bod }}", "bod", "unknown name"),
    ("{{ name }}", "name", "unknown name"),
    ("{{ body | }}", "}", "expected a function's name here"),
    ("{{ body | sha265 }}", "sha265", "unknown function `sha265`; did you mean `sha256`?"),
    ("{{ body | hmac_sha256(secret) }}", "hmac_sha256", "unknown function `hmac_sha256`; write `hmac(key, 'sha256')`"),
    ("{{ body | urlencode }}", "urlencode", "unknown function `urlencode`; write `percent_encode` or `form_encode`"),
    ("{{ body | hmac }}", "hmac", "wrong number of arguments; write `text | hmac(key, hash = 'sha256')`"),
    ("{{ body | hex(1) }}", "hex", "wrong number of arguments"),
    ("{{ body | hmac(secret, hash = 'md5') }}", "hash", "arguments go by position, so leave out `hash =`"),
    ("{{ body ? 1 : 2 }}", "?", "expected `}}` here; write `if a then b else c`"),
    ("{{ body + path }}", "+", "expected `}}` here; join text within quotes"),
    ("{{ body | hash('SHA-256') }}", "SHA-256", "`SHA-256` is no hash; the choices are sha256"),
    ("{{ body | capture('x(') }}", "x(", "the pattern is not valid"),
    ("{{ time | shift('soon') }}", "soon", "expected a duration"),
    ("{{ time | format_time('yyyyMMdd') }}", "yyyyMMdd", "the format has no `%`"),
    ("{{ query | sort | join('&') }}", "query", "this is text, and a list is needed"),
    ("{{ headers | sha256 }}", "headers", "this is a list, and text is needed"),
    ("{{ if body }}a", "if", "this `if` needs an `{{ end }}`"),
    ("a{{ end }}", "{", "this has no `{{ if … }}` before it"),
    ("{{ if body 'a' }}", "'", "expected `then` here"),
    (r"{{ '\xg' }}", r"\", r"`\x` takes two hex digits"),
];

#[test]
fn each_template_gives_its_text() {
    for (template, expected) in TEMPLATES {
        assert_eq!(evaluate(template).map(|text| text.to_text()).as_deref(), Ok(*expected), "{template}");
    }
}

#[test]
fn each_mistake_is_pointed_at() {
    for (template, marked, message) in MISTAKES {
        let error = compile(template).unwrap_err();
        assert!(error.message.starts_with(message), "{template}: {}", error.message);
        assert_eq!(&template[error.span], *marked, "{template}");
    }
}

proptest! {
    #[test]
    fn any_text_compiles_or_has_its_mistake_at_a_real_place(
        template in r"(\{\{|\}\}|['(),|:{}\[\]\\ 牛]|if |then |else |end|or |not |body|headers|-?1|map|slice|join|pad|x)*"
    ) {
        let template = format!("{{{{ {template} }}}}");
        match compile(&template) {
            Ok(_) => drop(evaluate(&template)),
            Err(error) => prop_assert!(template.get(error.span).is_some()),
        }
    }
}
