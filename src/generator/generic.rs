//! Polymorphic and higher-order programs, as text.
//!
//! A program changes by one random method at a time. The writer knows nothing of types, so it tries
//! all that the rules must refuse. Whoever keeps only the accepted changes grows a well-typed one.

use std::fmt::Write;

use super::Dice;

const MOST_STATICS: usize = 6;
const MOST_MAINS: usize = 3;

/// The classes that may declare the virtual method `v`. `B` extends `A`, which implements `I`.
/// `E` inherits from `D`, and may implement `I` too.
const OWNERS: [&str; 4] = ["I", "A", "B", "D"];

/// Of methods with two parameters, after the receiver if there is one.
const SIGNATURES: [(&str, &str); 12] = [
    ("", "'a, 'b} [] => 'a"),
    ("", "'a, 'b} [] => 'a | 'b"),
    ("", "'a, 'b} [] => 'a | 'b | int | A"),
    ("", "'a, 'a} [] => 'a"),
    ("forall 'a <: A.", "'a, int} [] => 'a"),
    ("forall 'a <: A, 'b <: B.", "'a, 'b} [] => 'a | 'b | null"),
    ("", "{'a} [] => 'b, 'a} [] => 'b"),
    ("", "{'a} [] => 'a, 'a} [] => 'a"),
    ("forall 'f <: ({int} [] => 'r).", "'f, int} [] => 'f | 'r"),
    ("", "'a, 'b} [] => {'c} [] => 'a | 'b | 'c"),
    ("forall 'a <: Object[].", "'a, 'b} [] => elem('a) | 'b"),
    ("", "int, A} [] => int"),
];

/// A program starts with some of these static methods, which random ones seldom resemble.
const STARTERS: [&str; 7] = [
    "load 1 vreturn",
    "load 0 load 1 call(1) vreturn",
    "load 0 load 0 load 1 call(1) call(1) vreturn",
    "load 0 iconst_0 call(1) pop load 0 load 1 call(1) vreturn",
    "load 1 iconst_0 aaload vreturn",
    "load 0 putstatic(C, step) getstatic(C, step) load 1 call(1) vreturn",
    "block(B, 2) load 0 bind(1, 2) vreturn B: load 0 load 1 call(1) vreturn",
];

/// What follows the name of `A`'s first `v`.
const FIRST_HEADINGS: [&str; 3] =
    ["(x, y)", ": {A, 'a, 'b} [] => 'a | 'b", ": {'this, 'a, 'b} [] => 'a | 'b"];

const LEAVES: [(usize, &str); 9] = [
    (3, "iconst_0"),
    (3, "iconst_1"),
    (2, "fconst_1"),
    (1, "aconst_null"),
    (3, "new A"),
    (3, "new B"),
    (2, "iconst_1 anewarray B dup iconst_0 new B aastore"),
    (1, "getstatic(C, step)"),
    (1, "method(C, negate)"),
];

/// Each takes one value and leaves one.
const USES: [&str; 13] = [
    "ineg",
    "fneg",
    "getfield(A, n)",
    "getfield(B, m)",
    "iconst_0 aaload",
    "arraylength",
    "checkcast A",
    "dup putstatic(C, step)",
    "dup putstatic(C, kept)",
    "dup putstatic(C, wrap)",
    "getstatic(C, wrap) swap call(1)",
    "iconst_1 call(1)",
    "dup iconst_1 anewarray Object swap iconst_0 swap aastore",
];

#[derive(Clone, Copy)]
enum Form {
    Use,
    StaticCall,
    VirtualCall,
    Choice,
    Loop,
    Subroutine,
    Code,
    Call,
    Field,
}

const FORMS: [(usize, Form); 9] = [
    (3, Form::Use),
    (6, Form::StaticCall),
    (3, Form::VirtualCall),
    (2, Form::Choice),
    (1, Form::Loop),
    (2, Form::Subroutine),
    (2, Form::Code),
    (4, Form::Call),
    (1, Form::Field),
];

/// What a piece of code may do.
#[derive(Clone)]
struct Place {
    /// Those that are set.
    locals: Vec<usize>,
    depth: usize,
    in_subroutine: bool,
    /// The instructions that end the method or block with a value.
    ending: &'static str,
}

impl Place {
    fn with(&self, local: usize) -> Self {
        Self { locals: [&self.locals[..], &[local, local]].concat(), ..self.clone() }
    }
}

/// The text of one method.
struct Writer<'w> {
    dice: &'w mut Dice,
    /// The static methods `f0`, `f1`, ... that it may name. Each takes two values.
    callees: usize,
    labels: usize,
    locals: usize,
    /// The blocks and subroutines, which follow the method's own code.
    appendix: String,
}

