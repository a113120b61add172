//! What the solving reports to a trace.
//!
//! The graph keeps a log of nodes while it is built. They are read as terms when it is solved, or
//! has failed, with the unknowns of the walk wherever a node has one.

use rustc_hash::FxHashMap;

use super::generalise::{Names, sequent};
use super::graph::{Arrow, Blame, Demanded, Graph, Logged, Lower, Node, Solved, Upper};
use super::labels::substitute;
use super::member::Placed;
use crate::bytecode::{Operand, Pc};
use crate::derivation::Instance;
use crate::diagnostic::Place;
use crate::types::trace::{self, Event, Recorder, Solving, Sourced};
use crate::types::{Bound, Scheme, Source, Term, Value, Variable};

impl Placed<'_> {
    /// Turns the log into steps. That work does not count against the method.
    pub(super) fn record(
        &self,
        recorder: &mut Recorder,
        graph: &mut Graph,
        group: &[Placed],
        solved: &Solved,
    ) {
        let (log, budget) = (graph.log.take().unwrap_or_default(), graph.context.budget);
        let peers = group.iter().filter(|it| it.index != 0).map(|it| it.member.method.name);
        if !self.summary.sites.is_empty() {
            recorder.announce(Event::Solving(Solving::Start { peers: peers.collect() }));
        }
        let has_clash = matches!(log.last(), Some(Logged::Clash { .. }));
        let mut reader = Reader::new(self, recorder, graph, &log);
        log.into_iter().for_each(|logged| reader.record(logged));
        if let Err((0, error)) = solved
            && let Some(Place::Instruction(at)) = error.primary.as_ref().map(|it| it.place)
            && !has_clash
            && at != reader.at
        {
            reader.turn_to(at);
        }
        graph.context.budget = budget;
    }
}

struct Reader<'r, 'g, 'a, 'h> {
    placed: &'r Placed<'r>,
    recorder: &'r mut Recorder,
    graph: &'r mut Graph<'g, 'a, 'h>,
    unknowns: FxHashMap<Node, Variable>,
    /// The site that the log has come to.
    at: Pc,
}

impl<'r, 'g, 'a, 'h> Reader<'r, 'g, 'a, 'h> {
    fn new(
        placed: &'r Placed<'r>,
        recorder: &'r mut Recorder,
        graph: &'r mut Graph<'g, 'a, 'h>,
        log: &[Logged],
    ) -> Self {
        let mut unknowns = FxHashMap::default();
        for (unknown, slot) in (0..).zip(&placed.summary.unknowns) {
            if let Value::Var(var) = slot.value {
                unknowns.insert(placed.node(unknown), recorder.variable(var));
            }
        }
        for logged in log {
            if let &Logged::Result { node, unknown } = logged {
                let variable = unknowns[&placed.node(unknown)];
                unknowns.entry(node).or_insert(variable);
            }
        }
        Self { placed, recorder, graph, unknowns, at: 0 }
    }

    fn record(&mut self, logged: Logged) {
        match logged {
            Logged::Site(index) => self.site(index),
            Logged::Instance { method, scheme, first } => {
                let pairs = scheme.binders.iter().zip(first..);
                let types = pairs.map(|(it, node)| (it.variable, self.solution(node))).collect();
                let instance = Instance { types, rows: Vec::new() };
                self.push(Solving::Instantiate { method, scheme, instance });
            }
            Logged::Recursion(method) => self.push(Solving::Recur(method)),
            Logged::Result { node, unknown } => {
                let (variable, term) =
                    (self.unknown(&[self.placed.node(unknown)]), self.solution(node));
                if term != Term::Variable(variable) {
                    let arrival = Sourced { term, origin: Some(self.at) };
                    self.recorder.push(Event::Arrive { variable, arrival });
                }
            }
            Logged::Scheme { scheme, variables } => self.generalise(scheme, &variables),
            Logged::Clash { value, demands } => self.clash(value, &demands),
        }
    }

    fn push(&mut self, step: Solving) {
        self.recorder.push(Event::Solving(step));
    }

    fn turn_to(&mut self, at: Pc) {
        self.at = at;
        self.recorder.turn_to(at);
        self.push(Solving::Site);
    }

