//! `infer verify --link` against the errors that `java` throws.
//!
//! Each case of `pairs.txt` starts with `== NAME CODE`, or with no code if it must link. It has the
//! packages `lib.NAME` and `app.NAME`, which `.jvmc` text calls `LIB` and `APP`. With version 1 of
//! the library it must run and link, unless `always` follows the code.
//!
//! | A line that starts with | Is |
//! | --- | --- |
//! | `old` | A class of version 1, which version 2 keeps as it was compiled |
//! | `new`, `late`, `gone` | A class that version 2 has instead, in Java or in `.jvmc`, or lacks |
//! | `app`, `jvmc` | A class of the client, in Java or in `.jvmc` |
//! | `run`, `asm` | Code of the client's `Main.run`, in Java or in `.jvmc` |
//! | `head` | A directive of a `Main` in `.jvmc` |

mod programs;
mod releases;

use std::path::Path;
use std::{env, fs, thread};

use serde_json::Value;

use crate::command::{finish, infer};
use crate::jdk;

/// Prints a line for each class: `ok`, or what its `run` throws.
const DRIVER: &str = include_str!("Driver.java");

struct Case {
    /// Of its two packages.
    name: String,
    code: Option<&'static str>,
    always_fails: bool,
    lines: Vec<(&'static str, &'static str)>,
}

impl Case {
    fn parse(text: &'static str) -> Self {
        let (heading, body) = text.split_once('\n').unwrap();
        let mut words = heading.split(' ');
        let (name, code) = (words.next().unwrap().replace('-', "_"), words.next());
        let lines = body.lines().filter_map(|line| line.split_once(' '));
        let lines = lines.map(|(key, rest)| (key, rest.trim())).collect();
        Self { name, code, always_fails: words.next() == Some("always"), lines }
    }

    fn all(&self, wanted: &str) -> Vec<&'static str> {
        self.lines.iter().filter(|(key, _)| *key == wanted).map(|&(_, text)| text).collect()
    }

    /// The classes of one kind, each with its path.
    fn java(&self, key: &str) -> Vec<(String, String)> {
        let (name, mut classes) =
            (&self.name, Vec::from_iter(self.all(key).into_iter().map(String::from)));
        let mut heading = format!("package lib.{name};");
        if key == "app" {
            let import =
                if self.all("old").is_empty() { "java.lang" } else { &format!("lib.{name}") };
            heading = format!("package app.{name}; import {import}.*;");
            let code = self.all("run").join(" ");
            let main = format!(
                "public class Main {{ public static void run() throws Throwable {{ {code} }} }}"
            );
            classes.extend((!code.is_empty()).then_some(main));
        }
        let file = |text: String| {
            let mut words =
                text.split(' ').skip_while(|word| !matches!(*word, "class" | "interface"));
            (format!("{key}/{name}/{}.java", words.nth(1).unwrap()), format!("{heading} {text}"))
        };
        classes.into_iter().map(file).collect()
    }

    fn jvmc(&self, key: &str) -> String {
        let mut text = self.all(key).join("\n");
        if key == "jvmc" && !self.all("asm").is_empty() {
            let (head, code) = (self.all("head").join("\n"), self.all("asm").join("\n"));
            text += &format!(
                "\npublic class APP/Main {{ .version 61 {head}\npublic static void run() {{ {code} return }} }}"
            );
        }
        text.replace("LIB", &format!("lib/{}", self.name))
            .replace("APP", &format!("app/{}", self.name))
    }
}

fn compile(root: &Path, sources: impl Iterator<Item = (String, String)>, output: &str) {
    let mut javac = jdk::tool("javac");
    javac.current_dir(root).args(["-cp", "v1", "-d", output]);
    for (path, text) in sources {
        fs::create_dir_all(root.join(&path).parent().unwrap()).unwrap();
        fs::write(root.join(&path), text).unwrap();
        javac.arg(path);
    }
    let compiled = finish(&mut javac);
    assert_eq!(compiled.status, 0, "{}", compiled.stderr);
}

fn assemble(root: &Path, cases: &[Case], key: &str, output: &str) {
    let text: Vec<_> = cases.iter().map(|case| case.jvmc(key)).collect();
    fs::write(root.join("text.jvmc"), text.join("\n")).unwrap();
    let assembled = finish(infer(["asm", "text.jvmc", "-o", output]).current_dir(root));
    assert_eq!(assembled.status, 0, "{}", assembled.stderr);
}

