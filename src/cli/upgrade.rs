//! `infer upgrade INPUT -o OUTPUT`: the same program without `jsr`, and with correct frames.

use std::fs;
use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use rustc_hash::FxHashMap;

use super::baseline::Baseline;
use super::destination::Ending;
use super::inputs::InputOptions;
use super::outcomes::{Ledger, OutputOptions, Presenter};
use super::{Console, Failure, Status};
use crate::check::{Entry, Outcome, Program, Selection};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::load::{Language, Replacements};
use crate::output::{self, Contents};
use crate::report::{counted, escape};

#[derive(Args)]
#[group(skip)]
#[command(mut_arg("paths", |paths| paths.num_args(1).help("A .class file, a jar, or a folder of them")))]
#[command(mut_arg("methods", |methods| methods.hide(true)))]
pub(super) struct Arguments {
    /// Where to write the same kind of thing as the input. It may be the input itself
    #[arg(long, short, value_name = "OUTPUT", value_hint = ValueHint::AnyPath)]
    output: PathBuf,
    /// Compute frames anew even for classes that are right already
    #[arg(long)]
    recompute: bool,
    /// Copy a class that cannot be upgraded as it is, instead of writing nothing
    #[arg(long)]
    keep_going: bool,
    /// Remove the signature of a jar that has to change, instead of refusing it
    #[arg(long)]
    drop_signature: bool,
    #[command(flatten)]
    inputs: InputOptions,
    #[command(flatten)]
    report: OutputOptions,
}

impl Arguments {
    pub(super) fn run(self, console: &mut Console) -> Result<Status, Failure> {
        let input = self.input()?.to_owned();
        let mut replacements = Replacements::new(self.drop_signature, self.inputs.limits());
        let outcomes = self.upgrade_classes(&mut replacements, console)?;
        let may_write = self.keep_going || outcomes.iter().all(|it| it.verdict().is_accepted());
        let changed = may_write.then(|| replacements.apply(&input)).transpose()?;
        let outcomes = refuse_signed(outcomes, &replacements.signed);
        let rewritten = outcomes.iter().filter(|outcome| outcome.rewritten == Some(true)).count();

        let (is_quiet, is_whole) = (self.report.quiet, self.inputs.selection().is_everything());
        let presenter =
            Presenter::new(self.report, None, Baseline::Read(Default::default()), console);
        let presented: Vec<_> = outcomes.into_iter().map(|it| presenter.present(it)).collect();
        let changed =
            changed.filter(|_| self.keep_going || presented.iter().all(|it| it.is_accepted()));
        // Before the report, whose reader may go away.
        let note = match changed {
            Some(changed) => write(&input, &self.output, &changed, rewritten)?,
            None => "nothing was written; `--keep-going` copies what fails as it is\n".to_owned(),
        };
        let mut ledger = Ledger::new(&presenter, console);
        presented.into_iter().try_for_each(|class| ledger.record(class))?;
        let status = ledger.finish(is_whole)?;
        if !is_quiet || status != Status::Accepted {
            console.eprint(&note)?;
        }
        Ok(status)
    }

    fn input(&self) -> Result<&Path, Failure> {
        let [input] = &self.inputs.paths[..] else {
            return Err(Failure::new("`upgrade` takes one input")
                .with_help("several may lie in one folder"));
        };
        if !self.inputs.methods.is_empty() {
            return Err(Failure::new("`upgrade` writes whole classes, so it takes no `--method`"));
        }
        if input.as_os_str() == "-"
            || fs::metadata(input).is_ok_and(|it| !it.is_file() && !it.is_dir())
        {
            return Err(Failure::new("`upgrade` needs a file or a folder, not a stream"));
        }
        if input.exists() && self.output.exists() && input.is_dir() != self.output.is_dir() {
            let kind = if input.is_dir() { "folder" } else { "file" };
            return Err(Failure::new(format!(
                "the input is a {kind}, so `{}` must be one",
                self.output.display()
            )));
        }
        let is_misnamed = match (Ending::of(input), Ending::of(&self.output)) {
            (Some(Ending::Text), _) | (_, None) => false,
            (Some(from), Some(to)) => from != to,
            (None, Some(to)) => to == Ending::Text || input.is_dir(),
        };
        if is_misnamed {
            let (input, output) = (input.display(), self.output.display());
            return Err(Failure::new(format!(
                "`{output}` names another kind of thing than `{input}`"
            ))
            .with_help("`upgrade` writes a class file, a jar or a folder, whichever it read"));
        }
        Ok(input)
    }

