//! The classes that one JVM would see, and whether it can load each (JVMS 5.3.5).

use std::sync::{Arc, PoisonError, RwLock};

use rustc_hash::{FxHashMap, FxHashSet};

use super::fault::{Checked, Fault};
use crate::bytecode::{Flags, Name, Quirk, Release, Version};
use crate::hierarchy::{Definition, Header, Hierarchy, Package, Platform, View};
use crate::systems::jvm;

/// Without a JDK, a class that starts like this may be one of its own.
const JDK_PREFIXES: [&str; 9] = [
    "java/",
    "javax/",
    "jdk/",
    "sun/",
    "com/sun/",
    "org/ietf/jgss/",
    "org/w3c/dom/",
    "org/xml/sax/",
    "netscape/javascript/",
];

type Definitions<'a> = Box<dyn Fn(Name) -> Vec<Definition> + Sync + 'a>;

pub(crate) struct World<'a> {
    hierarchy: Hierarchy,
    has_jdk: bool,
    platform: Option<&'a dyn Platform>,
    release: Option<Release>,
    read: Definitions<'a>,
    definitions: Memo<Arc<[Definition]>>,
    /// Of a class with all its supertypes, and of each alone.
    loadings: Memo<Checked>,
    derivations: Memo<Checked>,
    of_jdk: Memo<bool>,
}

struct Memo<T>(RwLock<FxHashMap<Name, T>>);

impl<T: Clone> Memo<T> {
    fn new() -> Self {
        Self(RwLock::default())
    }

    /// No lock is held during `work`, which may ask again.
    fn get(&self, class: Name, work: impl FnOnce() -> T) -> T {
        let known = self.0.read().unwrap_or_else(PoisonError::into_inner).get(&class).cloned();
        known.unwrap_or_else(|| {
            let value = work();
            self.0.write().unwrap_or_else(PoisonError::into_inner).insert(class, value.clone());
            value
        })
    }
}

impl<'a> World<'a> {
    /// `platform` is the JDK on whose class path the inputs run, unless they are a JDK themselves.
    /// `read` gives every class of a name, the one of `hierarchy` first.
    pub(crate) fn new(
        hierarchy: Hierarchy,
        has_jdk: bool,
        platform: Option<&'a dyn Platform>,
        release: Option<Release>,
        read: impl Fn(Name) -> Vec<Definition> + Sync + 'a,
    ) -> Self {
        Self {
            hierarchy,
            has_jdk,
            platform,
            release,
            read: Box::new(read),
            definitions: Memo::new(),
            loadings: Memo::new(),
            derivations: Memo::new(),
            of_jdk: Memo::new(),
        }
    }

    pub(crate) fn has_jdk(&self) -> bool {
        self.has_jdk
    }

    pub(super) fn has(&self, quirk: Quirk) -> bool {
        self.release.is_some_and(|release| release.has(quirk))
    }

    pub(super) fn view(&self) -> View<'_> {
        View { hierarchy: Some(&self.hierarchy), own: None }
    }

    pub(super) fn definitions(&self, class: Name) -> Arc<[Definition]> {
        self.definitions.get(class, || (self.read)(class).into())
    }

    /// The package of `class`, if it is one of the JDK's.
    pub(super) fn package_of(&self, class: Name) -> Option<Package> {
        self.platform?.package_of(class)
    }

    /// Whether `class` comes from the JDK that the inputs run on.
    pub(super) fn is_of_jdk(&self, class: Name) -> bool {
        let has_class = || self.platform.is_some_and(|jdk| jdk.find(class).is_some());
        self.package_of(class)
            .map_or_else(|| self.of_jdk.get(class, has_class), |it| !it.is_optional)
    }

    /// `view` may have one class in place of another, and then nothing is remembered.
    pub(super) fn load<'v>(&self, view: View<'v>, class: Name) -> Checked<&'v Header> {
        let work = || self.load_supertypes(view, class);
        if view.own.is_some() { work() } else { self.loadings.get(class, work) }?;
        view.header(class).ok_or(Fault::Undecided)
    }

    fn load_supertypes(&self, view: View, class: Name) -> Checked {
        for (name, header) in view.supertypes(class) {
            match header {
                Some(header) if view.own.is_some() => self.derive(view, header)?,
                Some(header) => self.derivations.get(name, || self.derive(view, header))?,
                None if self.may_be_of_missing_jdk(name) => {}
                None => return Err(Fault::NoClass(name)),
            }
        }
        Ok(())
    }

    fn may_be_of_missing_jdk(&self, class: Name) -> bool {
        !self.has_jdk && JDK_PREFIXES.iter().any(|prefix| class.as_str().starts_with(prefix))
    }

    fn derive(&self, view: View, class: &Header) -> Checked {
        if self.is_of_jdk(class.name) {
            return Ok(());
        }
        self.check_definable(class.name, class.version)?;
        view.check_acyclic(class, &mut FxHashSet::default())
            .and_then(|()| jvm::check_inheritance(class, view))
            .map_err(|cause| Fault::Unloadable { class: class.name, cause })?;
        let mut parents = class.parents().filter_map(|parent| view.header(parent));
        parents.try_for_each(|parent| self.check_parent(parent, class.name))
    }

    /// What the JDK's loader and modules add to the checks of a direct supertype.
    pub(super) fn check_parent(&self, parent: &Header, heir: Name) -> Checked {
        let is_hidden = !parent.flags.contains(Flags::PUBLIC)
            && parent.name.package() == heir.package()
            && self.is_of_jdk(parent.name);
        if is_hidden {
            return Err(Fault::NotPublic(parent.name));
        }
        self.check_export(parent.name, Some(heir))
    }

    pub(super) fn check_definable(&self, class: Name, version: Version) -> Checked {
        let is_reserved = class.as_bytes().starts_with(b"java/");
        if is_reserved && self.platform.is_some() {
            return Err(Fault::Prohibited(class));
        }
        let other = self.release.filter(|release| !release.reads(version));
        other.map_or(Ok(()), |release| Err(Fault::Version { class, version, release }))
    }

    /// Whether the module of `class`, if it has one, lets the class path use it (5.4.4).
    pub(super) fn check_export(&self, class: Name, heir: Option<Name>) -> Checked {
        match self.package_of(class).filter(|_| !self.has(Quirk::OpenInternals)) {
            Some(Package { module, is_exported: false, is_optional: false }) => {
                Err(Fault::NotExported { class, module, heir })
            }
            _ => Ok(()),
        }
    }
}
