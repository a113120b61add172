use std::collections::HashMap;

use super::*;
use crate::bytecode::{Effect, Kind, Opcode};
use crate::hierarchy::{Header, Hierarchy};
use crate::infer::{self, Rules};
use crate::limits::Limits;
use crate::{hierarchy, syntax};

const CLASSES: &str = "
    interface I { int size(); }
    abstract class Shape implements I {}
    class Blank implements I {}
    class A { int n; A() { aload_0 invokespecial(Object, <init>, ()V) return } }
    class B extends A {
      B() { aload_0 invokespecial(A, <init>, ()V) return }
      B(int) { aconst_null athrow }
    }";

/// Gives `test` the machine at the start of the last of `members`, in a class that extends `A`.
fn with_machine<T>(
    members: &str,
    words: &[&str],
    test: impl FnOnce(Machine, &Hierarchy) -> T,
) -> T {
    let classes = syntax::classes(&format!("{CLASSES} class C extends A {{ int own; {members} }}"));
    let mut hierarchy = Hierarchy::new(vec![Box::new(Builtins) as Box<_>]);
    classes.iter().for_each(|class| hierarchy.add_input(Header::of(class)));
    let program = Program::new(&classes, &hierarchy);
    let class = classes.last().unwrap();
    let method = class.methods.last().unwrap();
    let words: Vec<_> = words.iter().map(|&word| word.to_owned()).collect();
    let arguments = Argument::parse_all(method, &words).unwrap();
    test(Machine::start(&program, class, method, &arguments, 10_000).unwrap(), &hierarchy)
}

fn finish(mut machine: Machine) -> String {
    match machine.run(&mut ()) {
        Outcome::Returned(Some(value)) => format!("{value:?}"),
        Outcome::Threw(exception) => machine.heap.type_of(exception).to_string(),
        Outcome::Stuck(reason) => format!("{:?}", reason.code),
        outcome => format!("{outcome:?}"),
    }
}

/// Each line is an outcome and the members of `C`. A line that starts with `|` continues one.
fn assert_outcomes(table: &str) {
    for line in table.replace("\n        |", "").trim().lines() {
        let (expected, members) = line.trim().split_once(' ').unwrap();
        assert_eq!(with_machine(members, &[], |machine, _| finish(machine)), expected, "{members}");
    }
}

#[test]
fn whatever_a_verifier_must_prevent_is_stuck() {
    assert_outcomes(
        "
        TypeMismatch void f() { fconst_0 ineg return }
        TypeMismatch void f() { iconst_0 astore_1 return }
        TypeMismatch void f() { aload_0 athrow }
        TypeMismatch void f() { aload_0 arraylength return }
        TypeMismatch void f() { iconst_1 newarray int iconst_0 baload return }
        TypeMismatch void f() { iconst_1 newarray int iconst_0 aaload return }
        TypeMismatch void f() { new Blank getfield(A, n) return }
        TypeMismatch B f() { aload_0 areturn }
        TypeMismatch static void g(B) { return } void f() { aload_0 invokestatic(C, g) return }
        TypeMismatch void f() { new Blank invokespecial(Object, hashCode, ()I) return }
        TypeMismatch void f() { ret 0 }
        TypeMismatch void f() { jsr S S: astore_1 aload_1 return }
        UnusableLocal void f() { iload_1 return }
        UnusableLocal void f() { iinc 1, 1 return }
        SplitValue void f() { lconst_0 pop return }
        SplitValue void f() { lconst_0 iconst_0 pop2 return }
        SplitValue void f() { lconst_0 store 1 return }
        SplitValue void f() { lconst_0 lstore_1 iload_2 return }
        SplitValue void f() { lconst_0 lstore_1 iconst_0 istore_2 lload_1 return }
        Uninitialized void f() { new A getfield(A, n) return }
        Uninitialized void f() { new A checkcast A return }
        Uninitialized Object f() { new A areturn }
        Uninitialized C() { aload_0 iconst_0 putfield(A, n) return }
        Uninitialized void f() { aconst_null astore_1 L: aload_1 astore_2 new A astore_1
        | aload_2 ifnull L aload_1 invokespecial(A, <init>) aload_2 getfield(A, n) return }
        BadConstruction void f() { new A dup invokespecial(A, <init>) invokespecial(A, <init>) return }
        BadConstruction void f() { new B invokespecial(A, <init>) return }
        BadConstruction C() { aload_0 invokespecial(Object, <init>, ()V) return }
        BadConstruction void f() { .catch any from T to H using H new B astore_1 T: aload_1 iconst_0
        | invokespecial(B, <init>, (I)V) H: aload_1 invokespecial(B, <init>, ()V) return }
        UnfinishedConstructor C() { return }
        UnfinishedConstructor C() { new A invokespecial(A, <init>) return }
        StaleAddress void f() { jsr S ret 1 S: astore_1 ret 1 }
        StaleAddress void f() { jsr S ret 2 S: astore_1 jsr T return T: astore_2 ret 1 }
        StackUnderflow void f() { iconst_0 iadd return }
        StackUnderflow void f() { iconst_0 swap return }
        StackLimit void f() { .limit stack 1 lconst_0 return }
        StackLimit void f() { .limit stack 1 iconst_0 dup return }
        LocalLimit void f() { .limit locals 2 lconst_0 lstore_1 return }
        LocalLimit void f() { .limit locals 0 return }
        WrongReturn int f() { return }
        FallsOffEnd void f() { nop }
        BadOperand void f() { aload_0 invokespecial(B, hashCode, ()I) return }
        ",
    );
}

