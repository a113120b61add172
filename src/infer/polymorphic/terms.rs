//! The types of a region's labels, as terms to print.

use super::labels::{Destination, Way};
use super::region::Region;
use super::scheme::{Quantified, Scheme, SimpleFrame};
use crate::bytecode::{Code, Pc, Type};
use crate::derivation::State;
use crate::infer::environment::TypedBlock;
use crate::types::{
    self, Bound, Demand, Equation, Namer, Need, Path, Row, RowKind, Sequent, Simplifier, Source,
    Sources, Term, Value, Variable, WayOut,
};

/// The types of one region's blocks, and the indexes of the subroutines that it instantiates.
#[derive(Default)]
pub(super) struct TypedRegion {
    pub(super) blocks: Vec<TypedBlock>,
    pub(super) callees: Vec<usize>,
}

pub(super) type Names = Namer<Quantified, ()>;

/// Writes the types of one region. `scheme` is `None` for the code blocks.
pub(super) struct Printer<'p> {
    code: &'p Code,
    this: Type,
    result: Option<Type>,
    is_constructor: bool,
    scheme: Option<(Pc, &'p Scheme)>,
}

impl Way {
    /// `variable` names an entry position of the subroutine at `entry`.
    pub(super) fn printed(
        self,
        code: &Code,
        entry: Pc,
        variable: impl FnOnce(u32) -> Variable,
    ) -> WayOut {
        match self {
            Self::Return => WayOut::Return(code.label(entry)),
            Self::Through(position) => WayOut::ReturnThrough(variable(position)),
            Self::Goto(target) => WayOut::Goto(code.label(target)),
        }
    }
}

/// The types of a region that has been walked. `scheme` is `None` for the code blocks.
pub(super) fn typed_region(region: &mut Region, scheme: Option<&Scheme>) -> TypedRegion {
    let (routes, printer) = (region.routes, Printer::new(region, scheme));
    let mut simplifier = Simplifier::new(&region.buffers.bounds, printer.this);
    let mut labels: Vec<_> = region.buffers.labels.reached().collect();
    // In the order of the code, a join's sources are mostly known before the next one's.
    labels.sort_by_key(|label| label.first_from);
    let blocks = labels.into_iter().filter_map(|label| {
        let Destination::Block(owner, start) = label.destination else { return None };
        let (rows, mut names) = (&mut region.found.rows, Names::new());
        let frame = SimpleFrame::new(&label.frame, rows, |slot| simplifier.sources(slot));
        let scheme = printer.scheme(&frame, &mut names);
        let unknowns = names.variables().map(|(_, variable)| match variable {
            Quantified::Entry(position) => Some(position),
            Quantified::Result => None,
        });
        let [owner, root] = [owner, routes.root].map(|it| routes.entry_of(it));
        Some(TypedBlock { start, owner, root, scheme, unknowns: unknowns.collect() })
    });
    TypedRegion { blocks: blocks.collect(), callees: std::mem::take(&mut region.found.callees) }
}

impl<'p> Printer<'p> {
    pub(super) fn new<'a: 'p>(region: &Region<'_, 'a, '_>, scheme: Option<&'p Scheme>) -> Self {
        let Region { context, routes, .. } = region;
        Self {
            code: context.code,
            this: context.this(),
            result: context.method.descriptor.result(),
            is_constructor: context.method.is_constructor(),
            scheme: routes.entry_of(routes.root).zip(scheme),
        }
    }

    /// The type of a label with this frame.
    pub(super) fn scheme(&self, frame: &SimpleFrame, names: &mut Names) -> types::Scheme {
        let mut equations = Vec::new();
        if let Some((entry, scheme)) = self.scheme {
            for exit in &scheme.exits {
                let variable = |position| names.variable(Quantified::Entry(position));
                let way = exit.way.printed(self.code, entry, variable);
                equations.push(Equation { way, sequent: self.sequent(&exit.frame, names) });
            }
        }
        let body = self.sequent(frame, names);
        names.quantify(equations, body, |variable| match variable {
            Quantified::Entry(position) => self.bounds(self.demands(position)),
            Quantified::Result => Vec::new(),
        })
    }

    fn sequent(&self, frame: &SimpleFrame, names: &mut Names) -> Sequent {
        let environment = self.environment(&frame.locals, names);
        let values = frame.stack.iter().rev().filter(|union| !self.is_only_half(union));
        let slots = values.map(|union| self.union(union, names)).collect();
        let stack = Row { slots, rest: frame.has_stack_row.then(|| names.row(RowKind::Stack, ())) };
        Sequent { environment, stack, result: self.result(names) }
    }

    pub(super) fn result(&self, names: &mut Names) -> Term {
        let sites = self.scheme.iter().flat_map(|(_, scheme)| &scheme.sites);
        let returned = sites
            .filter(|site| site.is_return(self.code))
            .map(|site| site.operands.first().map_or(Term::Void, |union| self.union(union, names)));
        let returned: Vec<_> = returned.collect();
        match self.scheme {
            _ if !returned.is_empty() => Term::union(returned),
            Some((_, scheme)) if !scheme.returns_from_method => names.term(Quantified::Result),
            _ => self.result.map_or(Term::Void, |ty| Value::of(ty).term(self.code, self.this)),
        }
    }

