//! Compiling a scheme's variables and steps.

use super::analysis::{self, Extent};
use super::layers::Layers;
use super::source::Source;
use super::{Compiled, Placement, StepInfo, Uses, Variable, file};
use crate::signing::expr::{Expr, Kind, Shape, Slot};
use crate::text::{Document, parse_duration};

/// Each list but the last two is by slot: the variables in their order, and then the steps.
pub struct Formulas<'a> {
    names: Vec<&'a str>,
    shapes: Vec<Shape>,
    extents: Vec<Extent>,
    pub slots: Vec<Slot>,
    pub uses: Vec<Uses>,
    pub variables: Vec<Variable>,
    pub steps: Vec<StepInfo>,
    pub signature: usize,
}

impl<'a> Formulas<'a> {
    pub fn compile(layers: &'a Layers) -> Compiled<Self> {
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

        let step = |&slot: &usize| {
            let (_, (_, step)) = steps.get_index(slot.checked_sub(vars.len())?)?;
            Some(step_info(slot, step, slots[slot].formula.as_ref()?))
        };
        let mut formulas = Self {
            shapes: vec![Shape::Text; slots.len()],
            extents: vec![Extent::default(); slots.len()],
            uses: vec![Uses::default(); slots.len()],
            variables: vars.iter().map(|(name, (_, var))| variable(name, var)).collect(),
            steps: order.iter().filter_map(step).collect(),
            names,
            slots,
            signature,
        };
        formulas.uses[signature] = Uses::SIGNATURE;
        order
            .into_iter()
            .try_for_each(|slot| sources[slot].as_ref().map_or(Ok(()), |source| formulas.analyse(slot, source)))?;
        Ok(formulas)
    }

    /// Checks a slot's formula, once those that it names have been.
    fn analyse(&mut self, slot: usize, source: &Source<'_>) -> Compiled<()> {
        let Some(formula) = &self.slots[slot].formula else { return Ok(()) };
        let is_text = self.slots[slot].is_variable || slot == self.signature;
        self.shapes[slot] = source.check(formula, &self.shapes, if is_text { Shape::Text } else { Shape::Either })?;
        self.extents[slot] = self.measure(formula, source)?;
        self.uses[slot] = self.uses[slot] | Uses::of(formula, &self.uses);
        Ok(())
    }

    fn measure(&self, formula: &Expr, source: &Source<'_>) -> Compiled<Extent> {
        Extent::of(formula, &self.extents).within_limits().map_err(|message| source.whole_error(message))
    }

    /// Compiles a formula that may name every variable and step.
    pub fn formula(&self, source: &Source<'_>, wanted: Shape) -> Compiled<Expr> {
        let formula = source.compile(&self.names, &self.shapes, wanted)?;
        self.measure(&formula, source).map(|_| formula)
    }

    pub fn duration(&self, source: &Source<'_>) -> Compiled<Expr> {
        let expr = self.formula(source, Shape::Text)?;
        if matches!(expr.kind, Kind::Constant(_)) && !source.text.is_empty() && !source.text.contains("{{") {
            parse_duration(source.text).map_err(|message| source.whole_error(message))?;
        }
        Ok(expr)
    }

    /// Makes whatever serves as a key secret. A plain variable beside a declared secret stays plain.
    pub fn mark_keys(&mut self, placements: &[Placement]) {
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

fn variable(name: &str, var: &file::Var) -> Variable {
    let default = var.default.as_ref().map(|default| default.get_ref());
    let is_switch = default.is_some_and(|default| !default.quoted && default.text.parse::<bool>().is_ok());
    let switch = is_switch.then(|| ["true", "false"].map(|word| (word.to_owned(), String::new())).to_vec());
    let closed = var.choices.clone().map(|choices| choices.0).or(switch);
    Variable {
        name: name.to_owned(),
        about: var.about.clone(),
        secret: var.secret,
        required: default.is_none() && !var.optional,
        default: default.map(|default| default.text.clone()),
        closed: closed.is_some(),
        choices: closed.or_else(|| var.suggestions.clone().map(|choices| choices.0)).unwrap_or_default(),
        key: false,
    }
}

fn step_info(slot: usize, step: &file::Step, formula: &Expr) -> StepInfo {
    let from_name = || {
        let mut letters = step.name.get_ref().chars().map(|c| if c == '_' { ' ' } else { c });
        letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
    };
    StepInfo {
        slot,
        title: step.title.clone().unwrap_or_else(from_name),
        about: step.about.clone(),
        formula: step.value.get_ref().text.clone(),
        received: step.received || formula.is_random(),
    }
}
