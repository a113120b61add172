//! One instruction as bytes (JVMS 6.5).

use super::bytes::Put;
use super::pool::PoolBuilder;
use crate::bytecode::{Code, Constant, Flow, Format, Instruction, Opcode, Operand, Pc, Switch};
use crate::classfile::instructions::FIRST_ARRAY_CODE;
use crate::diagnostic::{Diagnostic, ErrorCode};

/// Appends an instruction that does not jump, and so is the same wherever it stands. It takes a
/// wider form than it has if its operand needs one.
pub(super) fn plain(
    code: &Code,
    pc: Pc,
    pool: &mut PoolBuilder,
    out: &mut Vec<u8>,
) -> Result<(), Diagnostic> {
    let Instruction { opcode, wide, ref operand, .. } = code[pc];
    let wide = wide || operand.needs_wide();
    if wide {
        out.push(Opcode::WIDE_PREFIX);
    }
    out.push(byte(opcode)?);
    match (operand, opcode.format()) {
        (&Operand::Constant(Constant::Int(value)), Format::Byte) => out.push(value as u8),
        (&Operand::Constant(Constant::Int(value)), Format::Short) => out.u16(value as u16),
        (Operand::Constant(constant), Format::Pool) => match pool.constant(constant)?.to_be_bytes()
        {
            [0, index] => out.push(index),
            [high, low] => {
                out.pop();
                out.extend([byte(Opcode::LdcW)?, high, low]);
            }
        },
        (Operand::Constant(constant), Format::WidePool | Format::TwoSlotPool) => {
            out.u16(pool.constant(constant)?)
        }
        (&Operand::Local(local), Format::Local) if wide => out.u16(local),
        (&Operand::Local(local), Format::Local) => out.push(local as u8),
        (&Operand::Increment { local, by }, _) if wide => {
            out.u16(local);
            out.u16(by as u16);
        }
        (&Operand::Increment { local, by }, _) => out.extend([local as u8, by as u8]),
        (&Operand::Field(field), _) => out.u16(pool.field(field)?),
        (&Operand::Method(method), Format::InterfaceMethod) => {
            let stated = code.source.as_ref().and_then(|source| source.stated_count(pc));
            out.u16(pool.method(method)?);
            out.extend([stated.unwrap_or((method.descriptor.parameter_slots() + 1) as u8), 0]);
        }
        (&Operand::Method(method), _) => out.u16(pool.method(method)?),
        (&Operand::CallSite(site), _) => {
            out.u16(pool.call_site(site)?);
            out.u16(0);
        }
        (&Operand::Type(class) | &Operand::New { class, .. }, _) => out.u16(pool.class(class)?),
        (&Operand::NewArray { array, dimensions }, Format::MultiArray) => {
            out.u16(pool.class(array)?);
            out.push(dimensions);
        }
        (&Operand::NewArray { array, .. }, _) => {
            let element = array.element().expect("the operand is the type of the array");
            match element.as_primitive() {
                Some(primitive) => out.push(FIRST_ARRAY_CODE + primitive as u8),
                None => out.u16(pool.class(element)?),
            }
        }
        _ => {}
    }
    Ok(())
}

/// Appends a jump or a switch to the bytes of a method so far. `far` asks for a `goto` or `jsr`
/// with a distance of 32 bits.
pub(super) fn jump(
    instruction: &Instruction,
    far: bool,
    offset_of: impl Fn(Pc) -> u16,
    out: &mut Vec<u8>,
) -> Result<(), Diagnostic> {
    let here = out.len() as i32;
    let distance = |target| i32::from(offset_of(target)) - here;
    let opcode = if far { widened(instruction.opcode) } else { instruction.opcode };
    out.push(byte(opcode)?);
    if let Operand::Switch(switch) = &instruction.operand {
        out.resize(out.len().next_multiple_of(4), 0);
        switch_words(opcode, switch, distance).into_iter().for_each(|word| out.i32(word));
        return Ok(());
    }
    let distance = distance(instruction.targets().next().expect("a jump has a target"));
    match opcode.format() {
        Format::WideTarget => out.i32(distance),
        _ => out.u16(distance as u16),
    }
    Ok(())
}

/// The length of a jump or a switch at `offset`. A far branch counts as the two that replace it.
pub(super) fn jump_length(instruction: &Instruction, far: bool, offset: usize) -> usize {
    let switch = |words: usize| (offset + 1).next_multiple_of(4) - offset + 4 * words;
    match (&instruction.operand, instruction.opcode.format()) {
        (Operand::Switch(table), Format::TableSwitch) => switch(3 + table.cases.len()),
        (Operand::Switch(lookup), _) => switch(2 + 2 * lookup.cases.len()),
        _ if far && instruction.opcode.flow() == Flow::Branch => 3 + 5,
        (_, Format::Target) if !far => 3,
        _ => 5,
    }
}

/// `goto_w` or `jsr_w`.
pub(super) fn widened(opcode: Opcode) -> Opcode {
    if opcode.flow() == Flow::Jsr { Opcode::JsrW } else { Opcode::GotoW }
}

/// The branch that is taken when this one is not. The opcodes are numbered in such pairs.
pub(super) fn negated(branch: Opcode) -> Result<Opcode, Diagnostic> {
    let first = byte(if matches!(branch, Opcode::Ifnull | Opcode::Ifnonnull) {
        Opcode::Ifnull
    } else {
        Opcode::Ifeq
    })?;
    Ok(Opcode::from_byte(first + ((byte(branch)? - first) ^ 1)).expect("branches come in pairs"))
}

fn switch_words(opcode: Opcode, switch: &Switch, distance: impl Fn(Pc) -> i32) -> Vec<i32> {
    let mut words = vec![distance(switch.default)];
    let cases = switch.cases.iter();
    if opcode == Opcode::Tableswitch {
        words.extend(
            [switch.cases.first(), switch.cases.last()].iter().flatten().map(|case| case.0),
        );
        words.extend(cases.map(|&(_, target)| distance(target)));
    } else {
        words.push(switch.cases.len() as i32);
        words.extend(cases.flat_map(|&(key, target)| [key, distance(target)]));
    }
    words
}

fn byte(opcode: Opcode) -> Result<u8, Diagnostic> {
    let message = || format!("the JVM has no instruction `{opcode}`");
    opcode.byte().ok_or_else(|| Diagnostic::new(ErrorCode::NoCounterpart, message()))
}
