//! Members whose signatures are left out, or written as types.

use super::annotation;
use super::scope::Scope;
use crate::bytecode::{Descriptor, Effect, Kind, Name, Primitive, Span, Type};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::syntax::ast::{self, Statement};
use crate::syntax::{error, lexer};
use crate::term::{Bound, Scheme, Sequent, Term};

fn refuse<T>(span: Span, message: &str) -> Result<T, Diagnostic> {
    Err(error(ErrorCode::BadDeclaration, span, message))
}

/// The descriptor of `id(x) { ... }`. `None` if a parameter looks like a type, for then it is the
/// result that was forgotten. The first return instruction says whether there is a result.
pub(super) fn left_out(scope: Scope<'_>, written: &ast::Method<'_>) -> Option<Descriptor> {
    let is_name = |ty: &ast::Type| {
        let is_class =
            || ty.base.text.starts_with(char::is_uppercase) || ty.base.text.contains(['.', '/']);
        ty.dimensions == 0
            && !is_class()
            && !Primitive::ALL.iter().any(|it| ty.is(it.keyword()))
            && scope.ty(*ty).ok().and_then(|ty| scope.declared(ty)).is_none()
    };
    let mut effects = written.body.as_ref()?.iter().filter_map(|statement| match statement {
        Statement::Instruction(it) => Some(*lexer::opcode(it.opcode.text)?.effect()),
        _ => None,
    });
    let first = effects.find(|it| matches!(it, Effect::Return(_) | Effect::ReturnAny));
    let count = written.parameters.len();
    (count < u8::MAX.into() && written.parameters.iter().all(is_name))
        .then(|| Descriptor::erased(count, first != Some(Effect::Return(None))))
}

/// The descriptor of a method with this signature.
pub(super) fn erased(
    scheme: &Scheme,
    is_static: bool,
    span: Span,
) -> Result<Descriptor, Diagnostic> {
    let Sequent { environment, stack, result } = &scheme.body;
    let Some(count) = environment.slots.len().checked_sub(usize::from(!is_static)) else {
        return refuse(span, "the first local of a method that is not static is its receiver");
    };
    match Descriptor::erased(count, *result != Term::Void) {
        _ if !stack.slots.is_empty() => refuse(span, "a method starts with an empty stack"),
        descriptor if descriptor.is_erased() => Ok(descriptor),
        _ => refuse(span, "a method that takes and gives nothing is written `void name()`"),
    }
}

/// Whether a field may have this type, which is both read and written.
pub(super) fn is_invariant(code: &Sequent) -> bool {
    is_code(code, true) && is_code(code, false)
}

/// The type that is written on a member, and the names that it gives its variables.
pub(super) fn signature(
    scope: Scope<'_>,
    written: &ast::Annotation<'_>,
) -> Result<(Scheme, Vec<Name>), Diagnostic> {
    let Some(scheme) = &written.scheme else { return refuse(written.span, "expected a type") };
    let (scheme, names) = annotation::scheme(scope, scheme)?;
    let mut bounds = scheme.binders.iter().flat_map(|binder| &binder.bounds);
    if !scheme.equations.is_empty() || !scheme.rows.is_empty() {
        refuse(written.span, "a signature has no rows and no ways out")
    } else if !is_code(&scheme.body, false) || !bounds.all(is_bound) {
        refuse(written.span, "no signature can hold this type").map_err(|error| {
            error
                .with_note(
                    "it is made of `int`, `float`, classes, arrays, code types and variables",
                )
                .with_note("a union, `null` or `elem` stands only where the method gives a value")
        })
    } else {
        Ok((scheme, names))
    }
}

fn is_code(code: &Sequent, is_taken: bool) -> bool {
    let rows = [&code.environment.slots, &code.stack.slots];
    rows.iter().all(|row| row.len() < u8::MAX.into() && row.iter().all(|it| is_type(it, !is_taken)))
        && is_type(&code.result, is_taken)
}

fn is_type(term: &Term, is_taken: bool) -> bool {
    match term {
        Term::Variable(_) | Term::Void | Term::Unusable => true,
        &Term::Declared(ty) => {
            ty == Type::INT || matches!(ty.kind(), Kind::Float | Kind::Reference)
        }
        Term::Code(code) => is_code(code, is_taken),
        Term::Null => !is_taken,
        Term::Element(array) => !is_taken && array.variable().is_some() && is_type(array, false),
        Term::Union(members) => !is_taken && members.iter().all(|it| is_type(it, false)),
        _ => false,
    }
}

fn is_bound(bound: &Bound) -> bool {
    match bound {
        Bound::Term(term) => is_type(term, true),
        Bound::Elements(inner) => !matches!(**inner, Bound::Term(Term::Code(_))) && is_bound(inner),
        Bound::Reference | Bound::Storable | Bound::Array | Bound::ByteOrBooleanArray => true,
        _ => false,
    }
}
