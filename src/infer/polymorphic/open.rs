//! The walk over a method whose types are not all written down.
//!
//! A parameter without a type, and the result of a polymorphic call or of an instruction on code
//! values, is an *unknown*: an entry variable, like a slot of a subroutine's caller. So the walk
//! needs no callee's type. It ends in a [`Summary`], which `generic` solves.
//!
//! A subroutine's scheme keeps its sites, and each `jsr` copies them with new unknowns.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::region::Region;
use super::scheme::{Scheme, Union};
use crate::blocks::{Blocks, Edge};
use crate::bytecode::{Arity, Code, Effect, Flow, Kind, Name, Operand, Pc, Type};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::infer::errors;
use crate::infer::walker::{RuleSet, Step};
use crate::types::{Context, Demand, Frame, Need, Origin, RowKind, Simplifier, Slot, Value};

/// What keeping a copy of a site costs. The limit on work thereby limits their memory.
const SITE_COST: usize = 64;

/// An instruction that passes values to other code, or returns one.
#[derive(Clone)]
pub(in crate::infer) struct Site<T> {
    pub(in crate::infer) at: Pc,
    /// Deepest first.
    pub(in crate::infer) operands: Vec<T>,
    /// The unknown that it pushes.
    pub(in crate::infer) result: Option<u32>,
}

impl<T> Site<T> {
    pub(in crate::infer) fn is_return(&self, code: &Code) -> bool {
        code[self.at].opcode.flow() == Flow::Exit
    }
}

/// All that a method's code says about its unknowns.
#[derive(Default)]
pub(in crate::infer) struct Summary {
    /// The slot of each unknown, by which a trace knows it.
    pub(in crate::infer) unknowns: Vec<Slot>,
    /// By unknown.
    pub(in crate::infer) demands: Vec<Vec<Demand>>,
    /// By local: the unknown, or the declared type.
    pub(in crate::infer) parameters: Vec<Result<u32, Value>>,
    pub(in crate::infer) sites: Vec<Site<Union>>,
    /// The unknowns that each `block` takes: its locals, then its stack from the bottom.
    pub(in crate::infer) blocks: IndexMap<Pc, (Arity, Vec<u32>)>,
    /// For each instruction of a `block`, that block's entry.
    pub(in crate::infer) owners: FxHashMap<Pc, Pc>,
    /// By its entry, the demands and sites of each subroutine that has polymorphic calls or the like.
    /// They are kept only for printing its labels.
    pub(in crate::infer) subroutines: FxHashMap<Pc, Summary>,
    /// Whether the method's result is left to inference.
    pub(in crate::infer) has_open_result: bool,
}

impl Summary {
    /// Whether a value that is returned here has a type that is left to inference.
    pub(super) fn is_result_open(&self, at: Pc) -> bool {
        self.has_open_result || self.owners.contains_key(&at)
    }
}

/// A walk in progress.
#[derive(Default)]
pub(super) struct Open {
    pub(super) summary: Summary,
    /// Whether the references of a descriptor count as unknown too.
    forgets_descriptor: bool,
}

impl Open {
    pub(super) fn new(context: &Context<'_, '_>, blocks: &Blocks, forgets: bool) -> Step<Self> {
        let descriptor = context.method.descriptor;
        let is_open = |ty: Type| forgets && ty.is_reference();
        let summary = Summary {
            owners: owners(context.code, blocks)?,
            has_open_result: descriptor
                .result()
                .is_some_and(|ty| descriptor.is_erased() || is_open(ty)),
            ..Summary::default()
        };
        Ok(Self { summary, forgets_descriptor: forgets })
    }
}

/// A return instruction must know whose result it gives, so a `block` shares no code.
fn owners(code: &Code, blocks: &Blocks) -> Step<FxHashMap<Pc, Pc>> {
    let (mut by_start, mut owners) = (FxHashMap::default(), FxHashMap::default());
    let (mut pending, mut edges) = (vec![(0, None)], Vec::new());
    while let Some((start, owner)) = pending.pop() {
        match by_start.insert(start, owner) {
            None => {}
            Some(other) if other == owner => continue,
            Some(_) => {
                let message = format!("a `block` shares the code at `{}`", code.label(start));
                return Err(errors::at(start, ErrorCode::BadCodeValue, message, "reached twice")
                    .with_note("the code of a `block` is entered only by calling that block"));
            }
        }
        blocks.edges(code, start, &mut edges);
        for pc in blocks.instructions(start) {
            owners.extend(owner.map(|entry| (pc, entry)));
            if let Operand::Block { entry, .. } = code[pc].operand {
                let own = edges.iter().position(|&edge| edge == Edge::Jump(entry));
                own.map(|index| edges.swap_remove(index));
                pending.push((entry, Some(entry)));
            }
        }
        for edge in edges.drain(..) {
            match edge {
                Edge::Jump(target) => pending.push((target, owner)),
                Edge::Call { entry, resume } => {
                    let starts = [entry, resume].into_iter().filter(|&pc| pc < code.end());
                    pending.extend(starts.map(|pc| (pc, owner)));
                }
                Edge::Ret => {}
            }
        }
    }
    Ok(owners)
}

