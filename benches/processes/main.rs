//! Whole processes, side by side: `cargo bench --bench processes -- JARS...`.
//!
//! It needs a JDK, GNU `time`, and ASM's jars, named by `ASM` or else where Debian puts them.

mod measure;

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use measure::{Cost, processes};

/// With this argument the benchmark is itself the process that only inflates.
const FLOOR: &str = "--floor";

/// HotSpot grows its table of symbols too late, and would spend a third of a large run searching it.
const ROOMY_JVM: [&str; 3] =
    ["-Xmx8g", "-XX:+UnlockExperimentalVMOptions", "-XX:SymbolTableSize=2097152"];

fn main() {
    let inputs: Vec<PathBuf> =
        env::args().skip(1).filter(|word| !word.starts_with("--")).map(PathBuf::from).collect();
    if env::args().any(|word| word == FLOOR) {
        jvmc::bench::inflate(&inputs);
        return;
    }
    let scratch = tempfile::tempdir().expect("there is room for temporary files");
    let peers = Peers::compile(scratch.path());
    start_up(scratch.path(), &peers);
    if inputs.is_empty() {
        println!("\nName some jars, or a folder of them, to compare with HotSpot and ASM.");
    } else {
        corpus(&inputs, &peers);
    }
}

fn infer(words: &[&str], inputs: &[PathBuf]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_infer"));
    command.args(words).args(inputs);
    command
}

fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

struct Peers {
    class_path: std::ffi::OsString,
}

impl Peers {
    fn compile(scratch: &Path) -> Self {
        let asm = env::var_os("ASM").unwrap_or("/usr/share/java/asm-all.jar".into());
        let source = project("benches/processes/Peers.java");
        prepare(Command::new("javac").arg("-cp").arg(&asm).arg("-d").arg(scratch).arg(source));
        let parts = env::split_paths(&asm).chain([scratch.to_owned()]);
        Self { class_path: env::join_paths(parts).expect("the paths have no separator") }
    }

    fn command(&self, flags: &[&str], peer: &str, inputs: &[PathBuf]) -> Command {
        let mut command = Command::new("java");
        command.args(flags).arg("-cp").arg(&self.class_path).args(["Peers", peer]).args(inputs);
        command
    }
}

fn corpus(inputs: &[PathBuf], peers: &Peers) {
    let (classes, bytes) = jvmc::bench::inflate(inputs);
    println!("\n{classes} classes, {} MB inflated", bytes / 1_000_000);
    let mut floor = Command::new(env::current_exe().expect("the benchmark has a path"));
    floor.arg(FLOOR).args(inputs);
    let [floor, summary, verify, link, summary_alone, verify_alone] = processes(
        5,
        [
            floor,
            infer(&["--summary"], inputs),
            infer(&["verify"], inputs),
            infer(&["verify", "--link"], inputs),
            infer(&["--summary", "--jobs", "1"], inputs),
            infer(&["verify", "--jobs", "1"], inputs),
        ],
    );
    let [asm, hotspot] =
        processes(3, ["asm", "hotspot"].map(|peer| peers.command(&ROOMY_JVM, peer, inputs)));
    println!("{:<20}{:>9}{:>9}{:>9}", "", "seconds", "MB", "x floor");
    let names =
        ["the floor", "infer --summary", "infer verify", "infer verify --link", "ASM", "HotSpot"];
    for (name, cost) in names.into_iter().zip([floor, summary, verify, link, asm, hotspot]) {
        let Cost { seconds, megabytes } = cost;
        println!("{name:<20}{seconds:>9.2}{megabytes:>9.0}{:>9.2}", seconds / floor.seconds);
    }
    ratio("ASM / infer --summary", asm, summary);
    ratio("HotSpot / infer verify", hotspot, verify);
    ratio("infer --summary, one thread / all", summary_alone, summary);
    ratio("infer verify, one thread / all", verify_alone, verify);
}

fn ratio(title: &str, slow: Cost, fast: Cost) {
    let (slow, fast) = (slow.seconds, fast.seconds);
    println!("{title:<44}{:>10.3} ms /{:>9.3} ms ={:>7.1}", slow * 1e3, fast * 1e3, slow / fast);
}

fn start_up(scratch: &Path, peers: &Peers) {
    println!("\nStart-up");
    let figure = [project("examples/figure13.jvmc")];
    let [typing, version] = processes(200, [infer(&[], &figure), infer(&["--version"], &[])]);
    ratio("infer on Figure 13 / infer --version", typing, version);
    let class = [scratch.join("Peers.class")];
    let [jvm, verify] =
        processes(20, [peers.command(&[], "hotspot", &class), infer(&["verify"], &class)]);
    ratio("a JVM linking one class / infer verify", jvm, verify);
}

fn prepare(command: &mut Command) {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
}
