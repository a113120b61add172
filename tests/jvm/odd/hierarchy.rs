//! Odd parents, overriding, `invokespecial` and protected access, and the library that they need.

use super::flags::{ABSTRACT, FINAL, NATIVE, PRIVATE, PROTECTED, PUBLIC, STATIC, SUPER};
use super::{Catalog, Draft, Holder};

const OBJECT: &str = "java/lang/Object";

const ACCESS: [(&str, u16); 4] =
    [("public", PUBLIC), ("protected", PROTECTED), ("package", 0), ("private", PRIVATE)];

/// Every kind of parent.
const PARENTS: &str = "java/lang/Object p/Base p/Middle p/Face p/Subface p/Final p/Hidden \
    p/HiddenFace p/Sealed p/SealedFace p/SealedEmpty p/SealedEarly [I THIS java/lang/Record java/lang/Enum";

pub fn library() -> Vec<Draft> {
    let mut classes = Vec::new();
    let mut add = |name, major, shape: fn(&mut Draft) -> &mut Draft| {
        let mut class = Draft::new(name, major);
        shape(&mut class);
        classes.push(class);
    };
    fn seal(class: &mut Draft) -> &mut Draft {
        class.attribute(Holder::Class, "PermittedSubclasses", "1 #Class:p/Other")
    }
    add("p/Base", 49, |class| {
        class.constructor(PUBLIC, OBJECT).method(PROTECTED, "<init>", "(I)V", "aconst_null athrow");
        class.field(PUBLIC, "x", "I").method(PUBLIC, "m", "()V", "return");
        class.field(PROTECTED, "guarded", "I").method(PROTECTED, "guarded", "()V", "return");
        class.field(PROTECTED, "hidden", "I").method(PROTECTED, "hidden", "()V", "return");
        class.field(PROTECTED | STATIC, "shared", "I");
        class.method(PROTECTED | STATIC, "shared", "()V", "return");
        for (name, access) in ACCESS {
            class.method(access | FINAL, name, "()V", "return");
            class.method(access | FINAL | STATIC, &format!("{name}Static"), "()V", "return");
        }
        class
    });
    add("p/Middle", 49, |class| {
        class.extends("p/Base").implements("p/Face").constructor(PUBLIC, "p/Base");
        class.field(PUBLIC, "hidden", "I").method(PUBLIC, "hidden", "()V", "return");
        class.method(PRIVATE, "public", "()V", "return").method(
            STATIC,
            "protected",
            "()V",
            "return",
        )
    });
    add("p/Face", 52, |class| class.interface().method(PUBLIC, "m", "()V", "return"));
    add("p/Subface", 52, |class| class.interface().implements("p/Face"));
    add("p/Final", 49, |class| class.flags(PUBLIC | FINAL | SUPER));
    add("p/Hidden", 49, |class| class.flags(SUPER));
    add("p/HiddenFace", 49, |class| class.flags(super::flags::INTERFACE | ABSTRACT));
    add("p/Sealed", 61, seal);
    add("p/SealedFace", 61, |class| seal(class.interface()));
    add("p/SealedEmpty", 61, |class| class.attribute(Holder::Class, "PermittedSubclasses", "0"));
    add("p/SealedEarly", 52, seal);
    classes
}

pub(super) fn add(catalog: &mut Catalog) {
    parents(catalog);
    overriding(catalog);
    special_calls(catalog);
    protected_members(catalog);
}

fn parents(catalog: &mut Catalog) {
    for (parent, name) in PARENTS.split(' ').flat_map(|it| [(it, "THIS"), (it, "p/THIS")]) {
        // A JVM before 17 cannot load these parents at all.
        let is_new =
            parent.contains("Sealed") && !parent.ends_with("Early") || parent.ends_with("Record");
        let versions: &[u16] = if is_new { &[61] } else { &[48, 52] };
        let parent = if parent == "THIS" { name } else { parent };
        let mut add = |how: &str, shape: &dyn Fn(&mut Draft) -> &mut Draft| {
            catalog
                .add(&format!("{name} {how} {parent}"), versions, |class| shape(class.named(name)));
        };
        add("extends", &|class| class.extends(parent));
        add("implements", &|class| class.implements(parent));
        add("implements twice", &|class| class.implements(parent).implements(parent));
        add("is an interface with the superclass", &|class| class.interface().extends(parent));
        add("is an interface that extends", &|class| class.interface().implements(parent));
    }
    catalog.add("no superclass", &[48, 52], |class| {
        class.tree.superclass = 0;
        class
    });
    for other in ["I", "J"] {
        catalog.add(&format!("the fields x: I and x: {other}"), &[48, 52], |class| {
            class.field(0, "x", "I").field(STATIC, "x", other)
        });
        catalog.add(&format!("the methods m()I and m(){other}"), &[48, 52], |class| {
            class.method(NATIVE, "m", "()I", "").method(NATIVE, "m", &format!("(){other}"), "")
        });
    }
}

