//! Constants: the operands of `ldc`, the values of fields and the arguments of bootstrap methods.

use super::member::descriptor;
use super::scope::{Scope, expected};
use crate::bytecode::{Bootstrap, Constant, Handle, Kind, Member, Name, Opcode, Span};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::syntax::ast::{Operand, Value, Word};
use crate::syntax::{HANDLE_KINDS, error, lexer, literal, suggest};

/// The types of numbers without a suffix: of an integer, and of any other.
pub(super) type Unsuffixed = (Kind, Kind);

pub(super) const AS_IN_JAVA: Unsuffixed = (Kind::Int, Kind::Double);

impl Scope<'_> {
    pub(super) fn constant(
        self,
        operand: &Operand<'_>,
        (whole, fraction): Unsuffixed,
    ) -> Result<Constant, Diagnostic> {
        match operand.value {
            Value::Number(word) => literal::number(word, whole, fraction),
            Value::Name(ty) if ty.dimensions == 0 && literal::is_number(ty.base.text) => {
                literal::number(ty.base, whole, fraction)
            }
            Value::String(word) => Ok(Constant::String(literal::unquote(word)?.into())),
            Value::Marked { ty, .. } => {
                let class = Operand { value: Value::Name(ty), span: operand.span };
                self.reference_type(&class).map(Constant::Class)
            }
            Value::Descriptor(_) => descriptor(operand).map(Constant::MethodType),
            Value::Name(ty) if ty.base.text.starts_with("`(") => {
                descriptor(operand).map(Constant::MethodType)
            }
            Value::Call(function, ref arguments) => self.call(function, arguments, operand.span),
            _ => Err(expected("a constant", operand)
                .with_help("for example `1`, `2L`, `1.5f`, `\"text\"` or `class A`")),
        }
    }

    fn call(
        self,
        function: Word<'_>,
        arguments: &[Operand<'_>],
        span: Span,
    ) -> Result<Constant, Diagnostic> {
        match (function.text, arguments) {
            ("float", [bits]) => integer(bits).map(Constant::Float),
            ("double", [bits]) => integer(bits).map(Constant::Double),
            ("handle", [kind, member @ ..]) => {
                Ok(Constant::Handle(Box::new(self.handle(kind, member, span)?)))
            }
            ("dynamic", [index, name, ty]) => Ok(Constant::Dynamic {
                bootstrap: self.bootstrap_index(index)?,
                name: member_name(name)?,
                ty: self.value_type(ty)?,
            }),
            _ => Err(error(ErrorCode::WrongOperands, span, "expected a constant").with_help(
                "there are `float(BITS)`, `double(BITS)`, `handle(KIND, CLASS, NAME, TYPE)` \
                 and `dynamic(BOOTSTRAP, NAME, TYPE)`",
            )),
        }
    }

    fn handle(
        self,
        kind: &Operand<'_>,
        member: &[Operand<'_>],
        span: Span,
    ) -> Result<Handle, Diagnostic> {
        let text = kind.word().map_or("", |word| word.text);
        let index = HANDLE_KINDS.iter().position(|kind| kind.eq_ignore_ascii_case(text));
        let kind = index.map(|index| index as u8 + 1).ok_or_else(|| {
            let error = expected("a kind of handle, such as `invokestatic`", kind);
            suggest::offer(error, suggest::nearest(text, HANDLE_KINDS))
        })?;
        let member = match lexer::opcode(text).unwrap_or(Opcode::Invokespecial) {
            _ if kind <= 4 => Member::Field(self.field(member, span)?),
            opcode => Member::Method(self.method(opcode, member, span)?),
        };
        Ok(Handle { kind, member })
    }

    pub(super) fn bootstrap(
        self,
        index: Word<'_>,
        operands: &[Operand<'_>],
    ) -> Result<Bootstrap, Diagnostic> {
        let mut constants = operands.iter().map(|operand| self.constant(operand, AS_IN_JAVA));
        let Some(Constant::Handle(method)) = constants.next().transpose()? else {
            let message = "a bootstrap method starts with its `handle(...)`";
            return Err(error(ErrorCode::WrongOperands, index.span, message));
        };
        Ok(Bootstrap { method: *method, arguments: constants.collect::<Result<_, _>>()? })
    }

    pub(super) fn bootstrap_index(self, operand: &Operand<'_>) -> Result<u16, Diagnostic> {
        let index = integer(operand)?;
        if usize::from(index) >= self.bootstraps() {
            let message = format!("this class has no `.bootstrap {index}`");
            return Err(error(ErrorCode::UnknownName, operand.span, message));
        }
        Ok(index)
    }
}

pub(super) fn integer<T: literal::Bounded>(operand: &Operand<'_>) -> Result<T, Diagnostic> {
    match operand.value {
        Value::Number(word) => literal::integer(word),
        _ => Err(expected("an integer", operand)),
    }
}

pub(super) fn member_name(operand: &Operand<'_>) -> Result<Name, Diagnostic> {
    literal::name(operand.word().ok_or_else(|| expected("a name", operand))?)
}
