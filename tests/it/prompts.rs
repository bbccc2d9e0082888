//! The command line at a terminal: its questions, and what it lets reach the screen.

use crate::support::{Home, Server};

/// Types each answer once its question is there. Gives the exit status and the screen.
fn converse(home: &Home, arguments: &[&str], answers: &[(&str, &str)]) -> (u32, String) {
    let mut terminal = home.terminal(arguments, (120, 40));
    for (question, answer) in answers {
        terminal.wait_for(question).write(format!("{answer}\r"));
    }
    (terminal.wait_for_exit().exit_code(), terminal.text())
}

#[test]
fn trust_missing_values_and_confirmation_are_asked_for() {
    let (home, server) = (Home::new().env("APP", "7"), Server::ok());
    let profile = format!(
        "scheme = 'ilivedata'\nbase_url = '{}'\nvars.app_id.env = 'APP'\nenv.live.confirm = true",
        server.url("")
    );
    home.write("theirs/api.toml", profile);
    let send = ["send", "/", "-p", "api", "--profiles", "theirs"];
    assert_eq!(converse(&home, &send, &[("Trust it? [y/N]", "")]).0, 2);
    let answers = [("Trust it? [y/N]", "y"), ("secret_key:", "hunter2"), ("`live`? [y/N]", "no")];
    let (code, screen) = converse(&home, &send, &answers);
    assert!(code == 2 && screen.contains("nothing was sent") && server.is_idle(), "{screen}");
    assert_eq!(converse(&home, &send, &[answers[1], ("`live`? [y/N]", "y")]).0, 0);
    assert_eq!(server.received().header("x-appid"), Some("7"));
}

#[test]
fn a_response_can_neither_drive_the_terminal_nor_show_a_secret() {
    let server = Server::answering("HTTP/1.1 200 OK\r\n\r\n\x1b[2Jhunter2");
    let (code, screen) = converse(&Home::new(), &["send", &server.url("/"), "-H", "Authorization: hunter2"], &[]);
    assert!(code == 0 && screen.starts_with("␛[2J••••\n"), "{screen}");
}
