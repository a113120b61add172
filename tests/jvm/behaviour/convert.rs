//! Runs `upgrade`, `disasm` and `asm` on many classes at once, of which some are refused.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use rayon::prelude::*;
use serde_json::Value;
use walkdir::WalkDir;

use super::Subject;
use crate::command::{Finished, finish};
use crate::jdk::infer_with_jdk;

#[derive(Clone)]
pub struct Output {
    pub bytes: Vec<u8>,
    pub warnings: String,
}

/// By the names of the inputs. One that is refused is absent.
pub type Converted = HashMap<String, Output>;

/// A file's name without its ending, and its contents.
pub type Input<'a> = (&'a str, &'a [u8]);

const BATCH: usize = 2000;

/// The classes that are upgraded, and the errors of each other one.
pub fn upgrade<'a>(
    library: &Path,
    subjects: impl Iterator<Item = &'a Subject>,
) -> (Converted, HashMap<String, String>) {
    let inputs: Vec<Input> = subjects.map(|it| (&*it.name, &*it.bytes)).collect();
    let command = ["upgrade", "--recompute", "--keep-going", "--format", "json"];
    let (folder, done) = run(&command, library, &inputs, "class");
    let (mut outputs, mut refusals) = (Converted::new(), HashMap::new());
    for row in done.stdout.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
        let file = Path::new(row["source"].as_str().unwrap()).file_name().unwrap();
        if ["ok", "assumed"].contains(&row["verdict"].as_str().unwrap()) {
            let bytes = fs::read(folder.path().join("out").join(file)).unwrap();
            outputs.insert(stem(file), Output { bytes, warnings: row["warnings"].to_string() });
        } else {
            refusals.insert(stem(file), row["errors"].to_string());
        }
    }
    assert_eq!(outputs.len() + refusals.len(), inputs.len(), "{}", done.stderr);
    (outputs, refusals)
}

/// `disasm` and then `asm`, with the warnings of the first.
pub fn round_trip<'a>(library: &Path, subjects: impl Iterator<Item = &'a Subject>) -> Converted {
    let inputs: Vec<Input> = subjects.map(|it| (&*it.name, &*it.bytes)).collect();
    let each = inputs.par_chunks(BATCH).flat_map_iter(|inputs| {
        let mut texts = convert("disasm", library, inputs, "class");
        let inputs: Vec<Input> = texts.iter().map(|(name, it)| (&**name, &*it.bytes)).collect();
        assemble(library, &inputs).into_iter().map(move |(name, class)| {
            let warnings = texts.remove(&name).unwrap().warnings;
            (name, Output { warnings, ..class })
        })
    });
    each.collect()
}

pub fn assemble(library: &Path, texts: &[Input]) -> Converted {
    convert("asm", library, texts, "jvmc")
}

/// One error stops these commands from writing anything, so they are run again without its file.
fn convert(command: &str, library: &Path, inputs: &[Input], ending: &str) -> Converted {
    let again = |inputs: &[Input]| convert(command, library, inputs, ending);
    if inputs.is_empty() {
        return Converted::new();
    }
    let (folder, done) = run(&[command], library, inputs, ending);
    let mut messages = messages_by_file(&done.stderr);
    if done.status != 0 {
        let is_blamed = |name| messages.get(name).is_some_and(|it: &String| it.contains("error["));
        let rest: Vec<_> = inputs.iter().copied().filter(|&(name, _)| !is_blamed(name)).collect();
        return match inputs.len() {
            1 => Converted::new(),
            all if rest.len() < all => again(&rest),
            all => inputs.chunks(all.div_ceil(2)).flat_map(again).collect(),
        };
    }
    let written = WalkDir::new(folder.path().join("out")).into_iter().map(Result::unwrap);
    let written = written.filter(|entry| entry.file_type().is_file()).map(|entry| {
        let name = if let [(only, _)] = inputs { only.to_string() } else { stem(entry.path()) };
        (name, fs::read(entry.path()).unwrap())
    });
    let mut written: HashMap<_, _> = written.collect();
    let each = inputs.iter().flat_map(|&input @ (name, _)| match written.remove(name) {
        Some(bytes) => {
            let warnings = messages.remove(name).unwrap_or_default();
            Converted::from([(name.to_owned(), Output { bytes, warnings })])
        }
        // The class is not named like its file.
        None => again(&[input]),
    });
    each.collect()
}

/// Runs a command on `in`, in a new folder, and has it write to `out`.
fn run(
    command: &[&str],
    library: &Path,
    inputs: &[Input],
    ending: &str,
) -> (tempfile::TempDir, Finished) {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("in")).unwrap();
    for (name, bytes) in inputs {
        fs::write(folder.path().join(format!("in/{name}.{ending}")), bytes).unwrap();
    }
    let mut infer = infer_with_jdk(command);
    infer.args(["in", "-o", "out", "--classpath"]).arg(library).current_dir(folder.path());
    let done = finish(&mut infer);
    assert!(done.status <= 2, "{}", done.stderr);
    (folder, done)
}

/// The first lines of the errors and warnings, by the name of the input that each points to.
fn messages_by_file(stderr: &str) -> HashMap<String, String> {
    let (mut messages, mut heading) = (HashMap::<_, String>::new(), "");
    for line in stderr.lines() {
        if line.starts_with("error") || line.starts_with("warning") {
            heading = line;
        } else if let Some((_, file)) = line.split_once("--> in/") {
            let name = file.split('.').next().unwrap();
            messages.entry(name.to_owned()).or_default().push_str(heading);
        }
    }
    messages
}

fn stem(path: impl AsRef<Path>) -> String {
    path.as_ref().file_stem().unwrap().to_string_lossy().into_owned()
}
