//! How `infer verify` learns the release of Java from a real JDK.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::command::{finish, infer};
use crate::jdk::{Jdk, tool};
use crate::odd::Draft;
use crate::odd::flags::{PUBLIC, STATIC};

/// The codes of the errors and then of the warnings, for each class.
fn codes(flags: &[&str], home: &Path, input: &Path) -> String {
    let run =
        finish(infer(["verify", "--format", "json", "--jdk"]).arg(home).args(flags).arg(input));
    assert!(run.status <= 1, "{}", run.stderr);
    let rows = run.stdout.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let lists = rows.flat_map(|mut row| [row["errors"].take(), row["warnings"].take()]);
    let all = lists.flat_map(|list| list.as_array().cloned().unwrap_or_default());
    all.map(|it| it["code"].as_str().unwrap().to_owned()).collect::<Vec<_>>().join(" ")
}

fn with_main(name: &str, major: u16, code: &str) -> Draft {
    let mut class = Draft::new(name, major);
    class.method(PUBLIC | STATIC, "main", "([Ljava/lang/String;)V", &format!("{code} return"));
    class
}

#[cfg(unix)]
#[test]
fn a_jdk_without_a_release_file_is_known_by_its_object() {
    for jdk in Jdk::all() {
        let [home, classes] = [(); 2].map(|()| tempfile::tempdir().unwrap());
        let part = if jdk.release == 8 { "jre" } else { "lib" };
        std::os::unix::fs::symlink(jdk.home.join(part), home.path().join(part)).unwrap();
        for (major, plain, linked) in
            [(jdk.release + 44, "", ""), (jdk.release + 45, "E015", "E118")]
        {
            with_main("Main", major, "").save(classes.path());
            let run = finish(jdk.tool("java").arg("-cp").arg(classes.path()).arg("Main"));
            assert_eq!(run.stderr.contains("UnsupportedClassVersionError"), !linked.is_empty());
            let said = |flags| codes(flags, home.path(), classes.path()).replace("E013", "");
            assert_eq!([said(&[]).trim(), said(&["--link"]).trim()], [plain, linked], "{jdk:?}");
        }
    }
}

#[test]
fn a_preview_class_loads_only_on_its_own_release() {
    let folder = tempfile::tempdir().unwrap();
    let mut class = with_main("Main", 61, "");
    class.tree.minor = u16::MAX;
    class.save(folder.path());
    for (release, status, linked) in [(17, 0, "E015"), (21, 1, "E118")] {
        let jdk = Jdk::of(release);
        let mut java = jdk.tool("java");
        java.args(["--enable-preview", "-cp"]).arg(folder.path()).arg("Main");
        assert_eq!(finish(&mut java).status, status);
        assert_eq!(codes(&[], &jdk.home, folder.path()), "E015");
        assert_eq!(codes(&["--link"], &jdk.home, folder.path()), linked);
    }
}

#[test]
fn each_release_links_its_own_part_of_a_multi_release_jar() {
    let folder = tempfile::tempdir().unwrap();
    let (classes, jar) = (folder.path().join("classes"), folder.path().join("app.jar"));
    with_main("Main", 52, "").save(&classes);
    with_main("Main", 65, "new #Class:Missing").save(&classes.join("META-INF/versions/21"));
    let manifest = folder.path().join("manifest");
    fs::write(&manifest, "Multi-Release: true\n").unwrap();
    let packed =
        finish(tool("jar").arg("cfm").args([&jar, &manifest]).arg("-C").arg(classes).arg("."));
    assert_eq!(packed.status, 0, "{}", packed.stderr);
    for jdk in Jdk::all() {
        let run = finish(jdk.tool("java").arg("-cp").arg(&jar).arg("Main"));
        assert_eq!(run.stderr.contains("Missing"), jdk.release >= 21, "{}", run.stderr);
        assert_eq!(codes(&["--link"], &jdk.home, &jar), if run.status == 0 { "" } else { "E110" });
        assert_eq!(codes(&["--release", &jdk.release.to_string()], &jdk.home, &jar), "");
    }
}
