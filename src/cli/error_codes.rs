//! `infer explain E020`: what does this error code mean?

use std::path::PathBuf;

use super::{Console, Failure, Status};
use crate::diagnostic::ErrorCode;

/// The only input, if it looks like an error code and is not a file.
pub(super) fn named_by(inputs: &[PathBuf]) -> Option<&str> {
    let [input] = inputs else { return None };
    let digits = input.to_str()?.strip_prefix(['E', 'e'])?;
    let is_code = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    input.to_str().filter(|_| is_code && !input.exists())
}

pub(super) fn describe(name: &str, console: &mut Console) -> Result<Status, Failure> {
    let code = ErrorCode::ALL.iter().find(|&&code| name[1..].parse() == Ok(code as u16));
    let code = code.ok_or_else(|| Failure::new(format!("there is no error code `{name}`")))?;
    console.print(&format!("{code}: {}\n", code.title()))?;
    Ok(Status::Accepted)
}
