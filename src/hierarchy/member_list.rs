//! The fields, methods or interfaces of a class, with an index once there are too many to scan.

use std::hash::Hash;
use std::ops::Deref;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use crate::bytecode::{Flags, Name};

/// Up to this many members are scanned.
const FEW: usize = 64;

/// A field with its type, a method with its descriptor, or the name of an interface.
pub(crate) trait Keyed {
    type Type: Copy + Eq + Hash + std::fmt::Debug;

    fn key(&self) -> (Name, Self::Type);

    fn flags(&self) -> Flags {
        Flags::empty()
    }
}

impl Keyed for Name {
    type Type = ();

    fn key(&self) -> (Name, ()) {
        (*self, ())
    }
}

/// The members in the order of their declarations.
#[derive(Clone, Debug)]
pub(crate) struct MemberList<T: Keyed> {
    members: Box<[T]>,
    index: OnceLock<Box<Index<T::Type>>>,
}

#[derive(Clone, Debug)]
struct Index<T> {
    by_key: FxHashMap<(Name, T), usize>,
    by_name: FxHashMap<Name, Vec<usize>>,
    /// The flags that some member has.
    flags: Flags,
}

impl<T: Keyed> MemberList<T> {
    /// The place of the first member with this name and type.
    pub(crate) fn position(&self, name: Name, ty: T::Type) -> Option<usize> {
        match self.index() {
            Some(index) => index.by_key.get(&(name, ty)).copied(),
            None => self.iter().position(|member| member.key() == (name, ty)),
        }
    }

    pub(crate) fn find(&self, name: Name, ty: T::Type) -> Option<&T> {
        Some(&self[self.position(name, ty)?])
    }

    pub(crate) fn named(&self, name: Name) -> impl Iterator<Item = &T> + Clone {
        let (indexed, scanned): (&[usize], &[T]) = match self.index() {
            Some(index) => (index.by_name.get(&name).map_or(&[], Vec::as_slice), &[]),
            None => (&[], self),
        };
        let scanned = scanned.iter().filter(move |member| member.key().0 == name);
        indexed.iter().map(|&position| &self[position]).chain(scanned)
    }

    /// The members that have all these flags.
    pub(crate) fn with_flags(&self, flags: Flags) -> impl Iterator<Item = &T> {
        let has_none = self.index().is_some_and(|index| !index.flags.contains(flags));
        let members: &[T] = if has_none { &[] } else { self };
        members.iter().filter(move |member| member.flags().contains(flags))
    }

    fn index(&self) -> Option<&Index<T::Type>> {
        let build = || {
            let flags = self.iter().map(T::flags).collect();
            let mut index = Index { by_key: <_>::default(), by_name: <_>::default(), flags };
            for (position, key) in self.iter().map(T::key).enumerate() {
                index.by_key.entry(key).or_insert(position);
                index.by_name.entry(key.0).or_default().push(position);
            }
            Box::new(index)
        };
        (self.len() > FEW).then(|| &**self.index.get_or_init(build))
    }
}

impl<T: Keyed> Deref for MemberList<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.members
    }
}

impl<'a, T: Keyed> IntoIterator for &'a MemberList<T> {
    type Item = &'a T;
    type IntoIter = std::slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.members.iter()
    }
}

impl<T: Keyed> FromIterator<T> for MemberList<T> {
    fn from_iter<I: IntoIterator<Item = T>>(members: I) -> Self {
        Self { members: members.into_iter().collect(), index: OnceLock::new() }
    }
}

impl<T: Keyed> Default for MemberList<T> {
    fn default() -> Self {
        Self::from_iter([])
    }
}

impl<T: Keyed + PartialEq> PartialEq for MemberList<T> {
    fn eq(&self, other: &Self) -> bool {
        self.members == other.members
    }
}

impl<T: Keyed + Eq> Eq for MemberList<T> {}

#[cfg(test)]
mod tests {
    use super::*;

    impl Keyed for (Name, usize) {
        type Type = usize;

        fn key(&self) -> Self {
            *self
        }
    }

    #[test]
    fn the_index_answers_as_a_scan_does() {
        let name = |number: usize| Name::new(&format!("m{}", number % 7));
        for length in [FEW, 3 * FEW] {
            let list: MemberList<_> = (0..length).map(|it| (name(it), it % 5)).collect();
            for (name, ty) in (0..7).flat_map(|it| (0..6).map(move |ty| (name(it), ty))) {
                assert_eq!(list.position(name, ty), list.iter().position(|&it| it == (name, ty)));
                assert!(list.named(name).eq(list.iter().filter(|it| it.0 == name)));
            }
        }
    }
}
