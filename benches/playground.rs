//! The time from sending an edit of a 200-line program to holding its types:
//! `cargo bench --bench playground`. It fails if one edit in twenty takes over 50 ms.

#[path = "../tests/suite/served.rs"]
mod served;

use std::process::{Command, ExitCode};
use std::time::{Duration, Instant};

const GOAL: Duration = Duration::from_millis(50);
const EDITS: usize = 200;

/// One method, with 29 calls to 4 subroutines.
const PROGRAM: &str = include_str!("playground.jvmc");

fn main() -> ExitCode {
    let server = served::Served::start(Command::new(env!("CARGO_BIN_EXE_infer")), &[]);
    let edit = |number: usize| {
        let program = PROGRAM.replacen("iconst 1", &format!("iconst {number}"), 1);
        let start = Instant::now();
        assert_eq!(server.types(&program)["verdict"], "ok");
        start.elapsed()
    };
    let mut times: Vec<_> = (0..EDITS).map(edit).collect();
    times.sort_unstable();
    let [median, high, most] = [50, 95, 100].map(|percent| times[(EDITS - 1) * percent / 100]);
    let lines = PROGRAM.lines().count();
    println!("{lines} lines: median {median:.1?}, 95th percentile {high:.1?}, slowest {most:.1?}");
    if high <= GOAL { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
