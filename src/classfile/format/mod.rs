//! The format checks (JVMS 4.8): all that HotSpot refuses as it parses a class file.
//!
//! The reader asks only for what typing needs. These checks add the rest, in HotSpot's order.

mod attributes;
mod class_attributes;
mod constants;
mod debug_tables;
mod declarations;
mod flags;
mod inner_classes;
mod lanes;
mod names;

use std::fmt::Display;
use std::hash::Hash;

use rustc_hash::FxHashSet;

pub(crate) use attributes::first_version_with;

use super::{ClassFile, Detail, Entry, Index, Pool, Reading};
use crate::bytecode::{Flags, Name, Release, Version};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};

// The major versions at which the rules change.
const JAVA_5: u16 = 49;
const JAVA_6: u16 = 50;
const JAVA_7: u16 = 51;
const JAVA_8: u16 = 52;
const JAVA_9: u16 = 53;
const JAVA_11: u16 = 55;
const JAVA_16: u16 = 60;
const JAVA_17: u16 = 61;

type Checked<T = ()> = Result<T, Diagnostic>;

/// [`read_for`] no release in particular.
pub(crate) fn read_strictly(bytes: &[u8], detail: Detail) -> Reading {
    read_for(None, bytes, detail)
}

/// Reads a class file as a JVM would. A format error stands for all of the reader's own, and leaves
/// no code to verify.
pub(crate) fn read_for(runtime: Option<Release>, bytes: &[u8], detail: Detail) -> Reading {
    let file = match ClassFile::parse(bytes) {
        Ok(file) => ClassFile { release: Release::judging(file.version.major, runtime), ..file },
        Err(error) => return Reading::failed(bytes, error),
    };
    // To a JVM, frames are a part of the code.
    let mut reading = file.decode(if detail == Detail::Code { Detail::Frames } else { detail });
    if let Err(error) = Checker::new(&file, reading.name).check(&reading) {
        reading.diagnostics = vec![error];
        let methods = reading.class.iter_mut().flat_map(|class| &mut class.methods);
        methods.for_each(|method| method.code = None);
    }
    reading
}

struct Checker<'a> {
    file: &'a ClassFile<'a>,
    pool: &'a Pool<'a>,
    major: u16,
    release: Release,
    name: Option<Name>,
    /// For each `Utf8`, the forms that it is known to have.
    known_forms: Vec<u8>,
    /// The highest bootstrap method that a constant needs.
    last_bootstrap: Option<(u16, Index)>,
    variables: debug_tables::Variables,
}

impl<'a> Checker<'a> {
    fn new(file: &'a ClassFile<'a>, name: Option<Name>) -> Self {
        Self {
            file,
            pool: &file.pool,
            major: file.version.major,
            release: file.release,
            name,
            known_forms: vec![0; file.pool.count().into()],
            last_bootstrap: None,
            variables: debug_tables::Variables::default(),
        }
    }

    fn check(&mut self, reading: &Reading) -> Checked {
        self.version()?;
        self.constants()?;
        // A JVM never loads a module's descriptor as a class, and the rest is about classes.
        if self.is_module() {
            return self.module_name();
        }
        self.declarations(reading.class.as_ref())?;
        self.class_attributes()
    }

    fn is_module(&self) -> bool {
        self.major >= JAVA_9 && self.file.flags.contains(Flags::MODULE)
    }

    fn module_name(&self) -> Checked {
        let class = self.class_name();
        if class == "module-info" {
            return Ok(());
        }
        let headline = format!("{class} is not a class because access_flag ACC_MODULE is set");
        Err(Diagnostic::new(ErrorCode::BadFlags, "only `module-info` may have `ACC_MODULE`")
            .at(Place::Byte(self.file.name.at - 2), "")
            .with_headline("NoClassDefFoundError", headline))
    }

    fn version(&self) -> Checked {
        let Version { major, minor } = self.file.version;
        if self.release.allows_minor(self.file.version) {
            return Ok(());
        }
        let headline = format!(
            "{} (class file version {major}.{minor}) was compiled with an invalid non-zero minor \
             version",
            self.class_name()
        );
        let message = format!("{} knows no class file version {major}.{minor}", self.release);
        Err(Diagnostic::new(ErrorCode::UnsupportedVersion, message)
            .at(Place::Byte(4), "")
            .with_headline("UnsupportedClassVersionError", headline))
    }

    fn class_name(&self) -> &'static str {
        self.name.map_or("<Unknown>", Name::as_str)
    }

    /// An error at byte `at`, with a headline that HotSpot ends by naming the file.
    #[cold]
    fn refuse<T>(
        &self,
        (code, at): (ErrorCode, usize),
        message: impl Into<String>,
        headline: impl Display,
    ) -> Checked<T> {
        let headline = format_args!("{headline} in class file {}", self.class_name()).to_string();
        Err(format_error((code, at), message, headline))
    }

    /// Requires a constant that `accepts`. `kind` names it for people, and `headline` gets its
    /// index in place of `#`.
    #[inline]
    fn constant(
        &self,
        index: Index,
        (kind, accepts): (&str, impl Fn(Entry<'_>) -> bool),
        headline: &str,
    ) -> Checked<Entry<'a>> {
        let entry = self.pool.get(index.value).filter(|&entry| accepts(entry));
        entry.map_or_else(|| self.wrong_kind(index, kind, headline), Ok)
    }

    #[inline]
    fn utf8(&self, index: Index, headline: &str) -> Checked<&'a [u8]> {
        let text = self.pool.get_utf8(index.value);
        text.map_or_else(|| self.wrong_kind(index, "`Utf8`", headline), Ok)
    }

    /// The name that a `Class` constant holds.
    #[inline]
    fn class(&self, index: Index, headline: &str) -> Checked<&'a [u8]> {
        match self.pool.get(index.value) {
            Some(Entry::Class(name)) => self.utf8(name, constants::BAD_INDEX),
            _ => self.wrong_kind(index, "`Class`", headline),
        }
    }

    #[cold]
    fn wrong_kind<T>(&self, index: Index, kind: &str, headline: &str) -> Checked<T> {
        let message = self.pool.wrong_kind(index, kind).message.clone();
        let headline = headline.replace('#', &index.value.to_string());
        self.refuse((ErrorCode::BadConstant, index.at), message, headline)
    }
}

#[cold]
fn format_error(
    (code, at): (ErrorCode, usize),
    message: impl Into<String>,
    headline: impl Display,
) -> Diagnostic {
    Diagnostic::new(code, message)
        .at(Place::Byte(at), "")
        .with_headline("ClassFormatError", headline)
}

/// The position of the first item whose key an earlier one has.
fn first_repeat<T, K: Eq + Hash>(items: &[T], key: impl Fn(&T) -> K) -> Option<usize> {
    const FEW: usize = 16;
    if items.len() <= FEW {
        return (1..items.len())
            .find(|&at| items[..at].iter().any(|item| key(item) == key(&items[at])));
    }
    let mut seen = FxHashSet::with_capacity_and_hasher(items.len(), Default::default());
    items.iter().position(|item| !seen.insert(key(item)))
}

/// Modified UTF-8 as text for a message.
fn show(text: &[u8]) -> String {
    simd_cesu8::mutf8::decode_lossy(text).into_owned()
}
