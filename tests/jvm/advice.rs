//! Takes all the advice of `--general` on real classes, and has a JVM verify the result.

use std::path::{Path, PathBuf};
use std::{env, fs};

use serde_json::Value;

use crate::command::finish;
use crate::hotspot;
use crate::jdk::{Jdk, home, infer_with_jdk, javac, tool};

/// Each method but the last would stop verifying, or stop making sense, with a wider parameter.
const TRAPS: &str = "
    public class Traps extends java.util.AbstractList<String> implements Cloneable {
        static Object copy(Traps t) throws Exception { return t.clone(); }
        static int length(String s) { return java.util.Objects.requireNonNull(s).length(); }
        static int first(byte[] b) { return b[0]; }
        static void add(java.util.List<String> list, String s) { list.add(s); }
        public String get(int i) { return null; }
        public int size() { return 0; }
        public boolean add(String s) { return true; }
        static boolean isSmall(Traps t) { java.util.List<String> l = t; return l.size() < 3; }
    }";

fn output(words: &[&str], paths: &[&Path]) -> String {
    let run = finish(infer_with_jdk(words).args(paths));
    assert_eq!(run.status, 0, "{words:?}: {}", run.stderr);
    run.stdout
}

/// The JSON of each class that gets some advice.
fn advised(classes: &Path) -> Vec<Value> {
    let rows = output(&["--general", "--format", "json"], &[classes]);
    let rows = rows.lines().filter(|row| row.contains("\"wider\":"));
    rows.map(|row| serde_json::from_str(row).unwrap()).collect()
}

fn advice(method: &Value) -> Vec<(u64, &str)> {
    let list = |field| method["signature"][field].as_array().into_iter().flatten();
    let pairs = list("narrow").zip(list("wider"));
    pairs.map(|(local, ty)| (local.as_u64().unwrap(), ty.as_str().unwrap())).collect()
}

/// A method's heading in `.jvmc`, with the parameters that the advice gives it.
fn widened(heading: &str, advice: &[(u64, &str)]) -> String {
    let (start, rest) = heading.split_once('(').unwrap();
    let mut next = u64::from(!start.contains(" static "));
    let parameters = rest.trim_end_matches(") {").split(", ").map(|declared| {
        let local = next;
        next += if matches!(declared, "long" | "double") { 2 } else { 1 };
        let Some((_, wider)) = advice.iter().find(|it| it.0 == local) else {
            return declared.to_owned();
        };
        let (depth, base) = (wider.matches('[').count(), wider.rsplit("[L").next().unwrap());
        format!("`{}`{}", base.trim_end_matches(';'), "[]".repeat(depth))
    });
    format!("{start}({}) {{", parameters.collect::<Vec<_>>().join(", "))
}

/// The class's text with the advice taken. The methods that change lose their frames.
fn rewritten(row: &Value) -> String {
    let text = output(&["disasm"], &[row["source"].as_str().unwrap().as_ref()]);
    let (mut methods, mut is_changed) = (row["methods"].as_array().unwrap().iter(), false);
    let lines = text.lines().filter_map(|line| {
        if line.starts_with("  ") && line.ends_with(") {") {
            let advice = advice(methods.next().unwrap());
            is_changed = !advice.is_empty();
            return Some(if is_changed { widened(line, &advice) } else { line.to_owned() });
        }
        (!is_changed || !line.trim_start().starts_with(".frame")).then(|| line.to_owned())
    });
    lines.map(|line| line + "\n").collect()
}

#[test]
fn only_useful_advice_is_given() {
    let folder = tempfile::tempdir().unwrap();
    javac(folder.path(), "Traps", TRAPS);
    let rows = advised(folder.path());
    let methods = rows[0]["methods"].as_array().unwrap().iter();
    let given = methods.flat_map(|it| advice(it).into_iter().map(|to| (it["method"].as_str(), to)));
    assert_eq!(Vec::from_iter(given), [(Some("isSmall(LTraps;)Z"), (0, "java/util/List"))]);
}

/// `ADVICE_CLASSES` names a folder of classes to take in place of one module of the JDK.
#[test]
fn advised_signatures_verify() {
    let scratch = tempfile::tempdir().unwrap();
    let classes = env::var_os("ADVICE_CLASSES").map(PathBuf::from).unwrap_or_else(|| {
        let module = home().join("jmods/jdk.jdeps.jmod");
        let extracted =
            finish(tool("jmod").args(["extract", "--dir"]).arg(scratch.path()).arg(module));
        assert_eq!(extracted.status, 0, "{}", extracted.stderr);
        scratch.path().join("classes")
    });
    let rows = advised(&classes);
    let [text, bare, framed] = ["all.jvmc", "bare", "framed"].map(|it| scratch.path().join(it));
    let source: String = rows.iter().map(rewritten).collect();
    fs::write(&text, &source).unwrap();
    output(&["asm", "-o"], &[&bare, &text]);
    output(&["upgrade", "--classpath"], &[&classes, "-o".as_ref(), &framed, &bare]);
    let casts = |text: &str| text.matches(" checkcast ").count();
    assert_eq!(casts(&output(&["disasm"], &[&framed])), casts(&source), "`upgrade` added a cast");

    let verdicts = |folder: &Path| {
        let path = |row: &Value| folder.join(format!("{}.class", row["class"].as_str().unwrap()));
        let files: Vec<_> = rows.iter().map(|row| fs::read(path(row)).unwrap()).collect();
        hotspot::verdicts(&Jdk::of(17), &classes, &files)
    };
    let mut taken = 0;
    for ((row, before), after) in rows.iter().zip(verdicts(&classes)).zip(verdicts(&framed)) {
        if before == "ok" {
            assert_eq!(after, "ok", "{}", row["class"]);
            taken += row["methods"].as_array().unwrap().iter().flat_map(advice).count();
        }
    }
    println!("{taken} parameters were widened, in {} classes", rows.len());
    assert!(taken >= 10);
}
