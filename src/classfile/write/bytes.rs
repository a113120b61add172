//! Big-endian output.

use crate::diagnostic::{Diagnostic, ErrorCode};

/// The items of a class file, appended to a buffer.
pub(crate) trait Put {
    fn u16(&mut self, value: u16);

    fn i32(&mut self, value: i32);

    /// The length of a table, which has 16 bits. `what` is the plural of its items.
    fn count(&mut self, count: usize, what: &str) -> Result<(), Diagnostic>;
}

impl Put for Vec<u8> {
    fn u16(&mut self, value: u16) {
        self.extend(value.to_be_bytes());
    }

    fn i32(&mut self, value: i32) {
        self.extend(value.to_be_bytes());
    }

    fn count(&mut self, count: usize, what: &str) -> Result<(), Diagnostic> {
        self.u16(count.try_into().map_err(|_| too_many(count, what))?);
        Ok(())
    }
}

pub(super) fn too_many(count: usize, what: &str) -> Diagnostic {
    let message = format!("a class file holds at most 65535 {what}, and this needs {count}");
    Diagnostic::new(ErrorCode::TooLarge, message)
}
