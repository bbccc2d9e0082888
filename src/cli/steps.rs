//! A signature's steps, laid out for reading or as JSON.

use std::ops::Range;

use crossterm::style::{Color, ContentStyle, Stylize};
use serde_json::{Value, json};

use crate::request::{Data, Origin, Request, Secrets};
use crate::signing::{Step, Trace};
use crate::text::{count, list, printable, visible};

/// How much of the start and of the end of a long value is shown.
const ENDS: usize = 320;

/// The width of the column of labels.
const LABELS: usize = 9;

pub struct View<'a> {
    pub secrets: &'a Secrets,
    pub reveal: bool,
    /// Whether long values are shown whole.
    pub full: bool,
    pub colour: bool,
}

impl View<'_> {
    /// Safe to print as it is.
    pub fn text(&self, title: &str, request: Option<&Request>, trace: &Trace) -> String {
        let url = |request: &Request| {
            format!("{} {}", self.plain(&request.method.as_str().into()), self.plain(&request.url()))
        };
        let facts = [
            request.map(|request| self.field("request", &url(request))),
            trace.time.map(|time| self.field("time", &time.to_string())),
            trace.nonce.as_ref().map(|nonce| self.field("nonce", &self.value(nonce))),
        ];
        let mut blocks = vec![self.block(title, &facts.into_iter().flatten().collect::<String>())];
        blocks.extend(trace.steps.iter().enumerate().map(|(index, step)| self.step(index + 1, step)));
        if let Some(signature) = &trace.signature {
            blocks.extend(self.results(signature, trace));
        }
        blocks.join("\n")
    }

    fn step(&self, number: usize, step: &Step) -> String {
        let mut lines = indented(&printable(&step.about));
        lines += &self.field("name", &printable(&step.name));
        lines += &self.field("formula", &printable(step.formula.trim_end()));
        match &step.value {
            Some(value) if value.is_empty() => lines += &self.field("value", &self.faint("(empty)")),
            Some(value) => {
                let form = if self.shown(value).is_raw() { ", shown in hex" } else { "" };
                lines += &self.field("value", &self.value(value));
                lines += &self.field("length", &(count(value.len(), "byte") + form));
            }
            None => lines += &self.field("value", &self.faint("(cannot be computed)")),
        }
        self.block(&format!("{number}. {}", step.title), &lines)
    }

    fn results(&self, signature: &Data, trace: &Trace) -> Vec<String> {
        let added = trace
            .added
            .iter()
            .map(|(place, value)| format!("{}: {}\n", printable(place.to_string()), self.plain(value)));
        let uncovered = self.secrets.scrub(&list(trace.uncovered.iter().map(ToString::to_string)));
        let blocks = [
            ("Added to the request", added.collect()),
            ("Not covered by the signature", printable(uncovered)),
            ("Secrets that are sent in clear", printable(list(&trace.exposed))),
            ("Signature", self.value(signature)),
        ];
        let filled = blocks.into_iter().filter(|(_, text)| !text.is_empty());
        filled.map(|(title, text)| self.block(title, &indented(&text))).collect()
    }

    fn block(&self, title: &str, lines: &str) -> String {
        format!("{}\n{lines}", self.styled(&printable(title), ContentStyle::new().bold()))
    }

    /// A label and its text, whose further lines start under the first.
    fn field(&self, label: &str, text: &str) -> String {
        let text = text.trim_end_matches('\n').replace('\n', &format!("\n{:LABELS$}", ""));
        indented(&(self.faint(&format!("{label:LABELS$}")) + &text))
    }

    fn shown(&self, data: &Data) -> Data {
        if self.reveal { data.clone() } else { self.secrets.mark(data).masked() }
    }

    /// One line, with spaces as they are.
    fn plain(&self, data: &Data) -> String {
        self.cut(&self.shown(data), |part| printable(part.to_bytes()).replace('\n', "␊"))
    }

    /// Every byte visible, coloured by where it came from, with a new line after each line feed.
    fn value(&self, data: &Data) -> String {
        let shown = self.shown(data);
        if shown.is_raw() {
            return self.cut(&shown, |part| hex::encode(part.to_bytes()));
        }
        self.cut(&shown, |part| {
            let runs = part.pieces().chunk_by(|a, b| a.tag.origin == b.tag.origin);
            let runs = runs.map(|run| (run[0].tag.origin, run.iter().map(|piece| piece.to_data()).collect::<Data>()));
            runs.map(|(origin, run)| self.lines(&run.to_bytes(), origin)).collect()
        })
    }

    fn lines(&self, bytes: &[u8], origin: Origin) -> String {
        let style = ContentStyle { foreground_color: colour(origin), ..ContentStyle::new() };
        let line = |line: &[u8]| self.styled(&visible(line), style) + if line.ends_with(b"\n") { "\n" } else { "" };
        bytes.split_inclusive(|&byte| byte == b'\n').map(line).collect()
    }

    fn cut(&self, data: &Data, show: impl Fn(&Data) -> String) -> String {
        match middle(data).filter(|_| !self.full) {
            None => show(data),
            Some(middle) => {
                let gap = self.faint(&format!(" … {} more; --full shows them … ", count(middle.len(), "byte")));
                show(&data.slice(0..middle.start)) + &gap + &show(&data.tail(middle.end))
            }
        }
    }

    fn faint(&self, text: &str) -> String {
        self.styled(text, ContentStyle::new().dim())
    }

    fn styled(&self, text: &str, style: ContentStyle) -> String {
        if self.colour { style.apply(text).to_string() } else { text.to_owned() }
    }

    /// Values are whole here, whatever their length.
    pub fn json(&self, scheme: &str, trace: &Trace) -> Value {
        let text = |data: &Data| self.shown(data).to_text();
        let added =
            trace.added.iter().map(|(place, value)| json!({ "place": place.to_string(), "value": text(value) }));
        json!({
            "scheme": scheme,
            "time": trace.time.map(|time| time.to_string()),
            "nonce": trace.nonce.as_ref().map(text),
            "steps": trace.steps.iter().map(|step| self.step_json(step)).collect::<Value>(),
            "signature": trace.signature.as_ref().map(text),
            "added": added.collect::<Value>(),
            "uncovered": trace.uncovered.iter().map(|part| self.secrets.scrub(&part.id())).collect::<Value>(),
            "exposed": trace.exposed,
        })
    }

    fn step_json(&self, step: &Step) -> Value {
        let shown = step.value.as_ref().map(|value| self.shown(value));
        let bytes = shown.as_ref().map(Data::to_bytes).unwrap_or_default();
        let (value, encoding) =
            str::from_utf8(&bytes).map_or_else(|_| (hex::encode(&bytes), "hex"), |text| (text.into(), "text"));
        json!({
            "name": step.name,
            "title": step.title,
            "about": step.about,
            "formula": step.formula,
            "value": shown.as_ref().map(|_| value),
            "encoding": encoding,
            "length": step.value.as_ref().map(Data::len),
            "masked": !self.reveal && shown.is_some_and(|shown| shown.has_secret()),
        })
    }
}

fn indented(text: &str) -> String {
    text.lines().map(|line| format!("   {line}\n")).collect()
}

/// The part of a long value to leave out, which starts and ends between characters.
fn middle(data: &Data) -> Option<Range<usize>> {
    let boundary = |at: usize| at + data.slice(at..at + 3).bytes().take_while(|byte| byte & 0xc0 == 0x80).count();
    (data.len() > 4 * ENDS).then(|| boundary(ENDS)..boundary(data.len() - ENDS))
}

const fn colour(origin: Origin) -> Option<Color> {
    match origin {
        Origin::Literal => None,
        Origin::Url | Origin::Header => Some(Color::DarkBlue),
        Origin::Body => Some(Color::DarkGreen),
        Origin::Variable => Some(Color::DarkYellow),
        Origin::Time | Origin::Nonce => Some(Color::DarkMagenta),
        Origin::Computed => Some(Color::DarkCyan),
    }
}
