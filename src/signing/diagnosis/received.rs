//! Undoing what happened to a signature after it was computed. That takes no search, so it combines
//! with every other mistake for free.

use bytes::Bytes;

use super::mistake::Change;
use super::spelling::readings;
use super::tree::{Node, Tree};
use super::trial::Trial;
use super::{Cause, Finding};
use crate::request::{Data, form};
use crate::signing::expr::{Expr, Kind};
use crate::signing::functions::{Function, Inverse};
use crate::signing::verify::Reading;

/// A sender may list any number of signatures of any length. Only so much is worth decoding.
const MOST_TEXTS: usize = 8;
const LONGEST_TEXT: usize = 8 << 10;

/// A text that counts as reproducing a goal, given that these things happened to it afterwards.
pub struct Form {
    pub text: Bytes,
    pub slips: Vec<Finding>,
}

/// Lets a public-key signature be checked whichever way it is spelt. Verification must be over by now.
pub fn widen_witness(reading: &mut Reading<'_>) {
    let formulas = reading.scheme.slots.iter().flat_map(|slot| &slot.formula);
    let is_checked = |expr: &Expr| matches!(expr.kind, Kind::Call(Function { inverse: Inverse::Witnessed(_), .. }, _));
    if formulas.flat_map(Expr::walk).any(is_checked) {
        let texts = reading.signatures().filter_map(|claim| claim.text.as_ref().map(Data::to_bytes));
        let forms: Vec<Form> = texts.take(MOST_TEXTS).flat_map(|text| before_transport(&text)).collect();
        let decoded = forms.iter().flat_map(|form| readings(&form.text)).map(|(bytes, _)| Bytes::from(bytes));
        for signature in decoded {
            if !reading.witness.signatures.contains(&signature) {
                reading.witness.signatures.push(signature);
            }
        }
    }
}

/// The forms of one goal, those with the fewest slips first.
pub fn forms(tree: &Tree<'_>, index: usize) -> Vec<Form> {
    let goal = &tree.goals[index];
    let mut forms: Vec<Form> = goal.texts.iter().map(|text| Form { text: text.clone(), slips: Vec::new() }).collect();
    let Some(top) = tree.id(goal.formula).filter(|_| goal.is_signature) else { return forms };
    let (digest, ours) = (under_encodings(tree, top), tree.nodes[top].text());
    let right = readings(&ours.to_bytes()).into_iter().find(|(bytes, _)| digest.text().is(bytes));
    let right = right.map_or("as the scheme's last step says", |(_, name)| name);
    for form in goal.texts.iter().take(MOST_TEXTS).flat_map(before_transport) {
        for (bytes, name) in readings(&form.text) {
            let Some(mut outcome) = Trial::alone(tree, &Change::constant(&[digest.id], bytes.into())) else { continue };
            let text = outcome.texts.swap_remove(index);
            let slip = Finding::new(
                Cause::OutputEncoding,
                format!("The signature was written {name}."),
                format!("Write it {right}."),
            );
            forms.push(Form { text, slips: form.slips.iter().cloned().chain([slip]).collect() });
        }
        forms.push(form);
    }
    forms.sort_by_key(|form| form.slips.len());
    let guarded = |text: &Bytes| Data::from(text.clone()).retag(|tag| tag.secret = ours.has_secret());
    for Form { text, slips } in &mut forms {
        if let (Some(slip), [received]) = (slips.last_mut(), goal.texts.as_slice()) {
            slip.step = Some(tree.step_name(tree.source(top).id).to_owned());
            slip.values = Some((guarded(received), guarded(text)));
        }
    }
    forms
}

/// The node whose bytes this one spells.
pub fn under_encodings<'t, 'a>(tree: &'t Tree<'a>, id: usize) -> &'t Node<'a> {
    let mut node = tree.source(id);
    while ["hex", "base64", "base64url", "upper", "lower"].iter().any(|name| node.expr.calls(name)) {
        node = tree.source(node.children[0]);
    }
    node
}

/// The text as it came, and as it may have been before it was put into the request.
fn before_transport(text: &Bytes) -> Vec<Form> {
    const ENCODE: &str = "Percent-encode it exactly once in a query or a form, and not at all in a header.";
    const BARE: &str = "Send the signature alone.";
    let Some(plain) = str::from_utf8(text).ok().filter(|text| text.len() <= LONGEST_TEXT) else { return Vec::new() };
    let decode = |text: &str| form::decode(&text.into()).to_text();
    let unlabelled = plain
        .trim_end_matches('=')
        .rsplit_once(['=', ' ', ',', ':'])
        .map_or(plain, |(label, _)| &plain[label.len() + 1..]);
    let undone = [
        (
            plain.replace(' ', "+"),
            Cause::PercentEncoding,
            "The signature was sent unencoded, so each + in it arrived as a space.",
            ENCODE,
        ),
        (decode(plain), Cause::PercentEncoding, "The signature was percent-encoded once too often.", ENCODE),
        (decode(&decode(plain)), Cause::PercentEncoding, "The signature was percent-encoded twice too often.", ENCODE),
        (
            plain.trim().to_owned(),
            Cause::Newline,
            "The signature was sent with white space or a line break around it.",
            BARE,
        ),
        (plain.replace(['\r', '\n'], ""), Cause::Newline, "The signature's base64 was broken into lines.", BARE),
        (plain.trim_matches(['"', '\'']).to_owned(), Cause::OutputEncoding, "The signature was sent in quotes.", BARE),
        (
            plain.trim_end_matches([' ', '-']).to_owned(),
            Cause::OutputEncoding,
            "The signature was sent with the ` -` that sha256sum prints.",
            BARE,
        ),
        (unlabelled.to_owned(), Cause::OutputEncoding, "The signature was sent with a label before it.", BARE),
    ];
    let mut forms = vec![Form { text: text.clone(), slips: Vec::new() }];
    for (earlier, cause, message, advice) in undone {
        if forms.iter().all(|form| form.text != earlier) {
            forms.push(Form { text: earlier.into(), slips: vec![Finding::new(cause, message, advice)] });
        }
    }
    forms
}
