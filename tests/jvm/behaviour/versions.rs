//! Each thing that a JVM does by the version of a class, on classes that show it.

use std::fs;

use super::*;
use crate::command::finish;
use crate::jdk::infer_with_jdk;
use crate::odd::{Draft, Holder};

const OBJECT_INIT: &str = "invokespecial #Method:java/lang/Object:<init>:()V";

type Shape = fn(&mut Draft) -> &mut Draft;

/// The classes `T0`, `T1` and so on, each of a version and a shape.
fn originals(library: &Path, cases: &[(u16, Shape)]) -> Vec<(Subject, Behaviour)> {
    let subjects = cases.iter().enumerate().map(|(index, &(major, shape))| {
        let name = format!("T{index}");
        let bytes = shape(&mut Draft::new(&name, major)).bytes();
        Subject { about: format!("case {index}"), name, bytes, choices: 0b11 }
    });
    with_behaviour(library, subjects.collect())
}

/// Each class loads on some JVM, and is upgraded. Gives what was seen before and after, and the
/// warnings.
fn upgraded(cases: &[(u16, Shape)]) -> Vec<(Behaviour, Behaviour, String)> {
    let library = tempfile::tempdir().unwrap();
    let originals = originals(library.path(), cases);
    let (outputs, refusals) = convert::upgrade(library.path(), originals.iter().map(|it| &it.0));
    assert!(refusals.is_empty(), "{refusals:#?}");
    let classes = originals.iter().map(|(it, _)| (it, &outputs[&it.name].bytes));
    let observed = originals.iter().zip(observe(library.path(), classes));
    let each = observed.map(|((subject, before), after)| {
        assert!(before.iter().any(|seen| seen != REFUSED), "{} never loaded", subject.about);
        assert!(after.iter().all(|seen| seen != REFUSED), "{}: {after:?}", subject.about);
        (before.clone(), after, outputs[&subject.name].warnings.clone())
    });
    each.collect()
}

fn assert_kept(cases: &[(u16, Shape)]) {
    for (before, after, warnings) in upgraded(cases) {
        assert!(!warnings.contains("E090"), "{warnings}");
        let loaded = before.iter().zip(&after).filter(|(before, _)| *before != REFUSED);
        loaded.for_each(|(before, after)| assert_eq!(before, after));
    }
}

#[test]
fn what_was_ignored_is_dropped() {
    const ANNOTATION: &str = "1 #Utf8:Ljava/lang/Deprecated; 0";
    const VARIABLE: &str = "1 0 1 #Utf8:n #Utf8:I 0";
    assert_kept(&[
        (48, |it| it.attribute(Holder::Class, "RuntimeVisibleAnnotations", ANNOTATION)),
        (48, |it| it.attribute(Holder::Class, "Signature", "#Utf8:<T:LA;>Ljava/lang/Object;")),
        (48, |it| it.attribute(Holder::Class, "Signature", "500")),
        (48, |it| it.attribute(Holder::Class, "EnclosingMethod", "#Class:java/lang/String 0")),
        (48, |it| it.attribute(Holder::Class, "InnerClasses", "0 7")),
        (48, |it| {
            it.field(0, "x", "I").attribute(Holder::Field, "RuntimeVisibleAnnotations", ANNOTATION)
        }),
        (48, |it| {
            it.method(9, "f", "()I", "iconst_0 ireturn").attribute(
                Holder::Method,
                "AnnotationDefault",
                "73b #Int",
            )
        }),
        (48, |it| {
            it.method(9, "f", "(I)V", "return").attribute(
                Holder::Code,
                "LocalVariableTypeTable",
                "9",
            )
        }),
        (48, |it| {
            it.method(9, "f", "(I)V", "return").attribute(
                Holder::Code,
                "LocalVariableTable",
                VARIABLE,
            );
            it.attribute(Holder::Code, "LocalVariableTable", &VARIABLE.replace(":I", ":F"))
        }),
        (50, |it| it.attribute(Holder::Class, "BootstrapMethods", "7")),
        (50, |it| {
            it.method(8, "<clinit>", "(J)V", "aconst_null athrow").method(9, "f", "()V", "return")
        }),
        (50, |it| {
            it.method(0, "<clinit>", "()V", "aconst_null athrow").method(9, "f", "()V", "return")
        }),
        (48, |it| it.flags(0x221)),
    ]);
}

