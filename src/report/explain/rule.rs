//! The rule of an instruction in a few symbols: `[int, int] -> [int]`.

use super::Explanation;
use crate::bytecode::{Effect, Flow, Kind, Operand, Pc};
use crate::derivation::Rule;
use crate::types::{Bound, Term};

/// For the slots that an instruction only moves.
const LETTERS: [&str; 4] = ["w", "x", "y", "z"];

impl Explanation<'_> {
    fn generic_rule(self, pc: Pc) -> Option<&'static str> {
        let instruction = &self.code[pc];
        Some(match (instruction.opcode.effect(), &instruction.operand) {
            // It may end a block, of whose result the descriptor says nothing.
            (Effect::Return(kind), _) if self.method.is_generic() => match kind {
                None => "[] -> result",
                Some(Kind::Int) => "[int] -> result",
                Some(Kind::Float) => "[float] -> result",
                Some(Kind::Reference) => "[x <: ref] -> result",
                Some(Kind::Long | Kind::Double) => return None,
            },
            (Effect::ReturnAny, _) => "[x] -> result",
            _ if !instruction.is_generic() => return None,
            (_, Operand::Call(_)) => "[arguments, code] -> [its result]",
            (_, Operand::Bind { .. }) => "[arguments, code] -> [code]",
            (Effect::CodeValue, _) => "[] -> [code]",
            (_, Operand::Field(_)) => "the field's code type",
            _ => "an instance of the method's type",
        })
    }

    /// What it takes and gives. `[...]` is the top of the stack, and `{1: ...}` is local 1.
    pub(super) fn rule(self, pc: Pc) -> String {
        if let Some(rule) = self.generic_rule(pc) {
            return rule.to_owned();
        }
        let Some(rule) = Rule::of(&self.code[pc], self.class, self.method) else {
            return "no rule".to_owned();
        };
        let notation = self.question.notation;
        let list =
            |bounds: &[Bound]| -> Vec<_> { bounds.iter().map(|it| notation.bound(it)).collect() };
        let stack = |slots: &[String]| format!("[{}]", slots.join(", "));
        let moved = |bound: &Bound| match bound {
            Bound::Term(number) => [notation.term(number), notation.term(number)],
            _ if bound.is_hidden() => ["x", "x"].map(String::from),
            _ => [format!("x <: {}", notation.bound(bound)), "x".to_owned()],
        };
        match rule {
            Rule::Operate { pops, push } => {
                let pushed = push.map(|term| notation.term(&term));
                let [taken, given] = [stack(&list(&pops)), stack(pushed.as_slice())];
                match self.code[pc].opcode.flow() {
                    Flow::Goto => "jump".to_owned(),
                    Flow::Branch | Flow::Switch => format!("{taken} -> jump"),
                    Flow::Exit => format!("{taken} -> exit"),
                    _ => format!("{taken} -> {given}"),
                }
            }
            Rule::Load { local, bound } => {
                let [taken, given] = moved(&bound);
                format!("{{{local}: {taken}}} -> [{given}]")
            }
            Rule::Store { local, bound } => {
                let [taken, given] = moved(&bound);
                format!("[{taken}] -> {{{local}: {given}}}")
            }
            Rule::Increment { local } => format!("{{{local}: int}} -> {{{local}: int}}"),
            Rule::Shuffle(shuffle) => {
                let letters = if shuffle.takes == 4 { &LETTERS[..] } else { &LETTERS[1..] };
                let given = shuffle.gives.iter().rev().map(|&old| letters[usize::from(old)]);
                let (taken, given) = (&letters[..shuffle.takes.into()], given.collect::<Vec<_>>());
                format!("[{}] -> [{}]", taken.join(", "), given.join(", "))
            }
            Rule::Element => "[int, x <: Object[]] -> [elem(x)]".to_owned(),
            Rule::New(class) => {
                let object = Term::Uninitialized { class, site: self.code.label(pc) };
                format!("[] -> [{}]", notation.term(&object))
            }
            Rule::Construct { arguments, .. } => {
                let taken = [list(&arguments), vec!["x".to_owned()]].concat();
                format!("{} -> construct x", stack(&taken))
            }
            Rule::Return => {
                let result = self.method.descriptor.result().map(Term::Declared);
                format!("{} -> result", stack(result.map(|it| notation.term(&it)).as_slice()))
            }
            Rule::Jsr => "call".to_owned(),
            Rule::Ret { local } => format!("{{{local}: x <: ret}} -> jump to x"),
        }
    }
}
