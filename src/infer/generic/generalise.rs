//! Cls for a method: from the graph to a scheme.
//!
//! Wherever a value comes in from outside there is an *input*, which becomes a variable with upper
//! bounds. Wherever one goes out there is an *output*, which becomes a union. All the calls of one
//! input are merged into one code type, so `twice` needs `{'a | 'b} [] => 'b` of its argument.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Arrow, Blame, Demanded, Graph, Inflow, Lower, Node, Solved, Upper};
use crate::bytecode::{Arity, Type};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::infer::polymorphic::minimal_bounds;
use crate::limits::DEEPEST_CODE_TYPE;
use crate::types::{Binder, Bound, Namer, Need, Path, Row, Scheme, Sequent, Term, Value};

/// A code type whose parameters are `P` and whose result is `R`.
pub(super) struct Shape<P, R> {
    pub(super) arity: Arity,
    pub(super) parameters: Vec<P>,
    pub(super) result: R,
}

#[derive(Default)]
struct Input {
    bounds: Vec<Bound>,
    calls: Vec<Shape<Output, usize>>,
    /// In how many places values enter it.
    entrances: usize,
}

#[derive(Default)]
pub(super) struct Output {
    /// The nodes that flow here. Those of inputs are shown.
    reached: Vec<(Node, Path)>,
    known: Vec<Term>,
    codes: Vec<Shape<usize, Output>>,
}

/// The inputs of one type, each for a set of nodes.
#[derive(Default)]
pub(super) struct Inputs {
    all: IndexMap<Vec<Node>, Input>,
    by_node: FxHashMap<Node, Vec<usize>>,
    /// The nodes that flow to some output.
    flowing: FxHashSet<Node>,
    /// Whether an input may have bounds that no value meets.
    allows_unsatisfiable: bool,
}

/// A variable is an input, or stands for a result that never comes.
pub(super) type Names = Namer<Option<usize>, ()>;

/// The arrows of each arity, merged place by place.
fn merge(graph: &Graph, arrows: impl Iterator<Item = usize>) -> Vec<Shape<Vec<Node>, Vec<Node>>> {
    let mut merged = BTreeMap::new();
    for Arrow { arity, parameters, result } in arrows.map(|it| &graph.arrows[it]) {
        let parts = vec![Vec::new(); parameters.len()];
        let empty = Shape { arity: *arity, parameters: parts, result: Vec::new() };
        let shape = merged.entry(arity).or_insert(empty);
        shape.parameters.iter_mut().zip(parameters).for_each(|(all, &node)| all.push(node));
        shape.result.push(*result);
    }
    merged.into_values().collect()
}

impl Output {
    /// Whether the result of code that returns nothing may arrive.
    pub(super) fn is_unusable(&self) -> bool {
        self.known.contains(&Term::Unusable)
    }

    /// About how large its term is, without its code types.
    pub(super) fn size(&self) -> usize {
        self.reached.iter().map(|(_, path)| 1 + usize::from(path.depth)).sum()
    }
}

impl Inputs {
    pub(super) fn len(&self) -> usize {
        self.all.len()
    }

    /// From now on an input that no value could be is no error. It is then a type without values.
    pub(super) fn allow_unsatisfiable(&mut self) {
        self.allows_unsatisfiable = true;
    }

    /// Whether no value and no input arrives in the output. Code does not count.
    pub(super) fn is_empty(&self, output: &Output) -> bool {
        output.known.is_empty()
            && !output.reached.iter().any(|(it, _)| self.by_node.contains_key(it))
    }

    /// The one type that is demanded of a node, if the node is no input and flows nowhere.
    pub(super) fn plain_bound(&self, graph: &Graph, node: Node) -> Option<Term> {
        let (demands, has_outflow) = (graph.upper_bounds(node), graph.has_outflow(node));
        let need = |it: &Demanded| {
            if let Upper::Need(need) = it.upper { Some((need, it.path)) } else { None }
        };
        let needs: Vec<_> = demands.iter().map(need).collect::<Option<_>>()?;
        match &minimal_bounds(needs.into_iter(), graph.context.code, Type::OBJECT)[..] {
            [Bound::Term(term)] if !has_outflow && !self.by_node.contains_key(&node) => {
                Some(term.clone())
            }
            _ => None,
        }
    }

    /// The nodes where the values of an input come in.
    pub(super) fn nodes(&self, input: usize) -> &[Node] {
        self.all.get_index(input).expect("an input").0
    }

