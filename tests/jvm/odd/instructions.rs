//! Every instruction last in its method, cut short, and on every kind of stack. Odd switches,
//! jumps, handlers, limits and subroutines.

use super::code::OPCODES;
use super::flags::STATIC;
use super::{Catalog, Holder, VERIFIERS};
use crate::tree::code_length;

/// Code that fills the stack, with one of each kind that an instruction takes.
const STACKS: &[&str] = &[
    "",
    "iconst_0 iconst_0 iconst_0 iconst_0",
    "lconst_0 lconst_0",
    "fconst_0 fconst_0",
    "dconst_0 dconst_0",
    "lconst_0 iconst_0",
    "aconst_null aconst_null",
    "aconst_null iconst_0",
    "aconst_null iconst_0 iconst_0",
    "aconst_null iconst_0 lconst_0",
    "aconst_null iconst_0 aconst_null",
    "new #Class:p/Base dup",
];

/// The instruction with sound operands. If it jumps, it jumps to `T`.
fn whole(opcode: &str) -> String {
    let operands = match opcode {
        "bipush" | "iload" | "lload" | "fload" | "dload" | "aload" | "ret" => "0b",
        "istore" | "lstore" | "fstore" | "dstore" | "astore" => "0b",
        "sipush" | "iinc" => "1",
        "ldc" => "%Int",
        "ldc_w" => "#Int",
        "ldc2_w" => "#Long",
        "goto_w" | "jsr_w" => "@@T",
        "tableswitch" => "pad @@T 0w 0w @@T",
        "lookupswitch" => "pad @@T 1w 0w @@T",
        "getstatic" | "putstatic" | "getfield" | "putfield" => "#Field:p/Base:x:I",
        "invokevirtual" | "invokestatic" => "#Method:p/Base:m:()V",
        "invokespecial" => "#Method:p/Base:<init>:()V",
        "invokeinterface" => "#InterfaceMethod:p/Face:m:()V 1b 0b",
        "invokedynamic" => "#CallSite:m:()V 0",
        "new" | "anewarray" | "checkcast" | "instanceof" => "#Class:p/Base",
        "newarray" => "10b",
        "wide" => "iload 0",
        "multianewarray" => "#Class:[[I 2b",
        _ if opcode.starts_with("if") || matches!(opcode, "goto" | "jsr") => "@T",
        _ => "",
    };
    format!("{opcode} {operands}")
}

pub(super) fn add(catalog: &mut Catalog) {
    for instruction in OPCODES.iter().map(|opcode| whole(opcode)) {
        catalog.add_code(VERIFIERS, &format!("T: iload_0 {instruction} | frame T same"));
        catalog.add_code(VERIFIERS, &format!("return T: {instruction} | frame T same"));
        cut_short(catalog, &instruction);
        for stack in STACKS {
            let code = format!("{stack} {instruction} return T: return | frame T same");
            catalog.add_code(&[49, 52], &code);
        }
    }
    for byte in 0..=255 {
        let code = format!("aconst_null wide {byte}b 0 0 return");
        catalog.add_code(&[49, 52], &code);
        if byte >= OPCODES.len() {
            catalog.add_code(&[49, 52], &format!("return T: {byte}b 0w return | frame T same"));
        }
    }
    switches(catalog);
    handlers(catalog);
    operands(catalog);
    SUBROUTINES.iter().for_each(|code| catalog.add_code(&[45, 49, 50, 51], code));
}

/// Drops from one to four bytes at the end of the code.
fn cut_short(catalog: &mut Catalog, instruction: &str) {
    let code = format!("nop nop nop return T: {instruction} | frame T same");
    for missing in (1..=4).filter(|_| !instruction.ends_with(' ')) {
        catalog.add(&format!("{code} without {missing} bytes"), &[49, 50, 52], |class| {
            let body = &mut class.method(STATIC, "f", "(I)V", &code).table(Holder::Method)[0].body;
            let length = code_length(body) - missing;
            body.drain(8 + length..8 + length + missing);
            body[7] = length as u8;
            class
        });
    }
}

