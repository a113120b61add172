//! How high the stack gets.
//!
//! A subroutine may be called at several heights and may return at another, so each is walked once
//! and summed up for its callers. The result is exact for typed code without subroutines. With them
//! it errs upwards, since any `ret` below a subroutine is taken to be its own.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::blocks::Coverage;
use crate::bytecode::{Code, Dispatch, Effect, Flow, Instruction, Kind, Operand, Pc, Type};
use crate::diagnostic::Diagnostic;
use crate::limits::Budget;

pub(super) fn max_stack(code: &Code, budget: &mut Budget) -> Result<u16, Diagnostic> {
    let mut coverage = Coverage::default();
    coverage.rebuild(code, budget)?;
    let mut summaries = FxHashMap::default();
    let mut walks = vec![Walk::new(0, 0)];
    let mut peak = 0;
    while let Some(walk) = walks.last_mut() {
        if let Some(callee) = walk.advance(code, &coverage, &summaries, budget)? {
            // This is what a recursive call sees, for which no limit would do.
            summaries.insert(callee, Summary::default());
            walks.push(Walk::new(callee, 1));
        } else {
            peak = walk.summary.peak;
            summaries.insert(walk.entry, walk.summary);
            walks.pop();
        }
    }
    Ok(peak.try_into().unwrap_or(u16::MAX))
}

/// Heights above that of the caller before its `jsr`.
#[derive(Clone, Copy, Default)]
struct Summary {
    peak: i64,
    /// The greatest at a `ret`, be it of this subroutine or of one that it calls.
    on_return: Option<i64>,
}

/// A search through the method, or through one subroutine.
struct Walk {
    entry: Pc,
    pending: Vec<(Pc, i64)>,
    seen: FxHashSet<Pc>,
    /// The ends of the stretches whose handlers have been reached.
    stretches: FxHashSet<Pc>,
    summary: Summary,
}

impl Walk {
    fn new(entry: Pc, height: i64) -> Self {
        let summary = Summary { peak: height, on_return: None };
        let (pending, seen) = (vec![(entry, height)], FxHashSet::from_iter([entry]));
        Self { entry, pending, seen, stretches: FxHashSet::default(), summary }
    }

    /// Goes on to the end, or until it needs the summary of the subroutine that it returns.
    fn advance(
        &mut self,
        code: &Code,
        coverage: &Coverage,
        summaries: &FxHashMap<Pc, Summary>,
        budget: &mut Budget,
    ) -> Result<Option<Pc>, Diagnostic> {
        while let Some((pc, height)) = self.pending.pop() {
            let Some(instruction) = code.instructions.get(pc as usize) else { continue };
            budget.spend(1)?;
            if let Operand::Subroutine { entry, resume } = instruction.operand {
                let Some(callee) = summaries.get(&entry) else {
                    self.pending.push((pc, height));
                    return Ok(Some(entry));
                };
                self.summary.peak = self.summary.peak.max(height + callee.peak.max(1));
                if let Some(change) = callee.on_return {
                    self.returns_at(height + change);
                    self.reach(resume, height + change);
                }
            } else {
                self.step(instruction, pc, height);
            }
            let stretch = coverage.at(pc);
            if self.stretches.insert(stretch.end) {
                budget.spend(stretch.handlers.len())?;
                for &index in stretch.handlers {
                    self.reach(code.handlers[index as usize].target, 1);
                }
            }
        }
        Ok(None)
    }

    fn step(&mut self, instruction: &Instruction, pc: Pc, height: i64) {
        let (popped, pushed) = motion(instruction);
        let height = height - i64::from(popped) + pushed.slots();
        let flow = instruction.opcode.flow();
        let next = flow.falls_through().then_some(pc + 1);
        instruction.targets().chain(next).for_each(|pc| self.reach(pc, height));
        if flow == Flow::Ret {
            self.returns_at(height);
        }
    }

    fn reach(&mut self, pc: Pc, height: i64) {
        self.summary.peak = self.summary.peak.max(height);
        if self.seen.insert(pc) {
            self.pending.push((pc, height));
        }
    }

    fn returns_at(&mut self, height: i64) {
        self.summary.on_return = self.summary.on_return.max(Some(height));
    }
}

/// What an instruction leaves on the stack.
#[derive(Clone, Copy)]
pub(super) enum Pushed {
    /// A value of a kind that the instruction alone tells, or none.
    Value(Option<Kind>),
    /// So many slots that are copied from elsewhere, or a return address.
    Slots(usize),
}

impl Pushed {
    fn slots(self) -> i64 {
        match self {
            Self::Value(kind) => kind.map_or(0, Kind::slots).into(),
            Self::Slots(slots) => slots as i64,
        }
    }
}

/// How many slots an instruction pops, and what it pushes.
pub(super) fn motion(instruction: &Instruction) -> (u32, Pushed) {
    let slots = |kind: Kind| u32::from(kind.slots());
    let (popped, pushed) = match (*instruction.opcode.effect(), &instruction.operand) {
        (Effect::Shuffle(shuffle), _) => {
            return (shuffle.takes.into(), Pushed::Slots(shuffle.gives.len()));
        }
        (Effect::Load(None) | Effect::Jsr, _) => return (0, Pushed::Slots(1)),
        (Effect::Simple { pops, push }, _) => {
            (pops.iter().map(|want| slots(want.kind())).sum(), push)
        }
        (Effect::Load(kind), _) => (0, kind),
        (Effect::Store(kind), _) => (kind.map_or(1, slots), None),
        (Effect::Return(kind), _) => (kind.map_or(0, slots), None),
        (Effect::LoadElement, _) => (2, Some(Kind::Reference)),
        (Effect::Cast, _) => (1, Some(Kind::Reference)),
        (Effect::New, _) => (0, Some(Kind::Reference)),
        (_, &Operand::NewArray { dimensions, .. }) => (dimensions.into(), Some(Kind::Reference)),
        (_, Operand::Constant(constant)) => {
            (0, Some(constant.ty().map_or(Kind::Reference, Type::kind)))
        }
        (Effect::GetStatic, Operand::Field(field)) => (0, Some(field.ty.kind())),
        (Effect::GetField, Operand::Field(field)) => (1, Some(field.ty.kind())),
        (Effect::PutStatic, Operand::Field(field)) => (slots(field.ty.kind()), None),
        (Effect::PutField, Operand::Field(field)) => (1 + slots(field.ty.kind()), None),
        (Effect::Invoke(dispatch), Operand::Method(method)) => {
            let receiver = u32::from(dispatch != Dispatch::Static);
            (
                receiver + method.descriptor.parameter_slots(),
                method.descriptor.result().map(Type::kind),
            )
        }
        (_, Operand::CallSite(site)) => {
            (site.descriptor.parameter_slots(), site.descriptor.result().map(Type::kind))
        }
        _ => (0, None),
    };
    (popped, Pushed::Value(pushed))
}
