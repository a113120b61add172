//! The `StackMapTable` attribute (JVMS 4.7.4): the types that a method claims at its labels.
//!
//! Frames are kept as a class file writes them, each as a change to the one before. Spelling them
//! all out could take the product of the locals and the labels.

use super::{Class, Kind, Method, Name, Pc, Type};

/// A type in a frame. `Long` and `Double` are one entry and fill two slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum FrameType {
    Top,
    Int,
    Float,
    Double,
    Long,
    Null,
    UninitializedThis,
    Object(Type),
    /// Made by the `new` there.
    Uninitialized(Pc),
}

/// A frame's locals, given those of the frame before it, or of the method's entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Locals<'a> {
    Same,
    /// Without the last one to three entries. Only with an empty stack.
    Chop(u8),
    /// With one to three more entries. Only with an empty stack.
    Append(&'a [FrameType]),
    Full(&'a [FrameType]),
}

/// What is claimed before the instruction at `pc`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Frame<'a> {
    pub(crate) pc: Pc,
    pub(crate) locals: Locals<'a>,
    /// Deepest first. With `Locals::Same` it has at most one entry.
    pub(crate) stack: &'a [FrameType],
}

/// Why a class file's table could not be read to its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StackMapDefect {
    Truncated,
    TrailingBytes,
    ReservedFrameType(u8),
    UnknownTypeTag(u8),
    /// This index into the constant pool names no class.
    NotAClass(u16),
    /// A frame stands at this byte offset, where no instruction starts.
    MisplacedFrame(u32),
    /// An uninitialised type names this byte offset, where no `new` starts.
    MisplacedNew(u16),
    /// A frame lists more locals than the method has.
    TooManyLocals,
}

/// The frames of a method, by rising `pc`. Every `Pc` names an instruction, and anything else may
/// be wrong: only the JVM's verifier believes frames, so only it judges them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct StackMap {
    entries: Vec<Entry>,
    /// Each frame's listed locals, then its stack.
    types: Vec<FrameType>,
    /// When there is one, the frames are those that came before it.
    pub(crate) defect: Option<StackMapDefect>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Entry {
    pc: Pc,
    change: Change,
    locals: u32,
    stack: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Change {
    Same,
    Chop(u8),
    Append,
    Full,
}

impl FrameType {
    /// The type that a value of a declared type has in a frame.
    pub(crate) fn of(ty: Type) -> Self {
        match ty.kind() {
            Kind::Int => Self::Int,
            Kind::Long => Self::Long,
            Kind::Float => Self::Float,
            Kind::Double => Self::Double,
            Kind::Reference => Self::Object(ty),
        }
    }

    /// The locals on entry to a method, which its first frame is a change to.
    pub(crate) fn arguments(class: &Class, method: &Method) -> impl Iterator<Item = Self> + use<> {
        let unfinished = method.is_constructor() && class.name != Name::OBJECT;
        let receiver = if unfinished { Self::UninitializedThis } else { Self::Object(class.ty()) };
        let parameters = method.descriptor.parameters().iter().map(|&ty| Self::of(ty));
        (!method.is_static()).then_some(receiver).into_iter().chain(parameters)
    }
}

impl<'a> Frame<'a> {
    /// The shortest way to write the frame `locals` and `stack` after one with `previous` locals.
    pub(crate) fn after(
        previous: &[FrameType],
        pc: Pc,
        locals: &'a [FrameType],
        stack: &'a [FrameType],
    ) -> Self {
        let locals = match (locals.strip_prefix(previous), previous.strip_prefix(locals), stack) {
            (Some([]), _, [] | [_]) => Locals::Same,
            (Some(more), _, []) if more.len() <= 3 => Locals::Append(more),
            (_, Some(fewer), []) if fewer.len() <= 3 => Locals::Chop(fewer.len() as u8),
            _ => Locals::Full(locals),
        };
        Self { pc, locals, stack }
    }
}

impl<'a> Locals<'a> {
    /// The types that are spelled out.
    pub(crate) fn listed(self) -> &'a [FrameType] {
        match self {
            Self::Append(listed) | Self::Full(listed) => listed,
            Self::Same | Self::Chop(_) => &[],
        }
    }
}

impl StackMap {
    pub(crate) fn with_capacity(frames: usize, types: usize) -> Self {
        Self { entries: Vec::with_capacity(frames), types: Vec::with_capacity(types), defect: None }
    }

    /// Whether the method needs no attribute.
    pub(crate) fn is_empty(&self) -> bool {
        self.entries.is_empty() && self.defect.is_none()
    }

    /// Adds a frame, which stands after all those so far.
    pub(crate) fn push(&mut self, frame: Frame<'_>) {
        let (change, listed): (_, &[_]) = match frame.locals {
            Locals::Same => (Change::Same, &[]),
            Locals::Chop(count) => (Change::Chop(count), &[]),
            Locals::Append(more) => (Change::Append, more),
            Locals::Full(all) => (Change::Full, all),
        };
        self.types.extend(listed);
        self.types.extend(frame.stack);
        let (locals, stack) = (listed.len() as u32, frame.stack.len() as u32);
        self.entries.push(Entry { pc: frame.pc, change, locals, stack });
    }

    pub(crate) fn frames(&self) -> impl ExactSizeIterator<Item = Frame<'_>> {
        let mut rest = self.types.as_slice();
        self.entries.iter().map(move |entry| {
            let (listed, after) = rest.split_at(entry.locals as usize);
            let (stack, after) = after.split_at(entry.stack as usize);
            rest = after;
            let locals = match entry.change {
                Change::Same => Locals::Same,
                Change::Chop(count) => Locals::Chop(count),
                Change::Append => Locals::Append(listed),
                Change::Full => Locals::Full(listed),
            };
            Frame { pc: entry.pc, locals, stack }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::{FrameType::*, *};

    #[test]
    fn frames_take_their_shortest_form() {
        let cases: [(&[_], &[_], _); 6] = [
            (&[Int], &[Null], Locals::Same),
            (&[Int, Long, Top], &[], Locals::Append(&[Long, Top])),
            (&[Int, Long, Top], &[Int, Int], Locals::Full(&[Int, Long, Top])),
            (&[], &[], Locals::Chop(3)),
            (&[Int; 4], &[], Locals::Full(&[Int; 4])),
            (&[Int; 3], &[Int], Locals::Full(&[Int; 3])),
        ];
        let (mut map, mut previous): (_, &[_]) = (StackMap::default(), &[Int]);
        for (pc, (locals, stack, _)) in (0..).zip(cases) {
            map.push(Frame::after(previous, pc, locals, stack));
            previous = locals;
        }
        for (frame, (_, stack, form)) in map.frames().zip(cases) {
            assert_eq!((frame.stack, frame.locals), (stack, form));
        }
    }
}
