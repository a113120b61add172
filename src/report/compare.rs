//! Methods by type systems, with the reason for each refusal.

use std::collections::BTreeMap;

use anstyle::Style;
use indicatif::HumanCount;
use serde_json::{Map, Value, json};

use super::{Look, Subject, escape, json, table};
use crate::bytecode::Name;
use crate::check::{ClassComparison, MethodComparison, System};
use crate::diagnostic::{Diagnostic, Place, Verdict};
use crate::systems::Table;

/// In text, longer headings of methods go after the verdicts, so that those stay side by side.
const LONGEST_LEADING_TITLE: usize = 40;

/// Which methods get a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Show {
    /// Every method
    All,
    /// Totals, and the methods that one system accepts and another rejects
    Disagreements,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Markup {
    Text(Look),
    Markdown,
    Latex,
}

/// The rows and the totals of any number of classes.
pub(crate) struct Comparison<'a> {
    systems: &'a [System],
    show: Show,
    rows: Vec<Row>,
    /// How many methods got each verdict, by the index of the system.
    totals: BTreeMap<(usize, Verdict), u64>,
}

struct Row {
    title: String,
    verdicts: Vec<Verdict>,
    reasons: Vec<(System, String)>,
}

impl Show {
    fn includes(self, method: MethodComparison) -> bool {
        self == Self::All || method.is_disputed()
    }
}

impl<'a> Comparison<'a> {
    pub(crate) fn new(systems: &'a [System], show: Show) -> Self {
        Self { systems, show, rows: Vec::new(), totals: BTreeMap::new() }
    }

    pub(crate) fn add(&mut self, class: &ClassComparison) {
        for method in class.rows() {
            method.verdicts().enumerate().for_each(|key| *self.totals.entry(key).or_default() += 1);
            self.rows.extend(self.show.includes(method).then(|| Row::of(method)));
        }
    }

    /// The table of verdicts, the reasons, and the totals where rows are left out.
    pub(crate) fn render(&self, markup: Markup) -> String {
        let table = |table: Table| match markup {
            Markup::Text(look) => table::text(&table, "", look),
            Markup::Markdown => table::markdown(&table),
            Markup::Latex => table::latex(&table),
        };
        let mut parts = Vec::new();
        parts.extend((!self.rows.is_empty()).then(|| table(self.verdicts(markup))));
        let refused = self.rows.iter().filter(|row| !row.reasons.is_empty());
        parts.extend(refused.map(|row| row.reasons(markup)));
        parts
            .extend((self.show != Show::All || self.rows.is_empty()).then(|| table(self.totals())));
        parts.join("\n")
    }

    fn verdicts(&self, markup: Markup) -> Table {
        let is_long = |row: &Row| row.title.len() > LONGEST_LEADING_TITLE;
        let titles_trail = matches!(markup, Markup::Text(_)) && self.rows.iter().any(is_long);
        let line = |title: &str, mut cells: Vec<String>| {
            cells.insert(if titles_trail { cells.len() } else { 0 }, title.to_owned());
            cells
        };
        let row =
            |row: &Row| line(&row.title, row.verdicts.iter().map(Verdict::to_string).collect());
        let columns = line("method", self.systems.iter().map(System::to_string).collect());
        Table { title: String::new(), columns, rows: self.rows.iter().map(row).collect() }
    }

    fn totals(&self) -> Table {
        const VERDICTS: [Verdict; 4] =
            [Verdict::Ok, Verdict::Rejected, Verdict::Outside, Verdict::Malformed];
        let row = |(index, system): (usize, &System)| {
            let counts = VERDICTS.map(|it| self.totals.get(&(index, it)).copied().unwrap_or(0));
            let share = percentage(counts[0], counts.iter().sum());
            let counts = counts.map(|count| HumanCount(count).to_string());
            [&[system.to_string()], &counts[..], &[share]].concat()
        };
        let columns = ["system", "ok", "rejected", "outside", "malformed", "accepted"];
        Table {
            title: "Methods by verdict".to_owned(),
            columns: columns.map(str::to_owned).into(),
            rows: self.systems.iter().enumerate().map(row).collect(),
        }
    }
}

