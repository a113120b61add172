//! `-o` for the commands that write one file for each class.

use std::path::{Path, PathBuf};

use super::{Console, Failure};
use crate::bytecode::Name;
use crate::output::{self, Batch};
use crate::report::escape;

/// Endings that name a file, and so are not taken for a new folder.
const FILE_ENDINGS: [&str; 5] = ["class", "jvmc", "jar", "jmod", "zip"];

/// A folder laid out by package, or a single file. Nothing is there until the commit.
pub(super) struct Destination {
    path: PathBuf,
    ending: &'static str,
    /// The contents so far, when `path` is a single file.
    single: Option<Vec<u8>>,
    batch: Batch,
    classes: usize,
}

impl Destination {
    pub(super) fn new(path: PathBuf, ending: &'static str) -> Result<Self, Failure> {
        let has =
            |path: &Path, ending| !path.is_dir() && path.extension().is_some_and(|it| it == ending);
        let single = has(&path, ending).then(Vec::new);
        if single.is_none() && FILE_ENDINGS.into_iter().any(|other| has(&path, other)) {
            return Err(Failure::new(format!(
                "`{}` is neither a folder nor a `.{ending}` file",
                path.display()
            )));
        }
        Ok(Self { path, ending, single, batch: Batch::default(), classes: 0 })
    }

    pub(super) fn add(&mut self, class: Name, bytes: &[u8]) -> Result<(), Failure> {
        self.classes += 1;
        let Some(contents) = &mut self.single else {
            let name = format!("{}.{}", class.as_str(), self.ending);
            return Ok(self.batch.add(&self.path, &name, bytes)?);
        };
        if self.classes > 1 {
            if self.ending == "class" {
                let failure =
                    Failure::new(format!("`{}` can hold only one class", self.path.display()));
                return Err(failure.with_help("name a folder, or choose one with `--class`"));
            }
            contents.push(b'\n');
        }
        contents.extend(bytes);
        Ok(())
    }

    pub(super) fn commit(self, console: &mut Console) -> Result<(), Failure> {
        match self.single {
            Some(contents) => output::replace(&self.path, &contents)?,
            None => self.batch.commit()?,
        }
        let (noun, path) =
            (if self.classes == 1 { "class" } else { "classes" }, self.path.display().to_string());
        console.eprint(&format!("wrote {} {noun} to `{}`\n", self.classes, escape::terminal(&path)))
    }
}

impl From<output::Error> for Failure {
    fn from(error: output::Error) -> Self {
        Self::new(error)
    }
}
