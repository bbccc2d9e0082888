use super::super::testing::{HOSTILE, at_every_size, key, keys, screen};
use super::*;

fn table(typed: &str) -> Table {
    let mut table = Table::new([Entry::new("a", "1"), Entry::new("Key", "hunter2")], "Add");
    keys(typed).for_each(|key| drop(table.key(key)));
    table
}

fn text(table: &Table) -> String {
    let entry = |entry: &Entry| format!("{}{}={}", if entry.enabled { "" } else { "#" }, entry.name, entry.value);
    table.entries().map(entry).collect::<Vec<_>>().join(" ")
}

fn show(table: &Table) -> String {
    screen(24, 4, |area, buffer, theme| table.draw(area, buffer, theme, true, |entry| entry.name == "Key"))
}

#[test]
fn entries_follow_every_key() {
    for (typed, expected) in [
        (" ", "#a=1 Key=hunter2"),
        ("<Enter>b<Tab>2", "ab=12 Key=hunter2"),
        ("<End>X-Id: a:b=c", "a=1 Key=hunter2 X-Id=a:b=c"),
        ("<End>b=2<Enter><Down>c<Esc>", "a=1 Key=hunter2 b=2 c="),
        ("<End><Enter>", "a=1 Key=hunter2"),
        ("<End><Enter><Esc><Up><Delete><Delete>", "a=1"),
        ("<Delete><Delete><Ctrl+Z><Ctrl+Z>", "a=1 Key=hunter2"),
    ] {
        assert_eq!(text(&table(typed)), expected, "{typed}");
    }
}

#[test]
fn the_keys_of_the_app_pass_unless_a_cell_is_edited() {
    for name in ["Tab", "Esc", ":", "?"] {
        assert_eq!(table("<End>").key(key(name)), Reaction::Ignored, "{name}");
        assert_ne!(table("<Enter>").key(key(name)), Reaction::Ignored, "{name}");
    }
}

#[test]
fn pasted_lines_become_entries() {
    for (typed, expected) in [("", "a=1 Key=hunter2 b=2 c=3"), ("<End><Enter>", "a=1 Key=hunter2 b=2 c=3")] {
        let mut table = table(typed);
        table.paste("b: 2\r\nc=3\r");
        assert_eq!(text(&table), expected);
    }
    let mut table = table("<Enter><Enter>");
    table.paste(":2\r");
    assert_eq!(text(&table), "a=1:2 Key=hunter2");
}

#[test]
fn a_secret_value_is_masked_also_while_edited() {
    assert_eq!(show(&table(" ")), "▸ · a       1\n  ✓ Key     ••••\n  + Add");
    assert_eq!(show(&table("<Down><Enter><Enter>")), "  ✓ a       1\n▸ ✓ Key     •••••••|\n  + Add");
}

#[test]
fn a_click_on_the_mark_switches() {
    let mut table = table("");
    show(&table);
    assert_eq!([6, 2].map(|x| table.click(Position::new(x, 1))), [Reaction::Handled, Reaction::Changed]);
    assert_eq!(text(&table), "a=1 #Key=hunter2");
}

#[test]
fn any_size_is_safe() {
    let mut table = Table::new([Entry::new(HOSTILE, HOSTILE)], HOSTILE);
    at_every_size(|area, buffer, theme| {
        table.key(key("Enter"));
        table.draw(area, buffer, theme, true, |_| false)
    });
}
