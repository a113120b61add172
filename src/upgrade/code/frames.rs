//! The `StackMapTable` of code without subroutines, from the engine's bounds.

use rustc_hash::FxHashSet;

use super::choice::Chooser;
use crate::bytecode::{Class, Code, Frame, FrameType, Kind, Method, Pc, StackMap, Type};
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::hierarchy::Oracle;
use crate::infer::{self, LabelUsage, Usage};
use crate::limits::Budget;
use crate::types::{Need, Value};

/// Gives the method's code its frames. Every instruction of it is reached.
pub(super) fn add(
    class: &Class,
    method: &mut Method,
    oracle: &mut Oracle<'_>,
    budget: Budget,
) -> Result<(), Diagnostic> {
    let targets = method.code.as_ref().map(targets).unwrap_or_default();
    if targets.is_empty() {
        return Ok(());
    }
    let chooser = Chooser { view: oracle.view(), this: class.ty() };
    let mut map = StackMap::default();
    let mut previous: Vec<_> = FrameType::arguments(class, method).collect();
    infer::label_usage(
        class,
        method,
        oracle,
        budget,
        |&LabelUsage { start, ref locals, ref stack }| {
            if targets.contains(&start) {
                let mut locals = entries(chooser, locals, start)?;
                locals.truncate(
                    locals.iter().rposition(|&ty| ty != FrameType::Top).map_or(0, |last| last + 1),
                );
                map.push(Frame::after(&previous, start, &locals, &entries(chooser, stack, start)?));
                previous = locals;
            }
            Ok(())
        },
    )?;
    if let Some(code) = &mut method.code {
        code.stack_map = map;
    }
    Ok(())
}

fn targets(code: &Code) -> FxHashSet<Pc> {
    let jumps = code.instructions.iter().flat_map(|instruction| instruction.targets());
    jumps.chain(code.handlers.iter().map(|handler| handler.target)).collect()
}

/// A `long` or `double` is one entry, if both of its slots are whole.
fn entries(
    chooser: Chooser<'_>,
    mut slots: &[Usage],
    label: Pc,
) -> Result<Vec<FrameType>, Diagnostic> {
    let mut entries = Vec::with_capacity(slots.len());
    while let [slot, rest @ ..] = slots {
        let next = rest.first().map(|next| &next.arrivals[..]);
        let (entry, width) = match (&slot.arrivals[..], next) {
            ([Value::Number(Kind::Long)], Some([Value::Half(Kind::Long)])) => (FrameType::Long, 2),
            ([Value::Number(Kind::Double)], Some([Value::Half(Kind::Double)])) => {
                (FrameType::Double, 2)
            }
            _ => (entry(chooser, slot).ok_or_else(|| no_frame(chooser, slot, label))?, 1),
        };
        entries.push(entry);
        slots = &slots[width..];
    }
    Ok(entries)
}

fn entry(chooser: Chooser<'_>, slot: &Usage) -> Option<FrameType> {
    let is_object = |value: &Value| matches!(value, Value::Object(_) | Value::Null);
    Some(match slot.arrivals[..] {
        [Value::Number(Kind::Int)] => FrameType::Int,
        [Value::Number(Kind::Float)] => FrameType::Float,
        [Value::Null] => FrameType::Null,
        [Value::Uninitialized(new)] => FrameType::Uninitialized(new),
        [Value::UninitializedThis] => FrameType::UninitializedThis,
        [Value::Object(ty)]
        | [Value::Object(ty), Value::Null]
        | [Value::Null, Value::Object(ty)] => FrameType::Object(ty),
        // Nothing can read half of a number. Its demands come from where it was still whole.
        [Value::Number(Kind::Long | Kind::Double) | Value::Half(_)] => FrameType::Top,
        _ if slot.demands.is_empty() => FrameType::Top,
        _ if slot.arrivals.iter().all(is_object) => {
            FrameType::Object(chooser.between(&classes(slot), &slot.demands)?)
        }
        _ => return None,
    })
}

fn classes(slot: &Usage) -> Vec<Type> {
    let class = |value: &Value| if let Value::Object(ty) = *value { Some(ty) } else { None };
    slot.arrivals.iter().filter_map(class).collect()
}

#[cold]
fn no_frame(chooser: Chooser<'_>, slot: &Usage, label: Pc) -> Diagnostic {
    let listed = |names: Vec<String>| {
        names.iter().take(6).map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
    };
    let arrivals = classes(slot);
    let missing = chooser.missing(arrivals.iter().copied());
    if missing.is_empty() || arrivals.len() < 2 {
        let label_text = "each is fit for its use, but the JVM has no one type for them all";
        let error =
            Diagnostic::new(ErrorCode::NoFrame, "no frame can describe the values that meet here")
                .at(Place::Instruction(label), label_text);
        return slot
            .origins
            .iter()
            .fold(error, |error, origin| error.also(origin.place(), "one is made here"));
    }
    let demanded = slot.demands.iter().filter_map(|(need, _)| match need {
        Need::Subtype(ty) if *ty != Type::OBJECT => Some(ty.to_string()),
        _ => None,
    });
    let missing = listed(missing.iter().map(ToString::to_string).collect());
    Diagnostic::new(
        ErrorCode::FrameNeedsClass,
        format!("no safe frame can be written without {missing}"),
    )
    .at(
        Place::Instruction(label),
        format!("{} meet here", listed(arrivals.iter().map(Type::to_string).collect())),
    )
    .with_note(format!("the value is then used as {}", listed(demanded.collect())))
    .with_help("supply the classes with `--classpath`")
}
