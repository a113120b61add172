//! What is proved never fails in the machine.

use std::cell::Cell;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::TestRunner;

use super::{Analysis, Check, Locks, Stage, analyze};
use crate::bytecode::{Class, Constant, Method, Name, Pc, Type};
use crate::generator::{Profile, Samples, assert_all};
use crate::hierarchy::{Header, Hierarchy, Oracle};
use crate::infer::{self, Rules};
use crate::limits::Limits;
use crate::machine::{self, Argument, Builtins, Location, Machine, Observer, Program};
use crate::syntax;

/// Holds the runs of one method against what was proved of it.
struct Witness<'p> {
    method: &'p Method,
    analysis: Analysis,
    has_started: bool,
    /// How many checks that were called safe have been made.
    confirmed: usize,
    broken: Option<String>,
}

impl<'p> Witness<'p> {
    /// `None` for a method that has no typing.
    fn of(
        program: &Program,
        class: &Class,
        method: &'p Method,
        mut oracle: Oracle,
    ) -> Option<Self> {
        let budget = Limits::default().budget();
        infer::check(Rules::Polymorphic, class, method, &mut oracle, budget).ok()?;
        let code = method.code.as_ref()?;
        let stage = Stage::new(class, program);
        let (analysis, _) = analyze(&stage, method, code, oracle.view(), budget, false).unwrap();
        Some(Self { method, analysis, has_started: false, confirmed: 0, broken: None })
    }

    fn watch(&mut self, mut machine: Machine) -> Result<(), String> {
        self.has_started = false;
        machine.run(self);
        self.broken.take().map_or(Ok(()), Err)
    }

    fn observe(&mut self, pc: Pc, check: Check, passed: bool) {
        let site = self.analysis.sites.iter().find(|site| (site.pc, site.check) == (pc, check));
        match site {
            None => self.broken = Some(format!("{check:?} at {pc} is not listed")),
            Some(site) if !site.safe => {}
            Some(_) if passed => self.confirmed += 1,
            Some(_) => self.broken = Some(format!("{check:?} at {pc} is safe, and fails")),
        }
    }
}

impl Observer<'_> for Witness<'_> {
    fn state(&mut self, machine: &Machine) {
        let frame = machine.frame();
        self.has_started |= std::ptr::eq(frame.method, self.method) && frame.pc > 0;
        if let Some(caller) = machine.callers().next()
            && self.has_started
            && frame.method.name == Name::CLINIT
            && std::ptr::eq(caller.method, self.method)
        {
            self.observe(caller.pc, Check::ClassInitialization, false);
        }
    }

    fn check(&mut self, location: Location, check: machine::Check, passed: bool) {
        let check = match check {
            _ if !std::ptr::eq(location.method, self.method) => return,
            machine::Check::NotNull => Check::Null,
            machine::Check::Bounds => Check::Bounds,
            machine::Check::Cast => Check::Cast,
            machine::Check::ArrayStore => Check::ArrayStore,
            machine::Check::Monitor if !passed && self.analysis.locks == Some(Locks::Balanced) => {
                return self.broken = Some(format!("balanced locks fail at {}", location.pc));
            }
            _ => return,
        };
        self.observe(location.pc, check, passed);
    }
}

#[test]
fn nothing_proved_fails_in_generated_methods() {
    let confirmed = Cell::new(0);
    assert_all(Samples(&[Profile::Calculus, Profile::Jvm]), 500, |sample| {
        let program = sample.program();
        let Some(mut witness) =
            Witness::of(&program, &sample.class, sample.method(), sample.oracle())
        else {
            return Ok(());
        };
        (0..8).try_for_each(|choice| witness.watch(sample.start(&program, choice)))?;
        confirmed.set(confirmed.get() + witness.confirmed);
        Ok(())
    });
    println!("{} safe checks were made", confirmed.get());
    assert!(confirmed.get() > 100);
}

const CLASSES: &str = "
    interface I {}
    class A implements I { int f; static int s; static void <clinit>() { return } }
    class B extends A { static int t; static void <clinit>() { return } }
    final class F {}";

/// Statements over locals of fixed types, so that any sequence of them has a typing. The locals
/// are two `int`s, two `int[]`s, an `Object` and an `A[]`. `@` stands for some label, `#` for a
/// number, `i` for a local with an `int`, and `a` for one with an `int[]`.
const STATEMENTS: &[&str] = &[
    "iconst # istore i",
    "iinc i , 1",
    "iinc i , -1",
    "iload i iconst # % istore i",
    "iload i iload i % istore i",
    "aload a arraylength iconst # % istore i",
    "aload a arraylength istore i",
    "iload i iflt @",
    "iload i iconst # ? @",
    "iload i iload i ? @",
    "iload i aload a arraylength ? @",
    "iload i iflt @ iload 0 aload 2 arraylength if_icmpge @",
    "iload i lookupswitch(0: @ , 1: @ , default: @ )",
    "aload a iload i iaload pop",
    "aload a iload i iaload pop",
    "aload a iconst # iaload pop",
    "aload a iload i iconst # % iaload pop",
    "iload i iconst 3 iand newarray int astore a",
    "iconst 2 newarray int astore a",
    "aload a astore a",
    "aconst_null astore a",
    "aload a ifnull @",
    "aload a aload a if_acmpeq @",
    "new & astore 4",
    "aload a astore 4",
    "aload 4 instanceof & ifeq @",
    "aload 4 checkcast & pop",
    "aload 4 checkcast I pop",
    "aload 5 iconst 0 aaload astore 4",
    "iconst 1 anewarray A astore 5",
    "iconst 1 anewarray B astore 5",
    "aload 5 iconst 0 aload 4 aastore",
    "getstatic(B, s) pop",
    "getstatic(B, t) pop",
    "aload a monitorenter",
    "aload a monitorexit",
    "aload a dup monitorenter iload i iconst # % istore i monitorexit",
    "aload 2 monitorenter jsr Sub aload 2 monitorexit",
    "jsr Sub",
    "goto @",
];

