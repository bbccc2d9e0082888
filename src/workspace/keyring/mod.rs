//! The system's keyring, asked seldom and never waited for without end.

#[cfg_attr(any(target_os = "macos", windows), path = "native.rs")]
#[cfg_attr(not(any(target_os = "macos", windows)), path = "secret_service.rs")]
mod system;

use std::collections::HashMap;
use std::sync::{Mutex, mpsc};
use std::thread;

use secrecy::{ExposeSecret, SecretString};

use super::files::locked;

/// What signpad's items are filed under.
const SERVICE: &str = "signpad";

/// Why the keyring did not do as asked. Each continues "the system keyring".
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Trouble {
    #[error("is not used while SIGNPAD_HOME is set")]
    Off,
    #[error("is absent or out of reach")]
    Unreachable,
    #[error("is locked")]
    Locked,
    #[error("did not answer within {} s", system::PATIENCE.as_secs())]
    Silent,
    #[error("no longer has it")]
    Gone,
    #[error("failed ({0})")]
    Failed(String),
}

impl Trouble {
    /// The way to a secret that could not be read.
    pub const fn advice(&self) -> &'static str {
        match self {
            Self::Locked | Self::Silent => "unlock it and try again",
            Self::Unreachable => {
                "outside your desktop session, as over SSH, give the value another way or store it again"
            }
            Self::Off | Self::Gone | Self::Failed(_) => "store the secret again",
        }
    }
}

type Outcome<T> = Result<T, Trouble>;

/// An item never changes, as a new value gets a new id. So what was read stays true for the run.
pub struct Keyring {
    on: bool,
    /// Held while the keyring is asked, so that two threads do not ask the same.
    memory: Mutex<Memory>,
}

#[derive(Default)]
struct Memory {
    read: HashMap<String, Outcome<SecretString>>,
    /// A keyring that has let one question time out would do so with the next.
    silent: bool,
}

impl Keyring {
    /// Nothing is connected to yet, nor ever unless it is `on`.
    pub fn new(on: bool) -> Self {
        Self { on, memory: Mutex::default() }
    }

    pub fn get(&self, id: &str) -> Outcome<SecretString> {
        let mut memory = locked(&self.memory);
        if let Some(outcome) = memory.read.get(id) {
            return outcome.clone();
        }
        let bytes = self.ask(&mut memory, id, system::get);
        let outcome = bytes.and_then(|bytes| String::from_utf8(bytes).map(Into::into).map_err(|_| Trouble::Gone));
        memory.read.insert(id.to_owned(), outcome.clone());
        outcome
    }

    /// The value, if it has been read or written in this run.
    pub fn known(&self, id: &str) -> Option<SecretString> {
        locked(&self.memory).read.get(id)?.clone().ok()
    }

    /// `label` is what the system's own tools call the item.
    pub fn put(&self, id: &str, label: String, value: &SecretString) -> Outcome<()> {
        let (mut memory, sent) = (locked(&self.memory), value.clone());
        self.ask(&mut memory, id, move |id| system::put(id, &label, sent.expose_secret().as_bytes()))?;
        memory.read.insert(id.to_owned(), Ok(value.clone()));
        Ok(())
    }

    pub fn delete(&self, id: &str) -> Outcome<()> {
        let mut memory = locked(&self.memory);
        memory.read.remove(id);
        self.ask(&mut memory, id, system::delete).or_else(|why| if why == Trouble::Gone { Ok(()) } else { Err(why) })
    }

    /// This never waits: a question that is being asked is as good as a new one.
    pub fn forget_failures(&self) {
        let Ok(mut memory) = self.memory.try_lock() else { return };
        memory.read.retain(|_, outcome| outcome.is_ok());
        memory.silent = false;
    }

    /// A call cannot be cancelled, so it has a thread that can be left behind.
    fn ask<T: Send + 'static>(
        &self,
        memory: &mut Memory,
        id: &str,
        call: impl FnOnce(&str) -> Outcome<T> + Send + 'static,
    ) -> Outcome<T> {
        if !self.on {
            return Err(Trouble::Off);
        }
        if memory.silent {
            return Err(Trouble::Silent);
        }
        let ((sender, receiver), id) = (mpsc::channel(), id.to_owned());
        thread::spawn(move || sender.send(call(&id)));
        let outcome = receiver.recv_timeout(system::PATIENCE);
        memory.silent = outcome.is_err();
        outcome.unwrap_or(Err(Trouble::Silent))
    }
}
