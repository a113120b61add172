//! The types of a polymorphic method's labels, read from the solved graph.
//!
//! The walk gave each label a type in terms of unknowns. Here each unknown becomes the union of all
//! that arrives in it, which satisfies every flow and every demand. Code that lies in a slot has
//! one type within the method, so its parameters are read in the same way, and not generalised.
//! Reading refuses nothing: the method has its verdict already.

use indexmap::IndexMap;

use super::Schemes;
use super::generalise::{Inputs, Names, Output, Shape, sequent};
use super::graph::{Arrow, Graph, Node, Solved};
use super::member::Placed;
use crate::bytecode::Pc;
use crate::infer::environment::TypedBlock;
use crate::infer::polymorphic::Summary;
use crate::types::{Equation, Scheme, Sequent, Term, Variable, WayOut};

/// All that arrives in one node.
struct Solution {
    /// The values that arrive, other than code.
    values: Output,
    codes: Vec<Shape<Parameter, Solution>>,
}

enum Parameter {
    /// The type that the code needs of a value which it passes nowhere.
    Bound(Term),
    Solved(Solution),
}

/// Reads the type of one label.
struct Reader {
    inputs: Inputs,
    /// The solution of each variable of the walk's type. A result that never comes has none.
    solutions: Vec<Option<Solution>>,
    names: Names,
}

impl Placed<'_> {
    /// Puts what each unknown has turned out to be into the types of the labels.
    pub(super) fn solve_labels(
        &self,
        graph: &mut Graph,
        known: &Schemes,
        typed: &mut [TypedBlock],
    ) -> Solved {
        for block in typed.iter_mut().filter(|block| block.root.is_none()) {
            self.solve_code_block(graph, block)?;
        }
        // The blocks of one subroutine lie together.
        for blocks in typed.chunk_by_mut(|one, other| one.root == other.root) {
            if let Some(summary) = blocks[0].root.and_then(|it| self.summary.subroutines.get(&it)) {
                self.solve_subroutine(&mut Graph::new(graph.context), summary, known, blocks)?;
            }
        }
        Ok(())
    }

    fn solve_code_block(&self, graph: &mut Graph, block: &mut TypedBlock) -> Solved {
        let (mut inputs, _, of_method) = self.inputs(graph)?;
        inputs.allow_unsatisfiable();
        let of_block = self.block_result(graph, block.start);
        let of_block = of_block.map(|node| solve(&mut inputs, graph, node, 0)).transpose()?;
        let mut reader = Reader::new(self, graph, inputs, block)?;
        let mut body = Sequent { result: Term::Void, ..block.scheme.body.clone() };
        reader.substitute_in(&mut body, false);
        body.result = match &of_block {
            Some(solution) => solution.term(&reader.inputs, &mut reader.names),
            None => reader.inputs.output_term(&of_method, usize::MAX, &mut reader.names),
        };
        if body.result == Term::Unusable {
            body.result = Term::Void;
        }
        block.scheme = reader.inputs.quantify(body, &mut reader.names);
        Ok(())
    }

    /// The result of the `block` that the instruction belongs to, if it belongs to one.
    pub(super) fn block_result(&self, graph: &Graph, at: Pc) -> Option<Node> {
        self.summary.owners.get(&at).map(|entry| graph.arrows[self.blocks[entry]].result)
    }

    /// Each `jsr` solves a copy of the subroutine's sites. Solved once more by themselves, they show
    /// what the subroutine needs of any caller.
    fn solve_subroutine(
        &self,
        graph: &mut Graph,
        summary: &Summary,
        known: &Schemes,
        blocks: &mut [TypedBlock],
    ) -> Solved {
        let placed = Placed::new(graph, self.member, self.index, summary);
        placed.constrain_subroutine(graph, known)?;
        let mut is_entry = vec![true; summary.demands.len()];
        summary
            .sites
            .iter()
            .filter_map(|site| site.result)
            .for_each(|it| is_entry[it as usize] = false);
        for block in blocks {
            let mut inputs = Inputs::default();
            inputs.allow_unsatisfiable();
            for (position, _) in (0..).zip(&is_entry).filter(|&(_, &is_entry)| is_entry) {
                inputs.input(graph, &[placed.node(position)], 0)?;
            }
            block.scheme = Reader::new(&placed, graph, inputs, block)?.scheme(&block.scheme);
        }
        Ok(())
    }
}

impl Reader {
    fn new(
        placed: &Placed,
        graph: &mut Graph,
        mut inputs: Inputs,
        block: &TypedBlock,
    ) -> Solved<Self> {
        let solutions = block.unknowns.iter().map(|unknown| {
            unknown.map(|it| solve(&mut inputs, graph, placed.node(it), 0)).transpose()
        });
        let solutions: Vec<_> = solutions.collect::<Solved<_>>()?;
        block.scheme.terms().try_for_each(|term| graph.spend(cost(term, 0, &solutions)))?;
        Ok(Self { inputs, solutions, names: Names::new() })
    }

