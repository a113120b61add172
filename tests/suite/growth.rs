//! The shapes of the benchmarks, held to the limit on work, which unlike time is the same on every run.

#[path = "../../benches/shapes.rs"]
mod shapes;

use std::fs;

use crate::command::{finish, infer};

fn assert_accepted(command: &str, name: &str, text: &str, steps: usize) {
    let file = tempfile::Builder::new().suffix(".jvmc").tempfile().unwrap();
    fs::write(&file, text).unwrap();
    let run = finish(infer([command, "--max-work", &steps.to_string()]).arg(file.path()));
    assert_eq!((run.status, &*run.stderr), (0, ""), "{command}: {name}");
}

#[test]
fn work_is_linear_in_each_shape() {
    for (name, program, size) in shapes::LINEAR {
        for command in ["--summary", "verify"] {
            assert_accepted(command, name, &program(10 * size), 200 * 10 * size);
        }
    }
}

#[test]
fn work_is_quadratic_in_the_depth_of_subroutines() {
    let (name, program, size) = shapes::NESTED;
    assert_accepted("--summary", name, &program(10 * size), 50 * (10 * size).pow(2));
}
