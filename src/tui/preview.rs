//! Signing the open request for the screen. This runs off the drawing thread.

use std::fmt::Display;

use super::panes::signature::Shown;
use super::panes::variables::Row;
use crate::request::MASK;
use crate::signing::Trace;
use crate::workspace::{Draft, Effective, Error, Layer, Prepared, Setup, Source, Variable, Wanted, Workspace};

pub struct Preview {
    pub signature: Shown,
    pub variables: Vec<Row>,
}

impl Preview {
    /// `before` is the trace from before an edit.
    pub fn of(workspace: &Workspace, setup: Result<Setup, Error>, draft: &Draft, before: Option<&Trace>) -> Self {
        let setup = match setup {
            Ok(setup) => setup,
            Err(error) => return Self { signature: with_problem(Shown::default(), &error), variables: Vec::new() },
        };
        let prepared = workspace.prepare(&setup, draft);
        let signature = steps(&prepared).compared_with(before.unwrap_or(&Trace::default()));
        Self {
            signature,
            variables: rows(workspace.variables(&setup, draft).unwrap_or_default(), &setup, draft, &prepared),
        }
    }
}

pub fn steps(prepared: &Prepared) -> Shown {
    let title = prepared.scheme.as_ref().map_or("", |scheme| &scheme.title);
    let shown = Shown::new(title, prepared.trace.clone().unwrap_or_default());
    prepared.request.as_ref().err().into_iter().fold(shown, with_problem)
}

fn with_problem(mut shown: Shown, error: &Error) -> Shown {
    shown.problem = Some(sentence(error));
    shown.fixable = matches!(error, Error::Missing(_) | Error::Untrusted(_));
    shown
}

/// A message with a capital and a full stop. One that starts with a file's name stays as it is.
pub fn sentence(message: &dyn Display) -> String {
    let mut text = message.to_string();
    if text.split([' ', ';', ',']).next().is_some_and(|word| word.bytes().all(|byte| byte.is_ascii_lowercase())) {
        text.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
    }
    if !text.ends_with(['.', '?', '^']) {
        text.push('.');
    }
    text
}

/// The variables in effect, and after them those that are switched off.
fn rows(effective: Vec<Effective>, setup: &Setup, draft: &Draft, prepared: &Prepared) -> Vec<Row> {
    let off = |layer: Layer, variable: &Variable| {
        let secret =
            variable.secret || effective.iter().any(|known| known.wanted.name == variable.name && known.wanted.secret);
        let shown = match &variable.source {
            Some(Source::Value(_)) if secret => MASK.to_owned(),
            Some(Source::Value(value)) => prepared.secrets.scrub(value),
            source => source.as_ref().map(Source::to_string).unwrap_or_default(),
        };
        let wanted = Wanted { name: variable.name.clone(), secret, ..Wanted::default() };
        Row {
            variable: Effective { wanted, layer: Some(layer), required: false, source: None, shown },
            enabled: false,
            revealed: None,
        }
    };
    let layers = [Layer::Request, Layer::Environment, Layer::Profile];
    let written = layers
        .into_iter()
        .flat_map(|layer| written(setup, &draft.variables, layer).iter().map(move |variable| (layer, variable)));
    let off: Vec<Row> =
        written.filter(|(_, variable)| !variable.enabled).map(|(layer, variable)| off(layer, variable)).collect();
    let on = effective.into_iter().map(|variable| {
        let revealed =
            prepared.variables.get(&variable.wanted.name).filter(|value| variable.wanted.secret && value.len() < 4096);
        Row { revealed: revealed.map(|value| value.to_text()), variable, enabled: true }
    });
    on.chain(off).collect()
}

/// The variables that are written at a layer. `own` are the request's.
pub fn written<'a>(setup: &'a Setup, own: &'a [Variable], layer: Layer) -> &'a [Variable] {
    let profile = setup.profile.as_deref();
    let environment = profile.and_then(|profile| profile.environment(setup.environment.as_deref()).ok().flatten());
    match layer {
        Layer::CommandLine => &setup.overrides.variables,
        Layer::Request => own,
        Layer::Environment => environment.map_or(&[], |(_, environment)| &environment.variables),
        Layer::Profile => profile.map_or(&[], |profile| &profile.variables),
        Layer::Stored | Layer::Scheme => &[],
    }
}
