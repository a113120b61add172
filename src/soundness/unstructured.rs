//! Methods with unstructured control flow, spelt from seeded bytes as the fuzzer spells its own.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::agreement::{Comparison, accepted_part, examine};
use super::progress::Runs;
use super::{POLYMORPHIC, budget};
use crate::generator::{Dice, Sample, decode, setting, shrink};
use crate::infer::{self, Rules};

const MOST_BYTES: usize = 60;

/// Every property of one method.
fn check(sample: &Sample) -> Result<Comparison, String> {
    let comparison = examine(sample)?;
    if comparison == Comparison::BothAccept {
        Runs::typed(sample, Some(POLYMORPHIC)).verify()?;
        check_derivation(sample)?;
    }
    Ok(comparison)
}

fn check_derivation(sample: &Sample) -> Result<(), String> {
    let (class, method) = (&sample.class, sample.method());
    let trace = infer::trace(Rules::Polymorphic, class, method, &mut sample.oracle(), budget());
    let typed = trace.expect("a sample has code").result.or(Err("tracing changes the verdict"))?;
    let checked = typed.derivation.check(class, method, &mut sample.oracle());
    checked.map_err(|flaw| format!("the derivation fails at {}: {}", flaw.at, flaw.reason))
}

/// The comparisons of a random method and of its accepted part. The error has a shrunk method.
fn examine_seed(seed: u32) -> Result<Vec<Comparison>, String> {
    let mut dice = Dice::new(seed.into());
    let bytes: Vec<_> = (0..dice.below(MOST_BYTES)).map(|_| dice.below(256) as u8).collect();
    let word = decode(&bytes);
    let shrunk = |sample| {
        let small = shrink(sample, |it| check(it).is_err());
        format!("seed {seed}: {}{small:?}", check(&small).expect_err("it still fails"))
    };
    let samples = [word.sample(), accepted_part(word).0];
    samples.into_iter().map(|sample| check(&sample).map_err(|_| shrunk(sample))).collect()
}

#[test]
fn unstructured_methods_have_every_property() {
    let first = setting("SEED", 0);
    let seeds = first..first + setting("SAMPLES", 2000);
    let results: Vec<_> = seeds.into_par_iter().map(examine_seed).collect();
    let failures: Vec<_> = results.iter().filter_map(|it| it.as_ref().err()).collect();
    failures.iter().take(20).for_each(|failure| println!("{failure}"));
    assert!(failures.is_empty(), "{} seeds break a property", failures.len());

    let mut counts = BTreeMap::<_, usize>::new();
    results.iter().flatten().flatten().for_each(|&it| *counts.entry(it).or_default() += 1);
    counts.iter().for_each(|(comparison, count)| println!("{count:>12}  {comparison:?}"));
    let [accepted, rejected] =
        [Comparison::BothAccept, Comparison::BothReject].map(|it| counts[&it]);
    assert!(10 * accepted.min(rejected) >= accepted + rejected, "the samples are no fair test");
}
