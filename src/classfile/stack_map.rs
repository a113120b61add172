//! The `StackMapTable` attribute (JVMS 4.7.4).
//!
//! A bad one is no error here. Only the JVM's type checker reads frames, and even it may be passed
//! over at version 50.

use super::{Cursor, Pool, RawCode};
use crate::bytecode::StackMapDefect::{self, *};
use crate::bytecode::{Frame, FrameType, Locals, Opcode, Pc, StackMap};

pub(super) const NAME: &str = "StackMapTable";

/// Before this version the attribute is an unknown one.
pub(super) const FIRST_MAJOR: u16 = 50;

/// The frame type `same_frame_extended`. Those just below it chop, and those above it append.
pub(super) const SAME_EXTENDED: u8 = 251;

/// `types` is a buffer to reuse.
pub(super) fn decode(
    body: Cursor<'_>,
    code: &RawCode<'_>,
    pool: &Pool<'_>,
    instruction_at: impl Fn(u32) -> Option<Pc>,
    types: &mut Vec<FrameType>,
) -> StackMap {
    // A frame takes at least a byte, and a type two on average.
    let size = body.rest().len().min(1 << 10);
    let map = StackMap::with_capacity(size / 3, size / 2);
    let mut reader = Reader { body, code, pool, instruction_at, types, map };
    reader.map.defect = reader.frames().err();
    reader.map
}

struct Reader<'a, F> {
    body: Cursor<'a>,
    code: &'a RawCode<'a>,
    pool: &'a Pool<'a>,
    instruction_at: F,
    /// Those of the frame that is being read.
    types: &'a mut Vec<FrameType>,
    map: StackMap,
}

impl<F: Fn(u32) -> Option<Pc>> Reader<'_, F> {
    fn frames(&mut self) -> Result<(), StackMapDefect> {
        // HotSpot takes an attribute without even a count for no attribute.
        let count = if self.body.rest().is_empty() { 0 } else { self.u16()? };
        let mut earliest = 0;
        for _ in 0..count {
            earliest = self.frame(earliest)? + 1;
        }
        if self.body.rest().is_empty() { Ok(()) } else { Err(TrailingBytes) }
    }

    /// Reads a frame whose distance counts from the offset `earliest`, and gives its offset.
    fn frame(&mut self, earliest: u32) -> Result<u32, StackMapDefect> {
        self.types.clear();
        let tag = self.u8()?;
        let distance = if tag < 128 { (tag % 64).into() } else { self.u16()? };
        let (listed, stack) = match tag {
            0..64 | 248..=SAME_EXTENDED => (0, 0),
            64..128 | 247 => (0, 1),
            128..=246 => return Err(ReservedFrameType(tag)),
            252..=254 => (self.read_types((tag - SAME_EXTENDED).into())?, 0),
            255 => (self.all_locals()?, self.u16()?),
        };
        self.read_types(stack)?;
        let (listed, stack) = self.types.split_at(listed);
        let locals = match tag {
            248..=250 => Locals::Chop(SAME_EXTENDED - tag),
            252..=254 => Locals::Append(listed),
            255 => Locals::Full(listed),
            _ => Locals::Same,
        };
        let offset = earliest + u32::from(distance);
        let pc = (self.instruction_at)(offset).ok_or(MisplacedFrame(offset))?;
        self.map.push(Frame { pc, locals, stack });
        Ok(offset)
    }

    /// Too many of them are noticed before any fault in the rest of the frame, as by HotSpot. At
    /// version 50 the first fault decides whether the older verifier gets a turn.
    fn all_locals(&mut self) -> Result<usize, StackMapDefect> {
        let count = self.u16().and_then(|count| self.read_types(count))?;
        let wide = self.types.iter().filter(|ty| matches!(ty, FrameType::Long | FrameType::Double));
        if count + wide.count() <= self.code.max_locals.into() {
            Ok(count)
        } else {
            Err(TooManyLocals)
        }
    }

    fn read_types(&mut self, count: u16) -> Result<usize, StackMapDefect> {
        let mut outcome = Ok(count.into());
        for _ in 0..count {
            match self.frame_type() {
                Ok(ty) => self.types.push(ty),
                // HotSpot reads on to the end of the list, where it may find worse.
                Err(defect @ MisplacedNew(_)) => outcome = Err(defect),
                Err(defect) => return Err(defect),
            }
        }
        outcome
    }

    fn frame_type(&mut self) -> Result<FrameType, StackMapDefect> {
        Ok(match self.u8()? {
            0 => FrameType::Top,
            1 => FrameType::Int,
            2 => FrameType::Float,
            3 => FrameType::Double,
            4 => FrameType::Long,
            5 => FrameType::Null,
            6 => FrameType::UninitializedThis,
            7 => {
                let index = self.body.index().map_err(|_| Truncated)?;
                FrameType::Object(self.pool.class(index).map_err(|_| NotAClass(index.value))?)
            }
            8 => {
                let offset = self.u16()?;
                let opcode = self.code.code.rest().get(usize::from(offset)).copied();
                let site =
                    (self.instruction_at)(offset.into()).filter(|_| opcode == Opcode::New.byte());
                FrameType::Uninitialized(site.ok_or(MisplacedNew(offset))?)
            }
            tag => return Err(UnknownTypeTag(tag)),
        })
    }

    fn u8(&mut self) -> Result<u8, StackMapDefect> {
        self.body.u8().map_err(|_| Truncated)
    }

    fn u16(&mut self) -> Result<u16, StackMapDefect> {
        self.body.u16().map_err(|_| Truncated)
    }
}
