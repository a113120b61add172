//! Odd names and descriptors, in every place that has one, used and unused.

use super::flags::{NATIVE, STATIC};
use super::{Catalog, Draft, Holder};

/// The empty text is tried too.
const NAMES: &str = r"a/b / /a a/ /a/ a//b a.b . a; ; a[ [ [I [La; [La/; [L; [V [a La; <a> < a> <init>
    <clinit> <init a) ( (a) 1a a1 a/1b a-b $ _ a\20b a\01 a\7F \00 \C0\80 a\C0\80 \C1\81 a\C0\AF
    a\C0\AE \E0\81\81 \C3 \80 \C3\A9 a\C3\97 \C2\A2 \C2\AA a\C2\B2 a\C2\AD \CC\81 a\CC\81 \D9\A0
    a\D9\A0 \E2\82\AC \E2\85\A0 \E2\92\B6 a\E0\A4\BE \E0\A4\BE a\E2\80\A8 a\EF\BF\BF \ED\A0\80
    \ED\A0\81\ED\B0\80 a\ED\A0\BD\ED\B8\80 \F0\9F\98\80";

const DESCRIPTORS: &str = r"I V II X [ [V [[I L L; La La; La;; La;I La/b; L/a; La/; La//b; La.b; L[I;
    La[; L<a>; L1a; La-b; La); L(; [L; [La/; [L/a; [La.b; Qa; TT; ( () ()V ()I ()VV ()II (V)V (I (I)
    )V (()V ())V ()[V ()[ ()L; (L;)V (La)V (La);)V (La/;)V (L/a;)V ()La/; (La.b;)V ([)V (I)V (J)J
    (La[;)V (L[I;)V ()La[; [La[;";

const VERSIONS: &[u16] = &[47, 48, 49, 52, 69];

type Place = for<'a> fn(&'a mut Draft, &str) -> &'a mut Draft;

fn run(class: &mut Draft, code: String) -> &mut Draft {
    class.method(STATIC, "f", "()V", &format!("{code} return"))
}

fn variable(class: &mut Draft, row: String) -> &mut Draft {
    let row = format!("1 0 1 {row} 0");
    run(class, String::new()).attribute(Holder::Code, "LocalVariableTable", &row)
}

const PLACES_OF_NAMES: &[(&str, Place)] = &[
    ("a string", |class, it| class.unused(&format!("String:{it}"))),
    ("an unused class", |class, it| class.unused(&format!("Class:{it}"))),
    ("a cast", |class, it| run(class, format!("aconst_null checkcast #Class:{it}"))),
    ("a new array", |class, it| run(class, format!("iconst_0 anewarray #Class:{it}"))),
    ("the end of the class's name", |class, it| class.named(&format!("THIS{it}"))),
    ("the start of the class's name", |class, it| class.named(&format!("{it}THIS"))),
    ("the class of a field", |class, it| class.field(0, "x", &format!("L{it};"))),
    ("a field", |class, it| class.field(0, it, "I")),
    ("a method", |class, it| class.method(STATIC, it, "()V", "return")),
    ("an unused field name", |class, it| class.unused(&format!("NameAndType:{it}:I"))),
    ("an unused method name", |class, it| class.unused(&format!("NameAndType:{it}:()V"))),
    ("an unused method", |class, it| class.unused(&format!("Method:A:{it}:()V"))),
    ("an unused interface method", |class, it| {
        class.unused(&format!("InterfaceMethod:A:{it}:()V"))
    }),
    ("a field that is read", |class, it| run(class, format!("getstatic #Field:A:{it}:I"))),
    ("a call", |class, it| run(class, format!("invokestatic #Method:A:{it}:()V"))),
    ("a variable", |class, it| variable(class, format!("#Utf8:{it} #Utf8:I"))),
];

const PLACES_OF_DESCRIPTORS: &[(&str, Place)] = &[
    ("a field", |class, it| class.field(0, "x", it)),
    ("a method", |class, it| class.method(NATIVE, "m", it, "")),
    ("a static method", |class, it| class.method(STATIC | NATIVE, "m", it, "")),
    ("a constructor", |class, it| class.method(0, "<init>", it, THROW)),
    ("an initialiser", |class, it| class.method(STATIC, "<clinit>", it, THROW)),
    ("an unused name", |class, it| class.unused(&format!("NameAndType:x:{it}"))),
    ("an unused <init>", |class, it| class.unused(&format!("NameAndType:<init>:{it}"))),
    ("an unused <clinit>", |class, it| class.unused(&format!("NameAndType:<clinit>:{it}"))),
    ("an unused field", |class, it| class.unused(&format!("Field:A:x:{it}"))),
    ("an unused method", |class, it| class.unused(&format!("Method:A:m:{it}"))),
    ("an unused constructor", |class, it| class.unused(&format!("Method:A:<init>:{it}"))),
    ("an interface's <init>", |class, it| class.unused(&format!("InterfaceMethod:A:<init>:{it}"))),
    ("an interface's <clinit>", |class, it| {
        class.unused(&format!("InterfaceMethod:A:<clinit>:{it}"))
    }),
    ("an unused class", |class, it| class.unused(&format!("Class:{it}"))),
    ("a field that is read", |class, it| run(class, format!("getstatic #Field:A:x:{it}"))),
    ("a call", |class, it| run(class, format!("iconst_0 invokestatic #Method:A:m:{it}"))),
    ("a variable", |class, it| variable(class, format!("#Utf8:n #Utf8:{it}"))),
];

/// Places that only newer versions have. `{}` is the name or the descriptor.
const NEWER_CONSTANTS: [&[&str]; 2] = [
    &["CallSite:{}:()V", "Dynamic:{}:I"],
    &["CallSite:m:{}", "CallSite:<init>:{}", "Dynamic:x:{}", "MethodType:{}"],
];

const THROW: &str = "aconst_null athrow | limits 1 300";

pub(super) fn add(catalog: &mut Catalog) {
    let listed = |list: &'static str| list.split_ascii_whitespace().chain([""]).map(String::from);
    let huge = [255, 256].into_iter().flat_map(|count| {
        let (array, ints) = ("[".repeat(count), "I".repeat(count - 1));
        [format!("{array}I"), format!("({array}I)V"), format!("({ints})V"), format!("({ints}I)V")]
    });
    let descriptors = listed(DESCRIPTORS).chain(huge).chain([format!("({})V", "J".repeat(128))]);
    for name in listed(NAMES) {
        everywhere(catalog, &name, PLACES_OF_NAMES, NEWER_CONSTANTS[0]);
        component(catalog, &name, "I");
    }
    for descriptor in descriptors {
        everywhere(catalog, &descriptor, PLACES_OF_DESCRIPTORS, NEWER_CONSTANTS[1]);
        component(catalog, "x", &descriptor);
    }
}

fn everywhere(catalog: &mut Catalog, text: &str, places: &[(&str, Place)], newer: &[&str]) {
    for (place, put) in places {
        catalog.add(&format!("`{text}` in {place}"), VERSIONS, |class| put(class, text));
    }
    for constant in newer.iter().map(|constant| constant.replace("{}", text)) {
        catalog.add(&format!("unused {constant}"), &[52, 55], |class| class.unused(&constant));
        if constant.starts_with("CallSite") {
            catalog.add_code(&[52], &format!("iconst_0 invokedynamic #{constant} 0 return"));
        }
    }
}

fn component(catalog: &mut Catalog, name: &str, descriptor: &str) {
    let record = format!("1 #Utf8:{name} #Utf8:{descriptor} 0");
    catalog.add(&format!("Record {record}"), &[60], |it| {
        it.attribute(Holder::Class, "Record", &record)
    });
}
