use proptest::prelude::*;

use super::*;
use crate::bytecode::{Code, Constant, Descriptor, Name, Operand, Type};

const WHOLE_LANGUAGE: &str = include_str!("../../tests/cases/syntax/accept-whole-language.jvmc");

fn parse_one(bytes: &[u8]) -> ParsedFile {
    parse([("test.jvmc", bytes)]).remove(0)
}

fn codes(bytes: &[u8]) -> Vec<ErrorCode> {
    parse_one(bytes).all_errors().map(|error| error.code).collect()
}

/// The code of a method with this body, in a program with these `others`.
fn code(others: &str, body: &str) -> Code {
    let mut classes = classes(&format!("class C {{ void f(long) {{ {body} }} }} {others}"));
    classes.remove(0).methods.remove(0).code.unwrap()
}

fn operands(others: &str, body: &str) -> Vec<Operand> {
    code(others, body).instructions.into_iter().map(|instruction| instruction.operand).collect()
}

/// The class without its places in the text.
fn model(mut class: Class) -> Class {
    for method in &mut class.methods {
        method.span = None;
        method.code.iter_mut().for_each(|code| code.source = None);
    }
    Class { source: None, span: None, ..class }
}

fn models(bytes: &[u8]) -> Vec<Class> {
    let file = parse_one(bytes);
    assert_eq!(file.all_errors().next(), None);
    file.classes.into_iter().map(|parsed| model(parsed.class)).collect()
}

#[test]
fn the_spellings_of_an_instruction_have_one_operand() {
    assert_eq!(operands("", "iload(1) ILOAD 1 iload_1 iload\n(\n1\n)"), vec![Operand::Local(1); 4]);
    let spellings = "getfield(A, f) getfield A.f getfield A, f, I getfield(B, f, int)";
    let fields = operands("class A { int f; } class B extends A {}", spellings);
    assert!(fields.iter().all(|it| matches!(it, Operand::Field(field) if field.ty == Type::INT)));
}

#[test]
fn a_descriptor_is_told_from_what_looks_like_one() {
    let code =
        code("class B { A Lock; }", "new(B)Dup goto(S)S: getfield(D, f, B) getfield(D, f, Z)");
    let text: Vec<_> = (0..code.end()).map(|pc| print::instruction(&code, pc)).collect();
    assert_eq!(text, ["new B", "dup", "goto S", "getfield(D, f, B)", "getfield(D, f, boolean)"]);
}

#[test]
fn locals_default_to_what_is_needed() {
    assert_eq!(["return", "istore 1", "dstore 5"].map(|body| code("", body).max_locals), [3, 3, 7]);
}

#[test]
fn new_is_finished_for_a_class_declared_without_a_constructor() {
    let made = operands("class A {} class B { B(); }", "new A new B new Elsewhere");
    let finished = made.iter().map(|it| matches!(it, Operand::New { finished: true, .. }));
    assert_eq!(finished.collect::<Vec<_>>(), [true, false, false]);
}

#[test]
fn files_form_one_program_in_which_a_files_own_class_comes_first() {
    let user = "class U { void f() { getfield(A, f) } }";
    let texts = [user, "class A { int f; }", &format!("class A {{ long f; }} {user}")];
    let files = parse(texts.map(|text| ("test.jvmc", text.as_bytes())));
    let first = |parsed: &ParsedClass| {
        print::instruction(parsed.class.methods[0].code.as_ref().unwrap(), 0)
    };
    assert_eq!(first(&files[0].classes[0]), "getfield(A, f, int)");
    assert_eq!(first(&files[2].classes[1]), "getfield(A, f, long)");
}

#[test]
fn only_a_near_miss_of_a_declared_class_is_an_error() {
    let with = |name| codes(format!("class Shape {{}} class A {{ {name} f; }}").as_bytes());
    for name in ["B", "Circle", "`Shpe`", "p.Shpe", "Short"] {
        assert_eq!(with(name), [], "{name}");
    }
    assert_eq!(["Shpe", "shape"].map(with), [[ErrorCode::UnknownName]; 2]);
}

#[test]
fn every_encoding_gives_the_same_classes() {
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    let marked = format!("\u{FEFF}{WHOLE_LANGUAGE}");
    let variants: [Vec<u8>; 10] = [
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(WHOLE_LANGUAGE, u16::to_le_bytes),
        utf16(WHOLE_LANGUAGE, u16::to_be_bytes),
        WHOLE_LANGUAGE.replace('\n', "\r\n").into(),
        WHOLE_LANGUAGE.replace('\n', "\r").into(),
        WHOLE_LANGUAGE.replace("  ", "\t").into(),
        WHOLE_LANGUAGE.trim_end().into(),
        [b"// caf\xE9\n/* \xFF */", WHOLE_LANGUAGE.as_bytes(), b"// no line break"].concat(),
    ];
    let expected = models(WHOLE_LANGUAGE.as_bytes());
    for (index, variant) in variants.iter().enumerate() {
        assert_eq!(models(variant), expected, "variant {index}");
    }
}

