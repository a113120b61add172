//! Where each subroutine's return address is live.
//!
//! An address is followed forwards along the stack to the locals that it is stored in, and those
//! locals are followed backwards from the `ret`s that read them. Every doubt counts as live. The
//! answer only shapes the `letrec`: the engine itself checks each `ret`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Blocks;
use crate::bytecode::{Code, Effect, Flow, Operand, Pc};
use crate::diagnostic::Diagnostic;
use crate::limits::Budget;

/// An address buried deeper is given up, which also ends the search in a loop that pushes.
const DEEPEST: u32 = 64;

/// What a step of either search costs, against a slot copied.
const STEP: usize = 4;

#[derive(Default)]
pub(crate) struct Addresses {
    /// By subroutine entry.
    whereabouts: FxHashMap<Pc, Whereabouts>,
    /// A `ret` may read this local before anything is stored in it, from this instruction on.
    live: FxHashSet<(u16, Pc)>,
    returning: FxHashSet<Pc>,
}

#[derive(Default)]
struct Whereabouts {
    /// The blocks that are entered with the address still on the stack.
    carried_into: FxHashSet<Pc>,
    /// The instructions that store it, each with its local.
    homes: Vec<(Pc, u16)>,
    /// It could not be followed, and may be anywhere.
    lost: bool,
}

/// How control may reach an instruction, other than from the one before it.
#[derive(Clone, Copy)]
enum Predecessor {
    Jump(Pc),
    /// By returning from the subroutine `entry`, called at `call`.
    Return {
        call: Pc,
        entry: Pc,
    },
    Throw {
        start: Pc,
        end: Pc,
    },
}

impl Addresses {
    pub(crate) fn new(
        code: &Code,
        blocks: &Blocks,
        budget: &mut Budget,
    ) -> Result<Self, Diagnostic> {
        // Only the untyped `load` can take an address out of a local again.
        let loads = code.instructions.iter().filter(|i| *i.opcode.effect() == Effect::Load(None));
        let reloaded: FxHashSet<_> = loads.filter_map(|load| Some(load.locals()?.start)).collect();
        let rets = rets(code);
        let mut addresses = Self::default();
        for instruction in &code.instructions {
            if let Operand::Subroutine { entry, .. } = instruction.operand
                && !addresses.whereabouts.contains_key(&entry)
            {
                let mut whereabouts = follow_on_stack(code, blocks, entry, budget)?;
                whereabouts.lost |=
                    whereabouts.homes.iter().any(|&(_, home)| reloaded.contains(&home.into()));
                addresses.returning.extend((whereabouts.lost && !rets.is_empty()).then_some(entry));
                addresses.whereabouts.insert(entry, whereabouts);
            }
        }
        addresses.follow_back(code, rets, budget)?;
        Ok(addresses)
    }

    pub(crate) fn may_return(&self, entry: Pc) -> bool {
        self.returning.contains(&entry)
    }

    /// Whether a `ret` may read what this local holds before the instruction at `pc`. A subroutine
    /// that merely passes the local back to its caller does not count.
    pub(crate) fn is_read(&self, local: u16, pc: Pc) -> bool {
        self.live.contains(&(local, pc))
    }

    /// The instructions that store a subroutine's address, each with its local.
    pub(crate) fn homes(&self, entry: Pc) -> &[(Pc, u16)] {
        &self.whereabouts[&entry].homes
    }

    pub(crate) fn is_live(&self, entry: Pc, block: Pc) -> bool {
        let whereabouts = &self.whereabouts[&entry];
        let is_held = whereabouts.lost
            || whereabouts.carried_into.contains(&block)
            || whereabouts.homes.iter().any(|&(_, local)| self.live.contains(&(local, block)));
        is_held && self.may_return(entry)
    }

