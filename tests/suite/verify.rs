//! `infer verify` on methods that are built to be costly.

use std::fmt::Write;
use std::fs;

use crate::command::{finish, infer};

/// A method that sets its last local of 65,535, and then has `count` labels and handlers.
/// With `stores`, each label also changes a local.
fn huge(major: u16, count: usize, stores: bool) -> String {
    let frame = |stack| if major > 50 { format!(".frame same [{stack}]") } else { String::new() };
    let mut body = "iconst_0 istore 65534\n".to_owned();
    if major > 50 {
        writeln!(body, ".frame {{{}int}} []", "-, ".repeat(65534)).unwrap();
    }
    body += "nop\n";
    for label in 0..count {
        let store = if stores { "fconst_0 fstore_0" } else { "" };
        writeln!(body, ".catch any from L{label} to End using Catch").unwrap();
        writeln!(body, "{} L{label}: {store} goto L{}", frame(""), label + 1).unwrap();
    }
    let end = format!("{} L{count}: return {} End: Catch: athrow", frame(""), frame("Throwable"));
    format!("class Huge {{ .version {major} static void f() {{ {body} {end} }} }}")
}

/// The exit status, and what was said.
fn verify(text: &str) -> (i32, String) {
    let file = tempfile::Builder::new().suffix(".jvmc").tempfile().unwrap();
    fs::write(&file, text).unwrap();
    let run = finish(infer(["verify"]).arg(file.path()));
    (run.status, run.stderr)
}

#[test]
fn frames_that_change_nothing_cost_nothing() {
    assert_eq!(verify(&huge(52, 3000, false)), (0, String::new()));
}

#[test]
fn the_product_of_locals_and_labels_meets_the_limit_on_work() {
    for major in [49, 52] {
        assert_eq!(verify(&huge(major, 3, true)).0, 0);
        let (status, said) = verify(&huge(major, 3000, true));
        assert!(status == 1 && said.contains("--max-work"), "{said}");
    }
}
