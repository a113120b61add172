//! The frame before each instruction, as a table.

use super::machine::{Checked, Machine, State};
use super::slot::Slot;
use super::{Subject, Verifier};
use crate::bytecode::{Class, Method, Pc};
use crate::diagnostic::Diagnostic;
use crate::hierarchy::Oracle;
use crate::limits::Budget;
use crate::syntax;
use crate::systems::Table;

pub(crate) fn typing(
    class: &Class,
    method: &Method,
    oracle: &mut Oracle<'_>,
    budget: Budget,
) -> Result<Vec<Table>, Diagnostic> {
    let subject = Subject::new(class, budget);
    let (verifier, _) = subject.judge(std::slice::from_ref(method), oracle);
    let title = match verifier {
        Verifier::TypeChecking => "Frames, by type checking",
        Verifier::Inference => "Frames, by type inference",
    };
    let tables = subject.with_machine(verifier, method, oracle, |machine, workspace| {
        let states = machine.traced(|machine| workspace.run(machine))?;
        let rows = (0..).zip(&states).map(|(pc, state)| row(machine, pc, state.as_ref()));
        let columns = ["label", "instruction", "locals", "stack"].map(str::to_owned).into();
        Ok(vec![Table { title: title.to_owned(), columns, rows: rows.collect() }])
    });
    tables.unwrap_or(Ok(Vec::new()))
}

fn row(machine: &Machine<'_, '_>, pc: Pc, state: Option<&State>) -> Vec<String> {
    let code = machine.code;
    let [locals, stack] = state.map_or(["unreachable".into(), String::new()], |s| machine.rows(s));
    vec![code.label(pc).to_string(), syntax::print::instruction(code, pc), locals, stack]
}

impl Machine<'_, '_> {
    /// The state before each instruction that `run` reaches.
    pub(super) fn traced(
        &mut self,
        run: impl FnOnce(&mut Self) -> Checked,
    ) -> Checked<Vec<Option<State>>> {
        self.trace = Some(vec![None; self.code.instructions.len()]);
        let outcome = run(self);
        let states = self.trace.take().unwrap_or_default();
        outcome.map(|()| states)
    }

    /// `{locals}` and `[stack]`, with its top first.
    pub(super) fn rows(&self, state: &State) -> [String; 2] {
        let locals: Vec<_> = state.locals.iter().map(|&slot| self.text(slot)).collect();
        let values = state.stack.iter().rev().filter(|&&slot| slot != Slot::SecondHalf);
        let stack: Vec<_> = values.map(|&slot| self.text(slot)).collect();
        [format!("{{{}}}", locals.join(", ")), format!("[{}]", stack.join(", "))]
    }
}
