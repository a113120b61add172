//! What the names of classes and types mean.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::inherited::Inherited;
use crate::bytecode::{Class, Name, Primitive, Span, Type};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::syntax::ast::{self, Member, Operand, Value, Word};
use crate::syntax::{error, literal, suggest};

/// How many names are ever compared for a suggestion. It keeps huge programs linear.
const COMPARISONS: usize = 2_000_000;

/// The classes that the files declare.
#[derive(Default)]
pub(super) struct Program {
    pub(super) declarations: Vec<Declaration>,
    by_file: FxHashMap<(usize, Name), usize>,
    first: FxHashMap<Name, usize>,
    compared: Cell<usize>,
}

/// A class without its code.
pub(super) struct Declaration {
    pub(super) class: Class,
    /// False when a member or parent was lost to an error.
    pub(super) complete: bool,
    file: usize,
    bootstraps: usize,
    literal: bool,
    /// Filled on first use, which comes after the members of all classes are known.
    inherited: OnceCell<Rc<Inherited>>,
}

/// The program as one class sees it: the classes of its own file hide those of others.
#[derive(Clone, Copy)]
pub(super) struct Scope<'p> {
    program: &'p Program,
    current: &'p Declaration,
}

impl Program {
    pub(super) fn declare(
        &mut self,
        file: usize,
        written: &ast::Class<'_>,
    ) -> Result<(), Diagnostic> {
        let word = written.name;
        let name = exact_class(word)?;
        if let Some(&earlier) = self.by_file.get(&(file, name)) {
            let earlier = self.declarations[earlier].class.span.unwrap_or_default();
            return Err(declared_twice("class", word, earlier));
        }
        self.by_file.insert((file, name), self.declarations.len());
        self.first.entry(name).or_insert(self.declarations.len());
        let class = Class { span: Some(word.span), ..Class::new(name) };
        let bootstraps = written.bootstraps().count();
        let literal = written.members.iter().any(|member| matches!(member, Member::Version(_)));
        let (complete, inherited) = (false, OnceCell::new());
        self.declarations.push(Declaration {
            class,
            complete,
            file,
            bootstraps,
            literal,
            inherited,
        });
        Ok(())
    }

    pub(super) fn scope(&self, index: usize) -> Scope<'_> {
        Scope { program: self, current: &self.declarations[index] }
    }
}

