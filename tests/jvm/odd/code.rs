//! A notation for the bytes of a method, which can say anything, legal or not.
//!
//! | Word | Bytes |
//! | --- | --- |
//! | `goto` | An opcode |
//! | `7b`, `7`, `7w` | A number in one, two or four bytes |
//! | `%Int`, `#Int` | The index of a constant, in one or two bytes |
//! | `L:` | None. `start` and `end` are labels too |
//! | `@L`, `@@L`, `=L` | The distance to a label in two or four bytes, and its offset |
//! | `pad` | Zeros up to a multiple of four |
//!
//! Clauses follow the code, each after a `|`: `limits STACK LOCALS`, `catch =FROM =TO =TARGET CLASS`,
//! and `frame LABEL FORM LOCALS ; STACK`, whose form is `same`, `far`, `chop1` to `chop3`, `append`
//! or `full`.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::Draft;

/// By opcode (JVMS 7).
pub static OPCODES: LazyLock<Vec<&str>> = LazyLock::new(|| {
    "nop aconst_null iconst_m1 iconst_0 iconst_1 iconst_2 iconst_3 iconst_4 iconst_5 lconst_0 \
     lconst_1 fconst_0 fconst_1 fconst_2 dconst_0 dconst_1 bipush sipush ldc ldc_w ldc2_w iload \
     lload fload dload aload iload_0 iload_1 iload_2 iload_3 lload_0 lload_1 lload_2 lload_3 \
     fload_0 fload_1 fload_2 fload_3 dload_0 dload_1 dload_2 dload_3 aload_0 aload_1 aload_2 \
     aload_3 iaload laload faload daload aaload baload caload saload istore lstore fstore dstore \
     astore istore_0 istore_1 istore_2 istore_3 lstore_0 lstore_1 lstore_2 lstore_3 fstore_0 \
     fstore_1 fstore_2 fstore_3 dstore_0 dstore_1 dstore_2 dstore_3 astore_0 astore_1 astore_2 \
     astore_3 iastore lastore fastore dastore aastore bastore castore sastore pop pop2 dup dup_x1 \
     dup_x2 dup2 dup2_x1 dup2_x2 swap iadd ladd fadd dadd isub lsub fsub dsub imul lmul fmul dmul \
     idiv ldiv fdiv ddiv irem lrem frem drem ineg lneg fneg dneg ishl lshl ishr lshr iushr lushr \
     iand land ior lor ixor lxor iinc i2l i2f i2d l2i l2f l2d f2i f2l f2d d2i d2l d2f i2b i2c i2s \
     lcmp fcmpl fcmpg dcmpl dcmpg ifeq ifne iflt ifge ifgt ifle if_icmpeq if_icmpne if_icmplt \
     if_icmpge if_icmpgt if_icmple if_acmpeq if_acmpne goto jsr ret tableswitch lookupswitch \
     ireturn lreturn freturn dreturn areturn return getstatic putstatic getfield putfield \
     invokevirtual invokespecial invokestatic invokeinterface invokedynamic new newarray anewarray \
     arraylength athrow checkcast instanceof monitorenter monitorexit wide multianewarray ifnull \
     ifnonnull goto_w jsr_w"
        .split(' ')
        .collect()
});

/// The types of a frame that have no operand, by tag. Others are `new@LABEL`, or a class.
const FRAME_TYPES: [&str; 7] = ["top", "int", "float", "double", "long", "null", "this"];

/// The bytes of words that name no label.
pub fn data(class: &mut Draft, text: &str) -> Vec<u8> {
    Assembler { class, labels: HashMap::new() }.words(text)
}

