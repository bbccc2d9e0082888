//! The body parsed and serialised again, so that other bytes were signed than were sent.

use super::super::Cause;
use super::super::mistake::Odds::{self, Common, Occasional, Rare};
use super::super::mistake::{Change, Topic};
use super::fields::form_items;
use super::json_style::{Dialect, Json, Keys, Numbers, Style};
use super::{Catalog, join, replace};
use crate::request::{Data, form, json};
use crate::signing::expr::{Builtin, Value};

pub const JSON: Topic = Topic(
    Cause::Json,
    "Serialise once, and sign and send those same bytes. A receiver must check the raw body, before parsing it.",
);

const COMPACT: Style = Style::COMPACT;
const PYTHON: Style = Style { ascii: true, escaped: "\x7f", numbers: Numbers::Pointed, ..COMPACT.spaced() };
const PYTHON_UTF8: Style = Style { ascii: false, escaped: "", ..PYTHON };
const JAVASCRIPT: Style = Style { keys: Keys::NumbersFirst, numbers: Numbers::Doubles, ..COMPACT };
const GO: Style = Style { escaped: "<>&\u{2028}\u{2029}", numbers: Numbers::Trimmed, ..COMPACT };
const GO_MAP: Style = Style { numbers: Numbers::Doubles, ..GO.sorted() };
const PHP: Style = Style { ascii: true, escape_slash: true, numbers: Numbers::Trimmed, ..COMPACT };
const GSON: Style = Style { escaped: "<>&='\u{2028}\u{2029}", drop_nulls: true, ..COMPACT };
const JACKSON: Style = Style { colon: " : ", empty_object: "{ }", dialect: Dialect::Jackson, ..COMPACT.indented("  ") };
const DOTNET: Style = Style { ascii: true, escaped: "<>&'+\"`", upper_hex: true, ..COMPACT };

const fn tight(style: Style) -> Style {
    Style { comma: ",", colon: ":", ..style }
}

const fn on_windows(style: Style) -> Style {
    Style { line_break: "\r\n", ..style }
}

