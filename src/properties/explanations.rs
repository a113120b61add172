//! Any trace can be told and drawn, and has a chain for a slot or for a clash.

use super::{Subject, budget, count_in_cases, count_in_samples};
use crate::diagnostic::ErrorCode;
use crate::infer::{self, Rules};
use crate::report::Look;
use crate::report::explain::{Explanation, Question};
use crate::types::RowKind;

/// Spelling out a longer method would take most of the tests' time.
const MOST_INSTRUCTIONS: usize = 30;

/// Gives how many chains were shown.
fn is_explained(subject: Subject, rules: Rules) -> Result<usize, String> {
    let Subject { class, method, .. } = subject;
    let (code, question) = (method.code.as_ref().unwrap(), &Question::default());
    if code.instructions.len() > MOST_INSTRUCTIONS {
        return Ok(0);
    }
    let trace = &infer::trace(rules, class, method, &mut subject.oracle(), budget()).unwrap();
    let whole = Explanation { class, method, code, trace, question };
    let text = whole.text(Look { width: Some(60), colour: false });
    let graph = whole.graph();
    let mut walked = trace.result.iter().flat_map(|typed| typed.derivation.blocks());
    if !walked.all(|block| graph.nodes.iter().any(|it| it.instructions.start == block.id.start)) {
        return Err("the graph lacks a block".to_owned());
    }
    let labels = match &trace.result {
        Ok(typed) => typed.labels.iter().filter_map(|it| Some((it.label, it.scheme.as_ref()?))),
        Err(error) => {
            use ErrorCode::{Instantiation, TypeMismatch, UnequalJoin, UnusableLocal};
            let is_clash =
                matches!(error.code, TypeMismatch | UnusableLocal | Instantiation | UnequalJoin);
            let has_chain = text.contains("The constraints that clash");
            return if is_clash && !has_chain { Err(text) } else { Ok(has_chain.into()) };
        }
    };
    let mut chains = 0;
    if let Some((label, scheme)) = labels.last() {
        for kind in [RowKind::Environment, RowKind::Stack] {
            let Some(last) = scheme.body.row(kind).slots.len().checked_sub(1) else { continue };
            let (label, slot) = (Some(label.as_str().to_owned()), Some((kind, last)));
            let question = &Question { label, slot, ..Question::default() };
            let why = Explanation { question, ..whole }.text(Look::default());
            let mut answer = why.lines().skip_while(|line| !line.starts_with("Why"));
            if answer.nth(1).is_none_or(str::is_empty) {
                return Err(format!("{question:?} has no answer in\n{why}"));
            }
            chains += 1;
        }
    }
    Ok(chains)
}

#[test]
fn slots_and_clashes_have_chains() {
    assert!(count_in_cases(is_explained) > 200);
    assert!(count_in_samples(100, is_explained) > 10);
}
