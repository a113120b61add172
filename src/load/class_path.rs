//! `--classpath`, in the forms that `java` takes.

use std::ffi::OsStr;
use std::panic::resume_unwind;
use std::path::{Component, Path, PathBuf};
use std::sync::OnceLock;
use std::{env, fs, thread};

use rustc_hash::{FxHashMap, FxHashSet};

use super::files::{self, Kind};
use super::shelf::{Shelf, definition_named, header_named};
use super::{Error, Jdk, Job, Language};
use crate::bytecode::Name;
use crate::classfile;
use crate::hierarchy::{Definition, Header, Library, Platform};
use crate::limits::Limits;

/// Finds a class where its name says it is, as a JVM does.
pub(super) struct ByPath {
    /// Each with its path as it was given.
    places: Vec<(String, Place)>,
    limits: Limits,
}

enum Place {
    Folder(PathBuf),
    Archive(Box<Shelf>),
}

/// Finds a class wherever it lies on the class path. That takes reading all of it, so this is
/// asked last, about classes that would otherwise be missing.
pub(super) struct ByBytes {
    paths: Vec<PathBuf>,
    index: OnceLock<FxHashMap<Name, Job>>,
    limits: Limits,
}

pub(super) fn open(
    class_paths: &[impl AsRef<OsStr>],
    jdk: &Jdk,
    limits: &Limits,
) -> Result<(ByPath, ByBytes), Error> {
    let mut paths = Vec::new();
    for class_path in class_paths {
        paths.extend(elements(class_path.as_ref())?);
    }
    let mut by_path = ByPath { places: Vec::new(), limits: *limits };
    let mut seen = FxHashSet::default();
    for path in &paths {
        // As in a JVM, what a manifest names comes right after its jar, and need not be there.
        let mut pending = by_path.add(path, jdk, &mut seen)?;
        while let Some(path) = pending.pop() {
            pending.extend(by_path.add(&path, jdk, &mut seen).unwrap_or_default());
        }
    }
    Ok((by_path, ByBytes { paths, index: OnceLock::new(), limits: *limits }))
}

impl ByPath {
    /// Returns the paths of the manifest's `Class-Path`, the last first.
    fn add(
        &mut self,
        path: &Path,
        jdk: &Jdk,
        seen: &mut FxHashSet<PathBuf>,
    ) -> Result<Vec<PathBuf>, Error> {
        let real = fs::canonicalize(path).map_err(Error::at(path))?;
        if !seen.insert(real.clone()) {
            return Ok(Vec::new());
        }
        if real.is_dir() {
            self.places.push((files::source_of(path), Place::Folder(real)));
            return Ok(Vec::new());
        }
        // A lone class file is found by its bytes.
        if Kind::of_path(path) == Some(Kind::Single(Language::ClassFile)) {
            return Ok(Vec::new());
        }
        let shelf = Shelf::open(path, || jdk.release(), &self.limits).map_err(Error::at(path))?;
        let urls = shelf.attribute("Class-Path").unwrap_or_default().split_whitespace();
        let named = urls.rev().map(|url| real.with_file_name(url_path(url))).collect();
        self.places.push((files::source_of(path), Place::Archive(Box::new(shelf))));
        Ok(named)
    }

    fn read_in_folder(&self, folder: &Path, name: Name) -> Option<Vec<u8>> {
        let relative = PathBuf::from(format!("{}.class", name.as_str()));
        // A name comes from an input, and must not lead out of the folder.
        relative.components().all(|part| matches!(part, Component::Normal(_))).then_some(())?;
        let path = folder.join(relative);
        let file = fs::metadata(&path).ok().filter(fs::Metadata::is_file)?;
        self.limits.check_class_size(file.len()).ok()?;
        fs::read(path).ok()
    }
}

impl Library for ByPath {
    fn find(&self, name: Name) -> Option<Header> {
        self.places.iter().find_map(|(_, place)| match place {
            Place::Folder(folder) => header_named(name, &self.read_in_folder(folder, name)?),
            Place::Archive(shelf) => shelf.find(name),
        })
    }

