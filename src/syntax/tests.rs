use super::*;

#[test]
fn the_three_spellings_of_an_instruction_have_one_operand() {
    let classes = classes("class C { void f(int) { iload(1) ILOAD 1 iload_1 return } }");
    let code = classes[0].methods[0].code.as_ref().unwrap();
    assert!(code.instructions[..3].iter().all(|i| i.locals() == Some(1..2)));
}
