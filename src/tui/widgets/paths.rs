//! Completing a path as it is typed. This reads the disk, so call it off the drawing thread.

use std::path::{Path, PathBuf, is_separator};

/// A folder with more entries than this is read only in part.
const MOST_READ: usize = 20_000;

const MOST_OFFERED: usize = 200;

/// The paths that start with `typed`, in order and spelt as it is. Folders end in a slash.
///
/// A relative path starts at `base`, and `~/` at the home folder. Hidden files are offered once their dot is typed.
pub fn complete_path(typed: &str, base: &Path) -> Vec<String> {
    if typed == "~" {
        return vec!["~/".into()];
    }
    let (folder, start) = typed.split_at(typed.rfind(is_separator).map_or(0, |separator| separator + 1));
    let Some(Ok(entries)) = resolve(folder, base).map(std::fs::read_dir) else { return Vec::new() };
    let names =
        entries.take(MOST_READ).flatten().filter_map(|entry| Some((entry.file_name().into_string().ok()?, entry)));
    let mut names: Vec<_> =
        names.filter(|(name, _)| name.starts_with(start) && name.starts_with('.') == start.starts_with('.')).collect();
    names.sort_by(|(a, _), (b, _)| a.cmp(b));
    if names.len() > MOST_OFFERED {
        // The last one stays, so that what the offers have in common holds for all of the matches.
        names.drain(MOST_OFFERED - 1..names.len() - 1);
    }
    let slash = |path: PathBuf| if path.is_dir() { "/" } else { "" };
    names.into_iter().map(|(name, entry)| format!("{folder}{name}{}", slash(entry.path()))).collect()
}

fn resolve(folder: &str, base: &Path) -> Option<PathBuf> {
    match folder.strip_prefix('~').filter(|rest| rest.starts_with(is_separator)) {
        Some(rest) => Some(std::env::home_dir()?.join(rest.trim_start_matches(is_separator))),
        None => Some(Path::new(".").join(base).join(folder)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_are_spelt_as_typed() {
        let base = tempfile::tempdir().unwrap();
        std::fs::create_dir(base.path().join("pics")).unwrap();
        for name in ["pics/牛.png", "pin.txt", ".env"] {
            std::fs::write(base.path().join(name), "").unwrap();
        }
        let complete = |typed: &str| complete_path(typed, base.path()).join(" ");
        assert_eq!(
            ["", "pic", "./pics/", ".", "none/"].map(complete),
            ["pics/ pin.txt", "pics/", "./pics/牛.png", ".env", ""]
        );
        let absolute = base.path().join("pin").display().to_string();
        assert_eq!(complete_path(&absolute, Path::new("elsewhere")), [format!("{absolute}.txt")]);
    }

    #[test]
    fn a_tilde_is_the_home_folder() {
        assert_eq!(resolve("~/a/", Path::new("base")), std::env::home_dir().map(|home| home.join("a")));
    }
}
