//! JSON Lines: one object for each class. Other programs depend on these fields.

use serde::Serialize;
use serde_json::{Value, json};

use super::{Notation, Subject, escape, json_types};
use crate::bytecode::Name;
use crate::check::{Marked, Outcome, Typing};
use crate::diagnostic::{Diagnosis, Diagnostic, Verdict};

#[derive(Serialize)]
pub(crate) struct Class<'a> {
    source: &'a str,
    class: Option<&'static str>,
    verdict: Verdict,
    pub(crate) errors: Vec<Error<'a>>,
    assumptions: Vec<Assumption>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<Error<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rewritten: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) methods: Option<Value>,
}

#[derive(Serialize)]
pub(crate) struct Error<'a> {
    code: String,
    message: &'a str,
    method: Option<String>,
    offset: Option<usize>,
    line: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    expected: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    found: Option<&'a str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    related: Vec<Related<'a>>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    notes: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    help: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    about: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    hotspot: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    diagnosis: Option<Diagnosis>,
    /// Whether the baseline has it.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) known: bool,
}

#[derive(Serialize)]
struct Related<'a> {
    message: &'a str,
    offset: Option<usize>,
    line: Option<usize>,
}

#[derive(Serialize)]
pub(super) struct Assumption {
    sub: &'static str,
    #[serde(rename = "super")]
    sup: &'static str,
}

impl<'a> Class<'a> {
    pub(crate) fn of(outcome: &'a Outcome) -> Self {
        let error = |error| Error::of(error, Subject::of(outcome));
        Self {
            source: &outcome.source,
            class: outcome.name.map(Name::as_str),
            verdict: outcome.verdict(),
            errors: outcome.errors().map(error).collect(),
            assumptions: assumptions(outcome),
            warnings: outcome.warnings().map(error).collect(),
            rewritten: outcome.rewritten,
            methods: None,
        }
    }
}

impl<'a> Error<'a> {
    pub(crate) fn of(error: &'a Diagnostic, subject: Subject) -> Self {
        let related = error.secondary.iter().map(|other| Related {
            message: &other.text,
            offset: subject.offset(error, other.place),
            line: subject.line(error, other.place),
        });
        let mismatch = error.mismatch.as_ref();
        let (expected, found) =
            mismatch.map(|(expected, found)| (unquoted(expected), unquoted(found))).unzip();
        Self {
            code: error.code.to_string(),
            message: &error.message,
            method: subject.signature(error),
            offset: subject.offset(error, error.place()),
            line: subject.line(error, error.place()),
            expected,
            found,
            related: related.collect(),
            notes: &error.notes,
            help: error.help.as_deref(),
            about: error.about.as_deref(),
            hotspot: error.headline.as_deref(),
            diagnosis: error.diagnosis,
            known: false,
        }
    }
}

/// A lone type loses the backticks that a message puts around it.
fn unquoted(text: &str) -> &str {
    let inner = text.strip_prefix('`').and_then(|rest| rest.strip_suffix('`'));
    inner.filter(|inner| !inner.contains('`')).unwrap_or(text)
}

pub(super) fn assumptions(outcome: &Outcome) -> Vec<Assumption> {
    let pairs = outcome.assumptions.iter().map(|&pair| <[_; 2]>::from(pair));
    let names = pairs.map(|pair| pair.map(|ty| ty.internal_name().as_str()));
    names.map(|[sub, sup]| Assumption { sub, sup }).collect()
}

/// The typing of each method that was accepted.
pub(crate) fn methods(outcome: &Outcome, notation: Notation) -> Value {
    let methods = outcome.typed_methods().filter_map(|(method, typing)| {
        let mut object = json!({ "method": method.signature() });
        match typing {
            Typing::Labels(labels) => {
                let code = method.code.as_ref()?;
                object["labels"] = json_types::label_environment(labels, code, notation);
                if let Some(signature) = json_types::signature(labels, notation) {
                    object["signature"] = signature;
                }
            }
            Typing::Tables(tables) => object["tables"] = json!(tables),
        }
        if let marks @ [_, ..] = outcome.marks_of(method) {
            let mark = |it: &Marked| json!({ "label": it.label.as_str(), "verdict": it.merit });
            object["annotations"] = marks.iter().map(mark).collect();
        }
        Some(object)
    });
    methods.collect()
}

/// One line. Even the controls that JSON allows are escaped, for terminals and for readers that
/// end a line at U+2028.
pub(crate) fn line(value: &impl Serialize) -> String {
    let mut text = serde_json::to_string(value).expect("every key is a string");
    if text.bytes().any(|byte| byte >= 0x7F) {
        let spell = |c| escape::is_active(c).then(|| format!("\\u{:04x}", u32::from(c)).into());
        text = escape::replace(&text, spell).into_owned();
    }
    text + "\n"
}
