//! `infer verify` gives HotSpot's verdict on randomly edited class files.
//!
//! `MUTANTS` sets their number for each JDK, `SEED` picks others, and `JARS` is a path of more jars to edit.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{env, fs};

use fastrand::Rng;

use super::compare::{Opinions, assert_all, class_files, compare};
use super::mutator::{EDITS, Edit, version};
use crate::command::{finish, project_path};
use crate::jdk::{Jdk, tool};
use crate::tree::Tree;
use crate::{hotspot, odd};

fn setting(name: &str, default: u64) -> u64 {
    env::var(name).map_or(default, |text| text.parse().expect("a number"))
}

/// Fills `library` with the classes to edit, and reads them.
fn seeds(jdk: &Jdk, library: &Path) -> Vec<Tree> {
    fs::create_dir_all(library).unwrap();
    let mut javac = jdk.tool("javac");
    javac.args(["-g", "-parameters", "-encoding", "UTF-8", "-d"]).arg(library);
    javac.arg(project_path("tests/jvm/verdicts/Seeds.java"));
    javac.args((jdk.release >= 17).then(|| project_path("tests/jvm/verdicts/Shapes.java")));
    let compiled = finish(&mut javac);
    assert_eq!(compiled.status, 0, "{}", compiled.stderr);
    for jar in env::var_os("JARS").iter().flat_map(env::split_paths) {
        let jar = jar.canonicalize().unwrap();
        assert_eq!(finish(tool("jar").arg("xf").arg(jar).current_dir(library)).status, 0);
    }
    let files =
        class_files(library).into_iter().filter(|file| !file.ends_with("module-info.class"));
    files.map(|file| Tree::parse(&fs::read(file).unwrap())).collect()
}

/// `None` if the edit that is picked changes nothing.
fn mutate(seed: &Tree, edits: &[Edit], rng: &mut Rng) -> Option<Tree> {
    let mut mutant = seed.clone();
    // Each version has rules of its own, and the old ones another verifier.
    if rng.u8(..3) == 0 {
        version(&mut mutant, rng);
    }
    let before = mutant.bytes();
    rng.choice(edits)?(&mut mutant, rng)?;
    (mutant.bytes() != before).then_some(mutant)
}

/// Writes mutants named `PART-NUMBER.class`, and gives their folders. The inputs of one run see
/// each other, so those in a folder are all of one class.
fn write_mutants(seeds: &[Tree], root: &Path, count: u64, rng: &mut Rng) -> Vec<PathBuf> {
    let mut folders = BTreeSet::new();
    for (number, (part, edits)) in (0..count).zip(EDITS.iter().cycle()) {
        let (seed, mutant) = loop {
            let seed = rng.usize(..seeds.len());
            if let Some(mutant) = mutate(&seeds[seed], edits, rng) {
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
fn mutants_get_the_verdict_of_each_jvm() {
    let all: Vec<_> = Jdk::all().iter().flat_map(judge_mutants).collect();
    assert_all(&all, Opinions::verdicts_agree);
}

/// These start from odd classes that the JVM accepts. Those have names of their own, so one folder
/// holds all.
#[test]
fn mutants_of_odd_classes_get_the_verdict_of_each_jvm() {
    let (mut classes, mut all) = (odd::all(), Vec::new());
    let count = setting("MUTANTS", 2000) as usize;
    for jdk in Jdk::all() {
        let (root, mut rng) = start("odd-mutants", &jdk);
        let (library, folder) = (root.join("library"), root.join("classes"));
        odd::write_library(&library);
        fs::create_dir(&folder).unwrap();
        rng.shuffle(&mut classes);
        let bytes: Vec<_> = classes.iter().take(3 * count).map(|class| &class.bytes).collect();
        let judged = classes.iter().zip(hotspot::verdicts(&jdk, &library, &bytes));
        for (class, _) in judged.filter(|(_, verdict)| verdict == "ok").take(count) {
            let (part, mutant) = loop {
                let (part, edits) = rng.choice(EDITS).unwrap();
                let mutant = mutate(&class.tree, edits, &mut rng);
                if let Some(mutant) = mutant.filter(|it| it.class_name() == class.tree.class_name())
                {
                    break (part, mutant);
                }
            };
            fs::write(folder.join(format!("{part}-{}.class", class.name)), mutant.bytes()).unwrap();
        }
        let opinions = compare(&jdk, &library, &[folder]);
        let refused = opinions.iter().filter(|it| it.is_refused()).count();
        println!(
            "Java {}: {} mutants of odd classes, {refused} refused",
            jdk.release,
            opinions.len()
        );
        assert!(0 < refused && refused < opinions.len());
        all.extend(opinions);
    }
    assert_all(&all, Opinions::verdicts_agree);
}

/// An empty folder, and the random numbers for one JDK. A failure names files, so they outlive the
/// test.
fn start(name: &str, jdk: &Jdk) -> (PathBuf, Rng) {
    let root = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}/java-{}", jdk.release));
    fs::remove_dir_all(&root).ok();
    (root, Rng::with_seed(setting("SEED", 1) << 16 | u64::from(jdk.release)))
}

fn judge_mutants(jdk: &Jdk) -> Vec<Opinions> {
    let (root, mut rng) = start("mutants", jdk);
    let library = root.join("library");
    let folders = write_mutants(&seeds(jdk, &library), &root, setting("MUTANTS", 2000), &mut rng);
    let all = compare(jdk, &library, &folders);
    let other_headlines = all.iter().filter(|opinions| !opinions.headlines_agree());
    let lines: Vec<_> = other_headlines.map(|opinions| format!("{opinions:?}\n")).collect();
    fs::write(root.join("other-headlines.txt"), lines.concat()).unwrap();
    println!("Java {}", jdk.release);
    summarize(&all);
    all
}
