//! Section 2: interprocedural analysis by parameterised input-output pairs.
//!
//! Nothing here knows of bytecode. The least state is `None`. The greatest is `Err`: every functor
//! is strict in it and one such output fails the program, so the iteration stops at the first.

use std::collections::BTreeMap;
use std::hash::Hash;

use rustc_hash::FxHashSet;

/// Definition 2: a lattice, without its ends, parameterised by D and phi.
///
/// D must be closed: attaching twice is attaching one combined parameter. The iteration never has
/// to compute that one.
pub(super) trait Parameterised: Clone + Eq {
    type Parameter;

    /// phi(self, d). It must be monotonic, and distribute over `meet`.
    fn attach(&self, parameter: &Self::Parameter) -> Self;

    /// The least d that puts `self` at or below phi(input, d), if there is any.
    fn parameter_over(&self, input: &Self) -> Option<Self::Parameter>;

    fn meet(&self, other: &Self) -> Option<Self>;
}

/// Definition 1: a lattice of states, and a functor for each procedure.
pub(super) trait Interpretation {
    type Procedure: Copy + Ord + Hash;
    type State: Parameterised;
    type Top;

    /// The procedure's output for the pair's input, at or above the output that the pair has.
    /// It must be homomorphic (Definition 3), and learn of other procedures only from `calls`.
    fn functor(
        &mut self,
        id: PairId,
        pair: &Pair<Self::Procedure, Self::State>,
        calls: &mut Calls<Self::Procedure, Self::State>,
    ) -> Result<Option<Self::State>, Self::Top>;
}

/// Pairs are numbered as they are added, from [`FIRST_PAIR`].
pub(super) type PairId = usize;

pub(super) const FIRST_PAIR: PairId = 0;

pub(super) struct Pair<P, S> {
    pub(super) procedure: P,
    pub(super) input: S,
    /// The generation that first has the pair.
    added: usize,
    /// Each output, after the generation that first has it. Before them all it is the least state.
    outputs: Vec<(usize, S)>,
}

impl<P, S> Pair<P, S> {
    pub(super) fn output(&self) -> Option<&S> {
        self.outputs.last().map(|(_, output)| output)
    }
}

/// The sets of pairs of all procedures, with their history.
pub(super) struct Annotations<P, S> {
    pairs: Vec<Pair<P, S>>,
    by_procedure: BTreeMap<P, Vec<PairId>>,
    /// The last generation that differs from the one before it.
    pub(super) generation: usize,
}

/// One generation of pairs, standing in for the procedures while the next is computed.
pub(super) struct Calls<'a, P, S> {
    annotations: &'a Annotations<P, S>,
    /// Inputs that have no pair yet.
    demanded: &'a mut Vec<(P, S)>,
    consulted: FxHashSet<P>,
}

impl<P: Copy + Ord + Hash, S: Parameterised> Calls<'_, P, S> {
    /// The pair for `input`, which must be in the finite set A, and what the procedure makes of it.
    /// A new input gets a pair in the next generation, and until then the least output.
    pub(super) fn call(&mut self, procedure: P, input: &S) -> (PairId, Option<S>) {
        self.consulted.insert(procedure);
        let annotations = self.annotations;
        if let Some((id, _)) = annotations.of(procedure).find(|(_, pair)| pair.input == *input) {
            return (id, annotations.extension(procedure, input));
        }
        let known = self.demanded.iter().position(|new| new.0 == procedure && new.1 == *input);
        let index = known.unwrap_or_else(|| {
            self.demanded.push((procedure, input.clone()));
            self.demanded.len() - 1
        });
        (annotations.pairs.len() + index, None)
    }

    /// How many states a call of the procedure is compared with.
    pub(super) fn breadth(&self, procedure: P) -> usize {
        self.annotations.of(procedure).count() + self.demanded.len()
    }
}

impl<P: Copy + Ord + Hash, S: Parameterised> Annotations<P, S> {
    /// Iterates to a fixed point, from the one pair of `main` and the least output.
    pub(super) fn solve<I>(interpretation: &mut I, main: P, initial: S) -> Result<Self, I::Top>
    where
        I: Interpretation<Procedure = P, State = S>,
    {
        let mut annotations =
            Self { pairs: Vec::new(), by_procedure: BTreeMap::new(), generation: 0 };
        let mut due = vec![annotations.add(main, initial)];
        // Only a pair that calls a procedure whose pairs have changed can itself change.
        let mut readers = BTreeMap::<P, Vec<PairId>>::new();
        loop {
            let (mut demanded, mut outputs) = (Vec::new(), Vec::new());
            for id in due.drain(..) {
                let consulted = FxHashSet::default();
                let mut calls =
                    Calls { annotations: &annotations, demanded: &mut demanded, consulted };
                let pair = &annotations.pairs[id];
                let output = interpretation.functor(id, pair, &mut calls)?;
                outputs
                    .extend(output.filter(|new| Some(new) != pair.output()).map(|new| (id, new)));
                calls
                    .consulted
                    .into_iter()
                    .for_each(|read| readers.entry(read).or_default().push(id));
            }
            if demanded.is_empty() && outputs.is_empty() {
                return Ok(annotations);
            }
            annotations.generation += 1;
            for (id, output) in outputs {
                let pair = &mut annotations.pairs[id];
                pair.outputs.push((annotations.generation, output));
                due.extend(readers.remove(&pair.procedure).into_iter().flatten());
            }
            for (procedure, input) in demanded {
                due.push(annotations.add(procedure, input));
            }
            due.sort_unstable();
            due.dedup();
        }
    }

