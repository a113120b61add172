//! The typings that Higuchi and Ohori print. Unlike a snapshot, no command can renew these.

use std::fs;

use crate::command::{Finished, finish, infer, project_path};

#[test]
fn both_rule_sets_give_the_figures_of_the_paper() {
    for figure in ["figure1", "figure13", "figure14"] {
        let expected = project_path(format!("tests/figures/{figure}.expected"));
        let stdout = fs::read_to_string(expected).unwrap();
        let expected = Finished { status: 0, stdout, stderr: String::new() };
        for system in ["polymorphic", "higuchi-ohori"] {
            let found =
                finish(&mut infer(["--system", system, &format!("examples/{figure}.jvmc")]));
            assert_eq!(found, expected, "{figure} under {system}");
        }
    }
}
