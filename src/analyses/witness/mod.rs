//! The search for a run that shows a method's locks to be unbalanced.
//!
//! The method runs in the machine, with the real code of its callees and of class initialisers. So
//! the path of a fault is one that was taken. The search only chooses what code outside the program
//! may choose, such as the arguments. Like a fuzzer, it changes one choice at a time, and first
//! follows up the runs that reached new instructions.

mod calls;
mod choices;
mod fields;
mod run;

use std::cell::OnceCell;
use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use self::choices::{Hints, Variants};
use self::run::Run;
use crate::blocks::Coverage;
use crate::bytecode::{Class, Code, Effect, Flags, Method, Name, Operand};
use crate::diagnostic::Diagnostic;
use crate::limits::Budget;
use crate::machine::Program;

/// The fuel of one run: this much, and [`FUEL_PER_INSTRUCTION`] for each instruction of the method.
const FUEL: u64 = 2000;
const FUEL_PER_INSTRUCTION: u64 = 4;

/// The whole search may spend the fuel of this many runs.
const RUNS: u64 = 100;

/// What it costs to set up a run, in fuel.
const START: u64 = 20;

/// Runs that reach nothing new are varied only while they have fewer choices than this changed.
const BLIND_CHANGES: usize = 2;

/// A class whose methods are to be run.
pub(crate) struct Stage<'p> {
    pub(super) class: &'p Class,
    program: &'p Program<'p>,
    entrances: OnceCell<Entrances>,
}

/// The methods that outside code can call to prepare an object, by their indexes.
#[derive(Default)]
struct Entrances {
    constructors: Vec<usize>,
    /// Whether an object with default fields is finished, as in the paper's classes.
    needs_no_constructor: bool,
    /// For each field's name, the other methods that write it.
    writers: FxHashMap<Name, Vec<usize>>,
}

/// The method under search.
struct Target<'p> {
    stage: &'p Stage<'p>,
    method: &'p Method,
    hints: Hints,
    /// By instruction: whether the method is sure to end from there on with no `monitorexit`.
    is_past_release: Vec<bool>,
}

impl<'p> Stage<'p> {
    pub(crate) fn new(class: &'p Class, program: &'p Program<'p>) -> Self {
        Self { class, program, entrances: OnceCell::new() }
    }

    fn entrances(&self) -> &Entrances {
        self.entrances.get_or_init(|| Entrances::of(self.class))
    }
}

impl Entrances {
    fn of(class: &Class) -> Self {
        let needs_no_constructor =
            class.gets_constructor() && class.superclass == Some(Name::OBJECT);
        let mut entrances = Self { needs_no_constructor, ..Self::default() };
        for (index, method) in class.methods.iter().enumerate() {
            let Some(code) = &method.code else { continue };
            let is_private = method.flags.contains(Flags::PRIVATE);
            if method.is_constructor() {
                // The arguments of a private constructor are not for outside code to choose.
                let is_usable = !is_private || method.descriptor.parameters().is_empty();
                entrances.constructors.extend(is_usable.then_some(index));
            } else if !is_private && method.name != Name::CLINIT {
                entrances.add_writer(index, code);
            }
        }
        entrances
    }

    fn add_writer(&mut self, index: usize, code: &Code) {
        for instruction in &code.instructions {
            if let (Effect::PutField | Effect::PutStatic, Operand::Field(field)) =
                (instruction.opcode.effect(), &instruction.operand)
            {
                let writers = self.writers.entry(field.name).or_default();
                writers.extend((writers.last() != Some(&index)).then_some(index));
            }
        }
    }
}

/// The error that some run shows, if one is found.
pub(super) fn search(
    stage: &Stage,
    method: &Method,
    code: &Code,
    coverage: &Coverage,
    mut budget: Budget,
) -> Option<Diagnostic> {
    let is_past_release = calls::past_release(stage.program, code, coverage, &mut budget).ok()?;
    let target = Target { stage, method, hints: Hints::of(code), is_past_release };
    let fuel = FUEL + FUEL_PER_INSTRUCTION * u64::from(code.end());
    let (mut left, mut starved) = (RUNS * fuel, None);
    let (mut tried, mut reached) = (FxHashSet::default(), FxHashSet::default());
    let mut queue = VecDeque::from([Variants::first()]);
    while let Some(variants) = queue.front_mut().filter(|_| left > 0) {
        let Some(choices) = variants.next() else {
            queue.pop_front();
            continue;
        };
        left -= 1;
        if !tried.insert(choices.clone()) {
            continue;
        }
        let known = reached.len();
        let report = Run::perform(&target, &choices, fuel, &mut reached)?;
        if report.error.is_some() {
            return report.error;
        }
        left = left.saturating_sub(START + report.steps);
        budget.spend((START + report.steps) as usize).ok()?;
        if report.is_out_of_fuel {
            starved.get_or_insert_with(|| choices.clone());
        }
        if reached.len() > known {
            queue.push_front(Variants::of(choices, report.asked));
        } else if choices.len() < BLIND_CHANGES {
            queue.push_back(Variants::of(choices, report.asked));
        }
    }
    // The fault may lie after a long loop.
    let choices = starved?;
    budget.spend((RUNS * fuel) as usize).ok()?;
    Run::perform(&target, &choices, RUNS * fuel, &mut reached)?.error
}
