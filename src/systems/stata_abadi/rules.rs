//! The judgment F, S |- P of section 6.2, hypothesis by hypothesis.
//!
//! It takes any typing, and trusts nothing about how that was found.

use rustc_hash::FxHashMap;

use super::breaking;
use super::typing::{Point, Typing, ValueType};
use crate::bytecode::Pc;
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::hierarchy::{Interfaces, Oracle};
use crate::limits::Budget;
use crate::systems::jvml0::{Need, Program, Step, Variable};

/// A hypothesis that does not hold.
type Unmet = &'static str;

fn require(holds: bool, hypothesis: Unmet) -> Result<(), Unmet> {
    if holds { Ok(()) } else { Err(hypothesis) }
}

struct Judgment<'a, 'o> {
    program: &'a Program<'a>,
    typing: &'a Typing,
    oracle: &'a mut Oracle<'o>,
    /// For each subroutine, where its calls return to.
    resumes: FxHashMap<Pc, Vec<Pc>>,
}

pub(super) fn check(
    program: &Program,
    typing: &Typing,
    oracle: &mut Oracle,
    budget: &mut Budget,
) -> Result<(), Diagnostic> {
    let mut judgment = Judgment { program, typing, oracle, resumes: FxHashMap::default() };
    for (_, step) in program.steps() {
        if let Step::Jsr { entry, resume } = *step {
            judgment.resumes.entry(entry).or_default().push(resume);
        }
    }
    for ((pc, step), here) in program.steps().zip(&typing.0) {
        let neighbours = match step {
            Step::Ret(_) => judgment.returns(here).len(),
            _ => program.successors(pc).count(),
        };
        budget.spend(neighbours * (here.locals.len() + here.stack.len() + 1))?;
        judgment.instruction(pc, here).map_err(|hypothesis| {
            let message = format!("the typing does not satisfy `{hypothesis}`");
            breaking(program, pc, Diagnostic::new(ErrorCode::TypeMismatch, message))
        })?;
        program.check_height(pc, here.stack.len())?;
    }
    Ok(())
}

