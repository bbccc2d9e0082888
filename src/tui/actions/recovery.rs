//! Keeping unsaved edits on disk while they exist, and bringing back those that a crash left.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::saving::label;
use crate::text::list;
use crate::tui::app::App;
use crate::tui::document::{Document, Snapshot};
use crate::tui::jobs::Outbox;
use crate::tui::preview::sentence;
use crate::workspace::{Error, Recovered, Setup, Slot, Unsaved, Workspace};

/// Edits are written once the keys have rested this long.
const PAUSE: Duration = Duration::from_millis(500);

/// And after this long even if they never rest.
const LONGEST_WAIT: Duration = Duration::from_secs(3);

/// A document's id, and what to keep of it, if anything.
type Order = (u64, Option<(Unsaved, Setup)>);

/// Follows the app's documents. Dropping it writes what is still waiting, also during a panic.
pub struct Recovery {
    /// What the writer was last told, by document.
    told: HashMap<u64, Told>,
    /// The request as the command line gave it, which the same command would give again.
    given: (u64, Snapshot),
    writer: Option<(Sender<Order>, JoinHandle<()>)>,
}

#[derive(PartialEq, Eq)]
struct Told {
    snapshot: Snapshot,
    place: (Option<String>, Option<String>),
    /// Of the shown document's last signing, by which a secret in it may have become known.
    serial: Option<u64>,
}

impl Recovery {
    /// Brings back what was left. The latest of it is shown, unless the user `chose` what to open.
    pub fn start(app: &mut App, chose: bool) -> Self {
        let given = (app.document.id, app.document.snapshot());
        let slots = app.bring_back(chose);
        let recovered = app.documents().filter(|document| slots.contains_key(&document.id));
        let told = recovered.map(|document| (document.id, Told::of(document, None))).collect();
        let (workspace, outbox, (orders, queue)) =
            (Arc::clone(&app.jobs.workspace), app.jobs.outbox.clone(), mpsc::channel());
        let thread = thread::spawn(move || Writer { workspace, outbox, slots, failing: false }.run(&queue));
        Self { told, given, writer: Some((orders, thread)) }
    }

    /// Tells the writer what has changed. It takes no longer for a large body.
    pub fn follow(&mut self, app: &App) {
        let mut before = std::mem::take(&mut self.told);
        for document in app.documents().filter(|document| document.is_unsaved()) {
            let now = Told::of(document, (document.id == app.document.id).then_some(app.serial));
            if document.id == self.given.0 && now.snapshot == self.given.1 {
                continue;
            }
            if before.remove(&document.id).as_ref() != Some(&now) {
                let (profile, name) = now.place.clone();
                let unsaved = Unsaved { profile, name, saved: document.saved.clone(), draft: document.draft() };
                self.order((document.id, Some((unsaved, app.setup_for(document)))));
            }
            self.told.insert(document.id, now);
        }
        before.into_keys().for_each(|id| self.order((id, None)));
    }

    /// The user has quit, and was asked about any edits.
    pub fn discard(&mut self) {
        std::mem::take(&mut self.told).into_keys().for_each(|id| self.order((id, None)));
    }

    fn order(&self, order: Order) {
        if let Some((orders, _)) = &self.writer {
            // The writer is gone only if it panicked, which ends the app.
            let _ = orders.send(order);
        }
    }
}

impl Drop for Recovery {
    fn drop(&mut self) {
        if let Some((orders, thread)) = self.writer.take() {
            drop(orders);
            let _ = thread.join();
        }
    }
}

impl Told {
    fn of(document: &Document, serial: Option<u64>) -> Self {
        Self { snapshot: document.snapshot(), place: (document.profile.clone(), document.name.clone()), serial }
    }
}

struct Writer {
    workspace: Arc<Workspace>,
    outbox: Outbox,
    slots: HashMap<u64, Slot>,
    /// A failure is told once, and again only after a success.
    failing: bool,
}

impl Writer {
    /// Sleeps until there is an order. A removal waits for nothing.
    fn run(mut self, queue: &Receiver<Order>) {
        while let Ok(first) = queue.recv() {
            let (mut latest, deadline) = (HashMap::from([first]), Instant::now() + LONGEST_WAIT);
            while latest.values().all(Option::is_some)
                && let Some(left) = deadline.checked_duration_since(Instant::now())
                && let Ok(order) = queue.recv_timeout(left.min(PAUSE))
            {
                latest.extend([order]);
            }
            latest.extend(queue.try_iter());
            let outcome = latest.into_iter().map(|order| self.carry_out(order)).fold(Ok(()), Result::and);
            let was_failing = std::mem::replace(&mut self.failing, outcome.is_err());
            if let Some(error) = outcome.err().filter(|_| !was_failing) {
                self.outbox.apply(move |app| app.notify(format!("Edits would not outlive a crash: {error}.")));
            }
        }
    }

    fn carry_out(&mut self, (id, edits): Order) -> Result<(), Error> {
        let Some((unsaved, setup)) = edits else { return self.slots.remove(&id).map_or(Ok(()), Slot::discard) };
        let slot = match self.slots.entry(id) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(self.workspace.new_slot()?),
        };
        self.workspace.keep_unsaved(slot, &unsaved, &setup)
    }
}

impl App {
    /// Opens the edits that no running app has, and returns their slots by document.
    fn bring_back(&mut self, chose: bool) -> HashMap<u64, Slot> {
        let (mut slots, mut labels, mut notes) = (HashMap::new(), Vec::new(), Vec::new());
        let mut shown = chose.then_some(self.document.id);
        for recovered in self.jobs.workspace.recover() {
            let Recovered { unsaved, withheld, slot } = match recovered {
                Ok(recovered) => recovered,
                Err(error) => {
                    notes.push(sentence(&error));
                    continue;
                }
            };
            let document = self.document_for(unsaved);
            let (profile, name) = (document.profile.as_deref(), document.name.as_deref());
            let same = |other: &Document| name.is_some() && other.is(profile, name);
            if shown.is_none() || same(&self.document) {
                shown = Some(document.id);
            }
            self.parked.retain(|other| !same(other));
            labels.push(label(&document));
            notes.extend(withheld.then(|| "Secrets became placeholders.".to_owned()));
            slots.insert(document.id, slot);
            match same(&self.document) {
                true => self.document = document,
                false => self.parked.push(document),
            }
        }
        self.unpark(|document| Some(document.id) == shown);
        notes.dedup();
        let told = (!labels.is_empty()).then(|| format!("Recovered the unsaved edits of {}.", list(labels)));
        self.notice = told.into_iter().chain(notes).reduce(|told, note| format!("{told} {note}"));
        slots
    }

    /// The edits lose their name if its request is gone, or is open with other edits.
    fn document_for(&self, Unsaved { profile, name, saved, draft }: Unsaved) -> Document {
        let is_gone = |name: &String| match profile.as_deref().map(|profile| self.tree.profile(profile)) {
            Some(Ok(profile)) => !profile.requests.contains_key(name),
            Some(Err(error)) => matches!(error, Error::NotFound { .. }),
            None => true,
        };
        let is_taken = |name: &String| {
            self.documents().any(|other| other.is(profile.as_deref(), Some(name)) && other.is_unsaved())
        };
        let name = name.filter(|name| !is_gone(name) && !is_taken(name));
        // If the request has changed on disk, any other draft in its place has a save ask first.
        let saved = name.map(|name| (name, saved.unwrap_or_else(|| draft.clone())));
        let mut document = Document::new(profile, saved, draft);
        document.mark_unsaved();
        document
    }
}
