//! Inputs and class paths: from what the user names to classes that can be read.
//!
//! [`jobs`] lists what is to be checked without reading it. [`libraries`] gives the classes that
//! are only consulted.

mod argument_file;
mod class_path;
mod files;
mod jdk;
mod job;
mod modules;
mod rebuild;
mod shelf;
mod unpack;

use std::io;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

pub(crate) use job::{Job, Language};
pub(crate) use rebuild::Replacements;

use self::jdk::Jdk;
use crate::bytecode::Release;
use crate::hierarchy::Library;
use crate::limits::Limits;

/// Why a run cannot start. What is wrong inside a file is not one of these: it becomes a
/// [`Job`] that fails.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("cannot read `{}`: {cause}", path.display())]
    Unreadable { path: PathBuf, cause: io::Error },
    #[error("`{}` is not a `.jvmc` file, a class file or an archive", .0.display())]
    UnknownKind(PathBuf),
    #[error("`{}` is not a JDK: it has no `lib/modules`, `jmods` or `rt.jar`", .0.display())]
    NotAJdk(PathBuf),
    #[error("`{}` is not a JDK: it has no `java.lang.Object` that can be read", .0.display())]
    NoObject(PathBuf),
    #[error("there is no class among the inputs")]
    NoClass,
}

impl Error {
    fn at(path: &Path) -> impl FnOnce(io::Error) -> Self {
        |cause| Self::Unreadable { path: path.to_owned(), cause }
    }
}

/// Every class file and `.jvmc` file in `inputs`, in their order. There may be none.
pub(crate) fn jobs(inputs: &[PathBuf], limits: &Limits) -> Result<Vec<Job>, Error> {
    let files = files::find(inputs)?;
    let list = |file: &files::Found| file.jobs(limits);
    // One file is not worth starting threads for.
    let lists: Vec<_> = match &files[..] {
        [file] => vec![list(file)],
        files => {
            crate::threads::start();
            files.par_iter().map(list).collect()
        }
    };
    let mut jobs = Vec::with_capacity(lists.iter().flatten().map(Vec::len).sum());
    for list in lists {
        jobs.extend(list?);
    }
    Ok(jobs)
}

/// The jobs of a file that is already in memory, whose kind is told by its contents.
pub(crate) fn jobs_in(source: &str, bytes: Vec<u8>, limits: &Limits) -> Vec<Job> {
    files::buffer_jobs(source, bytes, None, limits)
}

/// What to consult after the inputs, in order: the `class_paths`, each as `java -cp` takes it,
/// and a JDK. Without `jdk`, one is looked for when a class is first wanted from it. It stands
/// for `release`, if that is given.
pub(crate) fn libraries(
    class_paths: &[impl AsRef<std::ffi::OsStr>],
    jdk: Option<&Path>,
    release: Option<Release>,
    limits: &Limits,
) -> Result<Vec<Box<dyn Library>>, Error> {
    let jdk = Jdk::new(jdk, release, limits)?;
    let (by_path, by_bytes) = class_path::open(class_paths, &jdk, limits)?;
    Ok(vec![Box::new(by_path), Box::new(jdk), Box::new(by_bytes)])
}
