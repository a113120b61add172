//! Type-preserving compilation of class files.

pub(crate) mod code;
