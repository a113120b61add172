//! From a method to its steps.

use super::{Datum, Need, Program, Step, Variable};
use crate::bytecode::{
    Class, Code, Effect, Instruction, Kind, Method, Name, Opcode, Operand, Type,
};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::systems::calculus;

impl<'a> Program<'a> {
    /// `None` for a method without code.
    pub(in crate::systems) fn of(
        class: &Class,
        method: &'a Method,
    ) -> Result<Option<Self>, Diagnostic> {
        let Some(code) = &method.code else { return Ok(None) };
        calculus::require(method, code, &[])?;
        let receiver = (!method.is_static()).then(|| class.ty());
        let arguments = receiver.iter().chain(method.descriptor.parameters());
        let arguments: Vec<_> = arguments.map(|&ty| Datum::of(ty)).collect();
        if arguments.len() > code.max_locals.into() {
            return Err(past_limit(arguments.len() - 1, code).at(Place::Signature, ""));
        }

        let named = code.instructions.iter().filter_map(Instruction::locals);
        let mut locals: Vec<_> = named.map(|slots| slots.start as u16).collect();
        locals.extend(0..arguments.len() as u16);
        locals.sort_unstable();
        locals.dedup();

        let mut program = Self { code, steps: Vec::new(), locals, arguments };
        for (pc, instruction) in (0..).zip(&code.instructions) {
            let step = program.lower(instruction, method.descriptor.result());
            program.steps.push(step.map_err(|error| error.at(Place::Instruction(pc), ""))?);
        }
        Ok(Some(program))
    }

    /// In the calculus every number is an `int`, and every reference an instance of a class.
    fn lower(&self, instruction: &Instruction, result: Option<Type>) -> Result<Step, Diagnostic> {
        let operate = |pops: &[Type], push: Option<Type>| Step::Operate {
            pops: pops.iter().rev().map(|&ty| Need::of(ty)).collect(),
            push: push.map(Datum::of),
        };
        Ok(match (*instruction.opcode.effect(), &instruction.operand) {
            _ if instruction.opcode == Opcode::Halt => Step::Halt,
            (Effect::Simple { pops, push }, _) => {
                Step::Operate { pops: vec![Need::Int; pops.len()], push: push.map(|_| Datum::Int) }
            }
            (Effect::Constant, _) => operate(&[], Some(Type::INT)),
            (Effect::Shuffle(shuffle), _) => Step::Shuffle(shuffle),
            (Effect::Load(kind), &Operand::Local(local)) => {
                Step::Load(self.variable(local)?, moving(kind, Need::Object(Type::OBJECT)))
            }
            (Effect::Store(kind), &Operand::Local(local)) => {
                Step::Store(self.variable(local)?, moving(kind, Need::ObjectOrAddress))
            }
            (_, &Operand::Increment { local, .. }) => Step::Increment(self.variable(local)?),
            (_, &Operand::Subroutine { entry, resume }) => Step::Jsr { entry, resume },
            (Effect::Ret, &Operand::Local(local)) => Step::Ret(self.variable(local)?),
            (Effect::Return(kind), _) if kind == result.map(Type::kind) => {
                Step::Return(result.map(Need::of))
            }
            (Effect::Return(_), _) => {
                let message = format!("`{}` does not fit the method's result", instruction.opcode);
                return Err(Diagnostic::new(ErrorCode::WrongReturn, message));
            }
            (_, &Operand::New { class, .. }) => operate(&[], Some(class)),
            (Effect::GetField, Operand::Field(field)) => operate(&[field.owner], Some(field.ty)),
            (Effect::PutField, Operand::Field(field)) => operate(&[field.owner, field.ty], None),
            (_, Operand::Method(callee)) if ![Name::INIT, Name::CLINIT].contains(&callee.name) => {
                let descriptor = callee.descriptor;
                operate(&[&[callee.owner], descriptor.parameters()].concat(), descriptor.result())
            }
            _ => return Err(Diagnostic::new(ErrorCode::BadOperand, ErrorCode::BadOperand.title())),
        })
    }

    fn variable(&self, local: u16) -> Result<Variable, Diagnostic> {
        if local >= self.code.max_locals {
            return Err(past_limit(local.into(), self.code));
        }
        Ok(self.locals.partition_point(|&other| other < local))
    }
}

impl Datum {
    fn of(ty: Type) -> Self {
        if ty.is_reference() { Self::Object(ty) } else { Self::Int }
    }
}

impl Need {
    fn of(ty: Type) -> Self {
        if ty.is_reference() { Self::Object(ty) } else { Self::Int }
    }
}

/// What a load or a store of this kind takes.
fn moving(kind: Option<Kind>, reference: Need) -> Need {
    match kind {
        None => Need::Anything,
        Some(Kind::Int) => Need::Int,
        Some(_) => reference,
    }
}

fn past_limit(local: usize, code: &Code) -> Diagnostic {
    let message = format!("local {local} lies past the limit of {}", code.max_locals);
    Diagnostic::new(ErrorCode::LocalLimit, message)
}
