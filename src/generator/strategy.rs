//! Samples as a `proptest` strategy. They shrink by losing instructions and handlers.

use std::env;

use proptest::prelude::{RngExt, Strategy};
use proptest::strategy::{NewTree, ValueTree};
use proptest::test_runner::{Config, RngSeed, TestCaseError, TestError, TestRunner};

use super::{Profile, Sample, rearrange};
use crate::bytecode::Code;

/// The most instructions that one step of shrinking deletes.
const LONGEST_CUT: usize = 12;

/// Samples of these profiles, in equal parts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Samples(pub(crate) &'static [Profile]);

pub(crate) struct Shrinker {
    /// The smallest sample that is known to fail.
    best: Sample,
    /// The sample on trial.
    candidate: Option<Sample>,
    next_cut: usize,
    /// How many cuts have been tried since one last helped.
    fruitless: usize,
}

impl Strategy for Samples {
    type Tree = Shrinker;
    type Value = Sample;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        let seed: u64 = runner.rng().random();
        Ok(Shrinker::new(Sample::new(self.0[seed as usize % self.0.len()], seed)))
    }
}

/// A sample that still `fails`, and from which no single cut does.
pub(crate) fn shrink(sample: Sample, fails: impl Fn(&Sample) -> bool) -> Sample {
    let mut shrinker = Shrinker::new(sample);
    let mut goes_on = shrinker.simplify();
    while goes_on {
        goes_on =
            if fails(&shrinker.current()) { shrinker.simplify() } else { shrinker.complicate() };
    }
    shrinker.best
}

impl Shrinker {
    fn new(best: Sample) -> Self {
        Self { best, candidate: None, next_cut: 0, fruitless: 0 }
    }

    fn try_next_cut(&mut self) -> bool {
        let code = self.best.code();
        let cuts = LONGEST_CUT * code.instructions.len() + code.handlers.len();
        self.candidate = None;
        while self.candidate.is_none() && self.fruitless < cuts {
            self.candidate = cut(code, self.next_cut % cuts).map(|code| self.best.with_code(code));
            self.next_cut += 1;
            self.fruitless += 1;
        }
        self.candidate.is_some()
    }
}

/// The code less a run of instructions, long runs first, or less a handler.
fn cut(code: &Code, number: usize) -> Option<Code> {
    let length = code.instructions.len();
    if let Some(handler) = number.checked_sub(LONGEST_CUT * length) {
        let mut code = code.clone();
        code.handlers.remove(handler);
        return Some(code);
    }
    let start = number % length;
    let run = start..start + LONGEST_CUT - number / length;
    let order: Vec<_> = (0..code.end()).filter(|&pc| !run.contains(&(pc as usize))).collect();
    (run.end <= length && !order.is_empty()).then(|| rearrange(code, &order))
}

impl ValueTree for Shrinker {
    type Value = Sample;

    fn current(&self) -> Sample {
        self.candidate.as_ref().unwrap_or(&self.best).clone()
    }

    fn simplify(&mut self) -> bool {
        if let Some(smaller) = self.candidate.take() {
            (self.best, self.fruitless) = (smaller, 0);
        }
        self.try_next_cut()
    }

    fn complicate(&mut self) -> bool {
        self.candidate.is_some() && self.try_next_cut()
    }
}

/// A number from the environment.
pub(crate) fn setting(name: &str, default: u32) -> u32 {
    env::var(name).map_or(default, |text| text.parse().expect("a setting is a number"))
}

/// Panics with the smallest sample that it can find for which `property` gives an error.
///
/// The samples are the same on every run. `SAMPLES` and `SEED` in the environment choose others.
pub(crate) fn assert_all(
    samples: Samples,
    count: u32,
    property: impl Fn(&Sample) -> Result<(), String>,
) {
    let config = Config {
        cases: setting("SAMPLES", count),
        rng_seed: RngSeed::Fixed(setting("SEED", 0).into()),
        failure_persistence: None,
        max_shrink_iters: 50_000,
        ..Config::default()
    };
    match TestRunner::new(config).run(&samples, |it| property(&it).map_err(TestCaseError::fail)) {
        Ok(()) => {}
        Err(TestError::Fail(reason, sample)) => panic!("{reason}{sample:?}"),
        Err(aborted) => panic!("{aborted}"),
    }
}
