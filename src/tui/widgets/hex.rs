//! The rows of a hex dump, as wide as the room allows.

use std::ops::Range;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};

use super::highlight::Paint;
use super::layout::Row;
use crate::tui::theme::Theme;

/// The columns of a dump: an offset, the bytes in hex, and the bytes as ASCII.
#[derive(Clone, Copy)]
pub struct Dump {
    digits: usize,
    pub bytes_in_row: usize,
}

impl Dump {
    pub fn new(len: usize, width: u16) -> Self {
        let digits = (len.max(1).ilog(16) as usize + 1).max(4);
        let fitting = usize::from(width).saturating_sub(digits + 3) / 4;
        Self { digits, bytes_in_row: if fitting < 4 { fitting.max(1) } else { fitting.min(32) / 4 * 4 } }
    }

    /// `masks` are in order. A mask is not as long as its secret, so the offsets after one are left out.
    pub fn draw(
        self,
        row: &Row,
        masks: &[Range<usize>],
        paint: &Paint,
        area: Rect,
        buffer: &mut Buffer,
        theme: &Theme,
    ) {
        let digits = self.digits;
        let known = masks.first().is_none_or(|mask| row.start <= mask.start);
        let offset = if known { format!("{:0digits$x}", row.start) } else { "·".repeat(digits) };
        let mut line = Line::from(vec![Span::styled(offset, theme.dim), "  ".into()]);
        let mut ascii = Vec::new();
        for (at, &byte) in (row.start..).zip(&row.bytes) {
            let masked = masks.get(masks.partition_point(|mask| mask.end <= at)).is_some_and(|mask| mask.contains(&at));
            let (hex, letter) = match byte {
                _ if masked => ("••".to_owned(), '•'),
                b' '..=b'~' => (format!("{byte:02x}"), byte.into()),
                _ => (format!("{byte:02x}"), '.'),
            };
            line.extend([Span::styled(hex, paint.at(at)), " ".into()]);
            ascii.push(Span::styled(letter.to_string(), paint.at(at)));
        }
        line.push_span(" ".repeat(3 * (self.bytes_in_row - row.bytes.len()) + 1));
        line.extend(ascii);
        buffer.set_line(area.x, area.y, &line, area.width);
    }
}
