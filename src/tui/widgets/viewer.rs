//! A read-only, scrolling view of bytes of any size.

use std::ops::Range;

use crossterm::event::KeyEvent;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::edit::{Edit, Motion};
use super::glyph::Look;
use super::hex::Dump;
use super::highlight::{Paint, Syntax};
use super::layout::{Layout, Wrap};
use super::window::{self, Window};
use crate::request::{Data, MASK};
use crate::tui::theme::Theme;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    #[default]
    Plain,
    Json,
    /// Spaces and line breaks can be seen, and each piece has the colour of its origin.
    Exact,
    Hex,
}

/// It shows the bytes that it is given, so the caller masks them first.
#[derive(Clone, Debug, Default)]
pub struct Viewer {
    data: Data,
    mode: Mode,
    window: Window,
    masks: Vec<Range<usize>>,
    changed: Vec<Range<usize>>,
    found: Vec<Range<usize>>,
}

impl Viewer {
    pub fn new(data: Data, mode: Mode) -> Self {
        let mut viewer = Self { mode, ..Self::default() };
        viewer.set_data(data);
        viewer
    }

    pub const fn data(&self) -> &Data {
        &self.data
    }

    /// Keeps the place, and drops the marks.
    pub fn set_data(&mut self, data: Data) {
        let masks = data.spans().filter(|(_, piece)| piece.tag.secret && piece.to_data().is(MASK));
        self.masks = masks.map(|(span, _)| span).collect();
        self.data = data;
        self.changed.clear();
        self.found.clear();
    }

    pub const fn mode(&self) -> Mode {
        self.mode
    }

    pub const fn set_mode(&mut self, mode: Mode) {
        self.mode = mode;
    }

    /// Marks the bytes that an edit changed.
    pub fn mark_changed(&mut self, ranges: impl IntoIterator<Item = Range<usize>>) {
        self.changed = ranges.into_iter().collect();
    }

    /// Marks search hits.
    pub fn mark_found(&mut self, ranges: impl IntoIterator<Item = Range<usize>>) {
        self.found = ranges.into_iter().collect();
    }

    /// Scrolls no more than it takes to have the byte `offset` in view.
    pub const fn show(&mut self, offset: usize) {
        self.window.follow(offset);
    }

    /// Scrolls down, or up if negative.
    pub fn scroll(&mut self, rows: isize) {
        self.window.scroll(&self.layout(self.window.area.get().width), rows);
    }

    /// Scrolls by the arrows, the page keys, Home and End. Returns whether it was one of them.
    pub fn key(&mut self, key: KeyEvent) -> bool {
        let Some(Edit::Move(motion)) = Edit::from_key(key) else { return false };
        match motion {
            Motion::Up => self.scroll(-1),
            Motion::Down => self.scroll(1),
            Motion::PageUp => self.scroll(-self.window.page()),
            Motion::PageDown => self.scroll(self.window.page()),
            Motion::LineStart | Motion::Start => self.window.jump(0),
            Motion::LineEnd | Motion::End => self.window.jump(self.data.len()),
            Motion::Left | Motion::Right | Motion::WordLeft | Motion::WordRight => return false,
        }
        true
    }

    /// The rows that show everything in an area of this width, but no more than `cap`.
    pub fn height(&self, width: u16, cap: u16) -> u16 {
        let layout = self.layout(width.saturating_sub(1));
        layout.down_from(0).take(cap.into()).filter(|row| row.start == 0 || !row.bytes.is_empty()).count() as u16
    }

    /// The last column is kept for the arrows that show more above or below.
    pub fn draw(&self, area: Rect, buffer: &mut Buffer, theme: &Theme) {
        let area = area.intersection(buffer.area);
        let Some(width) = area.width.checked_sub(1) else { return };
        let inner = Rect { width, ..area };
        self.window.area.set(inner);
        let layout = self.layout(width);
        let rows = self.window.rows(&layout);
        let shown = window::span(&rows);
        let paint = self.paint(shown.clone(), theme);
        for (row, area) in rows.iter().zip(inner.rows()) {
            if self.mode == Mode::Hex {
                Dump::new(layout.len(), width).draw(row, &self.masks, &paint, area, buffer, theme);
            } else {
                window::draw_glyphs(row.glyphs(self.look()), &paint, area, buffer);
            }
        }
        window::draw_arrows(shown.start > 0, shown.end < layout.len(), area, buffer, theme.dim);
    }

