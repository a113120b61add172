//! Calls. The program's own code runs, outside code does as the search chooses, and of a library's
//! code next to nothing is known.

use super::choices::Input;
use super::run::{Run, Stop};
use crate::blocks::Coverage;
use crate::bytecode::{Code, Dispatch, Flags, Flow, MethodRef, Name, Opcode, Operand, Pc, Type};
use crate::diagnostic::Diagnostic;
use crate::hierarchy::{Answer, Declaration, Selection};
use crate::limits::Budget;
use crate::machine::{Program, Reference, Value};

/// Methods of the JDK that return whenever their parameters are numbers or strings. A reference
/// that they give is not null.
const RETURNING: &[(&str, &[&str])] = &[
    ("java/io/PrintStream", &["print", "println"]),
    ("java/lang/Math", &["abs", "max", "min", "random"]),
    ("java/lang/Object", &["getClass", "hashCode"]),
    ("java/lang/String", &["hashCode", "isEmpty", "length", "valueOf"]),
    ("java/lang/StringBuilder", &["append", "toString"]),
    ("java/lang/System", &["currentTimeMillis", "gc", "nanoTime"]),
    ("java/lang/Thread", &["currentThread", "yield"]),
];

/// Methods of the JDK that end the process.
const EXITING: &[(&str, &[&str])] =
    &[("java/lang/Runtime", &["exit", "halt"]), ("java/lang/System", &["exit"])];

/// Whose code a call runs.
enum Callee {
    Program,
    /// It is only declared, or belongs to an object whose class outside code may write.
    Outside,
    Library,
}

impl Run<'_, '_> {
    /// Stands in for a callee that the program lacks. True if that has taken the step.
    pub(super) fn invoke(&mut self, dispatch: Dispatch, method: MethodRef) -> Result<bool, Stop> {
        let receiver = match self.machine.operands().ok_or(Stop::Unknown)? {
            _ if dispatch == Dispatch::Static => None,
            [Value::Null, ..] => {
                let exception = Type::class(Name::new("java/lang/NullPointerException"));
                return Ok(self.machine.throw_new(exception).map(|()| true)?);
            }
            operands => operands[0].object(),
        };
        let is_virtual = matches!(dispatch, Dispatch::Virtual | Dispatch::Interface);
        match self.callee(method, receiver.filter(|_| is_virtual))? {
            Callee::Program => Ok(false),
            Callee::Outside => {
                let owner = method.owner.as_class().filter(|_| receiver.is_none());
                if self.machine.await_class(owner)? {
                    self.unfinished
                        .extend(receiver.filter(|_| method.name == Name::INIT).map(Some));
                    self.call_outside(method)?;
                }
                Ok(true)
            }
            Callee::Library => self.call_library(method),
        }
    }

    /// `receiver` is given for a virtual call.
    fn callee(&self, method: MethodRef, receiver: Option<Reference>) -> Result<Callee, Stop> {
        let program = self.target.stage.program;
        let view = program.view();
        let class = receiver.map(|it| self.machine.heap().type_of(it));
        let resolved = view.find_method(method).ok().flatten();
        let selection =
            class.zip(resolved).map(|(it, found)| view.select_virtual(it, method, found));
        let selected = match selection {
            None => resolved,
            Some(Ok(Selection::Found(found))) => Some(found),
            Some(_) => resolved.filter(|it| it.flags.contains(Flags::ABSTRACT)),
        };
        let foreign = class.filter(|_| receiver.is_some_and(|it| self.foreign.contains(&it)));
        if foreign.is_some_and(|class| self.may_override(class, method, selected)) {
            return Ok(Callee::Outside);
        }
        let Some((holder, flags)) =
            selected.and_then(|it| Some((program.class(it.class)?, it.flags)))
        else {
            return Ok(Callee::Library);
        };
        let has_code = program.code_of(holder.name, method).is_some();
        match self.may_access(holder, flags) && !flags.contains(Flags::ABSTRACT) {
            true if has_code => Ok(Callee::Program),
            true => Ok(Callee::Outside),
            false => Err(Stop::Unknown),
        }
    }

    /// Whether an object from outside, declared as `class`, brings its own code for the method.
    /// The program's own classes are taken as they are, unless the method is abstract.
    fn may_override(&self, class: Type, method: MethodRef, selected: Option<Declaration>) -> bool {
        let program = self.target.stage.program;
        let Some(name) = class.as_class().filter(|_| self.has_instances(class)) else {
            return false;
        };
        let (Some(header), Some(selected)) = (program.view().header(name), selected) else {
            return method.interface && method.owner == class;
        };
        let is_open = !header.flags.contains(Flags::FINAL)
            && selected.is_virtual()
            && !selected.flags.contains(Flags::FINAL);
        let is_given = program.class(name).is_some() && !header.is_interface();
        is_open && (!is_given || selected.flags.contains(Flags::ABSTRACT))
    }