/// Each name completes "as … writes it".
const LIBRARIES: &[(Odds, &str, Style)] = &[
    (Common, "JavaScript's JSON.stringify", JAVASCRIPT),
    (Common, "Python's json.dumps", PYTHON),
    (Common, "Python's json.dumps with ensure_ascii=False", PYTHON_UTF8),
    (Common, "Python's json.dumps with compact separators", tight(PYTHON)),
    (Common, "a compact serialiser", Style { numbers: Numbers::Pointed, ..COMPACT }),
    (Common, "PHP's json_encode", PHP),
    (Occasional, "a compact serialiser that sorts keys", Style { numbers: Numbers::Pointed, ..COMPACT.sorted() }),
    (Common, "Go's json.Marshal of a map", GO_MAP),
    (Occasional, "Go's json.Marshal of a struct, or Rails' to_json,", GO),
    (Occasional, "Go's json.Encoder for a map", Style { end: "\n", ..GO_MAP }),
    (Occasional, "Go's json.Encoder for a struct", Style { end: "\n", ..GO }),
    (Occasional, "Python's json.dumps with sort_keys", PYTHON.sorted()),
    (Occasional, "Python's json.dumps with sort_keys and compact separators", tight(PYTHON.sorted())),
    (Common, "JSON.stringify with an indent of 2", JAVASCRIPT.indented("  ")),
    (Occasional, "JSON.stringify with an indent of 4", JAVASCRIPT.indented("    ")),
    (Occasional, "JSON.stringify with tabs", JAVASCRIPT.indented("\t")),
    (Occasional, "Python's json.dumps with indent=2", PYTHON.indented("  ")),
    (Occasional, "Python's json.dumps with indent=4", PYTHON.indented("    ")),
    (Occasional, "Python's str() of a dict", Style { dialect: Dialect::Python, ..PYTHON_UTF8 }),
    (Occasional, "PHP's json_encode with JSON_UNESCAPED_UNICODE", Style { ascii: false, ..PHP }),
    (Rare, "PHP's json_encode with JSON_UNESCAPED_SLASHES", Style { escape_slash: false, ..PHP }),
    (Rare, "PHP's json_encode of an array", Style { empty_object: "[]", ..PHP }),
    (Rare, "PHP's json_encode with JSON_PRETTY_PRINT", PHP.indented("    ")),
    (Occasional, "Gson", GSON),
    (Rare, "Gson with serializeNulls", Style { drop_nulls: false, ..GSON }),
    (Rare, "Gson's pretty printer", GSON.indented("  ")),
    (Rare, "Jackson's pretty printer", JACKSON),
    (Rare, "Jackson's pretty printer on Windows", on_windows(JACKSON)),
    (Rare, "a serialiser that leaves out nulls", Style { drop_nulls: true, ..COMPACT }),
    (Rare, "a serialiser of Java's HashMap", Style { keys: Keys::Hashed, ..COMPACT }),
    (Rare, "fastjson", Style { drop_nulls: true, ..COMPACT.sorted() }),
    (Occasional, ".NET's System.Text.Json", DOTNET),
    (Rare, ".NET's System.Text.Json with WriteIndented", DOTNET.indented("  ")),
    (Rare, ".NET's System.Text.Json with WriteIndented on Windows", on_windows(DOTNET.indented("  "))),
    (Rare, "Json.NET with Formatting.Indented on Windows", on_windows(COMPACT.indented("  "))),
    (Rare, "a serialiser with upper-case escapes", Style { escaped: "", ..DOTNET }),
    (Rare, "Rails' to_json", Style { numbers: Numbers::Pointed, ..GO }),
    (Rare, "Rails' to_json with escaped slashes", Style { escape_slash: true, ..GO }),
    (Rare, "Go's json.MarshalIndent", GO_MAP.indented("  ")),
    (Rare, "Go's json.MarshalIndent with tabs", GO_MAP.indented("\t")),
    (Rare, "jq", Style { end: "\n", ..COMPACT.indented("  ") }),
    (Rare, "jq -c", Style { end: "\n", ..COMPACT }),
    (Rare, "Ruby's Hash#to_s", Style { colon: "=>", dialect: Dialect::Ruby, ..COMPACT.spaced() }),
    (Rare, "Ruby 3.4's Hash#to_s", Style { colon: " => ", dialect: Dialect::Ruby, ..COMPACT.spaced() }),
    (Rare, "Java's Map.toString", Style { colon: "=", dialect: Dialect::Java, ..COMPACT.spaced() }),
];

