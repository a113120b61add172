//! `infer verify --link` on jars: which class is meant, and where it came from.

use super::class_bytes::{STATIC, words};
use super::zip_bytes::{deflated, jmod, zip};
use super::*;

const PUBLIC: u16 = 0x0001;

/// A class whose method `run` calls these static methods of `owner`.
fn caller(name: &str, owner: &str, methods: &[&str]) -> Vec<u8> {
    let mut class = Class::empty(name);
    let (owner, mut code) = (class.class(owner), Vec::new());
    for method in methods {
        code.push(0xB8);
        code.extend(words(&[class.reference(10, owner, method, "()V")]));
    }
    code.push(0xB1);
    class.method("run", "()V", &code);
    class.bytes()
}

fn library(name: &str, methods: &[&str]) -> Vec<u8> {
    let mut class = Class::empty(name);
    for method in methods {
        let code = class.code(&[0xB1], &[], &[]);
        class.member(PUBLIC | STATIC, method, "()V", &[code]);
    }
    class.bytes()
}

fn jar(name: &str, class: Vec<u8>) -> Vec<u8> {
    zip(&[deflated(format!("{name}.class"), class)])
}

fn conflict() -> Folder {
    Folder::with(&[
        ("a.jar", jar("A", caller("A", "Log", &["old", "new"]))),
        ("b.jar", jar("B", caller("B", "Log", &["new"]))),
        ("log-1.jar", jar("Log", library("Log", &["old"]))),
        ("log-2.jar", jar("Log", library("Log", &["old", "new"]))),
    ])
}

/// A module's descriptor. Of its two packages it exports only `open`.
fn module(is_incubating: bool) -> Vec<u8> {
    let mut class = Class::empty("module-info");
    let [name, open, closed] = [(19, "m"), (20, "open"), (20, "closed")].map(|(tag, name)| {
        let name = class.utf8(name);
        class.constant(tag, &words(&[name]))
    });
    class.attributes = vec![
        class.attribute("Module", &words(&[name, 0, 0, 0, 1, open, 0, 0, 0, 0, 0])),
        class.attribute("ModulePackages", &words(&[2, open, closed])),
        class.attribute("ModuleResolution", &words(&[is_incubating.into()])),
    ];
    class.bytes()
}

/// Makes `jdk` a JDK of one module.
fn install_jdk(folder: &Folder, release: u16, is_incubating: bool) {
    let mut object = Class::empty("java/lang/Object");
    object.superclass = 0;
    let entries = [
        deflated("classes/module-info.class", module(is_incubating)),
        deflated("classes/java/lang/Object.class", object.bytes()),
        deflated("classes/open/A.class", library("open/A", &["m"])),
        deflated("classes/closed/A.class", library("closed/A", &["m"])),
    ];
    folder.write("jdk/jmods/java.base.jmod", &jmod(&entries));
    folder.write("jdk/release", format!("JAVA_VERSION=\"{release}\"\n").as_bytes());
}

fn link(folder: &Folder, arguments: &[&str]) -> Finished {
    finish(folder.infer(&["verify", "--link"]).args(arguments))
}

/// `CODE ABOUT` for each error.
fn faults(folder: &Folder, arguments: &[&str]) -> Vec<String> {
    let rows = rows(folder.infer(&["verify", "--link", "--format", "json"]).args(arguments));
    let errors = rows.iter().flat_map(|row| row["errors"].as_array().unwrap());
    errors.map(|it| format!("{} {}", text(&it["code"]), text(&it["about"]))).collect()
}

#[test]
fn a_conflict_is_one_error_that_names_the_jars() {
    let Finished { status, stderr, .. } =
        link(&conflict(), &["a.jar", "b.jar", "-cp", "log-1.jar", "-cp", "log-2.jar"]);
    assert_eq!((status, stderr.matches("error[").count()), (1, 1), "{stderr}");
    for note in [
        "`Log` comes from `log-1.jar`",
        "`log-2.jar` has a version of `Log` that would link, but `log-1.jar` hides it",
        "2 errors in all, in `A` and `B`",
        "those classes are in `a.jar` and `b.jar`",
    ] {
        assert!(stderr.contains(note), "{stderr}");
    }
}

