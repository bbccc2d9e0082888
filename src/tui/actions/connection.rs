//! The connection settings, as part of a profile's or an environment's form.

use std::path::{Path, PathBuf};

use super::body::typed_path;
use crate::text::parse_time_limit;
use crate::tui::widgets::{Choice, Question};
use crate::workspace::Connection;

/// How a form spells a setting that is switched off, where an empty answer inherits it.
const OFF: &str = "none";

const KEYS: [&str; 7] = ["max_time", "connect_timeout", "proxy", "noproxy", "cacert", "cert", "key"];

/// The settings as answers, in the order of [`KEYS`].
fn answers(connection: &Connection) -> [String; 7] {
    let shown = connection.shown();
    KEYS.map(|key| match shown.iter().find(|(other, _)| *other == key) {
        Some((_, value)) if value.is_empty() => OFF.to_owned(),
        found => found.map(|(_, value)| value.clone()).unwrap_or_default(),
    })
}

/// `inherited` is what applies where an answer is left empty.
pub fn questions(own: &Connection, inherited: &Connection) -> impl Iterator<Item = Question> + use<> {
    let blank = [
        (Question::text("Time-out"), "no limit"),
        (Question::text("Connect time-out"), "30s"),
        (Question::text("Proxy").about("As in http://me:{{ proxy_password }}@host:3128, or none"), "as in https_proxy"),
        (Question::text("No proxy for"), "as in no_proxy"),
        (Question::path("CA file"), "the system's authorities"),
        (Question::path("Client certificate"), OFF),
        (Question::path("Client key"), "in the certificate's file"),
    ];
    let texts = blank.into_iter().zip(answers(own)).zip(answers(inherited));
    let texts = texts.map(|(((question, usual), own), inherited)| {
        question.answer(&own).hint(if inherited.is_empty() { usual.to_owned() } else { inherited })
    });
    let verifies = inherited.insecure != Some(true);
    let verify = if own.insecure.map_or(verifies, |insecure| !insecure) { "yes" } else { "no" };
    let choices = [Choice::new("yes", ""), Choice::new("no", "others could read or change what is sent")];
    texts.chain([Question::choice("Verify TLS", choices).answer(verify)])
}

/// The settings that the answers to [`questions`] make. An answer that is as it was keeps its
/// setting as it is written. Paths are kept from `folder` if they are in it.
pub fn settings(
    given: &[String],
    own: &Connection,
    inherited: &Connection,
    folder: &Path,
) -> Result<Connection, String> {
    let before = answers(own);
    let changed = |index: usize| given.get(index).map(|text| text.trim()).filter(|text| *text != before[index]);
    let filled = |text: &str| (!text.is_empty()).then(|| if text == OFF { String::new() } else { text.to_owned() });
    let time = |index, old| match changed(index) {
        None => Ok(old),
        Some("") => Ok(None),
        Some(text) => parse_time_limit(text).map(Some).map_err(|why| format!("`{text}` is no time-out: {why}")),
    };
    let text = |index, old: &Option<String>| changed(index).map_or_else(|| old.clone(), filled);
    let path = |index, old: &Option<PathBuf>| {
        changed(index).map_or_else(|| old.clone(), |typed| filled(typed).map(|typed| kept_path(&typed, folder)))
    };
    let insecure = given.get(KEYS.len()).is_some_and(|verify| verify == "no");
    let is_same = insecure == own.insecure.or(inherited.insecure).unwrap_or(false);
    Ok(Connection {
        max_time: time(0, own.max_time)?,
        connect_timeout: time(1, own.connect_timeout)?,
        proxy: text(2, &own.proxy),
        noproxy: text(3, &own.noproxy),
        cacert: path(4, &own.cacert),
        cert: path(5, &own.cert),
        key: path(6, &own.key),
        insecure: match is_same {
            true => own.insecure,
            false => Some(insecure).filter(|&insecure| insecure != inherited.insecure.unwrap_or(false)),
        },
    })
}

/// The form shows paths from the profile's folder and completes them from the working one, so both are taken.
fn kept_path(typed: &str, folder: &Path) -> PathBuf {
    let path = if typed.is_empty() || folder.join(typed).is_file() { typed.into() } else { typed_path(typed) };
    path.strip_prefix(folder).map(Path::to_owned).unwrap_or(path)
}
