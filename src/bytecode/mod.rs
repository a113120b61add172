//! The one program model: `.jvmc` text and class files both become these values.
//!
//! Nothing here borrows from an input or refers to a constant pool, so every pass works the same
//! on either kind of program.

mod class;
mod code;
mod constant;
mod descriptor;
mod effect;
mod flags;
mod generic;
mod instruction;
mod intern;
mod name;
mod opcode;
mod release;
mod rewrite;
mod source;
mod stack_map;
pub(crate) mod term;
mod ty;
mod version;

pub(crate) use class::{Class, Field, Method, Version};
pub(crate) use code::{Code, Handler, LineEntry, Pc};
pub(crate) use constant::{Bootstrap, CallSite, Constant, FieldRef, Handle, Member, MethodRef};
pub(crate) use descriptor::Descriptor;
pub(crate) use effect::{Dispatch, Effect, Flow, Kind, Shuffle, Want};
pub(crate) use flags::Flags;
pub(crate) use generic::{Arity, Signature};
pub(crate) use instruction::{Instruction, Operand, Switch};
pub(crate) use name::Name;
pub(crate) use opcode::{Format, Opcode};
pub(crate) use release::{Quirk, Release};
pub(crate) use source::{Label, SourceFile, SourceMap, Span};
pub(crate) use stack_map::{Frame, FrameType, Locals, StackMap, StackMapDefect};
pub(crate) use ty::{Base, Primitive, Type};