    fn definitions(&self, name: Name) -> Vec<Definition> {
        let definitions = self.places.iter().filter_map(|(origin, place)| match place {
            Place::Folder(folder) => {
                definition_named(name, &self.read_in_folder(folder, name)?, origin)
            }
            Place::Archive(shelf) => shelf.definition(name, origin),
        });
        definitions.collect()
    }
}

impl ByBytes {
    fn build_index(&self) -> FxHashMap<Name, Job> {
        let files = self.paths.iter().flat_map(|path| files::walk(path).flatten());
        let jobs = files.flat_map(|file| files::file_jobs(&file, &self.limits)).flatten();
        let is_class = |job: &Job| job.language == Language::ClassFile && job.release().is_none();
        let jobs: Vec<_> = jobs.filter(is_class).collect();
        let name = |job: &Job| classfile::name_of(&job.read().ok()?);
        // Not on `rayon`: a thread that waited for it could take up work that needs this index.
        let share = jobs.len().div_ceil(crate::threads::count()).max(1);
        let names_of = |jobs: &[Job]| jobs.iter().map(name).collect::<Vec<_>>();
        let names: Vec<_> = thread::scope(|scope| {
            let start = |jobs| thread::Builder::new().spawn_scoped(scope, move || names_of(jobs));
            // The first share is read here, and so is any whose thread does not start.
            let others: Vec<_> = jobs.chunks(share).skip(1).map(|it| start(it).ok()).collect();
            let shares = jobs.chunks(share).zip(std::iter::once(None).chain(others));
            let read = shares.flat_map(|(jobs, thread)| match thread {
                Some(thread) => thread.join().unwrap_or_else(|it| resume_unwind(it)),
                None => names_of(jobs),
            });
            read.collect()
        });
        // From the last, so that the first of a name stands.
        names.into_iter().zip(jobs).rev().filter_map(|(name, job)| Some((name?, job))).collect()
    }
}

impl Library for ByBytes {
    fn find(&self, name: Name) -> Option<Header> {
        let job = self.index.get_or_init(|| self.build_index()).get(&name)?;
        header_named(name, &job.read().ok()?)
    }

    /// Only once `find` has had to read the class path.
    fn definitions(&self, name: Name) -> Vec<Definition> {
        let job = self.index.get().and_then(|index| index.get(&name));
        Vec::from_iter(job.and_then(|job| definition_named(name, &job.read().ok()?, job.origin())))
    }
}

/// The folders and archives that one `--classpath` stands for.
fn elements(class_path: &OsStr) -> Result<Vec<PathBuf>, Error> {
    let lists = match class_path.to_str().and_then(|text| text.strip_prefix('@')) {
        Some(file) => {
            let text = fs::read_to_string(file).map_err(Error::at(Path::new(file)))?;
            super::argument_file::class_paths(&text).into_iter().map(Into::into).collect()
        }
        None => vec![class_path.to_owned()],
    };
    let mut paths = Vec::new();
    for path in lists.iter().flat_map(env::split_paths) {
        match path.file_name() {
            Some(name) if name == "*" => paths.extend(jars_beside(&path)?),
            _ if path.as_os_str().is_empty() => {}
            _ => paths.push(path),
        }
    }
    Ok(paths)
}

/// What `FOLDER/*` stands for. `java` leaves their order open; here it is that of their names.
fn jars_beside(star: &Path) -> Result<Vec<PathBuf>, Error> {
    let folder = star.parent().filter(|folder| !folder.as_os_str().is_empty());
    files::with_extension(folder.unwrap_or(Path::new(".")), "jar")
}

/// The path of a relative or `file:` URL.
fn url_path(url: &str) -> String {
    let mut parts = url.strip_prefix("file:").unwrap_or(url).split('%');
    let mut bytes = Vec::from(parts.next().unwrap_or_default());
    for part in parts {
        match part.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].iter().chain(&part.as_bytes()[2..])),
            None => bytes.extend(b"%".iter().chain(part.as_bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
