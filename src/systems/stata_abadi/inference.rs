//! Finds F and S for given domains.
//!
//! The rules never let a type grow, not even to TOP, so they are equations and unification solves
//! them. Instructions are taken in the order of execution, which puts an error where it shows.

use std::rc::Rc;

use indexmap::IndexMap;

use super::breaking;
use super::domains::{Domains, Membership};
use super::labelling::Labelling;
use super::terms::{Clash, Stack, Term, Terms};
use super::typing::{Point, Typing, ValueType};
use crate::bytecode::{Pc, Type};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::hierarchy::{Answer, Interfaces, View};
use crate::limits::Budget;
use crate::systems::jvml0::{Need, Program, Step, Variable};

/// A variable outside the domain has a term too, which nothing constrains.
#[derive(Clone)]
struct Frame {
    locals: Rc<[Term]>,
    stack: Stack,
}

/// A hypothesis that is not an equation.
#[derive(Clone, Copy)]
enum Condition {
    Meets(Need),
    /// At a call, no address of the subroutine called may lie in this variable, or on the stack.
    NotRetFrom(Pc, Option<Variable>),
}

/// Equations that have been solved.
pub(super) struct Solution<'a> {
    program: &'a Program<'a>,
    labelling: &'a Labelling,
    domains: Domains,
    view: View<'a>,
    terms: Terms,
    /// By address.
    frames: Vec<Option<Frame>>,
    /// By routine: the frame at every `ret`.
    exits: Vec<Frame>,
    /// Instructions that have a frame, and whose rule has not been applied.
    pending: Vec<Pc>,
    /// Conditions on terms that were unknown when their rule was applied.
    deferred: Vec<(Pc, Term, Condition)>,
}

pub(super) fn solve<'a>(
    program: &'a Program,
    labelling: &'a Labelling,
    domains: &Domains,
    view: View<'a>,
    budget: &mut Budget,
) -> Result<Solution<'a>, Diagnostic> {
    let width = program.locals.len() + 1;
    budget.spend(labelling.routines.len() * width)?;
    let mut solution = Solution::new(program, labelling, domains.clone(), view);
    for start in 0..program.code.end() {
        if solution.frames[start as usize].is_none() {
            solution.frames[start as usize] = Some(solution.unknown_frame());
            solution.pending.push(start);
        }
        while let Some(pc) = solution.pending.pop() {
            solution.apply_rule(pc).map_err(|error| breaking(program, pc, error))?;
            budget
                .spend(width * (1 + program.successors(pc).count()) + solution.terms.take_work())?;
        }
    }
    solution.settle(budget)?;
    Ok(solution)
}

impl<'a> Solution<'a> {
    fn new(
        program: &'a Program,
        labelling: &'a Labelling,
        domains: Domains,
        view: View<'a>,
    ) -> Self {
        let mut terms = Terms::default();
        let initial = (0..program.locals.len()).map(|at| ValueType::initial(program, at));
        let locals = initial.map(|ty| terms.known(ty)).collect();
        let mut frames = vec![None; program.code.instructions.len()];
        frames[0] = Some(Frame { locals, stack: terms.empty_stack() });
        let (exits, pending, deferred) = (Vec::new(), vec![0], Vec::new());
        let mut solution =
            Self { program, labelling, domains, view, terms, frames, exits, pending, deferred };
        solution.exits = labelling.routines.iter().map(|_| solution.unknown_frame()).collect();
        solution
    }

    fn unknown_frame(&mut self) -> Frame {
        let locals = self.program.locals.iter().map(|_| self.terms.unknown()).collect();
        Frame { locals, stack: self.terms.unknown_stack() }
    }

    fn frame(&self, pc: Pc) -> Frame {
        self.frames[pc as usize].clone().expect("an instruction gets its frame before its turn")
    }

