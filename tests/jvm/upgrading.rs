//! `infer upgrade`, held against `java`, `javap` and `jar`.

use std::fs;
use std::path::Path;

use crate::command::{Finished, finish};
use crate::jdk::{infer_with_jdk, java, tool};

const ANNOTATED: &str = r#"
import java.lang.annotation.*;
@Target(ElementType.TYPE_USE) @Retention(RetentionPolicy.RUNTIME) @interface T { int[] value(); }
public class Main {
  static <E> int f(Object o) {
    java.util.@T({1, 2}) List<E> list = new java.util.@T(3) ArrayList<>();
    try { return ((@T(4) String) o).length(); } catch (@T(5) ClassCastException e) { return list.size(); }
  }
  public static void main(String[] a) { System.out.println(f("abc") + " " + f(1)); }
}"#;

fn upgrade(input: &Path, output: &Path, flags: &[&str]) -> Finished {
    finish(infer_with_jdk(["upgrade"]).arg(input).arg("-o").arg(output).args(flags))
}

fn run(folder: &Path, name: &str, arguments: &str) -> String {
    let done = finish(tool(name).current_dir(folder).args(arguments.split(' ')));
    assert_eq!(done.status, 0, "{name}: {}{}", done.stdout, done.stderr);
    done.stdout
}

/// `app.jar`, with `Main` and a resource, in a new folder.
fn application() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("Main.java"), ANNOTATED).unwrap();
    run(folder.path(), "javac", "-g Main.java");
    run(folder.path(), "jar", "cf app.jar T.class Main.java Main.class");
    folder
}

