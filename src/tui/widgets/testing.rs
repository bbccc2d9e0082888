//! Keys and screens as strings, for the widgets' tests.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use proptest::test_runner::{Config, RngSeed};
use ratatui::buffer::{Buffer, Cell, CellWidth};
use ratatui::layout::{Position, Rect};

use crate::text;
use crate::tui::theme::Theme;

/// Text that a terminal would obey, hide or draw wide.
pub const HOSTILE: &str = "{\"\x1b[2J\u{9b}\u{202e}\r\n\t\u{301}牛👨‍👩‍👧ｶﾞ\": \"{{ a }}\0\x07\",\r\u{feff}\n\n1}\n";

pub fn seeded() -> Config {
    Config { cases: 96, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// The key with a name such as `a` or `Ctrl+Left`.
pub fn key(name: &str) -> KeyEvent {
    use KeyCode::*;
    for (prefix, held) in
        [("Ctrl+", KeyModifiers::CONTROL), ("Alt+", KeyModifiers::ALT), ("Shift+", KeyModifiers::SHIFT)]
    {
        if let Some(key) = name.strip_prefix(prefix).map(key) {
            return KeyEvent::new(key.code, key.modifiers | held);
        }
    }
    let named = [Left, Right, Up, Down, Home, End, PageUp, PageDown, Enter, Tab, Esc, Backspace, Delete, Insert];
    let code = named.into_iter().find(|code| format!("{code:?}") == name);
    code.or_else(|| name.parse().ok().map(Char)).unwrap_or_else(|| F(name[1..].parse().unwrap())).into()
}

/// The keys of text such as `ab<Ctrl+Left>c`.
pub fn keys(typed: &str) -> impl Iterator<Item = KeyEvent> {
    typed.split_inclusive('>').flat_map(|part| {
        let (text, name) = part.split_once('<').map_or((part, None), |(text, name)| (text, name.strip_suffix('>')));
        text.chars().map(|c| KeyCode::Char(c).into()).chain(name.map(key))
    })
}

/// What `draw` shows, with `|` before the cursor's cell.
pub fn screen(width: u16, height: u16, draw: impl FnOnce(Rect, &mut Buffer, &Theme) -> Option<Position>) -> String {
    let mut buffer = Buffer::empty(Rect::new(0, 0, width, height));
    let cursor = draw(buffer.area, &mut buffer, &Theme::default());
    let row = |y| {
        let (mut row, mut x) = (String::new(), 0);
        while x < width {
            row.extend((cursor == Some(Position::new(x, y))).then_some('|'));
            row.push_str(buffer[(x, y)].symbol());
            x += buffer[(x, y)].symbol().cell_width();
        }
        row.trim_end().to_owned()
    };
    (0..height).map(row).collect::<Vec<_>>().join("\n").trim_end().to_owned()
}

/// Holds `draw` to its area and to harmless symbols, from 0x0 up.
pub fn at_every_size(mut draw: impl FnMut(Rect, &mut Buffer, &Theme) -> Option<Position>) {
    for (width, height) in (0..20).chain([40]).flat_map(|width| [0, 1, 2, 3, 5, 12].map(|height| (width, height))) {
        for margin in [0, 1] {
            let area = Rect::new(1, 1, width, height);
            let mut buffer = Buffer::empty(Rect::new(0, 0, 1 + width + margin, 1 + height + margin));
            let cursor = draw(area, &mut buffer, &Theme::default());
            assert!(cursor.is_none_or(|cursor| area.contains(cursor)), "{cursor:?} is outside {area}");
            for at in buffer.area.positions() {
                assert!(area.contains(at) || buffer[at] == Cell::EMPTY, "{at} is outside {area}");
                assert!(buffer[at].symbol().chars().all(|c| text::picture(c).is_none()), "{:?}", buffer[at]);
            }
        }
    }
}
