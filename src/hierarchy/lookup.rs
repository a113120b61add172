//! How a symbolic reference finds its member (JVMS 5.4.3), and a call its method (5.4.6).

use rustc_hash::FxHashSet;

use super::{Header, View};
use crate::bytecode::{FieldRef, Flags, Member, MethodRef, Name, Type};

/// A member with the name and type that were asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Declaration {
    pub(crate) class: Name,
    pub(crate) flags: Flags,
}

/// The method that a call runs. One that is found may be abstract.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Selection {
    Found(Declaration),
    NoImplementation,
    /// Two of the interfaces whose default methods conflict.
    Ambiguous([Name; 2]),
}

/// The error is a missing class that the answer depends on.
type Lookup<T> = Result<T, Name>;

impl Declaration {
    /// Whether a subclass can override it.
    pub(crate) fn is_virtual(self) -> bool {
        !self.flags.intersects(Flags::PRIVATE | Flags::STATIC)
    }

    /// Whether it reaches subclasses in other packages.
    pub(crate) fn is_open(self) -> bool {
        self.flags.intersects(Flags::PUBLIC | Flags::PROTECTED)
    }
}

impl<'a> View<'a> {
    /// Field lookup (5.4.3.2): a class, then its interfaces, then its superclass. A missing
    /// interface is passed over.
    pub(crate) fn find_field(self, field: FieldRef) -> Lookup<Option<Declaration>> {
        let mut seen = FxHashSet::default();
        for ancestor in self.classes_of(field.owner) {
            let mut pending = vec![self.header(ancestor).ok_or(ancestor)?];
            while let Some(header) = pending.pop() {
                if let Some(flags) = header.flags_of(Member::Field(field)) {
                    return Ok(Some(Declaration { class: header.name, flags }));
                }
                let unseen = header.interfaces.iter().rev().filter(|&&it| seen.insert(it));
                pending.extend(unseen.filter_map(|&it| self.header(it)));
            }
        }
        Ok(None)
    }

    /// Method lookup in a class or an interface (5.4.3.3, 5.4.3.4). Of the methods of
    /// superinterfaces it gives any, since all are public and none is static.
    pub(crate) fn find_method(self, method: MethodRef) -> Lookup<Option<Declaration>> {
        match self.nearest(method.owner, method, |_| true)? {
            None => Ok(self.in_interfaces(method.owner, method)?.first().copied()),
            found => Ok(found),
        }
    }

    /// The method that a receiver of this class answers with.
    pub(crate) fn select_virtual(
        self,
        class: Type,
        method: MethodRef,
        resolved: Declaration,
    ) -> Lookup<Selection> {
        if resolved.flags.contains(Flags::PRIVATE) {
            return Ok(Selection::Found(resolved));
        }
        let in_interface = self.is_interface(Type::class(resolved.class));
        let mut selected = (!in_interface).then_some(resolved);
        // A method of a package is overridden from outside only by way of one that opens it.
        let mut open = in_interface || resolved.is_open();
        let below: Vec<_> = self.classes_of(class).take_while(|&it| it != resolved.class).collect();
        for &ancestor in below.iter().rev() {
            if let Some(candidate) = self.declared(ancestor, method)?
                && candidate.is_virtual()
                && (open || ancestor.package() == resolved.class.package())
            {
                open |= candidate.is_open();
                selected = Some(candidate);
            }
        }
        selected.map_or_else(|| self.default_method(class, method), |it| Ok(Selection::Found(it)))
    }

    /// For `invokespecial`. A call to a superclass's method starts its search just above the
    /// caller, and passes over static methods.
    pub(crate) fn select_special(
        self,
        caller: Name,
        method: MethodRef,
        resolved: Declaration,
    ) -> Lookup<Selection> {
        let is_super = method.owner != Type::class(caller)
            && !self.is_interface(method.owner)
            && !resolved.flags.contains(Flags::PRIVATE);
        let above = self.ancestors(caller).nth(1).filter(|_| is_super);
        let start = above.map_or(method.owner, Type::class);
        match self.nearest(start, method, |it| !it.flags.contains(Flags::STATIC))? {
            Some(found) => Ok(Selection::Found(found)),
            None => self.default_method(start, method),
        }
    }

    pub(crate) fn is_interface(self, ty: Type) -> bool {
        ty.as_class().and_then(|name| self.header(name)).is_some_and(Header::is_interface)
    }

    /// A class and its superclasses. An array has the members of `Object`.
    pub(crate) fn classes_of(self, ty: Type) -> impl Iterator<Item = Name> + 'a {
        self.ancestors(ty.as_class().unwrap_or(Name::OBJECT))
    }

    /// `roots` and all their superinterfaces, each once and after those that it extends.
    pub(crate) fn interfaces_above(self, roots: &[Name]) -> Vec<Name> {
        let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending: Vec<_> = roots.iter().rev().map(|&root| (root, false)).collect();
        while let Some((name, expanded)) = pending.pop() {
            if expanded {
                order.push(name);
            } else if seen.insert(name) {
                pending.push((name, true));
                pending.extend(self.interfaces_of(name).iter().rev().map(|&it| (it, false)));
            }
        }
        order
    }

    fn interfaces_of(self, class: Name) -> &'a [Name] {
        self.header(class).map_or(&[], |header| &header.interfaces)
    }

    /// The one maximally specific method of `class`'s interfaces that has a body.
    fn default_method(self, class: Type, method: MethodRef) -> Lookup<Selection> {
        let declared = self.in_interfaces(class, method)?;
        let parents = declared.iter().flat_map(|it| self.interfaces_of(it.class)).copied();
        let hidden = FxHashSet::from_iter(self.interfaces_above(&Vec::from_iter(parents)));
        let specific = declared.iter().filter(|it| !hidden.contains(&it.class));
        let mut bodies = specific.filter(|it| !it.flags.contains(Flags::ABSTRACT));
        Ok(match (bodies.next(), bodies.next()) {
            (Some(one), Some(other)) => Selection::Ambiguous([one.class, other.class]),
            (Some(&only), None) => Selection::Found(only),
            (None, _) => Selection::NoImplementation,
        })
    }

    fn declared(self, class: Name, method: MethodRef) -> Lookup<Option<Declaration>> {
        let flags = self.header(class).ok_or(class)?.flags_of(Member::Method(method));
        Ok(flags.map(|flags| Declaration { class, flags }))
    }

    /// The first declaration that `counts`, in `class` or a superclass. An interface has only the
    /// public methods of `Object`.
    fn nearest(
        self,
        class: Type,
        method: MethodRef,
        counts: fn(&Declaration) -> bool,
    ) -> Lookup<Option<Declaration>> {
        let declared = |class| Ok(self.declared(class, method)?.filter(counts));
        let nearest =
            self.classes_of(class).map(declared).find_map(Lookup::transpose).transpose()?;
        Ok(nearest.filter(|it| {
            it.class != Name::OBJECT
                || (it.flags.contains(Flags::PUBLIC) && it.is_virtual())
                || !self.is_interface(class)
        }))
    }

    fn in_interfaces(self, class: Type, method: MethodRef) -> Lookup<Vec<Declaration>> {
        let mut roots = Vec::new();
        for ancestor in self.classes_of(class) {
            roots.extend(&self.header(ancestor).ok_or(ancestor)?.interfaces);
        }
        let mut found = Vec::new();
        for interface in self.interfaces_above(&roots) {
            found.extend(self.declared(interface, method)?.filter(|it| it.is_virtual()));
        }
        Ok(found)
    }
}
