//! Noticing that a profile or a scheme file has changed on disk.

use std::sync::Arc;
use std::time::Duration;

use crate::tui::app::App;
use crate::tui::jobs::{Lane, Task};

const INTERVAL: Duration = Duration::from_millis(500);

impl App {
    /// Only a change reaches the app, so an idle screen is never drawn again.
    pub fn watch_files(&self) -> Task {
        let (workspace, outbox) = (Arc::clone(&self.jobs.workspace), self.jobs.outbox.clone());
        let mut seen = workspace.revision();
        self.jobs.spawn(async move {
            loop {
                tokio::time::sleep(INTERVAL).await;
                let workspace = Arc::clone(&workspace);
                let look = move || (workspace.revision(), workspace.scheme_file_changed());
                let Ok((revision, scheme_changed)) = tokio::task::spawn_blocking(look).await else { return };
                if std::mem::replace(&mut seen, revision) != seen || scheme_changed {
                    outbox.apply(Self::reload);
                }
            }
        })
    }

    /// In the lane of the changes, so that an older state never lands after a newer one.
    fn reload(&mut self) {
        self.jobs.run(
            Lane::Store,
            |workspace| workspace.profiles(),
            |app, profiles| match profiles {
                Ok(profiles) => app.set_profiles(profiles),
                Err(error) => app.notify(error.to_string()),
            },
        );
    }
}
