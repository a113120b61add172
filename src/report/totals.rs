//! The end of a run: what was assumed, and how many classes got each verdict.

use std::collections::{BTreeMap, BTreeSet};

use anstyle::{AnsiColor, Style};
use indicatif::HumanCount;
use rustc_hash::FxHashSet;

use super::Look;
use crate::bytecode::Type;
use crate::check::Outcome;
use crate::diagnostic::Verdict;

#[derive(Debug, Default)]
pub(crate) struct Totals {
    classes: BTreeMap<Verdict, usize>,
    methods: usize,
    assumptions: FxHashSet<(Type, Type)>,
    first_source: Option<String>,
    has_several_sources: bool,
}

impl Totals {
    pub(crate) fn add(&mut self, outcome: &Outcome) {
        *self.classes.entry(outcome.verdict()).or_default() += 1;
        self.methods += outcome.methods;
        self.assumptions.extend(&outcome.assumptions);
        let first = self.first_source.get_or_insert_with(|| outcome.source.clone());
        self.has_several_sources |= *first != outcome.source;
    }

    pub(crate) fn has_several_sources(&self) -> bool {
        self.has_several_sources
    }

    /// `3 classes, 7 methods: 2 ok, 1 rejected`
    pub(crate) fn line(&self, look: Look) -> String {
        let verdicts = self.classes.iter().map(|(&verdict, &count)| {
            look.paint(style(verdict), &format!("{} {verdict}", HumanCount(count as u64)))
        });
        let classes = counted(self.classes.values().sum(), "class", "classes");
        let methods = counted(self.methods, "method", "methods");
        format!("{classes}, {methods}: {}\n", verdicts.collect::<Vec<_>>().join(", "))
    }

    /// Each assumption once, or nothing if there are none.
    pub(crate) fn assumptions(&self, look: Look) -> String {
        if self.assumptions.is_empty() {
            return String::new();
        }
        let pairs = self.assumptions.iter().map(|(sub, sup)| format!("{sub} <: {sup}"));
        let pairs: BTreeSet<_> = pairs.collect();
        let list: String =
            pairs.iter().map(|pair| format!("  {}\n", look.paint(Style::new(), pair))).collect();
        let [note, help] = ["note", "help"].map(|word| look.paint(Style::new().bold(), word));
        let count = counted(pairs.len(), "assumption", "assumptions");
        format!(
            "{note}: {count} about missing classes:\n{list}\
             {help}: supply the classes with `--classpath` or `--jdk`\n"
        )
    }
}

/// `1 class`, `7,405 classes`
pub(crate) fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{} {}", HumanCount(count as u64), if count == 1 { one } else { many })
}

fn style(verdict: Verdict) -> Style {
    match verdict {
        Verdict::Ok => AnsiColor::Green.on_default(),
        Verdict::Assumed | Verdict::Outside => AnsiColor::Yellow.on_default(),
        Verdict::Rejected | Verdict::Malformed => AnsiColor::Red.on_default().bold(),
    }
}
