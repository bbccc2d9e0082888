//! Frames, titles and short texts.

use ratatui::buffer::{Buffer, CellWidth};
use ratatui::layout::{Constraint, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Clear, Padding, Widget};

use super::glyph::{Look, glyphs};
use crate::tui::theme::Theme;

/// The columns that `text` takes on one line.
pub fn width_of(text: &str) -> u16 {
    let widths = glyphs(text.as_bytes(), 0, Look::Line).take(u16::MAX.into()).map(|glyph| glyph.width);
    widths.sum::<usize>().try_into().unwrap_or(u16::MAX)
}

/// One safe line of at most `width` columns, which ends in an ellipsis if there was more.
pub fn cut(text: &str, width: u16) -> String {
    let (mut line, mut used, mut before_ellipsis) = (String::new(), 0, 0);
    for glyph in glyphs(text.as_bytes(), 0, Look::Line) {
        used += glyph.width;
        if used > width.into() {
            line.truncate(before_ellipsis);
            line.extend((width > 0).then_some('…'));
            break;
        }
        line.push_str(&glyph.text);
        if used < width.into() {
            before_ellipsis = line.len();
        }
    }
    line
}

/// Draws `text`, [`cut`] to the first row of `area`. Returns the rest of that row.
pub fn draw_text(text: &str, style: Style, area: Rect, buffer: &mut Buffer) -> Rect {
    let area = area.intersection(buffer.area);
    if area.is_empty() {
        return area;
    }
    let (x, _) = buffer.set_stringn(area.x, area.y, cut(text, area.width), area.width.into(), style);
    Rect::new(x, area.y, area.right() - x, 1)
}

/// The first `width` columns of `area`, or as many as it has, and the rest.
pub fn split(area: Rect, width: u16) -> (Rect, Rect) {
    let width = width.min(area.width);
    (Rect { width, ..area }, Rect { x: area.x + width, width: area.width - width, ..area })
}

/// The safe rows of a paragraph, broken at spaces where there are any.
pub fn wrap(text: &str, width: u16) -> Vec<String> {
    let mut rows = Vec::new();
    for line in text.lines() {
        let (mut row, mut used) = (String::new(), 0);
        for glyph in glyphs(line.as_bytes(), 0, Look::Text) {
            while used > 0 && used + glyph.width > width.into() && glyph.text != " " {
                let word = row.split_off(row.rfind(' ').map_or(row.len(), |space| space + 1));
                used = word.cell_width().into();
                rows.push(std::mem::replace(&mut row, word).trim_end().to_owned());
            }
            row.push_str(&glyph.text);
            used += glyph.width;
        }
        rows.push(row.trim_end().to_owned());
    }
    rows
}

/// How many rows [`wrap`] gives.
pub fn wrapped_height(text: &str, width: u16) -> u16 {
    wrap(text, width).len().try_into().unwrap_or(u16::MAX)
}

/// Clears and frames the middle of `screen`. Returns the inside, which is `width` by `height` if there is room.
///
/// The frame takes four columns and two rows more.
pub fn popup(title: &str, (width, height): (u16, u16), screen: Rect, buffer: &mut Buffer, theme: &Theme) -> Rect {
    let screen = screen.intersection(buffer.area);
    let area =
        screen.centered(Constraint::Length(width.saturating_add(4)), Constraint::Length(height.saturating_add(2)));
    // A wide character just to the left would spill over the frame.
    for y in (area.top()..area.bottom()).filter(|_| area.x > screen.x) {
        if let Some(cell) = buffer.cell_mut((area.x - 1, y)).filter(|cell| cell.symbol().cell_width() > 1) {
            cell.set_symbol(" ");
        }
    }
    let title = format!(" {} ", cut(title, area.width.saturating_sub(4)));
    let frame = Block::bordered().border_style(theme.focused_border).title(title).padding(Padding::horizontal(1));
    let inside = frame.inner(area).intersection(area);
    Clear.render(area, buffer);
    frame.render(area, buffer);
    inside
}

/// A pane's title, with the selected tab in brackets. Leading tabs give way if it would lie past `width`.
pub fn tabs(names: &[impl AsRef<str>], selected: usize, width: u16, theme: &Theme) -> Line<'static> {
    let tab = |(index, name): (usize, &_)| match cut(AsRef::as_ref(name), width.saturating_sub(2)) {
        name if index == selected => Span::styled(format!("[{name}]"), theme.accent.not_dim()),
        name => Span::styled(format!(" {name} "), theme.dim.not_bold()),
    };
    let tabs: Vec<Span<'_>> = names.iter().enumerate().map(tab).collect();
    let fits =
        |&first: &usize| tabs.iter().take(selected + 1).skip(first).map(Span::width).sum::<usize>() <= width.into();
    let first = (0..selected).find(fits).unwrap_or(selected);
    tabs.into_iter().skip(first).collect()
}

#[cfg(test)]
mod tests {
    use super::super::testing::{HOSTILE, at_every_size, screen};
    use super::*;

    #[test]
    fn text_is_cut_by_columns() {
        assert_eq!([0, 1, 3, 4, 5, 6].map(|width| cut("a牛牛\n", width)), ["", "…", "a…", "a牛…", "a牛…", "a牛牛␊"]);
    }

    #[test]
    fn paragraphs_break_at_spaces_or_else_anywhere() {
        assert_eq!(wrap("one two three\n\n牛牛牛牛 \x1b", 7), ["one two", "three", "", "牛牛牛", "牛 ␛"]);
        assert_eq!(wrapped_height("a bcdefghijk", 7), 3);
    }

    #[test]
    fn the_selected_tab_stays_in_view() {
        let strip = |width| tabs(&["Body", "Headers", "Query"], 2, width, &Theme::default()).to_string();
        assert_eq!([22, 21].map(strip), [" Body  Headers [Query]", " Headers [Query]"]);
    }

    #[test]
    fn a_popup_covers_wide_characters() {
        let shown = screen(10, 3, |area, buffer, theme| {
            draw_text("牛牛牛牛牛", Style::new(), area, buffer);
            draw_text("text", Style::new(), popup("Hi", (4, 1), area, buffer, theme), buffer);
            None
        });
        assert_eq!(shown, " ┌ Hi ──┐\n │ text │\n └──────┘");
    }

    #[test]
    fn any_size_is_safe() {
        at_every_size(|area, buffer, theme| {
            draw_text(HOSTILE, Style::new(), popup(HOSTILE, (30, 3), area, buffer, theme), buffer);
            None
        });
    }
}
