//! From the bytes of a file to its text, whichever editor saved it.

/// Text whose lines end in `\n`.
#[derive(Default)]
pub(super) struct Decoded {
    pub(super) text: String,
    /// Where characters stand that the file's encoding does not have, in rising order. They were
    /// read as Latin-1, which is good enough for a comment and for nothing else.
    pub(super) guessed: Vec<u32>,
    after_carriage_return: bool,
}

/// Fails with the reason when the bytes are no text at all.
pub(super) fn decode(bytes: &[u8]) -> Result<Decoded, &'static str> {
    // Decoding at most doubles the size, and spans have 32 bits.
    if bytes.len() > i32::MAX as usize {
        return Err("the file is larger than 2 GB");
    }
    let mut decoded = Decoded::default();
    match bytes {
        [0xFF, 0xFE, rest @ ..] => decoded.push_utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => decoded.push_utf16(rest, u16::from_be_bytes),
        // A program starts with an ASCII character, so UTF-16 shows even without a mark.
        [1..0x80, 0, ..] => decoded.push_utf16(bytes, u16::from_le_bytes),
        [0, 1..0x80, ..] => decoded.push_utf16(bytes, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => decoded.push_utf8(rest),
    }
    if decoded.text.contains('\0') {
        return Err("the file is not text in UTF-8 or UTF-16");
    }
    Ok(decoded)
}

impl Decoded {
    fn push_utf8(&mut self, bytes: &[u8]) {
        for chunk in bytes.utf8_chunks() {
            chunk.valid().chars().for_each(|character| self.push(character));
            chunk.invalid().iter().for_each(|&byte| self.guess(byte.into()));
        }
    }

    fn push_utf16(&mut self, bytes: &[u8], unit: fn([u8; 2]) -> u16) {
        let (pairs, rest) = bytes.as_chunks();
        for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
            match character {
                Ok(character) => self.push(character),
                Err(_) => self.guess(char::REPLACEMENT_CHARACTER),
            }
        }
        if !rest.trim_ascii().is_empty() {
            self.guess(char::REPLACEMENT_CHARACTER);
        }
    }

    fn push(&mut self, character: char) {
        match character {
            '\r' => self.text.push('\n'),
            '\n' if self.after_carriage_return => {}
            _ => self.text.push(character),
        }
        self.after_carriage_return = character == '\r';
    }

    fn guess(&mut self, character: char) {
        self.guessed.push(self.text.len() as u32);
        self.push(character);
    }
}
