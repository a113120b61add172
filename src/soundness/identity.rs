//! A call of the polymorphic identity changes no verdict.
//!
//! That takes polymorphic calls into all that the first generator writes: constructors, handlers,
//! recursive subroutines and every way out of one.

use std::cell::Cell;

use super::progress::Runs;
use super::{HIGUCHI_OHORI, POLYMORPHIC, brief};
use crate::bytecode::Pc;
use crate::diagnostic::ErrorCode::{Outside, Unpassable};
use crate::generator::{Profile, Sample, Samples, assert_all};

/// About how many calls are put into a method.
const CALLS: usize = 6;

/// Some of the instructions that pop, last first, so that a call before one moves no other.
fn places(sample: &Sample) -> impl Iterator<Item = Pc> {
    let code = sample.code();
    let popping: Vec<_> = (0..code.end()).filter(|&pc| code[pc].stack_effect().0 > 0).collect();
    let stride = popping.len().div_ceil(CALLS).max(1);
    popping.into_iter().rev().step_by(stride)
}

/// Gives how many calls an accepted method has taken.
fn is_unmoved(original: &Sample) -> Result<usize, String> {
    let is_accepted = POLYMORPHIC.accepts(original);
    let is_in_calculus = !HIGUCHI_OHORI.judge(original).is_err_and(|it| it.code == Outside);
    let (mut sample, mut calls) = (original.clone(), 0);
    for at in places(original) {
        let next = sample.with_identity(at);
        match POLYMORPHIC.judge(&next) {
            // Half a `long`, a return address or an unconstructed object was on top.
            Err(error) if error.code == Unpassable => {
                continue;
            }
            // A call takes it out of the paper's calculus, where alone shared blocks are copied.
            Err(_) if is_accepted && is_in_calculus => continue,
            Err(error) if is_accepted => return Err(format!("{} in{next:?}", brief(&error))),
            Ok(()) if !is_accepted => return Err(format!("the calls hide an error in{next:?}")),
            _ => (sample, calls) = (next, calls + 1),
        }
    }
    if !is_accepted {
        return Ok(0);
    }
    let runs = Runs::typed(&sample, Some(POLYMORPHIC));
    runs.verify().map(|()| calls).map_err(|why| format!("{why} in{sample:?}"))
}

#[test]
fn a_call_of_the_identity_changes_no_verdict() {
    let calls = Cell::new(0);
    assert_all(Samples(&[Profile::Calculus, Profile::Jvm, Profile::Jvm]), 400, |sample| {
        is_unmoved(sample).map(|more| calls.set(calls.get() + more))
    });
    println!("accepted methods took {} calls", calls.get());
    assert!(calls.get() > 400);
}
