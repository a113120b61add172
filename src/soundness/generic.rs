//! Polymorphic and higher-order programs that are accepted never get stuck.
//!
//! A program grows by one random method at a time, which is kept if the whole is still accepted.
//! The generator knows nothing of types, so it tries all that the rules must refuse.

use std::fmt::Write;

use super::{brief, budget};
use crate::bytecode::{Class, Method, Opcode};
use crate::generator::Dice;
use crate::hierarchy::{Header, Hierarchy, Oracle};
use crate::infer::{self, Rules};
use crate::machine::{Builtins, Machine, Observer, Outcome, Program, Typing};
use crate::syntax;

const TRIES: usize = 24;

/// Of methods with two parameters, after the receiver if there is one.
const SIGNATURES: [(&str, &str); 6] = [
    ("forall 'a, 'b.", "'a, 'b} [] => 'a"),
    ("forall 'a.", "'a, 'a} [] => 'a"),
    ("forall 'a <: A.", "'a, int} [] => 'a"),
    ("forall 'a, 'b.", "{'a} [] => 'b, 'a} [] => 'b"),
    ("forall 'a <: Object[], 'b.", "'a, 'b} [] => elem('a) | 'b"),
    ("", "int, A} [] => int"),
];

const LEAVES: [&str; 8] = [
    "iconst_0",
    "iconst_1",
    "fconst_1",
    "aconst_null",
    "new A",
    "new B",
    "iconst_1 anewarray B dup iconst_0 new B aastore",
    "getstatic(C, step)",
];

const USES: [&str; 9] = [
    "ineg",
    "fneg",
    "getfield(A, n)",
    "getfield(B, m)",
    "iconst_0 aaload",
    "arraylength",
    "dup putstatic(C, step)",
    "dup putstatic(C, kept)",
    "call(0)",
];

/// The text of one method.
struct Writer<'w> {
    dice: &'w mut Dice,
    /// The static methods `f0`, `f1`, ... that it may name. Each takes two values.
    callees: usize,
    labels: usize,
    blocks: String,
}

impl Writer<'_> {
    fn values(&mut self, count: usize, locals: usize, depth: usize) -> String {
        (0..count).map(|_| self.value(locals, depth) + " ").collect()
    }

    /// Code that pushes one value.
    fn value(&mut self, locals: usize, depth: usize) -> String {
        if depth == 0 || self.dice.percent(25) {
            return match locals > 0 && self.dice.percent(75) {
                true => format!("load {}", self.dice.below(locals)),
                false => self.dice.pick(&LEAVES).to_owned(),
            };
        }
        self.labels += 1;
        let (label, depth, count) = (self.labels, depth - 1, 1 + self.dice.below(2));
        let callee = self.dice.below(self.callees);
        match self.dice.below(10) {
            0 | 1 => self.values(1, locals, depth) + self.dice.pick(&USES),
            2 | 3 => self.values(2, locals, depth) + &format!("invokestatic(C, f{callee})"),
            4 => format!("new B {}invokevirtual(A, v)", self.values(2, locals, depth)),
            5 => {
                let [test, yes, no] = [0, depth, depth].map(|depth| self.value(locals, depth));
                format!("{test} ifeq N{label} {yes} goto E{label} N{label}: {no} E{label}: nop")
            }
            6 => self.code(count, locals, depth),
            _ => {
                let code = self.code(count, locals, depth);
                format!("{code} {}call({count})", self.values(count, locals, depth))
            }
        }
    }

    /// Code that most likely pushes code of `count` locals.
    fn code(&mut self, count: usize, locals: usize, depth: usize) -> String {
        self.labels += 1;
        let label = self.labels;
        match (self.dice.below(3), count) {
            (0, _) => self.value(locals, 0),
            (1, 2) => format!("method(C, f{})", self.dice.below(self.callees)),
            (1, _) => self.code(2, locals, depth) + " " + &self.value(locals, 0) + " bind(1, 2)",
            _ => {
                let body = self.value(count, depth);
                writeln!(self.blocks, "B{label}: {body} vreturn").unwrap();
                format!("block(B{label}, {count})")
            }
        }
    }
}

fn body(dice: &mut Dice, callees: usize, locals: usize, ending: &str) -> String {
    let depth = 1 + dice.below(3);
    let mut writer = Writer { dice, callees, labels: 0, blocks: String::new() };
    let value = writer.value(locals, depth);
    format!("{{ {value} {ending}\n{} }}\n", writer.blocks)
}

fn heading(dice: &mut Dice, name: &str, receiver: &str) -> String {
    let (binders, rest) = dice.pick(&SIGNATURES);
    match dice.percent(30) {
        true => format!("{name}: {binders} {{{receiver}{rest} "),
        false => format!("{name}(x, y) "),
    }
}

#[derive(Clone)]
struct Draft {
    /// `v` in `A`, and in `B`.
    virtuals: [String; 2],
    statics: Vec<String>,
    mains: Vec<String>,
}

