//! The text of one slot's type, of a bound and of a way out. None of them is ever broken.

use std::fmt::Display;

use super::Notation;
use crate::bytecode::{Base, Name, Primitive, Type};
use crate::report::escape;
use crate::syntax::print;
use crate::types::{Binder, Bound, RowKind, Term, Variable, WayOut};

/// `S`, `S1`, ... for stacks, and `G`, `G1`, ... for environments.
pub(crate) fn row_name(kind: RowKind, Variable(index): Variable) -> String {
    let letter = if kind == RowKind::Stack { 'S' } else { 'G' };
    if index == 0 { letter.into() } else { format!("{letter}{index}") }
}

fn subscript(number: u32) -> String {
    let lower = |digit: u8| char::from_u32(u32::from('₀') + u32::from(digit - b'0'));
    number.to_string().bytes().filter_map(lower).collect()
}

impl Notation {
    pub(crate) fn term(self, term: &Term) -> String {
        self.bounded_term(term, &[])
    }

    /// Each variable that has a binder is shown with its bounds, as the paper's figures do.
    pub(super) fn bounded_term(self, term: &Term, binders: &[Binder]) -> String {
        let inner = |term| self.bounded_term(term, binders);
        match term {
            Term::Variable(variable) => match binders.iter().find(|b| b.variable == *variable) {
                Some(binder) if binder.bounds.is_empty() => format!("({}<*)", self.binder(binder)),
                Some(binder) => format!("({})", self.binder(binder)),
                None => self.variable(*variable),
            },
            Term::Element(array) => self.apply("elem", &inner(array)),
            Term::Initialized(slot) => self.apply("init", &inner(slot)),
            Term::Declared(ty) if self == Self::Paper => self.as_in_figures(*ty),
            Term::Declared(ty) => self.declared(*ty),
            Term::Null => self.word("null"),
            Term::Half(kind) => self.apply("half", &self.word(kind)),
            Term::Spent(subroutine) => self.apply("spent", &self.label(*subroutine)),
            Term::Uninitialized { class, site } => self.uninitialized(*class, self.label(*site)),
            Term::UninitializedThis(class) => self.uninitialized(*class, self.word("this")),
            Term::Address(subroutine) => self.address(*subroutine),
            Term::Unusable => self.symbols().unusable.to_owned(),
            Term::Void if self == Self::Paper => "V".to_owned(),
            Term::Void => self.word("void"),
            Term::Code(code) => self.code(code, binders),
            Term::Union(terms) => {
                let member = |term| match term {
                    &Term::Code(_) => format!("({})", inner(term)),
                    _ => inner(term),
                };
                terms.iter().map(member).collect::<Vec<_>>().join(self.symbols().or)
            }
        }
    }

    /// `'b <: A & I`, or the variable alone.
    pub(crate) fn binder(self, Binder { variable, bounds }: &Binder) -> String {
        let spell = |bound| match self.bound(bound) {
            text if is_choice(bound)
                && (bounds.len() > 1 || matches!(bound, Bound::Term(Term::Code(_)))) =>
            {
                format!("({text})")
            }
            text => text,
        };
        let (variable, symbols) = (self.variable(*variable), self.symbols());
        match bounds.iter().map(spell).collect::<Vec<_>>().join(symbols.and) {
            bounds if bounds.is_empty() => variable,
            bounds => format!("{variable}{}{bounds}", symbols.subtype),
        }
    }

    pub(crate) fn bound(self, bound: &Bound) -> String {
        let either = |a, b| [self.word(a), self.word(b)].join(self.symbols().or);
        match bound {
            Bound::Term(Term::Declared(ty)) if ty.is_reference() => self.declared(*ty),
            Bound::Term(term) => self.term(term),
            Bound::Reference => self.word("ref"),
            Bound::Storable => either("ref", "ret"),
            Bound::Address => self.word("ret"),
            Bound::Array => self.word("array"),
            Bound::Whole => self.word("whole"),
            Bound::Single => self.word("single"),
            Bound::ByteOrBooleanArray => either("byte[]", "boolean[]"),
            Bound::Elements(bound) => self.apply("elem", &self.bound(bound)),
            Bound::OnceInitialized(bound) => self.apply("init", &self.bound(bound)),
        }
    }