    fn add(&mut self, procedure: P, input: S) -> PairId {
        let id = self.pairs.len();
        self.pairs.push(Pair { procedure, input, added: self.generation, outputs: Vec::new() });
        self.by_procedure.entry(procedure).or_default().push(id);
        id
    }

    fn of(&self, procedure: P) -> impl Iterator<Item = (PairId, &Pair<P, S>)> {
        let ids = self.by_procedure.get(&procedure).into_iter().flatten();
        ids.map(|&id| (id, &self.pairs[id]))
    }

    /// Definition 4: the meet of what every pair that covers `state` says of it. One must.
    fn extension(&self, procedure: P, state: &S) -> Option<S> {
        let answers = self.of(procedure).filter_map(|(_, pair)| {
            let parameter = state.parameter_over(&pair.input)?;
            Some(pair.output().map(|output| output.attach(&parameter)))
        });
        answers.reduce(|left, right| left?.meet(&right?)).flatten()
    }

    pub(super) fn procedures(&self) -> impl Iterator<Item = P> + '_ {
        self.by_procedure.keys().copied()
    }

    /// The inputs and outputs that a procedure had in some generation.
    pub(super) fn at(
        &self,
        generation: usize,
        procedure: P,
    ) -> impl Iterator<Item = (&S, Option<&S>)> {
        let pairs = self.of(procedure).map(|(_, pair)| pair);
        pairs.filter(move |pair| pair.added <= generation).map(move |pair| {
            let output = pair.outputs.iter().rfind(|&&(since, _)| since <= generation);
            (&pair.input, output.map(|(_, output)| output))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Example 1: sequences of integers, top first, under concatenation. `None` is any integer.
    #[derive(Clone, Debug, PartialEq, Eq)]
    struct Sequence(Vec<Option<i32>>);

    impl Parameterised for Sequence {
        type Parameter = Vec<Option<i32>>;

        fn attach(&self, rest: &Self::Parameter) -> Self {
            Self([&self.0[..], rest].concat())
        }

        fn parameter_over(&self, input: &Self) -> Option<Self::Parameter> {
            let (top, rest) = self.0.split_at_checked(input.0.len())?;
            let mut entries = top.iter().zip(&input.0);
            entries.all(|(entry, bound)| bound.is_none() || entry == bound).then(|| rest.to_vec())
        }

        fn meet(&self, other: &Self) -> Option<Self> {
            Some(Self(self.0.iter().zip(&other.0).map(|(left, &right)| left.or(right)).collect()))
        }
    }

    /// Example 3's `dup`, and a procedure that calls it twice, showing it one entry each time.
    struct Duplicating;

    impl Interpretation for Duplicating {
        type Procedure = &'static str;
        type State = Sequence;
        type Top = ();

        fn functor(
            &mut self,
            _: PairId,
            pair: &Pair<&'static str, Sequence>,
            calls: &mut Calls<&'static str, Sequence>,
        ) -> Result<Option<Sequence>, ()> {
            let top = Sequence(vec![*pair.input.0.first().ok_or(())?]);
            if pair.procedure == "dup" {
                return Ok(Some(top.attach(&pair.input.0)));
            }
            let mut dup = |state: Sequence| {
                Some(calls.call("dup", &top).1?.attach(&state.parameter_over(&top)?))
            };
            Ok(dup(pair.input.clone()).and_then(dup))
        }
    }

    fn sequence<const N: usize>(entries: [i32; N]) -> Sequence {
        Sequence(entries.map(Some).to_vec())
    }

    #[test]
    fn one_pair_serves_stacks_of_every_height() {
        let annotations = Annotations::solve(&mut Duplicating, "main", sequence([7, 8])).unwrap();
        assert_eq!(annotations.pairs[FIRST_PAIR].output(), Some(&sequence([7, 7, 7, 8])));
        assert_eq!(annotations.of("dup").count(), 1);
        assert_eq!(
            annotations.extension("dup", &sequence([7, 1, 2])),
            Some(sequence([7, 7, 1, 2]))
        );
    }

    #[test]
    fn the_extension_meets_all_pairs_that_apply() {
        let mut annotations =
            Annotations::solve(&mut Duplicating, "dup", Sequence(vec![None])).unwrap();
        let state = sequence([7, 8]);
        assert_eq!(annotations.extension("dup", &state), Some(Sequence(vec![None, None, Some(8)])));
        let id = annotations.add("dup", sequence([7]));
        annotations.pairs[id].outputs.push((1, Sequence(vec![Some(7), None])));
        assert_eq!(
            annotations.extension("dup", &state),
            Some(Sequence(vec![Some(7), None, Some(8)]))
        );
    }

    #[test]
    fn the_greatest_state_ends_the_iteration() {
        assert!(Annotations::solve(&mut Duplicating, "main", sequence([])).is_err());
    }
}
