//! Every attribute in every place, whole and damaged, and odd contents for each.

use super::draft::BOOTSTRAP;
use super::flags::{FINAL, PUBLIC, STATIC};
use super::{Catalog, Draft, Holder, VERSIONS, code};

/// Each attribute with a sound body, and the version that brought it.
const ATTRIBUTES: &[(&str, &str, u16)] = &[
    ("AnnotationDefault", "73b #Int", 49),
    ("BootstrapMethods", "0", 51),
    ("Code", "1 2 1w return 0 0", 45),
    ("ConstantValue", "#Int", 45),
    ("Deprecated", "", 45),
    ("EnclosingMethod", "#Class:p/Base #NameAndType:m:()V", 49),
    ("Exceptions", "1 #Class:java/lang/Error", 45),
    ("InnerClasses", "1 #Class:THIS$A #Class:THIS #Utf8:A 8", 45),
    ("LineNumberTable", "1 0 7", 45),
    ("LocalVariableTable", "1 0 1 #Utf8:n #Utf8:I 0", 45),
    ("LocalVariableTypeTable", "1 0 1 #Utf8:n #Utf8:TT; 0", 49),
    ("MethodParameters", "1b #Utf8:n 0", 52),
    ("Module", "#Utf8:m 0 0 0 0 0 0 0", 53),
    ("ModuleMainClass", "#Class:THIS", 53),
    ("ModulePackages", "0", 53),
    ("NestHost", "#Class:p/Base", 55),
    ("NestMembers", "1 #Class:THIS$A", 55),
    ("PermittedSubclasses", "1 #Class:THIS$A", 61),
    ("Record", "1 #Utf8:x #Utf8:I 0", 60),
    ("RuntimeInvisibleAnnotations", "1 #Utf8:LA; 0", 49),
    ("RuntimeInvisibleParameterAnnotations", "1b 0", 49),
    ("RuntimeInvisibleTypeAnnotations", "0", 52),
    ("RuntimeVisibleAnnotations", "1 #Utf8:LA; 0", 49),
    ("RuntimeVisibleParameterAnnotations", "1b 0", 49),
    ("RuntimeVisibleTypeAnnotations", "0", 52),
    ("Signature", "#Utf8:Ljava/lang/Object;", 49),
    ("SourceDebugExtension", "65b 66b", 49),
    ("SourceFile", "#Utf8:A.java", 45),
    ("StackMap", "0", 45),
    ("StackMapTable", "0", 50),
    ("Synthetic", "", 45),
    ("Unknown", "1", 45),
];

#[derive(Clone, Copy, Debug)]
enum Place {
    Class,
    Field,
    StaticField,
    Method,
    Code,
    Component,
}

/// Turns a sound body into those of the attributes to write.
type Damage = fn(Vec<u8>) -> Vec<Vec<u8>>;

const DAMAGES: &[(&str, Damage)] = &[
    ("whole", |body| vec![body]),
    ("twice", |body| vec![body.clone(), body]),
    ("empty", |_| vec![Vec::new()]),
    ("empty, then whole", |body| vec![Vec::new(), body]),
    ("a byte too long", |body| vec![[body, vec![0]].concat()]),
    ("a byte too short", |body| vec![body[..body.len().saturating_sub(1)].to_vec()]),
    ("all zeros", |body| vec![vec![0; body.len()]]),
    ("all ones", |body| vec![vec![0xFF; body.len()]]),
];

pub(super) fn add(catalog: &mut Catalog) {
    use Place::*;
    for &(name, text, since) in ATTRIBUTES {
        let mut versions = vec![48, since.max(46) - 1, since, 52, 61, 69];
        versions.sort_unstable();
        versions.dedup();
        for place in [Class, Field, StaticField, Method, Code, Component] {
            let versions = if matches!(place, Component) { &[59, 60][..] } else { &versions };
            for (how, damage) in DAMAGES {
                catalog.add(&format!("{name} on a {place:?}, {how}"), versions, |class| {
                    let bodies = damage(code::data(class, text));
                    put(class, place, name, bodies)
                });
            }
        }
    }
    contents(catalog);
    constant_values(catalog);
    variables(catalog);
}

