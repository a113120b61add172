//! Calls and returns (Higuchi and Ohori, Figure 7), and constructors (Freund and Mitchell,
//! Figures 8 and 9).

use super::builtin::Failure;
use super::exceptions::UNBALANCED;
use super::operands::describe_kind;
use super::{Check, Frame, Interrupt, Machine, Outcome, Reference, Step, Value, missing, stuck};
use crate::bytecode::{
    Class, Code, Descriptor, Dispatch, Flags, Kind, Method, MethodRef, Name, Opcode, Operand, Type,
};
use crate::diagnostic::ErrorCode;
use crate::hierarchy::{Declaration, Selection};

/// The fuel for a frame, beside one unit for each of its locals.
const FRAME_COST: u64 = 16;

impl<'p> Machine<'p> {
    pub(super) fn invoke(&mut self, dispatch: Dispatch, operand: &Operand) -> Step {
        let method = match *operand {
            Operand::Method(method) => method,
            Operand::CallSite(site) => {
                self.pop_arguments(site.descriptor)?;
                return Err(missing(format_args!("the dynamic call site `{}`", site.name)));
            }
            _ => unreachable!("a call names a method or a call site"),
        };
        let mut arguments = self.pop_arguments(method.descriptor)?;
        let constructs = dispatch == Dispatch::Special && method.descriptor.result().is_none();
        if method.name == Name::CLINIT || method.name == Name::INIT && !constructs {
            let message = format!("`{}` cannot call `{}`", self.opcode(), method.name);
            return stuck(ErrorCode::BadOperand, message);
        }
        if dispatch == Dispatch::Static {
            let target = self.program.resolve_method(method)?;
            self.require_static(target.flags, true, method.name)?;
            self.initialize(target.class)?;
            return self.call(target.class, method, &arguments);
        }
        let receiver = self.pop()?;
        arguments.insert(0, receiver);
        let class = match method.name {
            Name::INIT => self.begin_construction(receiver, method.owner)?,
            _ => self.dispatch(dispatch, receiver, method)?,
        };
        self.call(class, method, &arguments)
    }

    fn pop_arguments(&mut self, descriptor: Descriptor) -> Step<Vec<Value>> {
        let parameters = descriptor.parameters().iter().rev();
        let mut arguments = parameters.map(|&ty| self.pop_typed(ty)).collect::<Step<Vec<_>>>()?;
        arguments.reverse();
        Ok(arguments)
    }

    /// The class whose method runs.
    pub(super) fn dispatch(
        &mut self,
        dispatch: Dispatch,
        receiver: Value,
        method: MethodRef,
    ) -> Step<Name> {
        let current = self.frame.class.ty();
        if dispatch == Dispatch::Special && !self.program.may_use_as(current, method.owner) {
            let message = format!("`{current}` does not inherit from `{}`", method.owner);
            return stuck(ErrorCode::BadOperand, message);
        }
        self.expect(receiver, if dispatch == Dispatch::Special { current } else { method.owner })?;
        let resolved = self.program.resolve_method(method)?;
        self.require_static(resolved.flags, false, method.name)?;
        let object = self.not_null(receiver)?;
        let class = self.heap.type_of(object);
        if self.program.is_interface(method.owner) {
            let implements = self.is_instance(object, method.owner)?;
            let message = || format!("{class} does not implement {}", method.owner);
            self.require(Check::Interface, implements, message)?;
        }
        let selection = match dispatch {
            Dispatch::Special => self.program.select_special(self.frame.class, method, resolved)?,
            _ => self.program.select_virtual(class, method, resolved)?,
        };
        let (failure, problem) = match selection {
            Selection::Found(Declaration { class, flags }) if !flags.contains(Flags::ABSTRACT) => {
                return Ok(class);
            }
            Selection::Ambiguous(_) => {
                (Failure::IncompatibleClassChange, "several implementations")
            }
            _ => (Failure::AbstractMethod, "no implementation"),
        };
        Err(self.raise(failure, &format!("{class} has {problem} of `{}`", method.name)))
    }

    /// A new object takes a constructor of its class, and `this` one of its class or superclass.
    fn begin_construction(&mut self, receiver: Value, owner: Type) -> Step<Name> {
        let fail = |message: String| stuck(ErrorCode::BadConstruction, message);
        let (object, site) = match receiver {
            Value::Unconstructed { object, site, attempted: false } => (object, site),
            Value::Unconstructed { .. } => {
                return fail("a constructor has already run on this object, and threw".to_owned());
            }
            Value::Object(_) => return fail("this object is already constructed".to_owned()),
            _ => return self.mismatch("an unconstructed object", receiver),
        };
        let current = self.frame.class;
        let class = if site.is_some() { self.heap.type_of(object) } else { current.ty() };
        let is_super = site.is_none() && current.superclass.map(Type::class) == Some(owner);
        if owner != class && !is_super {
            return fail(format!("a constructor of `{owner}` is called on a `{class}`"));
        }
        let attempted = !self.dialect.retries_constructors;
        self.frame.substitute(object, Value::Unconstructed { object, site, attempted });
        Ok(owner.internal_name())
    }

