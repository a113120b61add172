//! `infer asm` and `infer disasm`, held against `java` and `javap`.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::command::{finish, project_path};
use crate::jdk::{home, infer_with_jdk, java, javac, tool};

/// Runs `infer COMMAND INPUT -o OUTPUT`, which must succeed with no warning but that the text
/// leaves out attributes.
fn convert(command: &str, input: &Path, output: &Path) {
    let run = finish(infer_with_jdk([command]).arg(input).arg("-o").arg(output));
    let is_expected = |line: &str| !line.starts_with("warning") || line.contains("leaves out `");
    assert!(run.status == 0 && run.stderr.lines().all(is_expected), "{command}: {}", run.stderr);
}

fn assemble(text: &str, folder: &Path) {
    let source = folder.join("program.jvmc");
    fs::write(&source, text).unwrap();
    convert("asm", &source, folder);
}

/// What `java` prints for these expressions, with the classes in `folder`.
fn evaluate(folder: &Path, expressions: &[&str]) -> Vec<String> {
    let prints: String =
        expressions.iter().map(|it| format!("System.out.println({it});")).collect();
    javac(
        folder,
        "Main",
        &format!("class Main {{ public static void main(String[] a) {{ {prints} }} }}"),
    );
    let run = java(folder, "Main", &[]);
    assert_eq!(run.status, 0, "{}", run.stderr);
    run.stdout.lines().map(str::to_owned).collect()
}

#[test]
fn the_papers_programs_run() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    convert("asm", &project_path("examples/figure1.jvmc"), folder);
    assert_eq!(evaluate(folder, &["new C().f(0)", "new C().f(7)"]), ["1", "7"]);

    convert("asm", &project_path("examples/figure13.jvmc"), folder);
    let call = |result| {
        format!(
            "new C().foo(new A() {{ int bar(int n) {{ return {result}; }} }}, new B() {{ int bar(int n) {{ return {result}; }} }})"
        )
    };
    assert_eq!(evaluate(folder, &[&call("n"), &call("0")]), ["5", "1"]);

    convert("asm", &project_path("tests/cases/asm/accept-papers-instructions.jvmc"), folder);
    let calls = ["B.constants()", "B.resumed().getClass().getName()", "B.untyped(null)"];
    assert_eq!(evaluate(folder, &calls), ["32650", "B", "1"]);
}

/// The figures only declare `bar`, so it is given a body.
#[test]
fn the_figures_return_what_the_machine_returns() {
    for (figure, declared, body, arguments) in [
        ("figure13", "int bar(int);", "int bar(int) { iload 1 ireturn }", &["new A", "new B"][..]),
        ("figure14", "int bar(A);", "int bar(A) { iconst 42 ireturn }", &["new A"]),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let source = folder.path().join("figure.jvmc");
        let text = fs::read_to_string(project_path(format!("examples/{figure}.jvmc"))).unwrap();
        fs::write(&source, text.replace(declared, body)).unwrap();
        convert("asm", &source, folder.path());
        let on_java =
            evaluate(folder.path(), &[&format!("new C().foo({}())", arguments.join("(), "))]);
        let mut run = infer_with_jdk(["run", "--method", "foo"]);
        let on_machine = finish(run.arg(&source).arg("--").args(arguments));
        assert_eq!(
            on_machine.stdout,
            format!("returned {}\n", on_java[0]),
            "{}",
            on_machine.stderr
        );
    }
}

#[test]
fn widened_jumps_run() {
    let folder = tempfile::tempdir().unwrap();
    let gap = "nop ".repeat(40_000);
    let body = format!(
        "iconst 0 istore 1 Top: iload 0 ifle Done iinc 0, -1 jsr Add goto On {gap}
                        On: goto Top  Add: astore 2 iinc 1, 1000 ret 2  Done: iload 1 ireturn"
    );
    assemble(&format!("class C {{ static int f(int) {{ {body} }} }}"), folder.path());
    assert_eq!(evaluate(folder.path(), &["C.f(0)", "C.f(3)"]), ["0", "3000"]);
}

