//! A typing as the paper prints it (Figures 14, 20 and 22). Its addresses count from 1.

use rustc_hash::FxHashMap;

use super::Typing;
use super::labeling::{Labeling, Owner};
use crate::bytecode::{Code, Handler, Type};
use crate::diagnostic::Diagnostic;
use crate::limits::Budget;
use crate::systems::frames::{Core, Frame, Slot};
use crate::systems::{Table, numbered};

/// A subroutine can have exponentially many call stacks.
const STACKS_SHOWN: usize = 8;

pub(super) fn tables(core: &mut Core, typing: &Typing) -> Result<Vec<Table>, Diagnostic> {
    let code = core.code;
    let stacks = call_stacks(&typing.labeling, &mut core.budget)?;
    let has_subroutines = !typing.labeling.callers_first.is_empty();
    let mut columns = vec!["i".to_owned(), "P[i]".to_owned()];
    columns.extend(has_subroutines.then(|| "G".to_owned()));
    columns.extend(typing.initialized.is_some().then(|| "Z".to_owned()));
    columns.push("S".to_owned());
    columns.extend((0..code.max_locals).map(|local| format!("F[{local}]")));

    let mut types = Table { columns, ..Table::default() };
    for (pc, frame) in (0..).zip(&typing.frames) {
        let owner = typing.labeling.owner(pc);
        let mut row = vec![(pc + 1).to_string(), numbered(core.code, pc, 1)];
        row.extend(has_subroutines.then(|| stacks.get(&owner).map_or("∅".into(), |all| list(all))));
        row.extend(typing.initialized.as_ref().map(|z| z[pc as usize].to_string()));
        row.push(stack(core, frame));
        let locals = frame.locals.iter().zip(typing.domains.get(owner));
        row.extend(locals.map(|(&ty, &seen)| if seen { slot(core, ty) } else { String::new() }));
        types.push(row, &mut core.budget)?;
    }
    Ok([types].into_iter().chain(exception_table(code)).collect())
}

fn exception_table(code: &Code) -> Option<Table> {
    let row = |handler: &Handler| {
        let addresses = [handler.start, handler.end, handler.target].map(|pc| (pc + 1).to_string());
        addresses.into_iter().chain([handler.caught().to_string()]).collect()
    };
    (!code.handlers.is_empty()).then(|| Table {
        rows: code.handlers.iter().map(row).collect(),
        ..Table::new("Exception table", &["from", "to", "target", "type"])
    })
}

/// The first few call stacks of each owner, and one more to show that the list goes on.
fn call_stacks(
    labeling: &Labeling,
    budget: &mut Budget,
) -> Result<FxHashMap<Owner, Vec<String>>, Diagnostic> {
    let mut stacks = FxHashMap::from_iter([(Owner::Method, vec!["ε".to_owned()])]);
    for &entry in &labeling.callers_first {
        let all = labeling.calls_of(entry).iter().flat_map(|call| {
            let below = stacks[&labeling.owner(call.pc)].iter();
            below.map(|stack| format!("{} · {stack}", call.resume + 1))
        });
        let shown: Vec<_> = all.take(STACKS_SHOWN + 1).collect();
        budget.spend(shown.iter().map(String::len).sum())?;
        stacks.insert(Owner::Subroutine(entry), shown);
    }
    Ok(stacks)
}

fn list(stacks: &[String]) -> String {
    let more = if stacks.len() > STACKS_SHOWN { ", …" } else { "" };
    stacks[..stacks.len().min(STACKS_SHOWN)].join(", ") + more
}

fn stack(core: &Core, frame: &Frame) -> String {
    let values = frame.stack.iter().rev().filter(|&&ty| ty != Slot::SecondHalf);
    let base = if frame.open { "Bottom" } else { "ε" };
    values.map(|&ty| slot(core, ty) + " · ").collect::<String>() + base
}

fn slot(core: &Core, slot: Slot) -> String {
    match slot {
        Slot::Bottom => "Bottom".to_owned(),
        Slot::Number(kind) => kind.to_string(),
        Slot::SecondHalf => "(half)".to_owned(),
        Slot::Null => "Null".to_owned(),
        Slot::Object(join) => core.classes.name(join, core.oracle.view(), type_name),
        Slot::Uninit(pc) => format!("(Uninit {} {})", core.class_of_uninit(slot), pc + 1),
        Slot::UninitThis => format!("(Uninit {} 0)", core.class.name),
        Slot::Address(entry) => format!("(Ret {})", entry + 1),
        Slot::Top => "Top".to_owned(),
    }
}

/// `(Array int)` for `int[]`.
pub(crate) fn type_name(ty: Type) -> String {
    ty.element().map_or_else(|| ty.to_string(), |element| format!("(Array {})", type_name(element)))
}
