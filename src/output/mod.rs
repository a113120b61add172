//! Files that appear whole or not at all, and only where they are meant to.

mod access;
mod batch;
mod mirror;
mod staging;

use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

pub(crate) use batch::Batch;
pub(crate) use mirror::mirror;

use self::access::Models;
use self::staging::Staging;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("cannot write `{}`: {cause}", path.display())]
    Unwritable { path: PathBuf, cause: io::Error },
    #[error("cannot copy `{}`: {cause}", path.display())]
    Unreadable { path: PathBuf, cause: io::Error },
    #[error("`{0}` does not name a file inside the output folder")]
    Escapes(String),
    #[error("two outputs would both be `{}`", .0.display())]
    Collision(PathBuf),
    #[error("`{}` would be written into the input", .0.display())]
    IntoInput(PathBuf),
}

/// What a file is to hold.
#[derive(Clone, Copy)]
pub(crate) enum Contents<'a> {
    New(&'a [u8]),
    /// A new version of the file at `source`, whose permissions it gets.
    Changed {
        source: &'a Path,
        bytes: &'a [u8],
    },
    /// A copy of a file, with its permissions and its time.
    Copy(&'a Path),
}

/// Writes one file at a path that the user gave.
pub(crate) fn replace(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    write(path, Contents::New(bytes))
}

/// Like [`replace`]. A copy of a file onto itself leaves it untouched.
pub(crate) fn write(path: &Path, contents: Contents<'_>) -> Result<(), Error> {
    let real = link_target(path);
    if matches!(contents, Contents::Copy(source) if resolved(source) == real) {
        return Ok(());
    }
    let mut source = contents.open()?;
    let mut write = || {
        // A device or a pipe is written to, never replaced.
        if fs::metadata(path).is_ok_and(|old| !old.is_file()) {
            return io::copy(&mut source.reader, &mut File::create(path)?).map(drop);
        }
        let staging = Staging::new(real.parent().unwrap_or(&real), None)?;
        let staged = staging.folder().join("file");
        source.write(&staging, &staged, &real)?.sync_all()?;
        let _unstoppable = staging::hold_signals();
        fs::rename(staged, &real)
    };
    write().map_err(unwritable(path))
}

/// [`Contents`] that are ready to be read.
struct Source<'a> {
    reader: Box<dyn Read + 'a>,
    metadata: Option<Metadata>,
    keeps_time: bool,
}

impl<'a> Contents<'a> {
    fn open(self) -> Result<Source<'a>, Error> {
        let metadata = |path| fs::metadata(path).map(Some).map_err(unreadable(path));
        let (reader, metadata): (Box<dyn Read>, _) = match self {
            Self::New(bytes) => (Box::new(bytes), None),
            Self::Changed { source, bytes } => (Box::new(bytes), metadata(source)?),
            Self::Copy(path) => {
                (Box::new(File::open(path).map_err(unreadable(path))?), metadata(path)?)
            }
        };
        Ok(Source { reader, metadata, keeps_time: matches!(self, Self::Copy(_)) })
    }
}

impl Source<'_> {
    /// Writes the file `staged`, which will later be renamed to `destination`.
    fn write(&mut self, staging: &Staging, staged: &Path, destination: &Path) -> io::Result<File> {
        let replaced = fs::metadata(destination).ok().filter(Metadata::is_file);
        let models = Models { source: self.metadata.as_ref(), replaced: replaced.as_ref() };
        let mut file = staging.create(staged, |path| models.create_file(path))?;
        io::copy(&mut self.reader, &mut file)?;
        if let Some(source) = models.source.filter(|_| self.keeps_time) {
            // Not every file system has times that can be set.
            _ = source.modified().and_then(|time| file.set_modified(time));
        }
        models.apply(&file);
        Ok(file)
    }
}

/// The absolute path without links, as far as it exists.
fn resolved(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let real = |known: &Path| {
        let mut real = known.canonicalize().ok()?;
        real.extend(path.strip_prefix(known).ok()?);
        Some(real)
    };
    path.ancestors().find_map(real).unwrap_or_else(|| path.clone())
}

/// The file that `path` leads to, which need not exist yet. Writing there keeps a link a link.
fn link_target(path: &Path) -> PathBuf {
    const LONGEST_CHAIN: usize = 40;
    let follow = |link: &PathBuf| Some(resolved(&link.parent()?.join(link.read_link().ok()?)));
    let chain = std::iter::successors(Some(resolved(path)), follow);
    chain.take(LONGEST_CHAIN).last().expect("the chain has its start")
}

fn unwritable(path: &Path) -> impl FnOnce(io::Error) -> Error {
    |cause| Error::Unwritable { path: path.to_owned(), cause }
}

fn unreadable(path: &Path) -> impl FnOnce(io::Error) -> Error {
    |cause| Error::Unreadable { path: path.to_owned(), cause }
}
