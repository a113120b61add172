//! Code as a value. It lives in the heap and is a reference, but it is no `Object`.

use super::{Machine, Step, Value, stuck};
use crate::bytecode::{Arity, Class, Dispatch, Flags, Method, MethodRef, Operand, Pc, Type};
use crate::diagnostic::ErrorCode;

#[derive(Clone)]
pub(super) struct Closure<'p> {
    body: Body<'p>,
    /// The first locals, which `bind` has fixed.
    bound: Vec<Value>,
    /// What a call has yet to supply.
    arity: Arity,
}

#[derive(Clone, Copy)]
enum Body<'p> {
    Method(MethodRef),
    Block(&'p Class, &'p Method, Pc),
}

impl<'p> Machine<'p> {
    pub(super) fn code_value(&mut self, operand: &Operand) -> Step {
        let closure = match *operand {
            Operand::Method(method) => {
                let is_static = self.program.resolve_method(method)?.flags.contains(Flags::STATIC);
                let count = method.descriptor.parameters().len() + usize::from(!is_static);
                let arity = Arity { locals: count.try_into().unwrap_or(u8::MAX), stack: 0 };
                Closure { body: Body::Method(method), bound: Vec::new(), arity }
            }
            Operand::Block { entry, arity } => {
                let body = Body::Block(self.frame.class, self.frame.method, entry);
                Closure { body, bound: Vec::new(), arity }
            }
            Operand::Bind { bound, arity } => {
                let closure = self.pop_applied(bound.into(), arity)?;
                Closure { arity: Arity { locals: arity.locals - bound, ..arity }, ..closure }
            }
            Operand::Call(arity) => {
                let closure = self.pop_applied(arity.slots(), arity)?;
                return self.call_closure(closure);
            }
            _ => unreachable!("an instruction on code values has one of these operands"),
        };
        self.spend(closure.bound.len() as u64)?;
        let object = self.heap.allocate(Type::ERASED);
        self.closures.insert(object, closure);
        self.frame.push(Value::Object(object))?;
        self.frame.pc += 1;
        Ok(())
    }

    /// Pops `count` arguments and the code below them, and gives that code with them bound.
    fn pop_applied(&mut self, count: usize, arity: Arity) -> Step<Closure<'p>> {
        let arguments = (0..count).map(|_| self.pop_typed(Type::ERASED));
        let arguments = arguments.collect::<Step<Vec<_>>>()?;
        let code = self.pop()?;
        if code == Value::Null {
            self.not_null(code)?;
        }
        let Some(mut closure) = code.object().and_then(|it| self.closures.get(&it)).cloned() else {
            return self.mismatch("a code value", code);
        };
        if closure.arity != arity {
            let message = format!("code that takes `{}` is given `{arity}`", closure.arity);
            return stuck(ErrorCode::TypeMismatch, message);
        }
        closure.bound.extend(arguments.into_iter().rev());
        Ok(closure)
    }

    fn call_closure(&mut self, Closure { body, bound: mut values, arity }: Closure<'p>) -> Step {
        match body {
            Body::Method(method) => {
                let parameters = method.descriptor.parameters();
                for (&value, &ty) in values.iter().rev().zip(parameters.iter().rev()) {
                    self.expect(value, ty)?;
                }
                let target = self.program.resolve_method(method)?;
                let class = match target.flags.contains(Flags::STATIC) {
                    true => self.initialize(target.class).map(|()| target.class)?,
                    false => self.dispatch(Dispatch::Virtual, values[0], method)?,
                };
                self.call(class, method, &values)
            }
            Body::Block(class, method, entry) => {
                let stack = values.split_off(values.len() - usize::from(arity.stack));
                self.enter(class, method, &[])?;
                let frame = &mut self.frame;
                (frame.pc, frame.stack, frame.is_block) = (entry, stack, true);
                (frame.own_monitor, frame.monitors) = (None, Vec::new());
                frame.locals.iter_mut().zip(values).for_each(|(local, value)| *local = value);
                Ok(())
            }
        }
    }

    /// The result of a block or a polymorphic method: whatever its instruction returns.
    pub(super) fn pop_any_result(&mut self, kind: Option<crate::bytecode::Kind>) -> Step<Value> {
        let value = self.pop_typed(Type::ERASED)?;
        match kind {
            Some(kind) if value.kind() != Some(kind) => {
                self.mismatch(&super::operands::describe_kind(kind), value)
            }
            _ => Ok(value),
        }
    }
}

impl Value {
    /// Whether polymorphic code may take or give it. `Unset` is the result of `void` code.
    pub(super) fn is_passable(self) -> bool {
        matches!(self, Self::Int(_) | Self::Float(_) | Self::Null | Self::Object(_) | Self::Unset)
    }
}
