//! Keeps the table of examples by systems in `docs/systems.md` true.

use std::path::Path;
use std::{env, fs};

use rayon::prelude::*;
use serde_json::Value;

use crate::cases::files;
use crate::command::{finish, infer, project_path};

const MARK: &str = "<!-- tests/suite/systems_table.rs writes this table. -->\n";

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

fn table() -> String {
    let examples = files("examples", "jvmc");
    let rows: Vec<_> = examples.par_iter().map(|example| verdicts(example)).collect();
    let systems: Vec<_> = rows[0].iter().map(|(system, _)| system.as_str()).collect();
    for (first, one) in systems.iter().enumerate() {
        for (second, other) in systems.iter().enumerate().take(first) {
            let mut cells = rows.iter().map(|row| [row[first].1, row[second].1]);
            let is_separated = cells.any(|it| it.contains(&YES) && it.contains(&NO));
            assert!(is_separated, "no example separates `{one}` from `{other}`");
        }
    }
    let rule = " --- |".repeat(systems.len());
    let mut table = format!("| Example | {} |\n| --- |{rule}\n", systems.join(" | "));
    for (example, row) in examples.iter().zip(&rows) {
        let name = example.strip_prefix(project_path("examples")).unwrap().with_extension("");
        let name = name.to_str().unwrap().replace('\\', "/");
        let cells: Vec<_> = row.iter().map(|&(_, cell)| cell).collect();
        table += &format!("| [{name}](../examples/{name}.jvmc) | {} |\n", cells.join(" | "));
    }
    table
}

#[test]
fn the_docs_have_every_example_with_its_verdicts() {
    let path = project_path("docs/systems.md");
    let page = fs::read_to_string(&path).unwrap();
    let (before, rest) = page.split_once(MARK).expect("the page marks its table");
    let (old, after) = rest.split_at(rest.find("\n#").expect("a heading follows the table"));
    let new = format!("\n{}", table());
    if env::var_os("INSTA_UPDATE").is_some_and(|mode| mode == "always") {
        return fs::write(path, [before, MARK, &new, after].concat()).unwrap();
    }
    let changed: Vec<_> = new.lines().filter(|line| !old.contains(line)).collect();
    let remedy = "INSTA_UPDATE=always cargo test --test suite systems_table";
    assert!(old == new, "docs/systems.md is out of date; `{remedy}` renews it: {changed:#?}");
}
