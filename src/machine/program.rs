//! The classes that can run, and what stops a run that needs another.

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::{Step, missing};
use crate::blocks::Coverage;
use crate::bytecode::{Class, Code, FieldRef, Flags, Method, MethodRef, Name, Type};
use crate::hierarchy::{Answer, Declaration, Header, Hierarchy, Interfaces, Selection, View};
use crate::limits::Limits;

/// Up to this many handlers are scanned at each throw.
const FEW_HANDLERS: usize = 16;

/// Classes that are read when a run first needs them.
pub(crate) trait Classes: Sync {
    fn get(&self, name: Name) -> Option<&Class>;
}

/// The paper's pair of specifications and definitions. Libraries give only the former.
pub(crate) struct Program<'p> {
    classes: FxHashMap<Name, &'p Class>,
    further: Option<&'p dyn Classes>,
    view: View<'p>,
    /// By the address of the code. `None` if its handlers overlap too much to be indexed.
    coverage: Mutex<FxHashMap<usize, Option<Arc<Coverage>>>>,
}

impl<'p> Program<'p> {
    /// `hierarchy` must know `classes`, and end with the [`Builtins`](super::Builtins). Of two
    /// classes with one name, the first stands for it.
    pub(crate) fn new(
        classes: impl IntoIterator<Item = &'p Class>,
        hierarchy: &'p Hierarchy,
    ) -> Self {
        let mut by_name = FxHashMap::default();
        for class in classes {
            by_name.entry(class.name).or_insert(class);
        }
        let view = View { hierarchy: Some(hierarchy), own: None };
        Self { classes: by_name, further: None, view, coverage: Mutex::default() }
    }

    pub(crate) fn on_demand(classes: &'p dyn Classes, hierarchy: &'p Hierarchy) -> Self {
        Self { further: Some(classes), ..Self::new([], hierarchy) }
    }

    pub(crate) fn class(&self, name: Name) -> Option<&'p Class> {
        self.classes.get(&name).copied().or_else(|| self.further?.get(name))
    }

    pub(crate) fn view(&self) -> View<'p> {
        self.view
    }

    /// An index of the handlers, for code that has many.
    pub(super) fn coverage(&self, code: &'p Code) -> Option<Arc<Coverage>> {
        if code.handlers.len() <= FEW_HANDLERS {
            return None;
        }
        let build = || Coverage::of(code, &mut Limits::default().budget()).ok().map(Arc::new);
        let mut known = self.coverage.lock().unwrap_or_else(PoisonError::into_inner);
        known.entry(std::ptr::from_ref(code).addr()).or_insert_with(build).clone()
    }

    pub(super) fn header(&self, name: Name) -> Step<&'p Header> {
        self.view.header(name).ok_or_else(|| missing(format_args!("the class `{name}`")))
    }

    pub(super) fn is_interface(&self, ty: Type) -> bool {
        self.view.is_interface(ty)
    }

    /// What a verifier lets pass: anything at an interface type, and whatever it had to assume.
    pub(super) fn may_use_as(&self, sub: Type, sup: Type) -> bool {
        self.view.is_assignable(sub, sup, Interfaces::AnyReference) != Answer::No
    }

    /// What `instanceof` answers.
    pub(super) fn is_subtype(&self, sub: Type, sup: Type) -> Step<bool> {
        match self.view.is_assignable(sub, sup, Interfaces::Declared) {
            Answer::Unknown => {
                Err(missing(format_args!("a class that relates `{sub}` to `{sup}`")))
            }
            answer => Ok(answer == Answer::Yes),
        }
    }

    /// The instance fields of a class, inherited ones first, as far as its ancestors are known.
    pub(crate) fn instance_fields(&self, class: Name) -> Vec<FieldRef> {
        let mut fields = Vec::new();
        for header in self.view.ancestors(class).filter_map(|name| self.view.header(name)) {
            let own = header.fields.iter().filter(|field| !field.flags.contains(Flags::STATIC));
            let owner = Type::class(header.name);
            fields.splice(..0, own.map(|field| FieldRef { owner, name: field.name, ty: field.ty }));
        }
        fields
    }

    pub(super) fn interfaces_above(&self, roots: &[Name]) -> Vec<Name> {
        self.view.interfaces_above(roots)
    }

    /// The field under the class that declares it, and its flags.
    pub(super) fn resolve_field(&self, field: FieldRef) -> Step<(FieldRef, Flags)> {
        match self.view.find_field(field) {
            Ok(Some(it)) => Ok((FieldRef { owner: Type::class(it.class), ..field }, it.flags)),
            Ok(None) => Err(missing(format_args!("the field `{}.{}`", field.owner, field.name))),
            Err(class) => Err(missing(format_args!("the class `{class}`"))),
        }
    }

    pub(super) fn resolve_method(&self, method: MethodRef) -> Step<Declaration> {
        let found = self.view.find_method(method).map_err(Type::class);
        found.and_then(|it| it.ok_or(method.owner)).map_err(|it| missing(describe(it, method)))
    }

    pub(super) fn select_virtual(
        &self,
        class: Type,
        method: MethodRef,
        resolved: Declaration,
    ) -> Step<Selection> {
        self.confirm(self.view.select_virtual(class, method, resolved), class, method)
    }

    pub(super) fn select_special(
        &self,
        caller: &Class,
        method: MethodRef,
        resolved: Declaration,
    ) -> Step<Selection> {
        self.confirm(self.view.select_special(caller.name, method, resolved), method.owner, method)
    }

    /// A built-in header lists only some of its class's methods, so it cannot show that one is absent.
    fn confirm(
        &self,
        selection: Result<Selection, Name>,
        class: Type,
        method: MethodRef,
    ) -> Step<Selection> {
        let is_unseen = |class| class != Name::OBJECT && self.class(class).is_none();
        match selection {
            Ok(Selection::NoImplementation) if self.view.classes_of(class).any(is_unseen) => {
                Err(missing(describe(class, method)))
            }
            _ => selection.map_err(|class| missing(describe(Type::class(class), method))),
        }
    }

    pub(crate) fn code_of(
        &self,
        class: Name,
        method: MethodRef,
    ) -> Option<(&'p Class, &'p Method)> {
        let (MethodRef { name, descriptor, .. }, class) = (method, self.class(class)?);
        let is_wanted = |it: &&Method| it.name == name && it.descriptor == descriptor;
        // The header has an index, but may be that of another class of the same name.
        let place =
            self.view.header(class.name).and_then(|it| it.methods.position(name, descriptor));
        let likely = place.and_then(|place| class.methods.get(place));
        let found = likely.into_iter().chain(&class.methods).find(is_wanted)?;
        found.code.is_some().then_some((class, found))
    }
}

/// What is missing when a call to `method` of `class` finds no code.
pub(super) fn describe(class: Type, method: MethodRef) -> String {
    let MethodRef { name, descriptor, .. } = method;
    let declaration = Method { flags: Flags::empty(), name, descriptor, code: None, span: None };
    format!("the code of `{}`", declaration.title(class.internal_name()))
}
