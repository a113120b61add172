//! The flow of values between methods and code values: Simple-sub with code types.
//!
//! The [`Solver`] takes each upper bound against the flow until it meets the values that arrive.
//! Where code meets a call, the arguments flow into its parameters and its result into the call's.

use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashSet;

use crate::bytecode::{Arity, MethodRef, Type};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::infer::polymorphic::{flatten, implies};
use crate::types::{Context, LowerBound, Need, Path, Scheme, Solver, UpperBound, Value, Var};

/// A variable of the graph, by its number.
pub(super) type Node = usize;

/// A code value, or a call of one.
#[derive(Clone)]
pub(super) struct Arrow {
    pub(super) arity: Arity,
    /// The locals, then the stack from the bottom.
    pub(super) parameters: Vec<Node>,
    pub(super) result: Node,
}

/// A value that a node may hold. Each number is an index into the graph's arrows or rigid variables.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Lower {
    /// `Unusable` is the result of code that returns nothing.
    Known(Value),
    Code(usize),
    Rigid(usize),
}

/// What may be demanded of a node.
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

/// An upper bound on what lies along `path` from a node.
#[derive(Clone, Copy)]
pub(super) struct Demanded {
    pub(super) upper: Upper,
    pub(super) path: Path,
    pub(super) blame: Blame,
}

/// The source of a lower bound.
#[derive(Clone, Copy)]
pub(super) enum Inflow {
    Node(Node),
    Value(Lower, Blame),
}

/// A step of the solving, as a trace will need it.
pub(super) enum Logged {
    /// An index into the summary's sites.
    Site(usize),
    /// The scheme's variables are the nodes from `first` on.
    Instance {
        method: MethodRef,
        scheme: Scheme,
        first: Node,
    },
    Recursion(MethodRef),
    Result {
        node: Node,
        unknown: u32,
    },
    /// With the nodes behind each variable.
    Scheme {
        scheme: Scheme,
        variables: Vec<Vec<Node>>,
    },
    Clash {
        value: Option<(Lower, Blame)>,
        demands: Vec<Demanded>,
    },
}

/// An error, and the member whose places it names.
pub(super) type Solved<T = ()> = Result<T, (usize, Diagnostic)>;

pub(super) struct Graph<'g, 'a, 'h> {
    pub(super) context: &'g mut Context<'a, 'h>,
    solver: Solver<Inflow, Demanded>,
    pub(super) arrows: Vec<Arrow>,
    pub(super) rigids: Vec<Rigid>,
    pub(super) choices: Vec<Vec<Upper>>,
    /// The place that each bound is blamed on as it is added.
    pub(super) blame: Blame,
    /// The steps so far. There is a log only while the traced method is being solved.
    pub(super) log: Option<Vec<Logged>>,
    /// Each lower bound between two nodes, as its source, its node and its path.
    flows: FxHashSet<(Node, Node, Path)>,
    /// The nodes that are the source of some flow.
    flowing: FxHashSet<Node>,
}

impl<'g, 'a, 'h> Graph<'g, 'a, 'h> {
    pub(super) fn new(context: &'g mut Context<'a, 'h>) -> Self {
        Self {
            context,
            solver: Solver::default(),
            arrows: Vec::new(),
            rigids: Vec::new(),
            choices: Vec::new(),
            blame: Blame { member: 0, place: Place::Signature },
            log: None,
            flows: FxHashSet::default(),
            flowing: FxHashSet::default(),
        }
    }

    /// How many nodes there are, which is also the number of the next.
    pub(super) fn len(&self) -> usize {
        self.solver.len() as usize
    }

    pub(super) fn node(&mut self) -> Node {
        self.solver.fresh().0 as Node
    }

    pub(super) fn lower_bounds(&self, node: Node) -> impl Iterator<Item = LowerBound<Inflow>> {
        self.solver.lower_bounds(var(node))
    }

