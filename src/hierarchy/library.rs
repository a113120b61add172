//! Classes that are consulted but not checked.

use std::path::Path;
use std::sync::Arc;

use super::{Header, Hierarchy};
use crate::bytecode::{Class, Name, Release};

/// Java 11. A JVM ignores the nest of an older class.
const FIRST_NESTED_MAJOR: u16 = 55;

/// A class path, or a JDK.
pub(crate) trait Library: Send + Sync {
    fn find(&self, name: Name) -> Option<Header>;

    /// Every class of this name: the one that `find` gives, and then those that it hides. This
    /// reads them whole, and remembers nothing.
    fn definitions(&self, _name: Name) -> Vec<Definition> {
        Vec::new()
    }

    fn as_platform(&self) -> Option<&dyn Platform> {
        None
    }
}

/// One hierarchy can be put before further libraries in another.
impl Library for Arc<Hierarchy> {
    fn find(&self, name: Name) -> Option<Header> {
        self.header(name).cloned()
    }
}

/// What a JDK has besides classes.
pub(crate) trait Platform: Library {
    /// The release that it stands for, if that is known.
    fn release(&self) -> Option<Release>;

    /// The package of `class`, if one of its modules has that.
    fn package_of(&self, class: Name) -> Option<Package>;
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Package {
    pub(crate) module: Name,
    /// Whether code on the class path may use its public classes.
    pub(crate) is_exported: bool,
    /// Whether its module is there only with `--add-modules`. The class path may then supply it.
    pub(crate) is_optional: bool,
}

/// A header, with what only linking needs besides.
#[derive(Debug)]
pub(crate) struct Definition {
    pub(crate) header: Header,
    /// The path of the archive, folder, file or JDK that has it.
    pub(crate) origin: String,
    pub(crate) nest_host: Option<Name>,
    pub(crate) nest_members: Box<[Name]>,
}

impl Definition {
    pub(crate) fn of(class: &Class, origin: &str) -> Self {
        let has_nest = class.major() >= FIRST_NESTED_MAJOR;
        Self {
            header: Header::of(class),
            origin: origin.to_owned(),
            nest_host: class.nest_host.filter(|_| has_nest),
            nest_members: if has_nest { class.nest_members[..].into() } else { Box::default() },
        }
    }

    /// The archive or folder that is, or would be, on the class path for it.
    pub(crate) fn code_source(&self) -> &Path {
        let origin = Path::new(&self.origin);
        let is_loose = origin.extension().is_some_and(|extension| extension == "class");
        let depth = if is_loose { self.header.name.as_str().split('/').count() } else { 0 };
        let source = origin.ancestors().nth(depth).unwrap_or(origin);
        source.strip_prefix(".").unwrap_or(source)
    }
}
