//! The flow of values between methods and code values: Simple-sub with code types.
//!
//! A demand travels against the flow until it meets the values that arrive. Where code meets a
//! call, the arguments flow into its parameters and its result into the call's.

use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashSet;

use super::tracing::Log;
use crate::bytecode::{Arity, Type};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::infer::polymorphic::{flatten, implies};
use crate::types::{Context, Need, Path, Value};

pub(super) type Node = usize;

/// A code value, or a call of one.
#[derive(Clone)]
pub(super) struct Arrow {
    pub(super) arity: Arity,
    /// The locals, then the stack from the bottom.
    pub(super) parameters: Vec<Node>,
    pub(super) result: Node,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Lower {
    /// `Unusable` is the result of code that returns nothing.
    Known(Value),
    Code(usize),
    Rigid(usize),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Upper {
    Need(Need),
    Call(usize),
    /// Only what lies along the path from that variable.
    Rigid(usize, Path),
    Null,
    /// An index into `choices`.
    Either(usize),
}

/// A variable of a signature that is being checked. Nothing is known of it but its bounds.
#[derive(Default)]
pub(super) struct Rigid {
    pub(super) name: String,
    pub(super) needs: Vec<(Need, Path)>,
    pub(super) codes: Vec<usize>,
}

/// Where a bound comes from: a place in one of the methods that are typed together.
#[derive(Clone, Copy)]
pub(super) struct Blame {
    pub(super) member: usize,
    pub(super) place: Place,
}

#[derive(Clone, Copy)]
pub(super) struct Demanded {
    pub(super) upper: Upper,
    pub(super) path: Path,
    pub(super) blame: Blame,
}

#[derive(Default)]
pub(super) struct Bounded {
    pub(super) lowers: Vec<(Lower, Blame)>,
    pub(super) arrivals: Vec<(Node, Path)>,
    pub(super) demands: Vec<Demanded>,
    /// Whether it arrives in another node.
    pub(super) has_outflow: bool,
}

/// An error, and the member whose places it names.
pub(super) type Solved<T = ()> = Result<T, (usize, Diagnostic)>;

pub(super) struct Graph<'g, 'a, 'h> {
    pub(super) context: &'g mut Context<'a, 'h>,
    pub(super) nodes: Vec<Bounded>,
    pub(super) arrows: Vec<Arrow>,
    pub(super) rigids: Vec<Rigid>,
    pub(super) choices: Vec<Vec<Upper>>,
    /// Given to each bound as it is added.
    pub(super) blame: Blame,
    pub(super) log: Log,
    flows: FxHashSet<(Node, Node, Path)>,
    demanded: FxHashSet<(Node, Upper, Path)>,
    pending: Vec<(Node, Demanded)>,
}

impl<'g, 'a, 'h> Graph<'g, 'a, 'h> {
    pub(super) fn new(context: &'g mut Context<'a, 'h>) -> Self {
        Self {
            context,
            nodes: Vec::new(),
            arrows: Vec::new(),
            rigids: Vec::new(),
            choices: Vec::new(),
            blame: Blame { member: 0, place: Place::Signature },
            log: Log::default(),
            flows: FxHashSet::default(),
            demanded: FxHashSet::default(),
            pending: Vec::new(),
        }
    }

    pub(super) fn node(&mut self) -> Node {
        self.nodes.push(Bounded::default());
        self.nodes.len() - 1
    }

    /// A new node that holds one value.
    pub(super) fn holding(&mut self, lower: Lower) -> Node {
        let node = self.node();
        self.nodes[node].lowers.push((lower, self.blame));
        node
    }

    pub(super) fn arrow(&mut self, arity: Arity, parameters: Vec<Node>, result: Node) -> usize {
        self.arrows.push(Arrow { arity, parameters, result });
        self.arrows.len() - 1
    }

    /// What lies along `path` from `from` arrives in `to`.
    pub(super) fn flow(&mut self, from: Node, path: Path, to: Node) {
        if self.flows.insert((from, to, path)) {
            self.nodes[from].has_outflow = true;
            self.nodes[to].arrivals.push((from, path));
            let demands = self.nodes[to].demands.iter();
            self.pending.extend(demands.map(|demand| (from, demand.along(path))));
        }
    }

