//! Moving and deleting instructions, with their jumps and handlers kept right.

use crate::bytecode::{Code, Handler, Operand, Pc};

/// The instructions at `order`, which is not empty, in that order. What named one that is left
/// out names the next that is kept, and each `jsr` resumes at whatever now follows it.
pub(crate) fn rearrange(code: &Code, order: &[Pc]) -> Code {
    let mut places = vec![None; code.instructions.len()];
    (0..order.len()).rev().for_each(|new| places[order[new] as usize] = Some(new as Pc));
    let last = order.len() as Pc - 1;
    let moved = |old: Pc| places[old as usize..].iter().find_map(|&new| new).unwrap_or(last);

    let mut instructions: Vec<_> = order.iter().map(|&old| code[old].clone()).collect();
    for (pc, instruction) in (0..).zip(&mut instructions) {
        instruction.offset = pc;
        instruction.retarget(moved);
        if let Operand::Subroutine { resume, .. } = &mut instruction.operand {
            *resume = pc + 1;
        }
    }
    let mut handlers: Vec<Handler> = Vec::new();
    for handler in &code.handlers {
        let target = moved(handler.target);
        for (pc, _) in (0..).zip(order).filter(|&(_, &old)| handler.covers(old)) {
            match handlers.last_mut() {
                Some(run) if (run.end, run.target, run.catch) == (pc, target, handler.catch) => {
                    run.end += 1;
                }
                _ => handlers.push(Handler { start: pc, end: pc + 1, target, ..*handler }),
            }
        }
    }
    let Code { max_stack, max_locals, .. } = *code;
    Code { max_stack, max_locals, instructions, handlers, ..Code::default() }
}
