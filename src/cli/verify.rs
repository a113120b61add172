//! `infer verify`: will a JVM accept this class?

use clap::Args;

use super::baseline::{Baseline, BaselineOptions};
use super::inputs::InputOptions;
use super::outcomes::{Ledger, OutputOptions, Presenter};
use super::{Console, Failure, Status};
use crate::check::System;

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    inputs: InputOptions,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    baseline: BaselineOptions,
}

impl Arguments {
    pub(super) fn run(self, console: &mut Console) -> Result<Status, Failure> {
        summarise(System::Jvm, &self.inputs, self.output, self.baseline.open()?, console)
    }
}

/// Prints the errors and the totals of any system.
pub(super) fn summarise(
    system: System,
    inputs: &InputOptions,
    output: OutputOptions,
    baseline: Baseline,
    console: &mut Console,
) -> Result<Status, Failure> {
    let (mut program, selection) = (inputs.load()?, inputs.selection());
    if !output.quiet {
        console.show_progress(&mut program);
    }
    let presenter = Presenter::new(output, None, baseline, console);
    let mut ledger = Ledger::new(&presenter, console);
    let present = |outcome| presenter.present(outcome);
    program.verdicts(system, &selection, present, |class| ledger.record(class))?;
    ledger.finish(selection.is_everything())
}