/// The body of a `Code` attribute up to its attributes, and that of its `StackMapTable`.
pub fn assemble(class: &mut Draft, text: &str) -> (Vec<u8>, Option<Vec<u8>>) {
    let mut assembler = Assembler { class, labels: HashMap::new() };
    let mut clauses = text.split('|');
    let instructions = format!("start: {} end:", clauses.next().unwrap());
    // The first pass finds the labels.
    assembler.words(&instructions);
    let code = assembler.words(&instructions);
    let (mut limits, mut handlers, mut frames) = (assembler.words("8 8"), Vec::new(), Vec::new());
    let mut earliest = 0;
    for clause in clauses.map(str::trim).filter(|clause| !clause.is_empty()) {
        match clause.split_once(' ').unwrap() {
            ("limits", words) => limits = assembler.words(words),
            ("catch", words) => handlers.push(assembler.words(words)),
            ("frame", words) => frames.push(assembler.frame(words, &mut earliest)),
            _ => panic!("`{clause}` is no clause"),
        }
    }
    let length = (code.len() as u32).to_be_bytes().to_vec();
    let body = [limits, length, code, counted(&handlers)].concat();
    (body, (!frames.is_empty()).then(|| counted(&frames)))
}

fn counted(items: &[Vec<u8>]) -> Vec<u8> {
    [(items.len() as u16).to_be_bytes().to_vec(), items.concat()].concat()
}

struct Assembler<'a> {
    class: &'a mut Draft,
    labels: HashMap<String, i64>,
}

impl Assembler<'_> {
    fn words(&mut self, text: &str) -> Vec<u8> {
        let (mut bytes, mut instruction) = (Vec::new(), 0);
        for word in text.split_ascii_whitespace() {
            let here = bytes.len() as i64;
            let (value, width) = match word.split_at(1) {
                ("#", constant) => (self.class.constant(constant).into(), 2),
                ("%", constant) => (self.class.constant(constant).into(), 1),
                ("=", label) => (self.offset(label), 2),
                ("@", label) => match label.strip_prefix('@') {
                    Some(label) => (self.offset(label) - instruction, 4),
                    None => (self.offset(label) - instruction, 2),
                },
                _ if word == "pad" => (0, bytes.len().next_multiple_of(4) - bytes.len()),
                _ if word.ends_with(':') => {
                    self.labels.insert(word.trim_end_matches(':').to_owned(), here);
                    continue;
                }
                _ => number(word).unwrap_or_else(|| {
                    instruction = here;
                    (OPCODES.iter().position(|&name| name == word).expect(word) as i64, 1)
                }),
            };
            bytes.extend(&value.to_be_bytes()[8 - width..]);
        }
        bytes
    }

    fn offset(&self, label: &str) -> i64 {
        self.labels.get(label).copied().unwrap_or(0)
    }

    /// `earliest` is the offset that the frame's distance counts from.
    fn frame(&mut self, text: &str, earliest: &mut i64) -> Vec<u8> {
        let (heading, stack) = text.split_once(';').unwrap_or((text, ""));
        let mut words = heading.split_ascii_whitespace();
        let (offset, form) = (self.labels[words.next().unwrap()], words.next().unwrap());
        let distance = (offset - std::mem::replace(earliest, offset + 1)) as u16;
        let locals: Vec<_> = words.map(|word| self.frame_type(word)).collect();
        let stack: Vec<_> = stack.split_ascii_whitespace().map(|it| self.frame_type(it)).collect();
        let far = |tag: usize| [&[tag as u8], &distance.to_be_bytes()[..]].concat();
        match form {
            "same" if distance < 64 => {
                [vec![distance as u8 + 64 * stack.len() as u8], stack.concat()].concat()
            }
            "same" | "far" => [far(251 - 4 * stack.len()), stack.concat()].concat(),
            "append" => [far(251 + locals.len()), locals.concat()].concat(),
            "full" => [far(255), counted(&locals), counted(&stack)].concat(),
            _ => far(251 - form.strip_prefix("chop").unwrap().parse::<usize>().unwrap()),
        }
    }

    fn frame_type(&mut self, word: &str) -> Vec<u8> {
        match (FRAME_TYPES.iter().position(|&known| known == word), word.strip_prefix("new@")) {
            (Some(tag), _) => vec![tag as u8],
            (None, Some(label)) => self.words(&format!("8b ={label}")),
            (None, None) => self.words(&format!("7b #Class:{word}")),
        }
    }
}

/// The value of a number, and its width.
fn number(word: &str) -> Option<(i64, usize)> {
    let (digits, width) = match word.split_at(word.len() - 1) {
        (digits, "b") => (digits, 1),
        (digits, "w") => (digits, 4),
        _ => (word, 2),
    };
    Some((digits.parse().ok()?, width))
}