    fn apply_rule(&mut self, pc: Pc) -> Result<(), Diagnostic> {
        let program = self.program;
        let mut frame = self.frame(pc);
        match *program.step(pc) {
            Step::Operate { ref pops, push } => {
                pops.iter().try_for_each(|&need| self.pop(pc, &mut frame, need).map(drop))?;
                if let Some(datum) = push {
                    let pushed = self.terms.known(datum.into());
                    frame.stack = self.terms.push(pushed, frame.stack);
                }
            }
            Step::Shuffle(shuffle) => {
                let taken = (0..shuffle.takes).map(|_| self.pop(pc, &mut frame, Need::Anything));
                let taken = taken.collect::<Result<Vec<_>, _>>()?;
                for &given in shuffle.gives {
                    frame.stack = self.terms.push(taken[usize::from(given)], frame.stack);
                }
            }
            Step::Increment(variable) => {
                self.require(pc, frame.locals[variable], Condition::Meets(Need::Int))?;
            }
            Step::Load(variable, need) => {
                self.require(pc, frame.locals[variable], Condition::Meets(need))?;
                frame.stack = self.terms.push(frame.locals[variable], frame.stack);
            }
            Step::Store(variable, need) => {
                Rc::make_mut(&mut frame.locals)[variable] = self.pop(pc, &mut frame, need)?;
            }
            Step::Jsr { entry, resume } => return self.call(pc, &frame, entry, resume),
            Step::Ret(variable) => return self.ret(pc, &frame, variable),
            Step::Return(Some(need)) => drop(self.pop(pc, &mut frame, need)?),
            Step::Return(None) | Step::Halt => {}
        }
        program.successors(pc).try_for_each(|next| self.flow(pc, &frame, next))
    }

    fn call(&mut self, pc: Pc, before: &Frame, entry: Pc, resume: Pc) -> Result<(), Diagnostic> {
        let callee = self.labelling.owner(entry);
        let address = self.terms.known(ValueType::RetFrom(entry));
        let (mut inside, mut after) = (before.locals.to_vec(), before.locals.to_vec());
        for (variable, &term) in before.locals.iter().enumerate() {
            match self.domains.0[callee][variable] {
                Membership::Inside => {
                    self.require(pc, term, Condition::NotRetFrom(entry, Some(variable)))?;
                    after[variable] = self.exits[callee].locals[variable];
                }
                Membership::Outside => inside[variable] = self.terms.unknown(),
                Membership::Undecided => {
                    inside[variable] = self.terms.unknown();
                    after[variable] = self.terms.unknown();
                }
            }
        }
        let inside = Frame { locals: inside.into(), stack: self.terms.push(address, before.stack) };
        let after = Frame { locals: after.into(), stack: self.exits[callee].stack };
        // The last to be queued is taken first: the subroutine, then what follows the call.
        self.flow(pc, &after, resume)?;
        self.flow(pc, &inside, entry)
    }

    fn ret(&mut self, pc: Pc, frame: &Frame, variable: Variable) -> Result<(), Diagnostic> {
        let (program, owner) = (self.program, self.labelling.owner(pc));
        let routine = &self.labelling.routines[owner];
        let address = self.terms.known(ValueType::RetFrom(routine.calls[0]));
        self.terms.unify(address, frame.locals[variable]).map_err(|types| {
            let [expected, found] = types.map(|ty| ty.show(program.code));
            program.wrong_value(pc, format!("`{expected}`"), found)
        })?;
        if routine.callers.is_empty() {
            return Ok(());
        }
        self.equate(pc, frame, &self.exits[owner].clone(), "after the call")
    }

    fn pop(&mut self, pc: Pc, frame: &mut Frame, need: Need) -> Result<Term, Diagnostic> {
        let (top, rest) = self.terms.pop(frame.stack).ok_or_else(|| self.program.underflow(pc))?;
        frame.stack = rest;
        self.require(pc, top, Condition::Meets(need))?;
        Ok(top)
    }

    fn flow(&mut self, pc: Pc, frame: &Frame, next: Pc) -> Result<(), Diagnostic> {
        let Some(known) = self.frames[next as usize].clone() else {
            self.frames[next as usize] = Some(frame.clone());
            self.pending.push(next);
            return Ok(());
        };
        let place = format!("at `{}`", self.program.code.label(next));
        self.equate(pc, frame, &known, &place)
            .map_err(|error| error.also(Place::Instruction(next), "the paths meet here"))
    }

    fn equate(&mut self, pc: Pc, new: &Frame, old: &Frame, place: &str) -> Result<(), Diagnostic> {
        let program = self.program;
        let unequal = |slot: String, types: [ValueType; 2]| {
            let [new, old] = types.map(|ty| ty.show(program.code));
            Diagnostic::new(ErrorCode::UnequalJoin, format!("{slot} has two types {place}"))
                .at(Place::Instruction(pc), format!("`{new}` from here, and `{old}` otherwise"))
                .with_note("the rules ask for equal types, and none may be weakened to `TOP`")
        };
        self.terms.unify_stacks(new.stack, old.stack).map_err(|clash| match clash {
            Clash::Entry { depth, types } => unequal(format!("stack entry {depth}"), types),
            Clash::Height => Diagnostic::new(
                ErrorCode::StackHeight,
                format!("the stack has two heights {place}"),
            )
            .at(Place::Instruction(pc), "one of them comes from here"),
        })?;
        for ((&new, &old), local) in new.locals.iter().zip(&*old.locals).zip(&program.locals) {
            self.terms.unify(new, old).map_err(|types| unequal(format!("local {local}"), types))?;
        }
        Ok(())
    }

