//! From a scheme file, and those that it extends, to a checked [`Scheme`].

use std::ops::Range;

use indexmap::IndexMap;
use toml::Spanned;

use super::file::{self, File, Template};
use super::{
    Answer, Answers, BUILTIN, Placement, ReplyRules, Scheme, StepInfo, Uses, Variable, analysis, builtin_document,
};
use crate::signing::expr::{Builtin, Expr, Kind, Name, Shape, Slot, SyntaxError, check, parse_template};
use crate::signing::place::{Area, Place};
use crate::text::{Diagnostic, Document, did_you_mean, parse_duration};

const MOST_SLOTS: usize = 200;
const MOST_PLACEMENTS: usize = 100;
const MOST_LAYERS: usize = 8;
const REPLY_SLOTS: [&str; 3] = ["status", "code", "message"];

type Compiled<T> = Result<T, Diagnostic>;

/// Finds the user's scheme of a name.
pub type Parents<'a> = &'a dyn Fn(&str) -> Option<Document>;

/// A template, and where it was written.
#[derive(Clone)]
struct Source<'a> {
    document: &'a Document,
    text: &'a str,
    span: Range<usize>,
}

impl<'a> Source<'a> {
    fn of(document: &'a Document, template: &'a Template) -> Self {
        Self { document, text: &template.get_ref().text, span: template.span() }
    }

    /// A template that stands for one that the file leaves out.
    const fn implied(document: &'a Document, text: &'a str) -> Self {
        Self { document, text, span: 0..0 }
    }

    /// TOML's escapes shift offsets, so the fault is found again by its text and its turn.
    fn error(&self, SyntaxError { span, message }: SyntaxError) -> Diagnostic {
        let snippet = self.text.get(span.clone()).unwrap_or_default();
        let turn = self.text.get(..span.start).unwrap_or_default().matches(snippet).count();
        let written = self.document.text.get(self.span.clone()).unwrap_or_default();
        let found = written.match_indices(snippet).nth(turn).filter(|_| !snippet.is_empty());
        let at = found.map(|(at, _)| self.span.start + at..self.span.start + at + snippet.len());
        self.document.error(at.unwrap_or(self.span.clone()), message)
    }

    fn whole_error(&self, message: impl Into<String>) -> Diagnostic {
        self.document.error(self.span.clone(), message)
    }

    /// A later name shadows an earlier one and the built-ins, except within its `own` formula.
    fn parse(&self, names: &[&str], own: Option<usize>) -> Compiled<Expr> {
        let mut resolve = |word: &str| {
            let slot = (0..names.len()).rfind(|&slot| names[slot] == word && Some(slot) != own);
            slot.map(Name::Slot).or_else(|| Builtin::named(word).map(Name::Builtin)).ok_or_else(|| {
                let known =
                    names.iter().copied().filter(|name| *name != word).chain(Builtin::ALL.map(|(name, ..)| name));
                match did_you_mean(word, known) {
                    _ if names.contains(&word) => format!("`{word}` cannot use itself"),
                    hint if hint.is_empty() => {
                        format!("unknown name `{word}`; declare it under [vars] or as a [[step]]")
                    }
                    hint => format!("unknown name `{word}`{hint}"),
                }
            })
        };
        parse_template(self.text, &mut resolve).map_err(|error| self.error(error))
    }

    fn check(&self, expr: &Expr, shapes: &[Shape], wanted: Shape) -> Compiled<Shape> {
        check(expr, &|slot| shapes[slot], wanted).map_err(|error| self.error(error))
    }

    fn compile(&self, names: &[&str], shapes: &[Shape], wanted: Shape) -> Compiled<Expr> {
        let expr = self.parse(names, None)?;
        self.check(&expr, shapes, wanted).map(|_| expr)
    }
}

/// A file and those that it extends, the most basic first.
struct Layers(Vec<(Document, File)>);

