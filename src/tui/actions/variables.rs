//! Giving variables values and sources, wherever they are kept.

use secrecy::SecretString;

use super::asking::Resume;
use super::body::typed_path;
use super::extracting;
use super::settings::yes_or_no;
use crate::tui::app::App;
use crate::tui::dialog::{Dialog, Offer};
use crate::tui::panes::variables::Row;
use crate::tui::preview::written;
use crate::tui::widgets::{Choice, Question};
use crate::workspace::{Error, Layer, Level, Setup, Source, Variable, Wanted, Workspace};

/// Where a variable's value comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Supply {
    Text,
    Secret,
    Env,
    File,
    Command,
    Dotenv,
    Response,
}

const SUPPLIES: [(Supply, &str, &str); 7] = [
    (Supply::Text, "text", "Written into the profile"),
    (Supply::Secret, "secret", "Typed, and stored outside the profile"),
    (Supply::Env, "env", "An environment variable"),
    (Supply::File, "file", "A file's bytes"),
    (Supply::Command, "command", "What a command prints, run once"),
    (Supply::Dotenv, "dotenv", "A key of a .env file"),
    (Supply::Response, "response", "A field or a header of another request's response"),
];

/// One variable set at a layer, or with no `variable` removed from it.
struct Change {
    layer: Layer,
    name: String,
    variable: Option<Variable>,
}

impl Change {
    fn set(layer: Layer, variable: Variable) -> Self {
        Self { layer, name: variable.name.clone(), variable: Some(variable) }
    }

    fn remove(layer: Layer, name: &str) -> Self {
        Self { layer, name: name.to_owned(), variable: None }
    }

    fn apply_to(&self, variables: &mut Vec<Variable>) {
        let place = variables.iter().position(|variable| variable.name == self.name).unwrap_or(variables.len());
        variables.retain(|variable| variable.name != self.name);
        variables.splice(place..place, self.variable.clone());
    }
}

pub fn question_for(wanted: &Wanted) -> Question {
    let question = match wanted.choices.as_slice() {
        _ if wanted.secret => Question::secret(&wanted.name),
        [] => Question::text(&wanted.name),
        choices => Question::open_choice(&wanted.name, choices.iter().map(|(value, about)| Choice::new(value, about))),
    };
    question.about(&wanted.about)
}

/// The layers that a variable can be written at, the usual one first.
fn places(setup: &Setup) -> Vec<Layer> {
    match &setup.profile {
        None => vec![Layer::Request],
        Some(profile) if profile.environments.is_empty() => vec![Layer::Profile, Layer::Request],
        Some(_) => vec![Layer::Environment, Layer::Request, Layer::Profile],
    }
}

/// A typed value. A secret is stored, or with no profile to store it for, kept until the app ends.
fn typed(wanted: &Wanted, value: String, setup: &Setup, layer: Layer) -> Change {
    let variable = Variable { secret: wanted.secret, ..Variable::new(&wanted.name, Source::Value(value)) };
    let for_secrets = if setup.profile.is_some() { Layer::Stored } else { Layer::CommandLine };
    Change::set(if wanted.secret { for_secrets } else { layer }, variable)
}

impl App {
    /// Asks in place for what has no value.
    pub fn ask_for_values(&mut self, wanted: Vec<Wanted>, resume: Resume) {
        let Ok(setup) = self.setup() else { return };
        let (title, intro) = match &setup.profile {
            Some(profile) => {
                let environment = self.environment(profile).map(|name| format!(" › {name}")).unwrap_or_default();
                (
                    format!("Needed for {}{environment}", profile.name),
                    "A secret is stored outside the profile, where only you can read it.",
                )
            }
            None => {
                ("Needed for this request".to_owned(), "With no profile, a secret is kept only until signpad ends.")
            }
        };
        let intro = if wanted.iter().any(|wanted| wanted.secret) { intro } else { "" };
        let questions: Vec<Question> = wanted.iter().map(|wanted| question_for(wanted).required()).collect();
        let dialog = Dialog::form(title, questions, move |app, answers| {
            let changes =
                wanted.iter().zip(answers).map(|(wanted, value)| typed(wanted, value, &setup, places(&setup)[0]));
            app.change_variables(changes.collect(), resume.clone());
        });
        self.dialog = Some(dialog.intro(intro));
    }

    pub fn new_variable(&mut self) {
        let supplies = SUPPLIES.map(|(_, name, about)| Choice::new(name, about));
        let questions = [
            Question::text("Name").required().about("Use it in the request as {{ name }}"),
            Question::choice("From", supplies),
        ];
        self.dialog = Some(Dialog::ask("New variable", questions, |app, [name, from]| {
            let supply =
                SUPPLIES.iter().find(|(_, name, _)| *name == from).map_or(Supply::Text, |(supply, ..)| *supply);
            app.ask_for_source(Wanted { name: name.trim().to_owned(), ..Wanted::default() }, supply, None);
        }));
    }

