//! The parts of a trace that the two rule sets record alike.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::blocks::{Blocks, Letrec, Owner};
use crate::bytecode::{Code, Operand, Pc};
use crate::derivation::{Block, BlockId, Group, Judgement};
use crate::types::Term;
use crate::types::trace::{Event, Recorder, Split, SplitSubroutine, Visit};

pub(super) fn record_split(recorder: &mut Recorder, blocks: &Blocks, letrec: &Letrec) {
    let subroutines = letrec.groups.iter().flatten().map(|&id| {
        let subroutine = &letrec[id];
        let mut own: Vec<_> = subroutine.blocks.iter().copied().collect();
        own.sort_by_key(|&start| (start != subroutine.entry, start));
        SplitSubroutine {
            entry: subroutine.entry,
            blocks: own,
            ways_out: subroutine.ways_out.iter().copied().collect(),
            is_recursive: subroutine.is_recursive,
        }
    });
    let is_code = |start: &Pc| letrec.len() == 0 || letrec.code_blocks.contains(start);
    recorder.groups.clear();
    recorder.announce(Event::Split(Split {
        blocks: blocks.starts().map(|start| blocks.instructions(start)).collect(),
        subroutines: subroutines.collect(),
        code_blocks: blocks.starts().filter(is_code).collect(),
    }));
}

pub(super) fn block_id(letrec: &Letrec, owner: Owner, start: Pc) -> BlockId {
    BlockId { start, owner: owner.map(|id| letrec[id].entry) }
}

/// The entry that the instruction calls, if it is a `jsr`.
pub(super) fn callee(code: &Code, pc: Pc) -> Option<Pc> {
    match code[pc].operand {
        Operand::Subroutine { entry, .. } => Some(entry),
        _ => None,
    }
}

/// The blocks of a finished walk. `solve` gives a visit's judgement and its block's result.
pub(super) fn blocks_of(
    recorder: &mut Recorder,
    visits: Vec<Visit>,
    mut solve: impl FnMut(Visit) -> (Judgement, Term),
) -> Vec<Block> {
    let mut blocks = BTreeMap::new();
    for visit in visits {
        let id = visit.block;
        let (judgement, result) = solve(visit);
        if !recorder.can_keep(&judgement.state) {
            break;
        }
        let block = blocks.entry(id).or_insert(Block { id, result, judgements: Vec::new() });
        block.judgements.push(judgement);
    }
    blocks.into_values().collect()
}

/// Leaves out the subroutines that were typed and then never instantiated.
pub(super) fn reached_groups(mut groups: Vec<Group>, code: &Code) -> Vec<Group> {
    let by_entry =
        groups.iter().flat_map(|it| it.generalised.iter().map(move |&entry| (entry, it)));
    let by_entry: FxHashMap<_, _> = by_entry.collect();
    let mut pending: Vec<_> = groups.iter().filter(|it| it.generalised.is_empty()).collect();
    let mut called = FxHashSet::default();
    while let Some(group) = pending.pop() {
        let judgements = group.blocks.iter().flat_map(Block::by_instruction);
        let calls = judgements.filter(|(_, judgement)| judgement.instance.is_some());
        let new = calls.filter_map(|(pc, _)| callee(code, pc)).filter(|&it| called.insert(it));
        pending.extend(new.filter_map(|entry| by_entry.get(&entry)));
    }
    groups.retain(|group| {
        group.generalised.is_empty() || group.generalised.iter().any(|it| called.contains(it))
    });
    groups
}
