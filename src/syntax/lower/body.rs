//! The body of a method: its labels, and the directives among its instructions.

use indexmap::IndexMap;

use super::class::set_once;
use super::scope::{Scope, declared_twice};
use super::{Report, constraints, instruction};
use crate::bytecode::{Code, Handler, Label, LineEntry, Method, Name, Opcode, Pc, SourceMap};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::syntax::ast::{self, Statement, Word};
use crate::syntax::{error, lexer, literal, suggest};

/// What the statements of one method can refer to.
pub(super) struct Body<'p> {
    pub(super) scope: Scope<'p>,
    labels: IndexMap<Name, Label>,
    /// One past the last instruction.
    pub(super) end: Pc,
}

/// The code so far.
#[derive(Default)]
struct Draft {
    code: Code,
    max_locals: Option<u16>,
    /// Counts instructions that could not be read, too.
    pc: Pc,
    framed: Option<Pc>,
    counts: Vec<(Pc, u8)>,
}

/// `None` when the body has an error, here or in the parser.
pub(super) fn code(
    scope: Scope<'_>,
    method: &Method,
    statements: &[Statement<'_>],
    errors: &mut Vec<Diagnostic>,
) -> Option<Code> {
    let errors_before = errors.len();
    let body = Body::new(scope, statements, errors);
    let mut draft = Draft::default();
    for statement in statements {
        body.add(statement, &mut draft).report(errors);
        draft.pc += Pc::from(takes_a_place(statement));
    }
    let heading = method.span.unwrap_or_default();
    if body.end == 0 {
        let error = error(ErrorCode::BadDeclaration, heading, "this method has no instruction");
        errors.push(error.with_help("to declare a method without code, end it with `;`"));
    }
    let mut code = draft.code;
    let used = code.instructions.iter().filter_map(|instruction| instruction.locals());
    let needed = used.map(|locals| locals.end).fold(method.argument_slots(), u32::max);
    code.max_locals = draft.max_locals.unwrap_or(needed.try_into().unwrap_or(u16::MAX));
    let spans = statements.iter().filter_map(|statement| match statement {
        Statement::Instruction(instruction) => Some(instruction.span),
        _ => None,
    });
    let mut source = SourceMap::new(body.labels.into_values().collect(), spans.collect());
    source.counts = draft.counts;
    code.source = Some(Box::new(source));
    if errors.len() > errors_before || code.end() < body.end {
        return None;
    }
    errors.extend(constraints::violations(&code));
    Some(code)
}

/// Whether it is an instruction, or was probably meant as one.
fn takes_a_place(statement: &Statement<'_>) -> bool {
    matches!(statement, Statement::Instruction(_) | Statement::Unknown(_) | Statement::Invalid(_))
}

impl<'p> Body<'p> {
    fn new(scope: Scope<'p>, statements: &[Statement<'_>], errors: &mut Vec<Diagnostic>) -> Self {
        let mut body = Self { scope, labels: IndexMap::new(), end: 0 };
        for statement in statements {
            if let Statement::Label(word, _) | Statement::Invalid(Some(word)) = *statement {
                body.declare(word).report(errors);
            }
            body.end += Pc::from(takes_a_place(statement));
        }
        body
    }

    fn declare(&mut self, word: Word<'_>) -> Result<(), Diagnostic> {
        let label = Label { name: literal::name(word)?, pc: self.end, span: word.span };
        let first = self.labels.entry(label.name).or_insert(label).span;
        if first == word.span { Ok(()) } else { Err(declared_twice("label", word, first)) }
    }

    fn add(&self, statement: &Statement<'_>, draft: &mut Draft) -> Result<(), Diagnostic> {
        let Draft { code, pc, .. } = draft;
        match *statement {
            Statement::Label(..) | Statement::Invalid(_) => {}
            Statement::Unknown(word) => return Err(unknown_opcode(word)),
            Statement::Instruction(ref written) => {
                code.instructions.push(self.instruction(written, *pc)?);
                if let Some(count) = instruction::count(written) {
                    draft.counts.push((*pc, literal::integer(count)?));
                }
            }
            Statement::Catch(ref written) => code.handlers.push(self.handler(written)?),
            Statement::Limit { what, value } => {
                let limit = match what.text {
                    "stack" => &mut code.max_stack,
                    "locals" => &mut draft.max_locals,
                    _ => {
                        return Err(error(
                            ErrorCode::Syntax,
                            what.span,
                            "expected `stack` or `locals`",
                        ));
                    }
                };
                set_once(limit, literal::integer(value)?, what)?;
            }
            Statement::Line(word) => {
                let offset = u16::try_from(*pc).ok().filter(|_| *pc < self.end);
                let message = "a `.line` must stand before one of the first 65,536 instructions";
                let offset =
                    offset.ok_or_else(|| error(ErrorCode::BadDeclaration, word.span, message))?;
                code.lines.push(LineEntry { offset, line: literal::integer(word)? });
            }
            Statement::Frame(span, ref written) => {
                if *pc == self.end || draft.framed.replace(*pc) == Some(*pc) {
                    let message = "each `.frame` needs an instruction of its own after it";
                    return Err(error(ErrorCode::BadDeclaration, span, message));
                }
                self.add_frame(written, span, *pc, &mut code.stack_map)?;
            }
        }
        Ok(())
    }

    fn handler(&self, written: &ast::Catch<'_>) -> Result<Handler, Diagnostic> {
        let catch = (!written.class.is("any")).then(|| self.scope.ty(written.class)).transpose()?;
        if catch.is_some_and(|ty| !ty.is_reference()) {
            return Err(error(
                ErrorCode::WrongOperands,
                written.class.base.span,
                "expected a class",
            ));
        }
        let (start, end) = (self.label(written.start)?.pc, self.label(written.end)?.pc);
        if start >= end {
            let message = "a handler's range must hold at least one instruction";
            return Err(error(ErrorCode::WrongOperands, written.end.span, message)
                .with_note("the range ends just before the label after `to`"));
        }
        Ok(Handler { start, end, target: self.target(written.target)?, catch })
    }

    /// A label, which may stand after the last instruction.
    pub(super) fn label(&self, word: Word<'_>) -> Result<&Label, Diagnostic> {
        self.labels.get(&literal::name(word)?).ok_or_else(|| {
            let nearest =
                suggest::nearest(word.text, self.scope.candidates(self.labels.keys().copied()));
            let message = format!("this method has no label `{}`", word.text.trim_matches('`'));
            suggest::offer(error(ErrorCode::UnknownName, word.span, message), nearest)
        })
    }

    /// The instruction at a label.
    pub(super) fn target(&self, word: Word<'_>) -> Result<Pc, Diagnostic> {
        let label = self.label(word)?;
        if label.pc == self.end {
            let message = format!("no instruction follows the label `{}`", label.name.as_str());
            return Err(error(ErrorCode::WrongOperands, word.span, message)
                .also(Place::Text(label.span), "the method ends here"));
        }
        Ok(label.pc)
    }
}

fn unknown_opcode(word: Word<'_>) -> Diagnostic {
    if word.text == ";" {
        return error(ErrorCode::Syntax, word.span, "expected an instruction, found `;`")
            .with_help("nothing ends an instruction, and a comment starts with `//`");
    }
    let error = error(
        ErrorCode::UnknownOpcode,
        word.span,
        format!("there is no instruction `{}`", word.text),
    );
    // `iload_7` and `iconst_9` look as if they should exist.
    if let Some((opcode, operand)) = word.text.rsplit_once('_')
        && operand.parse::<u32>().is_ok()
        && lexer::opcode(opcode).is_some()
    {
        return suggest::offer(error, Some(&format!("{opcode} {operand}")));
    }
    let opcodes = Opcode::ALL.iter().map(|opcode| opcode.name()).chain([lexer::INVOKE]);
    suggest::offer(error, suggest::nearest(word.text, opcodes))
}
