//! The JVM's arithmetic (JVMS 2.8 and 6.5), on operands whose tags have been checked.
//!
//! Rust agrees with the JVM on the hard parts: `as` saturates and takes NaN to zero, `%` on floats
//! truncates, and a wrapping shift masks its count.

use std::cmp::Ordering;

use super::Value::{self, Double, Float, Int, Long};
use crate::bytecode::Opcode::{self, *};

/// The caller has seen to it that no integer is divided by zero.
pub(super) fn evaluate(opcode: Opcode, operands: &[Value]) -> Value {
    match (opcode, operands) {
        (Iadd, &[Int(a), Int(b)]) => Int(a.wrapping_add(b)),
        (Isub, &[Int(a), Int(b)]) => Int(a.wrapping_sub(b)),
        (Imul, &[Int(a), Int(b)]) => Int(a.wrapping_mul(b)),
        (Idiv, &[Int(a), Int(b)]) => Int(a.wrapping_div(b)),
        (Irem, &[Int(a), Int(b)]) => Int(a.wrapping_rem(b)),
        (Ishl, &[Int(a), Int(b)]) => Int(a.wrapping_shl(b as u32)),
        (Ishr, &[Int(a), Int(b)]) => Int(a.wrapping_shr(b as u32)),
        (Iushr, &[Int(a), Int(b)]) => Int((a as u32).wrapping_shr(b as u32) as i32),
        (Iand, &[Int(a), Int(b)]) => Int(a & b),
        (Ior, &[Int(a), Int(b)]) => Int(a | b),
        (Ixor, &[Int(a), Int(b)]) => Int(a ^ b),
        (Ineg, &[Int(a)]) => Int(a.wrapping_neg()),
        (Inc, &[Int(a)]) => Int(a.wrapping_add(1)),

        (Ladd, &[Long(a), Long(b)]) => Long(a.wrapping_add(b)),
        (Lsub, &[Long(a), Long(b)]) => Long(a.wrapping_sub(b)),
        (Lmul, &[Long(a), Long(b)]) => Long(a.wrapping_mul(b)),
        (Ldiv, &[Long(a), Long(b)]) => Long(a.wrapping_div(b)),
        (Lrem, &[Long(a), Long(b)]) => Long(a.wrapping_rem(b)),
        (Lshl, &[Long(a), Int(b)]) => Long(a.wrapping_shl(b as u32)),
        (Lshr, &[Long(a), Int(b)]) => Long(a.wrapping_shr(b as u32)),
        (Lushr, &[Long(a), Int(b)]) => Long((a as u64).wrapping_shr(b as u32) as i64),
        (Land, &[Long(a), Long(b)]) => Long(a & b),
        (Lor, &[Long(a), Long(b)]) => Long(a | b),
        (Lxor, &[Long(a), Long(b)]) => Long(a ^ b),
        (Lneg, &[Long(a)]) => Long(a.wrapping_neg()),

        (Fadd, &[Float(a), Float(b)]) => Float(a + b),
        (Fsub, &[Float(a), Float(b)]) => Float(a - b),
        (Fmul, &[Float(a), Float(b)]) => Float(a * b),
        (Fdiv, &[Float(a), Float(b)]) => Float(a / b),
        (Frem, &[Float(a), Float(b)]) => Float(a % b),
        (Fneg, &[Float(a)]) => Float(-a),

        (Dadd, &[Double(a), Double(b)]) => Double(a + b),
        (Dsub, &[Double(a), Double(b)]) => Double(a - b),
        (Dmul, &[Double(a), Double(b)]) => Double(a * b),
        (Ddiv, &[Double(a), Double(b)]) => Double(a / b),
        (Drem, &[Double(a), Double(b)]) => Double(a % b),
        (Dneg, &[Double(a)]) => Double(-a),

        (Lcmp, &[Long(a), Long(b)]) => Int(a.cmp(&b) as i32),
        (Fcmpl | Fcmpg, &[Float(a), Float(b)]) => compare(a.partial_cmp(&b), opcode == Fcmpg),
        (Dcmpl | Dcmpg, &[Double(a), Double(b)]) => compare(a.partial_cmp(&b), opcode == Dcmpg),
        _ => convert(opcode, operands),
    }
}

fn compare(order: Option<Ordering>, nan_is_greater: bool) -> Value {
    Int(order.map_or(if nan_is_greater { 1 } else { -1 }, |order| order as i32))
}

fn convert(opcode: Opcode, operands: &[Value]) -> Value {
    match (opcode, operands) {
        (I2l, &[Int(a)]) => Long(a.into()),
        (I2f, &[Int(a)]) => Float(a as f32),
        (I2d, &[Int(a)]) => Double(a.into()),
        (I2b, &[Int(a)]) => Int((a as i8).into()),
        (I2c, &[Int(a)]) => Int((a as u16).into()),
        (I2s, &[Int(a)]) => Int((a as i16).into()),
        (L2i, &[Long(a)]) => Int(a as i32),
        (L2f, &[Long(a)]) => Float(a as f32),
        (L2d, &[Long(a)]) => Double(a as f64),
        (F2i, &[Float(a)]) => Int(a as i32),
        (F2l, &[Float(a)]) => Long(a as i64),
        (F2d, &[Float(a)]) => Double(a.into()),
        (D2i, &[Double(a)]) => Int(a as i32),
        (D2l, &[Double(a)]) => Long(a as i64),
        (D2f, &[Double(a)]) => Float(a as f32),
        _ => unreachable!("`{opcode}` is not arithmetic on {operands:?}"),
    }
}

/// Whether a conditional branch is taken.
pub(super) fn holds(opcode: Opcode, operands: &[Value]) -> bool {
    let order = match *operands {
        [Int(a)] => a.cmp(&0),
        [Int(a), Int(b)] => a.cmp(&b),
        [a] => a.object().cmp(&None),
        [a, b] => a.object().cmp(&b.object()),
        _ => unreachable!("a branch has one operand or two"),
    };
    match opcode {
        Ifeq | IfIcmpeq | IfAcmpeq | Ifnull => order.is_eq(),
        Ifne | IfIcmpne | IfAcmpne | Ifnonnull | If => order.is_ne(),
        Iflt | IfIcmplt => order.is_lt(),
        Ifge | IfIcmpge => order.is_ge(),
        Ifgt | IfIcmpgt => order.is_gt(),
        Ifle | IfIcmple => order.is_le(),
        _ => unreachable!("`{opcode}` is not a branch"),
    }
}
