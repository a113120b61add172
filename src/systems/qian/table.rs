//! The tables of Figures 2 and 12. A stack has its top last, as in the paper.

use super::iteration::{Iteration, Task};
use super::point::{Called, Point};
use crate::bytecode::{Code, Flow, Pc};
use crate::diagnostic::Diagnostic;
use crate::systems::frames::{Call, Core, Slot};
use crate::systems::{Table, numbered};

/// `VT`, `ST` and `SR`.
type Cells = [String; 3];

/// Figure 2.
pub(super) fn least_typing(iteration: &mut Iteration) -> Result<Table, Diagnostic> {
    let mut table = Table::new("Least typing", &["Code", "VT", "ST", "SR", "Succ"]);
    for pc in 0..iteration.core.code.end() {
        let [vt, st, sr] = cells(iteration, pc);
        let returns: Vec<_> = iteration.calls_ended_by(pc).map(|call| call.resume).collect();
        let next = match iteration.core.code[pc].opcode.flow() {
            Flow::Exit => "return".to_owned(),
            _ => list(direct_successors(iteration.core.code, pc).chain(returns)),
        };
        table
            .push(vec![line(&iteration.core, pc), vt, st, sr, next], &mut iteration.core.budget)?;
    }
    Ok(table)
}

/// Figure 12: the steps taken at each address, with the parts of its type that had changed.
pub(super) struct Steps {
    count: usize,
    by_address: Vec<Table>,
    last_shown: Vec<Cells>,
}

impl Steps {
    /// After the first step, which is always rule (1).
    pub(super) fn new(code: &Code) -> Self {
        let size = code.instructions.len();
        Self {
            count: 1,
            by_address: vec![Table::default(); size],
            last_shown: vec![Cells::default(); size],
        }
    }

    /// Notes `task` just before it is applied.
    pub(super) fn record(
        &mut self,
        iteration: &mut Iteration,
        task: Task,
    ) -> Result<(), Diagnostic> {
        let (pc, next) = match task {
            Task::Instruction(pc) if iteration.is_unconstrained(pc) => return Ok(()),
            Task::Instruction(pc) => (pc, list(direct_successors(iteration.core.code, pc))),
            Task::Return { ret, call } => (ret, call.resume.to_string()),
        };
        self.count += 1;
        let rule = iteration.rule(task).map_or("ext".to_owned(), |number| format!("({number})"));
        self.show(iteration, pc, [self.count.to_string(), rule, next])
    }

    fn show(
        &mut self,
        iteration: &mut Iteration,
        pc: Pc,
        [step, rule, next]: [String; 3],
    ) -> Result<(), Diagnostic> {
        let rows = &mut self.by_address[pc as usize];
        let code = if rows.rows.is_empty() { line(&iteration.core, pc) } else { String::new() };
        let mut row = vec![step, rule, code, next];
        for (last, cell) in self.last_shown[pc as usize].iter_mut().zip(cells(iteration, pc)) {
            iteration.core.budget.spend(cell.len())?;
            row.push(if *last == cell { String::new() } else { cell.clone() });
            *last = cell;
        }
        rows.push(row, &mut iteration.core.budget)
    }

    pub(super) fn into_table(mut self, iteration: &mut Iteration) -> Result<Table, Diagnostic> {
        for pc in 0..iteration.core.code.end() {
            if self.by_address[pc as usize].rows.is_empty() {
                self.show(iteration, pc, Default::default())?;
            }
        }
        let mut table =
            Table::new("Iteration", &["Step", "Rule", "Code", "Succ", "VT", "ST", "SR"]);
        let heading = format!("Method {}", iteration.core.method.name);
        table.rows.push(["1", "(1)", &heading, "0", "", "", ""].map(str::to_owned).into());
        table.rows.extend(self.by_address.into_iter().flat_map(|steps| steps.rows));
        Ok(table)
    }
}

fn direct_successors(code: &Code, pc: Pc) -> impl Iterator<Item = Pc> + '_ {
    code.successors(pc).chain(Call::at(code, pc).map(|call| call.entry))
}

fn line(core: &Core, pc: Pc) -> String {
    format!("{pc} {}", numbered(core.code, pc, 0))
}

pub(super) fn cells(iteration: &Iteration, pc: Pc) -> Cells {
    let typed = match &iteration.points[pc as usize] {
        Point::Typed(typed) => typed,
        Point::Bottom => return ["⊥", "", ""].map(str::to_owned),
        Point::Top(_) => return ["⊤", "", ""].map(str::to_owned),
    };
    let types = |slots: &[Slot]| list(slots.iter().map(|&ty| slot(&iteration.core, ty)));
    let pair = |called: &Called| format!("({},{{{}}})", called.entry, list(&called.modified));
    [types(&typed.frame.locals), types(&typed.frame.stack), list(typed.record.iter().map(pair))]
        .map(|items| format!("[{items}]"))
}

fn slot(core: &Core, slot: Slot) -> String {
    match slot {
        Slot::Number(_) => "i".to_owned(),
        Slot::Object(join) => core.classes.name(join, core.oracle.view(), |ty| ty.to_string()),
        Slot::Address(entry) => format!("⟨{entry}⟩"),
        _ => "u".to_owned(),
    }
}

fn list(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(",")
}
