//! Work that runs off the drawing thread. Each job ends by handing the app a change to apply.

use std::cell::OnceCell;
use std::convert::Infallible;
use std::io;
use std::sync::Arc;
use std::sync::mpsc::{self, Sender};
use std::thread;

use crossterm::event::Event;
use tokio::runtime::Handle;
use tokio::sync::RwLock;
use tokio::task::AbortHandle;

use super::app::App;
use crate::workspace::Workspace;

pub enum Message {
    /// More input is read once the receipt is dropped.
    Input(Vec<Event>, Sender<Infallible>),
    Apply(Box<dyn FnOnce(&mut App) + Send>),
    Stop(io::Result<()>),
}

/// The way back to the app from another thread.
#[derive(Clone)]
pub struct Outbox(Sender<Message>);

impl Outbox {
    pub fn apply(&self, change: impl FnOnce(&mut App) + Send + 'static) {
        // The app may have quit meanwhile, and then nothing needs the result.
        let _ = self.0.send(Message::Apply(Box::new(change)));
    }
}

type Job = Box<dyn FnOnce() + Send>;

/// Each lane has a thread, so that slow work of one kind does not hold up another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lane {
    /// Changes to stored data. Every job runs, in order.
    Store,
    /// In these, a job that is still waiting gives way to a newer one.
    Sign,
    Check,
    Inspect,
}

pub struct Jobs {
    pub workspace: Arc<Workspace>,
    pub outbox: Outbox,
    runtime: Handle,
    /// Each task that has to be seen through holds a share.
    unfinished: Arc<RwLock<()>>,
    lanes: [OnceCell<Sender<Job>>; 4],
}

/// A running task, which is cancelled when this is dropped.
pub struct Task(AbortHandle);

impl Drop for Task {
    fn drop(&mut self) {
        self.0.abort();
    }
}

/// Work that is wanted for as long as this is kept.
pub struct Errand {
    _wanted: Arc<()>,
}

impl Jobs {
    pub fn new(workspace: Workspace, inbox: Sender<Message>, runtime: Handle) -> Self {
        let (unfinished, lanes) = Default::default();
        Self { workspace: Arc::new(workspace), outbox: Outbox(inbox), runtime, unfinished, lanes }
    }

    /// A lane's thread starts with its first job, so that none delays the first frame.
    fn queue(&self, lane: Lane, job: Job) {
        let start = || {
            let (sender, queue) = mpsc::channel::<Job>();
            thread::spawn(move || {
                while let Ok(job) = queue.recv() {
                    let newer = (lane != Lane::Store).then(|| queue.try_iter().last()).flatten();
                    newer.unwrap_or(job)();
                }
            });
            sender
        };
        // The thread is gone only if it panicked, which ends the app.
        let _ = self.lanes[lane as usize].get_or_init(start).send(job);
    }

    /// Does `work` in a lane, and `then` on the drawing thread.
    pub fn run<T: Send + 'static>(
        &self,
        lane: Lane,
        work: impl FnOnce(&Workspace) -> T + Send + 'static,
        then: impl FnOnce(&mut App, T) + Send + 'static,
    ) {
        let (workspace, outbox) = (Arc::clone(&self.workspace), self.outbox.clone());
        self.queue(
            lane,
            Box::new(move || {
                let result = work(&workspace);
                outbox.apply(move |app| then(app, result));
            }),
        );
    }

    /// The same on a thread of its own, for work that may take long. Dropping the task drops the result.
    pub fn apart<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Workspace) -> T + Send + 'static,
        then: impl FnOnce(&mut App, T) + Send + 'static,
    ) -> Task {
        let (workspace, outbox) = (Arc::clone(&self.workspace), self.outbox.clone());
        self.spawn(async move {
            if let Ok(result) = tokio::task::spawn_blocking(move || work(&workspace)).await {
                outbox.apply(move |app| then(app, result));
            }
        })
    }

    /// The same for work that can stop early: it is given a way to ask whether the errand has been dropped.
    pub fn errand<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Workspace, &dyn Fn() -> bool) -> T + Send + 'static,
        then: impl FnOnce(&mut App, T) + Send + 'static,
    ) -> Errand {
        let (workspace, outbox, wanted) = (Arc::clone(&self.workspace), self.outbox.clone(), Arc::new(()));
        let watch = Arc::downgrade(&wanted);
        self.runtime.spawn_blocking(move || {
            let result = work(&workspace, &|| watch.strong_count() == 0);
            outbox.apply(move |app| {
                if watch.strong_count() > 0 {
                    then(app, result);
                }
            });
        });
        Errand { _wanted: wanted }
    }

    /// Runs a task that [`Self::finish`] waits for.
    pub fn see_through(&self, task: impl Future<Output = ()> + Send + 'static) {
        let share = Arc::clone(&self.unfinished).try_read_owned();
        self.runtime.spawn(async move {
            task.await;
            drop(share);
        });
    }

    pub fn spawn(&self, task: impl Future<Output = ()> + Send + 'static) -> Task {
        Task(self.runtime.spawn(task).abort_handle())
    }

    /// Waits until everything that was to be stored is.
    pub fn finish(&self) {
        let (done, wait) = mpsc::channel::<Infallible>();
        self.queue(Lane::Store, Box::new(move || drop(done)));
        let _ = wait.recv();
        drop(self.unfinished.blocking_write());
    }
}
