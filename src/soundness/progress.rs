//! A program that a system accepts never gets stuck, and its states have their labels' types.

use super::{SYSTEMS, System, brief, label_environment};
use crate::bytecode::Opcode;
use crate::diagnostic::Diagnostic;
use crate::generator::{Profile, Sample, Samples, assert_all};
use crate::infer::Rules;
use crate::machine::{Machine, Observer, Outcome, Typing};

/// Every combination of 0 and 1 for a sample's two `int` arguments.
const CHOICES: [u32; 4] = [0, 5, 2, 7];

/// What the runs of one sample did.
#[derive(Default)]
pub(super) struct Runs {
    pub(super) outcomes: Vec<Outcome>,
    pub(super) executed_ret: bool,
    /// How many states at labels were found to have their types.
    pub(super) fits: u64,
    system: Option<System>,
    is_at_ret: bool,
    typings: Vec<(Rules, Typing)>,
    misfit: Option<String>,
}

impl Runs {
    /// Holds each state at a label against the types of both rule sets.
    pub(super) fn typed(sample: &Sample, system: Option<System>) -> Self {
        let typing = |rules| Some((rules, Typing::new(&label_environment(rules, sample).ok()?)));
        let typings = [Rules::Polymorphic, Rules::HiguchiOhori].into_iter().filter_map(typing);
        Self { system, typings: typings.collect(), ..Self::default() }.run(sample)
    }

    /// `system` is one that accepts the sample, if any does. Its machine is used.
    pub(super) fn untyped(sample: &Sample, system: Option<System>) -> Self {
        Self { system, ..Self::default() }.run(sample)
    }

    fn run(mut self, sample: &Sample) -> Self {
        let dialect = self.system.map(System::dialect).unwrap_or_default();
        let program = sample.program();
        for choice in CHOICES {
            let outcome = sample.start(&program, choice).in_dialect(dialect).run(&mut self);
            self.outcomes.push(outcome);
        }
        self
    }

    pub(super) fn stuck(&self) -> Option<&Diagnostic> {
        self.outcomes.iter().find_map(|outcome| match outcome {
            Outcome::Stuck(reason) => Some(reason),
            _ => None,
        })
    }

    pub(super) fn verify(&self) -> Result<(), String> {
        if let (Some(System { name: system, .. }), Some(reason)) = (self.system, self.stuck()) {
            return Err(format!("`{system}` accepts a method that gets stuck: {}", brief(reason)));
        }
        self.misfit.clone().map_or(Ok(()), Err)
    }
}

impl Observer<'_> for Runs {
    fn state(&mut self, machine: &Machine) {
        if machine.callers().len() > 0 {
            return;
        }
        let frame = machine.frame();
        let next = frame.code.instructions.get(frame.pc as usize);
        self.executed_ret |= self.is_at_ret && machine.steps() > 0;
        self.is_at_ret = next.is_some_and(|next| next.opcode == Opcode::Ret);
        for (rules, typing) in &self.typings {
            match typing.hold(machine) {
                Ok(fit) => self.fits += u64::from(fit.is_some()),
                Err(error) => {
                    self.misfit
                        .get_or_insert_with(|| format!("under {rules:?}, {}", brief(&error)));
                }
            }
        }
    }
}

#[test]
fn accepted_methods_never_get_stuck() {
    assert_all(Samples(&Profile::ALL), 500, |sample| {
        match SYSTEMS.iter().find(|system| system.accepts(sample)) {
            Some(&system) => Runs::typed(sample, Some(system)).verify(),
            None => Ok(()),
        }
    });
}

/// Or the property above would say nothing of it.
#[test]
fn every_system_accepts_a_fair_share() {
    let samples: Vec<_> = (0..100).map(|seed| Sample::new(Profile::Calculus, seed)).collect();
    for system in SYSTEMS {
        let accepted = samples.iter().filter(|sample| system.accepts(sample)).count();
        assert!((10..90).contains(&accepted), "`{}` accepts {accepted}", system.name);
    }
}
