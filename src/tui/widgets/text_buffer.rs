//! Text with a cursor, a selection and a history: the core of the editor and of the one-line field.

use std::collections::VecDeque;
use std::ops::Range;

use crop::Rope;

use super::edit::{Edit, Motion, Reaction};
use super::glyph;
use crate::request::Data;

/// Undo steps share nearly all of their rope, so this many are cheap.
const HISTORY: usize = 500;

/// A word move stops after this many characters, so that it is quick in a picture's base64 too.
const LONGEST_WORD: usize = 4096;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LineBreak {
    #[default]
    Lf,
    CrLf,
}

impl LineBreak {
    pub const fn as_str(self) -> &'static str {
        match self {
            Self::Lf => "\n",
            Self::CrLf => "\r\n",
        }
    }

    pub const fn name(self) -> &'static str {
        match self {
            Self::Lf => "LF",
            Self::CrLf => "CRLF",
        }
    }

    /// `text` with every CR, LF and CRLF as this kind.
    pub fn apply(self, text: &str) -> String {
        text.replace("\r\n", "\n").replace(['\r', '\n'], self.as_str())
    }
}

#[derive(Clone, Default)]
struct State {
    rope: Rope,
    cursor: usize,
    /// The other end of the selection. With no selection it is at the cursor.
    anchor: usize,
    revision: u64,
}

/// Edits of one kind in a row are undone together.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Run {
    Typing,
    Deleting,
}

/// It has no `Debug`, as it may hold a secret.
#[derive(Clone, Default)]
pub struct TextBuffer {
    now: State,
    undo: VecDeque<State>,
    redo: Vec<State>,
    run: Option<Run>,
    revisions: u64,
}

impl TextBuffer {
    pub fn new(rope: Rope) -> Self {
        Self { now: State { rope, ..State::default() }, ..Self::default() }
    }

    pub const fn rope(&self) -> &Rope {
        &self.now.rope
    }

    pub fn data(&self) -> Data {
        self.now.rope.clone().into()
    }

    pub fn len(&self) -> usize {
        self.now.rope.byte_len()
    }

    pub const fn cursor(&self) -> usize {
        self.now.cursor
    }

    pub const fn revision(&self) -> u64 {
        self.now.revision
    }

    pub fn selection(&self) -> Range<usize> {
        self.now.cursor.min(self.now.anchor)..self.now.cursor.max(self.now.anchor)
    }

    /// The kind of the first line break.
    pub fn line_break(&self) -> Option<LineBreak> {
        let rope = self.rope();
        let second_line = (rope.line_of_byte(self.len()) > 0).then(|| rope.byte_of_line(1))?;
        Some(if second_line > 1 && rope.byte(second_line - 2) == b'\r' { LineBreak::CrLf } else { LineBreak::Lf })
    }

    /// Makes the next edit a new undo step.
    pub const fn end_run(&mut self) {
        self.run = None;
    }

    /// Puts the cursor before the character that holds the byte `offset`.
    pub fn move_to(&mut self, offset: usize, select: bool) {
        self.now.cursor = glyph::around(&self.data(), offset).start;
        if !select {
            self.now.anchor = self.now.cursor;
        }
        self.end_run();
    }

    /// Replaces the selection, as one undo step.
    pub fn insert(&mut self, text: &str) {
        self.replace(self.selection(), text, None);
    }

    /// Replaces everything, as one undo step. The cursor keeps its offset.
    pub fn replace_all(&mut self, rope: Rope) {
        if rope != self.now.rope {
            self.record(None);
            self.now.rope = rope;
            self.move_to(self.cursor(), false);
        }
    }