    fn require(&mut self, pc: Pc, term: Term, condition: Condition) -> Result<(), Diagnostic> {
        match (self.terms.value(term), condition) {
            (Some(ty), _) => return self.test(pc, ty, condition),
            (None, Condition::Meets(Need::Anything)) => {}
            (None, Condition::Meets(Need::Int)) => self.terms.assign(term, ValueType::Int),
            (None, _) => self.deferred.push((pc, term, condition)),
        }
        Ok(())
    }

    fn test(&self, pc: Pc, ty: ValueType, condition: Condition) -> Result<(), Diagnostic> {
        let program = self.program;
        match condition {
            Condition::Meets(need)
                if !ty.meets(need, |sub, sup| self.ask(sub, sup) != Answer::No) =>
            {
                Err(program.mismatch(pc, need, ty.show(program.code)))
            }
            Condition::NotRetFrom(entry, variable) if ty == ValueType::RetFrom(entry) => {
                let local = variable.map(|variable| format!("local {}", program.locals[variable]));
                let holder = local.as_deref().unwrap_or("the stack");
                let callee = program.code.label(entry);
                let message = format!("{holder} holds an older return address of `{callee}`");
                Err(Diagnostic::new(ErrorCode::OlderAddress, message)
                    .at(Place::Instruction(pc), "this call could return through it"))
            }
            _ => Ok(()),
        }
    }

    /// Nothing is assumed here: the checker does that, for the typing that is found.
    fn ask(&self, sub: Type, sup: Type) -> Answer {
        self.view.is_assignable(sub, sup, Interfaces::AnyClass)
    }

    /// Tests the conditions that had to wait for the equations.
    fn settle(&mut self, budget: &mut Budget) -> Result<(), Diagnostic> {
        let program = self.program;
        self.choose_classes(budget)?;
        for (pc, step) in program.steps() {
            if let Step::Jsr { entry, .. } = *step {
                let (entries, _) = self.terms.entries(self.frame(pc).stack);
                budget.spend(self.terms.take_work())?;
                let condition = Condition::NotRetFrom(entry, None);
                self.deferred.extend(entries.into_iter().map(|term| (pc, term, condition)));
            }
        }
        for (pc, term, condition) in std::mem::take(&mut self.deferred) {
            let ty = self.ground(term);
            self.test(pc, ty, condition).map_err(|error| breaking(program, pc, error))?;
        }
        Ok(())
    }

    /// A type that only unreachable code mentions may be known by its bounds alone. It becomes the
    /// lowest of them.
    fn choose_classes(&mut self, budget: &mut Budget) -> Result<(), Diagnostic> {
        let mut lowest = IndexMap::<Term, Type>::new();
        budget.spend(self.deferred.len())?;
        for &(_, term, condition) in &self.deferred {
            let bound = match (self.terms.value(term), condition) {
                (None, Condition::Meets(Need::Object(bound))) => bound,
                (None, Condition::Meets(Need::ObjectOrAddress)) => Type::OBJECT,
                _ => continue,
            };
            let class = lowest.entry(self.terms.root(term)).or_insert(bound);
            let stays = self.ask(*class, bound) == Answer::Yes && *class != Type::OBJECT;
            if !stays && self.ask(bound, *class) != Answer::No {
                *class = bound;
            }
        }
        for (term, class) in lowest {
            self.terms.assign(term, ValueType::Object(class));
        }
        Ok(())
    }

    /// What no rule constrains is TOP.
    fn ground(&mut self, term: Term) -> ValueType {
        self.terms.value(term).unwrap_or(ValueType::Top)
    }

    pub(super) fn typing(mut self, budget: &mut Budget) -> Result<Typing, Diagnostic> {
        let addresses = 0..self.program.code.end();
        let point = |pc| {
            let (frame, owner) = (self.frame(pc), self.labelling.owner(pc));
            let (entries, _) = self.terms.entries(frame.stack);
            let calls = self.labelling.routines[owner].calls.clone();
            budget.spend(frame.locals.len() + self.terms.take_work() + calls.len())?;
            let local = |(variable, &term): (Variable, &Term)| {
                (self.domains.0[owner][variable] == Membership::Inside).then(|| self.ground(term))
            };
            let locals = frame.locals.iter().enumerate().map(local).collect();
            let stack = entries.into_iter().map(|term| self.ground(term)).collect();
            Ok(Point { locals, stack, calls })
        };
        addresses.map(point).collect::<Result<_, _>>().map(Typing)
    }
}
