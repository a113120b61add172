//! The types that are written on labels, from the printed notation back to terms.

use indexmap::{IndexMap, IndexSet};

use super::Report;
use super::scope::{Scope, declared_twice};
use crate::bytecode::{Class, Name, Primitive, Span, Type};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::syntax::annotation::{LabelAnnotation, RowSpans, SequentSpans};
use crate::syntax::ast::{self, Form, Statement, Word};
use crate::syntax::{error, literal};
use crate::term::{Binder, Bound, Equation, Row, RowKind, Scheme, Sequent, Term, Variable, WayOut};

type Lowered<T> = Result<T, Diagnostic>;

/// Those of the methods whose code could be read.
pub(super) fn of_class(
    scope: Scope<'_>,
    class: &Class,
    methods: &[&ast::Method<'_>],
    errors: &mut Vec<Diagnostic>,
) -> Vec<LabelAnnotation> {
    let mut annotations = Vec::new();
    for (method, (lowered, written)) in class.methods.iter().zip(methods).enumerate() {
        let Some(source) = lowered.code.as_ref().and_then(|code| code.source.as_ref()) else {
            continue;
        };
        let types = written.body.iter().flatten().filter_map(|statement| match statement {
            Statement::Label(_, written) => Some(written),
            _ => None,
        });
        for (label, written) in source.labels().iter().zip(types) {
            let Some(ast::Annotation { scheme, span }) = written.as_deref() else { continue };
            let mut reader =
                Reader { scope, types: <_>::default(), rows: Vec::new(), spans: Vec::new() };
            let scheme = scheme.as_ref().map(|scheme| reader.scheme(scheme)).transpose();
            if let Some(scheme) = scheme.report(errors) {
                let (label, span, sequents) = (label.clone(), *span, reader.spans);
                annotations.push(LabelAnnotation { method, label, scheme, span, sequents });
            }
        }
    }
    annotations
}

/// A type that is not on a label, and its variables as they are written.
pub(super) fn scheme(scope: Scope<'_>, written: &ast::Scheme<'_>) -> Lowered<(Scheme, Vec<Name>)> {
    let mut reader = Reader { scope, types: <_>::default(), rows: Vec::new(), spans: Vec::new() };
    Ok((reader.scheme(written)?, reader.types.into_iter().map(Name::new).collect()))
}

/// Numbers variables in order of first appearance. One that `forall` leaves out has no bound.
struct Reader<'p, 'a> {
    scope: Scope<'p>,
    types: IndexSet<&'a str>,
    rows: Vec<(RowKind, &'a str)>,
    spans: Vec<SequentSpans>,
}

impl<'a> Reader<'_, 'a> {
    fn scheme(&mut self, written: &ast::Scheme<'a>) -> Lowered<Scheme> {
        let equations = written.equations.iter().map(|it| self.equation(it));
        let equations = equations.collect::<Lowered<_>>()?;
        let body = self.sequent(&written.body, written.body.environment.span.start)?;

        let mut declared = IndexMap::new();
        for (variable, bounds) in &written.binders {
            let bounds =
                bounds.iter().map(|bound| self.bound(bound)).collect::<Lowered<Vec<_>>>()?;
            if let Some((first, _)) = declared.insert(variable.text, (variable.span, bounds)) {
                return Err(declared_twice("variable", *variable, first));
            }
        }
        let mut bounded = declared.iter().filter(|(_, (_, bounds))| !bounds.is_empty());
        if let Some((_, &(span, _))) = bounded.find(|(name, _)| !self.types.contains(**name)) {
            return Err(misplaced(span, "only a variable that stands for a slot has a bound"));
        }
        let binders = (0..).map(Variable).zip(&self.types).map(|(variable, name)| {
            let bounds = declared.swap_remove(name).map(|(_, bounds)| bounds);
            Binder { variable, bounds: bounds.unwrap_or_default() }
        });
        let binders = binders.collect();
        let rows =
            self.rows.clone().into_iter().map(|(kind, name)| (kind, self.row_variable(kind, name)));
        Ok(Scheme { binders, rows: rows.collect(), equations, body })
    }

    fn equation(
        &mut self,
        ast::Equation { way, target, sequent }: &ast::Equation<'a>,
    ) -> Lowered<Equation> {
        let start = way.span.start;
        let way = match (way.text, &target.form) {
            ("ret", &Form::Variable(address)) => WayOut::ReturnThrough(self.variable(address)),
            ("ret", _) => WayOut::Return(label(target)?),
            ("goto", _) => WayOut::Goto(label(target)?),
            _ => return Err(misplaced(way.span, "a way out is `ret` or `goto`")),
        };
        Ok(Equation { way, sequent: self.sequent(sequent, start)? })
    }

    fn sequent(&mut self, written: &ast::Sequent<'a>, start: u32) -> Lowered<Sequent> {
        let environment = self.row(&written.environment, RowKind::Environment)?;
        let stack = self.row(&written.stack, RowKind::Stack)?;
        let result = match written.result.form {
            Form::Type(ty) if ty.is("void") => Term::Void,
            _ => self.term(&written.result)?,
        };
        let spans = |row: &ast::Row| RowSpans {
            whole: row.span,
            slots: row.slots.iter().map(|slot| slot.span).collect(),
        };
        self.spans.push(SequentSpans {
            whole: Span { start, end: written.result.span.end },
            environment: spans(&written.environment),
            stack: spans(&written.stack),
            result: written.result.span,
        });
        Ok(Sequent { environment, stack, result })
    }

    fn row(&mut self, written: &ast::Row<'a>, kind: RowKind) -> Lowered<Row> {
        let slots = written.slots.iter().map(|slot| self.term(slot)).collect::<Lowered<_>>()?;
        Ok(Row { slots, rest: written.rest.map(|rest| self.row_variable(kind, rest.text)) })
    }

    fn term(&mut self, written: &ast::Term<'a>) -> Lowered<Term> {
        Ok(match &written.form {
            &Form::Variable(name) => Term::Variable(self.variable(name)),
            Form::Unusable => Term::Unusable,
            Form::Type(ty) if ty.is("null") => Term::Null,
            Form::Type(ty) if ty.is("void") => {
                return Err(misplaced(written.span, "only a result can be `void`"));
            }
            &Form::Type(ty) => Term::Declared(self.scope.ty(ty)?),
            Form::Union(members) => {
                Term::union(members.iter().map(|it| self.term(it)).collect::<Lowered<Vec<_>>>()?)
            }
            Form::Applied(function, arguments) => match (function.text, &arguments[..]) {
                ("ret", [subroutine]) => Term::Address(label(subroutine)?),
                ("elem", [array]) => self.term(array)?.element(),
                ("init", [slot]) => self.term(slot)?.initialized(),
                ("uninit", [class, site]) => self.uninitialized(class, site)?,
                _ => {
                    let message = "expected `ret(LABEL)`, `uninit(CLASS, LABEL)`, `elem(TYPE)` or `init(TYPE)`";
                    return Err(misplaced(written.span, message));
                }
            },
            Form::Code(code) => {
                let code = self.sequent(code, written.span.start)?;
                self.spans.pop();
                Term::Code(code.into())
            }
            Form::Number(_) => return Err(misplaced(written.span, "expected a type")),
        })
    }

    fn uninitialized(&self, class: &ast::Term<'_>, site: &ast::Term<'_>) -> Lowered<Term> {
        let Form::Type(written) = class.form else {
            return Err(misplaced(class.span, "expected a class"));
        };
        let class = self.scope.ty(written)?;
        Ok(match site.form {
            Form::Type(site) if site.is("this") => Term::UninitializedThis(class),
            _ => Term::Uninitialized { class, site: label(site)? },
        })
    }

    fn bound(&mut self, written: &ast::Term<'a>) -> Lowered<Bound> {
        let is = |term: &ast::Term, keyword| matches!(term.form, Form::Type(ty) if ty.is(keyword));
        match &written.form {
            _ if is(written, "ref") => return Ok(Bound::Reference),
            _ if is(written, "ret") => return Ok(Bound::Address),
            _ if is(written, "array") => return Ok(Bound::Array),
            Form::Union(members)
                if members.len() == 2
                    && ["ref", "ret"].iter().all(|word| members.iter().any(|it| is(it, word))) =>
            {
                return Ok(Bound::Storable);
            }
            Form::Applied(function, arguments) => match (function.text, &arguments[..]) {
                ("elem", [inner]) => return Ok(Bound::Elements(self.bound(inner)?.into())),
                ("init", [inner]) => return Ok(Bound::OnceInitialized(self.bound(inner)?.into())),
                _ => {}
            },
            _ => {}
        }
        let term = self.term(written)?;
        let is_open =
            |it: &Term| matches!(it, Term::Variable(_) | Term::Element(_) | Term::Initialized(_));
        if term.members().iter().any(is_open) {
            return Err(misplaced(written.span, "a bound has no variable in it"));
        }
        let arrays = [Primitive::Byte, Primitive::Boolean].map(|it| Type::primitive(it).array());
        let is_either = term == Term::union(arrays.into_iter().flatten().map(Term::Declared));
        Ok(if is_either { Bound::ByteOrBooleanArray } else { Bound::Term(term) })
    }

    fn variable(&mut self, name: Word<'a>) -> Variable {
        Variable(self.types.insert_full(name.text).0 as u32)
    }

    fn row_variable(&mut self, kind: RowKind, name: &'a str) -> Variable {
        if !self.rows.contains(&(kind, name)) {
            self.rows.push((kind, name));
        }
        let before = self.rows.iter().take_while(|&&row| row != (kind, name));
        Variable(before.filter(|row| row.0 == kind).count() as u32)
    }
}

/// It may be one that the text does not declare, such as the `L3` of a `new`.
fn label(written: &ast::Term<'_>) -> Lowered<Name> {
    match written.form {
        Form::Type(ast::Type { base: word, dimensions: 0 }) | Form::Number(word) => {
            literal::name(word)
        }
        _ => Err(misplaced(written.span, "expected a label")),
    }
}

fn misplaced(span: Span, message: &str) -> Diagnostic {
    error(ErrorCode::Syntax, span, message)
}
