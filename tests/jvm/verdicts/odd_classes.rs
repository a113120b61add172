//! The verdicts of four JVMs on the classes that are odd by construction.

use std::fs;
use std::path::Path;

use rayon::prelude::*;

use crate::jdk::Jdk;
use crate::{hotspot, odd};

#[test]
fn each_jvm_accepts_many_odd_classes_and_refuses_many() {
    let root = Path::new(env!("CARGO_TARGET_TMPDIR")).join("odd");
    fs::remove_dir_all(&root).ok();
    let (library, folder) = (root.join("library"), root.join("classes"));
    odd::write_library(&library);
    fs::create_dir(&folder).unwrap();
    let classes = odd::all();
    classes.iter().for_each(|class| class.save(&folder));
    let bytes: Vec<_> = classes.iter().map(|class| &class.bytes).collect();
    Jdk::all().par_iter().for_each(|jdk| {
        let verdicts = hotspot::verdicts(jdk, &library, &bytes);
        let rows = classes.iter().zip(&verdicts);
        let rows = rows.map(|(class, it)| format!("{}\t{}\t{it}\n", class.name, class.about));
        fs::write(root.join(format!("{}.txt", jdk.release)), rows.collect::<String>()).unwrap();
        let accepted = verdicts.iter().filter(|&verdict| verdict == "ok").count();
        assert!((classes.len() / 5..classes.len() * 4 / 5).contains(&accepted), "{accepted}");
    });
}
