//! Taking operands, and getting stuck on those that have the wrong tag.

use super::{Machine, Step, Value, stuck};
use crate::bytecode::{Kind, Opcode, Primitive, Type, Want};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::types::Term;

impl Machine<'_> {
    pub(super) fn opcode(&self) -> Opcode {
        self.frame.code[self.frame.pc].opcode
    }

    pub(super) fn pop(&mut self) -> Step<Value> {
        let Some(value) = self.frame.pop() else { return self.underflow() };
        self.popped.push(value);
        Ok(value)
    }

    pub(super) fn underflow<T>(&self) -> Step<T> {
        let message = format!("`{}` pops more than the stack holds", self.opcode());
        stuck(ErrorCode::StackUnderflow, message)
    }

    pub(super) fn pop_wanted(&mut self, want: Want) -> Step<Value> {
        let value = self.pop()?;
        if self.is_wanted(value, want) { Ok(value) } else { self.mismatch(&describe(want), value) }
    }

    pub(super) fn pop_int(&mut self) -> Step<i32> {
        match self.pop()? {
            Value::Int(value) => Ok(value),
            value => self.mismatch("int", value),
        }
    }

    /// Pops a value that may be used at a declared type.
    pub(super) fn pop_typed(&mut self, ty: Type) -> Step<Value> {
        let value = self.pop()?;
        self.expect(value, ty)
    }

    pub(super) fn expect(&self, value: Value, ty: Type) -> Step<Value> {
        if self.has_type(value, ty) { Ok(value) } else { self.mismatch(&ty.to_string(), value) }
    }

    fn has_type(&self, value: Value, ty: Type) -> bool {
        match value {
            _ if ty == Type::ERASED => value.is_passable(),
            Value::Object(code) if self.heap.type_of(code) == Type::ERASED => false,
            Value::Object(object) => self.program.may_use_as(self.heap.type_of(object), ty),
            Value::Unconstructed { .. } => false,
            _ => value.kind() == Some(ty.kind()),
        }
    }

    fn is_wanted(&self, value: Value, want: Want) -> bool {
        let array_of = |holds: &dyn Fn(Type) -> bool| match value {
            Value::Object(array) => self.heap.type_of(array).element().is_some_and(holds),
            _ => value == Value::Null,
        };
        match want {
            Want::Object => self.has_type(value, Type::OBJECT),
            Want::Throwable => self.has_type(value, Type::THROWABLE),
            Want::Array(primitive) => array_of(&|element| element == Type::primitive(primitive)),
            Want::ByteOrBooleanArray => array_of(&|element| {
                matches!(element.as_primitive(), Some(Primitive::Byte | Primitive::Boolean))
            }),
            Want::ObjectArray => array_of(&Type::is_reference),
            Want::AnyArray => array_of(&|_| true),
            _ => value.kind() == Some(want.kind()),
        }
    }

    /// Gets stuck because the instruction finds `value` where it needs `expected`.
    #[cold]
    pub(super) fn mismatch<T>(&self, expected: &str, value: Value) -> Step<T> {
        let quoted = |ty: Type| format!("a value of type `{ty}`");
        let (code, found) = match (value, self.tag(value)) {
            (Value::Half, _) => (ErrorCode::SplitValue, "half of a `long` or `double`".to_owned()),
            (Value::Unset, _) => (ErrorCode::UnusableLocal, "a local that was never set".into()),
            (Value::Address { .. }, _) => (ErrorCode::TypeMismatch, "a return address".into()),
            (Value::Unconstructed { object, .. }, _) => {
                let class = self.heap.type_of(object);
                (ErrorCode::Uninitialized, format!("an unconstructed `{class}`"))
            }
            (_, Term::Declared(Type::ERASED)) => (ErrorCode::TypeMismatch, "code".into()),
            (_, Term::Declared(ty)) => (ErrorCode::TypeMismatch, quoted(ty)),
            _ => (ErrorCode::TypeMismatch, "`null`".into()),
        };
        // A phrase has a space in it, and a type does not.
        let expected =
            if expected.contains(' ') { expected.to_owned() } else { format!("`{expected}`") };
        let message = format!("`{}` needs {expected}, but finds {found}", self.opcode());
        Err(Diagnostic::new(code, message).into())
    }

    /// The most exact type of a value of the current frame.
    pub(super) fn tag(&self, value: Value) -> Term {
        let label = |pc| self.frame.code.label(pc);
        match value {
            Value::Null => Term::Null,
            Value::Object(object) => Term::Declared(self.heap.type_of(object)),
            Value::Unconstructed { object, site: Some(site), .. } => {
                Term::Uninitialized { class: self.heap.type_of(object), site: label(site) }
            }
            Value::Unconstructed { site: None, .. } => {
                Term::UninitializedThis(self.frame.class.ty())
            }
            Value::Address { site, .. } => Term::Address(label(self.frame.subroutine_call(site).0)),
            _ => value.kind().map_or(Term::Unusable, Term::of_kind),
        }
    }
}

pub(super) fn describe_kind(kind: Kind) -> String {
    if kind == Kind::Reference { "a reference".to_owned() } else { kind.to_string() }
}

fn describe(want: Want) -> String {
    match want {
        Want::Object => "an object".to_owned(),
        Want::Throwable => Type::THROWABLE.to_string(),
        Want::Array(primitive) => format!("{}[]", primitive.keyword()),
        Want::ByteOrBooleanArray => "`byte[]` or `boolean[]`".to_owned(),
        Want::ObjectArray => "an array of references".to_owned(),
        Want::AnyArray => "an array".to_owned(),
        _ => describe_kind(want.kind()),
    }
}