    /// The node's upper bounds, oldest first.
    pub(super) fn upper_bounds(&self, node: Node) -> Vec<Demanded> {
        self.solver.upper_bounds_in_order(var(node))
    }

    /// Whether the node is a lower bound of another.
    pub(super) fn has_outflow(&self, node: Node) -> bool {
        self.flowing.contains(&node)
    }

    /// Logs what happens in the method that is being traced.
    pub(super) fn note(&mut self, logged: impl FnOnce() -> Logged) {
        if let Some(log) = self.log.as_mut().filter(|_| self.blame.member == 0) {
            log.push(logged());
        }
    }

    pub(super) fn note_clash(&mut self, value: Option<(Lower, Blame)>, demands: &[Demanded]) {
        if let Some(log) = &mut self.log {
            log.push(Logged::Clash { value, demands: demands.to_vec() });
        }
    }

    /// A new node that holds one value.
    pub(super) fn holding(&mut self, lower: Lower) -> Node {
        let node = self.node();
        self.solver.add_lower_bound(var(node), Inflow::Value(lower, self.blame).into());
        node
    }

    pub(super) fn arrow(&mut self, arity: Arity, parameters: Vec<Node>, result: Node) -> usize {
        self.arrows.push(Arrow { arity, parameters, result });
        self.arrows.len() - 1
    }

    /// What lies along `path` from `from` arrives in `to`.
    pub(super) fn flow(&mut self, from: Node, path: Path, to: Node) {
        if self.flows.insert((from, to, path)) {
            self.flowing.insert(from);
            self.solver.add_lower_bound(var(to), LowerBound { source: Inflow::Node(from), path });
        }
    }

    pub(super) fn demand(&mut self, node: Node, path: Path, upper: Upper) {
        self.solver.require(Inflow::Node(node), Demanded { upper, path, blame: self.blame });
    }

    pub(super) fn spend(&mut self, steps: usize) -> Solved {
        self.context.budget.spend(steps).map_err(|error| (self.blame.member, error))
    }

    /// Holds every value against every demand that it has come to meet.
    pub(super) fn solve(&mut self) -> Solved {
        while let Some((source, demand)) = self.solver.next_pending() {
            self.spend(4)?;
            match source {
                Inflow::Node(node) => {
                    if self.solver.add_upper_bound(var(node), demand) {
                        self.solver.pass_down(var(node), demand);
                    }
                }
                Inflow::Value(lower, origin) => {
                    if !self.meets(lower, demand.path, demand.upper) {
                        self.note_clash(Some((lower, origin)), &[demand]);
                        return Err(self.clash(lower, origin, demand));
                    }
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
        self.spend(self.len() + self.flows.len())?;
        let mut parts = Vec::new();
        for node in 0..self.len() {
            let calls = self.upper_bounds(node).into_iter().filter_map(|it| match it.upper {
                Upper::Call(call) => Some((call, it.blame)),
                _ => None,
            });
            let codes = self.lower_bounds(node).filter_map(|it| match it.source {
                Inflow::Value(Lower::Code(code), blame) => Some((code, blame)),
                _ => None,
            });
            for (arrow, blame) in calls.chain(codes) {
                let Arrow { parameters, result, .. } = &self.arrows[arrow];
                parts.extend(parameters.iter().chain([result]).map(|&part| (node, part, blame)));
            }
        }
        let flows = self.flows.iter().map(|&(from, to, _)| (to, from));
        let edges = flows.chain(parts.iter().map(|&(whole, part, _)| (whole, part)));
        let mut component = vec![0; self.len()];
        for (index, members) in components(self.len(), edges).into_iter().enumerate() {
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

impl UpperBound for Demanded {
    type Key = (Upper, Path);

    fn key(self) -> Self::Key {
        (self.upper, self.path)
    }

    fn along(self, path: Path) -> Self {
        Self { path: self.path.and(path), ..self }
    }
}

fn var(node: Node) -> Var {
    Var(node as u32)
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
