//! Verifying and then linking, with the classes in the order in which a JVM would find them.
//!
//! That order is not the one of [`Scopes`](super::scope::Scopes), which lets each input be judged
//! by its own lights. A JVM asks its JDK first, and has one release.

use std::cmp::Reverse;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::judge::bodies;
use super::program::Unit;
use super::release::jdk_among;
use super::{Entry, Goal, Index, NoMatch, Outcome, Program, Selection, System};
use crate::analyses::link::{self, Exclusions, World};
use crate::bytecode::{Class, Descriptor, Flags, Name, Release};
use crate::classfile::{self, Detail};
use crate::diagnostic::{Diagnostic, ErrorCode, Verdict};
use crate::hierarchy::{
    Assumption, Definition, Header, Hierarchy, Library, MethodHeader, Oracle, Platform,
};

/// A program that is ready to be linked.
pub(crate) struct Linking<'a> {
    index: Index<'a>,
    world: World<'a>,
    order: Arc<Order<'a>>,
    exclusions: Exclusions,
}

/// Which class of a name comes first.
struct Order<'a> {
    /// `None` without a JDK, and when the inputs are one.
    platform: Option<&'a dyn Platform>,
    /// Of each name, the one class that each archive offers to the JDK's release.
    inputs: FxHashMap<Name, Vec<&'a Unit>>,
    libraries: &'a [Box<dyn Library>],
}

/// The libraries, with the JDK asked first.
struct Delegation {
    libraries: Arc<[Box<dyn Library>]>,
    /// Inputs that are a JDK see all of its modules, and not only those that are resolved.
    sees_every_module: bool,
}

impl Program {
    pub(crate) fn linking<'a>(
        &'a self,
        selection: &'a Selection,
        exclusions: Exclusions,
    ) -> Result<Linking<'a>, NoMatch> {
        let mut inputs = Vec::new();
        let index = self.index_with(selection, |unit, header| {
            // A jar in a jmod is a file that the module ships, and none of its classes.
            if !header.is_module() && !unit.origin().contains(".jmod!/") {
                inputs.push((unit, header.clone()));
            }
        })?;
        let jdk = jdk_among(&self.libraries).filter(|jdk| jdk.find(Name::OBJECT).is_some());
        let has_object = inputs.iter().any(|(_, header)| header.name == Name::OBJECT);
        let is_jdk = has_object || self.units.iter().any(|unit| unit.origin().ends_with(".jmod"));
        let release = self.release().filter(|_| !is_jdk || self.is_release_stated);
        let order =
            Arc::new(Order::new(&inputs, jdk.filter(|_| !is_jdk), release, &self.libraries));

        let delegation =
            Delegation { libraries: self.libraries.clone(), sees_every_module: is_jdk };
        let mut hierarchy = Hierarchy::new([Box::new(delegation) as Box<dyn Library>]);
        for (unit, header) in inputs {
            if order.is_first(unit, header.name) {
                hierarchy.add_input(with_constructor(header, unit));
            }
        }
        hierarchy.limit_depth(&self.limits);
        let (shared, has_jdk) = (Arc::clone(&order), has_object || jdk.is_some());
        let world = World::new(hierarchy, has_jdk, order.platform, release, move |it| {
            shared.definitions(it)
        });
        Ok(Linking { index, world, order, exclusions })
    }
}

impl Linking<'_> {
    pub(crate) fn has_jdk(&self) -> bool {
        self.world.has_jdk()
    }

    /// Has each class's outcome turned by `present` on all cores, and gives `sink` the results in
    /// the order of the inputs.
    pub(crate) fn verdicts<T: Send, E>(
        &self,
        present: impl Fn(Outcome) -> T + Sync,
        sink: impl FnMut(T) -> Result<(), E>,
    ) -> Result<(), E> {
        self.index.stream(|entry| present(self.judge(entry)), sink)
    }

    fn judge(&self, entry: Entry) -> Outcome {
        let entry = Entry { is_linked: true, ..entry };
        let mut outcome = entry.judge(System::Jvm, Goal::Verdict);
        // No JVM could read such a class.
        let is_alien =
            |it: &Diagnostic| matches!(it.code.verdict(), Verdict::Malformed | Verdict::Outside);
        let Some(class) = outcome.class.clone().filter(|_| !outcome.errors().any(is_alien)) else {
            return outcome;
        };
        if self.order.is_first(entry.unit, class.name) {
            let (methods, open) = (bodies(&class, entry.selection), &mut outcome.assumptions);
            let asked = questions(&class, entry).into_iter().map(|it| (it.sub, it.sup));
            let errors = link::link(&class, methods, asked, open, &self.world, &self.exclusions);
            outcome.diagnostics.extend(errors);
        } else {
            outcome.diagnostics.extend(self.order.hidden(entry.unit, &class));
        }
        outcome.diagnostics.sort_by_key(|error| error.method);
        outcome
    }
}

