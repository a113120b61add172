//! Every limit on the size of an input or the work spent on it.

use crate::diagnostic::{Diagnostic, ErrorCode};

/// Each is set well above what real programs need.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Limits {
    /// Steps of a type system on one method. A step is about one slot read or written.
    pub(crate) work: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { work: 50_000_000 }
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
