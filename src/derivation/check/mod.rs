//! Checks a derivation against the declarative rules. It infers nothing: every type is given, and
//! each judgement must follow from its premise and from the types of the labels.
//!
//! The limit on the stack's height is no part of these rules.

mod apply;
mod control;

use rustc_hash::FxHashMap;

use super::rule::{declared, on_stack};
use super::{Block, BlockId, Derivation, Entailment, Group, Jumps, Rule, State};
use crate::blocks::Coverage;
use crate::bytecode::{Class, Code, Method, Name, Operand, Pc, Type};
use crate::hierarchy::Oracle;
use crate::term::{Bound, Row, Term};

/// A judgement that does not follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Flaw {
    pub(crate) at: Pc,
    pub(crate) reason: &'static str,
}

type Checked<T = ()> = Result<T, &'static str>;

fn require(holds: bool, reason: &'static str) -> Checked {
    if holds { Ok(()) } else { Err(reason) }
}

/// Checks the blocks of one group.
struct Checker<'a, 'h> {
    class: &'a Class,
    method: &'a Method,
    code: &'a Code,
    coverage: &'a Coverage,
    jumps: Jumps,
    types: Entailment<'a, 'h>,
    group: &'a Group,
    /// The group of each subroutine whose scheme may be instantiated.
    schemes: &'a FxHashMap<Pc, &'a Group>,
    labels: &'a FxHashMap<Name, Pc>,
    /// The calls within the group: by callee, each caller and where it resumes.
    calls: FxHashMap<Pc, Vec<BlockId>>,
}

impl Derivation {
    /// Whether this proves that the method is well typed.
    pub(crate) fn check(
        &self,
        class: &Class,
        method: &Method,
        oracle: &mut Oracle,
    ) -> Result<(), Flaw> {
        let at_start = |reason| Flaw { at: 0, reason };
        let code = method.code.as_ref().ok_or(at_start("the method has no code"))?;
        require(!self.groups.is_empty(), "there is no code block").map_err(at_start)?;
        let labels = (0..code.end()).map(|pc| (code.label(pc), pc)).collect();
        let mut schemes = FxHashMap::default();
        if self.jumps == Jumps::Subsume {
            // Polymorphic recursion: every scheme is assumed while each is checked.
            schemes.extend(self.groups.iter().flat_map(Group::schemes));
        }
        let coverage = Coverage::of_typed(code);
        for (index, group) in self.groups.iter().enumerate() {
            let mut checker = Checker {
                class,
                method,
                code,
                coverage: &coverage,
                jumps: self.jumps,
                types: Entailment { binders: &group.binders, oracle },
                group,
                schemes: &schemes,
                labels: &labels,
                calls: inner_calls(group, code),
            };
            group.blocks.iter().try_for_each(|block| checker.check_block(block))?;
            if index + 1 == self.groups.len() {
                checker.check_start().map_err(at_start)?;
            }
            schemes.extend(group.schemes());
        }
        Ok(())
    }
}

fn inner_calls(group: &Group, code: &Code) -> FxHashMap<Pc, Vec<BlockId>> {
    let mut calls: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for block in &group.blocks {
        for (pc, _) in block.by_instruction().filter(|(_, it)| it.instance.is_none()) {
            let operand = code.instructions.get(pc as usize).map(|it| &it.operand);
            if let Some(&Operand::Subroutine { entry, resume }) = operand {
                calls.entry(entry).or_default().push(BlockId { start: resume, ..block.id });
            }
        }
    }
    calls
}

impl Checker<'_, '_> {
    /// The method's arguments reach its first block, whose result is the method's.
    fn check_start(&mut self) -> Checked {
        let (this, method) = (self.class.ty(), self.method);
        let is_unfinished = method.is_constructor() && self.class.name != Name::OBJECT;
        let this = if is_unfinished { Term::UninitializedThis(this) } else { Term::Declared(this) };
        let this = (!method.is_static()).then_some(this);
        let receiver = this.clone().filter(|_| method.is_constructor()).unwrap_or(Term::Unusable);
        let arguments = method.descriptor.parameters().iter().copied().map(on_stack);
        let slots = this.into_iter().chain(arguments).flat_map(apply::slots_of).collect();
        let mut environment = Row { slots, rest: None };
        environment.fit(self.code.max_locals);

        let first = self.group.block(BlockId { start: 0, owner: None })?;
        let is_declared = match method.descriptor.result() {
            Some(ty) => self.types.meets(&first.result, &declared(ty)),
            None => first.result == Term::Void,
        };
        require(is_declared, "the result is not the method's")?;
        self.fits(&State { receiver, environment, stack: Row::default() }, first.state()?)
    }

