use super::domains::{Domains, Membership};
use super::typing::{Point, ValueType};
use super::*;
use crate::bytecode::Opcode;
use crate::diagnostic::ErrorCode;
use crate::systems::jvml0::testing::{Sample, samples};

/// Theorem 4, and the simulation of Lemma 7.
#[test]
fn both_semantics_agree_on_typed_programs_and_never_get_stuck() {
    let (mut total, mut typed, mut returning) = (0, 0, 0);
    for sample in samples().inspect(|_| total += 1) {
        if let Err(error) = sample.judge(check) {
            assert!(
                !error.message.contains("does not satisfy"),
                "inference erred: {}",
                sample.text
            );
            continue;
        }
        let states = sample.explore(Semantics::Structured);
        let machines = [Semantics::Structured, Semantics::Stackless].map(|it| sample.machine(it));
        for state in &states {
            let [structured, stackless] = machines.each_ref().map(|machine| {
                let mut next = state.clone();
                (machine.step(&mut next), next.pc, next.locals, next.stack)
            });
            assert_eq!(structured, stackless, "from {state:?} in\n{}", sample.text);
        }
        typed += 1;
        returning += usize::from(states.iter().any(|state| sample.opcode(state) == Opcode::Ret));
    }
    println!("{total} programs, {typed} typed, {returning} of them execute a `ret`");
    assert!(typed > total / 10 && returning > typed / 2);
}

/// Tries every choice of domains that the rules allow, on programs that have few.
#[test]
fn the_search_finds_a_typing_whenever_some_domains_have_one() {
    let mut beyond_the_least = 0;
    for sample in samples() {
        let Ok(Some(typable)) = sample.judge(typable_domains) else { continue };
        assert_eq!(sample.judge(check).is_ok(), typable.contains(&true), "{}", sample.text);
        beyond_the_least += usize::from(!typable[0] && typable.contains(&true));
    }
    assert!(beyond_the_least > 0);
}

/// For each set of unused variables that could be added to the least domains, whether the checker
/// accepts what inference then finds.
fn typable_domains(
    class: &Class,
    method: &Method,
    oracle: &mut Oracle,
    mut budget: Budget,
) -> Result<Option<Vec<bool>>, Diagnostic> {
    let program = Program::of(class, method)?.unwrap();
    let labelling = Labelling::of(&program, &mut budget)?;
    let mut least = Domains::forced(&program, &labelling, &mut budget)?;
    least.0.iter_mut().flatten().filter(|cell| **cell == Membership::Outside).for_each(|cell| {
        *cell = Membership::Undecided;
    });
    let unused = least.undecided();
    let typable = |added: u32| {
        let mut domains = least.excluding(&unused);
        for (bit, &(routine, variable)) in unused.iter().enumerate() {
            if added & (1 << bit) != 0 {
                domains.0[routine][variable] = Membership::Inside;
            }
        }
        let solution = inference::solve(&program, &labelling, &domains, oracle.view(), &mut budget);
        let typing = solution.and_then(|solution| solution.typing(&mut budget));
        typing.and_then(|typing| rules::check(&program, &typing, oracle, &mut budget)).is_ok()
    };
    Ok((unused.len() <= 6).then(|| (0..1 << unused.len()).map(typable).collect()))
}

/// Every way to change one point a little.
fn changes(point: &Point) -> Vec<Point> {
    let other = |ty| if ty == ValueType::Top { ValueType::Int } else { ValueType::Top };
    let mut changed = Vec::new();
    let mut change = |edit: &dyn Fn(&mut Point)| {
        changed.push(point.clone());
        edit(changed.last_mut().unwrap());
    };
    for (at, &ty) in point.locals.iter().enumerate() {
        change(&|point| point.locals[at] = Some(ty.map_or(ValueType::Top, other)));
        change(&|point| point.locals[at] = ty.xor(Some(ValueType::Int)));
    }
    for (at, &ty) in point.stack.iter().enumerate() {
        change(&|point| point.stack[at] = other(ty));
    }
    change(&|point| point.stack.push(ValueType::Int));
    change(&|point| point.calls = [&point.calls[..], &[1]].concat().into());
    changed
}

#[test]
fn the_checker_refuses_every_change_to_the_typing_of_figure_9() {
    let text = include_str!("../../../examples/stata-abadi/figure9.jvmc");
    let sample = Sample { class: crate::syntax::classes(text).remove(0), text: text.to_owned() };
    let outcome = sample.judge(|class, method, oracle, mut budget| {
        let program = Program::of(class, method)?.unwrap();
        let typing = checked_typing(&program, oracle, &mut budget)?;
        for (pc, point) in typing.0.iter().enumerate() {
            for changed in changes(point) {
                let mut forged = typing.clone();
                forged.0[pc] = changed;
                let verdict = rules::check(&program, &forged, oracle, &mut budget);
                assert!(verdict.is_err(), "at {pc}: {:?}", forged.0[pc]);
            }
        }
        Ok(())
    });
    assert_eq!(outcome, Ok(()));
}

/// Forty variables each need a larger domain, and one more cannot be helped. Trying their
/// combinations would never end.
#[test]
fn choices_that_play_no_part_in_a_conflict_are_not_multiplied() {
    let uses: String = (1..=40).map(|local| format!("iload {local} pop ")).collect();
    let typable = format!("jsr L {uses} halt L: halt");
    assert_eq!(Sample::new(&typable).judge(check), Ok(()));
    let second_call = "B: push0 store 41 jsr L aload 41 halt";
    let hopeless = format!("push0 if B jsr L {uses} halt {second_call} L: halt");
    assert_eq!(Sample::new(&hopeless).judge(check).unwrap_err().code, ErrorCode::TypeMismatch);
}
