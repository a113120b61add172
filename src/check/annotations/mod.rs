//! Holds the types that are written on labels against the inferred ones.

mod matching;
mod renaming;

use matching::{Misfit, Part, Position, instantiate};
use rustc_hash::FxHashMap;

use super::{Entry, Outcome, System, Typing};
use crate::bytecode::{Name, Span};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::hierarchy::{Header, Oracle};
use crate::syntax::LabelAnnotation;
use crate::types::{LabelType, RowKind, Scheme};

/// What a written type is to the inferred one. The variants rise in merit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Merit {
    Wrong,
    Instance,
    /// The same, up to the names of variables.
    MostGeneral,
}

/// The merit of the type on a label.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Marked {
    pub(crate) method: usize,
    pub(crate) label: Name,
    pub(crate) merit: Merit,
}

impl Entry<'_> {
    /// Of the methods that were accepted. The types of the other systems are not these.
    pub(super) fn judge_annotations(self, system: System, outcome: &mut Outcome) {
        let has_any = system.rules().is_some() && !outcome.annotations.is_empty();
        let Some(class) = outcome.class.clone().filter(|_| has_any) else { return };
        let header = Header::of(&class);
        let oracle = || Oracle::new(Some(self.hierarchy()), &header);
        for annotations in outcome.annotations.clone().chunk_by(|a, b| a.method == b.method) {
            let index = annotations[0].method;
            let method = &class.methods[index];
            let typing = (self.selection.includes(method))
                .then(|| system.typing(&class, method, &mut oracle(), self.limits.budget()));
            let labels = match typing {
                Some(Ok(Typing::Labels(labels))) => labels,
                // A type that could not be checked must not pass for a right one.
                Some(Err(error)) if !outcome.errors().any(|it| it.method == Some(index)) => {
                    outcome.diagnostics.push(error.in_method(index));
                    continue;
                }
                _ => continue,
            };
            let locals = method.code.as_ref().map_or(0, |code| code.max_locals);
            let mut by_place = FxHashMap::<_, Vec<_>>::default();
            labels.iter().for_each(|entry| by_place.entry(entry.pc).or_default().push(entry));
            for written in annotations {
                let copies = by_place.get(&written.label.pc).into_iter().flatten().copied();
                let merit = mark_copies(written, copies, locals, oracle).unwrap_or_else(|error| {
                    outcome.diagnostics.push(error.in_method(index));
                    Merit::Wrong
                });
                outcome.marks.push(Marked { method: index, label: written.label.name, merit });
            }
        }
        outcome.diagnostics.sort_by_key(|error| error.method);
    }
}

#[cfg(test)]
pub(crate) fn mark<'h>(
    written: &LabelAnnotation,
    labels: &crate::types::LabelEnvironment,
    locals: u16,
    oracle: impl Fn() -> Oracle<'h>,
) -> Result<Merit, Diagnostic> {
    let copies = labels.iter().filter(|entry| entry.pc == written.label.pc);
    mark_copies(written, copies, locals, oracle)
}

/// A block that was copied into subroutines has several types, and the best match counts.
fn mark_copies<'a, 'h>(
    written: &LabelAnnotation,
    copies: impl Iterator<Item = &'a LabelType>,
    locals: u16,
    oracle: impl Fn() -> Oracle<'h>,
) -> Result<Merit, Diagnostic> {
    let inferred: Vec<_> = copies.filter_map(|entry| entry.scheme.as_ref()).collect();
    let Some(scheme) = &written.scheme else {
        let reached = || wrong(written, written.span, "the label is reached".to_owned());
        return if inferred.is_empty() { Ok(Merit::MostGeneral) } else { Err(reached()) };
    };
    let merit = |inferred: &Scheme| {
        if inferred.mentions_code() || scheme.mentions_code() {
            return if renaming::is_renaming(inferred, scheme) {
                Ok(Merit::MostGeneral)
            } else {
                Err(Misfit::of_code())
            };
        }
        instantiate(inferred, scheme, locals, &mut oracle())?;
        // What needs a missing class is no proof that the written type is as general.
        let mut oracle = oracle();
        let is_general = instantiate(scheme, inferred, locals, &mut oracle).is_ok()
            && oracle.into_assumptions().is_empty();
        Ok(if is_general { Merit::MostGeneral } else { Merit::Instance })
    };
    let best = inferred.into_iter().rev().map(merit).max_by_key(|it| it.as_ref().ok().copied());
    match best {
        Some(merit) => merit.map_err(|misfit| explain(written, misfit)),
        None => Err(wrong(written, written.span, "no path reaches the label".to_owned())
            .with_help("the type of such a label is written `unreachable`")),
    }
}

fn explain(written: &LabelAnnotation, misfit: Misfit) -> Diagnostic {
    let Misfit { at, reason, earlier } = misfit;
    let span = |Position { sequent, part }| {
        let spans = &written.sequents[sequent];
        match part {
            Part::Scheme => written.span,
            Part::Way => spans.whole,
            Part::Row(kind) => spans.row(kind).whole,
            Part::Slot(kind, index) => spans.row(kind).slots[index],
            Part::Result => spans.result,
        }
    };
    let (subject, flag) = match at.part {
        Part::Scheme => ("the type".to_owned(), None),
        Part::Way => ("this way out".to_owned(), None),
        Part::Row(RowKind::Environment) => ("the environment".to_owned(), None),
        Part::Row(RowKind::Stack) => ("the stack".to_owned(), None),
        Part::Slot(RowKind::Environment, at) => {
            (format!("local {at}"), Some(format!(" --local {at}")))
        }
        Part::Slot(RowKind::Stack, at) => {
            (format!("stack slot {at}"), Some(format!(" --stack {at}")))
        }
        Part::Result => ("the result".to_owned(), None),
    };
    let flag = flag.filter(|_| at.sequent + 1 == written.sequents.len()).unwrap_or_default();
    let help =
        format!("`infer explain FILE --label {}{flag}` shows why", written.label.name.as_str());
    let error = wrong(written, span(at), format!("{subject} {reason}")).with_help(help);
    earlier
        .into_iter()
        .fold(error, |error, it| error.also(Place::Text(span(it)), "this settles it"))
}

fn wrong(written: &LabelAnnotation, span: Span, reason: String) -> Diagnostic {
    let label = written.label.name.as_str();
    Diagnostic::new(ErrorCode::WrongAnnotation, format!("the type on `{label}` is wrong: {reason}"))
        .at(Place::Text(span), "")
        .about(label.to_owned())
}
