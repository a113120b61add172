//! From paths to files, and what kind of input each file is.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;
use walkdir::WalkDir;

use super::job::{Content, escaped};
use super::{Error, Job, Language, jdk, unpack};
use crate::archive::{self, Blob};
use crate::classfile;
use crate::limits::Limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Single(Language),
    Archive,
}

const EXTENSIONS: [(&str, Kind); 7] = [
    ("class", Kind::Single(Language::ClassFile)),
    ("jvmc", Kind::Single(Language::Jvmc)),
    ("jar", Kind::Archive),
    ("jmod", Kind::Archive),
    ("war", Kind::Archive),
    ("ear", Kind::Archive),
    ("aar", Kind::Archive),
];

impl Kind {
    /// What the extension of a path says, in either case.
    pub(super) fn of_name(path: &[u8]) -> Option<Self> {
        let name = path.rsplit(|&byte| byte == b'/').next()?;
        // macOS keeps the metadata of `A.class` in `._A.class`.
        if name.starts_with(b"._") {
            return None;
        }
        let extension = &name[name.iter().rposition(|&byte| byte == b'.')? + 1..];
        let known = EXTENSIONS.iter().find(|(it, _)| it.as_bytes().eq_ignore_ascii_case(extension));
        known.map(|&(_, kind)| kind)
    }

    pub(super) fn of_path(path: &Path) -> Option<Self> {
        Self::of_name(path.file_name()?.as_encoded_bytes())
    }

    fn of_contents(blob: &Blob) -> Option<Self> {
        if blob.start().is_ok_and(|start| start == classfile::MAGIC) {
            return Some(Self::Single(Language::ClassFile));
        }
        archive::is_container(blob).then_some(Self::Archive)
    }
}

/// A file that was named, or found in a folder.
pub(super) enum Found {
    File(PathBuf),
    StandardInput,
}

/// The files of `inputs`. Those of a folder come in the order of their names.
pub(super) fn find(inputs: &[PathBuf]) -> Result<Vec<Found>, Error> {
    let mut files = Vec::new();
    for input in inputs {
        if input.as_os_str() == "-" {
            if !files.iter().any(|file| matches!(file, Found::StandardInput)) {
                files.push(Found::StandardInput);
            }
        } else if fs::metadata(input).map_err(Error::at(input))?.is_dir() {
            for file in walk(input) {
                files.push(Found::File(file?));
            }
        } else {
            files.push(Found::File(input.clone()));
        }
    }
    Ok(files)
}

/// The files under `folder` that are named like inputs. Links are followed, and a folder that
/// several lead to is entered once.
pub(super) fn walk(folder: &Path) -> impl Iterator<Item = Result<PathBuf, Error>> {
    let mut entered = FxHashSet::default();
    let is_new = move |entry: &walkdir::DirEntry| {
        !entry.file_type().is_dir()
            || fs::canonicalize(entry.path()).map_or(true, |path| entered.insert(path))
    };
    let is_input =
        |path: &Path| Kind::of_path(path).is_some() || jdk::is_only_copy_of_modules(path);
    let walk = WalkDir::new(folder).follow_links(true).sort_by_file_name();
    walk.into_iter().filter_entry(is_new).filter_map(move |entry| match entry {
        Ok(entry) => {
            (entry.file_type().is_file() && is_input(entry.path())).then(|| Ok(entry.into_path()))
        }
        Err(error) => {
            let path = error.path().unwrap_or(folder).to_owned();
            // A loop has no I/O error.
            let cause = error.into_io_error()?;
            let is_stray_link =
                path.is_symlink() && !path.is_dir() && Kind::of_path(&path).is_none();
            (!is_stray_link).then_some(Err(Error::Unreadable { path, cause }))
        }
    })
}

impl Found {
    pub(super) fn jobs(&self, limits: &Limits) -> Result<Vec<Job>, Error> {
        match self {
            Self::File(path) => file_jobs(path, limits),
            Self::StandardInput => stream_jobs(Path::new("-"), io::stdin().lock(), limits),
        }
    }
}

pub(super) fn source_of(path: &Path) -> String {
    escaped(path.as_os_str().as_encoded_bytes())
}

pub(super) fn file_jobs(path: &Path, limits: &Limits) -> Result<Vec<Job>, Error> {
    let file = File::open(path).map_err(Error::at(path))?;
    if !file.metadata().is_ok_and(|metadata| metadata.is_file()) {
        return stream_jobs(path, file, limits);
    }
    let blob = Blob::file(path).map_err(Error::at(path))?;
    let kind = Kind::of_path(path).or_else(|| Kind::of_contents(&blob));
    let kind = kind.ok_or_else(|| Error::UnknownKind(path.to_owned()))?;
    let content = Content::File(path.to_owned());
    Ok(jobs_of(&source_of(path), kind, blob, content, limits))
}

/// A pipe can be read only once, so it is kept.
fn stream_jobs(path: &Path, stream: impl Read, limits: &Limits) -> Result<Vec<Job>, Error> {
    let mut bytes = Vec::new();
    let mut stream = stream.take(limits.entry_size.saturating_add(1));
    stream.read_to_end(&mut bytes).map_err(Error::at(path))?;
    let source = source_of(path);
    Ok(match limits.check_entry_size(bytes.len() as u64) {
        Ok(()) => buffer_jobs(&source, bytes, Kind::of_path(path), limits),
        Err(error) => vec![Job::whole(&source, Language::ClassFile, Content::Refused(error))],
    })
}

pub(super) fn buffer_jobs(
    source: &str,
    bytes: Vec<u8>,
    kind: Option<Kind>,
    limits: &Limits,
) -> Vec<Job> {
    let blob = Blob::memory(bytes);
    let kind = kind.or_else(|| Kind::of_contents(&blob)).unwrap_or(Kind::Single(Language::Jvmc));
    jobs_of(source, kind, blob.clone(), Content::Buffer(blob), limits)
}

/// `blob` and `whole` are the same bytes: the first to be read in parts, the second at once.
fn jobs_of(source: &str, kind: Kind, blob: Blob, whole: Content, limits: &Limits) -> Vec<Job> {
    let (language, fits) = match kind {
        Kind::Archive => return unpack::jobs(source, blob, limits),
        Kind::Single(language @ Language::Jvmc) => (language, limits.check_entry_size(blob.len())),
        Kind::Single(language) => (language, limits.check_class_size(blob.len())),
    };
    vec![match fits {
        Ok(()) => Job::whole(source, language, whole),
        Err(error) => Job::whole(source, Language::ClassFile, Content::Refused(error)),
    }]
}

/// The files directly in `folder` that have this extension, in the order of their names.
pub(super) fn with_extension(folder: &Path, extension: &str) -> Result<Vec<PathBuf>, Error> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder).map_err(Error::at(folder))? {
        let path = entry.map_err(Error::at(folder))?.path();
        let is_named = path.extension().is_some_and(|it| it.eq_ignore_ascii_case(extension));
        if is_named && Kind::of_path(&path).is_some() {
            paths.push(path);
        }
    }
    paths.sort();
    Ok(paths)
}
