//! Every limit on the size of an input or the work spent on it.

use crate::diagnostic::{Diagnostic, ErrorCode};

const MIB: u64 = 1 << 20;

/// How many archives are kept open at once. Others are opened again when they are read.
pub(crate) const OPEN_ARCHIVES: usize = 32;

/// How much is kept of nested archives that had to be inflated, beyond one for each thread.
pub(crate) const INFLATED_BYTES_KEPT: u64 = 128 * MIB;

/// An archive smaller than this may inflate as much as one of this size.
const SMALL_ARCHIVE: u64 = MIB;

/// Each is set well above what real programs need.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Limits {
    /// Steps of a type system on one method. A step is about one slot read or written.
    pub(crate) work: u64,
    /// Bytes of one class file.
    pub(crate) class_size: u64,
    /// Bytes of anything else that is held whole: a compressed archive inside another, a `.jvmc`
    /// file, or standard input.
    pub(crate) entry_size: u64,
    /// Bytes of all the classes and archives in an archive, at any depth, for each of its own.
    pub(crate) inflation: u64,
    /// How many archives one archive may lie inside.
    pub(crate) nesting: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            work: 50_000_000,
            class_size: 16 * MIB,
            entry_size: 256 * MIB,
            inflation: 100,
            nesting: 8,
        }
    }
}

/// What is left of the work that one method may cost.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    limit: u64,
    spent: u64,
}

impl Limits {
    pub(crate) fn budget(&self) -> Budget {
        Budget { limit: self.work, spent: 0 }
    }

    pub(crate) fn allowance(&self, archive_size: u64) -> Allowance {
        let left = archive_size.max(SMALL_ARCHIVE).saturating_mul(self.inflation);
        Allowance { ratio: self.inflation, left }
    }

    pub(crate) fn check_class_size(&self, size: u64) -> Result<(), Diagnostic> {
        let limit = self.class_size;
        if size <= limit {
            return Ok(());
        }
        Err(passed(format!("the class has {size} bytes, more than {limit}"), "--max-class-size"))
    }

    pub(crate) fn check_entry_size(&self, size: u64) -> Result<(), Diagnostic> {
        let limit = self.entry_size;
        if size <= limit {
            return Ok(());
        }
        let message = format!("reading this means holding more than {limit} bytes at once");
        Err(passed(message, "--max-entry-size"))
    }

    pub(crate) fn check_nesting(&self, depth: usize) -> Result<(), Diagnostic> {
        if depth <= self.nesting {
            return Ok(());
        }
        Err(passed(format!("archives are nested more than {} deep", self.nesting), "--max-nesting"))
    }
}

/// What is left of the bytes that one archive may inflate to.
#[derive(Debug)]
pub(crate) struct Allowance {
    ratio: u64,
    left: u64,
}

impl Allowance {
    /// What is refused costs nothing, so smaller entries may still follow.
    pub(crate) fn spend(&mut self, bytes: u64) -> Result<(), Diagnostic> {
        self.left = self.left.checked_sub(bytes).ok_or_else(|| {
            let message =
                format!("the archive inflates to more than {} times its size", self.ratio);
            passed(message, "--max-inflation")
        })?;
        Ok(())
    }
}

/// The flag is in the message, which every output format shows.
#[cold]
fn passed(message: String, flag: &str) -> Diagnostic {
    Diagnostic::new(ErrorCode::Limit, format!("{message}, the limit that `{flag}` sets"))
}

impl Budget {
    #[inline]
    pub(crate) fn spend(&mut self, steps: usize) -> Result<(), Diagnostic> {
        self.spent += steps as u64;
        if self.spent > self.limit { Err(self.exhausted()) } else { Ok(()) }
    }

    #[cold]
    fn exhausted(&self) -> Diagnostic {
        let message = format!("typing this method takes more than {} steps", self.limit);
        Diagnostic::new(ErrorCode::Limit, message).with_help("raise the limit with `--max-work`")
    }
}
