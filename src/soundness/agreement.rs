//! `polymorphic` against the naive verifier, and against the systems that it claims to include.

use super::naive::{Difference, Exploration};
use super::progress::Runs;
use super::{HIGUCHI_OHORI, JVM, POLYMORPHIC, System, brief};
use crate::bytecode::Flow;
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::generator::{Profile, Sample, Samples, assert_all};
use crate::syntax;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Comparison {
    BothAccept,
    BothReject,
    /// Only the engine refuses, for a known reason.
    Differ(Difference),
    /// The method has too many frames to visit.
    Undecided,
}

/// Compares the verdict of `polymorphic` with that of the naive verifier.
pub(super) fn compare(
    sample: &Sample,
    verdict: &Result<(), Diagnostic>,
) -> Result<Comparison, String> {
    let exploration = Exploration::of(sample);
    match (verdict, exploration.fault) {
        (Ok(()), Some((pc, why))) => Err(format!("`polymorphic` accepts, but at {pc} {why}")),
        (Err(_), Some(_)) => Ok(Comparison::BothReject),
        (_, None) if exploration.gave_up => Ok(Comparison::Undecided),
        (Ok(()), None) => Ok(Comparison::BothAccept),
        (Err(error), None) => {
            let explains = |difference: &Difference| match difference {
                Difference::StackHeights => is_about_heights(sample, error),
                Difference::CallersObject => {
                    matches!(error.code, ErrorCode::BadConstruction | ErrorCode::Instantiation)
                }
                _ => true,
            };
            let difference =
                Difference::ALL.into_iter().filter(explains).find(|&it| exploration.shows(it));
            let unexplained =
                || format!("no frame goes wrong, but `polymorphic` says {}", brief(error));
            difference.map(Comparison::Differ).ok_or_else(unexplained)
        }
    }
}

/// Unequal heights within a subroutine can fix its stack row at a height that no caller has. Then
/// it is a `jsr` that fails, or the limit on the stack.
fn is_about_heights(sample: &Sample, error: &Diagnostic) -> bool {
    let place = error.primary.as_ref().map(|annotation| annotation.place);
    let at_jsr = matches!(place, Some(Place::Instruction(pc)) if sample.code()[pc].opcode.flow() == Flow::Jsr);
    match error.code {
        ErrorCode::StackUnderflow => at_jsr,
        code => matches!(code, ErrorCode::StackHeight | ErrorCode::StackLimit),
    }
}

/// That `polymorphic` accepts the sample if `system` does.
pub(super) fn includes(system: System, sample: &Sample) -> Result<(), String> {
    match POLYMORPHIC.judge(sample) {
        Err(error) if system.accepts(sample) => {
            Err(format!("`{}` accepts, but `polymorphic` says {}", system.name, brief(&error)))
        }
        _ => Ok(()),
    }
}

#[test]
fn polymorphic_agrees_with_the_naive_verifier() {
    let property = |sample: &Sample| compare(sample, &POLYMORPHIC.judge(sample)).map(drop);
    assert_all(
        Samples(&[Profile::Jvml0, Profile::Calculus, Profile::Jvm, Profile::Jvm]),
        2000,
        property,
    );
}

#[test]
fn polymorphic_accepts_whatever_higuchi_ohori_accepts() {
    assert_all(Samples(&[Profile::Calculus]), 500, |sample| includes(HIGUCHI_OHORI, sample));
}

#[test]
fn polymorphic_accepts_whatever_the_jvm_accepts() {
    assert_all(Samples(&[Profile::Jvm]), 400, |sample| includes(JVM, sample));
}

/// The smallest method of each kind. None of them gets stuck.
#[test]
fn each_known_difference_is_real() {
    let bodies = [
        "iload_0 ifeq L iconst_0 L: return",
        "new A jsr S return S: astore_0 invokespecial(A, <init>, ()V) ret 0",
        "jsr S invokespecial(A, <init>, ()V) return S: astore_0 new A ret 0",
        // Each call keeps its address on the stack, so the inner one has a higher stack.
        "jsr S return S: iload_0 ifne L iinc 0, 1 jsr S L: astore_1 ret 1",
        // As a recursive subroutine `S` has one type, in which local 2 is an `int` or a `float`.
        "iconst_0 istore_2 jsr S iload_2 pop Again: fconst_0 fstore_2 jsr S return
         S: store 1 load 1 pop iload_0 ifne Again ret 1",
    ];
    for (difference, body) in Difference::ALL.into_iter().zip(bodies) {
        let text = format!("class C {{ static void test(int) {{ {body} }} }}");
        let sample = Sample::of(syntax::classes(&text).remove(0).methods.remove(0));
        let comparison = compare(&sample, &POLYMORPHIC.judge(&sample));
        assert_eq!(comparison, Ok(Comparison::Differ(difference)), "{sample:?}");
        assert_eq!(Runs::untyped(&sample, None).stuck(), None, "{sample:?}");
    }
}

/// `T` is called with two addresses on the stack, and returned to with one.
#[test]
fn a_call_and_a_return_may_meet_at_different_heights() {
    let text = "class C { static void test(int) { jsr S halt S: jsr T T: store 1 ret 1 } }";
    let sample = Sample::of(syntax::classes(text).remove(0).methods.remove(0));
    let comparison = compare(&sample, &POLYMORPHIC.judge(&sample));
    assert_eq!(comparison, Ok(Comparison::Differ(Difference::StackHeights)));
}
