//! Why the JVM refuses a method: a second opinion, from the polymorphic engine.

use crate::bytecode::{Class, Code, Method};
use crate::diagnostic::{Annotation, Diagnosis, Diagnostic, ErrorCode, Place};
use crate::hierarchy::Oracle;
use crate::infer::{self, Rules};
use crate::limits::Budget;
use crate::systems::jvm::{self, Repair};

/// Adds to the JVM's `refusal` of a method whether its code is unsafe, safe with wrong frames, or
/// safe and beyond the JVM's rules. `oracle` makes new ones: what they assume bears on no verdict.
pub(super) fn diagnose<'h>(
    class: &Class,
    refusal: Diagnostic,
    oracle: impl Fn() -> Oracle<'h>,
    budget: Budget,
) -> Diagnostic {
    let method = refusal.method.map(|index| &class.methods[index]);
    let Some(method @ Method { code: Some(code), .. }) = method else { return refusal };
    if refusal.code == ErrorCode::Limit || method.is_generic() {
        return refusal;
    }
    let mut asked = oracle();
    match infer::check(Rules::Polymorphic, class, method, &mut asked, budget) {
        Err(error) if matches!(error.code, ErrorCode::Limit | ErrorCode::Outside) => {
            refusal.with_note(format!("whether the code is safe is not known: {}", error.message))
        }
        Err(error) => unsafe_code(refusal, &error),
        Ok(()) => {
            let pc = match refusal.primary {
                Some(Annotation { place: Place::Instruction(pc), .. }) => Some(pc),
                _ => None,
            };
            let safe = match asked.into_assumptions()[..] {
                [] => "the code is safe",
                _ => "the code is safe as far as the classes given show",
            };
            match jvm::repair(class, method, pc, &mut oracle(), budget) {
                Ok(Some(repair)) => wrong_frames(refusal, safe, code, repair),
                Ok(None) => conclude(refusal, Diagnosis::BeyondRules)
                    .with_note(format!("{safe}, but beyond the JVM's rules")),
                Err(_) => refusal.with_note(safe),
            }
        }
    }
}

fn conclude(mut refusal: Diagnostic, diagnosis: Diagnosis) -> Diagnostic {
    refusal.diagnosis = Some(diagnosis);
    refusal
}

/// The engine's `error` knows where the bad value was made, and may be about another instruction.
fn unsafe_code(mut refusal: Diagnostic, error: &Diagnostic) -> Diagnostic {
    let place = |error: &Diagnostic| error.primary.as_ref().map(|primary| primary.place);
    if let Some(elsewhere) = place(error).filter(|&found| Some(found) != place(&refusal)) {
        refusal = refusal.also(elsewhere, &error.message);
    }
    refusal.secondary.extend(error.secondary.iter().cloned());
    conclude(refusal, Diagnosis::Unsafe).with_note("the code is unsafe: no frames would mend it")
}

fn wrong_frames(refusal: Diagnostic, safe: &str, code: &Code, repair: Repair) -> Diagnostic {
    let help = match repair {
        Repair::Frame { pc, frame } => {
            format!("the frame at `{}` should be {frame}", code.label(pc))
        }
        Repair::DeadCode(pc) => {
            let label = code.label(pc);
            format!("nothing reaches `{label}`: remove that code, or give it a frame that suits it")
        }
        Repair::Surplus => {
            "every frame that is needed holds: cut off the rest of the table".to_owned()
        }
    };
    conclude(refusal, Diagnosis::WrongFrames)
        .with_note(format!("{safe}, and only its frames are wrong"))
        .with_help(help)
}
