//! The work of `asm` and `upgrade` on large methods, which unlike time is the same on every run.

use std::fs;

use crate::command::{Finished, finish, infer};

/// Assembles a method and upgrades it, each within `steps`.
fn upgrade(body: &str, steps: usize) -> Finished {
    let folder = tempfile::tempdir().unwrap();
    let text = format!("class C {{ .version 49 static void f(int) {{ {body} }} }}");
    fs::write(folder.path().join("c.jvmc"), text).unwrap();
    let run = |arguments: [&str; 4]| {
        finish(infer(arguments).args(["--max-work", &steps.to_string()]).current_dir(&folder))
    };
    let assembled = run(["asm", "c.jvmc", "-o", "old"]);
    assert_eq!(assembled.status, 0, "{}", assembled.stderr);
    run(["upgrade", "old", "-o", "new"])
}

fn repeat(count: usize, part: impl Fn(usize) -> String) -> String {
    (1..=count).map(part).collect()
}

#[test]
fn a_handler_costs_nothing_for_each_instruction_that_it_covers() {
    const SIZE: usize = 5000;
    let handlers = repeat(SIZE, |n| format!("H{n}: athrow .catch any from A to B using H{n}\n"));
    let done = upgrade(&format!("A: {} B: return {handlers}", "nop ".repeat(SIZE)), 100 * SIZE);
    assert_eq!(done.status, 0, "{}", done.stderr);
}

#[test]
fn locals_at_labels_meet_the_limit_on_work() {
    const SIZE: usize = 500;
    let body = repeat(SIZE, |n| format!("iconst_0 istore {n} iload_0 ifeq L{n} L{n}: ")) + "return";
    assert_eq!(upgrade(&body, 5 * SIZE * SIZE).status, 0);
    let refused = upgrade(&body, 2 * SIZE * SIZE);
    assert!(refused.status == 1 && refused.stderr.contains("--max-work"), "{}", refused.stderr);
}
