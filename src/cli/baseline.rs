//! A file of known failures, so that a build fails only on new ones.

use std::collections::BTreeSet;
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use serde::{Deserialize, Serialize};

use super::Failure;
use crate::check::Outcome;
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::output;
use crate::report::{Subject, json};

#[derive(Args, Default)]
#[command(next_help_heading = "Baseline")]
pub(super) struct BaselineOptions {
    /// Let the failures that this file lists pass
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    baseline: Option<PathBuf>,
    /// Record every failure in this file, and let them pass
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    #[arg(conflicts_with_all = ["baseline", "classes", "methods"])]
    write_baseline: Option<PathBuf>,
}

/// One line of the file. It has no offset, line, message or version of a jar, because an
/// unrelated change moves those.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Known {
    /// The class's name, or the name of its entry or file if it has none.
    class: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    method: Option<String>,
    code: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    about: Option<String>,
}

pub(super) enum Baseline {
    Read(BTreeSet<Known>),
    Written(PathBuf),
}

impl Known {
    pub(super) fn of(error: &Diagnostic, outcome: &Outcome) -> Self {
        let entry = outcome.source.rsplit("!/").next().unwrap_or_default();
        Self {
            class: outcome.name.map_or(entry, |name| name.as_str()).to_owned(),
            method: Subject::of(outcome).signature(error),
            code: error.code.to_string(),
            about: error.about.clone(),
        }
    }
}

impl BaselineOptions {
    pub(super) fn open(self) -> Result<Baseline, Failure> {
        let Some(path) = self.write_baseline else {
            let known = self.baseline.as_deref().map(read).transpose()?;
            return Ok(Baseline::Read(known.unwrap_or_default()));
        };
        // With the file's name left out, the first input would be taken for it and destroyed.
        if !fs::metadata(&path).is_err_and(|error| error.kind() == ErrorKind::NotFound) {
            read(&path).map_err(|failure| failure.with_help("only a baseline is overwritten"))?;
        }
        Ok(Baseline::Written(path))
    }
}

fn read(path: &Path) -> Result<BTreeSet<Known>, Failure> {
    let refuse =
        |why: String| Failure::new(format!("cannot read the baseline `{}`: {why}", path.display()));
    let text = fs::read_to_string(path).map_err(|error| refuse(error.to_string()))?;
    let entries =
        serde_json::Deserializer::from_str(text.trim_start_matches('\u{feff}')).into_iter();
    entries.collect::<Result<_, _>>().map_err(|error| refuse(error.to_string()))
}

impl Baseline {
    pub(super) fn excuses(&self, failure: &Known) -> bool {
        match self {
            Self::Read(known) => known.contains(failure),
            Self::Written(_) => true,
        }
    }

    /// A run that does not link cannot tell which linkage errors are gone.
    pub(super) fn without_linking(mut self) -> Self {
        if let Self::Read(known) = &mut self {
            let codes = ErrorCode::ALL.iter().filter(|code| code.is_of_linking());
            let codes: Vec<_> = codes.map(ErrorCode::to_string).collect();
            known.retain(|entry| !codes.contains(&entry.code));
        }
        self
    }

    /// The entries that no failure of this run matches.
    pub(super) fn stale(&self, failures: &BTreeSet<Known>) -> usize {
        match self {
            Self::Read(known) => known.difference(failures).count(),
            Self::Written(_) => 0,
        }
    }

    pub(super) fn save(&self, failures: &BTreeSet<Known>) -> Result<(), Failure> {
        let Self::Written(path) = self else { return Ok(()) };
        Ok(output::replace(path, failures.iter().map(json::line).collect::<String>().as_bytes())?)
    }
}
