//! Every small method over the reduced alphabet, under the naive verifier and all seven systems.
//!
//! A method grows from a row of `return`s. The first one that some path reaches is replaced by each
//! letter in turn, until none is left or some path goes wrong. So methods that differ only in code
//! that no path reaches, or only after their first fault, are tried once. Locals are numbered in
//! the order of their first use.

use std::collections::BTreeMap;
use std::fmt;

use rayon::prelude::*;

use super::agreement::{Comparison, compare, includes};
use super::naive::Exploration;
use super::{HIGUCHI_OHORI, JVM, SYSTEMS};
use crate::bytecode::{Handler, Pc};
use crate::diagnostic::ErrorCode;
use crate::generator::letters::{Letter, REDUCED, Word};
use crate::generator::{Sample, setting};

/// Local 1 holds an argument, and those after it are alike.
const LAST_LOCAL: u16 = 4;

/// A method whose `None`s are yet to be chosen, and are `return` until then.
#[derive(Clone)]
struct Draft {
    letters: Vec<Option<Letter>>,
    handler: Option<Handler>,
}

#[derive(Default)]
struct Tally {
    comparisons: BTreeMap<Comparison, u64>,
    accepted: [u64; SYSTEMS.len()],
    /// How many methods the first system accepts and the second rejects. `outside` is neither.
    separating: [[u64; SYSTEMS.len()]; SYSTEMS.len()],
    /// The first method that breaks a property in each way, and how many do.
    failures: BTreeMap<String, (u64, String)>,
}

impl Draft {
    /// The drafts of `size` letters with no letter chosen: one for each handler, or one with none.
    fn blank(size: usize, has_handler: bool) -> Vec<Self> {
        let ranges =
            (0..size as Pc).flat_map(|start| (start + 1..=size as Pc).map(move |end| (start, end)));
        let handlers = ranges.flat_map(|(start, end)| {
            (0..size as Pc).map(move |target| Some(Handler { start, end, target, catch: None }))
        });
        let handlers = if has_handler { handlers.collect() } else { vec![None] };
        handlers.into_iter().map(|handler| Self { letters: vec![None; size], handler }).collect()
    }

    fn word(&self) -> Word {
        let letters = self.letters.iter().map(|letter| letter.unwrap_or_default()).collect();
        Word { is_constructor: false, letters, handlers: self.handler.into_iter().collect() }
    }

    /// Whether something leads to each letter. If not, this is a shorter method with padding.
    fn is_dense(&self) -> bool {
        let mut is_named = vec![false; self.letters.len() + 1];
        is_named[0] = true;
        self.handler.iter().for_each(|handler| is_named[handler.target as usize] = true);
        for (index, letter) in self.letters.iter().enumerate() {
            let Some(letter) = letter else { continue };
            is_named[index + 1] |= letter.goes_on();
            is_named[letter.target] |= letter.has_target();
        }
        !is_named[..self.letters.len()].contains(&false)
    }

    fn choices(&self) -> impl Iterator<Item = Letter> {
        let used = self.letters.iter().flatten().map(|letter| letter.locals[0]).max().unwrap_or(0);
        let (last_local, size) = (LAST_LOCAL.min(used.max(1) + 1), self.letters.len());
        (0..REDUCED).flat_map(move |phrase| {
            let plain = Letter { phrase, ..Letter::default() };
            let locals = if plain.has_local() { 1..=last_local } else { 0..=0 };
            let targets = 0..if plain.has_target() { size } else { 1 };
            locals.flat_map(move |local| {
                targets.clone().map(move |target| Letter { phrase, locals: [local, 0], target })
            })
        })
    }

