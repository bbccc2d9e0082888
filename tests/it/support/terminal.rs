//! The real binary in a real pseudo-terminal.

use std::io::{Read, Write};
use std::num::NonZeroU16;
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Condvar, Mutex, MutexGuard};
use std::thread;
use std::time::Duration;

use portable_pty::{Child, CommandBuilder, ExitStatus, MasterPty, PtySize};

/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(30);

/// Sizes are columns by rows. The program is killed when this is dropped.
pub struct Terminal {
    child: Box<dyn Child + Send + Sync>,
    pty: Box<dyn MasterPty + Send>,
    input: Sender<Vec<u8>>,
    output: Arc<(Mutex<Output>, Condvar)>,
}

/// What the program has written.
struct Output {
    raw: Vec<u8>,
    parser: vt100::Parser,
    /// The screen as it last was outside a frame.
    screen: vt100::Screen,
    in_frame: bool,
    frames: usize,
    closed: bool,
}

impl Terminal {
    pub fn spawn(command: CommandBuilder, (cols, rows): (u16, u16)) -> Self {
        let pair = portable_pty::native_pty_system().openpty(PtySize { rows, cols, ..PtySize::default() }).unwrap();
        let child = pair.slave.spawn_command(command).unwrap();
        let (reader, mut writer) = (pair.master.try_clone_reader().unwrap(), pair.master.take_writer().unwrap());
        // Writing has its own thread, so that a program that stops reading fails a wait instead of hanging the test.
        let (input, queue) = mpsc::channel::<Vec<u8>>();
        thread::spawn(move || queue.iter().try_for_each(|bytes| writer.write_all(&bytes)));
        let parser = vt100::Parser::new(cells(rows), cells(cols), 0);
        let screen = parser.screen().clone();
        let output = Output { raw: Vec::new(), parser, screen, in_frame: false, frames: 0, closed: false };
        let output = Arc::new((Mutex::new(output), Condvar::new()));
        thread::spawn({
            let (output, input) = (Arc::clone(&output), input.clone());
            move || read_all(reader, &output, &input)
        });
        Self { child, pty: pair.master, input, output }
    }

    /// Presses keys whose names are set apart by spaces, such as `Ctrl+R Shift+Tab F1 Space ?`.
    pub fn press(&self, names: &str) -> &Self {
        self.write(names.split_whitespace().map(key).collect::<String>())
    }

    /// Does something, and waits for a frame.
    #[track_caller]
    pub fn after_a_frame(&self, act: impl FnOnce(&Self) -> &Self) -> &Self {
        let before = self.frames();
        act(self).wait("a frame", |output| output.frames > before);
        self
    }

    /// Types text, or sends any other bytes.
    pub fn write(&self, bytes: impl Into<Vec<u8>>) -> &Self {
        self.input.send(bytes.into()).expect("the terminal is closed");
        self
    }

    /// A bracketed paste, with line breaks as CR, which is how terminals send them.
    pub fn paste(&self, text: &str) -> &Self {
        self.write(format!("\x1b[200~{}\x1b[201~", text.replace("\r\n", "\r").replace('\n', "\r")))
    }

    /// Clicks the left button at a column and a row, counted from 0.
    pub fn click(&self, column: u16, row: u16) -> &Self {
        self.write(format!("\x1b[<0;{x};{y}M\x1b[<0;{x};{y}m", x = column + 1, y = row + 1))
    }

    pub fn size(&self) -> (u16, u16) {
        self.pty.get_size().map(|size| (size.cols, size.rows)).unwrap()
    }

    pub fn resize(&self, (cols, rows): (u16, u16)) -> &Self {
        self.output().parser.set_size(cells(rows), cells(cols));
        self.pty.resize(PtySize { rows, cols, ..PtySize::default() }).unwrap();
        self
    }

    #[track_caller]
    pub fn wait_for(&self, text: &str) -> &Self {
        self.wait_until(&format!("`{text}`"), |screen| screen.contains(text));
        self
    }

    #[track_caller]
    pub fn wait_for_no(&self, text: &str) -> &Self {
        self.wait_until(&format!("`{text}` to go"), |screen| !screen.contains(text));
        self
    }

    /// Returns the text of the screen that was `ready`.
    #[track_caller]
    pub fn wait_until(&self, what: &str, ready: impl Fn(&str) -> bool) -> String {
        self.wait(what, |output| ready(&text(&output.screen)))
    }

    #[track_caller]
    pub fn wait_for_exit(&mut self) -> ExitStatus {
        self.wait("the program to end", |output| output.closed);
        self.child.wait().unwrap()
    }

    /// Sends a signal such as `KILL`, and waits for the end.
    #[cfg(unix)]
    #[track_caller]
    pub fn end_by(&mut self, signal: &str) {
        let line = format!("kill -{signal} {}", self.process_id());
        std::process::Command::new("sh").args(["-c", &line]).status().unwrap();
        self.wait_for_exit();
    }

    /// The last whole frame, without blanks at the ends of its rows.
    pub fn text(&self) -> String {
        text(&self.output().screen)
    }

    /// The last whole frame, with its colours, cursor and modes.
    pub fn screen(&self) -> vt100::Screen {
        self.output().screen.clone()
    }

    /// Every byte that the program has written.
    pub fn raw(&self) -> Vec<u8> {
        self.output().raw.clone()
    }

    pub fn frames(&self) -> usize {
        self.output().frames
    }

    pub fn process_id(&self) -> u32 {
        self.child.process_id().unwrap()
    }

