//! Opening, creating, renaming, duplicating and deleting what the tree holds.

use std::sync::Arc;

use crate::text::count;
use crate::tui::app::App;
use crate::tui::dialog::{Dialog, Offer};
use crate::tui::document::Document;
use crate::tui::input::METHODS;
use crate::tui::panes::Pane;
use crate::tui::panes::profiles::Node;
use crate::tui::preview::sentence;
use crate::tui::widgets::{Choice, Question};
use crate::workspace::{Draft, Profile, Section, Workspace};

/// Where a found request is.
enum Found {
    Saved(String, String),
    /// One that has no name yet, by its document's id.
    Unnamed(u64),
}

impl App {
    pub fn activate_node(&mut self) {
        let Some(node) = self.tree.selected().cloned() else { return };
        match (self.tree.profile(&node.profile), &node.item) {
            (Err(error), _) => {
                self.dialog = Some(Dialog::text(
                    format!("{} cannot be read", node.profile),
                    format!("{}\n\nIt is read again as soon as it is saved.", sentence(&error)),
                ))
            }
            (Ok(_), None) => self.tree.unfold(None),
            (Ok(_), Some((Section::Request, name))) => {
                self.open(&node.profile, name);
                self.zoomed = false;
            }
            (Ok(_), Some((Section::Environment, name))) => {
                self.switch_environment(&node.profile, name);
                self.tree.select(node);
            }
        }
    }

    pub fn switch_environment(&mut self, profile: &str, name: &str) {
        self.setup_of(Some(profile)).environment = Some(name.to_owned());
        if self.document.profile.as_deref() != Some(profile) {
            self.open_first(Some(profile));
        }
        self.document.recalled.follow_profile();
        self.edited();
    }

    pub fn pick_environment(&mut self) {
        let Some(profile) = self.profile().ok().flatten().filter(|profile| !profile.environments.is_empty()) else {
            return self.notify("This request has no environments. A profile can have them.");
        };
        let offers = profile.environments.iter().map(|(name, environment)| {
            let to = if environment.settings.sandbox {
                "signpad itself answers"
            } else {
                profile.base_url(Some(environment)).unwrap_or_default()
            };
            Offer {
                key: if environment.settings.confirm { "! asks first".into() } else { String::new() },
                ..Offer::new(name.clone(), name, crate::request::without_password(to))
            }
        });
        let (current, name) = (self.environment(&profile), profile.name.clone());
        self.dialog = Some(Dialog::pick(
            "Environment",
            offers,
            |name| Some(name.as_str()) == current,
            move |app, chosen| app.switch_environment(&name, chosen),
        ));
    }

    pub fn find_request(&mut self) {
        let unnamed = self.parked.iter().filter(|document| document.name.is_none());
        let unnamed = unnamed.map(|document| {
            Offer::new(
                Found::Unnamed(document.id),
                "(not saved)",
                format!("{} {}", document.method, document.url.text()),
            )
        });
        let saved = self.tree.profiles().flat_map(|profile| {
            profile.requests.iter().map(|(name, draft)| {
                Offer::new(
                    Found::Saved(profile.name.clone(), name.clone()),
                    format!("{}/{name}", profile.name),
                    format!("{} {}", draft.method, draft.url),
                )
            })
        });
        self.dialog = Some(Dialog::pick(
            "Open a request",
            unnamed.chain(saved),
            |_| false,
            |app, found| {
                match found {
                    Found::Saved(profile, name) => app.open(profile, name),
                    Found::Unnamed(id) => _ = app.unpark(|document| document.id == *id),
                }
                app.focus(Pane::Request);
            },
        ));
    }

    /// The profile that a command means: the one selected in the tree while that has the focus.
    pub fn profile_in_question(&self) -> Option<Arc<Profile>> {
        let selected = self.tree.selected().filter(|_| self.focus == Pane::Profiles).map(|node| &node.profile);
        self.tree.profile(selected.or(self.document.profile.as_ref())?).ok()
    }

    pub fn new_request(&mut self) {
        let Some(profile) = self.profile_in_question() else {
            self.show(Document::blank(None));
            return self.focus(Pane::Url);
        };
        let base = profile.base_url(
            profile.environment(self.environment(&profile)).ok().flatten().map(|(_, environment)| environment),
        );
        let questions = [
            Question::text("Name").required(),
            Question::choice("Method", METHODS.map(|method| Choice::new(method, ""))).answer("POST"),
            Question::text("URL").about(if base.is_some() {
                "A /path after the profile's base URL, or a whole URL"
            } else {
                "A whole URL"
            }),
        ];
        self.dialog = Some(Dialog::ask(
            format!("New request in {}", profile.name),
            questions,
            move |app, [name, method, url]| {
                let (profile, name) = (profile.name.clone(), name.trim().to_owned());
                let draft = Draft { method, url: url.trim().to_owned(), ..Draft::default() };
                app.store(
                    move |workspace| workspace.save_request(&profile, &name, None, &draft).map(|_| (profile, name)),
                    |app, (profile, name)| {
                        app.open(&profile, &name);
                        app.focus(Pane::Request);
                    },
                );
            },
        ));
    }