    pub(crate) fn way_out(self, way: &WayOut) -> String {
        match way {
            WayOut::Return(subroutine) => self.address(*subroutine),
            WayOut::ReturnThrough(address) => self.apply("ret", &self.variable(*address)),
            WayOut::Goto(label) => self.apply("goto", &self.label(*label)),
        }
    }

    pub(crate) fn variable(self, variable: Variable) -> String {
        if let Some(number) = variable.as_unknown() {
            return self.unknown("", number);
        }
        match self {
            Self::Plain | Self::Paper => format!("'{}", variable.name()),
            Self::Math => format!("t{}", subscript(variable.0 + 1)),
            Self::Latex => format!("t_{{{}}}", variable.0 + 1),
        }
    }

    pub(crate) fn row_variable(self, kind: RowKind, variable: Variable) -> String {
        if let Some(number) = variable.as_unknown() {
            return self.unknown(&self.row_variable(kind, Variable(0)).replace('\'', ""), number);
        }
        let (letter, command) = match kind {
            RowKind::Stack => ('δ', r"\delta"),
            RowKind::Environment => ('γ', r"\gamma"),
        };
        match (self, variable.0) {
            (Self::Plain | Self::Paper, _) => format!("'{}", row_name(kind, variable)),
            (Self::Math, 0) => letter.into(),
            (Self::Math, number) => format!("{letter}{}", subscript(number)),
            (Self::Latex, 0) => command.into(),
            (Self::Latex, number) => format!("{command}_{{{number}}}"),
        }
    }

    /// `?1`, or with the letter of a row `?S1`.
    fn unknown(self, letter: &str, number: u32) -> String {
        match self {
            Self::Latex => format!("{{?}}{letter}{{}}_{{{number}}}"),
            _ => format!("?{letter}{number}"),
        }
    }

    pub(super) fn address(self, subroutine: Name) -> String {
        let [before, after] = self.symbols().address;
        format!("{before}{}{after}", self.label(subroutine))
    }

    /// A keyword, or a name from the program.
    pub(crate) fn word(self, word: impl Display) -> String {
        let (word, [before, after]) = (word.to_string(), self.symbols().word);
        let escape = if self == Self::Latex { escape::latex } else { escape::terminal };
        [before, &escape(&word), after].concat()
    }

    /// The plain notation can be written on a label, so it quotes a name as `.jvmc` does.
    fn declared(self, ty: Type) -> String {
        if self == Self::Plain { print::ty(ty) } else { self.word(ty) }
    }

    fn label(self, label: Name) -> String {
        if self == Self::Plain { print::label(label) } else { self.word(label.as_str()) }
    }

    fn apply(self, function: &str, argument: &str) -> String {
        format!("{}({argument})", self.word(function))
    }

    fn uninitialized(self, class: Type, site: String) -> String {
        let separator = self.symbols().environment_separator.concat();
        self.apply("uninit", &[self.declared(class), site].join(&separator))
    }

    /// `I`, `CL(A)`, `CL(A)[]`.
    fn as_in_figures(self, ty: Type) -> String {
        let base = match ty.base() {
            Base::Primitive(primitive) => char::from(Primitive::letter(primitive)).into(),
            Base::Class(name) => self.apply("CL", &self.word(name)),
        };
        base + &"[]".repeat(ty.dimensions().into())
    }
}

/// Whether the bound is written with `|`, which binds less tightly than `&`.
fn is_choice(bound: &Bound) -> bool {
    matches!(
        bound,
        Bound::Storable | Bound::ByteOrBooleanArray | Bound::Term(Term::Union(_) | Term::Code(_))
    )
}
