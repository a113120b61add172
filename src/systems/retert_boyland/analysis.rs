//! Section 3.2: JVML0 as an interpretation in the framework, and the finite set A of its inputs.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::framework::{Annotations, Calls, FIRST_PAIR, Interpretation, Pair, PairId};
use super::functor::Application;
use super::state::{Frame, State, Value};
use crate::bytecode::Pc;
use crate::diagnostic::{Diagnostic, Place};
use crate::hierarchy::Oracle;
use crate::limits::Budget;
use crate::systems::jvml0::Program;

pub(super) struct Analysis<'p, 'o> {
    pub(super) program: &'p Program<'p>,
    pub(super) oracle: &'p mut Oracle<'o>,
    pub(super) budget: &'p mut Budget,
    targets: FxHashSet<Pc>,
    /// The paper's `max`, for each subroutine that needs more than its return address.
    depths: FxHashMap<Pc, usize>,
    /// V_L, by variable, for the subroutines called so far.
    used: FxHashMap<Pc, Vec<bool>>,
    /// By pair.
    contexts: Vec<Context>,
}

/// How a pair is called, and what it calls.
#[derive(Default)]
struct Context {
    /// The pair and the `jsr` that first asked for it.
    caller: Option<(PairId, Pc)>,
    /// Its subroutine, if the input has as much of the stack as that may be given.
    filled: Option<Pc>,
    /// The greatest height of its part of the stack, and where.
    peak: (usize, Pc),
    /// The pairs that it calls, with how much of its stack each does not see.
    callees: BTreeSet<(PairId, usize)>,
}

/// Why an iteration stops short of a fixed point.
pub(super) enum Failure {
    Top(Diagnostic),
    /// This subroutine reaches deeper into the stack than its inputs go.
    Shallow(Pc),
}

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Self::Top(error)
    }
}

impl Interpretation for Analysis<'_, '_> {
    type Procedure = Pc;
    type State = State;
    type Top = Failure;

    fn functor(
        &mut self,
        id: PairId,
        pair: &Pair<Pc, State>,
        calls: &mut Calls<Pc, State>,
    ) -> Result<Option<State>, Failure> {
        let filled = pair.input.frame.stack.len() == self.depth(pair.procedure);
        self.contexts[id].filled = filled.then_some(pair.procedure);
        Application::new(self, calls, id).run(pair.procedure, &pair.input, pair.output())
    }
}

impl<'p, 'o> Analysis<'p, 'o> {
    pub(super) fn new(
        program: &'p Program,
        oracle: &'p mut Oracle<'o>,
        budget: &'p mut Budget,
    ) -> Self {
        let targets = program.targets();
        let (depths, used, contexts) = Default::default();
        Self { program, oracle, budget, targets, depths, used, contexts }
    }

    /// Each `max` starts at 1, and grows only when its subroutine is seen to need more.
    pub(super) fn solve(mut self) -> Result<Annotations<Pc, State>, Diagnostic> {
        let arguments = self.program.arguments.iter().map(|&argument| Value::from(argument));
        let store = arguments.chain(std::iter::repeat(Value::Top)).take(self.program.locals.len());
        let initial = State::running(Frame { stack: Vec::new(), store: store.map(Some).collect() });
        loop {
            self.contexts = vec![Context::default()];
            match Annotations::solve(&mut self, 0, initial.clone()) {
                Ok(annotations) => return self.check_declared_height().map(|()| annotations),
                Err(Failure::Top(error)) => return Err(error),
                Err(Failure::Shallow(subroutine)) => {
                    *self.depths.entry(subroutine).or_insert(1) += 1
                }
            }
        }
    }

    pub(super) fn depth(&self, subroutine: Pc) -> usize {
        self.depths.get(&subroutine).copied().unwrap_or(1)
    }

    pub(super) fn is_target(&self, pc: Pc) -> bool {
        self.targets.contains(&pc)
    }

    /// Parts a caller's frame into what A_L lets the subroutine see, and a parameter with the rest.
    pub(super) fn split(
        &mut self,
        mut frame: Frame,
        entry: Pc,
    ) -> Result<(Frame, Frame), Diagnostic> {
        if !self.used.contains_key(&entry) {
            let used = self.variables_used(entry)?;
            self.used.insert(entry, used);
        }
        let stack = frame.keep_top(self.depth(entry) - 1);
        let slots = frame.store.iter_mut().zip(&self.used[&entry]);
        let store = slots.map(|(value, &used)| value.take_if(|_| !used)).collect();
        Ok((frame, Frame { stack, store }))
    }

    /// V_L: the variables named by any instruction that the entry leads to, in callees too.
    fn variables_used(&mut self, entry: Pc) -> Result<Vec<bool>, Diagnostic> {
        let program = self.program;
        let mut used = vec![false; program.locals.len()];
        let mut reached = FxHashSet::from_iter([program.code.end()]);
        let mut pending = vec![entry];
        while let Some(pc) = pending.pop() {
            if reached.insert(pc) {
                program.step(pc).variable().into_iter().for_each(|variable| used[variable] = true);
                pending.extend(program.successors(pc).chain(program.code[pc].targets()));
            }
        }
        self.budget.spend(reached.len() + used.len())?;
        Ok(used)
    }

    pub(super) fn visit(&mut self, pair: PairId, pc: Pc, height: usize) -> Result<(), Diagnostic> {
        let peak = &mut self.contexts[pair].peak;
        if height > peak.0 {
            *peak = (height, pc);
        }
        self.budget.spend(1)
    }

    pub(super) fn record_call(&mut self, pair: PairId, pc: Pc, callee: PairId, hidden: usize) {
        if callee == self.contexts.len() {
            self.contexts.push(Context { caller: Some((pair, pc)), ..Context::default() });
        }
        self.contexts[pair].callees.insert((callee, hidden));
    }

    /// The pair, then those through which it was first reached.
    fn chain(&self, pair: PairId) -> impl Iterator<Item = &Context> {
        let caller = |context: &&Context| Some(&self.contexts[context.caller?.0]);
        std::iter::successors(Some(&self.contexts[pair]), caller)
    }

    /// The subroutine whose `max` may be why the pair's stack has run out.
    pub(super) fn cut_short(&self, pair: PairId) -> Option<Pc> {
        self.chain(pair).find_map(|context| context.filled)
    }

    /// Shows the call that led to an error in a subroutine.
    pub(super) fn in_context(&self, pair: PairId, error: Diagnostic) -> Failure {
        Failure::Top(match self.contexts[pair].caller {
            Some((_, pc)) => error.also(Place::Instruction(pc), "in this call"),
            None => error,
        })
    }

    /// The paper bounds no stack. A limit that the method declares is held against the most that
    /// can lie hidden under each pair, which a recursion that grows the stack takes past any limit.
    fn check_declared_height(&mut self) -> Result<(), Diagnostic> {
        if self.program.code.max_stack.is_none() {
            return Ok(());
        }
        let mut deepest = vec![None; self.contexts.len()];
        let mut pending = vec![(FIRST_PAIR, 0)];
        while let Some((pair, under)) = pending.pop() {
            if deepest[pair] < Some(under) {
                deepest[pair] = Some(under);
                let Context { peak: (height, pc), callees, .. } = &self.contexts[pair];
                self.program.check_height(*pc, under + height)?;
                self.budget.spend(callees.len())?;
                pending.extend(callees.iter().map(|&(callee, hidden)| (callee, under + hidden)));
            }
        }
        Ok(())
    }
}
