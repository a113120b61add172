//! Each exercise of `docs/course/` fails its `// check:` command, and its solution passes it.

use std::fs;
use std::path::Path;

use rayon::prelude::*;

use crate::cases::files;
use crate::command::{Finished, project_path};
use crate::shell::Shell;

/// Runs the command of `exercise` on `answer`, which is the exercise itself or its solution.
fn mark(exercise: &Path, answer: &Path) -> Finished {
    let text = fs::read_to_string(exercise).unwrap();
    let command = text.lines().find_map(|line| line.strip_prefix("// check: "));
    let (shell, name) = (Shell::new(), exercise.file_name().unwrap().to_str().unwrap());
    shell.write(name, &fs::read_to_string(answer).unwrap());
    shell.run(command.unwrap_or_else(|| panic!("{name} has no `// check:` line")))
}

#[test]
fn each_exercise_fails_until_it_is_solved() {
    let exercises = files("docs/course/exercises", "jvmc");
    assert!(!exercises.is_empty());
    assert_eq!(exercises.len(), files("docs/course/solutions", "jvmc").len());
    exercises.par_iter().for_each(|exercise| {
        let name = exercise.file_name().unwrap();
        let Finished { status, stdout, .. } = mark(exercise, exercise);
        assert!(status == 1 && !stdout.contains("[E00"), "{name:?} must be ill-typed:\n{stdout}");

        let solution = project_path("docs/course/solutions").join(name);
        let Finished { status, stdout, .. } = mark(exercise, &solution);
        assert!(status == 0, "the solution of {name:?} must pass:\n{stdout}");
        assert!(!stdout.contains("is an instance"), "{name:?} is not most general:\n{stdout}");
    });
}
