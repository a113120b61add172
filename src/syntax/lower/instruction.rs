//! An instruction's operands, read as its opcode's format says.

use super::body::Body;
use super::constant::{integer, member_name};
use super::member::descriptor;
use super::scope::{array_of, expected};
use crate::bytecode::{
    Arity, CallSite, Class, Constant, Flow, Format, Instruction, Kind, Opcode, Operand, Pc, Switch,
};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::syntax::ast::{self, Value};
use crate::syntax::{error, lexer, literal};

impl Body<'_> {
    pub(super) fn instruction(
        &self,
        written: &ast::Instruction<'_>,
        pc: Pc,
    ) -> Result<Instruction, Diagnostic> {
        let mut opcode = lexer::opcode(written.opcode.text).expect("the lexer found an opcode");
        let mut operand = match Operand::implied_by(opcode) {
            Some(operand) => operand,
            None => self
                .operand(opcode, written, pc)
                .map_err(|error| left_out(written).unwrap_or(error))?,
        };
        if let Operand::Method(method) = &mut operand
            && written.opcode.text.eq_ignore_ascii_case(lexer::INVOKE)
            && (method.interface
                || self.scope.declared(method.owner).is_some_and(Class::is_interface))
        {
            (opcode, method.interface) = (Opcode::Invokeinterface, true);
        }
        if let Some(wide) = written.wide
            && !matches!(opcode.format(), Format::Local | Format::Increment)
        {
            let message = format!("`{opcode}` has no `wide` form");
            return Err(error(ErrorCode::WrongOperands, wide.span, message));
        }
        let wide = written.wide.is_some() || operand.needs_wide();
        Ok(Instruction { opcode, wide, offset: pc, operand })
    }

    fn operand(
        &self,
        opcode: Opcode,
        written: &ast::Instruction<'_>,
        pc: Pc,
    ) -> Result<Operand, Diagnostic> {
        use Format::*;
        let (scope, operands) = (self.scope, &written.operands[..]);
        let int = |value: i32| Operand::Constant(Constant::Int(value));
        Ok(match (opcode.format(), operands) {
            (Byte, [value]) => int(integer::<i8>(value)?.into()),
            (Short, [value]) => int(integer::<i16>(value)?.into()),
            (Int, [value]) => match scope.constant(value, (Kind::Int, Kind::Int)) {
                Ok(Constant::Int(value)) => int(value),
                _ => int(integer(value)?),
            },
            (Pool | WidePool | TwoSlotPool, [value]) => {
                Operand::Constant(self.pooled(opcode, value)?)
            }
            (Local, [local]) => Operand::Local(integer(local)?),
            (Increment, [local, by]) => {
                Operand::Increment { local: integer(local)?, by: integer(by)? }
            }
            (Target | WideTarget, [entry, resume @ ..]) if opcode.flow() == Flow::Jsr => {
                let entry = self.target(label(entry)?)?;
                match resume {
                    [] => Operand::Subroutine { entry, resume: pc + 1 },
                    [resume] => Operand::Subroutine { entry, resume: self.target(label(resume)?)? },
                    _ => return Err(misuse(opcode, written)),
                }
            }
            (Target | WideTarget, [target]) => Operand::Target(self.target(label(target)?)?),
            (TableSwitch | LookupSwitch, _) => {
                Operand::Switch(Box::new(self.switch(opcode, written)?))
            }
            (Field, _) => Operand::Field(scope.field(operands, written.span)?),
            (Method | InterfaceMethod, _) => {
                let operands = &operands[..operands.len() - usize::from(count(written).is_some())];
                Operand::Method(scope.method(opcode, operands, written.span)?)
            }
            (Format::CallSite, [index, name, ty]) => Operand::CallSite(self::CallSite {
                bootstrap: scope.bootstrap_index(index)?,
                name: member_name(name)?,
                descriptor: descriptor(ty)?,
            }),
            (Format::Class, [class]) if opcode == Opcode::New => {
                let class = scope.reference_type(class)?;
                Operand::New {
                    class,
                    finished: !scope.is_literal() && scope.lacks_constructor(class),
                }
            }
            (Format::Class, [class]) => Operand::Type(scope.reference_type(class)?),
            (PrimitiveArray | ObjectArray, [element]) => {
                let ty = scope.type_operand(element)?;
                match (opcode, ty.is_reference()) {
                    (Opcode::Newarray, true) => {
                        return Err(expected("a primitive type", element)
                            .with_help("`anewarray` makes an array of objects"));
                    }
                    (Opcode::Anewarray, false) => {
                        return Err(expected("a class or array type", element)
                            .with_help("`newarray` makes an array of primitives"));
                    }
                    _ => Operand::NewArray { array: array_of(ty, written.opcode)?, dimensions: 1 },
                }
            }
            (MultiArray, [array, dimensions]) => Operand::NewArray {
                array: scope.reference_type(array)?,
                dimensions: integer(dimensions)?,
            },
            (Block, [entry, locals, stack @ ..]) if stack.len() < 2 => {
                Operand::Block { entry: self.target(label(entry)?)?, arity: arity(locals, stack)? }
            }
            (Call, [locals, stack @ ..]) if stack.len() < 2 => Operand::Call(arity(locals, stack)?),
            (Bind, [count, locals, stack @ ..]) if stack.len() < 2 => {
                let (bound, arity) = (integer(count)?, arity(locals, stack)?);
                if bound > arity.locals {
                    return Err(expected("no more locals than the code takes", count));
                }
                Operand::Bind { bound, arity }
            }
            _ => return Err(misuse(opcode, written)),
        })
    }

    /// The operand of `ldc`, `ldc_w` or `ldc2_w`, whose size decides what a plain number is.
    fn pooled(&self, opcode: Opcode, value: &ast::Operand<'_>) -> Result<Constant, Diagnostic> {
        let two_slots = opcode == Opcode::Ldc2W;
        let unsuffixed =
            if two_slots { (Kind::Long, Kind::Double) } else { (Kind::Int, Kind::Float) };
        self.scope.constant(value, unsuffixed)
    }

    fn switch(&self, opcode: Opcode, written: &ast::Instruction<'_>) -> Result<Switch, Diagnostic> {
        let (mut cases, mut default) = (Vec::new(), None);
        for operand in &written.operands {
            let Value::Case { key, target } = operand.value else {
                return Err(misuse(opcode, written));
            };
            match key.text {
                "default" => super::class::set_once(&mut default, self.target(target)?, key)?,
                _ => cases.push((literal::integer::<i32>(key)?, self.target(target)?)),
            }
        }
        let fail = |message| Err(error(ErrorCode::WrongOperands, written.opcode.span, message));
        let Some(default) = default else { return fail("this switch has no `default`".to_owned()) };
        if opcode == Opcode::Lookupswitch && self.scope.is_literal() {
            return Ok(Switch { cases, default });
        }
        cases.sort_by_key(|&(key, _)| key);
        let table = opcode == Opcode::Tableswitch;
        for (&(key, _), &(next, _)) in cases.iter().zip(cases.iter().skip(1)) {
            if key == next {
                return fail(format!("this switch has two cases for {key}"));
            } else if table && key + 1 != next {
                return fail(format!(
                    "a `tableswitch` has no gaps, and this one lacks {}",
                    key + 1
                ));
            }
        }
        if table && cases.is_empty() {
            return fail("a `tableswitch` has at least one case".to_owned());
        }
        Ok(Switch { cases, default })
    }
}

