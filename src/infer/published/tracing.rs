//! What the published algorithm reports to a trace, and its derivation.

use super::terms::Names;
use super::{Equation, Inference, Skeleton};
use crate::blocks::SubroutineId;
use crate::bytecode::Pc;
use crate::derivation::{BlockId, Exit, Group, Instance, Judgement, State};
use crate::infer::tracing::{block_id, blocks_of};
use crate::infer::walker::RuleSet;
use crate::types::trace::{Event, Recorder, Renaming, Target, Visit};
use crate::types::{Frame, Row, RowKind, Sequence, Term, WayOut};

impl Inference<'_, '_, '_> {
    /// The skeletons of the subroutines, before any of them is walked.
    pub(super) fn record_subroutines(&mut self, recorder: &mut Recorder) {
        if self.letrec.len() > 0 {
            recorder.walk(self.entries(), None);
        }
        for (id, subroutine) in self.letrec.iter() {
            recorder.skeleton(Target::Block(BlockId::entry(subroutine.entry)), self.entry_of(id));
            recorder.skeleton(Target::Exit(self.way(id)), &self.equations[id.index()].returning);
        }
    }

    pub(super) fn record_code_blocks(&self, recorder: &mut Recorder, entry: &Skeleton) {
        recorder.walk(Vec::new(), None);
        recorder.skeleton(self.target(0), entry);
    }

    pub(super) fn record_jump(&mut self, recorder: &mut Recorder, frame: &Frame, at: Pc, to: Pc) {
        recorder.jump(at, self.target(to), &self.current(frame));
    }

    pub(super) fn record_call(&mut self, recorder: &mut Recorder, frame: &Frame, at: Pc, to: Pc) {
        let target = self.owner.map_or(Target::Copy(to), |_| Target::Block(BlockId::entry(to)));
        recorder.jump(at, target, &self.current(frame));
    }

    pub(super) fn record_ret(&mut self, recorder: &mut Recorder, frame: &Frame, at: Pc) {
        if let Some(id) = self.owner {
            recorder.jump(at, Target::Exit(self.way(id)), &self.current(frame));
        }
    }

    pub(super) fn record_schemes(&mut self, recorder: &mut Recorder) {
        for (id, subroutine) in self.letrec.iter() {
            let mut names = Names::new();
            let scheme = self.scheme_with(Some(id), self.entry_of(id).clone(), &mut names);
            let types = names.variables().map(|(it, var)| (recorder.variable(var), it));
            let types = types.map(|(unknown, it)| (unknown, Term::Variable(it))).collect();
            let rows = names.rows().map(|(kind, row, variable)| {
                let named = Row { slots: Vec::new(), rest: Some(variable) };
                (kind, recorder.row_variable(kind, row), named)
            });
            let renaming = Instance { types, rows: rows.collect() };
            recorder.announce(Event::Generalise { subroutine: subroutine.entry, scheme, renaming });
        }
    }

    pub(super) fn record_copy(&mut self, recorder: &mut Recorder, id: SubroutineId, of: &Renaming) {
        let instance = self.instance_so_far(recorder, id, of);
        recorder.push(Event::Copy { subroutine: self.letrec[id].entry, instance });
        if let Some(call) = recorder.visits.last_mut() {
            call.renaming = Some(of.clone());
        }
    }

    /// What unification has made of the copy that this `jsr` took, if it took one.
    pub(super) fn record_instance(&mut self, recorder: &mut Recorder, id: SubroutineId) {
        if let Some(renaming) = recorder.visits.last().and_then(|call| call.renaming.clone()) {
            let instance = self.instance_so_far(recorder, id, &renaming);
            let subroutine = self.letrec[id].entry;
            recorder.push(Event::Instantiate { subroutine, instance });
        }
    }

    fn instance_so_far(
        &mut self,
        recorder: &mut Recorder,
        id: SubroutineId,
        renaming: &Renaming,
    ) -> Instance {
        let mut names = Names::new();
        self.scheme_with(Some(id), self.entry_of(id).clone(), &mut names);
        let types = names.variables().map(|(variable, var)| {
            let copy = recorder.sourced(self.types.resolve(renaming.types[&var]).0).term;
            let is_result = self.types.resolve(self.result_of(Some(id))).0.value == var.into();
            let is_void = is_result && copy == Term::Unusable;
            (variable, if is_void { Term::Void } else { copy })
        });
        let types = types.collect();
        let rows = names.rows().map(|(kind, row, variable)| {
            let mut copy = Sequence::open(renaming.rows[&row]);
            self.resolve(&mut copy, kind);
            (kind, variable, recorder.row(&copy, kind))
        });
        Instance { types, rows: rows.collect() }
    }

    /// One group for all the subroutines, and one for the code blocks.
    pub(super) fn record_derivation(&mut self, recorder: &mut Recorder) {
        let visits = std::mem::take(&mut recorder.visits).into_iter();
        let (subroutines, code) = visits.partition(|visit| visit.block.owner.is_some());
        let mut scheme_names = Names::new();
        let mut exits = Vec::new();
        for (id, subroutine) in self.letrec.iter() {
            // This names the variables as the first scheme does.
            self.scheme_with(Some(id), self.entry_of(id).clone(), &mut scheme_names);
            let Equation { returning, .. } = self.equations[id.index()].clone();
            let state = self.state(returning, &mut scheme_names);
            exits.push(Exit { subroutine: subroutine.entry, way: self.way(id), state });
        }
        if !exits.is_empty() {
            let group = self.group(recorder, subroutines, &mut scheme_names, &Names::new());
            recorder.groups.push(Group { generalised: self.entries(), exits, ..group });
        }
        let group = self.group(recorder, code, &mut Names::new(), &scheme_names);
        recorder.groups.push(group);
    }

    fn group(
        &mut self,
        recorder: &mut Recorder,
        visits: Vec<Visit>,
        names: &mut Names,
        scheme_names: &Names,
    ) -> Group {
        let blocks = blocks_of(recorder, visits, |Visit { block, frame, renaming, .. }| {
            let state = self.state(frame, names);
            let instance = renaming.map(|it| self.final_instance(&it, scheme_names, names));
            let owner = block.owner.and_then(|entry| self.letrec.entered_at(entry));
            (Judgement { state, instance }, self.result_term(self.result_of(owner), names))
        });
        Group { binders: names.binders(|var| self.bounds(var)), blocks, ..Group::default() }
    }

    fn final_instance(&mut self, renaming: &Renaming, old: &Names, names: &mut Names) -> Instance {
        let mut instance = Instance::default();
        for (variable, var) in old.variables() {
            let copy = renaming.types.get(&var).map(|&copy| (variable, self.term(copy, names)));
            instance.types.extend(copy);
        }
        for (kind, row, variable) in old.rows() {
            if let Some(&copy) = renaming.rows.get(&row) {
                let copy = self.open_row(Sequence::open(copy), kind, names);
                instance.rows.push((kind, variable, copy));
            }
        }
        instance
    }

    fn state(&mut self, frame: Frame, names: &mut Names) -> State {
        let environment = self.row(frame.locals, RowKind::Environment, names);
        let stack = self.row(frame.stack, RowKind::Stack, names);
        State { receiver: Term::Unusable, environment, stack }
    }

    pub(super) fn target(&self, start: Pc) -> Target {
        Target::Block(block_id(self.letrec, self.owner, start))
    }

    fn way(&self, id: SubroutineId) -> WayOut {
        WayOut::Return(self.context.code.label(self.letrec[id].entry))
    }

    fn entries(&self) -> Vec<Pc> {
        self.letrec.iter().map(|(_, subroutine)| subroutine.entry).collect()
    }
}
