//! The typing of run-time values (Higuchi and Ohori, Figure 8), so that Theorem 1 can be watched:
//! whenever a well-typed program is at a label, its state has that label's type.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::{Machine, Program, Value};
use crate::bytecode::{Kind, Name, Pc, Primitive, Type};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::types::{Bound, LabelEnvironment, LabelType, Row, Scheme, Term, Variable};

/// A method's label environment, arranged for looking up by instruction.
pub(crate) struct Typing {
    /// A block that was copied into subroutines has a type for each copy.
    labels: FxHashMap<Pc, Vec<LabelType>>,
}

/// The evidence that a state has a label's type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Fit {
    pub(crate) label: Name,
    /// The least instance of the scheme: each variable is the union of the tags found under it.
    pub(crate) instance: BTreeMap<Variable, BTreeSet<Term>>,
}

impl Typing {
    pub(crate) fn new(environment: &LabelEnvironment) -> Self {
        let mut labels: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for label in environment.iter() {
            labels.entry(label.pc).or_default().push(label.clone());
        }
        Self { labels }
    }

    /// Holds the current frame against the type of the label that it is at, if it is at one.
    pub(crate) fn hold(&self, machine: &Machine) -> Result<Option<Fit>, Diagnostic> {
        let mut first_misfit = None;
        for label in self.labels.get(&machine.frame.pc).into_iter().flatten() {
            match fit(machine, label) {
                Ok(fit) => return Ok(Some(fit)),
                Err(why) => first_misfit.get_or_insert((label.label, why)),
            };
        }
        let Some((label, why)) = first_misfit else { return Ok(None) };
        let message = format!("the state at `{label}` does not have that label's type: {why}");
        Err(machine.locate(Diagnostic::new(ErrorCode::TypeMismatch, message)))
    }
}

fn fit(machine: &Machine, label: &LabelType) -> Result<Fit, String> {
    let scheme = label.scheme.as_ref().ok_or("it is typed as unreachable")?;
    let mut matcher = Matcher { machine, scheme, instance: BTreeMap::new(), aliases: Vec::new() };
    let (environment, stack) = (&scheme.body.environment, &scheme.body.stack);
    matcher.row("local", environment, environment.slots.iter(), &machine.frame.locals)?;
    // A stack type names a `long` once, and the frame has its second half on top.
    let terms = stack
        .slots
        .iter()
        .flat_map(|term| is_wide(term).then_some(&Term::Unusable).into_iter().chain([term]));
    let values: Vec<_> = machine.frame.stack.iter().rev().copied().collect();
    matcher.row("stack slot", stack, terms, &values)?;
    Ok(Fit { label: label.label, instance: matcher.instance })
}

fn is_wide(term: &Term) -> bool {
    match term {
        Term::Declared(ty) => ty.kind().slots() == 2,
        Term::Union(members) => members.iter().all(is_wide),
        _ => false,
    }
}

struct Matcher<'m, 'p> {
    machine: &'m Machine<'p>,
    scheme: &'m Scheme,
    instance: BTreeMap<Variable, BTreeSet<Term>>,
    /// The object that each type of an unconstructed object has been found to stand for.
    aliases: Vec<(&'m Term, Value)>,
}

impl<'m> Matcher<'m, '_> {
    fn row(
        &mut self,
        noun: &str,
        row: &Row,
        terms: impl Iterator<Item = &'m Term>,
        values: &[Value],
    ) -> Result<(), String> {
        let mut values = values.iter().enumerate();
        for (index, term) in terms.enumerate() {
            let (_, &value) = values.next().ok_or_else(|| format!("there is no {noun} {index}"))?;
            // A union may name a `long` whose second slot has been overwritten on that path.
            let is_spoilt =
                value == Value::Half && matches!(term, Term::Union(it) if it.iter().any(is_wide));
            let fits = is_spoilt || self.has_type(&self.machine.tag(value), term);
            if !fits || !self.is_alias(term, value) {
                return Err(format!("{noun} {index} holds something else"));
            }
        }
        match values.next() {
            Some((index, _)) if row.rest.is_none() => Err(format!("it has no {noun} {index}")),
            _ => Ok(()),
        }
    }

