//! The iteration in orders other than the one that `check` takes.

use proptest::prelude::*;
use proptest::sample::Index;

use super::iteration::{Iteration, Task};
use super::table::cells;
use crate::diagnostic::Diagnostic;
use crate::generator::{Dice, Profile, Samples, assert_all};
use crate::hierarchy::{Header, Oracle};
use crate::limits::Limits;
use crate::syntax;
use crate::systems::frames::{Call, Core};

/// Starts the iteration on the first method of the last class.
fn with_iteration<T>(
    program: &str,
    run: impl FnOnce(&mut Iteration) -> Result<T, Diagnostic>,
) -> Result<T, Diagnostic> {
    let class = syntax::classes(program).pop().unwrap();
    let header = Header::of(&class);
    let mut oracle = Oracle::new(None, &header);
    let core = Core::new(&class, &class.methods[0], &mut oracle, Limits::default().budget());
    run(&mut Iteration::start(core.unwrap())?)
}

/// The M-type that is reached when `pick` chooses each step from so many. `None` is the top one.
fn solve(program: &str, pick: impl FnMut(usize) -> usize) -> Option<Vec<[String; 3]>> {
    with_iteration(program, |iteration| finish(iteration, pick)).ok()
}

fn finish(
    iteration: &mut Iteration,
    mut pick: impl FnMut(usize) -> usize,
) -> Result<Vec<[String; 3]>, Diagnostic> {
    while !iteration.enabled.is_empty() {
        let task = iteration.enabled.iter().nth(pick(iteration.enabled.len()));
        iteration.apply(*task.unwrap())?;
    }
    Ok((0..iteration.core.code.end()).map(|pc| cells(iteration, pc)).collect())
}

/// Figures 4 to 6: the type at address 5, after the steps of Figure 4, then `more`, then rule (9).
fn return_point_of_figure_3(more: &[u32]) -> String {
    let locals = with_iteration(include_str!("../../../examples/qian/figure3.jvmc"), |iteration| {
        for &pc in [0, 1, 4, 6, 7, 8, 9, 2, 3].iter().chain(more) {
            iteration.apply(Task::Instruction(pc))?;
        }
        assert_eq!(cells(iteration, 4)[0], "[c,u,u]");
        assert_eq!(cells(iteration, 11)[0], "[c,i,⟨6⟩]");
        iteration.apply(Task::Return { ret: 11, call: Call { pc: 4, entry: 6, resume: 5 } })?;
        Ok(cells(iteration, 5)[0].clone())
    });
    locals.unwrap()
}

#[test]
fn a_larger_typing_can_give_a_smaller_type_at_the_return_point() {
    assert_eq!(return_point_of_figure_3(&[]), "[c,u,u]");
    assert_eq!(return_point_of_figure_3(&[10]), "[c,i,u]");
}

/// With rule (9) as printed these steps leave a `C` in local 1 at address 1, and `iload` fails.
#[test]
fn a_second_call_does_not_forget_what_its_caller_modified() {
    let program = "class C { void f(C) {
         0: jsr 3      1: iload 1    2: return
         3: astore 2   4: aload 0    5: ifnull 7   6: jsr 11
         7: iconst 0   8: istore 1   9: jsr 11    10: ret 2
        11: astore 3  12: ret 3
    } }";
    let ret = |ret, pc, entry| Task::Return { ret, call: Call { pc, entry, resume: pc + 1 } };
    let locals = with_iteration(program, |iteration| {
        let forward = [0, 3, 4, 5, 6, 11, 7, 8].map(Task::Instruction);
        for task in forward.into_iter().chain([ret(12, 9, 11), ret(10, 0, 3)]) {
            iteration.apply(task)?;
        }
        Ok(cells(iteration, 1)[0].clone())
    });
    assert_eq!(locals.unwrap(), "[C,i,u,u]");
}

/// A method and three subroutines, each of which calls only the next. Branches skip stores and
/// calls, so what a subroutine is known to modify depends on the order of the steps.
fn programs() -> impl Strategy<Value = String> {
    let statement = (0..9_usize, 1..4_usize, any::<bool>());
    let bodies = prop::collection::vec(prop::collection::vec(statement, 1..6), 4);
    bodies.prop_map(|bodies| {
        let mut text = "class C { void f(A, A, A) {\n".to_owned();
        for (depth, body) in bodies.into_iter().enumerate() {
            let leave = |up: usize| match depth {
                0 => "return".to_owned(),
                _ => format!("ret {}", 3 + depth.saturating_sub(up).max(1)),
            };
            if depth > 0 {
                text += &format!("S{depth}: astore {}\n", 3 + depth);
            }
            for (index, (form, local, skips)) in body.into_iter().enumerate() {
                let action = match form {
                    0 => format!("iconst 0 istore {local}"),
                    1 => format!("aload 0 astore {local}"),
                    2 => format!("new B astore {local}"),
                    3 => format!("aload {local} pop"),
                    4 if skips => leave(local - 1),
                    _ if depth < 3 => format!("jsr S{}", depth + 1),
                    _ => "nop".to_owned(),
                };
                let label = format!("L{depth}_{index}");
                let guard = if skips { format!("aload 0 ifnull {label}") } else { String::new() };
                text += &format!("{guard} {action} {label}: nop\n");
            }
            text += &format!("{}\n", leave(0));
        }
        text + "} }"
    })
}

#[test]
fn the_result_does_not_depend_on_the_order_of_steps() {
    let cases = (programs(), prop::collection::vec(any::<Index>(), 31));
    let accepted = std::cell::Cell::new(0);
    let mut runner = proptest::test_runner::TestRunner::deterministic();
    let outcome = runner.run(&cases, |(program, choices)| {
        let least = solve(&program, |_| 0);
        let mut choices = choices.iter().cycle();
        prop_assert_eq!(&solve(&program, |count| count - 1), &least);
        prop_assert_eq!(&solve(&program, |count| choices.next().unwrap().index(count)), &least);
        accepted.set(accepted.get() + u32::from(least.is_some()));
        Ok(())
    });
    outcome.unwrap();
    let cases = runner.config().cases;
    assert!((cases / 5..cases * 9 / 10).contains(&accepted.get()), "{accepted:?} of {cases}");
}

#[test]
fn nor_does_it_on_the_samples_of_the_generator() {
    assert_all(Samples(&[Profile::Jvml0, Profile::Calculus]), 200, |sample| {
        let solve = |pick: &mut dyn FnMut(usize) -> usize| {
            let (mut oracle, budget) = (sample.oracle(), Limits::default().budget());
            let core = Core::new(&sample.class, sample.method(), &mut oracle, budget)?;
            finish(&mut Iteration::start(core).ok()?, pick).ok()
        };
        let (least, mut dice) = (solve(&mut |_| 0), Dice::new(0));
        let others = [solve(&mut |count| count - 1), solve(&mut |count| dice.below(count))];
        let other = others.into_iter().find(|other| *other != least);
        other.map_or(Ok(()), |other| Err(format!("one order gives {least:?}, another {other:?}")))
    });
}