    pub(super) fn demand(&mut self, node: Node, path: Path, upper: Upper) {
        self.pending.push((node, Demanded { upper, path, blame: self.blame }));
    }

    pub(super) fn spend(&mut self, steps: usize) -> Solved {
        self.context.budget.spend(steps).map_err(|error| (self.blame.member, error))
    }

    /// Holds every value against every demand that it has come to meet.
    pub(super) fn solve(&mut self) -> Solved {
        while let Some((node, demand)) = self.pending.pop() {
            self.spend(4)?;
            if !self.demanded.insert((node, demand.upper, demand.path)) {
                continue;
            }
            let bounded = &mut self.nodes[node];
            bounded.demands.push(demand);
            let arrivals = bounded.arrivals.iter();
            self.pending.extend(arrivals.map(|&(from, path)| (from, demand.along(path))));
            for (lower, origin) in bounded.lowers.clone() {
                if !self.meets(lower, demand.path, demand.upper) {
                    self.log.clash(Some((lower, origin)), &[demand]);
                    return Err(self.clash(lower, origin, demand));
                }
            }
        }
        Ok(())
    }

    fn meets(&mut self, lower: Lower, path: Path, upper: Upper) -> bool {
        let is_direct = path == Path::SAME;
        match (lower, upper) {
            (_, Upper::Either(choice)) => {
                self.choices[choice].clone().into_iter().any(|it| self.meets(lower, path, it))
            }
            (Lower::Known(value), Upper::Need(need)) => self.value_meets(value, path, need),
            (Lower::Known(value), Upper::Call(_) | Upper::Null) => value == Value::Null,
            (Lower::Code(_), Upper::Need(need)) => is_direct && need.takes_any_reference(),
            (Lower::Code(code), Upper::Call(call)) => is_direct && self.apply(code, call),
            (Lower::Rigid(rigid), Upper::Rigid(other, along)) => rigid == other && path == along,
            (Lower::Rigid(rigid), _) => {
                let (needs, codes) = (&self.rigids[rigid].needs, &self.rigids[rigid].codes);
                let (needs, codes) = (needs.clone(), codes.clone());
                let Upper::Need(need) = upper else {
                    return codes.into_iter().any(|it| self.meets(Lower::Code(it), path, upper));
                };
                (!codes.is_empty() && is_direct && need.takes_any_reference())
                    || needs.into_iter().any(|bound| self.bound_meets(bound, path, need))
            }
            _ => false,
        }
    }

    fn value_meets(&mut self, value: Value, path: Path, need: Need) -> bool {
        path.follow(value, Type::OBJECT).is_some_and(|value| self.context.meets(value, need))
    }

    fn bound_meets(&mut self, bound: (Need, Path), path: Path, need: Need) -> bool {
        match flatten(bound.0, bound.1) {
            (Need::Subtype(ty), Path::SAME) => self.value_meets(Value::Object(ty), path, need),
            // `flatten` has found no array of that many dimensions, so only `null` is within the bound.
            (Need::Subtype(_), Path { depth: 1.., .. }) => {
                self.value_meets(Value::Null, path, need)
            }
            bound => bound == (need, path) || implies(bound, flatten(need, path)),
        }
    }

    fn apply(&mut self, code: usize, call: usize) -> bool {
        let (code, call) = (self.arrows[code].clone(), self.arrows[call].clone());
        if code.arity != call.arity {
            return false;
        }
        for (&argument, &parameter) in call.parameters.iter().zip(&code.parameters) {
            self.flow(argument, Path::SAME, parameter);
        }
        self.flow(code.result, Path::SAME, call.result);
        true
    }

