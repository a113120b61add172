//! A class and the declarations of its members.

use rustc_hash::FxHashMap;

use super::constant::AS_IN_JAVA;
use super::scope::{Scope, declared_twice, expected};
use super::{Report, body, generic};
use crate::bytecode::{
    Class, Constant, Descriptor, Field, Flags, Kind, Method, Name, Signature, Span, Type, Version,
};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::syntax::ast::{self, Member, Word};
use crate::syntax::modifiers::{self, Item};
use crate::syntax::{error, literal};

/// A class without its code and bootstrap methods, which may refer to the members of others.
pub(super) struct Heading<'a> {
    pub(super) class: Class,
    pub(super) complete: bool,
    /// How each of the class's methods was written.
    pub(super) methods: Vec<&'a ast::Method<'a>>,
    /// Where each member is declared, by its name and descriptor.
    declared: FxHashMap<(Name, Vec<u8>), Span>,
}

pub(super) fn heading<'a>(
    scope: Scope<'_>,
    written: &'a ast::Class<'a>,
    errors: &mut Vec<Diagnostic>,
) -> Heading<'a> {
    let errors_before = errors.len();
    let class = scope.class().clone();
    let mut heading = Heading { class, complete: true, methods: vec![], declared: <_>::default() };
    let sort = if written.interface { modifiers::INTERFACE } else { Flags::empty() };
    let flags = flags(&written.modifiers, Item::Class, |_| sort).report(errors);
    heading.class.flags = flags.unwrap_or(sort) | (sort & Flags::INTERFACE);
    heading.set_parents(scope, written, errors);
    for member in &written.members {
        heading.add(scope, member).report(errors);
    }
    heading.class.signatures.sort_by_key(|signature| signature.name);
    heading.complete &= errors.len() == errors_before;
    heading
}

