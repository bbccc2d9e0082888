//! The panes of the screen. Each holds what it shows and draws itself; none starts any work.

pub mod diagnosis;
pub mod history;
pub mod profiles;
pub mod prompt;
pub mod request;
pub mod response;
pub mod signature;
pub mod variables;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Widget};

use super::theme::Theme;
use super::widgets::{cut, draw_text, wrap};

/// What can have the focus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pane {
    Profiles,
    Url,
    Request,
    Signature,
    Response,
    Diagnosis,
    /// It fills the screen.
    History,
}

impl Pane {
    pub const ALL: [Self; 7] =
        [Self::Profiles, Self::Url, Self::Request, Self::Signature, Self::Response, Self::Diagnosis, Self::History];

    /// Whether it is one of those that take turns below the others.
    pub const fn is_lower(self) -> bool {
        matches!(self, Self::Response | Self::Diagnosis)
    }

    pub const fn title(self) -> &'static str {
        match self {
            Self::Profiles => "Profiles",
            Self::Url => "URL",
            Self::Request => "Request",
            Self::Signature => "Signature",
            Self::Response => "Response",
            Self::Diagnosis => "Diagnosis",
            Self::History => "History",
        }
    }
}

/// What every pane needs to know to draw itself.
#[derive(Clone, Copy)]
pub struct Look<'a> {
    pub theme: &'a Theme,
    pub focused: bool,
    /// Whether keys go into a field of the pane.
    pub typing: bool,
    pub reveal: bool,
}

/// The element `by` places after `current`, going round.
pub fn turn<T: Copy + PartialEq>(all: &[T], current: T, by: isize) -> T {
    let at = all.iter().position(|other| *other == current).unwrap_or(0);
    all.get((at.cast_signed() + by).rem_euclid(all.len().max(1).cast_signed()).cast_unsigned())
        .copied()
        .unwrap_or(current)
}

/// A pane's border and what is written on it. The focused one is thicker, so that colour is not needed.
#[derive(Default)]
struct Frame<'a> {
    title: Line<'a>,
    /// At the top right, as far as the title leaves room.
    status: Span<'a>,
    footer: Span<'a>,
}

impl Frame<'_> {
    /// Returns the inside.
    fn draw(self, area: Rect, buffer: &mut Buffer, look: Look<'_>) -> Rect {
        let fitted = |span: Span<'_>, used: usize| {
            let text = cut(&span.content, area.width.saturating_sub(u16::try_from(used + 4).unwrap_or(u16::MAX)));
            Line::from(Span::styled(
                if text.is_empty() { text } else { format!(" {text} ") },
                Style::reset().patch(span.style),
            ))
        };
        let (set, style) = match look.focused {
            true => (ratatui::symbols::border::THICK, look.theme.focused_border),
            false => (ratatui::symbols::border::PLAIN, look.theme.border),
        };
        let block = Block::bordered().border_set(set).border_style(style);
        let block = block
            .title(fitted(self.status, self.title.width() + 1).right_aligned())
            .title(self.title)
            .title_bottom(fitted(self.footer, 0));
        let inside = block.inner(area);
        block.render(area, buffer);
        inside
    }
}

fn title(text: &str, look: Look<'_>) -> Line<'static> {
    Span::styled(format!(" {text} "), Style::reset().patch(if look.focused { look.theme.accent } else { Style::new() }))
        .into()
}

/// Takes up to `rows` off the top of `area`.
pub fn take_top(area: &mut Rect, rows: u16) -> Rect {
    let top = Rect { height: rows.min(area.height), ..*area };
    (area.y, area.height) = (top.bottom(), area.height - top.height);
    top
}

/// Takes up to `rows` off the bottom of `area`.
pub fn take_bottom(area: &mut Rect, rows: u16) -> Rect {
    let rows = rows.min(area.height);
    area.height -= rows;
    Rect { y: area.bottom(), height: rows, ..*area }
}

/// Draws wrapped text, which ends in an ellipsis if the area is too low for it.
pub fn draw_paragraph(text: &str, style: Style, area: Rect, buffer: &mut Buffer) {
    let rows = wrap(text, area.width);
    for (index, row) in area.rows().take(rows.len()).enumerate() {
        let is_cut = index + 1 == usize::from(area.height) && index + 1 < rows.len();
        draw_text(
            &if is_cut { format!("{} {} …", rows[index], rows[index + 1]) } else { rows[index].clone() },
            style,
            row,
            buffer,
        );
    }
}