    pub fn edit_variable(&mut self) {
        let Some(Row { variable, .. }) = self.variables.selected().cloned() else { return self.new_variable() };
        let supply = match self.written_variable().and_then(|(_, written)| written.source) {
            Some(Source::Env(_)) => Supply::Env,
            Some(Source::File(_)) => Supply::File,
            Some(Source::Command(_)) => Supply::Command,
            Some(Source::Dotenv { .. }) => Supply::Dotenv,
            Some(Source::Response(_)) => Supply::Response,
            _ => Supply::Text,
        };
        self.ask_for_source(variable.wanted, supply, variable.layer);
    }

    pub fn pick_variable_source(&mut self) {
        let Some(Row { variable, .. }) = self.variables.selected().cloned() else {
            return self.notify("Select a variable under Vars first.");
        };
        let usable = SUPPLIES.into_iter().filter(|(supply, ..)| !(variable.wanted.secret && *supply == Supply::Text));
        let offers: Vec<_> = usable.map(|(supply, name, about)| Offer::new(supply, name, about)).collect();
        self.dialog = Some(Dialog::pick(
            format!("Take {} from", variable.wanted.name),
            offers,
            |_| false,
            move |app, supply| {
                app.ask_for_source(variable.wanted.clone(), *supply, variable.layer);
            },
        ));
    }

    /// `current` is the layer that gives the variable its value now.
    fn ask_for_source(&mut self, mut wanted: Wanted, supply: Supply, current: Option<Layer>) {
        let Ok(setup) = self.setup() else { return };
        wanted.secret |= supply == Supply::Secret;
        let is_typed = matches!(supply, Supply::Text | Supply::Secret);
        let before = current.and_then(|layer| {
            written(&setup, &self.document.variables, layer).iter().find(|it| it.name == wanted.name)?.source.clone()
        });
        let details = match (supply, &before) {
            (Supply::Dotenv, Some(Source::Dotenv { key, .. })) => vec![Question::text("Key").required().answer(key)],
            (Supply::Dotenv, _) => vec![Question::text("Key").hint(&wanted.name)],
            (Supply::Response, before) => extracting::pick_questions(before.as_ref()).into(),
            _ => Vec::new(),
        };
        let detailed = details.len();
        let question = match (supply, before) {
            (Supply::Text, Some(Source::Value(value))) if !wanted.secret => question_for(&wanted).answer(&value),
            (Supply::Text | Supply::Secret, _) if wanted.secret => question_for(&wanted).required(),
            (Supply::Text | Supply::Secret, _) => question_for(&wanted),
            (Supply::Env, Some(Source::Env(name))) => Question::text("Variable").required().answer(&name),
            (Supply::Env, _) => Question::text("Variable").required(),
            (Supply::File, Some(Source::File(path))) | (Supply::Dotenv, Some(Source::Dotenv { path, .. })) => {
                Question::path("File").required().answer(&self.jobs.workspace.folder().join(path).to_string_lossy())
            }
            (Supply::File | Supply::Dotenv, _) => Question::path("File").required(),
            (Supply::Command, Some(Source::Command(line))) => Question::text("Command").required().answer(&line),
            (Supply::Command, _) => Question::text("Command").required(),
            (Supply::Response, before) => match extracting::request_question(&setup, before) {
                Some(question) => question,
                None => return self.refuse(&"a response comes from a saved request, so save that one first"),
            },
        };
        let layers = places(&setup);
        let keep = Question::choice("Keep in", layers.iter().map(|layer| Choice::new(layer.to_string(), "")))
            .answer(&current.filter(|layer| layers.contains(layer)).unwrap_or(layers[0]).to_string());
        let keeping = [
            (!(is_typed && wanted.secret)).then_some(keep),
            (!is_typed && !wanted.secret).then(|| yes_or_no("Secret", supply == Supply::Response)),
        ];
        self.dialog = Some(Dialog::form(
            format!("Variable {}", wanted.name),
            [question].into_iter().chain(details).chain(keeping.into_iter().flatten()),
            move |app, mut answers| {
                let details: Vec<String> = answers.drain(1..=detailed).map(|answer| answer.trim().to_owned()).collect();
                let answer = |index: usize| answers.get(index).cloned().unwrap_or_default();
                let layer = layers.iter().copied().find(|layer| layer.to_string() == answer(1)).unwrap_or(layers[0]);
                let sourced = |source: Source| {
                    Change::set(
                        layer,
                        Variable { secret: wanted.secret || answer(2) == "yes", ..Variable::new(&wanted.name, source) },
                    )
                };
                let change = match supply {
                    Supply::Text | Supply::Secret => typed(&wanted, answer(0), &setup, layer),
                    Supply::Env => sourced(Source::Env(answer(0).trim().to_owned())),
                    Supply::File => sourced(Source::File(app.profile_path(typed_path(&answer(0))))),
                    Supply::Dotenv => sourced(Source::Dotenv {
                        path: app.profile_path(typed_path(&answer(0))),
                        key: details.first().filter(|key| !key.is_empty()).unwrap_or(&wanted.name).clone(),
                    }),
                    Supply::Command => sourced(Source::Command(answer(0))),
                    Supply::Response => sourced(extracting::source(answer(0), &details)),
                };
                // A nearer value would hide the new one.
                let hiding = current
                    .filter(|&current| current < change.layer)
                    .map(|current| Change::remove(current, &wanted.name));
                app.change_variables([change].into_iter().chain(hiding).collect(), Resume::default());
            },
        ));
    }

