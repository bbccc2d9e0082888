//! A copy of a draft that is still being edited, with placeholders where secrets were typed.

use super::redact::{Redactor, Text};
use super::scope::Scope;
use super::{Body, Draft, Row, Setup, Variable, Workspace};
use crate::request::{Data, Secrets};
use crate::signing::Variables;

impl Workspace {
    /// The draft as [`Draft::split_body`] gives it, without its secrets. What `saved` spells out stays:
    /// the profile has that anyway, and would lose it once the copy was saved.
    pub(super) fn withhold_secrets(&self, setup: &Setup, draft: &Draft, saved: Option<&Draft>) -> (Draft, Data) {
        let (mut secrets, variables) = self.secrets_at_hand(setup, draft);
        let ((outline, body), (saved, saved_body)) =
            (draft.split_body(), saved.cloned().unwrap_or_default().split_body());
        // A credential that is known only by its place may be repeated elsewhere.
        let none = Secrets::default();
        let mut finder = Redactor::new(&none, &variables);
        redacted(&outline, &saved, &mut finder);
        finder.taken().for_each(|text| secrets.learn(&Data::from(text).into_secret()));
        secrets.forget_those_in(&saved_body);
        secrets.forget_those_in(&saved.url.as_str().into());

        let mut redactor = Redactor::new(&secrets, &variables);
        let mut outline = redacted(&outline, &saved, &mut redactor);
        let body = match &mut outline.body {
            Body::Text { expand, .. } => {
                let template = redactor.data(&body, if *expand { Text::Template } else { Text::Literal });
                *expand |= template.is_some();
                template.unwrap_or(body)
            }
            _ => secrets.mark(&body).masked(),
        };
        let is_new = |new: &Variable| draft.variables.iter().all(|old| old.name != new.name);
        outline.variables.extend(redactor.stand_ins().filter(is_new));
        (outline, body)
    }

    /// The secrets of every environment, and the secret variables in effect, that need no waiting for.
    fn secrets_at_hand(&self, setup: &Setup, draft: &Draft) -> (Secrets, Variables) {
        let scheme = self.scheme_for_draft(setup, draft).ok().flatten();
        let (mut secrets, mut variables) = (Secrets::default(), Variables::new());
        for name in setup.profile.iter().flat_map(|profile| profile.environments.keys()) {
            let setup = Setup { environment: Some(name.clone()), ..setup.clone() };
            Scope::new(self, &setup, draft, scheme.as_deref()).iter().for_each(|it| secrets.add(it.plain_secrets()));
        }
        if let Ok(scope) = Scope::new(self, setup, draft, scheme.as_deref()) {
            secrets.add(scope.plain_secrets());
            variables = scope.secrets_at_hand();
        }
        variables.values().for_each(|value| secrets.learn(value));
        (secrets, variables)
    }
}

fn redacted(draft: &Draft, saved: &Draft, redactor: &mut Redactor<'_>) -> Draft {
    let saved_fields = if let Body::Form(rows) | Body::Multipart(rows) = &saved.body { rows.as_slice() } else { &[] };
    let mut rows = |rows: &[Row], kind: Option<Text>| -> Vec<Row> {
        let is_saved =
            |row: &Row| saved.headers.iter().chain(&saved.query).chain(saved_fields).any(|it| it.text == row.text);
        let redact = |row: &Row| match kind {
            _ if is_saved(row) => row.clone(),
            Some(kind) => redactor.rows(std::slice::from_ref(row), kind).remove(0),
            None => redactor.header(row),
        };
        rows.iter().map(redact).collect()
    };
    let (headers, query) = (rows(&draft.headers, None), rows(&draft.query, Some(Text::Template)));
    let body = match &draft.body {
        Body::Form(fields) => Body::Form(rows(fields, Some(Text::FormField))),
        Body::Multipart(fields) => Body::Multipart(rows(fields, Some(Text::Template))),
        other => other.clone(),
    };
    let url = if draft.url == saved.url { draft.url.clone() } else { redactor.url(&draft.url) };
    let variable =
        |it: &Variable| if saved.variables.contains(it) { it.clone() } else { redactor.variable(it, it.secret) };
    Draft { url, headers, query, variables: draft.variables.iter().map(variable).collect(), body, ..draft.clone() }
}
