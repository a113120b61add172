//! Wall time and peak memory.

use std::process::{Command, Stdio};
use std::time::Instant;

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub megabytes: f64,
}

/// The median time of each command. They take turns, so that a busy moment slows them all.
pub fn processes<const N: usize>(rounds: usize, mut commands: [Command; N]) -> [Cost; N] {
    let megabytes = commands.each_ref().map(peak_megabytes);
    let mut times = [(); N].map(|()| Vec::new());
    for _ in 0..rounds {
        commands.iter_mut().zip(&mut times).for_each(|(command, times)| times.push(time(command)));
    }
    let seconds = times.map(median);
    std::array::from_fn(|index| Cost { seconds: seconds[index], megabytes: megabytes[index] })
}

fn time(command: &mut Command) -> f64 {
    let start = Instant::now();
    let status = command.stdout(Stdio::null()).stderr(Stdio::null()).status().expect("it starts");
    // Status 1 only says that some class was refused.
    assert!(matches!(status.code(), Some(0 | 1)), "{command:?}: {status}");
    start.elapsed().as_secs_f64()
}

/// A run of its own, under GNU `time`. It also warms the file cache.
fn peak_megabytes(command: &Command) -> f64 {
    let mut timed = Command::new("time");
    timed.args(["-f", "\n%M"]).arg(command.get_program()).args(command.get_args());
    let output = timed.stdout(Stdio::null()).output().expect("GNU `time` is on the path");
    let report = String::from_utf8_lossy(&output.stderr);
    let kilobytes = report.lines().last().and_then(|line| line.parse::<f64>().ok());
    kilobytes.expect("GNU `time` ends with the peak") / 1024.0
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}
