//! Faults that HotSpot forgives in old class files, each at the last version that gets by and at
//! the first that does not.

use std::fs;

use super::compare::{Opinions, assert_all, compare};
use crate::jdk::{Jdk, javac};
use crate::tree::{Attribute, CLASS, Tree, utf8_constant};

const SOURCE: &str = "class Plain { static int f(int n) { return n > 1000 ? 1 : 0; } }";

fn attribute(tree: &mut Tree, name: &str, words: &[u16]) -> Attribute {
    let body = words.iter().flat_map(|word| word.to_be_bytes()).collect();
    Attribute { name: tree.add(utf8_constant(name.as_bytes())), body, nested: None }
}

/// The attributes of the code of `f`.
fn of_code(tree: &mut Tree) -> &mut Vec<Attribute> {
    tree.members[1][1].attributes[0].nested.as_mut().unwrap()
}

fn set_frames(tree: &mut Tree, words: &[u16]) {
    let table = attribute(tree, "StackMapTable", words);
    *of_code(tree) = vec![table];
}

fn overlong_character(tree: &mut Tree) {
    tree.add(utf8_constant(b"\xC1\x81"));
}

fn class_name_with_edge_slashes(tree: &mut Tree) {
    let name = tree.add(utf8_constant(b"/a/"));
    tree.add([&[CLASS], &name.to_be_bytes()[..]].concat());
}

fn bytes_after_inner_classes(tree: &mut Tree) {
    let table = attribute(tree, "InnerClasses", &[0, 0]);
    tree.attributes.push(table);
}

/// Offset 2 is inside `sipush 1000`.
fn variable_inside_an_instruction(tree: &mut Tree) {
    let [name, ty] = [b"n", b"I"].map(|text| tree.add(utf8_constant(text)));
    let table = attribute(tree, "LocalVariableTable", &[1, 0, 2, name, ty, 0]);
    of_code(tree).push(table);
}

/// Two frames, at offsets 2 and 3.
fn frames_inside_an_instruction(tree: &mut Tree) {
    set_frames(tree, &[2, 0x0200]);
}

fn truncated_frames(tree: &mut Tree) {
    set_frames(tree, &[1]);
}

#[test]
fn each_fault_is_forgiven_up_to_its_version() {
    let faults: [(fn(&mut Tree), u16); 6] = [
        (overlong_character, 47),
        (class_name_with_edge_slashes, 48),
        (bytes_after_inner_classes, 48),
        (truncated_frames, 49),
        (variable_inside_an_instruction, 50),
        (frames_inside_an_instruction, 50),
    ];
    let [library, folder] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    javac(library.path(), "Plain", SOURCE);
    let plain = Tree::parse(&fs::read(library.path().join("Plain.class")).unwrap());
    for (number, (fault, last)) in faults.into_iter().enumerate() {
        for major in [last, last + 1] {
            let mut tree = Tree { major, ..plain.clone() };
            fault(&mut tree);
            fs::write(folder.path().join(format!("{number}-{major}.class")), tree.bytes()).unwrap();
        }
    }
    let all = compare(&Jdk::of(17), library.path(), &[folder.path().to_owned()]);
    let refusals: Vec<_> = all.iter().map(Opinions::is_refused).collect();
    assert_eq!(refusals, [false, true].repeat(faults.len()), "{all:#?}");
    assert_all(&all, |opinions| opinions.verdicts_agree() && opinions.headlines_agree());
}
