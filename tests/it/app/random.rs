//! Random keys, pastes, clicks and sizes never stop the app.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use super::*;

/// Chance must not name a proxy, a port or a path outside the home. So no key leads to the first two,
/// and no `/`, `~` or `.` is typed. The other commands that have no such key get one.
const SETTINGS: &str = r#"[keys]
palette = []
settings = []
new-environment = []
listen = []
quit = []
interrupt = []
search = "F6"
search-history = "F6"
set-method = "F7"
save-as = "F8"
revert = "F9"
import = "F10"
export-curl = "F11"
pick-scheme = "F12"
new-variable = "Alt+V"
line-breaks = "Alt+L"
placeholders = "Alt+P"
"#;

const KEYS: &str = "Tab Tab Tab Shift+Tab Enter Enter Enter Enter Esc Esc Esc Esc Up Down Down Left Right Home End PageUp \
    PageDown Space Backspace Delete Shift+Left Ctrl+Right Ctrl+End Ctrl+A Ctrl+W Ctrl+K Ctrl+X Ctrl+V Ctrl+Z Ctrl+Y Ctrl+R \
    Ctrl+R Ctrl+S Ctrl+T Ctrl+T Ctrl+L Ctrl+O Ctrl+N Ctrl+E Ctrl+G Ctrl+D Alt+K Alt+J Alt+M Alt+A Alt+E Alt+V Alt+L Alt+P \
    F1 F2 F3 F4 F5 F6 F7 F8 F9 F10 F11 F12 a b c d f m n p r s t v x y y z { \" 1 牛";

const PASTES: [&str; 7] = [
    "{\"a\":[1.10,\"{{ uuid() }}\"]}\n",
    "{{ access_secret | ",
    "e\u{301}👩‍👩‍👧\t\u{feff}\x1b[2J\u{202e}",
    "curl h -H 'A: 1' -d x",
    "POST * HTTP\nsign: 1\n\n{}",
    "1767323045",
    "\n",
];

#[derive(Clone, Debug)]
enum Act {
    Key(&'static str),
    Paste(&'static str),
    Click(u16, u16),
    Resize(u16, u16),
}

fn acts() -> impl Strategy<Value = Act> {
    prop_oneof![
        40 => select(Vec::from_iter(KEYS.split_whitespace())).prop_map(Act::Key),
        4 => select(&PASTES[..]).prop_map(Act::Paste),
        4 => (0..120u16, 0..30u16).prop_map(|(column, row)| Act::Click(column, row)),
        1 => (1..8u16, 1..8u16).prop_map(|(columns, rows)| Act::Resize(columns, rows)),
        2 => (1..150u16, 1..45u16).prop_map(|(columns, rows)| Act::Resize(columns, rows)),
    ]
}

proptest! {
    #![proptest_config(Config {
        cases: 12, rng_seed: RngSeed::Fixed(6), failure_persistence: None, max_shrink_iters: 0, ..Config::default()
    })]

    #[test]
    fn the_app_outlives_any_input(acts in prop::collection::vec(acts(), 300)) {
        // Whatever is sent ends at this server, and with no PATH neither a command nor an editor runs.
        let server = Server::with_body("", r#"{"code":1003,"message":"牛","list":[1,2]}"#);
        let home = example("http://api.invalid").env("ALL_PROXY", &server.url("")).env("PATH", "/nowhere");
        home.write("settings.toml", SETTINGS);
        let mut app = open_example(&home, SMALL);
        app.press("Ctrl+R").wait_for("200 OK");
        for act in acts {
            app.after_a_frame(|app| match act {
                Act::Key(name) => app.press(name),
                Act::Paste(text) => app.paste(text),
                Act::Click(column, row) => app.click(column, row),
                Act::Resize(columns, rows) if app.size() == (columns, rows) => app.press("F2"),
                Act::Resize(columns, rows) => app.resize((columns, rows)),
            });
        }
        app.resize((160, 50)).wait_until("the new size", |screen| screen.lines().count() >= 49);
        app.press("F1").wait_for("Typing in a field types");
        app.end_by("TERM");
        prop_assert!(app.wait_for_exit().success());
    }
}
