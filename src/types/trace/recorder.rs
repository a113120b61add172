//! Turns what the engine holds into steps, at the moment when it holds it.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::{Demanded, Event, Holds, Repeat, Snapshot, Sourced, Step, Target};
use crate::bytecode::{Code, Pc, Type};
use crate::derivation::{BlockId, Group, State};
use crate::diagnostic::Diagnostic;
use crate::hierarchy::Answer;
use crate::limits::Budget;
use crate::term::{Row, RowKind, Term, Variable};
use crate::types::{Demand, Frame, LowerBound, RowVar, Rows, Sequence, Slot, Value, Var};

/// What keeping a step, and a slot of a frame, costs against a slot copied. The limit on work
/// thereby also limits the memory of a trace.
const STEP_COST: usize = 128;
const SLOT_COST: usize = 16;

/// Where the engine reports what it does. When it is off, a report is one branch.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tracer<'a>(Option<&'a RefCell<Recorder>>);

pub(crate) struct Recorder {
    code: Code,
    this: Type,
    budget: Budget,
    /// Once the budget is spent, nothing more is recorded.
    pub(crate) overflow: Option<Diagnostic>,
    pub(crate) steps: Vec<Step>,
    /// The instructions of the current walk.
    pub(crate) visits: Vec<Visit>,
    /// The finished parts of the derivation.
    pub(crate) groups: Vec<Group>,
    block: Option<BlockId>,
    at: Option<Pc>,
    /// The step of the current block or instruction, whose frame is yet to come.
    unfinished: usize,
    /// What the last demand was made of. Any other variable that gets it has inherited it.
    subject: Option<Value>,
    unknowns: Unknowns<Var>,
    stack_rows: Unknowns<RowVar>,
    environment_rows: Unknowns<RowVar>,
    /// The rows that have been shown, and are not yet shown to be unified.
    open_rows: Vec<(RowKind, RowVar)>,
}

/// The frame before an instruction, kept until its variables are solved.
pub(crate) struct Visit {
    pub(crate) block: BlockId,
    pub(crate) pc: Pc,
    pub(crate) frame: Frame,
    /// Of a published FreshInst.
    pub(crate) renaming: Option<Renaming>,
}

/// The new variables of a copied type, by the old.
#[derive(Clone, Default)]
pub(crate) struct Renaming {
    pub(crate) types: FxHashMap<Var, Slot>,
    pub(crate) rows: FxHashMap<RowVar, RowVar>,
}

/// Numbers variables as they are first shown. A new walk reuses the engine's, but not these.
struct Unknowns<K> {
    numbers: FxHashMap<K, Variable>,
    count: u32,
}

impl<K: Copy + Eq + std::hash::Hash> Unknowns<K> {
    fn new() -> Self {
        Self { numbers: FxHashMap::default(), count: 0 }
    }

    fn number(&mut self, key: K) -> Variable {
        *self.numbers.entry(key).or_insert_with(|| {
            self.count += 1;
            Variable::unknown(self.count)
        })
    }

    fn keep_older(&mut self, merged: K, root: K) {
        let (one, other) = (self.number(merged), self.number(root));
        self.numbers.extend([(merged, one.max(other)), (root, one.min(other))]);
    }
}

impl<'a> Tracer<'a> {
    pub(crate) fn to(recorder: &'a RefCell<Recorder>) -> Self {
        Self(Some(recorder))
    }

    #[inline(always)]
    pub(crate) fn record(self, report: impl FnOnce(&mut Recorder)) {
        #[cold]
        #[inline(never)]
        fn record(recorder: &mut Recorder, report: impl FnOnce(&mut Recorder)) {
            if recorder.overflow.is_none() {
                report(recorder);
            }
        }
        if let Some(recorder) = self.0 {
            record(&mut recorder.borrow_mut(), report);
        }
    }
}

/// The reports.
impl Recorder {
    pub(crate) fn new(code: &Code, this: Type, budget: Budget) -> Self {
        Self {
            code: code.clone(),
            this,
            budget,
            overflow: None,
            steps: Vec::new(),
            visits: Vec::new(),
            groups: Vec::new(),
            block: None,
            at: None,
            unfinished: 0,
            subject: None,
            unknowns: Unknowns::new(),
            stack_rows: Unknowns::new(),
            environment_rows: Unknowns::new(),
            open_rows: Vec::new(),
        }
    }