impl Layers {
    fn read(name: &str, document: Document, parents: Parents<'_>) -> Compiled<Self> {
        let (mut layers, mut names, mut next) = (Vec::new(), vec![name.to_owned()], Some(document));
        while let Some(document) = next.take() {
            let file: File = document.parse(file::VERSION)?;
            if let Some(parent) = &file.extends {
                let name = parent.get_ref();
                if layers.len() >= MOST_LAYERS {
                    return Err(document.error(parent.span(), "these schemes extend each other in a circle"));
                }
                // A user's scheme may extend the built-in one that it shadows.
                let found = (!names.contains(name)).then(|| parents(name)).flatten().or_else(|| builtin_document(name));
                let hint = || did_you_mean(name, BUILTIN.iter().map(|(name, _)| *name));
                next = Some(found.ok_or_else(|| {
                    document.error(parent.span(), format!("there is no scheme `{name}` to extend{}", hint()))
                })?);
                names.push(name.clone());
            }
            layers.insert(0, (document, file));
        }
        Ok(Self(layers))
    }

    /// What the nearest file that sets it says.
    fn nearest<'a, T>(&'a self, get: impl Fn(&'a File) -> &'a Option<T>) -> Option<(&'a Document, &'a T)> {
        self.0.iter().rev().find_map(|(document, file)| Some((document, get(file).as_ref()?)))
    }

    fn template<'a>(&'a self, get: impl Fn(&'a File) -> &'a Option<Template>, implied: &'a str) -> Source<'a> {
        let written = self.nearest(get).map(|(document, template)| Source::of(document, template));
        written.unwrap_or_else(|| Source::implied(self.document(), implied))
    }

    fn document(&self) -> &Document {
        &self.0[self.0.len() - 1].0
    }

    /// Named entries of all the files. One of a nearer file takes the place of its namesake.
    fn merged<'a, T: 'a, I>(
        &'a self,
        entries: impl Fn(&'a File) -> I,
    ) -> Compiled<IndexMap<&'a str, (&'a Document, &'a T)>>
    where
        I: Iterator<Item = (&'a Spanned<String>, &'a T)>,
    {
        let mut merged = IndexMap::new();
        for (document, file) in &self.0 {
            for (name, entry) in entries(file) {
                let text = name.get_ref().as_str();
                let earlier = merged.insert(text, (document, entry));
                let fault = if earlier.is_some_and(|(other, _)| std::ptr::eq(other, document)) {
                    format!("there is already a step named `{text}`")
                } else if !text.starts_with(|c: char| c.is_alphabetic() || c == '_')
                    || !text.chars().all(|c| c.is_alphanumeric() || "_-".contains(c))
                {
                    format!("`{text}` cannot be a name: use letters, digits, `_` and `-`, and start with a letter")
                } else if merged.len() > MOST_SLOTS / 2 {
                    format!("a scheme has at most {0} variables and {0} steps", MOST_SLOTS / 2)
                } else {
                    continue;
                };
                return Err(document.error(name.span(), fault));
            }
        }
        Ok(merged)
    }
}

/// The variables and steps, compiled.
struct Formulas<'a> {
    names: Vec<&'a str>,
    slots: Vec<Slot>,
    shapes: Vec<Shape>,
    uses: Vec<Uses>,
    variables: Vec<Variable>,
    steps: Vec<StepInfo>,
    signature: usize,
}

impl<'a> Formulas<'a> {
    fn compile(layers: &'a Layers) -> Compiled<Self> {
        let vars = layers.merged(|file| file.vars.iter())?;
        let steps = layers.merged(|file| file.step.iter().map(|step| (&step.name, step)))?;
        let names: Vec<&str> = vars.keys().chain(steps.keys()).copied().collect();
        let no_signature = || layers.document().error(0..0, "a scheme needs a [[step]] with `name = \"signature\"`");
        let signature = vars.len() + steps.get_index_of("signature").ok_or_else(no_signature)?;

        let of_var = |&(document, var): &(&'a Document, &'a file::Var)| {
            let default = var.default.as_ref().map(|default| Source::of(document, default));
            (default.or_else(|| var.optional.then(|| Source::implied(document, ""))), var.secret)
        };
        let of_steps = steps.values().map(|(document, step)| (Some(Source::of(document, &step.value)), step.secret));
        let (sources, secret): (Vec<_>, Vec<_>) = vars.values().map(of_var).chain(of_steps).unzip();
        let slot = |index: usize| {
            let formula = sources[index].as_ref().map(|source| source.parse(&names, Some(index))).transpose()?;
            Ok(Slot { name: names[index].to_owned(), formula, secret: secret[index], is_variable: index < vars.len() })
        };
        let slots = (0..names.len()).map(slot).collect::<Compiled<Vec<Slot>>>()?;
        let order = analysis::dependency_order(&slots).map_err(|circle| {
            let path: Vec<&str> = circle.iter().chain(circle.first()).map(|&slot| names[slot]).collect();
            let source = sources[circle[0]].clone().unwrap_or_else(|| Source::implied(layers.document(), ""));
            source.whole_error(format!("these use each other in a circle: {}", path.join(" → ")))
        })?;

        let (mut shapes, mut uses) = (vec![Shape::Text; slots.len()], vec![Uses::default(); slots.len()]);
        uses[signature] = Uses::SIGNATURE;
        for &index in &order {
            let (Some(source), Some(formula)) = (&sources[index], &slots[index].formula) else { continue };
            let is_text = slots[index].is_variable || index == signature;
            shapes[index] = source.check(formula, &shapes, if is_text { Shape::Text } else { Shape::Either })?;
            uses[index] = uses[index] | Uses::of(formula, &uses);
        }
        let step = |&slot: &usize| Some(step_info(slot, steps.get_index(slot.checked_sub(vars.len())?)?.1.1));
        let steps = order.iter().filter_map(step).collect();
        let variables = vars.iter().map(|(name, (_, var))| variable(name, var)).collect();
        Ok(Self { names, slots, shapes, uses, variables, steps, signature })
    }