impl Writer<'_> {
    fn label(&mut self) -> String {
        self.labels += 1;
        format!("L{}", self.labels)
    }

    fn local(&mut self) -> usize {
        self.locals += 1;
        self.locals - 1
    }

    fn values(&mut self, count: usize, place: &Place) -> String {
        (0..count).map(|_| self.value(place) + " ").collect()
    }

    fn leaf(&mut self, place: &Place) -> String {
        match self.dice.any(&place.locals).filter(|_| self.dice.percent(75)) {
            Some(local) => format!("load {local}"),
            None => self.dice.weighted(&LEAVES).to_owned(),
        }
    }

    /// Code that pushes one value. A label follows, where the machine holds it against its type.
    fn value(&mut self, place: &Place) -> String {
        if place.depth == 0 || self.dice.percent(20) {
            return self.leaf(place);
        }
        let place = &Place { depth: place.depth - 1, ..place.clone() };
        let code = match self.dice.weighted(&FORMS) {
            Form::Use => self.values(1, place) + self.dice.pick(&USES),
            Form::StaticCall => self.static_call(place),
            Form::VirtualCall => self.virtual_call(place),
            Form::Choice => self.choice(place),
            Form::Loop => self.repetition(place),
            Form::Subroutine => self.subroutine(place),
            Form::Code => self.code(1, 0, place),
            Form::Call => {
                let arities = [(1, 0), (1, 0), (2, 0), (1, 1)];
                let (locals, stack) = self.dice.pick(&arities);
                let code = self.code(locals, stack, place);
                let (locals, stack) =
                    if self.dice.percent(10) { self.dice.pick(&arities) } else { (locals, stack) };
                format!("{code} {}call({locals}, {stack})", self.values(locals + stack, place))
            }
            Form::Field => {
                let (field, argument) = self.dice.pick(&[("step", "iconst_1"), ("wrap", "new B")]);
                let code = self.code(1, 0, place);
                format!("{code} putstatic(C, {field}) getstatic(C, {field}) {argument} call(1)")
            }
        };
        format!("{code} {}: nop", self.label())
    }

    fn static_call(&mut self, place: &Place) -> String {
        let first = if self.dice.percent(35) { self.code(1, 0, place) } else { self.value(place) };
        let callee = self.dice.below(self.callees);
        format!("{first} {} invokestatic(C, f{callee})", self.value(place))
    }

    fn virtual_call(&mut self, place: &Place) -> String {
        let arguments = self.values(2, place);
        let receiver = match self.dice.percent(75) {
            true => self.dice.pick(&["new A", "new B", "new B"]).to_owned(),
            false => self.leaf(place),
        };
        match self.dice.below(5) {
            0 => format!("method(A, v) {receiver} {arguments}call(3)"),
            1 => format!("{receiver} {arguments}invokeinterface(I, v)"),
            2 => format!("new E {arguments}invokeinterface(I, v)"),
            _ => format!("{receiver} {arguments}invokevirtual(A, v)"),
        }
    }

    fn choice(&mut self, place: &Place) -> String {
        let test = self.dice.pick(&["iconst_0", "iconst_1"]);
        let (yes, no, other, end) =
            (self.value(place), self.value(place), self.label(), self.label());
        format!("{test} ifeq {other} {yes} goto {end} {other}: {no} {end}: nop")
    }

    /// A loop of two turns, which feeds a value back into the code that made it.
    fn repetition(&mut self, place: &Place) -> String {
        let (first, held, count, top) =
            (self.value(place), self.local(), self.local(), self.label());
        let next = self.value(&place.with(held));
        format!(
            "{first} store {held} iconst_2 istore {count} \
             {top}: {next} store {held} iinc {count}, -1 iload {count} ifne {top} load {held}"
        )
    }

    /// Two calls of a subroutine that takes a value from the stack and leaves one. Some return it
    /// from the method instead, if a flag on top tells them to.
    fn subroutine(&mut self, place: &Place) -> String {
        let (entry, address, held) = (self.label(), self.local(), self.local());
        let depth = place.depth.max(1);
        let body = self.value(&Place { in_subroutine: true, depth, ..place.with(held) });
        let (back, ending) = (self.label(), place.ending);
        let exit = if self.dice.percent(50) { &format!("ifeq {back} {ending}") } else { "pop" };
        let code = format!("astore {address} swap store {held} {body} swap {exit}");
        writeln!(self.appendix, "{entry}: {code} {back}: ret {address}").unwrap();
        let (first, second) = (self.value(place), self.value(place));
        let (flag, drop) = (self.dice.below(2), self.dice.pick(&["pop", "swap pop"]));
        format!("{first} iconst_0 jsr {entry} {second} iconst_{flag} jsr {entry} {drop}")
    }

    /// Code that most likely pushes code of this arity.
    fn code(&mut self, locals: usize, stack: usize, place: &Place) -> String {
        match (self.dice.below(6), locals, stack) {
            (0, ..) if !place.locals.is_empty() => self.leaf(place),
            (1 | 2, 2, 0) => format!("method(C, f{})", self.dice.below(self.callees)),
            (1 | 2, 1, _) => {
                format!("{} {} bind(1, 2, {stack})", self.code(2, stack, place), self.leaf(place))
            }
            _ if place.in_subroutine => self.leaf(place),
            _ => self.block(locals, stack, place.depth),
        }
    }

    fn block(&mut self, locals: usize, stack: usize, depth: usize) -> String {
        let mut inner =
            Place { locals: (0..locals).collect(), depth, in_subroutine: false, ending: "vreturn" };
        let mut body = String::new();
        for _ in 0..stack {
            let local = self.local();
            write!(body, "store {local} ").unwrap();
            inner = inner.with(local);
        }
        body += &self.value(&inner);
        let (entry, ending) = (self.label(), self.dice.weighted(&[(15, "vreturn"), (1, "return")]));
        writeln!(self.appendix, "{entry}: {body} {ending}").unwrap();
        format!("block({entry}, {locals}, {stack})")
    }
}

