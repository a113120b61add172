//! The JDK's `lib/modules`.

use flate2::{Compression, read::ZlibEncoder};

use super::class_bytes::Class;
use super::zip_bytes::{jmod, stored};
use super::{Folder, assert_says, empty, extending, verdicts};

const MULTIPLIER: u32 = 0x0100_0193;

fn slot(name: &str, seed: u32, slots: usize) -> usize {
    let hash =
        name.bytes().fold(seed, |hash, byte| hash.wrapping_mul(MULTIPLIER) ^ u32::from(byte));
    (hash & 0x7FFF_FFFF) as usize % slots
}

/// An image of resources, each with its module and path. It lists the package `p` as being in the
/// first module.
fn image(resources: &[(&str, &str, Vec<u8>)], word: fn(u32) -> [u8; 4], zipped: bool) -> Vec<u8> {
    let package = ("packages", "p", [word(0), word(1)].concat());
    let (mut locations, mut strings, mut data) = (vec![0], vec![0], Vec::new());
    let mut starts = Vec::new();
    for (module, path, bytes) in resources.iter().chain([&package]) {
        starts.push((format!("/{module}/{path}"), locations.len() as u32));
        let mut attribute = |kind: u8, value: usize| {
            locations.extend([kind << 3 | 1].into_iter().chain((value as u16).to_be_bytes()));
        };
        let (parent, file) = path.rsplit_once('/').unwrap_or(("", path));
        let (base, extension) = file.split_once('.').unwrap_or((file, ""));
        for (kind, text) in (1..).zip([module, parent, base, extension]) {
            attribute(kind, strings.len());
            strings.extend(text.bytes().chain([0]));
        }
        let start = data.len();
        if zipped {
            data.extend([0; 29]);
            std::io::copy(&mut ZlibEncoder::new(&bytes[..], Compression::fast()), &mut data)
                .unwrap();
            attribute(6, data.len() - start);
        } else {
            data.extend(bytes);
        }
        attribute(5, start);
        attribute(7, bytes.len());
        locations.push(0);
    }
    // Every name is sent on with one seed, under which no two collide.
    let slots = starts.len();
    let is_perfect = |&seed: &u32| {
        (0..slots).all(|it| starts.iter().any(|(name, _)| slot(name, seed, slots) == it))
    };
    let seed = (1..10_000).find(is_perfect).unwrap();
    starts.sort_by_key(|(name, _)| slot(name, seed, slots));
    let [count, locations_len, strings_len] =
        [slots, locations.len(), strings.len()].map(|it| it as u32);
    let header = [0xCAFE_DADA, 1 << 16, 0, count, count, locations_len, strings_len];
    let words = header.into_iter().chain(vec![seed; slots]).chain(starts.iter().map(|it| it.1));
    [words.flat_map(word).collect(), locations, strings, data].concat()
}

fn resources() -> [(&'static str, &'static str, Vec<u8>); 4] {
    let mut object = Class::empty("java/lang/Object");
    object.superclass = 0;
    [
        ("m", "p/B.class", extending("p/B", "p/A")),
        ("m", "p/A.class", empty("p/A")),
        ("m", "p/notes.txt", "passed over".into()),
        ("java.base", "java/lang/Object.class", object.bytes()),
    ]
}

#[test]
fn an_image_is_an_input_and_a_jdk_in_either_byte_order_zipped_or_not() {
    let mut class = Class::empty("Use");
    class.method("up", "(Lp/B;)Lp/A;", &[0x2A, 0xB0]);
    for word in [u32::to_le_bytes, u32::to_be_bytes] {
        for zipped in [false, true] {
            let folder = Folder::with(&[
                ("lib/modules", image(&resources(), word, zipped)),
                ("Use.class", class.bytes()),
            ]);
            let entries = ["m/p/B", "m/p/A", "java.base/java/lang/Object"];
            assert_eq!(
                folder.verdicts(&["lib/modules"]),
                entries.map(|it| format!("lib/modules!/{it}.class ok"))
            );
            assert_eq!(folder.verdicts(&["Use.class", "--jdk", "."]), ["Use.class ok"]);
        }
    }
}

#[test]
fn a_folder_gives_the_modules_of_a_jdk_once() {
    let modules = image(&resources(), u32::to_le_bytes, false);
    let folder =
        Folder::with(&[("jdk/lib/modules", modules), ("other/lib/modules", "text".into())]);
    assert_eq!(folder.rows(&["."]).len(), 3);
    folder.write("jdk/jmods/java.base.jmod", &jmod(&[stored("classes/A.class", empty("A"))]));
    assert_eq!(folder.verdicts(&["."]), ["./jdk/jmods/java.base.jmod!/classes/A.class ok"]);
}

#[test]
fn a_truncated_image_is_malformed() {
    let whole = image(&resources(), u32::to_le_bytes, false);
    let folder = Folder::with(&[
        ("index", whole[..40].to_vec()),
        ("data", whole[..whole.len() - 20].to_vec()),
    ]);
    assert_eq!(folder.verdicts(&["index"]), ["index malformed"]);
    let rows = folder.rows(&["data"]);
    assert_eq!(verdicts(&rows[..2]), ["data!/m/p/B.class ok", "data!/m/p/A.class ok"]);
    assert_says(&rows[2], "past the end");
}

#[test]
fn a_jdk_that_is_named_must_be_readable() {
    let whole = image(&resources(), u32::to_le_bytes, false);
    let folder = Folder::with(&[
        ("A.class", empty("A")),
        ("cut/lib/modules", whole[..whole.len() - 20].to_vec()),
        ("bad/jmods/java.base.jmod", jmod(&[stored("classes/java/lang/Object.class", "text")])),
        ("old/lib/rt.jar", b"PK\x03\x04".to_vec()),
    ]);
    for (home, words) in [("cut", "cut short"), ("bad", "java.lang.Object"), ("old", "rt.jar")] {
        let said = folder.failure(&["A.class", "--jdk", home]);
        assert!(said.contains(words), "{said}");
    }
}
