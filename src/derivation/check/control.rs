//! The rules for `goto`, `jsr` and `ret` (Higuchi and Ohori, Figure 5 and section 4.1).

use rustc_hash::FxHashSet;

use super::apply::spoil;
use super::{Checked, Checker, require};
use crate::bytecode::Pc;
use crate::derivation::{Block, BlockId, Group, Instance, Judgement, Jumps, State};
use crate::term::{Bound, RowKind, Term, WayOut};

impl Checker<'_, '_> {
    pub(super) fn jump(&mut self, from: &Block, target: Pc, state: &State) -> Checked {
        self.reach(BlockId { start: target, ..from.id }, state, &from.result)
    }

    /// A subroutine with no copy of the block is left by that way, to each of its callers.
    fn reach(&mut self, target: BlockId, state: &State, result: &Term) -> Checked {
        let (mut pending, mut seen) = (vec![target], FxHashSet::from_iter([target]));
        while let Some(id) = pending.pop() {
            let (Err(_), Some(left), Jumps::Subsume) = (self.group.block(id), id.owner, self.jumps)
            else {
                self.enter(id, state, result)?;
                continue;
            };
            self.leave(left, &WayOut::Goto(self.code.label(id.start)), state)?;
            let callers = self.calls.get(&left).into_iter().flatten();
            let further = callers.map(|caller| BlockId { owner: caller.owner, ..id });
            pending.extend(further.filter(|&id| seen.insert(id)));
        }
        Ok(())
    }

    fn enter(&mut self, id: BlockId, state: &State, result: &Term) -> Checked {
        let block = self.group.block(id)?;
        require(block.result == *result, "two blocks differ in their result")?;
        self.fits(state, block.state()?)
    }

    /// The frame meets the equation of a way out. An unconstructed object is lost at a `ret`.
    fn leave(&mut self, subroutine: Pc, way: &WayOut, state: &State) -> Checked {
        if !self.group.generalised.contains(&subroutine) {
            return Ok(());
        }
        let mut state = state.clone();
        for slot in state.terms_mut().filter(|_| !matches!(way, WayOut::Goto(_))) {
            *slot = Term::union(slot.members().iter().map(|member| match member {
                Term::Uninitialized { .. } => Term::Unusable,
                _ => member.clone(),
            }));
        }
        self.fits(&state, self.group.exit(subroutine, way)?)
    }

    /// `ret`, through each address that the slot may hold.
    pub(super) fn ret(&mut self, from: &Block, address: &Term, state: &State) -> Checked {
        let owner = from.id.owner.ok_or("a code block has no address to return through")?;
        let own = self.code.label(owner);
        require(self.types.meets(address, &Bound::Address), "this is no return address")?;
        for member in address.members() {
            let member = if let Term::Initialized(slot) = member { slot } else { member };
            match *member {
                Term::Address(subroutine) if subroutine == own => {
                    self.leave(owner, &WayOut::Return(own), state)?;
                    for resume in self.calls.get(&owner).cloned().into_iter().flatten() {
                        self.reach(resume, state, &from.result)?;
                    }
                }
                Term::Variable(variable) if self.calls.is_empty() => {
                    self.leave(owner, &WayOut::ReturnThrough(variable), state)?;
                }
                _ => return Err("the address is not that of a running subroutine"),
            }
        }
        Ok(())
    }

