//! Errors as workflow commands, which GitHub Actions shows beside the code.

use super::{Subject, escape};
use crate::bytecode::Class;
use crate::diagnostic::Diagnostic;

/// Where the source of a class file would be, below a root of sources: `com/example/App.java`.
pub(crate) fn source_path(class: &Class) -> Option<String> {
    let file = class.compiled_from?.as_str();
    Some(match class.name.as_str().rsplit_once('/') {
        Some((package, _)) => format!("{package}/{file}"),
        None => file.to_owned(),
    })
}

/// One line. `file` is the file in the repository that the error's line belongs to.
pub(crate) fn annotation(error: &Diagnostic, subject: Subject, file: Option<&str>) -> String {
    let level = if error.is_warning() { "warning" } else { "error" };
    let mut properties = Vec::new();
    if let Some(file) = file {
        properties.push(format!("file={}", property(file)));
        properties.extend(subject.line(error, error.place()).map(|line| format!("line={line}")));
    }
    let title = subject.class.map_or(subject.source.to_owned(), |class| {
        subject.method(error).map_or(class.name.to_string(), |method| method.title(class.name))
    });
    properties.push(format!("title={}", property(&format!("{} in {title}", error.code))));

    let mut lines = vec![error.message.clone(), format!("in {}", subject.source)];
    lines.extend(
        error.mismatch.iter().map(|(want, found)| format!("expected {want}, found {found}")),
    );
    lines.extend(error.notes.iter().chain(&error.headline).chain(&error.help).cloned());
    let lines: Vec<_> = lines.iter().map(|line| data(line)).collect();
    format!("::{level} {}::{}\n", properties.join(","), lines.join("%0A"))
}

/// Other text for the same log, changed so that the runner finds no command in it. The runner
/// obeys `##[` anywhere in a line, and `::` at its start.
pub(crate) fn inert(text: &str) -> String {
    let line = |line: &str| match line.trim_start().starts_with("::") {
        true => line.replacen("::", r"\u{3a}:", 1),
        false => line.to_owned(),
    };
    text.replace("##[", r"##\u{5b}").split_inclusive('\n').map(line).collect()
}

fn data(text: &str) -> String {
    escape::terminal(text).replace('%', "%25")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}
