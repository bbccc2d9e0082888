//! Judging what other code made: a captured request, a signature or a string.

use std::path::PathBuf;

use bytes::Bytes;

use super::asking::Resume;
use super::body::typed_path;
use super::pins::parse_pins;
use crate::interchange::{self, Consent, captures};
use crate::net::{SEARCH_TIME, deadline};
use crate::request::PublicUrl;
use crate::signing::{ExpectError, SignError};
use crate::text::unmarked;
use crate::tui::app::App;
use crate::tui::dialog::Dialog;
use crate::tui::panes::Pane;
use crate::tui::panes::diagnosis::Case;
use crate::tui::widgets::Question;
use crate::workspace::{BODY_LIMIT, Draft, Error, Pins, Setup, Workspace};

#[derive(Clone)]
enum Input {
    File(PathBuf),
    Pasted(Bytes),
}

#[derive(Clone)]
enum Suspect {
    Capture(Input, Option<PublicUrl>, Consent),
    Signature(String, Pins),
    String(Input, Pins),
}

#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error(transparent)]
    Workspace(#[from] Error),
    #[error(transparent)]
    Capture(#[from] interchange::Error),
    #[error(transparent)]
    Expect(#[from] ExpectError),
    #[error(transparent)]
    Sign(#[from] SignError),
    #[error("the request is not signed, so it has no steps; choose a scheme first")]
    Unsigned,
}

impl Input {
    fn name(&self) -> String {
        match self {
            Self::File(path) => path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            Self::Pasted(_) => "what was pasted".into(),
        }
    }

    fn read(&self) -> Result<interchange::Input, Error> {
        match self {
            Self::File(path) => interchange::Input::of_file(path, BODY_LIMIT),
            Self::Pasted(bytes) => {
                Ok(interchange::Input { name: self.name(), bytes: bytes.clone(), ..Default::default() })
            }
        }
    }
}

impl Suspect {
    fn with(&self, consent: Consent) -> Self {
        match self.clone() {
            Self::Capture(input, url, _) => Self::Capture(input, url, consent),
            other => other,
        }
    }

    fn judge(&self, workspace: &Workspace, setup: Setup, draft: &Draft) -> Result<Vec<Case>, Failure> {
        let stop = deadline(SEARCH_TIME);
        let prepare = |pins: &Pins| {
            let prepared = workspace.prepare(&Setup { pins: pins.clone(), ..setup.clone() }, draft);
            let (title, lack) = (prepared.scheme.as_ref().map(|scheme| scheme.title.clone()), prepared.request.clone());
            (prepared, title.unwrap_or_default(), lack.err().map_or(Failure::Unsigned, Failure::from))
        };
        match self {
            Self::Capture(input, url, consent) => {
                let (verifier, read) =
                    (workspace.verifier(&setup)?, interchange::Input { consent: *consent, ..input.read()? });
                let found = captures(&read, url.as_ref(), &verifier, None)?;
                let judged = found.iter().map(|captured| {
                    let report = captured.diagnose(&verifier, &stop)?;
                    let number =
                        if found.len() > 1 { format!("request {} of ", captured.number) } else { String::new() };
                    let (method, target) = (&report.request.method, report.request.target.masked().to_text());
                    let label = format!("{method} {target}, from {number}{}", input.name());
                    Ok(Case::judged(label, "captured", &verifier.scheme.title, &report))
                });
                judged.collect()
            }
            Self::Signature(signature, pins) => {
                let (prepared, title, lack) = prepare(pins);
                let report = prepared.diagnose(signature, pins, &stop).ok_or(lack)??;
                let label = format!("Signature {}", prepared.secrets.scrub(signature));
                Ok(vec![Case::judged(label, "as it should be", &title, &report)])
            }
            Self::String(input, pins) => {
                let (prepared, title, lack) = prepare(pins);
                let comparison = prepared.compare(&unmarked(&input.read()?.bytes).into());
                let (comparison, trace) =
                    comparison.zip(prepared.trace).filter(|_| prepared.request.is_ok()).ok_or(lack)?;
                Ok(vec![Case::compared(format!("String from {}", input.name()), &title, trace, &comparison)])
            }
        }
    }
}

impl App {
    /// With nothing `pasted`, it asks for a file.
    pub fn ask_for_capture(&mut self, pasted: Option<Bytes>) {
        let about = "HTTP text, a curl command or a HAR file. Or paste one into the Diagnosis pane.";
        self.ask_with_input(
            "Verify a captured request",
            pasted,
            about,
            [self.public_url_question()],
            |app, input, [url]| app.public_url(&url).map(|url| Suspect::Capture(input, url, Consent::Unasked)),
        );
    }

    pub fn ask_for_string(&mut self, pasted: Option<Bytes>) {
        let about = "The text that your code signed. Or paste it into the Diagnosis pane.";
        self.ask_with_input("Compare your string", pasted, about, self.used_pins_questions(), |_, input, answers| {
            parse_pins(answers).map(|pins| Suspect::String(input, pins))
        });
    }

    pub fn ask_for_signature(&mut self, pasted: &str) {
        let about = "What your code made for the open request, or the whole header with it";
        let [time, nonce] = self.used_pins_questions();
        let questions = [Question::text("Signature").required().about(about).answer(pasted), time, nonce];
        let dialog = Dialog::ask("Diagnose your signature", questions, |app, [signature, time, nonce]| {
            app.judge(parse_pins([time, nonce]).map(|pins| Suspect::Signature(signature, pins)));
        });
        self.dialog = Some(dialog.intro(self.judged_as()));
    }

    /// Terminals send a pasted line break as CR, so the text's own kind is lost, and LF is the likelier.
    pub fn ask_about_paste(&mut self, text: &str) {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let (request, string) = (Bytes::from(text.clone()), Bytes::from(text.clone()));
        let dialog =
            Dialog::text("What did you paste?", "A whole request, a signature, or the string that your code signed?")
                .answer('r', "request", move |app| app.ask_for_capture(Some(request.clone())))
                .answer('s', "signature", move |app| app.ask_for_signature(text.trim()))
                .answer('t', "string", move |app| app.ask_for_string(Some(string.clone())));
        self.dialog = Some(dialog);
    }

    fn ask_with_input<const N: usize>(
        &mut self,
        title: &str,
        pasted: Option<Bytes>,
        about: &str,
        others: [Question; N],
        suspect: impl Fn(&mut Self, Input, [String; N]) -> Result<Suspect, String> + 'static,
    ) {
        let file = pasted.is_none().then(|| Question::path("File").required().about(about));
        let dialog = Dialog::form(title, file.into_iter().chain(others), move |app, mut answers| {
            let input = pasted.clone().map_or_else(|| Input::File(typed_path(&answers.remove(0))), Input::Pasted);
            if let Ok(answers) = answers.try_into() {
                let suspect = suspect(app, input, answers);
                app.judge(suspect);
            }
        });
        self.dialog = Some(dialog.intro(self.judged_as()));
    }

    fn used_pins_questions(&self) -> [Question; 2] {
        let [time, nonce] = self.pins_questions();
        [
            time.hint("").about("The one that your code used, such as 1767323045"),
            nonce.hint("").about("Likewise, if it used one"),
        ]
    }

    pub(super) fn public_url_question(&self) -> Question {
        let about = "Where the sender addressed it, if it came through a tunnel or a proxy";
        Question::text("Public URL").about(about).answer(&self.diagnosis.public_url)
    }

    pub(super) fn public_url(&mut self, typed: &str) -> Result<Option<PublicUrl>, String> {
        let url = Some(typed.trim()).filter(|url| !url.is_empty()).map(str::parse).transpose()?;
        typed.clone_into(&mut self.diagnosis.public_url);
        Ok(url)
    }

    /// Says whose credentials decide.
    pub(super) fn judged_as(&self) -> String {
        let Ok(Some(profile)) = self.profile() else { return String::new() };
        let environment = self.environment(&profile).map(|name| format!(" › {name}")).unwrap_or_default();
        format!("It is judged with the scheme and the credentials of {}{environment}.", profile.name)
    }

    fn judge(&mut self, suspect: Result<Suspect, String>) {
        let (suspect, setup) = match (suspect, self.setup()) {
            (Ok(suspect), Ok(setup)) => (suspect, setup),
            (Err(reason), _) => return self.refuse(&reason),
            (_, Err(error)) => return self.refuse(&error),
        };
        let (draft, again) = (self.document.draft(), suspect.clone());
        self.set_form_aside();
        self.focus(Pane::Diagnosis);
        let work = move |workspace: &Workspace| suspect.judge(workspace, setup, &draft);
        self.diagnosis.search = Some(self.jobs.apart(work, |app, judged| {
            app.diagnosis.search = None;
            match judged {
                Ok(cases) => cases.into_iter().for_each(|case| app.take_case(case)),
                Err(Failure::Workspace(error)) => {
                    app.mend(&error, Resume::with(move |app| app.judge(Ok(again.clone()))))
                }
                Err(Failure::Capture(interchange::Error::NeedsConsent { name, files })) => {
                    app.ask_for_consent(&name, &files, move |app, consent| app.judge(Ok(again.with(consent))))
                }
                Err(Failure::Expect(error @ ExpectError::Unpinned { time, .. })) => {
                    app.refuse_later(if time { 1 } else { 2 }, &error)
                }
                Err(failure) => app.refuse_later(0, &failure),
            }
        }));
    }

    pub fn take_case(&mut self, case: Case) {
        if self.diagnosis.put(case, self.reveal) && (self.focus == Pane::Diagnosis || self.shows_case) {
            self.show_case();
        }
    }

    /// Puts the selected case's steps in the Signature pane, opened where it went wrong.
    pub fn show_case(&mut self) {
        let Some(case) = self.diagnosis.selected() else { return self.leave_case() };
        let Some((steps, culprit)) = case.steps.clone().map(|steps| (steps, case.culprit.clone())) else { return };
        (self.serial, self.shows_case) = (self.serial + 1, true);
        self.signature.show(steps, self.reveal);
        culprit.iter().for_each(|step| self.signature.open(step, self.reveal));
    }

    pub fn select_case(&mut self, by: isize) {
        self.diagnosis.select_by(by, self.reveal);
        self.show_case();
    }
}
