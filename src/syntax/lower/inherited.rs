//! The members that each class of the program declares or inherits, by name.
//!
//! A class shares the table of its largest parent, so a long chain of classes costs only its length.

use std::rc::Rc;

use crate::bytecode::{Class, Descriptor, Name, Type};
use crate::persistent::Map;

#[derive(Clone, Default)]
pub(super) struct Inherited {
    pub(super) fields: Table<Type>,
    /// Without constructors, which are not inherited.
    pub(super) methods: Table<Descriptor>,
    pub(super) constructors: Table<Descriptor>,
    /// Whether the program declares every ancestor besides `Object`, and lost no member to an error.
    pub(super) is_complete: bool,
}

/// For each name, the types that it is declared with.
#[derive(Clone)]
pub(super) struct Table<T> {
    /// The number orders the declarations: those of a class come after those of its parents.
    declared: Map<(Name, T), usize>,
    by_name: Map<Name, Overloads<T>>,
}

#[derive(Clone, Copy)]
struct Overloads<T> {
    any: T,
    are_several: bool,
}

impl Inherited {
    /// `parents` has `None` for a class of which nothing is known.
    pub(super) fn of(class: &Class, is_whole: bool, parents: &[Option<Rc<Self>>]) -> Self {
        let known = || parents.iter().flatten();
        let mut own = Self {
            fields: Table::union(known().map(|parent| &parent.fields)),
            methods: Table::union(known().map(|parent| &parent.methods)),
            constructors: Table::default(),
            is_complete: is_whole
                && parents.iter().all(|it| it.as_ref().is_some_and(|it| it.is_complete)),
        };
        class.fields.iter().rev().for_each(|field| own.fields.add(field.name, field.ty));
        for method in class.methods.iter().rev() {
            let table =
                if method.is_constructor() { &mut own.constructors } else { &mut own.methods };
            table.add(method.name, method.descriptor);
        }
        own
    }
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self { declared: Map::default(), by_name: Map::default() }
    }
}

impl<T: Copy + Eq + std::hash::Hash> Table<T> {
    fn union<'a>(tables: impl Iterator<Item = &'a Self>) -> Self
    where
        T: 'a,
    {
        let mut tables: Vec<_> = tables.collect();
        tables.sort_by_key(|table| table.declared.len());
        let mut union = tables.pop().cloned().unwrap_or_default();
        for table in tables {
            if !table.declared.ptr_eq(&union.declared) {
                table.members().into_iter().rev().for_each(|(name, ty)| union.add(name, ty));
            }
        }
        union
    }

    fn add(&mut self, name: Name, ty: T) {
        if !self.contains(name, ty) {
            self.declared.insert((name, ty), self.declared.len());
            let are_several = self.by_name.contains_key(&name);
            self.by_name.insert(name, Overloads { any: ty, are_several });
        }
    }

    pub(super) fn contains(&self, name: Name, ty: T) -> bool {
        self.declared.contains_key(&(name, ty))
    }

    pub(super) fn has_name(&self, name: Name) -> bool {
        self.by_name.contains_key(&name)
    }

    /// The type of the members of this name, if they all have the same.
    pub(super) fn only_type(&self, name: Name) -> Option<T> {
        self.by_name.get(&name).filter(|it| !it.are_several).map(|it| it.any)
    }

    pub(super) fn len(&self) -> usize {
        self.declared.len()
    }

    /// All of them, those of the class first.
    pub(super) fn members(&self) -> Vec<(Name, T)> {
        let mut members: Vec<_> = self.declared.iter().collect();
        members.sort_unstable_by_key(|&(_, &number)| std::cmp::Reverse(number));
        members.into_iter().map(|(&member, _)| member).collect()
    }
}
