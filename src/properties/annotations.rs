//! Every type that is printed reads back as the most general one.

use super::{Subject, budget, count_in_cases, count_in_programs, count_in_samples};
use crate::check::{Merit, mark};
use crate::infer::{self, Rules};
use crate::report::Notation;
use crate::syntax;

/// Writes each label's type on a label of a second method, whose marks are then taken against
/// the first. Names are resolved beside the declarations of the subject's own file.
fn reads_back(subject: Subject, rules: Rules) -> Result<usize, String> {
    let Subject { class, method, .. } = subject;
    let Ok(labels) = infer::infer(rules, class, method, &mut subject.oracle(), budget()) else {
        return Ok(0);
    };
    let mut text = String::from("class `written types` { static void all() {\n");
    for (index, entry) in labels.iter().enumerate() {
        let ty = Notation::Plain.label_type(entry).join("\n");
        text += &format!("T{index}: {ty} return\n");
    }
    text += "} }";
    let own = class.source.as_ref().map_or("", |file| &file.text);
    let file = syntax::parse([("written", text.as_bytes()), ("own", own.as_bytes())]).remove(0);
    if let Some(error) = file.all_errors().next() {
        return Err(format!("{} in\n{text}", error.message));
    }
    let written = &file.classes[0].annotations;
    assert_eq!(written.len(), labels.iter().count());
    for (written, entry) in written.iter().zip(labels.iter()) {
        let mut written = written.clone();
        written.label.pc = entry.pc;
        let locals = method.code.as_ref().map_or(0, |code| code.max_locals);
        match mark(&written, &labels, locals, || subject.oracle()) {
            Ok(Merit::MostGeneral) => {}
            other => return Err(format!("`{}` is {other:?} in\n{text}", entry.label)),
        }
    }
    Ok(written.len())
}

#[test]
fn every_printed_type_is_most_general() {
    assert!(count_in_cases(reads_back) > 500);
    assert!(count_in_samples(200, reads_back) > 200);
    assert!(count_in_programs(200, reads_back) > 200);
}

#[test]
fn a_type_cannot_be_nested_without_end() {
    let deep = format!("{}'a{}", "elem(".repeat(100_000), ")".repeat(100_000));
    let text = format!("class C {{ static void f() {{ L: {{{deep}}} [] => void return }} }}");
    let file = syntax::parse([("deep", text.as_bytes())]).remove(0);
    assert!(file.all_errors().any(|error| error.message.contains("nested more than")));
}
