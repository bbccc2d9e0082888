//! The forms that make a profile or an environment, and that change their settings.

use std::sync::Arc;

use super::connection;
use super::variables::question_for;
use crate::signing::Scheme;
use crate::tui::app::App;
use crate::tui::dialog::{Dialog, Offer};
use crate::tui::panes::Pane;
use crate::tui::panes::profiles::Node;
use crate::tui::widgets::{Choice, Question};
use crate::workspace::{
    Connection, EnvironmentSettings, NewProfile, Profile, Section, Settings, Source, Variable, Wanted, Workspace,
};

/// A scheme by the name or the path that a profile has for it.
type Picked = Option<(String, Arc<Scheme>)>;

enum Pick {
    Ready(Picked),
    Broken(String),
    File,
}

pub fn yes_or_no(label: &str, yes: bool) -> Question {
    Question::choice(label, [Choice::new("no", ""), Choice::new("yes", "")]).answer(if yes { "yes" } else { "no" })
}

fn filled(text: &str) -> Option<String> {
    Some(text.trim().to_owned()).filter(|text| !text.is_empty())
}

impl App {
    fn choose_scheme(&mut self, title: &'static str, current: Option<String>, then: fn(&mut Self, Picked)) {
        self.store(Workspace::schemes, move |app, schemes| {
            let offer = |(name, scheme): (String, Result<Arc<Scheme>, _>)| match scheme {
                Ok(scheme) => Offer::new(Pick::Ready(Some((name.clone(), Arc::clone(&scheme)))), name, &scheme.title),
                Err(error) => Offer::new(Pick::Broken(format!("{error}")), name, "cannot be read"),
            };
            let others = [
                Offer::new(Pick::Ready(None), "none", "Requests go unsigned"),
                Offer::new(Pick::File, "file…", "A scheme file of your own"),
            ];
            let is_current =
                |pick: &Pick| matches!(pick, Pick::Ready(Some((name, _))) if Some(name) == current.as_ref());
            app.dialog = Some(Dialog::pick(
                title,
                schemes.into_iter().map(offer).chain(others),
                is_current,
                move |app, pick| match pick {
                    Pick::Ready(picked) => then(app, picked.clone()),
                    Pick::Broken(reason) => app.refuse(reason),
                    Pick::File => app.choose_scheme_file(then),
                },
            ));
        });
    }

    fn choose_scheme_file(&mut self, then: fn(&mut Self, Picked)) {
        self.dialog = Some(Dialog::ask("Scheme file", [Question::path("File").required()], move |app, [typed]| {
            let path = super::body::typed_path(&typed).display().to_string();
            app.store(move |workspace| Ok(Some((workspace.scheme_reference(&path), workspace.scheme(&path)?))), then);
        }));
    }

    pub fn pick_scheme(&mut self) {
        let current =
            self.setup().ok().and_then(|setup| setup.overrides.scheme.or(setup.profile?.settings.scheme.clone()));
        self.choose_scheme("Sign with", current, |app, picked| {
            let (scheme, name) = (picked.map(|(reference, _)| reference), app.document.profile.clone());
            let Ok(Some(profile)) = app.profile() else {
                // A profile's reference to a file starts from its folder.
                let from_here = |scheme: String| {
                    if scheme.ends_with(".toml") {
                        app.jobs.workspace.folder().join(scheme).display().to_string()
                    } else {
                        scheme
                    }
                };
                let scheme = scheme.map(from_here);
                app.setup_of(name.as_deref()).overrides.scheme = scheme;
                return app.edited();
            };
            app.setup_of(name.as_deref()).overrides.scheme = None;
            app.save_settings(Settings { scheme, ..profile.settings.clone() }, profile);
        });
    }

    fn save_settings(&mut self, settings: Settings, profile: Arc<Profile>) {
        self.store(
            move |workspace| workspace.save_settings(&profile, &settings),
            |app, profile| app.notify(format!("Saved {}.", profile.name)),
        );
    }

    pub fn new_profile(&mut self) {
        self.choose_scheme("New profile: how does the API sign?", None, Self::describe_profile);
    }

    fn describe_profile(&mut self, picked: Picked) {
        let (reference, scheme) = picked.unzip();
        let declared = scheme.as_ref().map(|scheme| scheme.variables.clone()).unwrap_or_default();
        let own = [
            Question::text("Name").required(),
            Question::text("Base URL")
                .hint("https://api.example.com")
                .about("Left empty, the profile starts in its sandbox"),
        ];
        let asked = declared.iter().map(|variable| {
            let unanswered = variable.default.as_deref().unwrap_or(if variable.required {
                "asked for when needed"
            } else {
                "optional"
            });
            question_for(&Wanted::from(variable)).hint(unanswered)
        });
        let questions: Vec<Question> = own.into_iter().chain(asked).collect();
        let title =
            scheme.map_or_else(|| "New profile".to_owned(), |scheme| format!("New profile for {}", scheme.title));
        self.dialog = Some(Dialog::form(title, questions, move |app, answers| {
            let [name, base_url, values @ ..] = answers.as_slice() else { return };
            let given = declared.iter().zip(values).filter(|(_, value)| !value.is_empty());
            let variables =
                given.map(|(variable, value)| Variable::new(&variable.name, Source::Value(value.clone()))).collect();
            let new = NewProfile {
                name: name.trim().to_owned(),
                scheme: reference.clone(),
                base_url: filled(base_url),
                environment: None,
                variables,
            };
            app.store(
                move |workspace| workspace.create_profile(&new),
                |app, profile| {
                    app.open_first(Some(&profile.name));
                    app.focus(Pane::Url);
                    app.notify(format!("Made {}. Type a /path, and save the request to keep it.", profile.name));
                },
            );
        }));
    }