type Rewrite = (Odds, &'static str, fn(&Data) -> Option<Data>);

const ACCIDENTS: &[Rewrite] = &[
    (Occasional, "after it was serialised a second time, as one JSON string", |body| Some(json::quote(body))),
    (Rare, "after json.dumps made one JSON string of it", |body| {
        Some(body.recoded(PYTHON.write(&Json::Text { content: body.to_text(), written: "" })))
    }),
    (Rare, "as the text [object Object]", |_| Some("[object Object]".into())),
    (Rare, "as the text Array, which PHP makes of an array", |_| Some("Array".into())),
    (Rare, "as the text undefined", |_| Some("undefined".into())),
    (Rare, "with every space removed, also within strings", |body| Some(replace(body, " ", ""))),
    (Rare, "with all white space removed, also within strings", |body| {
        Some(body.map_pieces(|bytes| bytes.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).collect()))
    }),
    (Rare, "as Python prints bytes, b'…'", |body| {
        let escaped = body.to_bytes().escape_ascii().to_string().replace("\\\"", "\"");
        Some(body.recoded(format!("b'{escaped}'")))
    }),
    (Rare, "as JSON.stringify writes a Buffer", |body| {
        let bytes: Vec<String> = (body.len() < 1 << 20).then(|| body.bytes().map(|byte| byte.to_string()).collect())?;
        Some(body.recoded(format!(r#"{{"type":"Buffer","data":[{}]}}"#, bytes.join(","))))
    }),
    (Rare, "as a form, though it was sent as JSON", |body| {
        let field = |member: json::Member| {
            let value = form::encode(&Value::from_json(body.slice(member.value)).text());
            join([form::encode(&member.name.into()), replace(&value, "%20", "+")], "=")
        };
        Some(join(json::members(&body.to_bytes()).ok()?.into_iter().map(field), "&"))
    }),
];

fn restyled(text: &Data, style: &Style) -> Option<Data> {
    Some(text.recoded(style.write(&Json::parse(str::from_utf8(&text.to_bytes()).ok()?)?)))
}

/// The usual ways to write the fields of a query or a form as a JSON object.
pub fn as_json(form: &Data) -> impl Iterator<Item = Data> + use<> {
    let object = Value::List(form_items(form)).json();
    [COMPACT, PYTHON].into_iter().filter_map(move |style| restyled(&object, &style))
}

impl Catalog<'_> {
    fn has_json_body(&self) -> bool {
        self.reads(&[Builtin::Body]) && json::starts_like(&self.tree.request.body)
    }

    /// Tries a style for the body, and for JSON that the scheme writes itself.
    fn restyle(&mut self, odds: Odds, how: &str, style: Style) {
        if self.has_json_body() {
            self.add(
                JSON,
                odds,
                format!("The body was signed {how}"),
                Change::body(move |body| restyled(body, &style)),
            );
        }
        // A token's claims are compared by their meaning, so their style cannot matter.
        let has_token = self.tree.calls(&["jwt"]).next().is_some();
        for node in self.tree.calls(&["json", "json_minify"]).filter(|_| !has_token) {
            let what = format!("In {}, the JSON was signed {how}", self.tree.step_name(node.id));
            self.add(JSON, odds, what, Change::text(&[node.id], move |text| restyled(text, &style)));
        }
    }

    pub(super) fn usual_json(&mut self) {
        for (odds, library, style) in LIBRARIES {
            self.restyle(*odds, &format!("as {library} writes it, and sent in another form"), *style);
        }
    }

    pub(super) fn other_json(&mut self) {
        for (odds, library, style) in LIBRARIES {
            let style = Style { numbers: Numbers::AsWritten, ..*style };
            self.restyle(Rare.max(*odds), &format!("as {library} writes it, and sent in another form"), style);
        }
        self.combined_styles();
        for &(odds, how, rewrite) in ACCIDENTS {
            if self.has_json_body() {
                self.add(JSON, odds, format!("The body was signed {how}"), Change::body(rewrite));
            }
        }
        self.add(
            JSON,
            Occasional,
            "The body was serialised twice for sending, and once for signing",
            Change::body(json::unquote),
        );
        if self.tree.request.body.is_empty() {
            for word in ["{}", "null", "\"\"", "[]", "undefined", "None"] {
                let what = format!("There is no body, and `{word}` was signed for it");
                self.add(
                    JSON,
                    if word == "{}" { Occasional } else { Rare },
                    what,
                    Change::body(move |_| Some(word.into())),
                );
            }
        }
    }

    /// Every mix of the options that serialisers have.
    fn combined_styles(&mut self) {
        let base = Style { numbers: Numbers::Pointed, ..COMPACT };
        let layouts = [
            ("without spaces", base),
            ("with a space after each comma and colon", base.spaced()),
            ("with a space after each colon", Style { colon: ": ", ..base }),
            ("indented by 2", base.indented("  ")),
            ("indented by 4", base.indented("    ")),
            ("indented by tabs", base.indented("\t")),
        ];
        let orders = [
            ("", Keys::AsWritten),
            (", with sorted keys", Keys::Sorted),
            (", with its outer keys sorted", Keys::TopSorted),
            (", with its keys in reverse", Keys::Reversed),
        ];
        for (layout, style) in layouts {
            for (order, keys) in orders.into_iter().take(if style.indent.is_some() { 2 } else { 4 }) {
                let style = Style { keys, ..style };
                for (strings, style) in [
                    ("", Style { verbatim: true, numbers: Numbers::AsWritten, ..style }),
                    (", with nothing escaped", style),
                    (", with \\u escapes", Style { ascii: true, ..style }),
                    (", with escaped slashes", Style { escape_slash: true, ..style }),
                    (", with \\u escapes and escaped slashes", Style { ascii: true, escape_slash: true, ..style }),
                ] {
                    self.restyle(Rare, &format!("{layout}{order}{strings}, and sent in another form"), style);
                }
            }
        }
    }
}
