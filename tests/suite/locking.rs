//! What `analyze` says of random methods with locks, against runs of them.
//!
//! The class that holds the methods also has a driver, which calls each with all the arguments that
//! its constants can tell apart. The machine runs that driver here, and a JVM in `tests/jvm`.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::command::{finish, infer};

/// The driver's result has a bit for each.
const METHODS: usize = 60;
const LENGTH: usize = 6;

/// The locals are two `int`s and an `Object`. `@` stands for a later label.
const STATEMENTS: &[&str] = &[
    "aload_2 monitorenter",
    "aload_2 monitorexit",
    "getstatic(C, LOCK) monitorenter",
    "getstatic(C, LOCK) monitorexit",
    "aload_2 monitorenter iload_0 invokestatic(C, same) pop aload_2 monitorexit",
    "aload_2 monitorenter iconst_1 iload_1 idiv pop aload_2 monitorexit",
    "iload_0 ifeq @",
    "iload_0 ifne @",
    "iload_0 iload_1 if_icmplt @",
    "iload_0 iload_1 if_icmpge @",
    "iload_1 invokestatic(C, same) ifgt @",
    "iload_1 dup iadd iconst_1 iand ifeq @",
    "iload_0 istore_1",
    "aload_2 ifnull @",
    "getstatic(C, ZERO) ifeq @",
    "getstatic(C, unwritten) ifeq @",
    "getstatic(C, LOCK) ifnonnull @",
    "iconst_1 anewarray Object iconst_0 aaload ifnull @",
    "invokestatic(C, fail)",
    "iload_0 iconst_1 iand iconst_1 isub newarray int pop",
    "aload_2 checkcast String pop",
];

const MEMBERS: &str = "
    static final int ZERO = 0;
    static final Object LOCK;
    private static int unwritten;
    static void <clinit>() { iconst_0 newarray int putstatic(C, LOCK) return }
    static int same(int) { iload_0 ireturn }
    static void fail() { aconst_null athrow }
    static int number(int) {
      iload_0 tableswitch(4: Least, 5: Most, default: Small)
      Least: ldc -2147483648 ireturn
      Most:  ldc 2147483647 ireturn
      Small: iload_0 iconst_1 isub ireturn
    }
    static Object object(int) {
      iload_0 tableswitch(0: Null, 1: Text, default: Other)
      Null:  aconst_null areturn
      Text:  ldc \"text\" areturn
      Other: iconst_0 newarray int areturn
    }
    public static void main(String[]) {
      getstatic(java.lang.System, out, java.io.PrintStream) invokestatic(C, faults)
      invokevirtual(java.io.PrintStream, println, (J)V) return
    }";

fn method(number: usize, random: &mut fastrand::Rng) -> String {
    let statement = |place: usize| {
        let later = format!("L{}", random.usize(place + 1..=LENGTH));
        format!("L{place}: {}\n", random.choice(STATEMENTS).unwrap().replace('@', &later))
    };
    let body: String = (0..LENGTH).map(statement).collect();
    let caught = random.choice(["ArithmeticException", "NullPointerException"]).unwrap();
    format!(
        "static void m{number}(int, int, Object) {{ {body} L{LENGTH}: return
           Catch: pop aload_2 monitorexit return
           .catch {caught} from L{} to L{LENGTH} using Catch }}\n",
        random.usize(..LENGTH)
    )
}

/// Sets the method's bit in local 0 if one of 6 * 6 * 3 calls fails a check of its monitors.
fn trial(n: usize) -> String {
    format!(
        "iconst_0 istore_2
         Call{n}:  iload_2 bipush 6 irem invokestatic(C, number)
                   iload_2 bipush 6 idiv bipush 6 irem invokestatic(C, number)
                   iload_2 bipush 36 idiv invokestatic(C, object) invokestatic(C, m{n}) goto Next{n}
         Fault{n}: lload_0 lconst_1 bipush {n} lshl lor lstore_0
         Other{n}: pop
         Next{n}:  iinc 2, 1 iload_2 bipush 108 if_icmplt Call{n}
         .catch IllegalMonitorStateException from Call{n} to Fault{n} using Fault{n}
         .catch RuntimeException from Call{n} to Fault{n} using Other{n}\n"
    )
}

/// `run` gives what the driver of the program in a file prints.
pub fn assert_verdicts_hold(programs: u64, run: impl Fn(&Path) -> String) {
    let (mut reported, mut missed, mut spared) = (0, 0, 0);
    for seed in 0..programs {
        let mut random = fastrand::Rng::with_seed(seed);
        let methods: Vec<_> = (0..METHODS).map(|number| method(number, &mut random)).collect();
        let trials: String = (0..METHODS).map(trial).collect();
        let driver =
            format!("static long faults() {{ lconst_0 lstore_0 {trials} lload_0 lreturn }}");
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("C.jvmc");
        fs::write(&file, format!("class C {{ {} {MEMBERS} {driver} }}", methods.concat())).unwrap();
        let printed = run(&file);
        let digits: String =
            printed.lines().take(1).flat_map(|it| it.matches(char::is_numeric)).collect();
        let faults: u64 = digits.parse().unwrap_or_else(|_| panic!("the driver says: {printed}"));
        let analysis = finish(infer(["analyze", "--format", "json"]).arg(&file)).stdout;
        let analysis: Value = serde_json::from_str(&analysis).unwrap();
        for (number, text) in methods.iter().enumerate() {
            match (analysis["methods"][number]["locks"].as_str(), faults >> number & 1 == 1) {
                (Some("unbalanced"), true) => reported += 1,
                (Some("undecided"), true) => missed += 1,
                (Some("undecided"), false) => spared += 1,
                (Some("balanced"), false) => {}
                (verdict, fails) => panic!("{verdict:?}, and a run fails: {fails}\n{text}"),
            }
        }
    }
    println!("{reported} faults reported, {missed} undecided; {spared} sound methods undecided");
    assert!(spared > programs && reported > 20 * missed);
}