    fn follow_back(
        &mut self,
        code: &Code,
        rets: Vec<(u16, Pc)>,
        budget: &mut Budget,
    ) -> Result<(), Diagnostic> {
        let predecessors = predecessors(code);
        let mut stored_at: FxHashMap<Pc, Vec<Pc>> = FxHashMap::default();
        for (&entry, whereabouts) in &self.whereabouts {
            whereabouts
                .homes
                .iter()
                .for_each(|(pc, _)| stored_at.entry(*pc).or_default().push(entry));
        }
        // Liveness crosses a `jsr` only once its subroutine is known to return.
        let mut held: FxHashMap<Pc, Vec<(u16, Pc)>> = FxHashMap::default();
        let mut pending = rets;
        while let Some((local, pc)) = pending.pop() {
            budget.spend(STEP)?;
            if !self.live.insert((local, pc)) {
                continue;
            }
            if let Some(before) =
                pc.checked_sub(1).filter(|&pc| code[pc].opcode.flow().falls_through())
            {
                if overwrites(code, before, local) {
                    for entry in stored_at.get(&before).into_iter().flatten() {
                        self.returning.insert(*entry);
                        pending.extend(held.remove(entry).into_iter().flatten());
                    }
                } else {
                    pending.push((local, before));
                }
            }
            for &predecessor in predecessors.get(&pc).into_iter().flatten() {
                match predecessor {
                    Predecessor::Return { call, entry } if !self.may_return(entry) => {
                        held.entry(entry).or_default().push((local, call));
                    }
                    Predecessor::Jump(from) | Predecessor::Return { call: from, .. } => {
                        pending.push((local, from));
                    }
                    Predecessor::Throw { start, end } => {
                        budget.spend((start..end).len())?;
                        pending.extend((start..end).map(|from| (local, from)));
                    }
                }
            }
        }
        Ok(())
    }
}

fn follow_on_stack(
    code: &Code,
    blocks: &Blocks,
    entry: Pc,
    budget: &mut Budget,
) -> Result<Whereabouts, Diagnostic> {
    let mut whereabouts = Whereabouts::default();
    let mut seen = FxHashSet::default();
    let mut pending = vec![(entry, 0)];
    while let Some((pc, depth)) = pending.pop() {
        budget.spend(STEP)?;
        if pc == code.end() || !seen.insert((pc, depth)) {
            continue;
        }
        let instruction = &code[pc];
        let flow = instruction.opcode.flow();
        if flow == Flow::Jsr || depth > DEEPEST {
            whereabouts.lost = true;
            break;
        }
        whereabouts.carried_into.extend(blocks.is_start(pc).then_some(pc));
        let (pops, pushes) = instruction.stack_effect();
        let depths = match (instruction.opcode.effect(), &instruction.operand) {
            _ if depth >= pops => vec![depth - pops + pushes],
            (Effect::Shuffle(shuffle), _) => {
                let from_top = (0..).zip(shuffle.gives.iter().rev());
                from_top.filter(|&(_, &old)| u32::from(old) == depth).map(|(new, _)| new).collect()
            }
            (Effect::Store(_), &Operand::Local(local)) => {
                whereabouts.homes.push((pc, local));
                continue;
            }
            _ => continue,
        };
        for next in instruction.targets().chain(flow.falls_through().then_some(pc + 1)) {
            pending.extend(depths.iter().map(|&depth| (next, depth)));
        }
    }
    Ok(whereabouts)
}

fn rets(code: &Code) -> Vec<(u16, Pc)> {
    let read = |pc: Pc| match (code[pc].opcode.flow(), &code[pc].operand) {
        (Flow::Ret, &Operand::Local(local)) => Some((local, pc)),
        _ => None,
    };
    (0..code.end()).filter_map(read).collect()
}

fn overwrites(code: &Code, pc: Pc, local: u16) -> bool {
    matches!(code[pc].opcode.effect(), Effect::Store(_))
        && code[pc].locals().is_some_and(|locals| locals.contains(&local.into()))
}

fn predecessors(code: &Code) -> FxHashMap<Pc, Vec<Predecessor>> {
    let mut predecessors: FxHashMap<Pc, Vec<_>> = FxHashMap::default();
    let mut add = |to: Pc, predecessor| predecessors.entry(to).or_default().push(predecessor);
    for (pc, instruction) in (0..).zip(&code.instructions) {
        instruction.targets().for_each(|target| add(target, Predecessor::Jump(pc)));
        if let Operand::Subroutine { entry, resume } = instruction.operand {
            add(resume, Predecessor::Return { call: pc, entry });
        }
    }
    for handler in &code.handlers {
        add(handler.target, Predecessor::Throw { start: handler.start, end: handler.end });
    }
    predecessors
}
