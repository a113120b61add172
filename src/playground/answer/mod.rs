//! The page's questions. A request is one line of JSON, and then a program or a dropped file.
//!
//! Only the page asks, and it comes from the same binary, so none of this is a stable format.

mod files;
mod run;
mod types;

use clap::ValueEnum;
use serde::{Deserialize, Deserializer};
use serde_json::{Value, json};

use crate::bytecode::{Class, Method, Span};
use crate::check::{Entry, Index, Outcome, Program, Selection, System};
use crate::diagnostic::Diagnostic;
use crate::limits::Limits;
use crate::load;
use crate::machine::Builtins;
use crate::report::{self, Look, Notation, Subject};

/// What errors call the text in the editor.
const SOURCE: &str = "program";

type Answer<T = Value> = Result<T, Box<dyn std::error::Error>>;

#[derive(Deserialize)]
#[serde(tag = "ask", rename_all = "lowercase")]
enum Question {
    /// The errors, and the typing of every method.
    Types(Style),
    Steps {
        at: Choice,
        style: Style,
    },
    Compare {
        at: Choice,
        style: Style,
    },
    Run {
        at: Choice,
        arguments: Vec<String>,
    },
    /// The classes and methods of a file.
    Contents {
        name: String,
    },
    /// A class of a file as `.jvmc`, with one method or all.
    Text {
        class: usize,
        method: Option<usize>,
    },
}

#[derive(Clone, Copy, Deserialize)]
struct Style {
    #[serde(deserialize_with = "by_name")]
    system: System,
    #[serde(deserialize_with = "by_name")]
    notation: Notation,
}

/// A method, by its position and that of its class. Names need not be unique.
#[derive(Clone, Copy, Deserialize)]
struct Choice {
    class: usize,
    method: usize,
}

fn by_name<'de, D: Deserializer<'de>, T: ValueEnum>(input: D) -> Result<T, D::Error> {
    T::from_str(&String::deserialize(input)?, false).map_err(serde::de::Error::custom)
}

pub(super) fn to(request: &[u8]) -> Value {
    answer(request).unwrap_or_else(|error| failure(&error.to_string()))
}

pub(super) fn failure(reason: &str) -> Value {
    json!({ "failure": reason })
}

fn answer(request: &[u8]) -> Answer {
    let mut parts = request.splitn(2, |&byte| byte == b'\n');
    let question = serde_json::from_slice(parts.next().unwrap_or_default())?;
    let program = load(&question, parts.next().unwrap_or_default())?;
    let everything = Selection::default();
    let index = program.index(&everything)?;
    match question {
        Question::Types(style) => Ok(types::of_program(&index, style)),
        Question::Steps { at, style } => at.narrow(&index, |entry| types::steps(entry, style)),
        Question::Compare { at, style } => at.narrow(&index, |entry| types::compare(entry, style)),
        Question::Run { at, arguments } => run::states(&index, at, &arguments),
        Question::Contents { .. } => files::contents(&index),
        Question::Text { class, method } => files::text(entry(&index, class)?, method),
    }
}

fn load(question: &Question, bytes: &[u8]) -> Answer<Program> {
    let limits = Limits::default();
    let source = if let Question::Contents { name } = question { name } else { SOURCE };
    let mut libraries = load::libraries(&[""; 0], None, None, &limits)?;
    if matches!(question, Question::Run { .. }) {
        libraries.push(Box::new(Builtins));
    }
    Ok(Program::new(load::jobs_in(source, bytes.to_vec(), &limits), libraries, limits)?)
}

fn entry<'a>(index: &'a Index, position: usize) -> Answer<Entry<'a>> {
    Ok(index.entries().nth(position).ok_or("there is no such class")?)
}

impl Choice {
    fn find(self, outcome: &Outcome) -> Answer<(&Class, &Method)> {
        let class = outcome.class.as_deref().ok_or("the class cannot be read")?;
        Ok((class, class.methods.get(self.method).ok_or("there is no such method")?))
    }

    /// Gives `work` the class with only this method selected.
    fn narrow(self, index: &Index, work: impl FnOnce(Entry) -> Value) -> Answer {
        let mut entry = entry(index, self.class)?;
        let methods = vec![self.find(&entry.read())?.1.signature()];
        let selection = Selection { classes: Vec::new(), methods };
        entry.selection = &selection;
        Ok(work(entry))
    }
}

/// In bytes of the program.
fn span(span: Option<Span>) -> Value {
    json!(span.map(|span| [span.start, span.end]))
}

fn problem(error: &Diagnostic, subject: Subject) -> Value {
    let related = error.secondary.iter().map(|it| span(subject.span(error, it.place)));
    json!({
        "message": error.message,
        "isWarning": error.is_warning(),
        "span": span(subject.span(error, error.place())),
        "related": related.collect::<Value>(),
        "text": report::diagnostic(error, subject, Look::default()).trim_end(),
    })
}

fn problems(outcome: &Outcome) -> impl Iterator<Item = Value> {
    outcome.diagnostics.iter().map(|error| problem(error, Subject::of(outcome)))
}
