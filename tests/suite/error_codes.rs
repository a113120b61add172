//! Runs the examples that `infer explain E0xx` prints.
//!
//! An entry in `src/cli/error_codes/` starts with `== E0xx`. The paragraph that starts with
//! `Mended` parts the failing example from the mended one. In each, an indented line is a command
//! if it starts with `$ `, and otherwise a line of `C.jvmc`. The commands of an entry share a
//! folder, and a half without any runs those of the other.

use std::fs;

use rayon::prelude::*;

use crate::cases::files;
use crate::command::{Finished, finish, infer};
use crate::shell::Shell;

/// Codes that no command here can provoke.
const NOT_RUN: &[&str] = &[
    "E081", // It takes a fault in the engine.
    "E084", // It takes a jar that a JDK has signed.
];

/// Writes the program of an example, if it has one, and gives its commands.
fn prepare<'a>(example: &'a str, shell: &Shell) -> Vec<&'a str> {
    let indented = example.lines().filter_map(|line| line.strip_prefix("    "));
    let (commands, program): (Vec<_>, Vec<_>) = indented.partition(|line| line.starts_with("$ "));
    if !program.is_empty() {
        shell.write("C.jvmc", &program.join("\n"));
    }
    commands.iter().map(|line| &line[2..]).collect()
}

/// Runs commands for as long as they succeed.
fn run(commands: &[&str], shell: &Shell) -> Finished {
    shell.run(&commands.join(" &&\n"))
}

fn fault(code: &str) -> Option<String> {
    let text = finish(&mut infer(["explain", code])).stdout;
    let Some((failing, mended)) = text.split_once("\n\nMended") else {
        return Some(format!("{code} has no mended example"));
    };
    let shell = Shell::new();
    let commands = prepare(failing, &shell);
    let Finished { stdout, .. } = run(&commands, &shell);
    if !stdout.contains(&format!("[{code}]")) {
        return Some(format!("the failing example of {code} prints\n{stdout}"));
    }
    let own = prepare(mended, &shell);
    let Finished { status, stdout, .. } =
        run(if own.is_empty() { &commands } else { &own }, &shell);
    (status != 0 || stdout.contains("[E"))
        .then(|| format!("the mended example of {code} exits with {status}, and prints\n{stdout}"))
}

#[test]
fn each_example_fails_with_its_code_until_it_is_mended() {
    let texts = files("src/cli/error_codes", "txt");
    let texts: String = texts.iter().map(|path| fs::read_to_string(path).unwrap()).collect();
    let codes: Vec<_> = texts.lines().filter_map(|line| line.strip_prefix("== ")).collect();
    assert!(!codes.is_empty());
    let faults: Vec<_> = codes
        .par_iter()
        .filter(|code| !NOT_RUN.contains(code))
        .filter_map(|code| fault(code))
        .collect();
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn an_unknown_code_is_wrong_usage() {
    let Finished { status, stderr, .. } = finish(&mut infer(["explain", "E999"]));
    assert!(status == 2 && stderr.contains("no error code `E999`"), "{stderr}");
}
