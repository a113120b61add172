//! Sharing: one copy of each subroutine, which returns through an integer and a switch.
//!
//! The callers' frames meet in the copy. `locals` keeps their kinds apart, and `casts` gives each
//! reference back the class that the engine found for it.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::constructors::{keep_this, may_lose_this};
use super::copies::{Draft, too_large};
use super::locals::{Content, Renaming, access, push};
use super::{Compiled, Compiler};
use crate::blocks::Addresses;
use crate::bytecode::{Code, Effect, Flow, Kind, Opcode, Operand, Pc, Switch};
use crate::diagnostic::Diagnostic;

/// The instructions that may run, and the calls among them.
struct Reached {
    instructions: Vec<Pc>,
    /// By the subroutine's entry, each `jsr` with the number that stands for its address.
    calls: BTreeMap<Pc, Vec<(i16, Pc)>>,
}

/// For each `ret`, the subroutines whose address it may read.
type Returns = FxHashMap<Pc, Vec<Pc>>;

impl Compiler<'_, '_> {
    pub(super) fn share(&mut self) -> Result<Compiled, Diagnostic> {
        let addresses = Addresses::new(self.code, &self.blocks, &mut self.budget.clone())?;
        let reached = self.reach(&addresses)?;
        let returns = self.returns(&addresses, &reached)?;
        let homes =
            reached.calls.keys().flat_map(|&entry| addresses.homes(entry)).map(|&(pc, _)| pc);
        let homes: FxHashSet<_> = homes.collect();
        let mut renaming = Renaming::new(self.method).ok_or_else(too_large)?;
        let content = |pc: Pc| content(self.code, pc, homes.contains(&pc));
        let slots = reached.instructions.iter().filter_map(|&pc| Some((pc, content(pc)?)));
        let slots: Option<FxHashMap<_, _>> = slots
            .map(|(pc, (old, content))| Some((pc, (renaming.slot(old, content)?, content.kind()))))
            .collect();
        let slots = slots.ok_or_else(too_large)?;

        let mut draft = Draft::new(self.code);
        renaming.defaults().for_each(|(opcode, operand)| draft.emit(0, opcode, operand));
        if may_lose_this(self.method, self.code) {
            keep_this(&mut draft, renaming.width);
            renaming.width = renaming.width.checked_add(1).ok_or_else(too_large)?;
        }
        let mut covered_to = 0;
        for &pc in &reached.instructions {
            if pc >= covered_to {
                let stretch = self.blocks.coverage.at(pc);
                draft.cover(stretch.handlers.iter().copied().zip(self.handlers(pc)))?;
                covered_to = stretch.end;
            }
            draft.place(pc);
            match (self.code[pc].opcode.flow(), slots.get(&pc)) {
                (Flow::Jsr, _) => self.call(&mut draft, pc, &reached),
                (Flow::Ret, Some(&(slot, _))) => {
                    self.dispatch(&mut draft, pc, slot, &returns, &reached)?
                }
                (_, Some(&(slot, kind))) => self.rename(&mut draft, pc, slot, kind),
                (_, None) => draft.copy(pc, |target| target),
            }
        }
        let mut compiled = draft.finish()?;
        compiled.code.max_locals = renaming.width;
        // A default `long` takes two slots, and `ret` had none to spare.
        compiled.code.max_stack = compiled.code.max_stack.map(|limit| limit.max(2));
        compiled.renaming = Some(renaming);
        self.add_casts(&mut compiled.code)?;
        Ok(compiled)
    }

    /// A value on the stack at a `jsr` or `ret` could have a different type for each caller.
    fn reach(&self, addresses: &Addresses) -> Result<Reached, Diagnostic> {
        let (code, mut budget) = (self.code, self.budget);
        let mut heights = BTreeMap::new();
        let mut calls: BTreeMap<_, Vec<_>> = BTreeMap::new();
        let (mut pending, mut stretches) = (vec![(0, 0_u32)], FxHashSet::default());
        while let Some((pc, height)) = pending.pop() {
            budget.spend(4)?;
            let instruction = code.instructions.get(pc as usize).ok_or_else(too_large)?;
            match heights.insert(pc, height) {
                Some(known) if known == height => continue,
                None if height == 0
                    || !matches!(instruction.opcode.flow(), Flow::Jsr | Flow::Ret) => {}
                _ => return Err(too_large()),
            }
            let (pops, pushes) = instruction.stack_effect();
            pending.extend(
                code.successors(pc).map(|next| (next, height.saturating_sub(pops) + pushes)),
            );
            if stretches.insert(self.blocks.coverage.at(pc).end) {
                let handlers = self.handlers(pc).filter(|it| heights.get(it) != Some(&1));
                pending.extend(handlers.map(|handler| (handler, 1)));
            }
            if let Operand::Subroutine { entry, resume } = instruction.operand {
                calls.entry(entry).or_default().push((0, pc));
                pending.push((entry, 1));
                pending.extend(addresses.may_return(entry).then_some((resume, 0)));
            }
        }
        calls.values_mut().for_each(|sites| sites.sort_unstable());
        calls.values_mut().flatten().zip(0..=i16::MAX).for_each(|(site, number)| site.0 = number);
        Ok(Reached { instructions: heights.into_keys().collect(), calls })
    }