    fn check_block(&mut self, block: &Block) -> Result<(), Flaw> {
        let mut pcs = block.by_instruction().map(|(pc, _)| pc);
        pcs.try_for_each(|at| self.check_judgement(block, at).map_err(|reason| Flaw { at, reason }))
    }

    fn check_judgement(&mut self, block: &Block, pc: Pc) -> Checked {
        let index = (pc - block.id.start) as usize;
        let (judgement, premise) = (&block.judgements[index], block.judgements.get(index + 1));
        let instruction = self.code.instructions.get(pc as usize).ok_or("the code has ended")?;
        let rule = Rule::of(instruction, self.class, self.method).ok_or("there is no rule")?;
        let (before, after) = (&judgement.state, self.apply(&rule, pc, &judgement.state)?);
        self.reach_handlers(block, pc, before)?;
        match (rule, &instruction.operand) {
            (Rule::Construct { .. }, _) => self.reach_handlers(block, pc, &after)?,
            (Rule::Return, _) => self.check_return(before, &block.result)?,
            (Rule::Jsr, &Operand::Subroutine { entry, resume }) => {
                self.call(block, judgement, entry, resume)?;
            }
            (Rule::Ret { local }, _) => {
                let address = before.environment.slots.get(usize::from(local));
                self.ret(block, address.ok_or("the frame does not show this local")?, before)?;
            }
            _ => instruction.targets().try_for_each(|target| self.jump(block, target, &after))?,
        }
        match (instruction.opcode.flow().falls_through(), premise) {
            (true, Some(premise)) => self.fits(&after, &premise.state),
            (true, None) => self.jump(block, pc + 1, &after),
            (false, premise) => require(premise.is_none(), "an axiom has a premise"),
        }
    }

    /// A handler is a label that each state in its range jumps to, with only the exception on its
    /// stack.
    fn reach_handlers(&mut self, block: &Block, pc: Pc, state: &State) -> Checked {
        for handler in self.coverage.handlers(self.code, pc) {
            let caught = Term::Declared(handler.caught());
            require(self.types.meets(&caught, &declared(Type::THROWABLE)), "it cannot be thrown")?;
            let stack = Row { slots: vec![caught], rest: None };
            self.jump(block, handler.target, &State { stack, ..state.clone() })?;
        }
        Ok(())
    }

    /// Whether a frame may be taken for `expected`. Any slot may be forgotten, except half of a
    /// value on the stack.
    fn fits(&mut self, found: &State, expected: &State) -> Checked {
        if self.jumps == Jumps::Unify {
            return require(found == expected, "two frames that must be equal are not");
        }
        let shape = |row: &Row| (row.slots.len(), row.rest);
        let shapes = |state: &State| [&state.environment, &state.stack].map(shape);
        require(shapes(found) == shapes(expected), "two frames differ in their shape")?;
        let locals = found.environment.slots.len();
        let mut pairs = found.slots().zip(expected.slots()).enumerate();
        let holds = pairs.all(|(index, (found, expected))| {
            let is_forgotten = expected.members().contains(&Term::Unusable)
                && (index < locals || self.types.meets(found, &Bound::Whole));
            is_forgotten || self.types.is_subtype(found, expected)
        });
        let is_receiver = self.types.is_subtype(&found.receiver, &expected.receiver);
        require(holds && is_receiver, "a slot is not a subtype of the one that it reaches")
    }
}

impl Group {
    fn schemes(&self) -> impl Iterator<Item = (Pc, &Self)> {
        self.generalised.iter().map(move |&entry| (entry, self))
    }

    /// Blocks are in order. If they are not, one may be missed, which proves nothing.
    fn block(&self, id: BlockId) -> Checked<&Block> {
        let found = self.blocks.binary_search_by_key(&id, |block| block.id);
        found.map(|index| &self.blocks[index]).or(Err("a label that is reached has no type"))
    }
}

impl Block {
    fn state(&self) -> Checked<&State> {
        self.judgements.first().map(|first| &first.state).ok_or("a block has no judgement")
    }
}
