//! The methods of `src/generator`. `SAMPLES` and `SEED` choose others.

use std::fs;
use std::process::Command;

use super::*;
use crate::command::{finish, project_path};

/// The generator exists only in the library's own tests, so one of those writes the samples.
fn generate(folder: &Path) -> Vec<(String, String)> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["test", "--lib", "--", "--ignored", "--exact", "generator::export::write_samples"]);
    let done = finish(cargo.env("SAMPLE_FOLDER", folder).current_dir(project_path("")));
    assert_eq!(done.status, 0, "{}{}", done.stdout, done.stderr);
    let files = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let read = |file: std::path::PathBuf| {
        (file.file_stem().unwrap().to_str().unwrap().to_owned(), fs::read_to_string(&file).unwrap())
    };
    files.map(read).collect()
}

/// The samples, with the classes that they use in `library`.
fn subjects(library: &Path) -> Vec<Subject> {
    let folder = tempfile::tempdir().unwrap();
    let texts = generate(folder.path());
    let inputs: Vec<_> = texts.iter().map(|(name, text)| (&**name, text.as_bytes())).collect();
    let mut classes = convert::assemble(library, &inputs);
    let mut subjects = Vec::new();
    for (name, text) in texts {
        let bytes = classes.remove(&name).expect(&text).bytes;
        match text.lines().next().and_then(|line| line.strip_prefix("// ends with choices ")) {
            Some(choices) => subjects.push(Subject {
                name,
                bytes,
                choices: choices.parse().unwrap(),
                about: text,
            }),
            None => fs::write(library.join(name + ".class"), bytes).unwrap(),
        }
    }
    subjects
}

#[test]
fn generated_methods_behave_as_before() {
    let library = tempfile::tempdir().unwrap();
    let library = library.path();
    let mut originals = with_behaviour(library, subjects(library));
    // Java 8 runs some methods wrongly if a parameter's local holds another kind at a `jsr`.
    let runs = |seen: &str| seen.split_once(" runs: ").map(|(_, runs)| runs.to_owned());
    originals.retain(|(it, seen)| !it.about.contains("jsr") || runs(&seen[0]) == runs(&seen[1]));
    let all = || originals.iter().map(|(subject, _)| subject);

    let (outputs, refusals) = convert::upgrade(library, all());
    // These classes are safe, so each that is written must load, whether its original did or not.
    let is_mended = |before: &str, after: &str, _: &str| before == REFUSED && after != REFUSED;
    let compared = assert_same(library, &originals, &outputs, is_mended);
    let upgraded: Vec<_> =
        all().filter_map(|it| Some((it, &outputs.get(&it.name)?.bytes))).collect();
    for ((subject, _), seen) in upgraded.iter().zip(observe(library, upgraded.iter().copied())) {
        assert!(!seen.contains(&REFUSED.to_owned()), "{seen:?} {}", subject.about);
    }
    let loaded: Vec<_> = originals.iter().filter(|(_, seen)| seen[1] != REFUSED).collect();
    let refused = loaded.iter().filter(|(it, _)| refusals.contains_key(&it.name)).count();
    println!("{compared} are upgraded; of {} that Java 17 loads, {refused} are not", loaded.len());
    assert!(loaded.len() > originals.len() / 3 && refused < loaded.len() / 25);

    let mut outputs = convert::round_trip(library, all());
    assert_eq!(outputs.len(), originals.len());
    outputs.retain(|_, output| output.warnings.is_empty());
    assert_same(library, &originals, &outputs, |_, _, _| false);
}
