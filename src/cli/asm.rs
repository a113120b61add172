//! `infer asm INPUT... -o OUTPUT`: `.jvmc` to class files.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::destination::Destination;
use super::inputs::InputOptions;
use super::{Console, Failure, Status};
use crate::assemble::Assembler;
use crate::check::parallel;
use crate::hierarchy::Header;
use crate::load::{Job, Language};
use crate::report::Subject;
use crate::syntax::{self, ParsedClass, ParsedFile};

#[derive(Args)]
#[group(skip)]
#[command(mut_arg("paths", |paths| paths.help("A .jvmc file, a folder of them, or - for standard input")))]
#[command(mut_arg("methods", |methods| methods.hide(true)))]
pub(super) struct Arguments {
    /// The folder for the class files, or a .class file for a single class
    #[arg(long, short, value_name = "OUTPUT", default_value = ".", value_hint = ValueHint::AnyPath)]
    output: PathBuf,
    #[command(flatten)]
    inputs: InputOptions,
}

impl Arguments {
    pub(super) fn run(self, console: &mut Console) -> Result<Status, Failure> {
        let selection = self.inputs.selection();
        if !selection.methods.is_empty() {
            return Err(Failure::new("`asm` writes whole classes, so it takes no `--method`"));
        }
        let (jobs, libraries) = self.inputs.open()?;
        let files = parse(&jobs)?;
        if report_errors(&files, console)? {
            return Ok(Status::Refused);
        }
        let all: Vec<_> = files.iter().flat_map(|file| &file.classes).collect();
        if all.is_empty() {
            return Err(Failure::new("there is no `.jvmc` class among the inputs"));
        }
        let headers: Vec<_> = all.iter().map(|parsed| Header::of(&parsed.class)).collect();
        selection.check(&headers.iter().collect::<Vec<_>>())?;
        let assembler =
            Assembler::new(all.iter().map(|parsed| &parsed.class), libraries, self.inputs.limits());

        let mut destination = Destination::new(self.output, "class")?;
        let mut is_whole = true;
        let selected = all.into_iter().filter(|parsed| selection.has_class(parsed.class.name));
        let assemble = |parsed: &ParsedClass| assembler.assemble(&parsed.class, &parsed.errors);
        parallel::stream(selected, assemble, |assembled| {
            let class = &assembled.class;
            let subject =
                Subject::class(class.source.as_ref().map_or("", |file| &file.path), class);
            assembled.diagnostics.iter().try_for_each(|error| console.diagnose(error, subject))?;
            is_whole &= assembled.bytes.is_some();
            assembled.bytes.iter().try_for_each(|bytes| destination.add(class.name, bytes))
        })?;
        if is_whole {
            destination.commit(console)?;
        }
        Ok(Status::accepted_if(is_whole))
    }
}

/// Class files in an input folder are passed over: they may be the output of an earlier run.
fn parse(jobs: &[Job]) -> Result<Vec<ParsedFile>, Failure> {
    let read = |job: &Job| match job.read() {
        Ok(bytes) => Ok((job.source(), bytes)),
        Err(error) => Err(Failure::new(format!("`{}`: {}", job.source(), error.message))),
    };
    let texts = jobs.iter().filter(|job| job.language == Language::Jvmc).map(read);
    let texts = texts.collect::<Result<Vec<_>, _>>()?;
    Ok(syntax::parse_as_written(texts.iter().map(|(path, bytes)| (&**path, &**bytes))))
}

/// Shows the errors that leave nothing to assemble, and says whether there were any.
fn report_errors(files: &[ParsedFile], console: &mut Console) -> Result<bool, Failure> {
    if files.iter().flat_map(ParsedFile::all_errors).all(syntax::leaves_code_whole) {
        return Ok(false);
    }
    for file in files {
        let subject = Subject { source: &file.source.path, class: None, file: Some(&file.source) };
        file.errors.iter().try_for_each(|error| console.diagnose(error, subject))?;
        for ParsedClass { class, errors, .. } in &file.classes {
            let subject = Subject::class(&file.source.path, class);
            errors.iter().try_for_each(|error| console.diagnose(error, subject))?;
        }
    }
    Ok(true)
}
