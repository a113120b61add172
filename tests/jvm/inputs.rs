//! What the readers accept, held against a JVM and the files that a JDK's own tools write.

#[path = "../suite/inputs/class_bytes.rs"]
mod class_bytes;
#[path = "../suite/inputs/samples.rs"]
mod samples;

use std::fs;
use std::path::Path;

use crate::command::{finish, infer};
use crate::jdk;

/// Prints whether each class file can be loaded, linked and initialised as `A`.
const LINK: &str = r#"
import java.nio.file.*;

public class Link extends ClassLoader {
    public static void main(String[] files) throws Exception {
        for (String file : files) {
            byte[] bytes = Files.readAllBytes(Path.of(file));
            Link loader = new Link();
            try {
                loader.defineClass("A", bytes, 0, bytes.length);
                Class.forName("A", true, loader);
                System.out.println("sound");
            } catch (LinkageError refusal) {
                System.out.println(refusal.toString().lines().findFirst().get());
            }
        }
    }
}"#;

#[test]
fn the_jvm_refuses_the_samples_that_the_reader_refuses_and_no_others() {
    let folder = tempfile::tempdir().unwrap();
    jdk::javac(folder.path(), "Link", LINK);
    let samples: Vec<_> =
        samples::instructions().into_iter().chain(samples::structures()).collect();
    let mut link = jdk::tool("java");
    link.current_dir(&folder).args(["-cp", ".", "Link"]);
    for (number, sample) in samples.iter().enumerate() {
        fs::write(folder.path().join(number.to_string()), &sample.bytes).unwrap();
        link.arg(number.to_string());
    }
    let answers = finish(&mut link).stdout;
    assert_eq!(answers.lines().count(), samples.len());
    for (number, (sample, answer)) in samples.iter().zip(answers.lines()).enumerate() {
        assert_eq!(
            answer == "sound",
            sample.refusal.is_empty(),
            "{number}, `{}`: {answer}",
            sample.refusal
        );
    }
}

/// Makes a runtime with `java.base` and `java.logging`, which has a `lib/modules` and no jmods.
fn jlink(home: &Path, compression: &str) {
    let mut jlink = jdk::tool("jlink");
    jlink.args(["--add-modules", "java.logging", "--compress", compression, "--output"]).arg(home);
    assert_eq!(finish(&mut jlink).status, 0);
}

#[test]
fn classes_are_found_in_images_and_in_jmods() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    let source = "class Use { java.security.Permission up(java.util.logging.LoggingPermission it) { return it; } }";
    jdk::javac(folder.path(), "Use", source);
    let verdict_with = |home: &Path| {
        let run = finish(infer(["--format", "json", "--jdk"]).arg(home).arg(path("Use.class")));
        serde_json::from_str::<serde_json::Value>(&run.stdout).unwrap()["verdict"].take()
    };
    assert_eq!(verdict_with(&jdk::home()), "ok");

    fs::create_dir_all(path("old/jmods")).unwrap();
    for (module, verdict) in [("java.base.jmod", "assumed"), ("java.logging.jmod", "ok")] {
        fs::copy(jdk::home().join("jmods").join(module), path("old/jmods").join(module)).unwrap();
        assert_eq!(verdict_with(&path("old")), verdict);
    }

    jlink(&path("shared"), "1");
    let run = finish(infer(["verify", "--jdk"]).arg(path("shared")).arg(path("Use.class")));
    assert!(run.status == 2 && run.stderr.contains("compressed, but not by"), "{run:?}");

    jlink(&path("zipped"), "2");
    assert_eq!(verdict_with(&path("zipped")), "ok");
    let mut select = infer(["--summary", "--format", "json", "--class", "java.util.logging.Level"]);
    let row = finish(select.arg(path("zipped/lib/modules"))).stdout;
    assert!(row.contains("modules!/java.logging/java/util/logging/Level.class"), "{row}");
}
