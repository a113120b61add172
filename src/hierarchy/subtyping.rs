//! "Is X assignable to Y?", with "unknown" as an answer.

use rustc_hash::FxHashSet;

use super::{Header, Hierarchy};
use crate::bytecode::{Flags, Name, Type};
use crate::diagnostic::{Diagnostic, ErrorCode};

/// The JVM itself makes objects of these, so no JDK is needed to know that they are no interfaces.
const CLASSES: [Name; 3] = [Name::THROWABLE, Name::STRING, Name::CLASS];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    Yes,
    No,
    /// It depends on a class that is missing.
    Unknown,
}

/// Which references may be used at an interface type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Interfaces {
    /// All of them, as in the JVM's older verifier. The call checks at run time.
    AnyReference,
    /// Every object but an array, as in type checking (JVMS 4.10.1.2).
    AnyClass,
    /// Only those that implement it, as in `checkcast`.
    Declared,
}

/// The hierarchy as one class sees it: its own name means itself, whatever else has that name.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    /// `None` before the inputs have all been read.
    pub(crate) hierarchy: Option<&'a Hierarchy>,
    pub(crate) own: Option<&'a Header>,
}

impl From<bool> for Answer {
    fn from(yes: bool) -> Self {
        if yes { Self::Yes } else { Self::No }
    }
}

impl<'a> View<'a> {
    pub(crate) fn header(self, name: Name) -> Option<&'a Header> {
        self.own.filter(|own| own.name == name).or_else(|| self.hierarchy?.header(name))
    }

    /// `class` and its superclasses, nearest first. It ends with `Object`, at the first missing
    /// class, or somewhere along a cycle. A header is read only to go past it.
    pub(crate) fn ancestors(self, class: Name) -> impl Iterator<Item = Name> + 'a {
        let mut last: Option<Name> = None;
        // Brent's method: a cycle comes back to a mark that moves at each power of two.
        let (mut mark, mut steps) = (class, 0_usize);
        std::iter::from_fn(move || {
            let Some(previous) = last else { return Some(*last.insert(class)) };
            let parent = self.superclass(previous).filter(|&parent| parent != mark)?;
            steps += 1;
            if steps.is_power_of_two() {
                mark = parent;
            }
            Some(*last.insert(parent))
        })
    }

    /// Objects of any class may be used at an interface type, and arrays at two of them. So whatever
    /// such a type declares, only `Object` is above it, or subtyping would not be transitive.
    fn superclass(self, class: Name) -> Option<Name> {
        if class == Name::OBJECT {
            return None;
        }
        let header = self.header(class)?;
        let holds_others =
            header.is_interface() || matches!(class, Name::CLONEABLE | Name::SERIALIZABLE);
        if holds_others { Some(Name::OBJECT) } else { header.superclass }
    }

    pub(crate) fn is_assignable(self, sub: Type, sup: Type, interfaces: Interfaces) -> Answer {
        let (mut sub, mut sup) = (sub, sup);
        if sub.is_array() && sup.is_array() {
            let shared = i32::from(sub.dimensions().min(sup.dimensions()));
            [sub, sup] = [sub, sup].map(|it| it.deepened(-shared).expect("it has that many"));
        }
        match (sub.as_class(), sup.as_class()) {
            _ if sub == sup => Answer::Yes,
            (_, None) => Answer::No,
            _ if !sub.is_reference() => Answer::No,
            (_, Some(Name::OBJECT)) => Answer::Yes,
            (None, Some(sup)) => self.holds_arrays(sup, interfaces),
            (Some(sub), Some(sup)) => self.holds_class(sup, sub, interfaces),
        }
    }

    fn holds_arrays(self, sup: Name, interfaces: Interfaces) -> Answer {
        match (sup, interfaces) {
            (Name::CLONEABLE | Name::SERIALIZABLE, _) => Answer::Yes,
            (_, Interfaces::AnyReference) => {
                self.header(sup).map_or(Answer::Unknown, |sup| sup.is_interface().into())
            }
            _ => Answer::No,
        }
    }

    fn holds_class(self, sup: Name, sub: Name, interfaces: Interfaces) -> Answer {
        let extends = self.is_subclass(sub, sup);
        if extends == Answer::Yes || (extends == Answer::No && CLASSES.contains(&sup)) {
            return extends;
        }
        match self.header(sup) {
            Some(header) if !header.is_interface() => match extends {
                Answer::Unknown if header.flags.contains(Flags::FINAL) => Answer::No,
                _ => extends,
            },
            Some(_) if interfaces != Interfaces::Declared => Answer::Yes,
            // A missing class that `sub` does not implement may yet be an interface.
            _ => match self.inherits(sub, sup) {
                Answer::No if interfaces != Interfaces::Declared => Answer::Unknown,
                answer => answer,
            },
        }
    }

    /// Whether `sup` is `sub` or one of its superclasses.
    pub(crate) fn is_subclass(self, sub: Name, sup: Name) -> Answer {
        match self.ancestors(sub).find(|&class| class == sup || class == Name::OBJECT) {
            Some(class) => (class == sup).into(),
            None => Answer::Unknown,
        }
    }

    /// `class` and all that it extends or implements, each once, with its header if it is there.
    /// The order is that in which HotSpot looks for them: interfaces first.
    pub(crate) fn supertypes(
        self,
        class: Name,
    ) -> impl Iterator<Item = (Name, Option<&'a Header>)> {
        let mut seen = FxHashSet::default();
        // The parents that are left of each class on the path. None is looked at before its turn.
        let mut path = vec![[].iter().copied().chain(Some(class))];
        std::iter::from_fn(move || {
            loop {
                let Some(name) = path.last_mut()?.find(|&name| seen.insert(name)) else {
                    path.pop();
                    continue;
                };
                let header = self.header(name);
                path.extend(header.map(|it| it.interfaces.iter().copied().chain(it.superclass)));
                return Some((name, header));
            }
        })
    }

    /// Whether `sup` is reached from `sub` through superclasses and interfaces.
    fn inherits(self, sub: Name, sup: Name) -> Answer {
        let mut answer = Answer::No;
        for (name, header) in self.supertypes(sub) {
            match header {
                _ if name == sup => return Answer::Yes,
                Some(header) if header.interfaces.find(sup, ()).is_some() => return Answer::Yes,
                None if name != Name::OBJECT => answer = Answer::Unknown,
                _ => {}
            }
        }
        answer
    }

    /// Refuses a class that inherits, at any distance, from a class that inherits from itself,
    /// or that lies too deep.
    /// `finished` holds the classes already known not to, and may be kept from call to call.
    pub(crate) fn check_acyclic(
        self,
        class: &Header,
        finished: &mut FxHashSet<Name>,
    ) -> Result<(), Diagnostic> {
        self.hierarchy.map_or(Ok(()), |hierarchy| hierarchy.check_depth(class.name))?;
        finished.insert(Name::OBJECT);
        if class.parents().all(|parent| parent != class.name && finished.contains(&parent)) {
            finished.insert(class.name);
            return Ok(());
        }
        let mut on_path = FxHashSet::from_iter([class.name]);
        let mut path = vec![(class.name, class.parents())];
        while let Some((name, parents)) = path.last_mut() {
            match parents.next() {
                None => {
                    on_path.remove(name);
                    finished.insert(*name);
                    path.pop();
                }
                Some(parent) if on_path.contains(&parent) => {
                    let names = path.iter().map(|&(name, _)| name);
                    return Err(cycle_error(names.skip_while(|&name| name != parent), parent));
                }
                Some(parent) if finished.contains(&parent) => {}
                Some(parent) => {
                    if let Some(header) = self.header(parent) {
                        on_path.insert(parent);
                        path.push((parent, header.parents()));
                    }
                }
            }
        }
        Ok(())
    }
}

