//! Where each pane goes, and drawing the whole screen.

use ratatui::Frame;
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;

use super::app::App;
use super::panes::profiles::{Marks, Node};
use super::panes::response::State;
use super::panes::{Look, Pane, request, take_bottom, take_top};
use super::widgets::{cut, draw_text, split, width_of};
use crate::request::without_password;
use crate::workspace::{Pins, Section};

/// From this width on, the request and its signature stand side by side.
const WIDE: u16 = 110;

#[derive(Default)]
pub struct Areas {
    /// In the order of [`Pane::ALL`]. A hidden pane's is empty.
    panes: [Rect; Pane::ALL.len()],
    hints: Rect,
}

impl Areas {
    pub const fn of(&self, pane: Pane) -> Rect {
        self.panes[pane as usize]
    }

    pub fn pane_at(&self, at: Position) -> Option<Pane> {
        Pane::ALL.into_iter().find(|&pane| self.of(pane).contains(at))
    }
}

impl App {
    /// While a diagnosis is shown, the open request gives way, as it may have no part in it.
    fn areas(&self, mut area: Rect) -> Areas {
        let hints = take_bottom(&mut area, 1);
        if self.focus == Pane::History {
            return Areas {
                panes: Pane::ALL.map(|pane| if pane == Pane::History { area } else { Rect::default() }),
                hints,
            };
        }
        let url = take_top(&mut area, 1);
        let part = |twenty_seconds: u16| (u32::from(area.height) * u32::from(twenty_seconds) / 22) as u16;
        let is_idle = self.lower == Pane::Response && matches!(self.document.response.state, State::Idle);
        let (profiles, request, signature, lower);
        if self.zoomed {
            let shown = if self.focus == Pane::Url { Pane::Request } else { self.focus };
            [profiles, request, signature, lower] = [Pane::Profiles, Pane::Request, Pane::Signature, self.lower]
                .map(|pane| if pane == shown { area } else { Rect::default() });
        } else if area.width >= WIDE {
            let rows = part(if self.focus == Pane::Response || self.shows_case { 12 } else { 7 });
            (profiles, area) = split(area, (area.width / 5).min(34));
            lower = take_bottom(&mut area, rows);
            (request, signature) =
                split(area, if self.shows_case { 0 } else { (u32::from(area.width) * 9 / 20) as u16 });
        } else {
            // There is no room for all at once, so the focused pane grows.
            let [top, bottom] = match (self.focus, is_idle) {
                (Pane::Profiles, _) => [13, 3],
                (Pane::Signature, _) if self.shows_case => [0, 7],
                (Pane::Diagnosis, _) if self.shows_case => [0, 14],
                (Pane::Diagnosis, _) => [7, 7],
                (Pane::Signature, true) => [5, 3],
                (Pane::Signature, false) => [5, 5],
                (Pane::Response, _) => [5, 12],
                (_, true) => [9, 3],
                (_, false) => [7, 6],
            }
            .map(part);
            (profiles, request) = split(take_top(&mut area, top), (area.width * 3 / 10).min(26));
            lower = take_bottom(&mut area, bottom);
            signature = area;
        }
        let [response, diagnosis] =
            [Pane::Response, Pane::Diagnosis].map(|pane| if pane == self.lower { lower } else { Rect::default() });
        Areas { panes: [profiles, url, request, signature, response, diagnosis, Rect::default()], hints }
    }

