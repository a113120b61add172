//! Runs the commands of the README and `docs/`, and compares what they print.
//!
//! In a fenced block, a line that starts with `$ ` is a command, and the lines up to the next one
//! are its output. A line `...` there stands for any number of lines. A command without the prompt
//! is not run. `INSTA_UPDATE=always` rewrites each output that differs, unless it is abridged.

use std::ops::Range;
use std::path::Path;
use std::{env, fs};

use rayon::prelude::*;

use crate::cases::files;
use crate::command::project_path;
use crate::shell::Shell;

const GAP: &str = "...";

struct Example<'a> {
    command: &'a str,
    /// The lines of the page that show its output.
    output: Range<usize>,
}

fn examples<'a>(page: &[&'a str]) -> Vec<Example<'a>> {
    let is_fence = |line: &str| line.starts_with("```");
    let (mut found, mut is_fenced) = (Vec::new(), false);
    for (index, line) in page.iter().enumerate() {
        is_fenced ^= is_fence(line);
        if let Some(command) = line.strip_prefix("$ ").filter(|_| is_fenced) {
            let start = index + 1;
            let rest = page[start..].iter();
            let length = rest.take_while(|line| !is_fence(line) && !line.starts_with("$ ")).count();
            found.push(Example { command, output: start..start + length });
        }
    }
    found
}

/// Without the white space at the ends of lines, and the empty lines at the end.
fn trimmed<'a>(lines: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let mut lines: Vec<_> = lines.map(str::trim_end).collect();
    while lines.pop_if(|line| line.is_empty()).is_some() {}
    lines
}

fn is_gap(line: &str) -> bool {
    line.trim() == GAP
}

fn shows(shown: &[&str], printed: &[&str]) -> bool {
    match shown {
        [] => printed.is_empty(),
        [first, rest @ ..] if is_gap(first) => {
            (0..=printed.len()).any(|skipped| shows(rest, &printed[skipped..]))
        }
        [first, rest @ ..] => printed.first() == Some(first) && shows(rest, &printed[1..]),
    }
}

/// For each command of a page, what is wrong with it.
fn check(path: &Path, may_update: bool) -> Vec<Option<String>> {
    let text = fs::read_to_string(path).unwrap();
    let page: Vec<_> = text.lines().collect();
    let (shell, mut updates) = (Shell::in_project(), Vec::new());
    let check_one = |Example { command, output }| {
        let finished = shell.run(command);
        let printed = trimmed(finished.stdout.lines());
        let shown = trimmed(page[output.clone()].iter().copied());
        if shows(&shown, &printed) {
            return None;
        }
        // An excerpt in an error has gaps of its own.
        let [shown_gap, printed_gap] = [&shown, &printed].map(|it| it.iter().copied().any(is_gap));
        if may_update && (printed_gap || !shown_gap) {
            updates.push((output, printed.iter().map(|&line| line.to_owned()).collect::<Vec<_>>()));
            return None;
        }
        Some(format!(
            "{}:{}: `{command}` prints\n{}",
            path.display(),
            output.start,
            finished.stdout
        ))
    };
    let faults = examples(&page).into_iter().map(check_one).collect();
    if !updates.is_empty() {
        let mut page: Vec<_> = page.iter().map(|&line| line.to_owned()).collect();
        for (output, printed) in updates.into_iter().rev() {
            page.splice(output, printed);
        }
        fs::write(path, page.join("\n") + "\n").unwrap();
    }
    faults
}

#[test]
fn every_command_prints_what_the_docs_show() {
    let may_update = env::var("INSTA_UPDATE").is_ok_and(|mode| mode == "always");
    let pages = [vec![project_path("README.md")], files("docs", "md")].concat();
    let results: Vec<_> = pages.par_iter().flat_map(|page| check(page, may_update)).collect();
    assert!(!results.is_empty(), "no page has a command");
    let faults: Vec<_> = results.into_iter().flatten().collect();
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn only_a_gap_excuses_a_line() {
    assert!(shows(&["a", GAP, "d"], &["a", "b", "c", "d"]));
    assert!(!shows(&["a", GAP, "c"], &["a", "b", "c", "d"]));
    assert!(!shows(&["a"], &["a", "b"]));
    assert!(!shows(&["a", "b"], &["a"]));
}
