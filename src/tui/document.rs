//! A request that is open for editing, with its last response. It lives on while others are shown.

use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};

use bytes::Bytes;
use crop::Rope;

use super::panes::request::Tab;
use super::panes::response::Response;
use super::panes::signature::Shown;
use super::recalled::Recalled;
use super::rows::{Rows, as_field, split_query, with_query};
use super::widgets::{Editor, Field, Table};
use crate::request::{Data, json, json_check};
use crate::workspace::{Body, Draft, Row, Variable};

/// Changing the kind loses nothing: the text and each table are kept until the request is closed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum BodyKind {
    Text,
    Form,
    Multipart,
    File(PathBuf),
    Bytes(Bytes),
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum JsonState {
    /// The text does not start like JSON.
    #[default]
    Other,
    Valid,
    Invalid {
        offset: usize,
        line: usize,
        column: usize,
        message: String,
    },
}

pub struct Document {
    /// Lets work that ends later find the document, whatever it is called by then.
    pub id: u64,
    pub profile: Option<String>,
    /// Nothing until the request is first saved.
    pub name: Option<String>,
    /// The saved request that the edits began from.
    pub saved: Option<Draft>,
    pub tab: Tab,
    pub method: String,
    /// With the query's rows that are switched on.
    pub url: Field,
    /// In place of the profile's.
    pub scheme: Option<String>,
    pub headers: Rows,
    pub query: Rows,
    pub variables: Vec<Variable>,
    pub kind: BodyKind,
    pub editor: Editor,
    /// Whether placeholders in the text are filled in.
    pub expand: bool,
    pub json: JsonState,
    form: Rows,
    pub multipart: Rows,
    pub response: Response,
    pub recalled: Recalled,
    /// What there is to lose nothing by closing. Nothing if even the opening state is unsaved.
    clean: Option<Snapshot>,
}

/// A state of a document that is cheap to compare, whatever the size of the body.
#[derive(Clone, PartialEq, Eq)]
pub struct Snapshot {
    outline: Draft,
    revision: u64,
}

