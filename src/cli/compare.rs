//! `infer compare`: which type systems accept this, and why do the others not?

use clap::{Args, ValueEnum};
use indexmap::IndexSet;

use super::inputs::InputOptions;
use super::{Console, Failure, Status};
use crate::check::{ClassComparison, Entry, System};
use crate::report::compare::{self, Comparison, Markup, Show};
use crate::report::{Subject, Totals, json};

#[derive(Args)]
pub(super) struct Arguments {
    /// The systems to compare, in this order [default: all]
    #[arg(long = "system", value_name = "SYSTEM", value_enum, value_delimiter = ',')]
    systems: Vec<System>,
    /// Which methods to list [default: disagreements for several class files, else all]
    #[arg(long, value_enum)]
    show: Option<Show>,
    /// How to print the table
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    inputs: InputOptions,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
    Markdown,
    Latex,
}

impl Arguments {
    pub(super) fn run(self, console: &mut Console) -> Result<Status, Failure> {
        let chosen = if self.systems.is_empty() { System::all() } else { &self.systems };
        let systems: Vec<_> = chosen.iter().copied().collect::<IndexSet<_>>().into_iter().collect();
        let (mut program, selection) = (self.inputs.load()?, self.inputs.selection());
        console.show_progress(&mut program);
        let index = program.index(&selection)?;
        let markup = match self.format {
            Format::Text => Some(Markup::Text(console.look)),
            Format::Markdown => Some(Markup::Markdown),
            Format::Latex => Some(Markup::Latex),
            Format::Json => None,
        };
        let is_large = markup.is_some() && program.has_class_files() && index.entries().len() > 1;
        let show = self.show.unwrap_or(if is_large { Show::Disagreements } else { Show::All });

        let (mut table, mut totals) = (Comparison::new(&systems, show), Totals::default());
        let mut is_accepted = true;
        let record = |class: ClassComparison| {
            is_accepted &= class.is_accepted();
            if markup.is_none() {
                return console.print(&json::line(&compare::json(&class, show)));
            }
            table.add(&class);
            class.outcomes.iter().for_each(|(_, outcome)| totals.add(outcome));
            class.plain.errors().try_for_each(|it| console.diagnose(it, Subject::of(&class.plain)))
        };
        index.stream(|entry: Entry| entry.compare(&systems), record)?;
        if let Some(markup) = markup {
            console.print(&table.render(markup))?;
            console.eprint(&totals.assumptions(console.error_look))?;
        }
        Ok(Status::accepted_if(is_accepted))
    }
}