fn body(dice: &mut Dice, callees: usize, parameters: usize, ending: &'static str) -> String {
    let depth = 1 + dice.below(3);
    let place = Place { locals: (0..parameters).collect(), depth, in_subroutine: false, ending };
    let mut writer = Writer { dice, callees, labels: 0, locals: 3, appendix: String::new() };
    let mut code = format!("Try: {} End: {ending}", writer.value(&place));
    if writer.dice.percent(15) {
        let caught = writer.value(&Place { depth: 1, ..place });
        write!(code, " Catch: pop {caught} {ending} .catch Throwable from Try to End using Catch")
            .unwrap();
    }
    format!("{{ {code}\n{}}}\n", writer.appendix)
}

fn heading(dice: &mut Dice, name: &str, receiver: &str) -> String {
    let (binders, rest) = dice.pick(&SIGNATURES);
    match dice.percent(25) {
        true => format!("{name}: {binders} {{{receiver}{rest} "),
        false => format!("{name}(x, y) "),
    }
}

/// A program whose class `C` has static methods `main0`, `main1`, ... without parameters.
#[derive(Clone)]
pub(crate) struct Draft {
    /// The method `v` of each of [`OWNERS`].
    virtuals: [String; 4],
    e_implements: bool,
    statics: Vec<String>,
    mains: Vec<String>,
}

impl Draft {
    /// A well-typed one.
    pub(crate) fn new(dice: &mut Dice) -> Self {
        let promise = dice.pick(&["-", "'a | 'b", "'a | 'b | int | A"]);
        let virtuals = [
            format!("v: {{I, 'a, 'b}} [] => {promise};"),
            format!("v{} {{ load 1 vreturn }}", dice.pick(&FIRST_HEADINGS)),
            String::new(),
            "v(x, y) { fconst_0 freturn }".to_owned(),
        ];
        let starter = |index| format!("static f{index}(x, y) {{ {} }}\n", dice.pick(&STARTERS));
        let statics = (0..3).map(starter).collect();
        let mains = vec!["static void main0() { return }\n".to_owned()];
        Self { virtuals, e_implements: false, statics, mains }
    }

    pub(crate) fn changed(&self, dice: &mut Dice) -> Self {
        let (mut next, callees) = (self.clone(), self.statics.len());
        match dice.below(40) {
            0..2 => next.e_implements = !next.e_implements,
            2..9 => {
                let index = dice.below(OWNERS.len());
                let receiver = dice.pick(&[OWNERS[index], OWNERS[index], "'this", "'a"]);
                let heading = heading(dice, "v", &format!("{receiver}, "));
                next.virtuals[index] = heading + &body(dice, callees, 3, "vreturn");
            }
            9..20 => {
                // Replacing an old method makes circles of calls.
                let index = place_in(&mut next.statics, MOST_STATICS, dice);
                let heading = heading(dice, &format!("static f{index}"), "");
                next.statics[index] = heading + &body(dice, next.statics.len(), 2, "vreturn");
            }
            _ => {
                let index = place_in(&mut next.mains, MOST_MAINS, dice);
                let body = body(dice, callees, 0, "pop return");
                next.mains[index] = format!("static void main{index}() {body}");
            }
        }
        next
    }

    pub(crate) fn text(&self) -> String {
        let ([i, a, b, d], statics) = (&self.virtuals, self.statics.concat());
        let (implements, mains) =
            (if self.e_implements { "implements I" } else { "" }, self.mains.concat());
        format!(
            "interface I {{ {i} }}\n\
             class A implements I {{ int n; {a} }}\n\
             class B extends A {{ int m; {b} }}\n\
             class D {{ {d} }}\n\
             class E extends D {implements} {{}}\n\
             class C {{\n\
             static A kept; static step: {{int}} [] => int; static wrap: {{B}} [] => A;\n\
             static int negate(int) {{ iload_0 ineg ireturn }}\n\
             {statics}{mains}}}"
        )
    }
}

/// The index of a new method, or of one to replace.
fn place_in(methods: &mut Vec<String>, most: usize, dice: &mut Dice) -> usize {
    if methods.len() == most || dice.percent(30) {
        return dice.below(methods.len());
    }
    methods.push(String::new());
    methods.len() - 1
}
