//! Every kind of value is put to every kind of use, under both verifiers.

use std::fs;

use super::cases::confirm;

/// Code that pushes one value, in a constructor of a subclass of `p.Base`. Local 1 is an `int`.
const VALUES: &[&str] = &[
    "nop",
    "iconst_0",
    "fconst_0",
    "lconst_0",
    "iconst_0 dconst_0",
    "lconst_0 iconst_0",
    "iconst_0 iconst_0 lconst_0",
    "lconst_0 iconst_0 iconst_0",
    "aconst_null",
    "aload_0",
    "new Object",
    "new p.Base",
];

/// The types of more values. Under the older verifier, each two also meet.
const TYPES: &[&str] = &[
    "Object",
    "String",
    "Runnable",
    "Cloneable",
    "Error",
    "Exception",
    "p.Base",
    "p.Other",
    "{self}",
    "int[]",
    "boolean[]",
    "int[][]",
    "Object[]",
    "String[]",
    "Runnable[]",
    "Cloneable[]",
    "String[][]",
];

/// Code that asks for a reference of some type.
const REFERENCE_USES: &[&str] = &[
    "athrow",
    "arraylength",
    "iconst_0 aaload putstatic(p.Base, any, Runnable)",
    "putstatic(p.Base, any, Runnable)",
    "putstatic(p.Base, any, Cloneable)",
    "putstatic(p.Base, any, Object[])",
    "putstatic(p.Base, any, Runnable[])",
    "putstatic(p.Base, any, Cloneable[])",
    "getfield(p.Base, guarded, I)",
    "invokevirtual(Object, clone, ()Ljava/lang/Object;)",
];

const OTHER_USES: &[&str] = &[
    "pop",
    "pop2",
    "dup",
    "dup_x1",
    "dup_x2",
    "dup2",
    "dup2_x1",
    "dup2_x2",
    "swap",
    "ineg",
    "l2i",
    "fneg",
    "dneg",
    "istore_2",
    "lstore_2 iload_3",
    "astore_2 aload_2",
    "astore_2 ret 2",
    "monitorenter",
    "monitorexit",
    "checkcast String",
    "instanceof String",
    "areturn",
    "ireturn",
    "return",
    "newarray int",
    "iconst_0 iaload",
    "iconst_0 baload",
    "iconst_0 iconst_0 bastore",
    "iconst_0 aconst_null aastore",
    "astore_2 aconst_null iconst_0 aload_2 aastore",
    "ifnull End",
    "dup if_acmpeq End",
    "getfield(int[], length, I)",
    "getfield({self}, own, I)",
    "iconst_0 putfield({self}, own, I)",
    "aconst_null swap putfield({self}, link, p.Base)",
    "aconst_null swap putfield(p.Base, link, p.Base)",
    "iconst_0 putfield({self}, guarded, I)",
    "iconst_0 putfield(p.Base, guarded, I)",
    "putstatic(p.Base, any, byte[])",
    "putstatic(p.Base, any, Object)",
    "invokeinterface(Runnable, run, ()V)",
    "invokevirtual(int[], clone, ()Ljava/lang/Object;)",
    "invokevirtual(Object, finalize, ()V)",
    "invokevirtual(p.Base, guard, ()V)",
    "invokespecial(p.Base, guard, ()V)",
    "invokespecial(Object, hashCode, ()I)",
    "invokespecial(interface Runnable, run, ()V)",
    "invokespecial(Runnable, run, ()V)",
    "invokespecial(Object, <init>, ()V)",
    "invokespecial(p.Base, <init>, ()V) return",
    "invokespecial({self}, <init>, (I)V)",
];

const LIBRARY: &str = "
    public class p.Base {
      protected int guarded;
      protected void guard() { return }
      protected Base() { aload_0 invokespecial(Object, <init>, ()V) return }
    }
    public class p.Other extends p.Base {}
";

fn class(number: usize, major: u16, value: &str, usage: &str) -> String {
    let frame = if major > 50 { ".frame {uninitialized(this)} []" } else { "" };
    let end = if usage.contains("End") || !usage.ends_with("return") && usage != "athrow" {
        "aconst_null athrow"
    } else {
        ""
    };
    let text = format!(
        "class {{self}} extends p.Base {{ .version {major} int own; p.Base link;
           void <init>(int) {{ {value} {usage} {end} {frame} End: aconst_null athrow }}
         }}\n"
    );
    text.replace("{self}", &format!("Case{number}"))
}

#[test]
fn every_value_in_every_use_gets_hotspots_words() {
    let typed = |ty| format!("aconst_null checkcast {ty}");
    let values = VALUES.iter().map(|&code| code.to_owned()).chain(TYPES.iter().map(typed));
    let mut cases = Vec::new();
    for value in values {
        for usage in REFERENCE_USES.iter().chain(OTHER_USES) {
            cases.extend([49, 52].map(|major| (major, value.clone(), usage)));
        }
    }
    for (one, other) in TYPES.iter().flat_map(|one| TYPES.iter().map(move |other| (one, other))) {
        let (one, other) = (typed(one), typed(other));
        let joined = format!("iload_1 ifeq Else {one} goto Join Else: {other} Join:");
        cases.extend(REFERENCE_USES.iter().map(|usage| (49, joined.clone(), usage)));
    }
    let classes =
        cases.iter().enumerate().map(|(at, (major, value, usage))| class(at, *major, value, usage));
    let source = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("operands.jvmc");
    fs::write(&source, classes.collect::<String>() + LIBRARY).unwrap();

    let all = confirm(&source);
    let refused = all.iter().filter(|opinions| opinions.is_refused()).count();
    println!("{} classes, of which {refused} are refused", all.len());
    assert!(all.len() > cases.len() && (all.len() / 2..all.len() * 9 / 10).contains(&refused));
}