fn switches(catalog: &mut Catalog) {
    let switches = [
        "lookupswitch {} @@T 0w",
        "lookupswitch {} @@T -1w",
        "lookupswitch {} @@T 1w 5w @@T",
        "lookupswitch {} @@T 2w 5w @@T 5w @@T",
        "lookupswitch {} @@T 2w 5w @@T -5w @@T",
        "lookupswitch {} @@T 2w -2147483648w @@T 2147483647w @@T",
        "lookupswitch {} @@T 536870912w",
        "lookupswitch {} @@end 0w",
        "tableswitch {} @@T 0w 0w @@T",
        "tableswitch {} @@T 1w 0w",
        "tableswitch {} @@T 2147483647w 2147483647w @@T",
        "tableswitch {} @@T -2147483648w -2147483648w @@T",
        "tableswitch {} @@T -2147483648w 2147483647w",
        "tableswitch {} @@T 0w 1073741824w @@T",
        "tableswitch {} @@T 0w 0w @@end",
    ];
    for (switch, nops) in switches.iter().flat_map(|it| (0..4).map(move |nops| (it, nops))) {
        for padding in ["pad".to_owned(), "1b ".repeat((6 - nops) % 4)] {
            let code =
                format!("T: {}iload_0 {}", "nop ".repeat(nops), switch.replace("{}", &padding));
            catalog.add_code(&[49, 50, 51, 69], &format!("{code} | frame T same"));
            catalog.add_code(
                &[49, 50, 51],
                &format!("{code} U: return | frame T same | frame U same"),
            );
        }
    }
}

/// Every range and target in a short method, whose instructions start at 0, 3, 4 and 5.
fn handlers(catalog: &mut Catalog) {
    let (code, frame) = ("sipush 0 pop return H: athrow", "frame H same ; java/lang/Throwable");
    let offsets = [0, 1, 3, 5, 6, 7];
    for (start, end) in offsets.into_iter().flat_map(|start| offsets.map(|end| (start, end))) {
        for target in offsets {
            let code = format!("{code} | catch {start} {end} {target} 0 | {frame}");
            catalog.add_code(&[49, 50, 52], &code);
        }
    }
    for class in ["java/lang/Object", "java/lang/Error", "p/Face", "[I", "[Ljava/lang/Error;"] {
        for range in ["=start =H", "=H =end"] {
            catalog.add_code(
                VERIFIERS,
                &format!("{code} | catch {range} =H #Class:{class} | {frame}"),
            );
        }
    }
    for store in ["fconst_0 S: fstore_0", "lconst_0 S: lstore_0", "S: iinc 0b 1b"] {
        for (range, local) in ["=S =E", "=S =H", "=E =H"]
            .into_iter()
            .flat_map(|range| ["int", "float", "top"].map(|it| (range, it)))
        {
            let frame = format!("frame H full {local} ; java/lang/Throwable");
            let code = format!("{store} E: return H: athrow | catch {range} =H 0 | {frame}");
            catalog.add_code(&[52], &code);
        }
        let code = format!("{store} E: return H: iload_0 return | catch =S =E =H 0");
        catalog.add_code(&[49], &code);
    }
    catalog
        .add_code(VERIFIERS, &format!("return H: return | limits 0 1 | catch 0 1 =H 0 | {frame}"));
}

