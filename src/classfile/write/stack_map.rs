//! The body of a `StackMapTable` attribute (JVMS 4.7.4).

use super::bytes::Put;
use super::layout::Layout;
use super::pool::PoolBuilder;
use crate::bytecode::{Frame, FrameType, Locals, StackMap};
use crate::classfile::stack_map::SAME_EXTENDED;
use crate::diagnostic::Diagnostic;

/// The frame types below this are `same_frame`, and as many more have one value on the stack.
const SHORT_DISTANCES: u8 = 64;
const ONE_VALUE_EXTENDED: u8 = 247;
const FULL: u8 = 255;

pub(super) fn encode(
    map: &StackMap,
    layout: &Layout<'_>,
    pool: &mut PoolBuilder,
) -> Result<Vec<u8>, Diagnostic> {
    let mut encoder = Encoder { out: Vec::new(), layout, pool };
    encoder.out.count(map.frames().len(), "frames in a method")?;
    let mut earliest = 0;
    for frame in map.frames() {
        let offset = layout.offset(frame.pc);
        encoder.frame(frame, offset - earliest)?;
        earliest = offset + 1;
    }
    Ok(encoder.out)
}

struct Encoder<'a> {
    out: Vec<u8>,
    layout: &'a Layout<'a>,
    pool: &'a mut PoolBuilder,
}

impl Encoder<'_> {
    fn frame(&mut self, frame: Frame<'_>, distance: u16) -> Result<(), Diagnostic> {
        let tag = match (frame.locals, frame.stack.len()) {
            (Locals::Same, values) if distance < SHORT_DISTANCES.into() => {
                self.out.push(values as u8 * SHORT_DISTANCES + distance as u8);
                return self.types(frame.stack);
            }
            (Locals::Same, 0) => SAME_EXTENDED,
            (Locals::Same, _) => ONE_VALUE_EXTENDED,
            (Locals::Chop(count), _) => SAME_EXTENDED - count,
            (Locals::Append(more), _) => SAME_EXTENDED + more.len() as u8,
            (Locals::Full(_), _) => FULL,
        };
        self.out.push(tag);
        self.out.u16(distance);
        for types in [frame.locals.listed(), frame.stack] {
            if tag == FULL {
                self.out.count(types.len(), "types in a frame")?;
            }
            self.types(types)?;
        }
        Ok(())
    }

    fn types(&mut self, types: &[FrameType]) -> Result<(), Diagnostic> {
        for &ty in types {
            let (tag, operand) = match ty {
                FrameType::Top => (0, None),
                FrameType::Int => (1, None),
                FrameType::Float => (2, None),
                FrameType::Double => (3, None),
                FrameType::Long => (4, None),
                FrameType::Null => (5, None),
                FrameType::UninitializedThis => (6, None),
                FrameType::Object(class) => (7, Some(self.pool.class(class)?)),
                FrameType::Uninitialized(site) => (8, Some(self.layout.offset(site))),
            };
            self.out.push(tag);
            self.out.extend(operand.into_iter().flat_map(u16::to_be_bytes));
        }
        Ok(())
    }
}