impl<'a> Order<'a> {
    fn new(
        headers: &[(&'a Unit, Header)],
        platform: Option<&'a dyn Platform>,
        release: Option<Release>,
        libraries: &'a [Box<dyn Library>],
    ) -> Self {
        let newest = Release::newest_in_jars(release);
        let mut inputs = FxHashMap::<_, Vec<&Unit>>::default();
        for (unit, header) in headers.iter().filter(|(unit, _)| unit.release() <= newest) {
            let rivals = inputs.entry(header.name).or_default();
            match rivals.iter_mut().find(|rival| are_versions(rival, unit)) {
                Some(rival) => {
                    *rival = std::cmp::min_by_key(*rival, unit, |it| Reverse(it.release()))
                }
                None => rivals.push(unit),
            }
        }
        Self { platform, inputs, libraries }
    }

    fn is_first(&self, unit: &Unit, class: Name) -> bool {
        self.inputs.get(&class).is_some_and(|units| std::ptr::eq(units[0], unit))
            && !self.platform.is_some_and(|jdk| claims(jdk, class))
    }

    /// The warning for a class that another hides. A copy needs none, nor does a version for
    /// another release.
    fn hidden(&self, unit: &Unit, class: &Class) -> Option<Diagnostic> {
        let units = self.inputs.get(&class.name)?;
        units.iter().find(|&&it| std::ptr::eq(it, unit))?;
        let first = match self.platform.is_some_and(|jdk| claims(jdk, class.name)) {
            true => "the JDK".to_owned(),
            false if read(units[0]).as_deref() == Some(class) => return None,
            false => format!("`{}`", units[0].origin()),
        };
        let message = format!("{first} hides classes of `{}`, which are not linked", unit.origin());
        let note = format!("a JVM would never load this `{}`", class.name);
        Some(Diagnostic::new(ErrorCode::NotLinked, message).with_note(note))
    }

    fn definitions(&self, class: Name) -> Vec<Definition> {
        let inputs = self.inputs.get(&class).into_iter().flatten();
        let inputs = inputs.filter_map(|unit| Some(Definition::of(&*read(unit)?, unit.origin())));
        let of_libraries = |is_jdk: bool| {
            let chosen =
                self.libraries.iter().filter(move |it| it.as_platform().is_some() == is_jdk);
            chosen.flat_map(move |library| library.definitions(class))
        };
        match self.platform {
            Some(jdk) if !claims(jdk, class) => inputs.chain(of_libraries(false)).collect(),
            Some(_) => of_libraries(true).chain(inputs).chain(of_libraries(false)).collect(),
            None => inputs.chain(of_libraries(true)).chain(of_libraries(false)).collect(),
        }
    }
}

impl Library for Delegation {
    fn find(&self, name: Name) -> Option<Header> {
        match jdk_among(&self.libraries).filter(|&jdk| claims(jdk, name)) {
            Some(jdk) => jdk.find(name),
            None => {
                let libraries = self.libraries.iter();
                let mut seen =
                    libraries.filter(|it| self.sees_every_module || it.as_platform().is_none());
                seen.find_map(|library| library.find(name))
            }
        }
        .or_else(|| (name == Name::OBJECT).then(|| Header::object().clone()))
    }
}

fn read(unit: &Unit) -> Option<Arc<Class>> {
    unit.read(|bytes| classfile::read(bytes, Detail::Everything)).class
}

/// All the subtyping that the verifier asks about: what it must assume if it is told nothing.
fn questions(class: &Class, entry: Entry) -> Vec<Assumption> {
    let header = Header::of(class);
    let mut oracle = Oracle::new(None, &header).on(entry.runtime(System::Jvm));
    System::Jvm.check(class, entry.selection, &mut oracle, entry.limits.budget());
    oracle.into_assumptions()
}

/// A class in a package of a resolved module is looked for nowhere else. Java 8 has no modules.
fn claims(jdk: &dyn Platform, class: Name) -> bool {
    jdk.package_of(class).map_or_else(|| jdk.find(class).is_some(), |it| !it.is_optional)
}

/// Whether two classes of one name are for different releases in one multi-release jar or folder.
fn are_versions(one: &Unit, other: &Unit) -> bool {
    let archive = |unit: &'_ Unit| matches!(unit, Unit::ClassFile(job) if job.is_entry());
    one.release() != other.release()
        && (one.origin() == other.origin() || !(archive(one) || archive(other)))
}

/// The header that the class will have once `asm` has given it a constructor.
fn with_constructor(mut header: Header, unit: &Unit) -> Header {
    if let Unit::Text(text) = unit
        && text.class.as_ref().is_some_and(|class| class.gets_constructor())
    {
        let (flags, descriptor) = (Flags::PUBLIC, Descriptor::new(&[], None));
        let constructor = MethodHeader { flags, name: Name::INIT, descriptor };
        header.methods = header.methods.iter().copied().chain([constructor]).collect();
    }
    header
}
