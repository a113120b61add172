//! The classes that can run, and how a symbolic reference finds its member (JVMS 5.4.3, 5.4.6).

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Step, missing};
use crate::bytecode::{Class, FieldRef, Flags, Method, MethodRef, Name, Type};
use crate::hierarchy::{Answer, Header, Hierarchy, Interfaces, View};

/// The paper's pair of specifications and definitions. Libraries give only the former.
pub(crate) struct Program<'p> {
    classes: FxHashMap<Name, &'p Class>,
    view: View<'p>,
}

/// A declaration of the method that a call names.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub(super) class: Name,
    pub(super) flags: Flags,
}

pub(super) enum Selection {
    Found(Target),
    NoImplementation,
    Ambiguous,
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
        Self { classes: by_name, view: View { hierarchy: Some(hierarchy), own: None } }
    }

    pub(super) fn class(&self, name: Name) -> Option<&'p Class> {
        self.classes.get(&name).copied()
    }

    pub(super) fn header(&self, name: Name) -> Step<&'p Header> {
        self.view.header(name).ok_or_else(|| missing(format_args!("the class `{name}`")))
    }

    pub(super) fn is_interface(&self, ty: Type) -> bool {
        ty.as_class().and_then(|name| self.view.header(name)).is_some_and(Header::is_interface)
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

    /// `roots` and all their superinterfaces, each once and after those that it extends.
    pub(super) fn interfaces_above(&self, roots: &[Name]) -> Vec<Name> {
        let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending: Vec<_> = roots.iter().rev().map(|&root| (root, false)).collect();
        while let Some((name, expanded)) = pending.pop() {
            if expanded {
                order.push(name);
            } else if seen.insert(name) {
                pending.push((name, true));
                let parents = self.view.header(name).map_or(&[][..], |it| &it.interfaces);
                pending.extend(parents.iter().rev().map(|&parent| (parent, false)));
            }
        }
        order
    }

    /// The field under the class that declares it, and its flags.
    pub(super) fn resolve_field(&self, field: FieldRef) -> Step<(FieldRef, Flags)> {
        for ancestor in self.ancestors(field.owner) {
            let header = self.header(ancestor)?;
            let interfaces = self.interfaces_above(&header.interfaces).into_iter().rev();
            for header in
                [header].into_iter().chain(interfaces.filter_map(|it| self.view.header(it)))
            {
                let mut fields = header.fields.iter();
                if let Some(found) = fields.find(|it| it.name == field.name && it.ty == field.ty) {
                    return Ok((
                        FieldRef { owner: Type::class(header.name), ..field },
                        found.flags,
                    ));
                }
            }
        }
        Err(missing(format_args!("the field `{}.{}`", field.owner, field.name)))
    }

    pub(super) fn resolve_method(&self, method: MethodRef) -> Step<Target> {
        if let Some(target) = self.inherited(method.owner, method)? {
            return Ok(target);
        }
        let declared = self.in_interfaces(method.owner, method)?;
        declared.first().copied().ok_or_else(|| missing(describe(method.owner, method)))
    }

    /// The method that a receiver of this class answers with.
    pub(super) fn select_virtual(
        &self,
        class: Type,
        method: MethodRef,
        resolved: Target,
    ) -> Step<Selection> {
        if resolved.flags.contains(Flags::PRIVATE) {
            return Ok(Selection::Found(resolved));
        }
        let is_open = |it: Target| it.flags.intersects(Flags::PUBLIC | Flags::PROTECTED);
        let in_interface = self.is_interface(Type::class(resolved.class));
        let mut selected = (!in_interface).then_some(resolved);
        // A method of a package is overridden from outside only by way of one that opens it.
        let mut open = in_interface || is_open(resolved);
        let below: Vec<_> = self.ancestors(class).take_while(|&it| it != resolved.class).collect();
        for &ancestor in below.iter().rev() {
            if let Some(candidate) = self.declared(ancestor, method)?
                && !candidate.flags.intersects(Flags::PRIVATE | Flags::STATIC)
                && (open || ancestor.package() == resolved.class.package())
            {
                open |= is_open(candidate);
                selected = Some(candidate);
            }
        }
        selected.map_or_else(|| self.default_method(class, method), |it| Ok(Selection::Found(it)))
    }

    /// A call to a superclass's method starts its search just above the caller.
    pub(super) fn select_special(
        &self,
        caller: &Class,
        method: MethodRef,
        resolved: Target,
    ) -> Step<Selection> {
        let is_super = method.owner != caller.ty()
            && !self.is_interface(method.owner)
            && !resolved.flags.contains(Flags::PRIVATE);
        let start = caller.superclass.filter(|_| is_super).map_or(method.owner, Type::class);
        match self.inherited(start, method)? {
            Some(target) => Ok(Selection::Found(target)),
            None => self.default_method(start, method),
        }
    }

    /// The one maximally specific method of `class`'s interfaces that has a body.
    fn default_method(&self, class: Type, method: MethodRef) -> Step<Selection> {
        let declared = self.in_interfaces(class, method)?;
        let hides = |sub: &Target, sup: &Target| {
            sub.class != sup.class && self.interfaces_above(&[sub.class]).contains(&sup.class)
        };
        let specific = declared.iter().filter(|it| !declared.iter().any(|other| hides(other, it)));
        let bodies: Vec<_> = specific.filter(|it| !it.flags.contains(Flags::ABSTRACT)).collect();
        // A built-in header lists only some of its class's methods.
        let unseen = self.ancestors(class).any(|it| it != Name::OBJECT && self.class(it).is_none());
        match bodies[..] {
            [&only] => Ok(Selection::Found(only)),
            [] if unseen => Err(missing(describe(class, method))),
            [] => Ok(Selection::NoImplementation),
            _ => Ok(Selection::Ambiguous),
        }
    }

    /// An array has the members of `Object`.
    fn ancestors(&self, ty: Type) -> impl Iterator<Item = Name> + 'p {
        self.view.ancestors(ty.as_class().unwrap_or(Name::OBJECT))
    }

    fn declared(&self, class: Name, method: MethodRef) -> Step<Option<Target>> {
        let header = self.view.header(class);
        let header = header.ok_or_else(|| missing(describe(Type::class(class), method)))?;
        let mut methods = header.methods.iter();
        let found = methods.find(|it| it.name == method.name && it.descriptor == method.descriptor);
        Ok(found.map(|found| Target { class, flags: found.flags }))
    }

    fn inherited(&self, class: Type, method: MethodRef) -> Step<Option<Target>> {
        self.ancestors(class).find_map(|it| self.declared(it, method).transpose()).transpose()
    }

    fn in_interfaces(&self, class: Type, method: MethodRef) -> Step<Vec<Target>> {
        let mut roots = Vec::new();
        for ancestor in self.ancestors(class) {
            roots.extend(&self.header(ancestor)?.interfaces);
        }
        let mut targets = Vec::new();
        for interface in self.interfaces_above(&roots) {
            targets.extend(self.declared(interface, method)?);
        }
        targets.retain(|target| !target.flags.intersects(Flags::PRIVATE | Flags::STATIC));
        Ok(targets)
    }

    pub(super) fn code_of(
        &self,
        class: Name,
        method: MethodRef,
    ) -> Option<(&'p Class, &'p Method)> {
        let class = self.class(class)?;
        let mut methods = class.methods.iter().filter(|it| it.code.is_some());
        Some((
            class,
            methods.find(|it| it.name == method.name && it.descriptor == method.descriptor)?,
        ))
    }
}

/// What is missing when a call to `method` of `class` finds no code.
pub(super) fn describe(class: Type, method: MethodRef) -> String {
    let MethodRef { name, descriptor, .. } = method;
    let declaration = Method { flags: Flags::empty(), name, descriptor, code: None, span: None };
    format!("the code of `{}`", declaration.title(class.internal_name()))
}
