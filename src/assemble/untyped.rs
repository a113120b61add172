//! What the untyped `load` and `store` move, for the JVM has one of each for every kind.
//!
//! This is data flow over kinds. States with different return addresses are kept apart, so a
//! subroutine gives each caller its own locals back.

use rustc_hash::FxHashMap;

use super::heights::{Pushed, motion};
use crate::blocks::Coverage;
use crate::bytecode::{Code, Effect, Kind, Method, Opcode, Operand, Pc};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::limits::Budget;

/// The kind that each `load` and `store` of a method moves.
#[derive(Default)]
pub(super) struct Kinds(FxHashMap<Pc, Kind>);

impl Kinds {
    /// Any kind will do for an instruction that is never reached.
    pub(super) fn at(&self, pc: Pc) -> Kind {
        self.0.get(&pc).copied().unwrap_or(Kind::Int)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Slot {
    /// An `int`, a `float` or a reference.
    Value(Kind),
    /// Where it resumes.
    Address(Pc),
    /// Nothing, half of a value, or not the same on every path.
    Unusable,
}

#[derive(Clone)]
struct State {
    /// The locals, then the stack with its top last.
    slots: Vec<Slot>,
    locals: usize,
}

/// What states must share to be joined: the instruction, the height, and each address in its slot.
type Context = (Pc, usize, Vec<(usize, Pc)>);

pub(super) fn kinds(
    method: &Method,
    code: &Code,
    budget: &mut Budget,
) -> Result<Kinds, Diagnostic> {
    if !code.instructions.iter().any(|i| matches!(i.opcode, Opcode::Load | Opcode::Store)) {
        return Ok(Kinds::default());
    }
    let coverage = &mut Coverage::default();
    coverage.rebuild(code, budget)?;
    let mut search = Search {
        code,
        coverage,
        budget,
        states: <_>::default(),
        pending: vec![],
        kinds: <_>::default(),
    };
    search.reach(0, State::on_entry(method, code))?;
    while let Some((pc, state)) = search.pending.pop() {
        search.step(pc, state)?;
    }
    Ok(search.kinds)
}

struct Search<'a> {
    code: &'a Code,
    coverage: &'a Coverage,
    budget: &'a mut Budget,
    states: FxHashMap<Context, Vec<Slot>>,
    pending: Vec<(Pc, State)>,
    kinds: Kinds,
}

impl Search<'_> {
    fn reach(&mut self, pc: Pc, mut state: State) -> Result<(), Diagnostic> {
        // States are kept, so they are charged for by their size in memory.
        self.budget.spend(size_of::<(Context, State)>() + size_of_val(&state.slots[..]))?;
        let addresses = state.slots.iter().enumerate().filter_map(|(index, slot)| match *slot {
            Slot::Address(resume) => Some((index, resume)),
            _ => None,
        });
        let known = self.states.entry((pc, state.slots.len(), addresses.collect())).or_default();
        for (slot, _) in state.slots.iter_mut().zip(&*known).filter(|(new, old)| new != old) {
            *slot = Slot::Unusable;
        }
        if *known != state.slots && pc < self.code.end() {
            known.clone_from(&state.slots);
            self.pending.push((pc, state));
        }
        Ok(())
    }

    fn step(&mut self, pc: Pc, mut state: State) -> Result<(), Diagnostic> {
        let (code, instruction) = (self.code, &self.code[pc]);
        for &index in self.coverage.at(pc).handlers {
            let slots = [&state.slots[..state.locals], &[Slot::Value(Kind::Reference)]].concat();
            self.reach(code.handlers[index as usize].target, State { slots, ..state })?;
        }
        let (count, pushed) = motion(instruction);
        let popped = state.pop(count as usize);
        let local =
            instruction.locals().map_or(0..0, |slots| slots.start as usize..slots.end as usize);
        match (*instruction.opcode.effect(), &instruction.operand, pushed) {
            (Effect::Load(None), ..) => state.slots.push(self.moves(pc, state.slots[local.start])?),
            (Effect::Store(None), ..) => state.slots[local.start] = self.moves(pc, popped[0])?,
            (Effect::Store(_), ..) => state.slots[local].copy_from_slice(&popped),
            (Effect::Shuffle(shuffle), ..) => {
                state.slots.extend(shuffle.gives.iter().map(|&depth| popped[usize::from(depth)]));
            }
            (Effect::Ret, ..) => {
                if let Slot::Address(resume) = state.slots[local.start] {
                    return self.reach(resume, state);
                }
            }
            (_, &Operand::Subroutine { resume, .. }, _) => state.slots.push(Slot::Address(resume)),
            (.., Pushed::Value(Some(kind))) => state.push(kind),
            _ => {}
        }
        let next = instruction.opcode.flow().falls_through().then_some(pc + 1);
        instruction.targets().chain(next).try_for_each(|pc| self.reach(pc, state.clone()))
    }

    /// Notes that the instruction at `pc` moves `slot`.
    fn moves(&mut self, pc: Pc, slot: Slot) -> Result<Slot, Diagnostic> {
        let opcode = self.code[pc].opcode;
        let refuse = |reason: &str| {
            let message = format!("the JVM has no instruction for this `{opcode}`");
            Err(Diagnostic::new(ErrorCode::NoCounterpart, message)
                .at(Place::Instruction(pc), reason))
        };
        let kind = match slot {
            Slot::Value(kind) => kind,
            Slot::Address(_) if opcode == Opcode::Store => Kind::Reference,
            Slot::Address(_) => return refuse("it loads a return address"),
            Slot::Unusable => return refuse("what it moves is not of one kind on every path"),
        };
        match *self.kinds.0.entry(pc).or_insert(kind) {
            first if first == kind => Ok(slot),
            first => refuse(&format!("it moves both `{first}` and `{kind}`")),
        }
    }
}

impl State {
    fn on_entry(method: &Method, code: &Code) -> Self {
        let mut state = Self { slots: Vec::new(), locals: 0 };
        let receiver = (!method.is_static()).then_some(Kind::Reference);
        let parameters = method.descriptor.parameters().iter().map(|ty| ty.kind());
        receiver.into_iter().chain(parameters).for_each(|kind| state.push(kind));
        let used = code.instructions.iter().filter_map(|instruction| instruction.locals());
        state.locals = used.map(|slots| slots.end as usize).fold(state.slots.len(), usize::max);
        state.slots.resize(state.locals, Slot::Unusable);
        state
    }

    fn push(&mut self, kind: Kind) {
        match kind.slots() {
            1 => self.slots.push(Slot::Value(kind)),
            _ => self.slots.extend([Slot::Unusable; 2]),
        }
    }

    /// The top first. An empty stack gives unusable slots.
    fn pop(&mut self, count: usize) -> Vec<Slot> {
        let rest = self.slots.len().saturating_sub(count).max(self.locals);
        let mut popped: Vec<_> = self.slots.drain(rest..).rev().collect();
        popped.resize(count, Slot::Unusable);
        popped
    }
}
