//! The instructions that only polymorphic and higher-order methods have.
//!
//! The walk notes each as a [`Site`] with its operands, and leaves its rule to `infer::generic`. A
//! subroutine's scheme keeps its sites, and each `jsr` copies them with new unknowns.

use rustc_hash::FxHashMap;

use super::region::{Mode, Region};
use super::scheme::Scheme;
use super::summary::{Site, Summary};
use crate::bytecode::{Arity, Effect, Kind, Name, Operand, Pc};
use crate::diagnostic::{Diagnosed, Diagnostic, ErrorCode, Place};
use crate::infer::errors::{self, unpassable};
use crate::infer::walker::RuleSet;
use crate::types::{Frame, Need, Origin, RowKind, Simplifier, Slot, Sources, Value};

/// What keeping a copy of a site costs. The limit on work thereby limits their memory.
const SITE_COST: usize = 64;

impl Region<'_, '_, '_> {
    fn summary(&mut self) -> &mut Summary {
        let Mode::Summarising(summary) = self.mode else {
            unreachable!("only such a walk has sites")
        };
        summary
    }

    fn new_unknown(&mut self, origin: Origin) -> (u32, Slot) {
        let position = self.found.entries.0.len() as u32;
        self.found.unknowns += 1;
        (position, Slot { origin, ..self.found.entries.fresh(&mut self.buffers.bounds) })
    }

    /// Makes unknowns of the parameters in the method's first frame.
    pub(super) fn open_parameters(&mut self, frame: &mut Frame) {
        let method = self.context.method;
        let are_open = self.summary().has_open_parameters;
        // An earlier attempt may have left its blocks.
        self.summary().blocks.clear();
        let slots = frame.locals.slots.iter_mut().take(method.argument_slots() as usize);
        let parameters = slots.map(|slot| match slot.value {
            Value::Object(_) if are_open => {
                let position;
                (position, *slot) = self.new_unknown(Origin::START);
                Ok(position)
            }
            value => Err(value),
        });
        let parameters = parameters.collect();
        self.summary().parameters = parameters;
    }

    /// Applies the instruction if it is a site. False leaves it to its ordinary rule.
    pub(super) fn apply_site(&mut self, frame: &mut Frame, at: Pc) -> Diagnosed<bool> {
        let code = self.context.code;
        let instruction = &code[at];
        let effect = *instruction.opcode.effect();
        let summary = self.summary();
        let is_site = match effect {
            Effect::Return(None) => summary.owners.contains_key(&at),
            Effect::Return(Some(_)) | Effect::ReturnAny => summary.is_result_open(at),
            _ => instruction.is_generic(),
        };
        if !is_site && effect == Effect::ReturnAny {
            let message = "`vreturn` does not fit the method's result".to_owned();
            return Err(errors::at(at, ErrorCode::WrongReturn, message, "")
                .with_note("it ends a `block`, or a polymorphic method that has a result"));
        } else if !is_site {
            return Ok(false);
        } else if self.routes.root.is_some() && matches!(instruction.operand, Operand::Block { .. })
        {
            return Err(block_in_subroutine(at));
        }
        let (pops, pushes) = instruction.stack_effect();
        let (stack, pops) = (&mut frame.stack, pops as usize);
        if !self.expose(stack, RowKind::Stack, pops) {
            return Err(errors::underflow(code, at, pops, stack.slots.len()));
        }
        let operands = stack.slots.split_off(stack.slots.len() - pops);
        match (effect, &instruction.operand) {
            (Effect::Return(Some(Kind::Reference)), _) => {
                self.constrain(operands[0], Need::Reference.at(at))?
            }
            (Effect::Return(Some(kind)), _) => {
                self.constrain(operands[0], Need::Number(kind).at(at))?
            }
            (_, &Operand::Block { entry, arity }) => self.enter_block(frame, at, entry, arity)?,
            _ => {}
        }
        self.refuse_unpassable(&operands, at)?;
        let result = (pushes > 0).then(|| self.new_unknown(at.into()));
        frame.stack.slots.extend(result.map(|(_, slot)| slot));
        self.found.sites.push(Site { at, operands, result: result.map(|it| it.0) });
        Ok(true)
    }

    /// The part of FreshInst that copies a subroutine's sites. Their results join `arguments`.
    pub(super) fn instantiate_sites(
        &mut self,
        scheme: &Scheme,
        arguments: &mut Vec<Slot>,
    ) -> Diagnosed {
        let first = self.found.sites.len();
        for &Site { at, result, .. } in &scheme.sites {
            self.context.budget.spend(SITE_COST)?;
            let result = result.map(|position| {
                let (unknown, slot) = self.new_unknown(at.into());
                arguments.insert(position as usize, slot);
                unknown
            });
            self.found.sites.push(Site { at, operands: Vec::new(), result });
        }
        for (index, site) in (first..).zip(&scheme.sites) {
            let operands = site.operands.iter().map(|union| self.substitute(union, arguments));
            let operands = operands.collect::<Diagnosed<Vec<_>>>()?;
            self.refuse_unpassable(&operands, site.at)?;
            self.found.sites[index].operands = operands;
        }
        Ok(())
    }

    /// Refuses an address or an unconstructed object as an operand. Solving would refuse it too, but
    /// the walk would first blame a constructor call or a `ret`.
    fn refuse_unpassable(&self, operands: &[Slot], at: Pc) -> Diagnosed {
        let mut values = operands.iter().map(|slot| self.buffers.bounds.witness(slot.value));
        match values.any(|it| {
            matches!(it, Value::Uninitialized(_) | Value::UninitializedThis) || it.is_address()
        }) {
            true => Err(unpassable(at)),
            false => Ok(()),
        }
    }

    /// The sites in terms of entry variables. The copies of a return instruction become one, or
    /// they would multiply as `finally` clauses nest.
    pub(super) fn simplify_sites(&mut self) -> Diagnosed<Vec<Site<Sources>>> {
        let mut simplifier = Simplifier::new(&self.buffers.bounds, self.context.this());
        let (mut sites, mut returns) = (Vec::<Site<Sources>>::new(), FxHashMap::default());
        for site @ &Site { at, result, .. } in &self.found.sites {
            let operands = site.operands.iter().map(|&slot| simplifier.sources(slot)).collect();
            let first = match site.is_return(self.context.code) {
                true => *returns.entry(at).or_insert(sites.len()),
                false => sites.len(),
            };
            match sites.get_mut(first) {
                None => sites.push(Site { at, operands, result }),
                Some(first) => {
                    for (known, more) in first.operands.iter_mut().zip(operands) {
                        simplifier.steps += known.len() * more.len();
                        let new = more.iter().filter(|source| !known.contains(source));
                        *known = known.iter().chain(new).copied().collect();
                    }
                }
            }
            self.context.budget.spend(1 + std::mem::take(&mut simplifier.steps))?;
        }
        Ok(sites)
    }

    /// A `block` is a jump with a frame of its own.
    fn enter_block(&mut self, outer: &Frame, at: Pc, entry: Pc, arity: Arity) -> Diagnosed {
        let method = self.context.method;
        let fail = |message: String| Err(errors::at(at, ErrorCode::BadCodeValue, message, ""));
        if method.is_constructor() || method.name == Name::CLINIT {
            return fail("a constructor or class initialiser cannot hold a `block`".to_owned());
        }
        match self.summary().blocks.get(&entry) {
            Some(&(first, _)) if first == arity => return Ok(()),
            Some(&(first, _)) => return fail(format!("elsewhere this block takes `{first}`")),
            None => {}
        }
        let (locals, width) = (usize::from(arity.locals), outer.locals.slots.len());
        if locals > width {
            return Err(errors::local_past_limit(self.context.code, at, locals as u32 - 1));
        }
        let (positions, mut slots): (_, Vec<_>) =
            (0..arity.slots()).map(|_| self.new_unknown(entry.into())).unzip();
        self.summary().blocks.insert(entry, (arity, positions));
        let mut frame = Frame::default();
        frame.stack.slots = slots.split_off(locals);
        slots.resize(width, Value::Unusable.made_at(Origin::START));
        frame.locals.slots = slots;
        self.send(&mut frame, at, entry)
    }

    /// Completes the summary, once the code blocks have been walked.
    pub(super) fn summarise(&mut self) -> Diagnosed {
        let (sites, demands) = (self.simplify_sites()?, self.entry_demands());
        let unknowns = self.found.entries.0.clone();
        let summary = self.summary();
        (summary.sites, summary.demands, summary.unknowns) = (sites, demands, unknowns);
        Ok(())
    }

    /// Keeps what the labels of this subroutine need beyond their own types.
    pub(super) fn summarise_subroutine(&mut self, scheme: &Scheme) {
        let (Mode::Summarising(outer), Some(id)) = (&mut *self.mode, self.routes.root) else {
            return;
        };
        let calls = scheme.sites.iter().filter(|site| !site.is_return(self.context.code));
        let summary = Summary {
            sites: calls.cloned().collect(),
            demands: scheme.demands.clone(),
            ..Summary::default()
        };
        let (entry, subroutines) = (self.routes.letrec[id].entry, &mut outer.subroutines);
        match summary.sites.is_empty() {
            true => subroutines.remove(&entry),
            false => subroutines.insert(entry, summary),
        };
    }
}

fn block_in_subroutine(at: Pc) -> Diagnostic {
    Diagnostic::new(ErrorCode::Outside, "`block` has no rule inside a subroutine")
        .at(Place::Instruction(at), "")
        .with_help("make the block before the `jsr`, and hand it over in a local or on the stack")
}
