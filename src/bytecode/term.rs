//! Types as they are printed and written. The engine's own variables never get this far.

use crate::bytecode::{Kind, Name, Pc, Type};
use crate::persistent::{Map, Vector};

/// A type variable or a row variable. Each sort is numbered from 0 within a scheme, in order of
/// first appearance, so equal schemes are equal values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Variable(pub(crate) u32);

/// The type of one slot.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Term {
    /// `'a`
    Variable(Variable),
    /// `elem('a)`: a component of that array.
    Element(Box<Term>),
    /// `init('a)`: that slot once the constructor of `this` has called another.
    Initialized(Box<Term>),
    /// `int`, `long`, `A`, `int[]`. In an environment a `long` is followed by an unusable slot.
    Declared(Type),
    /// `null`
    Null,
    /// `uninit(A, L3)`: made by the `new` at that label.
    Uninitialized { class: Type, site: Name },
    /// `uninit(A, this)`
    UninitializedThis(Type),
    /// `ret(S1)`: the return address of that subroutine.
    Address(Name),
    /// `-`
    Unusable,
    /// `void`, only as a result.
    Void,
    /// `A | B`: two or more terms, none of them a union.
    Union(Vec<Term>),
    /// `half(long)`: the second slot of a `long` or `double`. The type of a label hides it.
    Half(Kind),
    /// `spent(S1)`: the address of an inner call of `S1` that has ended. The type of a label shows
    /// it as `ret(S1)`.
    Spent(Name),
    /// `{int} [] => int`: a method or a block as a value.
    Code(Box<Sequent>),
}

/// What is demanded of a variable: `'a <: bound`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Bound {
    /// `A`, `Object[]`, `uninit(A, this)`.
    Term(Term),
    /// `ref`: any reference, constructed or not.
    Reference,
    /// `ref | ret`: what `astore` takes.
    Storable,
    /// `ret`: any return address.
    Address,
    /// `array`
    Array,
    /// `byte[] | boolean[]`
    ByteOrBooleanArray,
    /// `elem(bound)`: an array whose components meet the bound.
    Elements(Box<Bound>),
    /// `init(bound)`: meets the bound once the constructor of `this` has called another.
    OnceInitialized(Box<Bound>),
    /// `whole`: anything but a second half. The type of a label hides this bound and the next.
    Whole,
    /// `single`: any usable value of one slot.
    Single,
}

/// An environment, by local, or a stack, top first. `rest` stands for all further slots.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Row {
    pub(crate) slots: Vec<Term>,
    pub(crate) rest: Option<Variable>,
}

/// The two sorts of row variable: `'S` and `'G`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum RowKind {
    Stack,
    Environment,
}

/// `{environment} [stack] => result`: the type of a block.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Sequent {
    pub(crate) environment: Row,
    pub(crate) stack: Row,
    pub(crate) result: Term,
}

/// A quantified type variable: `'b <: A & I`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Binder {
    pub(crate) variable: Variable,
    pub(crate) bounds: Vec<Bound>,
}

/// How a subroutine is left.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum WayOut {
    /// `ret(S1)`, through the address of that subroutine.
    Return(Name),
    /// `ret('c)`, through an address that the caller supplies.
    ReturnThrough(Variable),
    /// `goto(L)`, by a jump or a handler.
    Goto(Name),
}

/// The type of the code that a way out continues with.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Equation {
    pub(crate) way: WayOut,
    pub(crate) sequent: Sequent,
}

/// `forall binders, rows. equations in body`. A code block's type has only a body.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Scheme {
    pub(crate) binders: Vec<Binder>,
    pub(crate) rows: Vec<(RowKind, Variable)>,
    pub(crate) equations: Vec<Equation>,
    pub(crate) body: Sequent,
}

/// One line of a label environment.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct LabelType {
    /// A block that was copied into a subroutine is named `L3@S1` there.
    pub(crate) label: Name,
    pub(crate) pc: Pc,
    /// The entry label of the subroutine that the block belongs to.
    pub(crate) subroutine: Option<Name>,
    /// `None` for an unreachable block.
    pub(crate) scheme: Option<Scheme>,
}

/// The paper's label environment: the type of every label of a method.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct LabelEnvironment {
    types: Map<Name, LabelType>,
    order: Vector<Name>,
    /// The type of a polymorphic method itself, under its name.
    pub(crate) signature: Option<Box<LabelType>>,
    pub(crate) narrow: Vec<Narrow>,
}

