//! The fixed classes around every generated method.

use std::sync::LazyLock;

use rustc_hash::FxHashSet;

use crate::bytecode::{Class, Name, Type};
use crate::hierarchy::{Answer, Header, Hierarchy, Interfaces, View};
use crate::machine::Builtins;
use crate::syntax;

pub(super) const TEXT: &str = include_str!("world.jvmc");

pub(crate) static WORLD: LazyLock<World> = LazyLock::new(World::new);

/// Every reference type that generated code uses, each before its supertypes.
const REFERENCE_TYPES: &str = "B C A I Q R P java/lang/String java/lang/ArithmeticException \
    java/lang/RuntimeException java/lang/Throwable [I [J [F [D [B [Z [C [S [[I [LB; [LA; [LP; \
    [[LA; [Ljava/lang/Object; java/lang/Object";

pub(crate) struct World {
    pub(crate) classes: Vec<Class>,
    /// Has one method, the polymorphic identity. The builder does not know of it.
    pub(super) identity: Class,
    pub(crate) hierarchy: Hierarchy,
    pub(super) reference_types: Vec<Type>,
    subtypes: FxHashSet<(Type, Type)>,
}

impl World {
    fn new() -> Self {
        let classes = syntax::classes(TEXT);
        let mut hierarchy = Hierarchy::new(vec![Box::new(Builtins) as Box<_>]);
        let identity = syntax::classes("class Id { static id(x) { load 0 vreturn } }").remove(0);
        classes.iter().chain([&identity]).for_each(|class| hierarchy.add_input(Header::of(class)));
        let types: Vec<_> = REFERENCE_TYPES.split_whitespace().map(named).collect();
        let view = View { hierarchy: Some(&hierarchy), own: None };
        let pairs = types.iter().flat_map(|&sub| types.iter().map(move |&sup| (sub, sup)));
        let holds =
            |&(sub, sup): &_| view.is_assignable(sub, sup, Interfaces::Declared) == Answer::Yes;
        let subtypes = pairs.filter(holds).collect();
        Self { classes, identity, hierarchy, reference_types: types, subtypes }
    }

    /// `C`, without a generated method.
    pub(super) fn host(&self) -> &Class {
        self.classes.last().expect("`C` comes last")
    }

    pub(super) fn header(&self, class: Name) -> &Header {
        self.hierarchy.header(class).expect("the class is in the world")
    }

    pub(super) fn is_subtype(&self, sub: Type, sup: Type) -> bool {
        sub == sup || self.subtypes.contains(&(sub, sup))
    }

    /// Nearest first, beginning with `ty` itself.
    pub(super) fn supertypes(&self, ty: Type) -> impl Iterator<Item = Type> + '_ {
        self.reference_types.iter().copied().filter(move |&sup| self.is_subtype(ty, sup))
    }
}

/// The class or array type with this internal name.
pub(super) fn named(name: &str) -> Type {
    Type::from_class_entry(name.as_bytes()).expect("the name is well formed")
}
