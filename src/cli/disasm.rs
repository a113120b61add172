//! `infer disasm INPUT...`: class files to `.jvmc`.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::destination::Destination;
use super::inputs::InputOptions;
use super::{Console, Failure, Status};
use crate::bytecode::{Class, Pc};
use crate::check::{Entry, Goal, Outcome, System, Typing};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::report::{Look, Notation, Subject};
use crate::syntax::print;
use crate::types::LabelEnvironment;

#[derive(Args)]
#[group(skip)]
pub(super) struct Arguments {
    /// Put the inferred type of each label in a comment
    #[arg(long)]
    types: bool,
    /// A .jvmc file, or a folder for one file a class [default: standard output]
    #[arg(long, short, value_name = "OUTPUT", value_hint = ValueHint::AnyPath)]
    output: Option<PathBuf>,
    #[command(flatten)]
    inputs: InputOptions,
}

impl Arguments {
    pub(super) fn run(self, console: &mut Console) -> Result<Status, Failure> {
        let mut destination = self.output.map(|path| Destination::new(path, "jvmc")).transpose()?;
        let (program, selection) = (self.inputs.load()?, self.inputs.selection());
        // Text on a terminal, or of some methods only, is for reading and not for `asm`.
        let may_come_back =
            selection.methods.is_empty() && (destination.is_some() || !console.is_terminal());
        let disassemble = |entry: Entry| {
            let mut outcome = entry.read();
            if outcome.class.as_deref().is_some_and(Class::is_generic) {
                let message = "a class with polymorphic methods or code values has no disassembly";
                outcome.diagnostics.push(Diagnostic::new(ErrorCode::Outside, message));
                return (outcome, None, false);
            }
            let is_readable = outcome.verdict().is_accepted();
            if self.types {
                outcome = entry.judge(System::Polymorphic, Goal::Typings);
            }
            let text = outcome.class.as_deref().map(|class| text(class, &outcome, entry));
            if let Some(class) = outcome.class.as_deref().filter(|_| is_readable && may_come_back) {
                outcome.diagnostics.extend(entry.losses_in_text(class));
            }
            (outcome, text, is_readable)
        };
        let (mut is_whole, mut is_accepted, mut separator) = (true, true, "");
        let mut texts = Vec::new();
        program.index(&selection)?.stream(disassemble, |(outcome, text, is_readable)| {
            is_accepted &= outcome.verdict().is_accepted();
            is_whole &= is_readable;
            texts.extend(outcome.file.as_ref().map(|_| outcome.source.clone()));
            match (outcome.name.zip(text), &mut destination) {
                (Some((name, text)), Some(destination)) => {
                    destination.add(name, text.as_bytes())?
                }
                (Some((_, text)), None) => {
                    console.print(&[std::mem::replace(&mut separator, "\n"), &text].concat())?
                }
                (None, _) => {}
            }
            let subject = Subject::of(&outcome);
            outcome.diagnostics.iter().try_for_each(|error| console.diagnose(error, subject))
        })?;
        if let Some(destination) = destination.filter(|_| is_whole) {
            if let Some(text) = texts.iter().find(|text| destination.replaces(text)) {
                let failure =
                    Failure::new(format!("`{text}` is an input, and would lose its comments"));
                return Err(failure.with_help("name another output"));
            }
            destination.commit(console)?;
        }
        Ok(Status::accepted_if(is_accepted))
    }
}

/// The class with its selected methods.
fn text(class: &Class, outcome: &Outcome, entry: Entry) -> String {
    let methods = class.methods.iter().enumerate();
    let selected = methods.filter(|(_, method)| entry.selection.includes(method));
    print::commented_class(
        class,
        selected.map(|(index, method)| {
            let typing = outcome.typings.binary_search_by_key(&index, |&(index, _)| index);
            match typing.map(|found| &outcome.typings[found].1) {
                Ok(Typing::Labels(labels)) => (method, comments(labels)),
                _ => (method, Vec::new()),
            }
        }),
    )
}

fn comments(labels: &LabelEnvironment) -> Vec<(Pc, String)> {
    let comments = labels.iter().map(|label| {
        let mut alone = LabelEnvironment::default();
        alone.bind(label.clone());
        let text = Notation::Plain.label_environment(&alone, Look::default());
        let lines: Vec<_> =
            text.lines().map(|line| line.strip_prefix("  ").unwrap_or(line)).collect();
        (label.pc, lines.join("\n"))
    });
    let mut comments: Vec<_> = comments.collect();
    comments.sort_by_key(|&(pc, _)| pc);
    comments
}
