//! Any bytes as a [`Word`], for a fuzzer.
//!
//! The bytes describe a graph of blocks, each with two letters and a way to go on. Every edge may
//! lead to any block, and so may every `jsr`, by way of a stub that stores the address. Blocks that
//! several subroutines share, with each other or with their callers, are thus the usual case.

use super::letters::{Letter, PHRASES, Word};
use crate::bytecode::{Handler, Pc};

/// The bytes of a block: one for each of its two letters, its way to go on, and two targets.
const BLOCK: usize = 5;

/// What most letters are. They keep the stack as it is, and use two locals.
const IDIOMS: [&str; 8] = [
    "nop",
    "nop",
    "new A astore V",
    "new A dup astore V astore W",
    "aload V invokespecial(A, <init>, ()V)",
    "aload V invokespecial(A, <init>, ()V)",
    "aload V getfield(A, count) pop",
    "aload V astore W",
];

/// A word whose targets are still names: the blocks, and then the stubs.
struct Decoder {
    word: Word,
    blocks: usize,
    /// The letter that each name stands for.
    places: Vec<usize>,
    /// For each stub, the letter that takes what is on the stack, and the block that follows.
    stubs: Vec<(Letter, usize)>,
}

/// A byte that is left over after the last block makes the method a constructor.
pub(crate) fn decode(bytes: &[u8]) -> Word {
    let word = Word { is_constructor: bytes.len() % BLOCK == 1, ..Word::default() };
    let mut decoder =
        Decoder { word, blocks: bytes.len() / BLOCK, places: Vec::new(), stubs: Vec::new() };
    bytes.chunks_exact(BLOCK).for_each(|block| decoder.read(block));
    decoder.finish()
}

/// One byte in eight is any letter without a target, on any locals.
fn letter(byte: usize, variation: usize) -> Letter {
    let Some(rare) = byte.checked_sub(224) else {
        let locals = if (byte / IDIOMS.len()).is_multiple_of(2) { [1, 2] } else { [2, 1] };
        return Letter::new(IDIOMS[byte % IDIOMS.len()], locals, 0);
    };
    let count = usize::from(Word::LOCALS) - 1;
    let locals = [variation, variation / count].map(|it| 1 + (it % count) as u16);
    let letter = Letter { phrase: rare % PHRASES.len(), locals, target: 0 };
    if letter.has_target() { Letter::new("pop", locals, 0) } else { letter }
}

impl Decoder {
    fn read(&mut self, bytes: &[u8]) {
        let [first, second, way, one, other] = std::array::from_fn(|it| usize::from(bytes[it]));
        let start = self.word.letters.len();
        self.places.push(start);
        self.word.letters.extend([letter(first, one / 8), letter(second, other / 8)]);
        let [one, other] = [one, other].map(|target| target % self.blocks);
        let address = [Word::LOCALS - 1 - u16::from(way % 4 == 0); 2];
        let ending = match way {
            ..88 => vec![("iconst_0 ifeq L", one), ("goto L", other)],
            88..152 => vec![("jsr L", self.stub("astore V", address, one)), ("goto L", other)],
            152..200 => vec![("ret V", 0)],
            200..212 => vec![("goto L", one)],
            212..220 => vec![("return", 0)],
            // This callee finds its address on the stack.
            220..232 => vec![("jsr L", one), ("goto L", other)],
            _ => {
                let target = self.stub("pop", address, one) as Pc;
                let (start, end) = (start as Pc, start as Pc + 3);
                self.word.handlers.push(Handler { start, end, target, catch: None });
                vec![("goto L", other)]
            }
        };
        let ending =
            ending.into_iter().map(|(phrase, target)| Letter::new(phrase, address, target));
        self.word.letters.extend(ending);
    }

    /// The name of the stub that does `phrase` and goes on to `block`.
    fn stub(&mut self, phrase: &str, locals: [u16; 2], block: usize) -> usize {
        let stub = (Letter::new(phrase, locals, 0), block);
        let known = self.stubs.iter().position(|&other| other == stub);
        self.blocks
            + known.unwrap_or_else(|| {
                self.stubs.push(stub);
                self.stubs.len() - 1
            })
    }

    fn finish(self) -> Word {
        let Self { mut word, mut places, stubs, .. } = self;
        for (first, block) in stubs {
            places.push(word.letters.len());
            word.letters.extend([first, Letter::new("goto L", [0; 2], block)]);
        }
        word.letters.iter_mut().for_each(|letter| letter.target = places[letter.target]);
        word.handlers.iter_mut().for_each(|it| it.target = places[it.target as usize] as Pc);
        // No bytes are a method too.
        word.letters.push(Letter::default());
        word
    }
}
