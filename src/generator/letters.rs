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
pub(super) const PHRASES: [&str; 29] = [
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
    "new A dup astore V astore W",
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
    "nop",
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
    pub(super) fn new(phrase: &str, locals: [u16; 2], target: usize) -> Self {
        let phrase = PHRASES.iter().position(|&it| it == phrase).expect("it is in the alphabet");
        Self { phrase, locals, target }
    }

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
    pub(super) const LOCALS: u16 = 6;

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

    /// Takes out the letter that has the instruction at `pc`. Says whether that changes anything.
    pub(crate) fn erase(&mut self, pc: Pc) -> bool {
        let index = self.starts().partition_point(|&start| start <= pc) - 1;
        let letter = &mut self.letters[index];
        let blank = Letter::new(if letter.goes_on() { "nop" } else { "return" }, [0; 2], 0);
        std::mem::replace(letter, blank).phrase != blank.phrase
    }
}
