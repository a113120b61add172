//! The extended type information of Freund and Mitchell's Figure 34. Addresses count from 1.

use super::Site;
use super::interval::Interval;
use super::state::State;
use super::transfer::Transfer;
use super::value::{Id, Sort, Value};
use crate::bytecode::{Kind, Type};
use crate::diagnostic::Diagnostic;
use crate::systems::freund_mitchell::type_name;
use crate::systems::{Table, numbered};

pub(super) fn table(
    transfer: &mut Transfer,
    states: &[Option<State>],
    sites: &[Site],
) -> Result<Table, Diagnostic> {
    let code = transfer.code;
    let mut table = Table::new("", &["i", "P[i]", "Checks", "S"]);
    table.columns.extend((0..code.max_locals).map(|local| format!("F[{local}]")));
    for (pc, state) in (0..).zip(states) {
        let own = sites[sites.partition_point(|site| site.pc < pc)..].iter();
        let checks: Vec<_> = own.take_while(|site| site.pc == pc).map(verdict).collect();
        let mut row = vec![(pc + 1).to_string(), numbered(code, pc, 1), checks.join(", ")];
        match state {
            Some(state) => {
                row.push(stack(state));
                row.extend(state.locals.iter().map(|&id| value(state, id)));
            }
            None => row.push("Bottom".to_owned()),
        }
        table.push(row, &mut transfer.budget)?;
    }
    Ok(table)
}

fn verdict(site: &Site) -> String {
    format!("{} {}", site.check.name(), if site.safe { "safe" } else { "undecided" })
}

/// A subscript names a local that has the same value.
fn stack(state: &State) -> String {
    let subscript =
        |digit: u8| ['₀', '₁', '₂', '₃', '₄', '₅', '₆', '₇', '₈', '₉'][usize::from(digit - b'0')];
    let entry = |&id: &Id| {
        let local = local_of(state, id).map(|local| local.to_string()).unwrap_or_default();
        format!("{}{} · ", value(state, id), local.bytes().map(subscript).collect::<String>())
    };
    let values = state.stack.iter().rev().filter(|&&id| state.values[id].sort != Sort::Half);
    values.map(entry).collect::<String>() + "ε"
}

fn local_of(state: &State, id: Id) -> Option<usize> {
    state.locals.iter().position(|&other| other == id)
}

fn value(state: &State, id: Id) -> String {
    match state.values[id].sort {
        Sort::Of(Kind::Int) => range(state, id),
        Sort::Of(Kind::Reference) => reference(&state.values[id]),
        Sort::Of(kind) => kind.to_string(),
        Sort::Half => "(half)".to_owned(),
        Sort::Address(resume) => format!("(Address {})", resume + 1),
        Sort::Unusable => "Top".to_owned(),
    }
}

/// A `+` says that it is not `null`.
fn reference(value: &Value) -> String {
    if value.is_null() {
        return "Null".to_owned();
    }
    let mark = if value.is_nonzero() { "+" } else { "" };
    let name = |ty: &Type| match ty.element() {
        Some(element) => format!("(Array{mark} {})", type_name(element)),
        None => format!("{ty}{mark}"),
    };
    let bounds = if value.bounds.is_empty() { &[Type::OBJECT] } else { value.bounds.as_slice() };
    bounds.iter().map(name).collect::<Vec<_>>().join(" & ")
}

/// `l(x)` is the length of the array in local `x`.
fn range(state: &State, id: Id) -> String {
    let range = state.range(id);
    let offsets = state.values[id].offsets.iter().filter(|_| !range.is_point());
    let named =
        || offsets.clone().filter_map(|&(array, by)| Some((array, local_of(state, array)?, by)));
    let length = |local: usize, plus: i64| match plus {
        0 => format!("l({local})"),
        _ => format!("l({local}){plus:+}"),
    };
    if let Some((_, local, by)) = named().find(|(.., by)| by.is_point()) {
        return format!("(Range {0} {0})", length(local, by.low));
    }
    let number = |end: i64, extreme: i64, word: &str| {
        if end == extreme { word.to_owned() } else { end.to_string() }
    };
    let below = named().find(|&(array, _, by)| by.high < (range - state.range(array)).high);
    let high = match below {
        Some((_, local, by)) => length(local, by.high),
        None if range == Interval::INT => return "int".to_owned(),
        None => number(range.high, Interval::INT.high, "max"),
    };
    format!("(Range {} {high})", number(range.low, Interval::INT.low, "min"))
}
