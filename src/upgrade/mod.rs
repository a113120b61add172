//! Type-preserving compilation: the same class with no `jsr`, at version 52 or later, with frames
//! that a JVM accepts.

mod attributes;
mod code;
mod debug_tables;
mod inner_classes;
mod legal;
mod linking;
mod reflection;
mod serial;
mod type_annotations;

use std::borrow::Cow;

pub(crate) use linking::relaxed_access;

use crate::bytecode::{Class, Flags, Method, Release};
use crate::classfile::write::{self, PoolBuilder};
use crate::classfile::{self, ClassFile, Detail};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::hierarchy::{Assumption, Header, Hierarchy, Oracle, View};
use crate::infer::{self, Rules};
use crate::limits::Budget;
use crate::systems::jvm;
use code::{Compiled, VERSION};

#[derive(Clone, Copy)]
pub(crate) struct Upgrader<'a> {
    pub(crate) hierarchy: &'a Hierarchy,
    /// For each method.
    pub(crate) budget: Budget,
    /// Whether frames that are right already are computed anew.
    pub(crate) recompute: bool,
}

pub(crate) struct Upgraded {
    /// `None` when the class is right as it is.
    pub(crate) bytes: Option<Vec<u8>>,
    /// How many have code.
    pub(crate) methods: usize,
    pub(crate) assumptions: Vec<Assumption>,
    /// How the new class may behave differently.
    pub(crate) warnings: Vec<Diagnostic>,
}

/// They point into the old class.
type Errors = Vec<Diagnostic>;

