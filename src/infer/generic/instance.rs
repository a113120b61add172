//! From a scheme to the graph: FreshInst at a call, and the check of a signature.

use super::graph::{Arrow, Graph, Lower, Node, Rigid, Upper};
use crate::bytecode::{Arity, Type, Want};
use crate::types::{Bound, Need, Path, Scheme, Sequent, Term, Value};

/// What the variables of a scheme stand for. They are numbered on from the index held.
#[derive(Clone, Copy)]
enum Variables {
    /// Nodes, which take whatever arrives.
    Fresh(Node),
    Rigid(usize),
}

/// The locals, then the stack from the bottom.
fn parameters(sequent: &Sequent) -> impl Iterator<Item = &Term> {
    sequent.environment.slots.iter().chain(sequent.stack.slots.iter().rev())
}

impl Graph<'_, '_, '_> {
    /// FreshInst: code of this type, with new variables. They are the next nodes to be made.
    pub(super) fn instantiate(&mut self, scheme: &Scheme) -> Arrow {
        let first = self.len();
        scheme.binders.iter().for_each(|_| _ = self.node());
        let variables = Variables::Fresh(first);
        for (node, binder) in (first..).zip(&scheme.binders) {
            for (bound, path) in binder.bounds.iter().map(innermost) {
                let upper = match bound {
                    Bound::Term(term) => self.upper(term, variables),
                    bound => need(bound).map(Upper::Need),
                };
                upper.into_iter().for_each(|upper| self.demand(node, path, upper));
            }
        }
        let code = self.code(&scheme.body, variables);
        self.arrows[code].clone()
    }

    /// Demands that `method` has every instance of `scheme` whose receiver is a `receiver`.
    /// `names` are those of the scheme's variables.
    pub(super) fn subsume(
        &mut self,
        method: &Arrow,
        scheme: &Scheme,
        names: Vec<String>,
        receiver: Option<Type>,
    ) {
        let first = self.rigids.len();
        self.rigids.extend(names.into_iter().map(|name| Rigid { name, ..Rigid::default() }));
        let variables = Variables::Rigid(first);
        for (rigid, binder) in (first..).zip(&scheme.binders) {
            for (bound, path) in binder.bounds.iter().map(innermost) {
                if let (Bound::Term(Term::Code(sequent)), Path::SAME) = (bound, path) {
                    let code = self.code(sequent, variables);
                    self.rigids[rigid].codes.push(code);
                }
                self.rigids[rigid].needs.extend(need(bound).map(|need| (need, path)));
            }
        }
        for (local, (term, &parameter)) in
            parameters(&scheme.body).zip(&method.parameters).enumerate()
        {
            let argument = match (term, receiver.filter(|_| local == 0)) {
                (Term::Variable(variable), Some(class)) => {
                    let rigid = &mut self.rigids[first + variable.0 as usize];
                    // The variable is the receiver's alone, or it could stand for others too.
                    if is_only_receiver(scheme, term) {
                        rigid.needs.push((Need::Subtype(class), Path::SAME));
                    }
                    self.produce(term, variables)
                }
                (&Term::Declared(ty), Some(class)) if self.context.is_assignable(class, ty) => {
                    self.holding(Lower::Known(Value::Object(class)))
                }
                _ => self.produce(term, variables),
            };
            self.flow(argument, Path::SAME, parameter);
        }
        self.consume(method.result, &scheme.body.result, variables);
    }

    /// A node with the values of a type that has no variables.
    pub(super) fn read(&mut self, term: &Term) -> Node {
        self.produce(term, Variables::Fresh(0))
    }

    /// Demands a type that has no variables.
    pub(super) fn write(&mut self, node: Node, term: &Term) {
        self.consume(node, term, Variables::Fresh(0));
    }

    fn produce(&mut self, term: &Term, variables: Variables) -> Node {
        let lower = match (term, variables) {
            (Term::Variable(it), Variables::Fresh(first)) => return first + it.0 as usize,
            (Term::Variable(it), Variables::Rigid(first)) => Lower::Rigid(first + it.0 as usize),
            (Term::Element(array), _) => {
                let (array, element) = (self.produce(array, variables), self.node());
                self.demand(array, Path::SAME, Upper::Need(Want::ObjectArray.into()));
                self.flow(array, Path::ELEMENT, element);
                return element;
            }
            (Term::Union(members), _) => {
                let union = self.node();
                for member in members {
                    let member = self.produce(member, variables);
                    self.flow(member, Path::SAME, union);
                }
                return union;
            }
            (Term::Code(sequent), _) => Lower::Code(self.code(sequent, variables)),
            (&Term::Declared(ty), _) => Lower::Known(Value::of(ty)),
            (Term::Null, _) => Lower::Known(Value::Null),
            _ => Lower::Known(Value::Unusable),
        };
        self.holding(lower)
    }

    fn consume(&mut self, node: Node, term: &Term, variables: Variables) {
        if let (Term::Variable(it), Variables::Fresh(first)) = (term, variables) {
            self.flow(node, Path::SAME, first + it.0 as usize);
        } else if let Some(upper) = self.upper(term, variables) {
            self.demand(node, Path::SAME, upper);
        }
    }

    /// `None` if anything will do. A fresh variable within a union is given no value.
    fn upper(&mut self, term: &Term, variables: Variables) -> Option<Upper> {
        Some(match (term, variables) {
            (Term::Void | Term::Unusable, _) => return None,
            (&Term::Declared(ty), _) => Upper::Need(Need::of(ty)),
            (Term::Code(sequent), _) => {
                let arguments = parameters(sequent).map(|it| self.produce(it, variables)).collect();
                let result = self.node();
                self.consume(result, &sequent.result, variables);
                Upper::Call(self.arrow(Arity::of(sequent), arguments, result))
            }
            (Term::Union(members), _) => {
                let choice: Option<_> =
                    members.iter().map(|it| self.upper(it, variables)).collect();
                self.choices.push(choice?);
                Upper::Either(self.choices.len() - 1)
            }
            (Term::Variable(it), Variables::Rigid(first)) => {
                Upper::Rigid(first + it.0 as usize, Path::SAME)
            }
            (Term::Element(array), _) => match self.upper(array, variables)? {
                Upper::Rigid(rigid, path) => Upper::Rigid(rigid, path.and(Path::ELEMENT)),
                _ => Upper::Null,
            },
            _ => Upper::Null,
        })
    }

    fn code(&mut self, sequent: &Sequent, variables: Variables) -> usize {
        let parameter = |term| {
            let node = self.node();
            self.consume(node, term, variables);
            node
        };
        let nodes = parameters(sequent).map(parameter).collect();
        let result = self.produce(&sequent.result, variables);
        self.arrow(Arity::of(sequent), nodes, result)
    }
}