impl Draft {
    fn changed(&self, dice: &mut Dice, adds_main: bool) -> Self {
        let (mut next, callees) = (self.clone(), self.statics.len());
        if adds_main {
            let ending = format!("{} pop return", dice.pick(&USES[..6]));
            let ending = if dice.percent(60) { &ending } else { "pop return" };
            let body = body(dice, callees, 0, ending);
            next.mains.push(format!("static void main{}() {body}", self.mains.len()));
        } else if dice.percent(30) {
            let index = dice.below(2);
            next.virtuals[index] = heading(dice, "v", "A, ") + &body(dice, callees, 3, "vreturn");
        } else {
            // Replacing an old method makes circles of calls.
            let index = if dice.percent(70) { callees } else { dice.below(callees) };
            next.statics.resize(callees.max(index + 1), String::new());
            let heading = heading(dice, &format!("static f{index}"), "");
            next.statics[index] = heading + &body(dice, next.statics.len(), 2, "vreturn");
        }
        next
    }

    fn text(&self) -> String {
        let ([a, b], statics, mains) = (&self.virtuals, self.statics.concat(), self.mains.concat());
        format!(
            "class A {{ int n; {a} }}\nclass B extends A {{ int m; {b} }}\n\
             class C {{ static A kept; static step: {{int}} [] => int;\n{statics}{mains} }}"
        )
    }
}

/// What the runs have met, which shows that the property is not empty.
#[derive(Debug, Default)]
struct Tally {
    accepted: usize,
    refused: usize,
    runs: usize,
    calls: usize,
    fits: usize,
}

struct Watch<'w> {
    typings: &'w [(&'w Method, Typing)],
    tally: &'w mut Tally,
    text: &'w str,
}

impl Observer<'_> for Watch<'_> {
    fn state(&mut self, machine: &Machine) {
        let frame = machine.frame();
        self.tally.calls += usize::from(frame.code[frame.pc].opcode == Opcode::Call);
        for (_, typing) in self.typings.iter().filter(|it| std::ptr::eq(it.0, frame.method)) {
            let fit =
                typing.hold(machine).unwrap_or_else(|it| panic!("{}\n{}", brief(&it), self.text));
            self.tally.fits += usize::from(fit.is_some());
        }
    }
}

/// Runs each `main` if the program is accepted, and says whether it was.
fn try_out(text: &str, tally: &mut Tally) -> bool {
    let classes: Vec<Class> = syntax::classes(text);
    let mut hierarchy = Hierarchy::new(vec![Box::new(Builtins) as Box<_>]);
    classes.iter().for_each(|class| hierarchy.add_input(Header::of(class)));
    let mut typings = Vec::new();
    for class in &classes {
        let mut oracle = Oracle::new(Some(&hierarchy), hierarchy.header(class.name).unwrap());
        for method in class.methods.iter().rev() {
            match infer::infer(Rules::Polymorphic, class, method, &mut oracle, budget()) {
                Ok(labels) => typings.push((method, Typing::new(&labels))),
                Err(_) => return false,
            }
        }
    }
    let (program, class) = (Program::new(&classes, &hierarchy), &classes[2]);
    for main in class.methods.iter().filter(|it| it.name.as_str().starts_with("main")) {
        tally.runs += 1;
        let mut machine = Machine::start(&program, class, main, &[], 1000).unwrap();
        match machine.run(&mut Watch { typings: &typings, tally, text }) {
            Outcome::Stuck(reason) => panic!("{} in `{}` of\n{text}", brief(&reason), main.name),
            Outcome::Missing(what) => panic!("{what} is missing from\n{text}"),
            _ => {}
        }
    }
    true
}

fn explore(seeds: std::ops::Range<u64>) {
    let mut tally = Tally::default();
    for seed in seeds {
        let mut dice = Dice::new(seed);
        let mut draft = Draft {
            virtuals: ["v(x, y) { load 1 vreturn }".to_owned(), String::new()],
            statics: vec!["static f0(f, x) { load 0 load 1 call(1) vreturn }\n".to_owned()],
            mains: Vec::new(),
        };
        for attempt in 0..TRIES {
            let next = draft.changed(&mut dice, attempt >= TRIES / 2);
            let is_accepted = try_out(&next.text(), &mut tally);
            *if is_accepted { &mut tally.accepted } else { &mut tally.refused } += 1;
            draft = if is_accepted { next } else { draft };
        }
    }
    println!("{tally:?}");
    let Tally { accepted, refused, runs, calls, fits } = tally;
    assert!(accepted > refused / 5 && refused > accepted / 5, "{tally:?}");
    assert!(calls > runs / 10 && fits > runs, "{tally:?}");
}

#[test]
fn accepted_programs_never_get_stuck() {
    explore(0..25);
}

#[test]
#[ignore = "a long run"]
fn a_long_run_of_programs() {
    explore(1000..2000);
}
