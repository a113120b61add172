//! Every command on every shape, at two sizes that are ten times apart:
//! `cargo bench --bench growth -- [SHAPE [COMMAND]]`, with a part of either name.
//!
//! It prints the ratio of the processor times, which a busy machine hardly changes, and fails if
//! one is above 12. `INFER` names another binary to measure.

mod programs;
#[path = "../shapes.rs"]
mod shapes;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};
use std::{env, fs};

use shapes::Shape;

const MOST: f64 = 12.0;

/// A ratio that is too high is measured again, up to this many times, and the best times count.
const ROUNDS: usize = 5;

/// A run that meets a limit may cost more than its share, but not more than this many seconds.
const TO_MEET_A_LIMIT: f64 = 2.0;

/// `{}` is the input, and `{out}` a path that does not exist yet.
const COMMANDS: &[&str] = &[
    "{}",
    "--format json {}",
    "--summary {}",
    "--general {}",
    "--system higuchi-ohori {}",
    "--system stata-abadi {}",
    "--system freund-mitchell {}",
    "--system qian {}",
    "--system retert-boyland {}",
    "--system jvm {}",
    "explain {}",
    "explain --format dot {}",
    "compare {}",
    "run {} --fuel 200000 --class C --method f -- 1",
    "run --check {} --fuel 200000 --class C --method f -- 1",
    "verify {}",
    "verify --format json {}",
    "verify --link {}",
    "analyze --tables {}",
];
const FOR_TEXT: &[&str] = &["asm {} -o {out}"];
const FOR_CLASS_FILES: &[&str] = &["upgrade --recompute {} -o {out}", "disasm {}"];

struct Cost {
    seconds: f64,
    meets_limit: bool,
}

fn main() -> ExitCode {
    let words: Vec<_> = env::args().skip(1).filter(|word| word != "--bench").collect();
    let is_wanted =
        |place, name: &str| words.get(place).is_none_or(|it: &String| name.contains(it));
    let all = shapes::LINEAR.iter().chain([&shapes::NESTED]).chain(programs::SHAPES);
    let (mut measured, mut failed) = (0, 0);
    for shape in all.filter(|(name, ..)| is_wanted(0, name)) {
        // The types of nested subroutines are themselves a hundred times as large.
        let most = if shape.0 == shapes::NESTED.0 { 10.0 * MOST } else { MOST };
        let scratch = tempfile::tempdir().expect("there is room for temporary files");
        for (form, inputs, more) in forms(shape, scratch.path()) {
            for command in COMMANDS.iter().chain(more).filter(|it| is_wanted(1, it)) {
                let name = command.split(" {").next().unwrap_or_default();
                let title = format!("{:<34}{form:<7}{name:<26}", shape.0);
                measured += 1;
                failed += usize::from(!holds(&title, command, &inputs, most));
            }
        }
    }
    println!("{failed} of {measured} ratios are too high");
    if failed == 0 && measured > 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

type Form = (&'static str, [PathBuf; 2], &'static [&'static str]);

/// The shape as folders of text, and of class files where `asm` can write it.
fn forms(&(_, program, size): &Shape, scratch: &Path) -> Vec<Form> {
    let texts = [size, 10 * size].map(|size| {
        let folder = scratch.join(size.to_string());
        fs::create_dir(&folder).expect("the folder is new");
        for (number, text) in program(size).split(programs::NEW_FILE).enumerate() {
            fs::write(folder.join(format!("{number}.jvmc")), text).expect("it can be written");
        }
        folder
    });
    let classes = texts.each_ref().map(|text| text.with_extension("classes"));
    let assemble = |(text, classes): (&PathBuf, &PathBuf)| {
        let mut command = infer("asm --max-depth 100000 {} -o {out}", text, classes);
        command.output().expect("it starts").status.success()
    };
    let is_assembled = texts.iter().zip(&classes).all(assemble);
    let mut forms = vec![("text", texts, FOR_TEXT)];
    forms.extend(is_assembled.then_some(("class", classes, FOR_CLASS_FILES)));
    forms
}

fn holds(title: &str, command: &str, inputs: &[PathBuf; 2], most: f64) -> bool {
    let (mut best, mut meets_limit, mut holds) = ([f64::MAX; 2], false, false);
    for _ in 0..ROUNDS {
        let [small, large] = inputs.each_ref().map(|input| measure(command, input));
        best = [best[0].min(small.seconds), best[1].min(large.seconds)];
        meets_limit = large.meets_limit;
        holds = best[1] <= most * best[0] || (meets_limit && best[1] <= TO_MEET_A_LIMIT);
        // Noise does not treble a ratio.
        if holds || best[1] > 3.0 * most * best[0] {
            break;
        }
    }
    let [small, large] = best.map(|seconds| seconds * 1e3);
    let limit = if meets_limit { "  limit" } else { "" };
    let verdict = if holds { "" } else { "  TOO HIGH" };
    println!("{title}{small:>8.1} ms{large:>9.1} ms{:>7.1}{limit}{verdict}", large / small);
    holds
}

/// With no environment there is no JDK, whose cost would flatter the ratio.
fn infer(words: &str, input: &Path, output: &Path) -> Command {
    let binary = env::var_os("INFER").unwrap_or(env!("CARGO_BIN_EXE_infer").into());
    let mut command = Command::new(binary);
    for word in words.split(' ') {
        match word {
            "{}" => command.arg(input).args(["--jobs", "1"]),
            "{out}" => command.arg(output),
            word => command.arg(word),
        };
    }
    command.env_clear().stdin(Stdio::null());
    command
}

fn measure(words: &str, input: &Path) -> Cost {
    let scratch = tempfile::tempdir().expect("there is room for temporary files");
    let log = scratch.path().join("log");
    let file = fs::File::create(&log).expect("it can be written");
    let mut command = infer(words, input, &scratch.path().join("out"));
    command.stdout(file.try_clone().expect("it is open")).stderr(file);
    let before = seconds_of_children();
    let status = command.status().expect("it starts");
    let seconds = seconds_of_children() - before;
    let log = fs::read_to_string(log).expect("it is text");
    // Status 2 is right for `analyze` on a malformed class, and otherwise means that nothing ran.
    let has_run = matches!(status.code(), Some(0 | 1)) || log.contains("could not be read");
    assert!(has_run, "{command:?}: {status}\n{}", log.lines().next().unwrap_or_default());
    Cost { seconds, meets_limit: log.contains("E041") || log.contains("--max-work") }
}

#[cfg(unix)]
fn seconds_of_children() -> f64 {
    use nix::sys::resource::{UsageWho, getrusage};
    use nix::sys::time::TimeValLike;
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN).expect("the system keeps count");
    (usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6
}

/// Wall time stands in where there is no `getrusage`.
#[cfg(not(unix))]
fn seconds_of_children() -> f64 {
    std::time::UNIX_EPOCH.elapsed().expect("the clock is set").as_secs_f64()
}