fn operands(catalog: &mut Catalog) {
    let mut codes = Vec::new();
    codes.extend((0..=12).map(|ty| format!("iconst_0 newarray {ty}b")));
    for bytes in ["0b 0b", "1b 0b", "2b 0b", "1b 1b"] {
        codes.push(format!("aconst_null invokeinterface #InterfaceMethod:p/Face:m:()V {bytes}"));
        codes.push(format!("invokedynamic #CallSite:m:()V {bytes}"));
    }
    for depth in [0, 1, 2, 31, 32, 33, 254, 255] {
        let class = if depth == 0 { "A".to_owned() } else { format!("{}I", "[".repeat(depth)) };
        codes.push(format!("iconst_0 anewarray #Class:{class} iconst_0 aaload"));
        codes.push(format!("aconst_null checkcast #Class:{class} arraylength"));
        let multi = |count| format!("iconst_0 iconst_0 multianewarray #Class:{class} {count}b");
        codes.extend([0, 1, 2, 3].map(multi));
    }
    for distance in [-32768, -1, 0, 1, 3, 4, 32767] {
        codes.push(format!("goto {distance}"));
    }
    codes.extend(["goto_w 65541w", "goto_w -65531w", "goto_w 2147483647w"].map(String::from));
    for code in codes {
        catalog.add_code(&[49, 50, 52], &format!("{code} T: return"));
        catalog.add_code(&[49], &format!("return {code} return"));
    }
    for (local, limit) in
        [(0, 0), (0, 1), (1, 1), (1, 2), (65533, 65535), (65534, 65535), (65535, 65535)]
    {
        for code in
            ["iconst_0 wide istore {}", "lconst_0 wide lstore {}", "wide iinc {} 1", "wide ret {}"]
        {
            let code = code.replace("{}", &local.to_string());
            catalog.add_code(&[49, 52], &format!("{code} return | limits 2 {limit}"));
            catalog.add_code(&[49], &format!("return {code} return | limits 2 {limit}"));
        }
    }
    for length in [0, 65535, 65536] {
        catalog.add(&format!("{length} bytes of code"), &[49, 52], |class| {
            let mut body = super::code::data(class, &format!("0 0 {length}w"));
            body.extend((1..=length).map(|at| if at == length { 0xB1 } else { 0 }).chain([0; 4]));
            class.method(STATIC, "f", "()V", "").raw_attribute(Holder::Method, "Code", body)
        });
    }
}

const SUBROUTINES: &[&str] = &[
    "jsr @S return S: astore_1 ret 1b",
    "jsr_w @@S return S: astore_1 wide ret 1",
    "goto @J S: astore_1 ret 1b J: jsr @S",
    "goto @J S: pop return J: jsr @S",
    "jsr @S S: astore_1 return",
    "jsr @S S: astore_1 ret 1b",
    "S: jsr @S",
    "jsr @end",
    "jsr @S return S: astore_1 aload_1 pop ret 1b",
    "jsr @S return S: dup astore_1 astore_2 ret 2b",
    "jsr @S return S: dup astore_1 ret 1b",
    "jsr @S return S: iconst_0 swap astore_1 pop ret 1b",
    "jsr @S return S: ifnull @R R: return",
    "jsr @S return S: astore_1 iload_0 ifeq @R ret 1b R: ret 1b",
    "jsr @S ret 1b S: astore_1 ret 1b",
    "jsr @S return S: astore_1 jsr @U return U: astore_2 ret 1b",
    "jsr @S return S: astore_1 jsr @S ret 1b",
    "L: jsr @S return S: astore_1 goto @L",
    "jsr @S iconst_0 jsr @S return S: astore_1 ret 1b",
    "new #Class:p/Base jsr @S invokespecial #Method:p/Base:<init>:()V return S: astore_1 ret 1b",
    "new #Class:p/Base astore_2 jsr @S aload_2 return S: astore_1 ret 1b",
    "jsr @S invokespecial #Method:p/Base:<init>:()V return S: astore_1 new #Class:p/Base ret 1b",
    "lconst_0 lstore_2 jsr @S lload_2 return S: astore_1 iconst_0 istore_3 ret 1b",
    "lconst_0 lstore_2 jsr @S lload_2 return S: astore_1 iconst_0 istore_2 ret 1b",
    "jsr @S return S: astore_1 A: nop B: return H: pop ret 1b | catch =A =B =H 0",
    "jsr @S return S: astore_1 ret 1b H: pop ret 1b | catch =start =H =H 0",
    "return jsr @S return S: astore_1 ret 1b",
];
