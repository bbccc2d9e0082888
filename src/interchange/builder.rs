//! Collecting what a reader finds, and settling its names and credentials.

use std::collections::{HashMap, HashSet};

use indexmap::{IndexMap, IndexSet};

use super::credentials::{Vault, mark_secret, sounds_secret};
use super::files::Files;
use super::names::{self, Namer};
use super::{Error, Format, IMPORT_LIMIT, Import, Input, Result, auth, template};
use crate::text::list;
use crate::workspace::{self, Body, Draft, Row, Source, Variable};

const MOST_REQUESTS: usize = 50_000;

/// Each is a write to the keyring or to the private file.
const MOST_SECRETS: usize = 500;

pub struct Builder<'a> {
    pub import: Import,
    pub files: Files<'a>,
    name: &'a str,
    /// Each note, and the requests that it is about.
    notes: IndexMap<String, IndexSet<String>>,
    /// The notes about the request that is being read.
    pending: Vec<String>,
    namer: Namer,
    /// What is shared in the input is repeated in each request, so a small input can grow large.
    size: usize,
}

impl<'a> Builder<'a> {
    pub fn new(input: &'a Input) -> Self {
        let (import, notes, pending, size) = Default::default();
        let namer = Namer::new('-', [""]);
        Self { import, files: Files::new(input), name: &input.name, notes, pending, namer, size }
    }

    pub fn refuse(&self, reason: impl ToString) -> Error {
        Error::unusable(self.name, reason)
    }

    /// A note about the request that is added next.
    pub fn note(&mut self, note: impl Into<String>) {
        self.pending.push(note.into());
    }

    /// Files the notes so far under this place, which may be empty.
    pub fn place_notes(&mut self, place: &str) {
        for note in self.pending.drain(..) {
            self.notes.entry(note).or_default().extend((!place.is_empty()).then(|| place.to_owned()));
        }
    }

    /// The template for text that has another program's placeholders.
    pub fn translate(&mut self, text: &str) -> String {
        template::translate(text, |note| self.pending.push(note))
    }

    /// A variable from another program's name and value.
    pub fn variable(&mut self, name: &str, value: &str, secret: bool) -> Variable {
        let secret = secret || sounds_secret(name);
        let source = Some(template::source(self.translate(value))).filter(|_| !(secret && value.is_empty()));
        Variable { name: names::variable(name), source, secret, enabled: true }
    }

    pub fn define(&mut self, variable: Variable) {
        self.import.variables.insert(variable.name.clone(), variable);
    }

    /// Counts bytes that the import will hold.
    pub fn charge(&mut self, bytes: usize) -> Result<()> {
        self.size += bytes;
        if self.size > IMPORT_LIMIT {
            return Err(
                workspace::Error::TooLarge { name: format!("what {} holds", self.name), limit: IMPORT_LIMIT }.into()
            );
        }
        Ok(())
    }

    /// With an empty name, the request is named after its URL.
    pub fn add(&mut self, name: &str, mut draft: Draft) -> Result<()> {
        if self.import.requests.len() == MOST_REQUESTS {
            return Err(self.refuse(format!("it has more requests than the limit of {MOST_REQUESTS}")));
        }
        // signpad frames the body itself.
        draft.headers.retain(|row| !is_header(row, "content-length") && !is_header(row, "transfer-encoding"));
        self.charge(name.len() + size(&mut draft))?;
        let name = match name {
            "" => self.namer.fresh(&names::of_request(&draft.method, &draft.url)),
            name => self.namer.fresh(name),
        };
        self.place_notes(&name);
        self.import.requests.push((name, draft));
        Ok(())
    }