/// The class in scope, with the rest filled in.
pub(super) fn finish(
    scope: Scope<'_>,
    written: &ast::Class<'_>,
    methods: &[&ast::Method<'_>],
    errors: &mut Vec<Diagnostic>,
) -> Class {
    let mut class = scope.class().clone();
    let errors_before = errors.len();
    for (position, (index, operands)) in written.bootstraps().enumerate() {
        if index.text != position.to_string() {
            let message = format!("bootstrap methods count from 0, so this one is {position}");
            errors.push(error(ErrorCode::BadDeclaration, index.span, message));
        }
        class.bootstraps.extend(scope.bootstrap(index, operands).report(errors));
    }
    let bootstraps_are_whole = errors.len() == errors_before;
    for (method, written) in class.methods.iter_mut().zip(methods) {
        let code = written.body.as_ref().and_then(|body| body::code(scope, method, body, errors));
        method.code = code.filter(|_| bootstraps_are_whole);
    }
    class
}

impl<'a> Heading<'a> {
    fn set_parents(
        &mut self,
        scope: Scope<'_>,
        written: &ast::Class<'_>,
        errors: &mut Vec<Diagnostic>,
    ) {
        let (superclasses, mut interfaces) = match written.interface {
            true => (&[][..], written.extends.clone()),
            false => (&written.extends[..], Vec::new()),
        };
        interfaces.extend(&written.implements);
        if self.class.flags.contains(Flags::MODULE) {
            self.class.superclass = None;
        }
        if let Some(name) = superclasses.first().and_then(|&s| scope.class_name(s).report(errors)) {
            self.class.superclass = Some(name);
        }
        if let Some(second) = superclasses.get(1) {
            let error = error(ErrorCode::BadDeclaration, second.span, "a class has one superclass");
            errors.push(error.with_help("interfaces are listed after `implements`"));
        }
        let interfaces = interfaces.into_iter().map(|word| scope.class_name(word).report(errors));
        self.class.interfaces = interfaces.flatten().collect();
    }

    fn add(&mut self, scope: Scope<'_>, member: &'a Member<'a>) -> Result<(), Diagnostic> {
        match *member {
            Member::Field(ref written) => {
                let field = field(scope, self.class.is_interface(), written)?;
                self.declare("field", written.name, (field.name, field.ty.descriptor()))?;
                self.class.fields.push(field);
            }
            Member::Method(ref written @ ast::Method { signature: Some(ref signature), .. }) => {
                self.add_typed(scope, written, signature)?;
            }
            Member::Method(ref written) => {
                self.add_method(method(scope, &self.class, written)?, written)?;
            }
            Member::Version(word) => set_once(&mut self.class.version, version(word)?, word)?,
            Member::Source(word) => {
                let file = Name::from_bytes(&literal::unquote(word)?);
                set_once(&mut self.class.compiled_from, file, word)?;
            }
            Member::Nest { role, class } => match role.text {
                "host" => set_once(&mut self.class.nest_host, scope.class_name(class)?, role)?,
                "member" => self.class.nest_members.push(scope.class_name(class)?),
                _ => {
                    return Err(error(ErrorCode::Syntax, role.span, "expected `host` or `member`"));
                }
            },
            Member::Bootstrap { .. } => {}
            Member::Invalid => self.complete = false,
        }
        Ok(())
    }

    fn add_method(
        &mut self,
        method: Method,
        written: &'a ast::Method<'a>,
    ) -> Result<(), Diagnostic> {
        if method.descriptor.is_erased() && matches!(method.name, Name::INIT | Name::CLINIT) {
            let message = "a constructor or class initialiser cannot be polymorphic";
            return Err(error(ErrorCode::BadDeclaration, written.name.span, message));
        }
        self.declare("method", written.name, (method.name, method.descriptor.as_bytes().to_vec()))?;
        self.class.methods.push(method);
        self.methods.push(written);
        Ok(())
    }

    /// `name: TYPE`, which is a polymorphic method or a field that holds code.
    fn add_typed(
        &mut self,
        scope: Scope<'_>,
        written: &'a ast::Method<'a>,
        signature: &ast::Annotation<'_>,
    ) -> Result<(), Diagnostic> {
        let name = literal::name(written.name)?;
        let (scheme, variables) = generic::signature(scope, signature)?;
        let says = |word| written.modifiers.iter().any(|it| it.text == word);
        let (in_interface, has_body) = (self.class.is_interface(), written.body.is_some());
        let is_bodiless = says("abstract") || says("native") || (in_interface && !has_body);
        let refuse = |message| Err(error(ErrorCode::BadDeclaration, written.name.span, message));
        let descriptor = match (&written.body, is_bodiless) {
            (Some(_), true) => return refuse("an abstract or native method has no body"),
            (None, false) if !scheme.binders.is_empty() => {
                return refuse("a field has one type, without variables");
            }
            (None, true) if in_interface && says("static") => {
                return refuse("a field of an interface cannot hold code");
            }
            (None, false) if !generic::is_invariant(&scheme.body) => {
                return refuse(
                    "a field is both read and written, so it has no union and no `null`",
                );
            }
            (None, false) => {
                let flags = flags(&written.modifiers, Item::Field, |it| it)?;
                self.declare("field", written.name, (name, Type::ERASED.descriptor()))?;
                self.class.fields.push(Field { flags, name, ty: Type::ERASED, value: None });
                None
            }
            _ => {
                let implied = |it| modifiers::implied_for_method(in_interface, name, it, has_body);
                let flags = flags(&written.modifiers, Item::Method, implied)?;
                let descriptor =
                    generic::erased(&scheme, flags.contains(Flags::STATIC), signature.span)?;
                let span = Some(written.name.span);
                self.add_method(Method { flags, name, descriptor, code: None, span }, written)?;
                Some(descriptor)
            }
        };
        self.class.signatures.push(Signature { name, descriptor, scheme, variables });
        Ok(())
    }

    fn declare(
        &mut self,
        noun: &str,
        at: Word<'_>,
        key: (Name, Vec<u8>),
    ) -> Result<(), Diagnostic> {
        let first = *self.declared.entry(key).or_insert(at.span);
        if first == at.span { Ok(()) } else { Err(declared_twice(noun, at, first)) }
    }
}

pub(super) fn set_once<T>(place: &mut Option<T>, value: T, at: Word<'_>) -> Result<(), Diagnostic> {
    match place.replace(value) {
        None => Ok(()),
        Some(_) => Err(error(ErrorCode::Duplicate, at.span, "this has been stated already")),
    }
}

/// `52`, or with a minor version `45.3`.
fn version(word: Word<'_>) -> Result<Version, Diagnostic> {
    let Some(dot) = word.text.find('.') else {
        return Ok(Version { major: literal::integer(word)?, minor: 0 });
    };
    let (major, minor) = (word.slice(0..dot), word.slice(dot + 1..word.text.len()));
    Ok(Version { major: literal::integer(major)?, minor: literal::integer(minor)? })
}

/// A number among the modifiers makes them exact: nothing is `implied` then.
fn flags(
    words: &[Word<'_>],
    item: Item,
    implied: impl FnOnce(Flags) -> Flags,
) -> Result<Flags, Diagnostic> {
    let (mut flags, mut exact) = (Flags::empty(), false);
    for &word in words {
        if modifiers::names().all(|name| name != word.text) {
            flags |= Flags::from_bits_retain(literal::integer(word)?);
            exact = true;
        } else if let Some((_, flag)) = item.modifiers().find(|&(name, _)| name == word.text) {
            flags |= flag;
        } else {
            let message = format!("a {} cannot be `{}`", item.noun(), word.text);
            return Err(error(ErrorCode::BadDeclaration, word.span, message));
        }
    }
    Ok(if exact { flags } else { flags | implied(flags) })
}

fn field(
    scope: Scope<'_>,
    in_interface: bool,
    written: &ast::Field<'_>,
) -> Result<Field, Diagnostic> {
    let implied = |_| modifiers::implied_for_field(in_interface);
    let flags = flags(&written.modifiers, Item::Field, implied)?;
    let ty = scope.ty(written.ty)?;
    let value = written.value.as_ref().map(|value| field_value(scope, ty, value)).transpose()?;
    Ok(Field { flags, name: literal::name(written.name)?, ty, value })
}

fn field_value(
    scope: Scope<'_>,
    ty: Type,
    value: &ast::Operand<'_>,
) -> Result<Constant, Diagnostic> {
    let kind = ty.kind();
    let unsuffixed = match kind {
        Kind::Float | Kind::Double => (kind, kind),
        Kind::Long => (kind, Kind::Double),
        _ => AS_IN_JAVA,
    };
    let constant = scope.constant(value, unsuffixed)?;
    let fits = match (&constant, constant.ty()) {
        (Constant::Dynamic { .. }, _) | (_, None) => false,
        (Constant::String(_), _) => ty == Type::STRING,
        (_, Some(found)) => !found.is_reference() && found.kind() == kind,
    };
    if fits { Ok(constant) } else { Err(expected(&format!("a constant of type `{ty}`"), value)) }
}

fn method(
    scope: Scope<'_>,
    class: &Class,
    written: &ast::Method<'_>,
) -> Result<Method, Diagnostic> {
    let may_be_left_out =
        written.result.is_none() && constructor(class.name, written.name).is_err();
    let left_out = may_be_left_out.then(|| generic::left_out(scope, written)).flatten();
    let (name, result) = match written.result {
        None if left_out.is_some() => (literal::name(written.name)?, None),
        Some(result) if result.is("void") => (literal::name(written.name)?, None),
        Some(result) => (literal::name(written.name)?, Some(scope.ty(result)?)),
        None => (constructor(class.name, written.name)?, None),
    };
    let has_body = written.body.is_some();
    let implied =
        |flags| modifiers::implied_for_method(class.is_interface(), name, flags, has_body);
    let flags = flags(&written.modifiers, Item::Method, implied)?;
    if has_body && flags.intersects(Flags::ABSTRACT | Flags::NATIVE) && name != Name::CLINIT {
        let message = "an abstract or native method has no body";
        return Err(error(ErrorCode::BadDeclaration, written.name.span, message));
    }
    let parameters = written.parameters.iter().map(|&ty| scope.ty(ty));
    let descriptor = match left_out {
        Some(erased) => erased,
        None => Descriptor::new(&parameters.collect::<Result<Vec<_>, _>>()?, result),
    };
    Ok(Method { flags, name, descriptor, code: None, span: Some(written.name.span) })
}

/// A method without a result must have the name of its class, with or without the package.
fn constructor(class: Name, word: Word<'_>) -> Result<Name, Diagnostic> {
    let written = format!("/{}", literal::name(word)?.as_str().replace('.', "/"));
    if word.text == "<init>" || format!("/{}", class.as_str()).ends_with(&written) {
        return Ok(Name::INIT);
    }
    let message = format!("the method `{}` has no result type", word.text);
    Err(error(ErrorCode::BadDeclaration, word.span, message)
        .with_help(format!("write `void` or a type before it; a constructor is named `{class}`")))
}