    /// Rows are a matter of layout, so moves by row and page are ignored.
    pub fn apply(&mut self, edit: Edit) -> Reaction {
        let (revision, selection) = (self.revision(), self.selection());
        match edit {
            Edit::Type(c) => self.replace(selection, c.encode_utf8(&mut [0; 4]), Some(Run::Typing)),
            Edit::LineBreak => self.insert(self.line_break().unwrap_or_default().as_str()),
            Edit::Move(Motion::Left) if !selection.is_empty() => self.move_to(selection.start, false),
            Edit::Move(Motion::Right) if !selection.is_empty() => self.move_to(selection.end, false),
            Edit::Move(motion) | Edit::Select(motion) => match self.target(motion) {
                Some(target) => self.move_to(target, edit == Edit::Select(motion)),
                None => return Reaction::Ignored,
            },
            Edit::Delete(motion) if selection.is_empty() => self.delete_to(motion),
            Edit::Delete(_) => self.insert(""),
            Edit::SelectAll => {
                self.move_to(0, false);
                self.move_to(self.len(), true);
            }
            Edit::Undo => self.undo(),
            Edit::Redo => self.redo(),
            Edit::Cut | Edit::Copy if selection.is_empty() => {}
            Edit::Copy => return Reaction::Copied(self.rope().byte_slice(selection).to_string()),
            Edit::Cut => {
                let text = self.rope().byte_slice(selection).to_string();
                self.insert("");
                return Reaction::Cut(text);
            }
            Edit::Paste => return Reaction::WantsPaste,
        }
        if self.revision() == revision { Reaction::Handled } else { Reaction::Changed }
    }

    fn target(&self, motion: Motion) -> Option<usize> {
        let (rope, cursor) = (self.rope(), self.cursor());
        let glyph_at = |offset| glyph::around(&self.data(), offset);
        let line = rope.line_of_byte(cursor);
        Some(match motion {
            Motion::Left => glyph_at(cursor.saturating_sub(1)).start,
            Motion::Right => glyph_at(cursor).end,
            Motion::WordLeft => glyph_at(cursor - word_len(rope.byte_slice(..cursor).chars().rev())).start,
            Motion::WordRight => glyph::boundary(&self.data(), cursor + word_len(rope.byte_slice(cursor..).chars())),
            Motion::LineStart => rope.byte_of_line(line),
            Motion::LineEnd if line < rope.line_of_byte(self.len()) => glyph_at(rope.byte_of_line(line + 1) - 1).start,
            Motion::Start => 0,
            Motion::LineEnd | Motion::End => self.len(),
            Motion::Up | Motion::Down | Motion::PageUp | Motion::PageDown => return None,
        })
    }

    fn delete_to(&mut self, motion: Motion) {
        let cursor = self.cursor();
        let target = self.target(motion).unwrap_or(cursor);
        let run = matches!(motion, Motion::Left | Motion::Right).then_some(Run::Deleting);
        self.replace(cursor.min(target)..cursor.max(target), "", run);
    }

    fn replace(&mut self, range: Range<usize>, text: &str, run: Option<Run>) {
        if range.is_empty() && text.is_empty() {
            return;
        }
        self.record(run);
        self.now.rope.replace(range.clone(), text);
        // The edit may have joined its neighbours into one character, such as a CR and an LF.
        self.now.cursor = glyph::boundary(&self.data(), range.start + text.len());
        self.now.anchor = self.now.cursor;
    }

    /// Notes that the text is about to change.
    fn record(&mut self, run: Option<Run>) {
        if run.is_none() || run != self.run {
            if self.undo.len() == HISTORY {
                self.undo.pop_front();
            }
            self.undo.push_back(self.now.clone());
        }
        self.run = run;
        self.redo.clear();
        self.revisions += 1;
        self.now.revision = self.revisions;
    }

    fn undo(&mut self) {
        self.end_run();
        if let Some(state) = self.undo.pop_back() {
            self.redo.push(std::mem::replace(&mut self.now, state));
        }
    }

    fn redo(&mut self) {
        if let Some(state) = self.redo.pop() {
            self.undo.push_back(std::mem::replace(&mut self.now, state));
        }
    }
}

/// The bytes in any blanks and the run of letters, or of punctuation, that follows them.
fn word_len(chars: impl Iterator<Item = char>) -> usize {
    let is_punctuation = |c: char| c != '_' && c.is_ascii_punctuation() || "、。，：；！？「」（）".contains(c);
    let mut kind = None;
    let belongs = |&c: &char| match c.is_whitespace() {
        true => kind.is_none(),
        false => *kind.get_or_insert(is_punctuation(c)) == is_punctuation(c),
    };
    chars.take(LONGEST_WORD).take_while(belongs).map(char::len_utf8).sum()
}