fn cycle_error(cycle: impl Iterator<Item = Name>, first: Name) -> Diagnostic {
    let names: Vec<_> = cycle.chain([first]).map(|name| format!("`{name}`")).collect();
    Diagnostic::new(ErrorCode::CyclicHierarchy, format!("`{first}` inherits from itself"))
        .with_note(format!("the cycle is {}", names.join(" -> ")))
}

#[cfg(test)]
mod tests {
    use super::{Answer::*, Interfaces::*, *};
    use crate::bytecode::Class;

    /// `B` extends `A`, which implements `I`. `Lost` extends a missing class. `P` and `Q` extend
    /// each other.
    fn sample() -> Hierarchy {
        let mut hierarchy = Hierarchy::default();
        let object = "java/lang/Object";
        let classes = [("A", object), ("B", "A"), ("I", object), ("J", object), ("Lost", "Gone")];
        for (name, parent) in classes.into_iter().chain([("P", "Q"), ("Q", "P"), ("R", "P")]) {
            let mut class = Class::new(Name::new(name));
            class.superclass = Some(Name::new(parent));
            class.flags.set(Flags::INTERFACE, matches!(name, "I" | "J"));
            class.interfaces.extend((name == "A").then(|| Name::new("I")));
            hierarchy.add_input(Header::of(&class));
        }
        hierarchy
    }

    #[test]
    fn answers_follow_the_classes_given() {
        let hierarchy = sample();
        let view = View { hierarchy: Some(&hierarchy), own: None };
        let ty = |text: &str| Type::from_class_entry(text.as_bytes()).unwrap();
        for (sub, sup, interfaces, answer) in [
            ("B", "A", AnyClass, Yes),
            ("A", "B", AnyClass, No),
            ("B", "J", AnyClass, Yes),
            ("B", "J", Declared, No),
            ("B", "I", Declared, Yes),
            ("Lost", "A", AnyClass, Unknown),
            ("Lost", "Gone", AnyClass, Yes),
            ("A", "Gone", AnyClass, Unknown),
            ("[LB;", "[LA;", AnyClass, Yes),
            ("[[I", "[Ljava/lang/Object;", AnyClass, Yes),
            ("[I", "[Ljava/lang/Object;", AnyClass, No),
            ("[Z", "[B", AnyClass, No),
            ("[I", "I", AnyClass, No),
            ("[I", "I", AnyReference, Yes),
            ("R", "A", AnyClass, Unknown),
        ] {
            assert_eq!(view.is_assignable(ty(sub), ty(sup), interfaces), answer, "{sub} {sup}");
        }
    }

    #[test]
    fn a_cycle_above_a_class_is_an_error() {
        let hierarchy = sample();
        let view = View { hierarchy: Some(&hierarchy), own: None };
        let mut finished = FxHashSet::default();
        let mut check =
            |name| view.check_acyclic(hierarchy.header(Name::new(name)).unwrap(), &mut finished);
        assert_eq!(check("B"), Ok(()));
        assert!(check("Q").is_err());
        assert_eq!(check("R").unwrap_err().notes, ["the cycle is `P` -> `Q` -> `P`"]);
    }
}