    /// Within a group `jsr` is monomorphic, and its `ret` goes on at `resume`. Otherwise the frame
    /// fits an instance of the callee's type, whose equations give what follows.
    pub(super) fn call(&mut self, from: &Block, jsr: &Judgement, entry: Pc, resume: Pc) -> Checked {
        let mut entering = jsr.state.clone();
        entering.stack.slots.insert(0, Term::Address(self.code.label(entry)));
        let Some(instance) = &jsr.instance else {
            if self.jumps == Jumps::Unify {
                let way = WayOut::Return(self.code.label(entry));
                self.jump(from, resume, self.group.exit(entry, &way)?)?;
            }
            return self.enter(BlockId::entry(entry), &entering, &from.result);
        };
        let callee = *self.schemes.get(&entry).ok_or("the callee has not been generalised")?;
        for binder in &callee.binders {
            let mut bounds = instance.get(binder.variable).into_iter().zip([&binder.bounds]);
            let meets = bounds.all(|(term, all)| all.iter().all(|it| self.types.meets(term, it)));
            require(meets, "the instance does not meet a bound of the scheme")?;
        }
        let first = callee.block(BlockId::entry(entry))?;
        let takes_new_object = first.state()?.slots().any(Term::is_new_object);
        require(!takes_new_object, "a scheme takes an unconstructed object of its caller")?;
        let result = instance.term(&first.result).ok_or(PARTIAL)?;
        // The published algorithm holds `void` as the unusable type.
        let result = if result == Term::Unusable { Term::Void } else { result };
        require(result == from.result, "the callee has another result")?;
        self.fits(&entering, &self.instantiate(first.state()?, instance)?)?;

        for exit in callee.exits.iter().filter(|exit| exit.subroutine == entry) {
            let state = self.with_own_addresses_spent(from, &exit.state);
            let state = self.instantiate(&state, &self.seen_from(&state, instance))?;
            match exit.way {
                WayOut::Return(_) => self.jump(from, resume, &state),
                WayOut::Goto(label) => {
                    self.jump(from, *self.labels.get(&label).ok_or("no such label")?, &state)
                }
                WayOut::ReturnThrough(address) => {
                    self.ret(from, instance.get(address).ok_or(PARTIAL)?, &state)
                }
            }?;
        }
        Ok(())
    }

    /// An address of the caller's subroutine that comes out of a scheme is that of an inner call.
    fn with_own_addresses_spent(&self, caller: &Block, exit: &State) -> State {
        let own = caller.id.owner.map(|entry| self.code.label(entry));
        let mut state = exit.clone();
        for slot in state.terms_mut() {
            *slot = Term::union(slot.members().iter().map(|member| match *member {
                Term::Address(subroutine) if Some(subroutine) == own => Term::Spent(subroutine),
                _ => member.clone(),
            }));
        }
        state
    }

    fn instantiate(&self, state: &State, instance: &Instance) -> Checked<State> {
        let receiver = instance.term(&state.receiver).ok_or(PARTIAL)?;
        let mut environment =
            instance.row(&state.environment, RowKind::Environment).ok_or(PARTIAL)?;
        let stack = instance.row(&state.stack, RowKind::Stack).ok_or(PARTIAL)?;
        environment.fit(self.code.max_locals);
        Ok(State { receiver, environment, stack })
    }

    /// The caller's slots as a way out leaves them. An unconstructed object that comes out spoils
    /// any earlier one of its `new`, and what the subroutine does to its receiver it does to every
    /// copy of `this` in its rows.
    fn seen_from(&self, exit: &State, instance: &Instance) -> Instance {
        let mut instance = instance.clone();
        for object in exit.slots().flat_map(Term::members).filter(|it| it.is_new_object()) {
            spoil(instance.types.iter_mut().map(|(_, term)| term), object);
            spoil(instance.rows.iter_mut().flat_map(|(.., row)| &mut row.slots), object);
        }
        let rows = instance.rows.iter_mut().filter(|_| self.method.is_constructor());
        for slot in rows.flat_map(|(.., row)| &mut row.slots) {
            *slot = Term::union(exit.receiver.members().iter().map(|receiver| match receiver {
                Term::Variable(_) => slot.clone(),
                Term::Initialized(_) => slot.initialized(),
                _ => Term::union([slot.clone(), slot.initialized()]),
            }));
        }
        instance
    }
}

const PARTIAL: &str = "the instance leaves out a variable of the scheme";

impl Group {
    fn exit(&self, subroutine: Pc, way: &WayOut) -> Checked<&State> {
        let exit = self.exits.iter().find(|exit| exit.subroutine == subroutine && exit.way == *way);
        exit.map(|exit| &exit.state).ok_or("a way out has no equation")
    }
}
