//! Whether one scheme is an instance of another.
//!
//! A variable that fills a slot by itself is simply read off. One that occurs only in unions, or
//! under `elem` or `init`, could stand for several things, which are tried in turn.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::derivation::{Entailment, Instance};
use crate::hierarchy::Oracle;
use crate::types::{Row, RowKind, Scheme, Sequent, Term, Variable, WayOut};

/// The search takes one try a variable unless unions overlap, so this is far more than it needs.
const SPARE_TRIES: usize = 10_000;

const DIFFERS: &str = "is not as inferred";

/// A place in the special scheme.
#[derive(Clone, Copy, Debug)]
pub(super) struct Position {
    /// The index of an equation. The body comes after them.
    pub(super) sequent: usize,
    pub(super) part: Part,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Part {
    Scheme,
    Way,
    Row(RowKind),
    Slot(RowKind, usize),
    Result,
}

#[derive(Clone, Debug)]
pub(super) struct Misfit {
    pub(super) at: Position,
    /// What is to be said of the part.
    pub(super) reason: String,
    /// Another part that it must agree with.
    pub(super) earlier: Option<Position>,
}

/// A general term, and the special one that it must become.
struct Pair {
    general: Term,
    special: Term,
    at: Position,
}

struct Matcher<'a, 'h> {
    general: &'a Scheme,
    types: Entailment<'a, 'h>,
    /// How many the method has.
    locals: usize,
    pairs: Vec<Pair>,
    rows: FxHashMap<(RowKind, Variable), (Row, Position)>,
    /// One type for each variable, in order. It means nothing until the variable is settled.
    instance: Instance,
    settled: FxHashMap<Variable, Position>,
}

/// Finds an instance of `general` that is `special`, within the bounds of both.
pub(super) fn instantiate(
    general: &Scheme,
    special: &Scheme,
    locals: u16,
    oracle: &mut Oracle,
) -> Result<(), Misfit> {
    let types = general.binders.iter().map(|binder| (binder.variable, Term::Unusable)).collect();
    let mut matcher = Matcher {
        general,
        types: Entailment { binders: &special.binders, oracle },
        locals: locals.into(),
        pairs: Vec::new(),
        rows: FxHashMap::default(),
        instance: Instance { types, rows: Vec::new() },
        settled: FxHashMap::default(),
    };
    matcher.pair_sequents(&general.body, &special.body, special.equations.len())?;
    matcher.pair_equations(special)?;
    let pairs = std::mem::take(&mut matcher.pairs);
    for Pair { general, special, at } in &pairs {
        if let Term::Variable(variable) = *general
            && !matcher.settled.contains_key(&variable)
        {
            matcher.settle(variable, special, *at)?;
        }
    }
    matcher.search(&pairs)
}

impl Misfit {
    /// Instances are not searched for under a code type.
    pub(super) fn of_code() -> Self {
        let whole = Position { sequent: 0, part: Part::Scheme };
        misfit(whole, "has code in it, and so must be written as it is inferred")
    }
}

fn misfit(at: Position, reason: impl Into<String>) -> Misfit {
    Misfit { at, reason: reason.into(), earlier: None }
}

impl Matcher<'_, '_> {
    /// A way out through a variable goes with the next one that is left.
    fn pair_equations(&mut self, special: &Scheme) -> Result<(), Misfit> {
        let mut general: Vec<_> = self.general.equations.iter().collect();
        for (sequent, equation) in special.equations.iter().enumerate() {
            let at = Position { sequent, part: Part::Way };
            let is_open = |way: &WayOut| matches!(way, WayOut::ReturnThrough(_));
            let same = general.iter().position(|it| !is_open(&it.way) && it.way == equation.way);
            let index = same.or_else(|| general.iter().position(|it| is_open(&it.way)));
            let partner = general.remove(index.ok_or_else(|| misfit(at, "does not exist"))?);
            if let WayOut::ReturnThrough(address) = partner.way {
                let special = match equation.way {
                    WayOut::ReturnThrough(variable) => Term::Variable(variable),
                    WayOut::Return(subroutine) => Term::Address(subroutine),
                    WayOut::Goto(_) => return Err(misfit(at, "does not exist")),
                };
                self.pairs.push(Pair { general: Term::Variable(address), special, at });
            }
            self.pair_sequents(&partner.sequent, &equation.sequent, sequent)?;
        }
        let whole = Position { sequent: 0, part: Part::Scheme };
        if general.is_empty() {
            Ok(())
        } else {
            Err(misfit(whole, "lacks the equation of a way out"))
        }
    }

    fn pair_sequents(
        &mut self,
        general: &Sequent,
        special: &Sequent,
        sequent: usize,
    ) -> Result<(), Misfit> {
        let at = |part| Position { sequent, part };
        for kind in [RowKind::Environment, RowKind::Stack] {
            let (general, special) = (general.row(kind), special.row(kind));
            self.pair_rests(general, special, kind, at(Part::Row(kind)))?;
            let slots = general.slots.iter().cloned().zip(special.slots.iter().map(Term::shown));
            self.pairs.extend(slots.enumerate().map(|(index, (general, special))| Pair {
                general,
                special,
                at: at(Part::Slot(kind, index)),
            }));
        }
        let (general, special) = (general.result.clone(), special.result.clone());
        self.pairs.push(Pair { general, special, at: at(Part::Result) });
        Ok(())
    }

