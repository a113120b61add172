//! What is known of one value.

use super::interval::Interval;
use crate::bytecode::{Kind, Pc, Type};

/// A value's place in its state. Slots with the same one are aliases.
pub(super) type Id = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sort {
    Of(Kind),
    /// The second slot of a `long` or `double`.
    Half,
    /// The return address that leads here.
    Address(Pc),
    Unusable,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Value {
    pub(super) sort: Sort,
    /// Of an `int`, or of the length of an array. Any other reference counts as having some length.
    pub(super) range: Interval,
    /// For some arrays, this number less the array's length.
    pub(super) offsets: Vec<(Id, Interval)>,
    /// Whether it is 0 or `null`, where that is known.
    pub(super) zero: Option<bool>,
    /// Unless it is `null`, it is an instance of each, as `checkcast` would find.
    pub(super) bounds: Vec<Type>,
    /// Its very class, unless it is `null`.
    pub(super) exact: Option<Type>,
    /// The `instanceof` that it is the answer to.
    pub(super) test: Option<(Id, Type)>,
}

impl Value {
    pub(super) fn new(sort: Sort) -> Self {
        Self {
            sort,
            range: if sort == Sort::Of(Kind::Reference) { Interval::LENGTH } else { Interval::INT },
            offsets: Vec::new(),
            zero: None,
            bounds: Vec::new(),
            exact: None,
            test: None,
        }
    }

    pub(super) fn int(range: Interval) -> Self {
        Self { range, ..Self::new(Sort::Of(Kind::Int)) }
    }

    pub(super) fn reference(bounds: Vec<Type>, zero: Option<bool>) -> Self {
        Self { bounds, zero, ..Self::new(Sort::Of(Kind::Reference)) }
    }

    pub(super) fn allocated(class: Type) -> Self {
        let object = Self::reference(vec![class], Some(false));
        Self { exact: Some(class), ..object }
    }

    pub(super) fn is_reference(&self) -> bool {
        self.sort == Sort::Of(Kind::Reference)
    }

    pub(super) fn is_null(&self) -> bool {
        self.zero == Some(true)
    }

    pub(super) fn is_nonzero(&self) -> bool {
        self.zero == Some(false) || (!self.is_reference() && !self.range.contains(Interval::ZERO))
    }

    pub(super) fn offset(&self, array: Id) -> Option<Interval> {
        self.offsets.iter().find(|&&(other, _)| other == array).map(|&(_, offset)| offset)
    }
}
