//! Programs that grow in one direction each. Every one has a `static void f(int)` in a class `C`.

/// A name, a program of a given size, and the smaller of two sizes that are ten times apart.
pub type Shape = (&'static str, fn(usize) -> String, usize);

/// Single methods on which the engine and the verifier take a number of steps that is linear.
pub const LINEAR: [Shape; 4] = [
    ("instructions", instructions, 3000),
    ("labels", labels, 500),
    ("handlers", handlers, 500),
    ("calls to one subroutine", calls, 500),
];

/// Each level has a local of its own, so the types alone grow with the square of the depth.
pub const NESTED: Shape = ("depth of nested subroutines", nested, 20);

fn method(parts: impl Iterator<Item = String>, end: &str) -> String {
    format!("class C {{ static void f(int) {{\n{}\n{end} }} }}", parts.collect::<String>())
}

fn instructions(count: usize) -> String {
    method((0..count / 4).map(|_| "iload 0 iconst 1 iadd istore 0\n".to_owned()), "return")
}

/// At each label an `int` and a `float` meet, and every tenth one heads a loop.
fn labels(count: usize) -> String {
    let step = |n: usize| {
        let store = ["iconst 0 istore 1", "fconst_0 fstore 1"][n % 2];
        let back = if n % 10 == 9 { format!("iload 0 ifeq L{}", n - 9) } else { String::new() };
        format!("iload 0 ifeq L{n} {store} L{n}: {back}\n")
    };
    method((0..count).map(step), "return")
}

fn handlers(count: usize) -> String {
    let step = |n| {
        let catch = format!(".catch any from T{n} to E{n} using H{n}");
        format!("{catch} T{n}: iconst 0 istore 1 E{n}: goto N{n} H{n}: astore 1 N{n}:\n")
    };
    method((0..count).map(step), "return")
}

fn calls(count: usize) -> String {
    method((0..count).map(|_| "jsr S\n".to_owned()), "return S: astore 1 iinc 0, 1 ret 1")
}

/// Each subroutine calls the next twice, so inlining would take 2^depth copies.
fn nested(depth: usize) -> String {
    let level = |n: usize| match n {
        0 => "jsr S1 return\n".to_owned(),
        _ => format!("S{n}: astore {n} jsr S{next} jsr S{next} ret {n}\n", next = n + 1),
    };
    method((0..depth).map(level), &format!("S{depth}: astore {depth} iinc 0, 1 ret {depth}"))
}
