//! The JVM's own verifier (JVMS 4.9 and 4.10), as HotSpot 17 has it.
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

use std::cell::RefCell;
use std::cmp::Ordering;

pub(crate) use inheritance::check_inheritance;
pub(crate) use repair::{Repair, repair};
pub(crate) use typing::typing;

use self::frames::Frames;
use self::inference::Inference;
use self::machine::{Machine, Memory};
use crate::bytecode::{Class, Code, Method};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::hierarchy::Oracle;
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
    frames: Frames,
    inference: Inference,
}

thread_local! {
    static WORKSPACE: RefCell<Workspace> = RefCell::default();
}

/// Verifies the methods of a class, and gives the first error of each.
pub(crate) fn verify(class: &Class, oracle: &mut Oracle<'_>, budget: Budget) -> Vec<Diagnostic> {
    judge(class, &class.methods, oracle, budget).1
}

/// Verifies a method as if it were the only one of its class.
pub(crate) fn check(
    class: &Class,
    method: &Method,
    oracle: &mut Oracle<'_>,
    budget: Budget,
) -> Result<(), Diagnostic> {
    let (_, mut errors) = judge(class, std::slice::from_ref(method), oracle, budget);
    errors.pop().map_or(Ok(()), |mut error| {
        error.method = None;
        Err(error)
    })
}

/// The verifier that has the last word on `methods`, and its errors.
fn judge(
    class: &Class,
    methods: &[Method],
    oracle: &mut Oracle<'_>,
    budget: Budget,
) -> (Verifier, Vec<Diagnostic>) {
    let by = |verifier: Verifier, oracle: &mut Oracle<'_>| {
        let errors = methods.iter().enumerate().filter_map(|(index, method)| {
            Some(verifier.check(class, method, oracle, budget).err()?.in_method(index))
        });
        (verifier, errors.collect::<Vec<_>>())
    };
    match major_version(class).cmp(&FALLBACK_VERSION) {
        Ordering::Less => return by(Verifier::Inference, oracle),
        Ordering::Greater => return by(Verifier::TypeChecking, oracle),
        Ordering::Equal => {}
    }
    let mut first = Vec::new();
    let is_accepted = oracle.attempt(|oracle| {
        (_, first) = by(Verifier::TypeChecking, oracle);
        first.is_empty()
    });
    // HotSpot falls back from frames that are wrong, but not from a table that it cannot parse.
    if is_accepted || first.iter().any(|error| error.code == ErrorCode::CorruptStackMap) {
        return (Verifier::TypeChecking, first);
    }
    // When both refuse, it prints what the type checker said.
    let (verifier, mut errors) = by(Verifier::Inference, oracle);
    for error in &mut errors {
        let same_method = first.binary_search_by_key(&error.method, |earlier| earlier.method);
        error.headline.clone_from(&first[same_method.unwrap_or(0)].headline);
    }
    (verifier, errors)
}

impl Verifier {
    fn check(
        self,
        class: &Class,
        method: &Method,
        oracle: &mut Oracle<'_>,
        budget: Budget,
    ) -> Result<(), Diagnostic> {
        let Some(code) = &method.code else { return Ok(()) };
        with_machine(self, (class, method, code), oracle, budget, |machine, workspace| {
            self.run(machine, workspace)
        })
    }

    fn run(
        self,
        machine: &mut Machine<'_, '_>,
        workspace: &mut Workspace,
    ) -> Result<(), Diagnostic> {
        match self {
            Self::TypeChecking => type_checking::run(machine, &mut workspace.frames),
            Self::Inference => workspace.inference.run(machine),
        }
    }
}

/// Lends `work` a machine for a method, and the rest of this thread's buffers.
fn with_machine<T>(
    verifier: Verifier,
    (class, method, code): (&Class, &Method, &Code),
    oracle: &mut Oracle<'_>,
    budget: Budget,
    work: impl FnOnce(&mut Machine<'_, '_>, &mut Workspace) -> T,
) -> T {
    WORKSPACE.with_borrow_mut(|workspace| {
        let memory = std::mem::take(&mut workspace.memory);
        let (pc, revision, trace) = (0, 0, None);
        let mut machine =
            Machine { verifier, class, method, code, oracle, budget, memory, pc, revision, trace };
        let result = work(&mut machine, workspace);
        workspace.memory = machine.memory;
        workspace.memory.replaced.clear();
        if workspace.frames.locals.len().max(workspace.inference.joins.stored) > KEPT_SLOTS {
            *workspace = Workspace::default();
        }
        result
    })
}

fn major_version(class: &Class) -> u16 {
    class.version.map_or(49, |version| version.major)
}
