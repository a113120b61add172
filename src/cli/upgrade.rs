//! `infer upgrade INPUT -o OUTPUT`: the same program without `jsr`, and with correct frames.

use std::fs;
use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use walkdir::WalkDir;

use super::baseline::Baseline;
use super::destination::Ending;
use super::inputs::InputOptions;
use super::outcomes::{Ledger, OutputOptions, Presenter};
use super::{Console, Failure, Status};
use crate::check::{Entry, Outcome, Program};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::load::{Language, Replacements};
use crate::output::{self, Batch};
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

/// What is ready to be given its name.
enum Staged {
    File(Vec<u8>),
    Folder(Batch),
}

impl Arguments {
    pub(super) fn run(self, console: &mut Console) -> Result<Status, Failure> {
        let input = self.input()?.to_owned();
        let mut replacements = Replacements::default();
        replacements.drops_signatures = self.drop_signature;
        let outcomes = self.upgrade_classes(&mut replacements, console)?;
        let may_write = self.keep_going || outcomes.iter().all(|it| it.verdict().is_accepted());
        let staged =
            may_write.then(|| stage(&input, &self.output, &mut replacements)).transpose()?;
        let outcomes = refuse_signed(outcomes, &replacements.signed);
        let rewritten = outcomes.iter().filter(|outcome| outcome.rewritten == Some(true)).count();

        let (is_quiet, is_whole) = (self.report.quiet, self.inputs.selection().is_everything());
        let presenter =
            Presenter::new(self.report, None, Baseline::Read(Default::default()), console);
        let presented: Vec<_> = outcomes.into_iter().map(|it| presenter.present(it)).collect();
        let staged =
            staged.filter(|_| self.keep_going || presented.iter().all(|it| it.is_accepted()));
        // Before the report, whose reader may go away.
        let note = match staged {
            Some(staged) => commit(staged, &self.output, rewritten)?,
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
        Ok(outcomes)
    }
}

fn stage(input: &Path, output: &Path, replacements: &mut Replacements) -> Result<Staged, Failure> {
    let mut contents = |path: &Path| {
        let new = replacements.apply(path).and_then(|new| new.map_or_else(|| fs::read(path), Ok));
        new.map_err(|error| Failure::new(format!("cannot copy `{}`: {error}", path.display())))
    };
    if !input.is_dir() {
        return contents(input).map(Staged::File);
    }
    let mut batch = Batch::default();
    for (path, name) in files(input, output)? {
        batch.add(output, &name, &contents(&path)?)?;
    }
    Ok(Staged::Folder(batch))
}

/// Every file in the folder, with its name below it. All are listed before any is staged.
fn files(input: &Path, output: &Path) -> Result<Vec<(PathBuf, String)>, Failure> {
    let (from, to) = (resolved(input), resolved(output));
    let mut files = Vec::new();
    for entry in WalkDir::new(input).follow_links(true).sort_by_file_name() {
        let entry = entry.map_err(Failure::new)?;
        let Some(below) =
            entry.path().strip_prefix(input).ok().filter(|_| entry.file_type().is_file())
        else {
            continue;
        };
        if from != to && to.join(below).starts_with(&from) {
            let failure =
                Failure::new(format!("`{}` would be written into the input", below.display()));
            return Err(failure.with_help("name a folder elsewhere, or the input itself"));
        }
        let parts: Option<Vec<_>> = below.iter().map(|part| part.to_str()).collect();
        let name = parts
            .ok_or_else(|| Failure::new(format!("the name `{}` is not UTF-8", below.display())))?;
        files.push((entry.path().to_owned(), name.join("/")));
    }
    Ok(files)
}

/// Without links, as far as it exists.
fn resolved(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let real = |known: &Path| Some(known.canonicalize().ok()?.join(path.strip_prefix(known).ok()?));
    path.ancestors().find_map(real).unwrap_or_else(|| path.clone())
}

fn commit(staged: Staged, output: &Path, rewritten: usize) -> Result<String, Failure> {
    match staged {
        Staged::File(bytes) => output::replace(output, &bytes)?,
        Staged::Folder(batch) => batch.commit()?,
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