impl Document {
    /// `saved` is the request's name and its state on disk. `draft` may differ from it.
    pub fn new(profile: Option<String>, saved: Option<(String, Draft)>, draft: Draft) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let (name, saved) = saved.unzip();
        let is_clean = saved.as_ref().is_none_or(|saved| *saved == draft);
        let (mut text, mut expand, mut form, mut multipart) = (Rope::new(), true, Vec::new(), Vec::new());
        let kind = match draft.body {
            Body::Text { text: written, expand: expanded } => {
                (text, expand) = (written, expanded);
                BodyKind::Text
            }
            Body::Form(rows) => {
                form = rows;
                BodyKind::Form
            }
            Body::Multipart(rows) => {
                multipart = rows;
                BodyKind::Multipart
            }
            Body::File(path) => BodyKind::File(path),
            Body::Bytes(bytes) => BodyKind::Bytes(bytes),
        };
        let query = split_query(&draft.url).1.into_iter().chain(draft.query.iter().cloned()).collect();
        let mut document = Self {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            tab: Tab::Body,
            method: draft.method,
            url: Field::new(&with_query(&draft.url, &draft.query)).hint("https://… or /path"),
            headers: Rows::new(draft.headers, ": ", "Add a header"),
            query: Rows::new(query, "=", "Add a parameter"),
            variables: draft.variables,
            scheme: draft.scheme,
            editor: Editor::new(text),
            json: JsonState::default(),
            form: Rows::new(form, "=", "Add a field"),
            multipart: Rows::new(multipart, "=", "Add a part"),
            response: Response::default(),
            recalled: Recalled::default(),
            clean: None,
            profile,
            name,
            saved,
            kind,
            expand,
        };
        document.editor.set_placeholders(expand);
        document.clean = is_clean.then(|| document.snapshot());
        document
    }

    pub fn blank(profile: Option<String>) -> Self {
        Self::new(profile, None, Draft::default())
    }

    pub fn is(&self, profile: Option<&str>, name: Option<&str>) -> bool {
        self.profile.as_deref() == profile && self.name.as_deref() == name
    }

    /// Starts again from the saved request, at the same place and with the same response.
    pub fn reload(&mut self, saved: Draft) {
        let mut fresh = Self::new(self.profile.take(), self.name.take().map(|name| (name, saved.clone())), saved);
        fresh.editor.set_cursor(self.editor.cursor());
        *self = Self { id: self.id, tab: self.tab, response: std::mem::take(&mut self.response), ..fresh };
    }

    pub fn draft(&self) -> Draft {
        self.draft_with(self.editor.rope())
    }

    fn draft_with(&self, text: Rope) -> Draft {
        let body = match &self.kind {
            BodyKind::Text => Body::Text { text, expand: self.expand },
            BodyKind::Form => Body::Form(self.form.get()),
            BodyKind::Multipart => Body::Multipart(self.multipart.get()),
            BodyKind::File(path) => Body::File(path.clone()),
            BodyKind::Bytes(bytes) => Body::Bytes(bytes.clone()),
        };
        let (url, query) = self.url_and_query();
        Draft {
            method: self.method.clone(),
            url,
            headers: self.headers.get(),
            query,
            variables: self.variables.clone(),
            scheme: self.scheme.clone(),
            body,
        }
    }

    /// The query stays in the URL, unless a row is switched off or the profile had it as rows.
    fn url_and_query(&self) -> (String, Vec<Row>) {
        let (url, rows) = (self.url.text(), self.query_rows());
        let as_rows =
            rows.iter().any(|row| !row.enabled) || self.saved.as_ref().is_some_and(|saved| !saved.query.is_empty());
        if as_rows { (split_query(&url).0.to_owned(), rows) } else { (url, Vec::new()) }
    }

    fn query_rows(&self) -> Vec<Row> {
        self.query.get().into_iter().map(as_field).collect()
    }

    /// Brings the query table into line with an edited URL. Rows that are switched off keep their places.
    pub fn url_edited(&mut self) {
        let mut rows = split_query(&self.url.text()).1;
        for (place, row) in self.query.get().into_iter().enumerate().filter(|(_, row)| !row.enabled) {
            rows.insert(place.min(rows.len()), row);
        }
        self.query.set(rows);
    }

    /// Brings the URL into line with an edited table.
    pub fn table_edited(&mut self) {
        if self.tab == Tab::Query {
            self.url.set_text(&with_query(split_query(&self.url.text()).0, &self.query_rows()));
        }
    }

    /// The table that the tab shows, if it shows one.
    pub const fn table(&self) -> Option<&Table> {
        match (self.tab, &self.kind) {
            (Tab::Headers, _) => Some(&self.headers.table),
            (Tab::Query, _) => Some(&self.query.table),
            (Tab::Body, BodyKind::Form) => Some(&self.form.table),
            (Tab::Body, BodyKind::Multipart) => Some(&self.multipart.table),
            _ => None,
        }
    }

    pub const fn table_mut(&mut self) -> Option<&mut Table> {
        match (self.tab, &self.kind) {
            (Tab::Headers, _) => Some(&mut self.headers.table),
            (Tab::Query, _) => Some(&mut self.query.table),
            (Tab::Body, BodyKind::Form) => Some(&mut self.form.table),
            (Tab::Body, BodyKind::Multipart) => Some(&mut self.multipart.table),
            _ => None,
        }
    }

    pub fn shows_text(&self) -> bool {
        self.tab == Tab::Body && self.kind == BodyKind::Text
    }

    pub fn snapshot(&self) -> Snapshot {
        Snapshot {
            outline: self.draft_with(Rope::new()),
            revision: if self.kind == BodyKind::Text { self.editor.revision() } else { 0 },
        }
    }

    pub fn is_unsaved(&self) -> bool {
        self.clean.as_ref() != Some(&self.snapshot())
    }

    /// The steps that history has for it, for as long as it is what was sent.
    pub fn recorded_steps(&self) -> Option<&Shown> {
        self.recalled.steps.as_ref().filter(|_| !self.is_unsaved())
    }

    /// Notes that the document as it is now has been saved under this name.
    pub fn mark_saved(&mut self, profile: String, name: String, saved: Draft) {
        // Any secret that they held has gone to the store.
        self.variables.clone_from(&saved.variables);
        (self.profile, self.name, self.saved) = (Some(profile), Some(name), Some(saved));
        self.recalled.steps = None;
        self.editor.checkpoint();
        self.clean = Some(self.snapshot());
    }

    /// Notes that there is no copy of the document anywhere else.
    pub fn mark_unsaved(&mut self) {
        self.clean = None;
    }

    pub fn set_json(&mut self, state: JsonState) {
        self.editor.set_error(if let JsonState::Invalid { offset, .. } = state { Some(offset) } else { None });
        self.json = state;
    }
}

impl JsonState {
    /// Reads the whole text, so it belongs off the drawing thread.
    pub fn of(text: &Rope, placeholders: bool) -> Self {
        let data = Data::from(text.clone());
        if !json::starts_like(&data) || (placeholders && data.starts_with("{{") && !data.starts_with("{{{")) {
            return Self::Other;
        }
        let Some((offset, message)) = json_check::syntax_error(&data, placeholders) else { return Self::Valid };
        let offset = (0..=offset.min(text.byte_len())).rev().find(|&at| text.is_char_boundary(at)).unwrap_or(0);
        let line = text.line_of_byte(offset);
        let column =
            text.byte_slice(text.byte_of_line(line)..offset).chunks().map(|chunk| chunk.chars().count()).sum::<usize>();
        Self::Invalid { offset, line: line + 1, column: column + 1, message }
    }
}
