//! What the walk over a polymorphic or higher-order method finds out.
//!
//! A parameter without a type, and the result of a polymorphic call or of an instruction on code
//! values, is an *unknown*: an entry variable, like a slot of a subroutine's caller. So the walk
//! needs no callee's type. It ends in a [`Summary`], which `infer::generic` solves.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::blocks::{Blocks, Edge};
use crate::bytecode::{Arity, Code, Flow, Operand, Pc, Type};
use crate::diagnostic::{Diagnosed, ErrorCode};
use crate::infer::errors;
use crate::types::{Context, Demand, Slot, Sources, Value};

/// Where the types of the references that a method takes and returns come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::infer) enum References {
    /// They come from its descriptor, if it has one.
    AsDeclared,
    /// They are inferred whatever its descriptor says, which gives the most general type of its code.
    Inferred,
}

/// An instruction that passes values to other code, or returns one.
#[derive(Clone)]
pub(in crate::infer) struct Site<T> {
    pub(in crate::infer) at: Pc,
    /// What it pops, deepest first.
    pub(in crate::infer) operands: Vec<T>,
    /// The unknown that it pushes.
    pub(in crate::infer) result: Option<u32>,
}

/// All that a method's code says about its unknowns, which are numbered from 0.
#[derive(Default)]
pub(in crate::infer) struct Summary {
    /// The slot of each unknown, by which a trace knows it.
    pub(in crate::infer) unknowns: Vec<Slot>,
    /// The upper bounds of each unknown.
    pub(in crate::infer) demands: Vec<Vec<Demand>>,
    /// For each local that holds an argument, its unknown or else its declared type.
    pub(in crate::infer) parameters: Vec<Result<u32, Value>>,
    pub(in crate::infer) sites: Vec<Site<Sources>>,
    /// The unknowns that each `block` takes: its locals, then its stack from the bottom.
    pub(in crate::infer) blocks: IndexMap<Pc, (Arity, Vec<u32>)>,
    /// For each instruction of a `block`, that block's entry.
    pub(in crate::infer) owners: FxHashMap<Pc, Pc>,
    /// By its entry, the demands and sites of each subroutine that has polymorphic calls or the like.
    /// They are kept only for printing its labels.
    pub(in crate::infer) subroutines: FxHashMap<Pc, Summary>,
    /// Whether the types of the references among the arguments are left to inference.
    pub(super) has_open_parameters: bool,
    /// Whether the method's result is left to inference.
    pub(in crate::infer) has_open_result: bool,
}

impl<T> Site<T> {
    pub(in crate::infer) fn is_return(&self, code: &Code) -> bool {
        code[self.at].opcode.flow() == Flow::Exit
    }
}

impl Summary {
    /// The summary of a method that is yet to be walked.
    pub(super) fn new(
        context: &Context<'_, '_>,
        blocks: &Blocks,
        references: References,
    ) -> Diagnosed<Self> {
        let descriptor = context.method.descriptor;
        let has_open_parameters = descriptor.is_erased() || references == References::Inferred;
        Ok(Self {
            owners: owners(context.code, blocks)?,
            has_open_parameters,
            has_open_result: has_open_parameters
                && descriptor.result().is_some_and(Type::is_reference),
            ..Self::default()
        })
    }

    /// Whether a value that is returned here has a type that is left to inference.
    pub(super) fn is_result_open(&self, at: Pc) -> bool {
        self.has_open_result || self.owners.contains_key(&at)
    }
}

/// A return instruction must know whose result it gives, so a `block` shares no code.
fn owners(code: &Code, blocks: &Blocks) -> Diagnosed<FxHashMap<Pc, Pc>> {
    let (mut by_start, mut owners) = (FxHashMap::default(), FxHashMap::default());
    let (mut pending, mut edges) = (vec![(0, None)], Vec::new());
    while let Some((start, owner)) = pending.pop() {
        match by_start.insert(start, owner) {
            None => {}
            Some(other) if other == owner => continue,
            Some(_) => {
                let message = format!("a `block` shares the code at `{}`", code.label(start));
                return Err(errors::at(start, ErrorCode::BadCodeValue, message, "reached twice")
                    .with_note("the code of a `block` is entered only by calling that block"));
            }
        }
        blocks.edges(code, start, &mut edges);
        for pc in blocks.instructions(start) {
            owners.extend(owner.map(|entry| (pc, entry)));
            if let Operand::Block { entry, .. } = code[pc].operand {
                let own = edges.iter().position(|&edge| edge == Edge::Jump(entry));
                own.map(|index| edges.swap_remove(index));
                pending.push((entry, Some(entry)));
            }
        }
        for edge in edges.drain(..) {
            match edge {
                Edge::Jump(target) => pending.push((target, owner)),
                Edge::Call { entry, resume } => {
                    let starts = [entry, resume].into_iter().filter(|&pc| pc < code.end());
                    pending.extend(starts.map(|pc| (pc, owner)));
                }
                Edge::Ret => {}
            }
        }
    }
    Ok(owners)
}
