//! `infer completions` and `infer man`, both made from the flags themselves.

use clap::{Args, CommandFactory};
use clap_complete::Shell;
use clap_mangen::Man;

use super::{CommandLine, Console, Failure, Status};

#[derive(Args)]
pub(super) struct Completions {
    /// The shell to print a script for
    shell: Shell,
}

#[derive(Args)]
pub(super) struct Page {
    /// The command to describe [default: `infer` itself]
    command: Option<String>,
}

impl Completions {
    pub(super) fn run(self, console: &mut Console) -> Result<Status, Failure> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut CommandLine::command(), "infer", &mut script);
        console.print(&String::from_utf8_lossy(&script)).map(|()| Status::Accepted)
    }
}

impl Page {
    pub(super) fn run(self, console: &mut Console) -> Result<Status, Failure> {
        let mut infer = CommandLine::command().disable_help_subcommand(true);
        infer.build();
        let command = match &self.command {
            None => &infer,
            Some(name) => infer.find_subcommand(name).ok_or_else(|| {
                Failure::new(format!("there is no command `{name}`"))
                    .with_help("`infer --help` lists them")
            })?,
        };
        let mut page = Vec::new();
        Man::new(command.clone()).render(&mut page).map_err(Failure::new)?;
        console.print(&String::from_utf8_lossy(&page)).map(|()| Status::Accepted)
    }
}
