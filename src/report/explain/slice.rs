//! The few steps of a trace that answer one question: why a slot has its type, or what clashed.

use std::collections::{BTreeSet, VecDeque};
use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::Explanation;
use crate::bytecode::Pc;
use crate::derivation::BlockId;
use crate::diagnostic::ErrorCode;
use crate::types::trace::{Demanded, Event, Snapshot, Solving, Sourced, Target};
use crate::types::{Bound, RowKind, Term, Variable};

#[derive(Clone, Debug, Serialize)]
pub(super) struct Chain {
    pub(super) heading: String,
    pub(super) links: Vec<Link>,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct Link {
    /// The index of the instruction.
    instruction: Option<Pc>,
    /// That instruction in words, or the label.
    pub(super) place: String,
    pub(super) text: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) lines: Vec<String>,
}

impl Explanation<'_> {
    /// The answer about a slot, and then the chain that clashes.
    pub(super) fn chains(self) -> impl Iterator<Item = Chain> {
        self.why().into_iter().chain(self.clashing())
    }

    /// Follows a slot of a label back to the instructions that made it and bounded it.
    pub(super) fn why(self) -> Option<Chain> {
        let ((kind, shown), is_asked) = (self.question.slot?, self.is_asked());
        let mut steps = self.trace.steps.iter().enumerate().rev();
        let (start, block, frame) = steps.find_map(|(index, step)| match &step.event {
            Event::Block { frame } => {
                Some((index, step.block.filter(|&it| is_asked(it))?, frame.as_ref()?))
            }
            _ => None,
        })?;
        let walk = self.walk_around(start);
        let slots = self.spelled_out(frame, kind, walk.clone());
        let (index, ty) = self.final_slot(block, kind, shown, &slots)?;

        let (mut seeds, mut picked) = (Vec::from_iter(slots.get(index).cloned()), BTreeSet::new());
        if seeds.is_empty() {
            // The engine keeps no slot for a local that no instruction names.
            seeds.push(Sourced { term: Term::Unusable, origin: None });
        }
        for jump in self.jumps_to(&Target::Block(block), walk.clone()) {
            if let Event::Jump { frame, .. } = self.event(jump) {
                seeds.extend(frame.row(kind).nth(index));
            }
            picked.insert(jump);
            picked.extend(self.instantiation(self.trace.steps[jump].at, walk.clone()));
        }
        let values = self.follow_back(seeds, walk, &mut picked);
        let links =
            values.iter().map(|it| self.made(it)).chain(picked.into_iter().map(|it| self.link(it)));
        let noun = if kind == RowKind::Stack { "stack slot" } else { "local" };
        let (label, ty) = (self.label(block.start), self.question.notation.term(&ty));
        Some(Chain {
            heading: format!("Why {noun} {shown} of {label} is {ty}"),
            links: links.collect(),
        })
    }

    /// Where a printed slot lies among all the slots, and its type as far as inference got.
    fn final_slot(
        self,
        block: BlockId,
        kind: RowKind,
        shown: usize,
        slots: &[Sourced],
    ) -> Option<(usize, Term)> {
        let typed = self.trace.result.as_ref().ok();
        let proved = typed.and_then(|it| it.derivation.blocks().find(|it| it.id == block));
        let terms: Vec<_> = match proved.and_then(|block| block.judgements.first()) {
            Some(first) => first.state.row(kind).slots.iter().collect(),
            None => slots.iter().map(|slot| &slot.term).collect(),
        };
        let is_shown = |&(_, term): &(usize, &Term)| kind != RowKind::Stack || !term.is_half();
        let (index, term) = terms.into_iter().enumerate().filter(is_shown).nth(shown)?;
        // A label names its variables afresh.
        let entry = typed.and_then(|it| it.labels.iter().find(|it| self.is_type_of(it, block)));
        let printed =
            entry.and_then(|entry| entry.scheme.as_ref()?.body.row(kind).slots.get(shown));
        Some((index, printed.unwrap_or(term).clone()))
    }

    /// The slots of a row, with those that its variable was later found to hold.
    fn spelled_out(self, frame: &Snapshot, kind: RowKind, walk: Range<usize>) -> Vec<Sourced> {
        let (mut slots, mut rest) = (Vec::from_iter(frame.row(kind)), frame.state.row(kind).rest);
        for index in walk {
            if let Event::UnifyRow { kind: of, row, with } = self.event(index)
                && (*of, Some(*row)) == (kind, rest)
            {
                slots.extend(
                    with.slots.iter().map(|term| Sourced { term: term.clone(), origin: None }),
                );
                rest = with.rest;
            }
        }
        slots
    }

    /// Picks each step that constrains an unknown behind the seeds. Gives the values behind them.
    fn follow_back(
        self,
        mut pending: Vec<Sourced>,
        walk: Range<usize>,
        picked: &mut BTreeSet<usize>,
    ) -> IndexSet<Sourced> {
        let mut mentions: FxHashMap<Variable, Vec<usize>> = FxHashMap::default();
        for index in walk {
            let unknowns = constrained(self.event(index));
            unknowns.into_iter().for_each(|it| mentions.entry(it).or_default().push(index));
        }
        let (mut values, mut next) = (IndexSet::new(), 0);
        while let Some(slot) = pending.get(next).cloned() {
            next += 1;
            let Some(unknown) = slot.term.variable() else {
                values.insert(slot);
                continue;
            };
            for index in mentions.remove(&unknown).into_iter().flatten() {
                picked.insert(index);
                match self.event(index) {
                    Event::Arrive { arrival, .. } => pending.push(arrival.clone()),
                    Event::Unify { variable, with } => {
                        let variable = Sourced { term: Term::Variable(*variable), origin: None };
                        pending.extend([variable, with.clone()]);
                    }
                    _ => {}
                }
            }
        }
        values
    }

    /// From the value that was made to the instruction that cannot take it.
    pub(super) fn clashing(self) -> Option<Chain> {
        let error = self.trace.result.as_ref().err()?;
        let is_failure = |event: &Event| matches!(event, Event::Fail(failure) if failure == error);
        let failure = self.trace.steps.iter().position(|step| is_failure(&step.event))?;
        let (last, walk) = (failure.checked_sub(1)?, self.walk_around(failure).start..failure);
        let mut links = Vec::new();
        let Event::Clash { values, demands } = self.event(last) else {
            let jumps =
                self.meeting_jumps(walk).filter(|_| error.code == ErrorCode::StackHeight)?;
            links.extend(jumps.into_iter().chain([failure]).map(|index| self.link(index)));
            return Some(Chain { heading: "The paths that clash".to_owned(), links });
        };
        links.extend(values.iter().map(|value| self.made(value)));
        if demands.is_empty() {
            links.extend(
                self.meeting_jumps(walk.clone()).into_iter().flatten().map(|it| self.link(it)),
            );
        }
        for demand in demands {
            let path = values.first().and_then(|value| self.path(value, demand, walk.clone()));
            let mut call = self.instantiation(demand.via, walk.clone());
            call.extend(self.method_instance(demand.by, walk.clone()));
            let bounds = self.bounds_from(demand, 0..failure, walk.start);
            let steps: IndexSet<_> = path.into_iter().flatten().chain(call).chain(bounds).collect();
            links.extend(steps.into_iter().map(|index| self.link(index)));
            let text = format!("needs {}", self.question.notation.bound(&demand.bound));
            let place = self.place(demand.by);
            links.push(Link { instruction: Some(demand.by), place, text, lines: Vec::new() });
        }
        links.push(Link { instruction: None, place: String::new(), ..self.link(last) });
        Some(Chain { heading: "The constraints that clash".to_owned(), links })
    }

    /// The shortest run of lower bounds from a value to the unknown that the demand was made of.
    fn path(self, value: &Sourced, demand: &Demanded, walk: Range<usize>) -> Option<Vec<usize>> {
        let mut arrivals: FxHashMap<_, Vec<_>> = FxHashMap::default();
        let mut goals = FxHashMap::default();
        for index in walk {
            match self.event(index) {
                Event::Arrive { variable, arrival } => {
                    let from = arrival.term.variable();
                    if from.is_some() || arrival == value {
                        arrivals.entry(from).or_default().push((index, *variable));
                    }
                }
                Event::Tighten { variable, demand: made, is_inherited: false }
                    if is_same(made, demand) && made.via == demand.via =>
                {
                    goals.insert(*variable, index);
                }
                _ => {}
            }
        }
        let (mut queue, mut reached_by) = (VecDeque::from([None]), FxHashMap::default());
        while let Some(from) = queue.pop_front() {
            if let Some(&goal) = from.and_then(|unknown| goals.get(&unknown)) {
                let back =
                    |&(_, before): &(usize, Option<Variable>)| reached_by.get(&before?).copied();
                let mut path: Vec<_> =
                    std::iter::successors(Some((goal, from)), back).map(|it| it.0).collect();
                path.reverse();
                return Some(path);
            }
            for (index, unknown) in arrivals.remove(&from).into_iter().flatten() {
                reached_by.entry(unknown).or_insert_with(|| {
                    queue.push_back(Some(unknown));
                    (index, from)
                });
            }
        }
        None
    }

    /// Newest first, the steps in which the demand became a bound: directly, or in a subroutine.
    fn bounds_from(self, demand: &Demanded, steps: Range<usize>, walk: usize) -> Vec<usize> {
        let is_it = |&index: &usize| match self.event(index) {
            Event::Tighten { demand: made, is_inherited, .. } if is_same(made, demand) => {
                if index < walk {
                    demand.via.is_some()
                } else {
                    !is_inherited && made.via == demand.via
                }
            }
            _ => false,
        };
        steps.rev().filter(is_it).collect()
    }

    /// The first and the last jump to the label that was last jumped to.
    fn meeting_jumps(self, walk: Range<usize>) -> Option<BTreeSet<usize>> {
        let (last, target) = walk.clone().rev().find_map(|index| match self.event(index) {
            Event::Jump { target, .. } => Some(Some((index, target))),
            Event::Instruction { .. } => Some(None),
            _ => None,
        })??;
        let is_skeleton = |&index: &usize| {
            matches!(self.event(index), Event::Skeleton { target: of, .. } if of == target)
                && self.trace.steps[index].block.is_none()
        };
        let (skeleton, first) =
            (walk.clone().find(is_skeleton), self.jumps_to(target, walk).first().copied());
        Some(skeleton.into_iter().chain(first).chain([last]).collect())
    }

    fn jumps_to(self, target: &Target, walk: Range<usize>) -> Vec<usize> {
        let is_it = |event: &Event| matches!(event, Event::Jump { target: to, .. } if to == target);
        walk.filter(|&index| is_it(self.event(index))).collect()
    }

    /// The instantiation that the `jsr` at `call` made, and the scheme that it is of.
    fn instantiation(self, call: Option<Pc>, walk: Range<usize>) -> Vec<usize> {
        let found = walk.rev().find_map(|index| match *self.event(index) {
            Event::Instantiate { subroutine, .. } | Event::Copy { subroutine, .. } => {
                (self.trace.steps[index].at == call).then_some((index, subroutine))
            }
            _ => None,
        });
        let Some((index, callee)) = found else { return Vec::new() };
        let is_scheme = |&it: &usize| matches!(*self.event(it), Event::Generalise { subroutine, .. } if subroutine == callee);
        [index].into_iter().chain((0..index).rfind(is_scheme)).collect()
    }

    /// The last instance of a method's type that the instruction took.
    fn method_instance(self, pc: Pc, walk: Range<usize>) -> Option<usize> {
        walk.rev().find(|&index| {
            matches!(self.event(index), Event::Solving(Solving::Instantiate { .. }))
                && self.trace.steps[index].at == Some(pc)
        })
    }

    /// The steps of the walk that a step is in.
    fn walk_around(self, step: usize) -> Range<usize> {
        let is_start = |&index: &usize| matches!(self.event(index), Event::Walk { .. });
        let end = self.trace.steps.len();
        (0..step).rfind(is_start).unwrap_or(0)..(step..end).find(is_start).unwrap_or(end)
    }

    fn link(self, index: usize) -> Link {
        let told = self.tell(&self.trace.steps[index]);
        let place = told.instruction.map(|pc| self.place(pc)).or(told.block.map(String::from));
        let (text, lines) = (told.text, told.lines);
        Link { instruction: told.instruction, place: place.unwrap_or_default(), text, lines }
    }

    fn made(self, value: &Sourced) -> Link {
        let Sourced { term, origin } = value;
        let ty = self.question.notation.term(term);
        let (place, text) = match (*origin, term) {
            (None, Term::Unusable) => ("the start".to_owned(), "leaves the local unset".to_owned()),
            (None, _) => ("the start".to_owned(), format!("has the argument {ty}")),
            (Some(pc), Term::Address(_)) => {
                (self.label(pc).to_owned(), format!("is entered with {ty}"))
            }
            (Some(pc), _) if self.is_caught(value) => {
                (self.label(pc).to_owned(), format!("catches {ty}"))
            }
            (Some(pc), _) => (self.place(pc), format!("gives {ty}")),
        };
        Link { instruction: *origin, place, text, lines: Vec::new() }
    }
}