    pub fn new_environment(&mut self) {
        let Some(profile) = self.profile_in_question() else {
            return self.notify("An environment belongs to a profile. Make one first.");
        };
        let [base_url, confirm, sandbox] = environment_questions(&EnvironmentSettings::default(), &profile);
        let questions = [Question::text("Name").required(), base_url, confirm, sandbox];
        self.dialog = Some(Dialog::ask(
            format!("New environment in {}", profile.name),
            questions,
            move |app, [name, answers @ ..]| {
                let (node, settings) =
                    (Node::of(&profile.name, Some((Section::Environment, name.trim()))), environment_settings(answers));
                app.store(
                    move |workspace| workspace.create_environment(&node.profile, node.name(), &settings).map(|_| node),
                    |app, node| {
                        app.switch_environment(&node.profile, node.name());
                        app.tree.select(node);
                    },
                );
            },
        ));
    }

    pub fn edit_settings(&mut self) {
        let Some(node) = self.tree.selected().cloned() else { return };
        match (self.tree.profile(&node.profile), node.item) {
            (Err(error), _) => self.refuse(&error),
            (Ok(profile), Some((Section::Environment, name))) => self.edit_environment(profile, name),
            (Ok(profile), _) => self.edit_profile(profile),
        }
    }

    fn edit_profile(&mut self, profile: Arc<Profile>) {
        let Settings { scheme, base_url, default_env, connection: before } = profile.settings.clone();
        let environments = [Choice::new("", "the first")]
            .into_iter()
            .chain(profile.environments.keys().map(|name| Choice::new(name, "")));
        let questions = [
            Question::text("Base URL")
                .answer(&base_url.unwrap_or_default())
                .about("What a /path is appended to, unless an environment has its own"),
            Question::text("Scheme")
                .answer(&scheme.unwrap_or_default())
                .hint("none")
                .about("A scheme's name, or a path from the profile's folder"),
            Question::choice("Default environment", environments).answer(&default_env.unwrap_or_default()),
        ];
        let (title, file) =
            (format!("Settings of {}", profile.name), format!("They are kept in {}", profile.path.display()));
        let questions = questions.into_iter().chain(connection::questions(&before, &Connection::default()));
        let dialog = Dialog::form(title, questions, move |app, answers| {
            let Some((own, rest)) = answers.split_first_chunk() else { return };
            let [base_url, scheme, default_env] = own.each_ref().map(|answer| filled(answer));
            match connection::settings(rest, &before, &Connection::default(), profile.folder()) {
                Ok(connection) => {
                    app.save_settings(Settings { scheme, base_url, default_env, connection }, Arc::clone(&profile))
                }
                Err(reason) => app.refuse(&reason),
            }
        });
        self.dialog = Some(dialog.intro(file));
    }

    fn edit_environment(&mut self, profile: Arc<Profile>, name: String) {
        let Some(before) = profile.environments.get(&name).map(|environment| environment.settings.clone()) else {
            return;
        };
        let inherited = profile.connection(None);
        self.dialog = Some(Dialog::form(
            format!("Settings of {} › {name}", profile.name),
            environment_questions(&before, &profile)
                .into_iter()
                .chain(connection::questions(&before.connection, &inherited)),
            move |app, answers| {
                let Some((own, rest)) = answers.split_first_chunk() else { return };
                let settings = match connection::settings(rest, &before.connection, &inherited, profile.folder()) {
                    Ok(connection) => EnvironmentSettings { connection, ..environment_settings(own.clone()) },
                    Err(reason) => return app.refuse(&reason),
                };
                let (profile, name) = (Arc::clone(&profile), name.clone());
                app.store(
                    move |workspace| workspace.save_environment(&profile, &name, &settings),
                    |app, profile| app.notify(format!("Saved {}.", profile.name)),
                );
            },
        ));
    }
}

fn environment_questions(settings: &EnvironmentSettings, profile: &Profile) -> [Question; 3] {
    [
        Question::text("Base URL")
            .answer(settings.base_url.as_deref().unwrap_or_default())
            .hint(profile.settings.base_url.as_deref().unwrap_or_default()),
        yes_or_no("Confirm", settings.confirm).about("Ask before each send"),
        yes_or_no("Sandbox", settings.sandbox).about("signpad itself answers, and nothing leaves this machine"),
    ]
}

fn environment_settings([base_url, confirm, sandbox]: [String; 3]) -> EnvironmentSettings {
    let (confirm, sandbox) = (confirm == "yes", sandbox == "yes");
    EnvironmentSettings { base_url: filled(&base_url), confirm, sandbox, connection: Connection::default() }
}
