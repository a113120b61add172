//! Class files at the edges of the format. A real JVM is asked about the same ones.

use super::class_bytes::{Class, STATIC, words};

/// The class `A`, and a part of the message that refuses it, which is empty if it is sound.
pub struct Sample {
    pub bytes: Vec<u8>,
    pub refusal: &'static str,
}

const RETURN: u8 = 0xB1;
const ABSTRACT: u16 = 0x0400;
const NATIVE: u16 = 0x0100;

fn class(refusal: &'static str, build: impl FnOnce(&mut Class)) -> Sample {
    let mut class = Class::empty("A");
    build(&mut class);
    Sample { bytes: class.bytes(), refusal }
}

fn code(refusal: &'static str, code: &[u8]) -> Sample {
    class(refusal, |class| class.method("m", "()V", code))
}

/// `before`, the index of a constant, `after`, and `return`.
fn using(
    refusal: &'static str,
    before: &[u8],
    constant: impl FnOnce(&mut Class) -> u16,
    after: &[u8],
) -> Sample {
    class(refusal, |class| {
        let code = [before, &words(&[constant(class)]), after, &[RETURN]].concat();
        class.method("m", "()V", &code);
    })
}

fn run(tag: u8) -> impl FnOnce(&mut Class) -> u16 {
    move |class| {
        let owner = class.class("java/lang/Runnable");
        class.reference(tag, owner, "run", "()V")
    }
}

/// `iconst_0`, a switch, and `return` right after it.
fn switch(refusal: &'static str, opcode: u8, padding: u8, operands: &[i32]) -> Sample {
    let operands: Vec<_> = operands.iter().flat_map(|operand| operand.to_be_bytes()).collect();
    code(refusal, &[&[0x03, opcode, 0, padding], &operands[..], &[RETURN]].concat())
}

/// For `sipush 0; return; athrow`, at offsets 0, 3 and 4.
fn handler(refusal: &'static str, handler: [u16; 4]) -> Sample {
    class(refusal, |class| {
        let code = class.code(&[0x11, 0, 0, RETURN, 0xBF], &[handler], &[]);
        class.member(STATIC, "m", "()V", &[code]);
    })
}

fn edited(refusal: &'static str, edit: impl FnOnce(&mut Vec<u8>)) -> Sample {
    let mut sample = code(refusal, &[RETURN]);
    edit(&mut sample.bytes);
    sample
}