    fn upgrade_classes(
        &self,
        replacements: &mut Replacements,
        console: &mut Console,
    ) -> Result<Vec<Outcome>, Failure> {
        let (mut jobs, libraries) = self.inputs.open()?;
        // A jar of resources is right as it is, and must not stop a loop over a library's jars.
        if jobs.is_empty() && self.input()?.is_file() {
            return Ok(Vec::new());
        }
        jobs.retain(|job| job.language == Language::ClassFile);
        let mut program = Program::new(jobs, libraries, self.inputs.limits()).map_err(|error| {
            Failure::new(error).with_help("`infer asm` makes class files of `.jvmc`")
        })?;
        if !self.report.quiet {
            console.show_progress(&mut program);
        }
        let (selection, mut outcomes) = (self.inputs.selection(), Vec::new());
        program.index(&selection)?.stream(
            |entry: Entry| entry.upgrade(self.recompute),
            |(outcome, bytes)| {
                replacements.add(outcome.source.clone(), bytes);
                outcomes.push(outcome);
                Ok::<_, Failure>(())
            },
        )?;
        let has_failed = outcomes.iter().any(|outcome| !outcome.verdict().is_accepted());
        if !selection.is_everything() || self.keep_going && has_failed {
            warn_for_copied_classes(&program, &mut outcomes)?;
        }
        Ok(outcomes)
    }
}

/// A class that is copied as it is can lose its access to one that is rewritten. The warning goes
/// to the rewritten class.
fn warn_for_copied_classes(program: &Program, outcomes: &mut [Outcome]) -> Result<(), Failure> {
    let rewritten = outcomes.iter_mut().filter(|outcome| outcome.rewritten == Some(true));
    let mut rewritten: FxHashMap<_, _> = rewritten.filter_map(|it| Some((it.name?, it))).collect();
    program.index(&Selection::default())?.stream(
        |entry: Entry| entry.relaxed_access(),
        |found| {
            let found = found.filter(|(user, _)| !rewritten.contains_key(user));
            for (used, warning) in found.into_iter().flat_map(|(_, uses)| uses) {
                if let Some(outcome) = rewritten.get_mut(&used) {
                    outcome.diagnostics.push(warning);
                }
            }
            Ok(())
        },
    )
}

/// Writes `input` again as `output`, with the `changed` files. Gives the note that says so.
fn write(
    input: &Path,
    output: &Path,
    changed: &[(PathBuf, Vec<u8>)],
    rewritten: usize,
) -> Result<String, Failure> {
    match changed {
        _ if input.is_dir() => output::mirror(input, output, changed)?.commit()?,
        [(source, bytes), ..] => output::write(output, Contents::Changed { source, bytes })?,
        [] => output::write(output, Contents::Copy(input))?,
    }
    let path = output.display().to_string();
    Ok(format!(
        "wrote `{}`, with {} rewritten\n",
        escape::terminal(&path),
        counted(rewritten, "class", "classes")
    ))
}

/// A signed archive is refused as a whole, so one outcome stands for all the classes in it.
fn refuse_signed(outcomes: Vec<Outcome>, signed: &[String]) -> Vec<Outcome> {
    let mut kept: Vec<Outcome> = Vec::new();
    for outcome in outcomes {
        let is_inside = |archive: &&String| {
            outcome.source.strip_prefix(*archive).is_some_and(|it| it.starts_with("!/"))
        };
        match signed.iter().find(is_inside) {
            None => kept.push(outcome),
            Some(archive) if kept.last().is_some_and(|last| last.source == *archive) => {}
            Some(archive) => {
                let error = Diagnostic::new(
                    ErrorCode::Signed,
                    "the jar is signed, and a changed class would break that",
                )
                .with_help(
                    "`--drop-signature` removes the signature; sign the output again afterwards",
                );
                let (source, diagnostics) = (archive.clone(), vec![error]);
                kept.push(Outcome {
                    source,
                    diagnostics,
                    rewritten: Some(false),
                    ..Outcome::default()
                });
            }
        }
    }
    kept
}
