//! `infer verify` gives HotSpot's verdict on randomly edited class files.
//!
//! `MUTANTS` sets their number, `SEED` picks others, and `JARS` is a path of more jars to edit.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{env, fs};

use fastrand::Rng;

use super::compare::{Opinions, assert_all, class_files, compare};
use super::mutator::{EDITS, version};
use crate::command::{finish, project_path};
use crate::jdk::tool;
use crate::tree::Tree;

fn setting(name: &str, default: u64) -> u64 {
    env::var(name).map_or(default, |text| text.parse().expect("a number"))
}

/// Fills `library` with the classes to edit, and reads them.
fn seeds(library: &Path) -> Vec<Tree> {
    let mut javac = tool("javac");
    javac.args(["-g", "-parameters", "-encoding", "UTF-8", "-d"]).arg(library);
    let compiled = finish(javac.arg(project_path("tests/jvm/verdicts/Seeds.java")));
    assert_eq!(compiled.status, 0, "{}", compiled.stderr);
    for jar in env::var_os("JARS").iter().flat_map(env::split_paths) {
        let jar = jar.canonicalize().unwrap();
        assert_eq!(finish(tool("jar").arg("xf").arg(jar).current_dir(library)).status, 0);
    }
    let files =
        class_files(library).into_iter().filter(|file| !file.ends_with("module-info.class"));
    files.map(|file| Tree::parse(&fs::read(file).unwrap())).collect()
}

/// Writes mutants named `PART-NUMBER.class`, and gives their folders. The inputs of one run see
/// each other, so those in a folder are all of one class.
fn write_mutants(seeds: &[Tree], root: &Path, count: u64, rng: &mut Rng) -> Vec<PathBuf> {
    let mut folders = BTreeSet::new();
    for (number, (part, edits)) in (0..count).zip(EDITS.iter().cycle()) {
        let (seed, mutant) = loop {
            let seed = rng.usize(..seeds.len());
            let mut mutant = seeds[seed].clone();
            // Each version has rules of its own, and the old ones another verifier.
            if rng.u8(..3) == 0 {
                version(&mut mutant, rng);
            }
            let before = mutant.bytes();
            if rng.choice(*edits).unwrap()(&mut mutant, rng).is_some() && mutant.bytes() != before {
                break (seed, mutant);
            }
        };
        let is_renamed = mutant.class_name() != seeds[seed].class_name();
        let folder =
            root.join(if is_renamed { format!("{seed}-{number}") } else { seed.to_string() });
        fs::create_dir_all(&folder).unwrap();
        fs::write(folder.join(format!("{part}-{number}.class")), mutant.bytes()).unwrap();
        folders.insert(folder);
    }
    folders.into_iter().collect()
}

/// Prints a row for each part of a class file. An edit that HotSpot always or never refuses would
/// prove nothing.
fn summarize(all: &[Opinions]) {
    println!("part, accepted, refused, undecided, same verdict, same headline");
    for (part, _) in EDITS {
        let is_of_part =
            |o: &&Opinions| o.file.file_name().unwrap().to_str().unwrap().starts_with(part);
        let count =
            |test: fn(&Opinions) -> bool| all.iter().filter(is_of_part).filter(|o| test(o)).count();
        let (accepted, refused) = (count(|o| o.hotspot == "ok"), count(Opinions::is_refused));
        let undecided = count(|o| !o.is_decided());
        let verdicts = count(|o| o.is_decided() && o.verdicts_agree());
        let headlines = count(|o| o.is_refused() && o.headlines_agree());
        println!("{part}, {accepted}, {refused}, {undecided}, {verdicts}, {headlines}");
        assert!(accepted > 0 && refused > 0, "edits to the {part} must go both ways");
    }
}

#[test]
fn mutants_get_hotspots_verdict() {
    // A failure names files, so they outlive the test.
    let root = Path::new(env!("CARGO_TARGET_TMPDIR")).join("mutants");
    fs::remove_dir_all(&root).ok();
    let library = root.join("library");
    let mut rng = Rng::with_seed(setting("SEED", 1));
    let folders = write_mutants(&seeds(&library), &root, setting("MUTANTS", 5000), &mut rng);
    let all = compare(&library, &folders);
    let other_headlines = all.iter().filter(|opinions| !opinions.headlines_agree());
    let lines: Vec<_> = other_headlines.map(|opinions| format!("{opinions:?}\n")).collect();
    fs::write(root.join("other-headlines.txt"), lines.concat()).unwrap();
    summarize(&all);
    assert_all(&all, Opinions::verdicts_agree);
}
