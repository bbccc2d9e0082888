//! Compiling how replies are read, and how the sandbox answers.

use super::file::{self, Template};
use super::layers::Layers;
use super::source::Source;
use super::{Answer, Answers, Compiled, ReplyRules};
use crate::signing::expr::{Expr, Shape, Slot};

const REPLY_SLOTS: [&str; 3] = ["status", "code", "message"];

/// Compiles a formula that sees the first `visible` of the reply's slots.
fn about_reply(source: &Source<'_>, visible: usize) -> Compiled<Expr> {
    source.compile(&REPLY_SLOTS[..visible], &[Shape::Text; 3], Shape::Text)
}

pub fn reply_rules(layers: &Layers) -> Compiled<ReplyRules> {
    let unwritten = file::Reply::default();
    let (document, reply) = layers.nearest(|file| &file.reply).unwrap_or((layers.document(), &unwritten));
    let formula = |template: &Option<Template>, visible: usize| {
        template.as_ref().map(|template| about_reply(&Source::of(document, template), visible)).transpose()
    };
    let slot = |index: usize, template: &Option<Template>| {
        Ok(Slot {
            name: REPLY_SLOTS[index].to_owned(),
            formula: formula(template, index)?,
            secret: false,
            is_variable: false,
        })
    };
    Ok(ReplyRules {
        slots: [slot(0, &None)?, slot(1, &reply.code)?, slot(2, &reply.message)?],
        success: formula(&reply.success, 3)?,
        quoted: formula(&reply.quoted, 3)?,
        hints: reply.hints.clone(),
    })
}

pub fn answers(layers: &Layers) -> Compiled<Answers> {
    let unwritten = file::Sandbox::default();
    let (document, sandbox) = layers.nearest(|file| &file.sandbox).unwrap_or((layers.document(), &unwritten));
    let answer = |answer: Option<&file::Answer>, usual_status: u16| {
        let status = answer.and_then(|answer| answer.status.as_ref());
        if let Some(status) = status.filter(|status| !(200..600).contains(status.get_ref())) {
            return Err(document.error(status.span(), "a status is from 200 to 599"));
        }
        let body = answer.and_then(|answer| answer.body.as_ref()).or(sandbox.body.as_ref());
        let body = body.map_or_else(
            || Source::implied(document, r#"{"message":"{{ message }}"}"#),
            |body| Source::of(document, body),
        );
        Ok(Answer {
            status: status.map_or(usual_status, |status| *status.get_ref()),
            code: answer.and_then(|answer| answer.code.clone()).unwrap_or_default().text,
            body: about_reply(&body, 3)?,
        })
    };
    let refusal = |own: &Option<file::Answer>| answer(own.as_ref().or(sandbox.signature.as_ref()), 401);
    Ok(Answers {
        content_type: sandbox.content_type.clone().unwrap_or_else(|| "application/json".into()),
        accepted: answer(sandbox.accepted.as_ref(), 200)?,
        missing: refusal(&sandbox.missing)?,
        credential: refusal(&sandbox.credential)?,
        signature: refusal(&sandbox.signature)?,
        time: refusal(&sandbox.time)?,
    })
}
