//! Throwing, and the search for a handler (Freund and Mitchell, Figures 9 to 11).

use super::builtin::Failure;
use super::heap::Cell;
use super::{Check, Frame, Interrupt, Machine, Outcome, Reference, Step, Value, missing};
use crate::bytecode::{Flags, Handler, Name, Pc, Type};

impl Machine<'_> {
    /// As in Figure 10, the exception is made without running a constructor.
    fn new_exception(&mut self, failure: Failure, message: &str) -> Reference {
        let exception = self.heap.allocate(failure.class());
        let message = self.heap.string(message);
        self.heap.write(Cell::message_of(exception), message);
        exception
    }

    pub(super) fn raise(&mut self, failure: Failure, message: &str) -> Interrupt {
        Interrupt::Throw(self.new_exception(failure, message))
    }

    /// Makes a run-time check, which observers get to see.
    pub(super) fn require(
        &mut self,
        check: Check,
        passed: bool,
        message: impl FnOnce() -> String,
    ) -> Step {
        self.checks.push((check, passed));
        if passed { Ok(()) } else { Err(self.raise(Failure::Check(check), &message())) }
    }

    pub(super) fn not_null(&mut self, value: Value) -> Step<Reference> {
        let opcode = self.opcode();
        self.require(Check::NotNull, value != Value::Null, || format!("`{opcode}` on null"))?;
        Ok(value.object().expect("the operand's tag has been checked"))
    }

    /// A member must be static just when the instruction takes it to be.
    pub(super) fn require_static(&mut self, flags: Flags, expected: bool, member: Name) -> Step {
        if flags.contains(Flags::STATIC) == expected {
            return Ok(());
        }
        let message = format!("`{member}` is {}static", if expected { "not " } else { "" });
        Err(self.raise(Failure::IncompatibleClassChange, &message))
    }

    pub(super) fn is_instance(&self, object: Reference, ty: Type) -> Step<bool> {
        self.program.is_subtype(self.heap.type_of(object), ty)
    }

    /// Pops frames until one has a handler for the exception.
    pub(super) fn unwind(&mut self, mut exception: Reference) -> Step {
        loop {
            let class = self.heap.type_of(exception);
            if !self.program.may_use_as(class, Type::THROWABLE) {
                return Err(missing(format_args!("a class `{class}` that extends `Throwable`")));
            }
            self.abandon_initialization();
            if let Some(target) = self.handler_for(exception)? {
                self.frame.stack.clear();
                self.frame.push(Value::Object(exception))?;
                self.frame.pc = target;
                return Ok(());
            }
            if !self.frame.is_balanced() {
                self.checks.push((Check::Monitor, false));
                exception = self.new_exception(Failure::Check(Check::Monitor), UNBALANCED);
            }
            let Some(caller) = self.dump.pop_back() else {
                return Err(Interrupt::Stop(Outcome::Threw(exception)));
            };
            let callee = std::mem::replace(&mut self.frame, caller);
            if callee.method.name == Name::CLINIT {
                self.frame.initializing.push(callee.class.name);
                exception = self.initializer_error(callee.class.name, exception)?;
            }
        }
    }

    /// Figure 11: the first handler that covers the instruction and catches the exception's class.
    fn handler_for(&self, exception: Reference) -> Step<Option<Pc>> {
        if !self.started && self.dump.is_empty() {
            return Ok(None);
        }
        let Frame { code, pc, .. } = self.frame;
        match self.program.coverage(code) {
            Some(coverage) => self.first_to_catch(exception, coverage.handlers(code, pc)),
            None => self.first_to_catch(exception, code.handlers.iter().filter(|it| it.covers(pc))),
        }
    }

    fn first_to_catch<'h>(
        &self,
        exception: Reference,
        handlers: impl Iterator<Item = &'h Handler>,
    ) -> Step<Option<Pc>> {
        for handler in handlers {
            if handler.catch.map_or(Ok(true), |class| self.is_instance(exception, class))? {
                return Ok(Some(handler.target));
            }
        }
        Ok(None)
    }

    /// What leaves a class initialiser is an `Error`, or is replaced by one (JVMS 5.5).
    fn initializer_error(&mut self, class: Name, exception: Reference) -> Step<Reference> {
        if self.is_instance(exception, Type::class(Name::new("java/lang/Error")))? {
            return Ok(exception);
        }
        let message = format!("the initialiser of {class} threw {}", self.heap.type_of(exception));
        Ok(self.new_exception(Failure::Initializer, &message))
    }
}

pub(super) const UNBALANCED: &str = "the method ends with other monitors than it began with";