#[test]
fn a_wrong_frame_reaches_the_jvm() {
    let folder = tempfile::tempdir().unwrap();
    let case = project_path("tests/cases/asm/accept-wrong-frame.jvmc");
    finish(infer_with_jdk(["asm"]).arg(case).arg("-o").arg(folder.path()));
    let refusal = java(folder.path(), "C", &[]).stderr;
    assert!(refusal.contains("Inconsistent stackmap frames at branch target 4"), "{refusal}");
}

#[test]
fn compiled_java_runs_as_before() {
    let [original, text, copy] = [(); 3].map(|()| tempfile::tempdir().unwrap());
    let source = r#"class P {
        private static final double HALF = 0.5;
        static class Inner { private static long secret() { return 1L << 40; } }
        public static void main(String[] a) {
            java.util.function.Function<String, String> f = s -> s + HALF + Inner.secret();
            try { switch (a[0]) { case "x": System.out.print(f.apply("\0\ud800".length() + " ")); } }
            finally { System.out.print(new Throwable().getStackTrace()[0]); }
        }
    }"#;
    javac(original.path(), "P", source);
    convert("disasm", original.path(), text.path());
    convert("asm", text.path(), copy.path());
    assert_eq!(java(copy.path(), "P", &["x"]).stdout, "2 0.51099511627776P.main(P.java:7)");
}

#[test]
fn java_base_survives_the_round_trip() {
    let scratch = tempfile::tempdir().unwrap();
    let [module, text, copy, again] =
        ["module", "text", "copy", "again"].map(|name| scratch.path().join(name));
    let extracted = finish(
        tool("jmod")
            .args(["extract", "--dir"])
            .arg(&module)
            .arg(home().join("jmods/java.base.jmod")),
    );
    assert_eq!(extracted.status, 0, "{}", extracted.stderr);
    let original = module.join("classes");
    fs::remove_file(original.join("module-info.class")).unwrap();

    convert("disasm", &original, &text);
    convert("asm", &text, &copy);
    convert("disasm", &copy, &again);

    let classes = files(&original);
    assert!(classes.len() > 5000);
    assert_eq!(files(&copy), classes);
    for class in &classes {
        let [before, after] = [&text, &again]
            .map(|folder| fs::read(folder.join(class).with_extension("jvmc")).unwrap());
        assert!(before == after, "the text of {} changed", class.display());
    }
    assert_eq!(verdicts(&copy), verdicts(&original));
    // Our own reader might lose something both times.
    for classes in classes.chunks(1000) {
        let (before, after) = (javap(&original, classes), javap(&copy, classes));
        assert_eq!(before.iter().zip(&after).find(|(before, after)| before != after), None);
        assert_eq!(before.len(), after.len());
    }
}

/// The class files under a folder, relative to it.
fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = WalkDir::new(folder).sort_by_file_name().into_iter().map(Result::unwrap);
    let classes = entries.filter(|entry| entry.path().extension() == Some(OsStr::new("class")));
    classes.map(|entry| entry.path().strip_prefix(folder).unwrap().to_owned()).collect()
}

fn verdicts(folder: &Path) -> Vec<String> {
    let run = finish(infer_with_jdk(["verify", "--format", "json", "."]).current_dir(folder));
    assert_eq!(run.status, 0, "{}", run.stderr);
    run.stdout.lines().map(str::to_owned).collect()
}

/// The descriptors, instructions and handlers that `javap` shows, without indexes into the pool.
/// Its headings are left out, since they show generic types and thrown exceptions.
fn javap(folder: &Path, classes: &[PathBuf]) -> Vec<String> {
    let run = finish(tool("javap").args(["-c", "-p", "-s"]).args(classes).current_dir(folder));
    assert_eq!(run.status, 0, "{}", run.stderr);
    let without_indexes = |line: &str| {
        let (code, comment) = line.split_once("//").unwrap_or((line, ""));
        code.split_whitespace()
            .filter(|word| !word.starts_with('#'))
            .chain([comment])
            .collect::<Vec<_>>()
            .join(" ")
    };
    let lines: Vec<_> =
        run.stdout.lines().filter(|line| line.starts_with("    ")).map(without_indexes).collect();
    assert!(lines.len() > classes.len());
    lines
}