fn put<'a>(class: &'a mut Draft, place: Place, name: &str, bodies: Vec<Vec<u8>>) -> &'a mut Draft {
    let (class, holder) = match place {
        Place::Class | Place::Component => (class, Holder::Class),
        Place::Field => (class.field(0, "x", "I"), Holder::Field),
        Place::StaticField => (class.field(STATIC, "x", "I"), Holder::Field),
        Place::Method if name == "Code" => (class.method(STATIC, "f", "(I)V", ""), Holder::Method),
        Place::Method => (class.method(STATIC, "f", "(I)V", "return"), Holder::Method),
        Place::Code => (class.method(STATIC, "f", "(I)V", "return"), Holder::Code),
    };
    if !matches!(place, Place::Component) {
        return bodies.into_iter().fold(class, |it, body| it.raw_attribute(holder, name, body));
    }
    let mut record = code::data(class, &format!("1 #Utf8:x #Utf8:I {}", bodies.len()));
    for body in bodies {
        record.extend(code::data(class, &format!("#Utf8:{name} {}w", body.len())));
        record.extend(body);
    }
    class.raw_attribute(holder, "Record", record)
}

/// Attributes of a class. A `+` starts another attribute.
const OF_CLASSES: &[&str] = &[
    "InnerClasses 1 #Class:A 0 0 0",
    "InnerClasses 1 0 #Class:A 0 0",
    "InnerClasses 1 #Class:A #Class:A #Utf8:A 0",
    "InnerClasses 1 #Class:[I #Class:THIS #Utf8:A 0",
    "InnerClasses 1 #Class:A #Class:[I #Utf8:A 0",
    "InnerClasses 1 #Class:A #Utf8:A #Utf8:A 0",
    "InnerClasses 1 #Class:A #Class:THIS #Class:A 0",
    "InnerClasses 1 #Class:A #Class:THIS 0 0",
    "InnerClasses 1 #Class:THIS #Class:p/Base #Utf8:a.b 1536",
    "InnerClasses 2 #Class:A #Class:THIS #Utf8:A 0",
    "EnclosingMethod #Class:[I 0",
    "EnclosingMethod #Class:THIS #NameAndType:x:I",
    "EnclosingMethod #Class:THIS #Utf8:m",
    "EnclosingMethod #Utf8:A 0",
    "EnclosingMethod #Class:A 0 + InnerClasses 0",
    "EnclosingMethod #Class:A 0 + InnerClasses 1 #Class:THIS #Class:A 0 0",
    "NestHost #Class:THIS",
    "NestHost #Class:[I",
    "NestHost #Utf8:A",
    "NestMembers 2 #Class:A #Class:A",
    "NestMembers 2 #Class:THIS #Class:[I",
    "NestMembers 1 #Utf8:A",
    "NestMembers 0 + NestHost #Class:A",
    "NestHost #Class:A + NestMembers 0",
    "PermittedSubclasses 0",
    "PermittedSubclasses 2 #Class:A #Class:A",
    "PermittedSubclasses 2 #Class:THIS #Class:[I",
    "PermittedSubclasses 1 #Utf8:A",
    "Record 0",
    "Record 2 #Utf8:x #Utf8:I 0 #Utf8:x #Utf8:I 0",
    "Record 1 #Class:x #Utf8:I 0",
    "Record 1 #Utf8:x #Class:I 0",
    "Record 1 #Utf8:x #Utf8:I 1 #Int 0w",
    "Signature #Utf8:",
    "Signature #String:A",
    "SourceFile #String:A",
    "SourceDebugExtension 255b 0b",
    "RuntimeVisibleAnnotations 1 #Int 1 #Utf8:v 91b 9",
    "BootstrapMethods 1 #Method:A:m:()V 0",
    "BootstrapMethods 1 #Handle:1:Field:A:x:I 0",
    "BootstrapMethods 1 #Handle:6:Method:A:m:()V 2 #Int",
];

/// Rows of `InnerClasses`, to put in a table in every order.
const INNER_ROWS: &[&str] = &[
    "#Class:A #Class:THIS #Utf8:A 1",
    "#Class:A #Class:THIS #Utf8:A 9",
    "#Class:A #Class:THIS #Utf8:A 257",
    "#Class:A #Class:B #Utf8:A 1",
    "#Class:B #Class:A #Utf8:B 1",
    "#Class:THIS #Class:A #Utf8:T 1",
    "#Class:B 0 0 1",
];

