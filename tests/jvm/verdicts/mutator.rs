//! Small random edits to a class file. Each may leave it valid, or find nothing to edit.

use fastrand::Rng;

use crate::tree::{Attribute, CLASS, Member, Tree, UTF8, code_length, u16_at, utf8_constant};

pub type Edit = fn(&mut Tree, &mut Rng) -> Option<()>;

/// The edits, by the part of the file that they change.
pub const EDITS: &[(&str, &[Edit])] = &[
    ("code", &[code_byte, code_byte, swap_constants, limit, handler]),
    ("frames", &[frame_byte]),
    ("pool", &[redirect_constant, redirect_constant, retag_constant, add_constant, spoil_text]),
    ("flags", &[class_flag, member_flag, member_flag]),
    ("descriptors", &[spoil_descriptor, retype_member]),
    (
        "attributes",
        &[rename_attribute, move_attribute, resize_attribute, attribute_word, attribute_word],
    ),
    ("declarations", &[version, parent, rename_member, repeat_member]),
];

/// Characters that mean something in a name or a descriptor, and bytes that are not text.
const PIECES: &[&[u8]] = &[
    b"",
    b"/",
    b"//",
    b".",
    b";",
    b"[",
    b"<",
    b">",
    b"(",
    b")",
    b"-",
    b"1",
    b"L",
    b"V",
    b"I",
    b"J",
    b"\0",
    b"\xC0\x80",
    b"\xC1\x81",
    b"\xC3\xA9",
    b"\xC3\x97",
    b"\xE2\x82\xAC",
    b"\xE9",
    b"\xF0",
];

const ATTRIBUTE_NAMES: &str = "AnnotationDefault BootstrapMethods Code ConstantValue Deprecated \
    EnclosingMethod Exceptions InnerClasses LineNumberTable LocalVariableTable \
    LocalVariableTypeTable MethodParameters Module NestHost NestMembers PermittedSubclasses Record \
    RuntimeInvisibleAnnotations RuntimeVisibleAnnotations RuntimeVisibleTypeAnnotations Signature \
    SourceDebugExtension SourceFile StackMapTable Synthetic Unknown";

const PARENTS: &str = "java/lang/Object java/lang/String java/lang/Runnable java/lang/Thread \
    java/lang/AbstractStringBuilder java/lang/constant/ConstantDesc java/util/ArrayList [I";

const MEMBER_NAMES: &str = "<init> <clinit> <other> notify getClass wait clone finalize";

fn pick<'a, T>(rng: &mut Rng, items: impl IntoIterator<Item = T> + 'a) -> Option<T> {
    rng.choice(items.into_iter().collect::<Vec<_>>())
}

fn add_word(tree: &mut Tree, rng: &mut Rng, words: &str) -> Option<u16> {
    Some(tree.add(utf8_constant(pick(rng, words.split(' '))?.as_bytes())))
}

fn set_u16(bytes: &mut [u8], at: usize, value: u16) {
    bytes[at..at + 2].copy_from_slice(&value.to_be_bytes());
}

fn near(rng: &mut Rng, value: u16) -> u16 {
    value.wrapping_add_signed(rng.i16(-3..=3))
}

/// Another index: mostly of a constant with the same tag, and sometimes of none.
fn other_index(pool: &[Vec<u8>], rng: &mut Rng, index: u16) -> u16 {
    let tag = |index: u16| pool.get(usize::from(index)).and_then(|constant| constant.first());
    let all = 0..=pool.len() as u16;
    match rng.u8(..8) {
        0 => 0,
        1 | 2 => rng.u16(all),
        _ => pick(rng, all.filter(|&other| tag(other) == tag(index))).unwrap_or(0),
    }
}

fn member<'a>(tree: &'a mut Tree, rng: &mut Rng) -> Option<&'a mut Member> {
    pick(rng, tree.members.iter_mut().flatten())
}

/// A `Code` attribute. Longer ones are likelier.
fn code<'a>(tree: &'a mut Tree, rng: &mut Rng) -> Option<&'a mut Attribute> {
    let all = tree.members[1].iter_mut().flat_map(|method| &mut method.attributes);
    all.filter(|attribute| attribute.nested.is_some())
        .max_by_key(|attribute| rng.usize(..attribute.body.len()))
}

fn table<'a>(tree: &'a mut Tree, rng: &mut Rng) -> Option<&'a mut Vec<Attribute>> {
    match rng.u8(..3) {
        0 => Some(&mut tree.attributes),
        1 => Some(&mut member(tree, rng)?.attributes),
        _ => code(tree, rng)?.nested.as_mut(),
    }
}

fn attribute<'a>(tree: &'a mut Tree, rng: &mut Rng) -> Option<&'a mut Attribute> {
    let table = table(tree, rng)?;
    pick(rng, table)
}

