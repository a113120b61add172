//! The engine: one walk over each block, under either of two rule sets.
//!
//! `instructions` has the rule of every instruction. `published` is Higuchi and Ohori's algorithm
//! around it, and `polymorphic` is ours.

mod calculus;
mod environment;
mod errors;
mod generic;
mod heights;
mod instructions;
mod members;
mod polymorphic;
mod published;
mod tracing;
mod walker;

use std::cell::RefCell;

use crate::blocks::Blocks;
use crate::bytecode::{Class, Method, Pc};
use crate::derivation::{Derivation, Jumps};
use crate::diagnostic::Diagnosed;
use crate::hierarchy::Oracle;
use crate::limits::Budget;
use crate::types::trace::{Event, Recorder, Trace, Tracer, Typed};
use crate::types::{Context, LabelEnvironment, LabelType, Scheme};
use environment::{TypedBlock, Wanted};
pub(crate) use generic::{check_inherited, refuse_generic};
use polymorphic::References;
pub(crate) use polymorphic::{LabelUsage, Usage};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rules {
    Polymorphic,
    HiguchiOhori,
}

/// Buffers that a thread keeps from method to method.
#[derive(Default)]
struct Workspace {
    blocks: Blocks,
    buffers: polymorphic::Buffers,
}

thread_local! {
    static WORKSPACE: RefCell<Workspace> = RefCell::default();
}

/// Types a method for the verdict alone. One without code is accepted.
pub(crate) fn check(
    rules: Rules,
    class: &Class,
    method: &Method,
    oracle: &mut Oracle<'_>,
    budget: Budget,
) -> Diagnosed {
    let Some(code) = &method.code else { return Ok(()) };
    let mut context = Context { class, method, code, oracle, budget, tracer: Tracer::default() };
    WORKSPACE
        .with_borrow_mut(|workspace| workspace.run(rules, &mut context, Wanted::Verdict).map(drop))
}

/// Types a method, and gives the type of each of its labels.
pub(crate) fn infer(
    rules: Rules,
    class: &Class,
    method: &Method,
    oracle: &mut Oracle<'_>,
    budget: Budget,
) -> Diagnosed<LabelEnvironment> {
    let Some(code) = &method.code else { return Ok(LabelEnvironment::default()) };
    label_types(
        rules,
        &mut Context { class, method, code, oracle, budget, tracer: Tracer::default() },
    )
}

/// Types a method that has code, and records every step.
pub(crate) fn trace(
    rules: Rules,
    class: &Class,
    method: &Method,
    oracle: &mut Oracle<'_>,
    budget: Budget,
) -> Option<Trace> {
    let code = method.code.as_ref()?;
    let recorder = RefCell::new(Recorder::new(code, class.ty(), budget));
    let tracer = Tracer::to(&recorder);
    let labels = label_types(rules, &mut Context { class, method, code, oracle, budget, tracer });
    let mut recorder = recorder.into_inner();
    let jumps = if rules == Rules::Polymorphic { Jumps::Subsume } else { Jumps::Unify };
    let groups = tracing::reached_groups(std::mem::take(&mut recorder.groups), code);
    let typed = |labels| Typed { labels, derivation: Derivation { jumps, groups } };
    let result = recorder.overflow.take().map_or(labels.map(typed), Err);
    if let Err(error) = &result {
        recorder.push(Event::Fail(error.clone()));
    }
    let caught = code.handlers.iter().map(|it| (it.target, it.caught())).collect();
    Some(Trace { steps: recorder.steps.into(), caught, result })
}

/// The bounds of every slot at every label, in a method without subroutines.
pub(crate) fn label_usage(
    class: &Class,
    method: &Method,
    oracle: &mut Oracle<'_>,
    budget: Budget,
    visit: impl FnMut(&LabelUsage) -> Diagnosed,
) -> Diagnosed {
    usage(class, method, oracle, budget, |context, blocks, buffers| {
        polymorphic::label_usage(context, blocks, buffers, visit)
    })
}

/// The bounds of what each `aload` pushes, which need not be met, in a method without subroutines.
pub(crate) fn load_usage(
    class: &Class,
    method: &Method,
    oracle: &mut Oracle<'_>,
    budget: Budget,
) -> Diagnosed<Vec<(Pc, Usage)>> {
    usage(class, method, oracle, budget, polymorphic::load_usage)
}

fn usage<T: Default>(
    class: &Class,
    method: &Method,
    oracle: &mut Oracle<'_>,
    budget: Budget,
    read: impl FnOnce(&mut Context<'_, '_>, &Blocks, &mut polymorphic::Buffers) -> Diagnosed<T>,
) -> Diagnosed<T> {
    let Some(code) = &method.code else { return Ok(T::default()) };
    let mut context = Context { class, method, code, oracle, budget, tracer: Tracer::default() };
    WORKSPACE.with_borrow_mut(|workspace| {
        workspace.blocks.rebuild(code, &mut context.budget)?;
        read(&mut context, &workspace.blocks, &mut workspace.buffers)
    })
}

/// The most general type of a method's code, whatever references its descriptor declares.
pub(crate) fn most_general(
    class: &Class,
    method: &Method,
    oracle: &mut Oracle<'_>,
    budget: Budget,
) -> Diagnosed<Option<Box<LabelType>>> {
    let Some(code) = &method.code else { return Ok(None) };
    let mut context = Context { class, method, code, oracle, budget, tracer: Tracer::default() };
    WORKSPACE.with_borrow_mut(|workspace| {
        workspace.split(&mut context)?;
        let (scheme, _) =
            workspace.infer_generic(&mut context, Wanted::Verdict, References::Inferred)?;
        Ok(Some(signature(method, scheme)))
    })
}

fn signature(method: &Method, scheme: Scheme) -> Box<LabelType> {
    Box::new(LabelType { label: method.name, pc: 0, subroutine: None, scheme: Some(scheme) })
}

fn label_types(rules: Rules, context: &mut Context<'_, '_>) -> Diagnosed<LabelEnvironment> {
    WORKSPACE.with_borrow_mut(|workspace| {
        let (scheme, typed) = workspace.run(rules, context, Wanted::LabelTypes)?;
        let mut labels = environment::assemble(context.code, &workspace.blocks, typed);
        labels.signature = scheme.map(|scheme| signature(context.method, scheme));
        Ok(labels)
    })
}

impl Workspace {
    fn split(&mut self, context: &mut Context<'_, '_>) -> Diagnosed {
        if context.method.argument_slots() > context.code.max_locals.into() {
            return Err(errors::arguments_past_limit(context));
        }
        self.blocks.rebuild(context.code, &mut context.budget)
    }

    /// Gives the method's own type if it is polymorphic, and the types of its blocks.
    fn run(
        &mut self,
        rules: Rules,
        context: &mut Context<'_, '_>,
        wanted: Wanted,
    ) -> Diagnosed<(Option<Scheme>, Vec<TypedBlock>)> {
        self.split(context)?;
        let typed = match rules {
            Rules::Polymorphic if context.method.is_generic() => {
                let (scheme, typed) =
                    self.infer_generic(context, wanted, References::AsDeclared)?;
                return Ok((context.method.descriptor.is_erased().then_some(scheme), typed));
            }
            Rules::Polymorphic => {
                polymorphic::infer_method(context, &self.blocks, &mut self.buffers, wanted)
            }
            Rules::HiguchiOhori => published::infer_method(context, &self.blocks, wanted),
        };
        Ok((None, typed?))
    }
}
