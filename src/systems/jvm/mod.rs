//! The JVM's own verifier (JVMS 4.9 and 4.10), as each release of HotSpot has it.
//!
//! There are two: `type_checking` holds code to its stack map frames, and the older `inference`
//! finds frames by data flow. Both drive one `machine`, which knows single instructions.

mod constraints;
mod explain;
mod fault;
mod frames;
mod handlers;
mod headline;
mod inference;
mod inheritance;
mod joins;
mod machine;
mod members;
mod repair;
mod slot;
mod step;
mod subroutines;
mod type_checking;
mod typing;
pub(crate) mod versions;

use std::cell::RefCell;
use std::cmp::Ordering;

pub(crate) use inheritance::check_inheritance;
pub(crate) use repair::{Repair, repair};
pub(crate) use typing::typing;

use self::frames::Frames;
use self::inference::Inference;
use self::machine::{Checked, Machine, Memory};
use crate::blocks::Coverage;
use crate::bytecode::{Class, Method, Release};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::hierarchy::{Assumption, Header, Oracle};
use crate::limits::Budget;

/// The first version with stack map frames, and the last that may do without.
const FALLBACK_VERSION: u16 = 50;

/// Buffers that one method has grown past this many slots are given back.
const KEPT_SLOTS: usize = 1 << 18;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Verifier {
    TypeChecking,
    Inference,
}

/// A thread's buffers, reused from method to method.
#[derive(Default)]
struct Workspace {
    memory: Memory,
    coverage: Coverage,
    frames: Frames,
    inference: Inference,
}

thread_local! {
    static WORKSPACE: RefCell<Workspace> = RefCell::default();
}

/// Verifies the methods of a class, and gives the first error of each.
pub(crate) fn verify(class: &Class, oracle: &mut Oracle<'_>, budget: Budget) -> Vec<Diagnostic> {
    Subject::new(class, budget).judge(&class.methods, oracle).1
}

/// Checks a class against its ancestors, and verifies it. Gives what was assumed of the ancestors.
pub(crate) fn link(
    class: &Class,
    header: &Header,
    oracle: &mut Oracle<'_>,
    budget: Budget,
) -> Result<Vec<Assumption>, Vec<Diagnostic>> {
    let acyclic = oracle.view().check_acyclic(header, &mut Default::default());
    let assumed = acyclic.and_then(|()| check_inheritance(header, oracle.view()));
    let assumed = assumed.map_err(|error| vec![error])?;
    let errors = verify(class, oracle, budget);
    if errors.is_empty() { Ok(assumed) } else { Err(errors) }
}

/// Verifies a method as if it were the only one of its class.
pub(crate) fn check(
    class: &Class,
    method: &Method,
    oracle: &mut Oracle<'_>,
    budget: Budget,
) -> Result<(), Diagnostic> {
    let (_, mut errors) = Subject::new(class, budget).judge(std::slice::from_ref(method), oracle);
    errors.pop().map_or(Ok(()), |mut error| {
        error.method = None;
        Err(error)
    })
}

/// A class under verification.
#[derive(Clone, Copy)]
struct Subject<'a> {
    class: &'a Class,
    major: u16,
    /// For each of its methods.
    budget: Budget,
}

impl<'a> Subject<'a> {
    fn new(class: &'a Class, budget: Budget) -> Self {
        Self { class, major: class.major(), budget }
    }

    /// The verifier that has the last word on `methods`, and its errors.
    fn judge(self, methods: &[Method], oracle: &mut Oracle<'_>) -> (Verifier, Vec<Diagnostic>) {
        let verifier = match self.major.cmp(&FALLBACK_VERSION) {
            Ordering::Less => Verifier::Inference,
            Ordering::Equal => return self.judge_with_fallback(methods, oracle),
            Ordering::Greater => Verifier::TypeChecking,
        };
        (verifier, self.errors(verifier, methods, oracle))
    }

    fn judge_with_fallback(
        self,
        methods: &[Method],
        oracle: &mut Oracle<'_>,
    ) -> (Verifier, Vec<Diagnostic>) {
        let mut first = Vec::new();
        let is_accepted = oracle.attempt(|oracle| {
            first = self.errors(Verifier::TypeChecking, methods, oracle);
            first.is_empty()
        });
        // HotSpot falls back from frames that are wrong, but not from a table that it cannot parse.
        if is_accepted || first.iter().any(|error| error.code == ErrorCode::CorruptStackMap) {
            return (Verifier::TypeChecking, first);
        }
        // When both refuse, it prints what the type checker said.
        let mut errors = self.errors(Verifier::Inference, methods, oracle);
        for error in errors.iter_mut().filter(|error| error.headline.is_some()) {
            let same_method = first.binary_search_by_key(&error.method, |earlier| earlier.method);
            error.headline.clone_from(&first[same_method.unwrap_or(0)].headline);
        }
        (Verifier::Inference, errors)
    }

    fn errors(
        self,
        verifier: Verifier,
        methods: &[Method],
        oracle: &mut Oracle<'_>,
    ) -> Vec<Diagnostic> {
        let errors = methods.iter().enumerate().filter_map(|(index, method)| {
            let result =
                self.with_machine(verifier, method, oracle, |machine, rest| rest.run(machine));
            Some(result?.err()?.in_method(index))
        });
        errors.collect()
    }

    /// Lends `work` a machine for a method that has code, and the rest of this thread's buffers.
    fn with_machine<T>(
        self,
        verifier: Verifier,
        method: &Method,
        oracle: &mut Oracle<'_>,
        work: impl FnOnce(&mut Machine<'_, '_>, &mut Workspace) -> Checked<T>,
    ) -> Option<Checked<T>> {
        let (Self { class, major, mut budget }, code) = (self, method.code.as_ref()?);
        Some(WORKSPACE.with_borrow_mut(|workspace| {
            let mut coverage = std::mem::take(&mut workspace.coverage);
            coverage.rebuild(code, &mut budget)?;
            let memory = std::mem::take(&mut workspace.memory);
            let mut machine = Machine {
                verifier,
                class,
                major,
                release: Release::judging(major, oracle.runtime),
                method,
                code,
                coverage: &coverage,
                oracle,
                budget,
                memory,
                pc: 0,
                revision: 0,
                trace: None,
            };
            let result = work(&mut machine, workspace);
            workspace.memory = machine.memory;
            workspace.coverage = coverage;
            if workspace.frames.locals.len().max(workspace.inference.joins.stored) > KEPT_SLOTS {
                *workspace = Workspace::default();
            }
            result
        }))
    }
}

impl Workspace {
    fn run(&mut self, machine: &mut Machine<'_, '_>) -> Result<(), Diagnostic> {
        match machine.verifier {
            Verifier::TypeChecking => type_checking::run(machine, &mut self.frames),
            Verifier::Inference => self.inference.run(machine),
        }
    }
}