fn code_byte(tree: &mut Tree, rng: &mut Rng) -> Option<()> {
    let body = &mut code(tree, rng)?.body;
    let end = 8 + code_length(body);
    let at = rng.usize(8..end);
    body[at] = match rng.u8(..3) {
        0 => body[rng.usize(8..end)],
        1 => near(rng, body[at].into()) as u8,
        _ => rng.u8(..204),
    };
    Some(())
}

fn swap_constants(tree: &mut Tree, rng: &mut Rng) -> Option<()> {
    let is_operand = |constant: &Vec<u8>| matches!(constant.first(), Some(9..=11));
    let operands = (0..tree.pool.len()).filter(|&index| is_operand(&tree.pool[index]));
    let (one, other) = (pick(rng, operands.clone())?, pick(rng, operands)?);
    tree.pool.swap(one, other);
    Some(())
}

fn limit(tree: &mut Tree, rng: &mut Rng) -> Option<()> {
    let (body, at) = (&mut code(tree, rng)?.body, 2 * rng.usize(..2));
    let limit = u16_at(body, at).saturating_sub(1);
    set_u16(body, at, limit);
    Some(())
}

fn handler(tree: &mut Tree, rng: &mut Rng) -> Option<()> {
    let pool = tree.pool.clone();
    let body = &mut code(tree, rng)?.body;
    let length = code_length(body);
    let (column, at) = pick(rng, (length + 10..body.len()).step_by(2).enumerate())?;
    let value = match column % 4 {
        3 => other_index(&pool, rng, u16_at(body, at)),
        _ => rng.u16(..=length as u16),
    };
    set_u16(body, at, value);
    Some(())
}

fn frame_byte(tree: &mut Tree, rng: &mut Rng) -> Option<()> {
    let name =
        tree.pool.iter().position(|constant| *constant == utf8_constant(b"StackMapTable"))?;
    let mut nested = code(tree, rng)?.nested.iter_mut().flatten();
    let byte = pick(rng, &mut nested.find(|table| usize::from(table.name) == name)?.body)?;
    *byte = if rng.bool() { rng.u8(..9) } else { near(rng, (*byte).into()) as u8 };
    Some(())
}

fn redirect_constant(tree: &mut Tree, rng: &mut Rng) -> Option<()> {
    let index = rng.usize(..tree.pool.len());
    let mut constant = tree.pool[index].clone();
    let at = match constant.first()? {
        7 | 8 | 16 => 1,
        9..=12 | 17 | 18 => 1 + 2 * rng.usize(..2),
        15 => 2,
        _ => return None,
    };
    let other = other_index(&tree.pool, rng, u16_at(&constant, at));
    set_u16(&mut constant, at, other);
    tree.pool[index] = constant;
    Some(())
}

fn retag_constant(tree: &mut Tree, rng: &mut Rng) -> Option<()> {
    let constant =
        pick(rng, tree.pool.iter_mut().filter(|c| c.first().is_some_and(|&t| t != UTF8)))?;
    match constant.len() {
        3 => constant[0] = rng.choice([7, 8, 16, 19, 20])?,
        4 => constant[1] = rng.u8(..11),
        5 => constant[0] = rng.choice([2, 3, 4, 9, 10, 11, 12, 17, 18])?,
        _ => constant[0] = rng.u8(5..=6),
    }
    Some(())
}

/// A constant that nothing uses.
fn add_constant(tree: &mut Tree, rng: &mut Rng) -> Option<()> {
    let [one, other] = [(); 2].map(|()| rng.u16(..tree.pool.len() as u16).to_be_bytes());
    tree.add(match rng.u8(..3) {
        0 => [&[rng.choice([7, 8, 16])?], &one[..]].concat(),
        1 => [&[15, rng.u8(1..10)], &one[..]].concat(),
        _ => [&[12], &one[..], &other[..]].concat(),
    });
    Some(())
}

fn edit_text(tree: &mut Tree, rng: &mut Rng, suits: fn(&[u8]) -> bool) -> Option<()> {
    let indexes = (0..tree.pool.len() as u16).filter(|&index| tree.text(index).is_some_and(suits));
    let index = pick(rng, indexes)?;
    let mut text = tree.text(index)?.to_vec();
    let anywhere = rng.usize(..=text.len());
    let start =
        rng.choice([0, 1, anywhere, text.len().saturating_sub(1), text.len()])?.min(text.len());
    let end = text.len().min(start + rng.usize(..2));
    text.splice(start..end, rng.choice(PIECES)?.iter().copied());
    tree.pool[usize::from(index)] = utf8_constant(&text);
    Some(())
}

