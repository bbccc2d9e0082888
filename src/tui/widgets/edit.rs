//! Editing actions, and the one table of their keys.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

/// A place relative to the cursor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    Left,
    Right,
    WordLeft,
    WordRight,
    LineStart,
    LineEnd,
    Up,
    Down,
    PageUp,
    PageDown,
    Start,
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edit {
    Type(char),
    LineBreak,
    Move(Motion),
    Select(Motion),
    /// Deletes the selection, or else up to there.
    Delete(Motion),
    SelectAll,
    Undo,
    Redo,
    Cut,
    Copy,
    Paste,
}

/// What a key did to a widget that edits text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reaction {
    /// The key means nothing here, so the caller may use it.
    Ignored,
    /// The text is as it was.
    Handled,
    Changed,
    /// This is for the clipboard.
    Copied(String),
    /// This is for the clipboard, and the text changed.
    Cut(String),
    /// The caller is to paste what its clipboard holds.
    WantsPaste,
}

impl Reaction {
    pub const fn changed(&self) -> bool {
        matches!(self, Self::Changed | Self::Cut(_))
    }
}

impl Edit {
    /// Keys, as [`key_name`] spells them, with their action and its help. Shift with a move selects.
    pub const KEYS: &[(&[&str], Self, &str)] = &[
        (&["Left"], Self::Move(Motion::Left), "Previous character"),
        (&["Right"], Self::Move(Motion::Right), "Next character"),
        (&["Ctrl+Left", "Alt+Left", "Alt+B"], Self::Move(Motion::WordLeft), "Previous word"),
        (&["Ctrl+Right", "Alt+Right", "Alt+F"], Self::Move(Motion::WordRight), "Next word"),
        (&["Home"], Self::Move(Motion::LineStart), "Start of the line"),
        (&["End"], Self::Move(Motion::LineEnd), "End of the line"),
        (&["Up"], Self::Move(Motion::Up), "Row above"),
        (&["Down"], Self::Move(Motion::Down), "Row below"),
        (&["PageUp"], Self::Move(Motion::PageUp), "Page up"),
        (&["PageDown"], Self::Move(Motion::PageDown), "Page down"),
        (&["Ctrl+Home", "Alt+<"], Self::Move(Motion::Start), "Start of the text"),
        (&["Ctrl+End", "Alt+>"], Self::Move(Motion::End), "End of the text"),
        (&["Enter", "Ctrl+J"], Self::LineBreak, "New line"),
        (&["Alt+I"], Self::Type('\t'), "Insert a tab"),
        (&["Backspace", "Ctrl+H"], Self::Delete(Motion::Left), "Delete the previous character"),
        (&["Delete"], Self::Delete(Motion::Right), "Delete the next character"),
        (&["Ctrl+W", "Alt+Backspace", "Ctrl+Backspace"], Self::Delete(Motion::WordLeft), "Delete the previous word"),
        (&["Ctrl+Delete", "Alt+D"], Self::Delete(Motion::WordRight), "Delete the next word"),
        (&["Ctrl+U"], Self::Delete(Motion::LineStart), "Delete to the start of the line"),
        (&["Ctrl+K"], Self::Delete(Motion::LineEnd), "Delete to the end of the line"),
        (&["Ctrl+A"], Self::SelectAll, "Select all"),
        (&["Ctrl+Z"], Self::Undo, "Undo"),
        (&["Ctrl+Y", "Ctrl+Shift+Z"], Self::Redo, "Redo"),
        (&["Ctrl+X"], Self::Cut, "Cut"),
        (&["Alt+C", "Ctrl+Insert"], Self::Copy, "Copy"),
        (&["Ctrl+V"], Self::Paste, "Paste what was cut or copied"),
    ];

    pub fn from_key(key: KeyEvent) -> Option<Self> {
        let held = key.modifiers - KeyModifiers::SHIFT;
        // Windows reports AltGr as Ctrl+Alt.
        let alt_gr = cfg!(windows) && held == KeyModifiers::CONTROL | KeyModifiers::ALT;
        if let KeyCode::Char(c) = key.code
            && (held.is_empty() || alt_gr)
        {
            return Some(Self::Type(c));
        }
        Self::listed(key).or_else(|| match Self::listed(KeyEvent::new(key.code, held))? {
            Self::Move(motion) if !matches!(key.code, KeyCode::Char('<' | '>')) => Some(Self::Select(motion)),
            other => Some(other),
        })
    }

    fn listed(key: KeyEvent) -> Option<Self> {
        let name = key_name(key);
        Self::KEYS.iter().find(|(keys, ..)| keys.contains(&name.as_str())).map(|&(_, edit, _)| edit)
    }
}

/// "Ctrl+Shift+Left", "Alt+C", "Shift+Tab", "F1", "Space", "?". The spelling is the same on every platform.
pub fn key_name(key: KeyEvent) -> String {
    let typed = (key.modifiers - KeyModifiers::SHIFT).is_empty();
    let (modifiers, code) = match key.code {
        KeyCode::Char(' ') => (key.modifiers, "Space".to_owned()),
        KeyCode::Char(c) if typed => return c.into(),
        KeyCode::Char(c) => (key.modifiers, c.to_ascii_uppercase().into()),
        KeyCode::BackTab => (key.modifiers | KeyModifiers::SHIFT, "Tab".to_owned()),
        KeyCode::F(number) => (key.modifiers, format!("F{number}")),
        code => (key.modifiers, format!("{code:?}")),
    };
    let names = [
        (KeyModifiers::SUPER, "Super+"),
        (KeyModifiers::CONTROL, "Ctrl+"),
        (KeyModifiers::ALT, "Alt+"),
        (KeyModifiers::SHIFT, "Shift+"),
    ];
    names.iter().filter(|(held, _)| modifiers.contains(*held)).map(|(_, name)| *name).chain([code.as_str()]).collect()
}

#[cfg(test)]
mod tests {
    use super::super::testing::key;
    use super::*;

    #[test]
    fn every_listed_key_gives_its_action() {
        for (keys, edit, _) in Edit::KEYS {
            keys.iter().for_each(|name| assert_eq!(Edit::from_key(key(name)), Some(*edit), "{name}"));
        }
    }

    #[test]
    fn the_keys_of_the_app_are_left_alone() {
        let control = "RSPQCEFONTGL".chars().map(|letter| format!("Ctrl+{letter}"));
        for name in control.chain(["Tab", "Shift+Tab", "Esc", "F1", "Ctrl+Enter"].map(String::from)) {
            assert_eq!(Edit::from_key(key(&name)), None, "{name}");
        }
    }
}
