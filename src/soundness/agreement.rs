//! `polymorphic` against the naive verifier, and against the systems that it claims to include.

use super::naive::{Difference, Exploration};
use super::{HIGUCHI_OHORI, JVM, POLYMORPHIC, System, brief};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::generator::Sample;
use crate::generator::letters::Word;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Comparison {
    BothAccept,
    BothReject,
    /// Only the engine refuses, for a known reason.
    Differ(Difference),
    /// The method has too many frames to visit.
    Undecided,
}

/// Holds `polymorphic` against the naive verifier, `higuchi-ohori` and `jvm`.
pub(super) fn examine(sample: &Sample) -> Result<Comparison, String> {
    let verdict = POLYMORPHIC.judge(sample);
    [HIGUCHI_OHORI, JVM].into_iter().try_for_each(|it| includes(it, sample, &verdict))?;
    compare(&Exploration::of(sample), &verdict)
}

/// Examines a word and its accepted part, and gives the situations that the latter comes to.
pub(crate) fn fuzz(word: Word) -> Result<Vec<u64>, String> {
    let whole = word.sample();
    examine(&whole).map_err(|why| format!("{why}{whole:?}"))?;
    let (part, verdict) = accepted_part(word);
    let exploration = Exploration::of(&part);
    compare(&exploration, &verdict).map_err(|why| format!("{why}{part:?}"))?;
    Ok(if verdict.is_ok() { exploration.situations() } else { Vec::new() })
}

/// The word less each letter that `polymorphic` objects to, which leaves all that it lets pass.
/// Random code is almost always refused for a dull reason, and a hole in the rules would hide there.
/// The verdict is still an error if no letter is to blame.
pub(super) fn accepted_part(mut word: Word) -> (Sample, Result<(), Diagnostic>) {
    loop {
        let sample = word.sample();
        let Err(error) = POLYMORPHIC.judge(&sample) else { return (sample, Ok(())) };
        // Where a call does not fit, the subroutine's need is taken out, and not the call.
        let is_call = error.code == ErrorCode::Instantiation;
        let blamed = if is_call { error.secondary.first() } else { error.primary.as_ref() };
        match blamed.map(|annotation| annotation.place) {
            Some(Place::Instruction(pc)) if word.erase(pc) => {}
            _ => return (sample, Err(error)),
        }
    }
}

/// Compares the verdict of `polymorphic` with that of the naive verifier.
pub(super) fn compare(
    exploration: &Exploration,
    verdict: &Result<(), Diagnostic>,
) -> Result<Comparison, String> {
    match (verdict, exploration.faults.first()) {
        (Ok(()), Some((pc, why))) => Err(format!("`polymorphic` accepts, but at {pc} {why}")),
        (Err(_), Some(_)) => Ok(Comparison::BothReject),
        (_, None) if exploration.gave_up => Ok(Comparison::Undecided),
        (Ok(()), None) => Ok(Comparison::BothAccept),
        (Err(error), None) => {
            let mut found =
                Err(format!("no frame goes wrong, but `polymorphic` says {}", brief(error)));
            for difference in Difference::ALL {
                match exploration.explains(difference, error) {
                    Some(true) => return Ok(Comparison::Differ(difference)),
                    Some(false) => {}
                    None => found = Ok(Comparison::Undecided),
                }
            }
            found
        }
    }
}

/// That `polymorphic`, whose verdict is given, accepts the sample if `system` does.
pub(super) fn includes(
    system: System,
    sample: &Sample,
    verdict: &Result<(), Diagnostic>,
) -> Result<(), String> {
    match verdict {
        Err(error) if system.accepts(sample) => {
            Err(format!("`{}` accepts, but `polymorphic` says {}", system.name, brief(error)))
        }
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::generator::{Profile, Samples, assert_all};
    use crate::soundness::progress::Runs;
    use crate::syntax;

    #[test]
    fn polymorphic_agrees_with_the_naive_verifier_and_includes_two_systems() {
        let samples = Samples(&[Profile::Jvml0, Profile::Calculus, Profile::Jvm, Profile::Jvm]);
        assert_all(samples, 2000, |sample| examine(sample).map(drop));
    }

    /// The smallest method of each kind. None of them gets stuck.
    #[test]
    fn each_known_difference_is_real() {
        let bodies = [
            "iload_0 ifeq L iconst_0 L: return",
            "new A jsr S return S: astore_0 invokespecial(A, <init>, ()V) ret 0",
            "jsr S invokespecial(A, <init>, ()V) return S: astore_0 new A ret 0",
            "aconst_null astore_1 jsr S return
             S: pop new A goto Again Again: aload_1 pop astore_1 jsr S return",
            "iload_0 ifeq L new A goto Build L: new A Build: invokespecial(A, <init>, ()V) return",
            // Local 2 needs polymorphic recursion, under which the inner address is not the outer.
            "iconst_0 istore_2 jsr S iload_2 pop return
         S: astore_1 iload_0 ifne L iinc 0, 1 fconst_0 fstore_2 jsr S iconst_0 istore_2 L: ret 1",
        ];
        for (difference, body) in Difference::ALL.into_iter().zip(bodies) {
            let text = format!("class C {{ static void test(int) {{ {body} }} }}");
            let sample = Sample::of(syntax::classes(&text).remove(0).methods.remove(0));
            let comparison = examine(&sample);
            assert_eq!(comparison, Ok(Comparison::Differ(difference)), "{sample:?}");
            assert_eq!(Runs::untyped(&sample, None).stuck(), None, "{sample:?}");
        }
    }

    /// `T` is called with two addresses on the stack, and returned to with one.
    #[test]
    fn a_call_and_a_return_may_meet_at_different_heights() {
        let text = "class C { static void test(int) { jsr S halt S: jsr T T: store 1 ret 1 } }";
        let sample = Sample::of(syntax::classes(text).remove(0).methods.remove(0));
        let comparison = examine(&sample);
        assert_eq!(comparison, Ok(Comparison::Differ(Difference::StackHeights)));
    }
}
