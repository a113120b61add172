//! One method's summary as part of a graph, and the types that are read back from it.

use rustc_hash::FxHashMap;

use super::generalise::{Inputs, Names, Output, sequent};
use super::graph::{Arrow, Blame, Graph, Logged, Lower, Node, Solved, Upper};
use super::{Member, Schemes};
use crate::bytecode::{Arity, Kind, Pc};
use crate::diagnostic::Place;
use crate::infer::errors::unpassable;
use crate::infer::polymorphic::Summary;
use crate::types::{Need, Path, Scheme, Source, Value};

/// An input, or the declared type.
type Parameter = Result<usize, Value>;

/// A method in a graph.
pub(super) struct Placed<'p> {
    pub(super) member: Member<'p>,
    pub(super) index: usize,
    pub(super) summary: &'p Summary,
    /// The node of the first unknown. The others follow it.
    first: Node,
    pub(super) arrow: Arrow,
    /// By entry.
    pub(super) blocks: FxHashMap<Pc, usize>,
}

impl<'p> Placed<'p> {
    pub(super) fn new(
        graph: &mut Graph,
        member: Member<'p>,
        index: usize,
        summary: &'p Summary,
    ) -> Self {
        let first = graph.len();
        summary.demands.iter().for_each(|_| _ = graph.node());
        let node = |unknown: u32| first + unknown as usize;
        let parameters = summary.parameters.iter().map(|it| it.map_or_else(|_| graph.node(), node));
        let parameters: Vec<_> = parameters.collect();
        let arity = Arity { locals: parameters.len().try_into().unwrap_or(u8::MAX), stack: 0 };
        let result = match member.method.descriptor.result() {
            _ if summary.has_open_result => graph.node(),
            declared => graph.holding(Lower::Known(declared.map_or(Value::Unusable, Value::of))),
        };
        let blocks = summary.blocks.iter().map(|(&entry, (arity, unknowns))| {
            let result = graph.node();
            (entry, graph.arrow(*arity, unknowns.iter().copied().map(node).collect(), result))
        });
        let blocks = blocks.collect();
        Self { member, index, summary, first, arrow: Arrow { arity, parameters, result }, blocks }
    }

    pub(super) fn node(&self, unknown: u32) -> Node {
        self.first + unknown as usize
    }

    pub(super) fn blame(&self, graph: &mut Graph, place: Place) {
        graph.blame = Blame { member: self.index, place };
    }

    /// Adds all that the method's code says. `group` are the methods that it is typed with.
    pub(super) fn constrain(&self, graph: &mut Graph, group: &[Placed], known: &Schemes) -> Solved {
        let Member { class, method } = self.member;
        if method.descriptor.is_erased() && !method.is_static() {
            self.blame(graph, Place::Signature);
            graph.demand(self.arrow.parameters[0], Path::SAME, Upper::Need(Need::of(class.ty())));
        }
        for (unknown, demands) in (0..).zip(&self.summary.demands) {
            // The solver takes the last first, and an error should blame the earliest instruction.
            for demand in demands.iter().rev() {
                self.blame(graph, Place::Instruction(demand.at));
                let path = Path { constructed: false, ..demand.path };
                let need = match demand.need {
                    Need::Whole | Need::Single => continue,
                    Need::OwnObject => Need::Subtype(class.ty()),
                    need @ (Need::Number(Kind::Int | Kind::Float) | Need::Subtype(_))
                    | need @ (Need::Reference | Need::Storable)
                    | need @ (Need::Array | Need::ByteOrBooleanArray) => need,
                    _ => return Err((self.index, unpassable(demand.at))),
                };
                graph.demand(self.node(unknown), path, Upper::Need(need));
            }
        }
        self.constrain_sites(graph, group, known)
    }

    /// The same for a summary of one subroutine. Its caller's slots may be anything, and not only
    /// what polymorphic code can take.
    pub(super) fn constrain_subroutine(&self, graph: &mut Graph, known: &Schemes) -> Solved {
        for (unknown, demands) in (0..).zip(&self.summary.demands) {
            for demand in demands.iter().filter(|it| !matches!(it.need, Need::Whole | Need::Single))
            {
                graph.demand(self.node(unknown), demand.path, Upper::Need(demand.need));
            }
        }
        self.constrain_sites(graph, &[], known)
    }

    fn constrain_sites(&self, graph: &mut Graph, group: &[Placed], known: &Schemes) -> Solved {
        graph.solve()?;
        for (index, site) in self.summary.sites.iter().enumerate() {
            let operands = site.operands.iter().map(|it| self.operand(graph, it, site.at));
            let operands = operands.collect::<Solved<Vec<_>>>()?;
            self.blame(graph, Place::Instruction(site.at));
            graph.note(|| Logged::Site(index));
            let before = graph.len();
            let result = self.apply(graph, site.at, &operands, group, known);
            let result = result.map_err(|error| (self.index, error))?;
            if let Some((result, unknown)) = result.zip(site.result) {
                graph.note(|| Logged::Result { node: result, unknown });
                graph.flow(result, Path::SAME, self.node(unknown));
            }
            graph.spend(4 * (graph.len() - before))?;
            graph.solve()?;
        }
        Ok(())
    }

    fn operand(&self, graph: &mut Graph, sources: &[Source], at: Pc) -> Solved<Node> {
        let operand = graph.node();
        for &source in sources {
            let (from, path) = match source {
                Source::Entry(unknown, path) => {
                    (self.node(unknown), Path { constructed: false, ..path })
                }
                Source::Known(slot) => match slot.value {
                    Value::Number(Kind::Int | Kind::Float) | Value::Object(_) | Value::Null => {
                        self.blame(graph, slot.origin.place());
                        (graph.holding(Lower::Known(slot.value)), Path::SAME)
                    }
                    _ => return Err((self.index, unpassable(at))),
                },
            };
            graph.flow(from, path, operand);
        }
        Ok(operand)
    }

    pub(super) fn inputs(&self, graph: &mut Graph) -> Solved<(Inputs, Vec<Parameter>, Output)> {
        self.blame(graph, Place::Signature);
        let (mut inputs, mut parameters) = (Inputs::default(), Vec::new());
        for &parameter in &self.summary.parameters {
            parameters.push(match parameter {
                Ok(unknown) => Ok(inputs.input(graph, &[self.node(unknown)], 0)?),
                Err(declared) => Err(declared),
            });
        }
        let result = inputs.output(graph, &[self.arrow.result], 0)?;
        Ok((inputs, parameters, result))
    }

    /// Cls: the method's most general type.
    pub(super) fn generalise(&self, graph: &mut Graph) -> Solved<Scheme> {
        let ((inputs, parameters, result), mut names) = (self.inputs(graph)?, Names::new());
        let parameters = parameters.into_iter().map(|parameter| match parameter {
            Ok(input) => inputs.input_term(input, &mut names),
            Err(declared) => declared.term(graph.context.code, self.member.class.ty()),
        });
        let parameters = parameters.collect();
        let result = inputs.output_term(&result, usize::MAX, &mut names);
        let scheme = inputs.quantify(sequent(self.arrow.arity, parameters, result), &mut names);
        if self.member.method.descriptor.is_erased() {
            let nodes = |input: Option<usize>| input.map_or(&[][..], |it| inputs.nodes(it));
            let variables = names.variables().map(|(_, input)| nodes(input).to_vec());
            graph
                .note(|| Logged::Scheme { scheme: scheme.clone(), variables: variables.collect() });
        }
        Ok(scheme)
    }
}