#[test]
fn what_the_jvm_checks_at_run_time_throws() {
    assert_outcomes(
        "
        java.lang.IncompatibleClassChangeError int f() { aload_0 invokeinterface(I, size) ireturn }
        java.lang.IncompatibleClassChangeError int f() { getstatic(A, n) ireturn }
        java.lang.AbstractMethodError int f() { new Blank invokeinterface(I, size) ireturn }
        java.lang.InstantiationError void f() { new Shape return }
        NullPointerException void f() { aconst_null athrow }
        IllegalMonitorStateException void f() { aload_0 monitorexit return }
        IllegalMonitorStateException void f() { aload_0 monitorenter return }
        IllegalMonitorStateException void f() { aload_0 monitorenter aconst_null athrow }
        IllegalMonitorStateException synchronized void f() { aload_0 monitorexit return }
        java.lang.ExceptionInInitializerError static void <clinit>() { aconst_null athrow }
        | static void f() { .catch any from T to H using H T: nop H: return }
        ",
    );
}

#[test]
fn odd_but_safe_code_runs() {
    assert_outcomes(
        "
        Returned(None) C() { aload_0 iconst_1 putfield(C, own) aload_0 invokespecial(A, <init>) return }
        Returned(None) void f() { new A dup monitorenter dup monitorexit ifnull L L: return }
        Returned(None) void f() { jsr S return S: astore_1 jsr T aconst_null athrow T: pop ret 1 }
        OutOfFuel void f() { iconst_1 jsr S return S: astore_1 ifeq R iconst_0 jsr S R: ret 1 }
        Object(Reference(0)) I f() { aload_0 areturn }
        Int(2) void f() { load 5 store 4 push0 inc dup if L halt L: inc halt }
        Int(0) boolean f() { iconst_2 ireturn }
        Int(-1) static byte b; int f() { sipush 255 putstatic(C, b) getstatic(C, b) ireturn }
        Long(7) static final long K = 7; long f() { getstatic(C, K) lreturn }
        Long(1) long f() { lconst_1 iconst_0 dup_x2 pop dup2_x1 pop2 pop lreturn }
        ",
    );
}

#[test]
fn a_snapshot_is_not_changed_by_later_steps() {
    let count = "int f() { L: aload_0 dup getfield(C, own) inc dup_x1 putfield(C, own)
                 iconst_3 if_icmplt L aload_0 getfield(C, own) ireturn }";
    with_machine(count, &[], |mut machine, _| {
        let mut snapshots = vec![machine.clone()];
        while machine.step(&mut ()).is_none() {
            snapshots.push(machine.clone());
        }
        assert_eq!(snapshots.len(), 27);
        snapshots.into_iter().for_each(|snapshot| assert_eq!(finish(snapshot), "Int(3)"));
    });
}

