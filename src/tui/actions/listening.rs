//! Verifying live traffic with the open profile's credentials.

use std::convert::Infallible;
use std::net::{IpAddr, SocketAddr};
use std::sync::mpsc;

use super::asking::Resume;
use crate::net::{Event, Listener, SEARCH_TIME, Verifier};
use crate::request::PublicUrl;
use crate::tui::app::App;
use crate::tui::dialog::Dialog;
use crate::tui::jobs::Outbox;
use crate::tui::panes::Pane;
use crate::tui::panes::diagnosis::Case;
use crate::tui::widgets::Question;

impl App {
    pub fn toggle_listening(&mut self) {
        if self.diagnosis.stop_listening() {
            return self.notify("Stopped listening.");
        }
        let questions = [
            Question::text("Port").answer("8080").hint("any free one"),
            self.public_url_question(),
            Question::text("Address").answer("127.0.0.1").required().about("0.0.0.0 lets other machines in"),
        ];
        let dialog = Dialog::ask("Listen for requests", questions, |app, [port, url, address]| {
            match socket(&address, &port).and_then(|socket| Ok((socket, app.public_url(&url)?))) {
                Ok((socket, url)) => app.listen(socket, url),
                Err(reason) => app.refuse(&reason),
            }
        });
        let intro = format!("{} A sender is told only whether it is accepted.", self.judged_as());
        self.dialog = Some(dialog.intro(intro.trim_start()));
    }

    fn listen(&mut self, socket: SocketAddr, url: Option<PublicUrl>) {
        let setup = self.setup();
        self.set_form_aside();
        self.focus(Pane::Diagnosis);
        self.diagnosis.search = Some(self.jobs.apart(
            move |workspace| workspace.verifier(&setup?),
            move |app, verifier| {
                app.diagnosis.search = None;
                match verifier {
                    Ok(verifier) => app.serve(socket, url, verifier),
                    Err(error) => app.mend(&error, Resume::with(move |app| app.listen(socket, url.clone()))),
                }
            },
        ));
    }

    fn serve(&mut self, socket: SocketAddr, url: Option<PublicUrl>, verifier: Verifier) {
        let (serial, outbox) = (self.diagnosis.stopped, self.jobs.outbox.clone());
        let (scheme, events) = (verifier.scheme.title.clone(), outbox.clone());
        self.diagnosis.search = Some(self.jobs.spawn(async move {
            let tell = move |event: Event| report(event, &scheme, serial, &events);
            let listener = Listener::start(socket, verifier, url, SEARCH_TIME, tell).await;
            outbox.apply(move |app| {
                app.diagnosis.search = None;
                match listener {
                    Ok(listener) => app.diagnosis.listening = Some(listener),
                    Err(error) => app.refuse_later(0, &format!("cannot listen on {socket}: {error}")),
                }
            });
        }));
    }
}

fn socket(address: &str, port: &str) -> Result<SocketAddr, String> {
    let address: IpAddr = address.trim().parse().map_err(|_| "the address is not one such as 127.0.0.1 or ::1")?;
    let port = if port.trim().is_empty() { Ok(0) } else { port.trim().parse() };
    Ok(SocketAddr::new(address, port.map_err(|_| "the port is not a number from 0 to 65535")?))
}

/// A diagnosis waits until the app has taken it, so that the listener's bounds hold while the app is busy.
fn report(event: Event, scheme: &str, serial: u64, outbox: &Outbox) {
    let (case, waits) = match &event {
        Event::Arrived(arrival) => (Case::arrived(arrival, scheme, None), false),
        Event::Diagnosed(arrival, report) => (Case::arrived(arrival, scheme, Some(report.as_deref())), true),
    };
    let (receipt, taken) = mpsc::channel::<Infallible>();
    outbox.apply(move |app| {
        if app.diagnosis.stopped == serial {
            app.take_case(case);
        }
        drop(receipt);
    });
    if waits {
        let _ = taken.recv();
    }
}
