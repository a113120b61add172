//! The checker accepts what the engine derives, and refuses what has been tampered with.

use super::{Case, RULES, Subject, budget, count_in_cases, count_in_samples};
use crate::bytecode::{Flow, Instruction, Method, Name, Type};
use crate::derivation::{Derivation, Flaw, Instance};
use crate::diagnostic::ErrorCode;
use crate::infer::{self, Rules};
use crate::types::trace::Typed;
use crate::types::{Row, Term};

/// Longer methods are tampered with in only so many places.
const MOST_EDITS: usize = 12;

impl Subject<'_> {
    fn typed(self, rules: Rules) -> Option<Typed> {
        infer::trace(rules, self.class, self.method, &mut self.oracle(), budget())?.result.ok()
    }

    fn check(self, derivation: &Derivation) -> Result<(), Flaw> {
        derivation.check(self.class, self.method, &mut self.oracle())
    }
}

/// Tracing changes no type, and its derivation proves the very types that are printed.
fn is_derived(subject: Subject, rules: Rules) -> Result<usize, String> {
    let Subject { class, method, .. } = subject;
    let labels = infer::infer(rules, class, method, &mut subject.oracle(), budget()).ok();
    let typed = subject.typed(rules);
    if labels.as_ref() != typed.as_ref().map(|typed| &typed.labels) {
        return Err("tracing changes the types".to_owned());
    }
    let typed = typed.filter(|_| !method.is_generic());
    let Some(Typed { labels, derivation }) = typed else { return Ok(0) };
    subject.check(&derivation).map_err(|flaw| format!("{flaw:?}"))?;
    for block in derivation.blocks() {
        let proved = block.judgements[0].state.shown().map(|row| without_names(&row));
        let copies = labels.iter().filter(|entry| entry.pc == block.id.start);
        let mut printed = copies.filter_map(|entry| Some(&entry.scheme.as_ref()?.body));
        if !printed.any(|body| [&body.environment, &body.stack].map(without_names) == proved) {
            return Err(format!("{:?} is proved at a type that is not printed", block.id));
        }
    }
    Ok(1)
}

/// A label names its variables afresh, and a derivation does not.
fn without_names(row: &Row) -> (Vec<Vec<Option<Term>>>, bool) {
    let member = |it: &Term| it.variable().is_none().then(|| it.clone());
    let slots = row.slots.iter().map(|slot| slot.members().iter().map(member).collect());
    (slots.collect(), row.rest.is_some())
}

/// With another instruction in one place, the derivation may hold only if the engine agrees.
/// Gives how many were refused.
fn proves_no_other_code(subject: Subject, rules: Rules) -> Result<usize, String> {
    let (Some(typed), Some(code)) = (subject.typed(rules), &subject.method.code) else {
        return Ok(0);
    };
    let plain: Vec<_> =
        (0..code.end()).filter(|&pc| code[pc].opcode.flow() == Flow::Next).collect();
    let mut refused = 0;
    for edit in 0..MOST_EDITS.min(plain.len()) {
        let [to, from] = [edit * 7, edit * 5 + 1].map(|index| plain[index % plain.len()]);
        let mut code = code.clone();
        let offset = code[to].offset;
        code.instructions[to as usize] = Instruction { offset, ..code[from].clone() };
        code.max_stack = None;
        let method = &Method { code: Some(code), ..subject.method.clone() };
        if (Subject { method, ..subject }).check(&typed.derivation).is_err() {
            refused += 1;
        } else if let Err(error) =
            infer::check(rules, subject.class, method, &mut subject.oracle(), budget())
            && error.code != ErrorCode::Outside
        {
            return Err(format!("with {from} at {to} the derivation holds, but {}", error.message));
        }
    }
    Ok(refused)
}

#[test]
fn every_case_has_a_derivation_that_checks() {
    assert!(count_in_cases(is_derived) > 100);
}

#[test]
fn every_generated_method_has_a_derivation_that_checks() {
    assert!(count_in_samples(600, is_derived) > 200);
}

#[test]
fn a_derivation_does_not_prove_broken_code() {
    assert!(count_in_cases(proves_no_other_code) > 500);
    assert!(count_in_samples(100, proves_no_other_code) > 100);
}

fn figure13() -> Case {
    Case::new("figure13", include_bytes!("../../examples/figure13.jvmc"))
}

#[test]
fn no_slot_of_a_derivation_can_be_changed() {
    let case = figure13();
    let subject = case.subjects().next().unwrap();
    for derivation in RULES.map(|rules| subject.typed(rules).unwrap().derivation) {
        let slots = slots_of(&mut derivation.clone()).len();
        assert!(slots > 100);
        for index in 0..slots {
            let mut tampered = derivation.clone();
            *slots_of(&mut tampered)[index] = Term::Address(Name::new("Nowhere"));
            assert!(subject.check(&tampered).is_err(), "slot {index}");
        }
    }
}

fn slots_of(derivation: &mut Derivation) -> Vec<&mut Term> {
    let states = derivation.groups.iter_mut().flat_map(|group| {
        let judgements = group.blocks.iter_mut().flat_map(|block| &mut block.judgements);
        judgements.map(|it| &mut it.state).chain(group.exits.iter_mut().map(|it| &mut it.state))
    });
    states.flat_map(|it| it.environment.slots.iter_mut().chain(&mut it.stack.slots)).collect()
}

#[test]
fn each_kind_of_tampering_is_refused_for_its_reason() {
    type Tampering = fn(&mut Derivation);
    fn instance(derivation: &mut Derivation) -> &mut Instance {
        derivation.groups[1].blocks[0].judgements[0].instance.as_mut().unwrap()
    }
    let tamperings: [(&str, Tampering); 10] = [
        ("the rule's bound", |it| it.groups[0].binders[1].bounds.clear()),
        ("a bound of the scheme", |it| instance(it).types[1].1 = Term::Declared(Type::INT)),
        ("leaves out a variable", |it| instance(it).rows.clear()),
        ("has no equation", |it| it.groups[0].exits.clear()),
        ("has no type", |it| drop(it.groups[1].blocks.remove(1))),
        ("has no type", |it| it.groups[1].blocks[2].judgements.truncate(1)),
        ("not been generalised", |it| drop(it.groups.remove(0))),
        ("what is returned", |it| {
            it.groups[0].blocks.iter_mut().for_each(|it| it.result = Term::Void)
        }),
        ("an axiom has a premise", |it| {
            let judgements = &mut it.groups[1].blocks[1].judgements;
            judgements.push(judgements[0].clone());
        }),
        ("no code block", |it| it.groups.clear()),
    ];
    let case = figure13();
    let subject = case.subjects().next().unwrap();
    for rules in RULES {
        for (reason, tamper) in tamperings {
            let mut derivation = subject.typed(rules).unwrap().derivation;
            tamper(&mut derivation);
            let flaw = subject.check(&derivation).expect_err(reason);
            assert!(flaw.reason.contains(reason), "{rules:?}: {flaw:?} is not for `{reason}`");
        }
    }
}
