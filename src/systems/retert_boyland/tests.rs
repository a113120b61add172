use super::*;
use crate::bytecode::Opcode;
use crate::diagnostic::ErrorCode;
use crate::systems::jvml0::testing::{Sample, samples};
use crate::systems::stata_abadi::{self, Semantics};

#[test]
fn a_program_that_verifies_never_gets_stuck() {
    let (mut total, mut verified, mut returning, mut recursive) = (0, 0, 0, 0);
    for sample in samples().inspect(|_| total += 1) {
        if let Err(error) = sample.judge(check) {
            assert_ne!(error.code, ErrorCode::Limit, "{}", sample.text);
            continue;
        }
        let states = sample.explore(Semantics::Stackless);
        let refusal = sample.judge(stata_abadi::check).err().map(|error| error.code);
        verified += 1;
        returning += usize::from(states.iter().any(|state| sample.opcode(state) == Opcode::Ret));
        recursive += usize::from(refusal == Some(ErrorCode::RecursiveCall));
    }
    println!(
        "{total} programs, {verified} verify, {returning} execute a `ret`, {recursive} recurse"
    );
    assert!(verified > total / 10 && returning > verified / 3 && recursive > verified / 10);
}

/// Each subroutine calls the next with two types in a variable that the last one reads.
#[test]
fn exponentially_many_inputs_end_at_the_limit() {
    let level = |at: usize| {
        let (next, free) = (at + 1, at + 40);
        format!(
            "L{at}: store {at} push0 store {free} jsr L{next} new C store {free} jsr L{next} ret {at}\n"
        )
    };
    let reads: String = (40..70).map(|local| format!("load {local} pop ")).collect();
    let levels: String = (0..30).map(level).collect();
    let sample = Sample::new(&format!("jsr L0 halt\n{levels} L30: store 30 {reads} ret 30"));
    let budget = crate::limits::Limits { work: 1_000_000, ..Default::default() }.budget();
    let outcome = sample.judge(|class, method, oracle, _| check(class, method, oracle, budget));
    assert_eq!(outcome.unwrap_err().code, ErrorCode::Limit);
}
