//! Every frame form, handler and jump around `new` and a call of `<init>`.

use super::{Catalog, VERIFIERS};

const SUPER: &str = "invokespecial #Method:java/lang/Object:<init>:()V";

/// Frames that keep, gain, lose or move the unconstructed `this`.
const FORMS: &[&str] = &[
    "same",
    "same ; this",
    "far ; this",
    "same ; int",
    "chop1",
    "chop2",
    "append this",
    "append int",
    "full",
    "full top",
    "full this",
    "full this int",
    "full top this",
    "full THIS int",
    "full ; this",
    "full ; this int",
    "full ; int this",
    "full this ; this",
    "full top int ; this",
];

/// What a constructor does after a frame. `{}` calls the parent's constructor.
const ENDINGS: &[&str] = &["return", "{} return", "aload_0 {} return", "aconst_null athrow"];

/// What a handler does.
const HANDLERS: &[&str] = &[
    "athrow",
    "return",
    "pop aload_0 {} return",
    "goto @H",
    "pop goto @start",
    "pop iload_1 ifeq @R aconst_null athrow R: return",
];

pub(super) fn add(catalog: &mut Catalog) {
    for first in FORMS {
        for ending in ENDINGS {
            for before in
                ["", "aload_0", "aload_0 {}", "aload_0 iconst_0 istore_0", "aload_0 dup {}"]
            {
                for edge in ["", "goto @A"] {
                    let code = format!("{before} {edge} A: {ending} | frame A {first}");
                    constructor(catalog, &[50, 52], &code);
                }
            }
        }
        for second in FORMS {
            let frames = format!("frame A {first} | frame B {second}");
            for between in ["aconst_null athrow", "nop", "aload_0", "pop"] {
                let code = format!("aconst_null athrow A: {between} B: return | {frames}");
                constructor(catalog, &[52], &code);
            }
            let code = format!("aconst_null athrow A: nop B: aconst_null athrow | {frames}");
            constructor(catalog, &[52], &code);
        }
        let code = format!("return A: {SUPER} return | frame A {first}");
        catalog.add_code(&[52], &code);
        catalog.add_code(&[52], &format!("return A: return | frame A {first}"));
    }
    handlers(catalog);
    objects(catalog);
}

/// Adds a constructor whose only parameter is an `int`.
fn constructor(catalog: &mut Catalog, versions: &[u16], code: &str) {
    catalog.add(&format!("a constructor {code}"), versions, |class| {
        class.field(0, "own", "I").method(0, "<init>", "(I)V", &code.replace("{}", SUPER))
    });
}

fn handlers(catalog: &mut Catalog) {
    for handler in HANDLERS {
        for range in ["=start =C", "=C =D", "=start =H", "=D =H", "=start =end"] {
            let code = format!("aload_0 C: {{}} D: return H: {handler} | catch {range} =H 0");
            constructor(catalog, &[49], &code);
            for locals in ["this int", "top int", "THIS int", "top int this"] {
                let start = if handler.contains("@start") { "frame start same" } else { "" };
                let last = if handler.contains("R:") { "frame R same" } else { "" };
                let frames =
                    format!("{start} | frame H full {locals} ; java/lang/Throwable | {last}");
                constructor(catalog, &[50, 52, 69], &format!("{code} | {frames}"));
                let copied = code.replace("aload_0 C:", "aload_0 dup astore_2 C:");
                constructor(catalog, &[52], &format!("{copied} | {frames}"));
            }
        }
    }
    // No path reaches these frames, so they can hold a `this` that no local does.
    for (frame, handler) in
        ["full ; this", "full this ; this"].into_iter().flat_map(|it| [(it, ""), (it, "this")])
    {
        let code = format!(
            "aconst_null athrow C: {{}} D: aconst_null H: athrow | catch =C =D =H 0 | frame C {frame} \
             | frame H full {handler} ; java/lang/Throwable"
        );
        constructor(catalog, &[52], &code);
        catalog.add_code(&[52], &code.replace("{}", SUPER));
    }
    for locals in ["top", "new@start", "java/lang/Object"] {
        for ending in ["athrow", "aload_0 return", "aload_0 {} return"] {
            let code = format!(
                "new #Class:java/lang/Object dup astore_0 C: {{}} D: return H: {ending} \
                 | catch =C =D =H 0 | frame H full {locals} ; java/lang/Throwable"
            );
            catalog.add_code(VERIFIERS, &code.replace("{}", SUPER));
        }
    }
}

/// Unconstructed objects in loops, and as the operands of what may take one.
fn objects(catalog: &mut Catalog) {
    let new = "N: new #Class:java/lang/Object";
    for code in [
        format!("{new} L: iload_0 ifeq @L {SUPER} return | frame L same ; new@N"),
        format!("{new} astore_1 L: iload_0 ifeq @L return | frame L append new@N"),
        format!("{new} astore_1 goto @N | frame N same"),
        format!("{new} goto @L M: return L: goto @M | frame M same ; new@N | frame L same ; new@N"),
        format!("return {new} pop goto @N | frame N same ; new@N"),
        format!("return {new} {SUPER} aload_1 areturn | frame N append new@N"),
        format!("return {new} {SUPER} checkcast #Class:A return | frame N same ; new@N"),
        format!("goto @N L: {SUPER} return {new} goto @L | frame L same ; new@N | frame N same"),
        format!("{new} dup {SUPER} {SUPER} return"),
        format!("{new} invokespecial #InterfaceMethod:java/lang/Object:<init>:()V return"),
        format!("{new} invokespecial #Method:java/lang/Object:<init>:()I return"),
        "sipush 187 nop nop return T: return | frame T same ; new@start".to_owned(),
        "17b 0b X: new 0 return T: return | frame T same ; new@X".to_owned(),
    ] {
        catalog.add_code(VERIFIERS, &code);
    }
    for code in [
        "L: iload_1 ifeq @L aload_0 {} return | frame L same",
        "aload_0 L: iload_1 ifeq @L {} return | frame L same ; this",
        "aload_0 iconst_0 putfield #Field:THIS:own:I aload_0 {} return",
        "aload_0 iconst_0 putfield #Field:THIS:other:I aload_0 {} return",
        "aload_0 fconst_0 putfield #Field:THIS:own:F aload_0 {} return",
        "aload_0 getfield #Field:THIS:own:I aload_0 {} return",
        "aload_0 monitorenter aload_0 {} return",
        "aload_0 dup if_acmpeq @L L: aload_0 {} return | frame L same",
        "aload_0 instanceof #Class:A aload_0 {} return",
        "aload_0 invokespecial #InterfaceMethod:java/lang/Object:<init>:()V return",
        "aload_0 iconst_0 invokespecial #Method:THIS:<init>:(I)V return",
        "aconst_null astore_0 return",
        "jsr @S return S: astore_2 aload_0 {} ret 2b",
        "jsr @S aload_0 {} return S: astore_2 ret 2b",
        "aload_0 jsr @S {} return S: astore_2 ret 2b",
    ] {
        constructor(catalog, VERIFIERS, code);
    }
}