    /// Returns where the panes were put, for the mouse.
    pub fn draw(&self, frame: &mut Frame<'_>) -> Areas {
        let (screen, areas) = (frame.area(), self.areas(frame.area()));
        let buffer = frame.buffer_mut();
        let look = |pane: Pane| {
            let focused = self.focus == pane && self.dialog.is_none();
            Look { theme: &self.theme, focused, typing: focused && self.is_typing(), reveal: self.reveal }
        };
        let in_url = self.draw_address(areas.of(Pane::Url), buffer, look(Pane::Url));
        self.tree.draw(areas.of(Pane::Profiles), buffer, look(Pane::Profiles), |node| self.marks(node));
        let in_request =
            request::draw(&self.document, &self.variables, areas.of(Pane::Request), buffer, look(Pane::Request));
        self.signature.draw(areas.of(Pane::Signature), buffer, look(Pane::Signature), self.pins != Pins::default());
        let send_key = self.keymap.key_for(super::command::Command::Send, true).unwrap_or("The command palette");
        let idle = format!("{send_key} signs the request and sends it.");
        let in_response = self.document.response.draw(areas.of(Pane::Response), buffer, look(Pane::Response), &idle);
        self.diagnosis.draw(areas.of(Pane::Diagnosis), buffer, look(Pane::Diagnosis), &self.ways_to_diagnose());
        let in_history = self.history.draw(areas.of(Pane::History), buffer, look(Pane::History));
        let cursor = match &self.dialog {
            Some(dialog) => {
                buffer.set_style(screen, self.theme.dim);
                dialog.draw(screen, buffer, &self.theme)
            }
            None => {
                self.draw_hints(areas.hints, buffer);
                in_url.or(in_request).or(in_response).or(in_history)
            }
        };
        cursor.filter(|&at| screen.contains(at)).into_iter().for_each(|at| frame.set_cursor_position(at));
        areas
    }

    fn marks(&self, node: &Node) -> Marks {
        let of_profile = |document: &&super::document::Document| document.profile.as_ref() == Some(&node.profile);
        match &node.item {
            None => Marks {
                active: of_profile(&&self.document),
                unsaved: self.documents().filter(of_profile).any(|document| document.is_unsaved()),
            },
            Some((Section::Environment, name)) => {
                let active =
                    self.tree.profile(&node.profile).is_ok_and(|profile| self.environment(&profile) == Some(name));
                Marks { active, unsaved: false }
            }
            Some((Section::Request, name)) => {
                let found = self.documents().position(|document| document.is(Some(&node.profile), Some(name)));
                Marks {
                    active: found == Some(0),
                    unsaved: found
                        .and_then(|index| self.documents().nth(index))
                        .is_some_and(|document| document.is_unsaved()),
                }
            }
        }
    }

    /// " nxcloud › staging   POST  https://staging.example.com/api/wa/mt".
    fn draw_address(&self, area: Rect, buffer: &mut Buffer, look: Look<'_>) -> Option<Position> {
        let (theme, profile) = (look.theme, self.profile().ok().flatten());
        let environment =
            profile.as_ref().and_then(|profile| profile.environments.get_key_value(self.environment(profile)?));
        let mut rest = draw_text(
            &format!(" {}", cut(self.document.profile.as_deref().unwrap_or("no profile"), area.width / 4)),
            theme.accent,
            area,
            buffer,
        );
        if let Some((name, environment)) = environment {
            let (mark, style) = if environment.settings.confirm { (" !", theme.warning) } else { ("", Style::new()) };
            rest = draw_text(
                &format!("{}{mark}", cut(name, area.width / 5)),
                style,
                draw_text(" › ", theme.dim, rest, buffer),
                buffer,
            );
        }
        if self.setup().is_ok_and(|setup| setup.connection().insecure == Some(true)) {
            rest = draw_text(" [TLS not verified]", theme.warning, rest, buffer);
        }
        if let Some(listener) = self.diagnosis.listening.as_ref().filter(|_| self.lower != Pane::Diagnosis) {
            rest = draw_text(&format!(" [listening :{}]", listener.address.port()), theme.good, rest, buffer);
        }
        let style = if look.focused { theme.accent.patch(theme.selected_row) } else { theme.accent };
        rest = draw_text(
            &format!(" {} ", self.document.method),
            style,
            draw_text(if look.focused { " ▸" } else { "  " }, theme.accent, rest, buffer),
            buffer,
        );
        rest = split(rest, 1).1;
        let url = self.document.url.text();
        let base =
            profile.as_ref().and_then(|profile| profile.base_url(environment.map(|(_, environment)| environment)));
        if let Some(base) = base.filter(|_| url.is_empty() || url.starts_with(['/', '?'])) {
            let room = rest.width.saturating_sub(width_of(&url) + 1).max(rest.width / 3);
            rest = draw_text(&cut(&without_password(base.trim_end_matches('/')), room), theme.dim, rest, buffer);
        }
        self.document.url.draw(rest, buffer, theme, look.typing)
    }
}
