//! An archive in which classes are looked up by name.

use std::collections::BTreeSet;
use std::io;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::job::VERSIONS;
use crate::archive::{Blob, Directory, Extent};
use crate::bytecode::{Name, Release};
use crate::classfile::{self, Detail};
use crate::hierarchy::{Definition, Header};
use crate::limits::Limits;

const MANIFEST: &[u8] = b"META-INF/MANIFEST.MF";

/// A jar or a jmod, with its directory in memory.
pub(super) struct Shelf {
    blob: Blob,
    entries: FxHashMap<Box<[u8]>, Extent>,
    /// The folders that classes are looked for in, in order.
    roots: Vec<String>,
    /// The main section of the manifest, with its long lines joined again.
    manifest: String,
    limits: Limits,
}

impl Shelf {
    /// Of a multi-release jar, the classes for Java `release` are seen.
    pub(super) fn open(
        path: &Path,
        release: impl FnOnce() -> Option<Release>,
        limits: &Limits,
    ) -> io::Result<Self> {
        let blob = Blob::file(path)?;
        let Directory { entries, error } = Directory::of(&blob);
        error.map_or(Ok(()), Err)?;
        // Of two entries with one name, a JVM finds the last.
        let entries = entries.into_iter().map(|entry| (entry.name, entry.extent)).collect();
        let (roots, manifest) = Default::default();
        let mut shelf = Self { blob, entries, roots, manifest, limits: *limits };
        shelf.manifest = main_section(&shelf.read(MANIFEST).unwrap_or_default());
        if shelf.attribute("Multi-Release").is_some_and(|it| it.eq_ignore_ascii_case("true")) {
            shelf.roots = shelf.versioned_roots(Release::newest_in_jars(release()));
        }
        let is_jmod = shelf.blob.start().is_ok_and(|start| start == *b"JM");
        shelf.roots.push(if is_jmod { "classes/" } else { "" }.to_owned());
        Ok(shelf)
    }

    fn versioned_roots(&self, newest: Option<u16>) -> Vec<String> {
        let version = |name: &[u8]| {
            let folder = name.strip_prefix(VERSIONS.as_bytes())?.split(|&byte| byte == b'/').next();
            str::from_utf8(folder?).ok()?.parse::<u16>().ok().filter(|&it| Some(it) <= newest)
        };
        let versions: BTreeSet<_> = self.entries.keys().filter_map(|name| version(name)).collect();
        versions.iter().rev().map(|version| format!("{VERSIONS}{version}/")).collect()
    }

    /// The value of an attribute of the manifest.
    pub(super) fn attribute(&self, name: &str) -> Option<&str> {
        let mut attributes = self.manifest.lines().filter_map(|line| line.split_once(':'));
        attributes.find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value.trim())
    }

    /// Whether there is an entry where a class of this name belongs, sound or not.
    pub(super) fn has(&self, name: &str) -> bool {
        self.paths(name).any(|path| self.entries.contains_key(path.as_bytes()))
    }

    pub(super) fn find(&self, name: Name) -> Option<Header> {
        self.files(name.as_str()).find_map(|bytes| header_named(name, &bytes))
    }

    pub(super) fn definition(&self, name: Name, origin: &str) -> Option<Definition> {
        self.files(name.as_str()).find_map(|bytes| definition_named(name, &bytes, origin))
    }

    /// The entries where a class of this name belongs, in the order in which they are tried.
    pub(super) fn files(&self, name: &str) -> impl Iterator<Item = Vec<u8>> {
        self.paths(name).filter_map(|path| self.read(path.as_bytes()))
    }

    fn paths(&self, name: &str) -> impl Iterator<Item = String> {
        self.roots.iter().map(move |root| [root, name, ".class"].concat())
    }

    fn read(&self, name: &[u8]) -> Option<Vec<u8>> {
        read_entry(&self.blob, *self.entries.get(name)?, &self.limits)
    }
}

pub(super) fn read_entry(archive: &Blob, extent: Extent, limits: &Limits) -> Option<Vec<u8>> {
    limits.check_class_size(extent.size).ok()?;
    extent.read(archive).ok()
}

/// The header of a class file, if it is the class `name`.
pub(super) fn header_named(name: Name, bytes: &[u8]) -> Option<Header> {
    let class = classfile::read(bytes, Detail::Header).class?;
    (class.name == name).then(|| Header::of(&class))
}

pub(super) fn definition_named(name: Name, bytes: &[u8], origin: &str) -> Option<Definition> {
    let class = classfile::read(bytes, Detail::Everything).class?;
    (class.name == name).then(|| Definition::of(&class, origin))
}

fn main_section(manifest: &[u8]) -> String {
    let lines =
        manifest.split(|&byte| byte == b'\n').map(|line| line.strip_suffix(b"\r").unwrap_or(line));
    // Joined as bytes, since a line may be broken in the middle of a character.
    let mut text = Vec::new();
    for line in lines.take_while(|line| !line.is_empty()) {
        match line.strip_prefix(b" ") {
            Some(continuation) => text.extend(continuation),
            None => text.extend(b"\n".iter().chain(line)),
        }
    }
    String::from_utf8_lossy(&text).into_owned()
}
