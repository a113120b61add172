//! The labels of one region, each with the frame that its arrivals have made so far.

use rustc_hash::FxHashMap;

use crate::blocks::Owner;
use crate::bytecode::Pc;
use crate::types::Frame;

/// Where a frame may be sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Destination {
    Block(Owner, Pc),
    /// Out of the subroutine that is being typed.
    Exit(Way),
}

/// A way out of a subroutine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Way {
    /// By its own `ret`.
    Return,
    /// By a `ret` through the address that its caller has at this position.
    Through(u32),
    /// By a jump or an exception to a block of its caller.
    Goto(Pc),
}

pub(super) struct Label {
    pub(super) destination: Destination,
    pub(super) frame: Frame,
    /// The instruction that first jumped here. Until one has, `frame` means nothing.
    pub(super) first_from: Option<Pc>,
    /// Whether it is reached again after its block has been walked.
    pub(super) is_loop_header: bool,
    pub(super) is_walked: bool,
    pub(super) visit: Visit,
}

/// How far the search for an order has got with a label.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Visit {
    New,
    Open,
    Closed,
}

#[derive(Default)]
pub(super) struct Labels {
    /// Those past `numbers.len()` are spare, and keep their frames' buffers.
    labels: Vec<Label>,
    numbers: FxHashMap<Destination, u32>,
}

impl Labels {
    pub(super) fn clear(&mut self) {
        // One huge method must leave neither its memory nor the cost of clearing it to the rest.
        self.labels.truncate(256);
        self.numbers.clear();
        self.numbers.shrink_to(256);
    }

    /// The number of a label, which is added if it is new.
    #[inline]
    pub(super) fn number(&mut self, destination: Destination) -> u32 {
        let next = self.numbers.len();
        *self.numbers.entry(destination).or_insert_with(|| {
            let spare = self.labels.get_mut(next).map(|label| std::mem::take(&mut label.frame));
            let label = Label {
                destination,
                frame: spare.unwrap_or_default(),
                first_from: None,
                is_loop_header: false,
                is_walked: false,
                visit: Visit::New,
            };
            match self.labels.get_mut(next) {
                Some(place) => *place = label,
                None => self.labels.push(label),
            }
            next as u32
        })
    }

    pub(super) fn reached(&self) -> impl Iterator<Item = &Label> {
        self.labels[..self.numbers.len()].iter().filter(|label| label.first_from.is_some())
    }
}

impl std::ops::Index<u32> for Labels {
    type Output = Label;

    fn index(&self, number: u32) -> &Label {
        &self.labels[number as usize]
    }
}

impl std::ops::IndexMut<u32> for Labels {
    fn index_mut(&mut self, number: u32) -> &mut Label {
        &mut self.labels[number as usize]
    }
}
