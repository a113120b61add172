//! Headers first: the whole hierarchy, and then each selected class in turn.

use std::sync::Arc;

use super::program::Unit;
use super::scope::{Scope, Scopes};
use super::{NoMatch, Outcome, Program, Selection};
use crate::classfile::{self, Detail};
use crate::hierarchy::{Header, Hierarchy};
use crate::limits::Limits;

/// A program whose hierarchy is known.
pub(crate) struct Index<'a> {
    program: &'a Program,
    selection: &'a Selection,
    scopes: Scopes,
    selected: Vec<&'a Unit>,
}

/// One selected class, not yet read.
#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    pub(super) program: &'a Program,
    pub(super) unit: &'a Unit,
    /// Whether it is also linked, as a part of one class path.
    pub(super) is_linked: bool,
    pub(super) scope: &'a Scope,
    pub(crate) selection: &'a Selection,
    pub(crate) limits: &'a Limits,
}

impl Program {
    pub(crate) fn index<'a>(&'a self, selection: &'a Selection) -> Result<Index<'a>, NoMatch> {
        self.index_with(selection, |_, _| {})
    }

    /// Also shows `look` each header that could be read, in the order of the inputs.
    pub(super) fn index_with<'a>(
        &'a self,
        selection: &'a Selection,
        mut look: impl FnMut(&'a Unit, &Header),
    ) -> Result<Index<'a>, NoMatch> {
        let (mut headers, wanted): (Vec<_>, Vec<_>) = (self.survey(|unit| {
            let Outcome { name, class, .. } = unit.read(|it| classfile::read(it, Detail::Header));
            let header = class.as_deref().map(Header::of);
            // What cannot be read may be what was asked for.
            let may_be_wanted = name.is_none_or(|name| selection.has_class(name));
            let wanted = header.as_ref().map_or(may_be_wanted, |header| selection.has(header));
            (header, wanted)
        }))
        .into_iter()
        .unzip();
        self.progress.finish_and_clear();
        if !headers.iter().zip(&wanted).any(|(header, &wanted)| wanted && header.is_none()) {
            selection.check(&headers.iter().flatten().collect::<Vec<_>>())?;
        }
        for (unit, header) in self.units.iter().zip(&headers) {
            header.iter().for_each(|header| look(unit, header));
        }
        let selected = self.units.iter().zip(wanted).filter_map(|(unit, it)| it.then_some(unit));
        let scopes = Scopes::new(self, headers.iter_mut());
        Ok(Index { program: self, selection, scopes, selected: selected.collect() })
    }

    pub(super) fn entry<'a>(
        &'a self,
        unit: &'a Unit,
        scopes: &'a Scopes,
        selection: &'a Selection,
    ) -> Entry<'a> {
        let scope = scopes.of(unit.release());
        Entry { program: self, unit, is_linked: false, scope, selection, limits: &self.limits }
    }
}

impl Index<'_> {
    /// In the order of the inputs.
    pub(crate) fn entries(&self) -> impl ExactSizeIterator<Item = Entry<'_>> {
        self.selected.iter().map(|unit| self.program.entry(unit, &self.scopes, self.selection))
    }

    /// The hierarchy that classes outside multi-release jars see.
    pub(super) fn hierarchy(&self) -> Arc<Hierarchy> {
        Arc::clone(&self.scopes.of(None).hierarchy)
    }

    /// Runs `work` on all cores, and gives `sink` the results in the order of the inputs.
    pub(crate) fn stream<T: Send, E>(
        &self,
        work: impl Fn(Entry) -> T + Sync,
        sink: impl FnMut(T) -> Result<(), E>,
    ) -> Result<(), E> {
        self.program.stream(self.entries(), work, sink)
    }
}

impl<'a> Entry<'a> {
    /// The class in full, with the errors of reading it.
    pub(crate) fn read(self) -> Outcome {
        let outcome = self.unit.read(|bytes| classfile::read(bytes, Detail::Everything));
        Outcome { source: self.unit.source(), ..outcome }
    }

    /// As this class sees it: in a multi-release jar, that of its own release.
    pub(crate) fn hierarchy(self) -> &'a Hierarchy {
        &self.scope.hierarchy
    }
}
