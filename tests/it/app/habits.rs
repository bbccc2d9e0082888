//! The mouse, the clipboard, the user's editor, and the settings file.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;

use super::*;

/// The column and row where a text starts, on a row with no wide character before it.
fn place_of(app: &Terminal, text: &str) -> (u16, u16) {
    let screen = app.wait_until(text, |screen| screen.contains(text));
    let (row, line) = screen.lines().enumerate().find(|(_, line)| line.contains(text)).unwrap();
    (line.split(text).next().unwrap().chars().count() as u16, row as u16)
}

#[test]
fn the_mouse_focuses_selects_and_scrolls() {
    let (_server, _home, app) = example_with_server();
    let click = |text: &str| {
        let (column, row) = place_of(&app, text);
        app.click(column, row)
    };
    click("Hash, in hex").wait_for("step 4 of 4");
    let (column, row) = place_of(&app, "name\":");
    let (x, y) = (column + 1, row + 1);
    app.write(format!("\x1b[<0;{x};{y}M\x1b[<32;{end};{y}M\x1b[<0;{end};{y}m", end = x + 4))
        .write("who")
        .wait_for("{\"who\":");
    app.press("Ctrl+End").paste(&"\nline".repeat(60)).wait_for("61 line");
    app.write(format!("\x1b[<64;{x};{y}M").repeat(30)).wait_for("1 {\"who\":");
    click("Vars").wait_for("access_secret");
    click("live").wait_for("api › live");
}

#[test]
fn copying_goes_through_the_terminal() {
    let (_server, _home, app) = example_with_server();
    app.press("Tab y").wait_for("Copied the signature");
    assert!(String::from_utf8_lossy(&app.raw()).contains(&format!("\x1b]52;c;{}", STANDARD.encode(SIGNATURE))));
}

#[test]
fn any_pane_can_fill_the_screen() {
    let (_server, _home, app) = example_with_server();
    app.press("Tab z").wait_for_no("Profiles").press("Tab").wait_for("[Response]").wait_for_no("Signature");
    app.press("Esc").wait_for("Profiles");
}

#[cfg(unix)]
#[test]
fn the_body_is_edited_in_the_users_editor_which_has_the_keyboard() {
    let home = example("http://127.0.0.1:1").env("VISUAL", "sh 'my editor'");
    home.write("my editor", "echo ready; read -r line; printf %s \"$line\" > \"$1\"");
    let app = open_example(&home, LARGE);
    app.press("Ctrl+G")
        .wait_for("ready")
        .write("{\"id\":10001,\"name\":\"牛小信\"}\n")
        .wait_for("= 7750759da06333f20d0640be09355e34");
    app.press("Ctrl+Z").wait_for(&format!("= {SIGNATURE}"));
}

#[test]
fn keys_and_colours_come_from_the_settings() {
    let server = Server::ok();
    let home = example(&server.url(""));
    home.write("settings.toml", "version = 1\n[keys]\nsend = 'f5'\n[colors]\ngood = 'bold #102030'");
    let app = open_example(&home, LARGE);
    let (column, row) = place_of(&app, &format!("= {SIGNATURE}"));
    assert_eq!(app.screen().cell(row, column).unwrap().fgcolor(), vt100::Color::Rgb(0x10, 0x20, 0x30));
    app.wait_for("F5 send").press("F5").wait_for("200 OK");

    home.write("settings.toml", "[keys]\nsned = 'F5'");
    let mut app = home.terminal(&[], LARGE);
    app.wait_for("settings.toml:2:1: there is no command `sned`; did you mean `send`?");
    assert_eq!(app.wait_for_exit().exit_code(), 2);
}

#[test]
fn no_color_is_honoured() {
    let home = example("http://127.0.0.1:1").env("NO_COLOR", "1");
    let screen = open_example(&home, SMALL).screen();
    let mut cells = (0..SMALL.1)
        .flat_map(|row| (0..SMALL.0).map(move |column| (row, column)))
        .filter_map(|(row, column)| screen.cell(row, column));
    assert!(cells.all(|cell| cell.fgcolor() == vt100::Color::Default));
}

#[test]
fn the_app_reopens_where_it_was_left() {
    let (_server, home, app) = example_with_server();
    app.press("Ctrl+O").write("api/other\r").press("Ctrl+E").write("live\r").wait_for("api › live");
    app.quit();
    home.terminal(&[], LARGE).wait_for("api › live").wait_for("› GET  other");
}