    pub(crate) fn push(&mut self, event: Event) {
        self.pay(STEP_COST);
        self.steps.push(Step { block: self.block, at: self.at, event });
    }

    /// A step that belongs to no block.
    pub(crate) fn announce(&mut self, event: Event) {
        (self.block, self.at) = (None, None);
        self.push(event);
    }

    /// The next steps are about an instruction that has been walked already.
    pub(crate) fn turn_to(&mut self, pc: Pc) {
        self.pay(self.visits.len());
        let visit = self.visits.iter().rfind(|visit| visit.pc == pc);
        (self.block, self.at) = (visit.map(|visit| visit.block), Some(pc));
    }

    pub(crate) fn walk(&mut self, subroutines: Vec<Pc>, repeat: Option<Repeat>) {
        self.unknowns.numbers.clear();
        self.stack_rows.numbers.clear();
        self.environment_rows.numbers.clear();
        self.open_rows.clear();
        self.announce(Event::Walk { subroutines, repeat });
    }

    /// The attempt so far has failed with `error`, and another begins.
    pub(crate) fn start_again(&mut self, error: Diagnostic) {
        self.groups.clear();
        self.push(Event::Fail(error));
    }

    pub(crate) fn skeleton(&mut self, target: Target, frame: &Frame) {
        let frame = self.snapshot(frame);
        self.push(Event::Skeleton { target, frame });
    }

    pub(crate) fn block(&mut self, block: BlockId) {
        (self.block, self.at, self.unfinished) = (Some(block), None, self.steps.len());
        self.push(Event::Block { frame: None });
    }

    /// `frame` is the one before the instruction.
    pub(crate) fn instruction(&mut self, pc: Pc, frame: Frame) {
        let Some(block) = self.block else { return };
        if pc == block.start {
            let frame = Some(self.snapshot(&frame));
            self.steps[self.unfinished].event = Event::Block { frame };
        }
        self.pay(SLOT_COST * frame.len());
        self.visits.push(Visit { block, pc, frame, renaming: None });
        (self.at, self.unfinished) = (Some(pc), self.steps.len());
        self.push(Event::Instruction { after: None });
    }

    pub(crate) fn applied(&mut self, frame: &Frame) {
        let after = Some(self.snapshot(frame).state);
        self.steps[self.unfinished].event = Event::Instruction { after };
    }

    /// A `ret` may be followed up after its block has been left, and a handler before the
    /// instruction is applied. Control that enters a walk is no jump.
    pub(crate) fn jump(&mut self, from: Pc, target: Target, frame: &Frame) {
        let Some(block) = self.block else { return };
        if self.at != Some(from) && matches!(target, Target::Exit(_)) {
            let visit = self.visits.iter().rfind(|visit| visit.pc == from);
            self.block = Some(visit.map_or(block, |visit| visit.block));
        }
        self.at = Some(from);
        let frame = self.snapshot(frame);
        self.push(Event::Jump { target, frame });
    }

    /// Reports each row that has been unified since the last such report.
    pub(crate) fn rows(&mut self, rows: &mut Rows) {
        self.pay(self.open_rows.len());
        for (kind, row) in std::mem::take(&mut self.open_rows) {
            let mut sequence = Sequence::open(row);
            rows.resolve(&mut sequence, kind);
            let renamed = sequence.rest.filter(|_| sequence.slots.is_empty());
            let numbers = &mut self.row_unknowns(kind).numbers;
            match renamed {
                // A new root for its class is still the same row to a reader.
                Some(root) if root == row || !numbers.contains_key(&root) => {
                    numbers.insert(root, numbers[&row]);
                    self.open_rows.push((kind, root));
                }
                _ => {
                    let (row, with) = (self.row_variable(kind, row), self.row(&sequence, kind));
                    self.push(Event::UnifyRow { kind, row, with });
                }
            }
        }
    }

    pub(crate) fn unify(&mut self, var: Var, with: Slot) {
        // Of two unknowns the older keeps its number, whichever the engine has made the root.
        if let Value::Var(root) = with.value {
            self.unknowns.keep_older(var, root);
        }
        let (variable, with) = (self.variable(var), self.sourced(with));
        self.push(Event::Unify { variable, with });
    }

