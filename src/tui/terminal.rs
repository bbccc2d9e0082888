//! Taking the terminal over, and giving it back whatever happens.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::sync::mpsc::{self, Sender};
use std::thread;
use std::time::Duration;

use crossterm::clipboard::CopyToClipboard;
use crossterm::event::{
    self, DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture, Event,
    KeyboardEnhancementFlags, PopKeyboardEnhancementFlags, PushKeyboardEnhancementFlags,
};
use crossterm::terminal::{
    self, BeginSynchronizedUpdate, EndSynchronizedUpdate, EnterAlternateScreen, LeaveAlternateScreen,
};
use crossterm::{cursor, execute, queue};
use ratatui::Frame;
use ratatui::backend::CrosstermBackend;

use super::jobs::Message;

/// The screen, for as long as this lives.
pub struct Terminal {
    screen: ratatui::Terminal<CrosstermBackend<BufWriter<Output>>>,
    mouse: bool,
}

/// Standard output, which takes everything once the terminal is gone. ratatui would otherwise panic
/// while it reports the failure.
struct Output;

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        io::stdout().write(bytes).or_else(|error| unless_gone(error).map(|()| bytes.len()))
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush().or_else(unless_gone)
    }
}

fn unless_gone(error: io::Error) -> io::Result<()> {
    if io::stdout().is_terminal() { Err(error) } else { Ok(()) }
}

impl Terminal {
    pub fn take(mouse: bool) -> io::Result<Self> {
        let terminal = Self {
            mouse,
            screen: ratatui::Terminal::new(CrosstermBackend::new(BufWriter::with_capacity(64 << 10, Output)))?,
        };
        terminal::enable_raw_mode()?;
        execute!(io::stdout(), EnterAlternateScreen, terminal::Clear(terminal::ClearType::All))?;
        // These are extras. Asking whether the terminal has them would delay the first frame.
        let _ = execute!(io::stdout(), EnableBracketedPaste);
        let _ =
            execute!(io::stdout(), PushKeyboardEnhancementFlags(KeyboardEnhancementFlags::DISAMBIGUATE_ESCAPE_CODES));
        if mouse {
            let _ = execute!(io::stdout(), EnableMouseCapture);
        }
        Ok(terminal)
    }

    /// Gives the terminal back for as long as `program` runs.
    pub fn lend(self, program: impl FnOnce()) -> io::Result<Self> {
        let mouse = self.mouse;
        drop(self);
        program();
        Self::take(mouse)
    }

    pub fn draw(&mut self, draw: impl FnOnce(&mut Frame<'_>)) -> io::Result<()> {
        queue!(self.screen.backend_mut(), BeginSynchronizedUpdate)?;
        self.screen.draw(draw)?;
        execute!(self.screen.backend_mut(), EndSynchronizedUpdate)
    }

    /// Asks the terminal itself to copy, which also works over SSH.
    pub fn copy(&mut self, text: &str) -> io::Result<()> {
        execute!(self.screen.backend_mut(), CopyToClipboard::to_clipboard_from(text))
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.screen.show_cursor();
        let _ = self.screen.backend_mut().flush();
        restore();
    }
}

/// Each part is tried whatever became of the others, since the terminal may be half gone.
fn restore() {
    if !terminal::is_raw_mode_enabled().unwrap_or(true) {
        return;
    }
    let _ = execute!(io::stdout(), PopKeyboardEnhancementFlags);
    let _ = execute!(io::stdout(), DisableMouseCapture);
    let _ = execute!(io::stdout(), DisableBracketedPaste);
    let _ = execute!(io::stdout(), EndSynchronizedUpdate, LeaveAlternateScreen, cursor::Show);
    let _ = terminal::disable_raw_mode();
}

/// A panic on any thread gives the terminal back before its message is printed, and ends the app.
pub fn restore_on_panic(inbox: Sender<Message>) {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |info| {
        restore();
        usual(info);
        let _ = inbox.send(Message::Stop(Err(io::Error::other("signpad stopped on a fault of its own"))));
    }));
}

/// Reads input in batches, so that a burst of keys is drawn once.
///
/// The next batch is read only after the last one's receipt is dropped. Until then the keyboard is
/// free for another program, such as the user's editor.
pub fn read_input(inbox: Sender<Message>) {
    thread::spawn(move || {
        loop {
            let (receipt, handled) = mpsc::channel();
            let message =
                batch().map_or_else(|error| Message::Stop(Err(error)), |events| Message::Input(events, receipt));
            if inbox.send(message).is_err() {
                return;
            }
            let _ = handled.recv();
        }
    });
}

fn batch() -> io::Result<Vec<Event>> {
    const MOST: usize = 4096;
    // With no time at all, crossterm would not even look.
    const GLANCE: Duration = Duration::from_micros(50);
    let mut events = vec![event::read()?];
    while events.len() < MOST && event::poll(GLANCE)? {
        events.push(event::read()?);
    }
    Ok(events)
}

/// Ends the app once its terminal is gone. A parent that outlives the hang-up passes no signal on, and
/// crossterm then reads for ever.
pub async fn stop_when_closed(inbox: Sender<Message>) {
    while io::stdin().is_terminal() {
        tokio::time::sleep(Duration::from_millis(500)).await;
    }
    let _ = inbox.send(Message::Stop(Ok(())));
}

/// Turns the signals that end a program into a message. It must be called within a runtime.
pub fn stop_on_signal(inbox: &Sender<Message>) -> io::Result<()> {
    // Each with whether the keyboard can raise it.
    #[cfg(unix)]
    let signals = {
        use tokio::signal::unix::{SignalKind, signal};
        [
            (SignalKind::terminate(), false),
            (SignalKind::hangup(), false),
            (SignalKind::interrupt(), true),
            (SignalKind::quit(), true),
        ]
        .map(|(kind, typed)| (signal(kind), typed))
    };
    // Once SIGXFSZ has a handler, a write past `ulimit -f` fails as on a full disk, and the app lives on.
    #[cfg(unix)]
    drop(tokio::signal::unix::signal(tokio::signal::unix::SignalKind::from_raw(25))?);
    #[cfg(windows)]
    let signals = [(tokio::signal::windows::ctrl_close(), false)];
    for (signal, typed) in signals {
        let (mut signal, inbox) = (signal?, inbox.clone());
        tokio::spawn(async move {
            // While the user's editor has the terminal, Ctrl+C is meant for that.
            while signal.recv().await.is_some() && typed && terminal::is_raw_mode_enabled().is_ok_and(|raw| !raw) {}
            let _ = inbox.send(Message::Stop(Ok(())));
        });
    }
    Ok(())
}
