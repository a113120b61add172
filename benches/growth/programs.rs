//! The shapes beyond those that the benchmarks of single passes use.

use crate::shapes::Shape;

/// A program is cut into files at this mark.
pub const NEW_FILE: char = '\x0c';

pub const SHAPES: &[Shape] = &[
    ("methods", methods, 1000),
    ("overloads", overloads, 1000),
    ("fields", fields, 600),
    ("fields that a constructor sets", constructor, 1000),
    ("constants", constants, 1000),
    ("classes", classes, 400),
    ("files", files, 200),
    ("classes that use one large class", users, 300),
    ("missing classes", missing, 500),
    ("subclasses of one large class", subclasses, 300),
    ("depth of superclasses", superclasses, 500),
    ("depth of interfaces", superinterfaces, 500),
    ("length of a cycle of classes", cycle, 500),
    ("interfaces of one class", interfaces, 400),
    ("methods of an interface", abstract_methods, 600),
    ("type errors", errors, 400),
    ("type errors on one line", |count| errors(count).replace('\n', " "), 400),
    ("classes with an error", wrong_classes, 300),
    ("unknown names", unknown_names, 400),
    ("missing members", missing_members, 400),
    ("warnings", warnings, 300),
    ("types written on labels", annotations, 400),
    ("polymorphic methods", |count| polymorphic(count, count), 300),
    ("recursive polymorphic methods", |count| polymorphic(count, 0), 300),
    ("polymorphic classes", polymorphic_classes, 200),
    ("signatures", signatures, 400),
    ("length of a line", |count| body(&each(count, |_| "iinc 0, 1 ".into())), 2000),
    ("length of a string", |count| body(&format!("ldc \"{}\" pop", "x".repeat(count))), 6000),
    ("locals", |count| body(&format!("iconst_0 istore {count}")), 6000),
    ("switch cases", cases, 500),
    ("subroutines", subroutines, 300),
    ("exceptions thrown", throws, 400),
    ("handlers of one range", catches, 500),
    ("locks", locks, 500),
    ("allocations", |count| body(&each(count, |_| CONSTRUCTION.into())), 600),
    ("classes that meet at a label", joined, 300),
];

const CONSTRUCTION: &str = "new Object dup invokespecial(Object, <init>) pop\n";

