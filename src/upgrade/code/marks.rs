//! Following single values through the stack and the locals, to tell copies of code apart.

use rustc_hash::FxHashSet;

use crate::blocks::Addresses;
use crate::bytecode::{Effect, Instruction, Name, Operand, Pc};
use crate::diagnostic::Place;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Holder {
    Local(u16),
    /// Counted from the bottom.
    Stack(u32),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Mark {
    /// A return address, which resumes at this instruction.
    Address(Pc),
    /// A value that must not meet others, since no frame could describe them all. It is told by
    /// its instruction, and by a number for the calls that were running, since each has its own copy.
    MadeAt(Pc, usize),
    Argument(u16),
}

/// The marked values of a frame.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Marks(pub(super) Vec<(Holder, Mark)>);

/// The places whose values are to be kept apart: instructions, and the method's signature.
pub(super) type Separated = FxHashSet<Option<Pc>>;

pub(super) fn separable(place: Place) -> Option<Pc> {
    if let Place::Instruction(pc) = place { Some(pc) } else { None }
}

impl Marks {
    /// After an instruction that pops the stack from `height` to `base`.
    pub(super) fn after(&self, instruction: &Instruction, base: u32, height: u32) -> Self {
        let effect = instruction.opcode.effect();
        let stored = instruction.locals().filter(|_| matches!(effect, Effect::Store(_)));
        // Losing its mark keeps a constructed object apart from itself on a path that skips this.
        let constructs =
            matches!(&instruction.operand, Operand::Method(it) if it.name == Name::INIT);
        let constructed = self.0.iter().find(|it| constructs && it.0 == Holder::Stack(base));
        let mut after = Vec::new();
        for &(holder, mark) in &self.0 {
            match (holder, effect, &instruction.operand) {
                _ if constructed.is_some_and(|it| it.1 == mark) => {}
                (Holder::Local(local), ..)
                    if stored.iter().any(|it| it.contains(&local.into())) => {}
                (Holder::Local(local), Effect::Load(_), &Operand::Local(read)) if read == local => {
                    after.extend([(holder, mark), (Holder::Stack(base), mark)]);
                }
                (Holder::Stack(slot), Effect::Shuffle(shuffle), _) if slot >= base => {
                    let is_copy = |&(_, &depth): &(u32, &u8)| slot + u32::from(depth) + 1 == height;
                    let copies = (base..).zip(shuffle.gives).filter(is_copy);
                    after.extend(copies.map(|(slot, _)| (Holder::Stack(slot), mark)));
                }
                (Holder::Stack(slot), Effect::Store(_), &Operand::Local(local)) if slot == base => {
                    after.push((Holder::Local(local), mark));
                }
                (Holder::Stack(slot), ..) if slot >= base => {}
                _ => after.push((holder, mark)),
            }
        }
        Self(after)
    }

    /// The steps that following them along one edge may take.
    pub(super) fn cost(&self) -> usize {
        1 + self.0.len().pow(2)
    }

    /// What a handler finds.
    pub(super) fn in_locals(&self) -> Self {
        Self(
            self.0
                .iter()
                .copied()
                .filter(|(holder, _)| matches!(holder, Holder::Local(_)))
                .collect(),
        )
    }

    pub(super) fn addresses(&self) -> Self {
        Self(self.0.iter().copied().filter(|marked| resume(marked).is_some()).collect())
    }

    pub(super) fn address_in(&self, local: u16) -> Option<Pc> {
        self.0.iter().find(|(holder, _)| *holder == Holder::Local(local)).and_then(resume)
    }

    /// In order, and without the addresses that no `ret` can read from `pc` on, not even after
    /// another has been returned through.
    pub(super) fn live_at(&self, pc: Pc, addresses: &Addresses) -> Self {
        let may_be_dead = |marked: &&_| matches!(marked, (Holder::Local(_), Mark::Address(_)));
        let (mut doubtful, mut live): (Vec<_>, Vec<_>) = self.0.iter().partition(may_be_dead);
        let mut places: Vec<_> = live.iter().filter_map(resume).chain([pc]).collect();
        while let Some(place) = places.pop() {
            let is_read = |(holder, _): &mut (Holder, Mark)| matches!(*holder, Holder::Local(local) if addresses.is_read(local, place));
            for address in doubtful.extract_if(.., is_read) {
                places.extend(resume(&address));
                live.push(address);
            }
        }
        live.sort_unstable();
        Self(live)
    }
}

fn resume(&(_, mark): &(Holder, Mark)) -> Option<Pc> {
    if let Mark::Address(resume) = mark { Some(resume) } else { None }
}
