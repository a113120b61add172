//! A system's typing of a method, in the rows and columns that its paper uses.

use crate::bytecode::{Code, Operand, Pc};
use crate::diagnostic::Diagnostic;
use crate::limits::Budget;
use crate::syntax::print;

/// Cells are plain text. `report` aligns and escapes them.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub(crate) struct Table {
    pub(crate) title: String,
    pub(crate) columns: Vec<String>,
    pub(crate) rows: Vec<Vec<String>>,
}

impl Table {
    pub(crate) fn new(title: &str, columns: &[&str]) -> Self {
        let columns = columns.iter().map(|&column| column.to_owned()).collect();
        Self { title: title.to_owned(), columns, rows: Vec::new() }
    }

    /// Adds a row and pays for it, since a table can be far larger than its method.
    pub(crate) fn push(&mut self, row: Vec<String>, budget: &mut Budget) -> Result<(), Diagnostic> {
        budget.spend(row.iter().map(|cell| 4 + cell.len() / 4).sum())?;
        self.rows.push(row);
        Ok(())
    }
}

/// The instruction at `pc`, with addresses that count from `first` in place of labels.
pub(crate) fn numbered(code: &Code, pc: Pc, first: Pc) -> String {
    let instruction = &code[pc];
    let opcode = instruction.opcode.canonical();
    match &instruction.operand {
        Operand::Subroutine { entry, resume } if *resume != pc + 1 => {
            format!("{opcode} {}, {}", entry + first, resume + first)
        }
        Operand::Target(to) | Operand::Subroutine { entry: to, .. } => {
            format!("{opcode} {}", to + first)
        }
        Operand::Switch(switch) => {
            let cases = switch.cases.iter().map(|(key, to)| format!("{key}: {}, ", to + first));
            format!("{opcode} {}default: {}", cases.collect::<String>(), switch.default + first)
        }
        Operand::Local(local) => format!("{opcode} {local}"),
        _ => print::instruction(code, pc),
    }
}