    fn pair_rests(
        &mut self,
        general: &Row,
        special: &Row,
        kind: RowKind,
        at: Position,
    ) -> Result<(), Misfit> {
        let (known, written) = (general.slots.len(), special.slots.len());
        let exact = if kind == RowKind::Environment { self.locals } else { known };
        let is_exact =
            general.rest.is_none() || (kind == RowKind::Environment && special.rest.is_none());
        let reason = match special.rest {
            Some(_) if general.rest.is_none() => "cannot end in a row variable".to_owned(),
            _ if is_exact && written != exact => format!("has length {exact}, not {written}"),
            _ if written < known => format!("has length {known} or more, not {written}"),
            Some(_) if kind == RowKind::Environment && written >= exact => {
                "has no local left for a row variable".to_owned()
            }
            _ => {
                let Some(variable) = general.rest else { return Ok(()) };
                let rest = Row { slots: special.slots[known..].to_vec(), rest: special.rest };
                let (first, earlier) =
                    self.rows.entry((kind, variable)).or_insert((rest.clone(), at));
                let differs =
                    Misfit { earlier: Some(*earlier), ..misfit(at, "must end as another does") };
                return if *first == rest { Ok(()) } else { Err(differs) };
            }
        };
        Err(misfit(at, reason))
    }

    fn settle(&mut self, variable: Variable, term: &Term, at: Position) -> Result<(), Misfit> {
        let bounds = &self.general.binders[variable.0 as usize].bounds;
        if !bounds.iter().all(|bound| self.types.meets(term, bound)) {
            return Err(misfit(at, "is not within its bound"));
        }
        self.instance.types[variable.0 as usize].1 = term.clone();
        self.settled.insert(variable, at);
        Ok(())
    }

    fn check(&self, Pair { general, special, at }: &Pair) -> Result<(), Misfit> {
        let is_wide = |it: &Term| matches!(it, Term::Declared(ty) if ty.kind().slots() == 2);
        let variable = if let Term::Variable(variable) = general { Some(variable) } else { None };
        if variable.is_some()
            && matches!(at.part, Part::Slot(RowKind::Stack, _))
            && is_wide(special)
        {
            return Err(misfit(*at, "is one slot, and this type takes two"));
        }
        if self.instance.term(general).is_some_and(|term| term.shown() == *special) {
            return Ok(());
        }
        let earlier = variable.and_then(|variable| self.settled.get(variable).copied());
        let reason = if earlier.is_some() { "must be the same as another" } else { DIFFERS };
        Err(Misfit { earlier, ..misfit(*at, reason) })
    }

    /// Backtracks over the unsettled variables. A pair is checked once its last one is chosen.
    fn search(&mut self, pairs: &[Pair]) -> Result<(), Misfit> {
        let choices = self.choices(pairs);
        let mut ready = vec![Vec::new(); choices.len() + 1];
        for pair in pairs {
            let levels = pair
                .general
                .members()
                .iter()
                .filter_map(|it| choices.get_index_of(&it.variable()?));
            ready[levels.max().map_or(0, |last| last + 1)].push(pair);
        }
        ready[0].iter().try_for_each(|pair| self.check(pair))?;

        let (mut tried, mut level, mut first_misfit) = (vec![0; choices.len()], 0, None);
        for _ in 0..=choices.len() + SPARE_TRIES {
            let Some((&variable, (candidates, at))) = choices.get_index(level) else {
                return Ok(());
            };
            let Some(candidate) = candidates.get(tried[level]) else {
                let Some(before) = level.checked_sub(1) else { break };
                (tried[level], level) = (0, before);
                continue;
            };
            tried[level] += 1;
            let fits = self.settle(variable, candidate, *at);
            match fits.and_then(|()| ready[level + 1].iter().try_for_each(|pair| self.check(pair)))
            {
                Ok(()) => level += 1,
                Err(misfit) => _ = first_misfit.get_or_insert(misfit),
            }
        }
        Err(first_misfit.expect("the search ends only after a try has failed"))
    }

    /// What each unsettled variable may stand for, starting with what no other stands for.
    fn choices(&self, pairs: &[Pair]) -> IndexMap<Variable, (Vec<Term>, Position)> {
        let settled = self.settled.keys().filter_map(|&variable| self.instance.get(variable));
        let mut taken: FxHashSet<_> = settled.cloned().collect();
        let mut choices = IndexMap::new();
        for Pair { general, special, at } in pairs {
            for member in general.members() {
                let is_new =
                    |it: &Variable| !self.settled.contains_key(it) && !choices.contains_key(it);
                let Some(variable) = member.variable().filter(is_new) else { continue };
                let is_given =
                    |it: &&Term| it.variable().is_none() && general.members().contains(it);
                let (given, left): (Vec<_>, Vec<_>) = special.members().iter().partition(is_given);
                let mut candidates: Vec<_> = left.iter().map(|it| beneath(member, it)).collect();
                candidates.sort_by_key(|it| taken.contains(it));
                taken.extend(candidates.first().cloned());
                let all = (candidates.len() > 1).then(|| Term::union(candidates.clone()));
                candidates
                    .extend(all.into_iter().chain(given.iter().map(|it| beneath(member, it))));
                choices.insert(variable, (candidates, *at));
            }
        }
        choices
    }
}

/// What the variable in `pattern` must be for the pattern to be `term`, if anything will do.
fn beneath(pattern: &Term, term: &Term) -> Term {
    match (pattern, term) {
        (Term::Element(pattern), Term::Element(term))
        | (Term::Initialized(pattern), Term::Initialized(term)) => beneath(pattern, term),
        (Term::Element(pattern), Term::Declared(ty)) => {
            beneath(pattern, &ty.array().map_or(Term::Null, Term::Declared))
        }
        _ => term.clone(),
    }
}