fn each(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

fn class(members: &str, code: &str) -> String {
    format!("class C {{\n{members}static void f(int) {{\n{code}\nreturn }} }}\n")
}

fn body(code: &str) -> String {
    class("", code)
}

/// Each calls the next, and a run goes through them all.
fn methods(count: usize) -> String {
    let method = |n| format!("static void m{n}() {{ invokestatic(C, m{}) return }}\n", n + 1);
    let last = format!("static void m{count}() {{ return }}\n");
    class(&(each(count, method) + &last), "invokestatic(C, m0)")
}

fn overloads(count: usize) -> String {
    let method =
        |n| format!("static void m(p.T{n}) {{ aload_0 invokestatic(C, m, (Lp/T{n};)V) return }}\n");
    class(&each(count, method), "")
}

fn fields(count: usize) -> String {
    let copy = |n| format!("getstatic(C, s{n}) putstatic(C, s{n})\n");
    class(&each(count, |n| format!("static int s{n};\n")), &each(count, copy))
}

fn constructor(count: usize) -> String {
    let code = each(count, |n| format!("aload_0 iconst_0 putfield(C, s{n})\n"));
    let members = each(count, |n| format!("int s{n};\n"))
        + &format!("C() {{ aload_0 invokespecial(Object, <init>)\n{code} return }}\n");
    class(&members, "new C invokespecial(C, <init>)")
}

fn constants(count: usize) -> String {
    body(&each(count, |n| format!("ldc \"text {n}\" pop\n")))
}

/// A balanced tree, in which each class is used as its ancestor.
fn classes(count: usize) -> String {
    let heir = |n: usize| {
        let (name, parent) = (n + 1, n / 8);
        format!("class p.C{name} extends p.C{parent} {{ p.C0 g() {{ aload_0 areturn }} }}\n")
    };
    body("") + "class p.C0 {}\n" + &each(count, heir)
}

fn files(count: usize) -> String {
    classes(count).replace("\nclass", &format!("\n{NEW_FILE}class"))
}

fn users(count: usize) -> String {
    let user =
        |n| format!("class p.U{n} {{ void g() {{ invokestatic(p.Large, m{n}) return }} }}\n");
    let methods = each(count, |n| format!("static void m{n}() {{ return }}\n"));
    body("") + &format!("class p.Large {{\n{methods}}}\n") + &each(count, user)
}

fn missing(count: usize) -> String {
    class(&each(count, |n| format!("p.B{n} m{n}(p.A{n}) {{ aload_1 areturn }}\n")), "")
}

fn subclasses(count: usize) -> String {
    let heir = |n| format!("class p.S{n} extends p.Large {{ void m{n}() {{ return }} }}\n");
    let methods = each(count, |n| format!("void m{n}() {{ return }}\n"));
    body("") + &format!("class p.Large {{\n{methods}}}\n") + &each(count, heir)
}

fn superclasses(count: usize) -> String {
    let heir = |n: usize| {
        let code = format!("aload_0 getfield(p.C{n}, x) pop aload_0 areturn");
        format!("class p.C{} extends p.C{n} {{ p.C0 m{n}() {{ {code} }} }}\n", n + 1)
    };
    body("") + "class p.C0 { int x; }\n" + &each(count, heir)
}

fn superinterfaces(count: usize) -> String {
    let pair = |n: usize| {
        format!(
            "interface p.I{} extends p.I{n} {{}}\n\
             class p.C{n} implements p.I{n} {{ p.I0 g() {{ aload_0 areturn }} }}\n",
            n + 1
        )
    };
    body("") + "interface p.I0 {}\n" + &each(count, pair)
}

fn cycle(count: usize) -> String {
    let link = |n| format!("class p.C{n} extends p.C{} {{ .version 49 }}\n", (n + 1) % count);
    body("") + &each(count, link)
}

fn interfaces(count: usize) -> String {
    let names = each(count, |n| format!(", p.I{n}"));
    let methods = each(count, |n| format!("public p.I{n} m{n}() {{ aload_0 areturn }}\n"));
    body("")
        + &each(count, |n| format!("interface p.I{n} {{ p.I{n} m{n}(); }}\n"))
        + &format!("class p.All implements {} {{\n{methods}}}\n", &names[2..])
}

fn abstract_methods(count: usize) -> String {
    let declared = each(count, |n| format!("void m{n}();\n"));
    let method = |n| format!("public void m{n}() {{ aload_0 invoke(p.I, m{n}) return }}\n");
    let defined = each(count, method);
    body("") + &format!("interface p.I {{\n{declared}}}\nclass p.D implements p.I {{\n{defined}}}")
}

/// With a version, `asm` writes even a class that a JVM refuses.
fn errors(count: usize) -> String {
    let method = |n| format!("static int m{n}() {{ .limit stack 1 fconst_0 ireturn }}\n");
    class(&(".version 49\n".to_owned() + &each(count, method)), ".limit stack 0")
}

fn wrong_classes(count: usize) -> String {
    let code = ".limit stack 1 fconst_0 ireturn";
    body("") + &each(count, |n| format!("class p.C{n} {{ .version 49 int g() {{ {code} }} }}\n"))
}

fn unknown_names(count: usize) -> String {
    body("") + &each(count, |n| format!("class p.C{n} {{ void g() {{ goto L{n} }} }}\n"))
}

fn missing_members(count: usize) -> String {
    body(&each(count, |n| format!(".line {n} invokestatic(C, `gone{n}`, ()V)\n")))
}

/// `analyze` can tell of none of these whether it is balanced.
fn warnings(count: usize) -> String {
    let code = "getstatic(C, lock) monitorenter getstatic(C, lock) monitorexit return";
    let methods = each(count, |n| format!("static void m{n}() {{ {code} }}\n"));
    class(&(methods + "static final Object lock;\n"), "")
}

fn annotations(count: usize) -> String {
    let label = |n| format!("goto L{n} L{n}: {{int}} [] => void\n");
    let methods = each(count, |n| format!("static void m{n}(int) {{ {} return }}\n", label(0)));
    class(&methods, &each(count, label))
}

/// Each calls the next, and the last calls the one numbered `last`.
fn polymorphic(count: usize, last: usize) -> String {
    let method =
        |n, next| format!("static m{n}(x) {{ load 0 invokestatic(C, m{next}) vreturn }}\n");
    class(&(each(count, |n| method(n, n + 1)) + &method(count, last)), "")
}

fn polymorphic_classes(count: usize) -> String {
    let link = |n, next| {
        format!("class p.C{n} {{ static m(x) {{ load 0 invokestatic(p.C{next}, m) vreturn }} }}\n")
    };
    body("") + &each(count, |n| link(n, n + 1)) + &link(count, count)
}

fn signatures(count: usize) -> String {
    let method = |n| {
        let code = format!("load 0 invokestatic(C, m{}) vreturn", (n + 1) % count);
        format!("static m{n}: forall 'a. {{'a}} [] => 'a {{ {code} }}\n")
    };
    class(&each(count, method), "")
}

fn cases(count: usize) -> String {
    let table = each(count, |n| format!("{}: L{n},\n", 2 * n));
    let targets = each(count, |n| format!("L{n}: nop\n"));
    body(&format!("iload_0 lookupswitch({table} default: L0)\n{targets}"))
}

fn subroutines(count: usize) -> String {
    let calls = each(count, |n| format!("jsr S{n}\n"));
    body(&format!("{calls} goto End\n{} End:", each(count, |n| format!("S{n}: astore_1 ret 1\n"))))
}

fn throws(count: usize) -> String {
    let step =
        |n| format!(".catch any from T{n} to H{n} using H{n} T{n}: aconst_null athrow H{n}: pop\n");
    body(&each(count, step))
}

fn catches(count: usize) -> String {
    let handler = |n| format!(".catch Exception from T to E using H{n} H{n}: athrow\n");
    body(&format!("T: iconst_1 iload_0 idiv pop E: goto End\n{} End:", each(count, handler)))
}

/// The last lock is never released.
fn locks(count: usize) -> String {
    let pairs = each(count, |_| "aload_1 monitorenter aload_1 monitorexit\n".into());
    body(&format!("ldc \"lock\" astore_1\n{pairs} aload_1 monitorenter"))
}

fn joined(count: usize) -> String {
    let way = |n| format!("aconst_null checkcast p.C{n} astore_1 iload_0 ifeq L\n");
    body(&(each(count, way) + "L: aload_1 getfield(p.Top, x) pop"))
        + "class p.Top { int x; }\n"
        + &each(count, |n| format!("class p.C{n} extends p.Top {{}}\n"))
}
