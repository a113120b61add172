//! How a run ended.

use serde::Serialize;

use super::values;
use crate::bytecode::{Class, Code, Method, Pc};
use crate::machine::{Machine, Outcome, Value};
use crate::report::{counted, escape, json};

/// The most frames that are listed under an outcome.
const MOST_FRAMES: usize = 10;

#[derive(Default, Serialize)]
pub(crate) struct Ending<'a> {
    outcome: &'static str,
    steps: u64,
    /// The result or the exception.
    value: Option<String>,
    contents: Option<String>,
    exception: Option<Exception>,
    missing: Option<&'a str>,
    /// Where a run that did not finish had got to, innermost first.
    frames: Vec<String>,
    #[serde(skip)]
    depth: usize,
    /// With `--check`, how many states at labels had their types.
    pub(crate) checked: Option<u64>,
    pub(crate) errors: Vec<json::Error<'a>>,
}

#[derive(Serialize)]
struct Exception {
    class: &'static str,
    #[serde(skip)]
    shown: String,
    message: Option<String>,
}

impl<'a> Ending<'a> {
    pub(crate) fn of(machine: &Machine, outcome: &'a Outcome) -> Self {
        let (name, value) = match *outcome {
            Outcome::Returned(result) => ("returned", result),
            Outcome::Threw(exception) => ("threw", Some(Value::Object(exception))),
            Outcome::Stuck(_) => ("stuck", None),
            Outcome::OutOfFuel => ("out-of-fuel", None),
            Outcome::Missing(_) => ("missing", None),
        };
        let has_finished = matches!(outcome, Outcome::Returned(_) | Outcome::Threw(_));
        let depth = if has_finished { 0 } else { 1 + machine.callers().len() };
        let frames = [machine.frame()].into_iter().chain(machine.callers());
        let object = value.and_then(Value::object);
        let (result, thrown) = if name == "threw" { (None, object) } else { (object, None) };
        Self {
            outcome: name,
            steps: machine.steps(),
            value: value.map(|value| values::value(machine, value)),
            contents: result.and_then(|object| values::contents(machine, object)),
            exception: thrown.map(|exception| {
                let class = machine.heap().type_of(exception).internal_name();
                let message = machine.heap().message(exception);
                Exception { class: class.as_str(), shown: class.to_string(), message }
            }),
            missing: if let Outcome::Missing(what) = outcome { Some(what) } else { None },
            frames: frames
                .take(depth.min(MOST_FRAMES))
                .map(|it| position(it.class, it.method, it.code, it.pc))
                .collect(),
            depth,
            checked: None,
            errors: Vec::new(),
        }
    }

    /// The end of a run of one frame and no heap. `place` is where it stopped, if it did not finish.
    pub(super) fn of_one_frame(
        outcome: &'static str,
        steps: u64,
        value: Option<String>,
        place: Option<String>,
    ) -> Self {
        let frames = Vec::from_iter(place);
        Self { outcome, steps, value, depth: frames.len(), frames, ..Self::default() }
    }

    pub(crate) fn has_returned(&self) -> bool {
        self.outcome == "returned"
    }

    pub(crate) fn text(&self) -> String {
        let mut lines = vec![self.headline()];
        lines.extend(self.frames.iter().map(|frame| format!("  at {frame}")));
        let unlisted = self.depth - self.frames.len();
        lines.extend((unlisted > 0).then(|| format!("  and {unlisted} more")));
        lines.extend(self.checked.map(|count| {
            format!(
                "checked {} against the inferred types",
                counted(count as usize, "state", "states")
            )
        }));
        lines.iter().map(|line| format!("{}\n", escape::terminal(line))).collect()
    }

    fn headline(&self) -> String {
        match (&self.exception, self.missing) {
            (Some(Exception { shown, message: Some(it), .. }), _) => format!("threw {shown}: {it}"),
            (Some(Exception { shown, .. }), _) => format!("threw {shown}"),
            (_, Some(what)) => format!("missing {what}"),
            _ if self.depth > 0 => {
                let steps = counted(self.steps as usize, "step", "steps");
                format!("{} after {steps}", self.outcome.replace('-', " "))
            }
            _ => {
                let result = self.value.iter().chain(&self.contents);
                result.fold(self.outcome.to_owned(), |text, part| text + " " + part)
            }
        }
    }
}

pub(super) fn position(class: &Class, method: &Method, code: &Code, pc: Pc) -> String {
    let pc = pc.min(code.end() - 1);
    let span = code.source.as_ref().and_then(|source| source.span(pc));
    match class.source.as_ref().zip(span) {
        Some((file, span)) => format!("{}, line {}", method.title(class.name), file.line(span)),
        None => format!("{}, offset {}", method.title(class.name), code[pc].offset),
    }
}
