//! An input again, with some of its classes replaced, at any depth of archives.

use std::collections::{BTreeMap, VecDeque};
use std::io;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::Error;
use super::files::{source_of, walk};
use super::job::entry_source;
use crate::archive::{Blob, Change, Directory, Entry, repack, without_digests};
use crate::limits::Limits;

/// New contents for classes, by their sources. One source may stand for several entries.
pub(crate) struct Replacements {
    classes: BTreeMap<String, VecDeque<Option<Vec<u8>>>>,
    drops_signatures: bool,
    limits: Limits,
    /// The archives that were left as they are, because a change would break their signatures.
    pub(crate) signed: Vec<String>,
}

impl Replacements {
    pub(crate) fn new(drops_signatures: bool, limits: Limits) -> Self {
        Self { classes: BTreeMap::new(), drops_signatures, limits, signed: Vec::new() }
    }

    /// Every class is added, in the order of the inputs: with `None` if it is to stay.
    pub(crate) fn add(&mut self, source: String, bytes: Option<Vec<u8>>) {
        self.classes.entry(source).or_default().push_back(bytes);
    }

    /// The files of `input`, a file or a folder, that change. Each has its new contents.
    pub(crate) fn apply(&mut self, input: &Path) -> Result<Vec<(PathBuf, Vec<u8>)>, Error> {
        let paths: Result<_, _> =
            if input.is_dir() { walk(input).collect() } else { Ok(vec![input.to_owned()]) };
        let mut changed = Vec::new();
        for path in paths? {
            let new = self.contents(&source_of(&path), &|| Blob::file(&path));
            changed.extend(new.map_err(Error::at(&path))?.map(|bytes| (path, bytes)));
        }
        Ok(changed)
    }

    /// This goes only as deep as the classes were found, which the limit on nesting bounds.
    fn contents(
        &mut self,
        source: &str,
        open: &dyn Fn() -> io::Result<Blob>,
    ) -> io::Result<Option<Vec<u8>>> {
        if let Some(Some(class)) = self.classes.get_mut(source).and_then(VecDeque::pop_front) {
            return Ok(Some(class));
        }
        if self.changes_within(source).next().is_none() {
            return Ok(None);
        }
        let blob = open()?;
        let Directory { entries, error } = Directory::of(&blob);
        error.map_or(Ok(()), Err)?;
        let is_signed = entries.iter().any(Entry::is_signature);
        if is_signed && !self.drops_signatures {
            self.signed.push(source.to_owned());
            return Ok(None);
        }
        let change = |entry: &Entry| {
            if is_signed && entry.belongs_to_signature() {
                return Ok(Change::Remove);
            }
            let new =
                self.contents(&entry_source(source, &entry.name), &|| entry.extent.blob(&blob))?;
            Ok(new.map_or(Change::Keep, Change::Replace))
        };
        let mut changes: Vec<_> = entries.iter().map(change).collect::<io::Result<_>>()?;
        let changed = entries.iter().zip(&changes).filter(|(_, it)| !matches!(it, Change::Keep));
        let changed: FxHashSet<_> = changed.map(|(entry, _)| &*entry.name).collect();
        if changed.is_empty() {
            return Ok(None);
        }
        // `jarsigner` keeps a digest that it does not compute itself, and a JVM then checks it.
        let is_stale = |name: &[u8]| is_signed || changed.contains(name);
        for (entry, change) in entries.iter().zip(&mut changes).filter(|it| it.0.is_manifest()) {
            let fits = self.limits.check_entry_size(entry.extent.size);
            fits.map_err(|error| io::Error::other(format!("its manifest: {}", error.message)))?;
            let old = entry.extent.blob(&blob)?.to_vec()?;
            let new = without_digests(&old, is_stale);
            if new != old {
                *change = Change::Replace(new);
            }
        }
        repack(&blob, &entries, changes).map(Some)
    }

    fn changes_within(&self, archive: &str) -> impl Iterator<Item = &Vec<u8>> {
        let prefix = entry_source(archive, b"");
        let inside =
            self.classes.range(prefix.clone()..).take_while(move |(it, _)| it.starts_with(&prefix));
        inside.flat_map(|(_, classes)| classes.iter().flatten())
    }
}
