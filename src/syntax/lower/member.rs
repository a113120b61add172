//! References to fields and methods, whose types the program's declarations can supply.

use std::fmt::Display;
use std::hash::Hash;

use super::inherited::{Inherited, Table};
use super::scope::{Scope, expected};
use crate::bytecode::{Class, Descriptor, FieldRef, MethodRef, Name, Opcode, Span, Type};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::syntax::ast::{self, Operand, Value, Word};
use crate::syntax::{error, literal, suggest};

/// `(A, f)`, `(A, f, int)` or `A.f`, with the class and name resolved.
struct Reference<'a> {
    owner: Type,
    /// Whether the class is marked `interface` or `class`.
    interface: Option<bool>,
    name: Name,
    word: Word<'a>,
    ty: Option<&'a Operand<'a>>,
}

impl Scope<'_> {
    /// `span` is that of the whole instruction or constant.
    pub(super) fn field(
        self,
        operands: &[Operand<'_>],
        span: Span,
    ) -> Result<FieldRef, Diagnostic> {
        let reference =
            self.reference(operands, span, "a class and a field, as in `(A, f, int)`")?;
        let written = reference.ty.map(|ty| self.value_type(ty)).transpose()?;
        let ty = self.complete(&reference, written, "field", |members| &members.fields)?;
        Ok(FieldRef { owner: reference.owner, name: reference.name, ty })
    }

    pub(super) fn method(
        self,
        opcode: Opcode,
        operands: &[Operand<'_>],
        span: Span,
    ) -> Result<MethodRef, Diagnostic> {
        let usage = "a class and a method, as in `(A, m, (I)V)`";
        let reference @ Reference { owner, name, .. } = self.reference(operands, span, usage)?;
        let written = reference.ty.map(descriptor).transpose()?;
        let declared = self.declared(owner);
        let descriptor = match written {
            // Constructors are not inherited, and a class that declares none has the default one.
            Some(descriptor) if name == Name::INIT => descriptor,
            None if name == Name::INIT
                && (owner == Type::OBJECT || self.lacks_constructor(owner)) =>
            {
                Descriptor::new(&[], None)
            }
            _ => self.complete(&reference, written, "method", |members| match name {
                Name::INIT => &members.constructors,
                _ => &members.methods,
            })?,
        };
        let interface = reference.interface.unwrap_or(match opcode {
            Opcode::Invokeinterface => true,
            Opcode::Invokevirtual => false,
            _ => !self.is_literal() && declared.is_some_and(Class::is_interface),
        });
        Ok(MethodRef { owner, name, descriptor, interface })
    }

    /// Whether the program declares this class, and no constructor for it.
    pub(super) fn lacks_constructor(self, class: Type) -> bool {
        let members = class.as_class().and_then(|class| self.members_of(class));
        members.is_some_and(|members| !members.constructors.has_name(Name::INIT))
    }

    fn reference<'a>(
        self,
        operands: &'a [Operand<'a>],
        span: Span,
        usage: &str,
    ) -> Result<Reference<'a>, Diagnostic> {
        let misuse = || error(ErrorCode::WrongOperands, span, format!("expected {usage}"));
        let (owner, rest) = operands.split_first().ok_or_else(misuse)?;
        let (interface, written) = match owner.value {
            Value::Marked { interface, ty } => (Some(interface), Some(ty)),
            Value::Name(ty) => (None, Some(ty)),
            _ => (None, None),
        };
        let (written, word, ty) = match rest {
            [] | [Operand { value: Value::Descriptor(_), .. }] => {
                let (class, word) = written.and_then(split_member).ok_or_else(misuse)?;
                (Some(class), word, rest.first())
            }
            [name] | [name, _] => {
                (written, name.word().ok_or_else(|| expected("a name", name))?, rest.get(1))
            }
            _ => return Err(misuse()),
        };
        let ty_of_owner = written.map_or_else(|| self.type_operand(owner), |ty| self.ty(ty))?;
        if !ty_of_owner.is_reference() {
            return Err(expected("a class", owner));
        }
        Ok(Reference { owner: ty_of_owner, interface, name: literal::name(word)?, word, ty })
    }

    /// The type of a member: as `written`, or else as declared in the table that `pick` gives.
    fn complete<T: Copy + Eq + Hash + Display>(
        self,
        reference: &Reference<'_>,
        written: Option<T>,
        noun: &str,
        pick: impl Fn(&Inherited) -> &Table<T>,
    ) -> Result<T, Diagnostic> {
        let &Reference { owner, name, word, .. } = reference;
        if let Some(written) = written.filter(|_| self.is_literal() || word.is_quoted()) {
            return Ok(written);
        }
        let members = self.members_of(owner.internal_name());
        let inherited = noun == "method" && Name::OBJECT_METHODS.contains(&word.text);
        let complete = members.is_some_and(|it| it.is_complete) && !inherited;
        let table = members.map(pick);
        let found = match written {
            Some(ty) => (!complete || table.is_some_and(|it| it.contains(name, ty))).then_some(ty),
            None => table.and_then(|it| it.only_type(name)),
        };
        found.ok_or_else(|| self.no_member(reference, written, noun, table, complete))
    }

    fn no_member<T: Copy + Eq + Hash + Display>(
        self,
        &Reference { owner, name, word, .. }: &Reference<'_>,
        written: Option<T>,
        noun: &str,
        table: Option<&Table<T>>,
        complete: bool,
    ) -> Diagnostic {
        let members = table.filter(|it| self.can_afford(it.len())).map_or(vec![], Table::members);
        let fail = |message| error(ErrorCode::UnknownName, word.span, message);
        let ask_for_type = |error: Diagnostic| error.with_help("write the type as a third operand");
        if !table.is_some_and(|it| it.has_name(name)) {
            let error = match complete {
                true => fail(format!("`{owner}` has no {noun} `{name}`")),
                false => ask_for_type(fail(format!(
                    "the program declares no {noun} `{name}` for `{owner}`"
                ))),
            };
            let names = members.iter().map(|(name, _)| name.as_str());
            return suggest::offer(error, suggest::nearest(word.text, names));
        }
        let error = match written {
            None => ask_for_type(fail(format!("`{owner}` has more than one {noun} `{name}`"))),
            Some(ty) => fail(format!("`{owner}` has no {noun} `{name}` of type `{ty}`")),
        };
        let types = members.iter().filter(|it| it.0 == name).map(|(_, ty)| format!("`{ty}`"));
        match types.take(8).collect::<Vec<_>>().join(" and ") {
            types if types.is_empty() => error,
            types => error.with_note(format!("`{}` is declared as {types}", name.as_str())),
        }
    }
}

/// Parts `A.f` into the class and the member.
fn split_member(joined: ast::Type<'_>) -> Option<(ast::Type<'_>, Word<'_>)> {
    let word = Some(joined.base).filter(|word| joined.dimensions == 0 && !word.is_quoted())?;
    let dot = word.text.rfind(['.', '/'])?;
    let class = ast::Type { base: word.slice(0..dot), dimensions: 0 };
    Some((class, word.slice(dot + 1..word.text.len())))
}

/// A method descriptor, which is quoted when a class in it has an odd name.
pub(super) fn descriptor(operand: &Operand<'_>) -> Result<Descriptor, Diagnostic> {
    let word = match operand.value {
        Value::Descriptor(word) => Some(word),
        _ => operand.word().filter(|word| word.is_quoted()),
    };
    let word = word.ok_or_else(|| expected("a method descriptor such as `(I)V`", operand))?;
    let parsed = Descriptor::parse(literal::name(word)?.as_bytes());
    parsed.filter(|_| word.is_quoted() || !word.text.contains('.')).ok_or_else(|| {
        error(ErrorCode::BadLiteral, word.span, "this is not a method descriptor").with_help(
            "`(ILjava/lang/String;)V` takes an `int` and a `String`, and returns nothing",
        )
    })
}
