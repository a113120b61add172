//! Whether two schemes are the same but for the names of their variables and the order of their
//! unions, bounds and equations.

use rustc_hash::FxHashMap;

use crate::bytecode::Name;
use crate::types::{Bound, Row, Scheme, Sequent, Term, Variable, WayOut};

/// How many pairings of unordered parts are tried. Only very symmetric types need a second one.
const MOST_TRIES: usize = 100_000;

/// A scheme with nothing left of it but what is ordered and what is not.
enum Tree<'s> {
    Variable(Variable),
    Ordered(Head<'s>, Vec<Self>),
    Unordered(Vec<Self>),
}

/// What two ordered trees must agree in, beside their parts.
#[derive(PartialEq, Eq)]
enum Head<'s> {
    Term(&'s Term),
    Bound(&'s Bound),
    Row(Option<Variable>),
    Named(&'static str, Option<Name>),
}

/// One way of matching, as far as it has got.
#[derive(Clone, Default)]
struct Attempt<'t, 's> {
    pairs: Vec<[&'t Tree<'s>; 2]>,
    /// Unordered parts wait until the ordered ones have paired off all the variables that they can.
    bags: Vec<[Vec<&'t Tree<'s>>; 2]>,
    /// The partner of each variable, from either side.
    partners: [FxHashMap<Variable, Variable>; 2],
}

pub(super) fn is_renaming(one: &Scheme, other: &Scheme) -> bool {
    let trees = [one, other].map(Tree::of_scheme);
    let mut attempts = vec![Attempt { pairs: vec![trees.each_ref()], ..Attempt::default() }];
    for _ in 0..MOST_TRIES {
        let Some(mut attempt) = attempts.pop() else { break };
        if !attempt.match_ordered() {
            continue;
        }
        let Some([mut left, right]) = attempt.bags.pop() else { return true };
        let first = left.pop().expect("no bag is empty");
        for index in 0..right.len() {
            let (mut next, mut right) = (attempt.clone(), right.clone());
            next.pairs.push([first, right.remove(index)]);
            next.bags.extend((!left.is_empty()).then(|| [left.clone(), right]));
            attempts.extend(next.match_ordered().then_some(next));
        }
    }
    false
}

impl Attempt<'_, '_> {
    fn match_ordered(&mut self) -> bool {
        while let Some(pair) = self.pairs.pop() {
            match pair {
                [&Tree::Variable(one), &Tree::Variable(other)] if self.pair_off(one, other) => {}
                [Tree::Ordered(head, parts), Tree::Ordered(other, others)]
                    if head == other && parts.len() == others.len() =>
                {
                    self.pairs.extend(parts.iter().zip(others).map(|(one, other)| [one, other]));
                }
                [Tree::Unordered(parts), Tree::Unordered(others)]
                    if parts.len() == others.len() =>
                {
                    let bag = [parts, others].map(|all| all.iter().collect());
                    self.bags.extend((!parts.is_empty()).then_some(bag));
                }
                _ => return false,
            }
        }
        true
    }

    fn pair_off(&mut self, one: Variable, other: Variable) -> bool {
        *self.partners[0].entry(one).or_insert(other) == other
            && *self.partners[1].entry(other).or_insert(one) == one
    }
}

impl<'s> Tree<'s> {
    fn named(name: &'static str, parts: impl IntoIterator<Item = Self>) -> Self {
        Self::Ordered(Head::Named(name, None), parts.into_iter().collect())
    }

    fn of_scheme(scheme: &'s Scheme) -> Self {
        let equations = scheme.equations.iter().map(|equation| {
            Self::named(
                "equation",
                [Self::of_way(&equation.way), Self::of_sequent(&equation.sequent)],
            )
        });
        let binders = scheme.binders.iter().map(|binder| {
            let bounds = Self::Unordered(binder.bounds.iter().map(Self::of_bound).collect());
            Self::named("binder", [Self::Variable(binder.variable), bounds])
        });
        let [equations, binders] = [equations.collect(), binders.collect()].map(Self::Unordered);
        Self::named("scheme", [Self::of_sequent(&scheme.body), equations, binders])
    }

    fn of_way(way: &WayOut) -> Self {
        match *way {
            WayOut::Return(label) => Self::Ordered(Head::Named("ret", Some(label)), Vec::new()),
            WayOut::Goto(label) => Self::Ordered(Head::Named("goto", Some(label)), Vec::new()),
            WayOut::ReturnThrough(address) => Self::Variable(address),
        }
    }

    fn of_sequent(Sequent { environment, stack, result }: &'s Sequent) -> Self {
        let row = |row: &'s Row| {
            Self::Ordered(Head::Row(row.rest), row.slots.iter().map(Self::of_term).collect())
        };
        Self::named("sequent", [row(environment), row(stack), Self::of_term(result)])
    }

    fn of_term(term: &'s Term) -> Self {
        match term {
            Term::Variable(variable) => Self::Variable(*variable),
            Term::Element(array) => Self::named("elem", [Self::of_term(array)]),
            Term::Initialized(slot) => Self::named("init", [Self::of_term(slot)]),
            Term::Union(members) => Self::Unordered(members.iter().map(Self::of_term).collect()),
            Term::Code(code) => Self::of_sequent(code),
            _ => Self::Ordered(Head::Term(term), Vec::new()),
        }
    }

    fn of_bound(bound: &'s Bound) -> Self {
        match bound {
            Bound::Term(term) => Self::of_term(term),
            _ => Self::Ordered(Head::Bound(bound), Vec::new()),
        }
    }
}