impl<'a> Judgment<'a, '_> {
    fn at(&self, pc: Pc) -> Result<&'a Point, Unmet> {
        self.typing.0.get(pc as usize).ok_or("i + 1 in Dom(P)")
    }

    /// Where the subroutine that `here` belongs to may return.
    fn returns(&self, here: &Point) -> &[Pc] {
        here.calls.first().and_then(|entry| self.resumes.get(entry)).map_or(&[], Vec::as_slice)
    }

    fn instruction(&mut self, pc: Pc, here: &Point) -> Result<(), Unmet> {
        if pc == 0 {
            self.initial_conditions(here)?;
        }
        self.strongly_labelled(pc, here)?;
        match *self.program.step(pc) {
            Step::Jsr { entry, resume } => jsr(here, entry, self.at(entry)?, self.at(resume)?),
            Step::Ret(variable) => self.ret(here, variable),
            _ => self.ordinary(pc, here),
        }
    }

    fn initial_conditions(&self, first: &Point) -> Result<(), Unmet> {
        let program = self.program;
        let initial = (0..program.locals.len()).map(|at| Some(ValueType::initial(program, at)));
        require(initial.eq(first.locals.iter().copied()), "F_1 = the arguments, then TOP")?;
        require(first.stack.is_empty(), "S_1 = []")?;
        require(first.calls.is_empty(), "C_1 = []")
    }

    /// Figure 11. R is the head of C, so Figure 7 follows from it.
    fn strongly_labelled(&self, pc: Pc, here: &Point) -> Result<(), Unmet> {
        for next in self.program.successors(pc) {
            require(self.at(next)?.calls == here.calls, "C_{i+1} = C_i")?;
        }
        let Step::Jsr { entry, .. } = *self.program.step(pc) else { return Ok(()) };
        require(!here.calls.contains(&entry), "L not in C_i")?;
        let mut inside = self.at(entry)?.calls.iter();
        require(inside.next() == Some(&entry), "C_L = L . c")?;
        let kept = here.calls.iter().all(|outer| inside.any(|entry| entry == outer));
        require(kept, "C_i is a subsequence of c")
    }

    /// Figure 5 and the extension: every successor has exactly what the instruction leaves.
    fn ordinary(&mut self, pc: Pc, here: &Point) -> Result<(), Unmet> {
        let Point { mut locals, mut stack, .. } = here.clone();
        match *self.program.step(pc) {
            Step::Operate { ref pops, push } => {
                pops.iter().try_for_each(|&need| self.pop(&mut stack, need).map(drop))?;
                stack.splice(..0, push.map(ValueType::from));
            }
            Step::Shuffle(shuffle) => {
                let (taken, rest) =
                    here.stack.split_at_checked(shuffle.takes.into()).ok_or("S_i = T . a")?;
                let given = shuffle.gives.iter().rev().map(|&depth| taken[usize::from(depth)]);
                stack = given.chain(rest.iter().copied()).collect();
            }
            Step::Increment(variable) => {
                self.meeting(locals[variable].ok_or("x in Dom(F_i)")?, Need::Int)?;
            }
            Step::Load(variable, need) => {
                let ty = locals[variable].ok_or("x in Dom(F_i)")?;
                stack.insert(0, self.meeting(ty, need)?);
            }
            Step::Store(variable, need) => {
                *locals[variable].as_mut().ok_or("x in Dom(F_i)")? = self.pop(&mut stack, need)?;
            }
            Step::Return(Some(need)) => drop(self.pop(&mut stack, need)?),
            _ => {}
        }
        for next in self.program.successors(pc) {
            require(self.at(next)?.locals == locals, "F_{i+1} = F_i, but for a store")?;
            require(self.at(next)?.stack == stack, "S_{i+1} = what the instruction leaves")?;
        }
        Ok(())
    }

    fn pop(&mut self, stack: &mut Vec<ValueType>, need: Need) -> Result<ValueType, Unmet> {
        require(!stack.is_empty(), "S_i = T . a")?;
        self.meeting(stack.remove(0), need)
    }

    fn meeting(&mut self, ty: ValueType, need: Need) -> Result<ValueType, Unmet> {
        let is_subclass = |sub, sup| self.oracle.is_assignable(sub, sup, Interfaces::AnyClass);
        require(ty.meets(need, is_subclass), "T is the operand's type").map(|()| ty)
    }

    /// Figure 13.
    fn ret(&self, here: &Point, variable: Variable) -> Result<(), Unmet> {
        let &entry = here.calls.first().ok_or("R_i = {L}")?;
        require(here.locals[variable] == Some(ValueType::RetFrom(entry)), "F_i[x] = (ret-from L)")?;
        for &resume in self.returns(here) {
            let after = self.at(resume)?;
            let mut pairs = here.locals.iter().zip(&after.locals);
            require(pairs.all(|(ty, after)| ty.is_none() || ty == after), "F_{j+1}[y] = F_i[y]")?;
            require(after.stack == here.stack, "S_{j+1} = S_i")?;
        }
        Ok(())
    }
}

/// Figure 13.
fn jsr(here: &Point, entry: Pc, inside: &Point, after: &Point) -> Result<(), Unmet> {
    let address = ValueType::RetFrom(entry);
    for ((&here, &inside), &after) in here.locals.iter().zip(&inside.locals).zip(&after.locals) {
        require(after.is_some() == here.is_some(), "Dom(F_{i+1}) = Dom(F_i)")?;
        require(inside.is_none() || here.is_some(), "Dom(F_L) within Dom(F_i)")?;
        require(inside.is_some() || after == here, "F_{i+1}[y] = F_i[y] outside Dom(F_L)")?;
        require(inside.is_none() || inside == here, "F_L[y] = F_i[y]")?;
        require(inside != Some(address), "F_L[y] is not (ret-from L)")?;
    }
    let pushed = inside.stack.split_first() == Some((&address, &here.stack));
    require(pushed, "S_L = (ret-from L) . S_i")?;
    require(!here.stack.contains(&address), "(ret-from L) not in S_i")
}
