//! The `.frame` directive: an entry of the `StackMapTable`.

use super::body::Body;
use crate::bytecode::{Frame, FrameType, Locals, Pc, Span, StackMap};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::syntax::ast::{self, Slot};
use crate::syntax::{error, literal};

impl Body<'_> {
    pub(super) fn add_frame(
        &self,
        written: &ast::Frame<'_>,
        span: Span,
        pc: Pc,
        map: &mut StackMap,
    ) -> Result<(), Diagnostic> {
        let (listed, stack) = match written {
            ast::Frame::Full { locals, stack } => (&locals[..], &stack[..]),
            ast::Frame::Same { stack } => (&[][..], &stack[..]),
            ast::Frame::Append { locals } => (&locals[..], &[][..]),
            ast::Frame::Chop { .. } => Default::default(),
        };
        let listed =
            listed.iter().map(|slot| self.frame_type(slot)).collect::<Result<Vec<_>, _>>()?;
        let stack = stack.iter().rev().map(|slot| self.frame_type(slot));
        let stack = stack.collect::<Result<Vec<_>, _>>()?;
        let locals = match *written {
            ast::Frame::Full { .. } => Locals::Full(&listed),
            ast::Frame::Same { .. } => Locals::Same,
            ast::Frame::Append { .. } => Locals::Append(&listed),
            ast::Frame::Chop { count } => Locals::Chop(literal::integer(count)?),
        };
        let message = match locals {
            Locals::Same if stack.len() > 1 => "a `same` frame has at most one value on its stack",
            Locals::Append([] | [_, _, _, _, ..]) => "a frame appends one to three locals",
            Locals::Chop(0 | 4..) => "a frame chops one to three locals",
            _ => {
                map.push(Frame { pc, locals, stack: &stack });
                return Ok(());
            }
        };
        Err(error(ErrorCode::WrongOperands, span, message)
            .with_help("any frame can be written in full: `.frame {LOCALS} [STACK]`"))
    }

    fn frame_type(&self, slot: &Slot<'_>) -> Result<FrameType, Diagnostic> {
        Ok(match *slot {
            Slot::Unusable => FrameType::Top,
            Slot::Type(ty) if ty.is("null") => FrameType::Null,
            Slot::Type(ty) => FrameType::of(self.scope.ty(ty)?),
            Slot::MadeAt(word, _) if word.text != "uninitialized" => {
                return Err(error(ErrorCode::Syntax, word.span, "expected `uninitialized`"));
            }
            Slot::MadeAt(_, label) if label.text == "this" => FrameType::UninitializedThis,
            Slot::MadeAt(_, label) => FrameType::Uninitialized(self.target(label)?),
        })
    }
}
