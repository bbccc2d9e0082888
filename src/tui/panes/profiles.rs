//! The tree of profiles, with their environments and saved requests.

use std::cell::Cell;
use std::collections::HashSet;
use std::sync::Arc;

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;

use super::{Frame, Look, draw_paragraph, title};
use crate::tui::widgets::{Scroll, draw_arrows, draw_text, split};
use crate::workspace::{Error, Kind, Listed, Profile, Section};

/// A profile, or something in one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Node {
    pub profile: String,
    pub item: Option<(Section, String)>,
}

impl Node {
    pub fn of(profile: &str, item: Option<(Section, &str)>) -> Self {
        Self { profile: profile.to_owned(), item: item.map(|(section, name)| (section, name.to_owned())) }
    }

    pub fn name(&self) -> &str {
        self.item.as_ref().map_or(&self.profile, |(_, name)| name)
    }

    /// The same kind of thing in the same place, under another name.
    pub fn named(&self, name: &str) -> Self {
        self.item
            .as_ref()
            .map_or_else(|| Self::of(name, None), |(section, _)| Self::of(&self.profile, Some((*section, name))))
    }

    pub const fn kind(&self) -> Kind {
        match self.item {
            None => Kind::Profile,
            Some((Section::Environment, _)) => Kind::Environment,
            Some((Section::Request, _)) => Kind::Request,
        }
    }
}

/// How a row stands out.
#[derive(Clone, Copy, Default)]
pub struct Marks {
    /// The open request, its profile, or a profile's chosen environment.
    pub active: bool,
    pub unsaved: bool,
}

#[derive(Default)]
pub struct Tree {
    profiles: Vec<Listed>,
    expanded: HashSet<String>,
    rows: Vec<Node>,
    selected: usize,
    scroll: Scroll,
    area: Cell<Rect>,
}

impl Tree {
    /// The profiles whose files could be read.
    pub fn profiles(&self) -> impl Iterator<Item = &Arc<Profile>> {
        self.profiles.iter().flat_map(|listed| &listed.profile)
    }

    pub fn profile(&self, name: &str) -> Result<Arc<Profile>, Error> {
        let gone = || Err(Error::NotFound { kind: Kind::Profile, name: name.to_owned(), hint: " any more".into() });
        self.profiles.iter().find(|listed| listed.name == name).map_or_else(gone, |listed| listed.profile.clone())
    }

    pub fn set_profiles(&mut self, profiles: Vec<Listed>) {
        self.profiles = profiles;
        self.rebuild(self.selected().cloned());
    }

    pub fn selected(&self) -> Option<&Node> {
        self.rows.get(self.selected)
    }

    /// Selects a node, with its profile unfolded.
    pub fn select(&mut self, node: Node) {
        self.expanded.insert(node.profile.clone());
        self.rebuild(Some(node));
    }

    /// Folds or unfolds the selected profile. With `None`, does whichever it is not.
    pub fn unfold(&mut self, open: Option<bool>) {
        let Some(node) = self.selected().cloned() else { return };
        if open.unwrap_or(!self.expanded.contains(&node.profile)) {
            return self.select(node);
        }
        self.expanded.remove(&node.profile);
        self.rebuild(Some(Node { item: None, ..node }));
    }

    pub fn scroll(&mut self, rows: isize) {
        self.selected = self.selected.saturating_add_signed(rows).min(self.rows.len().saturating_sub(1));
    }

    /// Selects the row at a place on the screen, and says whether there is one.
    pub fn click(&mut self, at: Position) -> bool {
        let row = self.scroll.row_at(self.area.get(), at).filter(|&row| row < self.rows.len());
        self.selected = row.unwrap_or(self.selected);
        row.is_some()
    }

    fn rebuild(&mut self, selected: Option<Node>) {
        self.rows.clear();
        for Listed { name, profile } in &self.profiles {
            self.rows.push(Node::of(name, None));
            if let Some(profile) = profile.as_ref().ok().filter(|_| self.expanded.contains(name)) {
                let environments = profile.environments.keys().map(|item| (Section::Environment, item.as_str()));
                let requests = profile.requests.keys().map(|item| (Section::Request, item.as_str()));
                self.rows.extend(environments.chain(requests).map(|item| Node::of(name, Some(item))));
            }
        }
        self.selected = self.rows.iter().position(|row| Some(row) == selected.as_ref()).unwrap_or(self.selected);
        self.scroll(0);
    }

    pub fn draw(&self, area: Rect, buffer: &mut Buffer, look: Look<'_>, marks: impl Fn(&Node) -> Marks) {
        let area = Frame { title: title("Profiles", look), ..Frame::default() }.draw(area, buffer, look);
        self.area.set(area);
        if self.rows.is_empty() {
            draw_paragraph("No profiles yet. Press p here to make one.", look.theme.dim, area, buffer);
        }
        let shown = self.scroll.show(self.selected..self.selected + 1, self.rows.len(), area.height);
        for (index, row) in shown.clone().zip(split(area, area.width.saturating_sub(1)).0.rows()) {
            self.draw_row(&self.rows[index], marks(&self.rows[index]), row, buffer, look);
            if look.focused && index == self.selected {
                buffer.set_style(row, look.theme.selected_row);
            }
        }
        draw_arrows(shown.start > 0, shown.end < self.rows.len(), area, buffer, look.theme.dim);
    }

    fn draw_row(&self, node: &Node, marks: Marks, row: Rect, buffer: &mut Buffer, Look { theme, .. }: Look<'_>) {
        let unsaved = if marks.unsaved { ("*", theme.warning) } else { ("", Style::new()) };
        let (lead, (flag, flag_style)) = match (self.profile(&node.profile), &node.item) {
            (Err(_), _) => ("✗ ".to_owned(), (" broken", theme.bad)),
            (Ok(_), None) => (if self.expanded.contains(&node.profile) { "▾ " } else { "▸ " }.to_owned(), unsaved),
            (Ok(profile), Some((Section::Environment, name))) => {
                let confirm = profile.environments.get(name).is_some_and(|found| found.settings.confirm);
                (
                    if marks.active { "  ● " } else { "  ○ " }.to_owned(),
                    (if confirm { " !" } else { "" }, theme.warning),
                )
            }
            (Ok(profile), Some((Section::Request, name))) => {
                let method = profile.requests.get(name).map_or("", |draft| &draft.method);
                (format!("{} {method:<4.4} ", if marks.active { "›" } else { " " }), unsaved)
            }
        };
        let style = if marks.active { theme.accent } else { Style::new() };
        let rest = draw_text(&lead, if marks.active { style } else { theme.dim }, row, buffer);
        let after = draw_text(node.name(), style, split(rest, rest.width.saturating_sub(flag.len() as u16)).0, buffer);
        draw_text(flag, flag_style, Rect { width: rest.right().saturating_sub(after.x), ..after }, buffer);
    }
}
