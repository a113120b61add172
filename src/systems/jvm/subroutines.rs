//! The subroutines that an instruction is inside, and the locals that each has touched
//! (JVMS 4.10.2.5).

use crate::bytecode::Pc;

/// The open subroutines, outermost first.
#[derive(Clone, Debug, Default)]
pub(super) struct Calls {
    entries: Vec<Pc>,
    /// A set of locals for each entry, in `words` words.
    touched: Vec<u64>,
    words: usize,
}

impl Calls {
    pub(super) fn reset(&mut self, max_locals: u16) {
        self.truncate(0);
        self.words = usize::from(max_locals) / 64 + 1;
    }

    pub(super) fn copy_from(&mut self, other: &Self) {
        self.entries.clone_from(&other.entries);
        self.touched.clone_from(&other.touched);
        self.words = other.words;
    }

    /// In words, for the budget.
    pub(super) fn size(&self) -> usize {
        self.touched.len()
    }

    pub(super) fn depth(&self) -> usize {
        self.entries.len()
    }

    /// How many subroutines are open outside this one, if it is open.
    pub(super) fn depth_of(&self, entry: Pc) -> Option<usize> {
        self.entries.iter().position(|&open| open == entry)
    }

    pub(super) fn open(&mut self, entry: Pc) {
        self.entries.push(entry);
        self.touched.resize(self.touched.len() + self.words, 0);
    }

    /// Closes all but the outermost `depth`.
    pub(super) fn truncate(&mut self, depth: usize) {
        self.entries.truncate(depth);
        self.touched.truncate(depth * self.words);
    }

    /// Notes that a local was read or written, and tells whether that is news.
    pub(super) fn touch(&mut self, local: u32) -> bool {
        let bit = 1 << (local % 64);
        let words = self.touched.iter_mut().skip(local as usize / 64).step_by(self.words);
        words.fold(false, |news, word| news | (std::mem::replace(word, *word | bit) & bit == 0))
    }

    pub(super) fn has_touched(&self, depth: usize, local: usize) -> bool {
        self.touched[depth * self.words + local / 64] >> (local % 64) & 1 == 1
    }

    /// Keeps the subroutines that are open, in the same order, on both of two paths that meet,
    /// with the locals touched on either. Tells whether anything changed.
    pub(super) fn merge(&mut self, other: &Self) -> bool {
        let (mut kept, mut searched, mut changed) = (0, 0, false);
        for depth in 0..self.entries.len() {
            let entry = self.entries[depth];
            let Some(skipped) = other.entries[searched..].iter().position(|&open| open == entry)
            else {
                continue;
            };
            let theirs = &other.touched[(searched + skipped) * self.words..][..self.words];
            for (word, their_word) in theirs.iter().enumerate() {
                let ours = self.touched[depth * self.words + word];
                changed |= their_word & !ours != 0;
                self.touched[kept * self.words + word] = ours | their_word;
            }
            self.entries[kept] = entry;
            (kept, searched) = (kept + 1, searched + skipped + 1);
        }
        changed |= kept < self.entries.len();
        self.truncate(kept);
        changed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn calls(entries: [Pc; 3], local: u32) -> Calls {
        let mut calls = Calls::default();
        calls.reset(100);
        entries.into_iter().for_each(|entry| calls.open(entry));
        assert!(calls.touch(local) && !calls.touch(local));
        calls
    }

    #[test]
    fn paths_that_meet_keep_their_common_subroutines() {
        let (mut ours, theirs) = (calls([1, 2, 4], 3), calls([1, 3, 4], 70));
        assert!(ours.merge(&theirs));
        assert_eq!([1, 2, 3, 4].map(|entry| ours.depth_of(entry)), [Some(0), None, None, Some(1)]);
        assert_eq!([3, 6, 70].map(|local| ours.has_touched(1, local)), [true, false, true]);
        assert!(!ours.merge(&theirs));
    }
}