    pub(super) fn input(
        &mut self,
        graph: &mut Graph,
        nodes: &[Node],
        depth: usize,
    ) -> Solved<usize> {
        let mut nodes = nodes.to_vec();
        nodes.sort_unstable();
        nodes.dedup();
        let demands: Vec<_> = nodes.iter().flat_map(|&it| graph.upper_bounds(it)).collect();
        descend(graph, depth, demands.len())?;
        if let Some((index, _, known)) = self.all.get_full_mut(&nodes) {
            known.entrances += 1;
            return Ok(index);
        }
        if !self.allows_unsatisfiable {
            check_satisfiable(graph, &demands)?;
        }
        let (mut needs, mut arrows, mut calls) = (Vec::new(), Vec::new(), Vec::new());
        for demand in demands {
            match demand.upper {
                Upper::Need(need) => needs.push((need, demand.path)),
                Upper::Call(call) => arrows.push(call),
                _ => {}
            }
        }
        for Shape { arity, parameters, result } in merge(graph, arrows.into_iter()) {
            let parameters = parameters.iter().map(|it| self.output(graph, it, depth + 1));
            let parameters = parameters.collect::<Solved<_>>()?;
            calls.push(Shape { arity, parameters, result: self.input(graph, &result, depth + 1)? });
        }
        // Code is a reference.
        needs.retain(|(need, _)| calls.is_empty() || !need.takes_any_reference());
        let bounds = minimal_bounds(needs.into_iter(), graph.context.code, graph.context.this());
        let (index, _) = self.all.insert_full(nodes.clone(), Input { bounds, calls, entrances: 1 });
        nodes.into_iter().for_each(|node| self.by_node.entry(node).or_default().push(index));
        Ok(index)
    }

    pub(super) fn output(
        &mut self,
        graph: &mut Graph,
        nodes: &[Node],
        depth: usize,
    ) -> Solved<Output> {
        let (mut output, arrows) = self.arrivals(graph, nodes, depth)?;
        for Shape { arity, parameters, result } in merge(graph, arrows.into_iter()) {
            let parameters = parameters.iter().map(|it| self.input(graph, it, depth + 1));
            let parameters = parameters.collect::<Solved<_>>()?;
            let result = self.output(graph, &result, depth + 1)?;
            output.codes.push(Shape { arity, parameters, result });
        }
        Ok(output)
    }

    /// All that flows to the nodes: an output without its code types, and the arrows of those.
    pub(super) fn arrivals(
        &mut self,
        graph: &mut Graph,
        nodes: &[Node],
        depth: usize,
    ) -> Solved<(Output, Vec<usize>)> {
        let (mut output, mut arrows) = (Output::default(), Vec::new());
        let mut pending: Vec<_> = nodes.iter().map(|&node| (node, Path::SAME)).collect();
        let mut seen = FxHashSet::default();
        while let Some((node, path)) = pending.pop() {
            descend(graph, depth, 1)?;
            if !seen.insert((node, path)) {
                continue;
            }
            self.flowing.insert(node);
            output.reached.push((node, path));
            for bound in graph.lower_bounds(node) {
                match bound.source {
                    Inflow::Node(from) => pending.push((from, path.and(bound.path))),
                    Inflow::Value(Lower::Known(value), _) => {
                        let value = path.follow(value, Type::OBJECT).unwrap_or(Value::Unusable);
                        output.known.push(value.term(graph.context.code, Type::OBJECT));
                    }
                    Inflow::Value(Lower::Code(code), _) => arrows.push(code),
                    Inflow::Value(Lower::Rigid(_), _) => {}
                }
            }
        }
        Ok((output, arrows))
    }

    /// `'a <: int` is just `int`.
    fn number(&self, input: usize) -> Option<Term> {
        match &self.all[input].bounds[..] {
            [Bound::Term(term @ Term::Declared(ty))] if !ty.is_reference() => Some(term.clone()),
            _ => None,
        }
    }

    /// A variable that flows nowhere is only its bound.
    pub(super) fn input_term(&self, index: usize, names: &mut Names) -> Term {
        let (nodes, input) = self.all.get_index(index).expect("an input");
        let is_needed = input.entrances > 1 || nodes.iter().any(|it| self.flowing.contains(it));
        match (&input.bounds[..], &input.calls[..]) {
            ([Bound::Term(term)], []) if !is_needed => term.clone(),
            ([], [call]) if !is_needed => self.call_term(call, names),
            _ => self.number(index).unwrap_or_else(|| names.term(Some(index))),
        }
    }