    fn finish_construction(&mut self, object: Reference) {
        self.frame.substitute(object, Value::Object(object));
        self.frame.must_construct &= self.frame.constructs != Some(object);
    }

    pub(super) fn call(&mut self, owner: Name, method: MethodRef, arguments: &[Value]) -> Step {
        if let Some((class, method)) = self.program.code_of(owner, method) {
            self.require_fit(class, method, arguments)?;
            return self.enter(class, method, arguments);
        }
        let result = self.call_builtin(owner, method, arguments)?;
        let receiver = arguments.first().and_then(|receiver| receiver.object());
        self.resume(receiver.filter(|_| method.name == Name::INIT), result)
    }

    /// Declarations that no JVM would load can lead a call to code that was typed for another: to a
    /// static constructor, say, or to a class that is named as an interface.
    fn require_fit(&mut self, class: &Class, method: &Method, arguments: &[Value]) -> Step {
        let has_receiver = arguments.len() > method.descriptor.parameters().len();
        self.require_static(method.flags, !has_receiver, method.name)?;
        let receiver = arguments.first().filter(|_| has_receiver).and_then(|it| it.object());
        match receiver.map(|object| self.heap.type_of(object)) {
            Some(ty) if !method.is_constructor() && !self.program.may_use_as(ty, class.ty()) => {
                let message = format!("{ty} does not extend {}", class.name);
                Err(self.raise(Failure::IncompatibleClassChange, &message))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn enter(&mut self, class: &'p Class, method: &'p Method, values: &[Value]) -> Step {
        let Some(code) = &method.code else {
            return Err(missing(format_args!("the code of `{}`", method.title(class.name))));
        };
        check_arguments_fit(method, code)?;
        self.spend(FRAME_COST + u64::from(code.max_locals))?;
        let callee = Frame::new(class, method, code, values, &mut self.heap);
        self.dump.push_back(std::mem::replace(&mut self.frame, callee));
        Ok(())
    }

    fn pop_result(&mut self, kind: Option<Kind>) -> Step<Option<Value>> {
        let declared = self.frame.method.descriptor.result();
        let is_any = self.opcode() == Opcode::Vreturn;
        if (self.frame.is_block || declared == Some(Type::ERASED)) && (is_any || kind.is_some()) {
            return self.pop_any_result(kind).map(Some);
        }
        let declared = declared.filter(|_| !self.frame.is_block);
        if is_any || declared.map(Type::kind) != kind {
            let declared = declared.map_or("void".to_owned(), |ty| describe_kind(ty.kind()));
            let message = format!("`{}` ends a method that returns {declared}", self.opcode());
            return stuck(ErrorCode::WrongReturn, message);
        }
        declared.map(|ty| self.pop_typed(ty).map(|it| it.narrowed_to(ty))).transpose()
    }

    pub(super) fn leave(&mut self, kind: Option<Kind>) -> Step {
        let result = self.pop_result(kind)?;
        if self.frame.must_construct {
            let message = "the constructor returns before it has called another";
            return stuck(ErrorCode::UnfinishedConstructor, message);
        }
        if self.frame.own_monitor.is_some() || !self.frame.monitors.is_empty() {
            let balanced = self.frame.is_balanced();
            self.frame.monitors = self.frame.own_monitor.into_iter().collect();
            self.require(Check::Monitor, balanced, || UNBALANCED.to_owned())?;
        }
        self.popped.clear();
        let Some(caller) = self.dump.pop_back() else {
            self.frame.stack.extend(result.into_iter().flat_map(Value::slots));
            return Err(Interrupt::Stop(Outcome::Returned(result)));
        };
        let callee = std::mem::replace(&mut self.frame, caller);
        if callee.method.name == Name::CLINIT {
            Ok(())
        } else {
            self.resume(callee.constructs, result)
        }
    }

    /// Completes the call that the current frame is waiting on.
    pub(super) fn resume(&mut self, constructed: Option<Reference>, result: Option<Value>) -> Step {
        if let Some(object) = constructed {
            self.finish_construction(object);
        }
        // `call` cannot know whether its code has a result, so it always pushes a slot.
        let result = result.or((self.opcode() == Opcode::Call).then_some(Value::Unset));
        result.map_or(Ok(()), |result| self.frame.push(result))?;
        self.frame.pc += 1;
        Ok(())
    }
}

pub(super) fn check_arguments_fit(method: &Method, code: &Code) -> Step {
    let (needed, limit) = (method.argument_slots(), code.max_locals);
    if needed <= limit.into() {
        return Ok(());
    }
    let message = format!("the arguments of `{}` fill {needed} locals of {limit}", method.name);
    stuck(ErrorCode::LocalLimit, message)
}
