//! Frames of terms, and substitution in them.

use crate::bytecode::Type;
use crate::term::{Row, RowKind, Term, Variable};

/// No array is this deep, so the elements of such a term are the term itself.
const BOTTOMLESS: usize = 256;

/// A frame with a term for every slot, so that a `long` has two.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct State {
    /// In a constructor, what `this` is by now, whatever has become of local 0.
    pub(crate) receiver: Term,
    pub(crate) environment: Row,
    pub(crate) stack: Row,
}

/// What a `jsr` puts in place of a scheme's variables.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Instance {
    pub(crate) types: Vec<(Variable, Term)>,
    pub(crate) rows: Vec<(RowKind, Variable, Row)>,
}

impl State {
    /// The locals and then the stack, without the receiver.
    pub(crate) fn slots(&self) -> impl Iterator<Item = &Term> {
        self.environment.slots.iter().chain(&self.stack.slots)
    }

    pub(crate) fn row(&self, kind: RowKind) -> &Row {
        if kind == RowKind::Stack { &self.stack } else { &self.environment }
    }

    /// The environment and the stack, as the type of a label shows them.
    pub(crate) fn shown(&self) -> [Row; 2] {
        [RowKind::Environment, RowKind::Stack].map(|kind| self.row(kind).shown(kind))
    }

    pub(crate) fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        self.environment.slots.iter_mut().chain(&mut self.stack.slots).chain([&mut self.receiver])
    }
}

impl Row {
    /// As the type of a label shows it: a `long` is named once, and a slot that may be unusable
    /// is unusable.
    pub(crate) fn shown(&self, kind: RowKind) -> Self {
        let show = |(index, term): (usize, &Term)| match (kind, term) {
            (RowKind::Stack, _) if term.is_half() => None,
            (RowKind::Environment, Term::Declared(ty))
                if ty.kind().slots() == 2
                    && !self.slots.get(index + 1).is_some_and(Term::is_half) =>
            {
                Some(Term::Unusable)
            }
            _ => Some(term.shown()),
        };
        Self { slots: self.slots.iter().enumerate().filter_map(show).collect(), rest: self.rest }
    }

    /// An environment of a method with so many locals, whose row has no room or is known.
    pub(crate) fn fit(&mut self, locals: u16) {
        if self.rest.is_none() || self.slots.len() >= locals.into() {
            self.slots.resize(self.slots.len().max(locals.into()), Term::Unusable);
            self.rest = None;
        }
    }
}

impl Term {
    pub(crate) fn is_half(&self) -> bool {
        self.members().iter().all(|member| matches!(member, Self::Half(_)))
    }

    /// Whether it is surely the unconstructed object of one `new`.
    pub(crate) fn is_new_object(&self) -> bool {
        matches!(self, Self::Uninitialized { .. })
    }

    /// A union may hold an unconstructed object that has since been finished.
    pub(crate) fn shown(&self) -> Self {
        let members = self.members();
        if members.iter().any(|member| matches!(member, Self::Unusable | Self::Half(_))) {
            return Self::Unusable;
        }
        let finished = members.iter().filter_map(|member| match *member {
            Self::Uninitialized { class, .. } if members.len() > 1 => Some(Self::Declared(class)),
            _ => None,
        });
        let plain = members.iter().map(|member| match *member {
            Self::Spent(subroutine) => Self::Address(subroutine),
            _ => member.clone(),
        });
        Self::union(plain.chain(finished))
    }

    /// `init(self)`.
    pub(crate) fn initialized(&self) -> Self {
        Self::union(self.members().iter().map(|member| match member {
            Self::UninitializedThis(class) => Self::Declared(*class),
            Self::Variable(_) => Self::Initialized(member.clone().into()),
            _ => member.clone(),
        }))
    }

    /// `elem(self)`, which is unusable for what is not an array of references.
    pub(crate) fn element(&self) -> Self {
        Self::union(self.members().iter().map(|member| match member {
            Self::Null => Self::Null,
            Self::Declared(array) => {
                let element = array.element().filter(|&element| Type::is_reference(element));
                element.map_or(Self::Unusable, Self::Declared)
            }
            Self::Element(_) if member.depth() == BOTTOMLESS => member.clone(),
            Self::Variable(_) | Self::Element(_) => Self::Element(member.clone().into()),
            Self::Initialized(array) => Self::Element(array.clone()),
            _ => Self::Unusable,
        }))
    }

    fn depth(&self) -> usize {
        if let Self::Element(array) = self { 1 + array.depth() } else { 0 }
    }
}

impl Instance {
    pub(crate) fn get(&self, variable: Variable) -> Option<&Term> {
        let is_it = |entry: &&(Variable, Term)| entry.0 == variable;
        // An instance mostly has every variable, in order.
        let in_place = self.types.get(variable.0 as usize).filter(is_it);
        in_place.or_else(|| self.types.iter().find(is_it)).map(|(_, term)| term)
    }

    /// `None`, here and below, if a variable has no replacement.
    pub(crate) fn term(&self, term: &Term) -> Option<Term> {
        Some(match term {
            Term::Variable(variable) => self.get(*variable)?.clone(),
            Term::Element(array) => self.term(array)?.element(),
            Term::Initialized(slot) => self.term(slot)?.initialized(),
            Term::Union(members) => Term::union(self.terms(members)?),
            _ => term.clone(),
        })
    }

    pub(crate) fn row(&self, row: &Row, kind: RowKind) -> Option<Row> {
        let mut slots = self.terms(&row.slots)?;
        let Some(variable) = row.rest else { return Some(Row { slots, rest: None }) };
        let (.., rest) = self.rows.iter().find(|row| (row.0, row.1) == (kind, variable))?;
        slots.extend_from_slice(&rest.slots);
        Some(Row { slots, rest: rest.rest })
    }

    fn terms(&self, terms: &[Term]) -> Option<Vec<Term>> {
        terms.iter().map(|term| self.term(term)).collect()
    }
}
