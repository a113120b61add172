//! One class file or `.jvmc` file, wherever it lies.

use std::fmt::Write;
use std::path::PathBuf;
use std::sync::Arc;
use std::{fs, io};

use crate::archive::{Blob, Extent};
use crate::diagnostic::{Diagnostic, ErrorCode};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Language {
    Jvmc,
    ClassFile,
}

/// Something to check. It holds no bytes and no open file, and can be read any number of times
/// from any thread.
///
/// What may hold classes but cannot be read, such as a corrupt jar, is a class file whose
/// reading fails.
#[derive(Clone)]
pub(crate) struct Job {
    pub(crate) language: Language,
    /// The source of the file, or of the archive that has the entry.
    pub(super) container: Arc<str>,
    pub(super) entry: Option<Box<[u8]>>,
    pub(super) content: Content,
}

#[derive(Clone)]
pub(super) enum Content {
    File(PathBuf),
    Buffer(Blob),
    Entry(Arc<Blob>, Extent),
    Refused(Diagnostic),
}

/// Where a multi-release jar keeps the classes for later versions of Java.
pub(super) const VERSIONS: &str = "META-INF/versions/";

impl Job {
    pub(super) fn whole(source: &str, language: Language, content: Content) -> Self {
        Self { language, container: source.into(), entry: None, content }
    }

    /// `PATH`, or `PATH!/ENTRY`. A byte that is not UTF-8 is written `\xFF`.
    pub(crate) fn source(&self) -> String {
        match &self.entry {
            Some(entry) => entry_source(&self.container, entry),
            None => self.container.to_string(),
        }
    }

    /// The source of the archive that has it, or else its own.
    pub(crate) fn origin(&self) -> &str {
        &self.container
    }

    pub(crate) fn is_entry(&self) -> bool {
        self.entry.is_some()
    }

    /// The `N` of a class under `META-INF/versions/N`: the Java release that it is for.
    pub(crate) fn release(&self) -> Option<u16> {
        let path = self.entry.as_deref().unwrap_or(self.container.as_bytes());
        // Hardly any path has the hyphen, and this is asked of every class.
        memchr::memchr(b'-', path)?;
        let mut parts = path.split(|&byte| byte == b'/' || std::path::is_separator(byte.into()));
        parts.find(|&part| part == b"META-INF")?;
        parts.next().filter(|&part| part == b"versions")?;
        str::from_utf8(parts.next()?).ok()?.parse().ok()
    }

    pub(crate) fn read(&self) -> Result<Vec<u8>, Diagnostic> {
        match &self.content {
            Content::File(path) => fs::read(path).map_err(|error| {
                Diagnostic::new(
                    ErrorCode::CorruptClass,
                    format!("the file cannot be read: {error}"),
                )
            }),
            Content::Buffer(blob) => blob.to_vec().map_err(|error| unreadable("input", &error)),
            Content::Entry(archive, extent) => {
                extent.read(archive).map_err(|error| unreadable("entry", &error))
            }
            Content::Refused(error) => Err(error.clone()),
        }
    }
}

pub(super) fn unreadable(what: &str, error: &io::Error) -> Diagnostic {
    Diagnostic::new(ErrorCode::CorruptArchive, format!("the {what} cannot be read: {error}"))
}

pub(super) fn entry_source(archive: &str, entry: &[u8]) -> String {
    [archive, "!/", &escaped(entry)].concat()
}

/// A name as text. Names that differ only in bytes that are not UTF-8 stay different.
pub(super) fn escaped(name: &[u8]) -> String {
    let mut text = String::with_capacity(name.len());
    for chunk in name.utf8_chunks() {
        text.push_str(chunk.valid());
        for byte in chunk.invalid() {
            write!(text, "\\x{byte:02X}").expect("a string accepts any text");
        }
    }
    text
}
