//! `-o` for the commands that write one file for each class.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::{Console, Failure};
use crate::bytecode::Name;
use crate::output::{self, Batch};
use crate::report::escape;

/// What a file's name says that it holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    Class,
    Text,
    Archive,
}

impl Ending {
    /// A path that has one is never taken for a new folder.
    pub(super) fn of(path: &Path) -> Option<Self> {
        match path.extension().filter(|_| !path.is_dir())?.to_str()? {
            "class" => Some(Self::Class),
            "jvmc" | "txt" => Some(Self::Text),
            "jar" | "jmod" | "war" | "zip" => Some(Self::Archive),
            _ => None,
        }
    }
}

/// A folder laid out by package, or a single file. Nothing is there until the commit.
pub(super) struct Destination {
    path: PathBuf,
    ending: &'static str,
    /// The contents so far, when `path` is a single file.
    single: Option<Vec<u8>>,
    batch: Batch,
    classes: usize,
    /// The files that are there already, without links.
    replaced: FxHashSet<PathBuf>,
}

impl Destination {
    pub(super) fn new(path: PathBuf, ending: &'static str) -> Result<Self, Failure> {
        let is_single = !path.is_dir() && path.extension().is_some_and(|it| it == ending);
        let single = is_single.then(Vec::new);
        if !is_single && (Ending::of(&path).is_some() || path.is_file()) {
            return Err(Failure::new(format!(
                "`{}` is neither a folder nor a `.{ending}` file",
                path.display()
            )));
        }
        let replaced = path.canonicalize().into_iter().collect();
        Ok(Self { batch: Batch::new(&path), path, ending, single, classes: 0, replaced })
    }

    pub(super) fn add(&mut self, class: Name, bytes: &[u8]) -> Result<(), Failure> {
        self.classes += 1;
        let Some(contents) = &mut self.single else {
            let name = format!("{}.{}", class.as_str(), self.ending);
            self.replaced.extend(self.path.join(&name).canonicalize());
            return Ok(self.batch.add(&name, bytes)?);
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

    pub(super) fn replaces(&self, file: &str) -> bool {
        Path::new(file).canonicalize().is_ok_and(|file| self.replaced.contains(&file))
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
        let is_into_input = matches!(error, output::Error::IntoInput(_));
        let help = is_into_input.then(|| "name a folder elsewhere, or the input itself".to_owned());
        Self { help, ..Self::new(error) }
    }
}