    fn site(&mut self, index: usize) {
        let (site, code) = (&self.placed.summary.sites[index], self.placed.member.code());
        self.turn_to(site.at);
        let mut operands: Vec<_> = site.operands.iter().map(|it| self.operand(it)).collect();
        if let (&Operand::Call(arity), Some(result)) = (&code[site.at].operand, site.result) {
            let result = Term::Variable(self.unknown(&[self.placed.node(result)]));
            let code = operands.remove(0);
            self.push(Solving::Call {
                code,
                wanted: Term::Code(sequent(arity, operands, result).into()),
            });
        } else if site.is_return(code) {
            self.push(Solving::Return(operands.pop().unwrap_or(Term::Void)));
        }
    }

    fn generalise(&mut self, scheme: Scheme, variables: &[Vec<Node>]) {
        let mut types = Vec::new();
        for (binder, nodes) in scheme.binders.iter().zip(variables) {
            let unknowns = nodes.iter().filter_map(|node| self.unknowns.get(node));
            types.extend(unknowns.map(|&unknown| (unknown, Term::Variable(binder.variable))));
        }
        types.dedup();
        let renaming = Instance { types, rows: Vec::new() };
        self.recorder.announce(Event::Solving(Solving::Generalise { scheme, renaming }));
    }

    /// Only a clash of this method's own instructions is a step.
    fn clash(&mut self, value: Option<(Lower, Blame)>, demands: &[Demanded]) {
        let own = |blame: Blame| match blame {
            Blame { member: 0, place: Place::Instruction(pc) } => Some(pc),
            _ => None,
        };
        let demands = demands.iter().map(|demand| {
            let by = own(demand.blame)?;
            Some(trace::Demanded { bound: self.bound(demand)?, by, via: None })
        });
        let Some(demands) = demands.collect::<Option<Vec<_>>>() else { return };
        let values = value.map(|(lower, origin)| {
            let node = self.graph.holding(lower);
            Sourced { term: self.solution(node), origin: own(origin) }
        });
        demands.iter().for_each(|demand| self.recorder.turn_to(demand.by));
        self.recorder.push(Event::Clash { values: values.into_iter().collect(), demands });
    }

    fn bound(&mut self, demand: &Demanded) -> Option<Bound> {
        match demand.upper {
            Upper::Need(need) => {
                Some(need.bound(demand.path, self.placed.member.code(), self.graph.context.this()))
            }
            Upper::Call(call) => {
                let Arrow { arity, parameters, result } = self.graph.arrows[call].clone();
                let parameters = parameters.into_iter().map(|it| self.solution(it)).collect();
                let code = sequent(arity, parameters, Term::Variable(self.unknown(&[result])));
                let bound = Bound::Term(Term::Code(code.into()));
                Some(demand.path.along(bound, Bound::OnceInitialized, Bound::Elements))
            }
            _ => None,
        }
    }

    /// As the walk showed it.
    fn operand(&mut self, sources: &[Source]) -> Term {
        Term::union(sources.iter().map(|&source| match source {
            Source::Known(slot) => self.recorder.sourced(slot).term,
            Source::Entry(unknown, path) => {
                let unknown = Term::Variable(self.unknown(&[self.placed.node(unknown)]));
                path.along(unknown, Term::Initialized, Term::Element)
            }
        }))
    }

    /// All that arrives in a node. It stays unknown if that is nothing, or is no finite type.
    fn solution(&mut self, node: Node) -> Term {
        self.arrivals(node).unwrap_or_else(|_| Term::Variable(self.unknown(&[node])))
    }

    fn arrivals(&mut self, node: Node) -> Solved<Term> {
        let (mut inputs, ..) = self.placed.inputs(self.graph)?;
        let (visible, mut names) = (inputs.len(), Names::new());
        let output = inputs.output(self.graph, &[node], 0)?;
        let term = inputs.output_term(&output, visible, &mut names);
        let unknowns = names.variables().map(|(_, input)| match input {
            Some(input) if inputs.nodes(input).contains(&node) => self.unknown(&[node]),
            Some(input) => self.unknown(inputs.nodes(input)),
            None if matches!(term, Term::Variable(_)) => self.unknown(&[node]),
            None => self.recorder.fresh_variable(),
        });
        let unknowns: Vec<_> = unknowns.collect();
        Ok(substitute(&term, false, &mut |variable| Term::Variable(unknowns[variable.0 as usize])))
    }

    /// The name of nodes that are one input.
    fn unknown(&mut self, nodes: &[Node]) -> Variable {
        let known = nodes.iter().find_map(|node| self.unknowns.get(node).copied());
        known.unwrap_or_else(|| {
            let fresh = self.recorder.fresh_variable();
            self.unknowns.extend(nodes.iter().map(|&node| (node, fresh)));
            fresh
        })
    }
}