    pub fn finish(mut self, format: Format) -> Result<Import> {
        self.place_notes("");
        if self.import.requests.is_empty() && format != Format::Environment {
            return Err(self.refuse(format!("it is {format} with no request in it")));
        }
        let is_one = self.import.requests.len() == 1;
        let mut import = Import { format, notes: self.files.finish()?, ..self.import };
        import.notes.extend(self.notes.into_iter().map(|(note, places)| match places.len() {
            0 => note,
            1 if is_one && places[0] == import.requests[0].0 => note,
            _ => format!("{note} (in {})", some_of(places)),
        }));
        import.declare_the_rest();
        import.take_credentials();
        import.avoid_scheme_names();
        let of_environments = import.environments.iter().flat_map(|(_, environment)| &environment.variables);
        let secrets = import.variables.values().chain(of_environments).filter(|it| it.secret && it.source.is_some());
        if secrets.count() > MOST_SECRETS {
            return Err(Error::unusable(
                self.name,
                format!("it has more credentials than the limit of {MOST_SECRETS}"),
            ));
        }
        Ok(import)
    }
}

pub fn is_header(row: &Row, name: &str) -> bool {
    row.text.split_once(':').is_some_and(|(found, _)| found.trim().eq_ignore_ascii_case(name))
}

pub fn header_value<'a>(draft: &'a Draft, name: &str) -> Option<&'a str> {
    Some(draft.headers.iter().find(|row| row.enabled && is_header(row, name))?.text.split_once(':')?.1.trim())
}

/// Adds a header, unless the draft sends one of that name.
pub fn default_header(draft: &mut Draft, name: &str, value: &str) {
    if !draft.headers.iter().any(|row| row.enabled && is_header(row, name)) {
        draft.headers.push(Row::new(format!("{name}: {value}")));
    }
}

/// Gives a draft a variable of its own, under a name that is free there, and returns its placeholder.
pub fn local(draft: &mut Draft, name: &str, value: Option<String>) -> String {
    let mut taken: Vec<String> = mentioned(draft).into_iter().collect();
    taken.extend(auth::declared(draft).iter().map(|declared| declared.name.clone()));
    taken.extend(draft.variables.iter().map(|variable| variable.name.clone()));
    let name = Namer::new('_', taken).fresh(&names::variable(name));
    draft.variables.push(Variable {
        name: name.clone(),
        source: value.map(Source::Value),
        secret: false,
        enabled: true,
    });
    template::placeholder(&name)
}

/// The variables in a draft's URL, rows and body.
fn in_text(draft: &mut Draft) -> IndexSet<String> {
    let mut names = IndexSet::new();
    template::visit(draft, |template| names.extend(template::mentions(template).map(String::from)));
    names
}

/// The variables that a draft takes from outside itself.
pub fn mentioned(draft: &mut Draft) -> IndexSet<String> {
    let (mut names, own) = (in_text(draft), locals(draft));
    names.retain(|name| !own.contains(name));
    let templates = draft.variables.iter_mut().filter_map(template::of_variable);
    names.extend(templates.flat_map(|template| template::mentions(template).map(String::from)));
    names
}

/// A draft's own variables, apart from its scheme's.
fn locals(draft: &Draft) -> HashSet<String> {
    draft.variables.iter().map(|variable| variable.name.clone()).filter(|name| !auth::declares(draft, name)).collect()
}

/// Whether a variable only passes on the value that its name has further out.
pub fn is_echo(variable: &Variable) -> bool {
    variable.source == Some(Source::Template(template::placeholder(&variable.name)))
}

/// The first few of many names.
pub fn some_of(names: impl IntoIterator<Item = String, IntoIter: ExactSizeIterator>) -> String {
    const SHOWN: usize = 12;
    let names = names.into_iter();
    let more = names.len().checked_sub(SHOWN).filter(|&more| more > 0).map(|more| format!("{more} more"));
    list(names.take(SHOWN).chain(more))
}

fn size(draft: &mut Draft) -> usize {
    let mut size = match &draft.body {
        Body::Text { text, expand: false } => text.byte_len(),
        Body::Bytes(bytes) => bytes.len(),
        _ => 0,
    };
    template::visit(draft, |template| size += template.len());
    let value = |variable: &Variable| match &variable.source {
        Some(Source::Value(text) | Source::Template(text)) => text.len(),
        _ => 0,
    };
    size + draft.variables.iter().map(value).sum::<usize>()
}

