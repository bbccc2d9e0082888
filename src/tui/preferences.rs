//! The keys and colours that the settings file and `NO_COLOR` ask for.

use ratatui::style::{Color, Modifier, Style};

use super::command::{COMMANDS, Keymap};
use super::theme::Theme;
use crate::text::{Diagnostic, Document, did_you_mean};
use crate::workspace::Preferences;

pub struct Habits {
    pub keymap: Keymap,
    pub theme: Theme,
    pub mouse: bool,
}

impl Habits {
    pub fn of(preferences: &Preferences, document: &Document) -> Result<Self, Diagnostic> {
        let colourless = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        let (mut keymap, mut theme) = (Keymap::default(), Theme::default());
        for (name, keys) in &preferences.keys {
            let id = name.get_ref();
            let unknown = || {
                document.error(
                    name.span(),
                    format!("there is no command `{id}`{}", did_you_mean(id, COMMANDS.iter().map(|spec| spec.id))),
                )
            };
            let spec = COMMANDS.iter().find(|spec| spec.id == id).ok_or_else(unknown)?;
            let names = keys.get_ref().names().iter().map(|key| key_named(key)).collect::<Result<_, _>>();
            keymap.bind(spec.command, names.map_err(|message| document.error(keys.span(), message))?);
        }
        for (name, written) in &preferences.colors {
            let id = name.get_ref();
            let unknown = || {
                document.error(
                    name.span(),
                    format!("there is no style `{id}`{}", did_you_mean(id, Theme::NAMES.iter().copied())),
                )
            };
            *theme.style_mut(id).ok_or_else(unknown)? =
                style(written.get_ref()).map_err(|message| document.error(written.span(), message))?;
        }
        Ok(Self {
            keymap,
            theme: if colourless { Theme::monochrome() } else { theme },
            mouse: preferences.mouse.unwrap_or(true),
        })
    }
}

/// A key in any case and order of its modifiers, as `key_name` spells it.
fn key_named(written: &str) -> Result<String, String> {
    const MODIFIERS: [&str; 4] = ["Super", "Ctrl", "Alt", "Shift"];
    const NAMED: [&str; 15] = [
        "Enter",
        "Tab",
        "Esc",
        "Space",
        "Backspace",
        "Delete",
        "Insert",
        "Home",
        "End",
        "PageUp",
        "PageDown",
        "Up",
        "Down",
        "Left",
        "Right",
    ];
    let unknown = || format!("`{written}` is not a key; write one like \"Ctrl+R\", \"Alt+Enter\", \"F5\" or \"x\"");
    let (mut rest, mut held) = (written, [false; 4]);
    while let Some((first, after)) = rest.split_once(['+', '-']).filter(|(first, _)| !first.is_empty()) {
        held[MODIFIERS.iter().position(|name| name.eq_ignore_ascii_case(first)).ok_or_else(unknown)?] = true;
        rest = after;
    }
    let functions = (1..=24).map(|number| format!("F{number}"));
    let key = match (rest.chars().count(), held) {
        (1, [false, false, false, false]) => return Ok(rest.to_owned()),
        (1, [false, false, false, true]) => return Ok(rest.to_uppercase()),
        (1, _) => rest.to_ascii_uppercase(),
        _ => NAMED
            .map(String::from)
            .into_iter()
            .chain(functions)
            .find(|name| name.eq_ignore_ascii_case(rest))
            .ok_or_else(unknown)?,
    };
    Ok(MODIFIERS.iter().zip(held).filter(|(_, held)| *held).map(|(name, _)| format!("{name}+")).chain([key]).collect())
}

/// "bold red on #202020".
fn style(written: &str) -> Result<Style, String> {
    const MODIFIERS: [(&str, Modifier); 5] = [
        ("bold", Modifier::BOLD),
        ("dim", Modifier::DIM),
        ("italic", Modifier::ITALIC),
        ("underlined", Modifier::UNDERLINED),
        ("reversed", Modifier::REVERSED),
    ];
    let colour = |word: &str| {
        word.parse::<Color>().map_err(|_| format!("`{word}` is not a colour; use a name such as light-red, a number up to 255, #rrggbb, or one of bold, dim, italic, underlined and reversed"))
    };
    let (mut style, mut words) = (Style::new(), written.split_whitespace());
    while let Some(word) = words.next() {
        style = match MODIFIERS.iter().find(|(name, _)| *name == word) {
            Some((_, modifier)) => style.add_modifier(*modifier),
            None if word == "on" => style.bg(colour(words.next().unwrap_or(word))?),
            None => style.fg(colour(word)?),
        };
    }
    Ok(style)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_are_read_in_their_usual_spellings() {
        for (written, name) in [
            ("ctrl-r", "Ctrl+R"),
            ("shift+ctrl+ENTER", "Ctrl+Shift+Enter"),
            ("f5", "F5"),
            ("+", "+"),
            ("Alt+-", "Alt+-"),
            ("Shift+x", "X"),
        ] {
            assert_eq!(key_named(written).as_deref(), Ok(name));
        }
        assert!(key_named("Ctl+R").is_err() && key_named("").is_err());
    }

    #[test]
    fn a_style_has_modifiers_and_two_colours() {
        assert_eq!(
            style("bold light-red on #102030"),
            Ok(Style::new().bold().light_red().bg(Color::Rgb(0x10, 0x20, 0x30)))
        );
        assert!(style("blod").is_err());
    }
}
