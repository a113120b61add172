//! Every limit on the size of an input or the work spent on it.

use std::fmt;
use std::str::FromStr;

use crate::diagnostic::{Diagnostic, ErrorCode};

const MIB: u64 = 1 << 20;

/// How many archives are kept open at once. Others are opened again when they are read.
pub(crate) const OPEN_ARCHIVES: usize = 32;

/// How much is kept of nested archives that had to be inflated, beyond one for each thread.
pub(crate) const INFLATED_BYTES_KEPT: u64 = 128 * MIB;

/// The most that the limit on nesting can be raised to. Opening an archive again opens those
/// around it, by recursion.
pub(crate) const DEEPEST_NESTING: u8 = 64;

/// What one request to the playground may hold and take, unless flags say otherwise.
pub(crate) const REQUEST_BYTES: u64 = 64 * MIB;
pub(crate) const REQUEST_SECONDS: u16 = 10;

/// A browser sends `localhost` the cookies of every server there, so a head can be long.
pub(crate) const REQUEST_HEAD_BYTES: usize = 64 << 10;
pub(crate) const REQUEST_HEADERS: usize = 100;

/// How many requests the playground serves at once. Others wait.
pub(crate) const CONNECTIONS: usize = 32;

/// How much a run in the playground may spend, and how many of its states the page gets.
pub(crate) const PLAYGROUND_FUEL: u64 = 1_000_000;
pub(crate) const PLAYGROUND_STATES: usize = 2000;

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
    pub(crate) nesting: u8,
    /// How long a chain of superclasses and superinterfaces may be, among the inputs.
    pub(crate) depth: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            work: 50_000_000,
            class_size: 16 * MIB,
            entry_size: 256 * MIB,
            inflation: 100,
            nesting: 8,
            depth: 256,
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
        if size <= self.class_size {
            return Ok(());
        }
        let message = format!("the class has {size} bytes, more than {}", Size(self.class_size));
        Err(passed(message, "--max-class-size"))
    }

    pub(crate) fn check_entry_size(&self, size: u64) -> Result<(), Diagnostic> {
        if size <= self.entry_size {
            return Ok(());
        }
        let message = format!("this is held whole and is larger than {}", Size(self.entry_size));
        Err(passed(message, "--max-entry-size"))
    }

    pub(crate) fn check_depth(&self, depth: usize) -> Result<(), Diagnostic> {
        if depth <= self.depth {
            return Ok(());
        }
        let message = format!("this class inherits through more than {} levels", self.depth);
        Err(passed(message, "--max-depth"))
    }

    pub(crate) fn check_nesting(&self, depth: usize) -> Result<(), Diagnostic> {
        if depth <= self.nesting.into() {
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

/// How deeply inferred code types may nest.
pub(crate) const DEEPEST_CODE_TYPE: usize = 64;

/// How many methods without signatures may call each other. Each of them solves them all.
pub(crate) const LARGEST_RECURSIVE_GROUP: usize = 64;

/// How often a chain of calls without signatures may pass from one class to another. Each class
/// solves the whole chain.
pub(crate) const MOST_CLASS_CROSSINGS: usize = 32;

impl Budget {
    #[inline]
    pub(crate) fn spend(&mut self, steps: usize) -> Result<(), Diagnostic> {
        self.spent += steps as u64;
        if self.spent > self.limit { Err(self.exhausted()) } else { Ok(()) }
    }

    /// A limit that grows as the limit on work is raised above its default.
    pub(crate) fn scale(self, limit: usize) -> usize {
        let factor = (self.limit / Limits::default().work).max(1);
        limit.saturating_mul(factor.try_into().unwrap_or(usize::MAX))
    }

    #[cold]
    fn exhausted(&self) -> Diagnostic {
        let message = format!("typing this method takes more than {} steps", self.limit);
        Diagnostic::new(ErrorCode::Limit, message).with_help("raise the limit with `--max-work`")
    }
}

/// A number of bytes as the flags take it: `4096`, `64K`, `16M` or `1G`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Size(pub(crate) u64);

const UNITS: [(&str, u64); 4] = [("G", 1 << 30), ("M", MIB), ("K", 1 << 10), ("", 1)];

impl FromStr for Size {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.to_ascii_uppercase();
        let in_unit =
            |(suffix, unit)| text.strip_suffix(suffix)?.parse::<u64>().ok()?.checked_mul(unit);
        UNITS
            .into_iter()
            .find_map(in_unit)
            .map(Self)
            .ok_or("expected a size such as 4096, 64K, 16M or 1G")
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let divides = |&(_, unit): &(&str, u64)| self.0 >= unit && self.0.is_multiple_of(unit);
        let (suffix, unit) = UNITS.into_iter().find(divides).unwrap_or(("", 1));
        write!(f, "{}{suffix}", self.0 / unit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_as_they_are_printed() {
        for (text, bytes) in [("0", 0), ("1025", 1025), ("64K", 65_536), ("4G", 1 << 32)] {
            assert_eq!((text.parse(), Size(bytes).to_string()), (Ok(Size(bytes)), text.to_owned()));
        }
        assert_eq!("2m".parse(), Ok(Size(2 * MIB)));
        for bad in ["", "M", "-1", "1.5G", "1T", "99999999999G"] {
            assert!(bad.parse::<Size>().is_err(), "{bad}");
        }
    }
}
