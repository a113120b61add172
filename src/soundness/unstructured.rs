//! Methods with unstructured control flow, which a seeded search makes ever more intricate.
//!
//! Random bytes almost never spell a safe method. So the search changes a few bytes at a time, and
//! goes on from each method that is safe and reaches about as much of its code as the last.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::agreement::{Comparison, examine};
use super::naive::Exploration;
use super::progress::Runs;
use super::{POLYMORPHIC, budget};
use crate::generator::letters::Word;
use crate::generator::{Dice, Sample, setting, shrink};
use crate::infer::{self, Rules};

/// How many methods come from one seed.
const CHANGES: u32 = 1000;

const MOST_BYTES: usize = 64;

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

fn changed(bytes: &[u8], dice: &mut Dice) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for _ in 0..=dice.below(4) {
        let at = 2 * dice.below(bytes.len() / 2 + 1);
        let removed = if dice.percent(40) || bytes.len() > MOST_BYTES { 2 } else { 0 };
        let added: Vec<_> = (0..2 * dice.below(3)).map(|_| dice.below(256) as u8).collect();
        if at + removed <= bytes.len() {
            bytes.splice(at..at + removed, added);
        }
    }
    bytes
}

/// The comparison of each method from this seed. The error has a shrunk method that fails.
fn search(seed: u64) -> Result<Vec<Comparison>, String> {
    let mut dice = Dice::new(seed);
    let (mut bytes, mut reach) = (vec![0; usize::from(seed.is_multiple_of(4))], 0);
    let mut comparisons = Vec::new();
    for _ in 0..CHANGES {
        let next = changed(&bytes, &mut dice);
        let sample = Word::decode(&next).sample();
        let Ok(comparison) = check(&sample) else {
            let small = shrink(sample, |it| check(it).is_err());
            return Err(format!("{}{small:?}", check(&small).expect_err("it still fails")));
        };
        comparisons.push(comparison);
        if comparison == Comparison::BothAccept {
            let exploration = Exploration::of(&sample);
            let reached = (0..sample.code().end()).filter(|&pc| exploration.reaches(pc)).count();
            if reached + 1 >= reach {
                (bytes, reach) = (next, reached);
            }
        }
    }
    Ok(comparisons)
}

#[test]
fn unstructured_methods_have_every_property() {
    let first = u64::from(setting("SEED", 0));
    let seeds = first..first + u64::from(setting("SAMPLES", 6000).div_ceil(CHANGES));
    let results: Vec<_> = seeds.into_par_iter().map(search).collect();
    let failures: Vec<_> = results.iter().filter_map(|it| it.as_ref().err()).collect();
    failures.iter().take(20).for_each(|failure| println!("{failure}"));
    assert!(failures.is_empty(), "{} searches found a fault", failures.len());

    let mut counts = BTreeMap::<_, usize>::new();
    results.iter().flatten().flatten().for_each(|&it| *counts.entry(it).or_default() += 1);
    counts.iter().for_each(|(comparison, count)| println!("{count:>12}  {comparison:?}"));
    let [accepted, rejected] =
        [Comparison::BothAccept, Comparison::BothReject].map(|it| counts[&it]);
    assert!(10 * accepted.min(rejected) >= accepted + rejected, "the samples are no fair test");
}