fn overriding(catalog: &mut Catalog) {
    let finals = ACCESS.iter().flat_map(|(name, _)| [name.to_string(), format!("{name}Static")]);
    for method in finals.chain(["notify".to_owned()]) {
        for flags in [PUBLIC, 0, PRIVATE, PUBLIC | STATIC] {
            for (name, parent) in
                ["THIS", "p/THIS"].into_iter().flat_map(|it| [(it, "p/Base"), (it, "p/Middle")])
            {
                let about =
                    format!("{name} extends {parent} and has {method} with flags {flags:#x}");
                catalog.add(&about, &[49, 52], |class| {
                    class.named(name).extends(parent).method(flags, &method, "()V", "return")
                });
            }
            catalog.add(
                &format!("an interface has {method} with flags {flags:#x}"),
                &[52],
                |class| class.interface().method(flags, &method, "()V", "return"),
            );
        }
    }
}

fn special_calls(catalog: &mut Catalog) {
    type Shape = fn(&mut Draft) -> &mut Draft;
    let shapes: [(&str, Shape); 6] = [
        ("no parent", |class| class),
        ("extends Middle", |class| class.extends("p/Middle")),
        ("implements Face", |class| class.implements("p/Face")),
        ("implements Subface", |class| class.implements("p/Subface")),
        ("an interface that extends Face", |class| class.interface().implements("p/Face")),
        ("an interface that extends Subface", |class| class.interface().implements("p/Subface")),
    ];
    for (about, shape) in shapes {
        for owner in ["THIS", OBJECT, "p/Base", "p/Middle", "p/Face", "p/Subface", "p/Final", "[I"]
        {
            for kind in ["Method", "InterfaceMethod"] {
                for receiver in ["aload_0", "aconst_null", "aconst_null checkcast #Class:p/Base"] {
                    let code = format!("{receiver} invokespecial #{kind}:{owner}:m:()V return");
                    catalog.add(&format!("{about}: {code}"), &[49, 50, 52, 69], |class| {
                        shape(class).method(PUBLIC, "f", "()V", &code)
                    });
                }
            }
        }
    }
}

fn protected_members(catalog: &mut Catalog) {
    let mut uses = Vec::new();
    for owner in ["THIS", "p/Base", "p/Middle"] {
        for member in ["guarded", "hidden", "shared"] {
            uses.push(format!("getfield #Field:{owner}:{member}:I"));
            uses.push(format!("iconst_0 putfield #Field:{owner}:{member}:I"));
            uses.push(format!("invokevirtual #Method:{owner}:{member}:()V"));
        }
        uses.push(format!("getfield #Field:{owner}:guarded:F"));
        uses.push(format!("new #Class:{owner} iconst_0 invokespecial #Method:{owner}:<init>:(I)V"));
    }
    for method in ["clone:()Ljava/lang/Object;", "finalize:()V"] {
        for owner in [OBJECT, "[I", "p/Base", "p/Face"] {
            uses.push(format!("invokevirtual #Method:{owner}:{method}"));
            uses.push(format!("invokeinterface #InterfaceMethod:{owner}:{method} 1b 0b"));
        }
    }
    for usage in uses {
        let versions: &[u16] = if usage.contains("<init>") { &[49, 50, 52] } else { &[49, 52] };
        for receiver in [OBJECT, "p/Base", "p/Middle", "p/Face", "[I"] {
            let code = format!("aconst_null checkcast #Class:{receiver} {usage} return");
            for name in ["THIS", "p/THIS"] {
                catalog.add(&format!("{name} extends Middle: {code}"), versions, |class| {
                    class.named(name).extends("p/Middle").method(STATIC, "f", "()V", &code)
                });
            }
            catalog.add(&format!("an interface: {code}"), &[49, 52], |class| {
                class.interface().method(STATIC, "<clinit>", "()V", &code)
            });
        }
    }
}
