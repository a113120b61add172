//! Printing changes no verdict, and what is printed for a polymorphic method is true.
//!
//! That every state at a label has the label's type is tested on the machine. Here is the other
//! half: the code after the label is well typed from that type, whatever its variables stand for.

use std::collections::BTreeSet;
use std::convert::Infallible;

use super::{Subject, budget, count_in_cases, count_in_programs, count_in_samples};
use crate::bytecode::{
    Arity, Code, Descriptor, Flags, Kind, Method, Name, Opcode, Operand, Signature,
};
use crate::diagnostic::{Diagnostic, ErrorCode};
use crate::infer::{self, Rules};
use crate::report::Notation;
use crate::syntax;
use crate::types::{LabelEnvironment, LabelType, Scheme, Term};

impl Subject<'_> {
    fn labels(self, rules: Rules) -> Result<LabelEnvironment, Diagnostic> {
        infer::infer(rules, self.class, self.method, &mut self.oracle(), budget())
    }

    /// The verdict on `method`, in this subject's class, once `scheme` is written on it.
    fn with_signature(self, method: &Method, scheme: Scheme) -> Result<(), Diagnostic> {
        let variables = scheme.binders.iter().map(|it| Name::new(&it.variable.name())).collect();
        let (name, descriptor) = (method.name, Some(method.descriptor));
        let mut class = self.class.clone();
        let place = class.signatures.partition_point(|it| it.name < name);
        class.signatures.insert(place, Signature { name, descriptor, scheme, variables });
        Subject { class: &class, method, ..self }.verdict(Rules::Polymorphic)
    }
}

/// Only the limit on work, which is then a warning, may stop types from being printed.
fn has_one_verdict(subject: Subject, rules: Rules) -> Result<usize, String> {
    match (subject.verdict(rules), subject.labels(rules).map(drop)) {
        (Ok(()), Err(error)) if error.code == ErrorCode::Limit => Ok(0),
        (unprinted, printed) if unprinted == printed => Ok(1),
        (unprinted, printed) => {
            Err(format!("{unprinted:?} becomes {printed:?} when it is printed"))
        }
    }
}

/// The type that is printed under a method's name can be written as its signature.
fn takes_its_signature(subject: Subject, rules: Rules) -> Result<usize, String> {
    let Some(printed) = subject.labels(rules).ok().and_then(|it| it.signature) else {
        return Ok(0);
    };
    let ty = Notation::Plain.label_type(&printed).join(" ");
    let modifier = if subject.method.is_static() { "static" } else { "" };
    let text = format!("class Written {{ {modifier} native written: {ty}; }}");
    let own = subject.class.source.as_ref().map_or("", |file| &file.text);
    let mut file = syntax::parse([("written", text.as_bytes()), ("own", own.as_bytes())]).remove(0);
    if let Some(error) = file.all_errors().next() {
        return Err(format!("{}: {ty}", error.message));
    }
    let scheme = file.classes.remove(0).class.signatures.remove(0).scheme;
    let verdict = subject.with_signature(subject.method, scheme);
    verdict.map(|()| 1).map_err(|error| format!("{error:?}: {ty}"))
}

/// Each code block's type is the signature of a method that jumps to that block.
fn starts_at_each_label(subject: Subject, rules: Rules) -> Result<usize, String> {
    let labels = subject.labels(rules).ok().filter(|_| subject.method.is_generic());
    let mut count = 0;
    for label in labels.iter().flat_map(LabelEnvironment::iter) {
        let Some((method, scheme)) = starting_at(subject.method, label) else { continue };
        let has_two_bounds = scheme.binders.iter().any(|binder| binder.bounds.len() > 1);
        let has_choice = scheme.body.terms().any(has_choice_of_code);
        match subject.with_signature(&method, scheme) {
            Ok(()) => count += 1,
            Err(error) if has_choice && error.code == ErrorCode::WrongSignature => {}
            // A slot that no value reaches may have bounds that none meets. A parameter may not.
            Err(error) if has_two_bounds && error.message.starts_with("no value can be") => {}
            // The code of a `block` may be shared with no other, and may return values or not.
            Err(error)
                if matches!(error.code, ErrorCode::BadCodeValue | ErrorCode::WrongReturn) => {}
            Err(error) => {
                let ty = Notation::Plain.label_type(label).join(" ");
                return Err(format!("`{}` is not of type {ty}: {error:?}", label.label));
            }
        }
    }
    Ok(count)
}

