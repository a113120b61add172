//! Every flag and every pair of flags, on everything that has them, and every version.

use super::{Catalog, Draft, Holder};

pub const PUBLIC: u16 = 0x1;
pub const PRIVATE: u16 = 0x2;
pub const PROTECTED: u16 = 0x4;
pub const STATIC: u16 = 0x8;
pub const FINAL: u16 = 0x10;
pub const SUPER: u16 = 0x20;
pub const NATIVE: u16 = 0x100;
pub const INTERFACE: u16 = 0x200;
pub const ABSTRACT: u16 = 0x400;

pub const MODULE: u16 = 0x8000;

/// The versions on both sides of each change to the rules for flags.
const VERSIONS: &[u16] = &[48, 49, 50, 51, 52, 53, 60, 61];

/// No flag, each flag, and each two.
fn combinations() -> impl Iterator<Item = u16> {
    (0..=u16::MAX).filter(|flags| flags.count_ones() <= 2)
}

pub(super) fn add(catalog: &mut Catalog) {
    for flipped in combinations() {
        classes(catalog, flipped);
        members(catalog, flipped);
    }
    versions(catalog);
}

fn classes(catalog: &mut Catalog, flipped: u16) {
    for flags in [flipped, (INTERFACE | ABSTRACT) ^ flipped] {
        catalog.add(&format!("class flags {flags:#x}"), VERSIONS, |class| class.flags(flags));
        let row = format!("1 #Class:THIS$A #Class:THIS #Utf8:A {flags}");
        catalog.add(&format!("inner class flags {flags:#x}"), VERSIONS, |class| {
            class.attribute(Holder::Class, "InnerClasses", &row)
        });
    }
}

fn members(catalog: &mut Catalog, flipped: u16) {
    catalog.add(&format!("field flags {flipped:#x}"), &[48, 52], |it| it.field(flipped, "x", "I"));
    let flags = (PUBLIC | STATIC | FINAL) ^ flipped;
    catalog.add(&format!("field flags {flags:#x} in an interface"), &[48, 49, 61], |class| {
        class.interface().field(flags, "x", "I")
    });
    for name in ["m", "<init>", "<clinit>"] {
        catalog.add(&format!("flags {flipped:#x} on {name}"), VERSIONS, |class| {
            method(class.flags(PUBLIC | ABSTRACT), flipped, name)
        });
    }
    for flags in [PUBLIC ^ flipped, (PUBLIC | ABSTRACT) ^ flipped] {
        catalog.add(&format!("method flags {flags:#x} in an interface"), VERSIONS, |class| {
            method(class.interface(), flags, "m")
        });
    }
    if flipped.count_ones() <= 1 {
        for (flags, name) in [(PUBLIC, "<init>"), (STATIC, "<clinit>"), (0, "<clinit>")] {
            let flags = flags ^ flipped;
            catalog.add(
                &format!("flags {flags:#x} on {name} of an interface"),
                VERSIONS,
                |class| method(class.interface(), flags, name),
            );
        }
        for (name, code) in ["m", "<clinit>"].into_iter().flat_map(|it| [(it, ""), (it, "return")])
        {
            let flags = STATIC ^ flipped;
            catalog.add(&format!("flags {flags:#x} on {name} with `{code}`"), &[50, 52], |class| {
                class.method(flags, name, "()V", code)
            });
        }
    }
}

/// A method that has code if its flags ask for it.
fn method<'a>(class: &'a mut Draft, flags: u16, name: &str) -> &'a mut Draft {
    let has_code = flags & (ABSTRACT | NATIVE) == 0 || name == "<clinit>";
    class.method(flags, name, "()V", if has_code { "aconst_null athrow" } else { "" })
}

fn versions(catalog: &mut Catalog) {
    let majors: Vec<_> = (44..=71).chain([0, 255, 32768, 65535]).collect();
    for minor in [0, 1, 2, 3, 4, 65534, 65535] {
        for code in ["", "return"] {
            catalog.add(&format!("minor version {minor} with `{code}`"), &majors, |class| {
                class.tree.minor = minor;
                class.method(if code.is_empty() { NATIVE } else { 0 }, "m", "()V", code)
            });
        }
        catalog.add(&format!("minor version {minor} with narrow limits"), &[45, 46], |class| {
            class.tree.minor = minor;
            class.method(0, "m", "()V", "").attribute(Holder::Method, "Code", "1b 1b 1 return 0 0")
        });
    }
}
