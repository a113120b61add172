//! One state of the machine to a line.

use anstyle::Style;
use rustc_hash::FxHashMap;
use serde::Serialize;
use serde_json::{Map, Value};

use super::values;
use crate::bytecode::{Code, Pc};
use crate::machine::{Check, Fit, Location, Machine, Reference};
use crate::report::{Look, Notation, escape};
use crate::syntax::print;

/// The columns for a label, and for a label with its instruction.
const LABEL_WIDTH: usize = 7;
const CODE_WIDTH: usize = 40;

/// Remembers what has been shown, so that each state shows only what is new in the heap.
#[derive(Default)]
pub(crate) struct Trace {
    shown: FxHashMap<Reference, String>,
    place: Option<(usize, String)>,
}

/// The state before one instruction.
#[derive(Default, Serialize)]
pub(crate) struct State {
    step: u64,
    depth: usize,
    method: String,
    /// Whether the state before was in another frame.
    #[serde(skip)]
    pub(super) is_new_frame: bool,
    offset: Option<u32>,
    label: Option<String>,
    instruction: Option<String>,
    pub(super) locals: Vec<String>,
    pub(super) stack: Vec<String>,
    /// In the structured semantics, the addresses of the calls under way, newest first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) calls: Vec<String>,
    /// The objects that the frame points to, if they have changed since they were last shown.
    heap: Map<String, Value>,
    checks: Vec<CheckMade>,
    #[serde(skip_serializing_if = "Option::is_none")]
    typed: Option<Typed>,
}

#[derive(Serialize)]
struct CheckMade {
    check: &'static str,
    passed: bool,
}

#[derive(Serialize)]
struct Typed {
    label: String,
    instance: Map<String, Value>,
}

impl Trace {
    pub(crate) fn state(&mut self, machine: &Machine, fit: Option<&Fit>) -> State {
        let frame = machine.frame();
        let Location { class, method, pc } = frame.location();
        let place = (machine.callers().len(), method.title(class.name));
        let show = |value| values::value(machine, value);
        State {
            is_new_frame: self.place.replace(place.clone()).as_ref() != Some(&place),
            depth: place.0,
            locals: frame.locals().iter().copied().map(show).collect(),
            stack: frame.stack().map(show).collect(),
            heap: self.changes(machine),
            typed: fit.map(Typed::of),
            ..State::at(machine.steps(), place.1, frame.code, pc)
        }
    }

    fn changes(&mut self, machine: &Machine) -> Map<String, Value> {
        let values = machine.frame().locals().iter().copied().chain(machine.frame().stack());
        let changed = values.filter_map(|value| {
            let object = value.object()?;
            let contents = values::contents(machine, object)?;
            let before = self.shown.insert(object, contents.clone());
            (before.as_ref() != Some(&contents))
                .then(|| (values::name(machine, object), contents.into()))
        });
        changed.collect()
    }
}

impl Typed {
    fn of(fit: &Fit) -> Self {
        let notation = Notation::default();
        let instance = fit.instance.iter().map(|(&variable, tags)| {
            let tags: Vec<_> = tags.iter().map(|tag| notation.term(tag)).collect();
            (notation.variable(variable), tags.join(" | ").into())
        });
        Self { label: fit.label.to_string(), instance: instance.collect() }
    }
}

impl State {
    /// Where a machine is, with no values yet.
    pub(super) fn at(step: u64, method: String, code: &Code, pc: Pc) -> Self {
        let instruction = code.instructions.get(pc as usize);
        let label = match &code.source {
            Some(source) => source.labels_at(pc).first().map(|label| label.name),
            None => Some(code.label(pc)),
        };
        Self {
            step,
            method,
            offset: instruction.map(|instruction| instruction.offset),
            label: label.map(|label| label.to_string()),
            instruction: instruction.map(|_| print::instruction(code, pc)),
            ..Self::default()
        }
    }

    /// Notes a run-time check that the instruction went on to make.
    pub(crate) fn add_check(&mut self, check: Check, passed: bool) {
        self.checks.push(CheckMade { check: check.name(), passed });
    }

    pub(crate) fn text(&self, look: Look) -> String {
        let mut text = String::new();
        if self.is_new_frame {
            let depth =
                if self.depth > 0 { format!("  (depth {})", self.depth) } else { "".into() };
            text += &format!("{}{depth}\n", look.paint(Style::new().bold(), &self.method));
        }
        let label = self.label.as_ref().map_or(String::new(), |label| format!("{label}: "));
        let code = format!("{label:LABEL_WIDTH$}{}", self.instruction.as_deref().unwrap_or(""));
        let (locals, stack) = (self.locals.join(", "), self.stack.join(", "));
        let line = format!("{:>5}  {code:CODE_WIDTH$} {{{locals}}} [{stack}]", self.step);
        text += &format!("{}\n", escape::terminal(&line));
        for remark in self.remarks() {
            let indent = CODE_WIDTH + 10;
            text += &format!("{:indent$}{}\n", "", look.paint(Style::new().dimmed(), &remark));
        }
        text
    }

    fn remarks(&self) -> impl Iterator<Item = String> {
        let equations = |pairs: &Map<String, Value>| -> Vec<String> {
            pairs
                .iter()
                .map(|(name, value)| format!("{name} = {}", value.as_str().unwrap_or("")))
                .collect()
        };
        let typed = self.typed.iter().map(move |Typed { label, instance }| match instance.len() {
            0 => format!("has the type of {label}"),
            _ => format!("has the type of {label}, with {}", equations(instance).join(", ")),
        });
        let failed = self.checks.iter().filter(|made| !made.passed);
        let failed = failed.map(|made| format!("fails its {} check", made.check));
        let calls = (!self.calls.is_empty()).then(|| format!("calls [{}]", self.calls.join(", ")));
        equations(&self.heap).into_iter().chain(calls).chain(typed).chain(failed)
    }
}
