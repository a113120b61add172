//! Reporting the outcome of each class, which the commands that give verdicts share.
//!
//! A [`Presenter`] turns outcomes into text on any thread. A [`Ledger`] writes that in order, and
//! adds it up.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};

use clap::{Args, ValueEnum, ValueHint};
use rustc_hash::FxHashSet;

use super::baseline::{Baseline, Known};
use super::{Console, Failure, Status};
use crate::check::Outcome;
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::report::{
    self, Finding, Groups, Look, Notation, Subject, Totals, counted, github, json,
};

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(super) struct OutputOptions {
    /// How to print the results
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Fail where a verdict needs a missing class, instead of listing an assumption
    #[arg(long)]
    pub(super) strict: bool,
    /// Leave out warnings, assumptions and progress
    #[arg(long, short)]
    pub(super) quiet: bool,
    /// Where `--format github` looks for the sources of class files
    #[arg(long, value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    #[arg(default_values = ["src/main/java", "src/main/kotlin", "src/main/scala", "src"])]
    source_root: Vec<PathBuf>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
enum Format {
    /// For people
    #[default]
    Text,
    /// JSON Lines, one object for each class
    Json,
    /// Text, and an annotation for GitHub Actions with each error
    Github,
}

pub(super) struct Presenter {
    options: OutputOptions,
    /// `None` when only verdicts are wanted.
    notation: Option<Notation>,
    baseline: Baseline,
    look: Look,
    error_look: Look,
}

/// One class, ready to be written.
pub(super) struct Presented {
    /// Without its class and typings.
    outcome: Outcome,
    /// Its typings, or its line of JSON.
    answer: String,
    messages: Vec<Message>,
    excused: Vec<Known>,
}

struct Message {
    code: ErrorCode,
    /// What a warning has in common with its repeats in other classes.
    warning: Option<(ErrorCode, String)>,
    body: Body,
    annotation: String,
}

enum Body {
    Text(String),
    /// It waits for the end of the run, to be shown with the others of its topic.
    Grouped(Finding),
}

impl Presented {
    pub(super) fn is_accepted(&self) -> bool {
        self.outcome.verdict().is_accepted()
    }
}

impl Presenter {
    pub(super) fn new(
        options: OutputOptions,
        notation: Option<Notation>,
        baseline: Baseline,
        console: &Console,
    ) -> Self {
        Self { options, notation, baseline, look: console.look, error_look: console.error_look }
    }

    pub(super) fn present(&self, mut outcome: Outcome) -> Presented {
        if self.options.strict {
            outcome.refuse_assumptions();
        }
        let excuse =
            |error| Some(Known::of(error, &outcome)).filter(|it| self.baseline.excuses(it));
        let excuses: Vec<_> = outcome.errors().map(excuse).collect();
        let mut messages = Vec::new();
        let answer = if self.options.format == Format::Json {
            self.json(&outcome, &excuses)
        } else {
            let warnings = outcome.warnings().filter(|_| !self.options.quiet);
            let errors = outcome.errors().zip(&excuses).filter(|(_, excuse)| excuse.is_none());
            let shown = warnings.chain(errors.map(|(error, _)| error));
            messages.extend(shown.map(|error| self.message(error, &outcome)));
            self.notation.map(|it| report::typings(&outcome, it, self.look)).unwrap_or_default()
        };
        let outcome = Outcome { class: None, typings: Vec::new(), ..outcome };
        Presented { outcome, answer, messages, excused: excuses.into_iter().flatten().collect() }
    }

    fn json(&self, outcome: &Outcome, excuses: &[Option<Known>]) -> String {
        let mut object = json::Class::of(outcome);
        object.methods = self.notation.map(|notation| json::methods(outcome, notation));
        for (error, excuse) in object.errors.iter_mut().zip(excuses) {
            error.known = excuse.is_some();
        }
        json::line(&object)
    }

    fn message(&self, error: &Diagnostic, outcome: &Outcome) -> Message {
        let subject = Subject::of(outcome);
        let body = match outcome.class.clone().filter(|_| error.topic.is_some()) {
            Some(class) => Body::Grouped(Finding {
                error: error.clone(),
                source: outcome.source.clone(),
                class,
            }),
            None => Body::Text(report::diagnostic(error, subject, self.error_look)),
        };
        let annotate = || github::annotation(error, subject, self.source_file(subject).as_deref());
        Message {
            code: error.code,
            warning: error.is_warning().then(|| (error.code, error.message.clone())),
            body,
            annotation: (self.options.format == Format::Github).then(annotate).unwrap_or_default(),
        }
    }

    /// The file that the lines of a class refer to, if it can be found.
    fn source_file(&self, subject: Subject) -> Option<String> {
        if subject.file.is_some() {
            return Some(subject.source.to_owned());
        }
        let relative = github::source_path(subject.class?)?;
        // A class file chooses this path, and must not lead out of the roots.
        let is_plain =
            Path::new(&relative).components().all(|it| matches!(it, Component::Normal(_)));
        let mut candidates = self.options.source_root.iter().map(|root| root.join(&relative));
        candidates.find(|path| is_plain && path.is_file()).map(|path| path.display().to_string())
    }
}

pub(super) struct Ledger<'a> {
    presenter: &'a Presenter,
    pub(super) console: &'a mut Console,
    totals: Totals,
    groups: Groups,
    excused: BTreeSet<Known>,
    warnings: FxHashSet<(ErrorCode, String)>,
    repeated_warnings: usize,
    has_answered: bool,
    has_failed: bool,
}