/// Rounded down, so that 100% means all.
fn percentage(part: u64, whole: u64) -> String {
    let tenths = (part * 1000).checked_div(whole);
    tenths.map_or("-".to_owned(), |tenths| format!("{}.{}%", tenths / 10, tenths % 10))
}

impl Row {
    fn of(row: MethodComparison) -> Self {
        let plain = &row.class.plain;
        let title = match (plain.class.as_deref(), row.method) {
            (Some(class), Some(index)) => class.methods[index].title(class.name),
            _ => plain.name.map_or_else(|| plain.source.clone(), |name| name.to_string()),
        };
        let reasons = row.class.outcomes.iter().zip(row.refusals());
        let reasons = reasons.filter_map(|((system, outcome), refusal)| {
            Some((*system, reason(refusal?, Subject::of(outcome))))
        });
        Self { title, verdicts: row.verdicts().collect(), reasons: reasons.collect() }
    }

    fn reasons(&self, markup: Markup) -> String {
        let item = |(system, reason): &(System, String)| match markup {
            Markup::Text(_) => format!("  {system}: {}\n", escape::terminal(reason)),
            Markup::Markdown => {
                let code = |code: &str| format!("`{}`", escape::terminal(code));
                format!("- {system}: {}\n", escape::message(reason, escape::markdown, code))
            }
            Markup::Latex => {
                let prose = |prose: &str| escape::latex(prose).into_owned();
                let code = |code: &str| format!("\\texttt{{{}}}", escape::latex(code));
                format!("  \\item[{system}] {}\n", escape::message(reason, prose, code))
            }
        };
        let items: String = self.reasons.iter().map(item).collect();
        match markup {
            Markup::Text(look) => {
                format!("{}\n{items}", look.paint(Style::new().bold(), &self.title))
            }
            Markup::Markdown => format!("**{}**\n\n{items}", escape::markdown(&self.title)),
            Markup::Latex => format!(
                "\\noindent\\texttt{{{}}}\n\\begin{{description}}\n{items}\\end{{description}}\n",
                escape::latex(&self.title)
            ),
        }
    }
}

fn reason(error: &Diagnostic, subject: Subject) -> String {
    let place = match (subject.file, error.place()) {
        (Some(_), place) => subject.line(error, place).map(|line| format!(" at line {line}")),
        (None, place @ Place::Byte(_)) => {
            subject.offset(error, place).map(|at| format!(" at byte {at}"))
        }
        (None, place) => subject.offset(error, place).map(|at| format!(" at offset {at}")),
    };
    format!("{} ({}{})", error.message, error.code, place.unwrap_or_default())
}

/// The object of one class.
pub(crate) fn json(class: &ClassComparison, show: Show) -> Value {
    let systems = class.outcomes.iter().map(|(system, outcome)| {
        let assumptions = json::assumptions(outcome);
        (system.to_string(), json!({ "verdict": outcome.verdict(), "assumptions": assumptions }))
    });
    let methods = class.rows().filter(|&row| show.includes(row)).map(method_json);
    json!({
        "source": class.plain.source,
        "class": class.plain.name.map(Name::as_str),
        "systems": systems.collect::<Map<_, _>>(),
        "methods": methods.collect::<Value>(),
    })
}

fn method_json(row: MethodComparison) -> Value {
    let cells = row.class.outcomes.iter().zip(row.verdicts().zip(row.refusals()));
    let systems = cells.map(|((system, outcome), (verdict, refusal))| {
        let error = refusal.map(|error| json::Error::of(error, Subject::of(outcome)));
        (system.to_string(), json!({ "verdict": verdict, "error": error }))
    });
    let method = row.class.plain.class.as_ref().zip(row.method);
    json!({
        "method": method.map(|(class, index)| class.methods[index].signature()),
        "systems": systems.collect::<Map<_, _>>(),
    })
}