    /// A frame with nothing hidden, for a derivation.
    pub(super) fn state(&self, frame: &SimpleFrame, names: &mut Names) -> State {
        let mut exact = |union: &Sources| Term::union(self.members(union, names));
        let locals = frame.locals.iter().map(&mut exact).collect();
        let slots = frame.stack.iter().rev().map(&mut exact).collect();
        let receiver = if self.is_constructor { exact(&frame.receiver) } else { Term::Unusable };
        let stack = Row { slots, rest: frame.has_stack_row.then(|| names.row(RowKind::Stack, ())) };
        State { receiver, environment: self.all_locals(locals, names), stack }
    }

    fn environment(&self, locals: &[Sources], names: &mut Names) -> Row {
        let mut slots: Vec<_> = locals.iter().map(|union| self.union(union, names)).collect();
        for (local, term) in slots.iter_mut().enumerate() {
            let is_wide = matches!(term, Term::Declared(ty) if ty.kind().slots() == 2);
            if is_wide && !locals.get(local + 1).is_some_and(|next| self.is_only_half(next)) {
                *term = Term::Unusable;
            }
        }
        self.all_locals(slots, names)
    }

    fn all_locals(&self, mut slots: Vec<Term>, names: &mut Names) -> Row {
        let all = usize::from(self.code.max_locals);
        if self.scheme.is_none() {
            slots.resize(all, Term::Unusable);
        }
        Row { rest: (slots.len() < all).then(|| names.row(RowKind::Environment, ())), slots }
    }

    fn is_only_half(&self, union: &[Source]) -> bool {
        union.iter().all(|&source| matches!(self.known(source), Some(Value::Half(_))))
    }

    /// A slot that may be unusable is unusable.
    fn union(&self, union: &[Source], names: &mut Names) -> Term {
        let mut known = union.iter().filter_map(|&source| self.known(source));
        if known.any(|value| matches!(value, Value::Unusable | Value::Half(_))) {
            return Term::Unusable;
        }
        Term::union(self.members(union, names)).shown()
    }

    fn members(&self, union: &[Source], names: &mut Names) -> Vec<Term> {
        let known = union.iter().filter_map(|&source| self.known(source));
        let mut terms: Vec<_> = known.map(|value| value.exact_term(self.code, self.this)).collect();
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
            terms.push(path.along(variable, Term::Initialized, Term::Element));
        }
        terms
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

    fn bounds(&self, demands: &[Demand]) -> Vec<Bound> {
        minimal_bounds(demands.iter().map(|it| (it.need, it.path)), self.code, self.this)
    }

    /// The bounds that are printed, and those that are not.
    pub(super) fn exact_bounds(&self, variable: Quantified) -> Vec<Bound> {
        let Quantified::Entry(position) = variable else { return Vec::new() };
        let needs = self.demands(position).iter().map(|demand| flatten(demand.need, demand.path));
        let hidden = needs.filter(|&(need, _)| is_hidden(need));
        let mut bounds = self.bounds(self.demands(position));
        bounds.extend(hidden.map(|(need, path)| need.bound(path, self.code, self.this)));
        bounds
    }
}

/// The demands on the receiver, and those that keep the halves of a `long` together.
fn is_hidden(need: Need) -> bool {
    matches!(need, Need::Whole | Need::Single | Need::Constructed)
}

/// An array whose elements are `A` is an `A[]`. Construction changes nothing but which classes
/// a value belongs to.
pub(in crate::infer) fn flatten(need: Need, path: Path) -> (Need, Path) {
    match need {
        Need::Subtype(element) if path.depth > 0 => {
            let array = element.deepened(path.depth.into());
            array.map_or((need, path), |array| (Need::Subtype(array), Path::SAME))
        }
        _ if need.takes_any_reference() => (need, Path::SAME),
        _ => (need, path),
    }
}

/// Only what holds in every hierarchy: `Object[]` implies `Object`, but `B` does not imply `A`.
pub(in crate::infer) fn implies(
    (strong, strong_path): (Need, Path),
    (weak, weak_path): (Need, Path),
) -> bool {
    let is_array = |ty: Type| ty.is_array();
    let strong = if strong_path.depth > 0 { Need::array_of(Type::OBJECT) } else { strong };
    let keeps_path = strong_path.constructed == weak_path.constructed && weak_path.depth == 0;
    match (strong, weak) {
        (Need::Address, Need::Storable) => true,
        (Need::Whole | Need::Single | Need::Storable | Need::Address | Need::AddressOf(_), _)
        | (Need::Number(_) | Need::Half(_), _) => false,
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

/// The bounds that no other implies, in an order that does not depend on the code's.
pub(in crate::infer) fn minimal_bounds(
    needs: impl Iterator<Item = (Need, Path)>,
    code: &Code,
    this: Type,
) -> Vec<Bound> {
    // A loop of `aaload`s has a need at every depth. The deepest come first and imply the rest.
    let mut needs: Vec<_> = needs.collect();
    needs.sort_by_key(|(_, path)| std::cmp::Reverse(path.depth));
    needs.iter_mut().for_each(|it| *it = flatten(it.0, it.1));
    let is_implied =
        |&weak: &(Need, Path)| needs.iter().any(|&strong| strong != weak && implies(strong, weak));
    let is_shown = |need: &&(Need, Path)| !is_hidden(need.0) && !is_implied(need);
    let bound = |&(need, path): &(Need, Path)| need.bound(path, code, this);
    let mut bounds: Vec<_> = needs.iter().filter(is_shown).map(bound).collect();
    bounds.sort();
    bounds.dedup();
    bounds
}