    pub(crate) fn arrive(&mut self, var: Var, LowerBound { source: slot, path }: LowerBound<Slot>) {
        let (variable, mut arrival) = (self.variable(var), self.sourced(slot));
        arrival.term = path.along(arrival.term, |it| it.initialized(), |it| it.element());
        self.subject = None;
        self.push(Event::Arrive { variable, arrival });
    }

    pub(crate) fn demand(&mut self, subject: Slot) {
        self.subject = Some(subject.value);
    }

    pub(crate) fn tighten(&mut self, var: Var, demand: Demand) {
        let is_inherited = self.subject.take() != Some(Value::Var(var));
        let (variable, demand) = (self.variable(var), self.demanded(demand));
        self.push(Event::Tighten { variable, demand, is_inherited });
    }

    /// A variable with one bound has kept it, or has got a tighter one.
    pub(crate) fn sub_unify(&mut self, var: Var, before: Option<Demand>, after: Demand) {
        if before.is_none_or(|before| before.need != after.need) {
            self.subject = Some(var.into());
            self.tighten(var, after);
        }
    }

    pub(crate) fn subtyping(&mut self, sub: Type, sup: Type, answer: Answer) {
        let holds = match answer {
            Answer::Yes => Holds::Yes,
            Answer::No => Holds::No,
            Answer::Unknown => Holds::Assumed,
        };
        self.push(Event::Subtyping { sub, sup, holds });
    }

    pub(crate) fn clash(&mut self, values: &[Slot], demands: &[Demand]) {
        let values = values.iter().map(|&slot| self.sourced(slot)).collect();
        let demands = demands.iter().map(|&demand| self.demanded(demand)).collect();
        self.push(Event::Clash { values, demands });
    }

    /// Pays for a final frame, in which every slot may have become a union.
    pub(crate) fn can_keep(&mut self, state: &State) -> bool {
        self.pay(SLOT_COST * state.slots().map(|term| term.members().len()).sum::<usize>());
        self.overflow.is_none()
    }

    fn pay(&mut self, steps: usize) {
        self.overflow = self.budget.spend(steps).err();
    }
}

/// The engine's values as terms, with its variables as unknowns.
impl Recorder {
    pub(crate) fn variable(&mut self, var: Var) -> Variable {
        self.unknowns.number(var)
    }

    /// An unknown that stands for no variable of the walk.
    pub(crate) fn fresh_variable(&mut self) -> Variable {
        self.unknowns.count += 1;
        Variable::unknown(self.unknowns.count)
    }

    pub(crate) fn row_variable(&mut self, kind: RowKind, row: RowVar) -> Variable {
        if !self.row_unknowns(kind).numbers.contains_key(&row) {
            self.open_rows.push((kind, row));
        }
        self.row_unknowns(kind).number(row)
    }

    fn row_unknowns(&mut self, kind: RowKind) -> &mut Unknowns<RowVar> {
        if kind == RowKind::Stack { &mut self.stack_rows } else { &mut self.environment_rows }
    }

    pub(crate) fn sourced(&mut self, slot: Slot) -> Sourced {
        match slot.value {
            Value::Var(var) => Sourced { term: Term::Variable(self.variable(var)), origin: None },
            value => {
                Sourced { term: value.exact_term(&self.code, self.this), origin: slot.origin.pc() }
            }
        }
    }

    pub(crate) fn row(&mut self, sequence: &Sequence, kind: RowKind) -> Row {
        self.pay(SLOT_COST * sequence.slots.len());
        let slots = sequence.in_order(kind).map(|slot| self.sourced(slot).term).collect();
        Row { slots, rest: sequence.rest.map(|row| self.row_variable(kind, row)) }
    }

    pub(crate) fn snapshot(&mut self, frame: &Frame) -> Snapshot {
        let environment = self.row(&frame.locals, RowKind::Environment);
        let stack = self.row(&frame.stack, RowKind::Stack);
        let receiver = self.sourced(frame.receiver).term;
        let slots = frame.locals.slots.iter().chain(frame.stack.slots.iter().rev());
        let origins = slots.map(|&slot| self.sourced(slot).origin).collect();
        Snapshot { state: State { receiver, environment, stack }, origins }
    }

    fn demanded(&self, Demand { need, path, at, via }: Demand) -> Demanded {
        Demanded { bound: need.bound(path, &self.code, self.this), by: at, via }
    }
}