const NUMBERS: &[i32] = &[0, 0, 1, 1, 2, 3, -1, -2, 31, i32::MAX, i32::MIN];
const LENGTH: usize = 10;

/// Fills in a statement. Each gap takes the next of `choices`.
fn fill(statement: &str, choices: &[usize]) -> String {
    let mut choices = choices.iter().copied().cycle();
    let words = statement.split(' ').map(|word| {
        let choice = choices.next().unwrap();
        let one_of = |words: &[&str]| words[choice % words.len()].to_owned();
        match word {
            "@" => format!("L{}", choice % LENGTH),
            "#" => NUMBERS[choice % NUMBERS.len()].to_string(),
            "i" => one_of(&["0", "0", "1"]),
            "a" => one_of(&["2", "2", "3"]),
            "&" => one_of(&["A", "B", "F"]),
            "?" => "if_icmp".to_owned() + &one_of(&["eq", "ne", "lt", "le", "gt", "ge"]),
            "%" => {
                one_of(&["iadd", "iadd", "isub", "isub", "iand", "irem", "idiv", "ishr", "iushr"])
            }
            _ => word.to_owned(),
        }
    });
    words.collect::<Vec<_>>().join(" ")
}

/// Methods that are dense with what the analyses reason about.
fn programs() -> impl Strategy<Value = String> {
    let statement = || (select(STATEMENTS), any::<[u8; 16]>());
    let filled = |(text, choices): (&str, [u8; 16])| fill(text, &choices.map(usize::from));
    let body = prop::collection::vec(statement().prop_map(filled), LENGTH);
    let callee = statement().prop_filter("it must not recurse", |(text, _)| !text.contains("jsr"));
    (body, callee.prop_map(filled), 0..LENGTH, 0..LENGTH).prop_map(
        |(body, callee, start, resume)| {
            let lines = body.iter().enumerate().map(|(index, line)| format!("L{index}: {line}\n"));
            format!(
                "class C {{ static void f(int, int, int[], int[], Object, A[]) {{
                nop {} End: return
                Sub: astore 6 {callee} ret 6
                Catch: pop goto L{resume}
                .catch any from L{start} to End using Catch
            }} }}",
                lines.collect::<String>()
            )
        },
    )
}

fn arguments() -> impl Strategy<Value = Vec<Argument>> {
    let null = || Argument::Constant(Constant::Null);
    let class = |name| Type::class(Name::new(name));
    let array = |of: Type, items| Argument::Array(of.array().unwrap(), items);
    let int = |value| Argument::Constant(Constant::Int(value));
    let ints = (0..4).map(|length| array(Type::INT, vec![int(0); length])).chain([null()]);
    let ints: Vec<_> = ints.collect();
    let numbers: Vec<_> = NUMBERS.iter().copied().map(int).collect();
    let objects = ["A", "B", "F"].map(|name| Argument::Object(class(name))).to_vec();
    let arrays = ["A", "B"].map(|name| array(class(name), vec![Argument::Object(class(name))]));
    [numbers.clone(), numbers, ints.clone(), ints, objects, arrays.to_vec()].map(select).to_vec()
}

#[test]
fn nothing_proved_fails_in_methods_full_of_checks() {
    let (confirmed, balanced) = (Cell::new(0), Cell::new(0));
    let mut runner = TestRunner::deterministic();
    let cases = (programs(), prop::collection::vec(arguments(), 12));
    let outcome = runner.run(&cases, |(text, runs)| {
        let classes = syntax::classes(&format!("{CLASSES} {text}"));
        let mut hierarchy = Hierarchy::new(vec![Box::new(Builtins) as Box<_>]);
        classes.iter().for_each(|class| hierarchy.add_input(Header::of(class)));
        let class = classes.last().unwrap();
        let oracle = Oracle::new(Some(&hierarchy), hierarchy.header(class.name).unwrap());
        let program = Program::new(&classes, &hierarchy);
        let mut witness =
            Witness::of(&program, class, &class.methods[0], oracle).expect("it has a typing");
        for arguments in runs {
            let machine = Machine::start(&program, class, witness.method, &arguments, 300);
            witness.watch(machine.unwrap()).map_err(TestCaseError::fail)?;
        }
        confirmed.set(confirmed.get() + witness.confirmed);
        balanced.set(balanced.get() + u32::from(witness.analysis.locks == Some(Locks::Balanced)));
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
    println!("{} safe checks were made", confirmed.get());
    let cases = runner.config().cases;
    assert!(confirmed.get() > cases as usize && balanced.get() > cases / 10);
}