fn contents(catalog: &mut Catalog) {
    for text in OF_CLASSES {
        for flags in [PUBLIC, FINAL] {
            catalog.add(&format!("{text} with flags {flags:#x}"), VERSIONS, |class| {
                let attributes = text.split(" + ").map(|it| it.split_once(' ').unwrap());
                attributes.fold(class.flags(flags), |class, (name, body)| {
                    class.attribute(Holder::Class, name, body)
                })
            });
        }
    }
    let pairs = || {
        INNER_ROWS
            .iter()
            .flat_map(|a| INNER_ROWS.iter().map(move |b| [a, b].map(|it| *it).join(" ")))
    };
    let triples = pairs().flat_map(|ab| INNER_ROWS.iter().map(move |c| format!("3 {ab} {c}")));
    for table in pairs().map(|rows| format!("2 {rows}")).chain(triples) {
        catalog.add(&format!("InnerClasses {table}"), &[48, 52], |class| {
            class.attribute(Holder::Class, "InnerClasses", &table)
        });
    }
    for argument in super::constants::EACH_KIND {
        let table = format!("1 #{BOOTSTRAP} 1 #{argument}");
        catalog.add(&format!("bootstrap argument {argument}"), &[51, 55], |class| {
            // A dynamic argument brings a table of its own.
            let body = code::data(class, &table);
            class.table(Holder::Class).clear();
            class.raw_attribute(Holder::Class, "BootstrapMethods", body)
        });
    }
    for (name, body) in [
        ("Exceptions", "2 #Class:[I #Class:[I"),
        ("Exceptions", "1 #Utf8:A"),
        ("MethodParameters", "0b"),
        ("MethodParameters", "2b #Int 65535 0 0"),
        ("MethodParameters", "1b #Utf8:a.b 0"),
    ] {
        catalog.add(&format!("{name} {body}"), VERSIONS, |class| {
            class.method(STATIC, "f", "(I)V", "return").attribute(Holder::Method, name, body)
        });
    }
}

fn constant_values(catalog: &mut Catalog) {
    let types = "Z B C S I J F D [I Ljava/lang/String; Ljava/lang/Object; [Ljava/lang/String;";
    for (ty, value) in
        types.split(' ').flat_map(|ty| super::constants::EACH_KIND.iter().map(move |it| (ty, it)))
    {
        for flags in [0, STATIC] {
            catalog.add(&format!("{value} for a {ty} with flags {flags:#x}"), &[52, 55], |class| {
                class.field(flags, "x", ty).attribute(
                    Holder::Field,
                    "ConstantValue",
                    &format!("#{value}"),
                )
            });
        }
    }
}

/// The debug tables of a method with instructions at offsets 0, 3 and 4, and two locals.
fn variables(catalog: &mut Catalog) {
    let (plain, generic) = ("LocalVariableTable", "LocalVariableTypeTable");
    let row = |range: &str, ty: &str, slot: u16| format!("1 {range} #Utf8:n #Utf8:{ty} {slot}");
    let mut cases = Vec::new();
    for range in ["0 0", "0 1", "0 5", "0 6", "1 2", "3 2", "4 0", "5 0", "4 65535", "65535 1"] {
        cases.extend([plain, generic].map(|table| vec![(table, row(range, "I", 0))]));
        cases.push(vec![(plain, row("0 5", "I", 0)), (generic, row(range, "I", 0))]);
    }
    for (ty, slot) in ["I", "J", "D"].into_iter().flat_map(|ty| [1, 2, 65535].map(|it| (ty, it))) {
        cases.extend([plain, generic].map(|table| vec![(table, row("0 5", ty, slot))]));
    }
    let (one, other) = (row("0 5", "I", 0), row("0 5", "F", 0));
    cases.push(vec![(plain, one.clone()), (plain, other.clone())]);
    cases.push(vec![(plain, "0".to_owned()), (generic, one.clone())]);
    cases.push(vec![(generic, one.clone()), (plain, one.clone())]);
    cases.push(vec![(plain, one.clone()), (generic, one), (generic, other)]);
    cases.extend([1, 4, 5, 65535].map(|at| vec![("LineNumberTable", format!("2 {at} 0 {at} 0"))]));
    for tables in cases {
        catalog.add(&format!("{tables:?}"), &[48, 49, 50, 51, 69], |class| {
            class.method(STATIC, "f", "(I)V", "sipush 1 pop return | limits 1 2");
            tables.iter().fold(class, |it, (name, body)| it.attribute(Holder::Code, name, body))
        });
    }
}
