//! Every kind of constant: unused, as the operand of each instruction, and inside each other kind.

use super::{Catalog, Holder};

/// A sound constant of each kind.
pub const EACH_KIND: &[&str] = &[
    "Utf8:A",
    "Int",
    "Float",
    "Long",
    "Double",
    "Class:p/Base",
    "Class:[[I",
    "String:A",
    "Field:p/Base:x:I",
    "Method:p/Base:m:()V",
    "InterfaceMethod:p/Face:m:()V",
    "NameAndType:m:()V",
    "NameAndType:x:I",
    "Handle:6:Method:p/Base:m:()V",
    "MethodType:()V",
    "Dynamic:x:I",
    "Dynamic:x:J",
    "CallSite:m:()V",
    "Module:m",
    "Package:p",
];

/// Code that uses the constant `{}`.
const USES: &[&str] = &[
    "ldc %{}",
    "ldc_w #{}",
    "ldc2_w #{}",
    "getstatic #{}",
    "iconst_0 putstatic #{}",
    "aconst_null getfield #{}",
    "aconst_null iconst_0 putfield #{}",
    "aconst_null invokevirtual #{}",
    "aconst_null invokespecial #{}",
    "invokestatic #{}",
    "aconst_null invokeinterface #{} 1b 0b",
    "invokedynamic #{} 0",
    "new #{}",
    "iconst_0 anewarray #{}",
    "aconst_null checkcast #{}",
    "aconst_null instanceof #{}",
    "iconst_0 multianewarray #{} 1b",
];

/// The versions on both sides of each new kind of constant, or new use of one.
const VERSIONS: &[u16] = &[48, 49, 50, 51, 52, 53, 54, 55];

pub(super) fn add(catalog: &mut Catalog) {
    for constant in EACH_KIND {
        catalog.add(&format!("unused {constant}"), VERSIONS, |class| class.unused(constant));
        for usage in USES.iter().map(|usage| usage.replace("{}", constant)) {
            catalog.add_code(&[48, 49, 50, 51, 52, 55], &format!("{usage} return"));
            catalog.add_code(&[49], &format!("return {usage} return"));
        }
        let handler =
            format!("catch =start =H =H #{constant} | frame H same ; java/lang/Throwable");
        catalog.add_code(&[49, 52, 55], &format!("return H: athrow | {handler}"));
        references(catalog, constant);
    }
    for usage in USES {
        for index in ["0", "-1"] {
            let usage = usage.replace("#{}", index).replace("%{}", &format!("{index}b"));
            catalog.add_code(&[49, 50, 52], &format!("{usage} return"));
        }
    }
    handles(catalog);
    pools(catalog);
}

/// Puts `constant` in each place where one constant refers to another.
fn references(catalog: &mut Catalog, constant: &str) {
    for entry in [
        "7b #{}",
        "8b #{}",
        "16b #{}",
        "9b #{} #NameAndType:x:I",
        "9b #Class:A #{}",
        "10b #{} #NameAndType:m:()V",
        "10b #Class:A #{}",
        "11b #Class:A #{}",
        "12b #{} #Utf8:I",
        "12b #Utf8:x #{}",
        "17b 0 #{}",
        "18b 0 #{}",
    ] {
        let entry = entry.replace("{}", constant);
        catalog.add(&format!("the constant {entry}"), &[52, 55], |class| {
            let bytes = super::code::data(class.unused("CallSite:m:()V"), &entry);
            class.tree.add(bytes);
            class
        });
    }
}

fn handles(catalog: &mut Catalog) {
    let methods = ["Method", "InterfaceMethod"].into_iter().flat_map(|kind| {
        ["m:()V", "<init>:()V", "<clinit>:()V", "<init>:()I"]
            .map(|it| format!("{kind}:p/Base:{it}"))
    });
    for member in methods.chain(["Field:A:x:I", "Field:A:<init>:I", "Int"].map(String::from)) {
        for kind in 0..=10 {
            let handle = format!("Handle:{kind}:{member}");
            catalog.add(&handle, &[51, 52, 69], |class| class.unused(&handle));
        }
    }
}

fn pools(catalog: &mut Catalog) {
    for tag in [0, 2, 13, 14, 21, 255] {
        catalog.add(&format!("the tag {tag}"), &[52], |class| {
            class.tree.add(vec![tag, 0, 1]);
            class
        });
    }
    catalog.add("a long without its second index", &[49, 52], |class| {
        class.unused("Long").tree.pool.pop();
        class
    });
    catalog.add("a reference to the second index of a long", &[49, 52], |class| {
        let [high, low] = (class.constant("Long") + 1).to_be_bytes();
        class.tree.add(vec![8, high, low]);
        class
    });
    for constant in ["CallSite:m:()V", "Dynamic:x:I"] {
        for table in [None, Some("0")] {
            catalog.add(&format!("{constant} with the bootstraps {table:?}"), &[52, 55], |class| {
                class.unused(constant).table(Holder::Class).clear();
                table.into_iter().fold(class, |class, table| {
                    class.attribute(Holder::Class, "BootstrapMethods", table)
                })
            });
        }
    }
}
