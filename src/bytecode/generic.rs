//! What only `.jvmc` can say: polymorphic members, and code as a value.

use super::term::{Scheme, Sequent};
use super::{Class, Descriptor, Effect, Instruction, Method, Name, Operand, Pc, Type};

/// How many locals and stack slots a piece of code takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Arity {
    pub(crate) locals: u8,
    pub(crate) stack: u8,
}

/// The type that is written on a member. Its descriptor has [`Type::ERASED`] instead.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Signature {
    pub(crate) name: Name,
    /// `None` for a field.
    pub(crate) descriptor: Option<Descriptor>,
    pub(crate) scheme: Scheme,
    /// The scheme's variables as they are written.
    pub(crate) variables: Vec<Name>,
}

impl Arity {
    pub(crate) fn of(sequent: &Sequent) -> Self {
        let count = |slots: usize| u8::try_from(slots).unwrap_or(u8::MAX);
        Self {
            locals: count(sequent.environment.slots.len()),
            stack: count(sequent.stack.slots.len()),
        }
    }

    pub(crate) fn slots(self) -> usize {
        usize::from(self.locals) + usize::from(self.stack)
    }
}

/// As operands are written: `2`, or with stack slots `2, 1`.
impl std::fmt::Display for Arity {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.stack {
            0 => write!(f, "{}", self.locals),
            stack => write!(f, "{}, {stack}", self.locals),
        }
    }
}

impl Type {
    /// Stands in a descriptor for a type that no descriptor can hold. No class has its name, so
    /// a polymorphic member never overrides an ordinary one.
    pub(crate) const ERASED: Self = Self::class(Name::ERASED);
}

impl Descriptor {
    /// That of a polymorphic method.
    pub(crate) fn erased(parameters: usize, has_result: bool) -> Self {
        Self::new(&vec![Type::ERASED; parameters], has_result.then_some(Type::ERASED))
    }

    pub(crate) fn is_erased(self) -> bool {
        self.parameters().first().copied().or(self.result()) == Some(Type::ERASED)
    }
}

impl Instruction {
    /// Whether it handles code as a value, or names a polymorphic member.
    pub(crate) fn is_generic(&self) -> bool {
        match (self.opcode.effect(), &self.operand) {
            (Effect::CodeValue | Effect::ReturnAny, _) => true,
            (_, Operand::Method(method)) => method.descriptor.is_erased(),
            (_, Operand::Field(field)) => field.ty == Type::ERASED,
            _ => false,
        }
    }
}

impl Method {
    pub(crate) fn first_generic_instruction(&self) -> Option<Pc> {
        let code = self.code.as_ref().filter(|code| code.source.is_some())?;
        code.instructions.iter().position(Instruction::is_generic).map(|pc| pc as Pc)
    }

    /// Whether it is polymorphic, or has an instruction that only such a calculus has.
    #[inline]
    pub(crate) fn is_generic(&self) -> bool {
        self.span.is_some()
            && (self.descriptor.is_erased() || self.first_generic_instruction().is_some())
    }
}

impl Class {
    pub(crate) fn has_erased_members(&self) -> bool {
        self.span.is_some()
            && (!self.signatures.is_empty()
                || self.methods.iter().any(|method| method.descriptor.is_erased()))
    }

    pub(crate) fn is_generic(&self) -> bool {
        self.has_erased_members() || self.methods.iter().any(Method::is_generic)
    }

    /// What is written on a method, or without a descriptor on a field.
    pub(crate) fn signature(
        &self,
        name: Name,
        descriptor: Option<Descriptor>,
    ) -> Option<&Signature> {
        let from_name = &self.signatures[self.signatures.partition_point(|it| it.name < name)..];
        from_name.iter().take_while(|it| it.name == name).find(|it| it.descriptor == descriptor)
    }
}