impl<'a> Explanation<'a> {
    fn event(self, index: usize) -> &'a Event {
        &self.trace.steps[index].event
    }
}

/// The unknowns that a step brings in, or says something of.
fn constrained(event: &Event) -> Vec<Variable> {
    match event {
        Event::Skeleton { frame, .. } => frame.state.slots().filter_map(Term::variable).collect(),
        Event::UnifyRow { with, .. } => with.slots.iter().filter_map(Term::variable).collect(),
        Event::Unify { variable, with } => {
            with.term.variable().into_iter().chain([*variable]).collect()
        }
        Event::Tighten { demand, .. } if demand.bound.is_hidden() => Vec::new(),
        Event::Arrive { variable, .. } | Event::Tighten { variable, .. } => vec![*variable],
        Event::Generalise { renaming, .. } => renaming.types.iter().map(|it| it.0).collect(),
        Event::Copy { instance, .. } => {
            instance.types.iter().filter_map(|it| it.1.variable()).collect()
        }
        _ => Vec::new(),
    }
}

/// A demand keeps its need on the way, though it may come to be about an element.
fn is_same(one: &Demanded, other: &Demanded) -> bool {
    fn need(bound: &Bound) -> &Bound {
        match bound {
            Bound::Elements(inner) | Bound::OnceInitialized(inner) => need(inner),
            _ => bound,
        }
    }
    one.by == other.by && need(&one.bound) == need(&other.bound)
}
