use proptest::prelude::*;
use unicode_segmentation::UnicodeSegmentation;

use super::super::testing::{HOSTILE, at_every_size, key, keys, screen, seeded};
use super::*;

fn show(editor: &Editor, width: u16, height: u16) -> String {
    screen(width, height, |area, buffer, theme| editor.draw(area, buffer, theme))
}

/// `|` is the cursor, and `^` the other end of a selection. Rows are 8 columns wide, and 3 are in view.
#[track_caller]
fn check(before: &str, typed: &str, after: &str) {
    let mut editor = Editor::new(before.replace('|', ""));
    editor.set_cursor(before.find('|').unwrap());
    for key in keys(typed) {
        show(&editor, 9, 3);
        editor.key(key);
    }
    let (mut text, selection) = (editor.rope().to_string(), editor.text.selection());
    let mark = |at| if at == editor.cursor() { '|' } else { '^' };
    text.insert(selection.end, mark(selection.end));
    if !selection.is_empty() {
        text.insert(selection.start, mark(selection.start));
    }
    assert_eq!(text, after);
}

#[test]
fn a_character_is_what_a_person_sees() {
    check("|e\u{301}牛🇫🇷x", "<Right><Right><Delete>", "e\u{301}牛|x");
    check("a\r\n|b", "<Left>", "a|\r\nb");
    check("a\r\n|b", "<Backspace>", "a|b");
    check("a|\r\nb", "<Delete>", "a|b");
    check("|", "<Left><Right><Backspace><Delete><Up><Down><Home><End>", "|");
}

#[test]
fn every_byte_is_kept_and_new_lines_match_the_old() {
    check("\u{feff}\ta|\r\n", "<Enter>b", "\u{feff}\ta\r\nb|\r\n");
    check("a|", "<Enter><Alt+I>", "a\n\t|");
    for (text, pasted) in [("\r\n", "a\r\nb\r\nc\r\nd\r\n"), ("\n", "a\nb\nc\nd\n")] {
        let mut editor = Editor::new(text);
        editor.paste("a\rb\r\nc\nd");
        assert_eq!(editor.rope(), pasted);
    }
}

#[test]
fn words_and_lines() {
    check("|{\"user_id\": 10}", "<Ctrl+Right><Ctrl+Right>", "{\"user_id|\": 10}");
    check("one two  |", "<Ctrl+W>", "one |");
    check("one| two three", "<Ctrl+Delete>", "one| three");
    check("a\r\nb|c\r\nd", "<End>", "a\r\nbc|\r\nd");
    check("a\r\nb|c\r\nd", "<Home>", "a\r\n|bc\r\nd");
    check("a\n|", "<Home><End>", "a\n|");
    check("a\nb|c\nd", "<Ctrl+K><Ctrl+U>", "a\n|\nd");
}

#[test]
fn rows_keep_their_column() {
    check("abc|d\nx\n牛牛牛", "<Down>", "abcd\nx|\n牛牛牛");
    check("ab|cd\nx\n牛牛牛", "<Down><Down>", "abcd\nx\n牛|牛牛");
    check("01|23456789abc", "<Down>", "0123456789|abc");
    check("a|b\ncd", "<Down><Down>", "ab\ncd|");
    check("|1\n2\n3\n4\n5\n6", "<PageDown><PageDown><PageUp>", "1\n2\n|3\n4\n5\n6");
}

#[test]
fn selections() {
    check("a|bc", "<Shift+Right><Shift+Right>", "a^bc|");
    check("one two|", "<Ctrl+Shift+Left>", "one |two^");
    check("a|b\ncd", "<Shift+Down>x", "ax|d");
    check("a|bc", "<Shift+End><Left>", "a|bc");
    check("a|bc", "<Ctrl+A><Backspace>", "|");
    let mut editor = Editor::new("abc");
    editor.select(1..3);
    assert_eq!(editor.key(key("Alt+C")), Reaction::Copied("bc".into()));
    assert_eq!((editor.key(key("Ctrl+X")), editor.rope()), (Reaction::Cut("bc".into()), "a".into()));
}

#[test]
fn undo_takes_back_a_run_of_typing() {
    check("|", "ab<Left>cd<Ctrl+Z>", "a|b");
    check("|", "abc<Backspace><Backspace><Ctrl+Z>", "abc|");
    check("|", "ab<Enter>c<Ctrl+Z><Ctrl+Z><Ctrl+Z><Ctrl+Y>", "ab|");
    check("|", "a<Ctrl+Z>b<Ctrl+Y>", "b|");
}

