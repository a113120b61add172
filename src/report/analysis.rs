//! What `infer analyze` finds, as text and JSON.

use std::collections::BTreeMap;

use indicatif::HumanCount;
use serde_json::json;

use super::{Look, Notation, counted, json, table};
use crate::analyses::{Analysis, Check, Locks};
use crate::check::ClassAnalysis;
use crate::systems::Table;

/// Each method that has a table, under its heading and followed by a blank line.
pub(crate) fn text(class: &ClassAnalysis, look: Look) -> String {
    let methods = class.methods().filter_map(|(method, analysis)| {
        let heading = Notation::default().heading(&method.title(class.outcome.name?), look);
        let locks = analysis.locks.map(|locks| format!("  locks: {}\n", locks.name()));
        let table = table::text(analysis.table.as_ref()?, "  ", look);
        Some(format!("{heading}{table}{}\n", locks.unwrap_or_default()))
    });
    methods.collect()
}

pub(crate) fn json_line(class: &ClassAnalysis) -> String {
    let methods = class.methods().filter_map(|(method, analysis)| {
        let code = method.code.as_ref()?;
        let checks = analysis.sites.iter().map(|site| {
            json!({ "offset": code[site.pc].offset, "check": site.check.name(), "safe": site.safe })
        });
        let mut object = json!({
            "method": method.signature(),
            "locks": analysis.locks.map(Locks::name),
            "checks": checks.collect::<Vec<_>>(),
        });
        if let Some(table) = &analysis.table {
            object["tables"] = json!([table]);
        }
        Some(object)
    });
    let mut object = json::Class::of(&class.outcome);
    object.methods = Some(methods.collect());
    json::line(&object)
}

/// How many checks of each kind there are and how many are safe, and the verdicts on locks.
#[derive(Debug, Default)]
pub(crate) struct Shares {
    checks: [Share; Check::ALL.len()],
    locks: BTreeMap<Locks, usize>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Share {
    safe: u64,
    all: u64,
}

impl Shares {
    pub(crate) fn add(&mut self, analysis: &Analysis) {
        for site in &analysis.sites {
            let share = &mut self.checks[site.check as usize];
            share.all += 1;
            share.safe += u64::from(site.safe);
        }
        if let Some(locks) = analysis.locks {
            *self.locks.entry(locks).or_default() += 1;
        }
    }

    pub(crate) fn text(&self, look: Look) -> String {
        let mut shares = Table::new("", &["check", "safe", "of", "share"]);
        for (check, Share { safe, all }) in Check::ALL.into_iter().zip(self.checks) {
            // Rounded down, so that 100% means all.
            let share =
                (1000 * safe).checked_div(all).map(|it| format!("{}.{}%", it / 10, it % 10));
            let [safe, all] = [safe, all].map(|count| HumanCount(count).to_string());
            shares.rows.push(vec![check.name().to_owned(), safe, all, share.unwrap_or_default()]);
        }
        let methods = counted(self.locks.values().sum(), "method", "methods");
        let verdicts = self
            .locks
            .iter()
            .map(|(locks, &count)| format!("{} {}", HumanCount(count as u64), locks.name()));
        let verdicts = verdicts.collect::<Vec<_>>().join(", ");
        let colon = if verdicts.is_empty() { "" } else { ": " };
        format!("{}{methods} with locks{colon}{verdicts}\n", table::text(&shares, "", look))
    }
}