/// Those whose method `m` is `rejected`, each beside its sound twins.
pub fn instructions() -> Vec<Sample> {
    let long = |class: &mut Class| class.constant(5, &[0; 8]);
    let array = |dimensions| move |class: &mut Class| class.class(&("[".repeat(dimensions) + "I"));
    let call_site = |class: &mut Class| {
        class.major = 51;
        class.reference(18, 0, "m", "()V")
    };
    vec![
        code("", &[RETURN]),
        code("0xca is not an opcode", &[RETURN, 0xCA]),
        code("0xd6 is not an opcode", &[0xD6]),
        code("the last instruction is cut short", &[RETURN, 0x11, 0]),
        code("", &[0x03, 0xC4, 0x36, 1, 0, 0xC4, 0x84, 1, 0, 0x80, 0, RETURN]),
        code("`nop` has no `wide` form", &[0xC4, 0x00, RETURN]),
        code("", &[0xA7, 0, 3, 0xC8, 0xFF, 0xFF, 0xFF, 0xFD]),
        code("offset 2, in the middle of an instruction", &[0xA7, 0, 2, RETURN]),
        code("offset 4, outside the code", &[0xA7, 0, 4, RETURN]),
        code("offset -1, outside the code", &[0xA7, 0xFF, 0xFF]),
        code("offset 2147483647, outside the code", &[0xC9, 0x7F, 0xFF, 0xFF, 0xFF]),
        code("", &[0x03, 0xBC, 11, RETURN]),
        code("no element type 3", &[0x03, 0xBC, 3, RETURN]),
        switch("", 0xAA, 0, &[19, i32::MAX, i32::MAX, 19]),
        switch("run from 1 down to 0", 0xAA, 0, &[15, 1, 0]),
        switch("cut short", 0xAA, 0, &[15, i32::MIN, i32::MAX]),
        switch("in the middle", 0xAA, 0, &[19, 0, 0, 18]),
        switch("", 0xAB, 0, &[11, 0]),
        switch("padding of a switch", 0xAB, 1, &[11, 0]),
        switch("has -1 cases", 0xAB, 0, &[11, -1]),
        switch("", 0xAB, 0, &[27, 2, -1, 27, 1, 27]),
        switch("1 follows 1", 0xAB, 0, &[27, 2, 1, 27, 1, 27]),
        class("", |class| {
            class.major = 51;
            let frames = class.attribute("StackMapTable", &[0, 1, 12]);
            let switch = [0x03, 0xAB, 1, 1, 0, 0, 0, 11, 0, 0, 0, 0, RETURN];
            let code = class.code(&switch, &[], &[frames]);
            class.member(STATIC, "m", "()V", &[code]);
        }),
        using("", &[0x14], long, &[]),
        using("`ldc_w` cannot load a constant of type `long`", &[0x13], long, &[]),
        using("does not exist", &[0x14], |class| long(class) + 1, &[]),
        using("a loadable constant", &[0x13], |class| class.utf8("text"), &[]),
        using("expected `Fieldref`", &[0xB2], run(11), &[]),
        using("expected `Class`", &[0xBB], |_| 0, &[]),
        using("", &[0x01, 0xB9], run(11), &[1, 0]),
        using("has a count of 2", &[0x01, 0xB9], run(11), &[2, 0]),
        using("reserved operand", &[0x01, 0xB9], run(11), &[1, 1]),
        using("expected `InterfaceMethodref`", &[0x01, 0xB9], run(10), &[1, 0]),
        using("expected `Methodref`", &[0x01, 0xB6], run(11), &[]),
        using("needs bootstrap method 0", &[0xBA], call_site, &[0, 0]),
        using("", &[0x03, 0xBD], array(254), &[]),
        using("at most 255 dimensions", &[0x03, 0xBD], array(255), &[]),
        using("", &[0x03, 0xC5], array(2), &[1]),
        using("cannot make 0 dimensions", &[0xC5], array(2), &[0]),
        using("cannot make 2 dimensions", &[0x03, 0x03, 0xC5], array(1), &[2]),
        handler("", [0, 5, 4, 0]),
        handler("covers offsets 3 to 3", [3, 3, 4, 0]),
        handler("covers offsets 0 to 2", [0, 2, 4, 0]),
        handler("covers offsets 0 to 6", [0, 6, 4, 0]),
        handler("is at offset 1", [0, 3, 1, 0]),
        handler("is at offset 5", [0, 3, 5, 0]),
    ]
}

/// Those that are `malformed`, each beside its sound twins.
pub fn structures() -> Vec<Sample> {
    let with_bodies = |flags, name, count| {
        move |class: &mut Class| {
            let bodies = vec![class.code(&[RETURN], &[], &[]); count];
            class.member(flags, name, "()V", &bodies);
        }
    };
    vec![
        class("", |class| class.major = 45),
        class("no class file version 44", |class| class.major = 44),
        edited("not a class file", |bytes| bytes[3] = 0),
        edited("an extra byte", |bytes| bytes.push(0)),
        edited("no constant has tag 2", |bytes| bytes[10] = 2),
        edited("does not fit its count of 0", |bytes| bytes[9] = 0),
        class("has no superclass", |class| class.superclass = 0),
        class("is of kind `Utf8`", |class| class.superclass = 1),
        class("is an array type", |class| class.superclass = class.class("[I")),
        class("`(V)V` is not a method descriptor", |class| class.method("m", "(V)V", &[RETURN])),
        class("", |class| class.attributes = vec![class.attribute("Unknown", b"anything")]),
        class("", with_bodies(NATIVE, "m", 0)),
        class("", with_bodies(NATIVE | ABSTRACT, "<clinit>", 1)),
        class("has no code", with_bodies(STATIC, "m", 0)),
        class("native method has code", with_bodies(NATIVE, "m", 1)),
        class("two `Code` attributes", with_bodies(STATIC, "m", 2)),
        code("", &[RETURN; 65_535]),
        code("not 65536", &[RETURN; 65_536]),
        code("not 0", &[]),
        handler("expected `Class`", [0, 3, 4, 1]),
        using(
            "`Q` is not a field descriptor",
            &[0xB2],
            |class| class.reference(9, 2, "f", "Q"),
            &[],
        ),
    ]
}
