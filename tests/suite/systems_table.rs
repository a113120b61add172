//! Keeps the tables of examples and systems in `docs/systems.md` true.

use std::path::Path;
use std::{env, fs};

use rayon::prelude::*;
use serde_json::Value;

use crate::cases::files;
use crate::command::{finish, infer, project_path};

const MARK: &str = "<!-- tests/suite/systems_table.rs writes these tables. -->\n";
const SEPARATING: &str = "separating/";

const YES: &str = "yes";
const NO: &str = "**no**";

/// How the table shows each verdict, from the best to the worst.
const CELLS: [(&str, &str); 5] =
    [("ok", YES), ("assumed", YES), ("outside", "-"), ("rejected", NO), ("malformed", "malformed")];

/// Each system's name, and its cell for the worst class of an example.
fn verdicts(example: &Path) -> Vec<(String, &'static str)> {
    let output = finish(infer(["compare", "--format", "json"]).arg(example)).stdout;
    let classes: Vec<Value> = output.lines().map(|it| serde_json::from_str(it).unwrap()).collect();
    let worst = |system: &String| {
        let occurs = |verdict| classes.iter().any(|it| it["systems"][system]["verdict"] == verdict);
        (system.clone(), CELLS.iter().rfind(|&&(verdict, _)| occurs(verdict)).unwrap().1)
    };
    classes[0]["systems"].as_object().unwrap().keys().map(worst).collect()
}

/// An example, by its path under `examples`, with each system's cell.
struct Row {
    name: String,
    /// How many instructions it has, if it is one of `separating`, which have one to a line.
    size: Option<usize>,
    cells: Vec<(String, &'static str)>,
}

impl Row {
    fn of(example: &Path) -> Self {
        let name = example.strip_prefix(project_path("examples")).unwrap().with_extension("");
        let name = name.to_str().unwrap().replace('\\', "/");
        let text = fs::read_to_string(example).unwrap();
        let size = text.lines().filter(|line| line.starts_with("    ")).count();
        Self { size: name.starts_with(SEPARATING).then_some(size), cells: verdicts(example), name }
    }

    fn link(&self, text: &str) -> String {
        format!("[{text}](../examples/{}.jvmc)", self.name)
    }
}

fn markdown(corner: &str, systems: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let rule = " --- |".repeat(systems.len());
    let rows: String = rows.map(|row| format!("| {} |\n", row.join(" | "))).collect();
    format!("\n| {corner} | {} |\n| --- |{rule}\n{rows}", systems.join(" | "))
}

/// The smallest program of `separating` that one system accepts and another rejects.
fn separator(rows: &[Row], accepting: usize, rejecting: usize) -> String {
    let separates = |row: &&Row| {
        row.size.is_some() && [row.cells[accepting].1, row.cells[rejecting].1] == [YES, NO]
    };
    let smallest = rows.iter().filter(separates).min_by_key(|row| row.size);
    smallest.map_or(String::new(), |row| row.link(&row.name[SEPARATING.len()..]))
}

/// The verdicts of each example, and a separating program for each two systems.
fn tables() -> String {
    let rows: Vec<_> = files("examples", "jvmc").par_iter().map(|it| Row::of(it)).collect();
    let systems: Vec<_> = rows[0].cells.iter().map(|(system, _)| system.as_str()).collect();
    for (first, one) in systems.iter().enumerate() {
        for (second, other) in systems.iter().enumerate().take(first) {
            let either_way = separator(&rows, first, second) + &separator(&rows, second, first);
            assert!(!either_way.is_empty(), "no example separates `{one}` from `{other}`");
        }
    }
    let by_example = rows.iter().map(|row| {
        let cells = row.cells.iter().map(|&(_, cell)| cell.to_owned());
        [row.link(&row.name)].into_iter().chain(cells).collect()
    });
    let by_pair = systems.iter().enumerate().map(|(accepting, &system)| {
        let cells = (0..systems.len()).map(|rejecting| separator(&rows, accepting, rejecting));
        [system.to_owned()].into_iter().chain(cells).collect()
    });
    markdown("Accepts / rejects", &systems, by_pair) + &markdown("Example", &systems, by_example)
}

#[test]
fn the_docs_have_every_example_with_its_verdicts() {
    let path = project_path("docs/systems.md");
    let page = fs::read_to_string(&path).unwrap();
    let (before, rest) = page.split_once(MARK).expect("the page marks its table");
    let (old, after) = rest.split_at(rest.find("\n#").expect("a heading follows the table"));
    let new = tables();
    if env::var_os("INSTA_UPDATE").is_some_and(|mode| mode == "always") {
        return fs::write(path, [before, MARK, &new, after].concat()).unwrap();
    }
    let changed: Vec<_> = new.lines().filter(|line| !old.contains(line)).collect();
    let remedy = "INSTA_UPDATE=always cargo test --test suite systems_table";
    assert!(old == new, "docs/systems.md is out of date; `{remedy}` renews it: {changed:#?}");
}
