//! A process for each question, with the question on its input and the answer on its output.

use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::process::{self, Command, Stdio};
use std::thread;
use std::time::Duration;

use super::answer::{self, failure};

/// The exit status of a worker whose time is up.
const OUT_OF_TIME: i32 = 124;

/// How to start a process that calls [`work`].
pub(crate) struct Worker {
    pub(crate) program: PathBuf,
    pub(crate) arguments: Vec<String>,
    pub(crate) time: Duration,
}

impl Worker {
    /// The answer as JSON, which tells of a failure too.
    pub(super) fn ask(&self, question: &[u8]) -> Vec<u8> {
        let reason = match self.run(question) {
            Ok(output) if output.status.success() => return output.stdout,
            Ok(output) if output.status.code() == Some(OUT_OF_TIME) => {
                format!("there was no answer within {:?}; `--timeout` allows more", self.time)
            }
            Ok(output) => format!("`infer` failed on this input ({})", output.status),
            Err(error) => format!("cannot start `infer` to answer: {error}"),
        };
        failure(&reason).to_string().into_bytes()
    }

    fn run(&self, question: &[u8]) -> io::Result<process::Output> {
        let mut command = Command::new(&self.program);
        command.args(&self.arguments).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn()?;
        // It reads all before it writes. If it ends first, its status says why.
        _ = child.stdin.take().map(|mut input| input.write_all(question));
        child.wait_with_output()
    }
}

/// Answers the question on standard input. The worker keeps its own deadline, so that it ends
/// even if the server has been killed.
pub(crate) fn work(time: Duration) -> io::Result<String> {
    thread::Builder::new().spawn(move || {
        thread::sleep(time);
        process::exit(OUT_OF_TIME)
    })?;
    let mut request = Vec::new();
    io::stdin().read_to_end(&mut request)?;
    Ok(answer::to(&request).to_string())
}
