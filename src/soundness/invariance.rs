//! The order of blocks and the names of labels change neither a verdict nor a scheme.

use std::collections::{BTreeMap, BTreeSet};

use super::{brief, label_environment};
use crate::bytecode::{Code, Flow, Instruction, Opcode, Operand, Pc};
use crate::generator::{Dice, Profile, Sample, Samples, assert_all, rearrange};
use crate::infer::Rules;
use crate::types::{Binder, Equation, Scheme, Sequent, Term, Variable, WayOut};

/// Labels are named after offsets. From here on, every name is as long as every other.
const FIRST_NAME: u32 = 10_000;

/// A method cut into blocks that each end in a jump, so that they can stand in any order.
struct Blocks {
    /// The method's instructions, then the `goto`s that were added.
    code: Code,
    /// The first block is only a jump, and the last may fall off the end. They do not move.
    blocks: Vec<Vec<Pc>>,
}

impl Blocks {
    fn of(sample: &Sample) -> Self {
        let mut code = sample.code().clone();
        let end = code.end();
        let jumps = code.instructions.iter().flat_map(Instruction::targets);
        let catches = code.handlers.iter().map(|handler| handler.target);
        let starts: BTreeSet<Pc> = jumps.chain(catches).chain([0, end]).collect();
        let mut blocks = vec![vec![add_goto(&mut code, 0)]];
        for (&start, &next) in starts.iter().zip(starts.iter().skip(1)) {
            let flow = code[next - 1].opcode.flow();
            let goes_on = next < end && (flow.falls_through() || flow == Flow::Jsr);
            blocks.push((start..next).chain(goes_on.then(|| add_goto(&mut code, next))).collect());
        }
        Self { code, blocks }
    }

    fn shuffle(&mut self, dice: &mut Dice) {
        let flow = self.code[self.blocks.concat().pop().unwrap_or(0)].opcode.flow();
        let pinned = usize::from(flow.falls_through() || flow == Flow::Jsr);
        let last = self.blocks.len() - pinned;
        dice.shuffle(&mut self.blocks[1..last]);
    }

    /// The blocks in their present order, with `names` as the instructions' offsets.
    fn lay_out(&self, sample: &Sample, names: &[u32]) -> Sample {
        let order = self.blocks.concat();
        let mut code = rearrange(&self.code, &order);
        for (instruction, &old) in code.instructions.iter_mut().zip(&order) {
            instruction.offset = names[old as usize];
        }
        sample.with_code(code)
    }
}

fn add_goto(code: &mut Code, target: Pc) -> Pc {
    let (offset, operand) = (code.end(), Operand::Target(target));
    code.instructions.push(Instruction { opcode: Opcode::Goto, wide: false, offset, operand });
    offset
}

/// The scheme of each label, with each name replaced by its index in `names`.
fn schemes(
    rules: Rules,
    sample: &Sample,
    names: &[u32],
) -> Result<BTreeMap<String, String>, String> {
    let environment = label_environment(rules, sample).map_err(|error| brief(&error))?;
    let entries = environment.iter().map(|entry| {
        let mut writer = Writer { names, variables: Vec::new() };
        let scheme = entry.scheme.as_ref().map_or(String::new(), |scheme| writer.scheme(scheme));
        (writer.restore(entry.label.as_str()), scheme)
    });
    Ok(entries.collect())
}

/// Writes schemes that mean the same as one text: unions, bounds and ways out are sets, and the
/// numbers of variables do not matter.
struct Writer<'a> {
    names: &'a [u32],
    variables: Vec<Variable>,
}

