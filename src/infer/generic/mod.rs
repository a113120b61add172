//! Polymorphic and higher-order methods, which Higuchi and Ohori's section 6 leaves open.
//!
//! Each method is walked alone, to a summary. The summaries are solved one strongly connected
//! component of the call graph at a time, callees first, and each is generalised to a scheme that
//! later calls instantiate. A declared signature cuts the graph.

mod generalise;
mod graph;
mod instance;
mod labels;
mod member;
mod overriding;
mod rules;
mod tracing;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::Workspace;
use super::environment::{TypedBlock, Wanted};
use super::polymorphic::{self, References, Summary};
use crate::bytecode::{
    Class, Code, Descriptor, Flags, Method, MethodRef, Name, Operand, Signature,
};
use crate::diagnostic::{Diagnosed, Diagnostic, ErrorCode, Place};
use crate::hierarchy::{Header, Inferred, View};
use crate::limits::{Budget, LARGEST_RECURSIVE_GROUP, MOST_CLASS_CROSSINGS};
use crate::types::trace::{Event, Solving, Tracer};
use crate::types::{Context, Scheme};
use graph::{Graph, Solved};
use member::Placed;
pub(crate) use overriding::check_inherited;
use overriding::check_override;

#[derive(Clone, Copy)]
struct Member<'p> {
    class: &'p Class,
    method: &'p Method,
}

type Key = (Name, Name, Descriptor);

/// The inferred types so far. A method with an error has none.
#[derive(Default)]
struct Schemes(FxHashMap<Key, Scheme>);

impl Schemes {
    fn of<'s>(&'s self, member: Member<'s>) -> Option<&'s Scheme> {
        member.declared().or_else(|| self.0.get(&member.key()))
    }
}

impl<'p> Member<'p> {
    /// The polymorphic method that this class declares under that name.
    fn of(header: &'p Header, wanted: MethodRef) -> Option<Self> {
        let class = header.erased.as_deref().filter(|_| wanted.descriptor.is_erased())?;
        let method = &class.methods[header.methods.position(wanted.name, wanted.descriptor)?];
        Some(Self { class, method })
    }

    fn key(self) -> Key {
        (self.class.name, self.method.name, self.method.descriptor)
    }

    fn code(self) -> &'p Code {
        self.method.code.as_ref().expect("only a method with code is walked")
    }

    fn signature(self) -> Option<&'p Signature> {
        self.class.signature(self.method.name, Some(self.method.descriptor))
    }

    fn declared(self) -> Option<&'p Scheme> {
        self.signature().map(|it| &it.scheme)
    }

    fn callees(self, view: View<'p>) -> impl Iterator<Item = Self> {
        self.code().instructions.iter().filter_map(move |instruction| match instruction.operand {
            Operand::Method(method) if method.descriptor.is_erased() => {
                Self::of(declaration(view, method)?.0, method)
            }
            _ => None,
        })
    }

    /// How the variables of its type are written, or else printed.
    fn variable_names(self, scheme: &Scheme) -> Vec<String> {
        match self.signature() {
            Some(signature) => signature.variables.iter().map(Name::to_string).collect(),
            None => scheme.binders.iter().map(|it| format!("'{}", it.variable.name())).collect(),
        }
    }

    fn untyped(self, place: Place) -> Diagnostic {
        let title = self.method.title(self.class.name);
        Diagnostic::new(ErrorCode::UntypedCallee, format!("`{title}` has no type"))
            .at(place, "its type is needed here")
            .with_help("mend that method first, or write its signature")
    }
}

/// The class in which a reference finds its method (JVMS 5.4.3.3), and the method's flags.
fn declaration<'p>(view: View<'p>, wanted: MethodRef) -> Option<(&'p Header, Flags)> {
    let owner = wanted.owner.as_class()?;
    let declares = |header: &'p Header| {
        Some((header, header.methods.find(wanted.name, wanted.descriptor)?.flags))
    };
    view.lineage(owner).find_map(declares).or_else(|| {
        let interfaces = view.supertypes(owner).filter_map(|(_, header)| header);
        interfaces.filter_map(declares).find(|&(_, flags)| overriding::is_virtual(flags))
    })
}

/// A method and all whose inferred types it needs. The method itself is the first.
struct Closure<'p> {
    /// There is no summary for a method with an error.
    members: IndexMap<Key, (Member<'p>, Option<Summary>)>,
    calls: Vec<(usize, usize)>,
    /// The callees that an earlier method has solved.
    solved: Vec<Key>,
    /// Only the steps of the first member are traced.
    tracer: Tracer<'p>,
}

