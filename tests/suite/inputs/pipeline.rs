//! Many classes at once: their order, the single pass, and what happens to the output.

use super::zip_bytes::{deflated, zip};
use super::*;

/// More classes than a batch holds. Each `UseN` needs `Sub` to be a `Super`, which come last, and
/// every seventh needs the opposite.
fn large_jar() -> Folder {
    let user = |number: usize| {
        let mut class = Class::empty(&format!("Use{number}"));
        let descriptor = if number % 7 == 3 { "(LSuper;)LSub;" } else { "(LSub;)LSuper;" };
        class.method("cast", descriptor, &[0x2A, 0xB0]);
        deflated(format!("Use{number}.class"), class.bytes())
    };
    let parents =
        [deflated("Sub.class", extending("Sub", "Super")), deflated("Super.class", empty("Super"))];
    Folder::with(&[("a.jar", zip(&(0..1100).map(user).chain(parents).collect::<Vec<_>>()))])
}

#[test]
fn the_order_is_that_of_the_input_on_any_number_of_threads() {
    let folder = large_jar();
    let verdict = |number| if number % 7 == 3 { "rejected" } else { "ok" };
    let users = (0..1100).map(|number| format!("a.jar!/Use{number}.class {}", verdict(number)));
    let parents = ["a.jar!/Sub.class ok", "a.jar!/Super.class ok"].map(str::to_owned);
    let expected: Vec<_> = users.chain(parents).collect();
    for jobs in ["1", "5"] {
        assert_eq!(folder.verdicts(&["a.jar", "--jobs", jobs]), expected);
    }
}

#[test]
fn a_closed_pipe_leaves_the_status_true() {
    let folder = large_jar();
    for (class, status) in [("Use*", 1), ("Use0", 0)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let finished = finish(folder.infer(&["a.jar", "--class", class]).stdout(writer));
        assert_eq!(finished.status, status, "{}", finished.stderr);
        assert!(!finished.stderr.contains("pipe"), "{}", finished.stderr);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_status_2() {
    let full = fs::OpenOptions::new().write(true).open("/dev/full").unwrap();
    let finished = finish(infer(["examples/figure13.jvmc"]).stdout(full));
    assert_eq!(finished.status, 2);
    assert!(finished.stderr.contains("cannot write the output"), "{}", finished.stderr);
}

/// `--class '*'` selects everything, but reads the headers first.
#[test]
fn one_pass_and_two_give_the_same_rows() {
    let mut open = Class::empty("Open");
    open.method("up", "(LLost;)LSuper;", &[0x2A, 0xB0]);
    let folder = Folder::with(&[
        ("0.class", upcast("Early")),
        ("1.class", extending("Sub", "Super")),
        ("2.class", upcast("Sub")),
        ("3.class", upcast("Late")),
        ("4.class", empty("Super")),
        ("5.class", open.bytes()),
        ("6.class", extending("P", "Q")),
        ("7.class", extending("Q", "P")),
        ("8.class", extending("R", "P")),
        ("9.class", b"\xCA\xFE\xBA\xBE".to_vec()),
    ]);
    let expected = "ok ok rejected ok ok assumed rejected rejected rejected malformed";
    for system in ["polymorphic", "jvm"] {
        let once = folder.rows(&[".", "--system", system]);
        let found: Vec<_> = once.iter().map(|row| text(&row["verdict"])).collect();
        assert_eq!(found.join(" "), expected, "{system}");
        assert_eq!(once, folder.rows(&[".", "--system", system, "--class", "*"]), "{system}");
    }
}

#[test]
fn an_error_in_the_longest_method_shows_a_few_lines() {
    let mut class = Class::empty("Long");
    class.method("m", "()I", &[&[0x01][..], &[0x00; 65_533], &[0xAC]].concat());
    let folder = Folder::with(&[("Long.class", class.bytes())]);
    let error = finish(&mut folder.infer(&["Long.class"])).stderr;
    for line in ["Long.m(): int", "L0: aconst_null", "...", "L65533: nop", "L65534: ireturn"] {
        assert!(error.contains(line), "no `{line}` in\n{error}");
    }
    assert!(error.contains("--> Long.class\n |\n | Long.m"), "{error}");
    assert!(error.lines().count() < 20, "{error}");
}

#[test]
fn a_warning_is_printed_once() {
    let newer = |name| {
        let mut class = Class::empty(name);
        class.major = 200;
        class.bytes()
    };
    let folder = Folder::with(&[("A.class", newer("A")), ("B.class", newer("B"))]);
    let Finished { status, stderr, .. } = finish(&mut folder.infer(&["--summary", "."]));
    assert_eq!((status, stderr.matches("warning[E013]").count()), (0, 1), "{stderr}");
    assert!(stderr.contains("1 repeat of a warning"), "{stderr}");
    assert_eq!(finish(&mut folder.infer(&["--summary", "--quiet", "."])).stderr, "");
}

#[test]
fn colour_is_only_for_those_who_ask() {
    let is_coloured = |when: &str, variables: &[&str]| {
        let mut command = infer(["examples/figure13.jvmc", "--color", when]);
        finish(command.envs(variables.iter().map(|name| (name, "1")))).stdout.contains('\x1b')
    };
    assert!(!is_coloured("auto", &[]));
    assert!(is_coloured("auto", &["CLICOLOR_FORCE"]));
    assert!(!is_coloured("auto", &["CLICOLOR_FORCE", "NO_COLOR"]));
    assert!(!is_coloured("never", &["CLICOLOR_FORCE"]));
    assert!(is_coloured("always", &["NO_COLOR"]));
}
