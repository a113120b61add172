//! Methods spelt in a small alphabet, with any jump to anywhere.
//!
//! The builder writes structured code. Blocks that several subroutines share, or that a subroutine
//! shares with its caller, come only from here.

use std::sync::LazyLock;

use super::{Sample, world};
use crate::bytecode::{Code, Handler, Instruction, Method, Operand, Pc};
use crate::syntax;

/// The alphabet. In each phrase `V` and `W` stand for locals and `L` for a label. Local 1 starts as
/// an `A`, and in a constructor local 0 is `this`. No system looks at which way a branch goes.
const PHRASES: [&str; 27] = [
    "return",
    "jsr L",
    "ret V",
    "astore V",
    "aload V",
    "goto L",
    "iconst_0 ifeq L",
    "new A",
    "invokespecial(A, <init>, ()V)",
    "getfield(A, count) pop",
    // The enumeration ends here. The rest let a few bytes say more.
    "new A astore V",
    "aload V invokespecial(A, <init>, ()V)",
    "aload V getfield(A, count) pop",
    "aload V astore W",
    "load V store W",
    "load V",
    "aconst_null astore V",
    "iconst_0 istore V",
    "iload V pop",
    "lconst_0 lstore V",
    "lload V pop2",
    "aload_0 astore V",
    "aconst_null",
    "athrow",
    "dup",
    "pop",
    "swap",
];

/// How many of the phrases are enumerated.
pub(crate) const REDUCED: usize = 10;

/// `V` and `W` as they are parsed.
const PLACEHOLDERS: [u16; 2] = [2, 3];

/// The methods whose bodies are replaced, and then one method for each phrase.
static TEMPLATES: LazyLock<Vec<Method>> = LazyLock::new(|| {
    let mut text =
        "class Phrases { static void test(A, A) { return } Phrases(A) { return }".to_owned();
    for (index, phrase) in PHRASES.iter().enumerate() {
        let phrase = phrase.replace(" V", " 2").replace(" W", " 3");
        text += &format!("static void phrase{index}() {{ L: {phrase} }}");
    }
    syntax::classes(&(text + "}" + world::TEXT)).remove(0).methods
});

/// A phrase with its operands. Those that it does not have are ignored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Letter {
    /// An index into the alphabet. The first phrase is `return`.
    pub(crate) phrase: usize,
    pub(crate) locals: [u16; 2],
    /// The index of a letter.
    pub(crate) target: usize,
}

/// A method. Its handlers name letters, not instructions.
#[derive(Clone, Debug, Default)]
pub(crate) struct Word {
    pub(crate) is_constructor: bool,
    pub(crate) letters: Vec<Letter>,
    pub(crate) handlers: Vec<Handler>,
}

impl Letter {
    fn template(self) -> &'static [Instruction] {
        &TEMPLATES[2 + self.phrase].code.as_ref().expect("a phrase has code").instructions
    }

    pub(crate) fn has_local(self) -> bool {
        PHRASES[self.phrase].contains(" V")
    }

    pub(crate) fn has_target(self) -> bool {
        PHRASES[self.phrase].contains(" L")
    }

    /// Whether the next letter may follow it, at once or when a subroutine returns.
    pub(crate) fn goes_on(self) -> bool {
        let last = self.template().last().expect("a phrase has an instruction");
        last.opcode.flow().falls_through() || matches!(last.operand, Operand::Subroutine { .. })
    }

    fn spell(self, target: Pc, instructions: &mut Vec<Instruction>) {
        for template in self.template() {
            let offset = instructions.len() as Pc;
            let operand = match template.operand {
                Operand::Local(local) => {
                    let placeholder = PLACEHOLDERS.iter().position(|&it| it == local);
                    Operand::Local(placeholder.map_or(local, |index| self.locals[index]))
                }
                Operand::Target(_) => Operand::Target(target),
                Operand::Subroutine { .. } => {
                    Operand::Subroutine { entry: target, resume: offset + 1 }
                }
                ref other => other.clone(),
            };
            instructions.push(Instruction { offset, operand, ..*template });
        }
    }
}

impl Word {
    /// How many locals every such method has.
    const LOCALS: u16 = 5;

    /// The limit on its stack, which ends the search of a loop that pushes.
    const STACK: u16 = 4;

    /// The first instruction of each letter, and then the end of the code.
    pub(crate) fn starts(&self) -> Vec<Pc> {
        let mut starts = vec![0];
        for letter in &self.letters {
            starts.push(starts[starts.len() - 1] + letter.template().len() as Pc);
        }
        starts
    }

    pub(crate) fn sample(&self) -> Sample {
        let (starts, mut instructions) = (self.starts(), Vec::new());
        self.letters.iter().for_each(|it| it.spell(starts[it.target], &mut instructions));
        let place = |handler: &Handler| {
            let [start, end, target] =
                [handler.start, handler.end, handler.target].map(|it| starts[it as usize]);
            Handler { start, end, target, catch: None }
        };
        let handlers = self.handlers.iter().map(place).collect();
        let code = Code {
            max_stack: Some(Self::STACK),
            max_locals: Self::LOCALS,
            instructions,
            handlers,
            ..Code::default()
        };
        let heading = TEMPLATES[usize::from(self.is_constructor)].heading();
        Sample::of(Method { code: Some(code), span: None, ..heading })
    }

    /// Any bytes as a method. Each pair is a letter, a label or the edge of a handler's range. Jumps
    /// name labels, so that they keep their meaning when a fuzzer inserts or moves bytes.
    pub(crate) fn decode(bytes: &[u8]) -> Self {
        let mut word = Self { is_constructor: bytes.len() % 2 == 1, ..Self::default() };
        let (mut labels, mut open) = ([None; 8], None);
        for pair in bytes.chunks_exact(2) {
            let (label, here) = (usize::from(pair[1]) % labels.len(), word.letters.len());
            let locals = [pair[1], pair[1] / 8].map(|it| 1 + u16::from(it) % (Self::LOCALS - 1));
            let letter = |phrase| Letter { phrase, locals, target: label };
            match usize::from(pair[0]) % 64 {
                phrase if phrase < PHRASES.len() => word.letters.push(letter(phrase)),
                // Calls, returns, branches and new objects are wanted more often than the rest.
                more @ ..48 => word.letters.push(letter([1, 2, 6, 10, 11, 13, 6][more % 7])),
                48..54 => labels[label] = Some(here),
                // The entry of a subroutine: a label, and a store of the address.
                54..62 => {
                    labels[label] = Some(here);
                    word.letters.push(Letter { locals: [locals[1]; 2], ..letter(3) });
                }
                _ => match open.take() {
                    None => open = Some((here as Pc, label as Pc)),
                    Some((start, target)) => {
                        word.handlers.push(Handler { start, end: here as Pc, target, catch: None });
                    }
                },
            }
        }
        let last = word.letters.len();
        let place = |label: usize| labels[label].unwrap_or(last);
        word.letters.iter_mut().for_each(|letter| letter.target = place(letter.target));
        word.handlers.retain(|handler| handler.start < handler.end);
        word.handlers.iter_mut().for_each(|it| it.target = place(it.target as usize) as Pc);
        word.letters.push(Letter::default());
        word
    }
}
