//! Writes samples as `.jvmc` files, for the tests that run them on real JVMs.

use std::path::PathBuf;
use std::{env, fs};

use super::{Profile, Sample, WORLD, setting};
use crate::assemble;
use crate::bytecode::{Class, LineEntry, Version};
use crate::infer::{self, Rules};
use crate::limits::Limits;
use crate::machine::Outcome;
use crate::syntax::print;

/// With only the JVM's instructions, a line for each, and version 49, which needs no frames.
fn text(class: &Class) -> String {
    let program = WORLD.classes.iter().map(|class| (class.name, class)).collect();
    let mut class = assemble::lower(class, &program, Limits::default().budget()).unwrap();
    class.version = Some(Version { major: 49, minor: 0 });
    for code in class.methods.iter_mut().flat_map(|method| &mut method.code) {
        (0..).zip(&mut code.instructions).for_each(|(at, it)| it.offset = at);
        code.lines =
            (0..code.end() as u16).map(|at| LineEntry { offset: at, line: at + 1 }).collect();
    }
    print::class(&class)
}

/// The text with another name for the class `C`, so that many samples make one program.
fn renamed(text: &str, name: &str) -> String {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric();
    let words = text.as_bytes().chunk_by(|one, next| is_word(one) == is_word(next));
    let words = words.map(|word| if word == b"C" { name.as_bytes() } else { word });
    let text = String::from_utf8(words.flatten().copied().collect()).expect("only words changed");
    text.replace("LC;", &format!("L{name};"))
}

/// A bit for each choice of arguments with which the method ends.
fn ending_choices(sample: &Sample) -> u8 {
    let program = sample.program();
    let ends =
        |&choice: &u32| !matches!(sample.start(&program, choice).run(&mut ()), Outcome::OutOfFuel);
    (0..8).filter(ends).map(|choice| 1 << choice).sum()
}

#[test]
#[ignore = "`cargo test --test jvm` runs it, with a SAMPLE_FOLDER"]
fn write_samples() {
    let folder = PathBuf::from(env::var_os("SAMPLE_FOLDER").expect("SAMPLE_FOLDER is set"));
    let write = |name: &str, text| fs::write(folder.join(format!("{name}.jvmc")), text).unwrap();
    for class in WORLD.classes.iter().filter(|class| class.name != WORLD.host().name) {
        write(class.name.as_str(), text(class));
    }
    let first = u64::from(setting("SEED", 0)) << 32;
    for seed in first..first + u64::from(setting("SAMPLES", 1000)) {
        let sample = Sample::new(Profile::Jvm, seed);
        let (class, budget) = (&sample.class, Limits::default().budget());
        if infer::check(Rules::Polymorphic, class, sample.method(), &mut sample.oracle(), budget)
            .is_ok()
        {
            let (name, choices) = (format!("C{seed}"), ending_choices(&sample));
            write(
                &name,
                format!("// ends with choices {choices}\n{}", renamed(&text(class), &name)),
            );
        }
    }
}