    /// The selected variable as it is written, and where.
    fn written_variable(&self) -> Option<(Layer, Variable)> {
        let (selected, setup) = (&self.variables.selected()?.variable, self.setup().ok()?);
        let found = written(&setup, &self.document.variables, selected.layer?)
            .iter()
            .find(|variable| variable.name == selected.wanted.name);
        selected.layer.zip(found.cloned())
    }

    pub fn switch_variable(&mut self) {
        match self.written_variable() {
            Some((layer, variable)) => self.change_variables(
                vec![Change::set(layer, Variable { enabled: !variable.enabled, ..variable })],
                Resume::default(),
            ),
            None => self.notify("Only a variable of the request, its environment or its profile can be switched off."),
        }
    }

    pub fn remove_variable(&mut self) {
        let selected =
            self.variables.selected().and_then(|row| Some((row.variable.layer?, row.variable.wanted.name.clone())));
        let Some((layer, name)) = selected.filter(|(layer, _)| *layer != Layer::Scheme) else {
            return self.notify("There is no value here to remove.");
        };
        let text = if layer == Layer::Stored {
            "The stored secret will be erased.".to_owned()
        } else {
            format!("It will be removed from the {layer}.")
        };
        self.dialog = Some(Dialog::text(format!("Remove {name}?"), text).answer('y', "remove", move |app| {
            app.change_variables(vec![Change::remove(layer, &name)], Resume::default())
        }));
    }

    /// The request's own variables are an edit like any other. The rest are saved at once.
    fn change_variables(&mut self, changes: Vec<Change>, resume: Resume) {
        let profile = self.profile().ok().flatten();
        let environment = profile.as_ref().and_then(|profile| self.environment(profile)).map(String::from);
        let (local, stored): (Vec<Change>, Vec<Change>) =
            changes.into_iter().partition(|change| change.layer <= Layer::Request);
        let work = move |workspace: &Workspace| {
            let Some(profile) = profile else { return Ok(()) };
            stored
                .into_iter()
                .try_fold(profile, |seen, change| save(workspace, &seen, environment.as_deref(), change))
                .map(drop)
        };
        self.store(work, move |app, ()| {
            let profile = app.document.profile.clone();
            for change in local {
                let recalled = &mut app.document.recalled.overrides.variables;
                match change.layer {
                    Layer::Request => change.apply_to(&mut app.document.variables),
                    _ if recalled.iter().any(|variable| variable.name == change.name) => change.apply_to(recalled),
                    _ => change.apply_to(&mut app.setup_of(profile.as_deref()).overrides.variables),
                }
            }
            app.document.recalled.steps = None;
            resume.go_on(app);
        });
    }
}

fn save(
    workspace: &Workspace,
    seen: &crate::workspace::Profile,
    environment: Option<&str>,
    change: Change,
) -> Result<std::sync::Arc<crate::workspace::Profile>, Error> {
    let level = environment
        .filter(|_| change.layer == Layer::Environment)
        .map_or(Level::Profile, |name| Level::Environment(name.to_owned()));
    match (change.layer, change.variable) {
        (Layer::Stored, Some(Variable { source: Some(Source::Value(value)), .. })) => {
            workspace.set_secret(&seen.name, environment, &change.name, Some(&SecretString::from(value)))
        }
        (Layer::Stored, _) => workspace.set_secret(&seen.name, environment, &change.name, None),
        (_, Some(variable)) => workspace.set_variable(seen, &level, &variable),
        (_, None) => workspace.remove_variable(seen, &level, &change.name),
    }
}
