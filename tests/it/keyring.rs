//! The Secret Service, always on a D-Bus of the test's own, and with folders of the test's own.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::net::UnixListener;
use std::process::{Child, Command, Stdio};

use crate::support::{Home, Ran};

const STORE: &str = "data/signpad/secrets.toml";

/// The platform's folders within a temporary one, whose session bus is at `bus`.
fn desktop() -> Home {
    let home = Home::new().env("SIGNPAD_HOME", "");
    home.write("config/signpad/profiles/api.toml", "scheme = 'bearer'\nenv.e = {}\nrequest.r.url = 'http://h/'");
    let bus = format!("unix:path={}", home.path("bus").display());
    let folders = [("HOME", ""), ("XDG_CONFIG_HOME", "config"), ("XDG_DATA_HOME", "data"), ("XDG_RUNTIME_DIR", "")];
    folders.into_iter().fold(home.env("DBUS_SESSION_BUS_ADDRESS", &bus), |home, (name, folder)| {
        let path = home.path(folder);
        home.env(name, path.to_str().unwrap())
    })
}

fn store(home: &Home, secret: &str) -> Ran {
    home.run_with_input(&["profile", "set-secret", "api", "token"], secret).exits(0)
}

fn sign(home: &Home) -> Ran {
    home.run(&["sign", "api/r"])
}

#[test]
fn with_no_keyring_a_secret_goes_to_the_file_and_both_front_ends_say_so() {
    const WHERE: &str = "Kept in secrets.toml, as the system keyring is absent or out of reach.";
    let home = desktop();
    let app = home.terminal(&["open", "api/r", "--sandbox"], (120, 30));
    app.wait_for("No value for `token`").press("Ctrl+R").wait_for("Needed for").write("typed\r").wait_for(WHERE);
    store(&home, "hunter2").says(WHERE);
    assert!(home.read(STORE).contains("hunter2"));
    sign(&home).exits(0).prints("Bearer hunter2");
}

#[test]
fn a_keyring_that_never_answers_is_not_waited_for() {
    let home = desktop();
    let _bus = UnixListener::bind(home.path("bus")).unwrap();
    store(&home, "hunter2").says("Kept in secrets.toml, as the system keyring did not answer within 5 s.");
    sign(&home).exits(0).prints("Bearer hunter2");
}

#[test]
fn a_secret_in_a_keyring_that_is_out_of_reach_is_not_taken_for_missing() {
    let home = desktop();
    store(&home, "hunter2");
    home.write(STORE, home.read(STORE).replace("value = \"hunter2\"", "keyring = \"00\""));
    sign(&home).exits(2).says("`token` was stored in the system keyring, which is absent or out of reach").says("SSH");
    home.terminal(&["open", "api/r"], (200, 30)).wait_for("was stored in the system keyring");
    home.run(&["sign", "api/r", "--var", "token=given"]).exits(0).prints("Bearer given");
    home.run(&["profile", "set-secret", "api", "token", "--erase"]).exits(0).says("its copy will be erased later");
}

#[test]
fn signpad_home_never_asks_the_keyring() {
    let home = desktop();
    let (bus, folder) = (UnixListener::bind(home.path("bus")).unwrap(), home.path("config/signpad"));
    store(&home.env("SIGNPAD_HOME", folder.to_str().unwrap()), "a").says("Kept in secrets.toml, which only you");
    bus.set_nonblocking(true).unwrap();
    assert!(bus.accept().is_err());
}

/// A program that ends with the test.
struct Daemon(Child);

impl Drop for Daemon {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// A program with the home's folders and bus, and nothing of the user's.
fn program(home: &Home, line: &str) -> Command {
    let (mut command, signpad) = (Command::new("sh"), home.command(&[]));
    command.args(["-c", &format!("exec {line}")]).env_clear().env("PATH", std::env::var_os("PATH").unwrap());
    command.envs(signpad.get_envs().filter_map(|(name, value)| Some((name, value?)))).current_dir(home.path(""));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    command
}

/// A bus that starts no service by itself.
fn bus(home: &Home) -> Daemon {
    let policy = r#"<policy context="default"><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy>"#;
    let listen = format!("<listen>unix:path={}</listen>", home.path("bus").display());
    home.write("bus.xml", format!("<busconfig>{listen}{policy}</busconfig>"));
    let mut bus = Daemon(program(home, "dbus-daemon --config-file=bus.xml --print-address").spawn().unwrap());
    assert!(BufReader::new(bus.0.stdout.as_mut().unwrap()).lines().next().is_some(), "dbus-daemon did not start");
    bus
}

fn gnome_keyring(home: &Home, unlocked: bool) -> Daemon {
    let line =
        format!("gnome-keyring-daemon --foreground --components=secrets {}", if unlocked { "--unlock" } else { "" });
    let mut daemon = Daemon(program(home, &line).spawn().unwrap());
    let _ = daemon.0.stdin.take().unwrap().write_all(b"password");
    assert!(program(home, "gdbus wait --session --timeout 30 org.freedesktop.secrets").status().unwrap().success());
    daemon
}

#[test]
#[ignore = "needs dbus-daemon, gdbus, gnome-keyring-daemon and secret-tool"]
fn gnome_keyring_keeps_a_secret_and_being_locked_or_gone_loses_none() {
    let home = desktop();
    let items =
        || String::from_utf8(program(&home, "secret-tool search --all service signpad").output().unwrap().stdout);
    let (_bus, keyring) = (bus(&home), gnome_keyring(&home, true));
    let app = home.terminal(&["open", "api/r", "--sandbox"], (200, 30));
    app.wait_for("No value")
        .press("Ctrl+R")
        .wait_for("Needed for")
        .write("first\r")
        .wait_for("Kept in the system keyring.");
    store(&home, "hunter2").says("Kept in the system keyring.");
    assert!(!home.read(STORE).contains("hunter2"));
    assert!(items().is_ok_and(|items| items.contains("secret = hunter2") && !items.contains("first")));
    sign(&home).exits(0).prints("Bearer hunter2");

    drop(keyring);
    sign(&home).exits(2).says("which is absent or out of reach");
    let keyring = gnome_keyring(&home, false);
    sign(&home).exits(2).says("which is locked; unlock it and try again");
    let app = home.terminal(&["open", "api/r", "--sandbox"], (200, 30));
    app.wait_for("is locked");
    drop(keyring);
    let keyring = gnome_keyring(&home, true);
    app.press("Ctrl+R").wait_for("200 OK");

    drop(keyring);
    let keyring = gnome_keyring(&home, false);
    store(&home, "meanwhile").says("Kept in secrets.toml, as the system keyring is locked.");
    sign(&home).exits(0).prints("Bearer meanwhile");
    drop(keyring);
    let _keyring = gnome_keyring(&home, true);
    assert!(items().unwrap().contains("hunter2"));
    home.run(&["profile", "set-secret", "api", "token", "--erase"]).exits(0);
    assert_eq!(items().unwrap(), "");
}
