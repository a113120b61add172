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
use crate::diagnostic::Diagnostic;
use crate::hierarchy::Oracle;
use crate::limits::Budget;
use crate::types::trace::{Event, Recorder, Trace, Tracer, Typed};
use crate::types::{Context, LabelEnvironment, LabelType, Scheme};
use environment::TypedBlock;
pub(crate) use generic::{check_inherited, refuse_generic};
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
    polymorphic: polymorphic::Workspace,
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
) -> Result<(), Diagnostic> {
    let Some(code) = &method.code else { return Ok(()) };
    let mut context = Context { class, method, code, oracle, budget, tracer: Tracer::default() };
    WORKSPACE.with_borrow_mut(|workspace| workspace.run(rules, &mut context, None).map(drop))
}

/// Types a method, and gives the type of each of its labels.
pub(crate) fn infer(
    rules: Rules,
    class: &Class,
    method: &Method,
    oracle: &mut Oracle<'_>,
    budget: Budget,
) -> Result<LabelEnvironment, Diagnostic> {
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
    visit: impl FnMut(&LabelUsage) -> Result<(), Diagnostic>,
) -> Result<(), Diagnostic> {
    usage(class, method, oracle, budget, |work, context, blocks| {
        work.label_usage(context, blocks, visit)
    })
}

/// The bounds of what each `aload` pushes, which need not be met, in a method without subroutines.
pub(crate) fn load_usage(
    class: &Class,
    method: &Method,
    oracle: &mut Oracle<'_>,
    budget: Budget,
) -> Result<Vec<(Pc, Usage)>, Diagnostic> {
    usage(class, method, oracle, budget, polymorphic::Workspace::load_usage)
}

fn usage<T: Default>(
    class: &Class,
    method: &Method,
    oracle: &mut Oracle<'_>,
    budget: Budget,
    read: impl FnOnce(
        &mut polymorphic::Workspace,
        &mut Context<'_, '_>,
        &Blocks,
    ) -> Result<T, Diagnostic>,
) -> Result<T, Diagnostic> {
    let Some(code) = &method.code else { return Ok(T::default()) };
    let mut context = Context { class, method, code, oracle, budget, tracer: Tracer::default() };
    WORKSPACE.with_borrow_mut(|workspace| {
        workspace.blocks.rebuild(code, &mut context.budget)?;
        read(&mut workspace.polymorphic, &mut context, &workspace.blocks)
    })
}

/// The most general type of a method's code, whatever references its descriptor declares.
pub(crate) fn most_general(
    class: &Class,
    method: &Method,
    oracle: &mut Oracle<'_>,
    budget: Budget,
) -> Result<Option<Box<LabelType>>, Diagnostic> {
    let Some(code) = &method.code else { return Ok(None) };
    let mut context = Context { class, method, code, oracle, budget, tracer: Tracer::default() };
    WORKSPACE.with_borrow_mut(|workspace| {
        workspace.split(&mut context)?;
        Ok(Some(signature(method, workspace.infer_generic(&mut context, None, true)?)))
    })
}

fn signature(method: &Method, scheme: Scheme) -> Box<LabelType> {
    Box::new(LabelType { label: method.name, pc: 0, subroutine: None, scheme: Some(scheme) })
}

fn label_types(
    rules: Rules,
    context: &mut Context<'_, '_>,
) -> Result<LabelEnvironment, Diagnostic> {
    WORKSPACE.with_borrow_mut(|workspace| {
        let mut typed = Vec::new();
        let scheme = workspace.run(rules, context, Some(&mut typed))?;
        let mut labels = environment::assemble(context.code, &workspace.blocks, typed);
        labels.signature = scheme.map(|scheme| signature(context.method, scheme));
        Ok(labels)
    })
}

impl Workspace {
    fn split(&mut self, context: &mut Context<'_, '_>) -> Result<(), Diagnostic> {
        if context.method.argument_slots() > context.code.max_locals.into() {
            return Err(errors::arguments_past_limit(context));
        }
        self.blocks.rebuild(context.code, &mut context.budget)
    }

    /// Gives the method's own type, if it is polymorphic.
    fn run(
        &mut self,
        rules: Rules,
        context: &mut Context<'_, '_>,
        typed: Option<&mut Vec<TypedBlock>>,
    ) -> Result<Option<Scheme>, Diagnostic> {
        self.split(context)?;
        match rules {
            Rules::Polymorphic if context.method.is_generic() => {
                let scheme = self.infer_generic(context, typed, false)?;
                return Ok(context.method.descriptor.is_erased().then_some(scheme));
            }
            Rules::Polymorphic => self.polymorphic.infer_method(context, &self.blocks, typed),
            Rules::HiguchiOhori => published::infer_method(context, &self.blocks, typed),
        }?;
        Ok(None)
    }
}
