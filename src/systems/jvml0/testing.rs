//! Random programs of JVML0, and every way that one can run.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use rustc_hash::FxHashSet;

use crate::bytecode::{Class, Flow, Method, Opcode};
use crate::diagnostic::Diagnostic;
use crate::hierarchy::{Header, Oracle};
use crate::limits::{Budget, Limits};
use crate::systems::stata_abadi::{End, Machine, Semantics, State, Value};

/// Phrases that seldom spoil a program, and phrases that often do.
///
/// `$x` and `$y` are any variables, and `$r` is the one for the routine's return address. `$L` is a
/// subroutine and `$c` its variable. `$S` is the routine itself, and `$B` its last phrase.
type Phrases = [&'static [&'static str]; 2];

const PROLOGUES: Phrases = [&["store $r"], &["store $x", "dup store $x store $r", "pop", ""]];
const BODIES: Phrases = [
    &[
        "push0 store $c jsr $L",
        "load $r push0 store $c jsr $L store $r",
        "push0 store 0",
        "new C astore 0",
        "load $x pop",
        "push0 if $B",
    ],
    &[
        "jsr $L",
        "load $x jsr $L store $y",
        "push0 jsr $L inc pop",
        "push0 if $B load $r push0 store $r jsr $S store $r",
        "load $r store $x",
        "push0 store $x",
        "load $x store $y",
        "load $x inc pop",
        "aload $x pop",
        "push0 if $L",
        "inc",
        "pop",
        "load $x",
        "swap",
    ],
];
const EPILOGUES: Phrases = [&["ret $r"], &["ret $x", "store $r ret $r", "halt", "goto $B"]];

/// How many states of one program are explored. A recursion has no end of them.
const STATES: usize = 300;

/// A program of one method.
pub(in crate::systems) struct Sample {
    pub(in crate::systems) text: String,
    pub(in crate::systems) class: Class,
}

impl Sample {
    pub(in crate::systems) fn new(body: &str) -> Self {
        let text = format!("class C {{ static void main() {{\n{body}}} }}");
        Self { class: crate::syntax::classes(&text).remove(0), text }
    }

    pub(in crate::systems) fn method(&self) -> &Method {
        &self.class.methods[0]
    }

    /// Calls a function with the signature of a system's `check`.
    pub(in crate::systems) fn judge<T>(
        &self,
        system: impl FnOnce(&Class, &Method, &mut Oracle, Budget) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        let header = Header::of(&self.class);
        let budget = Limits::default().budget();
        system(&self.class, self.method(), &mut Oracle::new(None, &header), budget)
    }

    pub(in crate::systems) fn machine(&self, semantics: Semantics) -> Machine<'_> {
        Machine::new(&self.class, self.method(), semantics).unwrap()
    }

    /// The states that the program reaches when every test goes both ways. None may be stuck.
    pub(in crate::systems) fn explore(&self, semantics: Semantics) -> Vec<State> {
        let machine = self.machine(semantics);
        let mut reached = vec![machine.start(&[])];
        let mut seen = FxHashSet::default();
        for index in 0..STATES {
            let Some(state) = reached.get(index).cloned() else { break };
            for test in [0, 1] {
                let mut next = state.clone();
                if self.opcode(&state).flow() == Flow::Branch
                    && let Some(Value::Int(top)) = next.stack.last_mut()
                {
                    *top = test;
                }
                match machine.step(&mut next) {
                    Ok(()) => reached.extend(seen.insert(next.clone()).then_some(next)),
                    Err(End::Returned(_)) => {}
                    Err(end) => panic!("{end:?} at {state:?} in\n{}", self.text),
                }
            }
        }
        reached
    }

    pub(in crate::systems) fn opcode(&self, state: &State) -> Opcode {
        self.method().code.as_ref().unwrap()[state.pc].opcode
    }
}

/// The same programs on every run. `JVML0_SAMPLES` says how many.
pub(in crate::systems) fn samples() -> impl Iterator<Item = Sample> {
    let count = std::env::var("JVML0_SAMPLES").map_or(1500, |count| count.parse().unwrap());
    let dice = || any::<[u8; 5]>();
    let programs = (0..160_u8, vec((dice(), vec(dice(), 0..4), dice()), 2..5));
    let mut runner = TestRunner::deterministic();
    (0..count).map(move |_| {
        let (risk, routines) = programs.new_tree(&mut runner).unwrap().current();
        let mut text = String::new();
        for (index, (prologue, body, epilogue)) in routines.iter().enumerate() {
            let writer = Writer { index, routines: routines.len(), risk };
            let body: String = body.iter().map(|&dice| writer.phrase(BODIES, dice)).collect();
            text += &if index == 0 {
                let last = writer.phrase(BODIES, *epilogue);
                format!("{body}push0 store 1 jsr L1 B0: {last}halt\n")
            } else {
                let first = writer.phrase(PROLOGUES, *prologue);
                format!(
                    "L{index}: {first}{body}B{index}: {}\n",
                    writer.phrase(EPILOGUES, *epilogue)
                )
            };
        }
        Sample::new(&text)
    })
}

/// Writes one of a program's routines. The first is the top level.
struct Writer {
    index: usize,
    routines: usize,
    /// The chance, out of 256, of a phrase that often spoils a program.
    risk: u8,
}

impl Writer {
    /// Only a risky phrase may call an earlier routine, and so recurse.
    fn phrase(&self, phrases: Phrases, [luck, dice @ ..]: [u8; 5]) -> String {
        let Self { index, routines, risk } = *self;
        let [choice, x, y, callee] = dice.map(usize::from);
        let choices = phrases[usize::from(luck < risk)];
        let phrase = choices[choice % choices.len()];
        let first = if luck < risk { 1 } else { index + 1 };
        if first == routines && phrase.contains("$L") {
            return String::new();
        }
        let callee = first + callee % (routines - first).max(1);
        let text = phrase
            .replace("$x", &(x % routines).to_string())
            .replace("$y", &(y % routines).to_string())
            .replace("$r", &index.to_string())
            .replace("$c", &callee.to_string())
            .replace("$L", &format!("L{callee}"))
            .replace("$S", &format!("L{}", index.max(1)))
            .replace("$B", &format!("B{index}"));
        text + " "
    }
}