    pub fn set_method(&mut self) {
        let question = Question::open_choice("Method", METHODS.map(|method| Choice::new(method, "")))
            .required()
            .hint(self.document.method.as_str());
        self.dialog = Some(Dialog::ask("Method", [question], |app, [method]| {
            app.document.method = method.trim().to_uppercase();
            app.edited();
        }));
    }

    pub fn rename_node(&mut self) {
        let Some(node) = self.tree.selected().cloned() else { return };
        let question = Question::text("New name").required().answer(node.name());
        self.dialog =
            Some(Dialog::ask(format!("Rename the {} {}", node.kind(), node.name()), [question], move |app, [to]| {
                let (node, to) = (node.clone(), to.trim().to_owned());
                if to == node.name() {
                    return;
                }
                let work = move |workspace: &Workspace| {
                    match &node.item {
                        None => workspace.rename_profile(&node.profile, &to)?,
                        Some((section, from)) => workspace.rename(&node.profile, *section, from, &to)?,
                    };
                    Ok((node, to))
                };
                app.store(work, |app, (node, to)| app.renamed(&node, &to));
            }));
    }

    /// Edits and the chosen environment follow the new name.
    fn renamed(&mut self, node: &Node, to: &str) {
        let of_profile = |document: &&mut Document| document.profile.as_ref() == Some(&node.profile);
        match &node.item {
            None => {
                self.documents_mut().filter(of_profile).for_each(|document| document.profile = Some(to.to_owned()));
                *self.setup_of(Some(to)) = std::mem::take(self.setup_of(Some(&node.profile)));
            }
            Some((Section::Request, from)) => {
                self.documents_mut()
                    .filter(|document| document.is(Some(&node.profile), Some(from)))
                    .for_each(|document| document.name = Some(to.to_owned()));
            }
            Some((Section::Environment, from)) => {
                self.setup_of(Some(&node.profile))
                    .environment
                    .iter_mut()
                    .filter(|chosen| *chosen == from)
                    .for_each(|chosen| to.clone_into(chosen));
            }
        }
        self.tree.select(node.named(to));
    }

    pub fn duplicate_node(&mut self) {
        let Some(node) = self.tree.selected().cloned() else { return };
        let about = if matches!(node.item, Some((Section::Request, _))) {
            "The request is copied as it was last saved"
        } else {
            "Stored secrets are not copied"
        };
        let question =
            Question::text("Name of the copy").required().answer(&format!("{}-copy", node.name())).about(about);
        self.dialog = Some(Dialog::ask(
            format!("Duplicate the {} {}", node.kind(), node.name()),
            [question],
            move |app, [to]| {
                let (node, copy) = (node.clone(), node.named(to.trim()));
                let work = move |workspace: &Workspace| {
                    match &node.item {
                        None => workspace.duplicate_profile(&node.profile, copy.name())?,
                        Some((section, from)) => workspace.duplicate(&node.profile, *section, from, copy.name())?,
                    };
                    Ok(copy)
                };
                app.store(work, |app, copy| {
                    if let Some((Section::Request, name)) = &copy.item {
                        app.open(&copy.profile, name);
                    }
                    app.tree.select(copy);
                });
            },
        ));
    }

    pub fn delete_node(&mut self) {
        let Some(node) = self.tree.selected().cloned() else { return };
        let seen = self.tree.profile(&node.profile);
        let loss = match (&node.item, &seen) {
            (None, Ok(profile)) => format!(
                "Its file goes, with {} and every secret stored for it.",
                count(profile.requests.len(), "request")
            ),
            (None, Err(_)) => "Its file goes, with every secret stored for it.".to_owned(),
            (Some((Section::Environment, _)), _) => {
                "Its variables go with it, and the secrets stored for it.".to_owned()
            }
            (Some((Section::Request, _)), _) => "Any unsaved edits go with it.".to_owned(),
        };
        let dialog = Dialog::text(
            format!("Delete the {} {}?", node.kind(), node.name()),
            format!("{loss} This cannot be undone."),
        );
        self.dialog = Some(dialog.answer('y', "delete", move |app| {
            let (node, seen) = (node.clone(), seen.clone());
            let work = move |workspace: &Workspace| {
                match &node.item {
                    None => workspace.delete_profile(&node.profile)?,
                    Some((section, name)) => drop(workspace.delete(seen?.as_ref(), *section, name)?),
                }
                Ok(node)
            };
            app.store(work, |app, node| app.deleted(&node));
        }));
    }

    fn deleted(&mut self, node: &Node) {
        let went = |document: &Document| match &node.item {
            None => document.profile.as_ref() == Some(&node.profile),
            Some((section, name)) => *section == Section::Request && document.is(Some(&node.profile), Some(name)),
        };
        self.parked.retain(|document| !went(document));
        if went(&self.document) {
            self.close_document();
        }
        let setup = self.setup_of(Some(&node.profile));
        match &node.item {
            None => *setup = Default::default(),
            Some((section, name)) => {
                _ = setup.environment.take_if(|chosen| *section == Section::Environment && chosen == name)
            }
        }
        self.notify(format!("Deleted the {} {}.", node.kind(), node.name()));
    }
}
