//! From an archive to the jobs of its classes, through the archives inside it.

use std::sync::Arc;

use super::files::Kind;
use super::job::{Content, entry_source, unreadable};
use super::{Job, Language};
use crate::archive::{Blob, Directory, Entry, Extent};
use crate::classfile;
use crate::diagnostic::Diagnostic;
use crate::limits::{Allowance, Limits};

/// An archive whose entries are being gone through.
struct Level {
    source: Arc<str>,
    blob: Arc<Blob>,
    entries: std::vec::IntoIter<Entry>,
    error: Option<Diagnostic>,
}

impl Level {
    fn open(source: &str, blob: Blob) -> Self {
        let Directory { entries, error } = Directory::of(&blob);
        Self {
            source: source.into(),
            blob: Arc::new(blob),
            entries: entries.into_iter(),
            error: error.map(|error| unreadable("archive", &error)),
        }
    }

    fn job(&self, name: Box<[u8]>, content: Content) -> Job {
        let container = Arc::clone(&self.source);
        Job { language: Language::ClassFile, container, entry: Some(name), content }
    }

    /// What an entry is, if it is a class or may hold some.
    fn kind_of(&self, Entry { name, extent }: &Entry) -> Option<Kind> {
        const CLASS: Kind = Kind::Single(Language::ClassFile);
        // A JVM finds `A.class/` when it looks for `A.class`, and obfuscators rely on it.
        let name = match name.strip_suffix(b"/") {
            Some(_) if extent.size == 0 => return None,
            trimmed => trimmed.unwrap_or(name),
        };
        Kind::of_name(name).filter(|&kind| kind != Kind::Single(Language::Jvmc)).or_else(|| {
            // Agents and plugins hide classes from the class loader under other extensions.
            classfile::is_class_file(&extent.peek::<8>(&self.blob)?).then_some(CLASS)
        })
    }
}

/// The jobs of `archive` in the order of its directory, those of a nested archive in its place.
pub(super) fn jobs(source: &str, archive: Blob, limits: &Limits) -> Vec<Job> {
    let mut allowance = limits.allowance(archive.len());
    let mut jobs = Vec::new();
    let mut levels = vec![Level::open(source, archive)];
    while let (depth, Some(level)) = (levels.len(), levels.last_mut()) {
        let Some(entry) = level.entries.next() else {
            let refused = level.error.take().map(Content::Refused);
            jobs.extend(refused.map(|error| Job::whole(&level.source, Language::ClassFile, error)));
            levels.pop();
            continue;
        };
        let content = match level.kind_of(&entry) {
            None => continue,
            Some(Kind::Single(_)) => class(&level.blob, entry.extent, limits, &mut allowance),
            Some(Kind::Archive) => {
                match nested(&level.blob, entry.extent, depth, limits, &mut allowance) {
                    Ok(blob) => {
                        let inner = Level::open(&entry_source(&level.source, &entry.name), blob);
                        levels.push(inner);
                        continue;
                    }
                    Err(error) => Err(error),
                }
            }
        };
        jobs.push(level.job(entry.name, content.unwrap_or_else(Content::Refused)));
    }
    jobs
}

fn class(
    archive: &Arc<Blob>,
    extent: Extent,
    limits: &Limits,
    allowance: &mut Allowance,
) -> Result<Content, Diagnostic> {
    limits.check_class_size(extent.size)?;
    allowance.spend(extent.size.max(extent.packed))?;
    Ok(Content::Entry(Arc::clone(archive), extent))
}

/// The archive at `extent`, which lies inside `depth` others.
fn nested(
    archive: &Blob,
    extent: Extent,
    depth: usize,
    limits: &Limits,
    allowance: &mut Allowance,
) -> Result<Blob, Diagnostic> {
    let failed = |error| unreadable("entry", &error);
    limits.check_nesting(depth)?;
    if extent.is_compressed().map_err(failed)? {
        limits.check_entry_size(extent.size)?;
    }
    allowance.spend(extent.size.max(extent.packed))?;
    extent.blob(archive).map_err(failed)
}