    fn text(&self, source: &Source<'_>) -> Compiled<Expr> {
        source.compile(&self.names, &self.shapes, Shape::Text)
    }

    fn duration(&self, source: &Source<'_>) -> Compiled<Expr> {
        let expr = self.text(source)?;
        if matches!(expr.kind, Kind::Constant(_)) && !source.text.is_empty() && !source.text.contains("{{") {
            parse_duration(source.text).map_err(|message| source.whole_error(message))?;
        }
        Ok(expr)
    }

    fn placements(&self, layers: &Layers) -> Compiled<Vec<Placement>> {
        let unsent = || {
            layers.document().error(0..0, "the signature is never sent; add a table such as [send.headers] with `X-Signature = \"{{ signature }}\"`")
        };
        let (document, send) = layers.nearest(|file| &file.send).ok_or_else(unsent)?;
        let areas = [
            (Area::Header, &send.headers),
            (Area::Query, &send.query),
            (Area::Form, &send.form),
            (Area::Json, &send.json),
            (Area::Xml, &send.xml),
        ];
        let mut fields: Vec<_> =
            areas.into_iter().flat_map(|(area, fields)| fields.iter().map(move |field| (area, field))).collect();
        fields.sort_by_key(|(_, (name, _))| name.span().start);
        if let Some((_, (name, _))) = fields.get(MOST_PLACEMENTS) {
            return Err(document.error(name.span(), format!("a scheme sends at most {MOST_PLACEMENTS} values")));
        }
        let placement = |(area, (name, field)): (Area, (&Spanned<String>, &Spanned<file::Field>))| {
            let place = Place::new(area, name.get_ref()).map_err(|message| document.error(name.span(), message))?;
            let file::FieldTable { value, default, several } = &field.get_ref().0;
            let ((Some(template), None) | (None, Some(template))) = (value, default) else {
                return Err(document.error(field.span(), "give either `value` or `default`"));
            };
            let text = if template.quoted { template.text.clone() } else { format!("{{{{ {} }}}}", template.text) };
            let wanted = if area == Area::Json { Shape::Either } else { Shape::Text };
            let value =
                Source { document, text: &text, span: field.span() }.compile(&self.names, &self.shapes, wanted)?;
            let (uses, several) = (Uses::of(&value, &self.uses), several.clone().filter(|several| !several.is_empty()));
            if default.is_some() && uses.any(Uses::SIGNATURE) {
                return Err(document.error(field.span(), "a signature cannot be a `default`; write `value`"));
            }
            Ok(Placement { place, value, uses, is_default: default.is_some(), several })
        };
        let placements = fields.into_iter().map(placement).collect::<Compiled<Vec<_>>>()?;
        if placements.iter().any(|placement| placement.uses.any(Uses::SIGNATURE)) {
            Ok(placements)
        } else {
            Err(unsent())
        }
    }

