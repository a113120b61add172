//! An input again, with some of its classes replaced, at any depth of archives.

use std::collections::{BTreeMap, VecDeque};
use std::io;
use std::path::Path;

use super::files::source_of;
use super::job::entry_source;
use crate::archive::{Blob, Change, Directory, Entry, repack};

/// New contents for classes, by their sources. One source may stand for several entries.
#[derive(Default)]
pub(crate) struct Replacements {
    classes: BTreeMap<String, VecDeque<Option<Vec<u8>>>>,
    pub(crate) drops_signatures: bool,
    /// The archives that were left as they are, because a change would break their signatures.
    pub(crate) signed: Vec<String>,
}

impl Replacements {
    /// Every class is added, in the order of the inputs: with `None` if it is to stay.
    pub(crate) fn add(&mut self, source: String, bytes: Option<Vec<u8>>) {
        self.classes.entry(source).or_default().push_back(bytes);
    }

    /// The new contents of a file, if they differ.
    pub(crate) fn apply(&mut self, path: &Path) -> io::Result<Option<Vec<u8>>> {
        self.contents(&source_of(path), &|| Blob::file(path))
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
        let is_signed = entries.iter().any(|entry| has_ending(entry, &[".SF"]));
        if is_signed && !self.drops_signatures {
            self.signed.push(source.to_owned());
            return Ok(None);
        }
        let change = |entry: &Entry| {
            if is_signed && has_ending(entry, &[".SF", ".RSA", ".DSA", ".EC"]) {
                return Ok(Change::Remove);
            }
            let new =
                self.contents(&entry_source(source, &entry.name), &|| entry.extent.blob(&blob))?;
            Ok(new.map_or(Change::Keep, Change::Replace))
        };
        let changes: Vec<_> = entries.iter().map(change).collect::<io::Result<_>>()?;
        let is_changed = changes.iter().any(|change| !matches!(change, Change::Keep));
        is_changed.then(|| repack(&blob, &entries, changes)).transpose()
    }

    fn changes_within(&self, archive: &str) -> impl Iterator<Item = &Vec<u8>> {
        let prefix = entry_source(archive, b"");
        let inside =
            self.classes.range(prefix.clone()..).take_while(move |(it, _)| it.starts_with(&prefix));
        inside.flat_map(|(_, classes)| classes.iter().flatten())
    }
}

/// Whether the entry lies directly in `META-INF`, where a jar keeps its signatures.
fn has_ending(entry: &Entry, endings: &[&str]) -> bool {
    let name = entry.name.to_ascii_uppercase();
    let file = name.strip_prefix(b"META-INF/").filter(|file| !file.contains(&b'/'));
    file.is_some_and(|file| endings.iter().any(|ending| file.ends_with(ending.as_bytes())))
}
