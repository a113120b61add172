//! Where the parts of a `.jvmc` program stand in its text.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::{Name, Pc};

/// A column is found by counting at most this many bytes, however long its line is.
const STRIDE: usize = 1024;

/// A decoded `.jvmc` file.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct SourceFile {
    pub(crate) path: String,
    pub(crate) text: String,
    /// Where each line starts.
    lines: Vec<usize>,
    /// How many characters start before each multiple of [`STRIDE`] bytes.
    characters: Vec<usize>,
}

/// A range of bytes in a [`SourceFile`]'s text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Span {
    pub(crate) start: u32,
    pub(crate) end: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Label {
    pub(crate) name: Name,
    pub(crate) pc: Pc,
    pub(crate) span: Span,
}

/// The labels of a method, and the span of each instruction.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct SourceMap {
    labels: Vec<Label>,
    names: FxHashSet<Name>,
    spans: Vec<Span>,
    /// The `invokeinterface` instructions that state their count, by rising `Pc`.
    pub(crate) counts: Vec<(Pc, u8)>,
}

impl SourceFile {
    pub(crate) fn new(path: String, text: String) -> Self {
        let after_newlines = memchr::memchr_iter(b'\n', text.as_bytes()).map(|at| at + 1);
        let lines = std::iter::once(0).chain(after_newlines).collect();
        let mut characters = vec![0];
        for chunk in text.as_bytes().chunks(STRIDE) {
            characters.push(characters[characters.len() - 1] + count_characters(chunk));
        }
        Self { path, text, lines, characters }
    }

    /// The line, counted from 1, on which `span` starts.
    pub(crate) fn line(&self, span: Span) -> usize {
        self.line_at(span.start as usize)
    }

    /// The line, counted from 1, that holds this byte.
    pub(crate) fn line_at(&self, offset: usize) -> usize {
        self.lines.partition_point(|&start| start <= offset)
    }

    /// The column, counted in characters from 1, at which this byte stands.
    pub(crate) fn column_at(&self, offset: usize) -> usize {
        let before = |end: usize| {
            let rest = &self.text.as_bytes()[end - end % STRIDE..end];
            self.characters[end / STRIDE] + count_characters(rest)
        };
        before(offset) - before(self.line_range(self.line_at(offset)).start) + 1
    }

    /// The bytes of a line, with its newline.
    pub(crate) fn line_range(&self, line: usize) -> Range<usize> {
        self.lines[line - 1]..self.lines.get(line).copied().unwrap_or(self.text.len())
    }
}

/// How many characters start in this piece of UTF-8.
fn count_characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count()
}

impl Span {
    pub(crate) fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

impl SourceMap {
    /// `labels` come in the order of the text. One may stand past the last instruction.
    pub(crate) fn new(labels: Vec<Label>, spans: Vec<Span>) -> Self {
        let names = labels.iter().map(|label| label.name).collect();
        Self { labels, names, spans, counts: Vec::new() }
    }

    /// The map of code in which instruction `pc` has become those from `starts[pc]` on.
    pub(super) fn expanded(&self, starts: &[Pc]) -> Self {
        let moved = |pc: Pc| starts[pc as usize];
        let lengths = starts.windows(2).map(|pair| (pair[1] - pair[0]) as usize);
        let spans = self.spans.iter().zip(lengths);
        Self {
            labels: self
                .labels
                .iter()
                .map(|&Label { name, pc, span }| Label { name, pc: moved(pc), span })
                .collect(),
            names: self.names.clone(),
            spans: spans.flat_map(|(&span, length)| std::iter::repeat_n(span, length)).collect(),
            counts: self.counts.iter().map(|&(pc, count)| (moved(pc), count)).collect(),
        }
    }

    pub(crate) fn stated_count(&self, pc: Pc) -> Option<u8> {
        Some(self.counts[self.counts.binary_search_by_key(&pc, |&(pc, _)| pc).ok()?].1)
    }

    pub(crate) fn labels(&self) -> &[Label] {
        &self.labels
    }

    pub(crate) fn labels_at(&self, pc: Pc) -> &[Label] {
        let start = self.labels.partition_point(|label| label.pc < pc);
        &self.labels[start..self.labels.partition_point(|label| label.pc <= pc)]
    }

    pub(crate) fn declares(&self, label: Name) -> bool {
        self.names.contains(&label)
    }

    pub(crate) fn span(&self, pc: Pc) -> Option<Span> {
        self.spans.get(pc as usize).copied()
    }
}
