//! Names for imported requests, environments and variables.

use std::collections::{HashMap, HashSet};

/// Words that a placeholder would not read as a variable, or whose own meaning an import needs.
const RESERVED: [&str; 10] = ["if", "then", "else", "end", "and", "or", "not", "true", "false", "time"];

/// A title as one word for the command line: `List all pets` gives `list-all-pets`.
pub fn slug(title: &str) -> String {
    const LONGEST: usize = 80;
    let (mut spaced, mut after_lower) = (String::new(), false);
    for c in title.chars().take(LONGEST) {
        spaced.extend((after_lower && c.is_uppercase()).then_some(' '));
        spaced.extend(c.to_lowercase());
        after_lower = c.is_lowercase();
    }
    let words: Vec<&str> =
        spaced.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty()).collect();
    words.join("-")
}

/// For a request that has no name: its method and the end of its path.
pub fn of_request(method: &str, url: &str) -> String {
    let path = url.split(['?', '#']).next().unwrap_or_default();
    let path = path.split_once("://").map_or(path, |(_, rest)| rest);
    let is_word = |segment: &&str| {
        (1..=24).contains(&segment.len()) && !segment.contains('{') && segment.contains(char::is_alphabetic)
    };
    let path = path.split_once('/').unwrap_or_default().1;
    slug(&format!("{method} {}", path.rsplit('/').find(is_word).unwrap_or_default()))
}

/// The nearest name that a placeholder can use.
pub fn variable(name: &str) -> String {
    let name = name.trim().replace(|c: char| !c.is_alphanumeric() && !"_-.".contains(c), "_");
    let readable = name.starts_with(|c: char| c.is_alphabetic() || c == '_') && !RESERVED.contains(&name.as_str());
    if readable { name } else { format!("_{name}") }
}

/// Hands out names that are not taken, by numbering them.
pub struct Namer {
    separator: char,
    taken: HashSet<String>,
    last: HashMap<String, usize>,
}

impl Namer {
    pub fn new(separator: char, taken: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { separator, taken: taken.into_iter().map(Into::into).collect(), last: HashMap::new() }
    }

    pub fn fresh(&mut self, wanted: &str) -> String {
        let (mut name, last) = (wanted.to_owned(), self.last.entry(wanted.to_owned()).or_insert(1));
        while !self.taken.insert(name.clone()) {
            *last += 1;
            name = format!("{wanted}{}{last}", self.separator);
        }
        name
    }
}
