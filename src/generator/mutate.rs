//! One small change to finished code. It finds the mistakes that the builder does not think of.

use super::{Dice, Profile, edit};
use crate::bytecode::{Code, Format, Opcode, Operand, Pc};

/// Gives the code unchanged only if it offers nothing to several tries.
pub(super) fn mutate(code: Code, profile: Profile, dice: &mut Dice) -> Code {
    let mutants = std::iter::repeat_with(|| try_mutation(code.clone(), profile, dice));
    mutants.take(10).find(|mutant| *mutant != code).unwrap_or(code)
}

fn try_mutation(mut code: Code, profile: Profile, dice: &mut Dice) -> Code {
    let length = code.instructions.len();
    let (index, other) = (dice.below(length), dice.below(length));
    let mut order: Vec<Pc> = (0..code.end()).collect();
    let instruction = &mut code.instructions[index];
    match dice.below(20) {
        0..2 if length > 1 => drop(order.remove(index)),
        2 => order.insert(index, index as Pc),
        3 => order.swap(index, (index + 1) % length),
        4..7 => instruction.opcode = sibling(instruction.opcode, profile, dice),
        7..11 => {
            if let Operand::Local(local) | Operand::Increment { local, .. } =
                &mut instruction.operand
            {
                *local = dice.below(usize::from(code.max_locals) + 1) as u16;
            }
        }
        11..17 => instruction.retarget(|_| other as Pc),

        _ => {
            if let Some(handler) = dice.any(&mut code.handlers) {
                handler.start = handler.start.min(index as Pc);
                handler.end = handler.end.max(other as Pc + 1);
            }
        }
    }
    edit::rearrange(&code, &order)
}

/// An opcode that can stand with the same operand.
fn sibling(opcode: Opcode, profile: Profile, dice: &mut Dice) -> Opcode {
    let is_jsr = |opcode: Opcode| opcode.canonical() == Opcode::Jsr;
    let is_plain =
        matches!(opcode.format(), Format::None | Format::Local | Format::Target | Format::Field);
    let siblings = profile.vocabulary().opcodes.iter().copied();
    let siblings = siblings.filter(|&it| it.format() == opcode.format() && !is_jsr(it));
    dice.any(siblings).filter(|_| is_plain && !is_jsr(opcode)).unwrap_or(opcode)
}
