//! From a `.jvmc` program to class files.
//!
//! Each class is lowered, which fills in what the text may leave out and replaces the instructions
//! of the papers. Then it is written, and checked as a JVM would check it.

mod check;
mod heights;
mod instructions;
mod losses;
mod members;
#[cfg(test)]
mod tests;
mod untyped;

use rustc_hash::FxHashMap;

pub(crate) use losses::losses;

use crate::bytecode::{Class, Flags, Method, Name, Version};
use crate::classfile::write;
use crate::diagnostic::{Diagnostic, ErrorCode, Place};
use crate::hierarchy::{Header, Hierarchy, Library};
use crate::limits::{Budget, Limits};
use crate::upgrade::Upgrader;

/// The classes of a program, by name.
type Program<'p> = FxHashMap<Name, &'p Class>;

/// Assembles the classes of one program.
pub(crate) struct Assembler<'p> {
    program: Program<'p>,
    hierarchy: Hierarchy,
    limits: Limits,
}

/// What became of a class.
pub(crate) struct Assembled {
    /// As far as it was lowered. The diagnostics refer to this.
    pub(crate) class: Class,
    /// `None` when there is an error.
    pub(crate) bytes: Option<Vec<u8>>,
    pub(crate) diagnostics: Vec<Diagnostic>,
}

impl<'p> Assembler<'p> {
    pub(crate) fn new(
        classes: impl Iterator<Item = &'p Class>,
        libraries: Vec<Box<dyn Library>>,
        limits: Limits,
    ) -> Self {
        let (mut program, mut hierarchy) = (Program::default(), Hierarchy::new(libraries));
        for class in classes {
            program.entry(class.name).or_insert(class);
            hierarchy.add_input(Header::of(class));
        }
        hierarchy.limit_depth(&limits);
        Self { program, hierarchy, limits }
    }

    /// `violations` are the errors that the parser found in code which it left whole. A class that
    /// states its version is written in spite of them, and of anything else that a JVM would say.
    pub(crate) fn assemble(&self, source: &Class, violations: &[Diagnostic]) -> Assembled {
        let failed = |class, diagnostics| Assembled { class, bytes: None, diagnostics };
        let class = match lower(source, &self.program, self.limits.budget()) {
            Ok(class) => class,
            Err(errors) => return failed(source.clone(), errors),
        };
        let has_frames = |method: &Method| method.code.iter().any(|it| !it.stack_map.is_empty());
        if source.version.is_some()
            || !violations.is_empty()
            || class.methods.iter().any(has_frames)
        {
            return self.write(source, class, violations);
        }
        let upgrader =
            Upgrader { hierarchy: &self.hierarchy, budget: self.limits.budget(), recompute: true };
        match upgrader.with_frames(&class) {
            Ok(framed) => self.write(source, framed, &[]),
            // An older version needs no frames, and so none of the classes that they need.
            Err(errors) => match self.write(source, class, &[]) {
                Assembled { class, bytes: None, .. } => failed(class, errors),
                older => older,
            },
        }
    }

    fn write(&self, source: &Class, class: Class, violations: &[Diagnostic]) -> Assembled {
        let failed = |class, diagnostics| Assembled { class, bytes: None, diagnostics };
        let bytes = match write::class(&class) {
            Ok(bytes) => bytes,
            Err(error) => return failed(class, vec![error]),
        };
        let objections = match violations {
            [] => check::objections(&class, &bytes, &self.hierarchy, self.limits.budget()),
            _ => violations.to_vec(),
        };
        if source.version.is_none() && !objections.is_empty() {
            let note =
                "a JVM would refuse this; a class that states its `.version` is written regardless";
            return failed(
                class,
                objections.into_iter().map(|error| error.with_note(note)).collect(),
            );
        }
        Assembled {
            class,
            bytes: Some(bytes),
            diagnostics: objections.into_iter().map(into_warning).collect(),
        }
    }
}

fn into_warning(mut error: Diagnostic) -> Diagnostic {
    error.code = ErrorCode::WrittenAsTold;
    error.with_note(
        "a JVM will refuse the class, which states its version and so is written as told",
    )
}

/// A class ready to be written, or the first error of each method that is not. Methods keep their
/// indexes, and the errors are about the code as it was given.
pub(crate) fn lower(
    class: &Class,
    program: &Program<'_>,
    budget: Budget,
) -> Result<Class, Vec<Diagnostic>> {
    refuse_generic(class).map_err(|error| vec![error])?;
    let mut lowered = class.clone();
    let mut errors = Vec::new();
    for (index, method) in lowered.methods.iter_mut().enumerate() {
        let code = match &method.code {
            Some(code) => instructions::lower(method, code, program, budget).map(Some),
            None => Ok(members::stand_in(class, method)),
        };
        match code {
            Ok(code) => method.code = code,
            Err(error) => errors.push(error.in_method(index)),
        }
    }
    if class.version.is_none() {
        lowered.methods.extend(members::default_constructor(class, program));
        lowered.flags.set(Flags::SUPER, !class.is_interface());
        lowered.version = Some(Version { major: lowered.major(), minor: 0 });
    }
    if errors.is_empty() { Ok(lowered) } else { Err(errors) }
}

fn refuse_generic(class: &Class) -> Result<(), Diagnostic> {
    let message = "a class file cannot hold polymorphic methods or code values";
    let error = || {
        Diagnostic::new(ErrorCode::NoCounterpart, message)
            .with_note("a descriptor names one type for each value, and none of them is code")
    };
    let Some(index) = class.methods.iter().position(|method| method.is_generic()) else {
        return if class.has_erased_members() { Err(error()) } else { Ok(()) };
    };
    let first = class.methods[index].first_generic_instruction();
    Err(error().at(first.map_or(Place::Signature, Place::Instruction), "").in_method(index))
}