    fn call_outside(&mut self, method: MethodRef) -> Result<(), Stop> {
        let (site, exceptions) = (self.site(), &self.target.hints.exceptions);
        if let Some(option) = self.choose(Input::Throw(site), 1 + exceptions.len()).checked_sub(1) {
            self.tell(|| format!("`{}` throws `{}`", method.name, exceptions[option]));
            return Ok(self.machine.throw_new(exceptions[option])?);
        }
        let result = method.descriptor.result().map(|ty| {
            let (value, text) = self.choose_value(Input::Value(site), ty);
            self.tell(|| format!("`{}` returns {text}", method.name));
            value
        });
        Ok(self.machine.complete_with(result)?)
    }

    /// A call that is not known to return is left to the machine, which has a few built in.
    fn call_library(&mut self, method: MethodRef) -> Result<bool, Stop> {
        if !self.is_sure_to_return(method) {
            // The constructors that are skipped here leave an exception without its message.
            return if method.name.as_str() == "getMessage" {
                Err(Stop::Unknown)
            } else {
                Ok(false)
            };
        }
        let frame = self.machine.frame();
        let next = frame.code.instructions.get(frame.pc as usize + 1).map(|it| it.opcode);
        let result = match method.descriptor.result() {
            None => None,
            Some(ty) if ty.is_reference() => Some(self.library_object(ty)),
            // The result is unknown, so the run goes on only if it is dropped.
            Some(ty) if matches!(next, Some(Opcode::Pop | Opcode::Pop2)) => {
                Some(Value::default_of(ty))
            }
            Some(_) => return Err(Stop::Unknown),
        };
        Ok(self.machine.complete_with(result).map(|()| true)?)
    }

    /// Stands for an object that a library gives. It may really be any other of its type.
    pub(super) fn library_object(&mut self, ty: Type) -> Value {
        let object = self.machine.heap_mut().allocate_array(ty, 0);
        self.unidentified.insert(object);
        Value::Object(object)
    }

    /// Refuses to go on if the instruction depends on which object an unidentified one is.
    pub(super) fn require_identities(&self, opcode: Opcode) -> Result<(), Stop> {
        use Opcode::*;
        let operands = self.machine.operands().unwrap_or_default();
        let is_unidentified = |object: &Reference| self.unidentified.contains(object);
        let mut objects = operands.iter().filter_map(|value| value.object());
        let held = self.machine.frame().monitors();
        let is_unknown = match opcode {
            IfAcmpeq | IfAcmpne | Instanceof | Checkcast | Aastore => {
                objects.any(|it| is_unidentified(&it))
            }
            Monitorexit => objects.any(|it| {
                !held.contains(&it) && (is_unidentified(&it) || held.iter().any(is_unidentified))
            }),
            _ => false,
        };
        if is_unknown { Err(Stop::Unknown) } else { Ok(()) }
    }

    fn is_sure_to_return(&self, method: MethodRef) -> bool {
        let (parameters, owner) = (method.descriptor.parameters(), method.owner.internal_name());
        let view = self.target.stage.program.view();
        let constructs = method.name == Name::INIT
            && owner.as_str().starts_with("java/")
            && (parameters.is_empty() || owner.as_str() != "java/lang/StringBuilder")
            && (owner.as_str() == "java/lang/StringBuilder"
                || view.is_subclass(owner, Name::THROWABLE) == Answer::Yes);
        (constructs || is_listed(RETURNING, method))
            && parameters.iter().all(|&ty| !ty.is_reference() || ty == Type::STRING)
    }
}

fn is_listed(list: &[(&str, &[&str])], method: MethodRef) -> bool {
    let (owner, name) = (method.owner.internal_name().as_str(), method.name.as_str());
    list.iter().any(|&(class, names)| class == owner && names.contains(&name))
}

/// For each instruction, whether every way on from it ends the method with no `monitorexit`. A
/// loop, a call of the program's own code and an exit of the process are ways that may not end it.
pub(super) fn past_release(
    program: &Program,
    code: &Code,
    coverage: &Coverage,
    budget: &mut Budget,
) -> Result<Vec<bool>, Diagnostic> {
    let mut is_past = vec![false; code.instructions.len() + 1];
    for pc in (0..code.end()).rev() {
        let instruction = &code[pc];
        let may_not_end = match instruction.operand {
            Operand::Method(method) => {
                let holder = program.view().find_method(method).ok().flatten().map(|it| it.class);
                is_listed(EXITING, method) || holder.is_some_and(|it| program.class(it).is_some())
            }
            _ => matches!(instruction.opcode.flow(), Flow::Jsr | Flow::Ret),
        };
        let handlers = coverage.handlers(code, pc);
        budget.spend(1 + handlers.len())?;
        let mut ways = code.successors(pc).chain(handlers.map(|handler| handler.target));
        is_past[pc as usize] = instruction.opcode != Opcode::Monitorexit
            && !may_not_end
            && ways.all(|next: Pc| is_past[next as usize]);
    }
    Ok(is_past)
}
