//! Another time signed than the one that was sent.

use jiff::{SignedDuration, Timestamp};

use super::super::Cause;
use super::super::mistake::Odds::{self, Common, Occasional, Rare};
use super::super::mistake::{Change, Topic};
use super::super::tree::Node;
use super::{Catalog, replace};
use crate::request::{Data, Request, form};
use crate::signing::expr::{Evaluator, Expr};
use crate::signing::functions::Inverse;
use crate::signing::scheme::Uses;
use crate::signing::verify::Reading;
use crate::signing::{Area, Moment};
use crate::text::{parse_time, span};

const ONCE: Topic =
    Topic(Cause::Time, "Read the clock once, and use that one text both in the signature and in the request.");
const UTC: Topic = Topic(Cause::Time, "Take every date and time in UTC, from one reading of the clock.");

/// How far apart two readings of the clock are looked for.
const MILLISECONDS: i64 = 2000;
const SECONDS: i64 = 120;

/// The name completes "signed …".
type Format = (Odds, &'static str, fn(Timestamp) -> String);

const FORMATS: &[Format] = &[
    (Common, "in seconds", |time| time.as_second().to_string()),
    (Common, "in milliseconds", |time| time.as_millisecond().to_string()),
    (Rare, "in microseconds", |time| time.as_microsecond().to_string()),
    (Rare, "in nanoseconds", |time| time.as_nanosecond().to_string()),
    (Rare, "in seconds with .0 after them", |time| format!("{}.0", time.as_second())),
    (Rare, "in seconds with a fraction", |time| time.strftime("%s.%3f").to_string()),
    (Occasional, "as ISO 8601 in whole seconds", |time| format!("{time:.0}")),
    (Occasional, "as ISO 8601 with milliseconds", |time| format!("{time:.3}")),
    (Rare, "as ISO 8601 with microseconds", |time| format!("{time:.6}")),
    (Rare, "as ISO 8601 with +00:00", |time| time.strftime("%Y-%m-%dT%H:%M:%S+00:00").to_string()),
    (Rare, "as ISO 8601 without its Z", |time| time.strftime("%Y-%m-%dT%H:%M:%S").to_string()),
    (Rare, "as ISO 8601 without dashes and colons", |time| time.strftime("%Y%m%dT%H%M%SZ").to_string()),
    (Rare, "as a date and a time with a space between them", |time| time.strftime("%Y-%m-%d %H:%M:%S").to_string()),
    (Rare, "as an HTTP date", |time| time.strftime("%a, %d %b %Y %H:%M:%S GMT").to_string()),
    (Rare, "as a date alone", |time| time.strftime("%Y%m%d").to_string()),
    (Rare, "as a date with dashes", |time| time.strftime("%Y-%m-%d").to_string()),
];

/// The offsets from UTC that zones have.
pub fn zone_offsets() -> impl Iterator<Item = SignedDuration> {
    let uneven = [-570, -210, -150, 210, 270, 330, 345, 390, 570, 630];
    (-12..=14).filter(|hours| *hours != 0).map(|hours| hours * 60).chain(uneven).map(SignedDuration::from_mins)
}

/// "+05:30".
pub fn zone_name(offset: SignedDuration) -> String {
    let minutes = offset.as_mins().abs();
    format!("{}{:02}:{:02}", if offset.is_negative() { '-' } else { '+' }, minutes / 60, minutes % 60)
}

/// What a formula of the time gives at another time.
pub fn written_at(reading: &Reading<'_>, formula: &Expr, time: Timestamp) -> Option<Data> {
    let moment = Moment { time, nonce: Data::default(), seed: reading.moment.seed };
    Evaluator::new(&reading.scheme.slots, &reading.given, &moment, None).text(formula).ok()
}

impl<'a> Catalog<'a> {
    fn clocks(&self) -> Vec<&'a Node<'a>> {
        let scheme = self.tree.reading.scheme;
        let is_clock =
            |node: &&Node<'_>| node.function().is_some_and(|function| matches!(function.inverse, Inverse::Clock(_)));
        self.tree.live().filter(is_clock).filter(|node| scheme.uses(node.expr).any(Uses::TIME)).collect()
    }

    /// The time that the sender meant, even if it wrote it in the wrong unit.
    fn sent_time(&self) -> Option<Timestamp> {
        let written = self.tree.reading.facts.time()?;
        parse_time(&written.text.to_text()).ok().or(written.time)
    }

    /// Gives these clocks other texts. With `in_request`, also the time where it is signed as part of the request.
    fn retimed(
        &self,
        clocks: &[&'a Node<'a>],
        in_request: bool,
        write: impl Fn(&Expr) -> Option<Data> + Clone + 'a,
    ) -> Change<'a> {
        let at_clock = |&node: &&'a Node<'a>| {
            let write = write.clone();
            Change::text(&[node.id], move |old| Some(old.recoded(write(node.expr)?)))
        };
        let change = clocks.iter().map(at_clock).fold(Change::default(), Change::and);
        let reading = self.tree.reading;
        let carriers = reading
            .scheme
            .placements
            .iter()
            .filter(|placement| placement.uses.any(Uses::TIME) && !placement.uses.any(Uses::SIGNATURE));
        let is_read = |area: Area| match area {
            Area::Header => Uses::HEADERS,
            Area::Query => Uses::QUERY,
            _ => Uses::BODY,
        };
        let signed = reading.scheme.uses[reading.scheme.signature];
        let areas: Vec<Area> =
            carriers.map(|placement| placement.place.area).filter(|area| signed.any(is_read(*area))).collect();
        let Some(written) = reading.facts.time().filter(|_| in_request) else { return change };
        // A step that is taken from the request may have the time in it.
        let received =
            reading.scheme.steps.iter().filter(|step| step.received && reading.scheme.uses[step.slot].any(Uses::TIME));
        let sites: Vec<usize> =
            received.filter_map(|step| self.tree.mentions(step.slot)).flat_map(|(sites, _)| sites).copied().collect();
        let rewrite_step = write.clone();
        let change = change.and(Change::text(&sites, move |text| {
            Some(replace(text, &written.text.to_text(), &rewrite_step(written.formula)?.to_text()))
        }));
        if areas.is_empty() {
            return change;
        }
        change.and(Change::request(move |request| {
            if let Some(new) = write(written.formula) {
                areas.iter().for_each(|area| rewrite(request, *area, &written.text, &new));
            }
        }))
    }

    fn shifted(&self, clocks: &[&'a Node<'a>], in_request: bool, time: Timestamp, by: SignedDuration) -> Change<'a> {
        let reading = self.tree.reading;
        self.retimed(clocks, in_request, move |formula| written_at(reading, formula, time.checked_add(by).ok()?))
    }

    fn read_twice(&mut self, odds: Odds, clocks: &[&'a Node<'a>], time: Timestamp, by: SignedDuration) {
        let side = if by.is_negative() { "before" } else { "after" };
        let gap = if by.subsec_nanos() == 0 { span(by) } else { format!("{} ms", by.as_millis().abs()) };
        let what = format!("The clock was read twice: the time that was signed is {gap} {side} the one that was sent");
        self.add(ONCE, odds, &what, self.shifted(clocks, true, time, by));
        if by.abs() <= SignedDuration::from_secs(5) && by.subsec_nanos() == 0 && !clocks.is_empty() {
            self.add(ONCE, Rare, what, self.shifted(clocks, false, time, by));
        }
    }

    pub(super) fn times(&mut self) {
        let (Some(time), clocks) = (self.sent_time(), self.clocks()) else { return };
        for (odds, milliseconds) in
            [(Common, 1000), (Occasional, 2000), (Occasional, 1), (Rare, 2), (Rare, 3000), (Rare, 3)]
        {
            for sign in [-1, 1] {
                let by = SignedDuration::from_millis(sign * milliseconds);
                if by.subsec_nanos() == 0 || self.shows_milliseconds() {
                    self.read_twice(odds, &clocks, time, by);
                }
            }
        }
        let respelt = self.shifted(&clocks, true, time, SignedDuration::ZERO);
        self.add(ONCE, Common, "The time was signed in the scheme's format, and sent in another", respelt);
        let alone = clocks.iter().map(|clock| (vec![*clock], false)).filter(|_| clocks.len() > 1);
        for (clocks, in_request) in [(clocks.clone(), true)].into_iter().chain(alone) {
            for &(odds, how, write) in FORMATS {
                let change = self.retimed(&clocks, in_request, move |_| Some(write(time).into()));
                self.add(
                    ONCE,
                    if in_request { odds } else { Rare },
                    format!("The time was signed {how}, and sent in another form"),
                    change,
                );
            }
        }
        let times = &self.tree.reading.facts.times;
        let as_written = |formula: &Expr| {
            times.iter().find(|written| written.formula == formula).map(|written| written.text.clone())
        };
        self.add(
            UTC,
            Common,
            "The request's date and its time disagree, as when one is local",
            self.retimed(&clocks, false, as_written),
        );
    }

    fn shows_milliseconds(&self) -> bool {
        let reading = self.tree.reading;
        let differs = |formula: &Expr| {
            let [first, second] = [0, 1].map(|at| written_at(reading, formula, Timestamp::constant(0, at * 1_000_000)));
            first != second
        };
        reading.facts.time().is_some_and(|written| differs(written.formula))
    }

    pub(super) fn nearby_times(&mut self) {
        let (Some(time), clocks) = (self.sent_time(), self.clocks()) else { return };
        for offset in zone_offsets() {
            let zone = zone_name(offset);
            let what = format!("The time was signed as local time at UTC{zone}, and sent as UTC");
            self.add(UTC, Rare, what, self.shifted(&clocks, true, time, offset));
            for clock in clocks.iter().filter(|_| clocks.len() > 1) {
                let alike: Vec<&Node<'_>> = clocks.iter().copied().filter(|other| other.expr == clock.expr).collect();
                let what = format!("In {}, the date or time was local, as at UTC{zone}", self.tree.step_name(clock.id));
                self.add(UTC, Rare, what, self.shifted(&alike, false, time, offset));
            }
        }
        for offset in zone_offsets() {
            let what = format!("The time was signed as UTC, and sent as local time at UTC{}", zone_name(offset));
            self.add(UTC, Rare, what, self.shifted(&clocks, true, time, -offset));
        }
        let is_exact = self.shows_milliseconds();
        let milliseconds = (1..=MILLISECONDS).filter(|_| is_exact).map(SignedDuration::from_millis);
        for by in (1..=SECONDS).map(SignedDuration::from_secs).chain(milliseconds).flat_map(|by| [-by, by]) {
            self.read_twice(Rare, &clocks, time, by);
        }
        // Whole seconds were sent, so the milliseconds that were signed are unknown.
        let was_sent_as_seconds =
            self.tree.reading.facts.time().is_some_and(|written| written.text.is(time.as_second().to_string()));
        for fraction in (1..1000).filter(|_| was_sent_as_seconds) {
            let change =
                self.retimed(&clocks, true, move |_| Some((time.as_millisecond() + fraction).to_string().into()));
            self.add(ONCE, Rare, "The time was signed in milliseconds, and sent in seconds", change);
            let text = move |_: &Expr| Some(format!("{}.{fraction:03}", time.as_second()).trim_end_matches('0').into());
            let change = self.retimed(&clocks, true, text);
            self.add(ONCE, Rare, "The time was signed with a fraction of a second, and sent without", change);
        }
    }
}

fn rewrite(request: &mut Request, area: Area, old: &Data, new: &Data) {
    let swapped = |text: &Data| {
        let plain = replace(text, &old.to_text(), &new.to_text());
        if plain == *text { replace(text, &form::encode(old).to_text(), &form::encode(new).to_text()) } else { plain }
    };
    match area {
        Area::Header => request
            .headers
            .0
            .iter_mut()
            .filter(|header| header.value == *old)
            .for_each(|header| header.value = new.clone()),
        Area::Query => request.target = swapped(&request.target),
        Area::Form | Area::Json | Area::Xml => request.body = swapped(&request.body),
    }
}
