//! A generated method does the same before and after it is compiled, by either strategy.

use std::cell::Cell;

use super::*;
use crate::bytecode::Flow;
use crate::generator::{Profile, Sample, Samples, assert_all};
use crate::infer::{self, Rules};
use crate::limits::Limits;
use crate::machine::{Outcome, Value};

type Strategy = fn(&mut Compiler<'_, '_>, &mut PoolBuilder) -> Result<Compiled, Diagnostic>;

fn compiled(sample: &Sample, strategy: Strategy) -> Result<Sample, Diagnostic> {
    let class = &Class { version: Some(VERSION), ..sample.class.clone() };
    let (oracle, budget) = (&mut sample.oracle(), Limits::default().budget());
    let mut compiler = Compiler::new(class, sample.method(), sample.code(), oracle, budget)?;
    let compiled = strategy(&mut compiler, &mut PoolBuilder::for_class(class)?)?;
    Ok(sample.with_code(compiled.code))
}

/// `None` if the run does not end. The two runs make the same objects in the same order.
fn outcome(sample: &Sample, choice: u32) -> Option<String> {
    match sample.start(&sample.program(), choice).run(&mut ()) {
        Outcome::OutOfFuel => None,
        Outcome::Returned(Some(Value::Object(object))) => Some(format!("returned {object}")),
        other => Some(format!("{other:?}")),
    }
}

/// Gives the share of the accepted and wanted samples that `strategy` compiles.
fn assert_same_outcomes(is_wanted: fn(&Code) -> bool, strategy: Strategy) -> f64 {
    let (accepted, done) = (Cell::new(0), Cell::new(0));
    assert_all(Samples(&[Profile::Jvm]), 1000, |old| {
        let (class, method, budget) = (&old.class, old.method(), Limits::default().budget());
        if infer::check(Rules::Polymorphic, class, method, &mut old.oracle(), budget).is_err()
            || !is_wanted(old.code())
        {
            return Ok(());
        }
        accepted.set(accepted.get() + 1);
        let Ok(new) = compiled(old, strategy) else { return Ok(()) };
        done.set(done.get() + 1);
        (0..8).try_for_each(|choice| match (outcome(old, choice), outcome(&new, choice)) {
            (Some(before), Some(after)) if before != after => {
                Err(format!("{before} became {after}{new:?}"))
            }
            _ => Ok(()),
        })
    });
    println!("{} of {} accepted methods are compiled", done.get(), accepted.get());
    f64::from(done.get()) / f64::from(accepted.get())
}

#[test]
fn inlining_keeps_the_outcome() {
    assert!(assert_same_outcomes(|_| true, |it, pool| it.inline_and_separate(pool)) > 0.96);
}

#[test]
fn sharing_keeps_the_outcome() {
    let calls = |code: &Code| code.instructions.iter().any(|it| it.opcode.flow() == Flow::Jsr);
    assert!(assert_same_outcomes(calls, |it, pool| it.attempt(pool, Compiler::share)) > 0.25);
}