    /// Slots with the type of one unconstructed object hold one object, for a constructor call
    /// changes the type of them all (Freund and Mitchell, Figure 28).
    fn is_alias(&mut self, term: &'m Term, value: Value) -> bool {
        if !matches!(term, Term::Uninitialized { .. }) {
            return true;
        }
        self.aliases.push((term, value));
        self.aliases.iter().all(|&(other, held)| other != term || held.object() == value.object())
    }

    /// Whether a value with this tag has type `term`, in some instance of the scheme.
    fn has_type(&mut self, tag: &Term, term: &Term) -> bool {
        match (tag, term) {
            (_, Term::Variable(variable)) => self.instantiate(*variable, tag),
            // A member without variables is tried first, which keeps the instance least.
            (_, Term::Union(members)) => members.iter().rev().any(|it| self.has_type(tag, it)),
            (Term::Null, Term::Element(_)) => true,
            (Term::Declared(ty), Term::Element(array)) if ty.is_reference() => {
                ty.array().is_some_and(|ty| self.has_type(&Term::Declared(ty), array))
            }
            (Term::UninitializedThis(_), Term::Initialized(_)) => false,
            (_, Term::Initialized(before)) => {
                let class = self.machine.frame.class.ty();
                self.has_type(tag, before)
                    || is_subterm(self.machine.program, tag, &Term::Declared(class))
                        && self.has_type(&Term::UninitializedThis(class), before)
            }
            _ => is_subterm(self.machine.program, tag, term),
        }
    }

    fn instantiate(&mut self, variable: Variable, tag: &Term) -> bool {
        let binders = self.scheme.binders.iter().filter(|binder| binder.variable == variable);
        let mut bounds = binders.flat_map(|binder| &binder.bounds);
        let fits = bounds.all(|bound| meets(self.machine.program, tag, bound));
        if fits {
            self.instance.entry(variable).or_default().insert(tag.clone());
        }
        fits
    }
}

fn is_subterm(program: &Program, tag: &Term, term: &Term) -> bool {
    match (tag, term) {
        (_, Term::Unusable) => true,
        (Term::Null | Term::Declared(Type::ERASED), Term::Code(_)) => true,
        (Term::Declared(Type::ERASED), Term::Declared(_)) => false,
        (Term::Null, Term::Declared(ty)) => ty.is_reference(),
        (Term::Declared(sub), Term::Declared(sup)) if sup.kind() == Kind::Int => *sub == Type::INT,
        (Term::Declared(sub), Term::Declared(sup)) => program.may_use_as(*sub, *sup),
        (_, Term::Union(members)) => members.iter().any(|it| is_subterm(program, tag, it)),
        _ => tag == term,
    }
}

fn meets(program: &Program, tag: &Term, bound: &Bound) -> bool {
    let element = match tag {
        Term::Declared(ty) => ty.element(),
        _ => None,
    };
    match (bound, tag) {
        (Bound::Term(term), _) => is_subterm(program, tag, term),
        (Bound::OnceInitialized(bound), Term::UninitializedThis(class)) => {
            meets(program, &Term::Declared(*class), bound)
        }
        (Bound::OnceInitialized(bound), _) => meets(program, tag, bound),
        (Bound::Address | Bound::Storable, Term::Address(_)) => true,
        (Bound::Address, _) => false,
        (Bound::Whole | Bound::Single, _) => true,
        (_, Term::Null) => true,
        (Bound::Reference | Bound::Storable, Term::Declared(ty)) => ty.is_reference(),
        (Bound::Reference | Bound::Storable, _) => {
            matches!(tag, Term::Uninitialized { .. } | Term::UninitializedThis(_))
        }
        (Bound::Array, _) => element.is_some(),
        (Bound::ByteOrBooleanArray, _) => {
            matches!(
                element.and_then(Type::as_primitive),
                Some(Primitive::Byte | Primitive::Boolean)
            )
        }
        (Bound::Elements(bound), _) => element
            .is_some_and(|ty| ty.is_reference() && meets(program, &Term::Declared(ty), bound)),
    }
}
