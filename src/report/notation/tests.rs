//! What the examples do not reach: narrow terminals, rare bounds, and hostile or huge inputs.

use super::*;
use crate::bytecode::{Name, Type};
use crate::types::{Binder, Bound, LabelType, Row, Scheme, Sequent, Term, Variable};

fn class(name: &str) -> Term {
    Term::Declared(Type::class(Name::new(name)))
}

fn one_label(environment: Vec<Term>, stack: Vec<Term>) -> LabelEnvironment {
    let [environment, stack] = [environment, stack].map(|slots| Row { slots, rest: None });
    let body = Sequent { environment, stack, result: Term::Void };
    let scheme = Scheme { binders: vec![], rows: vec![], equations: vec![], body };
    let mut labels = LabelEnvironment::default();
    labels.bind(LabelType { label: Name::new("L"), pc: 0, subroutine: None, scheme: Some(scheme) });
    labels
}

#[test]
fn rows_fill_the_width() {
    let labels = one_label(vec![class("Apple"); 5], vec![class("Pear"); 2]);
    let look = Look { width: Some(30), colour: false };
    let expected =
        "  L : {Apple, Apple, Apple,\n       Apple, Apple}\n      [Pear, Pear] => void\n";
    assert_eq!(Notation::Plain.label_environment(&labels, look), expected);
}

#[test]
fn colour_takes_no_columns() {
    let labels = one_label(vec![Term::Unusable; 20], vec![]);
    let [plain, painted] = [false, true]
        .map(|colour| Notation::Plain.label_environment(&labels, Look { width: Some(40), colour }));
    assert_ne!(plain, painted);
    assert_eq!(plain, anstream::adapter::strip_str(&painted).to_string());
}

#[test]
fn the_largest_environment_is_printed_whole() {
    let labels = one_label(vec![Term::Null; 65_535], vec![]);
    for width in [None, Some(80)] {
        let text = Notation::Plain.label_environment(&labels, Look { width, colour: false });
        assert_eq!(text.matches("null").count(), 65_535);
    }
}

#[test]
fn variables_go_round_the_alphabet() {
    let names = [0, 25, 26, 53].map(|index| Notation::Plain.variable(Variable(index)));
    assert_eq!(names, ["'a", "'z", "'a1", "'b2"]);
    assert_eq!(Notation::Math.variable(Variable(11)), "t₁₂");
}

#[test]
fn a_choice_among_several_bounds_is_bracketed() {
    let binder = |bounds| Notation::Plain.binder(&Binder { variable: Variable(0), bounds });
    assert_eq!(binder(vec![Bound::Storable]), "'a <: ref | ret");
    assert_eq!(binder(vec![Bound::Term(class("A")), Bound::Storable]), "'a <: A & (ref | ret)");
}

#[test]
fn no_notation_lets_a_name_act() {
    let labels = one_label(vec![class("\x1b[2J\\input")], vec![]);
    for notation in [Notation::Plain, Notation::Math, Notation::Paper, Notation::Latex] {
        let text = notation.label_environment(&labels, Look::default());
        assert!(!text.contains('\x1b'), "{text}");
        assert_eq!(text.contains("\\input"), notation != Notation::Latex, "{text}");
    }
}