    /// Makes whatever serves as a key secret. A plain variable beside a declared secret stays plain.
    fn mark_keys(&mut self, placements: &[Placement]) {
        let formulas =
            self.slots.iter().flat_map(|slot| &slot.formula).chain(placements.iter().map(|placement| &placement.value));
        let keys = analysis::keys(formulas, &self.slots);
        let declared: Vec<bool> = self.variables.iter().map(|variable| variable.secret).collect();
        for key in keys {
            let has_secret = key.iter().any(|&slot| declared.get(slot) == Some(&true));
            for slot in key {
                self.slots[slot].secret |= !(has_secret && self.slots[slot].is_variable);
                if let Some(variable) = self.variables.get_mut(slot) {
                    (variable.key, variable.secret) = (true, self.slots[slot].secret);
                }
            }
        }
    }
}

impl Scheme {
    /// Compiles a scheme file. Every name, function and argument in it is checked here.
    pub fn compile(name: &str, document: Document, parents: Parents<'_>) -> Compiled<Self> {
        let mut layers = Layers::read(name, document, parents)?;
        let own = layers.0.last_mut().map(|(_, file)| (file.title.take(), std::mem::take(&mut file.example)));
        let (title, examples) = own.unwrap_or_default();
        let mut formulas = Formulas::compile(&layers)?;
        let placements = formulas.placements(&layers)?;
        formulas.mark_keys(&placements);
        let nonce_source = layers.template(|file| &file.nonce, "{{ random(32, 'hex') }}");
        let nonce = nonce_source.compile(&[], &[], Shape::Text)?;
        if Uses::of(&nonce, &[]).any(Uses::HEADERS | Uses::QUERY | Uses::BODY | Uses::NONCE) {
            return Err(nonce_source.whole_error("a nonce is made of `time`, `random` and `uuid` alone"));
        }
        Ok(Self {
            name: name.to_owned(),
            title: title.unwrap_or_else(|| name.to_owned()),
            source: layers.nearest(|file| &file.source).map(|(_, source)| source.clone()).unwrap_or_default(),
            max_skew: formulas.duration(&layers.template(|file| &file.max_skew, "5m"))?,
            max_age: formulas.duration(&layers.template(|file| &file.max_age, ""))?,
            reply: reply_rules(&layers)?,
            answers: answers(&layers)?,
            variables: formulas.variables,
            slots: formulas.slots,
            uses: formulas.uses,
            steps: formulas.steps,
            signature: formulas.signature,
            placements,
            nonce,
            examples,
        })
    }
}

fn variable(name: &str, var: &file::Var) -> Variable {
    Variable {
        name: name.to_owned(),
        about: var.about.clone(),
        secret: var.secret,
        required: var.default.is_none() && !var.optional,
        default: var.default.as_ref().map(|default| default.get_ref().text.clone()),
        choices: var.choices.as_ref().or(var.suggestions.as_ref()).map(|choices| choices.0.clone()).unwrap_or_default(),
        closed: var.choices.is_some(),
        key: false,
    }
}

fn step_info(slot: usize, step: &file::Step) -> StepInfo {
    let from_name = || {
        let mut letters = step.name.get_ref().chars().map(|c| if c == '_' { ' ' } else { c });
        letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
    };
    StepInfo {
        slot,
        title: step.title.clone().unwrap_or_else(from_name),
        about: step.about.clone(),
        formula: step.value.get_ref().text.clone(),
        received: step.received,
    }
}

/// Compiles a formula that sees the first `visible` of the reply's slots.
fn about_reply(source: &Source<'_>, visible: usize) -> Compiled<Expr> {
    source.compile(&REPLY_SLOTS[..visible], &[Shape::Text; 3], Shape::Text)
}

fn reply_rules(layers: &Layers) -> Compiled<ReplyRules> {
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

fn answers(layers: &Layers) -> Compiled<Answers> {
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
