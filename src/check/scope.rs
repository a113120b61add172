//! The hierarchy that each class is checked against, with the answers it has already given.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Program;
use crate::bytecode::Name;
use crate::diagnostic::Diagnostic;
use crate::hierarchy::{Answer, Assumption, Header, Hierarchy, Library, View};

/// Threads beyond this many share a memo.
const MEMOS: usize = 64;

/// One scope for ordinary classes, and one for each release of the multi-release jars.
pub(super) struct Scopes {
    base: Scope,
    releases: BTreeMap<u16, Scope>,
}

pub(super) struct Scope {
    pub(super) hierarchy: Arc<Hierarchy>,
    memos: Box<[Mutex<Memo>]>,
}

/// What one thread has learnt of a hierarchy.
#[derive(Default)]
struct Memo {
    answers: FxHashMap<Assumption, Answer>,
    acyclic: FxHashSet<Name>,
}

/// Each class of the multi-release jars, by the release from which it applies.
type Versions = FxHashMap<Name, BTreeMap<u16, Header>>;

/// What a JVM of one release sees: the newest version of a class that is not too new for it.
struct Release {
    number: u16,
    versions: Arc<Versions>,
    base: Arc<Hierarchy>,
}

impl Library for Release {
    fn find(&self, name: Name) -> Option<Header> {
        let versioned =
            self.versions.get(&name).and_then(|it| it.range(..=self.number).next_back());
        versioned.map(|(_, header)| header).or_else(|| self.base.header(name)).cloned()
    }
}

impl Scopes {
    /// Takes the header of each unit, unless an earlier one has its name: that header stays.
    pub(super) fn new<'a>(
        program: &Program,
        headers: impl Iterator<Item = &'a mut Option<Header>>,
    ) -> Self {
        let mut base = Hierarchy::new(Arc::clone(&program.libraries));
        base.reserve(program.len());
        let mut versions = Versions::default();
        for (unit, slot) in program.units.iter().zip(headers) {
            let Some(name) = slot.as_ref().map(|header| header.name) else { continue };
            match unit.release() {
                None if base.has_input(name) => {}
                None => base.add_input(slot.take().expect("it has a name")),
                Some(release)
                    if versions.get(&name).is_some_and(|it| it.contains_key(&release)) => {}
                Some(release) => {
                    versions.entry(name).or_default().extend(slot.take().map(|it| (release, it)));
                }
            }
        }
        base.limit_depth(&program.limits);
        let (base, versions) = (Arc::new(base), Arc::new(versions));
        let mut releases = BTreeMap::new();
        for &number in versions.values().flat_map(BTreeMap::keys) {
            releases.entry(number).or_insert_with(|| {
                let release = Release { number, versions: versions.clone(), base: base.clone() };
                Scope::new(Hierarchy::new([Box::new(release) as Box<dyn Library>]).into())
            });
        }
        Self { base: Scope::new(base), releases }
    }

    pub(super) fn of(&self, release: Option<u16>) -> &Scope {
        release.and_then(|release| self.releases.get(&release)).unwrap_or(&self.base)
    }
}

impl Scope {
    fn new(hierarchy: Arc<Hierarchy>) -> Self {
        Self { hierarchy, memos: (0..MEMOS).map(|_| Mutex::default()).collect() }
    }

    pub(super) fn view<'a>(&'a self, own: &'a Header) -> View<'a> {
        View { hierarchy: Some(&self.hierarchy), own: Some(own) }
    }

    pub(super) fn check_acyclic(&self, own: &Header) -> Result<(), Diagnostic> {
        self.with_memo(own, |memo| self.view(own).check_acyclic(own, &mut memo.acyclic))
    }

    /// Those of a class's assumptions that are still open, or `None` if one is false.
    pub(super) fn settle(&self, own: &Header, made: &[Assumption]) -> Option<Vec<Assumption>> {
        self.with_memo(own, |memo| {
            let mut open = Vec::new();
            for &assumption in made {
                let Assumption { sub, sup, interfaces } = assumption;
                let ask = || self.view(own).is_assignable(sub, sup, interfaces);
                match memo.answers.entry(assumption).or_insert_with(ask) {
                    Answer::Yes => {}
                    Answer::No => return None,
                    Answer::Unknown => open.push(assumption),
                }
            }
            Some(open)
        })
    }

    fn with_memo<T>(&self, own: &Header, work: impl FnOnce(&mut Memo) -> T) -> T {
        // A class that another of its name hides sees a hierarchy of its own.
        if !self.hierarchy.header(own.name).is_some_and(|it| it.inherits_like(own)) {
            return work(&mut Memo::default());
        }
        // No lock is held during `work`: a library may wait for other threads.
        let slot = &self.memos[rayon::current_thread_index().unwrap_or(0) % MEMOS];
        let lock = || slot.lock().unwrap_or_else(PoisonError::into_inner);
        let mut memo = std::mem::take(&mut *lock());
        let result = work(&mut memo);
        *lock() = memo;
        result
    }
}
