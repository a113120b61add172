//! What a region reports to a trace, and its part of the derivation.

use super::labels::{Destination, Way};
use super::region::{Mode, Region};
use super::scheme::{Naming, Quantified, Scheme, SimpleFrame};
use super::terms::{Names, Printer};
use crate::bytecode::Pc;
use crate::derivation::{Exit, Group, Instance, Judgement, State};
use crate::diagnostic::Diagnosed;
use crate::infer::tracing::{block_id, blocks_of, callee};
use crate::infer::walker::RuleSet;
use crate::types::trace::{Event, Recorder, Repeat, Target, Visit};
use crate::types::{Frame, Row, RowKind, Simplifier, Slot, Term, Value, Variable, WayOut};

impl Region<'_, '_, '_> {
    pub(super) fn record_walk(
        &mut self,
        recorder: &mut Recorder,
        frame: &Frame,
        repeat: Option<Repeat>,
    ) {
        let entry = self.routes.entry_of(self.routes.root);
        recorder.visits.clear();
        recorder.walk(entry.into_iter().collect(), repeat);
        let block = block_id(self.routes.letrec, self.routes.root, entry.unwrap_or(0));
        recorder.skeleton(Target::Block(block), &self.current(frame));
    }

    pub(super) fn record_jump(&mut self, recorder: &mut Recorder, to: u32, frame: &Frame, at: Pc) {
        let target = match self.buffers.labels[to].destination {
            Destination::Block(owner, start) => {
                Target::Block(block_id(self.routes.letrec, owner, start))
            }
            Destination::Exit(way) => Target::Exit(self.way_out(way, |position| {
                self.unknown(recorder, position).expect("an entry slot holds a variable")
            })),
        };
        recorder.jump(at, target, &self.current(frame));
    }

    pub(super) fn record_instance(
        &mut self,
        recorder: &mut Recorder,
        scheme: &Scheme,
        frame: &Frame,
        arguments: &[Slot],
        call: Pc,
    ) {
        let Some(subroutine) = callee(self.context.code, call) else { return };
        let caller = recorder.snapshot(&self.current(frame)).state;
        // A subroutine's result is not settled until all of it has been walked.
        let result = Printer::new(self, None).result(&mut Names::new());
        let shown = scheme.naming.variables[..scheme.naming.shown].iter().map(|&it| match it {
            Quantified::Entry(position) => recorder.sourced(arguments[position as usize]).term,
            Quantified::Result => result.clone(),
        });
        let mut types: Vec<_> = (0..).map(Variable).zip(shown).collect();
        if matches!(self.mode, Mode::Summarising(summary) if summary.is_result_open(call)) {
            types.retain(|(it, _)| scheme.naming.variables[it.0 as usize] != Quantified::Result);
        }
        let instance = Instance { types, rows: self.rows_past(scheme, &caller) };
        recorder.push(Event::Instantiate { subroutine, instance });
    }

    /// The end of a subroutine's walk.
    pub(super) fn record_scheme(
        &mut self,
        recorder: &mut Recorder,
        outcome: &mut Diagnosed<Scheme>,
    ) {
        let scheme = match outcome {
            Ok(scheme) => scheme,
            Err(error) => return recorder.push(Event::Fail(error.clone())),
        };
        let entry = recorder.visits[0].frame.clone();
        let printer = Printer::new(self, Some(scheme));
        let mut simplifier = Simplifier::new(&self.buffers.bounds, self.context.this());
        let entry = SimpleFrame::new(&entry, &mut self.found.rows, |it| simplifier.sources(it));
        let mut names = Names::new();
        let printed = printer.scheme(&entry, &mut names);

        let renamed = names.variables().filter_map(|(variable, quantified)| match quantified {
            Quantified::Entry(position) => {
                Some((self.unknown(recorder, position)?, Term::Variable(variable)))
            }
            Quantified::Result => None,
        });
        let mut renaming = Instance { types: renamed.collect(), rows: Vec::new() };
        if let Some(row) = self.found.entry_row.and_then(|row| self.found.rows.measure(row).1) {
            let named = Row { slots: Vec::new(), rest: Some(names.row(RowKind::Stack, ())) };
            renaming.rows.push((RowKind::Stack, recorder.row_variable(RowKind::Stack, row), named));
        }
        let (subroutine, shown) = (recorder.visits[0].pc, printed.binders.len());
        recorder.announce(Event::Generalise { subroutine, scheme: printed, renaming });
        if !matches!(self.mode, Mode::Summarising(_)) {
            self.record_group(recorder, Some(scheme), &mut names);
        }
        scheme.naming = Naming { variables: names.variables().map(|it| it.1).collect(), shown };
    }

    /// The region's blocks with their final types. `scheme` is `None` for the code blocks.
    pub(super) fn record_group(
        &mut self,
        recorder: &mut Recorder,
        scheme: Option<&Scheme>,
        names: &mut Names,
    ) {
        let printer = Printer::new(self, scheme);
        let root = self.routes.entry_of(self.routes.root);
        let mut exits = Vec::new();
        for (subroutine, scheme) in root.into_iter().zip(scheme) {
            exits.extend(scheme.exits.iter().map(|exit| Exit {
                subroutine,
                way: self.way_out(exit.way, |position| names.variable(Quantified::Entry(position))),
                state: printer.state(&exit.frame, names),
            }));
        }
        let result = printer.result(names);
        let mut rows = std::mem::take(&mut self.found.rows);
        let mut simplifier = Simplifier::new(&self.buffers.bounds, self.context.this());
        let visits = std::mem::take(&mut recorder.visits);
        let blocks = blocks_of(recorder, visits, |Visit { pc, frame, .. }| {
            let frame = SimpleFrame::new(&frame, &mut rows, |slot| simplifier.sources(slot));
            let state = printer.state(&frame, names);
            let instance =
                self.called_scheme(pc).map(|called| self.instance(called, &state, &result));
            (Judgement { state, instance }, result.clone())
        });
        self.found.rows = rows;
        let binders = names.binders(|variable| printer.exact_bounds(variable));
        let generalised = root.into_iter().collect();
        recorder.groups.push(Group { generalised, binders, exits, blocks });
    }

    fn called_scheme(&self, pc: Pc) -> Option<&Scheme> {
        let id = self.routes.letrec.entered_at(callee(self.context.code, pc)?)?;
        let outcome =
            self.routes.schemes[id.index()].as_ref().filter(|_| !self.routes.is_inner_callee(id));
        outcome?.as_ref().ok()
    }

    /// Each variable of the scheme with the caller's slot that stands for it.
    fn instance(&self, scheme: &Scheme, caller: &State, result: &Term) -> Instance {
        let slots: Vec<_> = caller.slots().collect();
        let argument = |&variable: &Quantified| match variable {
            Quantified::Entry(position) => {
                index(scheme, caller, position).map_or(&caller.receiver, |index| slots[index])
            }
            Quantified::Result => result,
        };
        let types = (0..).map(Variable).zip(scheme.naming.variables.iter().map(argument).cloned());
        Instance { types: types.collect(), rows: self.rows_past(scheme, caller) }
    }

    /// The slots of the caller that the scheme's row variables stand for.
    fn rows_past(&self, scheme: &Scheme, caller: &State) -> Vec<(RowKind, Variable, Row)> {
        let past = |kind, row: &Row, length: usize| {
            (kind, Variable(0), Row { slots: row.slots[length..].to_vec(), rest: row.rest })
        };
        let environment = (scheme.width < self.context.code.max_locals.into())
            .then(|| past(RowKind::Environment, &caller.environment, scheme.width));
        let stack = scheme.peak.map(|_| past(RowKind::Stack, &caller.stack, scheme.depth));
        environment.into_iter().chain(stack).collect()
    }

    fn way_out(&self, way: Way, variable: impl FnOnce(u32) -> Variable) -> WayOut {
        way.printed(
            self.context.code,
            self.routes.entry_of(self.routes.root).unwrap_or(0),
            variable,
        )
    }

    fn unknown(&self, recorder: &mut Recorder, position: u32) -> Option<Variable> {
        match self.found.entries.0[position as usize].value {
            Value::Var(var) => Some(recorder.variable(var)),
            _ => None,
        }
    }
}

/// Where an entry position lies among the caller's slots. The receiver is not one of them.
fn index(scheme: &Scheme, caller: &State, position: u32) -> Option<usize> {
    let index = (position as usize).checked_sub(1)?;
    Some(index.checked_sub(scheme.width).map_or(index, |it| caller.environment.slots.len() + it))
}
