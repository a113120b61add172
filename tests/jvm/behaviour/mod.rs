//! What `upgrade`, `disasm` and `asm` write behaves on four JVMs as its original does, or they warn.

mod convert;
mod generated;
mod odd_classes;
mod versions;

use std::path::Path;

use rayon::prelude::*;

use self::convert::Converted;
use crate::hotspot;
use crate::jdk::Jdk;

const REFUSED: &str = "refused";

/// A class file to be converted.
struct Subject {
    /// Unique, and the name of its file.
    name: String,
    /// What a failure says of it.
    about: String,
    bytes: Vec<u8>,
    /// A bit for each choice of arguments that its methods are called with.
    choices: u8,
}

/// What each JVM makes of one class file.
type Behaviour = [String; 4];

/// Each class file is run with the choices of its subject.
fn observe<'a>(
    library: &Path,
    classes: impl Iterator<Item = (&'a Subject, &'a Vec<u8>)>,
) -> Vec<Behaviour> {
    let inputs: Vec<_> = classes.map(|(it, bytes)| [&[it.choices], &bytes[..]].concat()).collect();
    let by_jvm: Vec<_> =
        Jdk::all().par_iter().map(|jdk| hotspot::behaviours(jdk, library, &inputs)).collect();
    (0..inputs.len()).map(|at| [0, 1, 2, 3].map(|jvm| by_jvm[jvm][at].clone())).collect()
}

/// Fails unless `is_allowed` holds wherever a JVM tells an output from its original. It gets what
/// the JVM saw before and after, and the warnings. Gives how many outputs were compared.
fn assert_same(
    library: &Path,
    originals: &[(Subject, Behaviour)],
    outputs: &Converted,
    is_allowed: impl Fn(&str, &str, &str) -> bool,
) -> usize {
    let pairs = originals.iter().filter_map(|(it, old)| Some((it, old, outputs.get(&it.name)?)));
    let pairs: Vec<_> = pairs.filter(|(subject, _, new)| subject.bytes != new.bytes).collect();
    let observed = observe(library, pairs.iter().map(|(subject, _, new)| (*subject, &new.bytes)));
    let mut faults = Vec::new();
    for ((subject, before, output), after) in pairs.iter().zip(&observed) {
        let mut by_jvm = Jdk::all().into_iter().zip(before.iter().zip(after));
        let fault =
            by_jvm.find(|(_, (old, new))| old != new && !is_allowed(old, new, &output.warnings));
        faults.extend(fault.map(|(Jdk { release, .. }, (old, new))| {
            let Subject { name, about, .. } = subject;
            format!("{name} on Java {release}: {about}\n  before: {old}\n  after:  {new}\n")
        }));
    }
    let shown = faults[..faults.len().min(3000)].concat();
    assert!(faults.is_empty(), "{} of {} differ:\n{shown}", faults.len(), pairs.len());
    pairs.len()
}

/// A class that no JVM took may be mended. One that loaded still does, whatever the warnings.
fn upgrade_may(before: &str, after: &str, warnings: &str) -> bool {
    before == REFUSED || after != REFUSED && warnings.contains("E090")
}

/// A round trip neither mends nor breaks a class in silence.
fn round_trip_may(before: &str, after: &str, warnings: &str) -> bool {
    match (before, after) {
        (REFUSED, _) => warnings.contains("E091"),
        _ => after != REFUSED && (warnings.contains("leaves out") || warnings.contains("E014")),
    }
}

fn with_behaviour(library: &Path, subjects: Vec<Subject>) -> Vec<(Subject, Behaviour)> {
    let behaviours = observe(library, subjects.iter().map(|subject| (subject, &subject.bytes)));
    subjects.into_iter().zip(behaviours).collect()
}
