//! Every type in a frame against every value, every frame form, and damaged tables.

use super::flags::STATIC;
use super::{Catalog, Holder};

/// Code that pushes a value, which may have been made at `N`.
const VALUES: &[&str] = &[
    "iconst_0",
    "fconst_0",
    "lconst_0",
    "dconst_0",
    "iconst_0 iconst_0",
    "aconst_null",
    "N: new #Class:p/Base",
    "aconst_null checkcast #Class:p/Base",
    "aconst_null checkcast #Class:p/Face",
    "aconst_null checkcast #Class:[I",
    "aconst_null checkcast #Class:[B",
    "aconst_null checkcast #Class:[[I",
    "aconst_null checkcast #Class:[Lp/Base;",
];

const TYPES: &str = "top,top top,int,float,long,double,null,this,new@N,new@T,new@end,p/Base,p/Face,\
    p/Final,java/lang/Object,java/lang/Cloneable,java/io/Serializable,[I,[Z,[B,[C,[F,[[S,[Ljava/lang/Object;,\
    [Lp/Face;,[Ljava/lang/Cloneable;,[[Ljava/lang/Object;";

/// Instructions that take whatever is on the stack.
const MOVES: &str = "pop pop2 dup dup_x1 dup_x2 dup2 dup2_x1 dup2_x2 swap astore_1 lstore_1 \
    monitorenter arraylength athrow";

const FORMS: &[&str] = &[
    "same",
    "far",
    "same ; int",
    "far ; long",
    "chop1",
    "chop2",
    "chop3",
    "append int",
    "append top",
    "append long",
    "append top top top",
    "append long long int",
    "full",
    "full long",
    "full top top top top",
    "full int long int",
    "full int ; int int int",
];

/// Bodies of a `StackMapTable`, for code with instructions at 0, 3 and 4.
const TABLES: &[&str] = &[
    "0 0b",
    "1",
    "2 3b",
    "1 1b",
    "1 3b 0b",
    "1 5b",
    "2 3b 0b",
    "2 4b 0b",
    "1 128b",
    "1 246b 0",
    "1 67b",
    "1 67b 9b",
    "1 67b 7b",
    "1 67b 7b 0",
    "1 67b 7b #Int",
    "1 67b 7b 999",
    "1 67b 8b 0",
    "1 67b 8b 1",
    "1 67b 8b 999",
    "1 251b",
    "1 251b 65535",
    "2 3b 251b 65535",
    "2 3b 251b 65532",
    "1 255b 3",
    "1 255b 3 0",
    "1 255b 3 65535",
    "1 255b 3 0 65535",
    "1 252b 3",
    "65535 3b",
];

pub(super) fn add(catalog: &mut Catalog) {
    for ty in TYPES.split(',') {
        for value in VALUES {
            catalog.add_code(&[50, 52], &format!("{value} T: return | frame T full int ; {ty}"));
            let store = match &value[..1] {
                kind @ ("i" | "f" | "l" | "d") => format!("{kind}store_0"),
                _ => "astore_0".to_owned(),
            };
            catalog.add_code(&[52], &format!("{value} {store} T: return | frame T full {ty}"));
        }
        for usage in MOVES.split(' ') {
            for stack in [format!("int int int {ty}"), format!("int int {ty} int")] {
                let code = format!("N: new #Class:p/Base return T: {usage} return");
                catalog.add_code(&[52], &format!("{code} | frame T full ; {stack}"));
            }
        }
    }
    for (one, other) in FORMS.iter().flat_map(|one| FORMS.iter().map(move |other| (one, other))) {
        for usage in ["nop", "iload_0", "lload_1"] {
            let frames = format!("limits 2 4 | frame A {one} | frame B {other}");
            catalog.add_code(&[50, 52], &format!("return A: return B: {usage} return | {frames}"));
        }
    }
    for table in TABLES {
        for code in ["sipush 0 pop return", "goto 3 nop return"] {
            catalog.add(&format!("{code} with the frames {table}"), &[49, 50, 51, 69], |class| {
                class.method(STATIC, "f", "(I)V", code).attribute(
                    Holder::Code,
                    "StackMapTable",
                    table,
                )
            });
        }
    }
}
