//! The types of a region's labels, as terms to print.

use super::Printed;
use super::labels::{Destination, Way};
use super::region::Region;
use super::scheme::{Scheme, SimpleFrame, Union};
use crate::bytecode::{Code, Kind, Pc, Type};
use crate::infer::environment::TypedBlock;
use crate::types::{
    self, Bound, Demand, Equation, Namer, Need, Path, Row, RowKind, Sequent, Simplifier, Source,
    Term, Value, WayOut, class_made_at,
};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Quantified {
    Entry(u32),
    /// The result of a subroutine that never returns from the method.
    Result,
}

type Names = Namer<Quantified, ()>;

/// Writes the types of one region. `scheme` is `None` for the code blocks.
struct Printer<'p> {
    code: &'p Code,
    this: Type,
    result: Option<Type>,
    scheme: Option<(Pc, &'p Scheme)>,
}

impl Region<'_, '_, '_> {
    pub(super) fn printed(&mut self, scheme: Option<&Scheme>) -> Printed {
        let entry = |owner: crate::blocks::Owner| owner.map(|id| self.letrec[id].entry);
        let root = entry(self.root);
        let printer = Printer {
            code: self.context.code,
            this: self.context.this(),
            result: self.context.method.descriptor.result(),
            scheme: root.zip(scheme),
        };
        let mut simplifier = Simplifier::new(&self.work.bounds, printer.this);
        let mut labels: Vec<_> = self.work.labels.reached().collect();
        // In the order of the code, a join's sources are mostly known before the next one's.
        labels.sort_by_key(|label| label.first_from);
        let blocks = labels.into_iter().filter_map(|label| {
            let Destination::Block(owner, start) = label.destination else { return None };
            let frame =
                SimpleFrame::new(&label.frame, &mut self.found.rows, |s| simplifier.sources(s));
            Some(TypedBlock { start, owner: entry(owner), root, scheme: printer.scheme(&frame) })
        });
        Printed { blocks: blocks.collect(), callees: std::mem::take(&mut self.found.callees) }
    }
}

impl Printer<'_> {
    fn scheme(&self, frame: &SimpleFrame) -> types::Scheme {
        let mut names = Names::new();
        let mut equations = Vec::new();
        if let Some((entry, scheme)) = self.scheme {
            for exit in &scheme.exits {
                let way = match exit.way {
                    Way::Return => WayOut::Return(self.code.label(entry)),
                    Way::Through(position) => {
                        WayOut::ReturnThrough(names.variable(Quantified::Entry(position)))
                    }
                    Way::Goto(target) => WayOut::Goto(self.code.label(target)),
                };
                equations.push(Equation { way, sequent: self.sequent(&exit.frame, &mut names) });
            }
        }
        let body = self.sequent(frame, &mut names);
        names.quantify(equations, body, |variable| match variable {
            Quantified::Entry(position) => self.bounds(self.demands(position)),
            Quantified::Result => Vec::new(),
        })
    }

    fn sequent(&self, frame: &SimpleFrame, names: &mut Names) -> Sequent {
        let environment = self.environment(&frame.locals, names);
        let values = frame.stack.iter().rev().filter(|union| !self.is_only_upper(union));
        let slots = values.map(|union| self.union(union, names)).collect();
        let stack = Row { slots, rest: frame.has_stack_row.then(|| names.row(RowKind::Stack, ())) };
        let result = match self.scheme {
            Some((_, scheme)) if !scheme.returns_from_method => names.term(Quantified::Result),
            _ => self.result.map_or(Term::Void, |ty| Value::of(ty).term(self.code, self.this)),
        };
        Sequent { environment, stack, result }
    }

    fn environment(&self, locals: &[Union], names: &mut Names) -> Row {
        let mut slots: Vec<_> = locals.iter().map(|union| self.union(union, names)).collect();
        for (local, term) in slots.iter_mut().enumerate() {
            let is_wide = matches!(term, Term::Declared(ty) if ty.kind().slots() == 2);
            if is_wide && !locals.get(local + 1).is_some_and(|next| self.is_only_upper(next)) {
                *term = Term::Unusable;
            }
        }
        let all = usize::from(self.code.max_locals);
        if self.scheme.is_none() {
            slots.resize(all, Term::Unusable);
        }
        Row { rest: (slots.len() < all).then(|| names.row(RowKind::Environment, ())), slots }
    }

    fn is_only_upper(&self, union: &[Source]) -> bool {
        union.iter().all(|&source| matches!(self.known(source), Some(Value::Upper(_))))
    }

    /// A slot that may be unusable is unusable.
    fn union(&self, union: &[Source], names: &mut Names) -> Term {
        let known = || union.iter().filter_map(|&source| self.known(source));
        if known().any(|value| matches!(value, Value::Unusable | Value::Upper(_))) {
            return Term::Unusable;
        }
        let mut terms: Vec<_> = known().map(|value| value.term(self.code, self.this)).collect();
        // Among other values an unconstructed object is not followed, and may have been finished.
        terms.extend(known().filter_map(|value| match value {
            Value::Uninitialized(new) if union.len() > 1 => {
                Some(Term::Declared(class_made_at(self.code, new)))
            }
            _ => None,
        }));
        let mut entries: Vec<_> = union
            .iter()
            .filter_map(|&source| match source {
                Source::Entry(position, path) if self.known(source).is_none() => {
                    Some((position, path))
                }
                _ => None,
            })
            .collect();
        entries.sort_unstable();
        for (position, path) in entries {
            let variable = names.term(Quantified::Entry(position));
            terms.push(along(path, variable, Term::Initialized, Term::Element));
        }
        terms.sort();
        terms.dedup();
        if terms.len() == 1 { terms.remove(0) } else { Term::Union(terms) }
    }

    /// The value of a source, if it can have only one: `'a <: int` is just `int`.
    fn known(&self, source: Source) -> Option<Value> {
        match source {
            Source::Known(slot) => Some(slot.value),
            Source::Entry(position, path) => {
                let direct = self.demands(position).iter().filter(|demand| demand.path.depth == 0);
                let mut values = direct.filter_map(|demand| demand.need.only_value());
                let value = values.next().filter(|&value| values.all(|other| other == value))?;
                path.follow(value, self.this)
            }
        }
    }

    fn demands(&self, position: u32) -> &[Demand] {
        self.scheme.map_or(&[], |(_, scheme)| &scheme.demands[position as usize])
    }

    /// The bounds that no other implies, in an order that does not depend on the code's.
    fn bounds(&self, demands: &[Demand]) -> Vec<Bound> {
        let needs: Vec<_> =
            demands.iter().map(|demand| flatten(demand.need, demand.path)).collect();
        let is_implied = |&weak: &(Need, Path)| {
            needs.iter().any(|&strong| strong != weak && implies(strong, weak))
        };
        let bound = |&(need, path): &(Need, Path)| {
            Some(along(path, self.bound(need)?, Bound::OnceInitialized, Bound::Elements))
        };
        let mut bounds: Vec<_> =
            needs.iter().filter(|need| !is_implied(need)).filter_map(bound).collect();
        bounds.sort();
        bounds.dedup();
        bounds
    }

    /// The demands that keep the halves of a `long` together are not shown.
    fn bound(&self, need: Need) -> Option<Bound> {
        let declared = |ty| Bound::Term(Term::Declared(ty));
        Some(match need {
            Need::Whole | Need::Single | Need::Constructed => return None,
            Need::Subtype(ty) => declared(ty),
            Need::OwnObject => Bound::Term(Term::Union(vec![
                Term::Declared(self.this),
                Term::UninitializedThis(self.this),
            ])),
            Need::Reference => Bound::Reference,
            Need::Storable => Bound::Storable,
            Need::Address => Bound::Address,
            Need::Array => Bound::Array,
            Need::ByteOrBooleanArray => Bound::ByteOrBooleanArray,
            _ => Bound::Term(need.only_value()?.term(self.code, self.this)),
        })
    }
}

