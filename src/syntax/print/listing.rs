//! The text of a method, and where each instruction stands in it.

use std::fmt::Write;

use super::text::{self, Style};
use crate::bytecode::{Class, Code, Frame, FrameType, Locals, Method, Operand, Pc, Span};

/// A method as text. It has one line for each instruction, and ends with a line break.
#[derive(Debug)]
pub(crate) struct Listing {
    pub(crate) text: String,
    /// Of each instruction, without its label.
    pub(crate) instructions: Vec<Span>,
}

/// A longer label gets a line of its own.
const LABEL_WIDTH: usize = "L65535: ".len();

impl Listing {
    pub(super) fn new(
        style: Style,
        class: &Class,
        method: &Method,
        comments: &[(Pc, String)],
    ) -> Self {
        let text = super::method_heading(style, class, method);
        let mut listing = Self { text, instructions: Vec::new() };
        match &method.code {
            Some(code) => listing.body(style, code, comments),
            None => listing.text.push_str(";\n"),
        }
        listing
    }

    fn body(&mut self, style: Style, code: &Code, comments: &[(Pc, String)]) {
        let exact = style != Style::Brief;
        self.text.push_str(" {\n");
        if exact {
            self.limits(code);
        }
        let mut labelled = labelled(code, exact);
        comments.iter().for_each(|&(pc, _)| labelled[pc as usize] = true);
        let mut comments = comments.iter().peekable();
        let mut frames = code.stack_map.frames().filter(|_| exact).peekable();
        let mut lines = code.lines_by_instruction().into_iter().filter(|_| exact).peekable();
        for pc in 0..code.end() {
            while let Some((_, comment)) = comments.next_if(|&&(at, _)| at == pc) {
                comment.split(['\n', '\r']).for_each(|line| self.line(&format!("// {line}")));
            }
            while let Some((_, line)) = lines.next_if(|&(at, _)| at == pc) {
                self.line(&format!(".line {line}"));
            }
            if let Some(frame) = frames.next_if(|frame| frame.pc == pc) {
                self.line(&format!(".frame {}", self::frame(style, code, frame)));
            }
            self.instruction(labels(code, pc, labelled[pc as usize]), &style.instruction(code, pc));
        }
        for label in labels(code, code.end(), labelled[code.end() as usize]) {
            self.line(&label);
        }
        self.handlers(style, code);
        if exact && code.stack_map.defect.is_some() {
            self.line("// The rest of the StackMapTable cannot be decoded, and is left out.");
        }
        self.text.push_str("}\n");
    }

    fn line(&mut self, line: &str) {
        self.text.extend(["  ", line, "\n"]);
    }

    fn limits(&mut self, code: &Code) {
        if let Some(limit) = code.max_stack {
            self.line(&format!(".limit stack {limit}"));
        }
        self.line(&format!(".limit locals {}", code.max_locals));
    }

    fn instruction(&mut self, mut labels: Vec<String>, instruction: &str) {
        let beside = labels.pop_if(|label| label.len() < LABEL_WIDTH).unwrap_or_default();
        labels.iter().for_each(|label| self.line(label));
        _ = write!(self.text, "  {beside:LABEL_WIDTH$}");
        let start = self.text.len() as u32;
        self.instructions.push(Span { start, end: start + instruction.len() as u32 });
        self.text.extend([instruction, "\n"]);
    }

    fn handlers(&mut self, style: Style, code: &Code) {
        for handler in &code.handlers {
            let class = handler.catch.map_or("any".to_owned(), |ty| style.ty(ty));
            let [start, end, target] =
                [handler.start, handler.end, handler.target].map(|pc| text::label(code.label(pc)));
            self.line(&format!(".catch {class} from {start} to {end} using {target}"));
        }
    }
}

/// For each instruction, and the end, whether something refers to it. In an excerpt every
/// instruction shows its offset, since errors name it.
fn labelled(code: &Code, exact: bool) -> Vec<bool> {
    let mut labelled = vec![!exact && code.source.is_none(); code.instructions.len()];
    labelled.push(false);
    let mut mark = |pc: Pc| labelled[pc as usize] = true;
    for (pc, instruction) in (0..).zip(&code.instructions) {
        instruction.targets().for_each(&mut mark);
        match instruction.operand {
            Operand::Subroutine { resume, .. } if resume != pc + 1 => mark(resume),
            _ => {}
        }
    }
    code.handlers.iter().flat_map(|h| [h.start, h.end, h.target]).for_each(&mut mark);
    for frame in code.stack_map.frames() {
        frame.locals.listed().iter().chain(frame.stack).filter_map(made_at).for_each(&mut mark);
    }
    labelled
}

fn made_at(ty: &FrameType) -> Option<Pc> {
    if let FrameType::Uninitialized(pc) = *ty { Some(pc) } else { None }
}

/// The labels of an instruction, with their colons.
fn labels(code: &Code, pc: Pc, needed: bool) -> Vec<String> {
    let written = code.source.iter().flat_map(|source| source.labels_at(pc));
    let mut names: Vec<_> = written.map(|label| label.name).collect();
    if needed && names.is_empty() {
        names.push(code.label(pc));
    }
    names.into_iter().map(|name| text::label(name) + ":").collect()
}

fn frame(style: Style, code: &Code, frame: Frame<'_>) -> String {
    let slot = |ty: &FrameType| match *ty {
        FrameType::Top => "-".to_owned(),
        FrameType::Int => "int".to_owned(),
        FrameType::Float => "float".to_owned(),
        FrameType::Double => "double".to_owned(),
        FrameType::Long => "long".to_owned(),
        FrameType::Null => "null".to_owned(),
        FrameType::UninitializedThis => "uninitialized(this)".to_owned(),
        FrameType::Uninitialized(pc) => format!("uninitialized({})", text::label(code.label(pc))),
        FrameType::Object(ty) => style.ty(ty),
    };
    let stack = text::list(frame.stack.iter().rev().map(slot));
    match frame.locals {
        Locals::Same => format!("same [{stack}]"),
        Locals::Chop(count) => format!("chop {count}"),
        Locals::Append(locals) => format!("append {{{}}}", text::list(locals.iter().map(slot))),
        Locals::Full(locals) => format!("{{{}}} [{stack}]", text::list(locals.iter().map(slot))),
    }
}