    /// The members of an output that are not code. Only the first `visible` inputs are shown.
    pub(super) fn value_terms(
        &self,
        output: &Output,
        visible: usize,
        names: &mut Names,
    ) -> Vec<Term> {
        let inputs_at = |&(node, path): &(Node, Path)| {
            self.by_node.get(&node).into_iter().flatten().map(move |&input| (input, path))
        };
        let mut inputs: Vec<_> = output.reached.iter().flat_map(inputs_at).collect();
        inputs.sort_unstable();
        let mut members = output.known.clone();
        for (input, path) in inputs.into_iter().filter(|&(input, _)| input < visible) {
            let term = self.number(input).unwrap_or_else(|| names.term(Some(input)));
            members.push(path.along(term, Term::Initialized, Term::Element));
        }
        members
    }

    /// Only the first `visible` inputs are shown at its top level.
    pub(super) fn output_term(&self, output: &Output, visible: usize, names: &mut Names) -> Term {
        if output.is_unusable() {
            return Term::Unusable;
        }
        let mut members = self.value_terms(output, visible, names);
        for Shape { arity, parameters, result } in &output.codes {
            let parameters = parameters.iter().map(|&it| self.input_term(it, names)).collect();
            let result = self.output_term(result, usize::MAX, names);
            members.push(Term::Code(sequent(*arity, parameters, result).into()));
        }
        if members.is_empty() { names.term(None) } else { Term::union(members) }
    }

    fn call_term(&self, call: &Shape<Output, usize>, names: &mut Names) -> Term {
        let arguments = call.parameters.iter().map(|it| self.output_term(it, usize::MAX, names));
        let arguments = arguments.collect();
        Term::Code(sequent(call.arity, arguments, self.input_term(call.result, names)).into())
    }

    /// Binds the variables of `body`, and those that only their bounds mention.
    pub(super) fn quantify(&self, body: Sequent, names: &mut Names) -> Scheme {
        let mut binders = Vec::new();
        loop {
            let Some((variable, input)) = names.variables().nth(binders.len()) else {
                return Scheme { binders, rows: Vec::new(), equations: Vec::new(), body };
            };
            let mut bounds = Vec::new();
            if let Some(input) = input.map(|index| &self.all[index]) {
                bounds.clone_from(&input.bounds);
                let calls = input.calls.iter().map(|call| self.call_term(call, names));
                bounds.extend(calls.map(Bound::Term));
            }
            binders.push(Binder { variable, bounds });
        }
    }
}

/// `parameters` are the locals, then the stack from the bottom.
pub(super) fn sequent(arity: Arity, mut parameters: Vec<Term>, result: Term) -> Sequent {
    let stack = parameters.drain(parameters.len() - usize::from(arity.stack)..).rev().collect();
    Sequent {
        environment: Row { slots: parameters, rest: None },
        stack: Row { slots: stack, rest: None },
        result: if result == Term::Unusable { Term::Void } else { result },
    }
}

fn descend(graph: &mut Graph, depth: usize, steps: usize) -> Solved {
    if depth > DEEPEST_CODE_TYPE {
        let message = format!("code types are nested more than {DEEPEST_CODE_TYPE} deep");
        return Err((graph.blame.member, Diagnostic::new(ErrorCode::Limit, message)));
    }
    graph.spend(4 * (1 + steps))
}

/// No value is both a number and something else, and no array holds code.
fn check_satisfiable(graph: &mut Graph, demands: &[Demanded]) -> Solved {
    let is_number = |it: &&Demanded| matches!(it.upper, Upper::Need(Need::Number(_)));
    let is_call = |it: &&Demanded| matches!(it.upper, Upper::Call(_));
    let impossible = |graph: &Graph, it: Demanded| {
        Diagnostic::new(ErrorCode::TypeMismatch, "no value can be used like this")
            .at(it.blame.place, format!("this needs {}", graph.describe_upper(it.upper, it.path)))
    };
    let mut elements = demands.iter().filter(|it| it.path != Path::SAME);
    if let Some(&demand) = elements.find(|it| is_number(it) || is_call(it)) {
        graph.note_clash(None, &[Demanded { upper: Upper::Need(Need::OBJECT), ..demand }, demand]);
        let error = impossible(graph, demand).with_note("`aaload` gives an object");
        return Err((demand.blame.member, error));
    }
    let Some(&number) = demands.iter().find(is_number) else { return Ok(()) };
    let Some(&other) = demands.iter().find(|it| it.upper != number.upper) else { return Ok(()) };
    graph.note_clash(None, &[number, other]);
    let (Blame { member, .. }, error) = (other.blame, impossible(graph, other));
    let text =
        format!("the same value must be {}", graph.describe_upper(number.upper, number.path));
    match number.blame.member == member {
        true => Err((member, error.also(number.blame.place, text))),
        false => Err((member, error.with_note(text))),
    }
}