/// Wraps a term or a bound in the steps of a path.
fn along<T>(path: Path, inner: T, constructed: fn(Box<T>) -> T, element: fn(Box<T>) -> T) -> T {
    let inner = if path.constructed { constructed(Box::new(inner)) } else { inner };
    (0..path.depth).fold(inner, |inner, _| element(Box::new(inner)))
}

/// An array whose elements are `A` is an `A[]`. Construction changes nothing but which classes
/// a value belongs to.
fn flatten(need: Need, path: Path) -> (Need, Path) {
    match need {
        Need::Subtype(element) if path.depth > 0 => {
            let array = (0..path.depth).try_fold(element, |ty, _| ty.array());
            array.map_or((need, path), |array| (Need::Subtype(array), Path::SAME))
        }
        _ if need.takes_any_reference() => (need, Path::SAME),
        _ => (need, path),
    }
}

/// Only what holds in every hierarchy: `Object[]` implies `Object`, but `B` does not imply `A`.
fn implies((strong, strong_path): (Need, Path), (weak, weak_path): (Need, Path)) -> bool {
    let is_array = |ty: Type| ty.is_array();
    let strong = if strong_path.depth > 0 { Need::array_of(Type::OBJECT) } else { strong };
    let keeps_path = strong_path.constructed == weak_path.constructed && weak_path.depth == 0;
    match (strong, weak) {
        (Need::Address, Need::Storable) => true,
        (Need::Whole | Need::Single | Need::Storable | Need::Address | Need::AddressOf(_), _)
        | (Need::Number(_) | Need::Upper(_), _) => false,
        (_, Need::Reference | Need::Storable) => true,
        _ if !keeps_path => false,
        (Need::Array | Need::ByteOrBooleanArray, Need::OBJECT)
        | (Need::ByteOrBooleanArray, Need::Array) => true,
        (Need::Subtype(ty), Need::Array) => is_array(ty),
        (Need::Subtype(sub), Need::Subtype(sup)) => {
            let view = crate::hierarchy::View { hierarchy: None, own: None };
            view.is_assignable(sub, sup, crate::hierarchy::Interfaces::Declared)
                == crate::hierarchy::Answer::Yes
        }
        _ => false,
    }
}
