//! Every style on the screen, by name.
//!
//! Colours come from the terminal's own palette. White, black and yellow are left out, as each vanishes on some
//! background.

use ratatui::style::Style;

use crate::request::{Origin, Tag};
use crate::text::Tone;

const PLAIN: Style = Style::new();

/// Declares each style once: its name, its look in colour, and its look without.
macro_rules! styles {
    ($($(#[$doc:meta])* $name:ident: $colour:expr, $monochrome:expr;)*) => {
        #[derive(Clone, Debug, PartialEq, Eq)]
        pub struct Theme {
            $($(#[$doc])* pub $name: Style,)*
        }

        impl Default for Theme {
            fn default() -> Self {
                Self { $($name: $colour,)* }
            }
        }

        impl Theme {
            pub const NAMES: &[&str] = &[$(stringify!($name)),*];

            pub const fn monochrome() -> Self {
                Self { $($name: $monochrome,)* }
            }

            /// The style with one of [`Self::NAMES`].
            pub fn style_mut(&mut self, name: &str) -> Option<&mut Style> {
                match name {
                    $(stringify!($name) => Some(&mut self.$name),)*
                    _ => None,
                }
            }
        }
    };
}

styles! {
    border: PLAIN.dim(), PLAIN.dim();
    focused_border: PLAIN.blue().bold(), PLAIN.bold();
    selected_row: PLAIN.reversed(), PLAIN.reversed();
    /// Selected text.
    selection: PLAIN.reversed(), PLAIN.reversed();
    dim: PLAIN.dim(), PLAIN.dim();
    accent: PLAIN.blue().bold(), PLAIN.bold();
    good: PLAIN.green().bold(), PLAIN.bold();
    bad: PLAIN.red().bold(), PLAIN.bold();
    warning: PLAIN.magenta().bold(), PLAIN.bold();
    /// The place of a syntax error.
    error_mark: PLAIN.red().reversed(), PLAIN.reversed().underlined();
    /// The bytes that the last edit changed.
    changed: PLAIN.bold().underlined(), PLAIN.bold().underlined();
    /// A search hit.
    found: PLAIN.reversed(), PLAIN.reversed();
    json_key: PLAIN.blue(), PLAIN;
    json_string: PLAIN.green(), PLAIN;
    json_number: PLAIN.cyan(), PLAIN;
    json_literal: PLAIN.red(), PLAIN;
    /// `{{ name }}`.
    placeholder: PLAIN.magenta().bold(), PLAIN.bold();
    secret: PLAIN.red().bold(), PLAIN.bold();
    origin_scheme: PLAIN, PLAIN;
    origin_url: PLAIN.blue(), PLAIN;
    origin_header: PLAIN.cyan(), PLAIN;
    origin_body: PLAIN.green(), PLAIN;
    origin_variable: PLAIN.magenta(), PLAIN;
    origin_time: PLAIN.red(), PLAIN;
    origin_nonce: PLAIN.blue().italic(), PLAIN.italic();
    origin_computed: PLAIN.bold(), PLAIN.bold();
}

impl Theme {
    pub const fn origin(&self, origin: Origin) -> Style {
        match origin {
            Origin::Literal => self.origin_scheme,
            Origin::Url => self.origin_url,
            Origin::Header => self.origin_header,
            Origin::Body => self.origin_body,
            Origin::Variable => self.origin_variable,
            Origin::Time => self.origin_time,
            Origin::Nonce => self.origin_nonce,
            Origin::Computed => self.origin_computed,
        }
    }

    pub const fn tone(&self, tone: Tone) -> Style {
        match tone {
            Tone::Plain => PLAIN,
            Tone::Good => self.good,
            Tone::Bad => self.bad,
            Tone::Heading => self.accent,
            Tone::Faint => self.dim,
            Tone::Changed => self.error_mark,
        }
    }

    /// The style of bytes with this tag.
    pub const fn tag(&self, tag: Tag) -> Style {
        if tag.secret { self.secret } else { self.origin(tag.origin) }
    }
}

#[cfg(test)]
mod tests {
    use ratatui::style::Color::{Blue, Cyan, Green, Magenta, Red};

    use super::*;

    #[test]
    fn colours_read_on_any_background_and_monochrome_has_none() {
        for name in Theme::NAMES {
            let [colour, plain] =
                [Theme::default(), Theme::monochrome()].map(|mut theme| *theme.style_mut(name).unwrap());
            assert!(
                matches!((colour.fg, colour.bg), (None | Some(Blue | Cyan | Green | Magenta | Red), None)),
                "{name}"
            );
            assert_eq!((plain.fg, plain.bg), (None, None), "{name}");
        }
    }
}