/// Whether some union has two code types of one arity. The check of a signature tries only the first.
fn has_choice_of_code(term: &Term) -> bool {
    let codes = term
        .members()
        .iter()
        .filter_map(|it| if let Term::Code(code) = it { Some(code) } else { None });
    let codes: Vec<_> = codes.collect();
    let arities: BTreeSet<_> = codes.iter().map(|code| Arity::of(code)).collect();
    arities.len() < codes.len()
        || codes.iter().flat_map(|code| code.terms()).any(has_choice_of_code)
}

/// A method whose parameters are the label's locals and then its stack, with its signature. `None`
/// if some slot holds what no parameter can.
fn starting_at(method: &Method, label: &LabelType) -> Option<(Method, Scheme)> {
    let mut scheme = label.scheme.clone().filter(|_| label.subroutine.is_none())?;
    let is_passable = |term: &Term| match term {
        Term::Declared(ty) => !matches!(ty.kind(), Kind::Long | Kind::Double),
        Term::Uninitialized { .. } | Term::UninitializedThis(_) | Term::Address(_) => false,
        _ => true,
    };
    scheme.body.terms().flat_map(Term::members).all(is_passable).then_some(())?;
    let (old, body) = (method.code.as_ref()?, &mut scheme.body);
    body.environment.slots.extend(body.stack.slots.drain(..).rev());
    let count = body.environment.slots.len();
    let mut code = with_prologue(old, old.max_locals..count as u16, label.pc);
    code.max_locals = count as u16;
    let descriptor = Descriptor::erased(count, body.result != Term::Void);
    let (flags, name) = (Flags::STATIC, Name::new("probe"));
    let method = Method { flags, name, descriptor, code: Some(code), span: method.span };
    descriptor.is_erased().then_some((method, scheme))
}

/// The code after instructions that push `locals` and jump to `start`.
fn with_prologue(code: &Code, locals: std::ops::Range<u16>, start: u32) -> Code {
    let loads = locals.map(|local| (Opcode::Load, Operand::Local(local)));
    let prologue: Vec<_> = loads.chain([(Opcode::Goto, Operand::Target(start))]).collect();
    let Ok(mut longer) = code.expand(|pc, instruction, new| {
        let added = prologue.iter().filter(|_| pc == 0);
        new.extend(
            added.map(|(opcode, operand)| instruction.replaced_by(*opcode, operand.clone())),
        );
        new.push(instruction.clone());
        Ok::<_, Infallible>(())
    });
    // What named the first instruction now names the prologue, and must not.
    let past = |pc: u32| pc.max(prologue.len() as u32);
    longer.instructions.iter_mut().for_each(|instruction| instruction.retarget(past));
    longer
        .handlers
        .iter_mut()
        .for_each(|it| (it.start, it.target) = (past(it.start), past(it.target)));
    longer
}

#[test]
fn a_verdict_does_not_depend_on_printing() {
    assert!(count_in_cases(has_one_verdict) > 500);
    assert!(count_in_samples(200, has_one_verdict) > 200);
    assert!(count_in_programs(200, has_one_verdict) > 200);
}

#[test]
fn a_printed_signature_can_be_written_on_its_method() {
    assert!(count_in_cases(takes_its_signature) > 20);
    assert!(count_in_programs(200, takes_its_signature) > 200);
}

#[test]
fn the_code_after_a_label_has_the_printed_type() {
    assert!(count_in_cases(starts_at_each_label) > 20);
    assert!(count_in_programs(200, starts_at_each_label) > 200);
}
