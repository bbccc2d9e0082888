//! Import and export.

mod captures;
#[cfg(unix)]
mod curl;
#[cfg(unix)]
mod export;
mod formats;
mod limits;
mod postman;
mod profiles;

use crate::support::{Home, Ran};

impl Home {
    /// Imports into the profile `api`.
    fn import(&self, text: impl AsRef<[u8]>, options: &[&str]) -> Ran {
        self.run_with_input(&[&["import", "-", "--into", "api"], options].concat(), text)
    }

    /// Imports one request, and gives its TARGET.
    #[track_caller]
    fn import_one(&self, text: impl AsRef<[u8]>) -> String {
        self.import(text, &["--yes"]).exits(0).text().trim_end().to_owned()
    }

    /// A request as HTTP text with its whole URL, LF line ends, and none of the headers that every request has.
    #[track_caller]
    fn request(&self, arguments: &[&str]) -> String {
        let text = self.run(&[&["export", "--as", "http"], arguments].concat()).exits(0).text();
        let usual = ["Host: ", "User-Agent: signpad", "Accept: */*", "Content-Length: "];
        let lines = text.lines().filter(|line| !usual.iter().any(|start| line.starts_with(start)));
        lines.collect::<Vec<_>>().join("\n").replace(" HTTP/1.1", "").trim_end().to_owned()
    }
}