    /// The occurs check: no code type may lie within itself.
    pub(super) fn check_finite(&mut self) -> Solved {
        self.spend(self.nodes.len() + self.flows.len() + self.demanded.len())?;
        let mut parts = Vec::new();
        for (node, bounded) in self.nodes.iter().enumerate() {
            let calls = bounded.demands.iter().filter_map(|it| match it.upper {
                Upper::Call(call) => Some((call, it.blame)),
                _ => None,
            });
            let codes = bounded.lowers.iter().filter_map(|&(lower, blame)| match lower {
                Lower::Code(code) => Some((code, blame)),
                _ => None,
            });
            for (arrow, blame) in calls.chain(codes) {
                let Arrow { parameters, result, .. } = &self.arrows[arrow];
                parts.extend(parameters.iter().chain([result]).map(|&part| (node, part, blame)));
            }
        }
        let flows = self.flows.iter().map(|&(from, to, _)| (to, from));
        let edges = flows.chain(parts.iter().map(|&(whole, part, _)| (whole, part)));
        let mut component = vec![0; self.nodes.len()];
        for (index, members) in components(self.nodes.len(), edges).into_iter().enumerate() {
            members.into_iter().for_each(|member| component[member] = index);
        }
        match parts.into_iter().find(|&(whole, part, _)| component[whole] == component[part]) {
            None => Ok(()),
            Some((.., Blame { member, place })) => {
                let message = "the type of this code would have to contain itself";
                let error = Diagnostic::new(ErrorCode::InfiniteType, message)
                    .at(place, "self-application")
                    .with_note("code that takes or returns itself has no finite type");
                Err((member, error))
            }
        }
    }

    /// The error lies where the demand is, or where the value is if a signature demands.
    fn clash(&self, lower: Lower, origin: Blame, demand: Demanded) -> (usize, Diagnostic) {
        let expected = self.describe_upper(demand.upper, demand.path);
        let found = match lower {
            Lower::Known(Value::Unusable) => "no result".to_owned(),
            Lower::Known(value) => self.context.describe(value),
            Lower::Code(code) => describe_code(self.arrows[code].arity),
            Lower::Rigid(rigid) => format!("`{}`", self.rigids[rigid].name),
        };
        let Blame { member, place } = demand.blame;
        let error = Diagnostic::new(ErrorCode::TypeMismatch, "mismatched types")
            .at(place, format!("expected {expected}, found {found}"));
        let error = match origin.member == member && origin.place != place {
            true => error.also(origin.place, "the value comes from here"),
            false => error,
        };
        let rigid = match (lower, demand.upper) {
            (Lower::Rigid(rigid), _) | (_, Upper::Rigid(rigid, _)) => {
                Some(&self.rigids[rigid].name)
            }
            _ => None,
        };
        let notes =
            rigid.map(|it| format!("a caller may choose any type for `{it}`, within its bounds"));
        (
            member,
            notes.into_iter().fold(error.with_mismatch(expected, found), Diagnostic::with_note),
        )
    }

    pub(super) fn describe_upper(&self, upper: Upper, path: Path) -> String {
        let inner = match upper {
            Upper::Need(need) => self.context.describe_need(need),
            Upper::Call(call) => describe_code(self.arrows[call].arity),
            Upper::Rigid(rigid, Path::SAME) => format!("`{}`", self.rigids[rigid].name),
            Upper::Rigid(rigid, _) => format!("an element of `{}`", self.rigids[rigid].name),
            Upper::Null => "`null`".to_owned(),
            Upper::Either(choice) => {
                let all =
                    self.choices[choice].iter().map(|&it| self.describe_upper(it, Path::SAME));
                all.collect::<Vec<_>>().join(" or ")
            }
        };
        if path == Path::SAME { inner } else { format!("an array that holds {inner}") }
    }
}

impl Demanded {
    fn along(self, path: Path) -> Self {
        Self { path: self.path.and(path), ..self }
    }
}

fn describe_code(Arity { locals, stack }: Arity) -> String {
    let counted = |count, noun| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    match stack {
        0 => format!("code that takes {}", counted(locals, "local")),
        _ => format!("code that takes {} and {}", counted(locals, "local"), counted(stack, "slot")),
    }
}

/// The strongly connected components, each after those that it has an edge to.
pub(super) fn components(
    size: usize,
    edges: impl Iterator<Item = (usize, usize)>,
) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::new();
    (0..size).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(edges.map(|(from, to)| (from as u32, to as u32)));
    let indexes = |nodes: Vec<NodeIndex>| nodes.into_iter().map(NodeIndex::index).collect();
    petgraph::algo::kosaraju_scc(&graph).into_iter().map(indexes).collect()
}
