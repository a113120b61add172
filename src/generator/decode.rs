//! Any bytes as a [`Word`], for a fuzzer.
//!
//! Each pair of bytes is a letter, a label, the entry of a subroutine or the edge of a handler's
//! range. Jumps name labels, so that they keep their meaning when bytes are inserted or moved. Any
//! letter can have any operands, but most pairs spell the common idioms: a `jsr` to an entry, which
//! stores its address in one of two locals, and objects in the other three.

use super::letters::{Letter, PHRASES, Word};
use crate::bytecode::{Handler, Pc};

const LABELS: usize = 8;
const ENTRIES: usize = 4;

const IDIOMS: [&str; 9] = [
    "iconst_0 ifeq L",
    "iconst_0 ifeq L",
    "goto L",
    "new A astore V",
    "aload V invokespecial(A, <init>, ()V)",
    "aload V invokespecial(A, <init>, ()V)",
    "aload V getfield(A, count) pop",
    "aload V astore W",
    "aload V astore W",
];

/// A word whose targets are still names: the labels, and then the entries.
#[derive(Default)]
struct Decoder {
    word: Word,
    /// The letter that each name stands for.
    places: [Option<usize>; LABELS + ENTRIES],
    /// The start and the label of a handler whose range has not ended.
    open_handler: Option<(Pc, usize)>,
}

pub(crate) fn decode(bytes: &[u8]) -> Word {
    let mut decoder = Decoder::default();
    decoder.word.is_constructor = bytes.len() % 2 == 1;
    bytes.chunks_exact(2).for_each(|pair| decoder.read(pair[0].into(), pair[1].into()));
    decoder.finish()
}

impl Decoder {
    fn read(&mut self, kind: usize, operand: usize) {
        let (label, entry) = (operand % LABELS, LABELS + operand % ENTRIES);
        let locals = |count| [operand, operand / count].map(|it| 1 + (it % count) as u16);
        let address = [Word::LOCALS - 1 - u16::from(operand >= 192); 2];
        let letters = &mut self.word.letters;
        match kind {
            phrase if phrase < PHRASES.len() => {
                let locals = locals(usize::from(Word::LOCALS) - 1);
                letters.push(Letter { phrase, locals, target: operand % self.places.len() });
            }
            ..140 => letters.push(Letter::new(IDIOMS[kind % IDIOMS.len()], locals(3), label)),
            140..172 => letters.push(Letter::new("jsr L", address, entry)),
            172..192 => letters.push(Letter::new("ret V", address, 0)),
            192..228 => self.places[label] = Some(letters.len()),
            228..250 => {
                // Control that fell into an entry would have no address to store.
                letters.push(Letter::new("goto L", address, operand / ENTRIES % LABELS));
                self.places[entry] = Some(letters.len());
                letters.push(Letter::new("astore V", address, 0));
            }
            _ => self.toggle_handler(label),
        }
    }

    fn toggle_handler(&mut self, label: usize) {
        let here = self.word.letters.len() as Pc;
        match self.open_handler.take() {
            None => self.open_handler = Some((here, label)),
            Some((start, label)) if start < here => {
                self.word.handlers.push(Handler {
                    start,
                    end: here,
                    target: label as Pc,
                    catch: None,
                });
            }
            Some(_) => {}
        }
    }

    /// A name that is not placed stands for the next of its kind, or else for the final `return`.
    fn finish(self) -> Word {
        let Self { mut word, places, .. } = self;
        let last = word.letters.len();
        let place = |name: usize| {
            let kind = if name < LABELS { 0..LABELS } else { LABELS..places.len() };
            (name..kind.end).chain(kind).find_map(|it| places[it]).unwrap_or(last)
        };
        word.letters.iter_mut().for_each(|letter| letter.target = place(letter.target));
        word.handlers.iter_mut().for_each(|it| it.target = place(it.target as usize) as Pc);
        word.letters.push(Letter::default());
        word
    }
}