#[test]
fn undo_returns_to_the_saved_revision() {
    let mut editor = Editor::new("");
    editor.key(key("a"));
    let saved = editor.checkpoint();
    editor.key(key("b"));
    editor.replace_all("other");
    editor.apply(Edit::Undo);
    assert_ne!(editor.revision(), saved);
    editor.apply(Edit::Undo);
    assert_eq!((editor.revision(), editor.rope()), (saved, "a".into()));
}

#[test]
fn lines_are_numbered_wrapped_and_marked() {
    let mut editor = Editor::new("\u{feff}{\r\n\t\"牛牛牛牛牛\x1b\"\n}");
    editor.set_error(Some(23));
    editor.set_cursor(12);
    assert_eq!(show(&editor, 16, 5), "1 <FEFF>{\n2     \"牛|牛牛牛\n !牛␛\"\n3 }");
    assert_eq!((editor.line_and_column(), editor.line_break()), ((2, 4), Some(LineBreak::CrLf)));
}

#[test]
fn the_mouse_scrolls_and_selects() {
    let mut editor = Editor::new("one\ntwo\nthree\nfour");
    show(&editor, 7, 2);
    editor.scroll(1);
    assert_eq!(show(&editor, 7, 2), "two   ↑\nthree ↓");
    editor.click(Position::new(1, 0), false);
    editor.click(Position::new(2, 2), true);
    assert_eq!(editor.apply(Edit::Copy), Reaction::Copied("wo\nthree\nfo".into()));
    assert_eq!(show(&editor, 7, 2), "three ↑\nfo|ur");
}

#[test]
fn the_end_of_a_huge_line_is_edited_in_view() {
    let mut editor = Editor::new("0123456789".repeat(100_000));
    keys("<End>ab<Left>").for_each(|key| drop(editor.key(key)));
    assert_eq!(show(&editor, 11, 2), "0123456789↑\na|b");
}

#[test]
fn any_size_is_safe() {
    let mut editor = Editor::new(HOSTILE);
    editor.set_error(Some(usize::MAX));
    at_every_size(|area, buffer, theme| {
        keys("<Down><Right><PageUp><PageDown>").for_each(|key| drop(editor.key(key)));
        editor.draw(area, buffer, theme)
    });
}

/// The same edits on a plain string.
#[derive(Default)]
struct Model {
    text: String,
    cursor: usize,
    anchor: usize,
}

impl Model {
    fn boundaries(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.text.grapheme_indices(true).map(|(at, _)| at).chain([self.text.len()])
    }

    fn press(&mut self, name: &str) {
        let left = self.boundaries().rfind(|&at| at < self.cursor).unwrap_or(0);
        let right = self.boundaries().find(|&at| at > self.cursor).unwrap_or(self.cursor);
        let (start, end) = (self.cursor.min(self.anchor), self.cursor.max(self.anchor));
        let crlf = self.text.split_once('\n').is_some_and(|(line, _)| line.ends_with('\r'));
        let (range, text) = match name {
            "Shift+Left" => return self.cursor = left,
            "Shift+Right" => return self.cursor = right,
            "Left" if start == end => (left..left, ""),
            "Right" if start == end => (right..right, ""),
            "Left" => (start..start, ""),
            "Right" => (end..end, ""),
            "Backspace" if start == end => (left..end, ""),
            "Delete" if start == end => (start..right, ""),
            "Backspace" | "Delete" => (start..end, ""),
            "Enter" => (start..end, if crlf { "\r\n" } else { "\n" }),
            typed => (start..end, typed),
        };
        self.text.replace_range(range.clone(), text);
        let cursor = self.boundaries().find(|&at| at >= range.start + text.len()).unwrap();
        (self.cursor, self.anchor) = (cursor, cursor);
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn edits_match_those_on_a_plain_string_and_all_undo(
        text in "(a| |牛|\r\n|\n|\r|\t|e\u{301}){0,30}",
        names in prop::collection::vec("(Shift\\+)?(Left|Right)|Backspace|Delete|Enter|[x牛\u{301}]", 0..60),
    ) {
        let (mut editor, mut model) = (Editor::new(text.as_str()), Model { text: text.clone(), ..Model::default() });
        for name in &names {
            editor.key(key(name));
            model.press(name);
            prop_assert_eq!((editor.rope().to_string(), editor.cursor()), (model.text.clone(), model.cursor));
            prop_assert!(show(&editor, 9, 3).contains('|'));
        }
        names.iter().for_each(|_| drop(editor.apply(Edit::Undo)));
        prop_assert_eq!((editor.rope().to_string(), editor.revision()), (text, 0));
        names.iter().for_each(|_| drop(editor.apply(Edit::Redo)));
        prop_assert_eq!(editor.rope().to_string(), model.text);
    }
}
