//! Properties of traces, derivations and written types, over every example and case, and over
//! generated programs.

mod annotations;
mod derivations;
mod explanations;
mod printing;

use std::cell::Cell;
use std::path::Path;

use rayon::prelude::*;

use crate::bytecode::{Class, Method};
use crate::diagnostic::Diagnostic;
use crate::generator::{Dice, Draft, Profile, Samples, WORLD, assert_all, setting};
use crate::hierarchy::{Header, Hierarchy, Oracle};
use crate::infer::{self, Rules};
use crate::limits::{Budget, Limits};
use crate::syntax::{self, ParsedClass};

const RULES: [Rules; 2] = [Rules::Polymorphic, Rules::HiguchiOhori];

/// A `.jvmc` file.
struct Case {
    classes: Vec<ParsedClass>,
    hierarchy: Hierarchy,
}

/// A method with code, and all that is needed to type it.
#[derive(Clone, Copy)]
struct Subject<'a> {
    class: &'a Class,
    method: &'a Method,
    hierarchy: &'a Hierarchy,
}

impl Case {
    fn new(path: &str, text: &[u8]) -> Self {
        let classes = syntax::parse([(path, text)]).remove(0).classes;
        let mut hierarchy = Hierarchy::default();
        classes.iter().for_each(|parsed| hierarchy.add_input(Header::of(&parsed.class)));
        Self { classes, hierarchy }
    }

    fn all() -> Vec<Self> {
        let root = Path::new(env!("CARGO_MANIFEST_DIR"));
        let folders = ["examples", "tests/cases"].map(|it| walkdir::WalkDir::new(root.join(it)));
        let paths = folders.into_iter().flatten().map(|entry| entry.unwrap().into_path());
        let paths = paths.filter(|path| path.extension().is_some_and(|it| it == "jvmc"));
        paths
            .map(|path| Self::new(path.to_str().unwrap(), &std::fs::read(&path).unwrap()))
            .collect()
    }

    fn subjects(&self) -> impl Iterator<Item = Subject<'_>> {
        self.classes.iter().flat_map(|ParsedClass { class, .. }| {
            let methods = class.methods.iter().filter(|method| method.code.is_some());
            methods.map(|method| Subject { class, method, hierarchy: &self.hierarchy })
        })
    }
}

impl<'a> Subject<'a> {
    fn oracle(self) -> Oracle<'a> {
        Oracle::new(Some(self.hierarchy), self.hierarchy.header(self.class.name).unwrap())
    }

    fn verdict(self, rules: Rules) -> Result<(), Diagnostic> {
        infer::check(rules, self.class, self.method, &mut self.oracle(), budget())
    }

    fn name(self) -> String {
        let path = self.class.source.as_ref().map_or("", |file| &file.path);
        format!("{path}: {}", self.method.title(self.class.name))
    }
}

fn budget() -> Budget {
    Limits::default().budget()
}

/// Panics with the first method of a case that lacks the property. Gives the sum of its counts.
fn count_in_cases(property: impl Fn(Subject, Rules) -> Result<usize, String>) -> usize {
    let mut count = 0;
    for subject in Case::all().iter().flat_map(Case::subjects) {
        for rules in RULES {
            let found = property(subject, rules);
            count +=
                found.unwrap_or_else(|why| panic!("{} under {rules:?}: {why}", subject.name()));
        }
    }
    count
}

/// The same for so many generated methods.
fn count_in_samples(
    samples: u32,
    property: impl Fn(Subject, Rules) -> Result<usize, String>,
) -> usize {
    let count = Cell::new(0);
    let profiles = Samples(&[Profile::Jvml0, Profile::Calculus, Profile::Jvm, Profile::Jvm]);
    assert_all(profiles, samples, |sample| {
        let subject =
            Subject { class: &sample.class, method: sample.method(), hierarchy: &WORLD.hierarchy };
        RULES.into_iter().try_for_each(|rules| {
            let found =
                property(subject, rules).map_err(|why| format!("under {rules:?}: {why}"))?;
            count.set(count.get() + found);
            Ok(())
        })
    });
    count.get()
}

/// The same for the methods of so many generated polymorphic and higher-order programs, of which
/// about half are accepted. Each is a change to the last that was.
fn count_in_programs(
    programs: u32,
    property: fn(Subject, Rules) -> Result<usize, String>,
) -> usize {
    const CHANGES: u32 = 25;
    let grow = |seed| {
        let mut dice = Dice::new(seed);
        let (mut draft, mut count) = (Draft::new(&mut dice), 0);
        for _ in 0..CHANGES {
            let next = draft.changed(&mut dice);
            let text = next.text();
            let case = Case::new("generated", text.as_bytes());
            for subject in case.subjects().filter(|it| it.method.is_generic()) {
                let found = property(subject, Rules::Polymorphic);
                count += found.map_err(|why| format!("{}: {why}\n{text}", subject.name()))?;
            }
            if case.subjects().all(|it| it.verdict(Rules::Polymorphic).is_ok()) {
                draft = next;
            }
        }
        Ok(count)
    };
    let first = u64::from(setting("SEED", 0));
    let seeds = first..first + u64::from(setting("SAMPLES", programs).div_ceil(CHANGES));
    let results: Vec<Result<usize, String>> = seeds.into_par_iter().map(grow).collect();
    let failures: Vec<_> = results.iter().filter_map(|it| it.as_ref().err()).collect();
    if let Some(shortest) = failures.iter().min_by_key(|it| it.len()) {
        panic!("{} seeds fail, such as with {shortest}", failures.len());
    }
    results.iter().flatten().sum()
}