/// Whether no value enters `variable` but the receiver.
fn is_only_receiver(scheme: &Scheme, variable: &Term) -> bool {
    fn enters(term: &Term, variable: &Term, is_input: bool) -> bool {
        match term {
            Term::Code(code) => {
                parameters(code).any(|it| enters(it, variable, !is_input))
                    || enters(&code.result, variable, is_input)
            }
            Term::Union(members) => members.iter().any(|it| enters(it, variable, is_input)),
            _ => is_input && term == variable,
        }
    }
    let bounds = scheme.binders.iter().flat_map(|binder| &binder.bounds);
    let bounds = bounds.filter_map(|it| if let Bound::Term(term) = it { Some(term) } else { None });
    !parameters(&scheme.body).skip(1).chain(bounds).any(|it| enters(it, variable, true))
        && !enters(&scheme.body.result, variable, false)
}

/// A bound without its `elem`s, and how many there were.
fn innermost(mut bound: &Bound) -> (&Bound, Path) {
    let mut path = Path::SAME;
    while let Bound::Elements(inner) = bound {
        (bound, path) = (inner, path.and(Path::ELEMENT));
    }
    (bound, path)
}

fn need(bound: &Bound) -> Option<Need> {
    Some(match *bound {
        Bound::Term(Term::Declared(ty)) => Need::of(ty),
        Bound::Reference => Need::Reference,
        Bound::Storable => Need::Storable,
        Bound::Array => Need::Array,
        Bound::ByteOrBooleanArray => Need::ByteOrBooleanArray,
        _ => return None,
    })
}
