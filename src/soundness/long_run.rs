//! The properties on many samples, with counts that show what the samples were like.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;

use super::agreement::examine;
use super::invariance::is_invariant;
use super::progress::Runs;
use super::{POLYMORPHIC, SYSTEMS};
use crate::generator::{Profile, Sample, setting, shrink};
use crate::machine::Outcome;

/// Half the samples use the whole instruction set.
const PROFILES: [Profile; 4] = [Profile::Jvml0, Profile::Calculus, Profile::Jvm, Profile::Jvm];

#[derive(Clone, Copy)]
struct Trial {
    seed: u64,
    profile: Profile,
    /// Whether to check every property, which costs several times as much as just running.
    is_thorough: bool,
}

#[derive(Default)]
struct Tally {
    counts: BTreeMap<String, u64>,
    /// The trials in which a property failed, by how it failed.
    failures: BTreeMap<String, Vec<Trial>>,
}

impl Tally {
    /// `every` should be odd, so that each profile has its share of thorough trials.
    fn of(seeds: Range<u64>, every: u64) -> Self {
        let add = |mut tally: Self, seed: u64| {
            let profile = PROFILES[seed as usize % PROFILES.len()];
            let trial = Trial { seed, profile, is_thorough: seed.is_multiple_of(every) };
            if let Err(why) = tally.examine(trial, &Sample::new(profile, seed)) {
                tally.failures.entry(gist(&why)).or_default().push(trial);
            }
            tally
        };
        seeds.into_par_iter().fold(Self::default, add).reduce(Self::default, Self::merge)
    }

    fn merge(mut self, other: Self) -> Self {
        other.counts.into_iter().for_each(|(what, count)| self.add(what, count));
        for (why, trials) in other.failures {
            self.failures.entry(why).or_default().extend(trials);
        }
        self
    }

    fn add(&mut self, what: impl Into<String>, count: impl Into<u64>) {
        *self.counts.entry(what.into()).or_default() += count.into();
    }

    fn examine(&mut self, trial: Trial, sample: &Sample) -> Result<(), String> {
        self.add("instructions", sample.code().end());
        if POLYMORPHIC.accepts(sample) {
            let runs = Runs::untyped(sample, Some(POLYMORPHIC));
            self.add("accepted", true);
            self.add("accepted, and executed a ret", runs.executed_ret);
            runs.outcomes
                .iter()
                .for_each(|it| self.add(format!("accepted, runs: {}", name(it)), true));
            runs.verify()?;
        } else {
            self.add("rejected", true);
        }
        if trial.is_thorough { self.examine_thoroughly(trial.profile, sample) } else { Ok(()) }
    }

    fn examine_thoroughly(&mut self, profile: Profile, sample: &Sample) -> Result<(), String> {
        let accepting: Vec<_> = SYSTEMS.iter().copied().filter(|it| it.accepts(sample)).collect();
        self.add(format!("thorough: {profile:?}"), true);
        for system in &accepting {
            self.add(format!("thorough: {profile:?}, accepted by {}", system.name), true);
        }
        let runs = Runs::typed(sample, accepting.first().copied());
        self.add("thorough: accepted by none, and stuck", runs.stuck().is_some());
        self.add("thorough: states at labels with their types", runs.fits);
        runs.verify()?;
        self.add(format!("thorough: with the naive verifier, {:?}", examine(sample)?), true);
        is_invariant(sample)
    }

    /// The samples must be a fair test: neither mostly right nor mostly wrong, and full of `ret`s.
    fn assert_balanced(&self) {
        let [accepted, rejected, returning] =
            ["accepted", "rejected", "accepted, and executed a ret"].map(|what| self.counts[what]);
        assert!(10 * accepted.min(rejected) >= 3 * (accepted + rejected), "{:#?}", self.counts);
        assert!(3 * returning >= accepted, "{:#?}", self.counts);
    }
}

/// The start of a failure's message, without its numbers.
fn gist(why: &str) -> String {
    why.lines().take(1).flat_map(str::chars).filter(|it| !it.is_ascii_digit()).take(60).collect()
}

pub(super) fn name(outcome: &Outcome) -> &'static str {
    match outcome {
        Outcome::Returned(_) => "returned",
        Outcome::Threw(_) => "threw",
        Outcome::Stuck(_) => "stuck",
        Outcome::OutOfFuel => "out of fuel",
        Outcome::Missing(_) => "missing",
    }
}

#[test]
#[ignore = "takes minutes: see docs/soundness.md"]
fn a_million_programs() {
    let first = u64::from(setting("SEED", 0));
    let seeds = first..first + u64::from(setting("SAMPLES", 1_000_000));
    let tally = Tally::of(seeds, setting("EVERY", 25).into());
    tally.counts.iter().for_each(|(what, count)| println!("{count:>12}  {what}"));
    for (why, trials) in &tally.failures {
        let trial @ Trial { seed, profile, .. } = trials[0];
        let examine = |sample: &Sample| Tally::default().examine(trial, sample);
        let fails = |sample: &Sample| examine(sample).is_err_and(|other| gist(&other) == *why);
        let small = shrink(Sample::new(profile, seed), fails);
        println!("{} like seed {seed}: {}{small:?}", trials.len(), examine(&small).unwrap_err());
    }
    assert!(tally.failures.is_empty(), "some samples break a property");
    tally.assert_balanced();
}
