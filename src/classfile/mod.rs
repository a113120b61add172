//! Class files (JVMS chapter 4), read in two layers.
//!
//! [`ClassFile::parse`] finds where every part lies and borrows it. [`ClassFile::decode`] turns
//! those parts into the program model, and looks only at the constants that it needs.

mod attributes;
mod class;
mod code;
mod cursor;
mod flaw;
mod format;
mod instructions;
mod module;
mod pool;
mod raw;
mod resolve;
mod stack_map;
pub(crate) mod write;

pub(crate) use cursor::{Cursor, Index, corrupt};
pub(crate) use format::{first_version_with, read_for, read_strictly};
pub(crate) use module::Module;
pub(crate) use pool::{Entry, Pool};
pub(crate) use raw::{Attributes, ClassFile, RawCode, RawHandler, RawMember};

use crate::bytecode::{Class, Name};
use crate::diagnostic::Diagnostic;

/// The first bytes of every class file.
pub(crate) const MAGIC: [u8; 4] = [0xCA, 0xFE, 0xBA, 0xBE];

/// How much of a class file to decode. Each level includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Detail {
    /// What other classes can see. No method has code.
    Header,
    /// What inference needs. Every string constant is empty.
    Code,
    /// What the JVM's verifier needs: also stack map frames.
    Frames,
    /// Also strings, lines, bootstrap methods, the values of fields and the source file.
    Everything,
}

/// What could be read of a class file, and what is wrong with it.
#[derive(Debug)]
pub(crate) struct Reading {
    /// Often known even when the rest is corrupt.
    pub(crate) name: Option<Name>,
    /// `None` when it is corrupt outside the bodies of its methods. A method whose body could not
    /// be decoded has no code, and an error of its own.
    pub(crate) class: Option<Class>,
    /// Errors and warnings.
    pub(crate) diagnostics: Vec<Diagnostic>,
}

impl Reading {
    /// For `bytes` that [`ClassFile::parse`] refused with `error`.
    pub(crate) fn failed(bytes: &[u8], error: Diagnostic) -> Self {
        Self { name: name_of(bytes), class: None, diagnostics: vec![error] }
    }
}

pub(crate) fn read(bytes: &[u8], detail: Detail) -> Reading {
    match ClassFile::parse(bytes) {
        Ok(file) => file.decode(detail),
        Err(error) => Reading::failed(bytes, error),
    }
}

/// [`Detail::Code`], with no method named but constructors and initialisers. Inference looks at no
/// other, and these are most of the names that there are to intern.
pub(crate) fn read_for_inference(bytes: &[u8]) -> Reading {
    match ClassFile::parse(bytes) {
        Ok(mut file) => {
            file.pool.omits_method_names = true;
            file.decode(Detail::Code)
        }
        Err(error) => Reading::failed(bytes, error),
    }
}

/// The name that a class file gives itself. Nothing after it is read.
pub(crate) fn name_of(bytes: &[u8]) -> Option<Name> {
    let mut cursor = Cursor::new(bytes);
    raw::version(&mut cursor).ok()?;
    let pool = Pool::parse(&mut cursor).ok()?;
    let _flags = cursor.u16().ok()?;
    pool.class_name(cursor.index().ok()?).ok()
}

/// Whether a file that starts with these bytes is a class file. A universal Mach-O binary has
/// the same magic number, but then a small count where the version would be.
pub(crate) fn is_class_file(start: &[u8]) -> bool {
    raw::version(&mut Cursor::new(start)).is_ok()
}
