//! `infer INPUT...`: the type of every label.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use clap::Args;

use super::baseline::BaselineOptions;
use super::inputs::InputOptions;
use super::outcomes::{Ledger, OutputOptions, Presenter};
use super::{Console, Failure, Status, verify};
use crate::check::{Entry, Goal, System};
use crate::report::Notation;

#[derive(Args)]
#[group(skip)]
pub(super) struct Arguments {
    /// The type system
    #[arg(long, value_enum, default_value_t)]
    system: System,
    /// Print only errors and totals
    #[arg(long)]
    summary: bool,
    /// Also print the most general type of each method, whatever its descriptor says
    #[arg(long, conflicts_with_all = ["summary", "system"])]
    general: bool,
    /// How to write types
    #[arg(long, value_enum, default_value_t, conflicts_with = "summary")]
    notation: Notation,
    #[command(flatten)]
    inputs: InputOptions,
    #[command(flatten)]
    output: OutputOptions,
}

impl Arguments {
    pub(super) fn run(self, console: &mut Console) -> Result<Status, Failure> {
        let Self { system, summary, general, notation, inputs, output } = self;
        let baseline = BaselineOptions::default().open()?;
        if summary {
            return verify::summarise(system, &inputs, output, baseline, console);
        }
        let (mut program, selection) = (inputs.load()?, inputs.selection());
        // On a terminal the types themselves show progress.
        if !output.quiet && !console.is_terminal() {
            console.show_progress(&mut program);
        }
        let presenter = Presenter::new(output, Some(notation), baseline, console);
        let mut ledger = Ledger::new(&presenter, console);
        // Once nobody reads the types, only the exit status is left to find.
        let is_unread = AtomicBool::new(false);
        let present = |entry: Entry| {
            let goal = if is_unread.load(Relaxed) { Goal::Verdict } else { Goal::Typings };
            let mut outcome = entry.judge(system, goal);
            if general {
                entry.add_general_types(&mut outcome);
            }
            presenter.present(outcome)
        };
        program.index(&selection)?.stream(present, |class| {
            is_unread.store(ledger.console.is_closed(), Relaxed);
            ledger.record(class)
        })?;
        ledger.finish(selection.is_everything())
    }
}