impl Import {
    /// The templates outside the requests.
    fn shared_templates(&mut self) -> impl Iterator<Item = &mut String> {
        let environments = self.environments.iter_mut().flat_map(|(_, environment)| {
            environment.variables.iter_mut().filter_map(template::of_variable).chain(&mut environment.settings.base_url)
        });
        self.variables.values_mut().filter_map(template::of_variable).chain(&mut self.base_url).chain(environments)
    }

    /// Every name that is some variable's, anywhere in the import.
    pub(super) fn variable_names(&self) -> impl Iterator<Item = &String> {
        let own = self.requests.iter().flat_map(|(_, draft)| &draft.variables);
        let of_environments = self.environments.iter().flat_map(|(_, environment)| &environment.variables);
        self.variables.keys().chain(own.chain(of_environments).map(|variable| &variable.name))
    }

    /// Declares what is used and not defined, so that signpad asks for it.
    fn declare_the_rest(&mut self) {
        let mut used: Vec<String> = self.requests.iter_mut().flat_map(|(_, draft)| mentioned(draft)).collect();
        used.extend(self.shared_templates().flat_map(|template| template::mentions(template).map(String::from)));
        for name in used {
            let declared = Variable { name: name.clone(), source: None, secret: sounds_secret(&name), enabled: true };
            self.variables.entry(name).or_insert(declared);
        }
    }

    fn take_credentials(&mut self) {
        let own = self.requests.iter().flat_map(|(_, draft)| locals(draft));
        let of_environments = self.environments.iter().flat_map(|(_, environment)| &environment.variables);
        let taken = self.variables.keys().cloned().chain(own).chain(of_environments.map(|it| it.name.clone()));
        let mut vault = Vault::new(Namer::new('_', taken));
        for (_, draft) in &mut self.requests {
            vault.take_from(draft);
            // What OpenAPI puts into a body is only an example.
            if self.format != Format::OpenApi {
                vault.take_from_body(draft);
            }
        }
        mark_secret(&mut self.variables, std::mem::take(&mut vault.used));
        let of_environments = self.environments.iter_mut().flat_map(|(_, environment)| &mut environment.variables);
        for variable in self.variables.values_mut().chain(of_environments) {
            if variable.secret && matches!(variable.source, Some(Source::Template(_))) {
                vault.of_variable(variable);
                variable.secret = true;
            }
        }
        self.variables.extend(vault.into_variables().map(|variable| (variable.name.clone(), variable)));
    }

    /// A request cannot use a variable whose name its scheme takes for something else.
    fn avoid_scheme_names(&mut self) {
        let mut in_templates = HashSet::new();
        self.shared_templates()
            .for_each(|template| in_templates.extend(template::mentions(template).map(String::from)));
        let mut clashing = IndexSet::new();
        for (_, draft) in &mut self.requests {
            let (in_text, anywhere) = (in_text(draft), mentioned(draft));
            for name in auth::declared(draft).iter().map(|declared| &declared.name) {
                let is_used = match draft.variables.iter().find(|variable| variable.name == *name) {
                    Some(variable) if is_echo(variable) => false,
                    _ => in_text.contains(name) || anywhere.contains(name) || in_templates.contains(name),
                };
                clashing.extend(is_used.then(|| name.clone()));
            }
        }
        let namer = Namer::new('_', self.variable_names());
        self.rename(clashing, namer, "a scheme has a variable of that name");
    }

    /// Gives each of these variables a name that is free.
    pub(super) fn rename(&mut self, names: impl IntoIterator<Item = String>, mut namer: Namer, why: &str) {
        let mut renamed = HashMap::new();
        for old in names {
            let new = namer.fresh(&old);
            self.notes.push(format!("`{old}` is `{new}` here, as {why}"));
            renamed.insert(old, new);
        }
        if renamed.is_empty() {
            return;
        }
        for (_, draft) in &mut self.requests {
            let own = locals(draft);
            template::rename_in(draft, &renamed, |name| own.contains(name));
        }
        self.shared_templates().for_each(|template| template::rename(template, |name| renamed.get(name)));
        let variables = std::mem::take(&mut self.variables).into_iter().map(|(old, variable)| {
            let name = renamed.get(&old).cloned().unwrap_or(old);
            (name.clone(), Variable { name, ..variable })
        });
        self.variables = variables.collect();
    }
}
