//! What the targets in `fuzz/` do with their bytes. Each panics if it finds a fault.

use crate::archive::{Blob, Image};
use crate::check::{Goal, NoMatch, Outcome, Program, Selection, System};
use crate::classfile;
use crate::diagnostic::{ErrorCode, Verdict};
use crate::generator;
use crate::limits::Limits;
use crate::load::{self, Job, Language};
use crate::report::{self, Look, Notation, Subject, json};
use crate::soundness;
use crate::syntax::print;

/// Low enough that no input is slow.
const LIMITS: Limits = Limits {
    work: 50_000,
    class_size: 1 << 16,
    entry_size: 1 << 18,
    inflation: 1,
    nesting: 4,
    depth: 16,
};

/// Lists an archive, reads every class in it, and looks classes up if it is a JDK's image.
pub fn archive(bytes: &[u8]) {
    for job in jobs(bytes) {
        assert!(job.source().starts_with("input"));
        if let Ok(class) = job.read() {
            assert!(class.len() as u64 <= LIMITS.entry_size);
        }
    }
    if let Ok(image) = Image::open(Blob::memory(bytes.to_vec())) {
        for name in ["java/lang/Object", "p/B"] {
            image.class(name.as_bytes());
        }
    }
}

/// Reads a class file, types and verifies it, and prints what comes of that.
pub fn class_file(bytes: &[u8]) {
    if bytes.starts_with(&classfile::MAGIC) {
        check(jobs(bytes), bytes.len());
    }
}

/// The same for `.jvmc` text.
pub fn text(bytes: &[u8]) {
    let mut jobs = jobs(bytes);
    jobs.retain(|job| job.language == Language::Jvmc);
    check(jobs, bytes.len());
}

/// Spells a method with unstructured control flow. If `polymorphic` accepts it, no path through it
/// may get stuck. If not, `jvm` must refuse it too, and a safe one needs a known reason.
///
/// Gives a hash of what meets at each of its instructions, which the fuzzer counts as coverage.
pub fn control_flow(bytes: &[u8]) -> Vec<u64> {
    soundness::fuzz(generator::decode(bytes)).unwrap_or_else(|why| panic!("{why}"))
}

fn jobs(bytes: &[u8]) -> Vec<Job> {
    load::jobs_in("input", bytes.to_vec(), &LIMITS)
}

/// Printing costs far more than typing, so an input is printed under one system only, or as a
/// listing. `choice` says which.
fn check(jobs: Vec<Job>, choice: usize) {
    let Ok(program) = Program::new(jobs, Vec::new(), LIMITS) else { return };
    let everything = Selection::default();
    let index = program.index(&everything).expect("nothing is selected by name");
    if index.entries().all(|entry| is_only_bytecode(&entry.read())) {
        let [by_jvm, by_default] = [System::Jvm, System::default()].map(|it| summary(&program, it));
        for pair in by_jvm.into_iter().zip(by_default) {
            assert_ne!(pair, (Some(Verdict::Ok), Some(Verdict::Rejected)), "the JVM accepts more");
        }
    }
    let Some(&system) = System::all().get(choice % (System::all().len() + 1)) else {
        let classes = index.entries().filter_map(|entry| entry.read().class);
        return classes.for_each(|class| drop(print::class(&class)));
    };
    for (entry, summary) in index.entries().zip(summary(&program, system)) {
        let outcome = entry.judge(system, Goal::Typings);
        show(&outcome);
        if let Some((summary, full)) = summary.zip(verdict(&outcome)) {
            assert_eq!(summary, full, "{system} changes its verdict when it prints types");
        }
    }
}

/// Types on labels and polymorphic members can be wrong in ways that a JVM does not see.
fn is_only_bytecode(class: &Outcome) -> bool {
    class.annotations.is_empty() && !class.class.as_ref().is_some_and(|it| it.has_erased_members())
}

/// The verdicts that `--summary` gives.
fn summary(program: &Program, system: System) -> Vec<Option<Verdict>> {
    let mut verdicts = Vec::new();
    let keep = |verdict| {
        verdicts.push(verdict);
        Ok::<_, NoMatch>(())
    };
    let done = program.verdicts(system, &Selection::default(), |outcome| verdict(&outcome), keep);
    done.expect("nothing is selected by name");
    verdicts
}

/// `None` if a limit cut the work short.
fn verdict(outcome: &Outcome) -> Option<Verdict> {
    outcome.errors().all(|error| error.code != ErrorCode::Limit).then(|| outcome.verdict())
}

fn show(outcome: &Outcome) {
    for diagnostic in &outcome.diagnostics {
        report::diagnostic(diagnostic, Subject::of(outcome), Look::default());
    }
    report::typings(outcome, Notation::default(), Look::default());
    json::line(&json::Class::of(outcome));
}

#[cfg(test)]
mod tests {
    use std::fs;

    use walkdir::WalkDir;

    use super::*;

    /// Two blocks: one makes an object and calls the other, which either ignores it or copies it.
    #[test]
    fn using_a_callers_object_is_new_coverage() {
        let [ignored, copied] =
            [0, 7].map(|letter| control_flow(&[2, 0, 89, 1, 0, letter, 0, 153, 0, 0]));
        assert!(copied.iter().any(|situation| !ignored.contains(situation)));
    }

    #[test]
    fn the_first_inputs_pass_whichever_way_they_are_printed() {
        for entry in ["examples", "tests/cases"].into_iter().flat_map(WalkDir::new) {
            let path = entry.unwrap().into_path();
            if path.extension().is_some_and(|extension| extension == "jvmc") {
                let bytes = fs::read(path).unwrap();
                (0..=System::all().len()).for_each(|choice| check(jobs(&bytes), choice));
            }
        }
    }
}