impl Upgrader<'_> {
    pub(crate) fn upgrade(self, bytes: &[u8]) -> Result<Upgraded, Errors> {
        let bytes = legal::with_shortest_text(bytes);
        let mut file = ClassFile::parse(&bytes).map_err(|error| vec![error])?;
        if file.version >= VERSION
            && (!self.recompute || file.flags.contains(Flags::MODULE))
            && let Ok(unchanged) = self.verify(&bytes, None)
        {
            return Ok(unchanged);
        }
        let indexes = legal::drop_false_initializers(&mut file);
        let with_old_indexes = |mut errors: Errors| {
            let methods = errors.iter_mut().filter_map(|error| error.method.as_mut());
            methods.for_each(|method| *method = indexes[*method]);
            errors
        };
        (self.rewrite(&file, matches!(bytes, Cow::Owned(_))))
            .and_then(|new| {
                if file.version < VERSION { self.require_newest_java(&bytes, new) } else { Ok(new) }
            })
            .map_err(with_old_indexes)
    }

    /// The type checker has grown stricter since Java 17, and the old verifier has not. A class
    /// that the newest Java loads must still load there.
    fn require_newest_java(self, old: &[u8], new: Upgraded) -> Result<Upgraded, Errors> {
        let check = |bytes| self.verify(bytes, Some(Release::NEWEST));
        match new.bytes.as_deref().map(check) {
            Some(Err(errors)) if check(old).is_ok() => {
                let note = format!("it loads on {} as it is, and no longer would", Release::NEWEST);
                Err(of_output(errors).into_iter().map(|it| it.with_note(&note)).collect())
            }
            _ => Ok(new),
        }
    }

    /// The upgraded form of a class that has no class file yet.
    pub(crate) fn with_frames(self, old: &Class) -> Result<Class, Errors> {
        let mut pool = PoolBuilder::for_class(old).map_err(|error| vec![error])?;
        let heading = Class { version: old.version.max(Some(VERSION)), ..old.clone() };
        self.compile(old, heading, &mut pool).map(|(class, _)| class)
    }

    fn rewrite(self, file: &ClassFile<'_>, is_shortened: bool) -> Result<Upgraded, Errors> {
        let old = &accepted(file.decode(Detail::Everything))?;
        let mut pool = PoolBuilder::extending(&file.pool);
        let (mut class, bodies) = self.compile(old, legal::heading(old), &mut pool)?;
        let mut warnings = self.keep_behaviour(file, old, &mut class);
        warnings.extend(is_shortened.then(|| reflection::shortened_text(old.name)));
        let carrier = attributes::Carrier { file, old, bodies: &bodies, budget: self.budget };
        let written =
            write::class_with(&class, pool, |owner, table, _| carrier.carry(owner, table))
                .map_err(|error| of_output(vec![error]))?;
        drop((class, bodies));
        warnings.extend(confused_constants(old, &written));
        let verified = self.verify(&written, None).map_err(of_output)?;
        Ok(Upgraded { bytes: Some(written), warnings, ..verified })
    }

    /// Makes up for the new version where that is possible, and warns of the rest.
    fn keep_behaviour(self, file: &ClassFile<'_>, old: &Class, new: &mut Class) -> Vec<Diagnostic> {
        if file.version >= VERSION {
            return Vec::new();
        }
        let header = Header::of(old);
        let view = View { hierarchy: Some(self.hierarchy), own: Some(&header) };
        let identity = serial::keep(old, new, inner_classes::modifiers(file), view);
        let mut warnings = reflection::changes(file, old, new, identity);
        warnings.extend(relaxed_access(old, view).into_iter().map(|(_, warning)| warning));
        warnings.extend(linking::new_overrides(old, view));
        warnings
    }

    /// `class` with the new code of `old`, and how the code of each method came about.
    fn compile(
        self,
        old: &Class,
        mut class: Class,
        pool: &mut PoolBuilder,
    ) -> Result<(Class, Vec<Option<Compiled>>), Errors> {
        let header = Header::of(&class);
        let mut oracle = Oracle::new(Some(self.hierarchy), &header);
        let (mut bodies, mut errors) = (Vec::new(), Errors::new());
        for (index, method) in old.methods.iter().enumerate() {
            match self.body(old, &class, method, pool, &mut oracle) {
                Ok(body) => bodies.push(body),
                Err(error) => errors.push(error.in_method(index)),
            }
        }
        for (method, body) in class.methods.iter_mut().zip(&bodies) {
            method.code = body.as_ref().map(|body| body.code.clone());
        }
        if errors.is_empty() { Ok((class, bodies)) } else { Err(errors) }
    }

    /// The new code of a method. `None` if it has none, or keeps what it has.
    fn body(
        self,
        old: &Class,
        new: &Class,
        method: &Method,
        pool: &mut PoolBuilder,
        oracle: &mut Oracle<'_>,
    ) -> Result<Option<Compiled>, Diagnostic> {
        let Some(code) = &method.code else { return Ok(None) };
        let may_keep = !self.recompute && old.version >= Some(VERSION);
        if may_keep && jvm::check(old, method, oracle, self.budget).is_ok() {
            return Ok(None);
        }
        infer::check(Rules::Polymorphic, old, method, oracle, self.budget)?;
        code::compile(new, method, code, pool, oracle, self.budget).map(Some)
    }

    /// The verdict of the `jvm` system on a class file.
    fn verify(self, bytes: &[u8], runtime: Option<Release>) -> Result<Upgraded, Errors> {
        let class = accepted(classfile::read_for(runtime, bytes, Detail::Code))?;
        let header = Header::of(&class);
        let mut oracle = Oracle::new(Some(self.hierarchy), &header).on(runtime);
        let of_ancestors = jvm::link(&class, &header, &mut oracle, self.budget)?;
        let methods = class.methods.iter().filter(|method| method.code.is_some()).count();
        Ok(Upgraded {
            bytes: None,
            methods,
            assumptions: [of_ancestors, oracle.into_assumptions()].concat(),
            warnings: Vec::new(),
        })
    }
}

fn behaviour_change(message: String) -> Diagnostic {
    Diagnostic::new(ErrorCode::BehaviourChange, message)
}

/// New code names a constant by its value, so it cannot tell two equal dynamic constants apart.
fn confused_constants(old: &Class, written: &[u8]) -> Option<Diagnostic> {
    let has_equal = !old.bootstraps.is_empty()
        && ClassFile::parse(written).is_ok_and(|file| file.pool.has_equal_dynamic_constants());
    has_equal.then(|| {
        behaviour_change(format!("`{}` may now load the other of two equal constants", old.name))
            .with_note("they are dynamic, so a JVM computes each on its own")
    })
}

fn accepted(reading: classfile::Reading) -> Result<Class, Errors> {
    let errors: Errors = reading.diagnostics.into_iter().filter(|it| !it.is_warning()).collect();
    reading.class.filter(|_| errors.is_empty()).ok_or(errors)
}

/// Errors in the class that would have been written, whose places the user has not seen.
fn of_output(mut errors: Errors) -> Errors {
    for error in &mut errors {
        (error.primary, error.secondary) = (None, Vec::new());
        error.notes.push("a JVM would refuse the upgraded class for this".to_owned());
    }
    errors
}