#[test]
fn the_first_class_of_a_name_is_linked_against() {
    let folder = conflict();
    assert_eq!(link(&folder, &["a.jar", "-cp", "log-2.jar", "-cp", "log-1.jar"]).status, 0);
    assert_eq!(link(&folder, &["a.jar", "log-1.jar", "-cp", "log-2.jar"]).status, 1);
    let Finished { status, stderr, .. } = link(&folder, &["a.jar", "log-2.jar", "log-1.jar"]);
    assert!(status == 0 && stderr.contains("`log-2.jar` hides classes of `log-1.jar`"), "{stderr}");
}

#[test]
fn a_copy_and_a_jar_in_a_jmod_hide_nothing() {
    let folder = conflict();
    let shipped = deflated("lib/log.jar", jar("Log", library("Log", &[])));
    let own = deflated("classes/Log.class", library("Log", &["old", "new"]));
    folder.write("m.jmod", &jmod(&[shipped, own]));
    let Finished { status, stderr, .. } = link(&folder, &["a.jar", "m.jmod", "log-2.jar"]);
    assert_eq!((status, &*stderr), (0, ""));
}

#[test]
fn a_member_that_was_inherited_is_traced_to_the_jar_of_the_superclass() {
    let folder = conflict();
    let mut base = Class::empty("Base");
    base.method("new", "(I)V", &[0xB1]);
    folder.write("base.jar", &jar("Base", base.bytes()));
    folder.write("log.jar", &jar("Log", extending("Log", "Base")));
    let said = link(&folder, &["b.jar", "log.jar", "-cp", "base.jar"]).stderr;
    assert!(said.contains("there is `Base.new(int): void`"), "{said}");
    assert!(said.contains("its superclass `Base` comes from `base.jar`"), "{said}");
}

#[test]
fn a_baseline_tells_the_members_of_one_method_apart() {
    let folder = conflict();
    let status = |flag| link(&folder, &["a.jar", "-cp", "log-1.jar", flag, "known"]).status;
    assert_eq!([status("--write-baseline"), status("--baseline")], [0, 0]);
    assert_eq!(
        fs::read_to_string(folder.path("known")).unwrap().trim_end(),
        r#"{"class":"A","method":"run()V","code":"E111","about":"Log.new()V"}"#
    );
    let unlinked = finish(&mut folder.infer(&["verify", "a.jar", "--baseline", "known"]));
    assert!(unlinked.status == 0 && !unlinked.stderr.contains("can go"), "{}", unlinked.stderr);
    folder.write("log-1.jar", &jar("Log", library("Log", &[])));
    assert_eq!(status("--baseline"), 1);
}

#[test]
fn the_jdk_offers_what_its_modules_export() {
    let folder = Folder::with(&[
        ("app/Closed.class", caller("Closed", "closed/A", &["m"])),
        ("app/Open.class", caller("Open", "open/A", &["m"])),
    ]);
    let under = |release, is_incubating| {
        install_jdk(&folder, release, is_incubating);
        faults(&folder, &["app", "--jdk", "jdk"])
    };
    assert_eq!(under(17, false), ["E115 closed/A"]);
    assert_eq!(under(11, false), [""; 0]);
    assert_eq!(under(17, true), ["E110 closed/A", "E110 open/A"]);
}

#[test]
fn the_release_of_the_jdk_chooses_among_versions() {
    let mut late = Class::empty("Late");
    late.major = 61;
    let versions = [
        deflated("META-INF/MANIFEST.MF", "Multi-Release: true\n"),
        deflated("META-INF/versions/17/Log.class", library("Log", &["new"])),
        deflated("Log.class", library("Log", &[])),
    ];
    let folder = conflict();
    folder.write("log.jar", &zip(&versions));
    folder.write("Late.class", &late.bytes());
    for (release, expected) in [(11, &["E111 Log.new()V", "E118 Late"][..]), (17, &[])] {
        install_jdk(&folder, release, false);
        for library in [&["log.jar"][..], &["-cp", "log.jar"]] {
            let arguments = [&["b.jar", "Late.class", "--jdk", "jdk"], library].concat();
            assert_eq!(faults(&folder, &arguments), expected, "{release} {library:?}");
        }
    }
}

#[test]
fn a_cycle_on_the_class_path_cannot_be_loaded() {
    let folder = conflict();
    folder.write("lib/Log.class", &extending("Log", "Base"));
    folder.write("lib/Base.class", &extending("Base", "Log"));
    folder.write("Heir.class", &extending("Heir", "Log"));
    assert_eq!(faults(&folder, &["b.jar", "-cp", "lib"]), ["E118 Log"]);
    assert!(faults(&folder, &["Heir.class", "-cp", "lib"]).contains(&"E118 Log".to_owned()));
}