impl Writer<'_> {
    fn restore(&self, text: &str) -> String {
        let pieces = text.split_inclusive('L').map(|piece| {
            let name = piece.get(..5).and_then(|digits| digits.parse::<u32>().ok());
            match self.names.iter().position(|&other| Some(other) == name) {
                Some(index) => format!("{index}{}", &piece[5..]),
                None => piece.to_owned(),
            }
        });
        pieces.collect()
    }

    fn scheme(&mut self, scheme: &Scheme) -> String {
        let body = self.sequent(&scheme.body);
        let mut equations: Vec<_> = scheme.equations.iter().collect();
        equations.sort_by_cached_key(|equation| match &equation.way {
            WayOut::ReturnThrough(_) => String::new(),
            way => self.restore(&format!("{way:?}")),
        });
        let equations = equations.into_iter().map(|Equation { way, sequent }| match *way {
            WayOut::ReturnThrough(address) => self.variable(address) + &self.sequent(sequent),
            _ => self.restore(&format!("{way:?}")) + &self.sequent(sequent),
        });
        let equations: Vec<_> = equations.collect();
        let binders = scheme.binders.iter().map(|Binder { variable, bounds }| {
            let bounds = bounds.iter().map(|bound| self.restore(&format!("{bound:?}")));
            format!("{:?}", (bounds.collect::<BTreeSet<_>>(), self.variable(*variable)))
        });
        format!("{:?} {equations:?} {body}", binders.collect::<BTreeSet<_>>())
    }

    fn sequent(&mut self, Sequent { environment, stack, result }: &Sequent) -> String {
        let rows = [environment, stack].map(|row| {
            let slots: Vec<_> = row.slots.iter().map(|slot| self.term(slot)).collect();
            slots.join(", ") + if row.rest.is_some() { ", .." } else { "" }
        });
        format!("{{{}}} [{}] => {}", rows[0], rows[1], self.term(result))
    }

    fn term(&mut self, term: &Term) -> String {
        match term {
            Term::Variable(variable) => self.variable(*variable),
            Term::Element(array) => format!("elem({})", self.term(array)),
            Term::Initialized(before) => format!("init({})", self.term(before)),
            Term::Union(members) => {
                let members: BTreeSet<_> = members.iter().map(|it| self.term(it)).collect();
                Vec::from_iter(members).join(" | ")
            }
            _ => self.restore(&format!("{term:?}")),
        }
    }

    fn variable(&mut self, variable: Variable) -> String {
        let known = self.variables.iter().position(|&other| other == variable);
        self.variables.extend(known.is_none().then_some(variable));
        format!("'{}", known.unwrap_or(self.variables.len() - 1))
    }
}

pub(super) fn is_invariant(sample: &Sample) -> Result<(), String> {
    let mut blocks = Blocks::of(sample);
    let names: Vec<_> = (FIRST_NAME..).take(blocks.code.instructions.len()).collect();
    let plain = blocks.lay_out(sample, &names);

    let mut dice = Dice::new(names.len() as u64);
    let mut other_names = names.clone();
    dice.shuffle(&mut other_names);
    blocks.shuffle(&mut dice);
    let shuffled = blocks.lay_out(sample, &other_names);

    for rules in [Rules::Polymorphic, Rules::HiguchiOhori] {
        let differ = |what: String| Err(format!("under {rules:?}, {what}{shuffled:?}\nwas"));
        let is_accepted = label_environment(rules, sample).is_ok();
        match (schemes(rules, &plain, &names), schemes(rules, &shuffled, &other_names)) {
            (Err(_), Err(_)) if !is_accepted => {}
            (Ok(before), Ok(after)) if is_accepted => {
                if let Some((label, scheme)) =
                    before.iter().find(|&(label, it)| after.get(label) != Some(it))
                {
                    return differ(format!(
                        "`{label}` had\n{scheme}\nand has\n{:?}",
                        after.get(label)
                    ));
                }
            }
            (before, after) => {
                let verdicts = (is_accepted, before.map(drop), after.map(drop));
                return differ(format!("the verdicts are {verdicts:?}"));
            }
        }
    }
    Ok(())
}

#[test]
fn block_order_and_label_names_do_not_matter() {
    assert_all(Samples(&Profile::ALL), 150, is_invariant);
}
