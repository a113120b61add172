//! `infer verify` gives each JVM's verdict on the classes that are odd by construction.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use super::compare::{Opinions, compare};
use crate::jdk::Jdk;
use crate::odd::{self, Odd};

#[test]
fn odd_classes_get_the_verdict_of_each_jvm() {
    // A failure names files, so they outlive the test.
    let root = Path::new(env!("CARGO_TARGET_TMPDIR")).join("odd");
    fs::remove_dir_all(&root).ok();
    let (library, folder) = (root.join("library"), root.join("classes"));
    odd::write_library(&library);
    fs::create_dir(&folder).unwrap();
    let classes: HashMap<_, _> = odd::all().into_iter().map(|it| (it.name.clone(), it)).collect();
    classes.values().for_each(|class| class.save(&folder));
    let mut differences = Vec::new();
    for jdk in Jdk::all() {
        let all = compare(&jdk, &library, std::slice::from_ref(&folder));
        assert_eq!(all.len(), classes.len());
        summarize(&jdk, &all);
        let differing = all.iter().filter(|opinions| !opinions.verdicts_agree());
        differences.extend(differing.map(|opinions| describe(&jdk, opinions, &classes)));
    }
    fs::write(root.join("differences.txt"), differences.concat()).unwrap();
    let first = differences[..differences.len().min(30)].concat();
    assert!(differences.is_empty(), "{} verdicts differ:\n{first}", differences.len());
}

/// A JVM that accepted or refused nearly all would prove little.
fn summarize(jdk: &Jdk, all: &[Opinions]) {
    let count = |test: fn(&Opinions) -> bool| all.iter().filter(|it| test(it)).count();
    let (accepted, refused) = (count(|it| it.hotspot == "ok"), count(Opinions::is_refused));
    let undecided = all.len() - accepted - refused;
    println!("Java {}: {accepted} accepted, {refused} refused, {undecided} undecided", jdk.release);
    assert!(accepted.min(refused) > all.len() / 4 && undecided < all.len() / 100);
}

fn describe(jdk: &Jdk, opinions: &Opinions, classes: &HashMap<String, Odd>) -> String {
    let Odd { name, about, .. } = &classes[opinions.file.file_stem().unwrap().to_str().unwrap()];
    let Opinions { hotspot, verdict, quoted, .. } = opinions;
    format!("Java {}\t{name}\t{about}\t{hotspot}\t{verdict} {quoted:?}\n", jdk.release)
}