    /// The scheme of a subroutine's label, whose rows stay as they are.
    fn scheme(mut self, walked: &Scheme) -> Scheme {
        let Scheme { mut equations, mut body, rows, .. } = walked.clone();
        for Equation { way, sequent } in &mut equations {
            if let WayOut::ReturnThrough(address) = way {
                *address = self.solution(*address).variable().unwrap_or(*address);
            }
            self.substitute_in(sequent, true);
        }
        self.substitute_in(&mut body, true);
        Scheme { equations, rows, ..self.inputs.quantify(body, &mut self.names) }
    }

    /// Only a subroutine's variables can stand for an unconstructed `this`, and so keep `init`.
    fn substitute_in(&mut self, sequent: &mut Sequent, keeps_init: bool) {
        for term in sequent.terms_mut() {
            // A slot that may be unusable shows nothing else, so it must name no variable.
            let mut variables = term.members().iter().filter_map(Term::variable);
            let solution = |it: Variable| self.solutions[it.0 as usize].as_ref();
            *term = match variables.any(|it| solution(it).is_some_and(|it| it.values.is_unusable()))
            {
                true => Term::Unusable,
                false => substitute(term, keeps_init, &mut |variable| self.solution(variable)),
            };
        }
    }

    fn solution(&mut self, variable: Variable) -> Term {
        match &self.solutions[variable.0 as usize] {
            Some(solution) => solution.term(&self.inputs, &mut self.names),
            None => self.names.term(None),
        }
    }
}

/// A node in which nothing arrives becomes an input: any value that meets its demands would do.
fn solve(inputs: &mut Inputs, graph: &mut Graph, node: Node, depth: usize) -> Solved<Solution> {
    let (values, arrows) = inputs.arrivals(graph, &[node], depth)?;
    if arrows.is_empty() && inputs.is_empty(&values) {
        inputs.input(graph, &[node], depth)?;
    }
    let mut codes = Vec::new();
    for arrow in arrows {
        let Arrow { arity, parameters, result } = graph.arrows[arrow].clone();
        let parameter = |node| match inputs.plain_bound(graph, node) {
            Some(bound) => Ok(Parameter::Bound(bound)),
            None => solve(inputs, graph, node, depth + 1).map(Parameter::Solved),
        };
        let parameters = parameters.into_iter().map(parameter).collect::<Solved<_>>()?;
        codes.push(Shape { arity, parameters, result: solve(inputs, graph, result, depth + 1)? });
    }
    Ok(Solution { values, codes })
}

impl Solution {
    /// Code with the same parameters is shown as one type.
    fn term(&self, inputs: &Inputs, names: &mut Names) -> Term {
        if self.values.is_unusable() {
            return Term::Unusable;
        }
        let mut members = inputs.value_terms(&self.values, usize::MAX, names);
        let mut results = IndexMap::<_, Vec<&Self>>::new();
        for Shape { arity, parameters, result } in &self.codes {
            let parameters = parameters.iter().map(|parameter| match parameter {
                Parameter::Bound(bound) => bound.clone(),
                Parameter::Solved(solution) => solution.term(inputs, names),
            });
            let parameters: Vec<_> = parameters.collect();
            results.entry((*arity, parameters)).or_default().push(result);
        }
        members.extend(results.into_iter().map(|((arity, parameters), results)| {
            let result = match results.iter().any(|it| it.values.is_unusable()) {
                true => Term::Void,
                false => Term::union(results.iter().map(|it| it.term(inputs, names))),
            };
            Term::Code(sequent(arity, parameters, result).into())
        }));
        Term::union(members)
    }
}

/// The work of substituting into `term`, under `depth` elements. Each copies all that is put in.
fn cost(term: &Term, depth: usize, solutions: &[Option<Solution>]) -> usize {
    match term {
        Term::Variable(variable) => {
            depth * solutions[variable.0 as usize].as_ref().map_or(0, |it| it.values.size())
        }
        Term::Initialized(slot) => cost(slot, depth, solutions),
        Term::Element(array) => cost(array, depth + 1, solutions),
        Term::Union(members) => members.iter().map(|it| cost(it, depth, solutions)).sum(),
        _ => 0,
    }
}

pub(super) fn substitute(
    term: &Term,
    keeps_init: bool,
    solved: &mut impl FnMut(Variable) -> Term,
) -> Term {
    match term {
        Term::Variable(variable) => solved(*variable),
        Term::Initialized(slot) if keeps_init => substitute(slot, keeps_init, solved).initialized(),
        Term::Initialized(slot) => substitute(slot, keeps_init, solved),
        Term::Element(array) => substitute(array, keeps_init, solved).element(),
        Term::Union(members) => {
            Term::union(members.iter().map(|it| substitute(it, keeps_init, solved))).shown()
        }
        Term::Code(code) => {
            let mut code = code.clone();
            code.terms_mut().for_each(|slot| *slot = substitute(slot, keeps_init, solved));
            Term::Code(code)
        }
        _ => term.clone(),
    }
}
