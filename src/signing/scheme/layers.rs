//! A scheme file and those that it extends, read as one.

use indexmap::IndexMap;
use toml::Spanned;

use super::file::{self, File, Template};
use super::source::Source;
use super::{BUILTIN, Compiled, builtin_document};
use crate::text::{Document, did_you_mean};

const MOST_LAYERS: usize = 8;
/// The most variables, and the most steps.
const MOST_NAMES: usize = 100;
const RESERVED: [&str; 10] = ["if", "then", "else", "end", "and", "or", "not", "in", "true", "false"];

/// Finds the user's scheme of a name.
pub type Parents<'a> = &'a dyn Fn(&str) -> Option<Document>;

/// The most basic file comes first, and the scheme's own last.
pub struct Layers(Vec<(Document, File)>);

impl Layers {
    pub fn read(name: &str, document: Document, parents: Parents<'_>) -> Compiled<Self> {
        let (mut layers, mut names, mut next) = (Vec::new(), vec![name.to_owned()], Some(document));
        while let Some(document) = next.take() {
            let file: File = document.parse(file::VERSION)?;
            if let Some(parent) = &file.extends {
                let name = parent.get_ref();
                if layers.len() >= MOST_LAYERS {
                    return Err(document.error(parent.span(), "these schemes extend each other in a circle"));
                }
                // A user's scheme may extend the built-in one that it shadows.
                let found = (!names.contains(name)).then(|| parents(name)).flatten().or_else(|| builtin_document(name));
                let hint = || did_you_mean(name, BUILTIN.iter().map(|(name, _)| *name));
                next = Some(found.ok_or_else(|| {
                    document.error(parent.span(), format!("there is no scheme `{name}` to extend{}", hint()))
                })?);
                names.push(name.clone());
            }
            layers.insert(0, (document, file));
        }
        Ok(Self(layers))
    }

    /// What the nearest file that sets it says.
    pub fn nearest<'a, T>(&'a self, get: impl Fn(&'a File) -> &'a Option<T>) -> Option<(&'a Document, &'a T)> {
        self.nearest_first(get).next()
    }

    /// What each file that sets it says, from the scheme's own to the most basic.
    pub fn nearest_first<'a, T: 'a>(
        &'a self,
        get: impl Fn(&'a File) -> &'a Option<T>,
    ) -> impl Iterator<Item = (&'a Document, &'a T)> {
        self.0.iter().rev().filter_map(move |(document, file)| Some((document, get(file).as_ref()?)))
    }

    pub fn template<'a>(&'a self, get: impl Fn(&'a File) -> &'a Option<Template>, implied: &'a str) -> Source<'a> {
        let written = self.nearest(get).map(|(document, template)| Source::of(document, template));
        written.unwrap_or_else(|| Source::implied(self.document(), implied))
    }

    pub fn document(&self) -> &Document {
        &self.0[self.0.len() - 1].0
    }

    /// The scheme's own file, for what is never inherited.
    pub fn own(&self) -> &File {
        &self.0[self.0.len() - 1].1
    }

    /// Named entries of all the files. One of a nearer file takes the place of its namesake.
    pub fn merged<'a, T: 'a, I>(
        &'a self,
        entries: impl Fn(&'a File) -> I,
    ) -> Compiled<IndexMap<&'a str, (&'a Document, &'a T)>>
    where
        I: Iterator<Item = (&'a Spanned<String>, &'a T)>,
    {
        let mut merged = IndexMap::new();
        for (document, file) in &self.0 {
            for (name, entry) in entries(file) {
                let text = name.get_ref().as_str();
                let earlier = merged.insert(text, (document, entry));
                let fault = if earlier.is_some_and(|(other, _)| std::ptr::eq(other, document)) {
                    format!("there is already a step named `{text}`")
                } else if !text.starts_with(|c: char| c.is_alphabetic() || c == '_')
                    || !text.chars().all(|c| c.is_alphanumeric() || "_-".contains(c))
                {
                    format!("`{text}` cannot be a name: use letters, digits, `_` and `-`, and start with a letter")
                } else if RESERVED.contains(&text) {
                    format!("`{text}` is a word of the language; choose another name")
                } else if merged.len() > MOST_NAMES {
                    format!("a scheme has at most {MOST_NAMES} variables and {MOST_NAMES} steps")
                } else {
                    continue;
                };
                return Err(document.error(name.span(), fault));
            }
        }
        Ok(merged)
    }
}
