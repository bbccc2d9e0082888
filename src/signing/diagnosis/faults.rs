//! What can be said without a search: missing values, the time window, and what is left to check.

use jiff::{SignedDuration, Timestamp};

use super::mistake::Change;
use super::tree::Tree;
use super::trial::Trial;
use super::{Case, Cause, Finding};
use crate::request::{Data, Input};
use crate::signing::scheme::Uses;
use crate::signing::{Fault, Place, Timing};
use crate::text::{list, parse_time, span};

/// How far a time may be from a whole zone offset, or from the present, and still be taken for it.
const NEAR: SignedDuration = SignedDuration::from_secs(120);

/// Whether the text is no time in any format, rather than one in the wrong format.
pub fn is_no_time(timing: &Timing) -> bool {
    timing.time.is_none() && timing.written.bytes().filter(u8::is_ascii_digit).count() < 8
}

pub fn missing(case: &Case<'_>) -> Vec<Finding> {
    let finding = |fault: &Fault| {
        let advice = match fault {
            Fault::Differs { .. } => return None,
            Fault::Absent { .. } => "Send it, and check that no proxy drops or renames it.",
            Fault::Unreadable(place) => return Some(unreadable(case, fault, place)),
            Fault::Unusable(_) => "Send the content in the form that the scheme reads.",
        };
        Some(Finding::new(Cause::Missing, sentence(&fault.to_string()), advice))
    };
    let no_time = case.verification.timing.iter().filter(|timing| is_no_time(timing)).map(|timing| {
        let message = format!("The request has `{}` where its time belongs.", timing.written);
        Finding::new(Cause::Missing, message, time_format_advice(case))
    });
    case.verification.faults.iter().filter_map(finding).chain(no_time).collect()
}

/// The right signature may be there, with the wrong text around it.
fn unreadable(case: &Case<'_>, fault: &Fault, place: &Place) -> Finding {
    let (scheme, evaluator) = (case.reading.scheme, case.reading.evaluator(case.unsigned.clone()));
    let placement = scheme.placements.iter().find(|placement| placement.place == *place);
    let expected = placement.and_then(|placement| evaluator.text(&placement.value).ok());
    let received = place.get(&case.request).first().map(|value| value.text()).unwrap_or_default();
    let signature = case.verification.trace.signature.as_ref().filter(|signature| !signature.is_empty());
    let message = match signature.and_then(|signature| received.find(&signature.to_bytes())) {
        Some(_) => format!("The signature is right, but {fault}."),
        None => sentence(&fault.to_string()),
    };
    let values = expected.map(|expected| (received.retag(|tag| tag.secret |= expected.has_secret()), expected));
    Finding {
        values,
        ..Finding::new(Cause::Missing, message, "Write it in the scheme's form, with the same words and punctuation.")
    }
}

/// Why the time is not accepted. `is_sole` says that nothing else is wrong.
pub fn untimely(case: &Case<'_>, is_sole: bool) -> Option<Finding> {
    let timing =
        case.verification.timing.as_ref().filter(|timing| !case.verification.is_fresh() && !is_no_time(timing))?;
    let (fact, advice) = lateness(case, timing);
    let message = if is_sole { format!("The signature is right, but {fact}") } else { format!("Also, {fact}") };
    Some(Finding::new(Cause::Time, message, advice))
}

