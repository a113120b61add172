//! A trace of inference, for people: as text, JSON, LaTeX, a graph or a web page.
//!
//! `story` and `solving` put each step into words, `slice` picks the steps that answer a question,
//! `proof` spells derivations and `graph` joins the blocks. Each format is a file that lays these
//! out.

mod dot;
mod graph;
mod html;
mod json;
mod latex;
mod proof;
mod rule;
mod slice;
mod solving;
mod story;
mod text;

pub(crate) use html::{PAGE_END, THEME, page_start};
pub(crate) use latex::{DOCUMENT_END, DOCUMENT_START};

use super::Notation;
use crate::bytecode::{Class, Code, Method, Name, Pc};
use crate::derivation::{BlockId, Derivation, State};
use crate::syntax::print;
use crate::types::trace::{Event, Trace};
use crate::types::{LabelType, RowKind};

/// What is asked about a trace. The default is its main steps.
#[derive(Clone, Debug, Default)]
pub(crate) struct Question {
    /// Every step.
    pub(crate) all: bool,
    /// The derivation in place of the steps.
    pub(crate) derivation: bool,
    pub(crate) label: Option<String>,
    /// A slot of that label's type, counted as it is printed.
    pub(crate) slot: Option<(RowKind, usize)>,
    pub(crate) notation: Notation,
}

/// One method's trace, and the question to answer from it.
#[derive(Clone, Copy)]
pub(crate) struct Explanation<'a> {
    pub(crate) class: &'a Class,
    pub(crate) method: &'a Method,
    pub(crate) code: &'a Code,
    pub(crate) trace: &'a Trace,
    pub(crate) question: &'a Question,
}

impl<'a> Explanation<'a> {
    pub(crate) fn title(self) -> String {
        self.method.title(self.class.name)
    }

    /// What `--label` may name.
    pub(crate) fn label_names(self) -> Vec<&'static str> {
        match &self.trace.result {
            Ok(typed) => typed.labels.iter().map(|entry| entry.label.as_str()).collect(),
            Err(_) => {
                let blocks = self.trace.split().into_iter().flat_map(|split| &split.blocks);
                blocks.map(|block| self.label(block.start)).collect()
            }
        }
    }

    /// Whether the question names no slot, or one that the label's type shows.
    pub(crate) fn has_slot(self) -> bool {
        self.question.slot.is_none() || self.why().is_some()
    }

    /// Tells the blocks that the question is about. A rejected method has no names for copies.
    fn is_asked(self) -> impl Fn(BlockId) -> bool + 'a {
        let name = self.question.label.as_deref().map(Name::new);
        let entry = name.and_then(|name| self.trace.result.as_ref().ok()?.labels.get(name));
        move |block| match (name, entry) {
            (_, Some(entry)) => self.is_type_of(entry, block),
            (Some(name), None) => self.code.label(block.start) == name,
            (None, None) => true,
        }
    }

    fn is_type_of(self, entry: &LabelType, block: BlockId) -> bool {
        entry.pc == block.start && entry.subroutine == block.owner.map(|it| self.code.label(it))
    }

    /// Derivations have no rules for polymorphic calls or code values.
    pub(crate) fn has_proof(self) -> bool {
        self.trace.result.is_ok() && !self.method.is_generic()
    }

    fn derivation(self) -> Option<&'a Derivation> {
        self.trace.result.as_ref().ok().map(|typed| &typed.derivation)
    }

    /// The instruction at which the method was rejected.
    fn failure(self) -> Option<Pc> {
        let error = self.trace.result.as_ref().err()?;
        let is_it = |event: &Event| matches!(event, Event::Fail(failure) if failure == error);
        self.trace.steps.iter().find(|step| is_it(&step.event))?.at
    }

    fn label(self, pc: Pc) -> &'static str {
        self.code.label(pc).as_str()
    }

    fn instruction(self, pc: Pc) -> String {
        print::instruction(self.code, pc)
    }

    fn frame(self, state: &State) -> String {
        let [environment, stack] = state.shown();
        self.question.notation.frame(&environment, &stack)
    }
}
