//! An instruction with its operand.

use super::{
    Arity, CallSite, Constant, Dispatch, Effect, FieldRef, Format, Kind, MethodRef, Opcode, Pc,
    Type,
};

/// One instruction. An abbreviation keeps its opcode and has its operand filled in, so `iload_1`
/// and `iload 1` look alike to whoever reads the effect and the operand.
///
/// Whoever makes one guarantees that the operand is of the variant that the opcode calls for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Instruction {
    pub(crate) opcode: Opcode,
    /// Whether it had the `wide` prefix.
    pub(crate) wide: bool,
    /// Its byte offset in a class file's code, or its index in a `.jvmc` method.
    pub(crate) offset: u32,
    pub(crate) operand: Operand,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operand {
    None,
    Local(u16),
    Increment {
        local: u16,
        by: i16,
    },
    Constant(Constant),
    Target(Pc),
    /// The paper's `jsr(entry, resume)`. In a class file `resume` is the next instruction, which
    /// is one past the end when the `jsr` is the last.
    Subroutine {
        entry: Pc,
        resume: Pc,
    },
    Switch(Box<Switch>),
    Field(FieldRef),
    Method(MethodRef),
    CallSite(CallSite),
    /// Of `checkcast` and `instanceof`.
    Type(Type),
    /// `finished` is the paper's `new`: the class is declared without a constructor to call.
    New {
        class: Type,
        finished: bool,
    },
    /// `array` is the type made, and `dimensions` how many lengths are popped.
    NewArray {
        array: Type,
        dimensions: u8,
    },
    /// The code at `entry`, as a value.
    Block {
        entry: Pc,
        arity: Arity,
    },
    Call(Arity),
    /// Fixes the first `bound` locals of code that has this arity, and so at least as many.
    Bind {
        bound: u8,
        arity: Arity,
    },
}

/// The cases of either kind of switch. Those of a `tableswitch` have consecutive keys.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Switch {
    pub(crate) cases: Vec<(i32, Pc)>,
    pub(crate) default: Pc,
}

impl Operand {
    /// Whether a class file can hold it only after the `wide` prefix.
    pub(crate) fn needs_wide(&self) -> bool {
        match *self {
            Self::Local(local) => u8::try_from(local).is_err(),
            Self::Increment { local, by } => {
                u8::try_from(local).is_err() || i8::try_from(by).is_err()
            }
            _ => false,
        }
    }

    /// The operand of an opcode that is written without one.
    pub(crate) fn implied_by(opcode: Opcode) -> Option<Self> {
        Some(Self::Constant(match opcode.format() {
            Format::None => return Some(Self::None),
            Format::ImpliedLocal(local) => return Some(Self::Local(local.into())),
            Format::ImpliedNull => Constant::Null,
            Format::ImpliedInt(value) => Constant::Int(value.into()),
            Format::ImpliedLong(value) => Constant::Long(value.into()),
            Format::ImpliedFloat(value) => Constant::Float(f32::from(value).to_bits()),
            Format::ImpliedDouble(value) => Constant::Double(f64::from(value).to_bits()),
            _ => return None,
        }))
    }
}

impl Instruction {
    pub(crate) const NOP: Self =
        Self { opcode: Opcode::Nop, wide: false, offset: 0, operand: Operand::None };

    /// The slots of the environment that it reads or writes.
    pub(crate) fn locals(&self) -> Option<std::ops::Range<u32>> {
        if let Operand::Block { arity, .. } = self.operand {
            return Some(0..arity.locals.into());
        }
        let (Operand::Local(local) | Operand::Increment { local, .. }) = self.operand else {
            return None;
        };
        let slots = match self.opcode.effect() {
            Effect::Load(Some(kind)) | Effect::Store(Some(kind)) => kind.slots(),
            _ => 1,
        };
        Some(local.into()..u32::from(local) + u32::from(slots))
    }

    /// How many stack slots it pops, and how many it then pushes.
    #[inline]
    pub(crate) fn stack_effect(&self) -> (u32, u32) {
        let slots = |kind: Option<Kind>| kind.map_or(0, |kind| u32::from(kind.slots()));
        let size = |ty: Option<Type>| slots(ty.map(Type::kind));
        match (*self.opcode.effect(), &self.operand) {
            (Effect::Simple { pops, push }, _) => {
                (pops.iter().map(|want| slots(Some(want.kind()))).sum(), slots(push))
            }
            (Effect::Load(kind), _) => (0, slots(kind).max(1)),
            (Effect::Store(kind), _) => (slots(kind).max(1), 0),
            (Effect::Return(kind), _) => (slots(kind), 0),
            (Effect::Shuffle(shuffle), _) => (shuffle.takes.into(), shuffle.gives.len() as u32),
            (Effect::LoadElement, _) => (2, 1),
            (Effect::ReturnAny, _) => (1, 0),
            (_, Operand::Call(arity)) => (1 + arity.slots() as u32, 1),
            (_, &Operand::Bind { bound, .. }) => (1 + u32::from(bound), 1),
            (Effect::CodeValue, _) => (0, 1),
            (Effect::Cast, _) => (1, 1),
            (Effect::New | Effect::Jsr, _) => (0, 1),
            (_, Operand::Constant(constant)) => (0, size(constant.ty()).max(1)),
            (Effect::GetStatic, Operand::Field(field)) => (0, size(Some(field.ty))),
            (Effect::PutStatic, Operand::Field(field)) => (size(Some(field.ty)), 0),
            (Effect::GetField, Operand::Field(field)) => (1, size(Some(field.ty))),
            (_, Operand::Field(field)) => (1 + size(Some(field.ty)), 0),
            (effect, Operand::Method(MethodRef { descriptor, .. }))
            | (effect, Operand::CallSite(CallSite { descriptor, .. })) => {
                let receiver =
                    !matches!(effect, Effect::Invoke(Dispatch::Static | Dispatch::Dynamic));
                (descriptor.parameter_slots() + u32::from(receiver), size(descriptor.result()))
            }
            (_, &Operand::NewArray { dimensions, .. }) => (dimensions.into(), 1),
            _ => (0, 0),
        }
    }

    /// Where it may jump: not the next instruction, and for a `jsr` only the subroutine.
    pub(crate) fn targets(&self) -> impl Iterator<Item = Pc> + '_ {
        let (cases, last): (&[(i32, Pc)], _) = match &self.operand {
            Operand::Target(target)
            | Operand::Subroutine { entry: target, .. }
            | Operand::Block { entry: target, .. } => (&[], Some(*target)),
            Operand::Switch(switch) => (&switch.cases, Some(switch.default)),
            _ => (&[], None),
        };
        cases.iter().map(|&(_, target)| target).chain(last)
    }
}
