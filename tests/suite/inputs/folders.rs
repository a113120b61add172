//! Folders, links, standard input, and paths that are wrong.

use std::fs::File;

use super::zip_bytes::{deflated, jmod, zip};
use super::{Folder, empty, rows, verdicts};

fn jar() -> Vec<u8> {
    zip(&[deflated("A.class", empty("A"))])
}

#[test]
fn a_folder_is_read_at_any_depth_in_the_order_of_names() {
    let folder = Folder::with(&[
        ("in/z.class", empty("Z")),
        ("in/b/deep/c.jar", jar()),
        ("in/b/notes.txt", empty("N")),
        ("in/a.jvmc", "class T { }".into()),
        ("in/folder.class/._A.class", vec![0, 5, 0x16, 7]),
        ("first.class", empty("Z")),
    ]);
    let expected =
        ["first.class ok", "in/a.jvmc ok", "in/b/deep/c.jar!/A.class ok", "in/z.class ok"];
    assert_eq!(folder.verdicts(&["first.class", "in"]), expected);
}

#[cfg(unix)]
#[test]
fn links_are_followed_but_no_folder_is_entered_twice() {
    let folder = Folder::with(&[("in/a/A.class", empty("A")), ("out/B.class", empty("B"))]);
    let link = |path, target| std::os::unix::fs::symlink(target, folder.path(path)).unwrap();
    link("in/a/loop", "..");
    link("in/again", "a");
    link("in/dangling", "nowhere");
    link("in/itself", "itself");
    link("in/out", "../out");
    assert_eq!(folder.verdicts(&["in"]), ["in/a/A.class ok", "in/out/B.class ok"]);
    link("in/Lost.class", "nowhere");
    assert!(folder.failure(&["in"]).contains("cannot read `in/Lost.class`"));
}

#[test]
fn standard_input_and_other_names_are_told_by_their_contents() {
    let module = jmod(&[deflated("classes/A.class", empty("A"))]);
    let launcher = [b"#!/bin/sh\n".to_vec(), jar()].concat();
    for (bytes, entry) in [
        (empty("A"), ""),
        (jar(), "!/A.class"),
        (launcher, "!/A.class"),
        (module, "!/classes/A.class"),
    ] {
        let folder = Folder::with(&[("input", bytes)]);
        assert_eq!(folder.verdicts(&["input"]), [format!("input{entry} ok")]);
        let piped = rows(folder.command(&["-"]).stdin(File::open(folder.path("input")).unwrap()));
        assert_eq!(verdicts(&piped), [format!("-{entry} ok")]);
    }
}

#[test]
fn standard_input_is_otherwise_text() {
    let folder = Folder::with(&[("input", "class T { }".into())]);
    let piped = rows(folder.command(&["-", "-"]).stdin(File::open(folder.path("input")).unwrap()));
    assert_eq!(verdicts(&piped), ["- ok"]);
}

#[test]
fn a_wrong_path_is_a_failure_with_its_reason() {
    let folder = Folder::with(&[
        ("A.class", empty("A")),
        ("in/A.java", "class A {}".into()),
        ("none.jar", zip(&[])),
    ]);
    assert!(folder.failure(&["A.class", "lost.jar"]).contains("cannot read `lost.jar`"));
    assert!(folder.failure(&["in/A.java"]).contains("`in/A.java` is not a"));
    assert!(folder.failure(&["in", "none.jar"]).contains("no class"));
}

#[cfg(target_os = "linux")]
#[test]
fn there_may_be_more_archives_than_open_files() {
    let folder = Folder::with(&[]);
    (0..200).for_each(|number| folder.write(format!("{number}.jar"), &jar()));
    let rows = rows(&mut folder.command_under("-n 64", &["-j2", "."]));
    assert_eq!(rows.iter().filter(|row| row["verdict"] == "ok").count(), 200);
}