impl<'p> Scope<'p> {
    pub(super) fn class(self) -> &'p Class {
        &self.current.class
    }

    /// How many bootstrap methods the class has.
    pub(super) fn bootstraps(self) -> usize {
        self.current.bootstraps
    }

    /// A class that states its version is a class file spelled out, and nothing is read into it.
    pub(super) fn is_literal(self) -> bool {
        self.current.literal
    }

    pub(super) fn declaration(self, name: Name) -> Option<&'p Declaration> {
        let own = self.program.by_file.get(&(self.current.file, name));
        Some(&self.program.declarations[*own.or_else(|| self.program.first.get(&name))?])
    }

    pub(super) fn declared(self, ty: Type) -> Option<&'p Class> {
        Some(&self.declaration(ty.as_class()?)?.class)
    }

    /// The members of a class that the program declares.
    pub(super) fn members_of(self, class: Name) -> Option<&'p Inherited> {
        let declaration = self.declaration(class)?;
        if declaration.inherited.get().is_none() {
            Self { current: declaration, ..self }.gather_members();
        }
        declaration.inherited.get().map(|it| &**it)
    }

    /// Fills in the members of this class and of its ancestors, from the top down.
    fn gather_members(self) {
        let (mut pending, mut seen) = (vec![(self.current, false)], FxHashSet::default());
        while let Some((current, has_parents)) = pending.pop() {
            let (scope, class) = (Self { current, ..self }, &current.class);
            let names = class.interfaces.iter().chain(&class.superclass);
            let parents = names.map(|&name| (name, scope.declaration(name)));
            let parents = parents.filter(|(name, it)| *name != Name::OBJECT || it.is_some());
            if has_parents {
                // In a cycle, one parent is not ready and counts as unknown.
                let ready = parents.map(|(_, it)| it?.inherited.get().cloned());
                let members = Inherited::of(class, current.complete, &Vec::from_iter(ready));
                current.inherited.get_or_init(|| members.into());
            } else if current.inherited.get().is_none() && seen.insert((current.file, class.name)) {
                pending.push((current, true));
                pending.extend(parents.filter_map(|(_, it)| Some((it?, false))));
            }
        }
    }

    /// Whether it is affordable to go through this many more names for the sake of a message.
    pub(super) fn can_afford(self, names: usize) -> bool {
        let compared = &self.program.compared;
        compared.replace(compared.get().saturating_add(names)) < COMPARISONS
    }

    /// The names to compare with a mistaken one, for as long as that is affordable.
    pub(super) fn candidates(
        self,
        names: impl Iterator<Item = Name>,
    ) -> impl Iterator<Item = &'static str> {
        names.take_while(move |_| self.can_afford(1)).map(Name::as_str)
    }

    pub(super) fn class_name(self, word: Word<'_>) -> Result<Name, Diagnostic> {
        let name = exact_class(word)?;
        if word.is_quoted() || !name.package().is_empty() || self.declaration(name).is_some() {
            return Ok(name);
        }
        if let Some(imported) = Name::implicitly_imported(word.text) {
            return Ok(imported);
        }
        let declared = self.program.declarations.iter().map(|declared| declared.class.name);
        let nearest = || suggest::very_near(word.text, self.candidates(declared));
        let Some(nearest) = (!self.is_literal()).then(nearest).flatten() else {
            return Ok(name);
        };
        let message = format!("the program declares no class `{}`", word.text);
        Err(suggest::offer(error(ErrorCode::UnknownName, word.span, message), Some(nearest))
            .with_note("to mean a class that is not given, put its name in backquotes"))
    }

    pub(super) fn ty(self, written: ast::Type<'_>) -> Result<Type, Diagnostic> {
        let base = match Primitive::ALL.into_iter().find(|p| p.keyword() == written.base.text) {
            Some(primitive) => Type::primitive(primitive),
            None => Type::class(self.class_name(written.base)?),
        };
        (0..written.dimensions).try_fold(base, |ty, _| array_of(ty, written.base))
    }

    /// A type as Java or as a descriptor writes it.
    pub(super) fn type_operand(self, operand: &Operand<'_>) -> Result<Type, Diagnostic> {
        match operand.value {
            Value::Name(ty) => self.ty(ty),
            Value::FieldDescriptor(word) => Type::from_descriptor(Name::new(word.text).as_bytes())
                .ok_or_else(|| {
                    let message = format!("`{}` is not a descriptor", word.text);
                    error(ErrorCode::BadLiteral, word.span, message)
                }),
            _ => Err(expected("a type", operand)),
        }
    }

    /// The type of a field, which may also be a descriptor's letter unless a class has that name.
    pub(super) fn value_type(self, operand: &Operand<'_>) -> Result<Type, Diagnostic> {
        let letter = operand.word().filter(|word| self.declaration(Name::new(word.text)).is_none());
        let primitive = letter.and_then(|word| Type::from_descriptor(word.text.as_bytes()));
        primitive.map_or_else(|| self.type_operand(operand), Ok)
    }

    pub(super) fn reference_type(self, operand: &Operand<'_>) -> Result<Type, Diagnostic> {
        let ty = self.type_operand(operand)?;
        if ty.is_reference() { Ok(ty) } else { Err(expected("a class or array type", operand)) }
    }
}

/// The class that a word names when nothing is imported.
fn exact_class(word: Word<'_>) -> Result<Name, Diagnostic> {
    let name = match word.is_quoted() {
        true => literal::name(word)?,
        false => Name::new(&word.text.replace('.', "/")),
    };
    let keyword = word.text == "void" || Primitive::ALL.iter().any(|p| p.keyword() == word.text);
    // No descriptor could hold these.
    let bytes = name.as_bytes();
    if keyword || bytes.is_empty() || bytes.starts_with(b"[") || bytes.contains(&b';') {
        let message = format!("`{}` cannot be the name of a class", name.as_str());
        return Err(error(ErrorCode::BadDeclaration, word.span, message));
    }
    Ok(name)
}

pub(super) fn array_of(element: Type, at: Word<'_>) -> Result<Type, Diagnostic> {
    let message = "an array has at most 255 dimensions";
    element.array().ok_or_else(|| error(ErrorCode::BadLiteral, at.span, message))
}

pub(super) fn expected(what: &str, found: &Operand<'_>) -> Diagnostic {
    error(ErrorCode::WrongOperands, found.span, format!("expected {what}"))
}

pub(super) fn declared_twice(what: &str, word: Word<'_>, earlier: Span) -> Diagnostic {
    let message = format!("the {what} `{}` is declared twice", word.text.trim_matches('`'));
    error(ErrorCode::Duplicate, word.span, message)
        .also(Place::Text(earlier), "first declared here")
}
