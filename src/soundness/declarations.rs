//! Accepted code does not get stuck among declarations that no compiler would write.
//!
//! The code is plain. What varies is what it runs among: interfaces with superclasses, classes named
//! as interfaces, static constructors, repeated methods, constants of the wrong type, and new
//! definitions of the classes that the machine itself makes.

use rustc_hash::FxHashSet;

use super::{brief, budget};
use crate::bytecode::{Class, Constant, Flags, Name, Operand, Type};
use crate::generator::{Dice, setting};
use crate::hierarchy::{Header, Hierarchy, Oracle};
use crate::infer::{self, Rules};
use crate::machine::{Builtins, Machine, Observer, Outcome, Program};
use crate::syntax::{self, print};

const NAMES: [&str; 8] = [
    "A",
    "B",
    "D",
    "java.lang.Object",
    "java.lang.String",
    "java.lang.Cloneable",
    "java.lang.Throwable",
    "java.lang.ArithmeticException",
];

/// A class `K`. The names of the last two methods are replaced by those of the first two.
const CLASS: &str = "class K {
  int f;
  static K kept;
  int m(int) { aload_0 getfield(K, f) iload_1 iadd ireturn }
  void <init>(int) { aload_0 invokespecial(K, <init>, ()V) iload_1 pop return }
  void <init>() { aload_0 invokespecial(java.lang.Object, <init>, ()V) return }
  static int staticM(int) { iload_0 ireturn }
  static void staticInit(int) { iload_0 pop return }
}";

/// Each leaves a reference on the stack.
const VALUES: [&str; 6] = [
    "new K dup iconst_0 invokespecial(K, <init>, (I)V)",
    "new K dup invokespecial(K, <init>, ()V)",
    "getstatic(K, kept, K)",
    "iconst_0 newarray int",
    "ldc \"text\"",
    "Try: iconst_0 iconst_0 idiv End: return .catch all from Try to End using Caught\nCaught:",
];

const USES: [&str; 6] = [
    "getfield(K, f)",
    "iconst_0 invokevirtual(K, m, (I)I)",
    "iconst_0 invokeinterface(K, m, (I)I)",
    "iconst_0 invokespecial(K, m, (I)I)",
    "iconst_0 invokestatic(K, m, (I)I)",
    "athrow",
];

struct Unwatched;

impl Observer<'_> for Unwatched {}

/// Three classes. The last has a `main` that takes a value through two fields and then uses it.
fn text(dice: &mut Dice) -> String {
    let mut names = NAMES;
    dice.shuffle(&mut names);
    let names = &names[..3];
    let parts = [
        dice.pick(&VALUES),
        "putstatic(K, kept, K) getstatic(K, kept, K)",
        "putstatic(K, kept, K) getstatic(K, kept, K)",
        dice.pick(&USES),
    ];
    let mut main = String::new();
    for part in parts {
        if part == parts[0] || part == parts[3] || dice.percent(60) {
            main += &format!("{} ", part.replace('K', dice.pick(names)));
        }
    }
    let classes: String = names.iter().map(|name| CLASS.replace('K', name)).collect();
    let classes = classes.strip_suffix('}').expect("a class ends with a brace");
    format!("{classes} static void main() {{ {main} return }} }}")
}

fn distort(class: &mut Class, names: &[Name], dice: &mut Dice) {
    class.flags.set(Flags::INTERFACE, dice.percent(25));
    class.superclass = if dice.percent(40) { Some(dice.pick(names)) } else { class.superclass };
    class.interfaces = names.iter().copied().filter(|_| dice.percent(15)).collect();
    class.fields[1].value = dice.percent(20).then_some(Constant::Int(1));
    (class.methods[3].name, class.methods[4].name) = (class.methods[0].name, Name::INIT);
    class.methods.retain(|method| method.name.as_str() == "main" || dice.percent(60));
    for method in class.methods.iter_mut().filter(|it| it.name.as_str() != "main") {
        method.flags.set(Flags::PRIVATE, dice.percent(10));
        method.code = method.code.take().filter(|_| dice.percent(85));
    }
    dice.shuffle(&mut class.methods);
}

/// How `main` ends, if every class is accepted.
fn outcome(classes: &[Class]) -> Option<Outcome> {
    let mut hierarchy = Hierarchy::new(vec![Box::new(Builtins) as Box<_>]);
    classes.iter().for_each(|class| hierarchy.add_input(Header::of(class)));
    for class in classes {
        let header = hierarchy.header(class.name)?;
        let mut oracle = Oracle::new(Some(&hierarchy), header);
        oracle.view().check_acyclic(header, &mut FxHashSet::default()).ok()?;
        for method in &class.methods {
            infer::check(Rules::Polymorphic, class, method, &mut oracle, budget()).ok()?;
        }
    }
    let (program, class) = (Program::new(classes, &hierarchy), classes.last()?);
    let main = class.methods.iter().find(|it| it.name.as_str() == "main")?;
    Some(Machine::start(&program, class, main, &[], 1000).ok()?.run(&mut Unwatched))
}

/// The constructors above call that of `Object`, which only a direct subclass may.
fn call_parents(class: &mut Class) {
    let parent = class.superclass.map_or(class.ty(), Type::class);
    let bodies = class
        .methods
        .iter_mut()
        .filter(|it| it.descriptor.parameters().is_empty() && it.is_constructor());
    for instruction in bodies.filter_map(|it| it.code.as_mut()).flat_map(|it| &mut it.instructions)
    {
        if let Operand::Method(method) = &mut instruction.operand {
            method.owner = parent;
        }
    }
}

#[test]
fn odd_declarations_get_no_accepted_program_stuck() {
    let (first, programs) = (setting("SEED", 0), setting("SAMPLES", 400));
    let mut accepted = 0;
    for seed in first..first + programs {
        let mut dice = Dice::new(seed.into());
        let plain = syntax::classes(&text(&mut dice));
        let names: Vec<_> = plain.iter().map(|class| class.name).collect();
        for _ in 0..40 {
            let mut classes = plain.clone();
            for class in &mut classes {
                distort(class, &names, &mut dice);
                call_parents(class);
            }
            match outcome(&classes) {
                Some(Outcome::Stuck(reason)) => {
                    let listing: String = classes.iter().map(print::class).collect();
                    panic!("seed {seed} is stuck with {}\n{listing}", brief(&reason));
                }
                outcome => accepted += u32::from(outcome.is_some()),
            }
        }
    }
    assert!(accepted > programs, "only {accepted} programs are accepted");
}
