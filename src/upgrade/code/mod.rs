//! Type-preserving compilation of one method: no `jsr`, no dead code, and frames that a JVM accepts.

mod casts;
mod choice;
mod constructors;
mod copies;
mod frames;
mod inline;
mod interfaces;
mod locals;
mod marks;
mod share;
#[cfg(test)]
mod tests;

use crate::blocks::Blocks;
use crate::bytecode::{Class, Code, Kind, Method, Pc, Version};
use crate::classfile::write::{self, PoolBuilder};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::hierarchy::Oracle;
use crate::limits::Budget;
use crate::systems::jvm;
use locals::Renaming;
use marks::Separated;

/// The oldest version that is written: Java 8, the last that lets any method set a final field.
pub(crate) const VERSION: Version = Version { major: 52, minor: 0 };

/// A method may gain this many instructions by inlining, or a quarter if that is more.
const SMALL_GROWTH: usize = 32;

/// No method has more instructions, since each takes a byte.
const MOST_INSTRUCTIONS: usize = u16::MAX as usize;

/// New code, and how it corresponds to the old.
#[derive(Clone)]
pub(crate) struct Compiled {
    /// The `offset` of each instruction is an index into `origins`.
    pub(crate) code: Code,
    origins: Vec<Pc>,
    /// For each handler, the index of the old one. These never fall.
    handler_origins: Vec<usize>,
    renaming: Option<Renaming>,
}

impl Compiled {
    /// For each instruction, the old one that it copies or serves.
    pub(crate) fn origins(&self) -> impl Iterator<Item = Pc> + '_ {
        self.code.instructions.iter().map(|instruction| self.origins[instruction.offset as usize])
    }

    /// The indexes of the handlers that stand for an old one.
    pub(crate) fn handlers(&self, old: u16) -> impl Iterator<Item = u16> + '_ {
        let first = self.handler_origins.partition_point(|&origin| origin < old.into());
        let later = (first as u16..=u16::MAX).zip(&self.handler_origins[first..]);
        later.take_while(move |&(_, &origin)| origin == usize::from(old)).map(|(index, _)| index)
    }

    /// Where the values of one kind that an old local held are now kept, if there are any.
    pub(crate) fn local(&self, old: u16, kind: Kind) -> Option<u16> {
        self.renaming.as_ref().map_or(Some(old), |renaming| renaming.find(old, kind))
    }
}

/// One method of a class whose version is at least [`VERSION`].
struct Compiler<'c, 'h> {
    class: &'c Class,
    method: &'c Method,
    code: &'c Code,
    blocks: Blocks,
    separated: Separated,
    /// Whether calls of `Object`'s constructor are taken out of their handlers.
    uncovers_object: bool,
    oracle: &'c mut Oracle<'h>,
    budget: Budget,
}

/// Compiles a method that `polymorphic` accepts. `class` has its new version already, and `pool`
/// is the one that it will be written with. Errors point into the old code.
///
/// Subroutines are inlined where that is small, and shared otherwise. Callers whose stacks differ
/// cannot share, so inlining is also the last resort.
pub(crate) fn compile(
    class: &Class,
    method: &Method,
    code: &Code,
    pool: &mut PoolBuilder,
    oracle: &mut Oracle<'_>,
    budget: Budget,
) -> Result<Compiled, Diagnostic> {
    let mut compiler = Compiler::new(class, method, code, oracle, budget)?;
    if compiler.blocks.has_subroutines {
        let length = code.instructions.len();
        let small = length + SMALL_GROWTH.max(length / 4);
        let inlined = compiler.attempt(pool, |compiler| compiler.inline(small));
        if let Ok(compiled) = inlined.or_else(|_| compiler.attempt(pool, Compiler::share)) {
            return Ok(compiled);
        }
    }
    compiler.inline_and_separate(pool)
}

impl<'c, 'h> Compiler<'c, 'h> {
    fn new(
        class: &'c Class,
        method: &'c Method,
        code: &'c Code,
        oracle: &'c mut Oracle<'h>,
        mut budget: Budget,
    ) -> Result<Self, Diagnostic> {
        let (mut blocks, separated) = (Blocks::default(), Separated::default());
        blocks.rebuild(code, &mut budget)?;
        Ok(Self { class, method, code, blocks, separated, uncovers_object: false, oracle, budget })
    }

    /// An `int` and a `float` may meet and be popped, which no frame allows. The code from where
    /// they are made is then copied, so that they no longer meet.
    fn inline_and_separate(&mut self, pool: &mut PoolBuilder) -> Result<Compiled, Diagnostic> {
        loop {
            let error = match self.attempt(pool, |compiler| compiler.inline(MOST_INSTRUCTIONS)) {
                Err(error) => error,
                compiled => return compiled,
            };
            let known = self.separated.len();
            let made = error.secondary.iter().map(|made| marks::separable(made.place));
            match error.code {
                ErrorCode::NoFrame => self.separated.extend(made),
                // A frame tells whether `this` is constructed, even where nothing reads it.
                ErrorCode::WrongFrame if self.method.is_constructor() => {
                    self.separated.insert(None);
                }
                _ => return Err(error),
            }
            if self.separated.len() == known && std::mem::replace(&mut self.uncovers_object, true) {
                return Err(self.explained(error));
            }
            self.budget.spend(256 * self.code.instructions.len())?;
        }
    }

    fn explained(&self, error: Diagnostic) -> Diagnostic {
        if error.code != ErrorCode::WrongFrame || self.code.handlers.is_empty() {
            return error;
        }
        error
            .with_note(
                "from version 51 on, no handler can cover a call of `super(...)` or `this(...)`",
            )
            .with_help("`--keep-going` copies this class as it is")
    }

    /// Gives frames to the code that `strategy` makes. Nothing assumed on the way to an error is kept.
    fn attempt(
        &mut self,
        pool: &mut PoolBuilder,
        strategy: impl FnOnce(&mut Self) -> Result<Compiled, Diagnostic>,
    ) -> Result<Compiled, Diagnostic> {
        let mut compiled = strategy(self)?;
        let mut error = None;
        self.oracle.attempt(|oracle| {
            error = finish(self.class, self.method, &mut compiled.code, pool, oracle, self.budget)
                .err();
            error.is_none()
        });
        match error {
            None => Ok(compiled),
            Some(error) => Err(copies::in_old_code(error, &compiled)),
        }
    }
}

fn finish(
    class: &Class,
    method: &Method,
    code: &mut Code,
    pool: &mut PoolBuilder,
    oracle: &mut Oracle<'_>,
    budget: Budget,
) -> Result<(), Diagnostic> {
    let view = oracle.view();
    let mut add_frames = |code: &mut Code| {
        if let Some(wider) = write::widen_jumps(code, pool)? {
            *code = wider;
        }
        let mut method = Method { code: Some(std::mem::take(code)), ..method.heading() };
        let result = frames::add(class, &mut method, oracle, budget)
            .and_then(|()| jvm::check(class, &method, oracle, budget));
        *code = method.code.unwrap_or_default();
        result
    };
    match add_frames(code) {
        Err(error) if error.code == ErrorCode::TypeMismatch => {
            *code = interfaces::hide_arrays(method, code, view).ok_or(error)?;
            add_frames(code)
        }
        result => result,
    }
}
