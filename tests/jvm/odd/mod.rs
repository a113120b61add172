//! Classes that are odd by construction, as mutants of a compiler's output never are.
//!
//! Each family crosses a few lists, such as every attribute in every place at every version. Many
//! of the classes are illegal, and only a JVM can say which. Nothing here comes from `infer`.

mod attributes;
mod code;
mod constants;
mod constructors;
mod draft;
pub mod flags;
mod frames;
mod hierarchy;
mod instructions;
mod names;

use std::fs;
use std::path::Path;

pub use draft::{Draft, Holder};

use crate::tree::Tree;

/// The versions on both sides of most changes to the format, and the newest.
const VERSIONS: &[u16] = &[45, 48, 49, 50, 51, 52, 53, 55, 61, 65, 69];

/// A version for each verifier and for the fallback between them, and the newest.
const VERIFIERS: &[u16] = &[49, 50, 52, 69];

pub struct Odd {
    /// Unique, such as `Flags12`. The class has this name too, unless its name is what is odd.
    pub name: String,
    /// What is odd about it.
    pub about: String,
    pub bytes: Vec<u8>,
    pub tree: Tree,
}

/// Every odd class. Each refers only to itself, to the JDK and to the [`write_library`] classes.
pub fn all() -> Vec<Odd> {
    type Family = fn(&mut Catalog);
    let families: [(_, Family); 8] = [
        ("Attributes", attributes::add),
        ("Constants", constants::add),
        ("Constructors", constructors::add),
        ("Flags", flags::add),
        ("Frames", frames::add),
        ("Hierarchy", hierarchy::add),
        ("Instructions", instructions::add),
        ("Names", names::add),
    ];
    let classes_of = |(family, add): (_, Family)| {
        let mut catalog = Catalog { family, classes: Vec::new() };
        add(&mut catalog);
        catalog.classes
    };
    families.into_iter().flat_map(classes_of).collect()
}

/// Writes the ordinary classes that the odd ones extend and use.
pub fn write_library(folder: &Path) {
    hierarchy::library().iter().for_each(|class| class.save(folder));
}

impl Odd {
    /// Writes the class to `NAME.class` in `folder`.
    pub fn save(&self, folder: &Path) {
        fs::write(folder.join(format!("{}.class", self.name)), &self.bytes).unwrap();
    }
}

/// The classes of one family.
struct Catalog {
    family: &'static str,
    classes: Vec<Odd>,
}

impl Catalog {
    /// Adds a class for each version. `shape` gets it as an empty public class.
    fn add(&mut self, about: &str, versions: &[u16], shape: impl Fn(&mut Draft) -> &mut Draft) {
        for &major in versions {
            let name = format!("{}{}", self.family, self.classes.len());
            let mut draft = Draft::new(&name, major);
            let (bytes, about) =
                (shape(&mut draft).bytes(), format!("{about}, at version {major}"));
            self.classes.push(Odd { name, about, bytes, tree: draft.tree });
        }
    }

    /// Adds a class with a static method whose only parameter is an `int`.
    fn add_code(&mut self, versions: &[u16], code: &str) {
        self.add(code, versions, |class| class.method(flags::STATIC, "f", "(I)V", code));
    }
}