fn spoil_text(tree: &mut Tree, rng: &mut Rng) -> Option<()> {
    edit_text(tree, rng, |_| true)
}

fn spoil_descriptor(tree: &mut Tree, rng: &mut Rng) -> Option<()> {
    edit_text(tree, rng, |text| {
        matches!(text, [b'(' | b'[', ..] | [b'L', .., b';'] | [b'A'..=b'Z'])
    })
}

fn retype_member(tree: &mut Tree, rng: &mut Rng) -> Option<()> {
    let huge =
        [("(", "J", 127, ")V"), ("(", "I", 255, ")V"), ("", "[", 255, "I"), ("", "[", 256, "I")];
    let descriptor = match rng.choice(huge).filter(|_| rng.u8(..4) == 0) {
        Some((start, part, count, end)) => {
            tree.add(utf8_constant([start, &part.repeat(count), end].concat().as_bytes()))
        }
        None => member(tree, rng)?.descriptor,
    };
    member(tree, rng)?.descriptor = descriptor;
    Some(())
}

fn flip(flags: &mut u16, rng: &mut Rng) -> Option<()> {
    (0..rng.u8(1..=2)).for_each(|_| *flags ^= 1 << rng.u8(..16));
    Some(())
}

fn class_flag(tree: &mut Tree, rng: &mut Rng) -> Option<()> {
    flip(&mut tree.flags, rng)
}

fn member_flag(tree: &mut Tree, rng: &mut Rng) -> Option<()> {
    flip(&mut member(tree, rng)?.flags, rng)
}

fn rename_attribute(tree: &mut Tree, rng: &mut Rng) -> Option<()> {
    let known = add_word(tree, rng, ATTRIBUTE_NAMES)?;
    attribute(tree, rng)?.name = if rng.u8(..8) == 0 { rng.u16(..known) } else { known };
    Some(())
}

/// Drops an attribute, repeats it, or copies it elsewhere.
fn move_attribute(tree: &mut Tree, rng: &mut Rng) -> Option<()> {
    let source = table(tree, rng)?;
    let index = pick(rng, 0..source.len())?;
    let copy = source[index].clone();
    match rng.u8(..3) {
        0 => drop(source.remove(index)),
        1 => source.push(copy),
        _ => table(tree, rng)?.push(copy),
    }
    Some(())
}

fn resize_attribute(tree: &mut Tree, rng: &mut Rng) -> Option<()> {
    let body = &mut attribute(tree, rng)?.body;
    body.resize(body.len().saturating_add_signed(rng.choice([-4, -2, -1, 1, 2])?), 0);
    Some(())
}

fn attribute_word(tree: &mut Tree, rng: &mut Rng) -> Option<()> {
    let pool = tree.pool.clone();
    let body = &mut attribute(tree, rng).filter(|attribute| attribute.nested.is_none())?.body;
    let (at, elsewhere) = (2 * pick(rng, 0..body.len() / 2)?, 2 * rng.usize(..body.len() / 2));
    let value = match rng.u8(..4) {
        0 => near(rng, u16_at(body, at)),
        1 => u16_at(body, at) ^ 1 << rng.u8(..16),
        2 => u16_at(body, elsewhere),
        _ => other_index(&pool, rng, u16_at(body, at)),
    };
    set_u16(body, at, value);
    Some(())
}

/// Any version that the seed's own JVM reads, and a few that it does not.
pub fn version(tree: &mut Tree, rng: &mut Rng) -> Option<()> {
    tree.major = if rng.bool() { rng.u16(47..=52) } else { rng.u16(44..=tree.major.max(52) + 1) };
    tree.minor = rng.choice([0, 0, 0, 0, 0, 0, 0, 0, 3, u16::MAX])?;
    Some(())
}

fn parent(tree: &mut Tree, rng: &mut Rng) -> Option<()> {
    let name = add_word(tree, rng, PARENTS)?;
    let known = tree.add([&[CLASS], &name.to_be_bytes()[..]].concat());
    let class = if rng.bool() { known } else { other_index(&tree.pool, rng, known) };
    match rng.u8(..5) {
        0 => tree.name = class,
        1 | 2 => tree.superclass = class,
        _ => tree.interfaces.push(class),
    }
    Some(())
}

fn rename_member(tree: &mut Tree, rng: &mut Rng) -> Option<()> {
    let name =
        if rng.bool() { add_word(tree, rng, MEMBER_NAMES)? } else { member(tree, rng)?.name };
    member(tree, rng)?.name = name;
    Some(())
}

fn repeat_member(tree: &mut Tree, rng: &mut Rng) -> Option<()> {
    let members = &mut tree.members[rng.usize(..2)];
    members.push(rng.choice(members.iter())?.clone());
    Some(())
}
