//! The verdicts on locks, against a real JVM.

#[path = "../suite/locking.rs"]
mod locking;

use crate::command::{finish, infer};
use crate::jdk::java;

#[test]
fn a_method_is_unbalanced_only_if_a_jvm_finds_it_so() {
    locking::assert_verdicts_hold(12, |file| {
        let folder = file.parent().unwrap();
        let assembled = finish(infer(["asm", "-o"]).arg(folder).arg(file));
        assert_eq!(assembled.status, 0, "{}", assembled.stderr);
        let run = java(folder, "C", &[]);
        run.stdout + &run.stderr
    });
}
