//! The command line. Each command is a file with its `Arguments` and their `run`.

mod analyze;
mod asm;
mod baseline;
mod compare;
mod console;
mod destination;
mod disasm;
mod error_codes;
mod explain;
mod inputs;
mod manual;
mod memory;
mod outcomes;
mod run;
mod serve;
mod types;
mod upgrade;
mod verify;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{ColorChoice, Parser, Subcommand};

use self::console::Console;
use crate::check::NoMatch;
use crate::load;

const EXIT_STATUSES: &str = "Exit status: 0, everything was accepted; 1, something was not; 2, wrong usage or an unreadable path.";

/// Infer the ML-style polymorphic type of every label of JVM bytecode
#[derive(Parser)]
#[command(name = "infer", version, after_help = EXIT_STATUSES)]
#[command(arg_required_else_help = true, args_conflicts_with_subcommands = true)]
struct CommandLine {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    types: types::Arguments,
    /// When to use colour; `auto` honours NO_COLOR and pipes
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto", display_order = 900)]
    color: ColorChoice,
}

#[derive(Subcommand)]
enum Command {
    /// Follow inference step by step, or describe an error code
    Explain(explain::Arguments),
    /// Show which type systems accept each method, and why the others do not
    Compare(compare::Arguments),
    /// Execute a method on a machine that gets stuck where types go wrong
    Run(run::Arguments),
    /// Serve a playground: edit, step and compare in a browser
    Serve(serve::Arguments),
    /// Check that a JVM will accept each class, without starting one
    Verify(verify::Arguments),
    /// Rewrite class files without subroutines, and with correct frames
    Upgrade(upgrade::Arguments),
    /// Assemble .jvmc into class files
    Asm(asm::Arguments),
    /// Print class files as .jvmc
    Disasm(disasm::Arguments),
    /// Find whether locks are balanced, and which run-time checks cannot fail
    Analyze(analyze::Arguments),
    /// Print a script that completes commands and flags in a shell
    Completions(manual::Completions),
    /// Print the manual page
    Man(manual::Page),
}

impl CommandLine {
    fn run(self, console: &mut Console) -> Result<Status, Failure> {
        let Some(command) = self.command else { return self.types.run(console) };
        match command {
            Command::Explain(arguments) => arguments.run(console),
            Command::Compare(arguments) => arguments.run(console),
            Command::Run(arguments) => arguments.run(console),
            Command::Serve(arguments) => arguments.run(console),
            Command::Verify(arguments) => arguments.run(console),
            Command::Upgrade(arguments) => arguments.run(console),
            Command::Asm(arguments) => arguments.run(console),
            Command::Disasm(arguments) => arguments.run(console),
            Command::Analyze(arguments) => arguments.run(console),
            Command::Completions(arguments) => arguments.run(console),
            Command::Man(arguments) => arguments.run(console),
        }
    }
}

/// How a command that ran to its end came out: exit status 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Accepted = 0,
    Refused = 1,
}

impl Status {
    fn accepted_if(accepted: bool) -> Self {
        if accepted { Self::Accepted } else { Self::Refused }
    }
}

/// Why a command could not do its job: exit status 2.
#[derive(Debug)]
struct Failure {
    message: String,
    help: Option<String>,
}

impl Failure {
    fn new(message: impl ToString) -> Self {
        Self { message: message.to_string(), help: None }
    }

    fn with_help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }
}

impl From<load::Error> for Failure {
    fn from(error: load::Error) -> Self {
        Self::new(error)
    }
}

impl From<NoMatch> for Failure {
    fn from(error: NoMatch) -> Self {
        let help = error.nearest.as_ref().map(|nearest| format!("the nearest is `{nearest}`"));
        Self { message: error.to_string(), help }
    }
}

/// Runs the `infer` command. It is public only so that the binary can call it.
pub fn run_command_line() -> ExitCode {
    memory::report_exhaustion();
    let command_line = CommandLine::parse_from(with_java_spellings(std::env::args_os()));
    let mut console = Console::new(command_line.color);
    let result = command_line.run(&mut console);
    let result = result.and_then(|status| console.offer_explanation().map(|()| status));
    match result.and_then(|status| console.flush().map(|()| status)) {
        Ok(status) => ExitCode::from(status as u8),
        Err(failure) => {
            console.fail(&failure);
            ExitCode::from(2)
        }
    }
}

/// Takes `-cp` and `-classpath` as `java` does. A short flag of clap's has only one letter.
fn with_java_spellings(
    arguments: impl Iterator<Item = OsString>,
) -> impl Iterator<Item = OsString> {
    let mut are_flags = true;
    arguments.map(move |argument| {
        are_flags &= argument != "--";
        let is_classpath = are_flags && (argument == "-cp" || argument == "-classpath");
        if is_classpath { "--classpath".into() } else { argument }
    })
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn the_flags_are_consistent() {
        super::CommandLine::command().debug_assert();
    }
}