/// The last operand of an `invokeinterface` that spells out how many slots it pops.
pub(super) fn count<'a>(written: &ast::Instruction<'a>) -> Option<ast::Word<'a>> {
    match written.operands.last()?.value {
        Value::Number(count)
            if lexer::opcode(written.opcode.text) == Some(Opcode::Invokeinterface) =>
        {
            Some(count)
        }
        _ => None,
    }
}

fn arity(locals: &ast::Operand<'_>, stack: &[ast::Operand<'_>]) -> Result<Arity, Diagnostic> {
    Ok(Arity { locals: integer(locals)?, stack: stack.first().map_or(Ok(0), integer)? })
}

fn label<'a>(operand: &ast::Operand<'a>) -> Result<ast::Word<'a>, Diagnostic> {
    operand.word().ok_or_else(|| expected("a label", operand))
}

fn misuse(opcode: Opcode, written: &ast::Instruction<'_>) -> Diagnostic {
    let (takes, example) = match opcode.format() {
        Format::Local => ("the number of a local", "1"),
        Format::Increment => ("a local and an amount", "1, -1"),
        Format::Target | Format::WideTarget if opcode.flow() == Flow::Jsr => {
            ("a subroutine's label, and perhaps the label to resume at", "S, L")
        }
        Format::Target | Format::WideTarget => ("one label", "L"),
        Format::TableSwitch | Format::LookupSwitch => {
            ("a list of cases", "0: L0, 1: L1, default: L2")
        }
        Format::CallSite => ("a bootstrap method's number, a name and a descriptor", "0, run, ()V"),
        Format::Class | Format::ObjectArray => ("one class", "A"),
        Format::PrimitiveArray => ("one primitive type", "int"),
        Format::MultiArray => ("an array type and a number of dimensions", "int[][], 2"),
        Format::Block => ("a label, a number of locals, and perhaps one of stack slots", "L, 1"),
        Format::Call => ("a number of locals, and perhaps one of stack slots", "1"),
        Format::Bind => ("how many locals to fix, and how many the code takes", "1, 2"),
        _ => ("one constant", "1"),
    };
    error(ErrorCode::WrongOperands, written.span, format!("`{opcode}` takes {takes}"))
        .with_help(format!("for example `{opcode}({example})`"))
}

/// An opcode may be a name, so one that lacks its operand takes the next instruction for it.
fn left_out(written: &ast::Instruction<'_>) -> Option<Diagnostic> {
    let [operand] = &written.operands[..] else { return None };
    let next = operand.word().filter(|word| lexer::opcode(word.text).is_some())?;
    let message = format!("`{}` lacks its operand", written.opcode.text);
    let error = error(ErrorCode::WrongOperands, written.opcode.span, message);
    Some(error.also(Place::Text(next.span), "this was read as the operand"))
}
