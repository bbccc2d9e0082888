//! A draft's rows of text as a table of names and values, and the query within a URL as such rows.

use super::widgets::{Entry, Table};
use crate::workspace::Row;

pub struct Rows {
    pub table: Table,
    /// What stands between a name and its value: `: ` or `=`.
    separator: &'static str,
    /// The rows as they were written. One that is not edited keeps its exact text.
    written: Vec<Row>,
}

impl Rows {
    pub fn new(rows: Vec<Row>, separator: &'static str, invitation: &str) -> Self {
        let mut new = Self { table: Table::new([], invitation), separator, written: Vec::new() };
        new.set(rows);
        new
    }

    pub fn set(&mut self, rows: Vec<Row>) {
        self.table.set_entries(rows.iter().map(|row| self.entry(row)).collect::<Vec<_>>());
        self.written = rows;
    }

    pub fn get(&self) -> Vec<Row> {
        let row = |entry: &Entry| {
            let unedited =
                self.written.iter().find(|row| Entry { enabled: entry.enabled, ..self.entry(row) } == *entry);
            let text = unedited
                .map_or_else(|| format!("{}{}{}", entry.name, self.separator, entry.value), |row| row.text.clone());
            Row { text, enabled: entry.enabled }
        };
        self.table.entries().map(row).collect()
    }

    /// How many rows are switched on.
    pub fn active(&self) -> usize {
        self.table.entries().filter(|entry| entry.enabled).count()
    }

    fn entry(&self, row: &Row) -> Entry {
        let (name, value) = row.text.split_once(self.separator.trim_end()).unwrap_or((&row.text, ""));
        let value = if self.separator.ends_with(' ') { value.trim_start() } else { value };
        Entry { enabled: row.enabled, ..Entry::new(name, value) }
    }
}

/// A URL without its query, and the query's fields.
pub fn split_query(url: &str) -> (&str, Vec<Row>) {
    let (base, query) = url.split_once('?').unwrap_or((url, ""));
    let query = query.split('#').next().unwrap_or_default();
    (base, query.split('&').filter(|field| !field.is_empty()).map(Row::new).collect())
}

/// A field typed into the table, with the characters encoded that would end it in a URL.
pub fn as_field(row: Row) -> Row {
    Row { text: row.text.replace('&', "%26").replace('#', "%23"), ..row }
}

/// The URL with the rows that are switched on added to its query.
pub fn with_query(url: &str, rows: &[Row]) -> String {
    Row::active(rows)
        .fold(url.to_owned(), |url, (_, field)| format!("{url}{}{field}", if url.contains('?') { '&' } else { '?' }))
}
