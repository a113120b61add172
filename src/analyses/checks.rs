//! The run-time checks: which an instruction makes, when each is sure to pass, and what is known
//! once it has.

use super::interval::Interval;
use super::state::State;
use super::value::Id;
use crate::bytecode::{Dispatch, Effect, Instruction, Member, Name, Operand, Want};
use crate::hierarchy::View;

/// How many initialised classes a state remembers. Each join compares the lists of two states.
const MOST_INITIALIZED: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Check {
    Null,
    Bounds,
    Cast,
    ArrayStore,
    /// Whether a class has been initialised yet.
    ClassInitialization,
}

/// The class that an instruction initialises, which is the one that declares the member named.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Initializer {
    Class(Name),
    /// Whichever class this inherited member is found in.
    HolderOf(Member),
}

impl Check {
    pub(crate) const ALL: [Self; 5] =
        [Self::Null, Self::Bounds, Self::Cast, Self::ArrayStore, Self::ClassInitialization];

    pub(crate) fn name(self) -> &'static str {
        ["null", "bounds", "cast", "array-store", "class-initialization"][self as usize]
    }

    /// In the order in which the JVM makes them.
    pub(super) fn made_by(instruction: &Instruction) -> impl Iterator<Item = Self> + use<> {
        let made: &[Self] = match (*instruction.opcode.effect(), &instruction.operand) {
            (_, Operand::Method(method)) if method.name == Name::INIT => &[],
            (Effect::Simple { pops: [Want::ObjectArray, ..], .. }, _) => {
                &[Self::Null, Self::Bounds, Self::ArrayStore]
            }
            (Effect::Simple { pops: [Want::Array(_) | Want::ByteOrBooleanArray, ..], .. }, _)
            | (Effect::LoadElement, _) => &[Self::Null, Self::Bounds],
            (Effect::Simple { pops: [Want::AnyArray | Want::Throwable], .. }, _)
            | (Effect::Simple { pops: [Want::Reference], .. }, Operand::None)
            | (Effect::GetField | Effect::PutField, _)
            | (Effect::Invoke(Dispatch::Virtual | Dispatch::Interface | Dispatch::Special), _) => {
                &[Self::Null]
            }
            (Effect::Cast, _) => &[Self::Cast],
            (Effect::New | Effect::GetStatic | Effect::PutStatic, _)
            | (Effect::Invoke(Dispatch::Static), _) => &[Self::ClassInitialization],
            _ => &[],
        };
        made.iter().copied()
    }

    /// `operands` are the slots that the instruction pops, deepest first.
    pub(super) fn is_sure(
        self,
        instruction: &Instruction,
        operands: &[Id],
        state: &State,
        view: View,
    ) -> bool {
        let operand = |index: usize| &state.values[operands[index]];
        match (self, &instruction.operand) {
            (Self::Null, _) => operand(0).is_nonzero(),
            (Self::Bounds, _) => {
                state.range(operands[1]).low >= 0
                    && state.difference(operands[1], operands[0]).high < 0
            }
            (Self::ArrayStore, _) => operand(0).can_hold(operand(2), view),
            (Self::Cast, &Operand::Type(ty)) => operand(0).fits(ty, view),
            _ => {
                Initializer::of(instruction, view).is_some_and(|it| state.initialized.contains(&it))
            }
        }
    }

    /// Learns that the check has passed. False if it cannot.
    #[must_use]
    pub(super) fn pass(
        self,
        instruction: &Instruction,
        operands: &[Id],
        state: &mut State,
        view: View,
    ) -> bool {
        match (self, &instruction.operand) {
            (Self::Null, _) => return state.values[operands[0]].zero.replace(false) != Some(true),
            (Self::Bounds, _) => {
                return state.confine(operands[1], Interval::LENGTH)
                    && state.assume(operands[1], operands[0], Interval::at_most(-1));
            }
            (Self::Cast, &Operand::Type(ty)) => state.values[operands[0]].learn(ty, view),
            _ => {
                let class = Initializer::of(instruction, view);
                let is_news = |class: &Initializer| !state.initialized.contains(class);
                state.initialized.extend(class.filter(is_news));
                if state.initialized.len() > MOST_INITIALIZED {
                    // The first is often the method's own class.
                    state.initialized.remove(1);
                }
            }
        }
        true
    }
}

impl Initializer {
    fn of(instruction: &Instruction, view: View) -> Option<Self> {
        let (owner, member) = match instruction.operand {
            Operand::New { class, .. } => return class.as_class().map(Self::Class),
            Operand::Field(field) => (field.owner, Member::Field(field)),
            Operand::Method(method) => (method.owner, Member::Method(method)),
            _ => return None,
        };
        let header = owner.as_class().and_then(|owner| view.header(owner));
        let holder = header.filter(|header| header.flags_of(member).is_some());
        Some(holder.map_or(Self::HolderOf(member), |holder| Self::Class(holder.name)))
    }
}
