//! `infer analyze`: are the locks balanced, and which run-time checks cannot fail?

use clap::{Args, ValueEnum};

use super::inputs::InputOptions;
use super::{Console, Failure, Status};
use crate::analyses::Locks;
use crate::check::{ClassAnalysis, Entry};
use crate::diagnostic::Verdict;
use crate::report::analysis::{self, Shares};
use crate::report::{Subject, Totals, counted};

#[derive(Args)]
#[command(after_help = "Exit status: 0, no lock was shown to be unbalanced; 1, one was; 2, wrong \
                        usage, or an input that cannot be read.")]
pub(super) struct Arguments {
    /// Print only diagnostics and totals [default for several class files]
    #[arg(long)]
    summary: bool,
    /// Print the types of every method [default for .jvmc files, or one class]
    #[arg(long, conflicts_with = "summary")]
    tables: bool,
    /// How to print the results
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    inputs: InputOptions,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
enum Format {
    /// For people
    #[default]
    Text,
    /// JSON Lines, one object for each class, with types only for `--tables`
    Json,
}

impl Arguments {
    pub(super) fn run(self, console: &mut Console) -> Result<Status, Failure> {
        let (mut program, selection) = (self.inputs.load()?, self.inputs.selection());
        console.show_progress(&mut program);
        let (index, runnable) = program.index_for_analysis(&selection)?;
        let is_text = self.format == Format::Text;
        let is_small = !program.has_class_files() || index.entries().len() == 1;
        let with_tables = self.tables || (is_text && is_small && !self.summary);

        let (mut shares, mut totals) = (Shares::default(), Totals::default());
        let (mut is_balanced, mut malformed) = (true, 0);
        let record = |class: ClassAnalysis| {
            totals.add(&class.outcome);
            malformed += usize::from(class.outcome.verdict() == Verdict::Malformed);
            for (_, method) in class.methods() {
                shares.add(method);
                is_balanced &= method.locks != Some(Locks::Unbalanced);
            }
            if !is_text {
                return console.print(&analysis::json_line(&class));
            }
            console.print(&analysis::text(&class, console.look))?;
            let mut diagnostics = class.outcome.diagnostics.iter();
            diagnostics.try_for_each(|it| console.diagnose(it, Subject::of(&class.outcome)))
        };
        index.stream(|entry: Entry| entry.analyze(&runnable, with_tables), record)?;
        if is_text {
            console.eprint(&totals.assumptions(console.error_look))?;
            console.print(&(shares.text(console.look) + &totals.line(console.look)))?;
        }
        if is_balanced && malformed > 0 {
            let classes = counted(malformed, "class", "classes");
            return Err(Failure::new(format!("{classes} could not be read")));
        }
        Ok(Status::accepted_if(is_balanced))
    }
}
