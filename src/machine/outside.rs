//! What a driver of the machine may do in place of the code that the program lacks: its callers,
//! and the callees that are only declared.

use super::{Frame, Heap, Interrupt, Machine, Outcome, Reference, Value};
use crate::bytecode::{Class, Code, Method, Name, Operand, Type};

impl<'p> Machine<'p> {
    /// Drops all frames and makes another first call. The heap and the classes stay as they are.
    pub(crate) fn restart(
        &mut self,
        (class, method, code): (&'p Class, &'p Method, &'p Code),
        arguments: &[Value],
    ) {
        self.frame = Frame::new(class, method, code, arguments, &mut self.heap);
        self.dump.clear();
        self.started = false;
    }

    /// Whether the class of the first method, and `class` if given, are initialised. If not, this
    /// has entered an initialiser or thrown.
    pub(crate) fn await_class(&mut self, class: Option<Name>) -> Result<bool, Outcome> {
        let begun = if self.started { Ok(()) } else { self.begin() };
        match begun.and_then(|()| class.map_or(Ok(()), |class| self.initialize(class))) {
            Ok(()) => Ok(true),
            Err(interrupt) => self.interrupt(interrupt).map(|()| false),
        }
    }

    /// Leaves the innermost class initialiser as if it had returned. False if none is running.
    pub(crate) fn skip_initializer(&mut self) -> bool {
        let frames = std::iter::once(&self.frame).chain(self.callers());
        let is_initializer = |frame: &Frame| frame.method.name == Name::CLINIT;
        let Some(inner) = frames.take(self.dump.len()).position(is_initializer) else {
            return false;
        };
        self.dump.truncate(self.dump.len() - inner);
        self.frame = self.dump.pop_back().expect("the initialiser has a caller");
        true
    }

    /// The slots that the current instruction pops, deepest first.
    pub(crate) fn operands(&self) -> Option<&[Value]> {
        let Frame { code, pc, ref stack, .. } = self.frame;
        let (popped, _) = code.instructions.get(pc as usize)?.stack_effect();
        stack.get(stack.len().checked_sub(popped as usize)?..)
    }

    /// Completes the current instruction with this result, without executing it.
    pub(crate) fn complete_with(&mut self, result: Option<Value>) -> Result<(), Outcome> {
        let operands = self.operands().unwrap_or_default();
        let constructed = match self.frame.code[self.frame.pc].operand {
            Operand::Method(method) if method.name == Name::INIT => operands.first(),
            _ => None,
        };
        let (constructed, popped) = (constructed.and_then(|it| it.object()), operands.len());
        self.frame.stack.truncate(self.frame.stack.len() - popped);
        self.resume(constructed, result).or_else(|interrupt| self.interrupt(interrupt))
    }

    /// Has the current instruction throw a new object of this class, without executing it.
    pub(crate) fn throw_new(&mut self, class: Type) -> Result<(), Outcome> {
        let exception = self.heap.allocate(class);
        self.interrupt(Interrupt::Throw(exception))
    }

    /// No observer sees the checks that are made between steps.
    fn interrupt(&mut self, interrupt: Interrupt) -> Result<(), Outcome> {
        let result = self.recover(interrupt);
        self.checks.clear();
        result
    }

    pub(crate) fn heap_mut(&mut self) -> &mut Heap {
        &mut self.heap
    }
}

impl Frame<'_> {
    /// The monitors that it holds, in the order in which it entered them.
    pub(crate) fn monitors(&self) -> &[Reference] {
        &self.monitors
    }
}
