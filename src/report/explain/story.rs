//! Each step of a trace in words.

use serde::Serialize;

use super::Explanation;
use crate::bytecode::Pc;
use crate::derivation::{BlockId, Instance, State};
use crate::types::trace::{Demanded, Event, Holds, Repeat, Sourced, Split, Step, Target};
use crate::types::{LabelType, Row, RowKind, Scheme, Term, WayOut};

/// A step as every format shows it.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Told {
    pub(super) kind: Kind,
    /// Whether it is shown by default.
    pub(super) main: bool,
    /// The label of the block that is being walked.
    pub(super) block: Option<&'static str>,
    /// The index of the instruction.
    pub(super) instruction: Option<Pc>,
    pub(super) text: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) rule: Option<String>,
    /// Further lines: a `letrec` or a scheme.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) lines: Vec<String>,
    /// At the start of a block, and after an instruction that may go on to the next.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) frame: Option<Frame>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Kind {
    Split,
    Walk,
    Skeleton,
    Block,
    Instruction,
    Jump,
    Unify,
    LowerBound,
    UpperBound,
    Subtyping,
    Generalise,
    Copy,
    Instantiate,
    Site,
    Subsume,
    Clash,
    Fail,
}

/// A row variable is the last entry of its list.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Frame {
    pub(super) text: String,
    locals: Vec<String>,
    stack: Vec<String>,
}

impl Kind {
    /// Whether it starts a part of the story.
    pub(super) fn is_heading(self) -> bool {
        matches!(self, Self::Split | Self::Walk | Self::Generalise | Self::Subsume)
    }
}