/// A parameter whose declared type is more than the code needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Narrow {
    pub(crate) local: usize,
    pub(crate) declared: Type,
    /// The type that it could be declared with.
    pub(crate) wider: Type,
}

impl Variable {
    const UNKNOWN: u32 = 1 << 31;

    /// `?1`: a variable that a trace shows while it is still being solved.
    pub(crate) fn unknown(number: u32) -> Self {
        Self(number | Self::UNKNOWN)
    }

    /// `a`, `b`, ..., `z`, `a1`, ...
    pub(crate) fn name(self) -> String {
        let letter = char::from(b'a' + (self.0 % 26) as u8);
        if self.0 < 26 { letter.into() } else { format!("{letter}{}", self.0 / 26) }
    }

    pub(crate) fn as_unknown(self) -> Option<u32> {
        self.0.checked_sub(Self::UNKNOWN)
    }
}

impl Scheme {
    /// The slots and results of the equations, and then of the body.
    pub(crate) fn terms(&self) -> impl Iterator<Item = &Term> {
        self.equations.iter().map(|it| &it.sequent).chain([&self.body]).flat_map(Sequent::terms)
    }

    pub(crate) fn mentions_code(&self) -> bool {
        let mut bounds = self.binders.iter().flat_map(|binder| &binder.bounds);
        self.terms().flat_map(Term::members).any(|term| matches!(term, Term::Code(_)))
            || bounds.any(|bound| matches!(bound, Bound::Term(Term::Code(_))))
    }
}

impl Sequent {
    /// The locals, the stack from its top, and the result.
    pub(crate) fn terms(&self) -> impl Iterator<Item = &Term> {
        self.environment.slots.iter().chain(&self.stack.slots).chain([&self.result])
    }

    pub(crate) fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        self.environment.slots.iter_mut().chain(&mut self.stack.slots).chain([&mut self.result])
    }

    pub(crate) fn row(&self, kind: RowKind) -> &Row {
        if kind == RowKind::Stack { &self.stack } else { &self.environment }
    }
}

impl Bound {
    /// Whether it only keeps the halves of a `long` or `double` together.
    pub(crate) fn is_hidden(&self) -> bool {
        matches!(self, Self::Whole | Self::Single)
    }
}

impl Term {
    /// The flat, sorted union of one or more terms.
    pub(crate) fn union(terms: impl IntoIterator<Item = Self>) -> Self {
        let mut members = Vec::new();
        for term in terms {
            match term {
                Self::Union(inner) => members.extend(inner),
                term => members.push(term),
            }
        }
        members.sort();
        members.dedup();
        if members.len() == 1 { members.remove(0) } else { Self::Union(members) }
    }

    /// The variable that it is, or that it is `elem` or `init` of.
    pub(crate) fn variable(&self) -> Option<Variable> {
        match self {
            Self::Variable(variable) => Some(*variable),
            Self::Element(inner) | Self::Initialized(inner) => inner.variable(),
            _ => None,
        }
    }

    /// Those of a union, or the term itself.
    pub(crate) fn members(&self) -> &[Self] {
        if let Self::Union(members) = self { members } else { std::slice::from_ref(self) }
    }

    /// The type of a number of this kind, or `Object`.
    pub(crate) fn of_kind(kind: Kind) -> Self {
        use crate::bytecode::Primitive::{Double, Float, Int, Long};
        Self::Declared(match kind {
            Kind::Int => Type::primitive(Int),
            Kind::Long => Type::primitive(Long),
            Kind::Float => Type::primitive(Float),
            Kind::Double => Type::primitive(Double),
            Kind::Reference => Type::OBJECT,
        })
    }
}

impl LabelEnvironment {
    /// A label that is bound again keeps its place.
    pub(crate) fn bind(&mut self, entry: LabelType) {
        let label = entry.label;
        if self.types.insert(label, entry).is_none() {
            self.order.push_back(label);
        }
    }

    pub(crate) fn get(&self, label: Name) -> Option<&LabelType> {
        self.types.get(&label)
    }

    /// In the order in which the labels were bound.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &LabelType> {
        self.order.iter().map(|label| &self.types[label])
    }
}