    /// Tries every method that this one grows into, and itself if it `is_new`.
    fn grow(&self, is_new: bool) -> Tally {
        let word = self.word();
        let (sample, starts) = (word.sample(), word.starts());
        let exploration = Exploration::of(&sample);
        let mut tally = Tally::default();
        if is_new && self.is_dense() {
            tally.add(&sample, &exploration);
        }
        let is_open =
            |&index: &usize| self.letters[index].is_none() && exploration.reaches(starts[index]);
        let Some(open) = (0..self.letters.len()).find(is_open) else { return tally };
        if !exploration.faults.is_empty() {
            return tally;
        }
        let grown = self.choices().collect::<Vec<_>>().into_par_iter().map(|letter| {
            let mut draft = self.clone();
            draft.letters[open] = Some(letter);
            draft.grow(letter != Letter::default())
        });
        grown.reduce(Tally::default, Tally::merge).merge(tally)
    }
}

impl Tally {
    fn of(size: usize, has_handler: bool) -> Self {
        let drafts = Draft::blank(size, has_handler).into_par_iter();
        drafts.map(|draft| draft.grow(true)).reduce(Self::default, Self::merge)
    }

    fn add(&mut self, sample: &Sample, exploration: &Exploration) {
        if let Err(why) = self.examine(sample, exploration) {
            let kind = why.chars().filter(|it| !it.is_ascii_digit()).collect();
            self.failures.entry(kind).or_insert_with(|| (0, format!("{why}{sample:?}"))).0 += 1;
        }
    }

    fn examine(&mut self, sample: &Sample, exploration: &Exploration) -> Result<(), String> {
        let verdicts: Vec<_> = SYSTEMS.iter().map(|system| system.judge(sample)).collect();
        for (row, system) in SYSTEMS.iter().enumerate().filter(|&(row, _)| verdicts[row].is_ok()) {
            self.accepted[row] += 1;
            for (count, other) in self.separating[row].iter_mut().zip(&verdicts) {
                *count += u64::from(other.as_ref().is_err_and(|it| it.code != ErrorCode::Outside));
            }
            if !exploration.faults.is_empty()
                && let Some((pc, why)) =
                    Exploration::in_dialect(sample, system.dialect()).faults.first()
            {
                return Err(format!("`{}` accepts, but at {pc} {why}", system.name));
            }
            if [HIGUCHI_OHORI.name, JVM.name].contains(&system.name) {
                includes(*system, sample, &verdicts[0])?;
            }
        }
        *self.comparisons.entry(compare(exploration, &verdicts[0])?).or_default() += 1;
        Ok(())
    }

    fn merge(mut self, other: Self) -> Self {
        other
            .comparisons
            .into_iter()
            .for_each(|(it, count)| *self.comparisons.entry(it).or_default() += count);
        let ours = self.accepted.iter_mut().chain(self.separating.iter_mut().flatten());
        ours.zip(other.accepted.iter().chain(other.separating.iter().flatten()))
            .for_each(|(a, b)| *a += b);
        for (kind, (count, example)) in other.failures {
            self.failures.entry(kind).or_insert((0, example)).0 += count;
        }
        self
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.comparisons.iter().try_for_each(|(it, count)| writeln!(f, "{count:>12}  {it:?}"))?;
        writeln!(f, "Each system accepts so many, of which the others reject so many:")?;
        for ((system, accepted), row) in SYSTEMS.iter().zip(self.accepted).zip(self.separating) {
            writeln!(f, "{accepted:>12}  {:<16} {row:?}", system.name)?;
        }
        self.failures
            .values()
            .try_for_each(|(count, example)| writeln!(f, "{count} like: {example}"))
    }
}

/// Methods with a handler are one letter shorter, which makes the two kinds about as many.
#[test]
fn every_small_method_has_every_property() {
    let mut total = Tally::default();
    for size in 1..=setting("SIZE", 3) as usize {
        for (size, has_handler) in [(size, false), (size - 1, true)] {
            let tally = Tally::of(size, has_handler);
            let count: u64 = tally.comparisons.values().sum();
            println!("{count:>12}  of {size} letters, {} handler", usize::from(has_handler));
            total = total.merge(tally);
        }
    }
    println!("{total}");
    assert!(total.failures.is_empty(), "some methods break a property");
    assert!(total.accepted.iter().all(|&accepted| accepted > 0));
}
