//! Stack rows and environment rows, unified with an occurs check.

use ena::unify::{EqUnifyValue, InPlaceUnificationTable, UnifyKey};

use super::{RowKind, Sequence, Slot};

/// The paper's δ and γ: any number of further slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct RowVar(u32);

/// What a row variable has been found to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Empty,
    Cons(Slot, RowVar),
}

impl EqUnifyValue for Shape {}

impl UnifyKey for RowVar {
    type Value = Option<Shape>;

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Self {
        Self(index)
    }

    fn tag() -> &'static str {
        "row"
    }
}

/// Why two sequences cannot have one length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RowClash {
    Lengths(usize, usize),
    /// Both end in the same row, which would have to contain itself.
    Occurs(usize, usize),
}

#[derive(Default)]
pub(crate) struct Rows(InPlaceUnificationTable<RowVar>);

impl Rows {
    pub(crate) fn fresh(&mut self) -> RowVar {
        self.0.new_key(None)
    }

    /// Spells out what is known of the sequence's row. What is left of it is an unknown root.
    pub(crate) fn resolve(&mut self, sequence: &mut Sequence, kind: RowKind) {
        let mut found = Vec::new();
        while let Some(row) = sequence.rest {
            match self.0.probe_value(row) {
                Some(Shape::Cons(slot, rest)) => {
                    found.push(slot);
                    sequence.rest = Some(rest);
                }
                Some(Shape::Empty) => sequence.rest = None,
                None => {
                    sequence.rest = Some(self.0.find(row));
                    break;
                }
            }
        }
        match kind {
            RowKind::Environment => sequence.slots.extend(found),
            RowKind::Stack => drop(sequence.slots.splice(..0, found.into_iter().rev())),
        }
    }

    /// How many slots a row is known to hold, and the unknown row that it ends in.
    pub(crate) fn measure(&mut self, row: RowVar) -> (usize, Option<RowVar>) {
        let mut sequence = Sequence::open(row);
        self.resolve(&mut sequence, RowKind::Environment);
        (sequence.slots.len(), sequence.rest)
    }

    /// Unifies the sequence's row with enough `fresh` slots and a new row to give it `length`
    /// slots. False if it is closed and shorter.
    pub(crate) fn expose(
        &mut self,
        sequence: &mut Sequence,
        kind: RowKind,
        length: usize,
        mut fresh: impl FnMut() -> Slot,
    ) -> bool {
        self.resolve(sequence, kind);
        if let Some(mut row) = sequence.rest {
            for _ in sequence.slots.len()..length {
                let rest = self.fresh();
                self.bind(row, Shape::Cons(fresh(), rest));
                row = rest;
            }
            self.resolve(sequence, kind);
        }
        sequence.slots.len() >= length
    }

    /// Gives two sequences one length and one row. Relating their slots is left to the caller,
    /// since that is where the rule sets differ.
    pub(crate) fn align(
        &mut self,
        left: &mut Sequence,
        right: &mut Sequence,
        kind: RowKind,
        mut fresh: impl FnMut() -> Slot,
    ) -> Result<(), RowClash> {
        self.resolve(left, kind);
        self.resolve(right, kind);
        let lengths = (left.slots.len(), right.slots.len());
        if left.rest.is_some() && left.rest == right.rest && lengths.0 != lengths.1 {
            return Err(RowClash::Occurs(lengths.0, lengths.1));
        }
        let length = lengths.0.max(lengths.1);
        if !self.expose(left, kind, length, &mut fresh) || !self.expose(right, kind, length, fresh)
        {
            return Err(RowClash::Lengths(lengths.0, lengths.1));
        }
        match (left.rest, right.rest) {
            (Some(one), Some(other)) => self.0.unify_var_var(one, other).expect("both are unknown"),
            (Some(row), None) | (None, Some(row)) => self.bind(row, Shape::Empty),
            (None, None) => {}
        }
        self.resolve(left, kind);
        right.rest = left.rest;
        Ok(())
    }

    /// Unifies the row of a resolved sequence with the empty row.
    pub(crate) fn close(&mut self, sequence: &mut Sequence) {
        if let Some(row) = sequence.rest.take() {
            self.bind(row, Shape::Empty);
        }
    }

    fn bind(&mut self, row: RowVar, shape: Shape) {
        self.0.unify_var_value(row, Some(shape)).expect("only an unknown row is bound");
    }
}
