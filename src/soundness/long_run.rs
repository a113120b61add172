//! Every property on many samples, with counts that show what the samples were like.

use std::collections::BTreeMap;
use std::env;

use rayon::prelude::*;

use super::agreement::{compare, includes};
use super::invariance::is_invariant;
use super::progress::Runs;
use super::{HIGUCHI_OHORI, JVM, POLYMORPHIC, SYSTEMS};
use crate::generator::{Profile, Sample, shrink};
use crate::machine::Outcome;

/// Half the samples use the whole instruction set.
const PROFILES: [Profile; 4] = [Profile::Jvml0, Profile::Calculus, Profile::Jvm, Profile::Jvm];

/// Comparing schemes costs several times as much as all the rest.
const REORDER_EVERY: u64 = 11;

#[derive(Default)]
struct Tally {
    counts: BTreeMap<String, u64>,
    /// The seeds for which a property failed, by how it failed.
    failures: BTreeMap<String, Vec<u64>>,
}

fn sample(seed: u64) -> (Profile, Sample) {
    let profile = PROFILES[seed as usize % PROFILES.len()];
    (profile, Sample::new(profile, seed))
}

impl Tally {
    fn of(seeds: std::ops::Range<u64>) -> Self {
        let add = |mut tally: Self, seed| {
            let (profile, sample) = sample(seed);
            if let Err(why) = tally.examine(profile, &sample, seed) {
                tally.failures.entry(gist(&why)).or_default().push(seed);
            }
            tally
        };
        seeds.into_par_iter().fold(Self::default, add).reduce(Self::default, Self::merge)
    }

    fn merge(mut self, other: Self) -> Self {
        other.counts.into_iter().for_each(|(what, count)| self.add(what, count));
        other
            .failures
            .into_iter()
            .for_each(|(why, seeds)| self.failures.entry(why).or_default().extend(seeds));
        self
    }

    fn add(&mut self, what: impl Into<String>, count: impl Into<u64>) {
        *self.counts.entry(what.into()).or_default() += count.into();
    }

    fn examine(&mut self, profile: Profile, sample: &Sample, seed: u64) -> Result<(), String> {
        let accepting: Vec<_> = SYSTEMS.iter().filter(|system| system.accepts(sample)).collect();
        let verdict = POLYMORPHIC.judge(sample);
        let runs = Runs::of(sample, accepting.first().map(|&&it| it));
        self.add(format!("{profile:?}: programs"), true);
        for system in &accepting {
            self.add(format!("{profile:?}: accepted by {}", system.name), true);
        }
        self.add("instructions", sample.code().end());
        if verdict.is_ok() {
            self.add("accepted", true);
            self.add("accepted, and executed a ret", runs.executed_ret);
            runs.outcomes
                .iter()
                .for_each(|it| self.add(format!("accepted, runs: {}", name(it)), true));
        } else {
            self.add("rejected", true);
            self.add("rejected, and got stuck", runs.stuck().is_some());
        }
        self.add("states at labels that had their types", runs.fits);
        runs.verify()?;
        self.add(format!("against the naive verifier: {:?}", compare(sample, &verdict)?), true);
        if verdict.is_err() {
            includes(HIGUCHI_OHORI, sample)?;
            // The claim is about HotSpot, which has none of JVML0's untyped instructions.
            if profile != Profile::Jvml0 {
                includes(JVM, sample)?;
            }
        }
        if !seed.is_multiple_of(REORDER_EVERY) {
            return Ok(());
        }
        self.add("reordered and renamed", true);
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

fn name(outcome: &Outcome) -> &'static str {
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
    let setting =
        |name, default| env::var(name).map_or(default, |it| it.parse().expect("a number"));
    let (first, count) = (setting("SEED", 0), setting("SAMPLES", 1_000_000));
    let tally = Tally::of(first..first + count);
    tally.counts.iter().for_each(|(what, count)| println!("{count:>12}  {what}"));
    for (why, seeds) in &tally.failures {
        let (profile, sample) = sample(seeds[0]);
        let examine = |sample: &Sample| Tally::default().examine(profile, sample, seeds[0]);
        let small = shrink(sample, |it| examine(it).is_err_and(|other| gist(&other) == *why));
        println!(
            "{} like seed {}: {}{small:?}",
            seeds.len(),
            seeds[0],
            examine(&small).unwrap_err()
        );
    }
    assert!(tally.failures.is_empty(), "some samples break a property");
    tally.assert_balanced();
}