#[test]
fn an_encoding_is_not_guessed_outside_comments() {
    for text in [&b"class Caf\xE9 {}"[..], b"class C { String s = \"\xE9\"; }", b"\xCA\xFE\0\0"] {
        assert_eq!(codes(text), [ErrorCode::Encoding]);
    }
}

#[test]
fn deep_nesting_is_an_error_like_any_other() {
    for opener in ["(", "{", "[", "[]", "handle(", "class A {", "/*", "L:", "`", "wide "] {
        let text = format!("class C {{ void f() {{ ldc A {}", opener.repeat(20_000));
        assert!((1..=2 * MOST_ERRORS + 2).contains(&codes(text.as_bytes()).len()), "{opener}");
    }
}

#[test]
fn printed_classes_read_back() {
    let printed: String = classes(WHOLE_LANGUAGE).iter().map(print::class).collect();
    assert_eq!(models(printed.as_bytes()), models(WHOLE_LANGUAGE.as_bytes()));
}

#[test]
fn a_listing_knows_where_its_instructions_are() {
    let mut class = classes("class C { int f() { iconst 7 goto L L: ireturn } }").remove(0);
    class.methods[0].code.as_mut().unwrap().source = None;
    let listing = print::method(&class, &class.methods[0]);
    let spans = listing.instructions.iter();
    let parts: Vec<_> = spans.map(|span| &listing.text[span.range()]).collect();
    assert_eq!(parts, ["iconst 7", "goto L2", "ireturn"]);
}

/// Any bytes, and the words that the grammar gives a meaning.
fn odd_name() -> impl Strategy<Value = Name> {
    let words = "class interface static int void null any this default from same wide pop goto \
                 invoke String java/lang/String a.b a/1 I B NaN <init> 12 é a//b";
    prop_oneof![
        prop::sample::select(words.split(' ').collect::<Vec<_>>()).prop_map(Name::new),
        prop::collection::vec(any::<u8>(), 1..5).prop_map(|bytes| Name::from_bytes(&bytes)),
        ".{1,4}".prop_map(|text| Name::new(&text)),
    ]
}

proptest! {
    #[test]
    fn any_name_and_constant_reads_back(name in odd_name(), bits in any::<u64>(), literal in any::<bool>()) {
        prop_assume!(!name.as_bytes().starts_with(b"[") && !name.as_bytes().contains(&b';'));
        let version = if literal { ".version 52" } else { "" };
        let text = format!("class C {{ {version} int f; void m() {{
            ldc 0 ldc 0 ldc2_w 0 checkcast C[] getfield(D, f, I) invokevirtual(D, m, ()V) }} }}");
        let mut class = model(classes(&text).remove(0));
        let (ty, descriptor) = (Type::class(name), Descriptor::new(&[Type::class(name)], None));
        (class.fields[0].name, class.fields[0].ty, class.interfaces) = (name, ty, vec![name]);
        let code = class.methods[0].code.as_mut().unwrap();
        let mut constants = [Constant::String(name.as_bytes().to_vec().into()), Constant::Float(bits as u32), Constant::Double(bits)].into_iter();
        for instruction in &mut code.instructions {
            match &mut instruction.operand {
                Operand::Constant(constant) => *constant = constants.next().unwrap(),
                Operand::Field(field) => (field.name, field.ty) = (name, ty),
                Operand::Method(method) => (method.name, method.descriptor) = (name, descriptor),
                operand => *operand = Operand::Type(ty.array().unwrap()),
            }
        }
        prop_assert_eq!(models(print::class(&class).as_bytes()), [class]);
    }

    #[test]
    fn a_damaged_program_has_errors_or_sound_code(at in 0..WHOLE_LANGUAGE.len(), cut in 0..12usize, insert in "[ -~é\n]{0,3}") {
        let bytes = WHOLE_LANGUAGE.as_bytes();
        let file = parse_one(&[&bytes[..at], insert.as_bytes(), &bytes[bytes.len().min(at + cut)..]].concat());
        for error in file.all_errors() {
            prop_assert!(matches!(error.place(), Place::Text(span) if file.source.text.get(span.range()).is_some()));
        }
        for code in file.classes.iter().flat_map(|it| &it.class.methods).flat_map(|it| &it.code) {
            prop_assert!(code.instructions.iter().flat_map(|it| it.targets()).all(|pc| pc < code.end()));
        }
    }
}
