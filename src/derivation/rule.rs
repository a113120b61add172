//! The declarative rule of each instruction: Higuchi and Ohori's Figure 4, for the whole JVM.

use crate::bytecode::{
    Class, Descriptor, Dispatch, Effect, FieldRef, Instruction, Kind, Method, MethodRef, Name,
    Operand, Shuffle, Type, Want,
};
use crate::term::{Bound, Term};

/// What an instruction does to a frame. Where control goes, the opcode's flow says.
#[derive(Clone, Debug)]
pub(crate) enum Rule {
    /// `pops` has the top first, and names a `long` once.
    Operate {
        pops: Vec<Bound>,
        push: Option<Term>,
    },
    Load {
        local: u16,
        bound: Bound,
    },
    Store {
        local: u16,
        bound: Bound,
    },
    Increment {
        local: u16,
    },
    Shuffle(&'static Shuffle),
    Element,
    /// Of an object that needs a constructor.
    New(Type),
    Construct {
        arguments: Vec<Bound>,
        class: Type,
    },
    Return,
    Jsr,
    Ret {
        local: u16,
    },
}

impl Rule {
    /// `None` if no frame would make the instruction right in this method.
    pub(crate) fn of(instruction: &Instruction, class: &Class, method: &Method) -> Option<Self> {
        let operate = |pops, push| Self::Operate { pops, push };
        let ints = |count: u8| vec![declared(Type::INT); count.into()];
        let moved = |kind: Option<Kind>, untyped, reference| match kind {
            None => untyped,
            Some(Kind::Reference) => reference,
            Some(kind) => Bound::Term(Term::of_kind(kind)),
        };
        Some(match (*instruction.opcode.effect(), &instruction.operand) {
            (Effect::Simple { pops, push }, _) => {
                operate(pops.iter().rev().map(wanted).collect(), push.map(Term::of_kind))
            }
            (Effect::Constant, Operand::Constant(constant)) => {
                operate(Vec::new(), Some(constant.ty().map_or(Term::Null, on_stack)))
            }
            (Effect::Load(kind), &Operand::Local(local)) => {
                Self::Load { local, bound: moved(kind, Bound::Single, Bound::Reference) }
            }
            (Effect::Store(kind), &Operand::Local(local)) => {
                Self::Store { local, bound: moved(kind, Bound::Whole, Bound::Storable) }
            }
            (Effect::Increment, &Operand::Increment { local, .. }) => Self::Increment { local },
            (Effect::Shuffle(shuffle), _) => Self::Shuffle(shuffle),
            (Effect::LoadElement, _) => Self::Element,
            (effect, Operand::Field(field)) => Self::access(effect, field, class, method),
            (Effect::Invoke(dispatch), Operand::Method(called)) => {
                Self::invoke(dispatch, called, class)?
            }
            (_, Operand::CallSite(site)) if !matches!(site.name, Name::INIT | Name::CLINIT) => {
                operate(arguments(site.descriptor), site.descriptor.result().map(on_stack))
            }
            (_, &Operand::New { class, finished }) if class.as_class().is_some() => {
                match finished {
                    true => operate(Vec::new(), Some(Term::Declared(class))),
                    false => Self::New(class),
                }
            }
            (_, &Operand::NewArray { array, dimensions })
                if (1..=array.dimensions()).contains(&dimensions) =>
            {
                operate(ints(dimensions), Some(Term::Declared(array)))
            }
            (Effect::Cast, &Operand::Type(ty)) => {
                operate(vec![declared(Type::OBJECT)], Some(Term::Declared(ty)))
            }
            (Effect::Return(kind), _) if kind == method.descriptor.result().map(Type::kind) => {
                Self::Return
            }
            (Effect::Jsr, _) => Self::Jsr,
            (Effect::Ret, &Operand::Local(local)) => Self::Ret { local },
            _ => return None,
        })
    }

    fn access(effect: Effect, field: &FieldRef, class: &Class, method: &Method) -> Self {
        let (value, this) = (on_stack(field.ty), class.ty());
        let sets_own = method.is_constructor()
            && field.owner == this
            && class.declares_field(field.name, field.ty);
        let holder = match effect {
            Effect::PutField if sets_own => {
                Some(Term::union([Term::Declared(this), Term::UninitializedThis(this)]))
            }
            Effect::PutField | Effect::GetField => Some(Term::Declared(field.owner)),
            _ => None,
        };
        let is_read = matches!(effect, Effect::GetField | Effect::GetStatic);
        let (stored, push) = if is_read { (None, Some(value)) } else { (Some(value), None) };
        Self::Operate { pops: stored.into_iter().chain(holder).map(Bound::Term).collect(), push }
    }

    fn invoke(dispatch: Dispatch, called: &MethodRef, class: &Class) -> Option<Self> {
        let (mut pops, result) = (arguments(called.descriptor), called.descriptor.result());
        match (called.name, dispatch) {
            (Name::INIT, Dispatch::Special) if result.is_none() => {
                return Some(Self::Construct { arguments: pops, class: called.owner });
            }
            (Name::INIT | Name::CLINIT, _) => return None,
            (_, Dispatch::Static | Dispatch::Dynamic) => {}
            (_, Dispatch::Virtual | Dispatch::Interface) => pops.push(declared(called.owner)),
            (_, Dispatch::Special) => pops.push(declared(class.ty())),
        }
        Some(Self::Operate { pops, push: result.map(on_stack) })
    }
}

/// A `boolean`, `byte`, `char` or `short` is an `int` in a frame.
pub(super) fn on_stack(ty: Type) -> Term {
    if ty.is_reference() { Term::Declared(ty) } else { Term::of_kind(ty.kind()) }
}

pub(super) fn declared(ty: Type) -> Bound {
    Bound::Term(on_stack(ty))
}

fn arguments(descriptor: Descriptor) -> Vec<Bound> {
    descriptor.parameters().iter().rev().copied().map(declared).collect()
}

pub(super) fn wanted(want: &Want) -> Bound {
    let array = |element: Type| element.array().map_or(Bound::Array, declared);
    match *want {
        Want::Reference => Bound::Reference,
        Want::Throwable => declared(Type::THROWABLE),
        Want::Array(element) => array(Type::primitive(element)),
        Want::ObjectArray => array(Type::OBJECT),
        Want::ByteOrBooleanArray => Bound::ByteOrBooleanArray,
        Want::AnyArray => Bound::Array,
        number_or_object => Bound::Term(Term::of_kind(number_or_object.kind())),
    }
}