impl Workspace {
    /// Gives the method's own type, and the types of its blocks.
    pub(super) fn infer_generic(
        &mut self,
        context: &mut Context<'_, '_>,
        wanted: Wanted,
        references: References,
    ) -> Diagnosed<(Scheme, Vec<TypedBlock>)> {
        let own = Member { class: context.class, method: context.method };
        let (summary, mut typed) =
            polymorphic::summarise(context, &self.blocks, &mut self.buffers, wanted, references)?;
        // The questions of other methods are no steps of this one's trace.
        let tracer = std::mem::take(&mut context.tracer);
        let closure = Closure::new(context, own, summary, tracer);
        let scheme = closure.and_then(|it| it.solve(context, &mut typed));
        context.tracer = tracer;
        Ok((scheme?, typed))
    }
}

impl<'p> Closure<'p> {
    fn new<'h: 'p>(
        context: &mut Context<'_, 'h>,
        own: Member<'p>,
        summary: Summary,
        tracer: Tracer<'p>,
    ) -> Diagnosed<Self> {
        let view = context.oracle.view();
        let members = IndexMap::from([(own.key(), (own, Some(summary)))]);
        let (mut closure, mut workspace) =
            (Self { members, calls: Vec::new(), solved: Vec::new(), tracer }, Workspace::default());
        let earlier = context.oracle.inferred.get(&own.key());
        check_group_size(earlier.map_or(1, |it| it.group_size), context.budget)?;
        let own_group = earlier.map(|it| it.group);
        let (mut caller, mut crossings) = (0, vec![0]);
        while let Some((_, &(member, _))) = closure.members.get_index(caller) {
            let overridden = if caller == 0 { own.overridden(view) } else { Vec::new() };
            let callees = member.callees(view).map(|it| (it, true));
            for (callee, is_called) in callees.chain(overridden.into_iter().map(|it| (it, false))) {
                if callee.declared().is_some() || callee.method.code.is_none() {
                    continue;
                }
                let earlier = context.oracle.inferred.get(&callee.key());
                if earlier.is_some_and(|it| Some(it.group) != own_group) {
                    closure.solved.push(callee.key());
                    continue;
                }
                if !closure.members.contains_key(&callee.key()) {
                    let count =
                        crossings[caller] + usize::from(callee.class.name != member.class.name);
                    crossings.push(check_crossings(count, context.budget)?);
                    let summary = walk(&mut workspace, context, callee)?;
                    closure.members.insert(callee.key(), (callee, summary));
                }
                let index = closure.members.get_index_of(&callee.key());
                closure.calls.extend(index.filter(|_| is_called).map(|index| (caller, index)));
            }
            caller += 1;
        }
        Ok(closure)
    }

    fn solve(&self, context: &mut Context<'_, '_>, typed: &mut [TypedBlock]) -> Diagnosed<Scheme> {
        let (own, mut known) = (self.members[0].0, Schemes::default());
        let earlier = |key: &Key| Some((*key, context.oracle.inferred[key].scheme.clone()?));
        known.0.extend(self.solved.iter().filter_map(earlier));
        for group in graph::components(self.members.len(), self.calls.iter().copied()) {
            let has_own = group.contains(&0);
            let result = match check_group_size(group.len(), context.budget) {
                Ok(()) => self.solve_group(&mut Graph::new(context), &group, &mut known, typed),
                Err(error) => {
                    self.remember(context, &group, &known);
                    return Err(error);
                }
            };
            if !matches!(&result, Err((_, error)) if error.code == ErrorCode::Limit) {
                self.remember(context, &group, &known);
            }
            match result {
                Ok(()) => {}
                Err((index, error)) if index == 0 || error.code == ErrorCode::Limit => {
                    return Err(error);
                }
                Err((index, _)) if has_own => {
                    return Err(self.members[index].0.untyped(Place::Signature));
                }
                Err(_) => {}
            }
        }
        let scheme = known.of(own).ok_or_else(|| own.untyped(Place::Signature))?;
        for ancestor in own.overridden(context.oracle.view()) {
            let promised = known.of(ancestor).ok_or_else(|| ancestor.untyped(Place::Signature))?;
            self.record_subsumption(promised, Some(ancestor.class.name));
            check_override(&mut Graph::new(context), own, scheme, ancestor, promised)?;
        }
        Ok(scheme.clone())
    }

    fn remember(&self, context: &mut Context<'_, '_>, indexes: &[usize], known: &Schemes) {
        let inferred = &mut context.oracle.inferred;
        let (group, group_size) = (inferred.len(), indexes.len());
        for key in indexes.iter().map(|&index| self.members[index].0.key()) {
            let scheme = || known.0.get(&key).cloned();
            inferred.entry(key).or_insert_with(|| Inferred { scheme: scheme(), group, group_size });
        }
    }

