//! The menu of examples.

use serde_json::{Value, json};

macro_rules! group {
    ($heading:literal, $folder:literal: $($name:literal)*) => {
        ($heading, &[$(($name, include_str!(concat!("../../examples/", $folder, $name, ".jvmc")))),*])
    };
}

/// A heading, and the name and text of each file under it.
type Group = (&'static str, &'static [(&'static str, &'static str)]);

/// The page opens with the first.
const GROUPS: [Group; 7] = [
    group!("Higuchi and Ohori", "": "figure14" "figure13" "figure1"),
    group!("Stata and Abadi", "stata-abadi/": "figure2" "figure3" "figure9"),
    group!("Freund and Mitchell", "freund-mitchell/": "figure2" "figure22" "figure24"
        "unfinished-constructor" "uninitialized-in-loop" "uninitialized-through-subroutine"),
    group!("Qian", "qian/": "figure1" "figure3" "figure13"),
    group!("Retert and Boyland", "retert-boyland/": "figure2"),
    group!("Polymorphic methods", "methods/": "identity" "swap" "same-subclass" "apply" "compose"
        "twice" "fold" "self-application"),
    group!("Where the systems differ", "separating/": "address-or-object" "call-again" "fall-in"
        "flat-recursion" "interface" "jump-out" "loop-store" "maybe-written" "no-return"
        "outer-return" "overflow" "recursion" "return-or-ret" "spent-address" "two-callers"
        "two-environments" "two-halts" "two-heights" "unread-stack" "unset-load" "unused-join"),
];

pub(super) fn menu() -> Value {
    let example = |&(name, text): &(&str, &str)| {
        let name = name.replace("figure", "Figure ").replace('-', " ");
        json!({ "name": name, "text": without_commands(text) })
    };
    let groups = GROUPS.iter().map(|(heading, files)| {
        json!({ "heading": heading, "examples": files.iter().map(example).collect::<Value>() })
    });
    groups.collect()
}

/// The commands in a file's heading are for the tests.
fn without_commands(text: &str) -> String {
    let lines = text.split_inclusive('\n').filter(|line| !line.starts_with("// run:"));
    lines.collect::<String>().replace("\n//\nclass", "\nclass")
}
