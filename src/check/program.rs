//! The inputs of a run, listed but not yet read.

use std::sync::Arc;

use indicatif::ProgressBar;

use super::{Outcome, parallel};
use crate::bytecode::Class;
use crate::classfile::Reading;
use crate::hierarchy::Library;
use crate::limits::Limits;
use crate::load::{self, Job, Language};
use crate::syntax::{self, ParsedClass, ParsedFile};

pub(crate) struct Program {
    pub(super) units: Vec<Unit>,
    pub(super) libraries: Arc<[Box<dyn Library>]>,
    pub(crate) limits: Limits,
    /// Whether the user named the release, which makes a class for another one an error.
    pub(crate) is_release_stated: bool,
    /// Advanced for each class of each pass. It is hidden unless a command replaces it.
    pub(crate) progress: ProgressBar,
}

/// What gets one verdict.
pub(super) enum Unit {
    ClassFile(Job),
    /// A class of a `.jvmc` file, or that file's errors. The files form one program, so they are
    /// parsed together and kept.
    Text(Box<Outcome>),
}

impl Program {
    pub(crate) fn new(
        jobs: Vec<Job>,
        libraries: Vec<Box<dyn Library>>,
        limits: Limits,
    ) -> Result<Self, load::Error> {
        let texts = jobs.iter().filter(|job| job.language == Language::Jvmc);
        let mut parsed = parse(texts).into_iter();
        let mut units = Vec::with_capacity(jobs.len());
        for job in jobs {
            match job.language {
                Language::ClassFile => units.push(Unit::ClassFile(job)),
                Language::Jvmc => {
                    let outcomes = parsed.next().into_iter().flatten();
                    units.extend(outcomes.map(|outcome| Unit::Text(outcome.into())));
                }
            }
        }
        if units.is_empty() {
            return Err(load::Error::NoClass);
        }
        let (libraries, progress) = (libraries.into(), ProgressBar::hidden());
        Ok(Self { units, libraries, limits, is_release_stated: false, progress })
    }

    /// How many verdicts there will be, without a selection.
    pub(crate) fn len(&self) -> usize {
        self.units.len()
    }

    /// Drops it without waiting.
    pub(crate) fn discard(self) {
        let count = self.len();
        parallel::discard(self.units, count);
    }

    pub(crate) fn has_class_files(&self) -> bool {
        self.units.iter().any(|unit| matches!(unit, Unit::ClassFile(_)))
    }

    pub(super) fn has_text(&self) -> bool {
        self.units.iter().any(|unit| matches!(unit, Unit::Text(_)))
    }

    /// A pass over every unit that keeps only a little of each.
    pub(super) fn survey<T: Send>(&self, work: impl Fn(&Unit) -> T + Sync) -> Vec<T> {
        self.begin("reading", self.len());
        parallel::map(self.units.iter().collect(), |unit| {
            self.progress.inc(1);
            work(unit)
        })
    }

    /// A pass whose results are handed on in order, as they are made.
    pub(super) fn stream<I: Send, T: Send, E>(
        &self,
        items: impl ExactSizeIterator<Item = I>,
        work: impl Fn(I) -> T + Sync,
        mut sink: impl FnMut(T) -> Result<(), E>,
    ) -> Result<(), E> {
        self.begin("checking", items.len());
        let result = parallel::stream(items, work, |result| {
            self.progress.inc(1);
            sink(result)
        });
        self.progress.finish_and_clear();
        result
    }

    fn begin(&self, pass: &'static str, classes: usize) {
        self.progress.reset();
        self.progress.set_length(classes as u64);
        self.progress.set_message(pass);
    }
}

/// For each `.jvmc` file: its errors that lie in no class, if there are any, and then its classes.
fn parse<'a>(jobs: impl Iterator<Item = &'a Job>) -> Vec<Vec<Outcome>> {
    let texts: Vec<_> = jobs.map(|job| (job.source(), job.read())).collect();
    let files = texts.iter().map(|(path, bytes)| (&**path, bytes.as_deref().unwrap_or_default()));
    let outcomes = |(parsed, (source, bytes)): (ParsedFile, (String, Result<_, _>))| {
        let blank = Outcome { source, file: Some(parsed.source), ..Outcome::default() };
        let errors: Vec<_> = bytes.err().into_iter().chain(parsed.errors).collect();
        let stray = (!errors.is_empty()).then(|| Outcome { diagnostics: errors, ..blank.clone() });
        let classes =
            parsed.classes.into_iter().map(|ParsedClass { class, annotations, errors }| Outcome {
                annotations: annotations.into(),
                name: Some(class.name),
                class: Some(Arc::new(Class { implied_major: Some(class.major()), ..class })),
                diagnostics: errors,
                ..blank.clone()
            });
        stray.into_iter().chain(classes).collect()
    };
    syntax::parse(files).into_iter().zip(texts).map(outcomes).collect()
}

impl Unit {
    pub(super) fn source(&self) -> String {
        match self {
            Self::ClassFile(job) => job.source(),
            Self::Text(outcome) => outcome.source.clone(),
        }
    }

    /// The source of its archive, or else its own.
    pub(super) fn origin(&self) -> &str {
        match self {
            Self::ClassFile(job) => job.origin(),
            Self::Text(outcome) => &outcome.source,
        }
    }

    /// The Java release that a class of a multi-release jar is for.
    pub(super) fn release(&self) -> Option<u16> {
        match self {
            Self::ClassFile(job) => job.release(),
            Self::Text(_) => None,
        }
    }

    /// The class, with a class file decoded by `decode`. Its `source` may be left empty.
    pub(super) fn read(&self, decode: impl FnOnce(&[u8]) -> Reading) -> Outcome {
        let job = match self {
            Self::ClassFile(job) => job,
            Self::Text(outcome) => return Outcome::clone(outcome),
        };
        match job.read().map(|bytes| decode(&bytes)) {
            Ok(Reading { name, class, diagnostics }) => {
                Outcome { name, class: class.map(Arc::new), diagnostics, ..Outcome::default() }
            }
            Err(error) => Outcome { diagnostics: vec![error], ..Outcome::default() },
        }
    }
}
