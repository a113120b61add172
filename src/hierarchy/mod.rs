//! The one class hierarchy: the inputs first, then each library in order.

mod depth;
mod header;
mod library;
mod lookup;
mod member_list;
mod members;
mod oracle;
mod subtyping;

use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub(crate) use header::{Header, MethodHeader};
pub(crate) use library::{Definition, Library, Package, Platform};
pub(crate) use lookup::{Declaration, Selection};
pub(crate) use oracle::{Assumption, Inferred, Oracle, Question};
pub(crate) use subtyping::{Answer, Interfaces, View};

use crate::bytecode::{Descriptor, Flags, Name};
use crate::diagnostic::Diagnostic;

/// Library classes are read when they are first asked for, from any thread.
#[derive(Default)]
pub(crate) struct Hierarchy {
    inputs: IndexMap<Name, Header, FxBuildHasher>,
    libraries: Arc<[Box<dyn Library>]>,
    /// Indexes into `loaded`. `None` remembers that no library has the class.
    searched: RwLock<FxHashMap<Name, Option<usize>>>,
    loaded: boxcar::Vec<Header>,
    has_erased_interface: bool,
    /// The inputs that were taken out for their depth, each with its error.
    too_deep: FxHashMap<Name, Diagnostic>,
    /// How many inputs declare each virtual method. Counted when it is first asked for.
    declarers: OnceLock<FxHashMap<(Name, Descriptor), usize>>,
}

impl Hierarchy {
    pub(crate) fn new(libraries: impl Into<Arc<[Box<dyn Library>]>>) -> Self {
        Self { libraries: libraries.into(), ..Self::default() }
    }

    pub(crate) fn reserve(&mut self, inputs: usize) {
        self.inputs.reserve(inputs);
    }

    /// Of two inputs with one name, the first stands for it.
    pub(crate) fn add_input(&mut self, header: Header) {
        self.has_erased_interface |= header.erased.is_some() && header.is_interface();
        self.inputs.entry(header.name).or_insert(header);
    }

    /// Whether some input is an interface with a polymorphic method.
    pub(crate) fn has_erased_interface(&self) -> bool {
        self.has_erased_interface
    }

    /// Whether several inputs declare this virtual method, so that one may override another.
    pub(crate) fn is_redeclared(&self, name: Name, descriptor: Descriptor) -> bool {
        let declarers = self.declarers.get_or_init(|| {
            let mut declarers = FxHashMap::default();
            for method in self.inputs.values().flat_map(|header| &header.methods) {
                let is_virtual = !method.flags.intersects(Flags::STATIC | Flags::PRIVATE);
                *declarers.entry((method.name, method.descriptor)).or_default() +=
                    usize::from(is_virtual);
            }
            declarers
        });
        declarers.get(&(name, descriptor)).is_some_and(|&count| count > 1)
    }

    pub(crate) fn has_input(&self, name: Name) -> bool {
        self.inputs.contains_key(&name)
    }

    pub(crate) fn header(&self, name: Name) -> Option<&Header> {
        self.inputs.get(&name).or_else(|| self.loaded.get(self.search_libraries(name)?))
    }

    fn search_libraries(&self, name: Name) -> Option<usize> {
        if let Some(&known) =
            self.searched.read().unwrap_or_else(PoisonError::into_inner).get(&name)
        {
            return known;
        }
        let found = self.libraries.iter().find_map(|library| library.find(name));
        let mut searched = self.searched.write().unwrap_or_else(PoisonError::into_inner);
        *searched.entry(name).or_insert_with(|| found.map(|header| self.loaded.push(header)))
    }
}
