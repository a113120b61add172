//! A run of one method, state by state.

use serde_json::{Value, json};

use super::{Answer, Choice, entry, problem, span};
use crate::check::{Entry, Index};
use crate::diagnostic::Verdict;
use crate::limits::{PLAYGROUND_FUEL, PLAYGROUND_STATES};
use crate::machine::{Argument, Machine, Outcome, Program};
use crate::report::Subject;
use crate::report::run::{Ending, Trace};

pub(super) fn states(index: &Index, at: Choice, words: &[String]) -> Answer {
    let hierarchy = entry(index, at.class)?.hierarchy();
    let inputs: Vec<_> = index.entries().map(Entry::read).collect();
    if inputs.iter().any(|input| input.verdict() == Verdict::Malformed) {
        return Err("a program with a syntax error cannot run".into());
    }
    let (class, method) = at.find(&inputs[at.class])?;
    let classes = inputs.iter().filter_map(|input| input.class.as_deref());
    let program = Program::new([class].into_iter().chain(classes), hierarchy);
    let arguments = Argument::parse_all(method, words)?;
    let mut machine = Machine::start(&program, class, method, &arguments, PLAYGROUND_FUEL)?;

    let (mut states, mut outcome) = (Vec::new(), None);
    let mut trace = Trace::default();
    while outcome.is_none() && states.len() < PLAYGROUND_STATES {
        states.push(state(&mut trace, &machine));
        outcome = machine.step(&mut ());
    }
    let is_whole = outcome.is_some();
    let outcome = outcome.unwrap_or_else(|| machine.run(&mut ()));
    let subject = Subject::class(super::SOURCE, machine.frame().class);
    Ok(json!({
        "states": states,
        "isWhole": is_whole,
        "ending": Ending::of(&machine, &outcome).text().trim_end(),
        "problem": if let Outcome::Stuck(why) = &outcome { problem(why, subject) } else { Value::Null },
    }))
}

fn state(trace: &mut Trace, machine: &Machine) -> Value {
    let (frame, mut state) = (machine.frame(), json!(trace.state(machine, None)));
    state["span"] = span(frame.code.source.as_ref().and_then(|source| source.span(frame.pc)));
    state
}