fn lateness(case: &Case<'_>, timing: &Timing) -> (String, String) {
    let written = &timing.written;
    let meant = parse_time(&written.to_text()).ok().filter(|meant| Some(*meant) != timing.time);
    let unit = match (meant, written.to_text().parse::<u64>().map(|_| written.len())) {
        (Some(_), Ok(10)) => Some("seconds"),
        (Some(_), Ok(13)) => Some("milliseconds"),
        (Some(_), Ok(16)) => Some("microseconds"),
        (Some(_), Ok(19)) => Some("nanoseconds"),
        _ => None,
    };
    if let Some(unit) = unit {
        return (format!("the time `{written}` is in {unit}, which is the wrong unit."), time_format_advice(case));
    }
    let Some(limit) = timing.exceeded.filter(|_| timing.time.is_some()) else {
        return (format!("the time `{written}` is not in the scheme's format."), time_format_advice(case));
    };
    let (age, side) = (timing.age, if timing.age.is_negative() { "in the future" } else { "old" });
    let fact = format!("the time `{written}` is {} {side}, and {} is allowed.", span(age), span(limit));
    let (cause, advice) = match zone_offset(-age) {
        Some(offset) => (
            format!("That is the offset of UTC{offset}, so it may be local time given as UTC."),
            "Take the time in UTC. If the capture is simply old, judge it as of then with --time.",
        ),
        None if age.is_negative() => {
            ("The sender's clock is ahead, or this one is behind.".into(), "Set both clocks by NTP.")
        }
        None => (
            "The capture may simply be old; otherwise the time was reused or a clock is wrong.".into(),
            "Judge an old capture as of then with --time. Otherwise take a new time for each request, and set both clocks by NTP.",
        ),
    };
    (format!("{fact} {cause}"), advice.into())
}

/// "+08:00", if a clock that is this far ahead may be showing the time of a zone.
fn zone_offset(ahead: SignedDuration) -> Option<String> {
    let mut offsets = super::catalog::zone_offsets();
    offsets.find(|offset| (ahead - *offset).abs() <= NEAR).map(super::catalog::zone_name)
}

fn time_format_advice(case: &Case<'_>) -> String {
    let reading = &case.reading;
    let example = |time: Timestamp| super::catalog::written_at(reading, reading.facts.time()?.formula, time);
    format!("Write the time as in `{}`.", example(reading.now).unwrap_or_default())
}

/// What is known of a request that no mistake explains.
pub fn what_is_left(case: &Case<'_>) -> Vec<String> {
    let Case { reading, verification, request, .. } = case;
    let mut notes: Vec<String> = verification.faults.iter().map(|fault| sentence(&fault.to_string())).collect();
    notes.extend(untimely(case, false).map(|finding| finding.message));
    let inputs = verification.trace.signature.as_ref().map(|signature| signature.tag().inputs).unwrap_or_default();
    if inputs.contains(Input::Host) && request.headers.find("host").is_none() {
        notes
            .push("The host is signed, and the capture has no Host header. Add it, or give the URL with --url.".into());
    }
    let variables = reading.scheme.variables.iter().enumerate();
    let secrets = variables.filter(|(slot, variable)| variable.secret && inputs.contains(Input::Variable(*slot)));
    let secrets = list(secrets.map(|(_, variable)| &variable.name));
    let signs_content = reading.scheme.uses[reading.scheme.signature].any(Uses::HEADERS | Uses::QUERY | Uses::BODY)
        || inputs.contains(Input::Path);
    let compare =
        "Comparing the sender's own string with the steps (explain --compare) shows any difference in content.";
    let tree = Tree::observe(reading, &case.unsigned);
    notes.push(if verification.signature_matches {
        "What is left: the request changed after it was signed.".into()
    } else if let Some(method) = signed_method(&tree) {
        format!("The signature is right for the method {method}, and the request has {}.", request.method)
    } else if is_genuine_token(&tree) {
        format!("The token was signed with this key, so its claims are for other content. {compare}")
    } else if signs_content {
        format!("What is left: the sender has another {secrets}, or the request changed after it was signed. {compare}")
    } else {
        format!("What is left: the sender has another {secrets}.")
    });
    notes
}

/// The method that the signature was made for. A request with another is a different request, not a mistaken one.
fn signed_method(tree: &Tree<'_>) -> Option<&'static str> {
    let methods = ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD"].into_iter();
    methods
        .filter(|method| *method != tree.request.method)
        .find(|&method| Trial::reproduces(tree, &Change::request(move |request| request.method = method.into())))
}

/// Whether the signature is a token that our key made, whatever it claims.
fn is_genuine_token(tree: &Tree<'_>) -> bool {
    let claims: Vec<usize> = tree.calls(&["jwt"]).map(|token| token.children[0]).collect();
    let without_claims = Change::text(&claims, |_| Some(Data::from("{}")));
    !claims.is_empty() && Trial::reproduces(tree, &without_claims)
}

fn sentence(clause: &str) -> String {
    let mut letters = clause.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}
