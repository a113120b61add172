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
    /// Those past `count` are spare, and keep their frames' buffers.
    labels: Vec<Label>,
    count: usize,
    /// The numbers of code blocks, by instruction. This is never cleared: a number counts only if
    /// its label points back here.
    code_blocks: Vec<u32>,
    others: FxHashMap<Destination, u32>,
}

impl Labels {
    pub(super) fn clear(&mut self) {
        // One huge method must leave neither its memory nor the cost of clearing it to the rest.
        self.labels.truncate(256);
        self.count = 0;
        if !self.others.is_empty() {
            self.others.clear();
            self.others.shrink_to(256);
        }
    }

    /// The number of a label, which is added if it is new.
    #[inline]
    pub(super) fn number(&mut self, destination: Destination) -> u32 {
        let number = match destination {
            Destination::Block(None, pc) => {
                if self.code_blocks.len() <= pc as usize {
                    self.code_blocks.resize(pc as usize + 1, 0);
                }
                &mut self.code_blocks[pc as usize]
            }
            _ => self.others.entry(destination).or_default(),
        };
        let known = self.labels[..self.count].get(*number as usize);
        if known.is_some_and(|label| label.destination == destination) {
            return *number;
        }
        *number = self.count as u32;
        self.add(destination)
    }

    #[inline]
    fn add(&mut self, destination: Destination) -> u32 {
        if self.count == self.labels.len() {
            self.labels.push(Label::new(destination));
        }
        let label = &mut self.labels[self.count];
        (label.destination, label.first_from, label.visit) = (destination, None, Visit::New);
        (label.is_loop_header, label.is_walked) = (false, false);
        self.count += 1;
        self.count as u32 - 1
    }

    pub(super) fn reached(&self) -> impl Iterator<Item = &Label> {
        self.labels[..self.count].iter().filter(|label| label.first_from.is_some())
    }
}

impl Label {
    fn new(destination: Destination) -> Self {
        Self {
            destination,
            frame: Frame::default(),
            first_from: None,
            is_loop_header: false,
            is_walked: false,
            visit: Visit::New,
        }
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
