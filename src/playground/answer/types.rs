//! What the type systems make of a program.

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::{Style, problems, span};
use crate::bytecode::{Class, Code, Method, Type};
use crate::check::{Entry, Goal, Index, Outcome, System, Typing};
use crate::report::explain::{Explanation, Question};
use crate::report::{self, Look, Notation};
use crate::types::LabelType;

pub(super) fn of_program(index: &Index, style: Style) -> Value {
    let (mut errors, mut assumptions, mut methods) = (Vec::new(), Vec::new(), Vec::new());
    let mut verdict = None;
    for (position, entry) in index.entries().enumerate() {
        let outcome = entry.judge(style.system, Goal::Typings);
        verdict = verdict.max(Some(outcome.verdict()));
        errors.extend(problems(&outcome));
        assumptions.extend(outcome.assumptions.iter().map(|(sub, sup)| format!("{sub} <: {sup}")));
        let Some(class) = outcome.class.as_deref() else { continue };
        let mut outlines = FxHashMap::default();
        explain(entry, style, |it| drop(outlines.insert(it.method.signature(), outline(it))));
        for (number, method) in class.methods.iter().enumerate() {
            let Some(mut object) = heading(class, method) else { continue };
            object["at"] = json!({ "class": position, "method": number });
            object["typing"] = typing(&outcome, number, style.notation);
            let mark = |it| report::mark(it, style.notation, Look::default());
            object["marks"] = outcome.marks_of(method).iter().map(mark).collect();
            object["outline"] = outlines.remove(&method.signature()).into();
            methods.push(object);
        }
    }
    let mut answer = json!({ "verdict": verdict, "problems": errors, "assumptions": assumptions });
    // `json!` would copy them, and they are most of the answer.
    answer["methods"] = methods.into();
    answer
}

pub(super) fn steps(entry: Entry, style: Style) -> Value {
    let mut steps = Value::Null;
    explain(entry, style, |explanation| steps = explanation.json());
    steps
}

pub(super) fn compare(entry: Entry, style: Style) -> Value {
    let columns = System::all().iter().map(|&system| {
        let outcome = entry.judge(system, Goal::Typings);
        let method = outcome.typings.first().map(|&(method, _)| method);
        json!({
            "system": system.to_string(),
            "verdict": outcome.verdict(),
            "problems": problems(&outcome).collect::<Value>(),
            "typing": method.map(|method| typing(&outcome, method, style.notation)),
        })
    });
    columns.collect()
}

/// Only the engine has traces, so its default rules stand in for the other systems.
fn explain(entry: Entry, style: Style, mut visit: impl FnMut(Explanation)) {
    let system = style.system.rules().map_or(System::default(), |_| style.system);
    let question = &Question { notation: style.notation, ..Question::default() };
    entry.trace(system, |class, method, trace| {
        if let Some(code) = &method.code {
            visit(Explanation { class, method, code, trace, question });
        }
    });
}

/// A rejected or polymorphic method has no final frames, so the page takes them from its steps.
fn outline(explanation: Explanation) -> Value {
    if !explanation.has_proof() {
        return explanation.json();
    }
    [("code", explanation.listing().into()), ("graph", json!(explanation.graph()))]
        .into_iter()
        .collect::<Value>()
}

/// Of a method that has code.
fn heading(class: &Class, method: &Method) -> Option<Value> {
    method.code.as_ref()?;
    let parameters = method.descriptor.parameters().iter();
    let parameters = parameters.map(|&ty| json!({ "type": ty.to_string(), "sample": sample(ty) }));
    Some(json!({
        "title": method.title(class.name),
        "span": span(method.span),
        "parameters": parameters.collect::<Value>(),
    }))
}

/// An argument to start with.
fn sample(ty: Type) -> &'static str {
    match ty {
        _ if ty.as_primitive().is_some() => "1",
        _ if ty.element().is_some() => "[]",
        _ if ty == Type::STRING => "text",
        _ => "new",
    }
}

fn typing(outcome: &Outcome, method: usize, notation: Notation) -> Value {
    let found = outcome.typings.binary_search_by_key(&method, |&(index, _)| index).ok();
    let method = outcome.class.as_deref().map(|class| &class.methods[method]);
    let code = method.and_then(|method| method.code.as_ref());
    match found.map(|found| &outcome.typings[found].1).zip(code) {
        Some((Typing::Labels(labels), code)) => {
            let own =
                labels.signature.iter().zip(method).map(|(it, of)| signature(it, of, notation));
            let labels = labels.iter().map(|it| label(it, code, notation));
            json!({ "labels": own.chain(labels).collect::<Value>() })
        }
        Some((Typing::Tables(tables), _)) => json!({ "tables": tables }),
        None => Value::Null,
    }
}

/// The type of a polymorphic method is shown like that of a label, at its name.
fn signature(entry: &LabelType, method: &Method, notation: Notation) -> Value {
    json!({
        "label": entry.label.as_str(),
        "isWritten": true,
        "span": span(method.span),
        "lines": notation.label_type(entry),
    })
}

/// A block without a label in the text is placed at its first instruction.
fn label(entry: &LabelType, code: &Code, notation: Notation) -> Value {
    let source = code.source.as_deref();
    let mut written = source.into_iter().flat_map(|source| source.labels_at(entry.pc));
    let place = written.find(|label| label.name == entry.label).map(|label| label.span);
    json!({
        "label": entry.label.as_str(),
        "isWritten": place.is_some(),
        "span": span(place.or_else(|| source?.span(entry.pc))),
        "lines": notation.label_type(entry),
    })
}