#[test]
fn a_stuck_machine_keeps_its_operands() {
    with_machine("void f() { aconst_null lconst_1 ladd return }", &[], |mut machine, _| {
        assert!(matches!(machine.run(&mut ()), Outcome::Stuck(_)));
        assert_eq!(machine.frame.stack().collect::<Vec<_>>(), [Value::Long(1), Value::Null]);
    });
}

impl Observer<'_> for Vec<(u32, Check, bool)> {
    fn check(&mut self, location: Location, check: Check, passed: bool) {
        self.push((location.pc, check, passed));
    }
}

#[test]
fn an_observer_sees_each_check_pass_or_fail() {
    let mut seen = Vec::new();
    let method = "int f() { iconst_1 newarray int iconst_1 iaload ireturn }";
    with_machine(method, &[], |mut machine, _| machine.run(&mut seen));
    let expected = [(1, Check::Length, true), (3, Check::NotNull, true), (3, Check::Bounds, false)];
    assert_eq!(seen, expected);
}

/// The check can fail: each method is run against the types of another.
#[test]
fn a_state_that_lacks_its_type_is_noticed() {
    let method = |first: &str, operation: &str| {
        format!("void f() {{ {first} jsr S return S: astore_1 {operation} pop ret 1 }}")
    };
    let typing = with_machine(&method("aload_0", "getfield(A, n)"), &[], |machine, hierarchy| {
        let Location { class, method, .. } = machine.frame.location();
        let header = Header::of(class);
        let mut oracle = hierarchy::Oracle::new(Some(hierarchy), &header);
        let budget = Limits::default().budget();
        Typing::new(&infer::infer(Rules::Polymorphic, class, method, &mut oracle, budget).unwrap())
    });
    for (first, fits) in
        [("aconst_null", true), ("new Blank", false), ("iconst_0", false), ("nop", false)]
    {
        with_machine(&method(first, "nop"), &[], |mut machine, _| {
            (0..2).for_each(|_| assert_eq!(machine.step(&mut ()), None));
            assert_eq!(typing.hold(&machine).map(|fit| fit.is_some()).ok(), fits.then_some(true));
        });
    }
}

/// `tests/jvm` checks that the table is what a JVM prints.
#[test]
fn arithmetic_agrees_with_the_jvm() {
    let rows = include_str!("../../tests/machine/arithmetic.txt").lines();
    let (mut operands, mut tested) = (HashMap::new(), Vec::new());
    for (heading, results) in rows.map(|row| row.split_once(": ").unwrap()) {
        let mut words = heading.split(' ');
        let (name, first) = (words.next().unwrap(), words.next());
        let Some(opcode) = Opcode::from_name(name) else {
            operands.insert(name.to_owned(), results);
            continue;
        };
        let Effect::Simple { pops, push: Some(result) } = *opcode.effect() else {
            panic!("{name}")
        };
        let lasts = operands[&pops[pops.len() - 1].kind().to_string()].split(' ');
        for (last, expected) in lasts.zip(results.split(' ')) {
            let words = first.into_iter().chain([last]);
            let values: Vec<_> =
                words.zip(pops).map(|(word, it)| number(word, it.kind())).collect();
            if expected == "throws" {
                let kind = result.to_string();
                let body = format!("{0}const_1 {0}const_0 {name} {0}return", &name[..1]);
                assert_outcomes(&format!("ArithmeticException {kind} f() {{ {body} }}"));
            } else {
                // `Debug` tells the zeros apart, and not the NaNs.
                let (found, expected) =
                    (arithmetic::evaluate(opcode, &values), number(expected, result));
                assert_eq!(format!("{found:?}"), format!("{expected:?}"), "{name} {values:?}");
            }
        }
        tested.push(opcode);
    }
    tested.dedup();
    assert_eq!(tested.len(), Opcode::Dcmpg as usize - Opcode::Iadd as usize, "all but `iinc`");
}

fn number(word: &str, kind: Kind) -> Value {
    match kind {
        Kind::Int => Value::Int(word.parse().unwrap()),
        Kind::Long => Value::Long(word.parse().unwrap()),
        Kind::Float => Value::Float(word.parse().unwrap()),
        _ => Value::Double(word.parse().unwrap()),
    }
}
