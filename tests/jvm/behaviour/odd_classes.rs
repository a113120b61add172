//! The classes that are odd by construction. `EVERY=1` takes all of them, and not one in twenty.

use std::env;
use std::path::PathBuf;
use std::sync::LazyLock;

use super::*;
use crate::odd::{self, Odd};

static LIBRARY: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("behaviour-library");
    odd::write_library(&folder);
    folder
});

static ORIGINALS: LazyLock<Vec<(Subject, Behaviour)>> = LazyLock::new(|| {
    let every = env::var("EVERY").map_or(20, |it| it.parse().unwrap());
    // At random, since the versions come in cycles.
    let mut dice = fastrand::Rng::with_seed(0);
    let chosen = odd::all().into_iter().filter(|_| dice.u32(..every) == 0);
    let subjects = chosen.map(|Odd { name, about, bytes, .. }| {
        let may_loop =
            ["@", "catch", "goto", "if", "jsr", "switch"].iter().any(|it| about.contains(it));
        Subject { name, about, bytes, choices: if may_loop { 0 } else { 0b11 } }
    });
    with_behaviour(&LIBRARY, subjects.collect())
});

#[test]
fn an_upgraded_class_behaves_as_before() {
    let loads = |behaviour: &Behaviour| behaviour.iter().any(|seen| seen != REFUSED);
    let loaded = || ORIGINALS.iter().filter(|(_, behaviour)| loads(behaviour));
    let (outputs, refusals) = convert::upgrade(&LIBRARY, loaded().map(|(subject, _)| subject));
    let portable = ORIGINALS.iter().filter(|(_, seen)| !seen.contains(&REFUSED.to_owned()));
    let refused = portable.filter_map(|(it, _)| Some((&it.about, refusals.get(&it.name)?)));
    let refused = refused.inspect(|(about, errors)| println!("refused: {about}: {errors}")).count();
    let compared = assert_same(&LIBRARY, &ORIGINALS, &outputs, upgrade_may);
    println!(
        "{compared} upgrades are compared; {refused} classes that every JVM loads are refused"
    );
    assert!(compared > ORIGINALS.len() / 20 && refused < compared / 20);
}

#[test]
fn a_round_trip_behaves_as_before() {
    let outputs = convert::round_trip(&LIBRARY, ORIGINALS.iter().map(|(subject, _)| subject));
    let compared = assert_same(&LIBRARY, &ORIGINALS, &outputs, round_trip_may);
    println!("{compared} round trips of {} are compared", ORIGINALS.len());
    assert!(compared > ORIGINALS.len() / 4, "{compared}");
}