    fn handlers(&self, pc: Pc) -> impl Iterator<Item = Pc> + '_ {
        self.blocks
            .coverage
            .at(pc)
            .handlers
            .iter()
            .map(|&index| self.code.handlers[index as usize].target)
    }

    /// Follows each address from where it is stored, for as long as a `ret` may read it.
    fn returns(&self, addresses: &Addresses, reached: &Reached) -> Result<Returns, Diagnostic> {
        let (code, mut budget) = (self.code, self.budget);
        let mut returns = Returns::default();
        for &entry in reached.calls.keys().filter(|&&entry| addresses.may_return(entry)) {
            let mut pending: Vec<_> =
                addresses.homes(entry).iter().map(|&(pc, local)| (local, pc + 1)).collect();
            let (mut seen, mut stretches) = (FxHashSet::default(), FxHashSet::default());
            while let Some((local, pc)) = pending.pop() {
                budget.spend(4)?;
                if !addresses.is_read(local, pc) || !seen.insert((local, pc)) {
                    continue;
                }
                let called = match code[pc].operand {
                    Operand::Subroutine { entry, resume } => vec![entry, resume],
                    Operand::Local(read)
                        if read == local && code[pc].opcode.flow() == Flow::Ret =>
                    {
                        returns.entry(pc).or_default().push(entry);
                        Vec::new()
                    }
                    _ => Vec::new(),
                };
                let is_new_stretch = stretches.insert((local, self.blocks.coverage.at(pc).end));
                pending.extend(
                    code.successors(pc)
                        .chain(self.handlers(pc).take_while(|_| is_new_stretch))
                        .chain(called)
                        .map(|next| (local, next)),
                );
            }
        }
        Ok(returns)
    }

    fn call(&self, draft: &mut Draft<'_, Pc>, pc: Pc, reached: &Reached) {
        for entry in self.code[pc].targets() {
            let sites = &reached.calls[&entry];
            let (opcode, operand) = push(sites[sites.partition_point(|&(_, site)| site < pc)].0);
            draft.emit(pc, opcode, operand);
            draft.goto(pc, entry);
        }
    }

    /// `ret`. The numbers of one subroutine's calls are consecutive, which makes a table.
    fn dispatch(
        &self,
        draft: &mut Draft<'_, Pc>,
        pc: Pc,
        slot: u16,
        returns: &Returns,
        reached: &Reached,
    ) -> Result<(), Diagnostic> {
        let sites = returns.get(&pc).into_iter().flatten().flat_map(|entry| &reached.calls[entry]);
        let resume = |&(number, site): &(i16, Pc)| match self.code[site].operand {
            Operand::Subroutine { resume, .. } => Some((i32::from(number), draft.number(resume))),
            _ => None,
        };
        let mut cases: Vec<_> = sites.filter_map(resume).collect();
        cases.sort_unstable();
        cases.dedup();
        let (_, default) = cases.pop().ok_or_else(too_large)?;
        if cases.is_empty() {
            draft.emit(pc, Opcode::Goto, Operand::Target(default));
            return Ok(());
        }
        let (load, local) = access(Effect::Load(Some(Kind::Int)), slot);
        draft.emit(pc, load, local);
        let is_dense = cases.windows(2).all(|pair| pair[0].0 + 1 == pair[1].0);
        let opcode = if is_dense { Opcode::Tableswitch } else { Opcode::Lookupswitch };
        draft.emit(pc, opcode, Operand::Switch(Box::new(Switch { cases, default })));
        Ok(())
    }

    fn rename(&self, draft: &mut Draft<'_, Pc>, pc: Pc, slot: u16, kind: Kind) {
        let (opcode, operand) = match (self.code[pc].opcode.effect(), &self.code[pc].operand) {
            (_, &Operand::Increment { by, .. }) => {
                (Opcode::Iinc, Operand::Increment { local: slot, by })
            }
            (Effect::Load(_), _) => access(Effect::Load(Some(kind)), slot),
            _ => access(Effect::Store(Some(kind)), slot),
        };
        draft.emit(pc, opcode, operand);
    }
}

/// The local that an instruction names, and what it takes that to hold.
fn content(code: &Code, pc: Pc, stores_address: bool) -> Option<(u16, Content)> {
    let local = code[pc].locals()?.start as u16;
    let content = match *code[pc].opcode.effect() {
        Effect::Ret => Content::Address,
        _ if stores_address => Content::Address,
        Effect::Load(Some(kind)) | Effect::Store(Some(kind)) => Content::Value(kind),
        _ => Content::Value(Kind::Int),
    };
    Some((local, content))
}
