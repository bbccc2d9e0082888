//! The request's body, headers, query and variables.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::text::Span;

use super::variables::Variables;
use super::{Frame, Look, draw_paragraph};
use crate::request::is_credential;
use crate::text::{count, size};
use crate::tui::document::{BodyKind, Document, JsonState};
use crate::tui::widgets::{Entry, tabs};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tab {
    #[default]
    Body,
    Headers,
    Query,
    Vars,
}

impl Tab {
    pub const ALL: [Self; 4] = [Self::Body, Self::Headers, Self::Query, Self::Vars];
}

pub fn tab_names(document: &Document) -> [String; 4] {
    let counted = |name: &str, rows: usize| if rows == 0 { name.to_owned() } else { format!("{name} {rows}") };
    [
        "Body".into(),
        counted("Headers", document.headers.active()),
        counted("Query", document.query.active()),
        "Vars".into(),
    ]
}

pub fn draw(
    document: &Document,
    variables: &Variables,
    area: Rect,
    buffer: &mut Buffer,
    look: Look<'_>,
) -> Option<Position> {
    let theme = look.theme;
    let name = document.name.as_deref().unwrap_or("new request");
    let status = if document.is_unsaved() { Span::styled(format!("*{name}"), theme.warning) } else { Span::raw(name) };
    let title = tabs(&tab_names(document), document.tab as usize, area.width.saturating_sub(2), theme);
    let area = Frame { title, status, footer: footer(document, look) }.draw(area, buffer, look);
    if let Some(table) = document.table() {
        // A placeholder is no secret, and one that is being typed must be seen.
        let is_secret = |entry: &Entry| {
            !look.reveal && document.tab == Tab::Headers && is_credential(&entry.name) && !entry.value.contains("{{")
        };
        return table.draw(area, buffer, theme, look.focused, is_secret);
    }
    match (document.tab, &document.kind) {
        (Tab::Vars, _) => variables.draw(area, buffer, look),
        (_, BodyKind::File(path)) => {
            draw_paragraph(&format!("{}\nEnter picks another file.", path.display()), theme.dim, area, buffer)
        }
        (_, BodyKind::Bytes(_)) => draw_paragraph(
            "This body is not text, so it cannot be edited here. It is sent as it is.",
            theme.dim,
            area,
            buffer,
        ),
        _ => return document.editor.draw(area, buffer, theme).filter(|_| look.typing),
    }
    None
}

/// "JSON · 33 bytes · LF".
fn footer(document: &Document, look: Look<'_>) -> Span<'static> {
    let text = match (document.tab, &document.kind) {
        (Tab::Body, BodyKind::Text) => return text_footer(document, look),
        (Tab::Body, BodyKind::Form) => "Form".to_owned(),
        (Tab::Body, BodyKind::Multipart) => "Multipart · a value @path is a file".to_owned(),
        (Tab::Body, BodyKind::File(_)) => "File · sent byte for byte".to_owned(),
        (Tab::Body, BodyKind::Bytes(bytes)) => format!("Binary · {}", size(bytes.len())),
        _ => String::new(),
    };
    Span::styled(text, look.theme.dim)
}

fn text_footer(document: &Document, look: Look<'_>) -> Span<'static> {
    let kind = match &document.json {
        JsonState::Invalid { line, column, message, .. } => {
            return Span::styled(format!("JSON error at {line}:{column}: {message}"), look.theme.bad);
        }
        JsonState::Valid => "JSON",
        JsonState::Other => "Text",
    };
    let (len, (line, column)) = (document.editor.rope().byte_len(), document.editor.line_and_column());
    let parts = [
        Some(kind.to_owned()),
        Some(if len < 100_000 { count(len, "byte") } else { size(len) }),
        document.editor.line_break().map(|kind| kind.name().to_owned()),
        (!document.expand).then(|| "verbatim".to_owned()),
        look.typing.then(|| format!("{line}:{column}")),
    ];
    Span::styled(parts.into_iter().flatten().collect::<Vec<_>>().join(" · "), look.theme.dim)
}
