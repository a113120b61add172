//! Value types and strings of them, with unknowns, under unification.

use ena::unify::{EqUnifyValue, InPlaceUnificationTable, UnifyKey};

use super::typing::ValueType;

/// A value type, known or not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Term(u32);

/// A string of value types, whose end may be unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Stack(usize);

#[derive(Clone, Copy)]
enum Cell {
    Empty,
    Unknown,
    Same(Stack),
    Push(Term, Stack),
}

/// Why two stacks cannot be equal.
pub(super) enum Clash {
    Height,
    Entry { depth: usize, types: [ValueType; 2] },
}

#[derive(Default)]
pub(super) struct Terms {
    types: InPlaceUnificationTable<Term>,
    cells: Vec<Cell>,
    /// Cells visited since [`Self::take_work`].
    work: usize,
}

impl UnifyKey for Term {
    type Value = Option<ValueType>;

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Self {
        Self(index)
    }

    fn tag() -> &'static str {
        "Term"
    }
}

impl EqUnifyValue for ValueType {}

impl Terms {
    pub(super) fn unknown(&mut self) -> Term {
        self.types.new_key(None)
    }

    pub(super) fn known(&mut self, ty: ValueType) -> Term {
        self.types.new_key(Some(ty))
    }

    pub(super) fn value(&mut self, term: Term) -> Option<ValueType> {
        self.types.probe_value(term)
    }

    /// `term` must be unknown.
    pub(super) fn assign(&mut self, term: Term, ty: ValueType) {
        self.types.unify_var_value(term, Some(ty)).expect("an unknown term takes any type");
    }

    /// The same for all terms that have been unified.
    pub(super) fn root(&mut self, term: Term) -> Term {
        self.types.find(term)
    }

    /// The error has the two types, in the order of the arguments.
    pub(super) fn unify(&mut self, left: Term, right: Term) -> Result<(), [ValueType; 2]> {
        self.types.unify_var_var(left, right).map_err(Into::into)
    }

    pub(super) fn empty_stack(&mut self) -> Stack {
        self.cell(Cell::Empty)
    }

    pub(super) fn unknown_stack(&mut self) -> Stack {
        self.cell(Cell::Unknown)
    }

    pub(super) fn push(&mut self, top: Term, rest: Stack) -> Stack {
        self.cell(Cell::Push(top, rest))
    }

    /// `None` when the stack is empty. An unknown one learns that it is not.
    pub(super) fn pop(&mut self, stack: Stack) -> Option<(Term, Stack)> {
        match self.resolve(stack) {
            (_, Cell::Push(top, rest)) => Some((top, rest)),
            (stack, Cell::Unknown) => {
                let (top, rest) = (self.unknown(), self.unknown_stack());
                self.cells[stack.0] = Cell::Push(top, rest);
                Some((top, rest))
            }
            _ => None,
        }
    }

    pub(super) fn unify_stacks(&mut self, mut left: Stack, mut right: Stack) -> Result<(), Clash> {
        for depth in 0.. {
            match (self.resolve(left), self.resolve(right)) {
                ((left, _), (right, _)) if left == right => break,
                ((_, Cell::Empty), (_, Cell::Empty)) => break,
                ((unknown, Cell::Unknown), (other, _)) | ((other, _), (unknown, Cell::Unknown)) => {
                    if self.entries(other).1 == unknown {
                        return Err(Clash::Height);
                    }
                    self.cells[unknown.0] = Cell::Same(other);
                    break;
                }
                ((_, Cell::Push(left_top, left_rest)), (_, Cell::Push(right_top, right_rest))) => {
                    self.unify(left_top, right_top)
                        .map_err(|types| Clash::Entry { depth, types })?;
                    (left, right) = (left_rest, right_rest);
                }
                _ => return Err(Clash::Height),
            }
        }
        Ok(())
    }

    /// The entries that are known to be there, top first, and what lies under them.
    pub(super) fn entries(&mut self, mut stack: Stack) -> (Vec<Term>, Stack) {
        let mut entries = Vec::new();
        loop {
            match self.resolve(stack) {
                (_, Cell::Push(top, rest)) => {
                    entries.push(top);
                    stack = rest;
                }
                (end, _) => return (entries, end),
            }
        }
    }

    pub(super) fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }

    fn cell(&mut self, cell: Cell) -> Stack {
        self.cells.push(cell);
        Stack(self.cells.len() - 1)
    }

    fn resolve(&mut self, mut stack: Stack) -> (Stack, Cell) {
        loop {
            self.work += 1;
            match self.cells[stack.0] {
                Cell::Same(other) => stack = other,
                cell => return (stack, cell),
            }
        }
    }
}