    fn paint(&self, shown: Range<usize>, theme: &Theme) -> Paint {
        let mut paint = Paint::new(shown.clone());
        if self.mode == Mode::Json {
            paint.highlight(&self.data, Syntax { json: true, placeholders: false }, theme);
        }
        let by_origin = matches!(self.mode, Mode::Exact | Mode::Hex);
        for (span, piece) in self.data.spans().take_while(|(span, _)| span.start < shown.end) {
            if by_origin || piece.tag.secret {
                paint.patch(span, theme.tag(piece.tag));
            }
        }
        self.changed.iter().for_each(|range| paint.patch(range.clone(), theme.changed));
        self.found.iter().for_each(|range| paint.patch(range.clone(), theme.found));
        paint
    }

    fn look(&self) -> Look {
        if self.mode == Mode::Exact { Look::Exact } else { Look::Text }
    }

    fn layout(&self, width: u16) -> Layout {
        let wrap = match self.mode {
            Mode::Hex => Wrap::Bytes(Dump::new(self.data.len(), width).bytes_in_row),
            _ => Wrap::Glyphs { columns: width.into(), look: self.look() },
        };
        Layout::new(self.data.clone(), wrap)
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::{HOSTILE, at_every_size, keys, screen};
    use super::*;
    use crate::request::Origin;

    fn show(viewer: &Viewer, width: u16, height: u16) -> String {
        screen(width, height, |area, buffer, theme| {
            viewer.draw(area, buffer, theme);
            None
        })
    }

    #[track_caller]
    fn check(data: impl Into<Data>, mode: Mode, width: u16, expected: &str) {
        let viewer = Viewer::new(data.into(), mode);
        assert_eq!(show(&viewer, width, 9), expected);
        assert_eq!(usize::from(viewer.height(width, 9)), expected.lines().count());
    }

    #[test]
    fn each_mode_shows_any_byte() {
        let bytes = || b"a b\r\n\t\xff\x1b\n".to_vec();
        check(bytes(), Mode::Plain, 12, "a b\n    <ff>␛");
        check(bytes(), Mode::Exact, 12, "a·b␍␊\n␉<ff>␛␊");
        check(bytes(), Mode::Hex, 24, "0000  61 20 62 0d  a b.\n0004  0a 09 ff 1b  ....\n0008  0a           .");
        check("\u{301}e\u{301}", Mode::Plain, 12, "<0301>e\u{301}");
    }

    #[test]
    fn a_mask_is_not_dumped_as_its_own_bytes() {
        let data: Data = ["k=".into(), Data::from("hunter2").into_secret(), "&x".into()].into_iter().collect();
        let dump = "0000  6b 3d •• •• •• •• •• ••  k=••••••\n····  •• •• •• •• •• •• 26 78  ••••••&x";
        check(data.masked(), Mode::Hex, 40, dump);
    }

    #[test]
    fn pieces_and_marks_have_their_styles() {
        let data = [Data::from("a").with_origin(Origin::Body), Data::from("b").into_secret(), "c".into()];
        let mut viewer = Viewer::new(data.into_iter().collect(), Mode::Exact);
        viewer.mark_changed(Some(2..3));
        let (theme, mut buffer) = (Theme::default(), Buffer::empty(Rect::new(0, 0, 4, 1)));
        viewer.draw(buffer.area, &mut buffer, &theme);
        let mut expected = Buffer::with_lines(["abc "]);
        for (x, style) in (0..).zip([theme.origin_body, theme.secret, theme.changed]) {
            expected[(x, 0)].set_style(style);
        }
        assert_eq!(buffer, expected);
    }

    #[test]
    fn scrolling_stops_at_the_ends_and_survives_new_data() {
        let mut viewer = Viewer::new("1\n2\n3\n4\n5".into(), Mode::Plain);
        assert_eq!(show(&viewer, 2, 2), "1\n2↓");
        for (typed, expected) in [("<End><Down><Up>", "3↑\n4↓"), ("<Home><Up><PageDown>", "2↑\n3↓")] {
            assert!(keys(typed).all(|key| viewer.key(key)));
            assert_eq!(show(&viewer, 2, 2), expected);
        }
        viewer.set_data("a\nb\nc\nd\ne".into());
        assert_eq!(show(&viewer, 2, 2), "b↑\nc↓");
        viewer.show(8);
        assert_eq!(show(&viewer, 2, 2), "d↑\ne");
        viewer.set_data("z".into());
        assert_eq!(show(&viewer, 2, 2), "z");
    }

    #[test]
    fn any_size_is_safe() {
        for mode in [Mode::Plain, Mode::Json, Mode::Exact, Mode::Hex] {
            let mut viewer = Viewer::new([HOSTILE.as_bytes(), b"\xff\xe7\x89"].concat().into(), mode);
            at_every_size(|area, buffer, theme| {
                viewer.scroll(1);
                viewer.draw(area, buffer, theme);
                None
            });
        }
    }
}