    fn solve_group(
        &self,
        graph: &mut Graph,
        indexes: &[usize],
        known: &mut Schemes,
        typed: &mut [TypedBlock],
    ) -> Solved {
        let mut group = Vec::new();
        for &index in indexes {
            let (member, summary) = &self.members[index];
            let summary =
                summary.as_ref().ok_or_else(|| (index, member.untyped(Place::Signature)))?;
            group.push(Placed::new(graph, *member, index, summary));
        }
        // Whichever of them is being checked, they are solved in one order and find one error.
        group.sort_by_key(|it| (it.member.class.name, it.member.method.span.map(|it| it.start)));
        let Some(own) = group.iter().find(|placed| placed.index == 0) else {
            return generalise_together(graph, &group, known);
        };
        self.tracer.record(|_| graph.log = Some(Vec::new()));
        let solved = generalise_together(graph, &group, known);
        self.tracer.record(|trace| own.record(trace, graph, &group, &solved));
        solved?;
        own.solve_labels(graph, known, typed)?;
        let Some(declared) = own.member.declared() else { return Ok(()) };
        self.record_subsumption(declared, None);
        own.blame(graph, Place::Signature);
        let Member { class, method } = own.member;
        let receiver = (!method.is_static()).then(|| class.ty());
        graph.subsume(&own.arrow, declared, own.member.variable_names(declared), receiver);
        let message = format!("`{}` does not have the type that is written on it", method.name);
        graph
            .solve()
            .map_err(|(index, error)| (index, retitled(error, ErrorCode::WrongSignature, message)))
    }

    fn record_subsumption(&self, scheme: &Scheme, overridden: Option<Name>) {
        self.tracer.record(|trace| {
            trace.announce(Event::Solving(Solving::Subsume { scheme: scheme.clone(), overridden }));
        });
    }
}

fn check_group_size(size: usize, budget: Budget) -> Diagnosed {
    let most = budget.scale(LARGEST_RECURSIVE_GROUP);
    if size <= most {
        return Ok(());
    }
    Err(too_tangled(format!("more than {most} of them call each other")))
}

fn check_crossings(count: usize, budget: Budget) -> Diagnosed<usize> {
    let most = budget.scale(MOST_CLASS_CROSSINGS);
    if count <= most {
        return Ok(count);
    }
    Err(too_tangled(format!("their calls go through more than {most} classes")))
}

fn too_tangled(reason: String) -> Diagnostic {
    let message =
        format!("this method needs the types of methods without signatures, and {reason}");
    Diagnostic::new(ErrorCode::Limit, message)
        .at(Place::Signature, "")
        .with_help("write signatures on some of them, or raise `--max-work`")
}

/// Solves methods that call each other, and adds their schemes to those `known`.
fn generalise_together(graph: &mut Graph, group: &[Placed], known: &mut Schemes) -> Solved {
    group.iter().try_for_each(|placed| placed.constrain(graph, group, known))?;
    graph.check_finite()?;
    let schemes = group.iter().map(|it| Ok((it.member.key(), it.generalise(graph)?)));
    known.0.extend(schemes.collect::<Solved<Vec<_>>>()?);
    Ok(())
}

/// The summary of another method. Its errors are reported when it is checked itself.
fn walk(
    workspace: &mut Workspace,
    outer: &mut Context<'_, '_>,
    member: Member,
) -> Diagnosed<Option<Summary>> {
    let (Member { class, method }, code) = (member, member.code());
    let (oracle, budget, tracer) = (&mut *outer.oracle, outer.budget, Tracer::default());
    let mut context = Context { class, method, code, oracle, budget, tracer };
    let summary = workspace.split(&mut context).and_then(|()| {
        let Workspace { blocks, buffers } = workspace;
        polymorphic::summarise(
            &mut context,
            blocks,
            buffers,
            Wanted::Verdict,
            References::AsDeclared,
        )
    });
    outer.budget = context.budget;
    outer.budget.spend(1).map(|()| summary.ok().map(|(summary, _)| summary))
}

fn retitled(mut error: Diagnostic, code: ErrorCode, message: String) -> Diagnostic {
    if error.code != ErrorCode::Limit {
        (error.code, error.message) = (code, message);
    }
    error
}

/// The answer of every system but `polymorphic` to a method that needs this module.
pub(crate) fn refuse_generic(system: impl std::fmt::Display, method: &Method) -> Diagnosed {
    if !method.is_generic() {
        return Ok(());
    }
    let first = method.first_generic_instruction().filter(|_| !method.descriptor.is_erased());
    let message = format!("`{system}` has no rule for polymorphic methods or code values");
    Err(Diagnostic::new(ErrorCode::Outside, message)
        .at(first.map_or(Place::Signature, Place::Instruction), "")
        .with_help("the default system, `polymorphic`, has them"))
}