    fn output(&self) -> MutexGuard<'_, Output> {
        self.output.0.lock().unwrap()
    }

    #[track_caller]
    fn wait(&self, what: &str, ready: impl Fn(&Output) -> bool) -> String {
        let pending = |output: &mut Output| !ready(output) && !output.closed;
        let (output, _) = self.output.1.wait_timeout_while(self.output(), PATIENCE, pending).unwrap();
        let (done, screen) = (ready(&output), text(&output.screen));
        let cause = if output.closed { "the program ended" } else { "time ran out" };
        drop(output);
        assert!(done, "{cause} while waiting for {what}; the screen was:\n{screen}");
        screen
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        if let Ok(None) = self.child.try_wait() {
            let _ = self.child.kill();
            let _ = self.child.wait();
        }
    }
}

impl Output {
    /// Returns the answers to any queries.
    fn receive(&mut self, bytes: &[u8]) -> String {
        let mut answers = String::new();
        // Each sequence that matters here ends in one of these letters.
        for part in bytes.split_inclusive(|byte| b"hlcn".contains(byte)) {
            self.raw.extend_from_slice(part);
            self.parser.process(part);
            if self.raw.ends_with(b"\x1b[?2026h") {
                (self.in_frame, self.screen) = (true, self.parser.screen().clone());
            } else if self.raw.ends_with(b"\x1b[?2026l") {
                (self.in_frame, self.frames) = (false, self.frames + 1);
            } else if self.raw.ends_with(b"\x1b[c") {
                answers += "\x1b[?62c";
            } else if self.raw.ends_with(b"\x1b[6n") {
                let (row, column) = self.parser.screen().cursor_position();
                answers += &format!("\x1b[{};{}R", row + 1, column + 1);
            }
        }
        if !self.in_frame {
            self.screen = self.parser.screen().clone();
        }
        answers
    }
}

fn read_all(mut reader: impl Read, (output, changed): &(Mutex<Output>, Condvar), input: &Sender<Vec<u8>>) {
    let mut chunk = [0; 16 * 1024];
    while let Ok(len @ 1..) = reader.read(&mut chunk) {
        let answers = output.lock().unwrap().receive(&chunk[..len]);
        let _ = input.send(answers.into());
        changed.notify_all();
    }
    output.lock().unwrap().closed = true;
    changed.notify_all();
}

fn cells(count: u16) -> NonZeroU16 {
    NonZeroU16::new(count).expect("a terminal has at least one cell")
}

fn text(screen: &vt100::Screen) -> String {
    let rows: Vec<String> = screen.rows(0, screen.size().1.get()).map(|row| row.trim_end().to_owned()).collect();
    rows.join("\n").trim_end().to_owned()
}

/// What xterm sends for a key. Esc and modified Enter use the CSI u form, which the next key cannot run into.
fn key(name: &str) -> String {
    const SHIFT: u8 = 1;
    const ALT: u8 = 2;
    const CTRL: u8 = 4;
    let (mut base, mut held) = (name, 0);
    for (prefix, bit) in [("Ctrl+", CTRL), ("Alt+", ALT), ("Shift+", SHIFT)] {
        if let Some(rest) = base.strip_prefix(prefix) {
            (base, held) = (rest, held | bit);
        }
    }
    let csi = |number: u8, end: char| match (number, held) {
        (1, 0) => format!("\x1b[{end}"),
        (_, 0) => format!("\x1b[{number}{end}"),
        _ => format!("\x1b[{number};{}{end}", held + 1),
    };
    let function = base.strip_prefix('F').and_then(|number| number.parse::<usize>().ok());
    match (base, held, base.parse::<char>(), function) {
        ("Enter", 0, ..) => "\r".into(),
        ("Tab", 0, ..) => "\t".into(),
        ("Tab", SHIFT, ..) => "\x1b[Z".into(),
        ("Space", 0, ..) => " ".into(),
        ("Backspace", 0, ..) => "\x7f".into(),
        ("Backspace", ..) => csi(127, 'u'),
        ("Enter", ..) => csi(13, 'u'),
        ("Esc", ..) => csi(27, 'u'),
        ("Up", ..) => csi(1, 'A'),
        ("Down", ..) => csi(1, 'B'),
        ("Right", ..) => csi(1, 'C'),
        ("Left", ..) => csi(1, 'D'),
        ("End", ..) => csi(1, 'F'),
        ("Home", ..) => csi(1, 'H'),
        ("Insert", ..) => csi(2, '~'),
        ("Delete", ..) => csi(3, '~'),
        ("PageUp", ..) => csi(5, '~'),
        ("PageDown", ..) => csi(6, '~'),
        (.., Some(number @ 1..=12)) => csi([11, 12, 13, 14, 15, 17, 18, 19, 20, 21, 23, 24][number - 1], '~'),
        (_, 0, Ok(c), _) => c.into(),
        (_, CTRL, Ok(c), _) if c.is_ascii_alphabetic() => char::from(c as u8 & 0x1f).into(),
        (_, ALT, Ok(c), _) => format!("\x1b{}", c.to_ascii_lowercase()),
        _ => panic!("no key is named {name}"),
    }
}

#[cfg(unix)]
#[test]
fn a_frame_is_seen_only_once_it_is_whole() {
    // The answer to the query shows that the first half of the frame has been taken in.
    let script = r"stty raw -echo; printf 'old\033[?2026h\rhalf\033[c'; head -c 7 >/dev/null; printf ' whole\033[?2026l'; exit 3";
    let mut terminal = Terminal::spawn(CommandBuilder::from_argv(["sh", "-c", script].map(Into::into).into()), (20, 2));
    assert_eq!(terminal.wait("the query", |output| output.raw.ends_with(b"\x1b[c")), "old");
    terminal.press("Enter").wait_for("half whole");
    assert_eq!((terminal.wait_for_exit().exit_code(), terminal.frames()), (3, 1));
}
