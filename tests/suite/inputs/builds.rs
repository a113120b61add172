//! `infer verify` in a build: baselines and annotations.

use super::class_bytes::{STATIC, words};
use super::zip_bytes::{deflated, zip};
use super::*;

/// `p/App`, from `App.java`. Each method is refused at line 7, after `padding` bytes of code.
fn app(methods: &[&str], padding: usize) -> Vec<u8> {
    let mut class = Class::empty("p/App");
    for method in methods {
        let lines = class.attribute("LineNumberTable", &words(&[1, 0, 7]));
        let code = class.code(&[&vec![0x00; padding][..], &[0x01, 0xAC]].concat(), &[], &[lines]);
        class.member(STATIC, method, "()I", &[code]);
    }
    let file = class.utf8("App.java");
    let source = class.attribute("SourceFile", &words(&[file]));
    class.attributes.push(source);
    class.bytes()
}

fn verify(folder: &Folder, arguments: &[&str]) -> Finished {
    finish(folder.infer(&["verify"]).args(arguments))
}

#[test]
fn a_baseline_lets_only_known_failures_pass() {
    let jar = |class| zip(&[deflated("p/App.class", class), deflated("Cut.class", b"\xCA\xFE")]);
    let folder = Folder::with(&[
        ("app-1.jar", jar(app(&["old"], 0))),
        ("app-2.jar", jar(app(&["old"], 5))),
        ("app-3.jar", jar(app(&["old", "new"], 0))),
        ("app-4.jar", jar(app(&[], 0))),
    ]);
    assert_eq!(verify(&folder, &["app-1.jar"]).status, 1);
    assert_eq!(verify(&folder, &["app-1.jar", "--write-baseline", "known"]).status, 0);
    let expected = r#"{"class":"Cut.class","code":"E010"}
{"class":"p/App","method":"old()I","code":"E020"}
"#;
    assert_eq!(fs::read_to_string(folder.path("known")).unwrap(), expected);

    let moved = verify(&folder, &["app-2.jar", "--baseline", "known"]);
    assert_eq!((moved.status, &*moved.stderr), (0, "note: 2 failures are in the baseline\n"));

    let grown = verify(&folder, &["app-3.jar", "--baseline", "known"]);
    assert_eq!(grown.status, 1);
    assert!(grown.stderr.contains("App.new") && !grown.stderr.contains("App.old"), "{grown:?}");
    let json = ["verify", "app-3.jar", "--baseline", "known", "--format", "json"];
    let errors = &rows(&mut folder.infer(&json))[0]["errors"];
    assert_eq!([&errors[0]["known"], &errors[1]["known"]], [&Value::Bool(true), &Value::Null]);

    let mended = verify(&folder, &["app-4.jar", "--baseline", "known"]);
    assert_eq!(mended.status, 0);
    assert!(mended.stderr.contains("1 entry of the baseline can go"), "{}", mended.stderr);
}

#[test]
fn a_strict_baseline_tells_assumptions_apart() {
    let mut more = Class::empty("A");
    more.method("up", "(LSub;)LSuper;", &[0x2A, 0xB0]);
    more.method("other", "(LSub;)LOther;", &[0x2A, 0xB0]);
    let folder = Folder::with(&[("one.class", upcast("A")), ("two.class", more.bytes())]);
    let status = |input, flag| verify(&folder, &[input, "--strict", flag, "known"]).status;
    assert_eq!(status("one.class", "--write-baseline"), 0);
    assert_eq!([status("one.class", "--baseline"), status("two.class", "--baseline")], [0, 1]);
}

#[test]
fn nothing_but_a_baseline_is_overwritten() {
    let folder = Folder::with(&[("A.class", empty("A")), ("B.class", empty("B"))]);
    assert_eq!(verify(&folder, &["--write-baseline", "A.class", "B.class"]).status, 2);
    assert_eq!(fs::read(folder.path("A.class")).unwrap(), empty("A"));
}

#[cfg(unix)]
#[test]
fn an_annotation_names_the_java_file_if_it_is_there() {
    let folder = Folder::with(&[("App.class", app(&["m"], 0))]);
    let annotate = || verify(&folder, &["App.class", "--format", "github"]).stdout;
    assert!(annotate().starts_with("::error title=E020 in p.App.m()%3A int::"), "{}", annotate());
    folder.write("src/main/java/p/App.java", b"");
    let start = "::error file=src/main/java/p/App.java,line=7,title=E020";
    assert!(annotate().starts_with(start), "{}", annotate());
}

#[test]
fn no_text_of_an_input_is_a_workflow_command() {
    let mut class = Class::empty("A");
    class.method("##[error]m", "()I", &[0x01, 0xAC]);
    class.method("up", "(L::error::Sub;)LSuper;", &[0x2A, 0xB0]);
    let folder = Folder::with(&[("A.class", class.bytes())]);
    let run = finish(&mut folder.infer(&["--summary", "A.class", "--format", "github"]));
    let (annotation, totals) = run.stdout.split_once('\n').unwrap();
    assert!(annotation.starts_with("::error title=E020"), "{annotation}");
    assert!(run.stderr.contains("error]m") && run.stderr.contains("error::Sub"), "{}", run.stderr);
    for line in run.stderr.lines().chain(totals.lines()) {
        assert!(!line.contains("##[") && !line.trim_start().starts_with("::"), "{line}");
    }
}