/// Makes the folders `client`, `v1` and `v2`.
fn build(root: &Path, cases: &[Case]) {
    let sources = |key| cases.iter().flat_map(move |case| case.java(key));
    let driver = ("Driver.java".to_owned(), DRIVER.to_owned());
    compile(root, sources("old").chain(sources("app")).chain([driver]), "client");
    fs::create_dir(root.join("v1")).unwrap();
    fs::rename(root.join("client/lib"), root.join("v1/lib")).unwrap();
    for entry in walkdir::WalkDir::new(root.join("v1")) {
        let old = entry.unwrap().into_path();
        let new = root.join("v2").join(old.strip_prefix(root.join("v1")).unwrap());
        if old.is_dir() { fs::create_dir(new) } else { fs::copy(old, new).map(drop) }.unwrap();
    }
    compile(root, sources("new"), "v2");
    assemble(root, cases, "jvmc", "client");
    assemble(root, cases, "late", "v2");
    for case in cases {
        for class in case.all("gone") {
            fs::remove_file(root.join(format!("v2/lib/{}/{class}.class", case.name))).unwrap();
        }
    }
}

/// For each case, what `java` prints and what `--link` reports.
fn observe(root: &Path, cases: &[Case], version: &str) -> Vec<(String, Vec<Value>)> {
    let mains: Vec<_> = cases.iter().map(|case| format!("app.{}.Main", case.name)).collect();
    let class_path = env::join_paths([root.join("client"), root.join(version)]).unwrap();
    let thrown = jdk::java(class_path, "Driver", &Vec::from_iter(mains.iter().map(|it| &**it)));
    assert_eq!(thrown.stdout.lines().count(), cases.len(), "{thrown:?}");
    let rows = link(root, &["client", "-cp", version]);
    let errors = |case: &Case| {
        let package = format!("app/{}/", case.name);
        let own = rows.iter().filter(|row| row["class"].as_str().unwrap().starts_with(&package));
        own.flat_map(|row| row["errors"].as_array().unwrap().clone()).collect()
    };
    thrown.stdout.lines().map(String::from).zip(cases.iter().map(errors)).collect()
}

fn link(root: &Path, arguments: &[&str]) -> Vec<Value> {
    let mut command = jdk::infer_with_jdk(["verify", "--link", "--format", "json"]);
    let rows = finish(command.args(arguments).current_dir(root)).stdout;
    rows.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// Whether `--link` says what `java` does, and has the `expected` code for it.
fn agree(thrown: &str, errors: &[Value], expected: Option<&str>) -> bool {
    let Some(code) = expected else { return thrown == "ok" && errors.is_empty() };
    let quotes = |error: &Value| {
        let rest = error["hotspot"].as_str().and_then(|quote| thrown.strip_prefix(quote));
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with([' ', ':']))
    };
    errors.iter().any(|error| error["code"] == code && quotes(error))
}

#[test]
fn each_error_is_the_one_that_java_throws() {
    let cases: Vec<_> = include_str!("pairs.txt").split("\n== ").skip(1).map(Case::parse).collect();
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path();
    build(root, &cases);
    let (second, first) = thread::scope(|scope| {
        let first = scope.spawn(|| observe(root, &cases, "v1"));
        (observe(root, &cases, "v2"), first.join().unwrap())
    });
    let mut differences = Vec::new();
    for ((case, first), second) in cases.iter().zip(first).zip(second) {
        let at_first = case.code.filter(|_| case.always_fails);
        for (version, (thrown, errors), code) in [(1, first, at_first), (2, second, case.code)] {
            if !agree(&thrown, &errors, code) {
                let said = errors.iter().map(|it| format!("\n  {} {}", it["code"], it["hotspot"]));
                let said: String = said.collect();
                differences.push(format!("{} with version {version}: {thrown}{said}", case.name));
            }
        }
    }
    assert!(differences.is_empty(), "\n{}", differences.join("\n"));
}

/// A module with lambdas, nests and method handles, that is small enough for a debug build.
#[test]
fn a_module_of_the_jdk_links() {
    let module = jdk::home().join("jmods/java.net.http.jmod");
    let rows = link(&jdk::home(), &[module.to_str().unwrap()]);
    let is_clean = |row: &&Value| row["verdict"] == "ok" && row["warnings"].is_null();
    assert!(rows.len() > 300);
    assert_eq!(rows.iter().find(|row| !is_clean(row)), None);
}

#[test]
fn the_jdk_hides_the_class_path() {
    let folder = tempfile::tempdir().unwrap();
    let library = "public class org.w3c.dom.Extra {}
        public class org.w3c.dom.Node { public static int extra; }";
    let client = "public class Missing { public static void run() { ldc class org.w3c.dom.Extra pop return } }
        public class Hidden { public static void run() { getstatic(org.w3c.dom.Node, extra, int) pop return } }";
    for (name, text) in [("lib", library), ("client", client)] {
        fs::write(folder.path().join("text.jvmc"), text).unwrap();
        assert_eq!(finish(infer(["asm", "text.jvmc", "-o", name]).current_dir(&folder)).status, 0);
    }
    let rows = link(folder.path(), &["client", "lib"]);
    let said = |row: usize, list: &str, field: &str| rows[row][list][0][field].to_string();
    assert!(
        said(0, "errors", "notes").contains("has a version of `org.w3c.dom.Node` that would link")
    );
    assert!(said(1, "errors", "notes").contains("only in the module `java.xml`"));
    assert!(said(2, "warnings", "message").contains("the JDK hides classes of"));
}