impl<'a> Ledger<'a> {
    pub(super) fn new(presenter: &'a Presenter, console: &'a mut Console) -> Self {
        console.is_workflow = presenter.options.format == Format::Github;
        Self {
            presenter,
            console,
            totals: Totals::default(),
            groups: Groups::default(),
            excused: BTreeSet::new(),
            warnings: FxHashSet::default(),
            repeated_warnings: 0,
            has_answered: false,
            has_failed: false,
        }
    }

    pub(super) fn record(&mut self, class: Presented) -> Result<(), Failure> {
        self.totals.add(&class.outcome);
        self.has_failed |= class.outcome.errors().count() > class.excused.len();
        self.excused.extend(class.excused);
        if !class.answer.is_empty() {
            if self.has_answered && self.presenter.options.format != Format::Json {
                self.console.print("\n")?;
            }
            self.has_answered = true;
            self.console.print(&class.answer)?;
        }
        for Message { code, warning, body, annotation } in class.messages {
            if warning.is_some_and(|warning| !self.warnings.insert(warning)) {
                self.repeated_warnings += 1;
            } else {
                self.console.print_command(&annotation)?;
                match body {
                    Body::Text(text) => self.console.show_diagnostic(code, &text)?,
                    Body::Grouped(finding) => self.groups.add(finding),
                }
            }
        }
        Ok(())
    }

    /// Writes the baseline, the grouped errors, the notes and the totals. `is_whole` says that no
    /// class was left out.
    pub(super) fn finish(self, is_whole: bool) -> Result<Status, Failure> {
        let Presenter { options, notation, baseline, look, error_look } = self.presenter;
        baseline.save(&self.excused)?;
        for (code, text) in self.groups.texts(*error_look) {
            self.console.show_diagnostic(code, &text)?;
        }
        if options.format != Format::Json {
            if !options.quiet {
                let stale = if is_whole { baseline.stale(&self.excused) } else { 0 };
                self.console.eprint(&self.notes(stale))?;
            }
            match notation {
                None => self.console.print(&self.totals.line(*look))?,
                // Standard output has only the types. One file's totals would be noise.
                Some(_) if self.totals.has_several_sources() => {
                    self.console.eprint(&self.totals.line(*error_look))?;
                }
                Some(_) => {}
            }
        }
        Ok(Status::accepted_if(!self.has_failed))
    }

    fn notes(&self, stale: usize) -> String {
        let note = |count, one, many, what| match count {
            0 => String::new(),
            _ => format!("note: {} {what}\n", counted(count, one, many)),
        };
        let Presenter { options, error_look, .. } = self.presenter;
        let assumptions = (!options.strict).then(|| self.totals.assumptions(*error_look));
        assumptions.unwrap_or_default()
            + &self.groups.note()
            + &note(self.repeated_warnings, "repeat", "repeats", "of a warning left out")
            + &note(self.excused.len(), "failure is", "failures are", "in the baseline")
            + &note(
                stale,
                "entry",
                "entries",
                "of the baseline can go: `--write-baseline` renews it",
            )
    }
}
