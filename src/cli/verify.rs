//! `infer verify`: will a JVM accept this class?

use clap::Args;

use super::baseline::{Baseline, BaselineOptions};
use super::inputs::InputOptions;
use super::outcomes::{Ledger, OutputOptions, Presenter};
use super::{Console, Failure, Status};
use crate::analyses::link::Exclusions;
use crate::bytecode::Release;
use crate::check::{Program, System};

#[derive(Args)]
pub(super) struct Arguments {
    /// Also check that each class, field and method that is used exists and is accessible
    #[arg(long)]
    link: bool,
    /// Report no linkage error about this package, those below it, or this class
    #[arg(long, value_name = "PACKAGE", requires = "link", value_delimiter = ',')]
    #[arg(value_parser = package)]
    exclude: Vec<String>,
    /// Follow the rules of this release of Java, and refuse a class that it would not read
    /// [default: that of the JDK]
    #[arg(long, value_name = "N", value_parser = release)]
    release: Option<Release>,
    #[command(flatten)]
    inputs: InputOptions,
    #[command(flatten)]
    output: OutputOptions,
    #[command(flatten)]
    baseline: BaselineOptions,
}

impl Arguments {
    pub(super) fn run(self, console: &mut Console) -> Result<Status, Failure> {
        let Self { link, exclude, release, mut inputs, output, baseline } = self;
        inputs.release = release;
        let baseline = baseline.open()?;
        if !link {
            return summarise(System::Jvm, &inputs, output, baseline.without_linking(), console);
        }
        let (program, selection) = (load(&inputs, &output, console)?, inputs.selection());
        let linking = program.linking(&selection, Exclusions::new(&exclude))?;
        if output.strict && !linking.has_jdk() {
            let failure = Failure::new("no JDK was found, and `--link --strict` needs one");
            return Err(failure.with_help("name one with `--jdk`, or set `JAVA_HOME`"));
        }
        let presenter = Presenter::new(output, None, baseline, console);
        let mut ledger = Ledger::new(&presenter, console);
        linking.verdicts(|outcome| presenter.present(outcome), |class| ledger.record(class))?;
        ledger.finish(selection.is_everything())
    }
}

fn release(text: &str) -> Result<Release, String> {
    let release = text.parse().ok().map(Release).filter(|&release| release >= Release::OLDEST);
    release.ok_or_else(|| format!("name {} or a later release, such as `21`", Release::OLDEST))
}

/// A pattern that could match nothing is a mistake.
fn package(pattern: &str) -> Result<String, &'static str> {
    let name = pattern.strip_suffix(".*").or(pattern.strip_suffix("/*")).unwrap_or(pattern);
    match name.is_empty() || name.contains('*') {
        true => Err("name a package or a class, such as `org.slf4j`"),
        false => Ok(pattern.to_owned()),
    }
}

fn load(
    inputs: &InputOptions,
    output: &OutputOptions,
    console: &mut Console,
) -> Result<Program, Failure> {
    let mut program = inputs.load()?;
    if !output.quiet {
        console.show_progress(&mut program);
    }
    Ok(program)
}

/// Prints the errors and the totals of any system.
pub(super) fn summarise(
    system: System,
    inputs: &InputOptions,
    output: OutputOptions,
    baseline: Baseline,
    console: &mut Console,
) -> Result<Status, Failure> {
    let (program, selection) = (load(inputs, &output, console)?, inputs.selection());
    let presenter = Presenter::new(output, None, baseline, console);
    let mut ledger = Ledger::new(&presenter, console);
    let present = |outcome| presenter.present(outcome);
    program.verdicts(system, &selection, present, |class| ledger.record(class))?;
    let status = ledger.finish(selection.is_everything());
    program.discard();
    status
}