#[test]
fn code_that_only_the_old_verifier_takes_is_mended() {
    fn constructor<'a>(class: &'a mut Draft, code: &str) -> &'a mut Draft {
        class.method(1, "<init>", "(I)V", &code.replace("{}", OBJECT_INIT))
    }
    assert_kept(&[
        (49, |it| {
            it.method(9, "f", "(I)V", "goto @S L: return S: iload_0 lookupswitch pad @@L 0w")
        }),
        (49, |it| {
            let calls = "jsr @S iload_0 ifeq @J pop jsr @S J: pop return";
            it.method(9, "f", "(I)V", &format!("{calls} S: astore_1 new #Class:THIS ret 1b"))
        }),
        (49, |it| constructor(it, "aload_0 iconst_0 istore_0 goto @A A: {} return")),
        (49, |it| {
            constructor(it, "aload_0 {} iconst_1 iload_1 idiv return H: return | catch 4 =H =H 0")
        }),
        (49, |it| {
            constructor(
                it,
                "aload_0 {} iconst_1 iload_1 idiv return H: athrow | catch =start =H =H 0",
            )
        }),
        (49, |it| {
            let call = "invokestatic #Method:THIS:g:(Ljava/lang/Runnable;J)Ljava/lang/Runnable;";
            it.method(
                9,
                "g",
                "(Ljava/lang/Runnable;J)Ljava/lang/Runnable;",
                "lload_1 l2i newarray 10b areturn",
            );
            it.method(
                9,
                "f",
                "()Ljava/lang/Object;",
                &format!("iconst_1 newarray 8b lconst_1 {call} areturn"),
            )
        }),
    ]);
}

#[test]
fn what_reflection_would_see_is_warned_of() {
    const ROW: &str = "#Class:java/util/Map$Entry #Class:THIS #Utf8:Entry 0";
    let cases: &[(u16, Shape)] = &[
        (48, |it| it.flags(0x2021)),
        (48, |it| it.interface().field(0x4019, "x", "I")),
        (48, |it| it.interface().method(0x403, "f", "()V", "")),
        (50, |it| it.interface().method(0x405, "f", "()V", "")),
        (48, |it| it.constructor(0x41, "java/lang/Object")),
        (48, |it| it.attribute(Holder::Class, "InnerClasses", "1 #Class:THIS 0 0 8192")),
        (48, |it| it.attribute(Holder::Class, "InnerClasses", &format!("2 {ROW} {ROW}"))),
        (47, |it| it.field(0, "x", "I").attribute(Holder::Field, r"\C1\93ynthetic", "")),
    ];
    for (index, (before, after, warnings)) in upgraded(cases).into_iter().enumerate() {
        assert_ne!(before, after, "case {index}");
        assert!(
            warnings.contains("E090") && warnings.contains(&format!("`T{index}")),
            "{warnings}"
        );
    }
}

#[test]
fn the_default_serial_version_uid_stays() {
    fn shape(class: &mut Draft) -> &mut Draft {
        class.flags(0x421).implements("java/lang/Cloneable").implements("java/io/Serializable");
        class.field(0x82, "t", "I").field(0x44, "z", "[Ljava/lang/String;").field(0xA, "s", "J");
        class.field(0, "b", "J").field(0, "B", "I").constructor(0, "java/lang/Object");
        class.method(0, "<clinit>", "()V", "return").method(2, "hidden", "()V", "return");
        class.method(0xC01, "m", "(Ljava/lang/Object;)V", "").method(0x4A4, "m", "([I)V", "")
    }
    let cases: &[(u16, Shape)] = &[
        (48, shape),
        (45, |it| shape(it).attribute(Holder::Class, "InnerClasses", "1 #Class:THIS 0 0 1036")),
        (48, |it| shape(it).field(0x18, "serialVersionUID", "J")),
        (48, |it| shape(it).field(0, "serialVersionUID", "J")),
    ];
    let uid =
        |seen: &str| seen.split("uid ").nth(1).expect(seen).split(']').next().unwrap().to_owned();
    for (index, (before, after, warnings)) in upgraded(cases).into_iter().enumerate() {
        let [before, after] = [before, after].map(|by_jvm| by_jvm.map(|seen| uid(&seen)));
        let is_lost = warnings.contains(&format!("no longer {}", before[0]));
        assert_eq!((before == after, is_lost), (index < 3, index == 3), "{index}: {warnings}");
    }
}

#[test]
fn a_round_trip_keeps_or_warns() {
    let library = tempfile::tempdir().unwrap();
    let cases: &[(u16, Shape)] = &[
        (52, |it| it.flags(0x8021)),
        (52, |it| it.flags(0x8601)),
        (52, |it| {
            it.method(9, "f", "()V", "sipush 0 iconst_0 aconst_null athrow");
            it.attribute(Holder::Code, "LineNumberTable", "3 0 1 5 3 4 2")
        }),
        (52, |it| {
            it.method(9, "f", "()V", "aconst_null sipush 0 iaload return");
            it.attribute(Holder::Code, "LineNumberTable", "3 0 1 2 2 4 3")
        }),
        (52, |it| it.field(0x18, "k", "J").attribute(Holder::Field, "ConstantValue", "#Int")),
        (52, |it| it.attribute(Holder::Class, "Signature", "#Utf8:<T:LA;>Ljava/lang/Object;")),
        (52, |it| it.method(9, "f", "()V", "return").attribute(Holder::Code, "StackMapTable", "1")),
    ];
    let originals = originals(library.path(), cases);
    let outputs = convert::round_trip(library.path(), originals.iter().map(|it| &it.0));
    assert_same(library.path(), &originals, &outputs, round_trip_may);
    let is_warned = |(subject, _): &(Subject, _)| outputs[&subject.name].warnings.contains("E091");
    assert_eq!(
        Vec::from_iter(originals.iter().map(is_warned)),
        [false, false, false, false, true, true, true]
    );
}

