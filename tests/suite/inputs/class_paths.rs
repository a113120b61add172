//! Where classes are found that are consulted but not checked.

use std::env::join_paths;

use super::zip_bytes::{Entry, deflated, jmod, zip};
use super::{Folder, empty, extending, rows, text, upcast};

/// `Sub` and `Super` under `root`, related or not.
fn pair(root: &str, related: bool) -> Vec<Entry> {
    let sub = if related { extending("Sub", "Super") } else { empty("Sub") };
    vec![
        deflated(format!("{root}Sub.class"), sub),
        deflated(format!("{root}Super.class"), empty("Super")),
    ]
}

fn with_manifest(manifest: &str, entries: &[Entry]) -> Vec<u8> {
    zip(&[&[deflated("META-INF/MANIFEST.MF", manifest)], entries].concat())
}

fn project(files: &[(&str, Vec<u8>)]) -> Folder {
    let jars = [("yes.jar", zip(&pair("", true))), ("no.jar", zip(&pair("", false)))];
    Folder::with(&[&[("Use.class", upcast("Use"))], &jars[..], files].concat())
}

/// The verdict of `Use`, which must be the only class that is checked.
fn verdict(folder: &Folder, arguments: &[&str]) -> String {
    let rows = folder.rows(&[&["Use.class"], arguments].concat());
    assert_eq!(rows.len(), 1);
    text(&rows[0]["verdict"]).to_owned()
}

fn list(paths: &[&str]) -> String {
    join_paths(paths).unwrap().into_string().unwrap()
}

#[test]
fn the_first_place_that_has_a_class_stands() {
    let folder = project(&[("jdk/lib/rt.jar", zip(&pair("", false))), ("Sub.class", empty("Sub"))]);
    assert_eq!(verdict(&folder, &[]), "assumed");
    assert_eq!(verdict(&folder, &["-cp", &list(&["yes.jar", "", "no.jar"])]), "ok");
    assert_eq!(verdict(&folder, &["-cp", "no.jar", "--classpath", "yes.jar"]), "rejected");
    assert_eq!(verdict(&folder, &["-cp", "yes.jar", "--jdk", "jdk"]), "ok");
    assert_eq!(
        folder.verdicts(&["Use.class", "Sub.class", "-cp", "yes.jar"])[0],
        "Use.class rejected"
    );
}

#[test]
fn a_class_path_takes_the_forms_that_java_takes() {
    let folder = project(&[
        ("classes/Sub.class", extending("Sub", "Super")),
        ("m.jmod", jmod(&pair("classes/", true))),
        ("my lib/a.JAR", zip(&pair("", true))),
        ("my lib/b.jar", zip(&pair("", false))),
        ("my lib/0.txt", "not a jar".into()),
        ("list.txt", list(&["yes.jar", "no.jar"]).into()),
        ("options.txt", "# for java\n-ea -cp \"my lib/*\"\n".into()),
        (
            "app.jar",
            with_manifest("Class-Path: lost.jar app.jar my%20l\r\n ib/a.JAR no.jar\r\n", &[]),
        ),
        ("twice.jar", zip(&[pair("", false), pair("", true)].concat())),
    ]);
    for form in
        ["classes", "m.jmod", "my lib/*", "@list.txt", "@options.txt", "app.jar", "twice.jar"]
    {
        assert_eq!(verdict(&folder, &["-cp", form]), "ok", "{form}");
    }
}

#[test]
fn a_class_is_known_by_its_bytes() {
    let folder = project(&[
        ("liar/Sub.class", extending("Other", "Super")),
        ("flat/0001.class", extending("Sub", "Super")),
        ("boot.jar", zip(&pair("BOOT-INF/classes/", true))),
    ]);
    assert_eq!(verdict(&folder, &["-cp", "liar"]), "assumed");
    for form in ["flat", "flat/0001.class", "boot.jar"] {
        assert_eq!(verdict(&folder, &["-cp", form]), "ok", "{form}");
    }
}

#[test]
fn a_multi_release_library_is_seen_as_the_jdk_would_see_it() {
    let entries = [
        pair("", false),
        pair("META-INF/versions/11/", true),
        pair("META-INF/versions/21/", false),
    ]
    .concat();
    let folder = project(&[
        ("multi.jar", with_manifest("Multi-Release: true\n", &entries)),
        ("plain.jar", with_manifest("\nName: x\nMulti-Release: true\n", &entries)),
        ("jdk/lib/rt.jar", zip(&[])),
    ]);
    for (version, expected) in [("1.8.0_402", "rejected"), ("17.0.2", "ok"), ("21", "rejected")] {
        folder.write("jdk/release", format!("JAVA_VERSION=\"{version}\"\n").as_bytes());
        assert_eq!(verdict(&folder, &["-cp", "multi.jar", "--jdk", "jdk"]), expected, "{version}");
        assert_eq!(verdict(&folder, &["-cp", "plain.jar", "--jdk", "jdk"]), "rejected");
    }
}

#[test]
fn a_jdk_may_have_jmods_or_jars() {
    let folder = project(&[
        ("9/jmods/java.base.jmod", jmod(&[])),
        ("9/jmods/a.jmod", jmod(&pair("classes/", true))),
        ("8/jre/lib/rt.jar", zip(&pair("", true))),
        ("8/jre/lib/charsets.jar", zip(&pair("", false))),
        ("mac/Contents/Home/lib/rt.jar", zip(&[])),
        ("mac/Contents/Home/lib/ext/more.jar", zip(&pair("", true))),
    ]);
    for home in ["9", "8", "8/jre", "mac"] {
        assert_eq!(verdict(&folder, &["--jdk", home]), "ok", "{home}");
    }
}

#[test]
fn a_jdk_is_that_of_java_home_or_else_of_the_path() {
    let folder = project(&[
        ("yes/lib/rt.jar", zip(&pair("", true))),
        ("no/lib/rt.jar", zip(&pair("", false))),
        (&format!("no/bin/java{}", std::env::consts::EXE_SUFFIX), Vec::new()),
    ]);
    for (home, expected) in [("yes", "ok"), ("lost", "rejected"), ("", "rejected")] {
        let mut command = folder.command(&["Use.class"]);
        command.env("JAVA_HOME", home).env("PATH", list(&["yes/bin", "no/bin"]));
        assert_eq!(rows(&mut command)[0]["verdict"], expected, "{home}");
    }
}

#[test]
fn a_wrong_library_is_a_failure_with_its_reason() {
    let folder = project(&[("bad.jar", "text".into()), ("broken/lib/modules", "text".into())]);
    for (flag, value, words) in [
        ("--jdk", ".", "`.` is not a JDK"),
        ("--jdk", "lost", "cannot read `lost`"),
        ("--jdk", "broken", "not a module image"),
        ("-cp", "lost.jar", "cannot read `lost.jar`"),
        ("-cp", "lost/*", "cannot read `lost`"),
        ("-cp", "@lost", "cannot read `lost`"),
        ("-cp", "bad.jar", "not a zip file"),
    ] {
        let message = folder.failure(&["Use.class", flag, value]);
        assert!(message.contains(words), "{message}");
    }
}
