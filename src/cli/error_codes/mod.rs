//! `infer explain E020`: what does this error code mean?
//!
//! Each code has an entry in one of the texts beside this file. `tests/suite/error_codes.rs`
//! describes the form of an entry, and runs its examples.

use std::path::PathBuf;

use super::{Console, Failure, Status};
use crate::diagnostic::ErrorCode;

const TEXTS: [&str; 8] = [
    include_str!("text.txt"),
    include_str!("class-files.txt"),
    include_str!("typing.txt"),
    include_str!("systems.txt"),
    include_str!("verifier.txt"),
    include_str!("tools.txt"),
    include_str!("methods.txt"),
    include_str!("linking.txt"),
];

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
    console.print(&format!("{code}: {}\n\n{}\n", code.title(), entry(*code)))?;
    Ok(Status::Accepted)
}

/// The name and the text of each entry.
fn entries() -> impl Iterator<Item = (&'static str, &'static str)> {
    let entries = TEXTS.iter().flat_map(|text| text.split("== "));
    entries
        .filter_map(|entry| entry.split_once('\n'))
        .map(|(name, text)| (name.trim(), text.trim()))
}

fn entry(code: ErrorCode) -> &'static str {
    let code = code.to_string();
    entries().find(|&(name, _)| name == code).map_or("", |(_, text)| text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_code_has_one_entry() {
        let mut written: Vec<_> = entries().map(|(name, _)| name).collect();
        let mut codes: Vec<_> = ErrorCode::ALL.iter().map(ToString::to_string).collect();
        written.sort_unstable();
        codes.sort_unstable();
        assert_eq!(written, codes, "each code needs an entry in `src/cli/error_codes/`");
    }
}
