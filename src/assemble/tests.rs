use super::*;
use crate::syntax::classes;

fn lowered(text: &str) -> Class {
    let classes = classes(text);
    let program = classes.iter().map(|class| (class.name, class)).collect();
    lower(&classes[0], &program, Limits::default().budget()).unwrap()
}

fn max_stack(body: &str) -> u16 {
    let class = lowered(&format!("class C {{ static void f() {{ {body} }} }}"));
    class.methods[0].code.as_ref().unwrap().max_stack.unwrap()
}

#[test]
fn the_stack_limit_counts_slots_on_every_path() {
    assert_eq!(max_stack("return"), 0);
    assert_eq!(max_stack("lconst_0 dup2 invokestatic(D, f, (JJ)I) return"), 4);
    assert_eq!(max_stack("A: nop B: return H: dup athrow .catch any from A to B using H"), 2);
    assert_eq!(max_stack("new C return"), 2);
}

#[test]
fn the_stack_limit_follows_a_subroutine_that_changes_the_height() {
    assert_eq!(max_stack("jsr S jsr S jsr S dup return S: astore_0 iconst_0 ret 0"), 4);
    assert_eq!(
        max_stack("jsr S lconst_0 return S: astore_0 jsr T return T: pop lconst_0 ret 0"),
        4
    );
}

#[test]
fn the_stack_limit_is_found_for_any_nesting() {
    let nested = (0..2000).map(|n| format!("S{n}: astore {n} jsr S{0} jsr S{0} ret {n} ", n + 1));
    let nested: String = nested.collect();
    assert_eq!(max_stack(&format!("jsr S0 return {nested} S2000: astore 2000 ret 2000")), 1);
    assert_eq!(max_stack("L: iconst_0 goto L"), 1);
    assert_eq!(max_stack("S: jsr S"), 2);
}

#[test]
fn the_version_is_the_first_that_has_what_the_class_uses() {
    let major = |text| lowered(text).version.unwrap().major;
    assert_eq!(major("interface I { int f(); }"), 49);
    assert_eq!(major("interface I { void f() { return } }"), 52);
    assert_eq!(major("class C { void f() { .frame same [] return } }"), 52);
    assert_eq!(major("class C { .nest host D }"), 55);
    assert_eq!(major("class C { .version 45 void f() { ldc (I)V return } }"), 45);
}