impl Explanation<'_> {
    /// The steps that the question is about, whether main or not.
    pub(super) fn story(self) -> Vec<Told> {
        let is_asked = self.is_asked();
        let (mut story, mut is_in_jump) = (Vec::new(), false);
        for (index, step) in self.trace.steps.iter().enumerate() {
            let is_shown = match (&step.event, &self.question.label) {
                (_, None) | (Event::Fail(_), _) => true,
                (Event::Jump { target: Target::Block(to), .. }, _) if is_asked(*to) => true,
                (Event::Skeleton { target: Target::Block(of), .. }, _) => is_asked(*of),
                (&Event::Generalise { subroutine, .. }, _) => is_asked(BlockId::entry(subroutine)),
                _ => step.block.is_some_and(&is_asked),
            };
            match step.event {
                Event::Jump { .. } | Event::Copy { .. } => is_in_jump = true,
                Event::Block { .. } | Event::Instruction { .. } => is_in_jump = false,
                _ => {}
            }
            if is_shown {
                let mut told = self.tell(step);
                told.main = is_main(step, is_in_jump) || step.block.is_some_and(|it| !is_asked(it));
                if told.kind == Kind::Split && index > 0 {
                    told.text = "Split it again, with a copy of each shared block".to_owned();
                }
                story.push(told);
            }
        }
        story
    }

    /// Those of the story that the question wants to see.
    pub(super) fn shown_story(self) -> impl Iterator<Item = Told> {
        self.story().into_iter().filter(move |told| told.main || self.question.all)
    }

    pub(super) fn tell(self, step: &Step) -> Told {
        let (kind, text) = self.sentence(step);
        let block = step.block.map(|block| self.label(block.start));
        let (instruction, lines) = (step.at, Vec::new());
        let mut told =
            Told { kind, main: true, block, instruction, text, rule: None, lines, frame: None };
        match &step.event {
            Event::Split(split) => told.lines = self.letrec(split),
            Event::Generalise { subroutine, scheme, .. } => {
                told.lines = self.scheme(*subroutine, scheme);
            }
            Event::Solving(solving) => told.lines = self.solving_lines(solving),
            Event::Block { frame } => told.frame = frame.as_ref().map(|it| self.slots(&it.state)),
            Event::Instruction { after } => {
                told.rule = step.at.map(|pc| self.rule(pc));
                let goes_on = step.at.is_some_and(|pc| self.code[pc].opcode.flow().falls_through());
                told.frame = after.as_ref().filter(|_| goes_on).map(|state| self.slots(state));
            }
            _ => {}
        }
        told
    }

    fn sentence(self, step: &Step) -> (Kind, String) {
        let notation = self.question.notation;
        match &step.event {
            Event::Split(_) => (Kind::Split, "Split the method into a letrec".to_owned()),
            Event::Walk { subroutines, repeat } => (Kind::Walk, self.walk(subroutines, *repeat)),
            Event::Skeleton { target, frame } => {
                let (target, frame) = (self.target(target), self.frame(&frame.state));
                (Kind::Skeleton, format!("skeleton of {target}: {frame}"))
            }
            Event::Block { .. } => {
                (Kind::Block, step.block.map(|it| self.label(it.start).into()).unwrap_or_default())
            }
            Event::Instruction { .. } => {
                (Kind::Instruction, step.at.map(|pc| self.instruction(pc)).unwrap_or_default())
            }
            Event::Jump { target, frame } => {
                let verb = if frame.row(RowKind::Stack).any(|it| self.is_thrown_to(&it, target)) {
                    "throw"
                } else {
                    "jump"
                };
                let (target, frame) = (self.target(target), self.frame(&frame.state));
                let from = step.block.map_or("", |block| self.label(block.start));
                (Kind::Jump, format!("{verb} from {from} to {target} with {frame}"))
            }
            Event::UnifyRow { kind, row, with } => {
                let row = notation.row_variable(*kind, *row);
                (Kind::Unify, format!("unify {row} = {}", self.row(with, *kind)))
            }
            Event::Unify { variable, with } => {
                let (variable, with) = (notation.variable(*variable), notation.term(&with.term));
                (Kind::Unify, format!("unify {variable} = {with}"))
            }
            Event::Arrive { variable, arrival } => {
                let (variable, lower) =
                    (notation.variable(*variable), notation.term(&arrival.term));
                (Kind::LowerBound, format!("join {variable} :> {lower}"))
            }
            Event::Tighten { variable, demand, is_inherited } => {
                let (variable, bound) =
                    (notation.variable(*variable), notation.bound(&demand.bound));
                let is_own = !is_inherited && demand.via.is_none();
                let reason = (!is_own).then(|| format!(", for {}", self.place(demand.by)));
                (
                    Kind::UpperBound,
                    format!("bound {variable} <: {bound}{}", reason.unwrap_or_default()),
                )
            }
            Event::Subtyping { sub, sup, holds } => {
                let [sub, sup] = [sub, sup].map(|&ty| notation.term(&Term::Declared(ty)));
                let answer = match holds {
                    Holds::Yes => "holds",
                    Holds::No => "does not hold",
                    Holds::Assumed => "assumed, since a class is missing",
                };
                (Kind::Subtyping, format!("check {sub} <: {sup}: {answer}"))
            }
            Event::Generalise { subroutine, renaming, .. } => {
                (Kind::Generalise, self.generalisation_of(self.label(*subroutine), renaming))
            }
            Event::Copy { subroutine, instance } => {
                let (name, fresh) = (self.label(*subroutine), self.replacements(instance, " as "));
                (Kind::Copy, format!("copy the type of {name}, with {fresh}"))
            }
            Event::Instantiate { subroutine, instance, .. } => {
                (Kind::Instantiate, self.instantiation_of(self.label(*subroutine), instance))
            }
            Event::Solving(solving) => self.solving(solving, step.at),
            Event::Clash { values, demands } => (Kind::Clash, self.clash(values, demands)),
            Event::Fail(error) => {
                (Kind::Fail, format!("fail with {}: {}", error.code, error.message))
            }
        }
    }

    pub(super) fn generalisation_of(self, name: &str, renaming: &Instance) -> String {
        match self.replacements(renaming, " as ") {
            none if none.is_empty() => format!("Generalise {name}"),
            renamed => format!("Generalise {name}, with {renamed}"),
        }
    }

    pub(super) fn instantiation_of(self, name: &str, instance: &Instance) -> String {
        let types = self.replacements(instance, " := ");
        let types = if types.is_empty() { "it has no variable" } else { &types };
        format!("instantiate {name}: {types}")
    }

    fn is_thrown_to(self, value: &Sourced, target: &Target) -> bool {
        let handler = value.origin.filter(|_| self.is_caught(value));
        handler.is_some_and(|handler| match target {
            Target::Block(block) => block.start == handler,
            _ => *target == Target::Exit(WayOut::Goto(self.code.label(handler))),
        })
    }

    /// Whether the value is the exception of a handler, whose first instruction is its origin.
    pub(super) fn is_caught(self, Sourced { term, origin }: &Sourced) -> bool {
        matches!((*origin, term), (Some(pc), &Term::Declared(ty)) if self.trace.caught.contains(&(pc, ty)))
    }

    fn walk(self, subroutines: &[Pc], repeat: Option<Repeat>) -> String {
        let names = self.labels(subroutines);
        match subroutines {
            [] => "Infer the code blocks".to_owned(),
            _ if repeat == Some(Repeat::Recursion) => {
                format!("Infer {names} again, with the schemes that the last round has found")
            }
            _ if repeat == Some(Repeat::DeeperStack) => {
                format!("Infer {names} again, now that its reach into the stack is known")
            }
            [_] => format!("Infer the subroutine {names}"),
            _ => format!("Infer the subroutines {names} together"),
        }
    }

    fn letrec(self, split: &Split) -> Vec<String> {
        let mut lines = Vec::new();
        for subroutine in &split.subroutines {
            let keyword = if lines.is_empty() { "letrec" } else { "and   " };
            let (name, blocks) = (self.label(subroutine.entry), self.labels(&subroutine.blocks));
            let recursive = if subroutine.is_recursive { " (recursive)" } else { "" };
            let leaves = match self.labels(&subroutine.ways_out) {
                none if none.is_empty() => none,
                ways_out => format!(", which may leave for {ways_out}"),
            };
            lines.push(format!("{keyword} {name} = {{{blocks}}}{recursive}{leaves}"));
        }
        let keyword = if lines.is_empty() { "rec" } else { "in rec" };
        lines.push(format!("{keyword} {{{}}}", self.labels(&split.code_blocks)));
        lines
    }

    fn scheme(self, pc: Pc, scheme: &Scheme) -> Vec<String> {
        let label = self.code.label(pc);
        let entry = LabelType { label, pc, subroutine: Some(label), scheme: Some(scheme.clone()) };
        self.question.notation.label_type(&entry)
    }

    fn clash(self, values: &[Sourced], demands: &[Demanded]) -> String {
        let notation = self.question.notation;
        let values = values.iter().map(|value| notation.term(&value.term));
        let sides: Vec<_> =
            values.chain(demands.iter().map(|it| notation.bound(&it.bound))).collect();
        match demands.len() {
            0 => format!("clash: {}", sides.join(" is not ")),
            1 => format!("clash: {}", sides.join(" does not meet ")),
            _ => format!("clash: no one bound stands for both {}", sides.join(" and ")),
        }
    }

    /// `'a := int, 'S := []`.
    pub(super) fn replacements(self, instance: &Instance, sign: &str) -> String {
        let notation = self.question.notation;
        let types =
            instance.types.iter().map(|(it, term)| [notation.variable(*it), notation.term(term)]);
        let rows = instance.rows.iter().map(|(kind, variable, row)| {
            [notation.row_variable(*kind, *variable), self.row(row, *kind)]
        });
        types.chain(rows).map(|pair| pair.join(sign)).collect::<Vec<_>>().join(", ")
    }

    fn row(self, row: &Row, kind: RowKind) -> String {
        match (&row.slots[..], row.rest) {
            ([], Some(rest)) => self.question.notation.row_variable(kind, rest),
            _ => self.question.notation.row(&row.shown(kind), kind),
        }
    }

    pub(super) fn slots(self, state: &State) -> Frame {
        let notation = self.question.notation;
        let list = |row: &Row, kind| {
            let rest = row.rest.map(|rest| format!("..{}", notation.row_variable(kind, rest)));
            row.slots.iter().map(|term| notation.term(term)).chain(rest).collect()
        };
        let [environment, stack] = state.shown();
        Frame {
            text: notation.frame(&environment, &stack),
            locals: list(&environment, RowKind::Environment),
            stack: list(&stack, RowKind::Stack),
        }
    }

    fn target(self, target: &Target) -> String {
        match target {
            Target::Block(block) => self.label(block.start).to_owned(),
            Target::Exit(way) => self.question.notation.way_out(way),
            Target::Copy(entry) => format!("the copy of {}", self.label(*entry)),
        }
    }

    fn labels(self, starts: &[Pc]) -> String {
        starts.iter().map(|&pc| self.label(pc)).collect::<Vec<_>>().join(", ")
    }

    /// `iload(1) in L2`, or in a class file `iload_1 at offset 12`.
    pub(super) fn place(self, pc: Pc) -> String {
        let instruction = self.instruction(pc);
        let labels = self.code.source.as_deref().map(|source| source.labels());
        match labels.map(|all| all[..all.partition_point(|label| label.pc <= pc)].last()) {
            Some(Some(label)) => format!("{instruction} in {}", self.label(label.pc)),
            Some(None) => format!("{instruction} in {}", self.label(0)),
            None => format!("{instruction} at offset {}", self.code[pc].offset),
        }
    }
}

/// What a jump unifies is routine, and so is a bound that is only passed on.
fn is_main(step: &Step, is_in_jump: bool) -> bool {
    match &step.event {
        Event::Jump { .. } | Event::Copy { .. } => false,
        Event::Skeleton { .. } => step.block.is_none(),
        Event::Unify { .. } | Event::UnifyRow { .. } => !is_in_jump,
        Event::Tighten { demand, is_inherited, .. } => !is_inherited && !demand.bound.is_hidden(),
        Event::Subtyping { holds, .. } => *holds == Holds::Assumed,
        _ => true,
    }
}