#[test]
fn tables_and_annotations_survive() {
    let folder = application();
    let [old, same, new] = ["app.jar", "same.jar", "new.jar"].map(|name| folder.path().join(name));
    assert_eq!(upgrade(&old, &same, &[]).status, 0);
    assert_eq!(fs::read(&old).unwrap(), fs::read(&same).unwrap());

    assert_eq!(upgrade(&old, &new, &["--recompute"]).status, 0);
    assert_eq!(java(&new, "Main", &[]).stdout, "3 0\n");
    let tables = |jar: &str| {
        let listing = run(folder.path(), "javap", &format!("-v -p -cp {jar} Main"));
        let members = listing.lines().skip_while(|line| *line != "{");
        let is_frame = |line: &str| {
            ["frame_type", "offset_delta", "locals = ", "stack = "]
                .iter()
                .any(|it| line.contains(it))
        };
        let mut lines: Vec<_> = members.filter(|line| !is_frame(line)).map(str::to_owned).collect();
        lines.sort();
        lines
    };
    assert!(tables("app.jar").iter().any(|line| line.contains("EXCEPTION_PARAMETER")));
    assert_eq!(tables("app.jar"), tables("new.jar"));
    let entries = |jar: &str| {
        let listing = run(folder.path(), "jar", &format!("tvf {jar}"));
        listing
            .lines()
            .map(|line| line.trim().split_once(' ').unwrap().1.to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(entries("app.jar"), entries("new.jar"));
}

#[test]
fn a_nested_jar_and_a_launch_script_stay_in_place() {
    let folder = application();
    run(folder.path(), "jar", "c0f outer.jar app.jar");
    let [outer, new] = ["outer.jar", "new.jar"].map(|name| folder.path().join(name));
    let script = b"#!/bin/sh\nexec java -jar $0\n";
    fs::write(&outer, [script, &fs::read(&outer).unwrap()[..]].concat()).unwrap();
    let done = upgrade(&outer, &new, &["--recompute"]);
    assert!(done.stderr.contains("with 2 classes rewritten"), "{}", done.stderr);
    assert!(fs::read(&new).unwrap().starts_with(script));
    fs::remove_file(folder.path().join("app.jar")).unwrap();
    run(folder.path(), "jar", "xf new.jar app.jar");
    assert_eq!(java(folder.path().join("app.jar"), "Main", &[]).stdout, "3 0\n");
}

#[test]
fn a_jar_without_classes_is_copied() {
    let folder = application();
    run(folder.path(), "jar", "cf sources.jar Main.java");
    let [old, new] = ["sources.jar", "new.jar"].map(|name| folder.path().join(name));
    assert_eq!(upgrade(&old, &new, &[]).status, 0);
    assert_eq!(fs::read(old).unwrap(), fs::read(new).unwrap());
}

#[test]
fn an_output_of_another_kind_is_refused() {
    let folder = application();
    let path = |name| folder.path().join(name);
    fs::create_dir(path("classes")).unwrap();
    fs::copy(path("Main.class"), path("classes/Main.class")).unwrap();
    for (input, output) in [("app.jar", "a.class"), ("Main.class", "a.jvmc"), ("classes", "a.jar")]
    {
        assert_eq!(upgrade(&path(input), &path(output), &[]).status, 2, "{input}");
        assert!(!path(output).exists());
    }
}

#[test]
fn a_signed_jar_is_refused_unless_its_signature_may_go() {
    let folder = application();
    let store = "-keystore keys -storepass secret";
    run(
        folder.path(),
        "keytool",
        &format!("-genkeypair {store} -alias a -keyalg EC -dname CN=test"),
    );
    run(folder.path(), "jarsigner", &format!("{store} app.jar a"));
    let [old, new] = ["app.jar", "new.jar"].map(|name| folder.path().join(name));
    let refused = upgrade(&old, &new, &["--recompute"]);
    assert!(refused.status == 1 && refused.stderr.contains("E084") && !new.exists());

    assert_eq!(upgrade(&old, &new, &["--recompute", "--keep-going"]).status, 1);
    assert_eq!(fs::read(&old).unwrap(), fs::read(&new).unwrap());

    assert_eq!(upgrade(&old, &new, &["--recompute", "--drop-signature"]).status, 0);
    assert!(!run(folder.path(), "jar", "tf new.jar").contains("META-INF/A."));
    assert_eq!(java(&new, "Main", &[]).stdout, "3 0\n");

    // With another digest, so that `jarsigner` would keep a stale one.
    run(folder.path(), "jarsigner", &format!("{store} -digestalg SHA-512 new.jar a"));
    assert_eq!(java(&new, "Main", &[]).stdout, "3 0\n");
    run(folder.path(), "jar", "xf new.jar META-INF/MANIFEST.MF");
    let manifest = fs::read_to_string(folder.path().join("META-INF/MANIFEST.MF")).unwrap();
    assert_eq!(manifest.matches("-Digest").count(), manifest.matches("SHA-512-Digest").count());
}

#[test]
fn the_input_is_overwritten_only_when_it_is_named() {
    let folder = application();
    let before = fs::read(folder.path().join("Main.class")).unwrap();
    assert_eq!(upgrade(folder.path(), &folder.path().join("out"), &["--recompute"]).status, 2);
    assert_eq!(
        upgrade(&folder.path().join("Main.class"), folder.path(), &["--recompute"]).status,
        2
    );
    assert_eq!(fs::read(folder.path().join("Main.class")).unwrap(), before);
    assert_eq!(upgrade(folder.path(), folder.path(), &["--recompute"]).status, 0);
    assert_eq!(java(folder.path(), "Main", &[]).stdout, "3 0\n");
}

/// Each of the 2^20 paths adds one, through a single copy of each subroutine.
#[test]
fn deeply_nested_subroutines_are_shared() {
    let level = |n: u32| format!("S{n}: astore {n} jsr S{0} jsr S{0} ret {n}\n", n + 1);
    let text = format!(
        "public class Main {{ .version 48 public static void main(String[]) {{
           iconst 0 istore 0 jsr S1 getstatic(System, out, java.io.PrintStream) iload 0
           invokevirtual(java.io.PrintStream, println, (I)V) return
           {} S21: astore 21 iinc 0, 1 ret 21 }} }}",
        (1..21).map(level).collect::<String>()
    );
    let folder = tempfile::tempdir().unwrap();
    let [source, class] = ["main.jvmc", "Main.class"].map(|name| folder.path().join(name));
    fs::write(&source, text).unwrap();
    assert_eq!(finish(infer_with_jdk(["asm"]).arg(&source).arg("-o").arg(&class)).status, 0);
    assert_eq!(upgrade(&class, &class, &[]).status, 0);
    assert_eq!(java(folder.path(), "Main", &[]).stdout, "1048576\n");
}
