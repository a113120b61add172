use super::*;
use crate::bytecode::Opcode;
use crate::classfile::{self, ClassFile, Detail};
use crate::diagnostic::ErrorCode;

/// A class with one static method of this body.
fn method(body: &str) -> Class {
    let text = format!("class C {{ .version 49 static void f() {{ .limit stack 2 {body} }} }}");
    crate::syntax::classes(&text).remove(0)
}

fn reread(bytes: &[u8]) -> Code {
    let reading = classfile::read(bytes, Detail::Everything);
    assert_eq!(reading.diagnostics, []);
    reading.class.unwrap().methods.remove(0).code.unwrap()
}

fn written(body: &str) -> Code {
    reread(&class(&method(body)).unwrap())
}

/// Each jump, with the offset that it goes to.
fn jumps(code: &Code) -> Vec<(Opcode, u32)> {
    let all = code.instructions.iter();
    all.filter_map(|jump| Some((jump.opcode, code[jump.targets().next()?].offset))).collect()
}

fn nops(count: usize) -> String {
    "nop ".repeat(count)
}

#[test]
fn a_jump_is_widened_only_when_it_has_to_be() {
    let forward = |gap| jumps(&written(&format!("goto L {} L: return", nops(gap))));
    assert_eq!(forward(32764), [(Opcode::Goto, 32767)]);
    assert_eq!(forward(32765), [(Opcode::GotoW, 32770)]);
    let backward = |gap| jumps(&written(&format!("L: {} jsr L return", nops(gap))));
    assert_eq!(backward(32768), [(Opcode::Jsr, 0)]);
    assert_eq!(backward(32769), [(Opcode::JsrW, 0)]);
}

#[test]
fn a_far_branch_becomes_its_opposite_and_may_push_another_out_of_reach() {
    let code = written(&format!("goto A ifnull B {} A: {} B: return", nops(32761), nops(9)));
    assert_eq!(
        jumps(&code),
        [(Opcode::GotoW, 32774), (Opcode::Ifnonnull, 13), (Opcode::GotoW, 32783)]
    );
}

#[test]
fn branches_have_the_right_opposites() {
    use Opcode::*;
    let pairs = [
        (Ifeq, Ifne),
        (Iflt, Ifge),
        (IfIcmpgt, IfIcmple),
        (IfAcmpeq, IfAcmpne),
        (Ifnull, Ifnonnull),
    ];
    for (one, other) in pairs {
        assert_eq!([one, other].map(instructions::negated), [Ok(other), Ok(one)]);
    }
}

#[test]
fn a_far_branch_among_given_frames_is_refused() {
    let far = method(&format!("ifeq L {} .frame same [] L: return", nops(40000)));
    assert_eq!(class(&far).unwrap_err().message, "`ifeq` cannot jump farther than 32767 bytes");
}

#[test]
fn ldc_keeps_its_short_form_for_255_constants() {
    let loads: String = (0..256).map(|n| format!("ldc \"{n}\" ")).collect();
    let opcodes: Vec<_> = written(&loads).instructions.iter().map(|load| load.opcode).collect();
    assert_eq!(opcodes, [vec![Opcode::Ldc; 255], vec![Opcode::LdcW]].concat());
}

#[test]
fn what_a_class_file_cannot_hold_is_an_error() {
    assert_eq!(written(&nops(65535)).end(), 65535);
    let constants: String = (0..17000).map(|n| format!("getstatic(D, f{n}, D{n}) ")).collect();
    for body in [nops(65536), format!("ldc \"{}\"", "é".repeat(32768)), constants] {
        assert_eq!(class(&method(&body)).unwrap_err().code, ErrorCode::TooLarge);
    }
}

#[test]
fn an_extended_pool_keeps_the_indexes_that_copied_attributes_use() {
    let old = class(&method("ldc2_w 7 ldc \"old\" return")).unwrap();
    let old = ClassFile::parse(&old).unwrap();
    let new = method("ldc \"new\" ldc \"old\" return");
    let amend = |owner: Owner<'_>, attributes: &mut Vec<_>, _: &mut PoolBuilder| {
        if let Owner::Code { offsets, .. } = owner {
            assert_eq!(offsets, [0, 2, 4, 5]);
            attributes.push(Attribute::new("Unknown", [0, 1]));
        }
        Ok(())
    };
    let bytes = class_with(&new, PoolBuilder::extending(&old.pool), amend).unwrap();
    let file = ClassFile::parse(&bytes).unwrap();
    assert!(file.pool.bytes().starts_with(old.pool.bytes()));
    // The two entries of the new string, and the name of the attribute.
    assert_eq!(file.pool.count(), old.pool.count() + 3);
    assert_eq!(reread(&bytes)[1].operand, new.methods[0].code.as_ref().unwrap()[1].operand);
}
