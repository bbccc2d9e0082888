//! The terminal app. One loop takes messages, updates the [`App`] and draws it; all else is a job.

mod actions;
mod app;
mod changes;
mod command;
mod dialog;
mod document;
mod help;
mod input;
mod jobs;
mod panes;
mod preferences;
mod preview;
mod recalled;
mod rows;
mod screen;
mod terminal;
mod theme;
mod widgets;

use std::io;
use std::sync::mpsc::{self, Receiver};

use self::actions::recovery::Recovery;
use self::app::{App, Effect};
use self::jobs::{Jobs, Message};
use self::preferences::Habits;
use self::screen::Areas;
use self::terminal::Terminal;
use crate::workspace::{self, Start, Workspace};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Workspace(#[from] workspace::Error),
    #[error(transparent)]
    Terminal(#[from] io::Error),
}

/// Runs the app until the user quits. Standard input and output must be a terminal.
pub fn run(workspace: Workspace, start: Start) -> Result<(), Error> {
    let (preferences, document) = workspace.preferences()?;
    let habits = Habits::of(&preferences, &document).map_err(workspace::Error::from)?;
    let (profiles, last, mouse) = (workspace.profiles()?, workspace.last_place().unwrap_or_default(), habits.mouse);
    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
    let (inbox, messages) = mpsc::channel();
    runtime.block_on(async { terminal::stop_on_signal(&inbox) })?;
    runtime.spawn(terminal::stop_when_closed(inbox.clone()));
    terminal::restore_on_panic(inbox.clone());
    let chose = start.draft.is_some() || start.setup.profile.is_some();
    let mut app =
        App::new(Jobs::new(workspace, inbox.clone(), runtime.handle().clone()), habits, profiles, start, last);
    let mut recovery = Recovery::start(&mut app, chose);
    let _watching = app.watch_files();
    let outcome = Terminal::take(mouse).and_then(|terminal| {
        terminal::read_input(inbox);
        event_loop(&mut app, terminal, &messages, &mut recovery)
    });
    drop(recovery);
    app.wind_up();
    if app.document.profile.is_some() {
        // Opening elsewhere next time is no reason to fail now.
        let _ = app.jobs.workspace.remember_place(app.place());
    }
    // A secret command or a look-up of a name may still be running, and is of no use now.
    runtime.shutdown_background();
    Ok(outcome?)
}

fn event_loop(
    app: &mut App,
    mut terminal: Terminal,
    messages: &Receiver<Message>,
    recovery: &mut Recovery,
) -> io::Result<()> {
    let (mut areas, mut receipts) = (Areas::default(), Vec::new());
    loop {
        app.mark_outdated();
        app.sift_response();
        app.settle_history();
        terminal.draw(|frame| areas = app.draw(frame))?;
        // Only now, so that signing does not compete with the echo for a core.
        app.settle();
        recovery.follow(app);
        receipts.clear();
        for message in messages.recv().into_iter().chain(messages.try_iter()) {
            match message {
                Message::Input(events, receipt) => {
                    app.held.extend(events);
                    receipts.push(receipt);
                }
                Message::Apply(change) => change(app),
                Message::Stop(outcome) => return outcome,
            }
        }
        app.handle_input(&areas);
        for effect in std::mem::take(&mut app.effects) {
            match effect {
                Effect::Copy(text) => terminal.copy(&text)?,
                Effect::EditOutside => terminal = terminal.lend(|| app.edit_outside())?,
                Effect::Quit => {
                    recovery.discard();
                    return Ok(());
                }
            }
        }
    }
}