/// Assembles `text` to `old` and upgrades that to `new`, in a new folder. Gives the messages too.
fn upgrade_program(text: &str, flags: &[&str]) -> (tempfile::TempDir, String) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("program.jvmc"), text).unwrap();
    let infer = |arguments: &[&str]| {
        let done = finish(infer_with_jdk(arguments).current_dir(folder.path()));
        assert_eq!(done.status, 0, "{}", done.stderr);
        done.stderr
    };
    infer(&["asm", "program.jvmc", "-o", "old"]);
    let messages = infer(&[&["upgrade", "old", "-o", "new"], flags].concat());
    (folder, messages)
}

#[test]
fn access_that_only_java_8_allowed_is_warned_of() {
    for (class, member, flags, breaks) in [
        ("public", "private", &[][..], true),
        ("public", "protected", &[], true),
        ("", "public", &[], true),
        ("public", "", &["--class", "p.Lib"], true),
        ("public", "", &["--class", "Main"], true),
        ("public", "public", &[], false),
    ] {
        let text = format!(
            "{class} class p.Lib {{ .version 48 {member} static void f() {{ return }} }}
             public class Main {{ .version 48
               public static void main(String[]) {{ invokestatic(p.Lib, f, ()V) return }} }}"
        );
        let (folder, messages) = upgrade_program(&text, flags);
        let runs = |path| {
            let mut java = Jdk::of(8).tool("java");
            finish(java.args(["-cp", path, "Main"]).current_dir(folder.path())).status == 0
        };
        assert_eq!((runs("old"), runs("new"), messages.contains("E090")), (true, !breaks, breaks));
    }
}

/// A chain of four classes in two packages, of which each has a public `m`, a package-private one
/// or none. The last class can call each `m` on itself. `None` if the first or last has no `m`.
fn chain(number: usize) -> Option<(String, Vec<String>)> {
    let digit = |place: usize| number / 6_usize.pow(place as u32) % 6;
    let names: Vec<_> =
        (0..4).map(|at| format!("{}{number}.K{at}", ["p", "q"][digit(at) % 2])).collect();
    let (mut text, last) = (String::new(), &names[3]);
    for (at, name) in names.iter().enumerate() {
        let parent = at.checked_sub(1).map_or("Object", |above| &names[above]);
        text += &format!("public class {name} extends {parent} {{ .version 50\n");
        if let Some(access) = ["public", ""].get(digit(at) / 2) {
            text += &format!(
                "{access} int m() {{ iconst {at} ireturn }}
                 public int call{at}() {{ aload_0 invokevirtual({name}, m, ()I) ireturn }}\n"
            );
        }
        for above in (0..3).filter(|&above| name == last && digit(above) < 4) {
            text += &format!(
                "int ask{above}() {{ aload_0 invokevirtual({last}, call{above}, ()I) ireturn }}\n"
            );
        }
        text += "}\n";
    }
    ([0, 2].contains(&digit(0)) && digit(3) < 4).then_some((text, names))
}

#[test]
fn a_new_override_is_warned_of() {
    let chains: Vec<_> = (0..6_usize.pow(4)).filter_map(chain).collect();
    let (folder, messages) =
        upgrade_program(&String::from_iter(chains.iter().map(|it| &*it.0)), &[]);
    let [before, after] = ["old", "new"].map(|version| {
        let library = folder.path().join(version);
        let last = chains.iter().map(|(about, names)| {
            let bytes = fs::read(library.join(names[3].replace('.', "/") + ".class")).unwrap();
            Subject { name: names[3].clone(), about: about.clone(), bytes, choices: 1 }
        });
        with_behaviour(&library, last.collect())
    });
    let (mut changed, mut warned) = (0, 0);
    for ((_, names), ((subject, old), (_, new))) in chains.iter().zip(before.iter().zip(&after)) {
        let is_warned = names.iter().any(|name| messages.contains(&format!("`{name}.m(")));
        // Some of the old chains crash a JVM after 8.
        let is_changed = old.iter().zip(new).any(|(old, new)| old != new && old != "crash");
        assert!(
            old[0] != REFUSED && (is_warned || !is_changed),
            "{}{old:#?}{new:#?}",
            subject.about
        );
        changed += usize::from(is_changed);
        warned += usize::from(is_warned);
    }
    println!("of {} chains, {changed} change and {warned} get a warning", chains.len());
    assert!(changed > 0 && warned < 2 * changed);
}