impl Region<'_, '_, '_> {
    fn open_walk(&mut self) -> &mut Open {
        self.work.open.as_mut().expect("the walk has unknowns")
    }

    fn new_unknown(&mut self, origin: Origin) -> (u32, Slot) {
        let position = self.found.entries.0.len() as u32;
        self.found.unknowns += 1;
        (position, Slot { origin, ..self.found.entries.fresh(&mut self.work.bounds) })
    }

    /// Makes unknowns of the parameters in the method's first frame.
    pub(super) fn open_parameters(&mut self, frame: &mut Frame) {
        let method = self.context.method;
        let open = self.open_walk();
        let are_open = open.forgets_descriptor || method.descriptor.is_erased();
        open.summary.blocks.clear();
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
        self.open_walk().summary.parameters = parameters;
    }

    /// Applies the instruction if it is a site. False leaves it to its ordinary rule.
    pub(super) fn apply_site(&mut self, frame: &mut Frame, at: Pc) -> Step<bool> {
        let code = self.context.code;
        let instruction = &code[at];
        let effect = *instruction.opcode.effect();
        let summary = &self.open_walk().summary;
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
        } else if self.root.is_some() && matches!(instruction.operand, Operand::Block { .. }) {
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
    pub(super) fn instantiate_sites(&mut self, scheme: &Scheme, arguments: &mut Vec<Slot>) -> Step {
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
            let operands = operands.collect::<Step<Vec<_>>>()?;
            self.refuse_unpassable(&operands, site.at)?;
            self.found.sites[index].operands = operands;
        }
        Ok(())
    }

    /// Solving would refuse it too, but the walk would first blame a constructor call or a `ret`.
    fn refuse_unpassable(&self, operands: &[Slot], at: Pc) -> Step {
        let mut values = operands.iter().map(|slot| self.work.bounds.witness(slot.value));
        match values.any(|it| {
            matches!(it, Value::Uninitialized(_) | Value::UninitializedThis) || it.is_address()
        }) {
            true => Err(unpassable(at)),
            false => Ok(()),
        }
    }

    /// The sites in terms of entry variables. The copies of a return instruction become one, or
    /// they would multiply as `finally` clauses nest.
    pub(super) fn simplify_sites(&mut self) -> Step<Vec<Site<Union>>> {
        let mut simplifier = Simplifier::new(&self.work.bounds, self.context.this());
        let (mut sites, mut returns) = (Vec::<Site<Union>>::new(), FxHashMap::default());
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
    fn enter_block(&mut self, outer: &Frame, at: Pc, entry: Pc, arity: Arity) -> Step {
        let method = self.context.method;
        let fail = |message: String| Err(errors::at(at, ErrorCode::BadCodeValue, message, ""));
        if method.is_constructor() || method.name == Name::CLINIT {
            return fail("a constructor or class initialiser cannot hold a `block`".to_owned());
        }
        match self.open_walk().summary.blocks.get(&entry) {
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
        self.open_walk().summary.blocks.insert(entry, (arity, positions));
        let mut frame = Frame::default();
        frame.stack.slots = slots.split_off(locals);
        slots.resize(width, Value::Unusable.made_at(Origin::START));
        frame.locals.slots = slots;
        self.send(&mut frame, at, entry)
    }

    /// Completes the summary, once the code blocks have been walked.
    pub(super) fn summarise(&mut self) -> Step {
        let (sites, demands) = (self.simplify_sites()?, self.entry_demands());
        let unknowns = self.found.entries.0.clone();
        let summary = &mut self.open_walk().summary;
        (summary.sites, summary.demands, summary.unknowns) = (sites, demands, unknowns);
        Ok(())
    }

    /// Keeps what the labels of this subroutine need beyond their own types.
    pub(super) fn summarise_subroutine(&mut self, scheme: &Scheme) {
        let (Some(open), Some(id)) = (&mut self.work.open, self.root) else { return };
        let calls = scheme.sites.iter().filter(|site| !site.is_return(self.context.code));
        let summary = Summary {
            sites: calls.cloned().collect(),
            demands: scheme.demands.clone(),
            ..Summary::default()
        };
        let (entry, subroutines) = (self.letrec[id].entry, &mut open.summary.subroutines);
        match summary.sites.is_empty() {
            true => subroutines.remove(&entry),
            false => subroutines.insert(entry, summary),
        };
    }
}

pub(in crate::infer) fn unpassable(at: Pc) -> Diagnostic {
    Diagnostic::new(ErrorCode::Unpassable, "this value cannot be polymorphic")
        .at(Place::Instruction(at), "")
        .with_note("polymorphic code takes and gives `int`, `float`, objects and code")
        .with_note("a `long`, a `double`, a return address or an unconstructed object stays put")
}

fn block_in_subroutine(at: Pc) -> Diagnostic {
    Diagnostic::new(ErrorCode::Outside, "`block` has no rule inside a subroutine")
        .at(Place::Instruction(at), "")
        .with_help("make the block before the `jsr`, and hand it over in a local or on the stack")
}
