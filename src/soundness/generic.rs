//! Polymorphic and higher-order programs that are accepted never get stuck, and have the type of
//! each label that they come to.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::long_run::name;
use super::{brief, budget};
use crate::bytecode::{Class, Effect, Method};
use crate::diagnostic::Diagnostic;
use crate::generator::{Dice, Draft, setting};
use crate::hierarchy::{Header, Hierarchy, Oracle};
use crate::infer::{self, Rules};
use crate::machine::{Builtins, Machine, Observer, Outcome, Program, Typing};
use crate::syntax;

/// How many programs come from one seed, each a change to the last that was accepted.
const CHANGES: u32 = 25;

const FUEL: u64 = 2000;

/// What an accepted program may be seen to execute. None of them may be rare.
const FEATURES: [&str; 6] = ["call", "bind", "block", "invokevirtual", "invokeinterface", "ret"];

#[derive(Default)]
struct Tally {
    counts: BTreeMap<String, u64>,
    /// Why a program broke the property, and its text.
    failures: Vec<String>,
}

/// Holds each state against the type of its label, if there are types.
#[derive(Default)]
struct Watch<'w> {
    typings: Vec<(&'w Method, Typing)>,
    fits: u64,
    misfit: Option<Diagnostic>,
    features: BTreeSet<&'static str>,
}

impl Observer<'_> for Watch<'_> {
    fn state(&mut self, machine: &Machine) {
        let frame = machine.frame();
        let opcode = frame.code[frame.pc].opcode;
        if matches!(opcode.effect(), Effect::CodeValue | Effect::Invoke(_) | Effect::Ret) {
            self.features.extend(FEATURES.iter().find(|&&it| it == opcode.name()));
        }
        for (_, typing) in self.typings.iter().filter(|it| std::ptr::eq(it.0, frame.method)) {
            match typing.hold(machine) {
                Ok(fit) => self.fits += u64::from(fit.is_some()),
                Err(misfit) => _ = self.misfit.get_or_insert(misfit),
            }
        }
    }
}

fn typings<'c>(
    classes: &'c [Class],
    hierarchy: &Hierarchy,
) -> Result<Vec<(&'c Method, Typing)>, Diagnostic> {
    let mut typings = Vec::new();
    for class in classes {
        let header = hierarchy.header(class.name).unwrap();
        let mut oracle = Oracle::new(Some(hierarchy), header);
        infer::check_inherited(header, oracle.view())?;
        for method in &class.methods {
            let labels = infer::infer(Rules::Polymorphic, class, method, &mut oracle, budget())?;
            typings.push((method, Typing::new(&labels)));
        }
    }
    Ok(typings)
}

/// Runs each `main`.
fn run(classes: &[Class], hierarchy: &Hierarchy, watch: &mut Watch) -> Vec<Outcome> {
    let (program, class) = (Program::new(classes, hierarchy), classes.last().unwrap());
    let mains = class.methods.iter().filter(|it| it.name.as_str().starts_with("main"));
    mains.map(|main| Machine::start(&program, class, main, &[], FUEL).unwrap().run(watch)).collect()
}

impl Tally {
    /// Of `SAMPLES` programs, from the seed `SEED` on.
    fn of(samples: u32) -> Self {
        let first = u64::from(setting("SEED", 0));
        let seeds = first..first + u64::from(setting("SAMPLES", samples).div_ceil(CHANGES));
        seeds.into_par_iter().fold(Self::default, Self::grow).reduce(Self::default, Self::merge)
    }

    fn grow(mut self, seed: u64) -> Self {
        let mut dice = Dice::new(seed);
        let mut draft = Draft::new(&mut dice);
        for _ in 0..CHANGES {
            let next = draft.changed(&mut dice);
            match self.examine(&next.text()) {
                Ok(true) => draft = next,
                Ok(false) => {}
                Err(why) => self.failures.push(format!("seed {seed}: {why}\n{}", next.text())),
            }
        }
        self
    }

    fn merge(mut self, other: Self) -> Self {
        other.counts.into_iter().for_each(|(what, count)| self.add(what, count));
        self.failures.extend(other.failures);
        self
    }

    fn add(&mut self, what: impl Into<String>, count: impl Into<u64>) {
        *self.counts.entry(what.into()).or_default() += count.into();
    }

    /// Says whether the program is accepted.
    fn examine(&mut self, text: &str) -> Result<bool, String> {
        let classes = syntax::classes(text);
        let mut hierarchy = Hierarchy::new(vec![Box::new(Builtins) as Box<_>]);
        classes.iter().for_each(|class| hierarchy.add_input(Header::of(class)));
        let mut watch = match typings(&classes, &hierarchy) {
            Ok(typings) => Watch { typings, ..Watch::default() },
            Err(error) => {
                let outcomes = run(&classes, &hierarchy, &mut Watch::default());
                let is_stuck = outcomes.iter().any(|it| matches!(it, Outcome::Stuck(_)));
                self.add("rejected", true);
                self.add("rejected, and stuck", is_stuck);
                self.add(format!("rejected with {}", error.code), true);
                return Ok(false);
            }
        };
        self.add("accepted", true);
        for outcome in run(&classes, &hierarchy, &mut watch) {
            self.add(format!("accepted, runs: {}", name(&outcome)), true);
            match outcome {
                Outcome::Stuck(reason) => return Err(format!("stuck with {}", brief(&reason))),
                Outcome::Missing(what) => return Err(format!("{what} is missing")),
                _ => {}
            }
        }
        self.add("accepted, states at labels with their types", watch.fits);
        watch.features.iter().for_each(|it| self.add(format!("accepted, and executed {it}"), true));
        watch.misfit.map_or(Ok(true), |misfit| Err(brief(&misfit)))
    }

    /// The samples must also be a fair test: neither mostly right nor mostly wrong.
    fn verify(&self) {
        self.counts.iter().for_each(|(what, count)| println!("{count:>12}  {what}"));
        if let Some(shortest) = self.failures.iter().min_by_key(|it| it.len()) {
            panic!("{} programs fail, such as that of {shortest}", self.failures.len());
        }
        let count = |what: &str| self.counts.get(what).copied().unwrap_or(0);
        let [accepted, rejected] = ["accepted", "rejected"].map(count);
        assert!(10 * accepted.min(rejected) >= 3 * (accepted + rejected));
        for feature in FEATURES {
            assert!(
                20 * count(&format!("accepted, and executed {feature}")) >= accepted,
                "{feature}"
            );
        }
    }
}

#[test]
fn accepted_programs_never_get_stuck() {
    Tally::of(1500).verify();
}

#[test]
#[ignore = "takes minutes: see docs/soundness.md"]
fn a_million_higher_order_programs() {
    Tally::of(1_000_000).verify();
}
