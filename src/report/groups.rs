//! Errors with a common cause, shown as one.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::{Look, Subject, counted, diagnostic};
use crate::bytecode::{Class, Name};
use crate::diagnostic::{Diagnostic, ErrorCode};

/// How many of a list are named.
const NAMED: usize = 3;

/// An error that has a topic, with what it takes to show it later.
pub(crate) struct Finding {
    pub(crate) error: Diagnostic,
    pub(crate) source: String,
    pub(crate) class: Arc<Class>,
}

/// In the order of their codes, and then of their topics.
#[derive(Default)]
pub(crate) struct Groups(BTreeMap<(u16, String), Group>);

struct Group {
    first: Finding,
    errors: usize,
    items: BTreeSet<String>,
    classes: BTreeSet<Name>,
    archives: BTreeSet<String>,
}

impl Groups {
    pub(crate) fn add(&mut self, finding: Finding) {
        let Some(topic) = finding.error.topic.clone() else { return };
        let class = finding.class.name;
        let archive = finding.source.rsplit_once("!/").map(|(path, _)| file_name(path).to_owned());
        let group = self.0.entry((finding.error.code as u16, topic.name)).or_insert_with(|| {
            let (items, classes, archives) = Default::default();
            Group { first: finding, errors: 0, items, classes, archives }
        });
        group.errors += 1;
        group.items.insert(topic.item);
        group.classes.insert(class);
        group.archives.extend(archive);
    }

    /// Each group as its first error, with notes on the others.
    pub(crate) fn texts(&self, look: Look) -> impl Iterator<Item = (ErrorCode, String)> {
        self.0.values().map(move |group| {
            let Finding { error, source, class } = &group.first;
            let mut error = error.clone();
            error.notes.extend(group.notes());
            (error.code, diagnostic(&error, Subject::class(source, class), look))
        })
    }

    /// How many errors the groups stand for, or nothing if each stands alone.
    pub(crate) fn note(&self) -> String {
        match self.0.values().map(|group| group.errors).sum() {
            errors if errors == self.0.len() => String::new(),
            errors => format!(
                "note: {} in {}: `--format json` has each\n",
                counted(errors, "linkage error", "linkage errors"),
                counted(self.0.len(), "group", "groups")
            ),
        }
    }
}

impl Group {
    fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        let shown = self.first.error.topic.as_ref().map(|topic| &topic.item);
        if self.items.len() > 1 {
            notes.push(format!(
                "likewise {}",
                list(self.items.iter().filter(|&it| Some(it) != shown))
            ));
        }
        if self.errors > 1 {
            let errors = counted(self.errors, "error", "errors");
            notes.push(format!("{errors} in all, in {}", list(&self.classes)));
        }
        if self.archives.len() > 1 {
            notes.push(format!("those classes are in {}", list(&self.archives)));
        }
        notes
    }
}

/// `` `a`, `b`, `c` and 7 others ``
fn list(items: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    let mut items = items.into_iter();
    let mut named: Vec<_> = items.by_ref().take(NAMED).map(|item| format!("`{item}`")).collect();
    let last = match items.count() {
        0 => named.pop().unwrap_or_default(),
        rest => counted(rest, "other", "others"),
    };
    if named.is_empty() { last } else { format!("{} and {last}", named.join(", ")) }
}

fn file_name(path: &str) -> &str {
    path.rsplit(std::path::is_separator).next().unwrap_or(path)
}
