//! What the commands that write do to files: modes, links, folders, and being stopped.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use walkdir::WalkDir;

use crate::command::{finish, infer};

/// A scratch folder with the class `in/p/Old.class`, which an upgrade changes.
struct Scratch(tempfile::TempDir);

impl Scratch {
    fn new() -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        scratch.sh("mkdir tmp; echo 'class p.Old { .version 49 }' > old.jvmc");
        scratch.infer("asm old.jvmc -o in");
        scratch
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn sh(&self, script: &str) {
        let done = finish(Command::new("sh").args(["-ec", script]).current_dir(&self.0));
        assert_eq!(done.status, 0, "{script}: {}", done.stderr);
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = infer(arguments.split(' '));
        command.current_dir(&self.0).env("TMPDIR", self.path("tmp"));
        command
    }

    fn infer(&self, arguments: &str) {
        let done = finish(&mut self.command(arguments));
        assert_eq!(done.status, 0, "{arguments}: {}", done.stderr);
    }

    /// Each name below `folder`, with its mode or the target of its link.
    fn listing(&self, folder: &str) -> Vec<String> {
        let describe = |path: &Path| match path.read_link() {
            Ok(target) => Some(format!("-> {}", target.display())),
            Err(_) => Some(format!("{:o}", path.metadata().ok()?.mode() & 0o7777)),
        };
        let root = self.path(folder);
        let entries = WalkDir::new(&root).min_depth(1).sort_by_file_name().into_iter().flatten();
        let line = |path: &Path| {
            Some(format!("{} {}", path.strip_prefix(&root).ok()?.display(), describe(path)?))
        };
        entries.filter_map(|entry| line(entry.path())).collect()
    }

    fn version(&self, class: &str) -> u8 {
        fs::read(self.path(class)).unwrap()[7]
    }

    fn mode(&self, name: &str) -> u32 {
        self.path(name).metadata().unwrap().mode() & 0o7777
    }

    /// Starts `asm` over the classes in `in`. Nobody reads its warnings, so it stops in the middle,
    /// with some files staged. `prefix` is for the shell that starts it.
    fn stalled_assembly(&self, prefix: &str) -> Child {
        let class = |n| format!("class p.T{n} {{ .version 52 int f() {{ return }} }}\n");
        fs::write(self.path("many.jvmc"), String::from_iter((0..1000).map(class))).unwrap();
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("{prefix} exec \"$0\" asm many.jvmc -o in")]);
        shell.arg(env!("CARGO_BIN_EXE_infer")).current_dir(&self.0).env("TMPDIR", self.path("tmp"));
        let mut child = shell.stderr(Stdio::piped()).spawn().unwrap();
        while !self.listing("tmp").iter().any(|line| line.contains("T1.class")) {
            assert_eq!(child.try_wait().unwrap(), None, "it ended before it staged a file");
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        child
    }
}

const FURNITURE: &str = "cd in; mkdir -m 700 closed; mkdir -m 750 empty; chmod 640 p/Old.class
    echo x > private; chmod 600 private; echo x > closed/start; chmod 755 closed/start
    touch -t 200101010000 closed/start; ln closed/start ../hard
    ln -s p a; ln -s p/Old.class Alias.class; ln -s nowhere dangling; ln -s .. p/loop";

#[test]
fn a_copy_of_a_folder_keeps_modes_links_and_empty_folders() {
    let scratch = Scratch::new();
    scratch.sh(FURNITURE);
    scratch.infer("upgrade in -o deep/out");
    assert_eq!(scratch.listing("deep/out"), scratch.listing("in"));
    assert_eq!(["deep/out/p/Old.class", "in/p/Old.class"].map(|it| scratch.version(it)), [52, 49]);
    let time = |name| scratch.path(name).metadata().unwrap().mtime();
    assert_eq!(time("deep/out/closed/start"), time("hard"));
    scratch.infer("upgrade in -o deep/out");
    assert_eq!(scratch.listing("deep/out"), scratch.listing("in"));
    assert_eq!(scratch.listing("tmp"), [""; 0]);
}

#[test]
fn a_link_out_of_the_folder_is_followed_and_its_target_left_alone() {
    let scratch = Scratch::new();
    scratch.sh("mv in/p/Old.class .; ln -s ../../Old.class in/p/Old.class");
    for output in ["out", "in"] {
        scratch.infer(&format!("upgrade in -o {output}"));
        let versions =
            [&format!("{output}/p/Old.class"), "Old.class"].map(|it| scratch.version(it));
        assert_eq!(versions, [52, 49]);
    }
}

#[test]
fn in_place_only_what_changes_is_touched() {
    let scratch = Scratch::new();
    scratch.sh(FURNITURE);
    let inode = |name| scratch.path(name).metadata().unwrap().ino();
    let before = scratch.listing("in");
    scratch.infer("upgrade in -o in");
    assert_eq!((scratch.listing("in"), inode("in/closed/start")), (before, inode("hard")));
    assert_eq!(scratch.version("in/Alias.class"), 52);
    let upgraded = inode("in/p/Old.class");
    scratch.sh("ln in/p/Old.class pinned");
    scratch.infer("upgrade in -o in");
    scratch.infer("upgrade in/p/Old.class -o in/Alias.class");
    assert_eq!(inode("in/p/Old.class"), upgraded);
}

#[test]
fn one_file_is_as_private_and_as_executable_as_before() {
    let scratch = Scratch::new();
    for (input, earlier, expected) in
        [("755", "", 0o755), ("600", "644", 0o600), ("644", "600", 0o600)]
    {
        scratch.sh(&format!("rm -f New.class; chmod {input} in/p/Old.class"));
        if !earlier.is_empty() {
            scratch.sh(&format!("touch New.class; chmod {earlier} New.class"));
        }
        scratch.infer("upgrade in/p/Old.class -o New.class");
        assert_eq!(scratch.mode("New.class"), expected);
    }
    for (command, file) in [
        ("asm old.jvmc -o", "C.class"),
        ("disasm in -o", "c.jvmc"),
        ("verify in --write-baseline", "known"),
    ] {
        scratch.sh(&format!("ln -s real-{file} {file}"));
        scratch.infer(&format!("{command} {file}"));
        scratch.sh(&format!("chmod 640 real-{file}"));
        scratch.infer(&format!("{command} {file}"));
        assert!(scratch.path(file).is_symlink() && scratch.mode(file) == 0o640, "{command}");
    }
}

#[test]
fn a_run_that_is_stopped_leaves_nothing_among_the_classes() {
    for (name, number) in [("TERM", 15), ("KILL", 9)] {
        let scratch = Scratch::new();
        scratch.sh("touch in/p/T0.class; chmod 600 in/p/T0.class");
        let before = scratch.listing("in");
        let mut child = scratch.stalled_assembly("");
        let staged = scratch.listing("tmp");
        assert!(staged[0].ends_with(" 700"), "{staged:?}");
        assert!(staged.iter().any(|line| line.ends_with("/T0.class 600")), "{staged:?}");
        scratch.sh(&format!("kill -{name} {}", child.id()));
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert_eq!(scratch.listing("in"), before);
        assert_eq!(scratch.listing("tmp").is_empty(), name != "KILL");
    }
}

#[test]
fn a_signal_that_was_to_be_ignored_stays_ignored() {
    let scratch = Scratch::new();
    let child = scratch.stalled_assembly("trap '' HUP;");
    scratch.sh(&format!("kill -HUP {}", child.id()));
    assert!(child.wait_with_output().unwrap().status.success());
    assert_eq!(scratch.listing("in").len(), 1002);
}
